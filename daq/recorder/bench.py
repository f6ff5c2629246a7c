"""The running tests, and which channels feed them."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import cast

from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.core.clock import Clock, boot_id, uptime
from daq.core.errors import InputError
from daq.core.events import FROM_A_DESK, ChannelChosen, Event, GapCause, Merged, Moved, Restored
from daq.core.live import Live, LiveRig
from daq.core.rig import Rig
from daq.core.units import convertible
from daq.procedures.actions import Data, Moment, StartForm
from daq.procedures.catalogue import LIVE_PROCEDURES, procedure_of
from daq.procedures.live import LiveProcedure, channel_copy
from daq.recorder.outbox import Outbox
from daq.recorder.poller import Poll
from daq.recorder.ports import Ports
from daq.recorder.resume import ClockTimes, resume
from daq.recorder.running import RunningTest
from daq.recorder.station_file import with_own_settings
from daq.station.model import Station
from daq.station.rigs import RIG_KINDS
from daq.store.append import add_test, append_events, begin_chains, create_test, event_row, update_header
from daq.store.catalogue import number_of_test, numbers_of_tests, open_on_rigs
from daq.store.database import Database
from daq.store.logs import count_events, count_readings, last_entry, last_reading, read_events
from daq.store.rows import read_event_rows, read_stream_ids
from drivers.instrument import Memory
from drivers.readings import Fault

logger = logging.getLogger(__name__)

_GOLDEN_RATIO = 0.618034


class RenumberedError(InputError):
    """The recorder must start again: its readings would go into another test's streams."""


