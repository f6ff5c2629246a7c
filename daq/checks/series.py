"""A gauge's readings against time, and those readings without their jumps."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats

_LEVEL_S = 2.5
# A mark made by hand need not be exact.
_MARGIN_S = 1.0
_TREND_S = 10


@dataclass(frozen=True)
class TimeSeries:
    time_s: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def at(self, time_s: float) -> float:
        return float(np.interp(time_s, self.time_s, self.values))

    def between(self, from_s: float, to_s: float) -> Floats:
        return self.values[(self.time_s >= from_s) & (self.time_s <= to_s)]

    def level(self, time_s: float) -> float:
        """Return the reading at that time, without its noise."""
        near = self.between(time_s - _LEVEL_S, time_s + _LEVEL_S)
        return float(np.median(near)) if len(near) >= 3 else self.at(time_s)


class Jump(NamedTuple):
    at_s: float
    lasted_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.at_s + self.lasted_s


def without_jumps(time_s: Floats, values: Floats, jumps: Iterable[Jump]) -> Floats:
    """Return the values as if the gauge had gone on across each jump as it did on either side."""
    for jump in sorted(jumps):
        first = max(int(np.searchsorted(time_s, jump.at_s - _MARGIN_S, side="right")) - 1, 0)
        last = min(int(np.searchsorted(time_s, jump.end_s + _MARGIN_S)), len(time_s) - 1)
        if first < last:
            seconds = np.arange(_TREND_S + 1.0)
            sides_s = np.array([time_s[first] - seconds[::-1], time_s[last] + seconds])
            logged = (sides_s[:, :-1] >= time_s[0]) & (sides_s[:, 1:] <= time_s[-1])
            speeds = np.diff(np.interp(sides_s, time_s, values))[logged]
            speed = np.median(speeds) if len(speeds) else 0.0
            across = values[first] + speed * (time_s[first : last + 1] - time_s[first])
            values = np.concatenate([values[:first], across, values[last + 1 :] + across[-1] - values[last]])
    return values


def jump_size(time_s: Floats, values: Floats, jump: Jump) -> float:
    return float(values[-1] - without_jumps(time_s, values, [jump])[-1])


def apart_s(time_s: Floats, others_s: Floats) -> Floats:
    """Return the time from each moment to the nearest of the others."""
    following = np.minimum(np.searchsorted(others_s, time_s), len(others_s) - 1)
    return np.asarray(
        np.abs(others_s[np.array([following, np.maximum(following - 1, 0)])] - time_s).min(axis=0)
    )
