"""The tests that clients have asked for, and how far each has got."""

from asyncio import to_thread
from collections.abc import Collection
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.widgets import Input

from analysis.phrase import Phrase, joined
from daq.access.jobs import (
    STATUSES,
    given_fields,
    list_samples,
)
from daq.access.stored import TestInfo, awaiting_signature
from daq.core.errors import InputError
from daq.core.wording import say
from tui.input_queue import SCAN_GAP_S, ask
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.base import BaseScreen, job
from tui.screens.export import export_form
from tui.screens.schedule.acting import meaning_form, start_or_open
from tui.screens.schedule.rows import Cells, Row, about
from tui.session import Session
from tui.text.jobs import matches, searched_text, tally
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Column, Table


class ScheduleScreen(BaseScreen[None]):
    """The search box always has the keys, and no letter is bound, so a barcode reader can fire nothing."""

    HELP = Phrase(
        "The tests that clients have asked for, and how far each has got. Type any words to search, or scan "
        "a sample's barcode; Enter ends the search. Enter on a line then starts its test, with the sample "
        "filled in, or opens the test that it has. Signing and exporting take all the tests that are listed."
    )
    DEFAULT_CSS = "ScheduleScreen #detail { height: 3; background: $boost; }"
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar = [
        key("enter", "enter", "Start", priority=True),
        key("f2", "next_status", "Status", "Show the lines of the next status"),
        key("f3", "sample", "Sample", "All the tests of this sample"),
        key("f4", "sign", "Sign listed", "Check or approve the finished tests that are listed"),
        key("f5", "export", "Export listed"),
        key("f6", "correct", "Map name", "Say which test the client's words mean"),
        key("f7", "import", "Import", "Import a client's schedule"),
        key("down", "move('cursor_down')", name="Next row", priority=True),
        key("up", "move('cursor_up')", name="Previous row", priority=True),
        key("pagedown", "move('page_down')", name="A page down", priority=True),
        key("pageup", "move('page_up')", name="A page up", priority=True),
        key("escape", "clear_or_back", "Back"),
    ]
    guards_typing = False

    def __init__(self, session: Session, worksheet_kinds: Collection[str], scanned: str = "") -> None:
        super().__init__(session)
        self._worksheet_kinds = worksheet_kinds
        self._search = Input(scanned, say(Phrase("Type to search, or scan a sample's barcode")), compact=True)
        self.table = Table(
            Column(Phrase("Project"), 9, stretch=1, widest=24),
            Column(Phrase("Location"), 9, stretch=1, widest=20),
            Column(Phrase("Depth"), 8, right=True),
            Column(Phrase("Sample"), 9, stretch=1, widest=24),
            Column(Phrase("Test"), 18, stretch=3, widest=50),
            Column(Phrase("Status"), 16, stretch=1, widest=24),
        )
        self.table.can_focus = False
        self._all: list[Row] = []
        self._found: list[Row] = []
        self._tests: list[TestInfo] = []
        self._texts: list[str] = []
        self._status: Phrase | None = None
        self._tally: str = ""
        # When the search was last ended; and the latest characters, if they came as fast as from a reader.
        self._settled_s = session.input.pressed_s
        self._is_typing, self._burst, self._typed_s = False, scanned, 0.0

    def heading(self) -> Text:
        title = Phrase("Schedule, only {status}", status=self._status) if self._status else Phrase("Schedule")
        return literal(joined(" · ", filter(None, [title, self._tally])), "bold")

    def body(self) -> ComposeResult:
        yield self._search
        yield self.table
        yield Lines(id="detail")

    def on_screen_resume(self) -> None:
        run_job(self, self._load, self.session.input)

    @property
    def _row(self) -> Row | None:
        return self._found[self.table.cursor_row] if self.table.cursor_row < len(self._found) else None

    def available(self) -> dict[str, object]:
        row, has_tests = self._row, self._tests
        return {"sample": row, "correct": row and row.line, "sign": has_tests, "export": has_tests}

    def labels(self) -> dict[str, str]:
        line = self._row.line if self._row else None
        opens = not line or (line.tests and not line.lacking)
        return {
            "enter": Phrase("Find") if self._is_typing else Phrase("Open") if opens else Phrase("Start"),
            "clear_or_back": Phrase("Show all") if self._search.value or self._status else Phrase("Back"),
        }

    # Finding

    async def _load(self) -> None:
        samples = await to_thread(list_samples, self.session.client)
        scheduled = [Row(s, line) for s in samples for line in s.lines]
        self._all, self._texts = scheduled + [Row(s, None) for s in samples if not s.lines], []
        await self._filter()

    def on_input_changed(self, event: Input.Changed) -> None:
        if (at_s := self.session.input.pressed_s) == self._settled_s:
            return
        self._burst = (self._burst if at_s - self._typed_s <= SCAN_GAP_S else "") + event.value[-1:]
        self._is_typing, self._typed_s = bool(event.value), at_s
        self.table.move_to(0)
        # A reader's id is looked for once it is whole.
        if not self.session.input.waiting:
            run_job(self, self._filter)

    async def _filter(self) -> None:
        search, rows = self._search.value, self._all
        found = await to_thread(self._matching, search, rows, self._texts)
        if search == self._search.value and rows is self._all:
            self._found, self._tally = found, tally(line for _, line in found if line)
            self._tests = [test for _, line in found if line for test in line.tests]
            self.table.show(Cells(found))
            self.cursor_moved()

    def _matching(self, search: str, rows: list[Row], texts: list[str]) -> list[Row]:
        """The `texts` of the rows are filled in at the first search by words."""
        if scanned := self._with_id(search):
            return scanned
        if search.strip():
            texts[:] = texts or [searched_text(*row) for row in rows]
            rows = [row for row, text in zip(rows, texts, strict=True) if matches(text, search)]
        return [row for row in rows if not self._status or (row.line and row.line.status == self._status)]

    def _with_id(self, text: str) -> list[Row]:
        if not (id := text.strip()):
            return []
        exact = [row for row in self._all if row.sample.key.sample_id.strip() == id]
        return exact or [row for row in self._all if row.sample.key.sample_id.lower() == id.lower()]

    async def _end_search(self) -> None:
        """What is typed or scanned next takes its place."""
        self._is_typing, self._settled_s = False, self.session.input.pressed_s
        if len(self._burst) > 2 and not self._with_id(self._search.value) and self._with_id(self._burst):
            self._search.value = self._burst
        self._search.select_all()
        await self._filter()
        if not self._found:
            self.app.bell()

    def on_click(self, event: events.Click) -> None:
        self._is_typing = self._is_typing and event.widget is not self.table

    async def action_move(self, how: str) -> None:
        if self._is_typing:
            await self._end_search()
        await self.table.run_action(how)

    @job
    async def action_next_status(self) -> None:
        present = {line.status for _, line in self._all if line}
        later = STATUSES[STATUSES.index(self._status) + 1 :] if self._status else STATUSES
        self._status = next((status for status in later if status in present), None)
        self.table.move_to(0)
        await self._filter()

    @job
    async def action_clear_or_back(self) -> None:
        if not (self._search.value or self._status):
            self.close()
            return
        self._search.value, self._status = "", None
        await self._end_search()

    def cursor_moved(self) -> None:
        self.lines("detail").show(*self._detail())
        self.redraw()

    def _detail(self) -> list[Text]:
        if (row := self._row) is None:
            if self._all:
                return [literal(Phrase("No sample has that id or those words. Esc shows all."), "yellow")]
            return [literal(Phrase("Nothing is registered yet. F7 imports a client's schedule."), "dim")]
        sample, line = row
        if self._is_a_near_miss():
            words = Phrase(
                "No sample has the id {id!r}. These only have it among their words.", id=self._burst
            )
            return [literal(words, "bold yellow"), *about(sample, line)[:2]]
        return about(sample, line)

    def _is_a_near_miss(self) -> bool:
        """A scanned id that is unknown may be part of another."""
        text = self._search.value
        is_an_id = text == self._burst and " " not in text and any(map(str.isdigit, text))
        return is_an_id and len(text) > 2 and not self._is_typing and not self._with_id(text)

    # Acting

    @job
    async def action_enter(self) -> None:
        if self._is_typing:
            await self._end_search()
        # Some readers end with both a return and a line feed.
        elif self._row and self.session.input.pressed_s - self._settled_s > SCAN_GAP_S:
            way = await start_or_open(self.session, self._row, self._worksheet_kinds)
            if way:
                self.post_message(way)

    def action_sample(self) -> None:
        if row := self._row:
            self.post_message(Navigate("sample", fields=given_fields(row.sample.key, row.sample.details)))

    def action_import(self) -> None:
        self.post_message(Navigate("import", replace=True))

    @job
    async def action_sign(self) -> None:
        if not (unsigned := awaiting_signature(self._tests)):
            raise InputError(Phrase("None of the tests that are listed is waiting to be signed."))
        self.post_message(Navigate("sign", test_ids=unsigned))

    @job
    async def action_export(self) -> None:
        await ask(await export_form(self.session, [test.id for test in self._tests]))

    @job
    async def action_correct(self) -> None:
        if line := self._row and self._row.line:
            await ask(meaning_form(self.session, line))
