"""Records for tests, written as briefly as a sheet. Underscores in names stand for spaces."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.core.record import Override, Record
from daq.kinds import find_kind
from daq.sheets.reader import read_sheet

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


def record(kind, named=None, units=None, **values):
    """A list or an array is a column, with None for a blank; anything else is a field."""
    entries = {entry.name: entry for entry in find_kind(kind).all_columns}
    fields, columns = {}, {}
    for name, value in (
        {key.replace("_", " "): value for key, value in values.items()} | (named or {})
    ).items():
        if not isinstance(value, list | np.ndarray):
            if value is not None:
                fields[name] = value if isinstance(value, str) else float(value)
        elif entries[name].numeric and not entries[name].words:
            columns[name] = np.array(value, dtype=float)
        else:
            cells = [cell if cell is None or isinstance(cell, str) else float(cell) for cell in value]
            columns[name] = np.array(cells, dtype=object)
    return Record(kind, fields, columns, units or {})


def example(kind):
    return read_sheet(EXAMPLES / f"{kind.replace(' ', '-')}.csv")


def reduce(made):
    return find_kind(made.kind).reduce(made)


def result(kind, named=None, units=None, **values):
    return reduce(record(kind, named, units, **values))


def overridden(made, target, value):
    return replace(made, overrides=(*made.overrides, Override(target, value, "engineer", "a test")))


def handle(made, target):
    return next(item for item in find_kind(made.kind).review(made, reduce(made)) if item.target == target)


def flagged(reduced):
    return [(cell["row"], cell["name"]) for cell in reduced["flagged_cells"]]


def notes(reduced, words):
    return any(words in note for note in reduced["notes"])


def warns(reduced, words):
    return any(words in warning for warning in reduced["warnings"])


def topics(reduced):
    """Return the topics of the doubts and questions."""
    return [each["topic"] for each in reduced["findings"] if each["level"] in ("doubt", "question")]
