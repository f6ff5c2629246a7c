"""Straight lines through readings."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x


def fit_line(x: Floats, y: Floats) -> Line:
    """Least squares of y on x, over the pairs without NaN. All NaN unless two x differ."""
    known = ~np.isnan(x + y)
    x, y = x[known], y[known]
    if len(x) < 2 or np.ptp(x) == 0:
        return Line(math.nan, math.nan)
    centred = x - x.mean()
    slope = float(centred @ (y - y.mean()) / (centred @ centred))
    return Line(slope, float(y.mean() - slope * x.mean()))


def first_crossing(x: Floats, y: Floats, level: float) -> float:
    """The x at which y first reaches `level`, between two readings. NaN if it starts above or stays below."""
    reached = np.flatnonzero(y >= level)
    if not len(reached):
        return math.nan
    after = reached[0]
    if after == 0:
        return float(x[0]) if y[0] == level else math.nan
    return float(np.interp(level, y[after - 1 : after + 1], x[after - 1 : after + 1]))
