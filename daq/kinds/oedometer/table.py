"""The table of an oedometer record, as increments of movement."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.timing import true_times
from analysis.phrase import Phrase, Remark
from analysis.smoothing import noise
from daq.checks.oedometer.marks import USUAL_HEIGHT_MM
from daq.checks.oedometer.stages import Increment
from daq.core.errors import InputError
from daq.core.record import Record
from daq.kinds.oedometer.declaration import DRY
from daq.kinds.oedometer.flooding import Flooding, IncrementOrFlooding, first_wet_row, separate
from daq.kinds.oedometer.runs import cut_runs
from daq.kinds.oedometer.stresses import row_stresses
from daq.parts import entries

SOURCES = ("dial", "strain", "void ratio")
# A smaller step between increments is only the gauge flickering, in the unit of any source.
_LEAST_STEP = 0.01


@dataclass(frozen=True)
class Readings:
    """`source` names the column read. With "void ratio", movement is the fall from `first_void_ratio`."""

    source: str
    increments: list[Increment]
    first_void_ratio: float
    warnings: list[Phrase]
    floodings: tuple[Flooding, ...] = ()
    # Roughly the specimen's, in the unit of the movement.
    height: float = math.nan


def read_increments(record: Record, shifts: Mapping[int, float] = {}) -> Readings:
    """`shifts` are jumps of the dial to take out, by the first row that each has shifted."""
    source, warnings = _source(record)
    if source == "dial" and record.has("dial") and record.units.get("dial") == "div":
        warnings += entries.lacking(record, "dial factor")
    values = _compression(record, source)
    rows = np.flatnonzero(~np.isnan(values))
    if not len(rows):
        return Readings(source, [], math.nan, warnings)
    stresses_kPa, doubts = row_stresses(record)
    warnings += doubts
    stress_kPa, has_stress = _fill_down(stresses_kPa)[rows], not np.isnan(stresses_kPa).all()
    if has_stress and math.isnan(stress_kPa[0]):
        raise InputError(
            Phrase("Row {row} of the table has no stress: add it, or 0 for the dial's zero.", row=rows[0] + 1)
        )
    runs, said = cut_runs(rows, stress_kPa, record.numbers("time")[rows], values[rows])
    warnings += said
    runs = runs if record.is_from_log else _join(_with_noughts(runs), warnings)
    runs = [_as_answered(record, run, shifts) for run in runs]
    zero = 0.0 if source == "strain" else float(runs[0].movement[0])
    if (
        source == "dial"
        and len(runs) > 1
        and zero != 0
        and not record.is_from_log
        and _begins_under_load(runs[0])
    ):
        warnings.append(
            Phrase(
                "The first reading, already under load, is taken as the dial's zero, so the strains leave "
                "out the settlement before it. Add a first row at zero stress."
            )
        )
    runs = _from_zero(runs, zero, 0.0 if source == "strain" and has_stress else math.nan)
    heights = {"dial": record.number("height") or USUAL_HEIGHT_MM, "strain": 100.0, "void ratio": 1 - zero}
    events = separate(record, runs, heights[source])
    increments, floodings = _numbered(events if record.is_from_log else _with_steps(events))
    warnings += [*_doubt_runs(increments), *_doubt_state(record, increments)]
    first_void_ratio = -zero if source == "void ratio" else math.nan
    return Readings(source, increments, first_void_ratio, warnings, floodings, heights[source])


def _as_answered(record: Record, run: Increment, shifts: Mapping[int, float]) -> Increment:
    def is_confirmed(*topics: str) -> bool:
        answers = (each for topic in topics for each in record.answers_in(topic, run.rows[0], run.rows[-1]))
        return any(not answer.remedy for answer in answers)

    return replace(
        run,
        movement=run.movement - sum(shift * (run.rows >= row) for row, shift in shifts.items()),
        movement_confirmed=is_confirmed("movement"),
        zero_confirmed=is_confirmed("time zero", "load never on"),
    )


def _with_steps(events: list[IncrementOrFlooding]) -> list[IncrementOrFlooding]:
    """Note how far each increment starts from the end of the run before it, where that is too far."""
    stepped = events[:1]
    for before, event in itertools.pairwise(events):
        earlier = before.runs[-1] if isinstance(before, Flooding) else before
        if isinstance(event, Increment) and not event.movement_confirmed and _starts_apart(event, earlier):
            event = replace(event, stepped=float(event.movement[0] - earlier.movement[-1]))
        stepped.append(event)
    return stepped


def _begins_under_load(run: Increment) -> bool:
    """A logger may begin after its own time 0, and yet before the load."""
    loaded = run.stress_kPa != 0 and run.time_min[0] != 0
    return bool(loaded and not true_times(run.time_min, run.movement)[1].shift_s > 0)


def _from_zero(runs: list[Increment], zero: float, start: float) -> list[Increment]:
    """Each run starts where the one before it ended."""
    moved = []
    for run in runs:
        movement = run.movement - zero
        if math.isnan(start) and run.time_min[0] == 0:
            start = float(movement[0])
        moved.append(replace(run, movement=movement, start=start))
        start = float(movement[-1])
    return moved


def _numbered(events: list[IncrementOrFlooding]) -> tuple[list[Increment], tuple[Flooding, ...]]:
    """Only load steps are numbered. Rows at zero stress before the first are the dial's zero."""
    increments: list[Increment] = []
    floodings = []
    for event in events:
        if isinstance(event, Flooding):
            floodings.append(replace(event, after=len(increments)))
        elif event.stress_kPa != 0 or event is not events[0]:
            increments.append(replace(event, number=len(increments) + 1))
    return increments, tuple(floodings)


