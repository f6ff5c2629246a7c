"""A selection says where a file's data are. A layout proposes one, or a person points."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.kind import Entry
from daq.sheets.grid import Row, letters, place
from daq.sheets.headings import Match
from daq.sheets.source import Page
from daq.sheets.unused import Unused

_RANGE = re.compile(
    r"(?:(?P<sheet>.+)!)?\$?([A-Z]{1,3})\$?([1-9]\d{0,7})(:\$?([A-Z]{1,3})?\$?([1-9]\d{0,7})?)?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Range:
    """Lines count from 1 and columns from 0. Both ends are included, and None is the end of the table."""

    top: int
    left: int
    bottom: int | None = None
    right: int | None = None
    worksheet: str = ""

    def __str__(self) -> str:
        sheet = f"{self.worksheet}!" if self.worksheet else ""
        end = f":{'' if self.right is None else letters(self.right)}{self.bottom or ''}"
        return f"{sheet}{letters(self.left)}{self.top}{'' if self.is_cell else end}"

    @property
    def is_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)

    def holds(self, line: int, index: int) -> bool:
        right = index if self.right is None else self.right
        return self.top <= line <= (self.bottom or line) and self.left <= index <= right


def parse_range(text: str, option: str) -> Range:
    """Return the range that is written as B6:D30, B6:D, Form!B6:D30 or F2."""
    if found := _RANGE.fullmatch(text.strip()):
        sheet, left, top, end, right, bottom = found.groups()
        right, bottom = (right, bottom) if end else (left, top)
        area = Range(
            int(top),
            _index(left),
            int(bottom) if bottom else None,
            _index(right) if right else None,
            (sheet or "").strip("'"),
        )
        if area.holds(area.top, area.left):
            return area
    problem = Phrase(
        "{text} is not a cell such as F2, or a range such as B6:D30, B6:D or Form!B6:D30. Write the top"
        " left cell first.",
        text=repr(text),
    )
    raise InputError(mended_by(problem, option=option))


def _index(column: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(column.upper()[::-1])) - 1


@dataclass(frozen=True)
class Label:
    """A value that holds for every row of a block, such as its load."""

    entry: Entry
    cell: str
    unit: str
    place: Phrase


@dataclass(frozen=True)
class Block:
    """A table, or one of the parts of a table that are read one after another."""

    page: Page
    area: Range
    # Its headings, by column. In a turned block they are by line.
    titles: Mapping[int, str]
    # The line on which the readings of an upright block begin.
    first: int = 0
    # The cells beside it are not its own. Otherwise such a cell may show that a row has shifted.
    fenced: bool = False
    # Columns inside its area that belong to other blocks.
    skipped: Collection[int] = ()
    # A turned block has a column for each trial.
    trials: Sequence[int] | None = None
    # By line of a turned block, the column after its heading.
    starts: Mapping[int, int] = field(default_factory=dict)
    # The lines of a turned block in which a value holds for the trials to its right too.
    spanning: Collection[int] = ()
    # What each column or line holds, where the layout shows that and the headings do not.
    matches: Mapping[int, Match] | None = None
    labels: Sequence[Label] = ()

    @property
    def across(self) -> bool:
        return self.trials is not None

    @property
    def lanes(self) -> Sequence[int]:
        """Its columns, or the lines of a turned block. A position given with --column counts these."""
        return list(self.titles) if self.across else range(self.area.left, (self.area.right or 0) + 1)

    def place(self, line: int, index: int) -> Phrase:
        where = place(line, index)
        return (
            Phrase("{sheet}, {place}", sheet=self.area.worksheet, place=where)
            if self.area.worksheet
            else where
        )


@dataclass(frozen=True)
class Selection:
    blocks: Sequence[Block]
    # What is left of the file's rows. The fields are among them.
    rest: list[Row]
    unused: Sequence[Unused] = ()
    # It has a column or a row for each load, under headings that are not all its own.
    by_load: bool = False
