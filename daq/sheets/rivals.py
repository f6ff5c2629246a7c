"""Two columns that could each be the load, or any other column. Unless they agree, neither is taken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.core.units import convert, convertible, is_unit
from daq.sheets.cells import fits_unit
from daq.sheets.columns import read_column
from daq.sheets.headings import Match, is_stamp_name, match_heading, names_a_form, split_heading
from daq.sheets.matching import STATED_RANK, two_columns
from daq.sheets.names import words
from daq.sheets.numerals import Marks, is_number
from daq.sheets.table import Column, Table
from daq.sheets.text import quoted

# Words that tell one gauge, or one way of reckoning, from another of the same quantity.
_QUALIFIERS = frozenset(
    words("1 2 3 4 a b left right top bottom internal external local cell transducer sensor channel ch")
    + words("actuator ram piston platen frame")
    + words("raw net gross corrected measured actual sol sağ iç dış hücresi ham düzeltilmiş ölçülen")
)
_EXTREMES = frozenset(words("max maximum min minimum peak limit target"))
# Words for what a form works out from a column, or holds it against.
_NOT_READINGS = _EXTREMES | frozenset(
    words("average mean avg correction corrected adjusted spec specification upper lower zero saturated")
    + words("saturation zav room air ambient ortalama düzeltme düzeltilmiş şartname")
)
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


def find_namesakes(titles: dict[int, str], matches: dict[int, Match], kind: Kind) -> dict[int, Match]:
    """Return the unused columns with a used one's name and unit, such as "Retained 2nd portion (g)"."""
    namesakes = {}
    for index, title in titles.items():
        name, unit = split_heading(title)
        if index in matches or not is_unit(unit) or names_a_form(name) or _NOT_READINGS & {*words(name)}:
            continue
        for at, match in matches.items():
            own = split_heading(titles.get(at, ""))[0]
            # On a form with tins, "wet" and "dry" are in most headings.
            names = (own,) if match.entry.name in ("tin", "wet", "dry") else (own, match.entry.name)
            if (
                match.entry.name != "time"
                and convertible(unit, match.unit or match.entry.unit)
                and any(words(each) and {*words(each)} < {*words(name)} for each in names)
                and not match_heading(title, (*kind.all_columns, *kind.all_fields))
                and not (_qualified(title, kind) or _another_load(title, kind))
            ):
                namesakes[index] = Match(match.entry, unit)
    return namesakes


def doubt_namesakes(table: Table, marks: Marks) -> Iterator[Phrase]:
    """Return a doubt for each namesake whose numbers do not follow from those that were used."""
    for column, other in table.namesakes:
        try:
            values, others = (read_column(each, marks)[0] for each in (column, other))
            alike = [c for c in table.columns if c.entry.unit == column.entry.unit and not c.entry.words]
            used = [read_column(each, marks)[0] for each in alike if len(each.cells) == len(other.cells)]
        except InputError:
            values, others, used = np.empty(0), np.empty(0), []
        if any(map(is_number, other.cells)) and not _follows(others, values, used):
            yield Phrase(
                "The column {other} was not used, though it is named like {title}. If its numbers count,"
                " put them into that column.",
                other=quoted(other.title),
                title=quoted(column.title),
            )


def _follows(others: Floats, values: Floats, used: list[Floats]) -> bool:
    """Whether `others` is a running total, a difference of two columns, or a column less a constant."""
    if others.dtype != float or values.dtype != float or not len(others):
        return False
    allowed = _ROUNDING * np.nanmax(np.abs(others), initial=0)
    for worked in (np.nancumsum(values), *used, *(a - b for a in used for b in used if a is not b)):
        gaps = (others - worked)[~np.isnan(others)]
        if len(gaps) and np.abs(gaps - gaps[0] * (len(gaps) > 2)).max() <= allowed:
            return True
    return False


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
