"""The compaction curve and its peak."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

# How loosely a point holds the curve, with water content in mean spacings. A point on its own is all but met,
# while two close points that disagree are averaged, and cannot swing the curve.
_SLACK_ALONE, _SLACK_CROWDED = 0.004, 0.04


@dataclass(frozen=True)
class CompactionCurve:
    """The peak is NaN if the curve is highest at one of its ends."""

    water_pct: Floats
    dry_density_Mg_m3: Floats
    optimum_water_pct: float
    max_dry_density_Mg_m3: float


def compaction_curve(water_pct: Floats, dry_density_Mg_m3: Floats) -> CompactionCurve | None:
    """A natural cubic smoothing spline, which minimises sum (y - f)^2 / slack + integral f''^2.

    None without three different water contents.
    """
    distinct = len(np.unique(water_pct.round(1)))
    if distinct < 3:
        return None
    spacing_pct = np.ptp(water_pct) / (distinct - 1)
    knots = (water_pct - water_pct.min()) / spacing_pct
    # The spline is a straight line plus a sum of |x - knot|^3 / 12, whose weights hold no straight line.
    straight = np.vander(knots, 2)
    nearest = np.sort(np.abs(knots[:, np.newaxis] - knots), axis=1)[:, 1]
    slack = _SLACK_ALONE + _SLACK_CROWDED * np.maximum(1 - nearest, 0.0) ** 2
    system = np.block([[_bends(knots, knots) + np.diag(slack), straight], [straight.T, np.zeros((2, 2))]])
    weights = np.linalg.solve(system, np.append(dry_density_Mg_m3, [0.0, 0.0]))
    along = np.linspace(0, knots.max(), 1001)
    curve_Mg_m3 = np.hstack([_bends(along, knots), np.vander(along, 2)]) @ weights
    along_pct, top = water_pct.min() + along * spacing_pct, int(curve_Mg_m3.argmax())
    peaked = curve_Mg_m3[top] > max(curve_Mg_m3[0], curve_Mg_m3[-1]) + 1e-6
    peak = (float(along_pct[top]), float(curve_Mg_m3[top])) if peaked else (math.nan, math.nan)
    return CompactionCurve(along_pct[::10], curve_Mg_m3[::10], *peak)


def _bends(x: Floats, knots: Floats) -> Floats:
    return np.asarray(np.abs(x[:, np.newaxis] - knots) ** 3 / 12, dtype=float)
