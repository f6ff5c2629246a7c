"""XLSX and ODS, read by calamine.

It is quick, but gives 0.29 for 29 %, and a blank for an error or for a formula that has no saved result. So
it is handed a copy in which such cells have been turned into text.
"""

import io
import zipfile
from collections.abc import Collection, Iterator, Mapping

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from daq.sheets.formats.workbook import Workbook, text_rows
from daq.sheets.grid import Row, check_extent


def open_copy(
    archive: zipfile.ZipFile, rewritten: Mapping[str, bytes], hidden: Mapping[str, Collection[int]]
) -> Workbook:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, rewritten[name] if name in rewritten else archive.read(name))
    data.seek(0)
    book = CalamineWorkbook.from_filelike(data)

    def rows(name: str) -> Iterator[Row]:
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None or sheet.end is None:
            return iter(())
        check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
        # calamine begins at the first row, but at the first column that holds something.
        margin: list[object] = [""] * sheet.start[1]
        return text_rows([*margin, *row] for row in sheet.iter_rows())

    sheets = (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
    return Workbook(
        {each.name: each.visible == SheetVisibleEnum.Visible for each in sheets},
        rows,
        lambda name: hidden.get(name, ()),
    )
