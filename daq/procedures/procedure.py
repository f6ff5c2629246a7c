"""What every test has in common: its fields, its actions, its questions and its record."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, ClassVar

from analysis.phrase import Phrase
from daq.core.consistency import begun_too_early, day_of
from daq.core.errors import InputError
from daq.core.events import (
    Abandoned,
    Amended,
    Edited,
    Entered,
    Event,
    FieldsEntered,
    Finished,
    Note,
    Overridden,
    Pictured,
    Reinstated,
    Reopened,
    Restored,
    Started,
    StartedOnRig,
    StartedWorksheet,
    Undone,
    Withdrawn,
)
from daq.core.finding import Answer, Finding, findings_of, found
from daq.core.kind import GS_SOURCE, INSTRUMENTS, Entry
from daq.core.log import TestLog
from daq.core.origins import Origin, sources_in
from daq.core.record import Override, Record, Value
from daq.core.sample import changed_fields
from daq.core.times import local_text
from daq.procedures.actions import Action, Data, Moment, Prompt
from daq.procedures.conflicts import conflict_questions, known_at
from daq.procedures.history import NOTE_TEXT, History
from daq.procedures.instruments import disagreements, instruments_standing, named_in, names_in, overdue_doubts
from daq.procedures.questions import Mend, Question, answer_of
from daq.procedures.signatures import NEUTRAL, Signatures

REASON = Entry("reason", text=True, required=True)
_LISTED = (
    "project",
    "location",
    "sample",
    "sample type",
    "sample id",
    "operator",
    "schedule ref",
    "requested",
)
_MOST_PICTURES = 4


class Procedure(History):
    # The fields that are known only once the test is over.
    final_fields: ClassVar[tuple[str, ...]] = ()

    def __init__(self, events: Sequence[Event]) -> None:
        if not isinstance(events[0], Started):
            raise InputError(Phrase("The log does not begin with the start of a test."))
        super().__init__(events)
        self.opening = events[0]
        self._asked: tuple[TestLog, list[Question]] | None = None
        self.signatures = Signatures.of(events)
        given: dict[str, Value | None] = dict(self.opening.fields)
        for event in self.of(FieldsEntered):
            given = changed_fields(given, event.fields)
        self.fields = {name: value for name, value in given.items() if value is not None}

    @property
    def kind(self) -> str:
        return self.opening.kind

    @property
    def rig_name(self) -> str | None:
        return self.opening.rig_name if isinstance(self.opening, StartedOnRig) else None

    @property
    def dated(self) -> date | None:
        """Return the day that a worksheet says it was tested on, which may be long before its log begins."""
        return (
            day_of(str(self.fields.get("date", ""))) if isinstance(self.opening, StartedWorksheet) else None
        )

    @property
    def withdrawn(self) -> Withdrawn | None:
        latest = self.last(Withdrawn, Reinstated)
        return latest if isinstance(latest, Withdrawn) else None

    @property
    def simulated(self) -> bool:
        return self.fields.get("simulated") == "yes" or any(event.simulated for event in self.of(Entered))

    @property
    def actions_done(self) -> int:
        """How many events people have made. A terminal quotes it, to show that it acts on what is current."""
        return sum(1 for event in self.events if event.by)

    def header(self) -> dict[str, Any]:
        """The test's row in the list of tests."""
        approvals = self.signatures.approvals
        return {name.replace(" ", "_"): self.fields.get(name, "") for name in _LISTED} | {
            "kind": self.kind,
            "depth_m": self.fields.get("depth"),
            "date": self.fields.get("date") or local_text(self.events[0].utc_s)[:10],
            "simulated": self.simulated,
            "status": "withdrawn" if self.withdrawn else self.status,
            "report": self.signatures.state,
            "report_number": approvals[-1].number if approvals else "",
            "revisions": len(approvals),
            "rests_on": "\n".join(sorted(self.rests_on())),
        }

    def stage(self) -> str:
        return self.status

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        """`busy_s` is when other tests will need the technician."""
        return Prompt("")

    def actions(self) -> list[Action]:
        actions = [
            Action(Note, "n", Phrase("Note"), inputs=(NOTE_TEXT,), off_rig=True),
            Action(FieldsEntered, make=self._change_fields, off_rig=True),
            Action(Pictured, make=self._attach, off_rig=True),
            Action(Overridden, make=self._override, off_rig=True),
            Action(Undone, make=self._undo, off_rig=True),
            Action(Edited, make=self._edit, off_rig=True),
        ]
        if self.signatures.is_approved:
            question = Phrase(
                "This opens a new revision of the report, which must be checked and approved again."
            )
            return [Action(Amended, "o", Phrase("Amend"), None, (REASON,), question, off_rig=True), *actions]
        if self.status != "open":
            return [Action(Reopened, "o", Phrase("Reopen"), inputs=(REASON,), off_rig=True), *actions]
        abandon = Phrase("Abandon this test? Its readings are kept.")
        return [
            *actions,
            Action(Finished, "f", Phrase("Finish"), question=self._finish_question(), off_rig=True),
            Action(Abandoned, "x", Phrase("Abandon"), inputs=(REASON,), question=abandon, off_rig=True),
        ]

    def perform(self, name: str, args: Data, moment: Moment, actions_seen: int) -> Event:
        """The event that an action makes. Raises InputError if it may not be done."""
        if actions_seen != self.actions_done and not self._is_new_note(name, args, actions_seen):
            raise InputError(
                Phrase("Not done: the test has just changed from another terminal. Look, then try again.")
            )
        action = next((action for action in self.actions() if action.name == name), None)
        if action is None:
            raise InputError(Phrase("That cannot be done now: the test is at '{stage}'.", stage=self.stage()))
        if self.signatures.is_approved and not issubclass(action.event, NEUTRAL):
            raise InputError(
                Phrase("Its report has been approved. To change it, first amend it (o), with a reason.")
            )
        for entry in action.inputs:
            if entry.required and (args.get(entry.name) is None or not str(args[entry.name]).strip()):
                raise InputError(Phrase("Give the {name}.", name=entry.name))
            if isinstance(value := args.get(entry.name), float) and (problem := entry.range_problem(value)):
                raise InputError(Phrase("The {name} {problem}.", name=entry.name, problem=problem))
        return action.make(args, moment) if action.make else action.event.parse(args)

    def questions(self, log: TestLog) -> list[Question]:
        """Return those that wait for an answer. It may be slow, so the recorder never asks."""
        return self._log_questions(log)

    def answers(self) -> tuple[Answer, ...]:
        """Return the answers that a reduction must heed. Those with edits have changed the record itself."""
        return tuple(answer_of(step) for step in self.of(Edited) if step.answers and not step.edits)

    def _log_questions(self, log: TestLog) -> list[Question]:
        if self._asked is None or self._asked[0] is not log:
            waiting = [
                replace(each, mends=tuple(mend for mend in each.mends if self._can_make(mend, log.end_s)))
                for each in (*conflict_questions(self), *self._questions(log))
                if not self._is_answered(each.finding)
            ]
            self._asked = log, sorted(waiting, key=lambda question: question.at_s)
        return self._asked[1]

    def _can_make(self, mend: Mend, now_s: float) -> bool:
        try:
            self.trying(mend.edits, max(now_s, self.events[-1].elapsed_s))
        except InputError:
            return False
        return True

    def _is_answered(self, finding: Finding) -> bool:
        return any(answer.settles(finding) for answer in self.answers())

    def _questions(self, log: TestLog) -> Iterable[Question]:
        return ()

    def record(self, log: TestLog) -> Record:
        overrides = tuple(
            Override(event.target, event.value, event.by, event.reason or "") for event in self.of(Overridden)
        )
        table, questions = self._table(log), self._log_questions(log)
        given = replace(table, fields=self.fields)
        state = {"status": self.status, "simulated": "yes" if self.simulated else "no"}
        return replace(
            table,
            fields=self.fields | table.fields | state,
            origins=self.borrowed().origins,
            overrides=table.overrides + overrides,
            findings=(
                *self.log_doubts(log),
                *(question.finding for question in questions),
                *table.findings,
                *self._date_doubts(),
                *findings_of("calibration due", overdue_doubts(self.standing, self.dated)),
                *findings_of("apparatus differs", disagreements(given, named_in(self.standing).values())),
            ),
        )

    def borrowed(self) -> Record:
        """Return its fields, with the origins of the values that are still another test's."""
        origins: dict[str, str] = {}
        given: dict[str, Value | None] = {}
        entered: list[Started | FieldsEntered] = [self.opening, *self.of(FieldsEntered)]
        for event in entered:
            for name, value in event.fields.items():
                if value != given.get(name):
                    given[name], origins[name] = value, ""
            if event.fields.get(GS_SOURCE.name) == "assumed" and event is not self.opening:
                # That is how a person keeps the number, and lets go of its source.
                origins["specific gravity"] = ""
            origins |= event.origins
        taken = {
            name: each for name, each in origins.items() if isinstance(each, Origin) and name in self.fields
        }
        return Record(self.kind, self.fields, origins=dict(taken))

    def rests_on(self) -> set[str]:
        """Return a line for each test and each piece of apparatus that it, or its issued report, has used."""
        sources = sources_in(self.borrowed().origins.values())
        lines = {f"test {source.identity or source.number}" for source in sources}
        named = (
            self.rig_name,
            # Only a live test has gauges.
            *(gauge.channel for gauge in getattr(self, "sources", {}).values()),
            *(copy.channel for copy in instruments_standing(self.standing)),
            *names_in(str(self.fields.get(INSTRUMENTS.name, ""))),
        )
        lines |= {f"apparatus {' '.join(name.split())}" for name in named if name}
        if replaced := None if self.signatures.is_approved else self.signatures.replaced:
            lines |= type(self)(known_at(self.events, replaced)).rests_on()
        return lines

    def _date_doubts(self) -> Iterable[Finding]:
        """An imported sheet was tested before its log begins, and so was a worksheet that gives its date."""
        if isinstance(self.opening, StartedWorksheet) and (self.opening.file or "date" in self.fields):
            return ()
        return begun_too_early(Record(self.kind, self.fields), date.fromtimestamp(self.opening.utc_s))

    def log_doubts(self, log: TestLog) -> Iterator[Finding]:
        if withdrawn := self.withdrawn:
            text = Phrase(
                "This test has been withdrawn by {by}: {reason}", by=withdrawn.by, reason=withdrawn.reason
            )
            yield found("withdrawn", text)
        for problem in log.seal.problems:
            text = Phrase(
                "The log has been altered since it was written. {how} Compare a backup.", how=problem
            )
            yield found("altered log", text)
        if self.last(Restored):
            text = Phrase(
                "The database was put back to an earlier copy during this test, so loads or readings may be "
                "missing from its log. Check its history against the rig's own notes."
            )
            yield found("restored", text)

    def _table(self, log: TestLog) -> Record:
        """The record's columns, and any fields that the procedure supplies itself."""
        raise NotImplementedError

    def _finish_question(self) -> str:
        return Phrase("Finish this test?")

    def _is_new_note(self, name: str, args: Data, actions_seen: int) -> bool:
        """A note does not depend on the state, so only its twin from another terminal stands in its way."""
        unseen = [event for event in self.events if event.by][actions_seen:]
        return name == Note.type and all(event.data() != args for event in unseen)

    def _change_fields(self, args: Data, moment: Moment) -> FieldsEntered:
        asked = FieldsEntered.parse(args)
        replaced = [name for name, value in asked.fields.items() if self.fields.get(name, value) != value]
        if replaced and self.status != "open" and not asked.reason:
            raise InputError(
                Phrase("Give a reason for changing '{name}' in a test that has ended.", name=replaced[0]).at(
                    None, "reason"
                )
            )
        return asked.replacing({name: self.fields[name] for name in replaced})

    def _attach(self, args: Data, moment: Moment) -> Pictured:
        asked, attached = Pictured.parse(args), self.of(Pictured)
        if any(each.jpeg == asked.jpeg for each in attached):
            raise InputError(Phrase("That picture is attached already."))
        if len(attached) >= _MOST_PICTURES:
            raise InputError(
                Phrase("A test holds {count} pictures at most. Take one off.", count=_MOST_PICTURES)
            )
        return asked

    def _override(self, args: Data, moment: Moment) -> Overridden:
        if not (asked := Overridden.parse(args)).reason:
            raise InputError(Phrase("Give a reason for the override."))
        return asked

    def _undo(self, args: Data, moment: Moment) -> Undone:
        asked = Undone.parse(args)
        if all(step.key != asked.event for step in self.steps()):
            raise InputError(Phrase("Not undone: that step no longer stands. Look, then try again."))
        latest = [
            event.key
            for event in (self.to_undo(), self.to_undo([Overridden]), self.to_undo([Pictured]))
            if event
        ]
        if asked.event not in latest and not asked.reason:
            raise InputError(Phrase("Give a reason for undoing an earlier step."))
        return asked

    def _edit(self, args: Data, moment: Moment) -> Edited:
        asked = Edited.parse(args)
        if not (asked.reason or "").strip():
            raise InputError(Phrase("Give a reason: it stays in the test's log."))
        if not (asked.answers or any(edit.adds or edit.removes or edit.sets for edit in asked.edits)):
            raise InputError(Phrase("Nothing has been changed."))
        self.trying(asked.edits, moment.at_s)
        return asked
