"""The terminal app. It attaches to the recorder, and closing it stops nothing."""

import asyncio
import gc
import logging
from contextlib import suppress
from importlib import import_module
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.errors import InputError, message_of
from daq.core.paths import beside
from daq.core.wording import say
from tui.bell import Bell
from tui.input_queue import InputTaken
from tui.jobs import run_job, show_error
from tui.launcher import Launcher
from tui.messages import Navigate
from tui.screens.alarms import AlarmScreen
from tui.screens.base import WHO, BaseScreen
from tui.screens.bench import BenchScreen
from tui.screens.desk import DeskAlarmScreen, DeskScreen
from tui.screens.dialogs import Confirm
from tui.screens.help import HelpScreen
from tui.screens.palette import Palette, ScreenCommands
from tui.session import Session
from tui.widgets.keys import key, key_name

if TYPE_CHECKING:
    from daq.access.client import Client
    from daq.access.replay import Replay

_POLL_EVERY_S = 0.25
_ASK_ARCHIVE_EVERY_S = 2.0


class SoilbenchApp(App[str], inherit_bindings=False):
    """The first screen needs only the live file. The database and the other screens load after it."""

    TITLE = "soilbench"
    CSS = """
    ToastRack { margin-bottom: 2; }
    Toast { padding: 0 1; width: 60; max-width: 90%; }
    CommandPalette > Vertical { margin-top: 1; }
    CommandList { max-height: 80vh; }
    """
    ALLOW_SELECT = False
    COMMANDS: ClassVar = {ScreenCommands}
    BINDINGS: ClassVar = [
        key("f8", "alarms", name="Alarms", priority=True),
        key("f9", "start_recorder", name="Start the recorder", priority=True),
        key("ctrl+c,ctrl+q", "quit", name="Quit", priority=True),
        key("ctrl+s", "keep_typing", "Keep as a note", priority=True),
        key("escape", "drop_typing", "Drop it", "Drop what was typed", priority=True),
        key("f12,ctrl+o", "person", name="Say who is at the screen", priority=True),
        key("f1", "help", "Help", priority=True),
        key("question_mark,ctrl+p", "command_palette", "Keys", "Find an action by name"),
    ]

    def __init__(
        self, launcher: Launcher | None, client: "Client | None" = None, replay: "Replay | None" = None
    ) -> None:
        """It exits with any refusal."""
        super().__init__()
        self.session, self._replay, self._bell = Session(launcher, client), replay, Bell()
        # Every frame costs time over SSH, and on a small computer.
        self.animation_level = "none"

    def on_mount(self) -> None:
        if self._replay:
            from tui.screens.replay import ReplayScreen

            self.push_screen(ReplayScreen(self.session, self._replay), lambda _: self.exit())
        elif self.session.at_desk:
            self.push_screen(DeskScreen(self.session))
            self.run_worker(self._keep_asking_archive())
        else:
            self.session.poll()
            self.push_screen(BenchScreen(self.session))
            if self.session.needs_set_up:
                self.post_message(Navigate("setup"))
            self.run_worker(self._keep_advising())
        self.run_worker(self.session.input.deliver(self, super().on_event))
        self.set_interval(_POLL_EVERY_S, self._tick)

    def on_unmount(self) -> None:
        self.session.close()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.MouseDown | events.Paste):
            self.session.touch()
        if not self.session.input.put(event, self):
            await super().on_event(event)

    async def run_action(self, *args: Any, **kwargs: Any) -> bool:
        """No key ends the app by an error."""
        try:
            return await super().run_action(*args, **kwargs)
        except Exception as error:
            show_error(self, error)
            return True

    def on_navigate(self, message: Navigate) -> None:
        async def go() -> None:
            await asyncio.to_thread(import_module, "tui.navigation")
            from tui.navigation import navigate

            await navigate(self, self.session, message)

        run_job(self, go, self.session.input)

    def simulate_key(self, key: str) -> None:
        self.session.input.choose(key, self)

    def on_input_taken(self, message: InputTaken) -> None:
        if isinstance(self.screen, BaseScreen):
            self.screen.redraw()

    def get_key_display(self, binding: Binding) -> str:
        return binding.key_display or key_name(binding.key)

    def _tick(self) -> None:
        session = self.session
        session.poll()
        if session.launcher and not session.recorder_seen and (failure := session.launcher.failure()):
            self.exit(failure)
        expected = session.live or session.recorder_is_down
        if expected and self._bell.should_ring(session.live, session.advice_cache.advice, uptime()):
            self.bell()
        # A question leaves the screen beneath it in view.
        screen = next((each for each in reversed(self.screen_stack) if isinstance(each, BaseScreen)), None)
        if screen and uptime() - screen.drawn_at >= screen.redraw_every_s:
            screen.redraw()

    async def _keep_advising(self) -> None:
        await asyncio.sleep(0.2)
        try:
            client = await asyncio.to_thread(lambda: self.session.client)
        except InputError as error:
            self.exit(message_of(error))
            return
        while True:
            if self.session.live:
                await self.session.advice_cache.advise_one(client, self.session.live)
            await asyncio.sleep(0.2)

    async def _keep_asking_archive(self) -> None:
        while True:
            await asyncio.to_thread(self.session.poll_benches)
            await asyncio.sleep(_ASK_ARCHIVE_EVERY_S)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        screen = self.screen
        if action in ("keep_typing", "drop_typing"):
            if not (isinstance(screen, BaseScreen) and self.session.input.guard.offers(uptime())):
                return False
            return action == "drop_typing" or screen.test_in_hand() is not None
        if action == "person":
            return isinstance(screen, BaseScreen) and not self._replay and screen.title != WHO
        if action == "help":
            return not isinstance(screen, HelpScreen)
        return action != "start_recorder" or bool(self.session.launcher and not self.session.live)

    def action_keep_typing(self) -> None:
        if isinstance(self.screen, BaseScreen) and (test_id := self.screen.test_in_hand()):
            self.post_message(Navigate("note", test_id, text=self.session.input.guard.take_text()))

    def action_drop_typing(self) -> None:
        self.session.input.guard.take_text()
        self.post_message(InputTaken())

    def action_person(self) -> None:
        self.post_message(Navigate("person"))

    def action_help(self) -> None:
        self.push_screen(HelpScreen(self.session, self.screen))

    def action_command_palette(self) -> None:
        if not isinstance(self.screen, Palette):
            self.push_screen(Palette())

    def action_start_recorder(self) -> None:
        self.session.start_recorder()

    def action_alarms(self) -> None:
        if not isinstance(self.screen, AlarmScreen | DeskAlarmScreen):
            self.push_screen((DeskAlarmScreen if self.session.at_desk else AlarmScreen)(self.session))

    async def action_quit(self) -> None:
        if self.session.launcher is None:
            self.exit()
        elif not isinstance(self.screen, Confirm):
            question = Confirm(Phrase("Quit? {then}", then=self.session.quit_message()), harmless=True)
            self.push_screen(question, lambda yes: self.exit() if yes else None)


def open_bench(launcher: Launcher) -> None:
    app = SoilbenchApp(launcher)
    _run(app, launcher.db)
    print(say(app.session.quit_message()))


def open_desk(client: "Client", station: Path) -> None:
    app = SoilbenchApp(None, client)
    app.session.station_path = station
    # For the terminal's log. At a bench, the database has made its folder.
    with suppress(OSError):
        client.path.parent.mkdir(parents=True, exist_ok=True)
    _run(app, client.path)


def open_replay(client: "Client", replay: "Replay") -> None:
    _run(SoilbenchApp(None, client, replay), client.path)


def _run(app: SoilbenchApp, db: Path) -> None:
    path = beside(db, "terminal.log")
    logging.getLogger().addHandler(RotatingFileHandler(path, "a", 200_000, 1, encoding="utf-8", delay=True))
    logging.raiseExceptions = False
    # Drawing makes many short-lived objects, and each full collection stops the screen for 0.1 s.
    gc.set_threshold(10_000)
    if refusal := app.run():
        raise InputError(refusal)
    if app.return_code:
        raise InputError(Phrase("The screen met an error. Logging is not affected: run `soilbench` again."))
