"""The stored tests, with search."""

from asyncio import to_thread
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Input

from analysis.phrase import Phrase, joined
from daq.access.affected import reminder, resting_on_test
from daq.access.entering import Filled
from daq.access.procedures import REASON
from daq.access.stored import TestInfo, awaiting_signature, find_tests
from daq.core.errors import InputError
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.messages import Destination, Navigate
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.export import export_form
from tui.screens.form import FormScreen
from tui.screens.person import known_person
from tui.session import Session
from tui.text.plain import literal, marked
from tui.text.report import listed_status
from tui.widgets.keys import key
from tui.widgets.table import Cell, Column, Table


class BrowserScreen(BaseScreen[None]):
    HELP = Phrase(
        "Every stored test, the latest first. Search by any words of its project, sample, kind, date or "
        "status; then open, replay, sign or export it. A test that is withdrawn no longer counts for its "
        "sample, but nothing is erased."
    )
    BINDINGS: ClassVar = [
        key("enter,down,escape", "leave_search", "To the list", priority=True),
        key("enter", "go('test')", "Open"),
        key("p", "go('replay')", "Replay"),
        key("g", "go('sample')", "Sample"),
        key("e", "export(False)", "Export"),
        key("a", "export(True)", "Export all listed"),
        key("s", "go('sign')", "Sign", "Check or approve the test"),
        key("l", "sign_listed", "Sign listed", "Check or approve all that are listed"),
        key("x", "withdraw", "Withdraw", "Withdraw the test, or take it back into use"),
        key("w", "go('affected')", "Used by", "Find what rests on the test, or on a piece of apparatus"),
        key("slash", "search", "Search"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        hint = say(Phrase("Press / to search by project, sample, kind or date"))
        self._search = Input(placeholder=hint, compact=True)
        self.table = Table(
            Column(Phrase("Test"), 5, right=True),
            Column(Phrase("Date"), 10),
            Column(Phrase("Kind"), 13, stretch=1, widest=16),
            Column(Phrase("Project"), 8, stretch=2, widest=30),
            Column(Phrase("Location"), 8, stretch=1, widest=20),
            Column(Phrase("Sample"), 9, stretch=2, widest=40),
            Column(Phrase("Depth"), 8, right=True),
            Column(Phrase("Status"), 9),
        )
        self._all: list[TestInfo] = []
        self._found: list[TestInfo] = []

    def heading(self) -> Text:
        return literal(
            Phrase("Stored tests: {found} of {all}", found=len(self._found), all=len(self._all)), "bold"
        )

    def body(self) -> ComposeResult:
        yield self._search
        yield self.table

    def on_screen_resume(self) -> None:
        run_job(self, self._load, self.session.input)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if self.focused is self._search:
            return action == "leave_search"
        return action in ("search", "back") or (action != "leave_search" and bool(self._found))

    def action_search(self) -> None:
        self.set_focus(self._search)

    @job
    async def action_leave_search(self) -> None:
        """The next key acts on what the search finds."""
        self.set_focus(self.table)
        await self._filter()

    async def _load(self) -> None:
        chosen = self._found[self.table.cursor_row].id if self._found else None
        self._all = (await to_thread(find_tests, self.session.client))[::-1]
        await self._filter()
        # Tests that have begun meanwhile move the others down.
        self.table.move_to(next((row for row, test in enumerate(self._found) if test.id == chosen), 0))

    def on_input_changed(self) -> None:
        self.table.move_to(0)
        run_job(self, self._filter)

    async def _filter(self) -> None:
        search = self._search.value
        found = await to_thread(lambda: [test for test in self._all if _matches(test, search)])
        rows = await to_thread(lambda: [_row(test) for test in found])
        if search == self._search.value:
            self._found = found
            self.table.show(rows)
            self.redraw()

    def action_go(self, to: Destination) -> None:
        test = self._found[self.table.cursor_row]
        self.post_message(Navigate(to, test.id, test.key.fields))

    @job
    async def action_export(self, every: bool) -> None:
        tests = (
            [test for test in self._found[::-1] if test.status != "withdrawn"]
            if every
            else [self._found[self.table.cursor_row]]
        )
        await ask(await export_form(self.session, [test.id for test in tests]))

    @job
    def action_sign_listed(self) -> None:
        waiting = awaiting_signature(self._found[::-1])
        if not waiting:
            raise InputError(Phrase("Nothing here is waiting for a signature."))
        self.post_message(Navigate("sign", test_ids=waiting))

    @job
    async def action_withdraw(self) -> None:
        test = self._found[self.table.cursor_row]
        undo = test.status == "withdrawn"

        async def submit(filled: Filled) -> None:
            await known_person(self.session)
            await to_thread(self.session.client.withdraw, test.id, str(filled.values["reason"]), undo)

        if undo:
            title, verb, question = Phrase("Reinstate test {test}", test=test.id), Phrase("Reinstate"), ""
        else:
            title, verb = Phrase("Withdraw test {test}", test=test.id), Phrase("Withdraw")
            question = Phrase("It will no longer count for its sample or its project. Nothing is erased.")
            if resting := reminder(await to_thread(resting_on_test, self.session.client, test.id)):
                question = joined(" ", [question, resting])
        await ask(FormScreen(self.session, title, [REASON], submit, None, verb, question, grave=True))


def _matches(test: TestInfo, search: str) -> bool:
    """By the words on the screen, or by the English ones."""
    return test.matches(search) or test._replace(
        kind=say(test.kind), status=listed_status(test.status, test.report)
    ).matches(search)


def _row(test: TestInfo) -> list[Cell]:
    depth = "" if test.depth_m is None else current().quantity(test.depth_m, "m", ".2f")
    name = f"{test.sample} {test.sample_type}".strip()
    sample = marked(name, True) if test.simulated else name
    kind, status = say(test.kind), listed_status(test.status, test.report)
    return [str(test.id), test.date, kind, test.project, test.location, sample, depth, status]
