"""The forms that add an event, change one, and keep what has been tried."""

from asyncio import to_thread
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.procedures import REASON, Editable, Procedure
from daq.core.errors import InputError
from daq.core.events import Edit, Event
from daq.core.kind import Entry
from daq.core.wording import say
from tui.input_queue import ask
from tui.result_view import result_view
from tui.screens.dialogs import Pick
from tui.screens.form import Filled, FormScreen
from tui.screens.stored_test import StoredTestScreen
from tui.screens.timeline.outcome import outcome
from tui.screens.timeline.times import TimeBoxes, elapsed_text
from tui.screens.timeline.trial import Change, Step, Trial
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.lines import Lines
from tui.widgets.table import Column

_NAME = Entry("name", text=True, person=True, required=True, hint="who stands behind this change")

# It raises InputError to keep the form open. What it returns, the form gives.
Taker = Callable[[Edit], Awaitable[Any]]


async def ask_to_add(session: Session, procedure: Procedure, at_s: float, take: Taker) -> Any:
    addable = [editable for editable in procedure.editables() if editable.addable]
    title = Phrase("What happened at {time}?", time=elapsed_text(at_s))
    chosen = await ask(Pick(session, title, [Column(Phrase("Event"), 30, 1)], [[e.label] for e in addable]))
    if chosen is None:
        return None
    editable, boxes = addable[chosen], TimeBoxes(procedure.events, at_s)

    async def submit(filled: Filled) -> Any:
        return await take(editable.adding(boxes.read(filled.values), filled.values))

    if not (entries := _entries(editable)):
        return await submit(Filled({}))
    values = {**procedure.suggested(editable, at_s), **boxes.values}
    title = Phrase("Add: {what}", what=editable.label)
    return await ask(FormScreen(session, title, entries, submit, values, Phrase("Try it")))


def change_form(
    session: Session, procedure: Procedure, event: Event, take: Taker, verb: str = Phrase("Try it")
) -> FormScreen:
    editable, boxes = procedure.editable(event), TimeBoxes(procedure.events, event.time_s)
    if editable is None or not _entries(editable):
        raise InputError(Phrase("That has nothing to change. It can only be removed, or undone."))

    async def submit(filled: Filled) -> Any:
        edit = editable.changing(event, boxes.read(filled.values), filled.values)
        if not edit.sets:
            raise InputError(Phrase("Nothing has been changed."))
        return await take(edit)

    title = Phrase("Change: {what}", what=event.describe())
    return FormScreen(session, title, _entries(editable), submit, editable.values(event) | boxes.values, verb)


def _entries(editable: Editable) -> list[Entry]:
    return [*editable.entries.values(), *(TimeBoxes.entries if editable.timed else ())]


def time_form(session: Session, procedure: Procedure, at_s: float, go: Callable[[float], None]) -> FormScreen:
    boxes = TimeBoxes(procedure.events, at_s)

    async def submit(filled: Filled) -> None:
        go(boxes.read(filled.values))

    return FormScreen(session, Phrase("Go to a time"), boxes.entries, submit, boxes.values, Phrase("Go"))


class _KeepForm(FormScreen):
    DEFAULT_CSS = """
    _KeepForm #outcome { height: auto; max-height: 40%; margin-bottom: 1; }
    _KeepForm #changes { height: auto; max-height: 25%; margin-bottom: 1; text-style: bold; }
    """
    changes: Sequence[Text] = ()
    outcome: Sequence[Text] = ()

    def body(self) -> ComposeResult:
        yield Lines(Text("\n").join(self.changes), id="changes", classes="wrap")
        yield Lines(Text("\n").join(self.outcome), id="outcome", classes="wrap")
        yield from super().body()


async def keep(screen: StoredTestScreen, trial: Trial | Step, reason: str = "") -> bool:
    """Shows what the changes would do, and asks who keeps them and why."""
    session, log = screen.session, screen.test_log
    assert log
    views = await to_thread(
        lambda: [result_view(log, each, drawn=False) for each in (trial.kept, trial.tried)]
    )
    saved = 0

    async def submit(filled: Filled) -> None:
        nonlocal saved
        session.person = name = str(filled.values[_NAME.name])
        # If one is refused, another try must not repeat those before it.
        for event in trial.events(str(filled.values[REASON.name]))[saved:]:
            await screen.submit(event, name)
            saved += 1

    values = {_NAME.name: session.person, REASON.name: say(reason)}
    form = _KeepForm(
        session,
        Phrase("Keep the changes"),
        [_NAME, REASON],
        submit,
        values,
        Phrase("Keep"),
        grave=trial.is_grave,
    )
    form.changes, form.outcome = (
        [*map(literal, trial.describe())],
        outcome(views[0], views[1], with_stresses=isinstance(trial, Step)).lines,
    )
    return bool(await ask(form))


async def change_and_keep(screen: StoredTestScreen, key: str, reason: str = "") -> bool:
    """One event is changed, without a visit to the timeline."""
    procedure = screen.procedure
    assert procedure
    event = next(event for event in procedure.standing if event.key == key)

    async def take(edit: Edit) -> Trial:
        return Trial(procedure, [Change(edit)], screen.now_s)

    trial = await ask(change_form(screen.session, procedure, event, take))
    return trial is not None and await keep(screen, trial, reason)
