"""Fields and columns as people see and type them: in the station's language and units."""

from dataclasses import replace

from daq.access.sheets import parse_entry
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.shown_units import ShownUnit, converted_text
from daq.core.units import convert
from daq.core.wording import current, say
from tui.text.plain import typed_form

# A converted value is shown to this many figures, unless it is round.
_FIGURES = 5
# Heavier things go on a scale, whose digits are not known.
_FINE_BALANCE_G = 1000


def _shown(entry: Entry) -> ShownUnit:
    return current().shown(entry.unit, entry.name) if entry.numeric else ShownUnit(entry.unit)


def entry_unit(entry: Entry) -> str:
    return current().spelt(_shown(entry).unit)


def entry_heading(entry: Entry) -> str:
    return f"{say(entry.name)} ({entry_unit(entry)})" if entry.unit else say(entry.name)


def entry_text(entry: Entry, value: Value | None, decimals: int = 0) -> str:
    """Return a stored value as it would be typed under `entry_heading`.

    A small mass keeps the zeros that a balance shows, to two places or to `decimals`.
    """
    factor = _shown(entry).factor
    if value is None or isinstance(value, str):
        return typed_form(value)
    if factor != 1:
        return converted_text(value * factor, _FIGURES)
    if entry.weighed and entry.unit == "g" and abs(value) < _FINE_BALANCE_G:
        return f"{value:.{max(2, decimals, decimals_of(value))}f}"
    return typed_form(value)


def decimals_of(value: float) -> int:
    return len(f"{value:.9f}".rstrip("0").partition(".")[2])


def read_entry(entry: Entry, text: str) -> Value | None:
    """The value to store. A bare number is in the unit of `entry_heading`."""
    unit, factor = _shown(entry)
    if unit == entry.unit:
        return parse_entry(entry, text)
    value = parse_entry(replace(entry, unit=unit, low=entry.low * factor, high=entry.high * factor), text)
    if value is None or isinstance(value, str):
        return value
    # Twelve figures, so that "20 mm" is 20 again after its way through inches.
    return float(f"{convert(value, unit, entry.unit):.12g}")
