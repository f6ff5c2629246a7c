"""Advantech ADAM-4000 and ICP DAS modules in their ASCII protocol: `#120` is answered by `>+1.4567`."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers._units import unit_named
from drivers.dialects.dialect import Dialect, reading_from
from drivers.readings import Fault, Outcome

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys, PointKeys

_VALUE = re.compile(r">(?P<sign>[+-])(?=.{6}\Z)(?P<digits>[0-9]+\.[0-9]*)")
_MESSAGES = {
    r">\+9999(\.9)?": faults.OVERLOAD,
    r">-(9999(\.9)?|0000)": faults.UNDERLOAD,
    r"> +": Fault("no_such_input", "this input is disabled; enable it with the maker's utility"),
    r"\?[0-9A-F]{2}": Fault("no_such_input", "the module has no such input; check input"),
    r">[0-9A-F]{4}": Fault("unknown_unit", "the module sends hexadecimal; set it to engineering units"),
    r"![0-9A-F]{2}.*": faults.NOT_A_READING,
}
# By bits 0 and 1 of the format byte. The first, engineering units, is the only one that can be read.
_FORMATS = (None, "per cent of its range", "hexadecimal", "ohms")
# By the code of the range. 00 is left out, since modules with a range for each input send that too.
_RANGE_UNITS = {
    **dict.fromkeys((0x01, 0x02, 0x03, 0x0B, 0x0C), "mV"),
    **dict.fromkeys((0x04, 0x05, 0x08, 0x09, 0x0A), "V"),
    **dict.fromkeys((0x06, 0x07, 0x0D), "mA"),
    **dict.fromkeys((*range(0x0E, 0x16), *range(0x20, 0x2A)), "degC"),
}


def _judge_setup(reply: str, point: PointKeys) -> Fault | None:
    """Return the fault in `!AATTCCFF`, where TT is the range and FF the format."""
    if sends := _FORMATS[int(reply[7:9], 16) & 0b11]:
        return Fault("unknown_unit", f"the module sends {sends}; set it to engineering units")
    unit = _RANGE_UNITS.get(int(reply[3:5], 16))
    if unit and point.unit and unit != unit_named(point.unit):
        return Fault(
            "wrong_unit", f"the module's range is in {unit}, not {point.unit}; change the range or unit"
        )
    return None


def _checksum(text: str) -> str:
    return f"{sum(text.encode('ascii')) % 256:02X}"


def _reading(line: str, checksum: bool = False) -> Outcome | None:
    if checksum:
        line, given = line[:-2], line[-2:]
        if given.upper() != _checksum(line):
            return Fault("garbled", "the reply failed its checksum; check the wiring, and the checksum key")
    if fault := next((fault for form, fault in _MESSAGES.items() if re.fullmatch(form, line)), None):
        return fault
    match = _VALUE.fullmatch(line)
    return reading_from(match) if match else None


def _configure(dialect: Dialect, connection: ConnectionKeys) -> Dialect:
    checksum = connection.checksum

    def command(text: str) -> str:
        return f"{text}{_checksum(text) if checksum else ''}\r"

    def ask(point: PointKeys) -> str:
        channel = f"{point.input - 1:X}" if dialect.inputs > 1 else ""
        return command(f"#{point.device_id:02X}{channel}")

    return replace(
        dialect,
        asks=ask,
        # The reply to the question of its configuration is one that does bear the module's address.
        markers=lambda point: {f"{point.device_id:02X}": command(f"${point.device_id:02X}2")},
        reading=partial(_reading, checksum=checksum),
    )


_MODULE = Dialect(
    title="ADAM-4000 or ICP DAS module (DCON)",
    hint="Set the module to engineering units, and give the unit of its range: V, mV or mA.",
    inputs=16,
    keys=("checksum", "device_id", "no_value"),
    request="#AAN\r",
    addressed=True,
    marker_reply=r"!([0-9A-F]{2})[0-9A-F]{6,8}",
    marks_on_opening=True,
    judge_setup=_judge_setup,
    configure=_configure,
    reading=_reading,
    messages={},
)

DCON = replace(_MODULE, others={"single": replace(_MODULE, inputs=1, request="#AA\r")})
