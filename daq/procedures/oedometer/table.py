"""Cuts an oedometer's one stream of dial readings into the rows of a sheet."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Indices
from daq.checks.oedometer.marks import REACTION_S, Dial, zero_index
from daq.core.events import DialMoved, Event, Loaded, Reseated, Reseating, Timed
from daq.procedures.oedometer.hanger import Hanger
from daq.procedures.oedometer.loading import Run

Deflections = Sequence[tuple[float, float]]

# A reading this close to time zero has no meaningful place on a log axis.
_AT_ONCE_S = 0.05
_ARMED_LATE_S = 60.0


def increment_rows(
    dial: Dial,
    increments: Sequence[Run],
    armings: Sequence[Event],
    deflection_at_mm: Callable[[float, float], float] | None = None,
    hanger: Hanger | None = None,
) -> tuple[Floats, dict[str, NDArray[Any]]]:
    """Each row's elapsed time, and the columns. An increment opens with the dial from before the load."""
    elapsed_s, dial_mm = dial.elapsed_s, dial.mm
    increments = increments if len(elapsed_s) else ()
    zeros = [zero_index(elapsed_s, increment) for increment in increments]
    runs = [
        np.append(zero, _rows_under_load(elapsed_s, increment, last, armings))
        for increment, zero, last in zip(increments, zeros, [*zeros[1:], len(elapsed_s) - 1], strict=False)
    ]
    rows, counts = np.concatenate([np.empty(0, dtype=int), *runs]), np.array(list(map(len, runs)), dtype=int)
    firsts, starts_s = np.cumsum(counts) - counts, [increment.start_s for increment in increments]
    stresses_kPa = [increment.stress_kPa for increment in increments]
    rows_s = elapsed_s[rows]
    rows_s[firsts] = starts_s
    columns: dict[str, NDArray[Any]] = {
        "stress": np.repeat(stresses_kPa, counts),
        "time": (rows_s - np.repeat(starts_s, counts)) / 60,
        "dial": dial_mm[rows],
    }
    if deflection_at_mm:
        columns["deflection"] = np.repeat(
            [deflection_at_mm(r.start_s, r.stress_kPa) for r in increments], counts
        )
        columns["deflection"][firsts] = [deflection_at_mm(run.start_s, run.before_kPa) for run in increments]
    if hanger:
        columns["hanger mass"] = np.repeat([round(hanger.kg(run.load), 6) for run in increments], counts)
    if any(run.wet for run in increments):
        states = np.array(["wet" if run.wet else "dry" for run in increments], dtype=object)
        columns["state"] = np.repeat(states, counts)
    return rows_s, columns


def deflection_mm(deflections: Deflections, stresses_kPa: Sequence[float]) -> Floats:
    table = dict([(0.0, 0.0), *deflections])
    return np.asarray(np.interp(stresses_kPa, list(table), list(table.values())))


def _rows_under_load(elapsed_s: Floats, increment: Run, last: int, armings: Sequence[Event]) -> Indices:
    """The quick readings while the next load is awaited are cut to one a minute, lest they outweigh creep."""
    until_s, late_s = elapsed_s[last], increment.start_s + _ARMED_LATE_S
    armed_s = next((each.elapsed_s for each in armings if late_s < each.elapsed_s <= until_s), math.inf)
    first, armed = np.searchsorted(
        elapsed_s[: last + 1], [increment.start_s + _AT_ONCE_S, armed_s], side="right"
    )
    ends_a_minute = np.diff(elapsed_s[armed : last + 1] // 60, append=np.inf) > 0
    return np.append(np.arange(first, armed), armed + np.flatnonzero(ends_a_minute))


def handled_spans(events: Sequence[Timed], last_s: float) -> list[tuple[float, float]]:
    """From when to when the dial was being moved. A re-seating ends by the next load, or else at `last_s`."""
    spans: list[tuple[float, float]] = []
    began_s = None
    for event in sorted(events, key=lambda event: event.at_s):
        if isinstance(event, DialMoved):
            spans.append((event.at_s, event.at_s + event.lasted_s - 1e-5))
        elif isinstance(event, Reseating):
            began_s = event.at_s if began_s is None else began_s
        elif isinstance(event, Reseated | Loaded) and began_s is not None:
            spans.append((began_s, event.at_s - REACTION_S * isinstance(event, Loaded)))
            began_s = None
    return sorted(spans) + ([] if began_s is None else [(began_s, last_s)])
