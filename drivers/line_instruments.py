"""Instruments that speak in lines of text: those that answer a request, and those that stream."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers.dialects.dialect import Dialect
from drivers.instrument import Instrument
from drivers.lines import LineBuffer
from drivers.link import Link
from drivers.readings import Fault, Outcome, Reading
from drivers.turns import Turns, Unanswered

if TYPE_CHECKING:
    from drivers.settings import Point

# Lines that answer nothing, so that the real reply may still follow. The most telling comes first.
_NOISE = ("wrong_serial_settings", "garbled", "incomplete", "not_a_reading", "silent")

# Tare and zero wait for the balance to settle.
_CONTROL_TIMEOUTS = 5
_REFUSAL_S = 0.3
_PRINTOUT_LINE_BITS = 300
_ADAPTER_LATENCY_S = 0.03
_FRESH_S = 0.25


class _LineInstrument(Instrument):
    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link)
        self._dialect = dialect
        self._buffer = LineBuffer(dialect.frame)

    def _unanswered(self, noise: Fault) -> Unanswered:
        if unfinished := self._buffer.take_unfinished():
            noise = _more_telling(noise, self._dialect.diagnose(unfinished, "incomplete"))
        return Unanswered(noise)


class StreamingInstrument(_LineInstrument):
    """A scale that sends its weight over and over, unasked."""

    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link, dialect)
        self._buffer.tear()
        self._listened_at = time.monotonic()

    def requests(self, points: Sequence[Point]) -> list[list[int]]:
        return [list(range(len(points)))] if points else []

    def read(self, points: Sequence[Point]) -> list[Outcome]:
        try:
            outcome = self._newest()
        except Unanswered as unanswered:
            outcome = unanswered.fault
        self._listened_at = time.monotonic()
        return [outcome] * len(points)

    def _newest(self) -> Outcome:
        now = time.monotonic()
        deadline = now + self._dialect.timeout_s
        # Waiting bytes carry no time stamp: all that is known is that they came since the last read.
        if now - self._listened_at > _FRESH_S:
            self._buffer.discard_waiting(self._link, self._dialect.timeout_s)
        noise = faults.SILENT
        for data in self._link.until(deadline):
            lines = self._buffer.feed(data)
            while time.monotonic() < deadline and (data := self._link.receive(0)):
                lines = lines[-1:] + self._buffer.feed(data)
            for line in reversed(lines):
                outcome = self._dialect.parse(line)
                if isinstance(outcome, Reading) or outcome.code not in _NOISE:
                    return outcome
                noise = _more_telling(noise, outcome)
        unanswered = self._unanswered(noise)
        # A cable that is pushed back in joins the stream in mid-line.
        self._buffer.tear()
        raise unanswered


class PolledInstrument(_LineInstrument):
    """A balance, gauge or multiplexer that answers each request with a line."""

    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link, dialect)
        self._turns = Turns(dialect.timeout_s)
        self._greeting = dialect.greeting
        self._unread: list[bytes] = []
        self._last_with_unit: Outcome | None = None
        self._decimals: dict[int, int] = {}

    def read(self, points: Sequence[Point]) -> list[Outcome]:
        return [self._turns.take(point.input, partial(self._ask, point)) for point in points]

    def command(self, name: str, point: Point) -> Fault | None:
        if name not in self._dialect.controls:
            return super().command(name, point)
        try:
            return self._control(name)
        except Unanswered as unanswered:
            return unanswered.fault

    def _control(self, name: str) -> Fault | None:
        self._send(self._dialect.controls[name])
        confirmation = self._dialect.confirmations.get(name)
        wait_s = _CONTROL_TIMEOUTS * self._dialect.timeout_s if confirmation else _REFUSAL_S
        for line in self._lines(wait_s):
            if confirmation and re.fullmatch(confirmation, line.decode("latin-1")):
                return None
            outcome = self._dialect.parse(line)
            if isinstance(outcome, Fault) and outcome.code not in _NOISE:
                return outcome
        if confirmation:
            return Fault("silent", f"the balance did not confirm the {name}; look at its display")
        return None

    def _ask(self, point: Point) -> Outcome:
        if self._greeting:
            self._send(self._greeting)
        self._send((self._dialect.request or "").format(input=point.input))
        noise = faults.SILENT
        for line in self._lines(self._dialect.timeout_s):
            if self._is_from_another_input(line, point):
                continue
            outcome = self._dialect.parse(line)
            if isinstance(outcome, Fault) and outcome.code in _NOISE:
                noise = _more_telling(noise, outcome)
                continue
            self._greeting = ""
            if self._dialect.measures == "length":
                return self._check_decimals(outcome, line, point)
            if self._is_gross(line):
                outcome = self._net_weight() or outcome
            return self._carry_unit(outcome)
        # An instrument that was switched off has forgotten its greeting.
        self._greeting = self._dialect.greeting
        raise self._unanswered(noise)

    def _send(self, text: str) -> None:
        self._link.pause()
        self._unread = []
        self._buffer.discard_waiting(self._link, self._dialect.timeout_s)
        if self._dialect.pulses_dtr:
            self._link.pulse_dtr()
        else:
            self._link.send(text.encode("ascii"))

    def _lines(self, wait_s: float) -> Iterator[bytes]:
        """Each line since the last request that has not been given yet."""
        arrivals = self._link.until(time.monotonic() + wait_s)
        while True:
            while self._unread:
                yield self._unread.pop(0)
            if (data := next(arrivals, None)) is None:
                return
            self._unread = self._buffer.feed(data)

    def _is_from_another_input(self, line: bytes, point: Point) -> bool:
        mark = self._dialect.input_mark
        match = re.fullmatch(mark, line.decode("latin-1")) if mark else None
        return match is not None and int(match[1]) != point.input

    def _is_gross(self, line: bytes) -> bool:
        mark = self._dialect.gross_mark
        return mark is not None and re.fullmatch(mark, line.decode("latin-1")) is not None

    def _net_weight(self) -> Reading | None:
        """The net weight, if one follows within the time that a tare line and a net line take."""
        for line in self._lines(2 * _PRINTOUT_LINE_BITS / self._dialect.serial.baudrate + _ADAPTER_LATENCY_S):
            outcome = self._dialect.parse(line)
            if isinstance(outcome, Reading) and not self._is_gross(line):
                return outcome
        return None

    def _carry_unit(self, outcome: Outcome) -> Outcome:
        """Some balances blank the unit while unstable. It is still the one that they last sent."""
        last = self._last_with_unit
        if isinstance(outcome, Reading) and outcome.unit is None and last is not None:
            return last if isinstance(last, Fault) else replace(outcome, unit=last.unit)
        names_unit = outcome.code == "unknown_unit" if isinstance(outcome, Fault) else bool(outcome.unit)
        if names_unit:
            self._last_with_unit = outcome
        return outcome

    def _check_decimals(self, outcome: Outcome, line: bytes, point: Point) -> Outcome:
        """A gauge sends no unit, but shows two more decimals in inches than in millimetres."""
        if isinstance(outcome, Fault):
            return outcome
        decimals = len(line.partition(b".")[2])
        gained = decimals - self._decimals.get(point.input, decimals)
        if (-gained if point.unit == "in" else gained) >= 2:
            return Fault(
                "unit_changed", f"the gauge seems to have changed unit; switch it back to {point.unit}"
            )
        self._decimals[point.input] = decimals
        return outcome


def _more_telling(first: Fault, second: Fault) -> Fault:
    return min(first, second, key=lambda fault: _NOISE.index(fault.code))
