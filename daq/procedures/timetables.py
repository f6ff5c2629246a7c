"""When readings are due, as absolute deadlines, so that one late reading does not delay the rest."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

STANDARD_TIMES_S = (15, 30, *(60 * minutes for minutes in (1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440)))


class Timetable(Protocol):
    def after(self, elapsed_s: float) -> float:
        """The first deadline later than this."""


@dataclass(frozen=True)
class Every:
    period_s: float

    def after(self, elapsed_s: float) -> float:
        return (math.floor(elapsed_s / self.period_s) + 1) * self.period_s


@dataclass(frozen=True)
class Burst:
    """Fast until a time, then slow."""

    fast: Every
    until_s: float
    slow: Every

    def after(self, elapsed_s: float) -> float:
        return (self.fast if elapsed_s < self.until_s else self.slow).after(elapsed_s)


def _thinning_times(longest_step_s: float) -> list[float]:
    """A tenth of a second apart at first, then 60 to a log cycle, with the standard times among them."""
    times = {6.0, *map(float, STANDARD_TIMES_S)}
    moment = 0.0
    while moment < STANDARD_TIMES_S[-1]:
        times.add(moment)
        moment = round(moment + min(max(0.1, moment * (10 ** (1 / 60) - 1)), longest_step_s), 1)
    return sorted(times)


_SLOWEST = Every(600)
_THINNING = _thinning_times(_SLOWEST.period_s)


@dataclass(frozen=True)
class Thinning:
    """Dense from `start_s`, thinning on a log scale to one reading in ten minutes."""

    start_s: float

    def after(self, elapsed_s: float) -> float:
        since_s = elapsed_s - self.start_s
        index = bisect_right(_THINNING, since_s)
        return self.start_s + (_THINNING[index] if index < len(_THINNING) else _SLOWEST.after(since_s))


def next_standard_time(
    since_s: float, last_read_s: float, times_s: Sequence[float] = STANDARD_TIMES_S
) -> float | None:
    """The next standard time to read by hand. All count from time zero.

    A reading stands for the time that it is nearest on a log scale, if it is not much early for it.
    A time is given up as missed once the next one is nearer.
    """
    for due_s, following_s in zip(times_s, (*times_s[1:], math.inf), strict=True):
        if last_read_s < 0.85 * due_s and since_s < math.sqrt(due_s * following_s):
            return due_s
    return None


def late_s(due_s: float) -> float:
    """When a hand reading due then is overdue. Both count from time zero."""
    return due_s + max(20.0, due_s / 5)
