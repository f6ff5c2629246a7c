"""The smooth curve through an increment's readings, on which the constructions are drawn."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.oedometer.screening import Screened

_SAMPLES_PER_CYCLE = 60
_SMOOTHING_CYCLES = 0.05
_LINE_SAMPLES = np.linspace(0, 1, 25)
# No range is narrower than this ratio of times.
NARROWEST = 1.3


@dataclass(frozen=True)
class Span:
    """A range of time. An end that is None is left to the automatic choice."""

    from_min: float | None = None
    to_min: float | None = None

    @property
    def chosen(self) -> bool:
        return self.from_min is not None or self.to_min is not None

    def or_else(self, automatic: tuple[float, float], ratio: float = NARROWEST) -> tuple[float, float]:
        """Both ends. An automatic end gives way to a chosen one that has passed it."""
        start = self.from_min or min(automatic[0], (self.to_min or math.inf) / ratio)
        return start, self.to_min or max(automatic[1], start * ratio)


@dataclass(frozen=True)
class TimeLine:
    """d = intercept + slope x, with x the root or the log10 of the time in minutes, fitted over a range."""

    from_min: float
    to_min: float
    intercept: float
    slope: float


@dataclass(frozen=True)
class TimeCurve:
    """`sign` is 1 for compression and -1 for swelling. `time_scale_min` is d^2 / cv of the Terzaghi fit."""

    time_min: Floats
    movement: Floats
    sign: float
    time_scale_min: float
    noise: float
    creep_per_cycle: float

    @property
    def first_min(self) -> float:
        return float(self.time_min[0])

    @property
    def last_min(self) -> float:
        return float(self.time_min[-1])

    def lasts(self, time_factor: float) -> bool:
        return self.last_min >= time_factor * self.time_scale_min

    def at(self, time_min: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.log(time_min), np.log(self.time_min), self.movement))

    def between(self, from_factor: float, to_factor: float, ratio: float = NARROWEST) -> tuple[float, float]:
        """The times of two time factors, kept within the readings and at least `ratio` apart."""
        start = max(min(from_factor * self.time_scale_min, self.last_min / ratio), self.first_min)
        return start, min(max(to_factor * self.time_scale_min, start * ratio), self.last_min)

    def line(self, span: tuple[float, float], axis: Literal["root", "log"]) -> TimeLine:
        """The least-squares line through the curve over a range, on root or log time."""
        start, end = max(span[0], self.first_min), min(span[1], self.last_min)
        low, high = (start**0.5, end**0.5) if axis == "root" else (math.log10(start), math.log10(end))
        if high - low < 1e-9:
            return TimeLine(start, end, math.nan, math.nan)
        x = low + (high - low) * _LINE_SAMPLES
        y = self.at(x * x if axis == "root" else 10**x)
        centred = x - (low + high) / 2
        slope = float(centred @ y / (centred @ centred))
        return TimeLine(start, end, float(y.sum()) / len(y) - slope * (low + high) / 2, slope)

    def time_of_passing(self, level: Floats | float, upward: bool, after_min: float = 0) -> float | None:
        """When the curve first gets beyond a level (`upward`), or falls behind it."""
        gap = (self.movement - level) * (self.sign if upward else -self.sign)
        crossings = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0) & (self.time_min[1:] > after_min))
        if not len(crossings):
            return None
        index = crossings[0]
        share = gap[index] / (gap[index] - gap[index + 1])
        return float(self.time_min[index] * (self.time_min[index + 1] / self.time_min[index]) ** share)

    def pencil(self, primary: float) -> float:
        """How far a line could be shifted and still be defended.

        It allows for 1 % of the primary movement, for the scatter, and for creep hidden in the primary.
        """
        return math.hypot(0.01 * primary, 1.5 * self.noise, 0.12 * self.creep_per_cycle)


def draw_curve(screened: Screened) -> TimeCurve:
    """Terzaghi's curve, bent to pass through the readings as a French curve would be.

    Its residuals are interpolated on log time and added back. Crowded points are smoothed over a twentieth of
    a log cycle; readings further apart are met exactly.
    """
    points, fit = screened.points, screened.fit
    logs = np.log10(points.time_min)
    distances = np.minimum(np.abs(logs[:, None] - logs) / _SMOOTHING_CYCLES, 10)
    kernel = np.exp(-0.5 * distances**2)
    residuals = kernel @ (points.movement - fit.at(points.time_min)) / kernel.sum(axis=1)
    count = int((logs[-1] - logs[0]) * _SAMPLES_PER_CYCLE + 2.37)
    time_min = np.geomspace(points.time_min[0], points.time_min[-1], count)
    movement = fit.at(time_min) + np.interp(np.log10(time_min), logs, residuals)
    sign, creep = math.copysign(1, fit.primary), fit.primary * fit.creep_ratio
    return TimeCurve(time_min, movement, sign, fit.time_scale_min, screened.noise, creep)
