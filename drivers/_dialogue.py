"""Sends the requests of a text protocol, and finds the line that is proved to answer each."""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers._ledger import OUT_OF_STEP, Ledger, Ledgers, Query, Talk
from drivers._line_reader import NET_AWAITED, Line, LineReader
from drivers._polled import Polled
from drivers.dialects.dialect import Dialect
from drivers.link import Link
from drivers.turns import Unanswered

if TYPE_CHECKING:
    from drivers._keys import PointKeys

# How long a printout is given to finish before it is asked for again. Only speed depends on it.
_PRINTOUT_S = 0.1
# A module that leaves so many markers unanswered, and has never answered one, knows none.
_MOST_UNMARKED = 4

# The shapes of replies, for the ledger. A multiplexer's values are told apart by their input.
ERROR, CONFIRMATION = "error", "confirmation"


class Dialogue(LineReader, Polled):
    def __init__(self, link: Link, dialect: Dialect, resumed: bool) -> None:
        super().__init__(link, dialect)
        unknown = link.through_gateway and (resumed or dialect.marks_on_opening)
        self._ledgers = Ledgers(link, dialect.timeout_s, unknown)
        # A balance has one value and a multiplexer names its input, so another client's reply is true too.
        mistakable = dialect.marks_on_opening or (dialect.asks_by_input and not dialect.input_mark)
        self._start_polling(dialect.timeout_s, mistakable)
        self._greeting = dialect.greeting
        self._last_asked: PointKeys | None = None
        #: The last line of each shape.
        self._latest: dict[Hashable, Line] = {}

    def close(self) -> None:
        self._ledgers.keep_for_next_link()
        super().close()

    def _on_reconnect(self) -> None:
        super()._on_reconnect()
        self._greeting = self._dialect.greeting

    def _reply(self, point: PointKeys) -> Line:
        query, self._last_asked = self._query(point), point
        self._discard_waiting(point)
        self._noise = faults.SILENT
        if not self._ledgers.in_step(0, query):
            was_silent = bool(self._ledgers[0])
            self._ledgers.bring_in_step(0, query, self._markers(point), self._talk(point))
            if was_silent:  # It may have come back on just after the last greeting.
                self._greeting = self._dialect.greeting
            self._noise = faults.SILENT
        strays = self._dialect.addressed and self._ledgers.owed_by_any(query.answer)
        self._send(point, query)
        values = self._ledgers[0].heard([query.answer])
        line = self._await(point, query, self._turns.patience_s, until_gross=True)
        if line is None and self._noise == NET_AWAITED:
            line = self._await(point, query, _PRINTOUT_S)
            if line is None:
                self._transmit(
                    query
                )  # If the printout has a net weight, that comes before the next one does.
                line = self._await(point, query, self._dialect.timeout_s)
        if line is None:
            raise self._unanswered()
        if strays:
            self._check_alone(point, query, values)
        if self._dialect.addressed:
            self._module_ledger(point).write_off()
        return line

    def _await(self, point: PointKeys, query: Query, wait_s: float, until_gross: bool = False) -> Line | None:
        for data in self._link.until(self._link.clock() + wait_s):
            for shape, line in self._hear(point, data):
                if shape == ERROR or (shape == query.answer and not self._ledgers[0].owes(shape)):
                    return line
            if until_gross and self._noise == NET_AWAITED:
                break
        return None

    def _check_alone(self, point: PointKeys, query: Query, values_before: int) -> None:
        """Modules keep no order among themselves, so one that owes a value may send it at any time.

        The value stands if it is the only one that comes before this module is proved to owe no more.
        """
        ledger, own, [marker] = self._ledgers[0], self._module_ledger(point), self._markers(point)
        if own.ignores_markers or (ledger.ignores_markers and not own.heard([marker.answer])):
            return
        while own.owes(query.answer):
            if not self._ledgers.exchange(0, marker, [marker.answer], self._talk(point)):
                own.unmarked_rounds += 1
                own.ignores_markers = own.unmarked_rounds >= _MOST_UNMARKED and not own.heard([marker.answer])
                raise Unanswered(OUT_OF_STEP)
        if ledger.heard([query.answer]) > values_before + 1:
            raise Unanswered(OUT_OF_STEP)

    def _module_ledger(self, point: PointKeys) -> Ledger:
        """Ledger 0 is the line's. A module's own is credited only with replies that bear its address."""
        return self._ledgers[1 + point.device_id]

    def _query(self, point: PointKeys) -> Query:
        shape = ("value", point.input if self._dialect.input_mark else 0)
        return Query(self._dialect.request_for(point).encode("latin-1"), shape, ERROR)

    def _markers(self, point: PointKeys) -> list[Query]:
        if self._dialect.input_mark:
            # A multiplexer names the input in each reply, so any other input will do.
            heard = [shape[1] for shape in self._latest if isinstance(shape, tuple) and shape[0] == "value"]
            others = [number for number in dict.fromkeys([*heard[:3], 1, 2]) if number != point.input]
            return [self._query(point.model_copy(update={"input": number})) for number in others]
        markers = self._dialect.markers(point).items()
        return [Query(request.encode("ascii"), ("marker", name), ERROR) for name, request in markers]

    def _talk(self, point: PointKeys) -> Talk:
        return Talk(
            partial(self._send, point), partial(self._hear, point), self._unanswered, self._turns.patience_s
        )

    def _send(self, point: PointKeys, query: Query) -> None:
        if self._greeting:
            self._link.pause()
            self._link.send(self._greeting.encode("ascii"))
            self._greeting = ""
        self._link.pause()
        self._discard_waiting(point)
        if self._dialect.addressed:
            self._module_ledger(point).note(query)
        self._transmit(query)

    def _transmit(self, query: Query) -> None:
        self._ledgers[0].note(query)
        if self._dialect.pulses_dtr:
            self._link.pulse_dtr()
        else:
            self._link.send(query.request)

    def _discard_waiting(self, point: PointKeys) -> None:
        was_torn = self._buffer.torn
        self._buffer.discard_waiting(
            self._link, self._dialect.timeout_s, partial(self._credit_unawaited, point)
        )
        if self._buffer.torn:
            self._gross_run = 0
            if not was_torn:
                self._note_unfinished()

    def _overhear(self, data: bytes) -> None:
        if point := self._last_asked:
            for text in self._buffer.feed(data):
                self._credit_unawaited(point, text)
            if self._buffer.has_begun:
                self._note_unfinished()

    def _note_unfinished(self) -> None:
        """A line has begun that will not be read. If no reply is owed, it is a stray one."""
        if self._mistakable and not (self._ledgers.unknown or self._ledgers[0]):
            self._strays.note_stray()

    def _credit_unawaited(self, point: PointKeys, text: bytes) -> None:
        shape, _ = self._credit(point, text)
        if shape == ("value", 0):  # It does not say whose it is.
            self._turns.note_late(None)

    def _hear(self, point: PointKeys, data: bytes) -> list[tuple[Hashable, Line]]:
        return [self._credit(point, text) for text in self._buffer.feed(data)]

    def _credit(self, point: PointKeys, text: bytes) -> tuple[Hashable, Line]:
        """Enter a line in the ledger. Its shape is None if it answers nothing."""
        undecided = self._wanted_weight(point) is None
        line = self._as_weighed(self._parse(text), point)
        shape = self._shape(line)
        self._note_noise(line)
        if shape is None:
            return shape, line
        # A module that was overtaken by its neighbours may owe what the line does not.
        if not self._ledgers.credit(0, shape) and self._mistakable and not self._ledgers.owed_by_any(shape):
            self._strays.note_stray()
        if self._dialect.input_mark and isinstance(shape, tuple):
            self._turns.note_late(shape[1])
        if self._dialect.addressed and isinstance(shape, tuple) and shape[0] == "marker":
            self._ledgers[1 + int(shape[1], 16)].credit(shape)
        if undecided and self._wanted_weight(point) == "gross":
            self._ledgers.credit(0, shape)  # The gross weight before this one was an answer too.
        self._latest[shape] = line
        return shape, line

    def _shape(self, line: Line) -> Hashable:
        dialect, text = self._dialect, line.text.decode("latin-1")
        if dialect.input_mark and not line.is_noise and (match := re.fullmatch(dialect.input_mark, text)):
            return "value", int(match[match.lastindex or 0])
        if self._holds_values(line):
            return "value", 0
        if dialect.marker_reply and (match := re.fullmatch(dialect.marker_reply, text)):
            return "marker", match[1] if match.lastindex else ""
        if any(re.fullmatch(pattern, text) for pattern in dialect.confirmations.values()):
            return CONFIRMATION
        return None if line.is_noise else ERROR
