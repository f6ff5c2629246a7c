"""Finds a cylinder's mistyped temperatures, and a sinker that shows time zero to be wrong."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from analysis.smoothing import running_median
from daq.checks.sedimentation.changes import Change, LeaveOut, Retype, SetDownAt
from daq.checks.sedimentation.groups import GRADING
from daq.checks.slip import Proposal, Slip, slip
from daq.core.times import duration_text

# A litre of water follows the room slowly.
_SCATTER_C, _DRIFT_C_PER_H, _MOST_DRIFT_C = 2.0, 1.0, 4.0
_ROOM_C = 22.0
# A step that only a hand makes, a change that is no noise, and one that is no drift of temperature.
_HANDLED_G, _STILL_G, _SETTLED_G = 0.1, 0.0015, 0.008
_LATE_S = 15.0


def wild_temperatures(time_s: Floats, read_C: Floats, first_C: float | None = None) -> Iterator[Slip[Change]]:
    """Yield a slip for each temperature that is far from its neighbours. `first_C` is the one in the form."""
    in_form = int(first_C is not None)
    if first_C is not None:
        time_s, read_C = np.append(0.0, time_s), np.append(first_C, read_C)
    leaps = np.flatnonzero(np.abs(np.diff(read_C)) > _SCATTER_C)
    for index in np.union1d(leaps[leaps >= in_form], leaps + 1):
        others = np.setdiff1d(np.arange(max(index - 2, 0), min(index + 3, len(time_s))), index)
        nearest, *second = others[np.argsort(np.abs(time_s[others] - time_s[index]), kind="stable")][:2]
        drift_C = min(_DRIFT_C_PER_H * abs(time_s[index] - time_s[nearest]) / 3600, _MOST_DRIFT_C)
        # Of two that disagree, it is the one further from the rest.
        usual_C = read_C[second[0]] if second else _ROOM_C
        is_further = abs(read_C[index] - usual_C) >= abs(read_C[nearest] - usual_C)
        if is_further and abs(read_C[index] - read_C[nearest]) > _SCATTER_C + drift_C:
            text = Phrase(
                "The temperature at {time} is {value:g} C, but the nearest other is {other:g} C, and a "
                "cylinder changes slowly. Was it mistyped?",
                time=duration_text(time_s[index]),
                value=round(float(read_C[index]), 1),
                other=round(float(read_C[nearest]), 1),
            )
            proposals: tuple[Proposal[Change], ...] = (
                Proposal(Phrase("Correct the temperature"), Retype(int(index) - in_form)),
                Proposal(Phrase("Leave it out"), LeaveOut(int(index) - in_form)),
            )
            yield slip(
                "wild temperature", time_s[index], Phrase("Temperature mistyped?"), text, GRADING, *proposals
            )


def settling_began_s(time_s: Floats, mass_g: Floats, zero_s: float | None) -> float | None:
    """Return when the sinker last began to grow heavier, if that was before any time zero."""
    before = time_s <= (np.inf if zero_s is None else zero_s)
    if before.sum() < 5:
        return None
    time_s, mass_g = time_s[before], running_median(mass_g[before], 2)
    calm = max(np.flatnonzero(np.abs(np.diff(mass_g)) > _HANDLED_G), default=-1) + 1
    time_s, mass_g = time_s[calm:], mass_g[calm:]
    if mass_g[-1] - mass_g.min() < _SETTLED_G:
        return None
    return float(time_s[np.flatnonzero(mass_g <= mass_g.min() + _STILL_G)[-1]])


def sinker_slips(time_s: Floats, mass_g: Floats, zero_s: float | None) -> Iterator[Slip[Change]]:
    if (began_s := settling_began_s(time_s, mass_g, zero_s)) is None:
        return
    if zero_s is None:
        call = Phrase("Space forgotten?")
        text = Phrase(
            "By the sinker, soil has been settling since {time}, but there is no time zero. Was the cylinder "
            "set down then?",
            time=duration_text(began_s),
        )
    elif zero_s - began_s > _LATE_S:
        call = Phrase("Space pressed late?")
        text = Phrase(
            "By the sinker, soil had been settling for {length} at time zero. Was the cylinder set down that "
            "much earlier?",
            length=duration_text(zero_s - began_s),
        )
    else:
        return
    yield slip(
        "time zero", began_s, call, text, GRADING, Proposal(Phrase("Put time zero there"), SetDownAt(began_s))
    )
