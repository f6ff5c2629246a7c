"""Radwag balances and indicators: the command, a stability mark, then the value: `SI ?       18.5 kg `."""

import re

from drivers import faults
from drivers.dialects.dialect import NUMBER, UNIT, Dialect, reading_from
from drivers.readings import Outcome

# Some manuals put the mark in column 4, and others in column 5.
_COMMAND = r"(?:SI |SUI|S  |SU ) ?"
_WEIGHT = re.compile(
    rf"{_COMMAND}(?P<mark>[ ?]) (?P<sign>[ +-])(?=[ 0-9.,]{{8}}[0-9]) *(?P<digits>{NUMBER}) {UNIT} *"
)


def _reading(line: str) -> Outcome | None:
    match = _WEIGHT.fullmatch(line)
    return reading_from(match, stable=match["mark"] == " ", units=("N",)) if match else None


RADWAG = Dialect(
    title="Radwag balance or indicator",
    hint="Turn continuous transmission off, and copy the serial settings from its menu.",
    measures="mass",
    request="SI\r\n",
    controls={"tare": "T\r\n", "zero": "Z\r\n"},
    # `T A` says only that the tare has begun.
    confirmations={"tare": r"T D *", "zero": r"Z D *"},
    markers=lambda point: {"": "NB\r\n"},
    marker_reply=r"NB [AI].*",
    reading=_reading,
    messages={
        rf"{_COMMAND}\^.*|[STZ] \^ *": faults.OVERLOAD,
        rf"{_COMMAND}v.*|[STZ] v *": faults.UNDERLOAD,
        r"(SU?I?|T|Z) +[IE] *": faults.BUSY,
        r"ES *": faults.SYNTAX,
        r"(S|T|Z|C[01]|NB) [ADI]( .*)?": faults.NOT_A_READING,
    },
)
