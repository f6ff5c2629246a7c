"""The rows of another logger's file, on their way to the tests in the order of their stamps."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from analysis.phrase import Phrase
from daq.core.events import STAMP_WENT_BACK
from daq.core.times import duration_text
from drivers.instrument import Memory
from drivers.readings import Fault, Row

# A logger's clock may be this far ahead of ours.
_MOST_AHEAD_S = 600.0
# The log's times are whole microseconds, and a fault needs one of its own.
_NEXT_S = 2e-6


class LoggerRows:
    """One channel's rows wait here for their time. An early row would carry its test's clock forward."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Row, Memory | None]] = deque()
        # The stamps of the last two rows in the file, and the latest of all.
        self._before_s = self._last_s = self._latest_s = -math.inf

    def add(self, rows: Sequence[Row], memory: Memory, now_utc_s: float) -> Fault | None:
        """Return a fault if any row is too far ahead to wait."""
        fault = None
        for row in rows:
            if (ahead_s := row.utc_s - now_utc_s) > _MOST_AHEAD_S:
                told = Phrase(
                    "its rows are stamped {ahead_s} ahead; check time_zone and the logger's clock",
                    ahead_s=duration_text(ahead_s),
                )
                fault = Fault("stamped_ahead", told)
                continue
            if row.utc_s < self._last_s:
                self._note_step_back(row.utc_s)
            self._waiting.append((row, memory if row is rows[-1] else None))
            self._before_s, self._last_s = self._last_s, row.utc_s
            self._latest_s = max(self._latest_s, row.utc_s)
        return fault

    def _note_step_back(self, to_s: float) -> None:
        told = Phrase(
            "the logger's time stamps went back by {step}; check its clock",
            step=duration_text(self._last_s - to_s),
        )
        if self._waiting and self._before_s < to_s and self._last_s == self._latest_s:
            # Only the last row is out of line. It must not hold up or shut out the rows after it.
            self._waiting.pop()
            self._last_s = self._latest_s = self._before_s
        at_s = max(self._latest_s + _NEXT_S, to_s - _NEXT_S)
        self._waiting.append((Row(at_s, Fault(STAMP_WENT_BACK, told)), None))

    def due(self, now_utc_s: float) -> Iterator[tuple[Row, Memory | None]]:
        while self._waiting and self._waiting[0][0].utc_s <= now_utc_s:
            yield self._waiting.popleft()
