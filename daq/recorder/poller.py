"""Polls the channels of one port. Each port has a thread, so a slow instrument delays no other."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from operator import is_not
from queue import Empty, SimpleQueue
from typing import NamedTuple

from daq.core.clock import Clock, uptime
from daq.core.errors import InputError
from daq.core.units import convert
from daq.recorder.agenda import Agenda, Demand, Turn
from daq.recorder.logger_rows import LoggerRows
from daq.recorder.port_claim import PortClaim
from daq.station.model import Station
from drivers.catalog import DRIVERS, open_instrument
from drivers.instrument import Instrument, Memory
from drivers.readings import Fault, LinkError, Outcome, Reading, Row
from drivers.settings import idle_poll_s

logger = logging.getLogger(__name__)

# Real seconds between looks at a channel that no test needs just now.
_GLANCE_S = 1.0
_BALANCE_GLANCE_S = 0.25
_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 8.0
# A gateway that restarted can leave a connection that is open and mute.
_REOPEN_AFTER_SILENCE_S = 30.0
# While a channel is urgent, a device on its port that does not answer is waited for only so long.
_HURRY_S = 0.1
# A busy port pauses to confirm its values after so long, or after so many times the length of the pause.
_CONFIRM_AFTER_S, _CONFIRM_AFTER_PAUSES = 0.2, 6


class Poll(NamedTuple):
    """`at` is on the station's clock. A reading is in the channel's own unit."""

    channel: str
    at: float
    utc_s: float
    outcome: Outcome
    # What the driver knew of the channel once it had this outcome. None says nothing of that.
    memory: Memory | None = None
    # It is a row of another logger's file, at that logger's time.
    stamped: bool = False


class UnitKeeper:
    """Holds a channel to one unit, whatever the instrument is switched to."""

    def __init__(self, unit: str) -> None:
        self._unit = self._on_wire = unit

    def __call__(self, outcome: Outcome) -> Outcome:
        if isinstance(outcome, Fault):
            return outcome
        # Some balances leave the unit out while they settle; it is then the one they last gave.
        self._on_wire = outcome.unit or self._on_wire
        if outcome.unit == self._unit:
            return outcome
        try:
            return Reading(convert(outcome.value, self._on_wire, self._unit), self._unit, outcome.stable)
        except InputError:
            return Fault("wrong_unit", f"it sends {self._on_wire}; set it to {self._unit}")


def _is_silence(outcome: Outcome) -> bool:
    return isinstance(outcome, Fault) and outcome.code == "silent"


def _glance_s(station: Station, channel: str) -> float:
    usual_s = _BALANCE_GLANCE_S if channel == station.lab.balance else _GLANCE_S
    return idle_poll_s(station.connection(channel)) or usual_s


def longest_silence_s(station: Station, channel: str) -> float:
    """What the channel's own settings allow between two values."""
    connection = station.connection(channel)
    if DRIVERS[connection.driver].stamped:
        return connection.stale_s
    return max(station.channels[channel].fastest_s, idle_poll_s(connection) or 0.0)


