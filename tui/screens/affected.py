"""The tests and reports that rest on one test, or on one piece of apparatus."""

from asyncio import to_thread
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.affected import Affected, apparatus_in_use, resting_on_apparatus, resting_on_test
from daq.core.errors import InputError
from tui.input_queue import ask, is_held
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Pick
from tui.session import Session
from tui.text.affected import HEADINGS, cells_of, count_of
from tui.text.plain import literal
from tui.text.report import listed
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Column, Table


class AffectedScreen(BaseScreen[None]):
    HELP = Phrase(
        "The tests that took a value from one test, or that used one piece of apparatus. 'Through' is the "
        "test from which each took its value. An approved report stays as it was issued: to change it, open "
        "the test and amend it."
    )
    DEFAULT_CSS = "AffectedScreen #changes { height: 4; background: $boost; }"
    BINDINGS: ClassVar = [
        key("enter", "open", Phrase("Open")),
        key(
            "a",
            "choose_apparatus",
            Phrase("Apparatus"),
            Phrase("Find the tests that used a piece of apparatus"),
        ),
        BACK,
    ]

    def __init__(self, session: Session, subject: int | str) -> None:
        """`subject` is a test's number, or the name of a piece."""
        super().__init__(session)
        self._subject, self._found = subject, list[Affected]()
        test, kind, sample, status, report, through = HEADINGS
        self.table = Table(
            Column(test, 5, right=True),
            Column(kind, 12, stretch=1, widest=20),
            Column(sample, 16, stretch=2, widest=40),
            Column(status, 10),
            Column(report, 21),
            Column(through, 7, right=True),
        )

    def heading(self) -> Text:
        if isinstance(self._subject, int):
            return literal(Phrase("What rests on test {test}", test=self._subject), "bold")
        return literal(Phrase("What rests on {name}", name=self._subject), "bold")

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="changes", classes="wrap")

    def on_mount(self) -> None:
        run_job(self, self._load, self.session.input)

    def on_screen_resume(self) -> None:
        if not is_held(self.app):
            run_job(self, self._load, self.session.input)

    async def _load(self) -> None:
        client, subject = self.session.client, self._subject
        if isinstance(subject, int):
            found = await to_thread(resting_on_test, client, subject)
        else:
            found = await to_thread(resting_on_apparatus, client, subject)
        rows = await to_thread(lambda: [cells_of(each) for each in found])
        self._found = found
        self.table.show(rows)
        self.redraw()

    def show_live(self, live: object) -> None:
        changes = self._found[self.table.cursor_row].changes if self._found else ()
        self.lines("changes").show(literal(count_of(self._found)), *listed("!", changes, "yellow"))

    def available(self) -> dict[str, object]:
        return {"open": self._found}

    def action_open(self) -> None:
        self.post_message(Navigate("results", self._found[self.table.cursor_row].test.id))

    @job
    async def action_choose_apparatus(self) -> None:
        if not (used := await to_thread(apparatus_in_use, self.session.client)):
            raise InputError(Phrase("No test names any apparatus yet."))
        columns = (
            Column(Phrase("Apparatus"), 30, stretch=1, widest=50),
            Column(Phrase("Tests"), 8, right=True),
        )
        rows = [[name, str(count)] for name, count in used.items()]
        if (chosen := await ask(Pick(self.session, Phrase("Which apparatus?"), columns, rows))) is not None:
            self._subject = rows[chosen][0]
            self.table.move_to(0)
            await self._load()
