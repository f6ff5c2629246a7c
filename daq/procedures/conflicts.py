"""Changes that were made to one test at two PCs, neither knowing of the other's."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from analysis.phrase import Phrase, joined
from daq.core.events import Approved, Checked, Edited, Event, Forked, Merged, Note
from daq.procedures.history import REMOVABLE, History
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import removing

# It begins the topic of their questions.
CONFLICT = "conflict "
_MOST_TOLD = 3


def are_in_conflict(ours: Sequence[Event], theirs: Sequence[Event]) -> bool:
    """Each side has the events that the other lacks."""
    sides = (ours, theirs), (theirs, ours)
    if all(any(isinstance(event, Approved) for event in one) for one, _ in sides):
        return True
    if any(_changes(other) and any(isinstance(e, Checked | Approved) for e in one) for one, other in sides):
        return True
    return all(
        any(event.by and not any(_does_the_same(event, twin) for twin in other) for event in _changes(one))
        for one, other in sides
    )


def _changes(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if not isinstance(event, Note | Checked | Approved | Merged)]


def _does_the_same(event: Event, other: Event) -> bool:
    return (event.type, event.data()) == (other.type, other.data())


def known_at(events: Sequence[Event], event: Event) -> list[Event]:
    """The log as whoever made this event had it, with the event itself."""
    by_key = {each.key: each for each in events}
    lines = [line for each in events if isinstance(each, Merged) for line in (each.archive, each.bench)]
    before = min(
        (list(takewhile(event.key.__ne__, line)) for line in (list(by_key), *lines) if event.key in line),
        key=len,
    )
    return [*(by_key[key] for key in before), event]


def conflict_questions(history: History) -> Iterator[Question]:
    answered = {step.answers for step in history.of(Edited)}
    for event in history.of(Merged, Forked):
        if (topic := CONFLICT + event.key) in answered:
            continue
        if isinstance(event, Forked):
            text = Phrase(
                "The archive has another log of this test, which does not fit this one from {pc}: a backup "
                "was restored, or the database was copied to a second PC. Both are kept. Compare them, and "
                "withdraw the wrong one.",
                pc=event.pc,
            )
            yield ask(topic, event.elapsed_s, Phrase("Two logs of one test"), text, ())
        elif isinstance(event, Merged) and event.conflict:
            yield _question(history, event, topic)


def _question(history: History, merge: Merged, topic: str) -> Question:
    here, there = (
        [e for e in history.events if e.by and e.key in keys and not isinstance(e, Note)]
        for keys in (set(merge.bench) - set(merge.archive), set(merge.archive) - set(merge.bench))
    )
    text = Phrase(
        "This test was changed in two places at once, and both changes are kept. At {pc}: {here}. Elsewhere: "
        "{there}. Where they differ, those at {pc} count. No earlier signature covers both.",
        pc=merge.pc,
        here=_told(history, here),
        there=_told(history, there),
    )
    labels = Phrase("Drop the changes made elsewhere"), Phrase("Drop the changes made at {pc}", pc=merge.pc)
    mends = tuple(
        Mend(label, tuple(map(removing, dropped)))
        for label, dropped in zip(labels, map(_changes, (there, here)), strict=True)
        if dropped and all(isinstance(event, REMOVABLE) for event in dropped)
    )
    return ask(topic, merge.elapsed_s, Phrase("Changed in two places"), text, mends)


def _told(history: History, events: Sequence[Event]) -> str:
    parts = [Phrase("{what} ({by})", what=history.describe(event), by=event.by) for event in events]
    if (more := len(parts) - _MOST_TOLD) > 0:
        parts[_MOST_TOLD:] = [Phrase("{count} more in its history", count=more)]
    return joined("; ", parts) if parts else Phrase("logging went on")
