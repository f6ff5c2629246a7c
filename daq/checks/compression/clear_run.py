"""Where a cell's ram ran clear of the specimen. The load there, its upthrust and friction, is the zero."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.smoothing import running_median
from daq.checks.series import TimeSeries

# The slowest drive makes three times this in that time.
_MOVED_MM, _WITHIN_S = 0.005, 4.0
# Over this, the softest soil that can be tested gains more load than noise hides.
LEAST_RUN_MM = 0.15
# Of the load's rise. Higher up, a soft soil's curve is flat too.
_FOOT = 0.25


class ClearRun(NamedTuple):
    from_s: float
    middle_s: float
    load_N: float


def running_s(travel: TimeSeries, from_s: float) -> Floats:
    """Return the seconds at which the drive was running."""
    if len(travel) < 2 or from_s > travel.time_s[-1]:
        return np.empty(0)
    time_s = np.arange(max(from_s, travel.time_s[0]), travel.time_s[-1])
    before, now, after = (
        np.interp(time_s + shift_s, travel.time_s, travel.values) for shift_s in (-_WITHIN_S, 0, _WITHIN_S)
    )
    return time_s[np.minimum(np.abs(now - before), np.abs(after - now)) > _MOVED_MM]


def find_clear_run(load: TimeSeries, travel: TimeSeries, from_s: float, least_N: float) -> ClearRun | None:
    """Return the last stretch of travel at a steady load, before the load rose."""
    if len(load) < 5 or len(time_s := running_s(travel, max(from_s, load.time_s[0]))) < 2:
        return None
    load_N = np.interp(time_s, load.time_s, running_median(load.values, 5))
    moved_mm = np.interp(time_s, travel.time_s, travel.values)
    moved_mm = np.maximum.accumulate(np.abs(moved_mm - moved_mm[0]))
    peak = int(load_N.argmax())
    lowest_N = load_N[: peak + 1].min()
    risen = np.flatnonzero(load_N > lowest_N + max(_FOOT * (load_N[peak] - lowest_N), least_N))
    ends = np.searchsorted(moved_mm, moved_mm + LEAST_RUN_MM)
    starts = np.flatnonzero(ends < (risen[0] if len(risen) else len(ends)))
    flat = [start for start in starts if np.ptp(load_N[start : ends[start] + 1]) <= least_N / 2]
    if not flat:
        return None
    # The last of them runs on into the first touch, so the level is that of all which agree with it.
    level_N = np.median(load_N[flat[-1] : ends[flat[-1]]])
    first = max(np.flatnonzero(np.abs(load_N[: flat[-1]] - level_N) > least_N), default=-1) + 1
    run = np.arange(first, ends[flat[-1]])
    middle = run[len(run) // 2]
    return ClearRun(float(time_s[first]), float(time_s[middle]), float(np.median(load_N[run])))
