"""The weighing screen: any test's table, filled cell by cell from the balance or the keyboard."""

from asyncio import to_thread
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal

from analysis.phrase import Phrase
from daq.access import tins
from daq.access.balance import PanWatch, resting_mass_g
from daq.access.entering import propose_cell
from daq.access.procedures import Worksheet, cell_value, find_kind, next_cell
from daq.core.errors import InputError
from daq.core.events import CellsEntered, Event
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.record import Record, Value
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.result_view import ResultView
from tui.screens.balance import (
    BALANCE_KEYS,
    balance_text,
    has_balance,
    send_to_balance,
    stable_mass_g,
)
from tui.screens.base import BACK, job
from tui.screens.dialogs import Confirm
from tui.screens.mix_ups import change_apparatus
from tui.screens.stored_test import EDIT_KEYS, LEAVING_KEYS, STEP_KEYS, TYPING_KEYS, StoredTestScreen
from tui.screens.timeline.answering import QUESTION_KEY, QuestionBar, answer_questions
from tui.session import Session
from tui.text.entries import decimals_of, entry_heading, entry_text, read_entry
from tui.text.plain import literal
from tui.text.results import headline
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot, Scroll
from tui.widgets.table import Cell, Column, Table

_MOST_ROWS = 2000
_NARROWEST = 8
_WATER_CONTENT = "water content"