def _source(record: Record) -> tuple[str, list[Phrase]]:
    filled = [name for name in SOURCES if record.has(name)]
    if not filled and record.rows and not any(name in record.columns for name in SOURCES):
        raise InputError(
            Phrase("The oedometer table needs a 'dial', 'strain' or 'void ratio' column: add one.")
        )
    source, *unused = filled or ["dial"]
    said: list[Phrase] = [
        Remark(
            "The column '{unused}' is not used beside '{source}'.", unused=Phrase(name), source=Phrase(source)
        )
        for name in unused
    ]
    if source != "dial" and record.has("deflection"):
        said.append(
            Phrase(
                "'deflection' is taken only off a dial. If '{source}' includes it, give the dial instead.",
                source=Phrase(source),
            )
        )
    return source, said


def _compression(record: Record, source: str) -> Floats:
    values = record.numbers(source)
    if source != "dial":
        return values if source == "strain" else -values
    if record.units.get("dial") == "div":
        values = values * entries.number(record, "dial factor")
    if record.text("dial direction") == "decreasing":
        values = -values
    if record.has("deflection"):
        values = values - np.nan_to_num(_fill_down(record.numbers("deflection")))
    return values


def _fill_down(column: Floats) -> Floats:
    """A blank cell repeats the one above, as on a paper form."""
    blank = np.isnan(column)
    if not blank.any():
        return column
    filled: Floats = column[np.maximum.accumulate(np.where(blank, 0, np.arange(len(column))))]
    return filled


def _with_noughts(runs: list[Increment]) -> list[Increment]:
    """A form of the settlement since each load may leave out its noughts at time 0."""
    firsts, lasts = (np.array([run.movement[at] for run in runs]) for at in (0, -1))
    nearer_nought = np.abs(firsts[1:]) < np.abs(firsts[1:] - lasts[:-1])
    # After a small increment, a first reading from nought may well lie where that one ended.
    could_be = np.abs(firsts[1:]) < np.abs(lasts[1:]) / 2
    afresh = 2 * nearer_nought.sum() > len(nearer_nought) and (nearer_nought | could_be).all()
    timed = all(
        len(run.rows) > 2 and (run.time_min[0] > 0 or run.time_min[0] == run.movement[0] == 0) for run in runs
    )
    if not (afresh and timed and runs[1].stress_kPa > runs[0].stress_kPa):
        return runs
    return [
        replace(
            run,
            rows=np.append(run.rows[0], run.rows),
            time_min=np.append(0.0, run.time_min),
            movement=np.append(0.0, run.movement),
        )
        if run.time_min[0] > 0
        else run
        for run in runs
    ]


