"""The recorder's round: take polls, obey commands, raise alarms, commit, and say how things stand."""

import logging
import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from analysis.phrase import Phrase
from daq.core.clock import Clock, SteppedClock, boot_id, uptime
from daq.core.errors import InputError, message_of
from daq.core.events import ClockStepped, Thinned
from daq.core.live import UNSAVED, Live, LiveWriter, is_unsaved, read_live
from daq.core.paths import database_path, station_path
from daq.core.times import local_text
from daq.core.version import software
from daq.recorder.alarms import Alarms
from daq.recorder.bench import Bench, RenumberedError
from daq.recorder.capacity import Capacity
from daq.recorder.commands import CommandHandler
from daq.recorder.housekeeping import Housekeeping
from daq.recorder.notices import Notices
from daq.recorder.outbox import Outbox
from daq.recorder.ports import Ports
from daq.recorder.resume import DOUBTFUL_STEP_S
from daq.recorder.station_file import StationFile
from daq.recorder.storage import Storage, listed
from daq.station.model import Backups, Station
from daq.store.commands import SHELF_LIFE_S
from daq.store.files import StoreError

logger = logging.getLogger(__name__)

# A timer commits, so a reading is safe within this and one write, whether or not another follows it.
TICK_S = 0.1
_REPORT_EVERY_S = 0.24
_RETRY_SAVE_S = 1.0
_FOLLOW_EVERY_S = 0.5
_PAUSE_S = 3.0
_CLOCK_STEP_S = 2.0


