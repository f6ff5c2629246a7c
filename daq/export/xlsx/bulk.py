"""Long columns of numbers, added to a saved workbook as XML, since openpyxl takes minutes over a million."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from analysis.arrays import Floats
from daq.export.progress import Progress
from daq.export.xlsx.sheet import Sheet

_END_OF_ROWS = b"</sheetData>"


@dataclass(frozen=True)
class Bulk:
    """Numbers that go under the rows that `sheet` has. `first_style` is that of the first column."""

    sheet: Sheet
    columns: Sequence[Floats]
    first_style: int = 0


def saved_with(workbook: Workbook, bulks: Sequence[Bulk], progress: Progress) -> bytes:
    draft, file = io.BytesIO(), io.BytesIO()
    workbook.save(draft)
    # A worksheet knows its path only once it is saved.
    by_path = {bulk.sheet.worksheet.path.removeprefix("/"): bulk for bulk in bulks}
    total, done = sum(len(bulk.columns[0]) for bulk in bulks), 0
    with ZipFile(draft) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for path in source.namelist():
            if (bulk := by_path.get(path)) is None:
                target.writestr(path, source.read(path))
                continue
            before, after = source.read(path).split(_END_OF_ROWS)
            with target.open(path, "w") as part:
                part.write(before)
                _write_rows(part, bulk, progress.part(done / total, (done + len(bulk.columns[0])) / total))
                part.write(_END_OF_ROWS + after)
            done += len(bulk.columns[0])
    return file.getvalue()


def _write_rows(part: IO[bytes], bulk: Bulk, progress: Progress) -> None:
    styles = [bulk.first_style, *[0] * (len(bulk.columns) - 1)]
    cells = "".join(
        f'<c r="{get_column_letter(column)}{{0}}" s="{style}"><v>{{{column}}}</v></c>'
        for column, style in enumerate(styles, 1)
    )
    row = f'<row r="{{0}}">{cells}</row>'.format
    for rows in progress.slices(len(bulk.columns[0])):
        values = [
            np.where(np.isfinite(column[rows]), column[rows], np.nan).tolist() for column in bulk.columns
        ]
        first = bulk.sheet.rows + 1 + rows.start
        xml = "".join(map(row, range(first, first + len(values[0])), *values))
        part.write(xml.replace("<v>nan</v>", "").encode())
