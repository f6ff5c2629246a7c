"""An XLS workbook. xlrd reads it, since calamine gives neither its number formats nor its errors."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd  # type: ignore[import-untyped]

from daq.sheets.formats.workbook import Workbook, clock_text, percent_text, shows_percent, text_rows
from daq.sheets.grid import MAX_BYTES, Row, too_large

_FIRST_DATE = 732


def open_xls(data: bytes) -> Workbook:
    """The format itself ends at 65,536 rows and 256 columns."""
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    )
    percent = {
        style.xf_index
        for style in book.xf_list
        if (shown := book.format_map.get(style.format_key)) and shows_percent(shown.format_str or "")
    }

    hidden: dict[str, set[int]] = {}

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            if _FIRST_DATE <= cell.value < 2_000_000:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return clock_text(cell.value * 86_400) if abs(cell.value) < _FIRST_DATE else "#VALUE!"
        is_percent = cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent
        return percent_text(cell.value) if is_percent else cell.value

    def rows(name: str) -> Iterator[Row]:
        sheet = book.sheet_by_name(name)
        book.unload_sheet(name)
        hidden[name] = {row + 1 for row, shown in sheet.rowinfo_map.items() if shown.hidden}
        # One long text may be shared by every cell.
        values = (each for row in range(sheet.nrows) for each in sheet.row_values(row))
        if sum(len(each) for each in values if isinstance(each, str)) > MAX_BYTES:
            raise too_large()
        return text_rows(map(value, row) for row in sheet.get_rows())

    def is_visible(name: str) -> bool:
        visible = not book.sheet_by_name(name).visibility
        book.unload_sheet(name)
        return visible

    names = book.sheet_names()
    return Workbook({name: len(names) == 1 or is_visible(name) for name in names}, rows, hidden.__getitem__)
