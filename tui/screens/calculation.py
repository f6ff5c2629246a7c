"""A calculation: a form whose result follows as one types."""

from asyncio import Event, to_thread
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Input, Select

from analysis.phrase import Phrase, joined
from daq.access.calculations import Measured, as_typed, sample_values, store_calculation, with_measured
from daq.access.entering import Filled
from daq.access.jobs import list_samples
from daq.access.procedures import CALCULATION_NAMES, cell_value, find_kind
from daq.core.errors import InputError
from daq.core.kind import CALCULATION_FIELDS, Kind
from daq.core.record import Record, Result, Value
from daq.core.sample import KEY_FIELDS, SampleKey
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.jobs import error_text, run_job
from tui.messages import Navigate
from tui.result_view import ResultView
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Pick
from tui.screens.form import FormScreen
from tui.session import Session
from tui.text.entries import entry_text
from tui.text.plain import literal, sample_name
from tui.text.report import listed
from tui.text.results import result_lines
from tui.widgets.entry_grid import EntryCell, EntryGrid
from tui.widgets.entry_row import EntryRow
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot, Scroll
from tui.widgets.pages import Pages
from tui.widgets.table import Column

_BOX_WIDTH, _CELL_WIDTH, _WIDEST_OF_80 = 17, 10, 43


async def open_calculation(
    session: Session, sample: Mapping[str, Value], test_id: int
) -> "CalculationScreen | None":
    """A stored one to work again, or else a new one of the kind that is chosen."""
    if test_id:
        record = await to_thread(as_typed, session.client, test_id)
        return CalculationScreen(session, find_kind(record.kind), record)
    kinds = await to_thread(lambda: [find_kind(name) for name in CALCULATION_NAMES])
    columns = Column(Phrase("Calculation"), 32), Column(Phrase("Gives"), 20, stretch=1)
    rows = [[say(kind.title), ", ".join(say(each.label) for each in kind.layout.headline)] for kind in kinds]
    if (chosen := await ask(Pick(session, Phrase("Which calculation?"), columns, rows))) is None:
        return None
    return CalculationScreen(session, kinds[chosen], Record(kinds[chosen].name, dict(sample)))


