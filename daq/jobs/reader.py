"""Tells a schedule from a sheet, and reads it."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError, located
from daq.jobs.ags import read_ags
from daq.jobs.ags_syntax import is_ags
from daq.jobs.headings import field_named, find_heading
from daq.jobs.schedule import MAX_BYTES, Schedule, too_large
from daq.jobs.table import DATES, FOR_ALL, read_table
from daq.sheets.dates import iso_date
from daq.sheets.formats.delimited import csv_grid
from daq.sheets.formats.opening import open_grid, unreadable
from daq.sheets.grid import Row
from daq.sheets.options import SheetOptions

# A larger workbook is a logger's, and opening it twice would be slow.
_LARGEST_WORKBOOK = 5_000_000
_HEAD_BYTES, _ROWS_SEEN = 100_000, 500


def is_schedule(path: Path, options: SheetOptions) -> bool:
    """A file that cannot be read is left to the reader of sheets, which says why."""
    if path.suffix.lower() == ".ags":
        return True
    # A pipe can be read only once.
    if not path.is_file():
        return False
    with suppress(InputError, OSError), path.open("rb") as file:
        if is_ags(head := file.read(_HEAD_BYTES)):
            return True
        if options.test or options.columns:
            return False
        if not head.startswith((b"PK", b"\xd0\xcf")):
            whole_lines = head if len(head) < _HEAD_BYTES else head[: head.rfind(b"\n") // 2 * 2]
            rows = csv_grid(whole_lines, options.encoding).rows
        elif path.stat().st_size <= _LARGEST_WORKBOOK:
            rows = open_grid(path, options).rows
        else:
            return False
        first: list[Row] = []
        with suppress(InputError):
            first.extend(islice(rows, _ROWS_SEEN))
        return find_heading(first) is not None
    return False


def read_schedule(path: Path, options: SheetOptions) -> Schedule:
    try:
        given, data = _given(options), _read(path)
        if path.suffix.lower() == ".ags" or is_ags(data[:_HEAD_BYTES]):
            return read_ags(data, path.name, given, options.encoding)
        return read_table(open_grid(path, options).rows, path.name, given, options.date_order)
    except InputError as error:
        raise located(str(path), error) from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_BYTES or len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise too_large()
    except OSError as error:
        raise unreadable(error) from None
    return data


def _given(options: SheetOptions) -> dict[str, str]:
    given = {}
    for label, value in options.fields:
        if (name := field_named(label)) is None or name not in FOR_ALL:
            raise InputError(
                Phrase(
                    "A schedule has no field {label!r}. Use one of: {names}.",
                    label=label,
                    names=", ".join(FOR_ALL),
                )
            )
        given[name] = iso_date(value, options.date_order) if name in DATES else value
    return given
