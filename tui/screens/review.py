"""The engineer's review: move a line, and see the result change."""

from asyncio import to_thread
from dataclasses import replace
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from analysis.phrase import Phrase
from daq.access.entering import Filled
from daq.access.procedures import REASON, find_kind
from daq.core.events import Overridden
from daq.core.figure import Figure
from daq.core.kind import Entry, Handle, Option
from daq.core.record import Override
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.result_view import ResultView, result_view
from tui.screens.base import BACK, job
from tui.screens.form import FormScreen
from tui.screens.stored_test import StoredTestScreen
from tui.session import Session
from tui.text.plain import literal
from tui.text.results import changes, group_line, headline
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot
from tui.widgets.table import Column, Table

_NAME = Entry("name", text=True, required=True, hint="who stands behind this choice", person=True)
_TIME_ZERO = "time zero"
_COLUMNS = Column(Phrase("Choice"), 12, stretch=1), Column(Phrase("Now"), 10, right=True, widest=14)


def _choice_text(handle: Handle, option: Option) -> str:
    return f"{say(handle.label)}: {say(option.label)}"


class ReviewScreen(StoredTestScreen):
    HELP = Phrase(
        "Check each construction, and move it if you disagree. Choose it in the list, then move it with "
        "the arrows, or click or drag on the plot; the result follows. Nothing is stored until you keep "
        "it, with your name and a reason. The automatic result stays in the report beside yours."
    )
    DEFAULT_CSS = """
    ReviewScreen Horizontal { height: 1fr; }
    ReviewScreen Vertical { width: 32; min-width: 32; max-width: 55%; padding-right: 1; }
    ReviewScreen #chosen { height: 3; color: $text-muted; }
    ReviewScreen #outcome { height: 4; background: $boost; }
    """
    BINDINGS: ClassVar = [
        key("down", "choose(1)", "Choice", "Next choice", "↑↓", priority=True),
        key("up", "choose(-1)", name="Previous choice", priority=True),
        key("right", "move(1)", "Move", "Move on", "←→"),
        key("left", "move(-1)", name="Move back"),
        key("shift+right", "move(10)", name="Move on ten steps"),
        key("shift+left", "move(-10)", name="Move back ten steps"),
        key("pagedown", "turn(1)", "Figure", "Next figure", "PgUp/Dn", priority=True),
        key("pageup", "turn(-1)", name="Previous figure", priority=True),
        key("enter", "keep", "Keep"),
        key("escape", "put_back", "Put back"),
        key("u", "undo_override", "Undo"),
        BACK,
    ]

    def __init__(self, session: Session, test_id: int, group: str | None = None) -> None:
        super().__init__(session, test_id)
        self.table = Table(*_COLUMNS)
        self._plot = Plot()
        self._group = group
        self._figure_key: str | None = None
        self._handles: list[Handle] = []
        # The option being tried for the handle under the cursor, and the test as it would then be.
        self._trying: int | None = None
        self._trial: ResultView | None = None
        self._chosen_row = 0
        self._reducing = False

    def heading(self) -> Text:
        return Text(" · ").join([literal(Phrase("Review"), "bold"), super().heading()])

    def body(self) -> ComposeResult:
        yield Horizontal(Vertical(self.table, Lines(id="chosen", classes="wrap")), self._plot)
        yield Lines(id="outcome", classes="wrap")

    def available(self) -> dict[str, object]:
        trying = self._trying is not None
        undoable = not trying and self.procedure and self.procedure.to_undo([Overridden])
        return {"keep": trying, "put_back": trying, "undo_override": undoable}

    def action_put_back(self) -> None:
        self._try(None)

    @job
    async def action_undo_override(self) -> None:
        await self.undo([Overridden])

    def cursor_moved(self) -> None:
        if self.table.cursor_row != self._chosen_row:
            self._try(None)

    def view_changed(self, view: ResultView) -> None:
        run_job(self, lambda: self._find_handles(view))

    async def _find_handles(self, view: ResultView) -> None:
        if self._trying is not None:
            return
        if view.record and view.result:
            self._handles = await to_thread(find_kind(view.record.kind).review, view.record, view.result)
        if self._figure_key not in (figure_keys := self._figure_keys()):
            wanted = [f.key for f in view.figures if f.group == self._group and f.key in figure_keys]
            self._figure_key = next(iter(wanted or figure_keys), None)
        self._show()

    def _figure_keys(self) -> list[str]:
        handled = {handle.figure for handle in self._handles}
        return [figure.key for figure in (self.view.figures if self.view else ()) if figure.key in handled]

    def _here(self) -> list[Handle]:
        return [handle for handle in self._handles if handle.figure == self._figure_key and handle.options]

    def _handle(self) -> Handle | None:
        return here[min(self._chosen_row, len(here) - 1)] if (here := self._here()) else None

    def action_turn(self, step: int) -> None:
        if self._figure_key in (figure_keys := self._figure_keys()):
            self._figure_key = figure_keys[(figure_keys.index(self._figure_key) + step) % len(figure_keys)]
            self.table.move_to(0)
            self._try(None)

    def action_choose(self, step: int) -> None:
        self.table.move_to(self.table.cursor_row + step)
        self._try(None)

    def action_move(self, step: int) -> None:
        if (handle := self._handle()) and not self.amend_first():
            now = handle.current if self._trying is None else self._trying
            self._try(max(0, min(now + step, len(handle.options) - 1)))

    def on_plot_pointed(self, event: Plot.Pointed) -> None:
        """The chosen handle goes there. If it has no place on the plot, the first that has one does."""
        if self.is_approved:
            if not event.dragged:
                self.amend_first()
            return
        for handle in filter(None, (self._handle(), *self._here())):
            if (option := event.nearest([option.at for option in handle.options])) is not None:
                self.table.move_to(self._here().index(handle))
                self._try(option)
                return

    def _try(self, option: int | None) -> None:
        self._trying, self._chosen_row = option, self.table.cursor_row
        if option is None:
            self._trial = None
        elif not self._reducing:
            run_job(self, self._reduce_trial)
        self._show()

    async def _reduce_trial(self) -> None:
        """Keys may come faster than reductions; only the latest position is worked out."""
        self._reducing, done = True, None
        try:
            while (wanted := self._override()) not in (None, done):
                assert wanted and self.test_log and self.procedure and self.view and self.view.record
                record = replace(self.view.record, overrides=(*self.view.record.overrides, wanted))
                trial, done = await to_thread(result_view, self.test_log, self.procedure, record), wanted
                self._trial = trial if self._override() else None
                self._show()
        finally:
            self._reducing = False

    def _override(self) -> Override | None:
        if self._trying is None or (handle := self._handle()) is None:
            return None
        return Override(handle.target, handle.options[self._trying].value, "", "")

    @job
    async def action_keep(self) -> None:
        if (override := self._override()) is None or (handle := self._handle()) is None:
            return

        async def submit(filled: Filled) -> None:
            self.session.person = name = str(filled.values["name"])
            self._trying = None
            reason = str(filled.values["reason"])
            await self.submit(Overridden(target=override.target, value=override.value, reason=reason), name)

        question = _choice_text(handle, handle.options[self._trying or 0])
        form = FormScreen(
            self.session,
            Phrase("Override"),
            [_NAME, REASON],
            submit,
            {"name": self.session.person},
            Phrase("Keep"),
            question,
            grave=override.target.endswith(_TIME_ZERO),
        )
        if await ask(form):
            self._try(None)

    def _show(self) -> None:
        view, handle = self._trial or self.view, self._handle()
        if view is None:
            return
        record = self.view.record if self.view else None
        overridden = {override.target for override in (record.overrides if record else ())}
        rows = [self._row(each, each is handle, each.target in overridden) for each in self._here()]
        self.table.headings = [c.holding(row[i] for row in rows) for i, c in enumerate(self.table.headings)]
        self.query_one(Vertical).styles.width = sum(column.width + 1 for column in self.table.headings) + 2
        self.table.show(rows)
        figure = next((figure for figure in view.figures if figure.key == self._figure_key), None)
        option = handle.options[handle.current if self._trying is None else self._trying] if handle else None
        self._plot.draw(figure, option.at if option else None)
        chosen = _choice_text(handle, option) if handle and option else ""
        self.lines("chosen").show(literal(chosen or Phrase("This test has nothing to review.")))
        self.lines("outcome").show(*self._outcome(view, figure))
        self.redraw()

    def _row(self, handle: Handle, under_cursor: bool, overridden: bool) -> list[str | Text]:
        if under_cursor and self._trying is not None:
            return [say(handle.label), literal(say(handle.options[self._trying].label), "bold yellow")]
        now = "" if handle.collects else say(handle.options[handle.current].label)
        return [literal(say(handle.label), "magenta" * overridden), literal(now, "magenta" * overridden)]

    def _outcome(self, view: ResultView, figure: Figure | None) -> list[Text]:
        if (result := view.result) is None:
            return [literal(view.problem, "yellow")]
        lines, layout = [headline(view.layout, result)], replace(view.layout, headline=())
        if figure and (own := group_line(layout, result, figure)):
            lines, layout = [own], replace(view.layout, details=())
        automatic = result.get("automatic", result)
        # A new warning matters more than the numbers that it is about.
        new = [warning for warning in result["warnings"] if warning not in automatic["warnings"]]
        lines += [literal(f"! {current().sentence(warning)}", "yellow") for warning in new[:1]]
        return [*lines, Text("; ").join(changes(layout, result, automatic))]
