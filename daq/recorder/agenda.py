"""Which of a port's channels to read next, when the port cannot read them all at once."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.procedures.timetables import Timetable

# Real seconds by which a scheduled reading, and a mere look, may be put off for something more urgent.
_READING_WAITS_S = 2.0
GLANCE_WAITS_S = 10.0
# A look at a device that is dead holds the port for a whole time-out, so it waits longer.
_WAITS_TIMES_ITS_COST = 30
# A port is short when, in so long, it has missed so many of a channel's readings, and such a share.
_TALLY_S, _MANY_MISSED, _SHARE_MISSED = 10.0, 15, 0.15
# It is to blame only if its quickest exchanges would fill so much of the time. Otherwise the computer is.
_FULL_SHARE = 0.9
# A channel that is read at least so often, in real seconds, must not wait for a dead device's timeout.
_URGENT_S = 1.0


class Demand(NamedTuple):
    """A test's timetable, placed on the station's clock."""

    origin: float
    timetable: Timetable

    def after(self, moment: float) -> float:
        # The nudge keeps rounding from giving the deadline that has just been met.
        return self.origin + self.timetable.after(moment - self.origin + 1e-4)


@dataclass(slots=True)
class Turn:
    """One channel's place in the agenda. Times are on the station's clock."""

    name: str
    glance_s: float
    fastest_s: float
    demands: Sequence[Demand] = ()
    # When it is next to be read, and by when that must be over.
    due: float = -math.inf
    latest: float = -math.inf
    # Its next scheduled reading, and the time from that to the one after.
    deadline: float = math.inf
    period_s: float = math.inf
    # How long it held the port last time.
    cost_s: float = 0.0
    # The same for its last few answers.
    costs_s: deque[float] = field(default_factory=lambda: deque(maxlen=5))
    answered: bool = False
    served: int = 0
    missed: int = 0


class Agenda:
    """Earliest deadline first. A reading that can wait is not begun just ahead of one that cannot."""

    def __init__(self, turns: Sequence[Turn], now: float, speed: float) -> None:
        self.turns = {turn.name: turn for turn in turns}
        # The least time between polls of a channel, which a recorder that is past its capacity raises.
        self.floor_s = 0.0
        # Each channel that the port is too slow for, with the readings a second that it got and wanted.
        self.shortfalls: dict[str, tuple[float, float]] = {}
        self._urgent: set[str] = set()
        self._speed, self._tallied_from = speed, now
        for turn in turns:
            turn.due, turn.latest = now, now + GLANCE_WAITS_S * speed

    def demand(self, name: str, demands: Sequence[Demand], now: float) -> None:
        """Replaces a channel's timetables. It is read at once, which marks the moment in its test's log."""
        turn = self.turns[name]
        turn.demands = demands
        self._plan(turn, now, now)
        turn.due, turn.latest = now, min(turn.latest, now + _READING_WAITS_S * self._speed)

    def next_turn(self, now: float) -> Turn | float:
        """The channel to read now, or else when to ask again."""
        chosen, soonest, soonest_latest = None, math.inf, math.inf
        for turn in self.turns.values():
            if turn.due > now:
                if turn.due < soonest:
                    soonest = turn.due
            elif (latest := self._latest(turn, now)) < soonest_latest or chosen is None:
                chosen, soonest_latest = turn, latest
        if chosen is None:
            return soonest
        if now + chosen.cost_s <= soonest:
            return chosen
        ahead = (turn.due for turn in self.turns.values() if turn.due > now and turn.latest < soonest_latest)
        if now + chosen.cost_s <= (free_until := min(ahead, default=math.inf)):
            return chosen
        shorter = [turn for turn in self.due(now) if now + turn.cost_s <= free_until]
        return min(shorter, key=lambda turn: turn.latest) if shorter else soonest

    def _latest(self, turn: Turn, now: float) -> float:
        # A look that has been put off until a reading falls due takes on that reading's urgency.
        return (
            min(turn.latest, self._reading_latest(turn, turn.deadline))
            if turn.deadline <= now
            else turn.latest
        )

    def _reading_latest(self, turn: Turn, due: float) -> float:
        return due + min(turn.period_s / 2, _READING_WAITS_S * self._speed)

    def has_urgent(self, but: Turn) -> bool:
        """Return whether another channel is being read so often that a timeout would leave a hole."""
        return len(self._urgent) > (but.name in self._urgent)

    def due(self, now: float) -> Iterator[Turn]:
        return (turn for turn in self.turns.values() if turn.due <= now)

    def served(self, turn: Turn, at: float, cost_s: float, answered: bool) -> None:
        # A dead device that is being rested fails at once, but will take a time-out when it is next tried.
        turn.cost_s = cost_s if answered else max(cost_s, turn.cost_s)
        turn.answered = answered
        if answered:
            turn.costs_s.append(cost_s)
        least_s = max(turn.fastest_s, self.floor_s)
        if answered and at >= turn.deadline:
            # What a channel is not allowed to be asked for, the port has not missed.
            late = (
                (at - turn.due) / least_s
                if least_s >= turn.period_s
                else (at - turn.deadline) / turn.period_s
            )
            turn.served, turn.missed = turn.served + 1, turn.missed + int(late)
        self._plan(turn, at, at + least_s)
        if (tallied_s := at - self._tallied_from) >= _TALLY_S:
            self._tally(tallied_s)
            self._tallied_from = at

    def _plan(self, turn: Turn, at: float, earliest: float) -> None:
        turn.deadline = turn.period_s = math.inf
        for demand in turn.demands:
            if (deadline := demand.after(at)) < turn.deadline:
                turn.deadline, turn.period_s = deadline, demand.after(deadline) - deadline
        if turn.period_s <= _URGENT_S * self._speed:
            self._urgent.add(turn.name)
        else:
            self._urgent.discard(turn.name)
        # A look just ahead of a reading would keep the port busy when that comes.
        if turn.deadline < at + 1.5 * turn.glance_s:
            turn.due = max(turn.deadline, earliest)
            turn.latest = self._reading_latest(turn, turn.due)
        else:
            turn.due = max(at + turn.glance_s, earliest)
            turn.latest = turn.due + max(GLANCE_WAITS_S * self._speed, _WAITS_TIMES_ITS_COST * turn.cost_s)

    def _tally(self, seconds: float) -> None:
        needed_s = sum(
            (turn.served + turn.missed) * min(turn.costs_s) for turn in self.turns.values() if turn.served
        )
        self.shortfalls = {
            turn.name: (turn.served / seconds, (turn.served + turn.missed) / seconds)
            for turn in self.turns.values()
            if needed_s >= _FULL_SHARE * seconds
            and turn.missed >= max(_MANY_MISSED, _SHARE_MISSED * (turn.served + turn.missed))
        }
        for turn in self.turns.values():
            turn.served = turn.missed = 0