class Recorder:
    """With a SteppedClock it starts no threads, and whoever moves the clock calls `step` and `tick`."""

    # Whether it sends notices and exchanges with the archive. On a demo's clock it never does.
    goes_outside = True

    def __init__(self, db: Path | None, station: Path | None, clock: Clock) -> None:
        self._stopping = False
        self._stop_until: float | None = None
        self._troubles: dict[str, str] = {}
        # Alarms about what is over as soon as it is known.
        self._news: dict[str, str] = {}
        self._sleep_risk: dict[str, str] = {}
        self._clock = clock
        self._threaded = not isinstance(clock, SteppedClock)
        path = database_path(db)
        self._station_file, self._capacity = StationFile(station_path(station), path), Capacity()
        with ExitStack() as stack:
            self._storage = Storage(path, patience_s=TICK_S)
            stack.callback(self._storage.close)
            self.database = self._storage.database
            self._outbox = Outbox(self.database, self._storage.spare)
            self._retry_at, self._unreconciled = 0.0, False
            try:
                self._announce("unsaved before", self._outbox.take_back())
                self._announce("setback", self._storage.take_up_spare())
            except StoreError as error:  # a full disk or another program's lock must not keep logging off
                self._put_off(
                    Phrase(
                        "The database has not been compared with its spare copy: {error}",
                        error=message_of(error),
                    )
                )
            self._housekeeping = Housekeeping(path, Backups(), self._storage.spare)
            self._notices = Notices(path, self._station_file.path)
            before = read_live(path)
            self._announce("lost", before and _loss_at_the_end(before))
            self._live = LiveWriter(path)
            stack.callback(self._live.close)
            self.ports = Ports(clock, self._threaded, resumed=before is not None)
            stack.callback(self.ports.close)
            self.bench = Bench(self.ports, clock, self._outbox, self._housekeeping.follow)
            with self.database.reading() as connection:
                self._alarms = Alarms(clock, self._outbox, connection)
                self.bench.resume_open_tests(connection, before)
            self._take_up_first_station()
            self._commands = self._command_handler()
            self._resources = stack.pop_all()
        outside = self._threaded and self.goes_outside and clock.speed == 1
        if self._threaded:
            self._housekeeping.start(exchanges=outside)
        if outside:
            self._notices.start()
        self._in_place = True
        self._spare_at = 0.0
        self._save_at = self._report_at = self._follow_at = 0.0
        self._saved_at = uptime()
        self._ticked = clock.now()
        self._wall_offset_s = clock.utc() - clock.now()

    def _command_handler(self) -> CommandHandler:
        own = {"reload": self._reload, "stop": self._stop_once_saved, "report": self._report}
        return CommandHandler(self.database, self._outbox, self.ports, self.bench, self._alarms, own)

    def _announce(self, key: str, text: str | None) -> None:
        self._news |= {key: text} if text else {}

    def note_sleep_risk(self, alarm: str | None) -> None:
        """It may be called from any thread."""
        self._sleep_risk = {"awake": alarm} if alarm else {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._housekeeping.stop()
        self._notices.stop()
        with self._resources:
            self.ports.close()
            for poll in self.ports.take_polls():
                self.bench.take(poll)
            self._commit_or_rescue()
            if failure is None:
                self._report(stopped=True)

    def _take_up_first_station(self) -> None:
        try:
            self._reload()
        except InputError as error:
            if not self.bench.tests and not self.bench.not_resumed:
                raise
            good = self._station_file.last_good()
            self._take_up(good or Station(simulated=all(p.simulated for p in self.bench.procedures)), good)
            by = Phrase("the last good station file") if good else Phrase("the tests' own settings")
            self._troubles["station"] = Phrase("Logging by {what}. {error}", what=by, error=message_of(error))

    def run(self) -> None:
        while not self._stopping:
            began, processor_s = uptime(), time.process_time()
            self.tick()
            took = uptime() - began, time.process_time() - processor_s
            if self._capacity.note_round(*took, self.ports.polls_waiting):
                self.ports.slow_to(self._capacity.floor_s)
            time.sleep(max(0.005, began + TICK_S - uptime()))

    def step(self) -> None:
        """Poll what is due, on a stepped clock."""
        self.ports.poll_due()
        for poll in self.ports.take_polls():
            self.bench.take(poll)
        self.bench.reschedule()

    def tick(self) -> None:
        polls = list(self.ports.take_polls())
        self._check_clocks([poll.at for poll in polls])
        for poll in polls:
            self.bench.take(poll)
        self._keep_hold()
        if self._in_place:
            self._commands.obey()
        self.bench.reschedule()
        # A terminal that has its reply looks at the live file next, so that must be current first.
        if self._outbox.replies or not self._threaded or uptime() >= self._report_at:
            self._report()
        self._save()
        self._follow_archive()
        if not self._threaded and uptime() >= self._spare_at:
            self._housekeeping.flush_spare()
            self._spare_at = uptime() + 5

    def _follow_archive(self) -> None:
        is_whole = self._in_place and not self._unreconciled and self._outbox.empty
        if is_whole and uptime() >= self._follow_at:
            self._follow_at = uptime() + _FOLLOW_EVERY_S * self._threaded
            with suppress(StoreError), self.database.reading() as connection:
                self.bench.follow_archive(connection)

    def _keep_hold(self) -> None:
        """The ports go on being polled meanwhile, and their readings wait."""
        self._in_place = self._storage.is_in_place()
        if self._in_place and not self._unreconciled:
            if UNSAVED not in self._troubles:
                self._storage.shake_off_reader()
            return
        if uptime() >= self._retry_at and self._storage.has_settled:
            self._outbox.share(again=True)
            try:
                if not self._in_place:
                    # Its time, so that a second mishap is a new alarm even if the first was not acknowledged.
                    self._announce(
                        f"moved {self._clock.utc():.0f}", self._storage.put_back(self._housekeeping.folder)
                    )
                    self._outbox.replies.clear()
                    self._commands, self._in_place, self._report_at = self._command_handler(), True, 0.0
                self._reconcile()
            except RenumberedError:
                raise
            except InputError as error:
                self._put_off(
                    Phrase(
                        "The database was moved or replaced, and has not been made whole: {error}",
                        error=message_of(error),
                    )
                )

    def _reconcile(self) -> None:
        told = self._storage.take_up_spare(set(self.bench.tests))
        if short := self.bench.reconcile(self.database):
            told = Phrase(
                "Readings of {short} were lost with the database and its spare copy", short=listed(short)
            )
        self._announce("setback", told)
        self._unreconciled = False
        self._troubles.pop("unreconciled", None)

    def _put_off(self, why: str) -> None:
        self._unreconciled, self._retry_at = True, uptime() + 5 * _RETRY_SAVE_S
        self._troubles["unreconciled"] = why

    def _commit_or_rescue(self) -> None:
        for _ in range(15):
            self._save_at = 0.0
            with suppress(InputError):
                self._keep_hold()
            if self._news:
                self._report()
            self._save()
            if self._outbox.empty and self._in_place:
                break
            time.sleep(TICK_S)
        unsaved = not self._outbox.empty
        self._outbox.share(again=True)
        try:
            self._storage.spare.flush(catch_up=self._in_place)
        except InputError as error:
            if unsaved:
                self._troubles[UNSAVED] = lost = Phrase(
                    "The recorder has ended, and its last readings could not be saved: {error}",
                    error=message_of(error),
                )
                self._report()
                raise InputError(lost) from error
        if unsaved:
            logger.error("Unsaved readings are in the spare copy, and go in at the next start")

    def _check_clocks(self, polled: list[float]) -> None:
        now, speed = self._clock.now(), self._clock.speed
        last, self._ticked = self._ticked, now
        # If polls went on meanwhile, only this thread was held up and nothing was missed.
        paused = now - last > _PAUSE_S * speed and not any(last + speed < at < now - speed for at in polled)
        offset_s = self._clock.utc() - self._clock.now()
        stepped_s, self._wall_offset_s = offset_s - self._wall_offset_s, offset_s
        for test in self.bench.tests.values():
            with self.bench.guarding(test.id):
                if paused and self._threaded:
                    test.note_gap(last - test.origin, "paused")
                if abs(stepped_s) > _CLOCK_STEP_S * speed:
                    test.append(ClockStepped(by_s=stepped_s, uncertain=stepped_s > DOUBTFUL_STEP_S))

    def _save(self) -> None:
        self._outbox.share()
        if self._in_place and uptime() >= self._save_at:
            try:
                self._outbox.commit()
            except StoreError as error:
                # A terminal's own short write is waited out without a word.
                if uptime() - self._saved_at > _RETRY_SAVE_S:
                    self._troubles[UNSAVED] = Phrase(
                        "Readings are NOT being saved, and wait in memory: {error}", error=message_of(error)
                    )
                    self._save_at = uptime() + _RETRY_SAVE_S
            else:
                self._troubles.pop(UNSAVED, None)
                self._saved_at = uptime()
                if self._stop_until and uptime() < self._stop_until:
                    self.stop()
        if dropped := self._outbox.keep_in_bounds():
            for test in self.bench.tests.values():
                for feed in test.feeds.values():
                    feed.logged -= dropped[feed.stream_id]
                if count := sum(dropped[feed.stream_id] for feed in test.feeds.values()):
                    test.append(Thinned(count=count))

    def _report(self, stopped: bool = False) -> None:
        self._report_at = uptime() + _REPORT_EVERY_S
        if not stopped:
            lag = self._storage.lag_trouble() if UNSAVED not in self._troubles else None
            own = self._troubles | ({"behind": lag} if lag else {}) | self._capacity.troubles()
            own |= self._sleep_risk
            self._alarms.update(
                self.bench.troubles() | self._housekeeping.troubles | self._notices.troubles | own, self._news
            )
            self._news = {}
        station = self.ports.station
        live = Live(
            pid=os.getpid(),
            software=software(),
            rigs=self.bench.rigs(),
            uptime_s=uptime(),
            saved_uptime_s=self._saved_at,
            boot=boot_id(),
            utc_s=self._clock.utc(),
            speed=self._clock.speed,
            stopped=stopped,
            station=str(self._station_file.path),
            simulated=station.simulated,
            balance=station.lab.balance,
            channels={name: self.ports.live_channel(name) for name in station.channels},
            alarms=self._alarms.listed(),
            not_resumed=self.bench.not_resumed,
        )
        try:
            self._live.publish(live)
        except OSError:
            # The screens will show a silent recorder, which is the alarm that is left. Logging goes on.
            logger.exception("The live file cannot be written")

    def stop(self) -> None:
        self._stopping = True

    def _stop_once_saved(self) -> None:
        """Unlike a signal, the command waits for a commit, and lapses if there is none."""
        self._stop_until = uptime() + SHELF_LIFE_S

    def _reload(self) -> None:
        before = self._station_file.last_good()
        try:
            station, shorter = self._station_file.load(self.bench.procedures)
        except InputError as error:
            if self.bench.tests:
                self._troubles["station"] = Phrase(
                    "Logging by the last good station file. {error}", error=message_of(error)
                )
            raise
        self._troubles.pop("station", None)
        self._announce("shorter", shorter)
        self._take_up(station, before)

    def _take_up(self, station: Station, before: Station | None) -> None:
        self._housekeeping.take_up(station)
        self._notices.take_up(station)
        self.bench.take_up(station, before)


def _loss_at_the_end(last: Live) -> str | None:
    """Return the alarm, if the previous recorder ended with readings in its memory."""
    if last["stopped"] or not is_unsaved(last):
        return None
    saved_utc_s = last["utc_s"] - (last["uptime_s"] - last.get("saved_uptime_s", last["uptime_s"]))
    return Phrase(
        "The last recorder ended while it could not save. Readings from {since} to {until} may be lost: "
        "see the gap in each test, and compare each rig with its screen",
        since=local_text(saved_utc_s),
        until=local_text(last["utc_s"]),
    )
