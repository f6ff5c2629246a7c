"""Counts the scheduled readings of one channel that were never taken."""

import math

from daq.core.events import Missed
from daq.recorder.agenda import Demand

# Misses are gathered for so long before they become one event, so that a bad hour does not fill the log.
_GATHER_S = 20.0


class Misses:
    """A reading is missed if none is taken before the next is due. Times are on the station's clock."""

    def __init__(self) -> None:
        # The channel's `fastest_s`. What it may not be asked for is not missed.
        self.least_s = 0.0
        self._demand: Demand | None = None
        self._deadline = math.inf
        self._count = self._taken = 0
        self._from = self._to = 0.0

    def follow(self, demand: Demand | None, now: float) -> None:
        if demand != self._demand:
            self._demand = demand
            self.excuse_until(now)

    def excuse_until(self, moment: float) -> None:
        """Count nothing before this moment, since the log already shows a gap there."""
        self._deadline = self._demand.after(moment) if self._demand else math.inf

    def note_reading(self, at: float, next_deadline: float) -> None:
        if at < self._deadline or not self._demand:
            return
        if at - self._deadline >= self.least_s:
            due = self._deadline
            while (following := max(self._demand.after(due), due + self.least_s)) <= at:
                if not self._count:
                    self._from, self._taken = due, 0
                self._count, self._to, due = self._count + 1, at, following
        self._taken += 1
        self._deadline = max(next_deadline, at + self.least_s)

    def event(self, role: str, origin: float, now: float) -> Missed | None:
        """Return the misses so far, once they have been gathered for long enough by `now`."""
        if not self._count or now < self._from + _GATHER_S:
            return None
        count, self._count = self._count, 0
        from_s, to_s = round(self._from - origin, 3), round(self._to - origin, 3)
        return Missed(role=role, count=count, due=count + self._taken, at_s=from_s, to_s=to_s)
