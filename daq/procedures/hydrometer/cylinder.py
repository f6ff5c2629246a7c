"""A cylinder of settling soil: its time zero, its temperature, and when it needs the technician."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.checks.sedimentation.changes import Change, KeepLast, LeaveOut, MadeAt, Retype, SetDownAt
from daq.checks.sedimentation.gauges import wild_temperatures
from daq.checks.slip import Proposal, Slip
from daq.core.events import Drawn, Edit, Event, HandRead, Mixed, TemperatureTyped
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record
from daq.procedures.actions import Action, Data, Moment, Prompt, timed_action
from daq.procedures.doubts import live_record
from daq.procedures.hydrometer.stagger import first_free_start
from daq.procedures.live import LiveProcedure
from daq.procedures.questions import Mend, Question
from daq.procedures.timeline import Editable, adding, changing, removing
from daq.procedures.timetables import STANDARD_TIMES_S, Every, Timetable


class Cylinder(LiveProcedure):
    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        self.mixed = self.last(Mixed)
        self.unattended = "sinker" in self.opening.channels

    def stage_start_s(self) -> float:
        return self.mixed.at_s - self.mixed.earlier_s if self.mixed else 0.0

    @property
    def zero_s(self) -> float | None:
        return self.stage_start_s() if self.mixed else None

    def counted(self, role: str) -> list[HandRead]:
        """Return what was typed, in order of time, up to the end of the test."""
        events = (event for event in self.typed_events(role) if event.at_s <= self.end_s)
        return sorted(events, key=lambda event: event.at_s)

    def set_down_at(self, at_s: float) -> Edit:
        """Return the edit that puts time zero there, which may be before the test was started."""
        place = {"at_s": max(at_s, 0.0), "earlier_s": round(max(-at_s, 0.0), 1)}
        return changing(self.mixed, **place) if self.mixed else adding(Mixed, **place)

    def _asking(
        self, slips: Iterable[Slip[Change]], events: Sequence[HandRead | Drawn] = ()
    ) -> Iterator[Question]:
        """Yield each slip as a question. `events` are those whose values its check was given."""
        for slip in slips:
            yield Question(slip.finding, tuple(self._mend(proposal, events) for proposal in slip.proposals))

    def _mend(self, proposal: Proposal[Change], events: Sequence[HandRead | Drawn]) -> Mend:
        match proposal.change:
            case SetDownAt(at_s):
                return Mend(proposal.label, (self.set_down_at(at_s),))
            case Retype(index):
                return Mend(proposal.label, changes=events[index].key)
            case LeaveOut(index):
                return Mend(proposal.label, (removing(events[index]),))
            case MadeAt(first, times_s):
                pairs = zip(events[first:], times_s, strict=False)
                edits = (changing(event, at_s=float(np.clip(at_s, 0.0, event.at_s))) for event, at_s in pairs)
                return Mend(proposal.label, tuple(edits))
            case KeepLast(run):
                *earlier, last = (events[index] for index in run)
                return Mend(proposal.label, (*map(removing, earlier), changing(last, at_s=earlier[0].at_s)))

    def _temperature_questions(self) -> Iterator[Question]:
        typed, in_form = self.counted("temperature"), self.fields.get("temperature")
        if typed:
            read_C = self.sources["temperature"].value(np.array([self.typed_value(each) for each in typed]))
            time_s = np.array([each.at_s for each in typed])
            slips = wild_temperatures(time_s, read_C, None if in_form is None else float(in_form))
            yield from self._asking(slips, typed)

    @cached_property
    def times_s(self) -> Sequence[float]:
        """When it is to be read, from time zero."""
        return STANDARD_TIMES_S

    def _next_s(self, now_s: float) -> float | None:
        """The one of `times_s` that is still to be done."""
        raise NotImplementedError

    def stage(self) -> str:
        return self.status if self.status != "open" else Phrase("not mixed")

    def timetable(self, role: str) -> Timetable | None:
        return Every(60)

    def appointments(self, now_s: float) -> list[float]:
        next_s = self._next_s(now_s) if self.mixed else None
        return [self.stage_start_s() + time_s for time_s in self.times_s if next_s and time_s >= next_s]

    def _set_down_prompt(self, now_s: float, busy_s: Sequence[float]) -> Prompt:
        free_s = first_free_start(now_s, busy_s, self.times_s)
        return Prompt(Phrase("Set down, press space"), free_s if free_s > now_s else None, lead_s=60)

    def details(self) -> list[str]:
        return [Phrase("Shake for a minute. Any countdown is to a start that clashes with no other")]

    def _rig_actions(self) -> list[Action]:
        actions = [] if self.mixed else [timed_action(Mixed, "space", Phrase("Set down"))]
        if self.is_typed("temperature"):
            inputs = (self._temperature_entry(),)
            actions.append(
                Action(TemperatureTyped, "t", Phrase("Temperature"), self._type_temperature, inputs)
            )
        return actions

    def _temperature_entry(self) -> Entry:
        unit = self.sources["temperature"].raw_unit
        low, high = (0, 60) if unit in ("C", "degC") else (-math.inf, math.inf)
        return Entry("temperature", unit, low, high, required=True)

    def _type_temperature(self, args: Data, moment: Moment) -> TemperatureTyped:
        return TemperatureTyped(typed={"temperature": args["temperature"]}, at_s=moment.at_s)

    def _own_editables(self) -> list[Editable]:
        raise NotImplementedError

    def editables(self) -> list[Editable]:
        earlier = Entry("earlier by", "s", 0, 86_400, True, 0.0, hint="only if before the test was started")
        own = [Editable(Mixed, Phrase("Set down"), {"earlier_s": earlier}, addable=not self.mixed)]
        own += self._own_editables()
        if self.is_typed("temperature"):
            entries = {"typed.temperature": self._temperature_entry()}
            own.append(Editable(TemperatureTyped, Phrase("Temperature"), entries))
        return [*own, *super().editables()]

    def landmarks(self, log: TestLog) -> list[float]:
        due_s = [self.stage_start_s() + time_s for time_s in self.times_s] if self.mixed else []
        return [at_s for at_s in due_s if 0 <= at_s <= log.end_s]

    def _settling_record(self, log: TestLog, rows_s: Floats, read: Mapping[str, Floats]) -> Record:
        settling = rows_s > (self.stage_start_s() if self.mixed else np.inf)
        rows_s = rows_s[settling]
        columns = {
            "time": (rows_s - self.stage_start_s()) / 60,
            **{name: values[settling] for name, values in read.items()},
        }
        known_s, temperatures = self.series(log, "temperature")
        if self.is_typed("temperature") and len(known_s) and "temperature" in self.fields:
            known_s, temperatures = (
                np.append(0.0, known_s),
                np.append(self.fields["temperature"], temperatures),
            )
        if len(known_s):
            columns["temperature"] = np.interp(rows_s, known_s, temperatures)
        return live_record(self, log, rows_s, columns)