class Bench:
    def __init__(self, ports: Ports, clock: Clock, outbox: Outbox, keep_spare: Callable[[int], None]) -> None:
        self._keep_spare = keep_spare
        self.tests: dict[int, RunningTest] = {}
        self.not_resumed: list[int] = []
        self._ports, self._clock, self._outbox = ports, clock, outbox
        self._listeners: dict[str, list[tuple[RunningTest, str]]] = {}
        self._failures: dict[str, str] = {}
        # The channels that go by their tests' own settings.
        self._lacking: set[str] = set()

    def resume_open_tests(self, connection: Connection, before: Live | None) -> None:
        """`before` is the last word of the previous recorder."""
        heartbeats = {
            rig["test"]["key"]: ClockTimes(
                rig["test"]["elapsed_s"], before["utc_s"], before["uptime_s"], before.get("boot", "")
            )
            for rig in (before["rigs"] if before else ())
            if before and rig["test"]
        }
        self._resume(connection, heartbeats)

    def _resume(self, connection: Connection, heartbeats: Mapping[str, ClockTimes]) -> list[RunningTest]:
        on_rigs = open_on_rigs(connection)
        waiting = [test_id for test_id in on_rigs if test_id not in (*self.tests, *self.not_resumed)]
        for test_id in waiting:
            with self.guarding(test_id):
                self.tests[test_id] = self._read_back(connection, test_id, heartbeats, "stopped")
                self._keep_spare(test_id)
            if test_id not in self.tests:
                self.not_resumed.append(test_id)
        return [self.tests[test_id] for test_id in waiting if test_id in self.tests]

    def follow_archive(self, connection: Connection) -> None:
        """Takes up the events and open tests that an exchange has brought. The outbox must be empty."""
        for test_id, count in count_events(connection, self.tests).items():
            with self.guarding(test_id):
                if test_id in self.tests and count > len((test := self.tests[test_id]).procedure.events):
                    test.catch_up(read_events(connection, test_id))
                    # Ours may have been stored later, and from fewer events.
                    self._outbox.headers[test_id] = test.header()
                    self.rewire()
        for test in self._resume(connection, {}):
            with self.guarding(test.id):
                self.add(test)

    def _read_back(
        self, connection: Connection, test_id: int, heartbeats: Mapping[str, ClockTimes], cause: GapCause
    ) -> RunningTest:
        procedure = cast(LiveProcedure, procedure_of(read_events(connection, test_id)))
        # A desk's clock may be wrong, and must not move the test's.
        others = [event.type for event in (*FROM_A_DESK, Merged)] if cause == "stopped" else []
        logged = ClockTimes(*last_entry(connection, test_id, but=others))
        now = resume(logged, heartbeats.get(procedure.events[0].key), self._clock.utc(), uptime(), boot_id())
        origin = self._clock.now() - now.elapsed_s
        stream_ids = read_stream_ids(connection, test_id)
        test = RunningTest(test_id, procedure, stream_ids, origin, self._clock, self._outbox)
        for feed in test.feeds.values():
            feed.last_row = last_reading(connection, feed.stream_id)
            feed.logged = count_readings(connection, feed.stream_id)
        # What was entered after the end is no sign that it was being logged.
        read_s = max([0.0, *(feed.last_row[0] for feed in test.feeds.values())])
        test.note_gap(read_s if cause == "ended" else logged.elapsed_s, cause, now.uncertain)
        logger.info("Resumed test %d on %s at %.1f s", test_id, test.rig, now.elapsed_s)
        return test

    def put_back_on_rig(self, connection: Connection, test_id: int) -> RunningTest:
        """A test that has been reopened. Once that is committed, pass it to `add`."""
        procedure = procedure_of(read_events(connection, test_id))
        if test_id in self.tests:
            raise InputError(Phrase("Test {test} is being logged already.", test=test_id))
        if not isinstance(procedure, LiveProcedure) or procedure.header()["status"] != "open":
            raise InputError(Phrase("Only an open test that ran on a rig can be logged again."))
        rig_name = procedure.rig_name
        self._rig(rig_name)
        channels = {role: copy.name for role, copy in procedure.channels.items()}
        self._refuse_busy(connection, rig_name, channels, test_id)
        _refuse_another_specimen(connection, test_id, procedure)
        update_header(connection, test_id, {"rig": rig_name})
        self.not_resumed = [other for other in self.not_resumed if other != test_id]
        return self._read_back(connection, test_id, {}, "ended")

    def choose_channel(self, test: RunningTest, role: str, channel: str, by: str, actions_seen: int) -> None:
        station = self._ports.station
        if role not in test.feeds or channel not in station.channels or station.is_typed(channel):
            raise InputError(Phrase("{channel} is not a wired channel.", channel=channel))
        if not convertible(station.unit(channel), test.procedure.roles[role].unit):
            raise InputError(Phrase("{channel} measures another quantity. Choose another.", channel=channel))
        if users := self._users({channel}):
            raise InputError(
                Phrase(
                    "{channel} is being logged by test {test}. If two cables are crossed, swap them.",
                    channel=channel,
                    test=users[0],
                )
            )
        event = ChannelChosen(role=role, channel=channel_copy(station, channel))
        test.perform(event.type, event.data(), by, actions_seen, uptime())
        test.wire(station, None)
        self.rewire()

    def move(
        self, connection: Connection, test: RunningTest, args: Data, by: str, actions_seen: int
    ) -> Event:
        """Carry the test on at another rig, and return the event that says so."""
        now_s = round(test.elapsed_s(), 6)
        moved = cast(Moved, test.procedure.perform(Moved.type, args, Moment(now_s), actions_seen))
        self._rig(moved.rig_name)
        self._refuse_busy(connection, moved.rig_name, {r: c.name for r, c in moved.channels.items()}, test.id)
        # No reading of the old gauge may fall on the new one's side of the move.
        for poll in self._ports.take_polls():
            self.take(poll)
        for event in () if moved.all_along else test.procedure.before_moving(now_s):
            test.append(event, by)
        stored = test.append(moved, by)
        test.wire(self._ports.station, None)
        self.rewire()
        return stored

    @property
    def procedures(self) -> list[LiveProcedure]:
        return [test.procedure for test in self.tests.values()]

    def take_up(self, station: Station, before: Station | None) -> None:
        """A station file. No reading of one gauge may fall on the wrong side of the change to another."""
        own = with_own_settings(station, self.procedures)
        self._ports.close_changed(own)
        for poll in self._ports.take_polls():
            self.take(poll)
        memories: dict[str, Memory] = {}
        for test in self.tests.values():
            with self.guarding(test.id):
                test.wire(own, before)
                memories = test.memories() | memories
        self._ports.configure(own, memories)
        self._lacking = own.channels.keys() - station.channels.keys()
        self.rewire()

    def forget_gauge(self, test: RunningTest, role: str) -> None:
        if test.feeds[role].wired:
            self._ports.forget(test.feeds[role].source.channel)

    def prepare(self, connection: Connection, rig_name: str, form: StartForm, by: str) -> RunningTest:
        """Stores a new test. Once that is committed, pass it to `add`."""
        station, rig = self._ports.station, self._rig(rig_name)
        self._refuse_busy(connection, rig_name, rig.channels)
        kind = LIVE_PROCEDURES[rig.kind]
        # Commands are obeyed on the tick, so without this every test's readings would fall due together.
        origin = self._clock.now() - (len(self.tests) * _GOLDEN_RATIO % 1) * 5 * self._clock.finest_s
        procedure = kind([kind.started(station, rig_name, form).stamped(0.0, self._clock.utc(), by)])
        wired = [role for role in rig.channels if not procedure.is_typed(role)]
        log = create_test(connection, procedure.header() | {"rig": rig_name}, procedure.events, wired)
        stream_ids = {role: stream.id for role, stream in log.streams.items()}
        return RunningTest(log.id, procedure, stream_ids, origin, self._clock, self._outbox)

    def _rig(self, name: str) -> Rig:
        if name not in self._ports.station.rigs:
            raise InputError(Phrase("The recorder's station file has no rig '{rig}'.", rig=name))
        return self._ports.station.rigs[name]

    def _refuse_busy(
        self, connection: Connection, rig_name: str, channels: Mapping[str, str], but: int | None = None
    ) -> None:
        # From the database, so that a test which failed to resume keeps its rig too.
        users = numbers_of_tests(connection, status="open", rig=rig_name)
        if users := [user for user in users if user != but]:
            raise InputError(
                Phrase("{rig} is in use by test {test}. Finish that first.", rig=rig_name, test=users[0])
            )
        # A probe may serve many tests. A gauge or a balance is under one specimen.
        for channel in (name for role, name in channels.items() if role != "temperature"):
            if users := [user for user in self._users({channel}) if user != but]:
                raise InputError(
                    Phrase(
                        "{rig} shares {channel} with {other}, where test {test} is using it. Finish that "
                        "first, or give {rig} another channel.",
                        rig=rig_name,
                        channel=channel,
                        other=self.tests[users[0]].rig,
                        test=users[0],
                    )
                )

    def _users(self, channels: set[str]) -> list[int]:
        return [t.id for t in self.tests.values() if channels & {f.source.channel for f in t.feeds.values()}]

    def add(self, test: RunningTest) -> None:
        self.tests[test.id] = test
        self._keep_spare(test.id)
        test.wire(self._ports.station, None)
        self.rewire()

    def reconcile(self, database: Database) -> list[int]:
        """After the database has been put back. Gives the running tests that have lost readings even so."""
        with database.writing() as connection:
            for test in self.tests.values():
                _store_again(connection, test)
        self._outbox.commit()
        short = []
        with database.reading() as connection:
            for test in self.tests.values():
                # Counted first, since catching up logs readings that the database has yet to be given.
                lacking = 0
                for feed in test.feeds.values():
                    stored = count_readings(connection, feed.stream_id)
                    lacking, feed.logged = lacking + max(0, feed.logged - stored), stored
                test.catch_up(read_events(connection, test.id))
                if lacking:
                    test.append(Restored())
                    short.append(test.id)
        return short

    def rewire(self) -> None:
        """After a test has begun or ended, or the station file has changed."""
        self.tests = {test.id: test for test in self.tests.values() if test.procedure.status == "open"}
        released = set(self._listeners)
        self._listeners = {}
        for test in self.tests.values():
            for role, feed in test.feeds.items():
                if feed.wired:
                    self._listeners.setdefault(feed.source.channel, []).append((test, role))
        for channel in released | set(self._listeners):
            self._pass_on_demands(channel)

    def take(self, poll: Poll) -> None:
        changed = isinstance(poll.outcome, Fault) and poll.outcome.code == "weight_changed"
        if changed and poll.channel not in self._listeners and self._ports.is_wired(poll.channel):
            # A bench balance is tared and cleared all day, by its own keys.
            self._ports.forget(poll.channel)
        for test, role in self._listeners.get(poll.channel, ()):
            try:
                test.take(role, poll)
            except Exception as error:  # as `guarding`, without its cost on every reading
                self._fail(test.id, error)

    def reschedule(self) -> None:
        for test in self.tests.values():
            if test.rescheduled:
                test.rescheduled = False
                for feed in test.feeds.values():
                    self._pass_on_demands(feed.source.channel)

    def _pass_on_demands(self, channel: str) -> None:
        if self._ports.is_wired(channel):
            demands = [test.feeds[role].demand for test, role in self._listeners.get(channel, ())]
            self._ports.demand(channel, [demand for demand in demands if demand])

    def troubles(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for test in self.tests.values():
            with self.guarding(test.id):
                test.check_links()
                found.update(test.troubles())
        if lacking := sorted(self._lacking & self._listeners.keys()):
            found["lacking"] = Phrase(
                "The station file lacks {lacking}: logging by the tests' own settings. Put it right",
                lacking=", ".join(lacking),
            )
        return found | dict(self._ports.shortfalls()) | self._failures

    def rigs(self) -> list[LiveRig]:
        """Every rig of the station file, and any test whose rig has been taken out of it."""
        rows = {
            name: _rig_row(name, rig.kind, rig.channels) for name, rig in self._ports.station.rigs.items()
        }
        busy = [moment for test in self.tests.values() for moment in test.appointments()]
        for test in self.tests.values():
            channels = {role: copy.name for role, copy in test.procedure.channels.items()}
            row = rows[test.rig] = _rig_row(test.rig, test.procedure.kind, channels)
            with self.guarding(test.id):
                row["test"] = test.view(busy)
        return list(rows.values())

    @contextmanager
    def guarding(self, test_id: int) -> Iterator[None]:
        """A bug met by one test must not stop the others being logged."""
        try:
            yield
        except Exception as error:
            self._fail(test_id, error)

    def _fail(self, test_id: int, error: Exception) -> None:
        key = f"{test_id} failure"
        if key not in self._failures:
            logger.error("Test %d met an error", test_id, exc_info=error)
            self._failures[key] = Phrase(
                "Test {test_id} met an error in soilbench ({error}): see the log file",
                test_id=test_id,
                error=repr(error),
            )


def _refuse_another_specimen(connection: Connection, test_id: int, procedure: LiveProcedure) -> None:
    """One that was abandoned or withdrawn may have been started by a slip, on this same specimen."""
    finished = numbers_of_tests(connection, rig=procedure.rig_name, status="finished")
    if other := next((number for number in finished if number > test_id), None):
        raise InputError(
            Phrase(
                "Test {test} has run on {rig} since, so this specimen is no longer there. Make your changes, "
                "and finish again. If it was the same specimen, withdraw that test.",
                test=other,
                rig=procedure.rig_name,
            )
        )


def _store_again(connection: Connection, test: RunningTest) -> None:
    """Its events are all in memory, so those at least are never lost."""
    rows = [event_row(event) for event in test.procedure.events]
    streams = {role: feed.stream_id for role, feed in test.feeds.items()}
    header = test.procedure.header() | {"rig": test.rig}
    if not number_of_test(connection, id=test.id):
        _, stream_ids = add_test(connection, header, rows[0].identity, streams, test.id)
        begin_chains(connection, test.id, rows[0].identity, stream_ids, rows[0].utc_us)
    first = [row.key for row in read_event_rows(connection, test.id)[:1]]
    if first not in ([], [rows[0].key]) or streams != read_stream_ids(connection, test.id):
        raise RenumberedError(
            Phrase("The database was replaced by one with other tests. Start the recorder again.")
        )
    if append_events(connection, test.id, rows):
        update_header(connection, test.id, header)


def _rig_row(name: str, kind: str, channels: dict[str, str]) -> LiveRig:
    in_order = {role: channels[role] for role in RIG_KINDS[kind].roles if role in channels}
    return LiveRig(name=name, kind=kind, channels=in_order, test=None)
