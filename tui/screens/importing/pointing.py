"""What the cells that are marked in the grid can be used as, and the replies that each use amounts to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.access.sheets import FileColumn, Outline, Page, Range, cell_at
from daq.core.kind import Kind
from daq.core.wording import say
from tui.screens.importing import replies as a
from tui.screens.importing.prompts import fields_in_order


class Use(NamedTuple):
    label: str
    row: str
    reply: a.Reply


def uses_of(area: Range, page: Page, kind: Kind, outline: Outline, replies: a.Replies) -> list[Use]:
    """Return the uses, the likeliest first. `area` names its worksheet if the file has several."""
    on_page = (each for each in outline.sources if each.area and each.area.worksheet == page.name)
    corners = (area.top, area.left), (area.bottom or area.top, area.right or area.left)
    source = next(
        (each for each in on_page if each.area and all(each.area.holds(*at) for at in corners)), None
    )
    columns = list(_column_uses(source, kind)) if source else []
    if not area.is_cell:
        return [*columns, *_table_uses(area, replies)]
    cell = page.cell(area.top, area.left).strip()
    return [
        *columns,
        *_table_uses(_from_corner(area, page), replies, Range(area.top, area.left, worksheet=area.worksheet)),
        *(_row_uses(source, cell) if source else ()),
        # A field that has a column of its own is read from each test's rows.
        *(
            _field_uses(kind, a.CELL + source.title, source.unit)
            if source and source.title == source.heading
            else _cell_uses(area, kind, outline, replies)
            if cell
            else ()
        ),
    ]


def _from_corner(corner: Range, page: Page) -> Range:
    """Return the table that begins in this cell. It is as wide as its row of headings."""
    right = corner.left
    while page.cell(corner.top, right + 1).strip():
        right += 1
    return replace(corner, bottom=None, right=right)


def _table_uses(area: Range, replies: a.Replies, turned: Range | None = None) -> Iterator[Use]:
    upright, across, before = str(area), str(turned or area), replies.get(a.TABLE, a.Reply())
    yield Use(
        Phrase("The table {range}, with its headings on top", range=upright),
        a.TABLE,
        a.Reply(a.UPRIGHT, upright),
    )
    yield Use(
        Phrase("The table {range}, with its headings down the side", range=across),
        a.TABLE,
        a.Reply(a.ACROSS, across),
    )
    if before.text:
        own = across if before.source == a.ACROSS else upright
        yield Use(
            Phrase("One more table, {range}", range=own),
            a.TABLE,
            a.Reply(before.source, f"{before.text}; {own}"),
        )


def _column_uses(source: FileColumn, kind: Kind) -> Iterator[Use]:
    for entry in kind.all_columns:
        yield Use(
            Phrase("Readings of {name}", name=say(entry.name)),
            a.column_row(entry),
            a.Reply(a.COLUMN + source.title),
        )


def _row_uses(source: FileColumn, cell: str) -> Iterator[Use]:
    title, chosen = source.heading or source.title, a.COLUMN + source.title
    if cell and cell != source.heading:
        yield Use(
            Phrase("Only the rows where {title} is {value}", title=title, value=cell),
            a.WHERE,
            a.Reply(chosen, cell),
        )
    yield Use(Phrase("A test for each value of {title}", title=title), a.SPLIT, a.Reply(chosen))


def _cell_uses(area: Range, kind: Kind, outline: Outline, replies: a.Replies) -> Iterator[Use]:
    unit = next((each.unit for each in outline.labelled if cell_at(each.place, area.worksheet) == area), "")
    for entry in kind.columns if replies.get(a.TABLE, a.Reply()).text else ():
        if entry.name in ("stress", "limit") and entry.strict:
            before = replies.get(a.column_row(entry), a.Reply())
            cells = "; ".join(filter(None, (before.after(a.AT), str(area))))
            reply = a.Reply(a.AT + cells, before.text or unit)
            yield Use(Phrase("The {name} of a whole table", name=say(entry.name)), a.column_row(entry), reply)
    yield from _field_uses(kind, a.AT + str(area), unit)


def _field_uses(kind: Kind, source: str, unit: str) -> Iterator[Use]:
    for entry in fields_in_order(kind):
        reply = a.Reply(source, unit if entry.unit else "")
        yield Use(Phrase("The field {name}", name=say(entry.name)), a.field_row(entry), reply)
