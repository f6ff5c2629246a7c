"""The layout of a logger's file: its separator, its headings, and the stamp and values of a line."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from drivers import faults
from drivers._logger_file.stamps import parse_stamp
from drivers._units import as_spelled, unit_named
from drivers._vetting import is_overflow
from drivers.readings import Fault, Outcome, Reading

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys, PointKeys

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([Ee][+-]?[0-9]{1,3})?")
_MISSING = re.compile(r"(?i)|[+-]?(nan|inf)|n/?a|null|-+")
_SEPARATORS = "\t;,"
# Campbell loggers write these for a failed or overrange measurement.
_CAMPBELL_NO_VALUE = (-7999, 7999, -99999)
# Campbell's formats, by the first cell of the file, each with the heading of its record number.
_CAMPBELL_RECORD = {"TOA5": "RECORD", "TOACI1": "RECNBR"}


@dataclass(frozen=True)
class Table:
    """`headings` and `units` have an item for each cell of a row, and are blank where the file has none."""

    connection: ConnectionKeys
    separator: str
    #: A stamp is one cell, or a date and a time.
    stamp_cells: int
    headings: tuple[str, ...]
    units: tuple[str, ...]
    #: The first cell of the file, by which a header that is written again further down is known.
    opening: str | None

    def cells(self, line: bytes) -> list[str]:
        return _cells(line, self.separator)

    def opens_header(self, line: bytes) -> bool:
        if not self.opening or (self.opening.isascii() and self.opening.encode() not in line):
            return False
        return self.cells(line)[:1] == [self.opening]

    def stamp(self, cells: list[str]) -> datetime | None:
        return _stamp(cells, self.connection, self.stamp_cells)

    def position(self, point: PointKeys) -> int | Fault:
        """Return the index of the point's cell. `input` counts after the stamp and any record number."""
        if point.column is not None:
            if self.headings.count(point.column) == 1:
                return self.headings.index(point.column)
            known = ascii(", ".join(filter(None, self.headings)))[:200]
            return Fault("no_such_input", f"no one column is headed {point.column!r}; there are {known}")
        first = self.connection.time_column - 1 + self.stamp_cells
        first += self.headings[first : first + 1] == (_CAMPBELL_RECORD.get(self.opening or ""),)
        if first + point.input > len(self.headings):
            return Fault("no_such_input", f"a row has {len(self.headings) - first} values; check input")
        return first + point.input - 1

    def outcome(self, cells: list[str], position: int, point: PointKeys) -> Outcome:
        if len(cells) != len(self.headings):
            remedy = "look at the file, and see that no number holds the separator"
            return Fault("garbled", f"a row has {len(cells)} cells, not {len(self.headings)}; {remedy}")
        text = cells[position] if self.separator == "," else cells[position].replace(",", ".")
        if not _NUMBER.fullmatch(text):
            if _MISSING.fullmatch(text):
                return faults.NO_VALUE
            return Fault("garbled", f"{text[:40]!a} is not a number; check input or column")
        value = float(text) + 0.0
        is_campbell_code = self.opening in _CAMPBELL_RECORD and value in _CAMPBELL_NO_VALUE
        if value in point.no_value or is_campbell_code or is_overflow(value):
            return faults.NO_VALUE
        return Reading(value, as_spelled(unit_named(self.units[position]), point.unit))


def read_table(lines: Iterable[bytes], connection: ConnectionKeys) -> Table | None:
    """The layout that the lines above the first row give. None if there is no row among them."""
    header: list[bytes] = []
    for line in lines:
        for separator in _SEPARATORS:
            row = _cells(line, separator)
            for stamp_cells in (1, 2):
                if len(row) > stamp_cells and _stamp(row, connection, stamp_cells):
                    above = [_cells(text, separator) for text in header]
                    return _table(connection, separator, stamp_cells, above, row)
        if line.strip():
            header.append(line)
    return None


def _table(
    connection: ConnectionKeys, separator: str, stamp_cells: int, above: list[list[str]], row: list[str]
) -> Table:
    opening = above[0][0] if above and above[0] else None
    if opening in _CAMPBELL_RECORD and len(above) >= 2:
        headings, units = above[1], above[2] if opening == "TOA5" and len(above) >= 3 else []
    else:
        headings, units = _headings(above, row), []
    units = (units + [""] * len(headings))[: len(headings)]
    return Table(connection, separator, stamp_cells, tuple(headings), tuple(units), opening)


def _headings(above: list[list[str]], row: list[str]) -> list[str]:
    """Return the headings. If they do not fit the row, its cells cannot be placed, and it will be refused."""
    if fitting := [cells for cells in above if len(cells) == len(row)]:
        return fitting[0]
    last = _without_last_blank(above[-1]) if above else []
    # A title, or a label with its number, is no line of headings.
    if len(last) < 2 or (len(last) == 2 and _NUMBER.fullmatch(last[1])):
        return [""] * len(row)
    # Some loggers end their rows, or only their headings, with a separator.
    return last + [""] * (len(last) == len(_without_last_blank(row)) < len(row))


def _without_last_blank(cells: list[str]) -> list[str]:
    return cells[:-1] if cells[-1:] == [""] else cells


def _cells(line: bytes, separator: str) -> list[str]:
    try:
        text = line.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    try:
        return [cell.strip() for cell in next(csv.reader([text.strip("\r\n")], delimiter=separator))]
    except csv.Error:
        return []


def _stamp(cells: list[str], connection: ConnectionKeys, count: int) -> datetime | None:
    first = connection.time_column - 1
    return parse_stamp(" ".join(cells[first : first + count]), connection.time_format)
