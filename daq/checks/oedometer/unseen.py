"""Doubts about movement that a live oedometer test did not measure, which its table would not show."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.phrase import Phrase
from daq.checks.oedometer import groups
from daq.checks.oedometer.marks import Dial, Mark, zero_index
from daq.core.finding import Finding, Place, Results, found

_NOTABLE_MM = 0.02
_BLIND_S = 3.0
_STALE_SHARE = 0.15


def doubt_unseen(
    dial: Dial, loads: Sequence[Mark], deflection_to_kPa: float, typed: bool
) -> Iterator[Finding]:
    """`deflection_to_kPa` is the highest stress at which the rig's own deflection is known."""
    if any(load.stress_kPa > deflection_to_kPa for load in loads):
        text = Phrase(
            "The rig's deflection is known only up to {stress:g} kPa. That value was used above it, so the "
            "compression there is overstated.",
            stress=deflection_to_kPa,
        )
        yield found("deflection", text)
    for moved_mm in dial.estimated_mm:
        if abs(moved_mm) > _NOTABLE_MM:
            text = Phrase(
                "While the dial was re-seated, {moved:.2f} mm of movement was estimated, not measured. "
                "Check the curve there.",
                moved=abs(moved_mm),
            )
            yield found("re-seating", text)
    for index, load in enumerate(loads if len(dial.mm) else ()):
        if typed and index:
            yield from _stale_zero(dial, index + 1, load, loads[index - 1])
        yield from _unseen(dial, index + 1, load)


def _stale_zero(dial: Dial, number: int, load: Mark, before: Mark) -> Iterator[Finding]:
    age_s = load.start_s - dial.elapsed_s[zero_index(dial.elapsed_s, load)]
    if age_s > _STALE_SHARE * (load.start_s - before.start_s):
        text = Phrase(
            "The dial was last read {minutes:.0f} min before increment {number}. Any creep in that time is "
            "counted to the wrong increment, so read the dial just before each load.",
            minutes=age_s / 60,
            number=number,
        )
        yield found("stale zero", text, place=Place(load.start_s))


def _unseen(dial: Dial, number: int, load: Mark) -> Iterator[Finding]:
    first = int(np.searchsorted(dial.elapsed_s, load.start_s, side="right"))
    blind_s = dial.elapsed_s[min(first, len(dial.mm) - 1)] - load.start_s
    if first == 0:
        text = Phrase(
            "The dial was not being logged when load {number} went on, so the settlement until it was is "
            "missing from the strains and void ratios.",
            number=number,
        )
        yield found("unseen load", text, place=Place(load.start_s), concerns=groups.from_increment(0))
    elif load.source == "dial" and blind_s > _BLIND_S:
        text = Phrase(
            "The dial was not seen as the load of increment {number} went on, so its time zero may be up "
            "to {seconds:.0f} s early. Correct it if you know better.",
            number=number,
            seconds=blind_s,
        )
        yield found(
            "unseen load", text, place=Place(load.start_s), concerns=[Results("cv", number - 1, number - 1)]
        )
