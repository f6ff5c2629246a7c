"""The constant-head test, with its outflow falling onto a balance."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.phrase import Phrase
from daq.core.events import Edited, Flowing
from daq.core.finding import Results
from daq.core.log import TestLog
from daq.core.record import Record
from daq.core.times import duration_text
from daq.kinds import find_kind
from daq.procedures.actions import Action, Advice, Prompt, timed_action
from daq.procedures.constant_head.outflow import flowing_s, is_too_late
from daq.procedures.doubts import live_record
from daq.procedures.live import LiveProcedure
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import Editable, adding, changing
from daq.procedures.timetables import Burst, Every, Timetable

_LONGEST_WAIT_S = 3 * 3600.0
# The flow is often left to settle before Space is pressed.
_SETTLES_S = 600.0
_STOPPED_S = 60.0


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
        running_s = flowing_s(*self.series(log, "outflow"))
        return list(map(float, running_s[np.diff(running_s, prepend=-np.inf) > _STOPPED_S]))

    def _questions(self, log: TestLog) -> Iterator[Question]:
        time_s, mass_g = self.series(log, "outflow")
        if not len(running_s := flowing_s(time_s, mass_g)):
            return
        from_s, to_s, marked = float(running_s[0]), float(running_s[-1]), self.last(Flowing)
        over = self.status != "open" or time_s[-1] - to_s > _STOPPED_S
        if not marked and (over or to_s - from_s > _SETTLES_S):
            call, edit = Phrase("Space forgotten?"), adding(Flowing, at_s=from_s)
            text = Phrase(
                "Water ran onto the balance from {time}, but Space was not pressed, so none of it counts. "
                "Was that the test's outflow?",
                time=duration_text(from_s),
            )
        elif marked and over and is_too_late(marked.at_s, running_s, time_s, mass_g):
            call, edit = Phrase("Space pressed late?"), changing(marked, at_s=from_s)
            text = Phrase(
                "Water ran onto the balance from {time}, but hardly any after Space was pressed. Was that "
                "the test's outflow?",
                time=duration_text(from_s),
            )
        else:
            return
        mend = Mend(Phrase("Count it from {time}", time=duration_text(from_s)), (edit,))
        yield ask("outflow not counted", from_s, call, text, (mend,), (Results("permeability"),))

    def _table(self, log: TestLog) -> Record:
        rows_s, mass_g = self.series(log, "outflow")
        collecting = rows_s >= (self.stage_start_s() if self.last(Flowing) else np.inf)
        rows_s, mass_g = rows_s[collecting], mass_g[collecting]
        return live_record(self, log, rows_s, {"time": rows_s - rows_s[:1], "outflow": mass_g - mass_g[:1]})
