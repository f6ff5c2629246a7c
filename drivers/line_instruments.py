"""Instruments that speak in lines of text: those that answer a request, and those that stream."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers._dialogue import CONFIRMATION, ERROR, Dialogue
from drivers._ledger import Query
from drivers._line_reader import NET_AWAITED, Line, LineReader
from drivers._vetting import SHORT_LINE, decimals_of, has_lost_decimals, is_other_unit
from drivers.dialects.dialect import Dialect
from drivers.link import Link
from drivers.readings import Fault, Outcome, Reading
from drivers.turns import Unanswered

if TYPE_CHECKING:
    from drivers._keys import PointKeys

# Tare and zero wait for the balance to settle.
_CONTROL_TIMEOUTS = 5
_REFUSAL_S = 0.3
_FRESH_S = 0.25
_MOST_ASKS = 4
# A module is asked again how it is set up after so long. One that has never said is asked so many times.
_SETUP_KEPT_S, _SETUP_ASKS = 10.0, 2


class StreamingInstrument(LineReader):
    """A scale that sends its weight over and over, unasked."""

    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link, dialect)
        self._buffer.tear()
        self._listened_at = time.monotonic()

    def requests(self, points: Sequence[PointKeys]) -> list[list[int]]:
        return [list(range(len(points)))] if points else []

    def read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        if not points:
            return []
        outcomes = self._reconnecting(partial(self._newest, points))
        if sum(map(self._follows_display, outcomes, points)):
            outcomes = self._reconnecting(partial(self._newest, points))
        return outcomes

    def _on_reconnect(self) -> None:
        super()._on_reconnect()
        self._buffer.tear()

    def _newest(self, points: Sequence[PointKeys]) -> list[Outcome]:
        found: dict[int, Outcome] = {}
        self._noise = faults.SILENT
        try:
            for lines in self._fresh_lines():
                for text in lines:
                    self._take(self._vetted(text), points, found)
                if not lines and len(found) == len(points):
                    break
        except Unanswered as flooded:
            self._noise = flooded.fault
        self._listened_at = time.monotonic()
        if not found:
            self._unanswered()
            # A cable that is pushed back in joins the stream in mid-line.
            if self._noise.code != "weight_changed":
                self._buffer.tear()
        return [found.get(index, self._noise) for index in range(len(points))]

    def _fresh_lines(self) -> Iterator[list[bytes]]:
        """Lines as they come until the timeout, and an empty list whenever no more are waiting."""
        now = time.monotonic()
        deadline = now + self._dialect.timeout_s
        # Waiting bytes carry no time stamp: all that is known is that they came since the last read.
        if now - self._listened_at > _FRESH_S:
            self._buffer.discard_waiting(self._link, self._dialect.timeout_s, self._vetted)
        if self._buffer.torn:
            self._gross_run = 0
        yield from self._lines_until(deadline)
        if self._noise == NET_AWAITED:  # A slow scale needs longer to show that it sends no net weight.
            yield from self._lines_until(deadline + self._dialect.timeout_s)

    def _lines_until(self, deadline: float) -> Iterator[list[bytes]]:
        for data in self._link.until(deadline):
            while data:
                if lines := self._buffer.feed(data):
                    yield lines
                data = self._link.receive(0) if time.monotonic() < deadline else b""
            yield []

    def _vetted(self, text: bytes) -> Line:
        line = self._parse(text)
        if self._holds_values(line) and not self._widths.sound(self._dialect.weight_of(text), text):
            return Line(text, SHORT_LINE)
        return line

    def _take(self, line: Line, points: Sequence[PointKeys], found: dict[int, Outcome]) -> None:
        for index, point in enumerate(points):
            own = self._as_weighed(line, point)
            self._note_noise(own)
            if not own.is_noise:
                found[index] = self._value(own, point)


class PolledInstrument(Dialogue):
    """A balance, gauge, multiplexer, module or meter that answers each request with a line."""

    def __init__(self, link: Link, dialect: Dialect, resumed: bool = False) -> None:
        super().__init__(link, dialect, resumed)
        #: For each gauge, the decimals that it showed when it was last asked its unit, and what it said.
        self._units_said: dict[int, tuple[int, str | None]] = {}
        #: For each module, when it is next to be asked how it is set up, and what it last said.
        self._setups: dict[int, tuple[float, str | None]] = {}
        self._decimals: dict[tuple[int, int], int] = {}

    def requests(self, points: Sequence[PointKeys]) -> list[list[int]]:
        if points and self._dialect.fields and not self._dialect.asks_by_input:
            return [list(range(len(points)))]
        return super().requests(points)

    def _read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for group in self.requests(points):
            served = [points[index] for index in group]
            answer = self._take_turn(self._source(served[0]), partial(self._ask, served))
            outcomes += [answer] * len(served) if isinstance(answer, Fault) else answer
        return outcomes

    def command(self, name: str, point: PointKeys) -> Fault | None:
        if name not in self._dialect.controls:
            return super().command(name, point)
        try:
            self._reconnecting(partial(self._discard_waiting, point))
            fault = self._control(name, point)
        except Unanswered as unanswered:
            return unanswered.fault
        if fault is None:
            self._forget_weight(point)  # Whoever tares or zeroes means the weight to change.
        return fault

    def _source(self, point: PointKeys) -> int:
        if self._dialect.addressed:
            return point.device_id
        return point.input if self._dialect.asks_by_input else 0

    def _control(self, name: str, point: PointKeys) -> Fault | None:
        self._send(point, Query(self._dialect.controls[name].encode("ascii"), CONFIRMATION, ERROR))
        confirmation = self._dialect.confirmations.get(name)
        wait_s = _CONTROL_TIMEOUTS * self._dialect.timeout_s if confirmation else _REFUSAL_S
        for data in self._link.until(time.monotonic() + wait_s):
            for shape, line in self._hear(point, data):
                if confirmation and re.fullmatch(confirmation, line.text.decode("latin-1")):
                    return None
                if shape == ERROR and isinstance(line.outcome, Fault):
                    return line.outcome
        if confirmation:
            return Fault("silent", f"the balance did not confirm the {name}; look at its display")
        return None

    def _ask(self, points: Sequence[PointKeys]) -> list[Outcome]:
        point = points[0]
        try:
            line = self._sound_line(point)
        except Unanswered as unanswered:
            # An instrument that was switched off has forgotten its greeting.
            self._greeting = self._dialect.greeting
            self._decimals.pop((point.device_id, point.input), None)
            if not self._follows_display(unanswered.fault, point):
                raise
            line = self._sound_line(point)
        if self._dialect.judge_setup and isinstance(line.outcome, Reading):
            setup = self._setup_said(point, decimals_of(line.text))
            if fault := setup and self._dialect.judge_setup(setup, point):
                return [fault]
        if self._dialect.measures == "length":
            return [self._in_unit(line, point)]
        return [self._carry_unit(self._in_scan(line, point), line, point) for point in points]

    def _sound_line(self, point: PointKeys) -> Line:
        for _ in range(_MOST_ASKS):
            line = self._reply(point)
            source = (point.device_id, self._source(point), self._dialect.weight_of(line.text))
            if not self._holds_values(line) or self._widths.sound(source, line.text):
                return line
        return Line(line.text, SHORT_LINE)

    def _setup_said(self, point: PointKeys, decimals: int) -> str | None:
        """Return what a module says of its range and format, or None if it does not say.

        Most changes to those move the decimal point, so it is asked again whenever that moves.
        """
        ask_at, said = self._setups.get(point.device_id, (0.0, None))
        place = point.device_id, point.input
        if self._decimals.get(place) == decimals and (said is None or time.monotonic() < ask_at):
            return said
        query, [marker] = self._query(point), self._markers(point)
        # A module that knows no such question may answer it with its value.
        marker, awaited = marker._replace(marks=query), marker.shapes | {query.answer}
        knows_none = self._ledgers[0].ignores_markers and not said and marker.answer not in self._latest
        if not knows_none:
            self._latest.pop(marker.answer, None)
            any(self._ledgers.exchange(0, marker, awaited, self._talk(point)) for _ in range(_SETUP_ASKS))
            self._module_ledger(point).write_off()
        if (line := self._latest.get(marker.answer)) and line.outcome == faults.NOT_A_READING:
            said = line.text.decode("ascii")
        elif said or line:  # It does know the question, so it is not trusted without an answer.
            raise self._unanswered()
        self._setups[point.device_id], self._decimals[place] = (
            (time.monotonic() + _SETUP_KEPT_S, said),
            decimals,
        )
        return said

    def _in_scan(self, line: Line, point: PointKeys) -> Outcome:
        """A meter that has been reset gives another number of values, and they are other channels'."""
        fields = self._dialect.fields and self._dialect.fields(line.text.decode("latin-1"))
        if fields and self._dialect.scans and not line.is_noise:
            # A reply that holds only overflows does not show which of its numbers are measurements.
            if "values" not in self.memory(point) and any(isinstance(each, Reading) for each in fields):
                self._learn(point, values=len(fields))
            if (known := self.memory(point).get("values", len(fields))) != len(fields):
                self._greeting = self._dialect.greeting
                return Fault("scan_changed", f"{len(fields)} values came, not {known}; set up the scan again")
        return self._value(line, point)

    def _carry_unit(self, outcome: Outcome, line: Line, point: PointKeys) -> Outcome:
        """Some balances blank the unit while unstable. It is still the one that they last sent."""
        if not self._dialect.blanks_unit:
            return outcome
        last = self.memory(point).get("unit")
        if isinstance(outcome, Reading) and outcome.unit is None and last is not None:
            # A settled Ohaus that printed its unit before has put an N, for newtons, in its place.
            if not last or (outcome.stable and self._dialect.weight_of(line.text) == "net"):
                return Fault("unknown_unit", "the balance has changed to another unit; switch it to g or kg")
            return replace(outcome, unit=last)
        unit = (
            outcome.unit if isinstance(outcome, Reading) else "" if outcome.code == "unknown_unit" else None
        )
        if unit is not None and unit != last:
            self._learn(point, unit=unit)
        return outcome

    def _in_unit(self, line: Line, point: PointKeys) -> Outcome:
        """Most gauges send no unit. Some can be asked; the rest show more decimals in inches than in mm."""
        if isinstance(line.outcome, Fault) or line.outcome.unit:
            return line.outcome
        shown = decimals_of(line.text)
        known = self.memory(point).get("decimals", shown)
        if said := self._unit_said(point, shown):
            if said != point.unit:
                return Fault("unit_changed", f"the gauge is set to {said}; switch it to {point.unit}")
        elif is_other_unit(point.unit, known, shown):
            return Fault(
                "unit_changed", f"the gauge seems to have changed unit; switch it back to {point.unit}"
            )
        if has_lost_decimals(point.unit, known, shown):
            return SHORT_LINE
        if self.memory(point).get("decimals") != shown:
            self._learn(point, decimals=shown)
        return line.outcome

    def _unit_said(self, point: PointKeys, decimals: int) -> str | None:
        if not self._dialect.unit_request:
            return None
        asked_at, unit = self._units_said.get(point.input, (None, None))
        if asked_at != decimals:
            query = Query(self._dialect.unit_request.encode("ascii"), ("marker", ""), ERROR)
            self._latest.pop(query.answer, None)
            # A gauge that knows no commands answers any of them with its value.
            self._ledgers.exchange(0, query, query.shapes | {self._query(point).answer}, self._talk(point))
            if said := self._latest.get(query.answer):
                unit = said.text.decode("ascii").strip()[:2].lower()
                # The button may have been pressed between the value and the question.
                if decimals_of(self._sound_line(point).text) != decimals:
                    raise Unanswered(Fault("unit_changed", "the gauge is being switched; leave its buttons"))
            elif unit:  # It has answered before, so its silence is no leave to guess.
                raise self._unanswered()
            self._units_said[point.input] = (decimals, unit)
        return unit
