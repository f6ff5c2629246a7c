"""Parts what water did to the specimen from what the loads did."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer import wetting
from analysis.oedometer.increment import shape_of
from analysis.oedometer.wetting import HELD_WITHIN, LARGE_STRAIN, SAME_HEIGHT
from analysis.phrase import Phrase
from daq.checks.oedometer.marks import ROUTINE_FLOODING_S, USUAL_HEIGHT_MM
from daq.checks.oedometer.movements import late_movements
from daq.checks.oedometer.stages import Increment
from daq.core.finding import Remedy
from daq.core.record import Record
from daq.kinds.oedometer.declaration import CONSTANT_VOLUME, DRY, UNDER_LOAD, WET

FLOODED = Remedy("flooded then", Phrase("The cell was flooded then"))
# A smaller rise under a load may be the dial's doing, or the room's.
_LEAST_SWELL = 2 * SAME_HEIGHT


@dataclass(frozen=True)
class Flooding:
    """The readings from a flooding to the next load step: one run, and one for each weight that held it.

    Unless it is `marked`, it is only a movement that looks like one.
    """

    stress_kPa: float
    runs: tuple[Increment, ...]
    marked: bool
    # How many load steps came before it.
    after: int = 0


IncrementOrFlooding = Increment | Flooding


def first_wet_row(record: Record) -> float:
    """Return the first row that is marked wet, or was answered to be. It is infinite if there is none."""
    wet = np.flatnonzero(record.columns["state"] == WET)[:1] if "state" in record.columns else ()
    answered = (each.place.row for each in record.answers if each.remedy == FLOODED.name)
    return float(min((row for row in (*wet, *answered) if row is not None), default=math.inf))


def separate(record: Record, runs: list[Increment], height: float) -> list[IncrementOrFlooding]:
    """The load steps and floodings in their order. `height` is in the unit of the movement."""
    wet_row = first_wet_row(record)
    if math.isfinite(wet_row):
        runs = [replace(run, state=WET if run.rows[-1] >= wet_row else DRY) for run in runs]
    events = _marked(runs, wet_row, record.text("wetting"), height)
    repeats_are_rare = 2 * sum(len(run.rows) > 1 for run in runs) <= max(len(runs), 2)
    backward = _dial_runs_backward(runs)
    found: list[IncrementOrFlooding] = []
    stress_kPa = 0.0
    following = {int(run.rows[-1]): float(after.movement[0]) for run, after in itertools.pairwise(runs)}
    for event in events:
        last = event.runs[-1] if isinstance(event, Flooding) else event
        if isinstance(event, Flooding) or not event.stress_kPa > stress_kPa or backward:
            found.append(event)
        elif _may_hide_flooding(record, event) and (cut := _unmarked(event, height, repeats_are_rare)):
            misread = _is_misread(event, cut, following.get(int(event.rows[-1]), math.nan))
            found += [event] if misread else _parted(event, cut, marked=False)
        else:
            found.append(replace(event, swelled=_swells(event, height)))
        stress_kPa = last.stress_kPa
    return found


def _may_hide_flooding(record: Record, run: Increment) -> bool:
    return run.state != WET and not (record.is_from_log or run.movement_confirmed)


def _marked(runs: list[Increment], wet_row: float, method: str, height: float) -> list[IncrementOrFlooding]:
    index = next((index for index, run in enumerate(runs) if run.state == WET), None)
    if index is None or runs[0].rows[0] >= wet_row:
        return list(runs)
    before, run, after = runs[:index], runs[index], runs[index + 1 :]
    cut = int(np.searchsorted(run.rows, wet_row))
    if cut:
        dry, flooding = _parted(run, cut, marked=True)
        earlier, wet = [*before, dry], [*flooding.runs, *after]
    else:
        earlier, wet = before, [run, *after]
    if count := _held_runs(earlier[-1], wet, method, height):
        return [*earlier, Flooding(earlier[-1].stress_kPa, tuple(wet[:count]), True), *wet[count:]]
    if not cut:
        # With the first load, or the one after the seating load, it is the flooding of an ordinary test.
        routine = sum(each.stress_kPa != 0 for each in before) <= 1
        return [*before, replace(run, flooded_with_load=not routine), *after]
    whole = _on_one_clock(run, cut)
    if _is_routine(whole, cut, height):
        return [*before, whole, *after]
    return [*earlier, flooding, *after]


def _parted(run: Increment, cut: int, marked: bool) -> tuple[Increment, Flooding]:
    """The flooding's time counts from the last reading before it, unless the table starts it again."""
    dry, wet = run.part(0, cut), run.part(cut)
    if wet.time_min[0] >= dry.time_min[-1] and (wet.time_min[0] > 0 or not marked):
        wet = replace(wet, time_min=wet.time_min - dry.time_min[-1])
    wet = replace(wet, start=float(dry.movement[-1]), stray_zero=False)
    return replace(dry, state=DRY if marked else run.state), Flooding(run.stress_kPa, (wet,), marked)


def _on_one_clock(run: Increment, cut: int) -> Increment:
    if not run.time_min[cut] < run.time_min[cut - 1]:
        return run
    return replace(run, time_min=np.append(run.time_min[:cut], run.time_min[cut:] + run.time_min[cut - 1]))


