"""The screens on a backup or a copy of a database. They write nothing, and start no recorder."""

from analysis.phrase import Phrase
from daq.access.client import Client
from tui.app import SoilbenchApp, _run
from tui.launcher import Launcher
from tui.messages import Navigate
from tui.screens.dialogs import Confirm
from tui.session import Session


class _CopySession(Session):
    @property
    def needs_set_up(self) -> bool:
        return False

    @property
    def recorder_is_down(self) -> bool:
        return False

    def banner(self) -> str:
        return Phrase(
            "This is a backup or a copy, open only for looking. Nothing is logged. F9 makes it a station."
        )

    def quit_message(self) -> str:
        return Phrase("The copy has not been changed.")

    def start_recorder(self) -> None:
        """A change of the station file would otherwise start one."""


class CopyApp(SoilbenchApp):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__(launcher)
        self.session, self._db = _CopySession(launcher, Client.open_to_read(launcher.db)), launcher.db
        self.is_to_be_a_station = False

    def on_mount(self) -> None:
        self.post_message(Navigate("browser"))

    def action_start_recorder(self) -> None:
        def take_answer(yes: bool | None) -> None:
            if yes:
                self.is_to_be_a_station = True
                self.exit()

        question = Phrase(
            "Make {path} a station, and resume its open tests? Do so only if the station has moved here, or "
            "its own database is lost. Two stations must never log one rig.",
            path=self._db,
        )
        if not isinstance(self.screen, Confirm):
            self.push_screen(Confirm(question), take_answer)


def open_copy(launcher: Launcher) -> bool:
    """Return whether the person has asked for the copy to become a station."""
    _run(app := CopyApp(launcher), launcher.db)
    return app.is_to_be_a_station
