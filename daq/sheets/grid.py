"""A sheet as rows of text, whatever the file's format, and how messages name a place in it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.sheets.options import DecimalMark

MAX_ROWS = 5_000_000
MAX_BYTES = 300_000_000
MAX_COLUMNS = 1000
# A worksheet is held as a full rectangle, blanks and all.
MAX_CELLS = 20_000_000
USE_POINTS = Phrase("Where commas separate the cells, write decimals with a point.")

# The line on which the row begins, counted from 1, and its cells.
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    rows: Iterator[Row]
    # Empty for a workbook.
    separator: str = ""
    worksheet: str = ""
    # The lines that a workbook does not show.
    hidden: Collection[int] = ()

    @property
    def usual_mark(self) -> DecimalMark | None:
        return "," if self.separator == ";" else "." if self.separator in ("", ",") else None


def letters(index: int) -> str:
    """Return a column's name in a spreadsheet. `index` counts from 0."""
    name, left = "", index + 1
    while left:
        left, letter = divmod(left - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def place(line: int, index: int) -> Phrase:
    return Phrase("line {line}, column {letters}", line=line, letters=letters(index))


def on_line(line: int) -> Phrase:
    return Phrase("line {line}", line=line)


def too_large() -> InputError:
    return InputError(
        Phrase(
            "The sheet is too large. The limit is {rows:,} rows, {columns} columns and {megabytes} MB (for a"
            " workbook, unpacked). Thin the readings, or split the file.",
            rows=MAX_ROWS,
            columns=MAX_COLUMNS,
            megabytes=MAX_BYTES // 10**6,
        )
    )


def check_extent(rows: int, columns: int) -> None:
    """One stray cell, far from the rest, is the usual cause."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            Phrase(
                "The sheet reaches as far as {place}, which is too large. The limit is {rows:,} rows,"
                " {columns} columns and {cells:,} cells. Delete any stray cell out there, or split the file.",
                place=place(rows, columns - 1),
                rows=MAX_ROWS,
                columns=MAX_COLUMNS,
                cells=MAX_CELLS,
            )
        )
