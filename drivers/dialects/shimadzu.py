"""Shimadzu balances, and the CAS and Kern models that share their format: `S-  186.65g `."""

import re

from drivers import faults
from drivers.dialects.dialect import NUMBER, UNIT, Dialect, reading_from
from drivers.info import SerialSettings
from drivers.readings import Outcome

_WEIGHT = re.compile(
    rf"(?P<mark>[SUD]?)(?P<sign>[ +-])(?=[ 0-9.,]{{7}}[0-9]) *(?P<digits>{NUMBER}) ?{UNIT} *"
)
# Verified models bracket the last digit.
_BRACKETS = re.compile(r"([0-9.,]+)\[([0-9]+)\]")


def _reading(line: str) -> Outcome | None:
    match = _WEIGHT.fullmatch(_BRACKETS.sub(r"  \1\2", line))
    return reading_from(match, match["mark"] == "S" if match["mark"] else None, units=()) if match else None


SHIMADZU = Dialect(
    title="Shimadzu balance (also CAS CUX, Kern ABT)",
    hint="Choose the standard (EB) format. Do not try the `and` driver: its request means standby here.",
    measures="mass",
    serial=SerialSettings(1200),
    request="D07\r",
    controls={"tare": "T\r"},
    reading=_reading,
    messages={r"[SUD]?- *[Oo]L *": faults.UNDERLOAD, r"[SUD]?\+? *[Oo]L *": faults.OVERLOAD},
)
