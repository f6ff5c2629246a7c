"""One file: its cells, what its columns and fields are, and the result as that stands."""

import asyncio
from asyncio import to_thread
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal

from analysis.phrase import Phrase
from daq.access.imports import import_tests, stored_before
from daq.access.sheets import Draft, SheetMapping, SheetOptions, load_mappings, matching, moved
from daq.core.errors import InputError, message_of
from daq.core.wording import current
from tui.input_queue import ask
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.base import BaseScreen, job
from tui.screens.corrected_sheet import offer_correction
from tui.screens.dialogs import Confirm, Pick
from tui.screens.importing import replies as a
from tui.screens.importing.file_grid import ROLE_STYLES, FileGrid
from tui.screens.importing.pointing import uses_of
from tui.screens.importing.prompts import file_questions, reading_questions
from tui.screens.importing.row import QuestionRow
from tui.screens.importing.saving import is_worth_saving, save_form
from tui.screens.importing.trial import TrialImport, try_replies
from tui.session import Session
from tui.text.plain import literal
from tui.text.results import headline
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot, Scroll
from tui.widgets.table import Column

# A change in these brings other rows, so later keys wait for them.
_BRING_ROWS = (a.MAPPING, a.TEST, a.WORKSHEET, a.ENCODING, a.TABLE)


