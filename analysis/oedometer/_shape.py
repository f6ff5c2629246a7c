"""Holds one increment's readings against every curve that soil under a steady load can give.

Consolidation and creep are both sums of terms A (1 - exp(-t / tau)), with every A of one sign. So the best
such sum follows any sound record, and what it cannot follow is a fault, whatever its cause.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.oedometer.readings import Points
from analysis.oedometer.terzaghi import FEWEST_POINTS

# Before this time the weights may still be going on, and the soil may gather speed.
_LOADED_MIN = 0.2
_TERMS_PER_CYCLE = 4
# A departure counts if it passes all three: as a share of the movement, in scatters, and in gauge steps.
_SHARE, _SCATTERS, _GAUGE_STEPS = 0.02, 4.0, 3.0
# A dial is still if it has not moved since the time was this many times less.
_STILL_RATIO = 2.0
# A stop is abrupt if the dial had this many times more to go, just before it, than soil can have.
_ABRUPT = 1.15


@dataclass(frozen=True, eq=False)
class Shape:
    """`departure` is how far each point lies off the best curve. It is 0 where scatter explains that."""

    time_min: Floats
    departure: Floats
    # How far the last reading lies behind the furthest, if scatter does not explain that.
    went_back: float = 0.0
    # The time from which the dial shows no movement at all.
    still_from_min: float | None = None
    # It became still at once, while the soil was still moving quickly.
    stopped_dead: bool = False
    # The times of the points that were left out, because the dial stuck there and then caught up.
    stalled_min: tuple[float, ...] = ()

    @property
    def is_soil(self) -> bool:
        return not self.departure.any()

    def ends_a_stall(self, time_min: float) -> bool:
        """Return whether a leap at that time is only the dial catching up with the soil."""
        return any(0.8 * time_min <= each <= 1.1 * time_min for each in self.stalled_min)

    def worst(self, from_min: float = 0.0, to_min: float = math.inf) -> tuple[float, float]:
        """Return the size and the time of the greatest departure between two times."""
        sizes = self.departure * ((self.time_min >= from_min) & (self.time_min <= to_min))
        return (float(sizes.max()), float(self.time_min[sizes.argmax()])) if sizes.any() else (0.0, math.nan)


def hold_against_soil(points: Points, scatter: float) -> Shape:
    """Return the shape of the points. `scatter` is their standard deviation."""
    from scipy.optimize import nnls

    loaded = points.only(points.time_min >= _LOADED_MIN)
    time_min = loaded.time_min
    if len(loaded) < FEWEST_POINTS:
        return Shape(time_min, np.zeros(len(loaded)))
    sign = _direction(points)
    moved = sign * (loaded.movement - loaded.movement[0])
    low, high = time_min[0] / 2, 3 * time_min[-1]
    taus = np.geomspace(low, high, int(_TERMS_PER_CYCLE * math.log10(high / low)) + 2)
    terms = -np.expm1(-time_min[:, None] / taus)
    terms -= terms.mean(axis=0)
    scale = float(np.ptp(moved)) or 1.0
    amplitudes = nnls(terms, (moved - moved.mean()) / scale, maxiter=100 * len(taus))[0]
    departure = np.abs(moved - moved.mean() - scale * terms @ amplitudes)
    least = _least(points, scatter)
    departure[departure <= least] = 0
    went_back = float(np.sort(moved)[-2] - moved[-2:].max())
    still_min, stopped_dead = _standstill(points, scatter)
    return Shape(time_min, departure, went_back if went_back > least else 0.0, still_min, stopped_dead)


def _standstill(points: Points, scatter: float) -> tuple[float | None, bool]:
    """Return when the dial became still, and whether it did so more abruptly than soil can.

    The most abrupt curve is one term alone. If a share r of it is left at some time, then the square root
    of r was left at half that time.
    """
    time_min, flicker = points.time_min, _flicker(points, scatter)
    left = _direction(points) * (np.median(points.movement[-3:]) - points.movement)
    moving = np.flatnonzero(np.abs(left) > flicker)
    still = int(moving[-1]) + 1 if len(moving) else 0
    if (
        not 0 < still < len(left) - 2
        or time_min[-1] < _STILL_RATIO * time_min[still]
        or left[0] < 8 * flicker
    ):
        return None, False
    still_min = float(time_min[still])
    half, quarter = np.interp(np.log([still_min / 2, still_min / 4]), np.log(time_min), left)
    # The first readings follow the root of time, so this is the most that can have come before them.
    whole = left[0] + 2.5 * max(0.0, left[0] - np.interp(math.log(2 * time_min[0]), np.log(time_min), left))
    share = (float(np.ptp(left[still:])) + max(points.gauge_step, flicker / 3)) / whole
    # A knock is abrupt too, but the dial was slow before it.
    was_moving = quarter - half > half / 8 or still_min < 4 * time_min[0]
    is_abrupt = half > _ABRUPT * whole * share**0.5 or quarter > _ABRUPT * whole * share**0.25
    return still_min, bool(is_abrupt and was_moving and still_min >= _LOADED_MIN)


def stalled(points: Points, scatter: float) -> Mask:
    """Return which points were read while the dial stuck: it stood still, and then caught up."""
    moved, logs = _direction(points) * points.movement, np.log(points.time_min)
    flicker, least = _flicker(points, scatter), _least(points, scatter)
    stuck, first = np.zeros(len(points), dtype=bool), 1
    while first < len(points) - 2:
        freed = first + int(np.argmax(np.abs(moved[first:] - moved[first]) > flicker))
        if freed > first + 1:
            span, leap = logs[freed] - logs[first], moved[freed] - moved[first]
            back = max(logs[0], logs[first] - max(min(span, 1.0), 0.5))
            pace = (moved[first] - np.interp(back, logs, moved)) / (logs[first] - back)
            # Soil never outruns the root of time.
            stuck[first + 1 : freed] = (
                least < leap < 3 * pace * math.expm1(span / 2) and pace * span > 3 * flicker
            )
        first = max(freed, first + 1)
    return stuck


def _direction(points: Points) -> float:
    """Return the way in which the dial went furthest."""
    moved = points.movement - points.movement[0]
    return math.copysign(1, np.quantile(moved, 0.9) + np.quantile(moved, 0.1))


def _least(points: Points, scatter: float) -> float:
    extent = float(np.ptp(points.movement))
    return max(_SHARE * extent, _SCATTERS * scatter, _GAUGE_STEPS * points.gauge_step, 1e-9)


def _flicker(points: Points, scatter: float) -> float:
    """Return how much a dial that stands still may seem to move."""
    return max(1.01 * points.gauge_step, min(3 * scatter, 0.005 * float(np.ptp(points.movement))), 1e-9)
