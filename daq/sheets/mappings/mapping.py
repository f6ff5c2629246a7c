"""A mapping says where each column and field comes from. It never holds one specimen's own values."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import SAMPLE_FIELDS, Entry, Kind
from daq.core.record import Record
from daq.sheets.fields import stated_field
from daq.sheets.headings import match_heading
from daq.sheets.layouts.search import with_field_columns
from daq.sheets.matching import stated_entry
from daq.sheets.options import DateOrder, DecimalMark, SheetOptions
from daq.sheets.preamble import kind_named
from daq.sheets.selection import parse_range

# Fields of the apparatus and the method. A mapping keeps them unless it is told not to.
_OF_THE_APPARATUS = frozenset(
    (
        *(
            "standard",
            "unit",
            "drainage",
            "height for cv",
            "correct to 20 C",
            "strain limit",
            "seating correction",
        ),
        *("dial factor", "dial direction", "ring factor", "ring deflection"),
        *("hydrometer", "scale", "upper mark", "upper mark distance", "lower mark", "lower mark distance"),
        *("bulb length", "bulb volume", "cylinder area", "suspension volume", "meniscus correction"),
        *("sinker volume", "sinker depth", "standpipe diameter", "standpipe area"),
        *("cone", "vessel", "effort", "mould mass", "mould volume", "sand in cone", "wax density"),
    )
)
# A ring or a job may fix these. They are kept only on request. No other field ever is.
_MAY_BE_FIXED = frozenset(("height", "diameter", "length", "project", "operator"))
# What a mapping and the options both have, under one name.
_SETTINGS = ("test", "encoding", "decimal", "date_order", "worksheet", "tables", "across", "split")
_NAME_BREAK = re.compile(r"[_\s]+")
_OWN_PART, _OTHER_PART = "{}", "*"


@dataclass(frozen=True)
class Signature:
    """What a file is recognised by: its headings, or else what each column holds and its name's ending."""

    headings: tuple[str, ...] = ()
    shape: tuple[str, ...] = ()
    suffix: str = ""
    names_its_test: bool = False


@dataclass(frozen=True)
class Anchor:
    """A range or a cell lies so many rows `down` and columns `right` of the `nth` cell with this label."""

    label: str
    nth: int = 1
    down: int = 0
    right: int = 0
    # The range runs to the table's end, or to the row before the one that has the text `until`.
    grows: bool = False
    until: str = ""


