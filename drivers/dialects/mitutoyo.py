"""Mitutoyo Digimatic gauges, through an adapter or a multiplexer: `01A+0000.123`."""

import re

from drivers.dialects.dialect import NUMBER, Dialect, reading_from
from drivers.readings import Fault, Outcome

_VALUE = re.compile(rf"\x00*0[1-9]A(?P<sign>[+-])(?=.{{8}}\Z)(?P<digits>{NUMBER})")


def _reading(line: str) -> Outcome | None:
    match = _VALUE.fullmatch(line)
    return reading_from(match) if match else None


MITUTOYO = Dialect(
    title="Mitutoyo Digimatic gauge or multiplexer",
    hint="Give the unit that the gauge shows. An IT-007R needs 2400 baud and gap_s = 1.",
    measures="length",
    inputs=9,
    request="{input}\r",
    input_mark=r"\x00*[09]([1-9])(?:A.*|[0-9])",
    reading=_reading,
    messages={
        r"\x00*9[1-9]1": Fault("no_gauge_data", "the gauge does not answer; switch it on and check its lead"),
        r"\x00*9[1-9]2": Fault("bad_gauge_data", "the gauge sent damaged data; check its lead and battery"),
        r"\x00*9[1-9][0-9]": Fault("device_error", "the adapter reports an error; check the gauge's lead"),
    },
)
