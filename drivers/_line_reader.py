"""What a line of text means to a channel, whether it was asked for or streamed."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from drivers import faults
from drivers._units import as_spelled
from drivers._vetting import Ambiguous, Widths
from drivers.dialects.dialect import Dialect
from drivers.instrument import Instrument
from drivers.lines import LineBuffer
from drivers.link import Link
from drivers.readings import Fault, Outcome, Reading
from drivers.turns import Unanswered

if TYPE_CHECKING:
    from drivers._keys import PointKeys

# Lines that answer nothing, so that the real reply may still follow. The most telling comes first.
_NOISE = ("wrong_serial_settings", "garbled", "incomplete", "weight_changed", "not_a_reading", "silent")
NET_AWAITED = Fault("incomplete", 'a gross weight came, and a net may follow; set weight = "net" or "gross"')


class Line(NamedTuple):
    text: bytes
    outcome: Outcome

    @property
    def is_noise(self) -> bool:
        return isinstance(self.outcome, Fault) and self.outcome.code in _NOISE


class LineReader(Instrument):
    def __init__(self, link: Link, dialect: Dialect) -> None:
        super().__init__(link)
        self._dialect = dialect
        self._buffer = LineBuffer(dialect.frame, dialect.longest_line)
        self._widths = Widths(dialect.ragged, dialect.doubts_first_line)
        self._noise = faults.SILENT
        #: Gross weights since the last net weight, or the last line that may have been one.
        self._gross_run = 0

    def _parse(self, text: bytes) -> Line:
        line = Line(text, self._dialect.parse(text))
        weight = self._dialect.weight_of(text)
        if weight == "net" or (line.is_noise and line.outcome != faults.NOT_A_READING):
            self._gross_run = 0
        elif weight == "gross" and isinstance(line.outcome, Reading):
            self._gross_run += 1
        return line

    def _as_weighed(self, line: Line, point: PointKeys) -> Line:
        """The line, or noise if it is the weight that this channel does not take.

        A channel is net if the instrument gives a net weight at all. That is known from the order of the
        lines and not their timing: it gives none if one gross weight follows another.
        """
        weight = self._dialect.weight_of(line.text)
        if weight is None or isinstance(line.outcome, Fault):
            return line
        wanted = self._wanted_weight(point)
        if wanted is None:
            if weight == "gross" and self._gross_run < 2:
                return Line(line.text, NET_AWAITED)
            self._learn(point, weight=weight)
        elif weight != wanted:
            detail = (
                f'it sends the {weight} weight, not the {wanted}; switch it back, or set weight = "shown"'
            )
            return Line(line.text, Fault("weight_changed", detail))
        return line

    def _wanted_weight(self, point: PointKeys) -> str | None:
        return point.weight if point.weight in ("net", "gross") else self.memory(point).get("weight")

    def _follows_display(self, outcome: Outcome | Line, point: PointKeys) -> bool:
        """Whether the scale has changed weight, and this channel is to learn it afresh."""
        if point.weight == "shown" and isinstance(outcome, Fault) and outcome.code == "weight_changed":
            self._forget_weight(point)
            return True
        return False

    def _forget_weight(self, point: PointKeys) -> None:
        self.recall(point, {key: fact for key, fact in self.memory(point).items() if key != "weight"})

    def _holds_values(self, line: Line) -> bool:
        if isinstance(line.outcome, Reading) or line.outcome.code == "unknown_unit":
            return True
        return self._dialect.fields is not None and not line.is_noise

    def _value(self, line: Line, point: PointKeys) -> Outcome:
        outcome = line.outcome
        if (
            self._dialect.fields
            and not line.is_noise
            and (fields := self._dialect.fields(line.text.decode("latin-1")))
        ):
            number = 1 if self._dialect.asks_by_input else point.input
            if number > len(fields):
                return Fault("no_such_input", f"the reply has {len(fields)} values; check input and the scan")
            outcome = fields[number - 1]
        if isinstance(outcome, Ambiguous):
            meant = outcome.reading
            return meant if meant and meant.unit == point.unit else Fault(outcome.code, outcome.detail)
        if isinstance(outcome, Reading):
            if outcome.value in point.no_value:
                return faults.NO_VALUE
            if self._dialect.fields and outcome.unit:
                return Reading(outcome.value, as_spelled(outcome.unit, point.unit))
        return outcome

    def _note_noise(self, line: Line) -> None:
        if isinstance(line.outcome, Fault) and line.is_noise:
            self._noise = _more_telling(self._noise, line.outcome)

    def _unanswered(self) -> Unanswered:
        if unfinished := self._buffer.take_unfinished():
            self._noise = _more_telling(self._noise, self._dialect.diagnose(unfinished, "incomplete"))
            self._gross_run = 0
        return Unanswered(self._noise)

    def _on_reconnect(self) -> None:
        self._buffer.take_unfinished()
        self._gross_run = 0


def _more_telling(first: Fault, second: Fault) -> Fault:
    return min(first, second, key=lambda fault: _NOISE.index(fault.code))
