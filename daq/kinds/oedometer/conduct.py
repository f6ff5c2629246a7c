"""How an oedometer test was run, as its table shows: for its report, and for its standard's limits."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.compression import SAME_STRESS
from analysis.phrase import Phrase, joined
from daq.core.record import Record, Result
from daq.kinds.oedometer.declaration import CONSTANT_VOLUME
from daq.kinds.oedometer.flooding import first_wet_row
from daq.kinds.oedometer.reduction import Reduction
from daq.kinds.oedometer.table import read_increments
from daq.parts.entries import column, number, under_way
from daq.standards import measures as m

METHOD = Phrase(
    "Incremental loading. cv by Casagrande's log-time and Taylor's root-time constructions; "
    "pc by Casagrande's construction, checked by those of Pacheco Silva, Becker and Oikawa."
)
_THROUGH_PRIMARY = Phrase(
    "The compression curve, and so its indices and pc, are of the strains at the end of primary "
    "consolidation. mv is of the whole increment."
)
# A first load up to this only seats the specimen, so the next need not double it.
_SEATING_KPA = 10.0
# Fewer show only where a load began and ended, and not how the specimen settled under it.
_FEWEST_TIMED_READINGS = 4


def conduct(record: Record, test: Reduction) -> Result:
    return {
        "method": joined(" ", (METHOD, _THROUGH_PRIMARY)) if test.through_primary else METHOD,
        "seating_load_kPa": _seating_load_kPa(record, test),
        "flooded": _flooded(record, test),
        # Whoever worked out a column of strains may have taken it off, or not.
        "deflection_corrected": record.has("deflection") if test.source == "dial" and test.stages else None,
    }


def _seating_load_kPa(record: Record, test: Reduction) -> float:
    """A light first load whose lone reading is the dial's zero shows itself to be one."""
    if record.has("seating load") or len(test.stages) < 2 or test.source != "dial":
        return number(record, "seating load")
    first = test.stages[0]
    seats = math.isnan(first.start) and first.readings.stress_kPa <= _SEATING_KPA
    return first.readings.stress_kPa if seats else math.nan


def _flooded(record: Record, test: Reduction) -> Phrase | None:
    if marked := next((each.flooding for each in test.wettings if each.flooding.marked), None):
        if not marked.after:
            return Phrase("before loading")
        return Phrase("after increment {number}", number=marked.after)
    row = first_wet_row(record)
    wet = next((each.readings for each in test.stages if each.readings.rows[-1] >= row), None)
    if wet is None:
        return Phrase("no") if record.has("state") and math.isinf(row) else None
    if wet.number == 1 and wet.rows[0] >= row:
        return Phrase("with the first load")
    return Phrase("in increment {number}", number=wet.number)


def measures(record: Record, result: Result) -> m.Measurements:
    """Return what standards set limits on. Before the test, each row is a planned load with its duration."""
    increments = result.get("increments", [])
    loads_kPa = column(increments, "stress_kPa") if result else record.numbers("stress")
    wetting = result.get("wetting") or {}
    held_after = wetting["after_increment"] if wetting.get("method") == CONSTANT_VOLUME else None
    tabled = read_increments(record).increments if increments else []
    timed = {each.number for each in tabled if np.isfinite(each.time_min).sum() >= _FEWEST_TIMED_READINGS}
    untimed = [each for each in increments[1:] if each["branch"] == "loading" and each["number"] not in timed]
    ended = column([each for each in increments if each["complete"]], "duration_min")
    held_h = (ended if result else record.numbers("time")) / 60
    seated = len(loads_kPa) > 1 and loads_kPa[0] <= _SEATING_KPA
    return {
        m.DIAMETER: number(record, "diameter"),
        m.HEIGHT: number(record, "height"),
        m.DIAMETER_TO_HEIGHT: number(record, "diameter") / number(record, "height"),
        m.LOAD_RATIO: _load_ratios(loads_kPa, held_after),
        m.UNTIMED_LOADS: len(untimed),
        m.OFF_WHOLE_DAYS: np.abs(held_h - 24 * np.maximum(1, np.round(held_h / 24)))[int(seated) :],
        **({} if under_way(record) else {m.TIMED_LOADS: len(timed)}),
    }


def _load_ratios(loads_kPa: Floats, held_after: int | None) -> Floats:
    """Of each load that is the greatest so far. The one after a swelling pressure goes on from that."""
    ratios, greatest_kPa = [], 0.0
    for index, load_kPa in enumerate(loads_kPa.tolist()):
        if load_kPa > SAME_STRESS * greatest_kPa:
            seated = index == 1 and greatest_kPa <= _SEATING_KPA
            if greatest_kPa and not seated and index != held_after:
                ratios.append(load_kPa / greatest_kPa)
            greatest_kPa = load_kPa
    return np.array(ratios)
