"""When water ran onto the balance, whatever keys were pressed."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.checks.slip import Proposal, Slip, slip
from daq.core.finding import Results
from daq.core.times import duration_text

_WINDOW_S = 20.0
# More than a balance drifts in that time.
_LEAST_G = 0.05
# Of less, a drop is over a hundredth.
_ENOUGH_G = 5.0
# The flow is often left to settle before Space is pressed.
_SETTLES_S = 600.0
_STOPPED_S = 60.0


def _flowing_s(time_s: Floats, mass_g: Floats) -> Floats:
    """Return the times of the readings from which the mass went on rising. A beaker set down is one step."""
    if len(time_s) < 2:
        return np.empty(0)
    ahead_s = np.add.outer(time_s, np.linspace(0, _WINDOW_S, 5))
    gains_g = np.diff(np.interp(ahead_s, time_s, mass_g))
    rising: Floats = time_s[
        (gains_g > 0).all(axis=1)
        & (gains_g.sum(axis=1) > _LEAST_G)
        & (gains_g.min(axis=1) > 0.2 * gains_g.max(axis=1))
    ]
    return rising


def flow_starts_s(time_s: Floats, mass_g: Floats) -> list[float]:
    running_s = _flowing_s(time_s, mass_g)
    return list(map(float, running_s[np.diff(running_s, prepend=-np.inf) > _STOPPED_S]))


def uncounted_outflow(
    time_s: Floats, mass_g: Floats, marked_s: float | None, ended: bool
) -> Iterator[Slip[float]]:
    """Yield a slip if the collection's mark leaves the flow out. Its proposal is the time to count from."""
    if not len(running_s := _flowing_s(time_s, mass_g)):
        return
    from_s, to_s = float(running_s[0]), float(running_s[-1])
    over = ended or time_s[-1] - to_s > _STOPPED_S
    if marked_s is None and (over or to_s - from_s > _SETTLES_S):
        call = Phrase("Space forgotten?")
        text = Phrase(
            "Water ran onto the balance from {time}, but Space was not pressed, so none of it counts. "
            "Was that the test's outflow?",
            time=duration_text(from_s),
        )
    elif marked_s is not None and over and _is_too_late(marked_s, running_s, time_s, mass_g):
        call = Phrase("Space pressed late?")
        text = Phrase(
            "Water ran onto the balance from {time}, but hardly any after Space was pressed. Was that "
            "the test's outflow?",
            time=duration_text(from_s),
        )
    else:
        return
    proposal = Proposal(Phrase("Count it from {time}", time=duration_text(from_s)), from_s)
    yield slip("outflow not counted", from_s, call, text, (Results("permeability"),), proposal)


def _is_too_late(at_s: float, running_s: Floats, time_s: Floats, mass_g: Floats) -> bool:
    """Return whether a collection from then is too little to go by, when most of the flow came before it."""
    from_s, to_s = running_s[0], running_s[-1]
    collected_g = np.diff(np.interp([at_s, to_s + _WINDOW_S], time_s, mass_g))[0]
    return bool(
        at_s - from_s > max(_WINDOW_S, 2 * (to_s - at_s)) and (to_s < at_s or collected_g < _ENOUGH_G)
    )
