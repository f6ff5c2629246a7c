"""A test's events: those that stand, those that may be changed or undone, and each in words."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import ClassVar, Self, TypeVar

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from daq.core.events import (
    Abandoned,
    Amended,
    Approved,
    Bookkeeping,
    ChannelChosen,
    Checked,
    Edit,
    Edited,
    Ended,
    Entered,
    Event,
    Explained,
    Finished,
    GaugeAccepted,
    Moved,
    Note,
    Overridden,
    Reinstated,
    Started,
    StatusChanged,
    Undone,
    Withdrawn,
)
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Value
from daq.core.reduced import HistoryEntry
from daq.procedures.questions import Mend
from daq.procedures.timeline import Editable, describe_edits, standing_events, undone_keys

NOTE_TEXT = Entry("text", text=True, required=True)
# What the station knows of itself, or what has a way back of its own.
_FACTS = (Started, Withdrawn, Reinstated, ChannelChosen, Moved, GaugeAccepted, Checked, Approved, Amended)
# An edit may take these out, though it cannot add or change them.
REMOVABLE = (Overridden, Entered)
E = TypeVar("E", bound=Event)


class History:
    """Immutable: `after` gives the state that follows an event."""

    # The types of event that the undo key takes back, latest first.
    undoable: ClassVar[tuple[type[Event], ...]] = ()

    def __init__(self, events: Sequence[Event]) -> None:
        self.events, self.standing = tuple(events), standing_events(events)
        changed = self.last(StatusChanged)
        self.status = changed.status if changed else "open"
        # Readings after this do not count.
        self.end_s = changed.at_s if isinstance(changed, Ended) and changed.at_s is not None else math.inf

    def of(self, *types: type[E]) -> list[E]:
        return [event for event in self.standing if isinstance(event, types)]

    def last(self, *types: type[E]) -> E | None:
        return next((event for event in reversed(self.standing) if isinstance(event, types)), None)

    def after(self, event: Event) -> Self:
        return type(self)([*self.events, event])

    def to_undo(self, types: Sequence[type[Event]] | None = None) -> Event | None:
        if types is None:
            types = self.undoable if self.status == "open" else ()
        # By when they were done, which an edit does not change. What an edit added goes with that edit.
        steps = [event for event in self.steps() if isinstance(event, tuple(types))]
        standing = {event.key: event for event in self.standing}
        return next((standing[step.key] for step in reversed(steps) if step.key in standing), None)

    def steps(self) -> list[Event]:
        """All that can be undone, in the order in which it was done."""
        undone = undone_keys(self.events)
        return [
            event
            for event in self.events
            if (event.by or isinstance(event, (*self.undoable, Ended)))
            and not isinstance(event, _FACTS)
            and event.key not in undone
        ]

    def editables(self) -> list[Editable]:
        return [
            Editable(Note, Phrase("Note"), {"text": NOTE_TEXT}),
            Editable(Finished, Phrase("End of the test"), addable=self.status == "open"),
            Editable(Abandoned, Phrase("End of the test"), addable=False),
        ]

    def editable(self, event: Event) -> Editable | None:
        return next((each for each in self.editables() if type(event) is each.event), None)

    def suggested(self, editable: Editable, at_s: float) -> dict[str, Value]:
        """The likely values of an event that is added there, by the names of its entries."""
        return {}

    def knock_on(self, edit: Edit) -> Mend | None:
        """The further edits that usually go with this one, such as later loads moving one step on."""
        return None

    def landmarks(self, log: TestLog) -> list[float]:
        """Where the readings show that something happened, whether it is marked or not."""
        return []

    def trying(self, edits: Sequence[Edit], now_s: float) -> Self:
        """The test as these edits would leave it. Raises InputError if they cannot be made."""
        known = {event.key: event for event in self.standing}
        editables = {each.event.type: each for each in self.editables()}
        for edit in edits:
            if bool(edit.adds) == (edit.event in known):
                raise InputError(Phrase("That event has just been changed. Look, then try again."))
            editable = editables.get(edit.adds or known[edit.event].type)
            target = known.get(edit.event)
            if edit.removes and isinstance(target, REMOVABLE) and not isinstance(target, _FACTS):
                continue
            if editable is None or (edit.adds and not editable.addable):
                raise InputError(Phrase("That event cannot be added or changed in this test."))
        tried = self.after(Edited(edits=tuple(edits)).stamped(now_s, self.events[-1].utc_s))
        touched = {edit.event for edit in edits}
        for event in (event for event in tried.standing if event.key in touched):
            editables[event.type].check(event, now_s)
        return tried

    def describe(self, event: Event) -> str:
        if isinstance(event, Explained) and event.reason:
            return Phrase("{what}. Reason: {reason}", what=self._what(event), reason=event.reason)
        return self._what(event)

    def _what(self, event: Event) -> str:
        if isinstance(event, Undone):
            target = next(other for other in self.events if other.key == event.event)
            return Phrase("Undone: {what}", what=self._what(target))
        if isinstance(event, Edited):
            earlier = list(takewhile(lambda other: other.key != event.key, self.events))
            if parts := list(describe_edits(event, earlier)):
                return joined(". ", parts)
        return event.describe()

    def history(self) -> tuple[HistoryEntry, ...]:
        return tuple(
            HistoryEntry(event.type, event.elapsed_s, event.utc_s, event.by, self.describe(event))
            for event in self.events
            if not isinstance(event, Bookkeeping)
        )
