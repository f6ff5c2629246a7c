"""An increment's time curve, counted from the moment that its load went on."""

import math
from dataclasses import replace

from analysis.oedometer.increment import Choices, Consolidation, analyse_increment
from analysis.oedometer.readings import condense
from analysis.oedometer.timing import Timing, true_times
from daq.checks.oedometer.marks import LOADING_S
from daq.checks.oedometer.stages import Increment
from daq.kinds.oedometer.choices import Overrides


def analyse_times(
    increment: Increment, overrides: Overrides, is_marked: bool
) -> tuple[Increment, Choices, Consolidation, float]:
    """Return the increment with its true times, which are negative before the load, and its analysis.

    A time zero that `is_marked` in a log moves only by as long as weights take to go on. The last value is
    any longer shift that the readings suggested, in seconds.
    """
    chosen_s = overrides.time_zero_s(increment.number, float(increment.time_min[-1]))
    time_min, timing = true_times(increment.time_min, increment.movement, increment.start, chosen_s)
    is_confirmed, unheeded_s = increment.zero_confirmed or (is_marked and increment.movement_confirmed), 0.0
    if chosen_s is None and (is_confirmed or (is_marked and timing.shift_s > LOADING_S)):
        time_min, timing, unheeded_s = increment.time_min, Timing(), 0.0 if is_confirmed else timing.shift_s
    start = increment.start
    if math.isnan(start) and timing.shift_s > 0 and time_min[0] <= 0:
        start = float(increment.movement[0])
    points = condense(time_min, increment.movement)
    chosen = overrides.for_increment(increment.number, points)
    chosen = replace(chosen, repair=False) if increment.is_confirmed else chosen
    found = analyse_increment(points, None if math.isnan(start) else start, chosen, timing)
    return replace(increment, time_min=time_min, start=start), chosen, found, unheeded_s
