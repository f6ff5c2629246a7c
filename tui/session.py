"""What the screens share: the recorder's latest report, the client, and what the user last chose."""

import asyncio
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.phrase import Phrase
from daq.access.wording import follow_station
from daq.core.clock import uptime
from daq.core.errors import InputError, message_of
from daq.core.live import Live, is_alive, read_live
from daq.core.paths import station_path
from tui.advice import AdviceCache
from tui.input_queue import InputQueue
from tui.launcher import Launcher
from tui.text.bench import alarm_note
from tui.text.desk import troubles

if TYPE_CHECKING:
    from daq.access.archive import BenchView
    from daq.access.client import Client
    from daq.access.entering import Workplace
    from daq.access.station import Station

_LEFT_AFTER_S = 30 * 60
# These are stored in logs. A step at a rig cannot wait for a name.
_NOT_NAMED, _IN_THE_DEMO = "not named", "Visitor"


class Session:
    def __init__(self, launcher: Launcher | None, client: "Client | None" = None) -> None:
        """Without a launcher it is a replay or a desk, and says nothing of a recorder."""
        self.launcher, self._client, self._opening = launcher, client, threading.Lock()
        self.input, self.advice_cache = InputQueue(), AdviceCache()
        self.station_path = launcher.station if launcher else station_path(None)
        # `live` is None unless the recorder is alive; `last_live` is whatever it last said.
        self.live: Live | None = None
        self.last_live: Live | None = None
        self.recorder_seen = False
        # At a desk: the benches as they were at `_benches_at`, and why they cannot be had just now.
        self._benches: list[BenchView] = []
        self._benches_at, self.archive_trouble = 0.0, ""
        # The last name that was given, and whether that person can still be taken to be at the screen.
        self.last_person = client.person if client else ""
        self._is_present, self._touched_at = bool(self.last_person), uptime()
        if launcher and not launcher.outlives_terminal and not self.last_person:
            self.person = _IN_THE_DEMO
        self.export_folder = Path.cwd()
        self._follow_station()

    def _follow_station(self) -> None:
        # The demo and a replay keep the language that their command found.
        if self.launcher and self.launcher.outlives_terminal:
            follow_station(self.station_path)

    @property
    def client(self) -> "Client":
        """Opened on first use, since the first screen needs only the live file."""
        with self._opening:
            if self._client is None:
                from daq.access.client import Client

                self._client = Client.open(self.launcher.db if self.launcher else None)
            self._client.person, self._client.anybody = self.person, _NOT_NAMED
            return self._client

    @property
    def person(self) -> str:
        """Return who is at the screen. It is blank until somebody says, and again once it has been left."""
        return self.last_person if self._is_present and uptime() - self._touched_at < _LEFT_AFTER_S else ""

    @person.setter
    def person(self, name: str) -> None:
        self.last_person, self._is_present, self._touched_at = name, True, uptime()

    def touch(self) -> None:
        """Note a key or a click. After a long pause it may be anybody's."""
        self._is_present, self._touched_at = bool(self.person), uptime()

    def station(self) -> "Station":
        """Return the station file as it is now, or an empty one if it cannot be read."""
        from daq.access.instruments import station_at

        return station_at(self.station_path)

    @property
    def workplace(self) -> "Workplace":
        from daq.access.entering import Workplace

        return Workplace(self.station_path, self.last_live["balance"] if self.last_live else None)

    def close(self) -> None:
        if self._client:
            self._client.close()

    def poll(self) -> None:
        if self.launcher:
            self.last_live = read_live(self.launcher.db) or self.last_live
            self.live = self.last_live if is_alive(self.last_live) else None
            if self.live:
                self.recorder_seen = True
                # A recorder that was running already may have been given another station file.
                if (path := Path(self.live["station"])) != self.station_path:
                    self.station_path = path
                    self._follow_station()
                self.advice_cache.forget_stale([rig["test"] for rig in self.live["rigs"] if rig["test"]])

    @property
    def at_desk(self) -> bool:
        return self._client is not None and self._client.is_archive

    @property
    def benches(self) -> "list[BenchView]":
        """They go on ageing while the archive cannot be reached, but that makes none of them quiet."""
        return [replace(each, age_s=each.age_s + uptime() - self._benches_at) for each in self._benches]

    def bench_of(self, test_id: int) -> "BenchView | None":
        """At a desk: the one that has this test on a rig."""
        return next((bench for bench in self.benches if test_id in bench.numbers.values()), None)

    def poll_benches(self) -> None:
        from daq.access.archive import list_benches

        try:
            self._benches, self._benches_at = list_benches(self.client), uptime()
            self.archive_trouble = ""
        except InputError as error:
            self.archive_trouble = message_of(error)

    @property
    def needs_set_up(self) -> bool:
        launcher = self.launcher
        return bool(launcher and launcher.outlives_terminal and not self.live and not launcher.has_work)

    @property
    def recorder_is_down(self) -> bool:
        """It should be running, and is not."""
        return bool(self.launcher and not (self.live or self.needs_set_up or self.launcher.starting))

    def banner(self) -> str:
        """The worst thing that is wrong, for the top of every screen."""
        if self.launcher and self.recorder_is_down:
            return Phrase(
                "THE RECORDER IS NOT RUNNING: nothing is logged. F9 starts it. {why}",
                why=self.launcher.failure(),
            )
        if self.at_desk:
            found = troubles(self.benches)
            return self.archive_trouble or (found and _alarm_line(len(found), "", found[0])) or ""
        if not (alarms := self.live["alarms"] if self.live else []):
            return ""
        return _alarm_line(
            len(alarms), alarm_note(alarms[0]["active"], alarms[0]["acknowledged"]), alarms[0]["text"]
        )

    def quit_message(self) -> str:
        if self.launcher and not self.launcher.outlives_terminal:
            return Phrase("The demo and its simulated bench end here.")
        if self.live is None:
            return Phrase("No recorder is running, so nothing is being logged.")
        db = self.launcher.db_option if self.launcher else ""
        return Phrase("Logging goes on without this terminal. To stop it, run `soilbench stop{db}`.", db=db)

    def start_recorder(self) -> None:
        if self.launcher and self.live is None:
            self.launcher.start()

    async def station_changed(self) -> None:
        follow_station(self.station_path)
        if self.live:
            await asyncio.to_thread(self.client.ask, "reload")
        else:
            self.start_recorder()


def _alarm_line(count: int, state: str, text: str) -> Phrase:
    alarms = Phrase("ALARM") if count == 1 else Phrase("{count} ALARMS", count=count)
    return Phrase("F8 {alarms}{state}: {text}", alarms=alarms, state=state, text=text)
