"""A file held open while someone works out its mapping."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.core.units import is_unit
from daq.sheets.fields import FieldCell, Labelled, find_fields, labelled_values
from daq.sheets.grid import Grid, Row
from daq.sheets.headings import Match, split_heading, unit_in
from daq.sheets.layouts.loads import LoadTable
from daq.sheets.layouts.search import find_table
from daq.sheets.layouts.turned import row_labels
from daq.sheets.mappings.recognition import SheetFile
from daq.sheets.matching import candidates
from daq.sheets.names import key
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import NOTE_ROWS, filled, is_value, named_kind
from daq.sheets.table import Arrangement

_MOST_CHOICES = 200


@dataclass(frozen=True)
class FileColumn:
    """A column of the file. `title` names it in a mapping: its heading, or else its position."""

    title: str
    heading: str = ""
    unit: str = ""
    # None where the table is turned, or has a column for each load.
    index: int | None = None


@dataclass(frozen=True)
class Outline:
    """What there is to choose from, and by each entry's name what is found without being told."""

    sources: list[FileColumn] = field(default_factory=list)
    labelled: list[Labelled] = field(default_factory=list)
    columns: dict[str, FileColumn] = field(default_factory=dict)
    fields: dict[str, FieldCell] = field(default_factory=dict)
    # The line on which the table begins.
    line: int = 1


class Draft(SheetFile):
    """It can be read again and again, in any way."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._rest: dict[int, list[Row]] = {}

    def open(self, options: SheetOptions) -> tuple[list[Row], Grid]:
        head, grid = super().open(options)
        if id(grid) not in self._rest:
            try:
                self._rest[id(grid)] = list(grid.rows)
            except InputError:
                # Or the next try would go on from the fault, as if the file began there.
                self._opened.clear()
                self._rest.clear()
                raise
        return head, replace(grid, rows=iter(self._rest[id(grid)]))

    def own_test(self, options: SheetOptions) -> str:
        return next(filter(None, (named_kind(cells) for _, cells in self.open(options)[0])), "")

    def outline(self, kind: Kind, options: SheetOptions) -> Outline:
        head, grid = self.open(options)
        try:
            table = find_table(head, iter(()), kind, (), grid.separator)
        except InputError:
            each_load = [(entry.name, EACH_LOAD) for entry in kind.columns if entry.name == "dial"]
            table = find_table(head, iter(()), kind, each_load, grid.separator)
            outline = _outline(table, head, kind)
            return replace(outline, columns={n: s for n, s in outline.columns.items() if n != "dial"})
        return _outline(table, head, kind)


def _outline(table: Arrangement | LoadTable | None, head: list[Row], kind: Kind) -> Outline:
    if isinstance(table, LoadTable):
        layout, every = table.layout, FileColumn(EACH_LOAD, EACH_LOAD)
        load, own = table.loads[0]
        columns = {"stress": replace(every, unit=load.unit)}
        for index, match in own.items():
            title = layout.titles[index]
            columns[match.entry.name] = replace(
                FileColumn(title, title) if match.entry.name == "time" else every, unit=match.unit
            )
        return _with_fields(
            Outline([columns["time"], every], [], columns, line=layout.headings[0]), layout.above, kind
        )
    if table is None:
        return _with_fields(Outline(_side_labels(head, kind)), head, kind)
    sources = list(_sources(table))
    found = candidates(table.titles, table.width, kind, ())
    columns = {match.entry.name: _found(sources[index], match) for index, match in reversed(found.items())}
    line = table.place(0, 0).values["line"] if table.origin else table.headings[0]
    side = [] if table.origin or found else _side_labels(head[len(table.above) :], kind)
    return _with_fields(Outline(sources + side, [], columns, line=line), table.above, kind)


def _found(source: FileColumn, match: Match) -> FileColumn:
    return replace(source, unit=match.unit or source.unit)


def _sources(table: Arrangement) -> Iterator[FileColumn]:
    titles, under = table.titles, dict(filled(next(table.rows, (0, []))[1]))
    keys = [key(title) for title in titles.values()]
    for index in range(table.width):
        heading = str(titles.get(index, ""))
        unit = own if is_unit(own := split_heading(heading)[1]) else unit_in(under.get(index, "")) or ""
        is_plain = key(heading) and keys.count(key(heading)) == 1
        yield FileColumn(
            heading if is_plain else str(index + 1), heading, unit, None if table.origin else index
        )


def _side_labels(rows: list[Row], kind: Kind) -> list[FileColumn]:
    """They may be the headings of a turned table, none of which is a name that we know."""
    labels = [label for label in dict.fromkeys(row_labels(rows[:_MOST_CHOICES])) if not is_value(label, kind)]
    return [FileColumn(label, label) for label in labels] if len(labels) > len(rows) / 2 else []


def _with_fields(outline: Outline, above: list[Row], kind: Kind) -> Outline:
    rows = [row for row in above[:_MOST_CHOICES] if row[1][0] not in NOTE_ROWS and not named_kind(row[1])]
    found: dict[str, FieldCell] = {}
    for row in rows:
        with suppress(InputError):
            found |= {item.entry.name: item for item in find_fields(row, kind) if isinstance(item, FieldCell)}
    labelled = {key(value.label): value for value in labelled_values(rows)}
    return replace(outline, labelled=list(labelled.values()), fields=found)
