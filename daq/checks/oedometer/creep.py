"""Holds each increment's C-alpha against its own curve and against its neighbours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.phrase import Phrase, Remark
from daq.checks.oedometer.stages import Stage, about, numbers
from daq.core.finding import Finding

_AGAINST = Phrase("The dial went against the load in the last log cycle, as when the room warms or cools.")
_NOT_STRAIGHT = Phrase("The end of the log-time curve is not straight.")
_ODD = Phrase("It is far from that of the other loads on the virgin line. The record does not show why.")
_ON_PRIMARY = Phrase("Its secondary line lies on the primary curve.")
# In time factors. Before this, a line is on the primary curve.
_PRIMARY_UNTIL = 1.5
# The halves of the last cycle, and the virgin loads, may differ by these ratios.
_STRAIGHT, _ALIKE = 2.0, 1.6
# Chords within this share of the steepest are on the virgin line.
_VIRGIN = 0.75


def without_unsound_creep(stages: Sequence[Stage]) -> list[Stage]:
    """Return the stages, less each C-alpha that cannot stand."""
    stages = [_without_creep(stage, _objection(stage)) for stage in stages]
    virgin = _virgin(stages)
    creeps = {each.readings.number: each.consolidation.secondary_per_cycle or 0.0 for each in virgin}
    usual = float(np.median(list(creeps.values()))) if len(creeps) > 2 else 0.0

    def is_odd(stage: Stage) -> bool:
        creep, curve = creeps.get(stage.readings.number), stage.consolidation.curve
        if creep is None or curve is None or stage.choices.casagrande.secondary.chosen:
            return False
        return abs(creep - usual) > 4 * curve.noise and usual > 0 and not 1 / _ALIKE < creep / usual < _ALIKE

    return [_without_creep(stage, _ODD if is_odd(stage) else None) for stage in stages]


def doubt_creep(stages: Sequence[Stage]) -> Iterator[Finding]:
    by_reason: dict[Phrase, list[Stage]] = defaultdict(list)
    for stage in stages:
        if stage.complete and (reason := stage.consolidation.declined.get("c_alpha")):
            by_reason[reason].append(stage)
    if moved := by_reason.pop(_ON_PRIMARY, []):
        text = Phrase(
            "Increment {numbers}: the secondary line has been moved onto the primary curve, so there is no "
            "C-alpha, and cv by Casagrande's method may be too high. Move the line later.",
            numbers=numbers(moved),
        )
        yield about("secondary line", text, moved, "creep", "cv")
    for reason, each in by_reason.items():
        text = Remark("Increment {numbers}: no C-alpha. {reason}", numbers=numbers(each), reason=reason)
        yield about("no C-alpha", text, each, "creep")


def _without_creep(stage: Stage, reason: Phrase | None) -> Stage:
    if reason is None:
        return stage
    declined = stage.consolidation.declined | {"c_alpha": reason}
    return replace(
        stage, consolidation=replace(stage.consolidation, secondary_per_cycle=None, declined=declined)
    )


def _objection(stage: Stage) -> Phrase | None:
    found = stage.consolidation
    curve, lines, creep = found.curve, found.lines, found.secondary_per_cycle
    if curve is None or lines is None or creep is None:
        return None
    if stage.choices.casagrande.secondary.chosen:
        return _ON_PRIMARY if lines.secondary.from_min < _PRIMARY_UNTIL * curve.time_scale_min else None
    if curve.sign * creep < 0:
        return _AGAINST if abs(creep) > 1e-9 else None
    # As the slope itself does, this starts after the primary consolidation.
    from_min = min(max(curve.last_min / 10, 2.5 * curve.time_scale_min), curve.last_min / 1.3)
    levels = curve.sign * curve.at(np.geomspace(from_min, curve.last_min, 5))
    early, late = levels[2] - levels[0], levels[4] - levels[2]
    scatter = 2 * max(curve.noise, found.points.gauge_step)
    is_bent = max(early, late) - scatter > _STRAIGHT * max(min(early, late), 0)
    return _NOT_STRAIGHT if is_bent or np.diff(levels).min() < -scatter else None


def _virgin(stages: Sequence[Stage]) -> list[Stage]:
    """Return the increments with a C-alpha whose chords are on the virgin line. They should creep alike."""
    loading = [
        each for each in stages[1:] if each.branch == "loading" and each.complete and each.chord_slope > 0
    ]
    steepest = max((each.chord_slope for each in loading), default=0.0)
    return [
        each
        for each in loading
        if each.chord_slope > _VIRGIN * steepest and each.consolidation.secondary_per_cycle is not None
    ]
