"""Registers a client's schedule, and shows what came of it."""

from asyncio import to_thread
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.widgets import Static

from analysis.phrase import Phrase
from daq.access.entering import Filled
from daq.access.jobs import Registered, import_schedules, read_schedule
from daq.access.sheets import SheetOptions
from daq.core.kind import JOB_FIELDS, Entry
from tui.input_queue import ask
from tui.screens.base import BaseScreen
from tui.screens.form import FormScreen
from tui.session import Session
from tui.text.jobs import import_report
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Scroll

_ENTRIES = (
    *(entry for entry in JOB_FIELDS if entry.name == "date received"),
    Entry("project", text=True, hint="only if the file does not name it"),
    Entry("differences", choices=("keep the register", "take the file"), default="keep the register"),
)


class ReportScreen(BaseScreen[None]):
    HELP = Phrase(
        "What the schedule added to the register, which of its tests are not run here, and where it differs "
        "from what was registered before."
    )
    AUTO_FOCUS = "Scroll"
    BINDINGS: ClassVar = [key("enter,escape", "back", "To the schedule")]

    def __init__(self, session: Session, lines: Iterable[str]) -> None:
        super().__init__(session)
        self.title, self._lines = Phrase("Registered"), list(lines)

    def body(self) -> ComposeResult:
        scroll = Scroll(*(Static(literal(line)) for line in self._lines))
        scroll.can_focus = True
        yield scroll


async def register_schedule(session: Session, path: Path) -> bool:
    """Whether it was registered."""

    def store(filled: Filled) -> tuple[Registered, bool]:
        update = filled.values.pop("differences") == "take the file"
        options = SheetOptions(
            fields=tuple((name, str(value)) for name, value in filled.values.items() if value)
        )
        return import_schedules(session.client, {path: read_schedule(path, options)}, update)[path], update

    title = Phrase("Register the schedule {file}", file=path.name)
    form = FormScreen(
        session, title, _ENTRIES, lambda filled: to_thread(store, filled), verb=Phrase("Register")
    )
    if answer := await ask(form):
        done, updated = answer
        await ask(ReportScreen(session, import_report(path.name, done, updated, on_screen=True)))
    return bool(answer)
