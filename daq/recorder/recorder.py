"""The recorder's round: take polls, obey commands, raise alarms, commit, and say how things stand."""

import logging
import os
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self

from daq.clock import Clock, SteppedClock, uptime
from daq.errors import InputError
from daq.paths import database_path, station_path
from daq.recorder.alarms import Alarms
from daq.recorder.bench import Bench
from daq.recorder.housekeeping import Housekeeping
from daq.recorder.live import Live, LiveWriter, read_live
from daq.recorder.outbox import MOST_ROWS, Outbox
from daq.recorder.ports import Ports
from daq.station.load import load_station
from daq.store import commands
from daq.store.database import StoreError, open_database, recorder_lock, refuse_if_damaged
from drivers.readings import Fault

logger = logging.getLogger(__name__)

# A timer commits, so a reading is safe within this and one write, whether or not another follows it.
TICK_S = 0.1
_REPORT_EVERY_S = 0.24
_RETRY_SAVE_S = 1.0
_PAUSE_S = 3.0
_CLOCK_STEP_S = 2.0
# A clock put forward by more than this may be making up for time that the computer did not count.
_DOUBTFUL_STEP_S = 60.0

Reply = dict[str, Any]


class Recorder:
    """With a SteppedClock it starts no threads, and whoever moves the clock calls `step` and `tick`."""

    def __init__(
        self, db: Path | None, station: Path | None, clock: Clock, most_rows: int = MOST_ROWS
    ) -> None:
        self.stopping = False
        self._clock, self._station_path = clock, station_path(station)
        self._threaded = not isinstance(clock, SteppedClock)
        settings = load_station(station)
        path = database_path(db)
        with ExitStack() as stack:
            self.database = stack.enter_context(open_database(path, patience_s=TICK_S))
            stack.enter_context(recorder_lock(path))
            refuse_if_damaged(path)
            self._outbox = Outbox(self.database, most_rows)
            self._outbox.take_back()
            before = read_live(path)
            self._live = LiveWriter(path)
            stack.callback(self._live.close)
            self.ports = Ports(clock, self._threaded)
            stack.callback(self.ports.close)
            self.ports.configure(settings)
            self.bench = Bench(self.ports, clock, self._outbox)
            with self.database.reading() as connection:
                self._alarms = Alarms(clock, self._outbox, connection)
                self.bench.resume_open_tests(connection, before)
                for command in commands.waiting(connection):
                    self._outbox.replies[command.id] = {"error": "Not done: the recorder was restarted."}
            self._resources = stack.pop_all()
        self._housekeeping = Housekeeping(path, settings.backups)
        if self._threaded:
            self._housekeeping.start()
        self._handled_up_to = max(self._outbox.replies, default=0)
        self._late_replies: SimpleQueue[tuple[int, Reply]] = SimpleQueue()
        self._save_trouble: str | None = None
        self._dropped: Counter[int] = Counter()
        self._save_at = self._report_at = 0.0
        self._saved_at = uptime()
        self._ticked = clock.now()
        self._wall_offset_s = clock.utc() - clock.now()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def run(self, each_tick: Callable[[], None] = lambda: None) -> None:
        while not self.stopping:
            began = uptime()
            self.tick()
            each_tick()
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
        self._obey()
        self.bench.reschedule()
        # A terminal that has its reply looks at the live file next, so that must be current first.
        if self._outbox.replies or not self._threaded or uptime() >= self._report_at:
            self._report()
        self._save()

    def close(self) -> None:
        self._housekeeping.stop()
        with self._resources:
            self.ports.close()
            for poll in self.ports.take_polls():
                self.bench.take(poll)
            try:
                self._commit_or_rescue()
            finally:
                self._report(stopped=True)

    def _commit_or_rescue(self) -> None:
        for _ in range(10):
            self._save_at = 0.0
            self._save()
            if self._outbox.empty:
                return
            time.sleep(TICK_S)
        logger.error("Unsaved readings were put in %s, and go in at the next start", self._outbox.rescue())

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
                    test.append(
                        "clock stepped", {"by_s": stepped_s, "uncertain": stepped_s > _DOUBTFUL_STEP_S}
                    )

    def _save(self) -> None:
        if uptime() >= self._save_at:
            try:
                self._outbox.commit()
            except StoreError as error:
                # A terminal's own short write is waited out without a word.
                if uptime() - self._saved_at > _RETRY_SAVE_S:
                    self._save_trouble = f"Readings are NOT being saved, and wait in memory: {error}"
                    self._save_at = uptime() + _RETRY_SAVE_S
            else:
                self._save_trouble, self._saved_at = None, uptime()
                self._own_up_to_losses()
        self._dropped += self._outbox.keep_in_bounds()

    def _own_up_to_losses(self) -> None:
        for test in self.bench.tests.values() if self._dropped else ():
            if count := sum(self._dropped[feed.stream_id] for feed in test.feeds.values()):
                test.append("thinned", {"count": count})
        self._dropped.clear()

    def _report(self, stopped: bool = False) -> None:
        self._report_at = uptime() + _REPORT_EVERY_S
        if not stopped:
            unsaved = {"unsaved": self._save_trouble} if self._save_trouble else {}
            self._alarms.update(self.bench.troubles() | self._housekeeping.troubles | unsaved)
        station = self.ports.station
        live = Live(
            pid=os.getpid(),
            rigs=self.bench.rigs(),
            uptime_s=uptime(),
            utc_s=self._clock.utc(),
            speed=self._clock.speed,
            stopped=stopped,
            station=str(self._station_path),
            simulated=station.simulated,
            balance=station.lab.balance,
            channels={name: self.ports.live_channel(name) for name in station.channels},
            alarms=self._alarms.listed(),
        )
        try:
            self._live.publish(live)
        except OSError:
            # The screens will show a silent recorder, which is the alarm that is left. Logging goes on.
            logger.exception("The live file cannot be written")

    # Commands

    def _obey(self) -> None:
        while not self._late_replies.empty():
            command_id, late_reply = self._late_replies.get()
            self._outbox.replies[command_id] = late_reply
        try:
            with self.database.reading() as connection:
                waiting = commands.waiting(connection)
        except StoreError:
            return
        for command in waiting:
            if command.id > self._handled_up_to:
                self._handled_up_to = command.id
                if (reply := self._reply_to(command)) is not None:
                    self._outbox.replies[command.id] = reply

    def _reply_to(self, command: commands.Command) -> Reply | None:
        """None if the reply is given some other way."""
        logger.info("Command %d: %.300r", command.id, command.request)
        try:
            if not 0 <= uptime() - command.sent_uptime_s < commands.SHELF_LIFE_S:
                raise InputError("Not done: the recorder got to it too late. Try again.")
            return self._carry_out(command.id, **command.request)
        except InputError as error:
            return {"error": str(error)}
        except Exception as error:
            logger.exception("Command %d failed", command.id)
            return {"error": f"Not done: soilbench met an error ({error!r}). See the log file."}

    def _carry_out(self, command_id: int, do: str, by: str, **request: Any) -> Reply | None:
        match do:
            case "start":
                self._start(command_id, by, **request)
                return None
            case "act":
                return self._act(by, **request)
            case "instrument":
                self._tell_instrument(command_id, **request)
                return None
            case "acknowledge":
                self._alarms.acknowledge(request["keys"], by)
            case "reload":
                self._reload()
            case "stop":
                self.stopping = True
            case _:
                raise InputError(
                    "The running recorder is older than this terminal. Stop it, and start it again."
                )
        return {}

    def _start(self, command_id: int, by: str, rig: str, form: dict[str, Any]) -> None:
        with self.database.writing() as connection:
            test = self.bench.prepare(connection, rig, form, by)
            commands.answer(connection, command_id, {"test_id": test.id})
        self.bench.add(test)
        self._report()

    def _act(self, by: str, test_id: int, **deed: Any) -> Reply:
        test = self.bench.tests.get(test_id)
        if test is None:
            raise InputError(f"Not done: test {test_id} is not running any more.")
        event = test.perform(by=by, **deed)
        if test.procedure.status != "open":
            self._own_up_to_losses()
            self.bench.rewire()
        return {"event": event.key}

    def _tell_instrument(self, command_id: int, channel: str, name: str) -> None:
        if not self.ports.is_wired(channel):
            raise InputError(f"{channel} is not a wired channel.")
        for test in self.bench.tests.values():
            if any(feed.demand and feed.source.channel == channel for feed in test.feeds.values()):
                raise InputError(f"{channel} is being logged by test {test.id}, so it must not be zeroed.")

        def done(fault: Fault | None) -> None:
            reply = {"error": f"{channel}: {fault.detail or fault.code}"} if fault else {}
            self._late_replies.put((command_id, reply))

        self.ports.command(channel, name, done)

    def _reload(self) -> None:
        station = load_station(self._station_path)
        self.ports.configure(station)
        self._housekeeping.backups = station.backups
        self.bench.rewire()
