"""Which saved mapping a file has the layout of, and reading the file with it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, mended_by, message_of
from daq.core.kind import Entry
from daq.core.reduced import ReducedTest
from daq.sheets.formats.opening import open_grid
from daq.sheets.grid import Grid, Row
from daq.sheets.layouts.loads import LoadTable
from daq.sheets.layouts.search import find_table
from daq.sheets.layouts.upright import shape
from daq.sheets.mappings.mapping import SheetMapping, Signature, from_options, listed, names_the_sample
from daq.sheets.mappings.saved import find_mapping, load_mappings, save_mapping
from daq.sheets.names import key
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import find_test, named_kind, take_head
from daq.sheets.reader import ReadSheet, Tell, naming, read_grid, reduce_read_sheet, tell_unused
from daq.sheets.text import quoted, tidy


@dataclass(frozen=True)
class ReducedFile:
    path: Path
    reduced: ReducedTest
    # The name of the mapping that it was read with.
    mapping: str | None
    # Of the file's bytes, as they were read.
    digest: str


class SheetFile:
    """A file that is opened once for each encoding or worksheet that is tried, and then read once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._opened: dict[tuple[str | None, str | None], tuple[list[Row], Grid]] = {}

    def open(self, options: SheetOptions) -> tuple[list[Row], Grid]:
        """Its first rows, and a grid of the rest."""
        way = options.encoding, options.worksheet
        if way not in self._opened:
            grid = open_grid(self.path, options)
            self._opened[way] = take_head(grid.rows), grid
        return self._opened[way]

    def read(self, options: SheetOptions) -> ReadSheet:
        head, grid = self.open(options)
        return read_grid(replace(grid, rows=chain(head, grid.rows)), options)

    def signature(self, options: SheetOptions) -> Signature:
        head, grid = self.open(options)
        table = find_table(head, iter(()), find_test(head, options.test), options.columns, grid.separator)
        named = Signature(names_its_test=any(named_kind(cells) for _, cells in head))
        if table is None:
            return named
        if isinstance(table, LoadTable):
            return replace(named, headings=(next(iter(table.layout.titles.values())), EACH_LOAD))
        if table.titles:
            return replace(
                named, headings=tuple(str(tidy(cell)) for cell in table.headings[1][: table.width])
            )
        return replace(named, shape=shape(next(table.rows)[1]), suffix=self.path.suffix.lower())

    def matching(self, mappings: Iterable[SheetMapping], given: SheetOptions) -> list[SheetMapping]:
        found = []
        for mapping in mappings:
            # Then it is of another layout, or cannot be read at all, which reading it will say.
            with suppress(InputError):
                if self._has_layout(mapping, mapping.options(self.path, replace(given, fields=()))):
                    found.append(mapping)
        return found

    def _has_layout(self, mapping: SheetMapping, options: SheetOptions) -> bool:
        wanted = mapping.layout
        # A quick look first, since a lab may have many mappings.
        first = key(next(filter(None, wanted.headings), "").partition("(")[0])
        if not (wanted.headings or wanted.shape) or not any(
            key(cell).startswith(first) for _, cells in self.open(options)[0] for cell in cells
        ):
            return False
        return self.signature(options) == wanted


def reduce_file(
    path: Path, given: SheetOptions, name: str | None = None, tell: Tell | None = None, to_store: bool = False
) -> ReducedFile:
    """With the mapping of that `name`, or the one that the file is recognised by, or none.

    A test that is `to_store` needs the sample's names too, if the mapping asks for them.
    """
    tell = tell or (lambda note: None)
    file = SheetFile(path)
    mapping = find_mapping(name) if name is not None else None
    with naming(path):
        if mapping is None and not (given.test or given.columns):
            mapping = _recognise(file, given, tell)
        options = mapping.options(path, given) if mapping else given
        if mapping:
            tell(Phrase("{place}: {problem}", place=str(path), problem=how_read(mapping, options)))
        reading = file.read(options)
        if mapping:
            lacking = mapping.lacking(reading.record, given)
            _refuse_lacking(mapping, [entry for entry in lacking if to_store or not names_the_sample(entry)])
        tell_unused(path, reading, tell)
        digest = file.open(options)[1].digest
        return ReducedFile(path, reduce_read_sheet(reading), mapping.name if mapping else None, digest)


def how_read(mapping: SheetMapping, options: SheetOptions) -> Phrase:
    said = [Phrase("read with the mapping {name}.", name=quoted(mapping.name))]
    if mapping.layout.shape:
        said.append(Phrase("The file has no headings, so check that it is of that layout."))
    if options.defaults:
        said.append(Phrase("Unless the file has its own: {values}.", values=listed(options.defaults)))
    return joined(" ", said)


def save_options(name: str, path: Path, options: SheetOptions) -> SheetMapping:
    """Saves a command's options as the mapping for files like this one."""
    file = SheetFile(path)
    with naming(path):
        kind = find_test(file.open(options)[0], options.test)
        mapping = replace(from_options(kind, options), name=name, layout=file.signature(options))
    save_mapping(mapping)
    return mapping


def _recognise(file: SheetFile, given: SheetOptions, tell: Tell) -> SheetMapping | None:
    try:
        mappings = load_mappings()
    except InputError as error:
        tell(Phrase("No mapping is used. {problem}", problem=message_of(error)))
        return None
    found = file.matching(mappings.values(), given)
    if len(found) > 1:
        raise InputError(
            Phrase(
                "It has the layout of several mappings: {names}. Choose one with --mapping.",
                names=", ".join(quoted(mapping.name) for mapping in found),
            )
        )
    return found[0] if found else None


def _refuse_lacking(mapping: SheetMapping, lacking: list[Entry]) -> None:
    if lacking:
        raise InputError(
            mended_by(
                Phrase(
                    "This specimen's own {names} must be given: on the import screen, or as in"
                    ' --field "{example}=...".',
                    names=", ".join(entry.name for entry in lacking),
                    example=lacking[0].heading,
                ),
                option="fields",
            )
        )