class SheetScreen(BaseScreen[None]):
    HELP = Phrase(
        "Choose the test, then the file's column for each of its readings, and type the units. A field can be"
        " typed, or read from a cell or from the file's name. Save this as a mapping, and the next file of"
        " this layout is recognised. A specimen's own values are asked for anew each time. F4 goes to"
        " the grid: mark a table, a column or a cell there with the keys or the mouse, and press Enter to say"
        " what it is."
    )
    DEFAULT_CSS = """
    SheetScreen > FileGrid { height: 1fr; max-height: 14; }
    SheetScreen > FileGrid:focus { height: 3fr; max-height: 100%; }
    SheetScreen > Horizontal { height: 2fr; border-top: solid $panel; }
    SheetScreen Scroll { width: 60%; max-width: 70; }
    SheetScreen #message { height: 3; }
    """
    AUTO_FOCUS = None
    BINDINGS: ClassVar = [
        key("ctrl+s", "import", "Import"),
        key("f2", "save", "Save mapping"),
        key("f3", "go_to_fault", "To do", "Go to the row that is missing or wrong"),
        key("f4", "switch", "Grid", "Go to the grid, or back to the rows"),
        key("down", "move(1)", name="Next row"),
        key("up", "move(-1)", name="Previous row"),
        key("tab", "app.focus_next"),
        key("shift+tab", "app.focus_previous"),
        key("pagedown", "page(1)", name="Later rows of the file"),
        key("pageup", "page(-1)", name="Earlier rows of the file"),
        key("escape", "cancel", "Back"),
    ]

    def __init__(self, session: Session, path: Path) -> None:
        super().__init__(session)
        self._draft, self._trial, self._trying = Draft(path), TrialImport(), asyncio.Lock()
        self._mappings: Mapping[str, SheetMapping] = {}
        self._worksheets: list[str] = []
        self._replies: a.Replies = {}
        # The answers that the trial is of, and those that leaving would not lose.
        self._tried: a.Replies | None = None
        self._safe: a.Replies = {}
        self._rows: list[QuestionRow] = []
        self._grid, self._form, self._plot = FileGrid(), Scroll(), Plot()

    def heading(self) -> Text:
        name, mapping = self._draft.path.name, self._chosen_mapping()
        if mapping:
            return literal(
                Phrase("Import {file}, with the mapping '{name}'", file=name, name=mapping.name), "bold"
            )
        return literal(Phrase("Import {file}", file=name), "bold")

    def body(self) -> ComposeResult:
        yield self._grid
        yield Horizontal(self._form, self._plot)
        yield Lines(id="hint")
        yield Lines(id="message", classes="wrap")

    def on_mount(self) -> None:
        run_job(self, self._begin, self.session.input)

    def available(self) -> dict[str, object]:
        return {"go_to_fault": self._trial.row, "save": self._trial.mapping}

    async def _begin(self) -> None:
        try:
            self._mappings = await to_thread(load_mappings)
        except InputError as error:
            self.tell(message_of(error))
        with suppress(InputError):
            book = (await to_thread(lambda: self._draft.contents)).book
            self._worksheets = list(book.worksheets) if book else []
        found = await to_thread(matching, self._draft, self._mappings.values(), SheetOptions())
        self._replies = self._replies_of(found[0]) if len(found) == 1 else {}
        self._safe = dict(self._replies)
        await self._try()
        if len(found) > 1:
            names = ", ".join(mapping.name for mapping in found)
            self.tell(Phrase("It has the layout of several mappings: {names}. Choose one.", names=names))
        self._go_to(a.MAPPING if len(found) > 1 else self._trial.row or a.TEST)

    def _replies_of(self, mapping: SheetMapping) -> a.Replies:
        try:
            return a.answers_of(moved(mapping, self._draft))
        except InputError as error:
            self.tell(message_of(error))
            # Its ranges and cells would be in the wrong places.
            return a.answers_of(replace(mapping, tables=(), places={}, loads=()))

    def action_switch(self) -> None:
        if self._grid.has_focus:
            self._go_to(self._trial.row or a.TEST)
        else:
            self.set_focus(self._grid)

    @job
    async def on_file_grid_pointed(self, event: FileGrid.Pointed) -> None:
        await self._try()
        trial = self._trial
        if not (trial.kind and trial.page):
            self._go_to(a.TEST)
            raise InputError(trial.problem)
        area = replace(event.area, worksheet=trial.page.name if len(self._worksheets) > 1 else "")
        uses = uses_of(area, trial.page, trial.kind, trial.outline, self._replies)
        title, rows = Phrase("Use {cells} as", cells=str(area)), [[literal(use.label)] for use in uses]
        chosen = await ask(Pick(self.session, title, [Column(Phrase("Use"), 60, stretch=1)], rows))
        if chosen is None:
            return
        use = uses[chosen]
        self._replies[use.row] = use.reply
        self._grid.drop_mark()
        await self._try()
        if self._trial.wants_unit and self._trial.row == use.row:
            self._go_to(use.row)

    def _chosen_mapping(self) -> SheetMapping | None:
        return self._mappings.get(self._replies.get(a.MAPPING, a.Reply()).source)

    def on_question_row_answered(self, event: QuestionRow.Answered) -> None:
        self._replies[event.row] = event.reply
        if event.row == a.MAPPING:
            self._replies = self._replies_of(mapping) if (mapping := self._chosen_mapping()) else {}
        self._show_hint()
        run_job(self, self._try, self.session.input if event.row in _BRING_ROWS else None)

    async def _try(self) -> None:
        """One trial at a time, until the last is of the answers as they now stand."""
        async with self._trying:
            while self._tried != self._replies:
                tried = dict(self._replies)
                self._trial = await to_thread(try_replies, self._draft, tried)
                self._tried = tried
                if self._trial.own_test and self._replies == tried:
                    self._replies[a.TEST] = a.Reply(self._trial.own_test)
                    # A long file is shown while it is being reduced.
                    self._grid.show(self._trial.page, ())
                    continue
                await self._show_questions()
                self._show_trial()

    async def _show_questions(self) -> None:
        row_prompts = [
            *file_questions(list(self._mappings), self._worksheets),
            *self._trial.row_prompts,
            *reading_questions(not self._worksheets),
        ]
        focused = self._focused_row()
        was_on = focused.row_prompt.row if focused else ""
        if more := [QuestionRow() for _ in row_prompts[len(self._rows) :]]:
            await self._form.mount_all(more)
            self._rows += more
        for index, row in enumerate(self._rows):
            row.display = index < len(row_prompts)
            if row.display and row.row_prompt != row_prompts[index]:
                row.ask(row_prompts[index], self._replies.get(row_prompts[index].row, a.Reply()))
            elif row.display and (row is not focused or was_on in _BRING_ROWS):
                row.ask(row.row_prompt, self._replies.get(row.row_prompt.row, a.Reply()))
        if focused and (focused.row_prompt.row != was_on or not focused.display):
            self._go_to(was_on)

    def _show_trial(self) -> None:
        trial = self._trial
        self._grid.show(trial.page, trial.taken)
        self._plot.draw(trial.figure)
        if trial.file:
            result = trial.file.reduced.result
            doubts = [literal(f"! {current().sentence(warning)}", "yellow") for warning in result["warnings"]]
            count = [
                literal(Phrase("The file holds {count} tests. This is the first.", count=len(trial.tests)))
            ]
            self.lines("message").show(
                headline(trial.file.reduced.kind.layout, result), *count[: len(trial.tests) - 1], *doubts
            )
        else:
            self.lines("message").show(literal(trial.problem, "bold yellow"))
        self._show_hint()
        self.redraw()

    def _focused_row(self) -> QuestionRow | None:
        above = self.focused.ancestors if self.focused else ()
        return next((each for each in above if isinstance(each, QuestionRow)), None)

    def on_descendant_focus(self) -> None:
        self._show_hint()

    def _show_hint(self) -> None:
        """Also brings into view the part of the file that the row is about."""
        if not (row := self._focused_row()):
            roles = (Phrase("heading"), Phrase("reading"), Phrase("field"), Phrase("table's load"))
            legend = [literal(*each) for each in zip(roles, ROLE_STYLES.values(), strict=True)]
            self.lines("hint").show(Text("  ").join(legend))
            return
        hints = (row.row_prompt.hint, row.option.hint)
        self.lines("hint").show(Text("  ").join(literal(hint, "dim") for hint in hints if hint))
        self._grid.bring_into_view(row.row_prompt.row.partition(" ")[2] or row.row_prompt.row)

    def _go_to(self, name: str) -> None:
        rows = [row for row in self._rows if row.display]
        self.set_focus(next((row for row in rows if row.row_prompt.row == name), rows[0]).sources)

    def type_character(self, character: str) -> bool:
        row = self._focused_row()
        return bool(row and self.focused is row.sources and row.type(character))

    def on_input_submitted(self) -> None:
        self.action_move(1)

    def action_move(self, step: int) -> None:
        rows, focused = [row for row in self._rows if row.display], self._focused_row()
        if rows:
            self.set_focus(rows[(rows.index(focused) + step) % len(rows) if focused in rows else 0].sources)

    def action_page(self, step: int) -> None:
        self._grid.turn_page(step)

    @job
    async def action_go_to_fault(self) -> None:
        await self._try()
        if self._trial.row:
            self._go_to(self._trial.row)

    async def _sound_trial(self) -> TrialImport:
        await self._try()
        if not self._trial.file:
            if self._trial.row:
                self._go_to(self._trial.row)
            raise InputError(self._trial.problem)
        return self._trial

    @job
    async def action_save(self) -> None:
        if mapping := (await self._sound_trial()).mapping:
            await self._save(mapping, optional=False)

    async def _save(self, mapping: SheetMapping, optional: bool) -> bool:
        """False if the user went back."""
        before = self._chosen_mapping()
        name = await ask(
            save_form(self.session, replace(mapping, name=before.name if before else ""), optional)
        )
        if isinstance(name, str):
            self._mappings = await to_thread(load_mappings)
            self._replies[a.MAPPING] = a.Reply(name)
            await self._try()
        return name is not None

    @job
    async def action_import(self) -> None:
        trial, client = await self._sound_trial(), self.session.client
        assert trial.file and trial.mapping
        if is_worth_saving(trial.mapping, self._chosen_mapping(), trial.outline) and not await self._save(
            trial.mapping, optional=True
        ):
            return
        if earlier := await to_thread(stored_before, client, self._draft.path):
            row_prompt = Phrase(
                "This file was stored before, as test {test}. Import it again?", test=earlier.id
            )
            if not await ask(Confirm(row_prompt)):
                return
        elif len(trial.tests) == 1 and (
            corrected := await offer_correction(
                self.session, trial.file.reduced.record, self._draft.path.name
            )
        ):
            self.post_message(Navigate("results", corrected, replace=True))
            return
        station = await to_thread(self.session.station)
        done, *others = await to_thread(import_tests, client, trial.tests, station=station)
        if others:
            self.tell(
                Phrase("Stored as tests {tests}.", tests=", ".join(str(each.id) for each in (done, *others)))
            )
            self.close()
            return
        self.tell(
            Phrase("Already stored as test {test}.", test=done.id)
            if done.known
            else Phrase("Stored as test {test}. To make its PDF, press e.", test=done.id)
        )
        self.post_message(Navigate("results", done.id, replace=True))

    @job
    async def action_cancel(self) -> None:
        if self._grid.has_focus:
            self._grid.drop_mark()
            self.action_switch()
            return
        changed = {row for row, reply in self._replies.items() if reply != self._safe.get(row, a.Reply())}
        if changed <= {a.TEST, a.MAPPING} or await ask(
            Confirm(Phrase("Discard what was entered?"), harmless=True)
        ):
            self.close()
