"""A sheet, read into a Record."""

import csv
import re
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.kinds import find_kind
from daq.kinds.declaration import Entry
from daq.kinds.record import Record, Value
from daq.sheets.options import SheetOptions
from daq.units import convert


def read_sheet(path: Path, options: SheetOptions = SheetOptions()) -> Record:  # noqa: B008
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    kind, blank = find_kind(rows[0][1]), rows.index([]) if [] in rows else len(rows)
    record = Record(kind.name)

    def read(heading: str, cells: list[str], entries: tuple[Entry, ...]) -> tuple[Entry, list[Value | None]]:
        name, _, unit = re.sub(r"\)$", "", heading).partition(" (")
        entry = next((entry for entry in entries if entry.name.lower() == name.lower()), None)
        if entry is None:
            raise InputError(f"{path}: {heading!r} is not known.")
        if unit in entry.other_units:
            record.units[entry.name], unit = unit, ""
        scale = convert(1.0, unit or entry.unit, entry.unit)
        return entry, [
            None if not cell else float(cell) * scale if entry.numeric and cell not in entry.words else cell
            for cell in cells
        ]

    for heading, cell in rows[1:blank]:
        entry, (value,) = read(heading, [cell], kind.all_fields)
        if value is not None:
            record.fields[entry.name] = value
    for heading, *cells in zip(*rows[blank + 1 :], strict=True):
        entry, values = read(heading, cells, kind.all_columns)
        plain = entry.numeric and not entry.words
        record.columns[entry.name] = np.array(values, dtype=float if plain else object)
    return record
