"""One cell, or one box of a form, read as the value of an entry.

Except in `parse_entry`, an error's message follows on from the cell's text, which the caller supplies.
"""

import math
import re
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by, message_of
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.text import fold
from daq.core.units import Number, convert, convertible, is_unit
from daq.sheets.names import match_word
from daq.sheets.numerals import Marks, UnsettledMarkError, split_number, without_fractions
from daq.sheets.text import is_blank, quoted, read_text, tidy

_CLOCK = re.compile(r"(\d{1,9}):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?", re.ASCII)
_CLOCK_UNIT = re.compile(
    r"(\[?hh?\]?|hr|saa?t?|ss(?=:d))?:?(\[?mm?\]?|min|dk|dak|dd)(:(?:ss?|sec|sn)[.,]?[0s]*)?"
)
# As in "dial (0.01 mm)" or "dial (x10^-4 in)".
_STEP_UNIT = re.compile(r"[x×*]? ?(?:10\^?[-−](\d)|(0[.,]0*[1-9]\d*)) ?(\D+)")
# What people write beside a count, a specific gravity or a hydrometer reading. None of them scales it.
_LABELS = {"-", "no", "no.", "n", "count", "adet", "blows", "div", "g/l", "g/cm3", "gr/cm3", "g/ml", "mg/m3"}


class Quantity(NamedTuple):
    """A number, in the entry's unit or in one of its other units."""

    number: float
    unit: str


def parse_entry(entry: Entry, text: str) -> Value | None:
    """What was typed in a form. A number without a unit is in the entry's unit."""
    try:
        value = read_cell(entry, text, entry.unit)
        if isinstance(value, Quantity) and value.unit != entry.unit:
            raise InputError(Phrase("cannot be converted here. Give it in {held}.", held=entry.unit))
    except InputError as error:
        raise cell_refusal(Phrase(entry.name), text, error) from None
    return value.number if isinstance(value, Quantity) else value


def cell_refusal(where: Phrase, cell: str, problem: str | InputError) -> InputError:
    problem = problem if isinstance(problem, str) else message_of(problem)
    return InputError(
        Phrase("{place}: {text} {problem}", place=where, text=quoted(tidy(cell)), problem=problem)
    )


def named_place(where: str, entry: Entry) -> Phrase:
    return mended_by(Phrase("{place} ({name})", place=where, name=entry.name), entry=entry.name)


def either(choices: Iterable[str]) -> str:
    return reduce(lambda a, b: Phrase("{first} or {second}", first=a, second=b), choices)


def read_cell(entry: Entry, cell: str, unit: str, marks: Marks | None = None) -> Quantity | str | None:
    """`unit` is the heading's; a unit in the cell itself comes before it."""
    text = tidy(cell)
    if is_blank(text):
        return None
    if entry.text:
        return read_text(cell)
    if entry.choices:
        if choice := match_word(text, entry.choices):
            return choice
        raise InputError(Phrase("is not one of the choices. Use {choices}.", choices=either(entry.choices)))
    if entry.words and (word := match_word(text, entry.words)):
        return word
    try:
        number, unit = _number_and_unit(entry, text, unit, marks)
    except UnsettledMarkError:
        # A specific gravity of 2.686 cannot mean 2686, and no dial travels a metre.
        number, unit = _number_and_unit(entry, text, unit, None)
        large = Quantity(*in_held_unit(entry, number * 1000, unit))
        too_far = entry.name == "dial" and large.unit == "mm" and abs(large.number) >= 1000
        if not (too_far or range_problem(entry, large)):
            raise
    number, unit = in_held_unit(entry, number, unit)
    # A spreadsheet's sums may give 100.00000000000003 %.
    nearest = min(max(number, entry.low), entry.high)
    quantity = Quantity(nearest if abs(nearest - number) < 1e-9 else number, unit)
    if problem := range_problem(entry, quantity):
        raise InputError(
            Phrase("is out of range: it {problem}. Check the number and its unit.", problem=problem)
        )
    return quantity


