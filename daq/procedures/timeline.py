"""The events of a log as they now stand, once its undos and edits have been applied."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from typing import Any

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.events import (
    EVENT_TYPES,
    Corrected,
    Edit,
    Edited,
    Event,
    Loaded,
    Retimed,
    StatusChanged,
    Undone,
)
from daq.core.kind import Entry
from daq.core.times import duration_text
from daq.procedures.actions import Data


@dataclass(frozen=True)
class Editable:
    """How one type of event is added to a timeline, or changed there."""

    event: type[Event]
    label: Phrase
    # By the key under which the event stores each. A dot reaches into a mapping, as in "typed.dial".
    entries: Mapping[str, Entry] = field(default_factory=dict)
    # What one holds besides, once a person has given its time.
    fixed: Data = field(default_factory=dict)
    addable: bool = True
    # For a value that is typed as text: what reads it, by its key. A list is shown with spaces between.
    readers: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)

    @property
    def timed(self) -> bool:
        return "at_s" in self.event.model_fields

    def values(self, event: Event) -> dict[str, Any]:
        """By the names of the entries."""
        data = event.model_dump(mode="json", by_alias=True)
        stored = {entry.name: reduce(getitem, key.split("."), data) for key, entry in self.entries.items()}
        return {
            name: " ".join(f"{each:g}" for each in value) if isinstance(value, list) else value
            for name, value in stored.items()
        }

    def adding(self, at_s: float, values: Data | None = None) -> Edit:
        return adding(self.event, **{**self.fixed, **self._data(at_s, values or {})})

    def changing(self, event: Event, at_s: float, values: Data | None = None) -> Edit:
        """It holds only what differs, so that undoing an earlier edit still has its effect."""
        now = event.model_dump(mode="json", by_alias=True) | {"at_s": event.time_s}
        asked = {**(self.fixed if at_s != event.time_s else {}), **self._data(at_s, values or {})}
        return changing(event, **{key: value for key, value in asked.items() if now[key] != value})

    def check(self, event: Event, now_s: float) -> None:
        # A key press and a reading are timed by different threads.
        if not 0 <= event.time_s <= now_s + 1:
            raise InputError(Phrase("Give a time between the start of the test and now."))
        for entry, value in zip(self.entries.values(), self.values(event).values(), strict=True):
            if isinstance(value, float) and (problem := entry.range_problem(value)):
                raise InputError(Phrase("The {name} {problem}.", name=entry.name, problem=problem))

    def _data(self, at_s: float, values: Data) -> dict[str, Any]:
        data: dict[str, Any] = {"at_s": at_s} if self.timed else {}
        for key, entry in self.entries.items():
            if entry.name in values:
                outer, _, inner = key.partition(".")
                value = self.readers[key](values[entry.name]) if key in self.readers else values[entry.name]
                data[outer] = {inner: value} if inner else value
        return data


def adding(event: type[Event], /, **data: Any) -> Edit:
    return Edit(event=secrets.token_hex(6), adds=event.type, sets=data)


def changing(event: Event, /, **data: Any) -> Edit:
    return Edit(event=event.key, sets=data)


def removing(event: Event) -> Edit:
    return Edit(event=event.key, removes=True)


def undone_keys(events: Sequence[Event]) -> set[str]:
    """An undo that has been undone counts for nothing."""
    undone: set[str] = set()
    for event in reversed(events):
        if isinstance(event, Undone) and event.key not in undone:
            undone.add(event.event)
    return undone


def standing_events(events: Sequence[Event]) -> list[Event]:
    """In the order of the log, but one that was added or retimed takes its place in time."""
    undone = undone_keys(events)
    standing: list[Event] = []
    for index, event in enumerate(events):
        if event.key not in undone:
            standing.append(event)
            if isinstance(event, Edited | Retimed | Corrected):
                for edit in _edits(event, events[:index], standing):
                    _apply(edit, event, standing)
    return standing


def _edits(
    step: Edited | Retimed | Corrected, earlier: Sequence[Event], standing: list[Event]
) -> Sequence[Edit]:
    """Format 1 had an event of its own for each of two edits."""
    if isinstance(step, Edited):
        return step.edits
    if isinstance(step, Corrected):
        return [Edit(event=step.event, sets={"typed": {step.role: step.value}})]
    undone = undone_keys(earlier)
    key = [e.key for e in earlier if isinstance(e, Loaded) and e.key not in undone][step.increment - 1]
    return [changing(e, at_s=e.time_s - step.earlier_s, source="key") for e in standing if e.key == key]


def _apply(edit: Edit, step: Event, standing: list[Event]) -> tuple[Event | None, Event | None]:
    """Gives the event as it was, and as it is. An edit of what no longer stands does nothing."""
    index = next((index for index, event in enumerate(standing) if event.key == edit.event), len(standing))
    before = standing.pop(index) if index < len(standing) else None
    if edit.removes or not (before or edit.adds):
        return before, None
    if before:
        after = type(before).parse({**before.data(), **edit.sets, **before.stamp()})
    else:
        after = EVENT_TYPES[edit.adds].parse({**edit.sets, **step.stamp(), "key": edit.event})
    # The status is that of the latest decision, whatever time it speaks of.
    if "at_s" in edit.sets and not isinstance(after, StatusChanged):
        index = next((i for i, other in enumerate(standing) if other.time_s > after.time_s), len(standing))
    standing.insert(max(index, 1), after)
    return before, after


def describe_edits(step: Edited, earlier: Sequence[Event]) -> Iterator[Phrase]:
    standing = standing_events(earlier)
    for edit in step.edits:
        match _apply(edit, step, standing):
            case None, Event() as after:
                yield Phrase("Added at {time}: {what}", time=_time(after), what=after.describe())
            case Event() as before, None:
                yield Phrase("Removed at {time}: {what}", time=_time(before), what=before.describe())
            case Event() as before, Event() as after:
                yield from _describe_change(before, after)


def _describe_change(before: Event, after: Event) -> Iterator[Phrase]:
    if seconds := after.time_s - before.time_s:
        yield Phrase(
            "Moved by {seconds:+.1f} s, to {time}: {what}",
            seconds=seconds,
            time=_time(after),
            what=after.describe(),
        )
    if _values(before) != _values(after):
        yield Phrase(
            "Changed at {time}: {before} → {after}",
            time=_time(after),
            before=before.describe(),
            after=after.describe(),
        )


def _values(event: Event) -> dict[str, Any]:
    return event.model_dump(exclude={"at_s", "source"})


def _time(event: Event) -> str:
    return duration_text(event.time_s)
