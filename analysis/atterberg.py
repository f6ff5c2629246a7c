"""The liquid limit, and the indices built on the limits."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.lines import Line, fit_line

STANDARD_BLOWS, STANDARD_PENETRATION_MM = 25.0, 20.0
ONE_POINT_BLOWS = (20, 30)
# How far a flow line may be extended, in lengths of the stretch that its trials cover.
_FURTHEST_SPANS = 2.0


@dataclass(frozen=True)
class LiquidLimit:
    """`line_pct` is the flow line at each trial, and NaN if no line was drawn."""

    value_pct: float
    line_pct: Floats
    flow_index: float = math.nan
    one_point: bool = False
    wrong_slope: bool = False


@dataclass(frozen=True)
class SoilIndices:
    liquidity_index: float
    consistency_index: float
    activity: float
    activity_class: str | None


def by_cup(blows: Floats, water_pct: Floats) -> LiquidLimit:
    """Least squares of w on log blows, at 25; the fall per log cycle is the flow index.

    Trials within two blows of each other give no slope. Each then counts as w (N / 25)^0.121, for N from
    20 to 30.
    """
    if np.ptp(blows) <= 2:
        allowed = (blows >= ONE_POINT_BLOWS[0]) & (blows <= ONE_POINT_BLOWS[1])
        limits_pct = (water_pct * (blows / STANDARD_BLOWS) ** 0.121)[allowed]
        value_pct = float(limits_pct.mean()) if allowed.any() else math.nan
        return LiquidLimit(value_pct, np.full(len(blows), np.nan), one_point=True)
    line = fit_line(np.log10(blows), water_pct)
    line_pct = line.intercept + line.slope * np.log10(blows)
    if line.slope >= 0:
        return LiquidLimit(math.nan, line_pct, wrong_slope=True)
    return LiquidLimit(_read_line(line, np.log10(blows), math.log10(STANDARD_BLOWS)), line_pct, -line.slope)


def by_cone(penetration_mm: Floats, water_pct: Floats) -> LiquidLimit:
    """Least squares of w on penetration, at 20 mm. Trials at one depth count only within 0.5 mm of it."""
    if np.ptp(penetration_mm) <= 0.5:
        on_mark = abs(penetration_mm.mean() - STANDARD_PENETRATION_MM) <= 0.5
        value_pct = float(water_pct.mean()) if on_mark else math.nan
        return LiquidLimit(value_pct, np.full(len(water_pct), np.nan), one_point=True)
    line = fit_line(penetration_mm, water_pct)
    line_pct = line.intercept + line.slope * penetration_mm
    if line.slope <= 0:
        return LiquidLimit(math.nan, line_pct, wrong_slope=True)
    return LiquidLimit(_read_line(line, penetration_mm, STANDARD_PENETRATION_MM), line_pct)


def _read_line(line: Line, trials: Floats, standard: float) -> float:
    """NaN where the line would be carried too far beyond its trials, or down to no water."""
    beyond = max(trials.min() - standard, standard - trials.max())
    value_pct = line.at(standard)
    return value_pct if beyond <= _FURTHEST_SPANS * np.ptp(trials) and value_pct > 0 else math.nan


def indices(
    water_pct: float, liquid_limit_pct: float, plasticity_index: float, clay_pct: float
) -> SoilIndices:
    """LI = (w - PL) / PI; consistency index = (LL - w) / PI; activity = PI / clay percentage."""
    if not plasticity_index > 0:
        return SoilIndices(math.nan, math.nan, math.nan, None)
    consistency = (liquid_limit_pct - water_pct) / plasticity_index
    if not clay_pct > 0:
        return SoilIndices(1 - consistency, consistency, math.nan, None)
    activity = round(plasticity_index / clay_pct, 9)
    band = "inactive" if activity < 0.75 else "normal" if activity <= 1.25 else "active"
    return SoilIndices(1 - consistency, consistency, activity, band)