@dataclass(frozen=True)
class SheetMapping:
    """The keys of its tables are headings such as "dial (mm)"."""

    test: str
    name: str = ""
    layout: Signature = field(default_factory=Signature)
    columns: dict[str, str] = field(default_factory=dict)
    # The same for every file, unless the file has its own.
    kept: dict[str, str] = field(default_factory=dict)
    # The label beside which each file has the value.
    cells: dict[str, str] = field(default_factory=dict)
    # A pattern such as "*_{}", for the second of the name's two parts.
    file_name: dict[str, str] = field(default_factory=dict)
    # To be given anew for each file.
    asked: tuple[str, ...] = ()
    # What the file has under these names means something else.
    ignored: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    worksheet: str | None = None
    tables: tuple[str, ...] = ()
    across: bool = False
    # The cell, such as "F2", in which each file has the value.
    places: dict[str, str] = field(default_factory=dict)
    # For each table in turn, the cell that has a value for all its rows, such as ("stress (kPa)", "B4").
    loads: tuple[tuple[str, str], ...] = ()
    where: dict[str, str] = field(default_factory=dict)
    split: str | None = None
    # By each of those ranges and cells, the label that it moves with.
    anchors: dict[str, Anchor] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        return kind_named(self.test)

    def entry(self, heading: str) -> Entry:
        return stated_field(heading, "", self.kind).entry

    def unit(self, heading: str) -> str:
        return stated_field(heading, "", self.kind).unit

    def column(self, heading: str) -> tuple[Entry, str]:
        match = stated_entry(heading, self.kind)
        return match.entry, match.unit

    def options(self, path: Path, given: SheetOptions) -> SheetOptions:
        """What is `given` comes before the mapping."""
        typed = {
            self.entry(heading) for heading, _ in (*given.fields, *given.cells) if self._is_field(heading)
        }

        def untyped(pairs: Iterable[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
            return tuple(pair for pair in pairs if self.entry(pair[0]) not in typed)

        named = [(heading, name_part(path, pattern)) for heading, pattern in self.file_name.items()]
        settings = {name: getattr(given, name) or getattr(self, name) for name in _SETTINGS}
        return SheetOptions(
            columns=given.columns or tuple(self.columns.items()),
            fields=(*given.fields, *untyped([*named, *((heading, "") for heading in self.ignored)])),
            labels=tuple(self.cells.items()),
            defaults=untyped(self.kept.items()),
            cells=(*given.cells, *untyped(self.places.items()), *self.loads),
            where=given.where or tuple(self.where.items()),
            reviewed=True,
            **settings,
        )

    def _is_field(self, heading: str) -> bool:
        return not match_heading(heading, self.kind.columns) or bool(
            match_heading(heading, self.kind.all_fields)
        )

    def lacking(self, record: Record, given: SheetOptions) -> list[Entry]:
        """The fields that it expects of each file, and that are neither there nor stated to be blank."""
        typed = {self.entry(heading) for heading, _ in given.fields}
        measured = [
            heading for heading in (*self.cells, *self.places) if not names_the_sample(self.entry(heading))
        ]
        expected = dict.fromkeys(map(self.entry, (*self.asked, *self.file_name, *measured)))
        return [entry for entry in expected if entry not in typed and not record.has(entry.name)]

    def check(self) -> None:
        """The file of mappings may have been edited by hand."""
        for heading in (*self.cells, *self.places, *self.file_name, *self.asked, *self.ignored):
            self.entry(heading)
        for text in (*self.tables, *self.places.values(), *(cell for _, cell in self.loads)):
            parse_range(text, "tables")
        for heading in self.columns:
            self.column(heading)
        for heading in self.kept:
            if not may_be_kept(self.entry(heading)):
                raise InputError(
                    Phrase("'{name}' belongs to one specimen. Move it from `kept` to `asked`.", name=heading)
                )


def is_usually_kept(entry: Entry) -> bool:
    return entry.name in _OF_THE_APPARATUS


def may_be_kept(entry: Entry) -> bool:
    return is_usually_kept(entry) or entry.name in _MAY_BE_FIXED


def names_the_sample(entry: Entry) -> bool:
    return entry in SAMPLE_FIELDS


def from_options(kind: Kind, options: SheetOptions) -> SheetMapping:
    """Of the fields among a command's options, the apparatus's are kept, and the rest will be asked for."""
    options = with_field_columns(options, kind)
    mapping = SheetMapping(kind.name, columns=dict(options.columns), cells=dict(options.labels))
    filled = [(heading, value) for heading, value in options.fields if value]
    return replace(
        mapping,
        kept={heading: value for heading, value in filled if is_usually_kept(mapping.entry(heading))},
        asked=tuple(heading for heading, _ in filled if not is_usually_kept(mapping.entry(heading))),
        ignored=tuple(heading for heading, value in options.fields if not value),
        encoding=options.encoding,
        decimal=options.decimal,
        date_order=options.date_order,
        worksheet=options.worksheet,
        tables=options.tables,
        across=options.across,
        places={heading: cell for heading, cell in options.cells if match_heading(heading, kind.all_fields)},
        loads=tuple(pair for pair in options.cells if not match_heading(pair[0], kind.all_fields)),
        where=dict(options.where),
        split=options.split,
    )


def name_patterns(path: Path) -> Iterator[str]:
    """The whole name, then each part of it."""
    yield _OWN_PART
    count = len(_NAME_BREAK.split(path.stem))
    for own in range(count if count > 1 else 0):
        yield "_".join(_OWN_PART if part == own else _OTHER_PART for part in range(count))


def name_part(path: Path, pattern: str) -> str:
    """Blank for a name with another number of parts, since any of them could be the one."""
    places, parts = pattern.split("_"), _NAME_BREAK.split(path.stem)
    if pattern == _OWN_PART:
        return path.stem
    return parts[places.index(_OWN_PART)] if _OWN_PART in places and len(parts) == len(places) else ""


def listed(pairs: Iterable[tuple[str, str]]) -> str:
    return ", ".join(f"{heading} = {value}" for heading, value in pairs)
