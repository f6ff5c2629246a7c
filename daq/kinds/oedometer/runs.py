"""The rows of an oedometer table, cut where the load changes."""

import itertools
import math
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.oedometer.increment import Consolidation
from analysis.oedometer.steps import Step, find_steps, is_measured, share_held, sudden_step
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer.stages import Increment
from daq.core.errors import InputError

# With this many rows at every load, a logger wrote them, and a change of stress shows when the load went on.
_LOGGED_ROWS = 30
# If there is no cv, a loading as quick as this is not the cause.
_QUICK_MIN = 2.0


def cut_runs(
    rows: Indices, stress_kPa: Floats, time_min: Floats, movement: Floats
) -> tuple[list[Increment], list[Phrase]]:
    """A run for each load, not yet numbered."""
    whole = Increment(0, math.nan, rows, time_min, movement)
    if is_measured(stress_kPa, time_min):
        return _measured_runs(whole, stress_kPa)
    if (stress_kPa < 0).any():
        row = int(rows[(stress_kPa < 0).argmax()]) + 1
        raise InputError(Phrase("Row {row} of the table has a stress below 0: correct it.", row=row))
    edges = [0, *(np.flatnonzero(np.abs(np.diff(stress_kPa)) > 0) + 1), len(rows)]
    runs = [replace(whole.part(a, b), stress_kPa=float(stress_kPa[a])) for a, b in itertools.pairwise(edges)]
    if not _clock_runs_on(runs):
        return runs, []
    first = int(runs[0].stress_kPa == 0)
    if min(len(run.rows) for run in runs[first:]) >= _LOGGED_ROWS:
        remark = Remark(
            "The time runs on from load to load, so it was counted afresh at each change of stress."
        )
        steps = [sudden_step(stress_kPa, time_min, a, b) for a, b in itertools.pairwise(edges)]
        return [_held(whole, step) for step in steps], [remark]
    runs[first + 1 :] = [replace(run, time_min=run.time_min * np.nan) for run in runs[first + 1 :]]
    doubt = Phrase(
        "The time runs on from one load to the next, so only the first increment can give cv. "
        "Count it from the moment that each load went on."
    )
    return runs, [doubt]


def _measured_runs(whole: Increment, stress_kPa: Floats) -> tuple[list[Increment], list[Phrase]]:
    steps = find_steps(stress_kPa, whole.time_min)
    said: list[Phrase] = [
        Remark(
            "The stress was measured, so the load steps were found in it. Each has the median stress of its "
            "later half, and its time counts from the middle of its loading."
        )
    ]
    if len(unsteady := np.flatnonzero(share_held(steps, stress_kPa, whole.time_min) < 0.5)):
        row = int(whole.rows[steps[unsteady[0]].first])
        doubt = Phrase(
            "From row {row} the stress is not held in steps, so the increments found there may be wrong. "
            "Give the load that was meant in place of the measured one.",
            row=row + 1,
        )
        said.append(doubt.at(row, "stress"))
    return [_held(whole, step) for step in steps], said


def loads_slowly(increment: Increment, found: Consolidation) -> bool:
    """Terzaghi's correction holds to about 10 % while the loading takes no longer than t50 does."""
    fit = found.casagrande or found.terzaghi
    return increment.loading_min > (fit.t50_min if fit else _QUICK_MIN)


def doubt_loading(slow: list[Increment]) -> list[Phrase]:
    if not slow:
        return []
    doubt = Phrase(
        "Increment {numbers}: the load took up to {minutes:.0f} min to go on, which is too slow for a sure "
        "cv. Load faster, and log often while it goes on.",
        numbers=", ".join(str(each.number) for each in slow),
        minutes=math.ceil(max(each.loading_min for each in slow)),
    )
    return [doubt]


def _held(whole: Increment, step: Step) -> Increment:
    """The readings taken while the load went on are dropped, but for one that starts a clock."""
    run = replace(whole.part(step.held, step.end), stress_kPa=step.stress_kPa, loading_min=step.loading_min)
    starts_clock = step.first == 0 or whole.time_min[step.first] < whole.time_min[step.first - 1]
    # A flooding may start the clock again within the step.
    same_clock = ~np.logical_or.accumulate(np.diff(run.time_min, prepend=-math.inf) < 0)
    run = replace(run, time_min=run.time_min - step.zero_min * same_clock)
    if not starts_clock or step.held == step.first:
        return run
    return replace(
        run,
        rows=np.append(whole.rows[step.first], run.rows),
        time_min=np.append(0.0 if run.timed else math.nan, run.time_min),
        movement=np.append(whole.movement[step.first], run.movement),
        zero_shift_min=step.zero_min,
    )


def _clock_runs_on(runs: list[Increment]) -> bool:
    """Whether the times count from the start of the test, as a logger's often do."""
    timed = [run.time_min for run in runs if run.stress_kPa != 0 or run is not runs[0]]
    return (
        len(timed) > 1
        and len(timed[0]) > 3
        and all(after[0] >= before[-1] > 0 for before, after in itertools.pairwise(timed))
    )
