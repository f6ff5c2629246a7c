"""What people leave unwritten in a column: a number that repeats, a unit of time, or a time's other part."""

import re
from collections.abc import Mapping
from itertools import pairwise

from daq.core.units import convert, convertible
from daq.sheets.numerals import Exact, number_text, split_number
from daq.sheets.text import is_blank, tidy

_DITTOS = frozenset(('"', "''", "〃", "”", "“", "„", "″", "do.", "Do.", "do", "-do-", "ditto", "aynı"))


def without_dittos(cells: list[str]) -> list[str]:
    """Return the cells with each ditto mark replaced by the value before it, if there is one."""
    if _DITTOS.isdisjoint(cells):
        return cells
    above = ""
    return [above := above if cell in _DITTOS and tidy(above) else cell for cell in cells]


def added_times(parts: Mapping[str, list[str]]) -> list[str] | None:
    """Return the seconds in columns such as h and min, by unit. None if they are not parts of one time."""
    units = sorted(parts, key=lambda unit: -convert(1.0, unit, "s"))
    sizes = [convert(1.0, unit, "s") for unit in units]
    cells: list[str] = []
    for row in zip(*(map(tidy, parts[unit]) for unit in units), strict=True):
        read = [split_number("0" if is_blank(text) else text) for text in row]
        seconds = [own[0] * size for own, size in zip(read, sizes, strict=True) if own and not own[1]]
        if len(seconds) < len(sizes) or any(
            whole % size or rest >= size
            for (whole, rest), size in zip(pairwise(seconds), sizes, strict=False)
        ):
            return None
        cells.append("" if all(map(is_blank, row)) else Exact(number_text(sum(seconds))))
    return cells


def with_units_carried(cells: list[str], unit: str) -> list[str]:
    """Return the times, with "1 h, 2, 4" as hours if they would go back when read in the heading's unit."""
    is_clock = ":" in "".join(cells[:1])
    if is_clock or not convertible(unit, "s") or not re.search(r"[dhkmsDHKMS]", "".join(cells)):
        return cells
    read = [(row, *time) for row, cell in enumerate(cells) if (time := split_number(tidy(cell)))]
    marked = [at for at, (_, _, own) in enumerate(read) if own and convertible(own, "s")]
    cells = list(cells)
    for at, stop in pairwise([*marked, len(read)]):
        (_, number, own), end = read[at], at + 1
        while end < stop and not read[end][2] and read[end][1] > read[end - 1][1]:
            end += 1
        run, scale = read[at + 1 : end], convert(1.0, own, unit)
        after = convert(read[end][1], read[end][2], unit) if end == stop < len(read) else 0
        if run and (run[0][1] <= number * scale or run[-1][1] * scale < after <= run[-1][1]):
            for row, value, _ in run:
                cells[row] = Exact(f"{number_text(value)} {own}")
    return cells
