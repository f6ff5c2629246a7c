"""Which saved mapping a file has the layout of, and reading the file with it."""

from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, located, mended_by, message_of
from daq.core.reduced import ReducedTest
from daq.sheets.blocks import arrange
from daq.sheets.layouts.search import home_page, select
from daq.sheets.layouts.upright import shape
from daq.sheets.mappings.anchors import anchored, moved
from daq.sheets.mappings.mapping import SheetMapping, Signature, from_options, listed, names_the_sample
from daq.sheets.mappings.saved import find_mapping, load_mappings, save_mapping
from daq.sheets.names import key
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.reader import (
    ReadSheet,
    Tell,
    naming,
    read_file,
    reduce_read_sheet,
    split_options,
    tell_unused,
)
from daq.sheets.source import SheetFile
from daq.sheets.text import quoted, tidy


@dataclass(frozen=True)
class ReducedFile:
    path: Path
    reduced: ReducedTest
    # The name of the mapping that it was read with.
    mapping: str | None
    # Of the file's bytes, as they were read.
    digest: str
    # The file's rows were split by a column, and this is the test for one of its values.
    is_part: bool = False


def signature(file: SheetFile, options: SheetOptions) -> Signature:
    selection = select(file, options)[1]
    named = Signature(names_its_test=bool(home_page(file, options).own_test))
    if not selection.blocks:
        return named
    first, *others = map(arrange, selection.blocks)
    if selection.by_load:
        return replace(named, headings=(next(iter(first.titles.values())), EACH_LOAD))
    if not first.titles:
        return replace(
            named,
            shape=shape(selection.blocks[0].page.cells(first.headings[0])),
            suffix=file.path.suffix.lower(),
        )
    headings = [str(tidy(cell)) for cell in first.headings[1][: first.width]]
    for title in (title for layout in others for title in layout.titles.values()):
        headings += [] if key(title) in map(key, headings) else [str(title)]
    return replace(named, headings=tuple(headings))


def matching(file: SheetFile, mappings: Iterable[SheetMapping], given: SheetOptions) -> list[SheetMapping]:
    """Return the mappings that the file has the layout of."""
    found = []
    for mapping in mappings:
        # Then it is of another layout, or cannot be read at all, which reading it will say.
        with suppress(InputError):
            if _has_layout(file, mapping, replace(given, fields=())):
                found.append(mapping)
    return found


def _has_layout(file: SheetFile, mapping: SheetMapping, given: SheetOptions) -> bool:
    wanted, head = mapping.layout, home_page(file, mapping.options(file.path, given)).head
    # A quick look first, since a lab may have many mappings.
    first = key(next(filter(None, wanted.headings), "").partition("(")[0])
    is_there = mapping.tables or any(key(cell).startswith(first) for _, cells in head for cell in cells)
    if not (wanted.headings or wanted.shape) or not is_there:
        return False
    return signature(file, moved(mapping, file).options(file.path, given)) == wanted


def reduce_file(
    path: Path, given: SheetOptions, name: str | None = None, tell: Tell | None = None, to_store: bool = False
) -> ReducedFile:
    """Return the test of a file that holds only one."""
    first, *others = reduce_tests(path, given, name, tell, to_store)
    if others:
        problem = Phrase("It holds {count} tests. Choose one with --where.", count=1 + len(others))
        raise located(str(path), InputError(problem))
    return first


def reduce_tests(
    path: Path, given: SheetOptions, name: str | None = None, tell: Tell | None = None, to_store: bool = False
) -> list[ReducedFile]:
    """Return the file's tests, read with the mapping of that `name`, or one that recognises it, or none.

    A test that is `to_store` needs the sample's names too, if the mapping asks for them.
    """
    tell = tell or (lambda note: None)
    file, tests = SheetFile(path), list[ReducedFile]()
    mapping = find_mapping(name) if name is not None else None
    with naming(path):
        if mapping is None and not (given.test or given.columns or given.tables):
            mapping = _recognise(file, given, tell)
        options = moved(mapping, file).options(path, given) if mapping else given
        if mapping:
            tell(Phrase("{place}: {problem}", place=str(path), problem=how_read(mapping, options)))
        for own in split_options(file, options):
            with naming(own.where[-1][1]) if options.split else nullcontext():
                reading = read_file(file, own)
                if mapping:
                    _refuse_lacking(mapping, reading, given, to_store)
                tell_unused(path, reading, None if tests else tell)
                reduced = reduce_read_sheet(reading)
            tests.append(
                ReducedFile(
                    path,
                    reduced,
                    mapping.name if mapping else None,
                    file.contents.digest,
                    bool(options.split),
                )
            )
    return tests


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
        mapping = anchored(from_options(select(file, options)[0], options), file)
        mapping = replace(mapping, name=name, layout=signature(file, options))
    save_mapping(mapping)
    return mapping


def _recognise(file: SheetFile, given: SheetOptions, tell: Tell) -> SheetMapping | None:
    try:
        mappings = load_mappings()
    except InputError as error:
        tell(Phrase("No mapping is used. {problem}", problem=message_of(error)))
        return None
    found = matching(file, mappings.values(), given)
    if len(found) > 1:
        raise InputError(
            Phrase(
                "It has the layout of several mappings: {names}. Choose one with --mapping.",
                names=", ".join(quoted(mapping.name) for mapping in found),
            )
        )
    return found[0] if found else None


def _refuse_lacking(mapping: SheetMapping, reading: ReadSheet, given: SheetOptions, to_store: bool) -> None:
    lacking = [e for e in mapping.lacking(reading.record, given) if to_store or not names_the_sample(e)]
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