def in_held_unit(entry: Entry, number: Number, unit: str) -> tuple[Number, str]:
    """`number`, given in `unit`, in whichever of the entry's units measures the same thing."""
    if not entry.unit and not entry.other_units:
        is_symbol = re.fullmatch("[A-Za-z][a-z0]?", unit) and not is_unit(unit)
        if unit and fold(unit) not in _LABELS and not is_symbol:
            raise InputError(
                Phrase(
                    "is in {given}, but {name} has no unit. Give it as a plain number.",
                    given=quoted(unit),
                    name=entry.name,
                )
            )
        return number, ""
    if not unit:
        return number, _assumed_unit(entry)
    if step := _STEP_UNIT.fullmatch(unit):
        number, unit = number * float(f"1e-{step[1]}" if step[1] else step[2].replace(",", ".")), step[3]
    for held in (entry.unit, *entry.other_units):
        if convertible(unit, held):
            return convert(number, unit, held), held
    fault = (
        Phrase("does not measure {name}", name=entry.name) if is_unit(unit) else Phrase("is not a known unit")
    )
    units = either(filter(None, (entry.unit, *entry.other_units)))
    raise InputError(
        Phrase(
            "is in {given}, which {fault}. Use a unit such as {units}.",
            given=quoted(unit),
            fault=fault,
            units=units,
        )
    )


def fits_unit(entry: Entry, unit: str) -> bool:
    """Whether a heading with this unit could be the entry's."""
    if not entry.numeric:
        return not is_unit(unit)
    try:
        return bool((measures_time(entry) and clock_parts(unit)) or in_held_unit(entry, 1.0, unit))
    except InputError:
        return False


def range_problem(entry: Entry, quantity: Quantity) -> str | None:
    if quantity.unit == entry.unit:
        return entry.range_problem(quantity.number)
    # The bounds are in the entry's own unit, so only their sign carries over.
    return Entry(entry.name, quantity.unit, 0 if entry.low >= 0 else -math.inf).range_problem(quantity.number)


def measures_time(entry: Entry) -> bool:
    return convertible(entry.unit, "s")


def clock_parts(unit: str) -> str:
    """The parts of a time that a unit such as h:mm names: "hms", "hm" or "ms". Empty for any other unit."""
    found = _CLOCK_UNIT.fullmatch(fold(unit)) if ":" in unit else None
    return f"{'h' if found[1] else ''}m{'s' if found[3] else ''}" if found else ""


def clock_seconds(text: str, parts: str = "") -> float | None:
    """The seconds in a time such as 1:30:00, or None for anything else."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    first, second, third, decimals = found.groups()
    whole = int(first) * 60 + int(second)
    if third:
        whole = whole * 60 + int(third)
    elif parts == "hm" and not decimals:
        whole *= 60
    elif parts != "ms" and not decimals:
        raise InputError(
            Phrase(
                "could be hours and minutes, or minutes and seconds."
                " Write h:mm:ss, or give (h:mm) or (mm:ss) as the unit."
            )
        )
    return float(f"{whole}.{decimals[1:]}") if decimals else float(whole)


def _number_and_unit(entry: Entry, text: str, unit: str, marks: Marks | None) -> tuple[float, str]:
    if ":" in text and measures_time(entry):
        seconds = clock_seconds(text, clock_parts(unit))
        if seconds is not None:
            return seconds, "s"
    if fraction := _fraction(text, unit):
        return fraction
    # Turkish puts the percent sign first.
    found = split_number(f"{text[1:].strip()}%" if text[0] == "%" else text, marks)
    if found and not found[1] and clock_parts(unit):
        raise InputError(Phrase("is not a time in {form}. Write it so, or put its unit after it.", form=unit))
    if found and (not found[1] or (is_unit(found[1]) and not is_blank(found[1]))):
        return found[0], found[1] or unit
    raise InputError(_why_no_number(entry, text))


def _fraction(text: str, unit: str) -> tuple[float, str] | None:
    """Only inches and times have fractions. Elsewhere 1/2 may be a slip for a decimal mark, or a date."""
    if (plain := without_fractions(text)) == text or not (found := split_number(plain)):
        return None
    number, unit = found[0], found[1] or unit
    if fold(unit) in ("in", "in.", "inch", '"'):
        return number, "in"
    return (number, unit) if convertible(unit, "s") else None


def _why_no_number(entry: Entry, text: str) -> Phrase:
    if text[0] == "=":
        return Phrase(
            "is a formula with no saved result. Recalculate and save the sheet, or type the number."
        )
    if entry.words:
        words = ", ".join(entry.words[:2])
        return Phrase(
            "is not a number, nor a word such as {words}. Correct it, or leave it blank.", words=words
        )
    return Phrase("is not a number. Correct it, or leave it blank.")


def _assumed_unit(entry: Entry) -> str:
    if entry.unit in ("", "%") or (entry.unit == "div" and not entry.other_units):
        return entry.unit
    raise InputError(
        mended_by(
            Phrase("has no unit. Put one after the name, as in '{heading}'.", heading=entry.heading),
            entry=entry.name,
            lacks_unit=True,
        )
    )
