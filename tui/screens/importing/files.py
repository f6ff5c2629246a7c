"""A folder's files, each with what importing it would do."""

from asyncio import to_thread
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import Input

from analysis.phrase import Phrase, joined
from daq.access.client import Client
from daq.access.imports import has_grown, import_folder, import_records, is_carried, stored_before
from daq.access.jobs import is_schedule
from daq.access.sheets import NotASheetError, SheetOptions, files_in, reduce_tests
from daq.core.errors import InputError, fix_of, message_of
from tui.input_queue import ask
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.screens.importing.schedule import register_schedule
from tui.screens.importing.sheet import SheetScreen
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Column, Table

# Larger files are read only when they are opened or imported.
_LOOKED_AT_BYTES = 5_000_000
# Any text with commas, such as a program, may have a line that looks like a schedule's headings.
_SCHEDULE_ENDINGS = ("", ".ags", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_READY, _STORED, _NEEDS_WORK, _OTHER = "green", "cyan", "yellow", "dim"

# A style, and what there is to say.
Status = tuple[str, str]


class ImportScreen(BaseScreen[None]):
    HELP = Phrase(
        "Choose a sheet or a logger's file, to say what its columns are and import it. Files with the layout"
        " of a saved mapping are recognised, and all that are ready can be imported at once. A file is"
        " never stored twice unasked."
    )
    DEFAULT_CSS = "ImportScreen #detail { height: 3; }"
    BINDINGS: ClassVar = [
        key("down,escape", "leave_path", "To the list", priority=True),
        key("enter", "open", "Open"),
        key("a", "import_all", "Import all ready", "Import all that are ready in this folder"),
        key("backspace,left", "go_up", "Up", "Go up one folder", "←"),
        key("slash", "type_path", "Type a path"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.title = Phrase("Import: choose a file or a folder")
        # Reports then go beside the files that they are of.
        self._folder = session.export_folder
        self._path = Input(compact=True)
        self.table = Table(
            Column(Phrase("File"), 22, stretch=2, widest=60), Column(Phrase("State"), 30, stretch=3)
        )
        self._listed: list[Path] = []
        self._status: dict[Path, Status] = {}

    def body(self) -> ComposeResult:
        yield self._path
        yield self.table
        yield Lines(id="detail", classes="wrap")

    def on_screen_resume(self) -> None:
        run_job(self, lambda: self._list(self._folder), self.session.input)

    def on_screen_suspend(self) -> None:
        self.workers.cancel_group(self, "looking")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return (action == "leave_path") == (self.focused is self._path)

    def action_type_path(self) -> None:
        self.set_focus(self._path)

    def action_leave_path(self) -> None:
        self._path.value = str(self._folder)
        self.set_focus(self.table)

    @job
    async def on_input_submitted(self) -> None:
        # A path that is dragged into a terminal comes in quotation marks.
        path = self._folder / Path(self._path.value.strip().strip("\"'")).expanduser()
        if not await to_thread(path.exists):
            raise InputError(Phrase("There is no file or folder {path}.", path=str(path)))
        self.set_focus(self.table)
        await self._open(path.resolve())

    @job
    async def action_open(self) -> None:
        if self._listed:
            await self._open(self._listed[self.table.cursor_row])

    @job
    async def action_go_up(self) -> None:
        await self._list(self._folder.parent)

    async def _open(self, path: Path) -> None:
        if path.is_dir():
            await self._list(path)
            return
        self._folder = self.session.export_folder = path.parent
        if is_carried(path):
            if await ask(Confirm(Phrase("Import the carried test {file}?", file=path.name))):
                (done,) = await to_thread(import_records, self.session.client, [(path, None)])
                self.post_message(Navigate("test", done.id))
        elif await to_thread(_is_schedule, path):
            if await register_schedule(self.session, path):
                self.post_message(Navigate("schedule", replace=True))
        else:
            self.app.push_screen(SheetScreen(self.session, path))

    async def _list(self, folder: Path) -> None:
        was_on = (
            self._listed[self.table.cursor_row] if self._listed and folder == self._folder else self._folder
        )
        folders, files = await to_thread(_contents, folder)
        self._folder = self.session.export_folder = folder
        self._path.value, self._listed = str(folder), [*folders, *files]
        self._status = {path: (_OTHER, Phrase("folder")) for path in folders}
        self._show()
        start = was_on if was_on in self._listed else next(iter(files), None)
        self.table.move_to(self._listed.index(start) if start else 0)
        self.run_worker(self._look_at(files), group="looking", exclusive=True)

    async def _look_at(self, files: list[Path]) -> None:
        for path in files:
            self._status[path] = await to_thread(_status, self.session.client, path)
            self._show()

    def _show(self) -> None:
        rows = []
        for path in self._listed:
            style, said = self._status.get(path, (_OTHER, "…"))
            name = ".." if path == self._folder.parent else path.name
            rows.append([literal(name), literal(said, style)])
        self.table.show(rows)
        self.cursor_moved()

    def cursor_moved(self) -> None:
        listed = self._listed[self.table.cursor_row : self.table.cursor_row + 1]
        style, said = self._status.get(listed[0], ("", "")) if listed else ("", "")
        self.lines("detail").show(literal(said, style) if style != _OTHER else Text())
        self.redraw()

    @job
    async def action_import_all(self) -> None:
        if not await ask(
            Confirm(Phrase("Import every file that is ready in {folder}?", folder=self._folder.name))
        ):
            return
        self.workers.cancel_group(self, "looking")
        outcomes = import_folder(
            self.session.client, self._folder, SheetOptions(), station=self.session.station()
        )
        stored = left = 0
        while outcome := await to_thread(next, outcomes, None):
            if outcome.stored:
                self._status[outcome.path] = _stored(outcome.stored.id, outcome.mapping)
                stored += not outcome.stored.known
            else:
                self._status[outcome.path] = _refused(outcome.problem, outcome.passed_over)
                left += not outcome.passed_over
            self._show()
        self.tell(
            Phrase("New tests stored: {stored}. Files to open one by one: {left}.", stored=stored, left=left)
        )


def _contents(folder: Path) -> tuple[list[Path], list[Path]]:
    files = files_in(folder)
    inside = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and path.is_dir())
    return [*([folder.parent] if folder.parent != folder else []), *inside], files


def _is_schedule(path: Path) -> bool:
    return path.suffix.lower() in _SCHEDULE_ENDINGS and is_schedule(path, SheetOptions())


def _status(client: Client, path: Path) -> Status:
    notes: list[Phrase] = []
    try:
        if is_carried(path):
            return _READY, Phrase("a carried test")
        if _is_schedule(path):
            return _NEEDS_WORK, Phrase("a client's schedule: open it to register it")
        if path.stat().st_size > _LOOKED_AT_BYTES:
            return _OTHER, Phrase("large: not looked at yet")
        if earlier := stored_before(client, path):
            return (_NEEDS_WORK, has_grown(earlier.id)) if earlier.grown else _stored(earlier.id, None)
        file = reduce_tests(path, SheetOptions(), tell=notes.append, to_store=True)[0]
    except InputError as error:
        return _refused(message_of(error), isinstance(error, NotASheetError))
    # One odd file must not end the listing. Opening it shows the error.
    except Exception:
        return _NEEDS_WORK, Phrase("cannot be read")
    ready = Phrase("ready: {kind}", kind=Phrase(file.reduced.kind.name))
    return _READY, joined(", ", [ready, _unnamed(notes[0])] if file.mapping else [ready])


def _stored(test_id: int, mapping: str | None) -> Status:
    if mapping:
        return _STORED, Phrase("stored as test {test}, with the mapping '{name}'", test=test_id, name=mapping)
    return _STORED, Phrase("stored as test {test}", test=test_id)


def _refused(problem: str, is_no_sheet: bool) -> Status:
    said, option = _unnamed(problem), fix_of(problem).option
    if is_no_sheet:
        return _OTHER, said.values["what"] if isinstance(said, Phrase) else said
    if isinstance(said, Phrase) and option == "fields":
        return _NEEDS_WORK, Phrase("recognised: open it to give its {names}", names=said.values["names"])
    return _NEEDS_WORK, Phrase("new layout: open it to set it up") if option == "test" else said


def _unnamed(message: str) -> str:
    """Without the file's name, with which the reader begins each message."""
    return message.values.get("problem", message) if isinstance(message, Phrase) else message
