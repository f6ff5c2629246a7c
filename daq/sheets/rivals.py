"""Two columns that could each be the load, or any other column. Unless they agree, neither is taken."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.core.units import convert, convertible, is_unit
from daq.sheets.cells import fits_unit
from daq.sheets.columns import read_column
from daq.sheets.headings import Match, is_stamp_name, match_heading, split_heading
from daq.sheets.matching import STATED_RANK, two_columns
from daq.sheets.names import words
from daq.sheets.numerals import Marks
from daq.sheets.table import Column, Table

# Words that tell one gauge, or one way of reckoning, from another of the same quantity.
_QUALIFIERS = frozenset(
    words("1 2 3 4 a b left right top bottom internal external local cell transducer sensor channel ch")
    + words("actuator ram piston platen frame")
    + words("raw net gross corrected measured actual sol sağ iç dış hücresi ham düzeltilmiş ölçülen")
)
_EXTREMES = frozenset(words("max maximum min minimum peak limit target"))
# These count from a zero of their own.
_RELATIVE = ("dial", "time")
# As shares of the column's greatest value. Forms often take 1 kgf/cm2 as 100 kPa.
_SAME_SHAPE = 0.15
_ROUNDING, _ROUND_FACTORS = 0.005, 0.025


def find_rivals(
    titles: dict[int, str], found: dict[int, Match], matches: dict[int, Match], kind: Kind
) -> dict[int, Match]:
    taken = {match.entry: match for match in matches.values() if match.rank != STATED_RANK}
    rivals = {}
    for index, title in titles.items():
        match = found.get(index) or _qualified(title, kind) or _another_load(title, kind)
        if index in matches or not match or match.entry not in taken or is_stamp_name(title):
            continue
        entry = match.entry
        # A form works out "deformation" or "settlement" from the column that it calls the dial.
        worked_out = entry.name == "dial" and taken[entry].rank < 2 <= match.rank
        # On a press, though, "dial" may be the proving ring's.
        has_ring = any(column.name == "ring" for column in kind.columns)
        if entry.numeric and entry.strict and not entry.words and (has_ring or not worked_out):
            rivals[index] = match
    return rivals


def refuse_rivals(table: Table, marks: Marks) -> None:
    for column, rival in table.rivals:
        try:
            values, unit = read_column(column, marks)
            others, other_unit = read_column(replace(rival, unit=rival.unit or column.unit), marks)
        except InputError:
            # Then the rival holds something else, or the column is about to be refused for its own fault.
            continue
        if not (
            _agree(column, values, rival, others, unit == other_unit)
            or _is_worked_out(column, values, rival, others)
        ):
            raise InputError(two_columns(column.entry.name, column.title, rival.title))


def _qualified(title: str, kind: Kind) -> Match | None:
    """As "Load 2 (kN)" and "Corrected load (kN)" could be the load."""
    name, unit = split_heading(title)
    match = match_heading(" ".join(word for word in words(name) if word not in _QUALIFIERS), kind.all_columns)
    # Bare, this heading was passed over for a reason: it is a label, or was left out.
    if (
        match
        and match.entry.unit
        and _QUALIFIERS.intersection(words(name))
        and (not is_unit(unit) or fits_unit(match.entry, unit))
    ):
        return replace(match, unit=unit if is_unit(unit) else match.unit)
    return None


def _another_load(title: str, kind: Kind) -> Match | None:
    """Frames have too many words for their loads to list: "deviator load", "tared load", "ram force"."""
    name, unit = split_heading(title)
    named = (match_heading(word, kind.all_columns) for word in words(name))
    load = next((match.entry for match in named if match and match.entry.name == "load"), None)
    is_load = load and is_unit(unit) and fits_unit(load, unit) and _EXTREMES.isdisjoint(words(name))
    return Match(load, unit) if load and is_load else None


def _is_worked_out(column: Column, values: Floats, rival: Column, others: Floats) -> bool:
    """Whether the rival is a "deformation" that follows the "dial", in any scale and less any correction."""
    ranks = [(m.rank if (m := match_heading(each.title, [column.entry])) else -1) for each in (column, rival)]
    both = ~np.isnan(values + others)
    if column.entry.name != "dial" or not 0 <= ranks[0] < 2 <= ranks[1] or not both.any():
        return False
    moved = [np.abs(each[both] - each[both][0]) for each in (values, others)]
    first, second = (each / (each.max() or 1) for each in moved)
    return bool(np.abs(first - second).max() <= _SAME_SHAPE)


def _agree(column: Column, values: Floats, rival: Column, others: Floats, comparable: bool) -> bool:
    both = ~np.isnan(values + others)
    if not both.any():
        return bool(np.isnan(others).all())
    values, others = values[both], others[both]
    if column.entry.name in _RELATIVE or not comparable:
        values, others = np.abs(values - values[0]), np.abs(others - others[0])
    if not comparable and others.any():
        others = others * values.max() / others.max()
    alike = convertible(rival.unit, column.unit) and convert(1.0, rival.unit, column.unit) == 1
    return bool(
        np.abs(values - others).max() <= (_ROUNDING if alike else _ROUND_FACTORS) * np.abs(values).max()
    )
