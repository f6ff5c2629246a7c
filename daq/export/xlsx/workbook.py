"""Tests as one workbook: results as numbers, the table, the raw readings, and charts."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from openpyxl import Workbook

from analysis.phrase import Phrase
from daq.core.cells import Cell, Item, Presenter, PrintedTable
from daq.core.reduced import ReducedTest
from daq.core.scales import drawable
from daq.core.version import software
from daq.export.contents import GIVEN, Contents, by_sample, contents_of_sample, contents_of_test, tested
from daq.export.options import ExportOptions
from daq.export.progress import Progress
from daq.export.xlsx.bulk import Bulk, saved_with
from daq.export.xlsx.charts import add_charts
from daq.export.xlsx.sheet import ALERT, SECTION, TITLE, Sheet

# Excel's limit, less the headings. Longer tables go on in a further worksheet.
MOST_ROWS = 1_048_575
_LINE_LETTERS = 120
# Excel keeps a time as days from the end of 1899.
_DAY_OF_1970 = 25_569


def workbook_bytes(reduced_tests: Sequence[ReducedTest], options: ExportOptions, progress: Progress) -> bytes:
    """With several tests, each one's worksheets are numbered in order, and the first lists the numbers."""
    book = _Book(options)
    samples, numbers = by_sample(reduced_tests), itertools.count(1)
    index = book.begin_index() if len(reduced_tests) > 1 else None
    for tests, share in progress.part(0, 0.3).over(samples):
        if len(tested(tests)) > 1:
            book.add_contents(
                contents_of_sample(tested(tests), book.wording),
                f"{next(numbers)} ",
                index,
                options.issued_by(tests[-1].result),
            )
        for reduced, _ in share.over(tests):
            prefix = f"{next(numbers)} " if index else ""
            book.add_contents(
                contents_of_test(reduced, book.wording), prefix, index, options.issued_by(reduced.result)
            )
            book.add_table(reduced, prefix)
            book.add_traces(reduced, prefix)
    return saved_with(book.workbook, book.bulks, progress.part(0.3, 1))


