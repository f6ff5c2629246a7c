"""Sudden changes of a press's gauges that the specimen did not make."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.smoothing import running_median
from daq.checks.series import Jump, TimeSeries, jump_size, without_jumps

# Six times what a drive makes in a second, at the fastest rate that is allowed.
_FAST_MM_S = 0.15
_LEAST_JUMP_MM = 0.1
# One handling of a dial is over by then. A longer one is the platen being wound.
_PAUSE_S, _LONGEST_S = 3.0, 20.0
# Near its peak a soil takes minutes to gain anything.
_RISES_WITHIN_S = 300.0


def dial_jumps(time_s: Floats, dial_mm: Floats) -> Iterator[Jump]:
    if len(time_s) < 2:
        return
    fast = np.flatnonzero(np.abs(np.interp(time_s + 1, time_s, dial_mm) - dial_mm) > _FAST_MM_S)
    for run in np.split(fast, np.flatnonzero(np.diff(time_s[fast]) > _PAUSE_S) + 1) if len(fast) else ():
        span = slice(run[0], run[-1] + 2)
        sudden = np.abs(np.diff(dial_mm[span])) > _FAST_MM_S * np.diff(time_s[span])
        at_s = float(time_s[run[0] + sudden.argmax()])
        jump = Jump(at_s, round(float(time_s[run[-1] + 1]) - at_s, 1))
        # One wild reading leaves nothing behind it.
        lasting = jump.lasted_s > 0.5 or abs(jump_size(time_s, dial_mm, jump)) > _LEAST_JUMP_MM
        if lasting and jump.lasted_s < _LONGEST_S:
            yield jump


def load_tares(load: TimeSeries, dial: TimeSeries, least_N: float, within_s: float = 1.5) -> Iterator[Jump]:
    """Yield each place where the load fell to nothing between two readings, and rose on from there.

    A specimen that bursts stays down, and a platen that is wound back shows on the dial.
    """
    time_s, load_N = load.time_s, load.values
    nothing = np.abs(load_N[1:]) < np.maximum(least_N, 0.03 * load_N[:-1])
    for index in np.flatnonzero(nothing & (-np.diff(load_N) > least_N) & (np.diff(time_s) <= within_s)):
        at_s = float(time_s[index])
        before_N, after_N = (
            np.median(load_N[max(index - 4, 0) : index + 1]),
            np.median(load_N[index + 1 : index + 6]),
        )
        wound = len(dial) and abs(dial.at(at_s + 1) - dial.at(at_s - 1)) > _FAST_MM_S
        if before_N - after_N > least_N and after_N < before_N / 2 and not wound:
            later_N = running_median(load.between(time_s[index + 1], at_s + _RISES_WITHIN_S), 5)
            if later_N.max() > after_N + least_N:
                yield Jump(at_s)


def steady_dial(dial: TimeSeries) -> TimeSeries:
    """Return the dial's readings without their jumps, which leaves only what the drive did."""
    return TimeSeries(
        dial.time_s, without_jumps(dial.time_s, dial.values, dial_jumps(dial.time_s, dial.values))
    )
