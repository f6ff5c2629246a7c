"""An oedometer record worked through, once for its results, its figures and its review."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.oedometer.compression import Branch, branches
from analysis.oedometer.increment import Choices, Consolidation
from analysis.oedometer.specimen import Specimen
from analysis.phrase import Phrase, Remark
from daq.core.record import Record
from daq.kinds.oedometer import choices
from daq.kinds.oedometer import wetting as water
from daq.kinds.oedometer.curve import Curve, fit_curve
from daq.kinds.oedometer.runs import Increment, doubt_loading, loads_slowly
from daq.kinds.oedometer.specimen import Scale, read_specimen
from daq.kinds.oedometer.table import Readings, read_increments
from daq.kinds.oedometer.timing import analyse_times
from daq.parts.entries import first_known, under_way
from daq.standards.standard import CURVE_THROUGH, END_OF_PRIMARY


@dataclass(frozen=True)
class Stage:
    """An increment with its analysis. `start` and `end` are movements."""

    readings: Increment
    branch: Branch | None
    complete: bool
    stress_change_kPa: float
    start: float
    end: float
    choices: Choices
    consolidation: Consolidation
    cv_method: str | None
    # False before a flooding, if water moved it too, or if it was loaded slowly: that explains a lack of cv.
    consolidates: bool = True

    @property
    def end_of_primary(self) -> float:
        """d100 by the construction that is reported, or NaN. Like `end`, it has any knocks in it."""
        drawn = getattr(self.consolidation, self.cv_method.lower()) if self.cv_method else None
        return drawn.d100 + sum(knock.shift for knock in self.consolidation.knocks) if drawn else math.nan


@dataclass(frozen=True)
class Reduction:
    source: str
    specimen: Specimen
    scale: Scale
    stages: list[Stage]
    curve: Curve
    warnings: list[Phrase]
    path: water.Path
    wettings: list[water.Wetting]
    swelling_pressure_kPa: float
    # The compression curve goes through each end of primary that was found, and not the end of its increment.
    through_primary: bool = False


_latest: deque[tuple[Record, Reduction]] = deque(maxlen=3)


def work_through(record: Record) -> Reduction:
    """The result, the figures and the review each ask in turn, with and without the overrides."""
    for known, reduction in list(_latest):
        same_table = known.columns is record.columns and known.units == record.units
        same_choices = (known.overrides, known.findings) == (record.overrides, record.findings)
        if same_table and same_choices and known.fields == record.fields:
            return reduction
    _latest.append((record, reduction := _work_through(record)))
    return reduction


def _work_through(record: Record) -> Reduction:
    readings, overrides = read_increments(record), choices.Overrides(record)
    analysed = [_analyse(increment, overrides) for increment in readings.increments]
    ends = np.array([_end(increment, _kept(increment, found)) for increment, _, found in analysed])
    running = record.text("last increment") == "running"
    wettings = _wettings(readings, ends, running)
    in_order = np.insert(ends, [each.flooding.after for each in wettings], [each.end for each in wettings])
    specimen, scale, specimen_warnings = read_specimen(record, readings, in_order)

    done = len(analysed) - (running and all(each.complete for each in wettings))
    stress_kPa = [increment.stress_kPa for increment in readings.increments]
    named, before_kPa = branches(np.array(stress_kPa)), [0.0, *stress_kPa]
    for each in wettings:
        before_kPa[each.flooding.after] = each.end_kPa
    marked = next((each for each in wettings if each.flooding.marked), None)
    first_wet = marked.flooding.after if marked else 0
    stages = [
        Stage(
            readings=increment,
            branch=None if math.isnan(increment.stress_kPa) else named[index],
            complete=index < done,
            stress_change_kPa=increment.stress_kPa - before_kPa[index],
            start=_before(index, ends, wettings, _first_start(increment, readings.source, scale)),
            end=float(ends[index]),
            choices=chosen,
            consolidation=found,
            cv_method=_cv_method(increment, found, overrides),
            consolidates=index >= first_wet and not (increment.wetted or loads_slowly(increment, found)),
        )
        for index, (increment, chosen, found) in enumerate(analysed)
    ]

    asked, primary = (
        record.text(CURVE_THROUGH) == END_OF_PRIMARY,
        np.array([each.end_of_primary for each in stages]),
    )
    through_primary = asked and not np.isnan(primary).all()
    levels = first_known(primary, ends) if through_primary else ends
    path = water.trace_path(
        [each.readings for each in stages if each.complete and each.branch], levels, wettings
    )
    curve, curve_warnings = fit_curve(
        path.stress_kPa[path.on_curve],
        path.level[path.on_curve],
        replace(scale, zero=scale.zero + path.shift),
        overrides,
        is_growing(record),
    )
    pressure_kPa = water.swelling_pressure(marked, path) if marked else math.nan
    test = Reduction(
        readings.source, specimen, scale, stages, curve, [], path, wettings, pressure_kPa, through_primary
    )
    said = [*readings.warnings, *specimen_warnings, *_doubt_water(test, first_wet), *curve_warnings]
    said += _note_primary(stages) if asked else []
    slow = [each.readings for each in stages if loads_slowly(each.readings, each.consolidation)]
    return replace(test, warnings=[*said, *doubt_loading(slow), *overrides.misfits()])


def _analyse(increment: Increment, overrides: choices.Overrides) -> tuple[Increment, Choices, Consolidation]:
    increment, chosen, found = analyse_times(increment, overrides)
    return increment, chosen, _without_cv(found) if increment.wetted else found


def _wettings(readings: Readings, ends: Floats, running: bool) -> list[water.Wetting]:
    wettings: list[water.Wetting] = []
    for flooding in readings.floodings:
        first, last = flooding.runs[0], flooding.runs[-1]
        start, end = (
            _before(flooding.after, ends, wettings, first.start),
            _end(last, np.arange(len(last.rows))),
        )
        is_last = flooding.after == len(ends) and flooding is readings.floodings[-1]
        wettings.append(
            water.Wetting(flooding, start, end, readings.height - start, not (running and is_last))
        )
    return wettings


def _doubt_water(test: Reduction, first_wet: int) -> Iterator[Phrase]:
    increments = [stage.readings for stage in test.stages]
    yield from water.doubt_wetted(increments)
    for each in test.wettings:
        yield from water.doubt_wetting(each, increments, test.swelling_pressure_kPa)
        yield from water.doubt_pc(each, test.path, test.curve.pc_kPa)
    if any(stage.cv_method for stage in test.stages[:first_wet]):
        yield Remark("cv and k before the flooding hold only if the specimen was already saturated.")


def _note_primary(stages: list[Stage]) -> list[Phrase]:
    lacking = [each.readings.number for each in stages if each.complete and math.isnan(each.end_of_primary)]
    note = Remark(
        "Increment {numbers}: no end of primary was found, so the compression curve takes the last reading.",
        numbers=", ".join(map(str, lacking)),
    )
    return [note] if lacking else []


def _before(index: int, ends: Floats, wettings: list[water.Wetting], at_first: float) -> float:
    """The movement before the load step of that index, after any of these floodings that led up to it."""
    flooded = [each.end for each in wettings if each.flooding.after == index]
    return flooded[-1] if flooded else float(ends[index - 1]) if index else at_first


def _without_cv(found: Consolidation) -> Consolidation:
    """Swelling can look like a consolidation curve, upside down."""
    reason = Phrase("Water moved the specimen as well as the load.")
    declined = dict.fromkeys(("casagrande", "taylor", "terzaghi"), reason)
    none = found.points.only(np.zeros(len(found.points), dtype=bool))
    return Consolidation(found.points, found.excluded, none, declined)


def is_growing(record: Record) -> bool:
    """Whether more loads may come. An abandoned test keeps its last increment running, but has ended."""
    running = record.text("last increment") == "running"
    return under_way(record) or (running and record.text("status") != "abandoned")


def drawn_methods(found: Consolidation) -> list[str]:
    drawn = (found.casagrande, found.taylor, found.terzaghi)
    return [name for name, construction in zip(choices.CV_METHODS, drawn, strict=True) if construction]


def _kept(increment: Increment, found: Consolidation) -> Indices:
    return np.flatnonzero(
        ~(found.strays.holds(increment.time_min) | found.excluded.holds(increment.time_min))
    )


def _end(increment: Increment, kept: Indices) -> float:
    """The last reading that was not set aside; in a dense log, the median of the last five."""
    last = kept[-5:] if len(kept) else np.array([-1])
    values, times = increment.movement[last], increment.time_min[last]
    crowded = len(last) == 5 and times[0] > 0.98 * times[-1]
    return float(np.median(values) if crowded else values[-1])


def _first_start(increment: Increment, source: str, scale: Scale) -> float:
    """A lone reading that is also the dial's zero tells nothing of its own increment."""
    if not math.isnan(increment.start):
        return increment.start
    return math.nan if source == "dial" and len(increment.rows) == 1 else scale.zero


def _cv_method(increment: Increment, found: Consolidation, overrides: choices.Overrides) -> str | None:
    """Casagrande's, which creep biases less, else Taylor's. The fit is reported only by choice."""
    drawn = drawn_methods(found)
    automatic = next((name for name in drawn if name != "Terzaghi"), None)
    return overrides.word(choices.target(increment.number, choices.CV_METHOD), drawn) or automatic
