"""The weighing screen: any test's table, filled cell by cell from the balance or the keyboard."""

from asyncio import to_thread
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal

from daq.errors import InputError
from daq.kinds import find_kind
from daq.kinds.declaration import Entry
from daq.kinds.record import Record, Value
from daq.procedures.next_cell import next_cell
from daq.procedures.worksheet import Worksheet, cell_value
from daq.recorder.live import Live
from daq.sheets.cells import parse_entry
from daq.store import tins
from tui.picture import Picture
from tui.screens.balance import balance_keys, balance_text, has_balance, stable_mass_g
from tui.screens.base import Key
from tui.screens.watching import WatchingScreen
from tui.text.plain import literal, typed_form
from tui.text.results import headline
from tui.widgets.grid import Cell, Column, Grid
from tui.widgets.lines import Lines, Plot

_MOST_ROWS = 2000
_NARROWEST = 8
_REMEMBERED = "remembered"


class WeighingScreen(WatchingScreen):
    """Letters are keys until an entry has begun; Enter or a digit begins one."""

    DEFAULT_CSS = """
    WeighingScreen #entry { background: $primary-darken-3; }
    WeighingScreen Horizontal { height: 1fr; }
    WeighingScreen Grid { width: 1fr; }
    WeighingScreen #warnings { height: 3; }
    WeighingScreen #headline { background: $boost; }
    """

    def __init__(self, test_id: int, cell: tuple[int, str] | None = None) -> None:
        super().__init__(test_id)
        self.grid, self._plot = Grid(by_cell=True), Plot()
        self._first_cell = cell
        self._entries: list[Entry] = []
        self._table: Record | None = None
        self._typed: str | None = None
        self._settling = False
        self._warnings: list[str] = []

    def body(self) -> ComposeResult:
        yield Lines(id="balance")
        yield Lines(id="entry")
        yield Horizontal(self.grid, self._plot)
        yield Lines(id="warnings")
        yield Lines(id="headline")

    @property
    def _entry(self) -> Entry | None:
        editable = self.procedure and self.procedure.status == "open" and self._entries
        return self._entries[self.grid.column] if editable else None

    def keys(self) -> Iterator[Key]:
        entry = self._entry
        if self._typed is not None:
            yield Key("enter", "Store", self._store_typed)
            yield Key("tab", "", self._store_typed)
            yield Key("backspace", "", lambda: self._retype((self._typed or "")[:-1]))
            yield Key("escape", "Cancel", lambda: self._retype(None))
            return
        if entry and entry.weighed and has_balance(self.station):
            yield Key("space", "Weigh", self._weigh)
            yield Key("f2", "", self._weigh)
        elif entry and entry.choices:
            yield Key("space", "Change", self._next_choice)
        if entry:
            yield Key("enter", "Type", lambda: self._retype(""))
            yield Key("delete", "Clear", lambda: self._store(self.grid.row, entry, None, advance=False))
            yield from balance_keys(self.station)
        yield Key("right", "Move", partial(self._across, 1), "←→↑↓")
        yield from (Key("left", "", partial(self._across, -1)), Key("tab", "", partial(self._across, 1)))
        yield from self.action_keys()
        if any(entry.name == tins.NUMBER for entry in self._entries):
            yield Key("t", "Find tin", lambda: self.station.find_tin(instead_of=self))
        yield Key("r", "Results", self._open_results)
        yield from self.leaving_keys()

    def on_key(self, event: events.Key) -> None:
        begins = self._entry and event.character and event.character in "0123456789.,-#"
        if event.is_printable and event.character and (begins or self._typed is not None):
            event.stop()
            event.prevent_default()
            self._retype((self._typed or "") + event.character)
        elif self._typed is not None and event.key in ("up", "down", "pageup", "pagedown", "home", "end"):
            event.stop()

    def on_grid_moved(self) -> None:
        self.redraw()

    def _across(self, step: int) -> None:
        self.grid.move_to(self.grid.row, self.grid.column + step)
        self.redraw()

    def _retype(self, text: str | None) -> None:
        self._typed = text
        self.redraw()

    def _store_typed(self) -> Any:
        if (entry := self._entry) is None or not self._typed:
            return self._retype(None)
        value = parse_entry(entry, self._typed)
        self._retype(None)
        return self._store(self.grid.row, entry, value)

    def _next_choice(self) -> Any:
        assert self._entry and self._table
        choices, now = self._entry.choices, cell_value(self._table, self.grid.row, self._entry.name)
        following = choices[(choices.index(now) + 1) % len(choices)] if isinstance(now, str) else choices[0]
        return self._store(self.grid.row, self._entry, following, advance=False)

    async def _weigh(self) -> None:
        row, entry = self.grid.row, self._entry
        if entry is None or self._settling:
            return
        self._settling = True
        try:
            mass_g = await stable_mass_g(self.station)
        finally:
            self._settling = False
        if problem := entry.range_problem(mass_g):
            raise InputError(f"The balance reads {mass_g:g} g, but '{entry.name}' {problem}. Check its zero.")
        await self._store(row, entry, mass_g, weighed=True)

    def _store(
        self, row: int, entry: Entry, value: Value | None, advance: bool = True, weighed: bool = False
    ) -> Any:
        """The cursor moves on at once, so that a quick typist's next number lands in the right cell."""
        assert self._table and isinstance(self.procedure, Worksheet)
        cells: dict[str, Value | None] = {entry.name: value}
        origins = {entry.name: "from the balance"} if weighed else {}
        # A tare that came with the number goes with it too, when that was mistyped.
        if entry.name == tins.NUMBER and self.procedure.origin(row, tins.TARE) in (None, _REMEMBERED):
            tare_g = tins.remembered_tare(self.desk.database, str(value)) if value else None
            if tare_g is not None:
                cells[tins.TARE], origins[tins.TARE] = tare_g, _REMEMBERED
            elif cell_value(self._table, row, tins.TARE) is not None:
                cells[tins.TARE] = None
        if advance:
            filled = [name for name, cell in cells.items() if cell is not None]
            self._go_to(next_cell(self._table, self._entries, row, filled))

        async def store() -> None:
            simulated = weighed and self.desk.is_simulated()
            try:
                await self.act(
                    "cells", {"row": row, "cells": cells, "origins": origins, "simulated": simulated}
                )
            except InputError:
                # Put back, so that Enter tries again.
                self._go_to((row, entry.name))
                self._retype(typed_form(value) or None)
                raise
            assert self._table
            tin, tare = (cell_value(self._table, row, name) for name in (tins.NUMBER, tins.TARE))
            measured = entry.name in (tins.NUMBER, tins.TARE) and origins.get(tins.TARE) != _REMEMBERED
            if measured and tin and isinstance(tare, float):
                await to_thread(tins.remember_tare, self.desk.database, str(tin), tare)

        return store()

    def _go_to(self, cell: tuple[int, str]) -> None:
        if cell[0] >= len(self.grid.rows):
            self.grid.show([*self.grid.rows, [""] * len(self._entries)])
        self.grid.move_to(cell[0], [entry.name for entry in self._entries].index(cell[1]))
        self.redraw()

    def _open_results(self) -> None:
        from tui.screens.test import TestScreen

        self.app.switch_screen(TestScreen(self.test_id))

    def log_changed(self) -> None:
        if not isinstance(self.procedure, Worksheet):
            return
        first, self._table = self._table is None, self.procedure.table()
        if first:
            kind = find_kind(self.procedure.kind)
            self._entries = [
                e for e in kind.all_columns if e in kind.columns or e.name in self._table.columns
            ]
            self._set_columns(self._table)
        self._show_table()
        if first and self._entries:
            self._go_to(self._first_cell or next_cell(self._table, self._entries, 0, {}))
        self.redraw()

    def _set_columns(self, table: Record) -> None:
        headings = [replace(e, unit=table.units.get(e.name, e.unit)).heading for e in self._entries]
        if (
            sum(max(_NARROWEST, len(heading)) + 1 for heading in headings) > self.size.width
            and not table.units
        ):
            # The line above the table still gives the unit of the cell in hand.
            headings = [entry.name for entry in self._entries]
        self.grid.columns = [
            Column(heading, max(_NARROWEST, len(heading)), right=True) for heading in headings
        ]

    def picture_changed(self, picture: Picture) -> None:
        self._plot.draw(next(iter(picture.figures), None))
        self.lines("headline").show(headline(picture.layout, picture.result) if picture.result else Text())
        self._show_table()
        self.redraw()

    def _flags(self) -> dict[tuple[int, str], str]:
        flagged = self.picture.result["flagged_cells"] if self.picture and self.picture.result else ()
        return {((flag["row"] or 0) - 1, flag["name"]): flag["warning"] for flag in flagged}

    def _show_table(self) -> None:
        if (table := self._table) is None:
            return
        flags = self._flags()

        def cell(row: int, entry: Entry) -> Cell:
            text = typed_form(cell_value(table, row, entry.name))
            if (row, entry.name) not in flags:
                return text or Text("·", "dim")
            return literal(f"! {text}", "bold red") if text else Text("?", "yellow")

        rows = min(max(table.rows + (self._entry is not None), self.grid.row + 1), _MOST_ROWS)
        self.grid.show([[cell(row, entry) for entry in self._entries] for row in range(rows)])

    def show_live(self, live: Live | None) -> None:
        entry, picture = self._entry, self.picture
        self.lines("balance").show(balance_text(live))
        if entry is None:
            line = Text("This test has ended. Reopen it (o) to change a cell." if self.procedure else "")
        elif self._settling:
            line = Text("Waiting for the balance to settle…", "yellow")
        else:
            typed = Text() if self._typed is None else literal(f"{self._typed}▏", "bold reverse")
            hint = entry.hint or " or ".join(entry.choices)
            line = Text.assemble(
                (f"Row {self.grid.row + 1}, {entry.heading}: ", "bold"), typed, (f"  {hint}", "dim")
            )
        self.lines("entry").show(line)
        needed = sum(column.width + 1 for column in self.grid.columns)
        self._plot.display = bool(picture and picture.figures) and self.size.width >= max(
            2 * needed, needed + 40
        )
        warnings = (
            list(picture.result["warnings"] if picture.result else [picture.problem]) if picture else []
        )
        here = (
            self._flags().get((self.grid.row, self._entries[self.grid.column].name))
            if self._entries
            else None
        )
        warnings.sort(key=lambda warning: warning != here)
        if warnings != self._warnings:
            self._warnings = warnings
            self.lines("warnings").show_wrapped(lambda width: [literal(f"! {w}", "yellow") for w in warnings])
