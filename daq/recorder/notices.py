"""Keeps a process running for the notices, so that no import, fit or server can delay a reading."""

import json
import logging
import os
import threading
from contextlib import suppress
from pathlib import Path

from analysis.phrase import Phrase
from daq.core import children
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.phrase_json import decode
from daq.notices.settings import Settings
from daq.station.load import parse_station
from daq.station.model import Station
from daq.station.text import read_station_text

logger = logging.getLogger(__name__)

_ROUND_S = 1.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 2.0, 60.0
# It reports every round, though a slow computer takes a while to start it.
_SILENT_ROUNDS = 300
_DOWN = Phrase("No notices are being sent, since their process has failed: see the log file")


class Notices:
    """The recorder's own thread only sets and reads attributes here."""

    def __init__(self, database: Path, station_path: Path) -> None:
        self.troubles: dict[str, str] = {}
        self._database, self._station_path = database, station_path
        self._station, self._wanted, self._given = Station(), Settings(), Settings()
        self._text = self._followed_text = ""
        self._process: children.Child | None = None
        self._start_at, self._pause_s, self._silent_rounds = 0.0, _FIRST_PAUSE_S, 0
        self._stopping = threading.Event()

    def take_up(self, station: Station) -> None:
        self._station, self._wanted = station, Settings.of(station)

    def start(self) -> None:
        threading.Thread(target=self._keep, name="notices", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _keep(self) -> None:
        while not self._stopping.is_set():
            self._follow_file()
            try:
                self._make_round(self._wanted)
            except OSError as error:
                self._start_again(error)
            self._stopping.wait(_ROUND_S)
        self._let_go()

    def _follow_file(self) -> None:
        """Whoever has seen `soilbench notify` work will think that the recorder knows the URL too."""
        with suppress(InputError):
            before, self._text = self._text, read_station_text(self._station_path)
            # Twice the same, since an editor may be half way through saving it.
            if before == self._text != self._followed_text:
                self._followed_text = self._text
                station = parse_station(self._text, self._station_path)
                # A file that is cut off must not silence the alarm about it.
                if Settings.of(station).is_on or station.rigs == self._station.rigs:
                    self._wanted = Settings.of(station)

    def _make_round(self, wanted: Settings) -> None:
        if self._process is None and wanted.is_on and uptime() >= self._start_at:
            self._spawn()
        if process := self._process:
            self._silent_rounds += 1
            if self._silent_rounds > _SILENT_ROUNDS:
                process.kill()
            if (code := process.poll()) is not None:
                raise OSError(f"it ended with code {code}")
            if wanted != self._given and process.stdin:
                # Through a pipe, since anyone can read a command line.
                process.stdin.write(wanted.model_dump_json().encode() + b"\n")
                process.stdin.flush()
                self._given = wanted
        if not wanted.is_on:
            self._let_go()
            self.troubles = {}

    def _spawn(self) -> None:
        # It keeps the usual priority: at a lower one, a busy computer would keep alarms waiting for minutes.
        command = children.python_module("daq.notices", self._database, os.getpid())
        self._process = children.start(command, stdin=children.PIPE, stdout=children.PIPE)
        self._given, self._silent_rounds, self._start_at = Settings(), 0, uptime()
        threading.Thread(target=self._listen, args=(self._process,), name="notices' log", daemon=True).start()

    def _listen(self, process: children.Child) -> None:
        for line in process.stdout or ():
            with suppress(ValueError, LookupError, TypeError):  # a library may print, too
                said = json.loads(line)
                if "log" in said:
                    logger.log(said["level"], "%s", said["log"])
                elif process is self._process:
                    self.troubles = {key: decode(text) for key, text in said["troubles"].items()}
                    self._silent_rounds = 0
        process.wait()

    def _start_again(self, why: OSError) -> None:
        logger.warning("The process that sends notices is not running: %s", why)
        self._let_go()
        if uptime() - self._start_at > _LONGEST_PAUSE_S:
            self._pause_s = _FIRST_PAUSE_S
        if self._pause_s > _FIRST_PAUSE_S or self._silent_rounds > _SILENT_ROUNDS:
            self.troubles = {"notices": _DOWN}
        self._start_at, self._pause_s = uptime() + self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)

    def _let_go(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            with suppress(OSError):
                process.stdin.close()
