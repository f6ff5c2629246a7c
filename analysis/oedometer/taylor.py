"""Taylor's root-time construction (Taylor, Fundamentals of Soil Mechanics, 1948)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from analysis.oedometer.time_curve import Span, TimeCurve, TimeLine

STRETCH = 1.15
# The line runs from 15 to 55 % consolidation. The others, in time factors, are lines one might also draw.
_FROM, _TO = 0.018, 0.24
_OTHER_FROM, _OTHER_TO = (0.003, 0.05), (0.13, 0.33)
# On Terzaghi's curve, a shift of the line by 1 % of the primary movement moves t90 by this many per cent.
_LEVERAGE = 4.2


@dataclass(frozen=True)
class Taylor:
    d0: float
    d50: float
    d90: float
    d100: float
    t90_min: float
    t90_range_min: tuple[float, float]
    line: TimeLine


def taylor_span(curve: TimeCurve, chosen: Span) -> tuple[float, float]:
    return chosen.or_else(curve.between(_FROM, _TO))


def construct_taylor(curve: TimeCurve, chosen: Span) -> Taylor | None:
    """The straight early part gives d0; a line from d0 with 1.15 times its abscissae cuts the curve at t90.

    None if it does not cut the curve.
    """
    line = curve.line(taylor_span(curve, chosen), "root")
    t90_min = _t90(curve, line)
    if t90_min is None:
        return None
    d0, d90 = line.intercept, float(curve.at(t90_min))
    primary = (d90 - d0) / 0.9
    spans = [curve.between(*ends) for ends in itertools.product(_OTHER_FROM, _OTHER_TO)]
    others = [_t90(curve, curve.line(span, "root")) for span in spans]
    times = [t90_min, *(time for time in others if time is not None)]
    margin = math.exp(min(_LEVERAGE * curve.pencil(primary) / abs(primary), 2))
    return Taylor(
        d0, d0 + primary / 2, d90, d0 + primary, t90_min, (min(times) / margin, max(times) * margin), line
    )


def _t90(curve: TimeCurve, line: TimeLine) -> float | None:
    if not line.slope * curve.sign > 0:
        return None
    stretched = line.intercept + line.slope / STRETCH * np.sqrt(curve.time_min)
    return curve.time_of_passing(stretched, upward=False, after_min=line.to_min)
