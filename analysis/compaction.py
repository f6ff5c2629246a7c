"""The compaction curve and its peak."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

# The penalty on bending, over the cube of the mean spacing. Evenly spaced points are then met to about
# 0.003 Mg/m3, while two close points that disagree are averaged and cannot swing the curve.
_STIFFNESS = 0.01


@dataclass(frozen=True)
class CompactionCurve:
    """The peak is NaN if the curve is highest at one of its ends."""

    water_pct: Floats
    dry_density_Mg_m3: Floats
    optimum_water_pct: float
    max_dry_density_Mg_m3: float


def compaction_curve(water_pct: Floats, dry_density_Mg_m3: Floats) -> CompactionCurve | None:
    """A natural cubic smoothing spline, which minimises sum (y - f)^2 + lambda integral f''^2.

    None without three different water contents.
    """
    distinct = len(np.unique(water_pct.round(1)))
    if distinct < 3:
        return None
    spacing_pct = np.ptp(water_pct) / (distinct - 1)
    knots = (water_pct - water_pct.min()) / spacing_pct
    # The spline is a straight line plus a sum of |x - knot|^3 / 12, whose weights hold no straight line.
    straight = np.vander(knots, 2)
    system = np.block(
        [[_bends(knots, knots) + _STIFFNESS * np.eye(len(knots)), straight], [straight.T, np.zeros((2, 2))]]
    )
    weights = np.linalg.solve(system, np.append(dry_density_Mg_m3, [0.0, 0.0]))
    along = np.linspace(0, knots.max(), 1001)
    curve_Mg_m3 = np.hstack([_bends(along, knots), np.vander(along, 2)]) @ weights
    along_pct, top = water_pct.min() + along * spacing_pct, int(curve_Mg_m3.argmax())
    peaked = curve_Mg_m3[top] > max(curve_Mg_m3[0], curve_Mg_m3[-1]) + 1e-6
    peak = (float(along_pct[top]), float(curve_Mg_m3[top])) if peaked else (math.nan, math.nan)
    return CompactionCurve(along_pct[::10], curve_Mg_m3[::10], *peak)


def _bends(x: Floats, knots: Floats) -> Floats:
    return np.asarray(np.abs(x[:, np.newaxis] - knots) ** 3 / 12, dtype=float)
