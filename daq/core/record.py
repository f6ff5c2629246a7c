"""What a reduction works on. A sheet and a stored test both become a Record."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.finding import Answer, Finding

Value = float | str
Result = dict[str, Any]
FROM_LOG = "from station log"


@dataclass(frozen=True)
class Override:
    """An engineer's choice in place of an automatic one. `target` is that of a review Handle."""

    target: str
    value: Value
    by: str
    reason: str


@dataclass(frozen=True)
class Gap:
    """A time without logging, which follows table row `row` (counted from 0)."""

    row: int
    seconds: float
    reason: str


@dataclass(frozen=True)
class Record:
    """Fields and columns under their declared names, in their declared units. Blank fields are left out.

    A column of numbers is a float array with NaN for a blank. A column of text, or of numbers that allows
    words, is an object array of floats and strings with None for a blank.
    """

    kind: str
    fields: dict[str, Value] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    # Only for entries held in one of their `other_units`, such as a dial in div.
    units: dict[str, str] = field(default_factory=dict)
    overrides: tuple[Override, ...] = ()
    gaps: tuple[Gap, ...] = ()
    # What is known of the readings beyond the table, such as an expired calibration or an open question.
    findings: tuple[Finding, ...] = ()
    answers: tuple[Answer, ...] = ()
    # The fields and columns whose values were taken from another test, each with which.
    origins: dict[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return max((len(column) for column in self.columns.values()), default=0)

    @property
    def is_from_log(self) -> bool:
        """Whether a live test's marks made the table, so that its loads and times need no guessing."""
        return self.text(FROM_LOG) == "yes"

    def answers_in(self, topic: str, first_row: int, last_row: int) -> list[Answer]:
        """Return the answers on a topic whose place is in those rows, counted from 0."""
        placed = ((answer, answer.place.row) for answer in self.answers if answer.topic == topic)
        return [answer for answer, row in placed if row is not None and first_row <= row <= last_row]

    def number(self, name: str) -> float | None:
        value = self.fields.get(name)
        return None if value is None or isinstance(value, str) else float(value)

    def need(self, name: str) -> float:
        value = self.number(name)
        if value is None:
            raise InputError(
                Phrase("The {kind} test needs the field '{name}': add it.", kind=self.kind, name=name).at(
                    None, name
                )
            )
        return value

    def text(self, name: str) -> str:
        return str(self.fields.get(name, ""))

    def has(self, name: str) -> bool:
        """Whether a field, or any cell of a column, is filled in."""
        if name in self.fields:
            return True
        column = self.columns.get(name)
        if column is None:
            return False
        if column.dtype == object:
            return any(cell is not None for cell in column)
        return not np.isnan(column).all()

    def numbers(self, name: str) -> Floats:
        """A number for each row: its cell, else the field of that name, else NaN. Words count as NaN."""
        column = self.columns.get(name)
        if column is None:
            column = np.full(self.rows, np.nan)
        elif column.dtype == object:
            column = np.array([cell if isinstance(cell, float) else np.nan for cell in column], dtype=float)
        fallback = self.number(name)
        return column if fallback is None else np.where(np.isnan(column), fallback, column)

    def words(self, name: str) -> list[str]:
        """The text in each row of a column; empty for a blank or a number."""
        return [cell if isinstance(cell, str) else "" for cell in self.columns.get(name, [None] * self.rows)]

    def chosen(self, target: str) -> list[Value]:
        """The values overridden for a target, oldest first."""
        return [override.value for override in self.overrides if override.target == target]

    def first_rows(self, count: int) -> "Record":
        return replace(self, columns={name: column[:count] for name, column in self.columns.items()})
