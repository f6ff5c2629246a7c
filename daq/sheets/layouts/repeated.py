"""An oedometer test with a table for each load: one under another, or each on its own worksheet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.kind import Entry, Kind
from daq.sheets.blocks import find_matches
from daq.sheets.grid import Row
from daq.sheets.headings import match_heading, unit_in
from daq.sheets.layouts.loads import ROWS_ABOVE, Load, labels_of, read_load, stress_entry
from daq.sheets.layouts.upright import find_by_names, table_under
from daq.sheets.matching import Stated
from daq.sheets.numerals import is_number
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import filled, is_value
from daq.sheets.selection import Block, Selection
from daq.sheets.source import Page, SheetFile

_STRESS = (Entry("stress", "kPa", aliases=("gerilme", "basınç", "pressure")),)


def block_for_each_load(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """The headings come again for each load, under a row such as `stress (kPa),50` or `Load 2: 50 kPa`."""
    first = _first_table(page, kind, stated)
    if not first or not _load_above(first.blocks[0], kind):
        return None
    block, rows = first.blocks[0], page.whole()
    titles = filled(page.cells(block.area.top))
    index, title = titles[0]
    starts = [
        at
        for at, (_, cells) in enumerate(rows)
        if title in "".join(cells[index : index + 1]) and filled(cells) == titles
    ]
    if len(starts) < 2:
        return None
    ends = [_last_reading(rows, start, stop, kind) for start, stop in pairwise(starts)]
    blocks = [
        replace(block, area=replace(block.area, top=rows[at][0], bottom=bottom), first=rows[at][0] + 1)
        for at, bottom in zip(starts, [*(rows[end][0] for end in ends), None], strict=True)
    ]
    between = [
        row
        for end, start in zip(ends, starts[1:], strict=True)
        for row in rows[end + 1 : start]
        if filled(row[1])
    ]
    return with_loads(Selection(blocks, first.rest + between), kind, stated)


def worksheet_for_each_load(
    file: SheetFile, home: Page, kind: Kind, options: SheetOptions
) -> Selection | None:
    """Each worksheet is named by its load, or has the load above its table."""
    pages = load_pages(file, options) if stress_entry(kind) and not options.worksheet else []
    # A worksheet that holds the whole test leaves no need for the others.
    if not pages or (home not in pages and find_by_names(home.head, kind, options.columns)):
        return None
    tables = [_first_table(page, kind, options.columns) for page in pages]
    if not all(tables):
        return None
    blocks = [replace(b, area=replace(b.area, worksheet=b.page.name)) for t in tables if t for b in t.blocks]
    rest = next((t.rest for t in tables if t and t.blocks[0].page is home), home.head)
    return with_loads(Selection(blocks, rest), kind, options.columns)


def load_pages(file: SheetFile, options: SheetOptions) -> list[Page]:
    """Return the visible worksheets that are each of one load, if there are several."""
    pages = []
    for name in file.contents.visible if len(file.contents.visible) > 1 else ():
        with suppress(InputError):
            page = file.page(options, name)
            if _load_in_name(page) or any(_load_in(row, None) for row in page.head[:10]):
                pages.append(page)
    # Worksheets that each name their test are separate tests, unless they are named by their loads.
    separate = sum(bool(page.own_test) and not _load_in_name(page) for page in pages) > 1
    return pages if len(pages) > 1 and not separate else []


def with_loads(selection: Selection, kind: Kind, stated: Stated) -> Selection:
    """Return the selection with each block labelled by the load above it, or in its worksheet's name."""
    blocks = selection.blocks
    if not stress_entry(kind) or _has_stress(blocks[0], kind, stated):
        return selection
    above = [_load_above(block, kind) for block in blocks]
    loads = [own[1] if own else _load_in_name(block.page) for own, block in zip(above, blocks, strict=True)]
    if not any(loads):
        return selection
    if None in loads:
        problem = Phrase(
            "The table {table} has no load, as the others have. Write one above it, or give each table's with"
            ' --table and --cell "stress (kPa)=B4".',
            table=str(blocks[loads.index(None)].area),
        )
        raise InputError(mended_by(problem, option="tables"))
    labels = labels_of([load for load in loads if load], kind)
    used = [own[0] for own in above if own]
    rest = [row for row in selection.rest if row not in used]
    return replace(
        selection, blocks=[replace(b, labels=own) for b, own in zip(blocks, labels, strict=True)], rest=rest
    )


def _first_table(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    named = find_by_names(page.head, kind, stated) if stress_entry(kind) else None
    if not named or not named.names_several:
        return None
    selection = table_under(page, named.at, kind)
    return None if _has_stress(selection.blocks[0], kind, stated) else selection


def _has_stress(block: Block, kind: Kind, stated: Stated) -> bool:
    titled = (match.entry for match in find_matches(block, kind, ()).values())
    named = (match.entry for name, title in stated if title and (match := match_heading(name, kind.columns)))
    return stress_entry(kind) in (*titled, *named, *(label.entry for label in block.labels))


def _last_reading(rows: Sequence[Row], start: int, stop: int, kind: Kind) -> int:
    """Return the place in `rows` of the last reading before the titles of the next block."""
    for at in range(stop - 1, start, -1):
        texts = filled(rows[at][1])
        if texts and is_value(texts[0][1], kind) and not _load_in(rows[at], kind):
            return at
    return start


def _load_above(block: Block, kind: Kind) -> tuple[Row, Load] | None:
    area = block.area
    cut = slice(area.left, (area.right or 0) + 1) if block.fenced else slice(None)
    rows = [
        row
        for row in block.page.between(max(1, area.top - 2 * ROWS_ABOVE), area.top - 1)
        if filled(row[1][cut])
    ]
    for line, cells in reversed(rows):
        if load := _load_in((line, [""] * (cut.start or 0) + cells[cut]), kind):
            return (line, cells), load
        if is_number(filled(cells[cut])[0][1]):
            break
    return None


def _load_in(row: Row, kind: Kind | None) -> Load | None:
    """Return the load in a row such as `stress (kPa),50`, `Load,50,kPa` or `Step 2: 50 kPa`."""
    texts = filled(row[1][:50])
    # A field such as the seating load is no block's load.
    if not texts or (kind and match_heading(texts[0][1].partition(":")[0], kind.fields)):
        return None
    where = Phrase("line {line}", line=row[0])
    for at, (_, text) in enumerate(texts):
        after = [own for _, own in texts[at + 1 : at + 3]]
        label, _, joined = text.partition(":")
        value, *unit = [joined.strip()] if joined.strip() else after or [""]
        match = match_heading(f"{label} {unit[0]}" if unit and unit_in(unit[0]) else label, _STRESS)
        if match and match.unit and is_number(value):
            return Load(value, match.unit, where, " ".join(after))
        if not is_number(text) and (load := read_load(text, "", where)):
            return load
    return None


def _load_in_name(page: Page) -> Load | None:
    load = read_load(page.name, "", Phrase("worksheet {name}", name=repr(page.name)))
    return load if load and load.unit else None
