"""Values as people see them: translated, converted and rounded, with the unrounded number kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.phrase import Phrase
from daq.core.figure import Axis, Figure
from daq.core.kind import Entry
from daq.core.layout import BLANK, Layout, Output, Table, round_text
from daq.core.record import Record, Result, Value
from daq.core.wording import Wording

_MOST_DECIMALS = 9
_LEAST_WITHOUT_EXPONENT = 1e-5


@dataclass(frozen=True)
class Cell:
    text: str
    number: float | None = None
    # What it would be without the overrides, where that differs.
    automatic: "Cell | None" = None


@dataclass(frozen=True)
class Item:
    label: str
    unit: str
    cell: Cell


@dataclass(frozen=True)
class PrintedTable:
    title: str
    # A label and a unit for each column.
    headings: list[tuple[str, str]]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class PrintedResults:
    headline: list[Item]
    details: list[Item]
    tables: list[PrintedTable]


@dataclass(frozen=True)
class Presenter:
    """`typed` is the text that users gave: it is never translated, even if it reads like ours."""

    wording: Wording
    typed: frozenset[str] = field(default_factory=frozenset)

    def words(self, text: str) -> str:
        return text if text in self.typed and not isinstance(text, Phrase) else self.wording.say(text)

    def results(self, layout: Layout, result: Result) -> PrintedResults:
        tables = [self._table(table, result) for table in layout.tables if table.rows(result)]
        return PrintedResults(
            self._items(layout.headline, result), self._items(layout.details, result), tables
        )

    def label(self, entry: Entry) -> str:
        return self.wording.capital(self.wording.say(entry.name))

    def fields(self, record: Record, entries: Sequence[Entry]) -> list[Item]:
        return [
            Item(
                self.label(entry),
                self.wording.unit(unit := record.units.get(entry.name, entry.unit), entry.name),
                self.entered(entry, unit, [record.fields[entry.name]])[0],
            )
            for entry in entries
            if entry.name in record.fields
        ]

    def entered(self, entry: Entry, unit: str, values: Sequence[Value | None]) -> list[Cell]:
        """A field, or a column with the same decimals all the way down."""
        factor = self.wording.factor(unit, entry.name) if entry.numeric else 1
        numbers = [
            value * factor for value in values if isinstance(value, int | float) and math.isfinite(value)
        ]
        decimals = _decimals_needed(numbers)
        tiny = entry.low > 0 and min(numbers, default=1) < _LEAST_WITHOUT_EXPONENT

        def cell(value: Value | None) -> Cell:
            if isinstance(value, str):
                return Cell(value if entry.text else self.wording.say(value))
            if value is None or not math.isfinite(value):
                return Cell("")
            # Fixed decimals would round a clay's k away.
            text = _with_exponent(value * factor) if tiny else round_text(value * factor, decimals)
            return Cell(self.wording.number(text), value * factor)

        return [cell(value) for value in values]

    def figure(self, figure: Figure) -> Figure:
        across, up = (self.wording.factor(axis.unit, axis.label) for axis in (figure.x, figure.y))
        return replace(
            figure,
            title=self.wording.say(figure.title),
            x=self._axis(figure.x),
            y=self._axis(figure.y),
            series=tuple(
                replace(series, label=self.words(series.label), x=series.x * across, y=series.y * up)
                for series in figure.series
            ),
        )

    def _axis(self, axis: Axis) -> Axis:
        factor = self.wording.factor(axis.unit, axis.label)
        limits = axis.limits and (axis.limits[0] * factor, axis.limits[1] * factor)
        return replace(
            axis,
            label=self.wording.say(axis.label),
            unit=self.wording.unit(axis.unit, axis.label),
            limits=limits,
        )

    def _items(self, outputs: Sequence[Output], result: Result) -> list[Item]:
        automatic = result | result["automatic"] if "automatic" in result else None
        items = [
            (output, Item(*self.heading(output), self._compared(output, result, automatic)))
            for output in outputs
        ]
        return [item for output, item in items if not output.optional or item.cell != Cell(BLANK)]

    def _table(self, table: Table, result: Result) -> PrintedTable:
        rows, columns = table.rows(result), table.filled_columns(result)
        automatic: Sequence[Result | None] = table.rows(result.get("automatic", {}))
        if len(automatic) != len(rows):
            # An override has added or removed a row, so the two no longer pair up.
            automatic = [None] * len(rows)
        return PrintedTable(
            self.wording.say(table.title),
            [self.heading(column) for column in columns],
            [
                [self._compared(c, row, other) for c in columns]
                for row, other in zip(rows, automatic, strict=True)
            ],
        )

    def heading(self, output: Output) -> tuple[str, str]:
        return self.wording.say(output.label), self.wording.unit(output.unit, output.label)

    def _compared(self, output: Output, result: Result, automatic: Result | None) -> Cell:
        cell = self.cell(output, output.value(result))
        other = cell if automatic is None else self.cell(output, output.value(automatic))
        return cell if other.text == cell.text else replace(cell, automatic=other)

    def cell(self, output: Output, value: Any) -> Cell:
        if isinstance(value, list | tuple):
            return Cell(" – ".join(self.cell(output, part).text for part in value) or BLANK)
        if isinstance(value, bool):
            return Cell(self.wording.say(output.format(value)))
        if isinstance(value, int | float):
            value *= self.wording.factor(output.unit, output.label)
            return Cell(self.wording.number(self.wording.rounding(output).format(value)), value)
        return Cell(output.format(value) if output.typed else self.words(output.format(value)))


def _with_exponent(number: float) -> str:
    return np.format_float_scientific(float(f"{number:.4g}"), trim="-", exp_digits=1)


def _decimals_needed(numbers: Sequence[float]) -> int:
    """Enough to show each number as it was typed, or to four figures if it came out of a conversion."""

    def written(number: float, figures: int) -> str:
        return np.format_float_positional(number, figures, fractional=False, trim="-")

    texts = [written(n, 7 if written(n, 7) == written(n, 12) else 4) for n in set(numbers)]
    return min(_MOST_DECIMALS, max((len(text.partition(".")[2]) for text in texts), default=0))