def _join(runs: list[Increment], warnings: list[Phrase]) -> list[Increment]:
    """Make each increment start where the last one ended, despite stray zeros or a dial set back to zero."""
    strays = [index for index in range(1, len(runs)) if _stray_zero(runs[index], runs[index - 1])]
    start = runs[0].movement[0]
    alike = all(run.time_min[0] == 0 and run.movement[0] == start for run in runs)
    if alike and any(run.movement[-1] != start for run in runs[:-1]):
        if 2 * len(strays) < len(runs) - 1:
            warnings.append(
                Remark("The dial was set back to one reading for each load, so the increments were added up.")
            )
            offsets = np.cumsum([0, *(run.movement[-1] - start for run in runs[:-1])])
            return [replace(run, movement=run.movement + by) for run, by in zip(runs, offsets, strict=True)]
        strays = [index for index in range(1, len(runs)) if len(runs[index].rows) > 1]
    if _stray_first_zero(runs[0]):
        strays.insert(0, 0)
    return [
        replace(run.part(1), stray_zero=True) if index in strays else run for index, run in enumerate(runs)
    ]


def _doubt_runs(increments: list[Increment]) -> Iterator[Phrase]:
    if strays := [str(each.number) for each in increments if each.stray_zero]:
        yield Remark(
            "Increment {numbers}: the reading at time 0 is far from the rest, and was set aside.",
            numbers=", ".join(strays),
        )
    for each in increments:
        if (np.diff(each.time_min) < 0).any():
            yield _disorder(each)


def _doubt_state(record: Record, increments: list[Increment]) -> Iterator[Phrase]:
    wet_row = first_wet_row(record)
    if math.isinf(wet_row):
        return
    dry = np.flatnonzero(record.columns["state"] == DRY) if "state" in record.columns else np.empty(0, int)
    if len(dry := dry[dry > wet_row]):
        yield Phrase(
            "Row {row} is marked dry after the cell was flooded, and was taken as wet. Check 'state'.",
            row=dry[0] + 1,
        ).at(int(dry[0]), "state")
    for each in increments:
        if each.rows[0] < wet_row <= each.rows[-1]:
            yield Remark(
                "The cell was flooded within minutes of load {number}, and the specimen neither swelled nor "
                "collapsed, so that is one increment.",
                number=each.number,
            )


def _stray_zero(run: Increment, previous: Increment) -> bool:
    """Whether a reading at time 0 is a filler, far from both the reading before it and those after it."""
    if run.time_min[0] != 0 or len(run.rows) < 4:
        return False
    before, (zero, first) = previous.movement[-1], run.movement[:2]
    scatter = noise(run.movement[1:20], rounded=False)
    away = abs(zero - before) > max(0.1 * abs(run.movement[-1] - first), 10 * scatter, _LEAST_STEP)
    return bool(away and (zero - before) * (first - zero) < 0 and abs(first - before) < abs(first - zero))


def _stray_first_zero(run: Increment) -> bool:
    """With nothing before it, a filler shows only as a nought that is far from a long series of readings."""
    if run.time_min[0] != 0 or run.movement[0] != 0 or not run.time_min[-1] >= 10 or len(run.rows) < 4:
        return False
    leap, rest = run.movement[1], run.movement[-1] - run.movement[1]
    backward = leap * rest < 0
    return bool(abs(leap) > (max(abs(rest), 0.3) if backward else max(5 * abs(rest), 1.0)))


def _starts_apart(run: Increment, earlier: Increment) -> bool:
    """With no reading at time 0, only a step back under a load that then compresses is the dial's."""
    step = run.movement[0] - earlier.movement[-1]
    compresses = run.stress_kPa > earlier.stress_kPa and run.movement[-1] > run.movement[0]
    shows = len(run.rows) > 2 and (run.time_min[0] == 0 or (run.time_min[0] > 0 and compresses and step < 0))
    return bool(shows and abs(step) > max(np.ptp(run.movement), np.ptp(earlier.movement), _LEAST_STEP) / 2)


def _disorder(increment: Increment) -> Phrase:
    back = int((np.diff(increment.time_min) < 0).argmax()) + 1
    row = int(increment.rows[back])
    if math.isnan(increment.stress_kPa) and increment.time_min[back] <= increment.time_min[0]:
        return Phrase(
            "The time starts again at row {row}, but the table was taken as one load, so cv is wrong. "
            "Add a column 'stress'.",
            row=row + 1,
        ).at(row, "time")
    return Phrase(
        "Increment {number}: time runs backward at row {row} of the table. Check the times.",
        number=increment.number,
        row=row + 1,
    ).at(row, "time")
