"""Finds the slips in the marks of a pipette's draws."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.checks.sedimentation.changes import Change, LeaveOut, SetDownAt
from daq.checks.sedimentation.groups import GRADING
from daq.checks.slip import Proposal, Slip, slip
from daq.core.times import duration_text

# A pipette is not emptied, rinsed and lowered again so soon.
_BETWEEN_DRAWS_S = 20.0


def draw_slips(drawn_s: Floats, zero_s: float | None, first_due_s: float) -> Iterator[Slip[Change]]:
    if len(drawn_s) and (zero_s is None or drawn_s[0] <= zero_s):
        text = Phrase(
            "A draw is marked before any time zero. Was it made {due} after the cylinder was set down?",
            due=duration_text(first_due_s),
        )
        proposals: tuple[Proposal[Change], ...] = (
            Proposal(Phrase("Put time zero there"), SetDownAt(float(drawn_s[0] - first_due_s))),
            Proposal(Phrase("No draw was made: remove it"), LeaveOut(0)),
        )
        yield slip("time zero", drawn_s[0], Phrase("Space forgotten?"), text, GRADING, *proposals)
    for index in np.flatnonzero(np.diff(drawn_s) < _BETWEEN_DRAWS_S):
        text = Phrase(
            "Two draws are marked within seconds, at {time}. Was d pressed twice?",
            time=duration_text(drawn_s[index]),
        )
        proposal = Proposal(Phrase("Remove the second"), LeaveOut(int(index) + 1))
        yield slip("drawn twice", drawn_s[index + 1], Phrase("Marked twice?"), text, GRADING, proposal)
