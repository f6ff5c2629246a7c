"""Questions about a cylinder's typed temperatures, and about the time zero of a sinker."""

from collections.abc import Iterator

import numpy as np

from analysis.phrase import Phrase
from analysis.smoothing import running_median
from daq.checks.sedimentation.groups import GRADING
from daq.core.log import TestLog
from daq.core.times import duration_text
from daq.procedures.hydrometer.cylinder import Cylinder
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import removing

# A litre of water follows the room slowly.
_SCATTER_C, _DRIFT_C_PER_H, _MOST_DRIFT_C = 2.0, 1.0, 4.0
_ROOM_C = 22.0
# A step that only a hand makes, a change that is no noise, and one that is no drift of temperature.
_HANDLED_G, _STILL_G, _SETTLED_G = 0.1, 0.0015, 0.008
_LATE_S = 15.0


def temperature_questions(test: Cylinder) -> Iterator[Question]:
    typed = test.counted("temperature")
    known = [(event.at_s, test.sources["temperature"].value(test.typed_value(event))) for event in typed]
    in_form = [(0.0, float(test.fields["temperature"]))] if "temperature" in test.fields else []
    for index, (event, (at_s, temperature_C)) in enumerate(zip(typed, known, strict=True)):
        others = [*in_form, *known[:index], *known[index + 1 :]]
        nearest = sorted(others, key=lambda other: abs(other[0] - at_s))[:2]
        apart = [
            abs(temperature_C - other_C)
            > _SCATTER_C + min(_DRIFT_C_PER_H * abs(at_s - other_s) / 3600, _MOST_DRIFT_C)
            for other_s, other_C in nearest
        ]
        if not apart or not apart[0]:
            continue
        # Of two that disagree, it is the one further from the rest.
        usual_C = nearest[1][1] if len(nearest) > 1 else _ROOM_C
        if abs(temperature_C - usual_C) >= abs(nearest[0][1] - usual_C):
            text = Phrase(
                "The temperature at {time} is {value:g} C, but the nearest other is {other:g} C, and a "
                "cylinder changes slowly. Was it mistyped?",
                time=duration_text(at_s),
                value=round(temperature_C, 1),
                other=round(nearest[0][1], 1),
            )
            mends = (
                Mend(Phrase("Correct the temperature"), changes=event.key),
                Mend(Phrase("Leave it out"), (removing(event),)),
            )
            yield ask("wild temperature", at_s, Phrase("Temperature mistyped?"), text, mends, GRADING)


def settling_began_s(test: Cylinder, log: TestLog) -> float | None:
    """When the sinker last began to grow heavier, if that was before any time zero."""
    time_s, mass_g = test.series(log, "sinker")
    before = time_s <= (test.stage_start_s() if test.mixed else np.inf)
    if before.sum() < 5:
        return None
    time_s, mass_g = time_s[before], running_median(mass_g[before], 2)
    calm = max(np.flatnonzero(np.abs(np.diff(mass_g)) > _HANDLED_G), default=-1) + 1
    time_s, mass_g = time_s[calm:], mass_g[calm:]
    if mass_g[-1] - mass_g.min() < _SETTLED_G:
        return None
    return float(time_s[np.flatnonzero(mass_g <= mass_g.min() + _STILL_G)[-1]])


def sinker_questions(test: Cylinder, log: TestLog) -> Iterator[Question]:
    if (began_s := settling_began_s(test, log)) is None:
        return
    if not test.mixed:
        call = Phrase("Space forgotten?")
        text = Phrase(
            "By the sinker, soil has been settling since {time}, but there is no time zero. Was the cylinder "
            "set down then?",
            time=duration_text(began_s),
        )
    elif test.stage_start_s() - began_s > _LATE_S:
        call = Phrase("Space pressed late?")
        text = Phrase(
            "By the sinker, soil had been settling for {length} when Space was pressed. Was the cylinder set "
            "down that much earlier?",
            length=duration_text(test.stage_start_s() - began_s),
        )
    else:
        return
    mend = Mend(Phrase("Put time zero there"), (test.set_down_at(began_s),))
    yield ask("time zero", began_s, call, text, (mend,), GRADING)
