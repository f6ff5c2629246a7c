"""How long large sheets take to read, write and refuse: python -m tests.benchmarks.sheet_speed"""

import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from openpyxl import Workbook

from daq.access.sheets import Draft
from daq.core.errors import InputError
from daq.sheets.grid import MAX_BYTES, MAX_ROWS
from daq.sheets.reader import read_sheet
from daq.sheets.writer import sheet_bytes
from tui.screens.importing.file_grid import FileGrid
from tui.screens.importing.trial import try_replies

MILLION = 1_000_000
START = datetime(2024, 1, 1)


def oedometer(rows: int, stamps: bool = False) -> str:
    lines = (
        f"{25 * 2 ** (8 * row // rows)},"
        f"{START + timedelta(seconds=row) if stamps else row},{row / rows:.4f}\n"
        for row in range(rows)
    )
    return "test,oedometer\nheight (mm),20\n\nstress (kPa),time (s),dial (mm)\n" + "".join(lines)


def write_workbook(path: Path, rows: int, last_cell: str | None = None) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in oedometer(rows).splitlines():
        sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    sheet.append([None, None, last_cell])
    book.save(path)


def write_oversized_workbook(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("sheet1.xml", "w") as part:
        for _ in range(MAX_BYTES // MILLION + 1):
            part.write(b" " * MILLION)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/workbook.xml", "")


def refuse(path: Path) -> None:
    with suppress(InputError):
        read_sheet(path)
        raise AssertionError(f"{path} was not refused")


def open_in_grid(path: Path) -> None:
    """Do what the import screen does before it can show the last row."""
    grid = FileGrid()
    grid.show(try_replies(Draft(path), {}).page, [])
    grid.go_to(MILLION, 0)
    assert grid.render()


def report(name: str, work: Callable[[], object], target_s: float) -> None:
    began = time.process_time()
    work()
    print(f"{name:<46}{time.process_time() - began:>8.2f}{target_s:>10g}", flush=True)


def main() -> None:
    print(f"{'':<46}{'CPU s':>8}{'target s':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sheet"
        read = partial(read_sheet, path)
        plain = oedometer(MILLION)
        path.write_text(oedometer(10), "utf-8")
        read()
        for name, text, target_s in (
            ("Read CSV, 250,000 rows", oedometer(MILLION // 4), 1.25),
            ("Read CSV, 1,000,000 rows, time stamps", oedometer(MILLION, stamps=True), 10),
            ("Read CSV, 1,000,000 rows, decimal commas", plain.replace(",", ";").replace(".", ","), 5),
            ("Read CSV, 1,000,000 rows", plain, 5),
        ):
            path.write_text(text, "utf-8")
            report(name, read, target_s)
        report("Write CSV, 1,000,000 rows", partial(sheet_bytes, read()), 5)
        path.write_text(plain + "3200,0,2B.5\n", "utf-8")
        report("Refuse a bad cell after 1,000,000 rows", partial(refuse, path), 5)
        write_workbook(path, MILLION // 10)
        report("Read XLSX, 100,000 rows", read, 2)
        report("Open XLSX in the grid, 100,000 rows", partial(open_in_grid, path), 2)
        write_workbook(path, MILLION // 10, last_cell="=1+1")
        report("Refuse a formula after 100,000 XLSX rows", partial(refuse, path), 4)
        path.write_text("1,2,3\n" * (MAX_ROWS + 1), "utf-8")
        report("Refuse a CSV of too many rows", partial(refuse, path), 1)
        write_oversized_workbook(path)
        report("Refuse a workbook too large when unpacked", partial(refuse, path), 1)


if __name__ == "__main__":
    main()
