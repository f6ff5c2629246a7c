"""Finds a press's dial that is the wrong one, is reversed or was knocked."""

from collections.abc import Iterator

import numpy as np

from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.checks.compression.jumps import dial_jumps, steady_dial
from daq.checks.compression.marks import (
    Change,
    ReverseDial,
    Rewire,
    Setup,
    TakeOutJump,
)
from daq.checks.series import Jump, TimeSeries, jump_size
from daq.checks.slip import Proposal, Slip, slip

_STILL_MM = 0.03
_JUDGED_AFTER_S = 15.0


def knocks(
    setup: Setup, dial: TimeSeries, load: TimeSeries, from_s: float, to_s: float
) -> Iterator[Slip[Change]]:
    """Yield the dial's jumps while the specimen was under load. `load` counts from its zero."""
    for jump in dial_jumps(dial.time_s, dial.values):
        if from_s <= jump.end_s and jump.at_s <= to_s and _is_a_knock(jump, dial, load):
            yield _knocked(setup, jump, setup.dial_sign * jump_size(dial.time_s, dial.values, jump))


def wrong_dial(setup: Setup, dial: TimeSeries, from_s: float, peak_s: float) -> Iterator[Slip[Change]]:
    """Yield a slip if the dial stood still, or ran backwards, while the load rose between those times."""
    travel_mm = steady_dial(dial).between(from_s, peak_s)
    if len(travel_mm) < 2 or peak_s - max(from_s, dial.time_s[0]) < _JUDGED_AFTER_S:
        return
    if np.ptp(travel_mm) < _STILL_MM:
        yield _still(setup, from_s)
    elif travel_mm[-1] < travel_mm[0] - _STILL_MM:
        yield _reversed(setup, from_s)


def _is_a_knock(jump: Jump, dial: TimeSeries, load: TimeSeries) -> bool:
    before_N, after_N = load.between(0, jump.at_s - 0.5)[-1:], load.between(jump.end_s + 0.5, np.inf)[:1]
    # If the load fell with it, the platen did move: the specimen gave way, or the drive was wound back.
    if not len(after_N) or (
        len(before_N) and after_N[0] < 0.85 * before_N[0] and before_N[0] > 0.1 * load.values.max()
    ):
        return False
    # A dial that is taken off once the drive has stopped is already left out of the curve.
    goes_on = np.ptp(np.append(dial.between(jump.end_s, np.inf), dial.values[-1])) > _STILL_MM
    return bool(goes_on or jump_size(dial.time_s, dial.values, jump) > 0)


def _knocked(setup: Setup, jump: Jump, by_mm: float) -> Slip[Change]:
    text = Phrase(
        "At {time} the dial jumped by {jump:+.2f} mm, and the load did not follow. Was the dial knocked or "
        "re-zeroed?",
        time=setup.when(jump.at_s),
        jump=by_mm,
    )
    proposal = Proposal(Phrase("Take the jump out"), TakeOutJump(jump))
    return slip("dial jumped", jump.at_s, Phrase("Dial knocked?"), text, groups.BY_DIAL, proposal)


def _still(setup: Setup, at_s: float) -> Slip[Change]:
    text = Phrase(
        "The load has risen since {time}, but {channel} has not moved. Is it the dial of this press, and "
        "is it touching?",
        time=setup.when(at_s),
        channel=setup.dial_name,
    )
    proposals = () if setup.ended else (Proposal(Phrase("Choose another dial"), Rewire("dial")),)
    return slip("still dial", at_s, Phrase("Wrong dial?"), text, groups.BY_DIAL, *proposals)


def _reversed(setup: Setup, at_s: float) -> Slip[Change]:
    text = Phrase(
        "By {channel}, the specimen grew longer as the load rose. Does that dial count the other way?",
        channel=setup.dial_name,
    )
    proposal = Proposal(Phrase("Count it the other way"), ReverseDial())
    return slip("reversed dial", at_s, Phrase("Dial reversed?"), text, groups.BY_DIAL, proposal)
