"""Changes that are being tried, and the test as they would leave it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.phrase import Phrase
from daq.access.procedures import Mend, Procedure
from daq.core.errors import InputError
from daq.core.events import Edit, Edited, Explained, Undone


@dataclass(frozen=True)
class Change:
    """An edit, or an undo."""

    made: Edit | Undone
    # Whether the edits that usually go with it are made too.
    knocks_on: bool = True

    def only_moves(self, key: str) -> bool:
        made = self.made
        return isinstance(made, Edit) and made.event == key and not made.adds and [*made.sets] == ["at_s"]


class Trial:
    """Immutable. Raises InputError if the changes cannot be made."""

    def __init__(self, kept: Procedure, changes: Sequence[Change], now_s: float) -> None:
        self.kept, self.changes, self._now_s = kept, tuple(changes), now_s
        self._undos = [change.made for change in changes if isinstance(change.made, Undone)]
        undone = kept
        for undo in self._undos:
            if all(step.key != undo.event for step in undone.steps()):
                raise InputError(Phrase("That step cannot be undone."))
            undone = undone.after(undo.stamped(now_s, kept.events[-1].utc_s))
        self.tried = undone
        # By the key of the event that each is about.
        self.edits: dict[str, Edit] = {}
        # What goes with the latest change, whether it is taken or not.
        self.knock_on: Mend | None = None
        for change in changes:
            self.knock_on = None
            if isinstance(change.made, Edit):
                self.knock_on = self.tried.knock_on(change.made)
                further = self.knock_on.edits if self.knock_on and change.knocks_on else ()
                for edit in (change.made, *further):
                    self._merge(edit)
                self.tried = undone.trying([*self.edits.values()], now_s) if self.edits else undone

    def _merge(self, edit: Edit) -> None:
        """An event has one edit, however often it has been changed."""
        earlier = self.edits.get(edit.event)
        if earlier and earlier.adds and edit.removes:
            del self.edits[edit.event]
        elif earlier and not edit.removes:
            self.edits[edit.event] = earlier.model_copy(update={"sets": earlier.sets | edit.sets})
        else:
            self.edits[edit.event] = edit

    def __bool__(self) -> bool:
        return bool(self.edits or self._undos)

    @property
    def is_grave(self) -> bool:
        """Whether it might end the test or move a time zero, which a change of values alone cannot."""
        return bool(self._undos) or any(e.adds or e.removes or "at_s" in e.sets for e in self.edits.values())

    def with_change(self, made: Edit | Undone, now_s: float) -> "Trial":
        """One move after another, as in a drag, is a single change."""
        change, earlier = Change(made), self.changes
        if earlier and change.only_moves(made.event) and earlier[-1].only_moves(made.event):
            earlier = earlier[:-1]
        return Trial(self.kept, [*earlier, change], now_s)

    def without_last(self) -> "Trial":
        return Trial(self.kept, self.changes[:-1], self._now_s)

    def with_knock_on_turned(self) -> "Trial":
        *earlier, last = self.changes
        return Trial(self.kept, [*earlier, replace(last, knocks_on=not last.knocks_on)], self._now_s)

    def events(self, reason: str) -> list[Edited | Undone]:
        """What is to be submitted, in turn."""
        undos = [Undone(event=undo.event, reason=reason) for undo in self._undos]
        return [*undos, *([Edited(edits=tuple(self.edits.values()), reason=reason)] if self.edits else [])]

    def describe(self) -> list[str]:
        return [self.tried.describe(event) for event in self.tried.events[len(self.kept.events) :]]


class Step:
    """One event that is being tried, such as a change of apparatus. It is shown and kept as a Trial is."""

    is_grave = False

    def __init__(self, kept: Procedure, event: Explained, now_s: float) -> None:
        self.kept, self._event = kept, event
        self.tried = kept.after(event.stamped(now_s, kept.events[-1].utc_s))

    def events(self, reason: str) -> list[Explained]:
        return [self._event.model_copy(update={"reason": reason})]

    def describe(self) -> list[str]:
        return [self._event.describe()]
