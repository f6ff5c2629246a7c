"""Starts a recorder that outlives the terminal."""

import time
from contextlib import suppress
from pathlib import Path

from analysis.phrase import Phrase
from daq.core import children
from daq.core.errors import InputError
from daq.core.live import is_alive, read_live, read_refusal
from daq.core.paths import beside, db_option
from tui.autostart.entry import Autostart


class Launcher:
    outlives_terminal = True

    def __init__(self, db: Path, station: Path) -> None:
        self.db, self.station = db, station
        self._process: children.Child | None = None
        self._started_utc_s = 0.0
        self._before_s: float | None = None

    @property
    def db_option(self) -> str:
        """What a later command needs in order to find this database."""
        return db_option(self.db)

    @property
    def has_work(self) -> bool:
        """Whether there is a bench to record. Open tests count even if the station file has gone."""
        if self.station.exists():
            return True
        live = read_live(self.db)
        return live is not None and any(rig["test"] for rig in live["rigs"])

    @property
    def starting(self) -> bool:
        """Whether our recorder is still on its way to its first report."""
        if self._process is None or self._process.poll() is not None:
            return False
        return not self._has_reported()

    def start(self) -> None:
        """Returns at once. It does nothing if a recorder is running."""
        if self.starting or is_alive(before := read_live(self.db)):
            return
        self._before_s, self._started_utc_s = before["uptime_s"] if before else None, time.time()
        try:
            self.db.parent.mkdir(parents=True, exist_ok=True)
            self._process = self.spawn(self._command(), apart=True)
        except OSError as error:
            raise InputError(
                Phrase(
                    "The recorder cannot be started beside {db}: {reason}.", db=self.db, reason=error.strerror
                )
            ) from None

    def spawn(self, command: list[str], apart: bool = False) -> children.Child:
        with beside(self.db, "start").open("wb") as said:
            return children.start(command, self._stdin(), said, said, self.db.parent, apart)

    @property
    def record_command(self) -> list[str]:
        return children.python_module("tui", "record", "--db", self.db, "--station", self.station)

    def failure(self) -> str:
        """Return why our recorder ended, if it did and said so."""
        if not (self._process and self._process.poll()):
            return ""
        if (refusal := read_refusal(self.db, self._started_utc_s)) or self._has_reported():
            return refusal
        # It got no further than Python's own complaint.
        with suppress(OSError, IndexError):
            return beside(self.db, "start").read_text("utf-8", "replace").strip().splitlines()[-1]
        return ""

    def _has_reported(self) -> bool:
        live = read_live(self.db)
        return live is not None and live["uptime_s"] != self._before_s

    def _command(self) -> list[str]:
        if Autostart(self.db).runs(self.station):
            return children.python_module("tui.supervisor", "start", self.db, self.station)
        return self.record_command

    def _stdin(self) -> int:
        return children.DEVNULL


class DemoLauncher(Launcher):
    """Its process ends when the pipe to it closes, so it cannot be left behind, however the terminal dies."""

    outlives_terminal = False

    def __init__(self, db: Path, station: Path, speed: float) -> None:
        super().__init__(db, station)
        self._speed = speed

    def close(self) -> None:
        if self._process:
            with suppress(children.TimeoutExpired):
                children.finish(self._process, within_s=10)

    def _command(self) -> list[str]:
        return children.python_module("tui.demo.process", self.db, self.station, self._speed)

    def _stdin(self) -> int:
        return children.PIPE