def _is_routine(run: Increment, cut: int, height: float) -> bool:
    """Whether the water came soon after the load, and the specimen went on consolidating as before."""
    flooded_min, strain = float(run.time_min[cut - 1]), run.strain(height)
    if not 60 * flooded_min <= ROUTINE_FLOODING_S or run.stress_kPa == 0 or _swells(run, height):
        return False
    outrun = wetting.outrun(run.time_min, strain, flooded_min)
    return outrun < LARGE_STRAIN and not _speeds_up(run.time_min, strain, flooded_min)


def _speeds_up(time_min: Floats, strain: Floats, at_min: float) -> bool:
    """Over equal spans before and after. The second leaves out a knock from the pouring."""
    edges_min = at_min * np.array([0.5, 1, 1.25, 1.75])
    before, _, after = np.histogram(time_min, edges_min)[0] if at_min > 0 else (0, 0, 0)
    if min(before, after) < 3:
        return False
    moved = np.diff(np.interp(edges_min, time_min, strain))
    return bool(moved[2] > 1.5 * abs(moved[0]) + wetting.SAME_HEIGHT)


def _held_runs(dry: Increment, wet: list[Increment], method: str, height: float) -> int:
    """How many of the wet runs were at constant volume. Unless that is stated, the rows must show it."""
    if method == UNDER_LOAD:
        return 0
    stress_kPa = np.array([run.stress_kPa for run in (dry, *wet)])
    strain = (np.array([run.movement[-1] for run in (dry, *wet)]) - dry.movement[-1]) / height
    count = wetting.loads_that_hold(stress_kPa, strain)
    weights = int((stress_kPa[1 : count + 1] > dry.stress_kPa).sum())
    rose = -float(strain[: count + 1].min())
    if method == CONSTANT_VOLUME:
        return count if weights else 0
    tripled = stress_kPa[count] >= 3 * dry.stress_kPa
    shown = rose > SAME_HEIGHT / 2 or (dry.stress_kPa > 0 and (weights > 1 or tripled))
    # Weights that followed the water at once were meant to hold the height, even if they fell behind.
    close = rose <= HELD_WITHIN or (weights > 3 and strain[1] >= -HELD_WITHIN)
    return count if weights and shown and close else 0


def _dial_runs_backward(runs: list[Increment]) -> bool:
    """Whether the specimen seems to rise under each of several rising loads, as no swelling clay does."""
    loaded = [run for run in runs if run.stress_kPa > 0]
    greatest = int(np.argmax([run.stress_kPa for run in loaded])) if loaded else 0
    return greatest >= 2 and bool((np.diff([run.movement[-1] for run in loaded[: greatest + 1]]) < 0).all())


def _unmarked(run: Increment, height: float, repeats_are_rare: bool) -> int:
    """How many readings come before a movement that the load does not explain; 0 if there is none."""
    strain = run.strain(height)
    # Without times, a row of its own at the same stress; with them, a clock that starts again.
    restarts = np.flatnonzero((np.diff(run.time_min) < 0) & (run.time_min[1:] <= 1)) + 1
    if len(restarts):
        cut = int(restarts[0])
    elif run.timed and len(run.rows) > 3:
        return _before_late_movement(run, strain, _may_swell(run, height))
    elif 1 < len(run.rows) <= 3 and repeats_are_rare and run.time_min[0] != 0:
        cut = int(np.abs(np.diff(strain)).argmax()) + 1
        if strain[cut - 1] == 0 and not math.isnan(run.start) and run.start != 0:
            return 0
    else:
        return 0
    moved = strain[-1] - strain[cut - 1]
    return cut if moved < -HELD_WITHIN or moved > max(LARGE_STRAIN, 0.3 * strain[cut - 1]) else 0


def _before_late_movement(run: Increment, strain: Floats, may_swell: bool) -> int:
    """Return how many readings come before a large movement that began after the load's own had slowed."""
    rows = np.flatnonzero(run.time_min > np.fmax.accumulate(np.append(0.0, run.time_min[:-1])))
    if len(rows) < 4:
        return 0
    time_s, mm = 60 * run.time_min[rows], USUAL_HEIGHT_MM * strain[rows]
    for movement in late_movements(time_s, mm, LARGE_STRAIN * USUAL_HEIGHT_MM, may_swell):
        if not ((shape := shape_of(run.time_min, run.movement)) and shape.ends_a_stall(movement.at_s / 60)):
            return int(rows[np.searchsorted(time_s, movement.at_s)]) + 1
    return 0


def _is_misread(run: Increment, cut: int, following: float) -> bool:
    """Whether the movement is in one last reading of many, which the next load's first does not bear out."""
    before, last = run.movement[-2:]
    return 3 <= cut == len(run.rows) - 1 and bool(abs(following - before) < abs(following - last))


def _may_swell(run: Increment, height: float) -> bool:
    """After real compression, a lone reading that goes back is likelier a slip."""
    return not run.start / height > 3 * LARGE_STRAIN


def _swells(run: Increment, height: float) -> bool:
    strain = run.strain(height)
    if run.timed and len(run.rows) > 3:
        return wetting.rise(run.time_min, strain) > max(_LEAST_SWELL, float(strain[-1]) / 4)
    return bool(strain[-1] < -_LEAST_SWELL and _may_swell(run, height))
