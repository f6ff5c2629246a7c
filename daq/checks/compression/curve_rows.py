"""Which of a logged press's readings belong to the curve."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.lines import fit_line
from analysis.smoothing import running_median
from daq.checks.series import TimeSeries, apart_s

# A load with no deformation reading this near it has no strain.
_MATCH_S = 2.0
_SPEED_KNOWN_S = 10.0
_FLICKER_MM = 0.003


class Rows(NamedTuple):
    time_s: Floats
    dial_mm: Floats
    load_N: Floats


def from_contact(load: TimeSeries, dial: TimeSeries, contact_s: float) -> Rows:
    """Return a row for each load, with the deformation at that moment, until the drive was wound back."""
    kept = (load.time_s >= contact_s) & (apart_s(load.time_s, dial.time_s) <= _MATCH_S)
    load_s, load_N = load.time_s[kept], load.values[kept]
    moved_mm = np.interp(load_s, dial.time_s, dial.values) - dial.at(contact_s)
    end = _before_reversal(moved_mm)
    return Rows(load_s[:end], moved_mm[:end], load_N[:end])


def until_stopped(rows: Rows) -> Rows:
    """Return the rows before a ram stopped for good. Its friction then comes off, which is no peak."""
    if len(rows.dial_mm) < 5:
        return rows
    dial_mm = running_median(rows.dial_mm, 2)
    end = int((dial_mm >= dial_mm.max() - _FLICKER_MM).argmax()) + 1
    return Rows(*(column[:end] for column in rows))


def carried_back(dial: TimeSeries, to_s: float) -> TimeSeries:
    """Return the dial extended back at the speed of its first minute. It is empty until that is known."""
    if len(dial) and np.ptp(dial.time_s) >= _SPEED_KNOWN_S:
        first = dial.time_s <= dial.time_s[0] + 60
        speed_mm_s = fit_line(dial.time_s[first], dial.values[first]).slope
        if abs(speed_mm_s) > 1e-3:
            earlier_s = np.arange(to_s, dial.time_s[0], _MATCH_S)
            earlier_mm = dial.values[0] + speed_mm_s * (earlier_s - dial.time_s[0])
            return TimeSeries(np.append(earlier_s, dial.time_s), np.append(earlier_mm, dial.values))
    return TimeSeries(np.empty(0), np.empty(0))


def _before_reversal(moved_mm: Floats) -> int:
    """Return how many readings come before the drive was wound back."""
    if len(moved_mm) and moved_mm.max() > 0.5 and moved_mm[-1] < moved_mm.max() - 0.05:
        furthest = int(moved_mm.argmax())
        # One wild reading is not the furthest travel.
        if furthest and moved_mm[furthest] - moved_mm[furthest - 1] < 0.5:
            return furthest + 1
    return len(moved_mm)
