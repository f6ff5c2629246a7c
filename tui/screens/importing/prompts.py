"""The rows of the import screen: what each asks, and what may be chosen in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.phrase import Phrase
from daq.access.procedures import CALCULATION_NAMES, TEST_NAMES
from daq.access.sheets import EACH_LOAD, FileColumn, Outline, letters, may_be_kept, name_part, name_patterns
from daq.core.kind import SAMPLE_FIELDS, STATE_FIELDS, Entry, Kind
from daq.core.wording import current, say
from tui.screens.importing import replies as a

_ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1254",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1256",
    "gbk",
    "shift_jis",
)
_NAMES_THE_SAMPLE = ("project", "location", "sample", "depth")
_MOST_CELLS = 60
_NOTHING = "–"
_AUTOMATIC = Phrase("automatic")
_NOT_USED = Phrase("not used")
_UNIT = Phrase("unit?")


@dataclass(frozen=True)
class RowOption:
    """With a `prompt`, it has a box for a unit or a value."""

    source: str
    label: str
    prompt: str | None = None
    hint: str = ""


@dataclass(frozen=True)
class RowPrompt:
    row: str
    label: str
    options: list[RowOption] = field(default_factory=list)
    hint: str = ""
    # What typing turns the row into, unless the chosen option has a box of its own.
    typing: str | None = None


def file_questions(mappings: Sequence[str], worksheets: Sequence[str]) -> Iterator[RowPrompt]:
    """Those that come before the test's own."""
    if mappings:
        hint = Phrase("A saved mapping fills in the rows below.")
        yield RowPrompt(
            a.MAPPING, Phrase("Mapping"), [RowOption("", Phrase("none")), *_plain(mappings)], hint
        )
    if len(worksheets) > 1:
        yield RowPrompt(a.WORKSHEET, Phrase("Worksheet"), [RowOption("", _AUTOMATIC), *_plain(worksheets)])
    tests = [RowOption("", Phrase("choose…")), *(RowOption(name, say(name)) for name in TEST_NAMES)]
    tests += [
        RowOption(name, Phrase("{name} (calculation)", name=Phrase(name))) for name in CALCULATION_NAMES
    ]
    yield RowPrompt(a.TEST, Phrase("Test"), tests, Phrase("Which kind of test the file holds."))


def reading_questions(is_text: bool) -> Iterator[RowPrompt]:
    """They are seldom needed, and so come last."""
    automatic = RowOption("", _AUTOMATIC)
    marks = [automatic, RowOption(".", Phrase("point: 1.5")), RowOption(",", Phrase("comma: 1,5"))]
    orders = [automatic, RowOption("dmy", Phrase("day first")), RowOption("mdy", Phrase("month first"))]
    yield RowPrompt(a.DECIMAL, Phrase("Decimal mark"), marks, Phrase("Where 1.234 could be read two ways."))
    yield RowPrompt(a.DATE_ORDER, Phrase("Date order"), orders, Phrase("Where 03/04/2024 could be either."))
    if is_text:
        yield RowPrompt(a.ENCODING, Phrase("Encoding"), [automatic, *_plain(_ENCODINGS)])


def entry_prompts(kind: Kind, outline: Outline, path: Path, replies: a.Replies) -> Iterator[RowPrompt]:
    """Return the rows for the columns, the fields, the columns that stand in, and the selection."""
    # The station sets these, but a logger's "Status" may have to be put aside.
    marks = [entry for entry in STATE_FIELDS if entry.name in outline.fields]
    others = [entry for entry in kind.columns if not entry.strict]
    rows = [
        *((entry, _column(entry, outline)) for entry in kind.all_columns if entry not in others),
        *((entry, _field(entry, outline, path)) for entry in (*fields_in_order(kind), *marks)),
        *((entry, _column(entry, outline)) for entry in others),
    ]
    for entry, row in rows:
        reply = replies.get(row.row, a.Reply())
        for column in (each for each in outline.sources if reply.source == a.CELL + each.title):
            row.options.append(RowOption(reply.source, _source_label(column), _UNIT if entry.unit else None))
        if cell := reply.after(a.AT):
            row.options.append(
                RowOption(a.AT + cell, Phrase("cell {cell}", cell=cell), _UNIT if entry.unit else None)
            )
        yield row
    yield from _selection_prompts(outline)


def fields_in_order(kind: Kind) -> list[Entry]:
    """Return the fields, the most needed first."""
    first = [entry for entry in kind.fields if entry.required or entry.name in ("height", "diameter")]
    naming = [entry for entry in SAMPLE_FIELDS if entry.name in _NAMES_THE_SAMPLE]
    return list(dict.fromkeys([*first, *naming, *kind.fields, *SAMPLE_FIELDS]))