class _Book:
    def __init__(self, options: ExportOptions) -> None:
        self.wording = options.wording
        self.workbook = Workbook(write_only=True)
        self.workbook.properties.creator = software()
        self.bulks: list[Bulk] = []
        self._say = self.wording.say

    def begin_index(self) -> Sheet:
        sheet = Sheet(self.workbook, self._say(Phrase("Contents")), (12, 40, 12, 36, 24), frozen=True)
        headings = (
            Phrase("Worksheets"),
            Phrase("Test"),
            Phrase("Number"),
            Phrase("Sample"),
            Phrase("Status"),
        )
        sheet.add_headings(map(self._say, headings))
        return sheet

    def add_contents(self, contents: Contents, prefix: str, index: Sheet | None, lab: ExportOptions) -> None:
        if index:
            marks = ", ".join(word for word, _ in contents.marks)
            index.add(
                map(
                    index.text, (prefix.strip(), contents.title, contents.reference, contents.identity, marks)
                )
            )
        sheet = Sheet(self.workbook, prefix + self._say(Phrase("Results")), (38, *[18] * 20))
        sheet.worksheet.sheet_view.showGridLines = False
        self._write_results(sheet, contents, lab.lab_name)
        sheet.close()
        if figures := [figure for figure in map(drawable, contents.figures) if figure.series]:
            charts = Sheet(self.workbook, prefix + self._say(Phrase("Charts")))
            charts.worksheet.sheet_view.showGridLines = False
            data = Sheet(self.workbook, prefix + self._say(Phrase("Chart data")), (38, 24, 24))
            add_charts(charts, data, figures)
            charts.close()
            data.close()

    def add_table(self, reduced: ReducedTest, prefix: str) -> None:
        record, presenter = reduced.record, Presenter(self.wording)
        headings, columns = [], []
        for entry in reduced.kind.all_columns:
            if (column := record.columns.get(entry.name)) is not None:
                unit = record.units.get(entry.name, entry.unit)
                headings.append(_heading(presenter.label(entry), self.wording.unit(unit, entry.name)))
                columns.append(
                    column if column.dtype == object else column * self.wording.factor(unit, entry.name)
                )
        self._write_long(prefix + self._say(Phrase("Table")), headings, columns)

    def add_traces(self, reduced: ReducedTest, prefix: str) -> None:
        """What the instruments gave, a worksheet for each channel. A sheet has nothing beyond its table."""
        logged = [trace for trace in reduced.traces() if np.isfinite(trace.utc_s).any()]
        for number, trace in enumerate(logged, 1):
            headings = [
                self._say(Phrase("Time (UTC)")),
                _heading(self._say(Phrase("Elapsed")), "s"),
                _heading(trace.channel, trace.unit),
                _heading(self._say(Phrase("Raw")), trace.raw_unit),
            ]
            columns = [_DAY_OF_1970 + trace.utc_s / 86_400, trace.elapsed_s, trace.values, trace.raw]
            title = prefix + self._say(Phrase("Readings {number}", number=number))
            self._write_long(title, headings, columns, dated=True)

    def _write_long(
        self, title: str, headings: list[str], columns: Sequence[NDArray[Any]], dated: bool = False
    ) -> None:
        for number, start in enumerate(range(0, len(columns[0]) if columns else 0, MOST_ROWS), 1):
            name = title if number == 1 else f"{title} ({number})"
            sheet = Sheet(self.workbook, name, [24] * len(headings), frozen=True)
            sheet.add_headings(headings, [i for i, column in enumerate(columns) if column.dtype != object])
            parts = [column[start : start + MOST_ROWS] for column in columns]
            if any(part.dtype == object for part in parts):
                for row in zip(*(part.tolist() for part in parts), strict=True):
                    sheet.add(map(sheet.typed, row))
            else:
                self.bulks.append(Bulk(sheet, parts, sheet.date_style() if dated else 0))
            sheet.close()

    def _write_results(self, sheet: Sheet, contents: Contents, lab_name: str) -> None:
        sheet.add_line(" · ".join(filter(None, (contents.title, contents.reference))), TITLE)
        sheet.add_line(" · ".join(filter(None, (lab_name, software()))))
        for word, meaning in contents.marks:
            sheet.add_line(f"{word}: {meaning}", ALERT)
        standing = contents.standing
        signed = [f"{role}: {name}, {when}" for role, name, when in standing.signatures]
        for line in filter(
            None, (standing.name, standing.issued, standing.digest, *signed, standing.same_person)
        ):
            sheet.add_line(line)
        self._write_prose(sheet, Phrase("Amended report"), [*standing.replaces, *standing.changes])
        stated = [Item(label, "", Cell(text)) for label, text in contents.particulars]
        self._write_items(sheet, Phrase("Sample"), [*contents.sample, *stated])
        self._write_items(sheet, Phrase("Results"), [*contents.results.headline, *contents.results.details])
        self._write_prose(sheet, Phrase("Doubts"), contents.warnings)
        self._write_prose(sheet, Phrase("Deviations from the standard"), contents.deviations)
        given = GIVEN if contents.calculation else Phrase("Specimen and apparatus")
        self._write_items(sheet, given, contents.specimen)
        for table in contents.results.tables:
            self._write_grid(sheet, table)
        self._write_prose(sheet, Phrase("Notes"), contents.notes)
        self._write_prose(sheet, Phrase("Method"), [contents.method] if contents.method else [])
        judged = Phrase("These are opinions, not measurements: {names}.", names=", ".join(contents.opinions))
        stated_last = [self._say(judged)] * bool(contents.opinions) + contents.statements
        self._write_prose(sheet, Phrase("About this report"), stated_last)
        for grid in filter(None, (*contents.records, *contents.appendices, contents.log)):
            self._write_grid(sheet, grid)

    def _write_items(self, sheet: Sheet, title: str, items: Sequence[Item]) -> None:
        if items:
            _begin_section(sheet, self._say(title))
        for item in items:
            row = [sheet.text(item.label, wrapped=True), sheet.value(item.cell)]
            row.append(sheet.text(item.unit) if item.unit else None)
            if item.cell.automatic:
                row += [sheet.text(self._say(Phrase("automatic"))), sheet.value(item.cell.automatic)]
            sheet.add(row)

    def _write_prose(self, sheet: Sheet, title: str, paragraphs: Sequence[str]) -> None:
        if paragraphs:
            _begin_section(sheet, self._say(title))
        for paragraph in paragraphs:
            for line in textwrap.wrap(paragraph, _LINE_LETTERS, subsequent_indent="    "):
                sheet.add_line(line)

    def _write_grid(self, sheet: Sheet, grid: PrintedTable) -> None:
        """A column that an override has changed gets another, at the end, with the automatic values."""
        changed = [i for i in range(len(grid.headings)) if any(row[i].automatic for row in grid.rows)]
        headings = [_heading(*heading) for heading in grid.headings]
        headings += [f"{headings[i]}, {self._say(Phrase('automatic'))}" for i in changed]
        rows = [[*row, *(row[i].automatic or row[i] for i in changed)] for row in grid.rows]
        _begin_section(sheet, grid.title)
        sheet.add_headings(
            headings, {i for row in rows for i, cell in enumerate(row) if cell.number is not None}
        )
        # The last cell has room to run on, so it need not wrap.
        for *first, last in rows:
            sheet.add([*(sheet.value(cell, wrapped=True) for cell in first), sheet.value(last)])


def _begin_section(sheet: Sheet, title: str) -> None:
    sheet.add()
    sheet.add_line(title, SECTION)


def _heading(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
