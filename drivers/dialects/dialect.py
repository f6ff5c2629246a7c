"""What a dialect declares, and the parsing that all of them share."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from drivers.info import DriverInfo
from drivers.lines import LONGEST_LINE, PLAIN_FRAME
from drivers.readings import Fault, Outcome, Reading

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys, PointKeys

# With a decimal point or a decimal comma. No instrument groups its thousands.
NUMBER = r"(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|\.[0-9]+)"
SIGNED = rf"(?P<sign>[+-]?) *(?P<digits>{NUMBER})"
UNIT = r"(?P<unit>[A-Za-z%][A-Za-z%/:]{0,4})"

# What means the same on every balance, in either case. Whether it suits a channel is for the station to say.
_UNITS = frozenset(
    {"g", "mg", "ug", "kg", "lb", "lbs", "oz", "ozt", "ct", "gn", "dwt", "mom", "kn", "kgf", "lbf"}
    | {"pc", "pcs", "%"}
)
_NOT_TEXT = re.compile(rb"[^ -~\r\n]")


@dataclass(frozen=True, kw_only=True)
class Dialect(DriverInfo):
    """A protocol of text lines. Every pattern must match a whole line, less its terminator."""

    #: The outcome of a line that has the form of a reading, else None.
    reading: Callable[[str], Outcome | None]
    #: Patterns of the other lines, each with its fault. They are tried first, in order.
    messages: Mapping[str, Fault]
    #: Asks for the present value; `{input}` is the multiplexer input. None for a scale that streams.
    request: str | None
    #: Builds the request instead, where it takes more than the input's number.
    asks: Callable[[PointKeys], str] | None = None
    #: Several devices share the port, each with its `device_id`.
    addressed: bool = False
    #: The outcomes of a line that holds several values, among which `input` chooses.
    fields: Callable[[str], Sequence[Outcome] | None] | None = None
    #: Which values a line holds is a setting that the instrument may lose.
    scans: bool = False
    #: Harmless requests whose replies look like no value, to prove that the line is in step. Each is named
    #: by what the group of `marker_reply` finds in its reply, or by "" if that has no group.
    markers: Callable[[PointKeys], Mapping[str, str]] = lambda point: {}
    marker_reply: str | None = None
    #: A reply left in a gateway's queue could land in another channel, so a connection starts with a proof.
    marks_on_opening: bool = False
    #: Asks a gauge its unit. The reply matches `marker_reply`, and starts with MM or IN.
    unit_request: str | None = None
    #: Returns the fault, if the set-up that a module gives in reply to its marker does not suit a point.
    judge_setup: Callable[[str, PointKeys], Fault | None] | None = None
    #: Asks by dropping DTR instead.
    pulses_dtr: bool = False
    #: Sent on opening, and again after a silence.
    greeting: str = ""
    #: What to send for "tare" and "zero".
    controls: Mapping[str, str] = field(default_factory=dict)
    #: The line that confirms each control, where one always comes.
    confirmations: Mapping[str, str] = field(default_factory=dict)
    #: The group of it that matches is the multiplexer input that a line comes from.
    input_mark: str | None = None
    #: These match the lines that are labelled as a gross weight, and as a net weight.
    gross_mark: str | None = None
    net_mark: str | None = None
    frame: re.Pattern[bytes] = PLAIN_FRAME
    longest_line: int = LONGEST_LINE
    ascii_only: bool = True
    #: A weight may come with no unit, as while it is unstable.
    blanks_unit: bool = False
    #: Sound lines differ in length.
    ragged: bool = False
    #: Nothing but another line can show that the first has lost digits.
    doubts_first_line: bool = False
    #: Applies the keys of a connection that only this dialect has.
    configure: Callable[[Dialect, ConnectionKeys], Dialect] | None = None
    #: Models or cables that are spoken to differently, by the name that the `variant` key takes.
    others: Mapping[str, Dialect] = field(default_factory=dict)

    @property
    def commands(self) -> tuple[str, ...]:
        return tuple(self.controls)

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self.others)

    @property
    def asks_by_input(self) -> bool:
        return "{input}" in (self.request or "")

    def request_for(self, point: PointKeys) -> str:
        return self.asks(point) if self.asks else (self.request or "").replace("{input}", str(point.input))

    def weight_of(self, line: bytes) -> str | None:
        """Whether a line is labelled "net" or "gross"."""
        for weight, mark in (("net", self.net_mark), ("gross", self.gross_mark)):
            if mark and re.fullmatch(mark, line.decode("latin-1")):
                return weight
        return None

    def parse(self, line: bytes) -> Outcome:
        """The outcome of one whole line, less its terminator."""
        return self._recognise(line) or self.diagnose(line, "garbled")

    def diagnose(self, data: bytes, code: str) -> Fault:
        """Why `data` makes no sense: the serial settings if it looks so, else a fault of this `code`."""
        seven_bit = bytes(byte & 0x7F for byte in data[:LONGEST_LINE])
        if not data.isascii() and any(map(self._recognise, seven_bit.splitlines())):
            return Fault("wrong_serial_settings", "check data bits and parity: the instrument sends 7 bits")
        if len(_NOT_TEXT.findall(data)) >= max(2, len(data) / 4):
            return Fault("wrong_serial_settings", "unreadable bytes; check baud rate, data bits and parity")
        shown = ascii(data[:40].decode("latin-1"))
        return Fault(code, f"{shown} is not a whole line of this driver; check the driver and the cable")

    def _recognise(self, line: bytes) -> Outcome | None:
        if len(line) > self.longest_line or (self.ascii_only and not line.isascii()):
            return None
        text = line.decode("latin-1")
        for pattern, fault in self.messages.items():
            if re.fullmatch(pattern, text):
                return fault
        return self.reading(text)


def number_from(sign: str, digits: str) -> float:
    # Adding zero turns -0.0 into 0.0.
    return float(sign.strip() + digits.replace(",", ".")) + 0.0


def reading_from(
    match: re.Match[str], stable: bool | None = None, units: Collection[str] = ("t", "N")
) -> Outcome:
    """The reading in a match with the groups `sign`, `digits` and perhaps `unit`.

    `units` are the letters that this make uses for tonnes and newtons; others mean a tola, a tare or net.
    """
    unit = match.groupdict().get("unit")
    if unit is not None and unit.lower() not in _UNITS and unit not in units:
        return Fault("unknown_unit", f"the unit {unit!r} is not known; switch the instrument to g or kg")
    return Reading(number_from(match["sign"], match["digits"]), unit, stable)