def _selection_prompts(outline: Outline) -> Iterator[RowPrompt]:
    ways = [
        RowOption("", _AUTOMATIC),
        RowOption(a.UPRIGHT, Phrase("headings on top"), "B6:D30"),
        RowOption(a.ACROSS, Phrase("headings at left"), "B6:D30"),
    ]
    hint = Phrase("Type a range, or several with ; between them. F4 goes to the grid, to mark one.")
    yield RowPrompt(a.TABLE, Phrase("Table"), ways, hint, a.UPRIGHT)
    sources = [each for each in outline.sources if each.area]
    kept = [RowOption(a.COLUMN + each.title, _source_label(each), Phrase("value?")) for each in sources]
    hint = Phrase("Choose a column, then type the value that the wanted rows have in it.")
    yield RowPrompt(a.WHERE, Phrase("Only rows with"), [RowOption("", _NOTHING), *kept], hint)
    split = [RowOption("", _NOTHING), *(replace(each, prompt=None) for each in kept)]
    yield RowPrompt(
        a.SPLIT, Phrase("A test for each"), split, Phrase("Choose the column that tells the samples apart.")
    )


def _plain(names: Sequence[str]) -> list[RowOption]:
    return [RowOption(name, name) for name in names]


def _column(entry: Entry, outline: Outline) -> RowPrompt:
    def option(source: str, column: FileColumn) -> RowOption:
        return RowOption(source, _source_label(column), (column.unit or _UNIT) if entry.unit else None)

    found = outline.columns.get(entry.name)
    options = [option(a.FOUND, found) if found else RowOption(a.FOUND, Phrase("no column"))]
    options += [option(a.COLUMN + column.title, column) for column in outline.sources]
    options += [RowOption(a.UNUSED, _NOT_USED)] if found else []
    units = ", ".join(filter(None, (entry.unit, *entry.other_units, "0.01 mm" * (entry.name == "dial"))))
    hint = (
        Phrase(
            "Choose the column for '{name}', then type its unit: {units}…",
            name=_name(entry),
            units=units,
        )
        if entry.unit
        else Phrase("Choose the column for '{name}'.", name=_name(entry))
    )
    return RowPrompt(a.column_row(entry), _capital(entry), options, hint)


def _source_label(column: FileColumn) -> str:
    if column.title == EACH_LOAD:
        return Phrase("each load")
    if not column.area or column.area.left != column.area.right:
        return column.heading or column.title
    name = letters(column.area.left)
    return f"{name}: {column.heading}" if column.heading else Phrase("column {name}", name=name)


def _field(entry: Entry, outline: Outline, path: Path) -> RowPrompt:
    found = outline.fields.get(entry.name)
    default = _NOTHING if entry.default is None else _default_label(entry)
    own = Phrase("It is read from each file.")
    options = [
        RowOption(a.FOUND, Phrase("file: {value}", value=f"{found.cell} {found.unit}"), hint=own)
        if found
        else RowOption(a.FOUND, default)
    ]
    unit, asked = current().spelt(a.typed_unit(entry)), Phrase("It will be asked for anew for each file.")
    kept = Phrase("The mapping keeps it, and gives it to every file of this layout.")
    if entry.choices:
        hint = kept if a.source_for_typing(entry) == a.KEPT else asked
        options += [RowOption(a.CHOICE + choice, say(choice), hint=hint) for choice in entry.choices]
        options.append(RowOption(a.TYPED, Phrase("choose…"), hint=asked))
    else:
        asked = Phrase("Asked for anew for each file. → keeps it for all.") if may_be_kept(entry) else asked
        options.append(RowOption(a.TYPED, Phrase("this file only"), unit, asked))
        options += [RowOption(a.KEPT, Phrase("every file"), unit, kept)] if may_be_kept(entry) else []
    for cell in outline.labelled[:_MOST_CELLS]:
        if not entry.numeric or any(map(str.isdigit, cell.cell)):
            prompt = (cell.unit or _UNIT) if entry.unit else None
            options.append(RowOption(a.CELL + cell.label, f"{cell.label}: {cell.cell}", prompt, own))
    for pattern in name_patterns(path) if entry in SAMPLE_FIELDS else ():
        part = Phrase("name: {part}", part=name_part(path, pattern))
        hint = Phrase("It is read from each file's name.")
        options.append(RowOption(a.NAME + pattern, part, _UNIT if entry.unit else None, hint))
    options += [RowOption(a.UNUSED, _NOT_USED)] if found else []
    label = f"{say(_capital(entry))}{f' ({unit})' if unit else ''}{'*' * entry.required}"
    typing = None if entry.choices else a.source_for_typing(entry)
    return RowPrompt(a.field_row(entry), label, options, f"{label}: {say(entry.hint)}".rstrip(), typing)


def _default_label(entry: Entry) -> str:
    value = (
        say(entry.default)
        if isinstance(entry.default, str)
        else current().quantity(entry.default or 0, entry.unit)
    )
    return f"({value})"


def _name(entry: Entry) -> str:
    return say(entry.name)


def _capital(entry: Entry) -> str:
    return current().capital(_name(entry))
