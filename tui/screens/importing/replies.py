"""What the user has chosen in each row of the import screen, and the mapping that it amounts to."""

from dataclasses import replace
from typing import Any, NamedTuple

from daq.access.sheets import Outline, SheetMapping, SheetOptions, is_usually_kept
from daq.core.kind import Entry, Kind
from daq.core.wording import current

# The rows that are about the whole file. The rest are named by `column_row` and `field_row`.
MAPPING, TEST, WORKSHEET, ENCODING, DECIMAL, DATE_ORDER = (
    "mapping", "test", "worksheet", "encoding", "decimal", "date_order",
)  # fmt: skip
TABLE, WHERE, SPLIT = "tables", "where", "split"
# The ways in which the ranges in the row TABLE may lie.
UPRIGHT, ACROSS = "upright", "across"
_SETTINGS = (WORKSHEET, ENCODING, DECIMAL, DATE_ORDER)
# Where a value comes from. The last five are followed by which one: "cell:Height".
FOUND, UNUSED, TYPED, KEPT, COLUMN, CELL, NAME, CHOICE, AT = (
    "", "unused", "typed", "kept", "column:", "cell:", "name:", "choice:", "at:",
)  # fmt: skip


class Reply(NamedTuple):
    """`text` is a value that is typed or kept; otherwise it is the unit."""

    source: str = FOUND
    text: str = ""

    def after(self, prefix: str) -> str | None:
        return self.source.removeprefix(prefix) if self.source.startswith(prefix) else None


Replies = dict[str, Reply]


def column_row(entry: Entry) -> str:
    return f"column {entry.name}"


def field_row(entry: Entry) -> str:
    return f"field {entry.name}"


def source_for_typing(entry: Entry) -> str:
    return KEPT if is_usually_kept(entry) else TYPED


def file_options(replies: Replies) -> SheetOptions:
    chosen: dict[str, Any] = {row: replies.get(row, Reply()).source or None for row in (TEST, *_SETTINGS)}
    table, split = (replies.get(row, Reply()) for row in (TABLE, SPLIT))
    # A mapping that was saved by a command may keep rows by several columns.
    wanted = [reply for row, reply in replies.items() if row.rstrip("+") == WHERE]
    return SheetOptions(
        **chosen,
        tables=_listed(table.text),
        across=table.source == ACROSS,
        where=tuple((title, own.text.strip()) for own in wanted if (title := own.after(COLUMN))),
        split=split.after(COLUMN),
    )


def _listed(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(";"))))


def _selection_replies(mapping: SheetMapping) -> Replies:
    replies = {}
    for number, (title, value) in enumerate(mapping.where.items()):
        replies[WHERE + "+" * number] = Reply(COLUMN + title, value)
    if mapping.tables or mapping.across:
        replies[TABLE] = Reply(ACROSS if mapping.across else UPRIGHT, "; ".join(mapping.tables))
    if mapping.split:
        replies[SPLIT] = Reply(COLUMN + mapping.split)
    for heading in dict(mapping.loads):
        entry, unit = mapping.column(heading)
        replies[column_row(entry)] = Reply(AT + "; ".join(c for h, c in mapping.loads if h == heading), unit)
    return replies


def answers_of(mapping: SheetMapping) -> Replies:
    replies = {MAPPING: Reply(mapping.name), TEST: Reply(mapping.kind.name)}
    replies |= {row: Reply(getattr(mapping, row) or "") for row in _SETTINGS} | _selection_replies(mapping)
    for heading, title in mapping.columns.items():
        entry, unit = mapping.column(heading)
        replies[column_row(entry)] = Reply(COLUMN + title, unit) if title else Reply(UNUSED)
    for source, headings in ((UNUSED, mapping.ignored), (TYPED, mapping.asked)):
        replies |= {field_row(mapping.entry(heading)): Reply(source) for heading in headings}
    for prefix, table in ((CELL, mapping.cells), (NAME, mapping.file_name), (AT, mapping.places)):
        for heading, which in table.items():
            replies[field_row(mapping.entry(heading))] = Reply(prefix + which, mapping.unit(heading))
    for heading, value in mapping.kept.items():
        entry, unit = mapping.entry(heading), mapping.unit(heading)
        needs_unit = entry.numeric and unit not in ("", typed_unit(entry)) and value[-1:].isdigit()
        kept = Reply(KEPT, f"{value} {unit}" if needs_unit else value)
        replies[field_row(entry)] = Reply(CHOICE + value) if value in entry.choices else kept
    return replies


def mapping_of(replies: Replies, kind: Kind, outline: Outline) -> tuple[SheetMapping, SheetOptions]:
    """The mapping, and as options the values that are for this file only."""
    settings: dict[str, Any] = {row: replies.get(row, Reply()).source or None for row in _SETTINGS}
    options, rows = file_options(replies), {e: replies.get(column_row(e), Reply()) for e in kind.columns}
    loads = [
        (_heading(e, own.text.strip()), cell)
        for e, own in rows.items()
        for cell in _listed(own.after(AT) or "")
    ]
    mapping = SheetMapping(
        kind.name,
        columns=_columns(replies, kind, outline),
        tables=options.tables,
        across=options.across,
        loads=tuple(loads),
        where=dict(options.where),
        split=options.split,
        **settings,
    )
    typed, ignored = {}, []
    for entry in kind.all_fields:
        reply, found = replies.get(field_row(entry), Reply()), outline.fields.get(entry.name)
        if (choice := reply.after(CHOICE)) is not None:
            reply = Reply(source_for_typing(entry), choice)
        text = reply.text.strip()
        if label := reply.after(CELL):
            mapping.cells[_heading(entry, text)] = label
        elif cell := reply.after(AT):
            mapping.places[_heading(entry, text)] = cell
        elif pattern := reply.after(NAME):
            mapping.file_name[_heading(entry, text)] = pattern
        elif reply.source == TYPED:
            typed[_heading(entry, typed_unit(entry))] = text
        elif reply.source == KEPT and text:
            mapping.kept[_heading(entry, typed_unit(entry))] = text
        # What the file has under the field's name was put aside for something else.
        if reply.source == UNUSED or (found and reply.source in (TYPED, KEPT)):
            ignored.append(entry.name)
    given = SheetOptions(fields=tuple(pair for pair in typed.items() if pair[1]))
    return replace(mapping, asked=tuple(typed), ignored=tuple(ignored)), given


def typed_unit(entry: Entry) -> str:
    """That of a bare number, as in every form."""
    return current().shown(entry.unit, entry.name).unit if entry.numeric else ""


def _columns(replies: Replies, kind: Kind, outline: Outline) -> dict[str, str]:
    columns = {}
    for entry in kind.all_columns:
        reply, found = replies.get(column_row(entry), Reply()), outline.columns.get(entry.name)
        unit = reply.text.strip()
        if reply.source == UNUSED or reply.after(AT):
            columns[entry.name] = ""
        elif title := reply.after(COLUMN) or (found.title if found and unit else ""):
            columns[_heading(entry, unit)] = title
    return columns


def _heading(entry: Entry, unit: str) -> str:
    return f"{entry.name} ({unit})" if unit and entry.numeric else entry.name
