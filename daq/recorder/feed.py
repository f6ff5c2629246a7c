"""One channel's polls on their way into one test's log."""

import math
from collections import deque
from collections.abc import Sequence

from daq.core.rig import Role
from daq.core.units import convert
from daq.procedures.actions import LiveReading
from daq.procedures.live import Source
from daq.procedures.timetables import Thinning, Timetable
from daq.recorder.agenda import Demand
from daq.recorder.gauge_watch import GaugeWatch
from daq.recorder.misses import Misses
from daq.recorder.outbox import Outbox
from daq.recorder.poller import Poll
from daq.store.rows import microseconds
from drivers.readings import Fault

# How much of the time before a gauge set off is logged with it.
_LEAD_UP_S = 15.0
# A key comes a little after what it marks, and the zero must be from before that.
_BEFORE_A_KEY_S = 6.0


class Feed:
    def __init__(self, stream_id: int, role: Role, source: Source, origin: float, outbox: Outbox) -> None:
        self.stream_id, self.source = stream_id, source
        self.demand: Demand | None = None
        self.recent: deque[LiveReading] = deque(maxlen=128)
        self.fault: Fault | None = None
        self.watch = GaugeWatch(role, source.range)
        self.misses = Misses()
        # Whether the station file supplies this channel.
        self.wired = False
        # Since when its present settings have held. A logger's file may have rows from before that.
        self.wired_from_s = -math.inf
        # When it last gave a value, in the test's elapsed time.
        self.heard_s = -math.inf
        # The times of the last row that was taken from a logger's file. They stop a row from being taken
        # twice.
        self.last_row = -math.inf, -math.inf
        self._role, self._origin, self._outbox = role, origin, outbox
        self._due = self._fault_due = math.inf
        self._followed_at = -math.inf
        # How many readings its stream should hold.
        self.logged = 0
        self._logged_s = -math.inf
        self._latest_utc_s = 0.0
        # Since the gauge last set off by itself, the looks that it gets anyway are logged as after a load.
        self._stirred: Demand | None = None
        # Where it had last changed notably, how long that had taken, and from what value.
        self._milestone: LiveReading | None = None
        self._milestone_took_s = self._came_from = math.inf

    def convert_by(self, source: Source) -> None:
        """A corrected calibration is no movement, so what is remembered of the gauge is converted too."""
        if source != self.source:
            self.source, self.watch = source, GaugeWatch(self._role, source.range)
            again = [reading._replace(value=float(source.value(reading.raw))) for reading in self.recent]
            self.recent.clear()
            self.recent.extend(again)
            self._milestone = None

    def start_afresh(self) -> None:
        """It may be another gauge, whose first value is no movement of this one."""
        self._log_latest()
        self.recent.clear()
        self.watch, self._milestone = GaugeWatch(self._role, self.source.range), None

    def follow(self, timetable: Timetable | None, now: float) -> None:
        """Take up a timetable. The readings on either side of this moment are logged, whatever it says."""
        self.demand = Demand(self._origin, timetable) if timetable else None
        self._due = self._fault_due = now if timetable else math.inf
        self._followed_at = now
        self.misses.follow(self.demand, now)
        for reading in self.recent if timetable else ():
            if reading.elapsed_s >= now - self._origin - _BEFORE_A_KEY_S or reading is self.recent[-1]:
                self._log(reading)

    def take(self, poll: Poll) -> LiveReading | None:
        # As the database will hold it, so that an event that quotes this time matches the reading.
        elapsed_s = round(poll.at - self._origin, 6)
        if poll.stamped:
            if elapsed_s < max(0.0, self.wired_from_s) or round(poll.utc_s, 6) <= self.last_row[1]:
                return None
            # The two clocks drift apart, and that must not turn a later row into an earlier one.
            elapsed_s = max(elapsed_s, round(self.last_row[0] + 1e-6, 6))
            self.last_row = elapsed_s, round(poll.utc_s, 6)
        elif elapsed_s < 0 or elapsed_s <= self.heard_s:
            return None
        if isinstance(poll.outcome, Fault):
            self.fault = poll.outcome
            # The reading stays due, so the first good poll makes up for it.
            if poll.stamped or (self.demand and poll.at >= self._fault_due):
                times = microseconds(elapsed_s), microseconds(poll.utc_s)
                self._outbox.faults.append((self.stream_id, *times, poll.outcome.code))
                self._fault_due = self.demand.after(poll.at) if self.demand else math.inf
            return None
        raw = convert(poll.outcome.value, poll.outcome.unit or self.source.raw_unit, self.source.raw_unit)
        reading = LiveReading(elapsed_s, float(self.source.value(raw)), raw)
        notable = self._is_notable(reading)
        if self.demand and notable:
            # A load put on without arming must still leave its curve in the log.
            self._log_lead_up(reading)
        self.fault, self._latest_utc_s, self.heard_s = None, poll.utc_s, elapsed_s
        self.recent.append(reading)
        # Another logger's rows are all kept: they come late, when it is not known which will matter.
        if poll.stamped or (self.demand and (notable or poll.at >= self._due)):
            self._log_latest()
            self._due = self._fault_due = self.demand.after(poll.at) if self.demand else math.inf
            if not poll.stamped:
                self.misses.note_reading(poll.at, self._due)
            if self._stirred:
                self._due = min(self._due, self._stirred.after(poll.at))
        elif self.demand and poll.at < self._followed_at:
            # It was still on its way when the readings before that moment were logged.
            self._log_latest()
            self.misses.note_reading(poll.at, self.demand.after(poll.at))
        self.watch.add(reading)
        return reading

    def possible(self) -> Sequence[LiveReading]:
        """The recent readings that may set a time zero."""
        if self.source.range is None:
            return self.recent
        return [reading for reading in self.recent if self.source.could_be(reading.value)]

    def _is_notable(self, reading: LiveReading) -> bool:
        """One step back to where it came from is a last digit that flickers."""
        if self._milestone is None:
            self._milestone, self._came_from = reading, math.inf
        least, moved = self._role.notable, abs(reading.value - self._milestone.value)
        return moved >= least and not (
            moved < 1.5 * least and abs(reading.value - self._came_from) < least / 2
        )

    def _log_lead_up(self, reading: LiveReading) -> None:
        """To a notable change. One that comes much sooner than the last did is a new start."""
        assert self._milestone
        took_s = reading.elapsed_s - self._milestone.elapsed_s
        before = [each for each in self.recent if each.elapsed_s >= reading.elapsed_s - _LEAD_UP_S]
        quick = bool(before) and abs(reading.value - before[0].value) >= self._role.notable / 2
        slow_until_now = max(took_s, self._milestone_took_s) > 4 * _LEAD_UP_S
        if quick and slow_until_now:
            self._stirred = Demand(self._origin, Thinning(reading.elapsed_s))
            for each in before:
                self._log(each)
        self._came_from, self._milestone, self._milestone_took_s = self._milestone.value, reading, took_s
        self._log_latest()

    def _log_latest(self) -> None:
        if self.recent:
            self._log(self.recent[-1])

    def _log(self, reading: LiveReading) -> None:
        if reading.elapsed_s > self._logged_s:
            self._logged_s = reading.elapsed_s
            utc_s = self._latest_utc_s - (self.recent[-1].elapsed_s - reading.elapsed_s)
            self._outbox.readings.append(
                (self.stream_id, microseconds(reading.elapsed_s), microseconds(utc_s), reading.raw)
            )
            self.logged += 1
