"""A course-book sum as a kind: a function of `analysis`, and the entries that it is called with."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.arrays import Indices
from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from daq.core.figure import Figure
from daq.core.kind import Entry, Kind, Need, plain
from daq.core.layout import Layout, Output, Table
from daq.core.origins import Origin
from daq.core.record import Record, Result
from daq.parts import cells

_SOURCES = Table("sources", "Taken from the sample", (Output("input", "Input"), Output("origin", "From")))


def calculation(
    name: str,
    title: str,
    method: str,
    solve: Callable[..., Any],
    layout: Layout,
    fields: tuple[Entry, ...] = (),
    columns: tuple[Entry, ...] = (),
    draw: Callable[[Record, Result], list[Figure]] = lambda record, result: [],
) -> Kind:
    """`solve` is given each entry under its `key`, and returns a dataclass or a dict, with any `warnings`.

    A blank number is NaN, unless the parameter has a default. A column is an array without the empty rows;
    if it is `required`, its blank cells are warned of. To refuse, raise a ValueError that holds a Phrase.
    With a parameter `taken`, it is told the keys whose values are the sample's, and were not typed;
    those that it then lists as `unused` are left out.
    """
    needed = tuple(entry.name for entry in columns if entry.required)
    compute = partial(_compute, solve, fields, columns)
    needs = (Need(needed),) if needed else ()
    layout = replace(layout, tables=(*layout.tables, _SOURCES))
    return Kind(name, title, method, fields, columns, compute, layout, draw, needs=needs, calculation=True)


def _compute(
    solve: Callable[..., Any], fields: tuple[Entry, ...], columns: tuple[Entry, ...], record: Record
) -> Result:
    parameters = inspect.signature(solve).parameters
    chosen = [record.fields.get(entry.name) for entry in fields if entry.choices]
    idle = [entry for entry in fields if not entry.applies(chosen)]
    begun = cells.begun(record, *(e.name for e in (*columns, *fields) if e in columns or e.varies))
    rows = np.flatnonzero(begun)
    given: dict[str, Any] = {}
    for entry in (*fields, *columns):
        if entry in columns or entry.varies:
            read = record.numbers if entry.numeric else record.words
            given[entry.key] = np.asarray(read(entry.name))[rows]
        elif (value := record.fields.get(entry.name)) is not None and entry not in idle:
            # NumPy's numbers divide by nought without raising.
            given[entry.key] = value if isinstance(value, str) else np.float64(value)
        elif entry.key not in parameters or parameters[entry.key].default is inspect.Parameter.empty:
            given[entry.key] = np.float64("nan") if entry.numeric else ""
    if "taken" in parameters:
        given["taken"] = [entry.key for entry in (*fields, *columns) if entry.name in record.origins]
    try:
        with np.errstate(all="ignore"):
            result: Result = plain(solve(**given))
    except ValueError as error:
        if error.args and isinstance(error.args[0], Phrase):
            raise InputError(_in_table(error.args[0], rows)) from None
        raise
    needed = [entry.name for entry in columns if entry.required]
    blank = cells.blanks(record, begun, *needed)
    if needed and not len(rows):
        blank = [Phrase("The table has no rows yet.")]
    # What the function says of a table with holes in it would blame the wrong cause.
    said = blank or [_in_table(each, rows) for each in result.get("warnings", ())]
    said += [
        Phrase("'{name}' has no part in this case. Check the choice, or clear it.", name=Phrase(entry.name))
        for entry in idle
        if record.fields.get(entry.name) not in (None, entry.default)
    ]
    origins = {Phrase(name): origin for name, origin in record.origins.items() if isinstance(origin, Origin)}
    sources = [{"input": name, "origin": origin} for name, origin in origins.items()]
    if odd := [name for name, origin in origins.items() if origin.is_at_odds]:
        said.append(
            Phrase(
                "These come from tests that disagree: {names}. See the sample's summary.",
                names=joined(", ", odd),
            )
        )
    return result | {"sources": sources, "warnings": said}


def _in_table(said: Phrase, rows: Indices) -> Phrase:
    """What is pinned to a row of the function's arrays begins with that row's number in the table."""
    if said.cell is None or said.cell[0] is None:
        return said
    return cells.flag_row(rows[said.cell[0]], said.cell[1], said)
