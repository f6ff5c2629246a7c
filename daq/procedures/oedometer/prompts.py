"""What an oedometer asks of the technician next."""

from analysis.phrase import Phrase
from daq.procedures.actions import Prompt
from daq.procedures.oedometer.loading import Loading
from daq.procedures.timetables import late_s, next_standard_time

_FLOOD_AT_S = 120.0
# No weight takes this long to put on, so the dial may have missed it.
_UNFELT_AFTER_S = 180.0
# A rig armed for longer has been forgotten.
ARMED_FOR_S = 900.0


def armed_prompt(change: Phrase, armed_s: float, now_s: float, unwatched: bool) -> Prompt:
    if unwatched or now_s - armed_s > _UNFELT_AFTER_S:
        change = Phrase("If the load is on already: Space. Else: {change}", change=change)
    return Prompt(change, overdue_s=armed_s + ARMED_FOR_S)


def waiting_prompt(loading: Loading, now_s: float, read_s: float | None) -> Prompt:
    """`read_s` is when a dial that is read by eye was last read."""
    if not loading.stage:
        return Prompt(_next_step(loading))
    start_s, hold_s = loading.stage.start_s, loading.hold_s
    if read_s is not None and (due_s := _next_hand_reading(now_s - start_s, read_s - start_s, hold_s)):
        return Prompt(Phrase("Read the dial"), start_s + due_s, min(10, due_s / 5), start_s + late_s(due_s))
    if loading.holding:
        return Prompt(Phrase("Add weight (b) as it swells"))
    if loading.floods_as_usual and now_s - start_s < 2 * _FLOOD_AT_S:
        return Prompt(Phrase("Flood the cell (d)"), start_s + _FLOOD_AT_S)
    # A load that stays on for longer harms nothing, so this never becomes an alarm.
    return Prompt(_next_step(loading), start_s + hold_s)


def _next_hand_reading(since_s: float, last_s: float, hold_s: float) -> float | None:
    due_s = next_standard_time(since_s, last_s)
    if due_s is not None and due_s < hold_s:
        return due_s
    return hold_s if last_s < 0.85 * hold_s else None


def _next_step(loading: Loading) -> Phrase:
    if loading.waits_for_flooding:
        return Phrase("Flood the cell (d)")
    if not loading.to_come:
        return Phrase("Finish, then weigh") if loading.runs else Phrase("Add loads (l)")
    if loading.to_come[0] > loading.stress_kPa:
        return Phrase("Load {stress:.4g} kPa", stress=loading.to_come[0])
    return Phrase("Unload to {stress:.4g} kPa", stress=loading.to_come[0])
