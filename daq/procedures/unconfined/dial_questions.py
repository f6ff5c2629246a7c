"""Questions about a press's logged dial: a wrong one, a reversed one, a knocked one."""

from collections.abc import Iterator

import numpy as np

from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.core.events import DialMoved
from daq.core.times import duration_text
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import adding
from daq.procedures.unconfined.jumps import Jump, dial_jumps, jump_size, without_jumps
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.stroke import TimeSeries

_STILL_MM = 0.03
_JUDGED_AFTER_S = 15.0


def steady_dial(dial: TimeSeries) -> TimeSeries:
    """Only what the drive did."""
    return TimeSeries(
        dial.time_s, without_jumps(dial.time_s, dial.values, dial_jumps(dial.time_s, dial.values))
    )


def dial_questions(
    press: Press, dial: TimeSeries, load: TimeSeries, from_s: float, peak_s: float, to_s: float
) -> Iterator[Question]:
    """The specimen was under load from `from_s` to `to_s`. `load` counts from its zero."""
    if not len(dial):
        return
    for jump in dial_jumps(dial.time_s, dial.values):
        if from_s <= jump.end_s and jump.at_s <= to_s and _is_a_knock(jump, dial, load):
            yield _knocked(jump, press.dial_sign * jump_size(dial.time_s, dial.values, jump))
    travel_mm = steady_dial(dial).between(from_s, peak_s)
    if len(travel_mm) < 2 or peak_s - max(from_s, dial.time_s[0]) < _JUDGED_AFTER_S:
        return
    if np.ptp(travel_mm) < _STILL_MM:
        yield _still(press, from_s)
    elif travel_mm[-1] < travel_mm[0] - _STILL_MM:
        yield _reversed(press, from_s)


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


def _knocked(jump: Jump, by_mm: float) -> Question:
    text = Phrase(
        "At {time} the dial jumped by {jump:+.2f} mm, and the load did not follow. Was the dial knocked or "
        "re-zeroed?",
        time=duration_text(jump.at_s),
        jump=by_mm,
    )
    mend = Mend(Phrase("Take the jump out"), (adding(DialMoved, at_s=jump.at_s, lasted_s=jump.lasted_s),))
    return ask("dial jumped", jump.at_s, Phrase("Dial knocked?"), text, (mend,), groups.BY_DIAL)


def _still(press: Press, at_s: float) -> Question:
    text = Phrase(
        "The load has risen since {time}, but {channel} has not moved. Is it the dial of this press, and "
        "is it touching?",
        time=duration_text(at_s),
        channel=press.sources["dial"].channel,
    )
    mends = (Mend(Phrase("Choose another dial"), rewires="dial"),) if press.status == "open" else ()
    return ask("still dial", at_s, Phrase("Wrong dial?"), text, mends, groups.BY_DIAL)


def _reversed(press: Press, at_s: float) -> Question:
    text = Phrase(
        "By {channel}, the specimen grew longer as the load rose. Does that dial count the other way?",
        channel=press.sources["dial"].channel,
    )
    mend = Mend(Phrase("Count it the other way"), press.reversing())
    return ask("reversed dial", at_s, Phrase("Dial reversed?"), text, (mend,), groups.BY_DIAL)
