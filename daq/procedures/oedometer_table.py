"""Cuts an oedometer's one stream of dial readings into the rows of a sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.phrase import Phrase
from daq.log import Event

Deflections = Sequence[tuple[float, float]]

# The weight may have landed this long before a key was pressed, and the dial's zero must be from before that.
_REACTION_S = 3.0


@dataclass(frozen=True)
class Increment:
    stress_kPa: float
    start_s: float
    # Where time zero came from: "dial" or "key".
    source: str


def join_reseats(
    elapsed_s: Floats, dial_mm: Floats, reseats: Sequence[Event], increments: Sequence[Increment]
) -> tuple[Floats, Floats]:
    """Drops the readings made while the dial was being moved, and shifts later ones to carry the curve on.

    `reseats` alternate between the beginning and the end of a re-seating.
    """
    for began, ended in zip_longest(reseats[::2], reseats[1::2]):
        before = int(np.searchsorted(elapsed_s, began.at_s, side="right"))
        after = int(np.searchsorted(elapsed_s, ended.at_s)) if ended else len(elapsed_s)
        shift_mm = 0.0
        if before and after < len(elapsed_s):
            start_s = max((i.start_s for i in increments if i.start_s < began.at_s), default=math.inf)
            carried_on = _carry_on(elapsed_s[:before], dial_mm[:before], start_s, elapsed_s[after])
            shift_mm = carried_on - dial_mm[after]
        elapsed_s = np.concatenate([elapsed_s[:before], elapsed_s[after:]])
        dial_mm = np.concatenate([dial_mm[:before], dial_mm[after:] + shift_mm])
    return elapsed_s, dial_mm


def _carry_on(elapsed_s: Floats, dial_mm: Floats, start_s: float, to_s: float) -> float:
    """Where the dial would have been, left alone: the soil does not wait. Straight on root time."""
    inside = elapsed_s > start_s
    root_s, values = np.sqrt(elapsed_s[inside] - start_s), dial_mm[inside]
    if len(root_s) < 2:
        return float(dial_mm[-1])
    # At least the last tenth of the root-time axis, so that one gauge step cannot set the slope.
    first = max(0, int(np.searchsorted(root_s, 0.9 * root_s[-1], side="right")) - 1)
    slope = np.polyfit(root_s[first:], values[first:], 1)[0]
    return float(values[-1] + slope * (math.sqrt(to_s - start_s) - root_s[-1]))


def increment_rows(
    elapsed_s: Floats,
    dial_mm: Floats,
    increments: Sequence[Increment],
    armings: Sequence[Event],
    deflections: Deflections,
) -> tuple[Floats, dict[str, Floats]]:
    """Each row's elapsed time, and the columns. An increment opens with the dial from before the load."""
    increments = increments if len(elapsed_s) else ()
    zeros = [_zero_index(elapsed_s, increment) for increment in increments]
    runs = [
        np.append(zero, _rows_under_load(elapsed_s, increment, last, armings))
        for increment, zero, last in zip(increments, zeros, [*zeros[1:], len(elapsed_s) - 1], strict=False)
    ]
    rows, counts = np.concatenate([np.empty(0, dtype=int), *runs]), np.array(list(map(len, runs)), dtype=int)
    firsts, starts_s = np.cumsum(counts) - counts, [increment.start_s for increment in increments]
    stresses_kPa = [increment.stress_kPa for increment in increments]
    rows_s = elapsed_s[rows]
    rows_s[firsts] = starts_s
    columns = {
        "stress": np.repeat(stresses_kPa, counts),
        "time": (rows_s - np.repeat(starts_s, counts)) / 60,
        "dial": dial_mm[rows],
    }
    if deflections:
        table = dict([(0.0, 0.0), *deflections])
        under_mm = np.interp([0.0, *stresses_kPa], list(table), list(table.values()))
        columns["deflection"] = np.repeat(under_mm[1:], counts)
        columns["deflection"][firsts] = under_mm[:-1]
    return rows_s, columns


def _rows_under_load(elapsed_s: Floats, increment: Increment, last: int, armings: Sequence[Event]) -> Indices:
    """The quick readings while the next load is awaited are cut to one a minute, lest they outweigh creep."""
    armed_s = next((event.elapsed_s for event in armings if event.elapsed_s > increment.start_s), math.inf)
    first, armed = np.searchsorted(elapsed_s[: last + 1], [increment.start_s, armed_s], side="right")
    ends_a_minute = np.diff(elapsed_s[armed : last + 1] // 60, append=np.inf) > 0
    return np.append(np.arange(first, armed), armed + np.flatnonzero(ends_a_minute))


def _zero_index(elapsed_s: Floats, increment: Increment) -> int:
    last = int(np.searchsorted(elapsed_s, increment.start_s, side="right")) - 1
    if increment.source == "key":
        safe = int(np.searchsorted(elapsed_s, increment.start_s - _REACTION_S, side="right")) - 1
        # A lone reading just before the key press was typed, with the weight still in hand.
        if safe >= 0 and last - safe > 1:
            return safe
    return max(last, 0)


def deflection_warnings(increments: Sequence[Increment], deflections: Deflections) -> tuple[Phrase, ...]:
    if not deflections or all(increment.stress_kPa <= deflections[-1][0] for increment in increments):
        return ()
    text = Phrase(
        "The rig's deflection is known only up to {stress:g} kPa. That value was used above it, so the "
        "compression there is overstated.",
        stress=deflections[-1][0],
    )
    return (text,)
