"""The hydrometer test: the station keeps the clock, and the technician reads the stem."""

from collections.abc import Iterator, Sequence

from analysis.phrase import Phrase
from daq.checks.sedimentation.gauges import settling_began_s, sinker_slips
from daq.checks.sedimentation.timing import Readings, late_readings, wrong_time_zero
from daq.core.events import Edited, HandRead, Mixed, TemperatureTyped, Typed
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record, Value
from daq.core.rig import Rig
from daq.procedures.actions import Prompt
from daq.procedures.hydrometer.cylinder import Cylinder
from daq.procedures.questions import Question
from daq.procedures.timeline import Editable
from daq.procedures.timetables import (
    STANDARD_TIMES_S,
    Burst,
    Every,
    Thinning,
    Timetable,
    late_s,
    next_standard_time,
)

# The hydrometer stays in for the first readings, and after that goes in half a minute before each.
_STAYS_IN_S = 120
_LEAD_S = 30.0
_SET_DOWN_WITHIN_S = 3600.0
_STEM_FIELDS = (
    *("hydrometer", "scale", "blank readings", "bulb length", "bulb volume", "cylinder area"),
    *(f"{name} correction" for name in ("meniscus", "temperature", "dispersant", "zero", "composite")),
    *(f"{end} mark{part}" for end in ("upper", "lower") for part in ("", " distance")),
)
_SINKER_FIELDS = ("sinker volume", "sinker depth", "sinker blank", "blank temperature")


class Hydrometer(Cylinder):
    undoable = (Mixed, Typed, TemperatureTyped, Edited)

    @classmethod
    def suggested_fields(cls, rig: Rig) -> dict[str, Value]:
        return {"hydrometer": "sinker"} if "sinker" in rig.channels else {}

    @classmethod
    def hidden_on(cls, rig: Rig) -> tuple[str, ...]:
        return _STEM_FIELDS if "sinker" in rig.channels else _SINKER_FIELDS

    @classmethod
    def needed_on(cls, rig: Rig) -> tuple[str, ...]:
        return _SINKER_FIELDS if "sinker" in rig.channels else ()

    def stage(self) -> str:
        if self.status != "open" or not self.mixed:
            return super().stage()
        if self.unattended:
            return Phrase("sinker")
        return Phrase("{count} of {all} read", count=len(self.counted("reading")), all=len(STANDARD_TIMES_S))

    def timetable(self, role: str) -> Timetable | None:
        if role == "temperature":
            return super().timetable(role)
        return (
            Thinning(self.stage_start_s()) if self.mixed else Burst(Every(1), _SET_DOWN_WITHIN_S, Every(10))
        )

    def wanted_role(self) -> str | None:
        """Even before time zero: Space may have been forgotten, and the reading cannot be made again."""
        return None if self.unattended else "reading"

    def query(self, event: HandRead) -> str | None:
        from analysis.hydrometer import query_reading

        start_s = self.stage_start_s()
        if event.role != "reading" or event.at_s <= start_s:
            return None
        others = [other for other in self.typed_events("reading") if other.at_s < event.at_s]
        earlier = [((other.at_s - start_s) / 60, self.typed_value(other)) for other in others]
        hydrometer = str(self.fields.get("hydrometer", "152H"))
        return query_reading(hydrometer, earlier, (event.at_s - start_s) / 60, self.typed_value(event))

    def _next_s(self, now_s: float) -> float | None:
        last_s = max((event.at_s for event in self.typed_events("reading")), default=0.0)
        return next_standard_time(now_s - self.stage_start_s(), last_s - self.stage_start_s())

    def appointments(self, now_s: float) -> list[float]:
        return [] if self.unattended else super().appointments(now_s)

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        if self.status != "open":
            return Prompt("")
        if not self.mixed:
            return self._set_down_prompt(now_s, () if self.unattended else busy_s)
        if self.unattended:
            return Prompt(Phrase("Finish"), self.stage_start_s() + STANDARD_TIMES_S[-1])
        next_s = self._next_s(now_s)
        if next_s is None:
            return Prompt(Phrase("Finish"))
        due_s, overdue_s = self.stage_start_s() + next_s, self.stage_start_s() + late_s(next_s)
        if next_s <= _STAYS_IN_S:
            return Prompt(Phrase("Read the hydrometer"), due_s, 3, overdue_s)
        going_in = due_s - _LEAD_S <= now_s < due_s - _LEAD_S / 3
        text = Phrase("Put the hydrometer in") if going_in else Phrase("Read the hydrometer")
        return Prompt(text, due_s, _LEAD_S, overdue_s)

    def details(self) -> list[str]:
        if self.unattended:
            return [Phrase("Sinker on a balance: not a standard method, and checked only against simulation")]
        if self.status != "open":
            return []
        if not (self.mixed or self.typed_events("reading")):
            return super().details()
        if not self.typed_events("reading"):
            return [Phrase("Read the top of the meniscus. If Space was late, move it on the timeline (h)")]
        return [Phrase("Read the top of the meniscus. From 2 min on, take it out after each reading")]

    def _own_editables(self) -> list[Editable]:
        reading = Editable(Typed, Phrase("Reading"), {"typed.reading": Entry("reading", required=True)})
        return [] if self.unattended else [reading]

    def landmarks(self, log: TestLog) -> list[float]:
        if self.unattended:
            began_s = settling_began_s(*self.series(log, "sinker"), self.zero_s)
            return [] if began_s is None else [began_s]
        return super().landmarks(log)

    def _questions(self, log: TestLog) -> Iterator[Question]:
        if self.unattended:
            yield from self._asking(sinker_slips(*self.series(log, "sinker"), self.zero_s))
        else:
            yield from self._time_questions()
        yield from self._temperature_questions()

    def _time_questions(self) -> Iterator[Question]:
        typed, overdue_s = (
            self.counted("reading"),
            {float(due_s): late_s(due_s) for due_s in STANDARD_TIMES_S},
        )
        readings = Readings(
            [e.at_s for e in typed], list(map(self.typed_value, typed)), self.zero_s, overdue_s
        )
        edited = [edit.event for step in self.of(Edited) if not step.answers for edit in step.edits]
        zero = wrong_time_zero(readings, moved_by_hand=bool(self.mixed and self.mixed.key in edited))
        questions = list(self._asking([zero] if zero else []))
        yield from questions
        # Whether a reading is late depends on the answer.
        if all(self._is_answered(question.finding) for question in questions):
            yield from self._asking(late_readings(readings), typed)

    def _table(self, log: TestLog) -> Record:
        role, column = ("sinker", "sinker mass") if self.unattended else ("reading", "reading")
        rows_s, values = self.series(log, role)
        return self._settling_record(log, rows_s, {column: values})
