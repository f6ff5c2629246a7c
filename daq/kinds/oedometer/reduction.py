"""An oedometer record worked through, once for its results, its figures and its review."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.oedometer.compression import branches
from analysis.oedometer.increment import Choices, Consolidation
from analysis.oedometer.specimen import Specimen
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer import groups
from daq.checks.oedometer.creep import without_unsound_creep
from daq.checks.oedometer.curve import doubt_kinks
from daq.checks.oedometer.increments import without_unsound_cv
from daq.checks.oedometer.readings import TAKE_OUT, jumps
from daq.checks.oedometer.stages import Increment, Stage
from daq.core.finding import Finding, Results, findings_of
from daq.core.record import Record
from daq.kinds.oedometer import choices
from daq.kinds.oedometer import wetting as water
from daq.kinds.oedometer.curve import Curve, fit_curve
from daq.kinds.oedometer.runs import doubt_loading, loads_slowly
from daq.kinds.oedometer.specimen import Scale, read_specimen
from daq.kinds.oedometer.table import Readings, read_increments
from daq.kinds.oedometer.timing import analyse_times
from daq.parts.entries import first_known, under_way
from daq.standards.standard import CURVE_THROUGH, END_OF_PRIMARY


@dataclass(frozen=True)
class Reduction:
    source: str
    specimen: Specimen
    scale: Scale
    stages: list[Stage]
    curve: Curve
    findings: list[Finding]
    path: water.Path
    wettings: list[water.Wetting]
    swelling_pressure_kPa: float
    # The specimen's height in the unit of the movement, or a usual one, to judge which movements are large.
    rough_height: float
    # The compression curve goes through each end of primary that was found, and not the end of its increment.
    through_primary: bool = False


_BESIDE_THE_TABLE = ("fields", "overrides", "findings", "answers")
_latest: deque[tuple[Record, Reduction]] = deque(maxlen=3)


def work_through(record: Record) -> Reduction:
    """The result, the figures and the review each ask in turn, with and without the overrides."""
    for known, reduction in list(_latest):
        same_table = known.columns is record.columns and known.units == record.units
        same_choices = all(getattr(known, name) == getattr(record, name) for name in _BESIDE_THE_TABLE)
        if same_table and same_choices:
            return reduction
    reduction = _work_through(record, {})
    # The size of a jump is known only once the curve on both sides of it has been fitted.
    taken_out = {answer.place.row for answer in record.answers if answer.remedy == TAKE_OUT.name}
    if shifts := {jump.row: jump.shift for jump in jumps(reduction.stages) if jump.row in taken_out}:
        reduction = _work_through(record, shifts)
    _latest.append((record, reduction))
    return reduction


def _work_through(record: Record, shifts: Mapping[int, float]) -> Reduction:
    """`shifts` are the jumps to take out, by the first row that each has shifted."""
    readings, overrides = read_increments(record, shifts), choices.Overrides(record)
    analysed = [_analyse(increment, overrides, record.is_from_log) for increment in readings.increments]
    ends = np.array([_end(increment, _kept(increment, found)) for increment, _, found, _ in analysed])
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
            unheeded_shift_s=unheeded_s,
            is_reviewed=chosen.taylor.chosen
            or chosen.casagrande.chosen
            or found.timing.chosen
            or bool(record.chosen(choices.target(increment.number, choices.CV_METHOD))),
        )
        for index, (increment, chosen, found, unheeded_s) in enumerate(analysed)
    ]
    stages = without_unsound_creep(without_unsound_cv(stages))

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
        readings.source,
        specimen,
        scale,
        stages,
        curve,
        [],
        path,
        wettings,
        pressure_kPa,
        readings.height,
        through_primary,
    )
    slow = [each.readings for each in stages if loads_slowly(each.readings, each.consolidation)]
    if (kinks := list(_doubt_kinks(record, test))) and not (curve.rose or math.isnan(curve.pc_kPa)):
        # Advice on the curve's length or its roundness would then blame the wrong cause.
        curve_warnings = [each for each in curve_warnings if isinstance(each, Remark)]
    findings = [
        *findings_of("table", readings.warnings),
        *findings_of("specimen", specimen_warnings),
        *_doubt_water(test, first_wet),
        *kinks,
        *findings_of("compression curve", curve_warnings, groups.CURVE),
        *findings_of("end of primary", _note_primary(stages) if asked else [], groups.CURVE),
        *findings_of(
            "slow loading",
            doubt_loading(slow),
            [Results("cv", each.number - 1, each.number - 1) for each in slow],
        ),
        *findings_of("jump taken out", [_note_shift(row) for row in shifts]),
        *findings_of("override", overrides.misfits()),
    ]
    return replace(test, findings=findings)


def _note_shift(row: int) -> Remark:
    return Remark(
        "As answered, the dial's jump at row {row} has been taken out of the later readings.", row=row + 1
    )


def _doubt_kinks(record: Record, test: Reduction) -> Iterator[Finding]:
    """A wetting or a jump makes a kink of its own, and a log's dips have been asked about already."""
    rising = list(takewhile(lambda stage: stage.branch == "loading" and stage.complete, test.stages))
    confirmed = any(
        answer.topic in ("wrong weight", "movement") and not answer.remedy for answer in record.answers
    )
    if test.wettings or jumps(rising) or confirmed or not all(stage.consolidates for stage in rising):
        return
    stress_kPa = np.array([stage.readings.stress_kPa for stage in rising])
    strain = np.array([stage.end for stage in rising]) / test.rough_height
    if not test.curve.excluded.any():
        yield from doubt_kinks(
            stress_kPa, strain, test.curve.resolution / test.rough_height, not record.is_from_log
        )


def _analyse(
    increment: Increment, overrides: choices.Overrides, is_marked: bool
) -> tuple[Increment, Choices, Consolidation, float]:
    increment, chosen, found, unheeded_s = analyse_times(increment, overrides, is_marked)
    return increment, chosen, _without_cv(found) if increment.wetted else found, unheeded_s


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


def _doubt_water(test: Reduction, first_wet: int) -> Iterator[Finding]:
    increments = [stage.readings for stage in test.stages]
    wetted = [Results("mv", each.number - 1, each.number - 1) for each in increments if each.wetted]
    yield from findings_of("wetting", water.doubt_wetted(increments), wetted)
    for each in test.wettings:
        if not each.flooding.marked:
            yield water.ask_about(each)
            continue
        doubts = water.doubt_wetting(each, increments, test.swelling_pressure_kPa)
        yield from findings_of("wetting", doubts, [groups.WETTING])
        yield from findings_of("wetting", water.doubt_pc(each, test.path, test.curve.pc_kPa), [groups.PC])
    if any(stage.cv_method for stage in test.stages[:first_wet]):
        note = Remark("cv and k before the flooding hold only if the specimen was already saturated.")
        yield from findings_of("wetting", [note])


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