class CalculationScreen(FormScreen):
    HELP = Phrase(
        "A calculation. Type what you know, and the result follows. Choose a sample with F3, and blank "
        "boxes take what its tests have measured, in green. Type over such a value, or type - to leave it "
        "out. Nothing is stored until you save, which you need do only for a report."
    )
    DEFAULT_CSS = """
    CalculationScreen #panes { height: 1fr; }
    CalculationScreen #given { width: 40%; max-width: 64; scrollbar-gutter: stable; }
    CalculationScreen #given EntryRow > Input, CalculationScreen #given EntryRow > Choice {
        width: 1fr; max-width: 100%;
    }
    CalculationScreen #given .hint { display: none; }
    CalculationScreen .origin { color: $success; text-align: right; display: none; }
    CalculationScreen .taken > .input--placeholder { color: $success; text-style: bold; }
    CalculationScreen #sample { margin-top: 1; color: $text-muted; }
    CalculationScreen #found { padding-left: 1; }
    CalculationScreen #answers { height: auto; max-height: 100%; scrollbar-gutter: stable; }
    CalculationScreen .drawn #answers { max-height: 40%; }
    CalculationScreen #doubts { height: auto; max-height: 4; }
    CalculationScreen #message { height: auto; min-height: 1; max-height: 2; }
    """
    BINDINGS: ClassVar = [
        key("ctrl+s", "save", "Save"),
        key("f3", "choose_sample", "Sample", "Take a sample's measured values"),
        key("f4", "whole", "Whole result"),
        key("up", "vertically(-1)", name="Box above"),
        key("down", "vertically(1)", name="Box below"),
        key("pagedown", "scroll_result(1)", name="More of the result", priority=True),
        key("pageup", "scroll_result(-1)", name="Back up the result", priority=True),
        key("escape", "cancel", "Back"),
    ]
    checks_on_leaving = False

    def __init__(self, session: Session, kind: Kind, first: Record) -> None:
        super().__init__(session, kind.title, kind.blank_fields, self._store, first.fields)
        self._name_width = max(row.name_text().cell_len for row in self.rows.values()) + 1
        for row in self.rows.values():
            # The sample may fill it. If not, the calculation asks for it.
            row.required, row.name_width = False, self._name_width
        self._kind, self._plot = kind, Plot()
        cells = [{e.name: cell_value(first, row, e.name) for e in kind.columns} for row in range(first.rows)]
        self.grid = EntryGrid(kind.columns, cells or kind.first_rows)
        self._origins = {
            e.name: Lines(classes="origin wrap") for e in kind.all_fields + kind.columns if e.measured
        }
        self._measured: tuple[SampleKey, dict[str, Measured]] = SampleKey(), {}
        self._changed, self._shown = Event(), first
        self.view = ResultView(kind.title, kind.layout)

    def heading(self) -> Text:
        sample = sample_name(*self._measured[0][:5])
        parts = Phrase("Calculation"), say(self._kind.title), sample
        return literal(joined(" · ", filter(None, parts)), "bold")

    def body(self) -> ComposeResult:
        with Horizontal(id="panes"):
            with Scroll(id="given"):
                for entry in self._kind.fields:
                    yield self.rows[entry.name]
                    yield from [self._origins[entry.name]] if entry.measured else []
                if self._kind.columns:
                    yield self.grid
                yield from (self._origins[entry.name] for entry in self._kind.columns if entry.measured)
                yield Lines(literal(Phrase("Its sample, if it has one"), "italic"), id="sample")
                yield from (self.rows[entry.name] for entry in CALCULATION_FIELDS)
            yield Vertical(Scroll(Lines(id="result", classes="wrap"), id="answers"), self._plot, id="found")
        yield Lines(id="doubts", classes="wrap")
        yield Lines(id="message", classes="wrap")

    def all_rows(self) -> list[EntryRow]:
        return [*self.rows.values(), *self.grid.cells]

    def action_vertically(self, step: int) -> None:
        if isinstance(cell := self.focused_row(), EntryCell):
            self.grid.move(cell, step)
        else:
            (self.focus_next if step > 0 else self.focus_previous)()

    def action_scroll_result(self, pages: int) -> None:
        answers = self.query_one("#answers")
        answers.scroll_relative(y=pages * answers.size.height, animate=False)

    @job
    async def action_choose_sample(self) -> None:
        samples = await to_thread(list_samples, self.session.client)
        samples.sort(key=lambda each: not each.tests)
        if not samples:
            raise InputError(Phrase("There are no samples here yet. Type the values."))
        columns = Column(Phrase("Sample"), 34), Column(Phrase("Tests"), 20, stretch=1)
        rows = [
            [sample_name(*each.key[:5]), ", ".join(dict.fromkeys(say(test.kind) for test in each.tests))]
            for each in samples
        ]
        if (chosen := await ask(Pick(self.session, Phrase("Which sample?"), columns, rows))) is not None:
            for name in KEY_FIELDS:
                self.rows[name].put(samples[chosen].key.fields.get(name))

    def action_whole(self) -> None:
        self.app.push_screen(WholeResult(self.session, self.view))

    def on_mount(self) -> None:
        wanted = max(self._name_width + _BOX_WIDTH, 3 + _CELL_WIDTH * len(self._kind.columns))
        self.query_one("#given").styles.min_width = min(wanted, _WIDEST_OF_80)
        self._follow()
        run_job(self, self._keep_working)

    def on_resize(self) -> None:
        self.call_after_refresh(self._show)

    @on(Input.Changed)
    @on(Select.Changed)
    def _follow(self) -> None:
        chosen = [row.text for row in self.rows.values() if row.entry.choices]
        for row in self.rows.values():
            row.display = row.entry.applies(chosen)
        self.say(Text())
        self._changed.set()

    async def _keep_working(self) -> None:
        """One sum at a time, of the latest that was typed."""
        while await self._changed.wait():
            self._changed.clear()
            view = await self._worked_out()
            if not self._changed.is_set():
                self.view = view
                self._show()

    async def _worked_out(self) -> ResultView:
        """A box that cannot be read leaves no result, rather than the one before."""
        kind = self._kind
        view = ResultView(kind.title, kind.layout)
        try:
            view = replace(view, record=(record := await self._record()))
            result = await to_thread(kind.reduce, record)
            return replace(view, result=result, figures=await to_thread(kind.figures, record, result))
        except Exception as error:
            return replace(view, problem=error_text(error))

    async def _record(self) -> Record:
        shown = {name: row for name, row in self.rows.items() if row.display}
        fields = {name: value for name, row in shown.items() if (value := row.read()) is not None}
        dashed = [name for name, row in shown.items() if row.text.strip() and name not in fields]
        columns = {
            entry.name: np.array(cells, dtype=float if entry.numeric and not entry.words else object)
            for entry, cells in self.grid.read().items()
        }
        if (measured := self._measured)[0] != (sample := SampleKey.of(fields)):
            measured = sample, await to_thread(sample_values, self.session.client, fields)
            self._measured = measured
        typed = Record(self._kind.name, fields, columns)
        return await to_thread(with_measured, self._kind, typed, measured[1], dashed)

    def _show(self) -> None:
        if not self.query("#result"):
            return
        view, answers = self.view, self.lines("result")
        # The sample's values stay in view while a number is half typed.
        self._shown = view.record or self._shown
        self._show_origins(self._shown)
        self._fill_blanks(self._shown, view.result or {})
        doubts = (
            listed("!", view.result["warnings"], "yellow")
            if view.result
            else [literal(view.problem, "bold yellow")]
        )
        self.lines("doubts").show(*doubts)
        # The warnings and the origins have places of their own.
        result = view.result and view.result | {"warnings": [], "sources": []}
        answers.show(*result_lines(view.layout, result, answers.size.width or 35) if result else ())
        self._plot.display = bool(view.figures)
        self._plot.draw(next(iter(view.figures), None))
        self.query_one("#found").set_class(bool(view.figures), "drawn")

    def _show_origins(self, record: Record) -> None:
        for name, line in self._origins.items():
            line.display, origin = name in record.origins, record.origins.get(name, "")
            of_column = Phrase("'{name}' is from {origin}", name=Phrase(name), origin=origin)
            line.show(literal(Phrase("from {origin}", origin=origin) if name in self.rows else of_column))

    def _fill_blanks(self, record: Record, result: Result) -> None:
        """A blank box shows the value that it takes from the sample, or else the one that follows for it."""
        for entry in self._kind.fields:
            if isinstance(box := self.rows[entry.name].box, Input):
                box.set_class(taken := entry.name in record.origins, "taken")
                if taken:
                    box.placeholder = entry_text(entry, record.fields[entry.name])
                elif isinstance(value := result.get(entry.key), float):
                    box.placeholder = f"= {current().factor(entry.unit, entry.name) * value:.4g}"
                else:
                    box.placeholder = ""

    async def _store(self, filled: Filled) -> None:
        record = await self._record()
        test_id = await to_thread(store_calculation, self.session.client, record)
        self.app.post_message(Navigate("results", test_id))


class WholeResult(BaseScreen[None]):
    HELP = Phrase("The calculation's figures and all of its results. Esc goes back to its form.")
    BINDINGS: ClassVar = [*Pages.BINDINGS, key("f4", "back"), BACK]

    def __init__(self, session: Session, view: ResultView) -> None:
        super().__init__(session)
        self.title, self._view, self.pages = say(view.title), view, Pages()

    def body(self) -> ComposeResult:
        yield self.pages

    def on_mount(self) -> None:
        self.pages.show(self._view)
