"""What a dialect declares, and the parsing that all of them share."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from drivers.info import DriverInfo
from drivers.lines import LONGEST_LINE, PLAIN_FRAME
from drivers.readings import Fault, Outcome, Reading

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
SIGNED = rf"(?P<sign>[+-]?) *(?P<digits>{NUMBER})"
UNIT = r"(?P<unit>[A-Za-z%][A-Za-z%/:]{0,4})"

# What a balance can be switched to. Whether a unit suits a channel is for the station to say.
_UNITS = frozenset(
    {"g", "mg", "ug", "kg", "t", "lb", "lbs", "oz", "ozt", "ct", "gn", "dwt", "mom", "n", "kn", "kgf", "lbf"}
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
    #: Asks by dropping DTR instead.
    pulses_dtr: bool = False
    #: Sent once, on opening.
    greeting: str = ""
    #: What to send for "tare" and "zero".
    controls: Mapping[str, str] = field(default_factory=dict)
    #: The line that confirms each control, where one always comes.
    confirmations: Mapping[str, str] = field(default_factory=dict)
    #: Its group is the multiplexer input that a line comes from.
    input_mark: str | None = None
    #: Matches a gross weight, which a net weight may follow in the same printout.
    gross_mark: str | None = None
    frame: re.Pattern[bytes] = PLAIN_FRAME
    #: Models or cables that are spoken to differently, by the name that the `variant` key takes.
    others: Mapping[str, "Dialect"] = field(default_factory=dict)

    @property
    def commands(self) -> tuple[str, ...]:
        return tuple(self.controls)

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self.others)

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
        if len(line) > LONGEST_LINE or not line.isascii():
            return None
        text = line.decode("ascii")
        for pattern, fault in self.messages.items():
            if re.fullmatch(pattern, text):
                return fault
        return self.reading(text)


def reading_from(match: re.Match[str], stable: bool | None = None) -> Outcome:
    """The reading in a match with the groups `sign`, `digits` and perhaps `unit`."""
    unit = match.groupdict().get("unit")
    if unit is not None and unit.lower() not in _UNITS:
        return Fault("unknown_unit", f"the unit {unit!r} is not known; switch the instrument to g or kg")
    # Adding zero turns -0.0 into 0.0.
    return Reading(float(match["sign"].strip() + match["digits"]) + 0.0, unit, stable)
