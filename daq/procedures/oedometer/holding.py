"""At constant volume, a weight that was not marked leaves the swelling pressure too low by as much."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.phrase import Phrase
from daq.checks.oedometer import groups
from daq.core.events import WeightAdded
from daq.core.times import duration_text
from daq.procedures.oedometer.loading import Run
from daq.procedures.oedometer.reseats import REACTION_S, Dial
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import adding, changing

# The room's warmth moves a dial too, but far more slowly.
_PRESSED_WITHIN_S = 300.0
# A key this late is for the weight that has just gone on.
_LATE_KEY_S = 60.0


def unmarked_weights(dial: Dial, runs: Sequence[Run], trigger_mm: float) -> Iterator[Question]:
    """Where the specimen had turned to swelling, and was pressed down again. Compression is positive."""
    weights = [run for run in runs if isinstance(run.event, WeightAdded)]
    ends_s = [*(run.start_s - _LATE_KEY_S for run in runs[1:]), np.inf]
    for run, end_s in zip(runs, ends_s, strict=False):
        during = (dial.elapsed_s > run.start_s + REACTION_S) & (dial.elapsed_s < end_s)
        if not run.holds or during.sum() < 5:
            continue
        time_s, mm = dial.elapsed_s[during], dial.mm[during]
        # One wild reading is no movement.
        time_s, mm = time_s[1:-1], np.median([mm[:-2], mm[1:-1], mm[2:]], axis=0)
        swollen = np.maximum.accumulate(mm) - mm > trigger_mm / 2
        pressed = np.interp(time_s + _PRESSED_WITHIN_S, time_s, mm) - mm > 2.4 * trigger_mm
        if len(starts := np.flatnonzero(swollen & pressed)):
            ahead_s = time_s - time_s[starts[0]]
            near = np.flatnonzero((ahead_s >= 0) & (ahead_s <= _PRESSED_WITHIN_S))[::-1]
            yield _question(float(time_s[near[mm[near].argmin()]]), run, weights)


def _question(at_s: float, run: Run, weights: Sequence[Run]) -> Question:
    text = Phrase(
        "The swelling specimen was pressed down again at {time}. Did a weight go on without b?",
        time=duration_text(at_s),
    )
    mends = []
    if nearest := min(weights, key=lambda weight: abs(weight.start_s - at_s), default=None):
        step_kPa = nearest.stress_kPa - nearest.before_kPa
        later = (changing(w.event, stress_kPa=w.stress_kPa + step_kPa) for w in weights if w.start_s > at_s)
        label = Phrase(
            "Another {stress:.3g} kPa went on then; later stresses rise by as much", stress=step_kPa
        )
        mends.append(
            Mend(label, (adding(WeightAdded, at_s=at_s, stress_kPa=run.stress_kPa + step_kPa), *later))
        )
    spoils = (groups.WETTING,)
    return ask("unmarked weight", at_s, Phrase("Unmarked weight?"), text, tuple(mends), spoils)