class Poller:
    """`memories` is what running tests know of their gauges. `resumed` is as for `open_instrument`."""

    def __init__(
        self,
        station: Station,
        instrument: str,
        clock: Clock,
        deliver: Callable[[Poll], None],
        memories: Mapping[str, Memory],
        resumed: bool,
    ) -> None:
        self._connection = station.instruments[instrument]
        self._points = {name: c for name, c in station.channels.items() if c.instrument == instrument}
        self._clock, self._deliver, self._resumed = clock, deliver, resumed
        self._stamped = DRIVERS[self._connection.driver].stamped
        self._units = {name: UnitKeeper(station.raw_unit(name)) for name in self._points}
        self._memories = {name: memories.get(name, {}) for name in self._points}
        turns = [
            Turn(name, clock.speed * _glance_s(station, name), max(point.fastest_s, clock.finest_s))
            for name, point in self._points.items()
        ]
        self.agenda = Agenda(turns, clock.now(), clock.speed)
        self._demands: dict[str, Sequence[Demand]] = {}
        # For each channel, those that one request may serve together with it.
        self._neighbours: dict[str, list[str]] = {}
        self._rows = {name: LoggerRows() for name in self._points}
        self._instrument: Instrument | None = None
        self._claim = PortClaim(self._connection)
        # A demo's or a test's clock cannot wait for a real silence, and its simulators have no other client.
        self._in_real_time = False
        # Polls that wait until the line has shown that they are answers to our own requests.
        self._unconfirmed: list[Poll] = []
        self._why_closed = Fault("no_link")
        self._retry_at, self._retry_s = 0.0, _FIRST_RETRY_S
        self._heard_at = uptime()
        self._errands: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=f"poll {instrument}", daemon=True)

    # Called from the recorder's thread

    def start(self) -> None:
        self._in_real_time = self._clock.speed == 1
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return uptime() - self._heard_at < _GLANCE_S

    def demand(self, channel: str, demands: Sequence[Demand]) -> None:
        """A channel is read at once, unless these are the very demands that it has already."""
        # Every channel is told again when any test starts. Reading them all then would swamp a large station.
        known, self._demands[channel] = self._demands.get(channel, ()), demands
        if len(known) != len(demands) or any(map(is_not, known, demands)):
            self._ask(lambda: self.agenda.demand(channel, demands, self._clock.now()))

    def forget(self, channel: str) -> None:
        """The gauge is to be taken as it now is."""

        def afresh() -> None:
            self._memories[channel] = {}
            if self._instrument:
                self._instrument.recall(self._points[channel], {})

        self._ask(afresh)

    def command(self, channel: str, name: str, done: Callable[[Fault | None], None]) -> None:
        def send() -> None:
            try:
                instrument, point = self._open(), self._points[channel]
                fault = instrument.command(name, point)
                self._memories[channel] = instrument.memory(point)
                done(fault)
            except Exception as error:
                done(self._drop_link(error))

        self._ask(send)

    def stop(self) -> None:
        self._stopping = True
        self._ask(lambda: None)  # to wake the thread

    def join(self, timeout_s: float) -> None:
        if self._thread.ident is None:
            self._close()
        else:
            self._thread.join(timeout_s)
        # An exchange that outlasts this may be with a gauge that no longer has the channel.
        self._deliver = lambda poll: None

    def _ask(self, errand: Callable[[], None]) -> None:
        self._errands.put(errand)

    # Called from the poller's own thread, or in turn when the clock is stepped

    def _run(self) -> None:
        while not self._stopping:
            wait_s = (self.poll_due() - self._clock.now()) / self._clock.speed
            if self._instrument and self._unconfirmed and wait_s > self._instrument.quiet_s:
                self._confirm()
            elif wait_s > 0 and not self._stopping:
                with suppress(Empty):
                    self._errands.get(timeout=wait_s)()
        self._close()
        self._claim.release()

    def next_due(self) -> float:
        return (
            min(turn.due for turn in self.agenda.turns.values())
            if self._errands.empty()
            else self._clock.now()
        )

    def poll_due(self) -> float:
        """One exchange at a time, so that what is urgent never waits for a whole round.

        Gives when to go on.
        """
        while not self._stopping:
            while not self._errands.empty():
                self._errands.get()()
            now = self._clock.now()
            if not isinstance(turn := self.agenda.next_turn(now), Turn):
                return turn
            self._poll(turn, now)
        return 0.0

    def _poll(self, first: Turn, now: float) -> None:
        turns, asked = [first], now
        is_urgent = self._in_real_time and self.agenda.has_urgent(but=first)
        try:
            if self._instrument is None and uptime() < self._retry_at:
                outcomes: Sequence[Outcome] = [self._why_closed]
            else:
                instrument = self._open()
                instrument.hurry_s = _HURRY_S if is_urgent else None
                turns, asked = self._served_with(instrument, first, now), self._clock.now()
                outcomes = self._read(instrument, [turn.name for turn in turns])
        except Exception as error:  # even a driver's own bug must not end this port's logging
            outcomes = [self._drop_link(error)] * len(turns)
        answered = self._clock.now()
        # A long exchange was spent waiting, and its value is from the end of it.
        at = max((asked + answered) / 2, answered - 0.1 * self._clock.speed)
        utc_s = self._clock.utc() - (answered - at)
        for turn, outcome in zip(turns, outcomes, strict=True):
            # A device that was hurried may only have been late, so its first silence is no fault yet.
            may_be_late = is_urgent and turn.answered and _is_silence(outcome)
            self.agenda.served(turn, at, answered - asked, isinstance(outcome, Reading))
            if (isinstance(outcome, Fault) or not self._stamped) and not may_be_late:
                self._unconfirmed.append(Poll(turn.name, at, utc_s, outcome, self._memories[turn.name]))
        quiet_s = self._instrument.quiet_s if self._instrument and self._in_real_time else 0.0
        patience_s = quiet_s and max(_CONFIRM_AFTER_S, _CONFIRM_AFTER_PAUSES * quiet_s)
        if self._unconfirmed and answered - self._unconfirmed[0].at >= patience_s:
            self._confirm()
        if uptime() - self._heard_at > _REOPEN_AFTER_SILENCE_S + first.glance_s / self._clock.speed:
            self._close()

    def _confirm(self) -> None:
        """Deliver the polls that have waited, or a fault for each if they may be another client's replies."""
        polls, self._unconfirmed = self._unconfirmed, []
        try:
            fault = self._instrument.confirm() if self._instrument and self._in_real_time else None
        except Exception as error:  # even a driver's own bug must not end this port's logging
            logger.exception("The driver for %s failed", self._connection.port)
            fault = Fault("no_link", str(error))
        for channel, at, utc_s, outcome, memory, _ in polls:
            if fault and self._instrument:
                outcome = fault
                memory = self._memories[channel] = self._instrument.memory(self._points[channel])
            self._deliver(Poll(channel, at, utc_s, self._units[channel](outcome), memory))

    def _served_with(self, instrument: Instrument, first: Turn, now: float) -> list[Turn]:
        if len(neighbours := self._neighbours[first.name]) == 1:
            return [first]
        turns = [turn for name in neighbours if (turn := self.agenda.turns[name]).due <= now]
        if len(turns) == 1:
            return turns
        groups = instrument.requests([self._points[turn.name] for turn in turns])
        return next([turns[index] for index in group] for group in groups if turns.index(first) in group)

    def _read(self, instrument: Instrument, names: list[str]) -> list[Outcome]:
        points = [self._points[name] for name in names]
        outcomes = instrument.read(points)
        if self._stamped:
            for index, rows in enumerate(instrument.rows(points)):
                early = self._pass_on_rows(names[index], rows, instrument.memory(points[index]))
                outcomes[index] = early or outcomes[index]
        for name, point, outcome in zip(names, points, outcomes, strict=True):
            self._memories[name] = instrument.memory(point)
            if not _is_silence(outcome):
                self._heard_at, self._retry_s = uptime(), _FIRST_RETRY_S
        return outcomes

    def _pass_on_rows(self, name: str, rows: list[Row], memory: Memory) -> Fault | None:
        waiting, now, now_utc_s = self._rows[name], self._clock.now(), self._clock.utc()
        fault = waiting.add(rows, memory, now_utc_s)
        for row, known in waiting.due(now_utc_s):
            at = now - (now_utc_s - row.utc_s)
            self._deliver(Poll(name, at, row.utc_s, self._units[name](row.outcome), known, True))
        return fault

    def _open(self) -> Instrument:
        if self._instrument is None:
            if self._in_real_time:
                self._claim.take()
            self._instrument = instrument = open_instrument(self._connection, resumed=self._resumed)
            instrument.confirms_later = True
            self._heard_at, self._resumed, names = uptime(), False, list(self._points)
            for name, point in self._points.items():
                instrument.recall(point, self._memories[name] or instrument.memory(point))
            groups = [
                [names[index] for index in group] for group in instrument.requests([*self._points.values()])
            ]
            self._neighbours = {name: group for group in groups for name in group}
        return self._instrument

    def _drop_link(self, error: Exception) -> Fault:
        if not isinstance(error, LinkError):
            logger.error("The driver for %s failed", self._connection.port, exc_info=error)
        self._close()
        self._retry_at = uptime() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
        self._why_closed = Fault("no_link", str(error))
        return self._why_closed

    def _close(self) -> None:
        if self._instrument is not None:
            self._confirm()
            self._instrument.close()
            self._instrument = None
