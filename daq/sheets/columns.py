"""A column of text, read as numbers or words."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from daq.errors import InputError
from daq.kinds.declaration import Entry
from daq.sheets.cells import (
    Quantity,
    clock_parts,
    clock_seconds,
    in_held_unit,
    measures_time,
    range_problem,
    read_cell,
)
from daq.sheets.numerals import Marks
from daq.sheets.table import Column

# float() alone would also take "nan", "inf" and "1_000".
_NOT_PLAIN = {mark: re.compile(f"[^-+0-9eE {mark}]") for mark in ".,"}


def read_column(column: Column, marks: Marks) -> tuple[NDArray[Any], str]:
    """The values, and the unit that they are held in."""
    entry = column.entry
    values, unit = _read_at_once(column, marks) or _read_each(column, marks)
    if entry.numeric and not column.unit:
        sizes = (
            abs(value) for value in values.tolist() if isinstance(value, float) and not math.isnan(value)
        )
        try:
            check_percentages(entry, column.unit, column.cells, max(sizes, default=0))
        except InputError as error:
            raise column.refusal(next(row for row, cell in enumerate(column.cells) if cell), error) from None
    return values, unit


def check_percentages(entry: Entry, unit: str, cells: Sequence[str], greatest: float) -> None:
    """Numbers without a unit are plainly percentages only if one of them is too large for a fraction."""
    if entry.unit == "%" and not unit and 0 < greatest <= 1 and not any("%" in cell for cell in cells):
        raise InputError(
            f"could be a percentage or a fraction. Write '{entry.name} (%)' or '{entry.name} (-)'."
        )


def _read_at_once(column: Column, marks: Marks) -> tuple[Floats, str] | None:
    """The quick way, for plain and sound numbers. None leaves it to `_read_each` to find the fault."""
    entry = column.entry
    if not entry.numeric or entry.words:
        return None
    try:
        numbers, unit = _plain_numbers(column, marks)
        with np.errstate(over="ignore"):
            values, unit = in_held_unit(entry, numbers, unit)
    except (ValueError, InputError):
        return None
    known = values[~np.isnan(values)]
    if not len(known) or any(range_problem(entry, Quantity(end, unit)) for end in (known.min(), known.max())):
        return None
    return values, unit


def _plain_numbers(column: Column, marks: Marks) -> tuple[Floats, str]:
    cells, joined = column.cells, "".join(column.cells)
    if ":" in joined and measures_time(column.entry):
        parts = clock_parts(column.unit)
        seconds = [clock_seconds(cell.strip(), parts) if cell else math.nan for cell in cells]
        if None in seconds:
            raise ValueError("not all are times")
        return np.array(seconds, dtype=float), "s"
    mark = "," if "," in joined else "."
    if _NOT_PLAIN[mark].search(joined) or (mark in joined and marks.roles.get(mark) != "decimal"):
        raise ValueError("not all are plain")
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    return np.array([float(cell) if cell else math.nan for cell in cells]), column.unit


def _read_each(column: Column, marks: Marks) -> tuple[NDArray[Any], str]:
    entry, held = column.entry, None
    values: list[float | str | None] = []
    for row, cell in enumerate(column.cells):
        try:
            value = read_cell(entry, cell, column.unit, marks) if cell else None
        except InputError as error:
            raise column.refusal(row, error) from None
        if isinstance(value, Quantity):
            held = held or value.unit
            if value.unit != held:
                raise column.refusal(row, f"is not in {held}, as the cells above it are. Use one unit.")
        values.append(value.number if isinstance(value, Quantity) else value)
    held = held or (column.unit if column.unit in entry.other_units else entry.unit)
    return np.array(values, dtype=float if entry.numeric and not entry.words else object), held
