"""Start times that keep several cylinders' readings apart."""

from collections.abc import Sequence

from daq.procedures.timetables import STANDARD_TIMES_S

# Half a minute to put the hydrometer in, and as long to read it and take it out.
CLEARANCE_S = 60.0
# A cylinder is shaken for a minute before it is set down.
_SHAKEN_S = -30


def first_free_start(
    now_s: float, busy_s: Sequence[float], times_s: Sequence[float] = STANDARD_TIMES_S
) -> float:
    """The earliest start from `now_s` at which no reading falls within the clearance of a busy moment."""
    start_s = now_s
    for clash_s in sorted(busy - need for busy in busy_s for need in (_SHAKEN_S, *times_s)):
        if clash_s - CLEARANCE_S >= start_s:
            break
        start_s = max(start_s, clash_s + CLEARANCE_S)
    return start_s
