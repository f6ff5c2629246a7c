"""A file held open while someone works out its mapping."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.core.units import is_unit
from daq.sheets.blocks import arrange, find_matches, stated_for
from daq.sheets.fields import FieldCell, Labelled, find_fields, labelled_values
from daq.sheets.grid import Row
from daq.sheets.headings import split_heading, unit_in
from daq.sheets.layouts.search import select
from daq.sheets.layouts.turned import row_labels
from daq.sheets.matching import Stated, match_columns
from daq.sheets.names import key
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import NOTE_ROWS, filled, is_value, named_kind
from daq.sheets.selection import Block, Range, Selection, parse_range
from daq.sheets.source import Page, SheetFile

_MOST_CHOICES = 200

Role = Literal["heading", "reading", "field", "label"]


@dataclass(frozen=True)
class FileColumn:
    """A column of the file. `title` names it in a mapping: its heading, or else its position."""

    title: str
    heading: str = ""
    unit: str = ""
    # Its heading and its cells. None where there is a column for each load.
    area: Range | None = None


@dataclass(frozen=True)
class Outline:
    """What there is to choose from, and by each entry's name what is found without being told."""

    sources: list[FileColumn] = field(default_factory=list)
    labelled: list[Labelled] = field(default_factory=list)
    columns: dict[str, FileColumn] = field(default_factory=dict)
    fields: dict[str, FieldCell] = field(default_factory=dict)


@dataclass(frozen=True)
class Taken:
    """Cells that are read. `area` names its worksheet, and `name` is that of the field or the column."""

    area: Range
    role: Role
    name: str = ""


class Draft(SheetFile):
    """It can be read again and again, in any way."""

    def page(self, options: SheetOptions, worksheet: str | None = None) -> Page:
        page = super().page(options, worksheet)
        page.whole()
        return page

    def outline(self, kind: Kind, options: SheetOptions) -> Outline:
        """The options' own columns are not heeded, since these are what is being chosen."""
        try:
            return _outline(select(self, replace(options, columns=()))[1], kind)
        except InputError:
            each_load = tuple((entry.name, EACH_LOAD) for entry in kind.columns if entry.name == "dial")
            outline = _outline(select(self, replace(options, columns=each_load))[1], kind)
            return replace(outline, columns={n: s for n, s in outline.columns.items() if n != "dial"})

    def taken(self, options: SheetOptions) -> list[Taken]:
        """Return the cells of the table that these options read, as far as they can be followed."""
        taken: list[Taken] = []
        with suppress(InputError):
            kind, selection = select(self, options)
            for block in selection.blocks:
                taken += _taken_from(block, kind, stated_for(block, selection.blocks, options.columns))
        return taken


def cell_at(place: str, worksheet: str) -> Range | None:
    """Return the cell that a message's place names, if it names one."""
    values = getattr(place, "values", {})
    text = values.get("cell") or ("letters" in values and f"{values['letters']}{values['line']}")
    area = parse_range(text, "cells") if text else None
    return area and replace(area, worksheet=area.worksheet or worksheet)


def _lane(block: Block, index: int) -> Range:
    lane, area = block.lanes[index], replace(block.area, worksheet=block.page.name)
    return replace(area, top=lane, bottom=lane) if block.across else replace(area, left=lane, right=lane)


def _taken_from(block: Block, kind: Kind, stated: Stated) -> Iterator[Taken]:
    area = replace(block.area, worksheet=block.page.name)
    yield from (
        Taken(at, "label", own.entry.name)
        for own in block.labels
        if (at := cell_at(own.place, area.worksheet))
    )
    if block.titles:
        yield Taken(
            replace(area, right=area.left) if block.across else replace(area, bottom=area.top), "heading"
        )
    with suppress(InputError):
        for index, match in match_columns(area.top, {}, find_matches(block, kind, stated)).items():
            yield Taken(_lane(block, index), "reading", match.entry.name)


def _outline(selection: Selection, kind: Kind) -> Outline:
    if not selection.blocks:
        return _with_fields(Outline(_side_labels(selection.rest, kind)), selection.rest, kind)
    sources: dict[str, FileColumn] = {}
    columns: dict[str, FileColumn] = {}
    for block in selection.blocks[: 1 if selection.by_load else None]:
        own = _sources(block, selection.by_load, kind)
        sources = sources | {each.title: each for each in own.values() if each.title not in sources}
        found = reversed(find_matches(block, kind, ()).items())
        columns = {m.entry.name: replace(own[i], unit=m.unit or own[i].unit) for i, m in found} | columns
        columns |= {label.entry.name: FileColumn(EACH_LOAD, EACH_LOAD, label.unit) for label in block.labels}
    block = selection.blocks[0]
    side = (
        []
        if block.across or block.fenced or columns
        else _side_labels(block.page.head[len(selection.rest) :], kind)
    )
    return _with_fields(Outline([*sources.values(), *side], [], columns), selection.rest, kind)


def _sources(block: Block, by_load: bool, kind: Kind) -> dict[int, FileColumn]:
    layout = arrange(block)
    if by_load:
        return {
            index: FileColumn(title, title)
            for index, match in find_matches(block, kind, ()).items()
            for title in [layout.titles[index] if match.entry.name == "time" else EACH_LOAD]
        }
    under = dict(filled(next(layout.rows, (0, []))[1]))
    keys, sources = [key(title) for title in layout.titles.values()], {}
    for index in range(layout.width):
        heading = str(layout.titles.get(index, ""))
        unit = own if is_unit(own := split_heading(heading)[1]) else unit_in(under.get(index, "")) or ""
        is_plain = key(heading) and keys.count(key(heading)) == 1
        sources[index] = FileColumn(
            heading if is_plain else str(index + 1), heading, unit, _lane(block, index)
        )
    return sources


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
