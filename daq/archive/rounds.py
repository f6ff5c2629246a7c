"""The recorder's regular exchanges. Each is a process of its own, so that none can delay a reading."""

import json
import logging
import threading
import time
from pathlib import Path
from queue import SimpleQueue

from analysis.phrase import Phrase, joined
from daq.archive.benches import patience_s
from daq.core import children
from daq.core.clock import uptime
from daq.core.phrase_json import decode
from daq.core.secrets import hide_secrets
from daq.core.times import local_text
from daq.station.model import Station

logger = logging.getLogger(__name__)

# What one has exchanged by then is kept, and the next goes on from there.
_LONGEST_S = 1800.0


class Rounds:
    def __init__(self, database: Path) -> None:
        self._database, self._station = database, Station()
        self._wake, self._stopping = threading.Event(), False
        self._process: children.Child | None = None
        # When the archive was last level, or was first named: by uptime, and by the wall clock.
        self._level_at = uptime(), time.time()
        self._failure, self._problems = "", list[str]()
        self._news = SimpleQueue[str]()

    def take_up(self, station: Station) -> None:
        before, self._station = self._station.archive, station
        if station.archive != before:
            self._level_at, self._failure, self._problems = (uptime(), time.time()), "", []
            self._wake.set()

    @property
    def troubles(self) -> dict[str, str]:
        """News is among them only once, so its alarm is over as soon as it is raised."""
        if not (settings := self._station.archive).url:
            return {}
        found = {f"archive {text}": text for text in [self._news.get() for _ in range(self._news.qsize())]}
        if uptime() - self._level_at[0] > patience_s(settings.every_s):
            found["archive"] = Phrase(
                "The archive is behind: nothing since {time} is known to be in it. Logging goes on. {why}",
                time=local_text(self._level_at[1]),
                why=self._failure or Phrase("An exchange is taking a long time."),
            )
        return found | ({"archive tests": joined(" ", self._problems[:3])} if self._problems else {})

    def keep_going(self) -> None:
        while not self._stopping:
            self._wake.clear()
            began, station = (uptime(), time.time()), self._station
            if station.archive.url:
                self._make_round(station, began)
            self._wake.wait(max(1.0, began[0] + station.archive.every_s - uptime()))

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        if self._process:
            self._process.kill()

    def _make_round(self, station: Station, began: tuple[float, float]) -> None:
        try:
            told = {name: [decode(*each) for each in texts] for name, texts in self._run(station).items()}
        except (OSError, ValueError, children.TimeoutExpired) as error:
            told = {"failure": [Phrase("The exchange broke off: {why}.", why=type(error).__name__)]}
        if "failure" in told:
            if self._failure != told["failure"][0] and not self._stopping:
                logger.warning("No exchange with the archive: %s", told["failure"][0])
            self._failure = told["failure"][0]
        else:
            self._level_at, self._failure, self._problems = began, "", told["problems"]
            for text in told["news"]:
                self._news.put(text)

    def _run(self, station: Station) -> dict[str, list[list[str]]]:
        url, pipe = station.archive.url, children.PIPE
        job = {
            "db": str(self._database),
            "url": url,
            "name": station.pc_name,
            "every_s": station.archive.every_s,
        }
        self._process = children.start(children.python_module("daq.archive"), pipe, pipe, pipe)
        _, said, complaint = children.finish(self._process, _LONGEST_S, json.dumps(job).encode())
        if complaint:
            words = hide_secrets(complaint.decode(errors="replace"), url)
            logger.error("The exchange with the archive said: %s", words)
        told: dict[str, list[list[str]]] = json.loads(said)
        return told
