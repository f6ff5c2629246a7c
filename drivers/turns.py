"""Taking turns on one port: a dead device must not hold up the rest, nor a late reply pass for a new one."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median_low
from typing import TypeVar

from drivers.readings import Fault

Answer = TypeVar("Answer")

_LONGEST_REST_TIMEOUTS = 16
_EXCHANGES_KEPT, _USUAL_TIMES = 5, 3
# After so many sources in a row have fallen silent, it is more likely that the whole line has stalled.
_MOST_FALLEN = 3


class Unanswered(Exception):
    """A request got no answer in time, so one may still be on its way."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


@dataclass(frozen=True)
class _Rest:
    fault: Fault
    timeouts: int
    until: float
    hurried: bool


class Turns:
    """Rests each source (a Modbus device, a multiplexer input) that fails to answer.

    The first rest lasts one timeout. It doubles with each failure while other sources are answering.
    `numbered` says that `ask` itself tells a late reply from a new one, as every driver here does.
    """

    def __init__(self, timeout_s: float, numbered: bool = False) -> None:
        self._timeout_s = timeout_s
        self._numbered = numbered
        self._resting: dict[int, _Rest] = {}
        self._answering: set[int] = set()
        self._took_s: dict[int, deque[float]] = {}
        #: Sources that have fallen silent, one after another, since any last answered.
        self._fallen = 0
        #: As `Instrument.hurry_s`.
        self.hurry_s: float | None = None
        #: How long the `ask` that is under way should wait for the first sign of life.
        self.patience_s = timeout_s

    def usual_s(self, source: int) -> float:
        """Return how long an exchange with this source usually takes, or 0 if it has never answered."""
        return median_low(self._took_s.get(source) or [0.0])

    def note_late(self, source: int | None) -> None:
        """A source that was hurried has answered after all. None stands for any of them."""
        for each, rest in self._resting.items():
            if rest.hurried and source in (each, None):
                self._resting[each] = replace(rest, until=0.0, hurried=False)
                self._took_s.pop(each, None)

    def _patience_s(self, source: int) -> float:
        # A first try gets the whole timeout, and so does a line on which nothing else is answering.
        if self.hurry_s is None or source not in self._took_s or self._answering <= {source}:
            return self._timeout_s
        if self._fallen >= _MOST_FALLEN and source in self._answering:
            return self._timeout_s
        return min(self._timeout_s, max(self.hurry_s, _USUAL_TIMES * self.usual_s(source)))

    def take(self, source: int, ask: Callable[[], Answer]) -> Answer | Fault:
        """Return the answer from `ask`, which raises Unanswered. A resting source gives its last fault."""
        rest = self._resting.get(source)
        started = time.monotonic()
        if rest and started < rest.until:
            return rest.fault
        self.patience_s = self._patience_s(source)
        try:
            if rest and not self._numbered:
                # This answer may belong to an older request. It shows only that the source is back:
                # let all that it owes arrive, then ask afresh.
                ask()
                time.sleep(max(0.0, started + self._timeout_s - time.monotonic()))
            answer = ask()
        except Unanswered as unanswered:
            self._fallen += source in self._answering
            self._answering.discard(source)
            hurried = self.patience_s < self._timeout_s
            if rest and self._answering:
                timeouts = min(2 * rest.timeouts or 1, _LONGEST_REST_TIMEOUTS)
            else:
                timeouts = 0 if hurried else 1
            until = time.monotonic() + timeouts * self._timeout_s
            self._resting[source] = _Rest(unanswered.fault, timeouts, until, hurried)
            self._took_s[source] = deque(maxlen=_EXCHANGES_KEPT)
            return unanswered.fault
        if source not in self._took_s:
            self._took_s[source] = deque(maxlen=_EXCHANGES_KEPT)
        self._took_s[source].append(time.monotonic() - started)
        self._resting.pop(source, None)
        self._answering.add(source)
        self._fallen = 0
        return answer