class WeighingScreen(StoredTestScreen):
    """Small letters are keys until an entry has begun; Enter, a digit or a capital begins one."""

    HELP = Phrase(
        "The test's table, filled in the order of the work. Space takes the balance's mass for the marked "
        "cell; a digit or a capital begins typing, and Enter stores it. Wet and dry masses include the tin, "
        "so tare only the empty pan. A tare in brackets is remembered from the tin's last use, and ! marks a "
        "doubtful value."
    )
    DEFAULT_CSS = """
    WeighingScreen #entry { background: $primary-darken-3; }
    WeighingScreen Horizontal { height: 1fr; }
    WeighingScreen Table { width: 1fr; }
    WeighingScreen Scroll { height: 3; }
    WeighingScreen #headline { background: $boost; }
    """
    BINDINGS: ClassVar = [
        *TYPING_KEYS,
        QUESTION_KEY,
        key("space,f2", "weigh", "Weigh"),
        key("space", "next_choice", "Change"),
        key("enter", "begin_typing", "Type"),
        key("delete", "clear_cell", "Clear"),
        *BALANCE_KEYS,
        key("right,tab", "across(1)", name="Next cell"),
        key("left", "across(-1)", name="Previous cell"),
        *STEP_KEYS,
        *EDIT_KEYS,
        key("t", "go('tin')", "Find tin"),
        key("r", "go('results')", "Results"),
        key("i", "apparatus", name="Change the apparatus that was used"),
        *LEAVING_KEYS,
        BACK,
    ]

    def __init__(self, session: Session, test_id: int, cell: tuple[int, str] | None = None) -> None:
        super().__init__(session, test_id)
        self.table, self._plot = Table(by_cell=True), Plot()
        self._first_cell = cell
        self._entries: list[Entry] = []
        self._sheet: Worksheet | None = None
        self._settling = False
        self._pan = PanWatch()

    def body(self) -> ComposeResult:
        yield Lines(id="balance")
        yield Lines(id="entry")
        yield QuestionBar()
        yield Horizontal(self.table, self._plot)
        yield Scroll(Lines(id="warnings", classes="wrap"))
        yield Lines(id="headline")

    @property
    def _entry(self) -> Entry | None:
        editable = self.procedure and self.procedure.status == "open" and self._entries
        return self._entries[self._column] if editable else None

    @property
    def _column(self) -> int:
        return min(self.table.cursor_column, len(self._entries) - 1)

    @property
    def _adds_water_content(self) -> bool:
        """Return whether the tins' water contents need a column of their own, after the table's."""
        names = {entry.name for entry in self._entries}
        return names.issuperset(tins.GROSS) and _WATER_CONTENT not in names

    def cursor_moved(self) -> None:
        if self._entries and self.table.cursor_column != self._column:
            self.table.move_to(self.table.cursor_row, self._column)
        super().cursor_moved()

    def available(self) -> dict[str, object]:
        entry, balance = self._entry, has_balance(self.session)
        return {
            **super().available(),
            "question": self.questions,
            "weigh": entry and entry.weighed and balance,
            "next_choice": entry and entry.choices,
            "begin_typing": entry,
            "clear_cell": entry,
            "balance": entry and balance,
            "tin": any(entry.name == tins.NUMBER for entry in self._entries),
        }

    @job
    async def action_apparatus(self) -> None:
        if not self.is_approved or await self.offer_amendment():
            await change_apparatus(self)

    @job
    async def action_question(self) -> None:
        await answer_questions(self)

    def action_begin_typing(self) -> None:
        self.retype("")

    def action_across(self, step: int) -> None:
        self.table.move_to(self.table.cursor_row, self.table.cursor_column + step)

    def action_clear_cell(self) -> None:
        if entry := self._entry:
            self._store(self.table.cursor_row, entry, None, advance=False)

    def action_weigh(self) -> None:
        if (entry := self._entry) and not self._settling:
            self._settling = True
            run_job(self, partial(self._weigh, self.table.cursor_row, entry))

    @job
    async def action_balance(self, name: str) -> None:
        on_pan_g = resting_mass_g(self.session.live) or 0.0
        query = self._entry and tins.taring_query(self._entry.name, on_pan_g)
        if query and not await ask(Confirm(query, Phrase("Tare all the same"), Phrase("Leave it"))):
            return
        await send_to_balance(self.session, name)

    def type_character(self, character: str) -> bool:
        entry = self._entry
        worded = entry and (entry.text or entry.words)
        is_key = character in " ?" or character in self.active_bindings
        if self.typed is None and not (entry and (character in "0123456789.,-" or (worded and not is_key))):
            return False
        self.retype((self.typed or "") + character)
        return True

    def retype(self, text: str | None) -> None:
        self.table.cursor_locked = text is not None
        super().retype(text)

    @job
    def action_enter(self) -> None:
        if (entry := self._entry) is None or not self.typed:
            self.retype(None)
            if entry:
                self._advance(self.table.cursor_row, entry)
            return
        value = read_entry(entry, self.typed)
        self.retype(None)
        self._store(self.table.cursor_row, entry, value)

    def action_next_choice(self) -> None:
        assert self._entry and self._sheet
        row, choices = self.table.cursor_row, self._entry.choices
        now = cell_value(self._sheet.table, row, self._entry.name)
        following = choices[(choices.index(now) + 1) % len(choices)] if isinstance(now, str) else choices[0]
        self._store(row, self._entry, following, advance=False)

    async def _weigh(self, row: int, entry: Entry) -> None:
        try:
            mass_g = await stable_mass_g(self.session)
        finally:
            self._settling = False
        self._store(row, entry, mass_g, weighed=True)

    @job
    async def _store(
        self, row: int, entry: Entry, value: Value | None, advance: bool = True, weighed: bool = False
    ) -> None:
        """A quick typist's next number waits for this one, and so lands in the next cell."""
        assert self._sheet
        client, at = self.session.client, self.session.workplace
        entered, query = await to_thread(propose_cell, client, at, self._sheet, row, entry, value, weighed)
        if query and not await ask(Confirm(query, harmless=True)):
            return
        if advance and (before := cell_value(self._sheet.table, row, entry.name)) not in (None, value):
            self.tell(
                Phrase(
                    "Row {row}, {name}: {before} was replaced. u undoes that.",
                    row=row + 1,
                    name=entry.name,
                    before=entry_text(entry, before),
                )
            )
        try:
            made = await self.submit(entered)
        except InputError:
            # Put back, so that Enter tries again.
            if self.typed is None:
                self._go_to((row, entry.name))
                self.retype(entry_text(entry, value) or None)
            raise
        if weighed and tins.includes_tin(self._sheet, row, entry.name):
            self._pan.weighed(made, row, entry.name)
        if advance:
            self._advance(row, entry, typed=not weighed)

    def _advance(self, row: int, entry: Entry, typed: bool = True) -> None:
        assert self._sheet
        self._go_to(next_cell(find_kind(self._sheet.table.kind), self._sheet.table, row, entry.name, typed))

    async def undo(self, types: Sequence[type[Event]] | None = None) -> None:
        event = self.procedure.to_undo() if self.procedure else None
        await super().undo(types)
        if isinstance(event, CellsEntered) and self.procedure and event not in self.procedure.standing:
            self._go_to((event.row, next(iter(event.cells))))

    def _go_to(self, cell: tuple[int, str]) -> None:
        if self.typed is not None:
            # A mass has settled meanwhile. What is being typed keeps its cell.
            return
        if cell[0] >= len(self.table.contents):
            self.table.show([*self.table.contents, [""] * len(self.table.headings)])
        self.table.move_to(cell[0], [entry.name for entry in self._entries].index(cell[1]))
        self.redraw()

    def log_changed(self) -> None:
        if not isinstance(self.procedure, Worksheet):
            return
        first, self._sheet = self._sheet is None, self.procedure
        kind = find_kind(self.procedure.kind)
        if first:
            self._entries = [
                e for e in kind.all_columns if e in kind.columns or e.name in self._sheet.table.columns
            ]
            self._set_columns(self._sheet.table)
        self._show_table()
        if first and self._entries:
            self._go_to(self._first_cell or next_cell(kind, self._sheet.table, 0, None))
        self.redraw()

    def _as_held(self, entry: Entry) -> Entry:
        """An imported column may be in a unit of its own."""
        assert self._sheet
        return replace(entry, unit=self._sheet.table.units.get(entry.name, entry.unit))

    def _set_columns(self, table: Record) -> None:
        headings = [entry_heading(self._as_held(entry)) for entry in self._entries]
        water = ["w %"] * self._adds_water_content
        needed = sum(max(_NARROWEST, len(heading)) + 1 for heading in headings + water)
        if needed > self.app.size.width and not table.units:
            # The line above the table still gives the unit of the cell in hand.
            headings = [say(entry.name) for entry in self._entries]
        self.table.headings = [
            Column(text, max(_NARROWEST, len(text)), right=True) for text in headings + water
        ]

    def view_changed(self, view: ResultView) -> None:
        self._plot.draw(next(iter(view.figures), None))
        self.lines("headline").show(headline(view.layout, view.result) if view.result else Text())
        self._show_table()
        self.redraw()

    def _flags(self) -> dict[tuple[int, str], str]:
        flagged = self.view.result["flagged_cells"] if self.view and self.view.result else ()
        return {((flag["row"] or 0) - 1, flag["name"]): flag["warning"] for flag in flagged}

    def _show_table(self) -> None:
        if (sheet := self._sheet) is None:
            return
        table, flags = sheet.table, self._flags()
        rows = min(max(table.rows + (self._entry is not None), self.table.cursor_row + 1), _MOST_ROWS)
        masses = (cell_value(table, row, e.name) for e in self._entries if e.weighed for row in range(rows))
        decimals = min(4, max((decimals_of(mass) for mass in masses if isinstance(mass, float)), default=0))

        def water(row: int) -> Cell:
            water_pct = tins.water_content_pct(sheet, row)
            return "" if water_pct is None else Text(current().number(f"{water_pct:.1f}"), "green")

        def cell(row: int, entry: Entry) -> Cell:
            text = entry_text(self._as_held(entry), cell_value(table, row, entry.name), decimals)
            if entry.name == _WATER_CONTENT and not text and (worked_out := water(row)):
                return worked_out
            text = say(text) if entry.choices else text
            if (row, entry.name) not in flags:
                recalled = entry.name == tins.TARE and sheet.origin(row, tins.TARE) == tins.REMEMBERED
                return Text(f"({text})", "cyan") if recalled else text or Text("·", "dim")
            return literal(f"! {text}", "bold red") if text else Text("?", "yellow")

        added = [water] * self._adds_water_content
        self.table.show(
            [[*(cell(row, e) for e in self._entries), *(each(row) for each in added)] for row in range(rows)]
        )

    def show_live(self, live: Live | None) -> None:
        self.query_one(QuestionBar).follow(self)
        entry, view = self._entry, self.view
        for emptied in self._pan.follow(live) if entry else ():
            self.app.bell()
            run_job(self, partial(self.submit, emptied))
        self.lines("balance").show(balance_text(live))
        if entry is None:
            line = literal(
                Phrase("This test has ended. Reopen it (o) to change a cell.") if self.procedure else ""
            )
        elif self._settling and self.typed is None:
            line = literal(Phrase("Waiting for the balance to settle…"), "yellow")
        else:
            typed = Text() if self.typed is None else literal(f"{self.typed}▏", "bold reverse")
            hint = entry.hint or " / ".join(map(say, entry.choices))
            hint = hint or (Phrase("type letters as capitals") if entry.text else "")
            place = Phrase("Row {row}, {name}:", row=self.table.cursor_row + 1, name=entry_heading(entry))
            line = Text.assemble(literal(place, "bold"), " ", typed, "  ", literal(say(hint), "dim"))
        self.lines("entry").show(line)
        needed = sum(column.width + 1 for column in self.table.headings)
        self._plot.display = bool(view and view.figures) and self.size.width >= max(2 * needed, needed + 40)
        warnings = [view.problem] if view else []
        if view and view.result:
            warnings = [*view.result["warnings"], *view.result.get("deviations", ())]
        name = self._entries[self._column].name if self._entries else ""
        here = self._flags().get((self.table.cursor_row, name))
        warnings.sort(key=lambda warning: warning != here)
        self.lines("warnings").show(
            *(Text.assemble("! ", literal(warning), style="yellow") for warning in warnings)
        )
