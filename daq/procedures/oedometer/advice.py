"""What an oedometer's readings under the present load suggest. Movements have compression positive."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.wetting import is_at_rest
from analysis.phrase import Phrase
from daq.checks.oedometer.marks import Dial, zero_index
from daq.core.events import Event, Flooded
from daq.core.times import duration_text
from daq.procedures.actions import Advice
from daq.procedures.oedometer.loading import Loading
from daq.procedures.oedometer.table import Deflections, deflection_mm, increment_rows

# Casagrande's secondary line can be drawn only after this many times the length of primary consolidation.
_CREEP_SHOWS = 1.5
# At constant volume the height is kept within this.
_HELD_WITHIN_MM = 0.005
# Water may take this long to reach the middle of a specimen, so stillness until then says nothing.
_RESTS_AFTER_S = 3600.0
_HOURS_FROM_MIN = 240


def oedometer_advice(
    loading: Loading,
    dial: Dial,
    armings: Sequence[Event],
    deflections: Deflections,
    height_mm: float,
    now_s: float,
) -> Advice | None:
    if not (stage := loading.stage) or not len(dial.mm) or dial.elapsed_s[0] > stage.start_s:
        return None
    _, columns = increment_rows(dial, [stage], armings)
    time_min, mm, next_kPa = columns["time"], columns["dial"], next(iter(loading.to_come), None)
    if loading.holding:
        flooding = next(run for run in loading.runs if run.holds)
        then_mm, now_mm = deflection_mm(deflections, [flooding.stress_kPa, stage.stress_kPa])
        held_mm = dial.mm[zero_index(dial.elapsed_s, flooding)] - then_mm + now_mm
        return _holding_advice(time_min, mm, held_mm, now_s - flooding.start_s, next_kPa)
    swells_under_load = stage.direction > 0 and mm[-1] < mm.max() - 2 * _HELD_WITHIN_MM
    if isinstance(stage.event, Flooded) or swells_under_load:
        return _wetting_advice(time_min, mm, height_mm, next_kPa)
    advice = _consolidation_advice(time_min, mm, stage.direction, now_s - stage.start_s, next_kPa)
    if advice.call == _may_go_on(next_kPa) and loading.waits_for_flooding:
        return Advice(
            Phrase("The dry specimen has come to rest: flood the cell, and press d"), Phrase("May be flooded")
        )
    return advice


def _consolidation_advice(
    time_min: Floats, mm: Floats, direction: int, since_s: float, next_kPa: float | None
) -> Advice:
    from analysis.oedometer.forecast import forecast_primary
    from analysis.oedometer.increment import shape_of

    forecast = forecast_primary(time_min, mm, direction)
    if forecast is None and (shape := shape_of(time_min, mm)) and not shape.is_soil:
        if shape.stopped_dead:
            text = Phrase(
                "The dial has stopped dead: check that it and the hanger are free before the next load"
            )
            return Advice(text, Phrase("Dial stopped dead"))
        return Advice(Phrase("The dial does not move as soil does: look at the curve before the next load"))
    if forecast is None:
        return Advice(Phrase("The end of primary consolidation cannot be forecast yet"))
    primary_s = forecast.end_of_primary_min * 60
    if since_s < primary_s:
        soonest_min, latest_min = (end - since_s / 60 for end in forecast.range_min(float(time_min[-1])))
        return Advice(_time_to_go(max(0.0, soonest_min), latest_min))
    if since_s < _CREEP_SHOWS * primary_s:
        left = duration_text(_CREEP_SHOWS * primary_s - since_s)
        return Advice(
            Phrase(
                "Primary consolidation seems over; hold at least {left} more, for the creep to show",
                left=left,
            )
        )
    if next_kPa is None:
        return Advice(
            Phrase("Primary consolidation is over: the test may be finished"), Phrase("May finish now")
        )
    return Advice(Phrase("Primary consolidation is over: the next load may go on"), _may_go_on(next_kPa))


def _time_to_go(soonest_min: float, latest_min: float) -> Phrase:
    """Return how much longer primary consolidation will take. The range is rounded outwards."""
    if math.isinf(latest_min):
        return Phrase("Primary consolidation is under way; it is too soon to say for how long")
    if latest_min > _HOURS_FROM_MIN:
        low, high = math.floor(soonest_min / 6) / 10, math.ceil(latest_min / 6) / 10
        return Phrase("Primary consolidation should end in {low:.1f} to {high:.1f} h", low=low, high=high)
    low, high = math.floor(soonest_min), math.ceil(latest_min)
    return Phrase("Primary consolidation should end in {low} to {high} min", low=low, high=high)


def _lately_mm(time_min: Floats, mm: Floats) -> float:
    """The movement in the latter half of the time."""
    return float(mm[-1] - np.interp(time_min[-1] / 2, time_min, mm))


def _wetting_advice(time_min: Floats, mm: Floats, height_mm: float, next_kPa: float | None) -> Advice:
    lately, whole = _lately_mm(time_min, mm), float(mm[-1] - mm[0])
    if time_min[-1] * 60 >= _RESTS_AFTER_S and is_at_rest(time_min, (mm - mm[0]) / height_mm):
        return Advice(
            Phrase("The wet specimen has come to rest, after {moved:+.3f} mm", moved=whole),
            _may_go_on(next_kPa),
        )
    if lately < -_HELD_WITHIN_MM:
        return Advice(
            Phrase("The specimen is still swelling under this load: leave it until it comes to rest")
        )
    return Advice(Phrase("It has moved {moved:+.3f} mm so far: leave it until it comes to rest", moved=whole))


def _holding_advice(
    time_min: Floats, mm: Floats, held_mm: float, flooded_for_s: float, next_kPa: float | None
) -> Advice:
    """`held_mm` is the movement at which the specimen was flooded; the rest are since the last weight."""
    swollen_mm = held_mm - float(mm[-1])
    if swollen_mm >= _HELD_WITHIN_MM:
        text = Phrase(
            "It has swollen by {swollen:.3f} mm: add a small weight, and press b", swollen=swollen_mm
        )
        return Advice(text, Phrase("Swelling: add weight"))
    # Swelling slows as it goes, so the last weight must stand for as long as all the others took.
    stood = time_min[-1] * 60 >= max(_RESTS_AFTER_S, flooded_for_s / 2)
    if stood and _lately_mm(time_min, mm) > -_HELD_WITHIN_MM / 2:
        return Advice(Phrase("It swells no more: this is the swelling pressure"), _may_go_on(next_kPa))
    return Advice(
        Phrase("It is {moved:+.3f} mm from its height at flooding: add nothing yet", moved=-swollen_mm)
    )


def _may_go_on(next_kPa: float | None) -> Phrase:
    return (
        Phrase("May finish now")
        if next_kPa is None
        else Phrase("May go to {stress:.4g} kPa", stress=next_kPa)
    )
