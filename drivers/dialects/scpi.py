"""Meters and scanners that speak SCPI: `READ?` is answered by `+1.23456789E-03,+4.56789012E-01`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from drivers import faults
from drivers._units import unit_named
from drivers._vetting import is_overflow
from drivers.dialects.dialect import Dialect
from drivers.readings import Outcome, Reading

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys

_MEASURED = r"[VA](?:DC|AC)?|OHM(?:S|4W)?|C|F|K|HZ"
_ELEMENT = re.compile(
    r" *(?P<number>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?P<exponent>[Ee][+-]?[0-9]{1,3})?)"
    rf" ?(?:(?P<unit>{_MEASURED})|(?P<label>SECS|RDNG#?|LIMITS|INTCHAN|EXTCHAN))? *"
)
# SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37.
_NOT_A_NUMBER = 9.91e37


def _outcome(element: re.Match[str]) -> Outcome:
    number = float(element["number"])
    if number == _NOT_A_NUMBER:
        return faults.NO_VALUE
    if is_overflow(number):
        return faults.OVERLOAD if number > 0 else faults.UNDERLOAD
    return Reading(number + 0.0, unit_named(element["unit"]))


def _fields(line: str) -> list[Outcome] | None:
    """Return the measurements, without the times, counts and channel numbers that a meter may add.

    A meter adds the same elements after every measurement. If the measurements are not evenly spaced, one
    has been overlooked and the later ones would take its place, so the result is None.
    """
    texts = line.split(",")
    elements = [match for text in texts if (match := _ELEMENT.fullmatch(text))]
    if len(elements) < len(texts) or not (places := _places(elements)):
        return None
    step, left_over = divmod(len(elements), len(places))
    if left_over or places != list(range(places[0] % step, len(elements), step)):
        return None
    return [_outcome(elements[place]) for place in places]


def _places(elements: list[re.Match[str]]) -> list[int]:
    """Return the indices of the elements that are measurements."""
    unlabelled = {place: element for place, element in enumerate(elements) if not element["label"]}
    if any(element["unit"] for element in elements):
        # An overflow has no unit, even where the other measurements have one.
        return [place for place, e in unlabelled.items() if e["unit"] or is_overflow(float(e["number"]))]
    # Where measurements have an exponent, a number with none is a time or a channel.
    places = [place for place, element in unlabelled.items() if element["exponent"]]
    if places[:1] == list(unlabelled)[:1]:
        return places
    # These measurements have none. An overflow always has one, but any other mixture cannot be placed.
    return list(unlabelled) if all(is_overflow(float(elements[p]["number"])) for p in places) else []


def _reading(line: str) -> Outcome | None:
    fields = _fields(line)
    return fields[0] if fields else None


def _configure(dialect: Dialect, connection: ConnectionKeys) -> Dialect:
    request = (connection.request or "READ?").strip()
    return replace(dialect, request=f"{request}\n", greeting="".join(f"{c}\n" for c in connection.setup))


SCPI = Dialect(
    title="Meter or scanner (SCPI)",
    hint='Give the unit. It asks READ? unless given a request, such as "MEAS:VOLT:DC? (@{input})".',
    timeout_s=3.0,
    inputs=9999,
    keys=("request", "setup", "no_value"),
    # Each poll works a relay, and relays wear out.
    idle_poll_s=300.0,
    request="READ?\n",
    markers=lambda point: {"": "*IDN?\n"},
    marker_reply=r"[A-Za-z]{2}[^,]*,[^,]*,[^,]*,[ -~]*",
    marks_on_opening=True,
    configure=_configure,
    longest_line=4096,
    doubts_first_line=True,
    ragged=True,
    reading=_reading,
    fields=_fields,
    scans=True,
    messages={},
)
