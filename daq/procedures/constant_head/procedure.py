"""The constant-head test, with its outflow falling onto a balance."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.phrase import Phrase
from daq.checks.outflow import flow_starts_s, uncounted_outflow
from daq.core.events import Edited, Flowing
from daq.core.log import TestLog
from daq.core.record import Record
from daq.kinds import find_kind
from daq.procedures.actions import Action, Advice, Prompt, timed_action
from daq.procedures.doubts import live_record
from daq.procedures.live import LiveProcedure
from daq.procedures.questions import Mend, Question
from daq.procedures.timeline import Editable, adding, changing
from daq.procedures.timetables import Burst, Every, Timetable

_LONGEST_WAIT_S = 3 * 3600.0


class ConstantHead(LiveProcedure):
    needed_fields = ("length", "diameter", "head")
    undoable = (Flowing, Edited)

    def stage(self) -> str:
        if self.status != "open":
            return self.status
        return Phrase("collecting") if self.last(Flowing) else Phrase("not collecting")

    def stage_start_s(self) -> float:
        flowing = self.last(Flowing)
        return flowing.at_s if flowing else 0.0

    def timetable(self, role: str) -> Timetable | None:
        return Every(1) if self.last(Flowing) else Burst(Every(1), _LONGEST_WAIT_S, Every(10))

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        if self.status != "open":
            return Prompt("")
        if self.last(Flowing):
            return Prompt(Phrase("Finish, then close the tap"))
        return Prompt(Phrase("Open the tap, press space"))

    def advice(self, log: TestLog, now_s: float) -> Advice | None:
        if self.status != "open" or not self.last(Flowing):
            return None
        steady = find_kind(self.kind).reduce(self.record(log))["steady"]
        if steady is None:
            return None
        return Advice(Phrase("The flow is steady") if steady else Phrase("The flow is not steady"))

    def _rig_actions(self) -> list[Action]:
        return [] if self.last(Flowing) else [timed_action(Flowing, "space", Phrase("Collect"))]

    def editables(self) -> list[Editable]:
        return [Editable(Flowing, Phrase("Collect"), addable=not self.last(Flowing)), *super().editables()]

    def landmarks(self, log: TestLog) -> list[float]:
        return flow_starts_s(*self.series(log, "outflow"))

    def _questions(self, log: TestLog) -> Iterator[Question]:
        marked, (time_s, mass_g) = self.last(Flowing), self.series(log, "outflow")
        for slip in uncounted_outflow(time_s, mass_g, marked.at_s if marked else None, self.status != "open"):
            (proposal,) = slip.proposals
            edit = changing(marked, at_s=proposal.change) if marked else adding(Flowing, at_s=proposal.change)
            yield Question(slip.finding, (Mend(proposal.label, (edit,)),))

    def _table(self, log: TestLog) -> Record:
        rows_s, mass_g = self.series(log, "outflow")
        collecting = rows_s >= (self.stage_start_s() if self.last(Flowing) else np.inf)
        rows_s, mass_g = rows_s[collecting], mass_g[collecting]
        return live_record(self, log, rows_s, {"time": rows_s - rows_s[:1], "outflow": mass_g - mass_g[:1]})
