"""Ties a mapping's ranges and cells to labels, so that they are found in a longer or a shifted form."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.sheets.layouts.pointed import is_reading
from daq.sheets.layouts.search import home_page
from daq.sheets.layouts.upright import is_datum
from daq.sheets.mappings.mapping import Anchor, SheetMapping
from daq.sheets.names import key
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import filled
from daq.sheets.selection import Range, parse_range
from daq.sheets.source import Page, SheetFile
from daq.sheets.text import quoted

# A cell's label is looked for this many rows above it, if there is none to its left.
_ROWS_ABOVE = 3


def anchored(mapping: SheetMapping, file: SheetFile) -> SheetMapping:
    """Return the mapping with an anchor for each range and cell that has a label in this file."""
    anchors = {}
    for text, area, page in _areas(mapping, file):
        if found := next(_labels(page, area), None):
            line, index, label = found
            nth = list(_places(page, label)).index((line, index)) + 1
            anchor = Anchor(_name(label), nth, area.top - line, area.left - index)
            anchors[text] = anchor if area.is_cell else _with_end(anchor, page, area, mapping)
    return replace(mapping, anchors=anchors)


def moved(mapping: SheetMapping, file: SheetFile) -> SheetMapping:
    """Return the mapping with each range and cell where its label is in this file."""
    now = {
        text: str(_follow(mapping.anchors[text], area, page, mapping.across))
        for text, area, page in _areas(mapping, file)
        if text in mapping.anchors
    }
    return replace(
        mapping,
        tables=tuple(now.get(text, text) for text in mapping.tables),
        places={heading: now.get(text, text) for heading, text in mapping.places.items()},
        loads=tuple((heading, now.get(text, text)) for heading, text in mapping.loads),
        anchors={now[text]: anchor for text, anchor in mapping.anchors.items() if text in now},
    )


def _areas(mapping: SheetMapping, file: SheetFile) -> Iterator[tuple[str, Range, Page]]:
    options = mapping.options(file.path, SheetOptions())
    for text in (*options.tables, *(cell for _, cell in options.cells)):
        area = parse_range(text, "tables")
        yield text, area, file.page(options, area.worksheet) if area.worksheet else home_page(file, options)


def _name(text: str) -> str:
    """A label may share its cell with the value, as in "Height: 20"."""
    return text.partition(":")[0].strip()


def _labels(page: Page, area: Range) -> Iterator[tuple[int, int, str]]:
    """Return the labels that could anchor the area, the nearest first. A table's is its first heading."""
    own = filled(page.cells(area.top))
    if area.is_cell:
        before = [
            (area.top, i, text) for i, text in own[::-1] if i < area.left or (i == area.left and ":" in text)
        ]
        lines = range(area.top - 1, max(area.top - 1 - _ROWS_ABOVE, 0), -1)
        near = before + [(line, area.left, page.cell(line, area.left)) for line in lines]
    else:
        near = [(area.top, index, text) for index, text in own if area.holds(area.top, index)]
    return (each for each in near if any(map(str.isalpha, _name(each[2]))) and not is_datum(each[2]))


def _places(page: Page, label: str) -> Iterator[tuple[int, int]]:
    wanted = key(_name(label))
    for line, cells in page.whole():
        # Most cells are numbers, and are spared the comparison.
        yield from (
            (line, i)
            for i, cell in enumerate(cells)
            if not cell[:1].isdigit() or not label[0].isalpha()
            if key(_name(cell)) == wanted
        )


def _with_end(anchor: Anchor, page: Page, area: Range, mapping: SheetMapping) -> Anchor:
    """A range that took all the readings will take all the next file's. Any other keeps its size."""
    if mapping.across:
        after = (
            [page.cell(line, area.right + 1) for line, _ in page.between(area.top, area.bottom)]
            if area.right
            else []
        )
        return replace(anchor, grows=not any(map(is_datum, after)))
    under = page.cells(area.bottom + 1)[area.left : (area.right or 1000) + 1] if area.bottom else []
    if is_reading(under, mapping.kind) and is_datum(filled(under)[0][1]):
        return anchor
    return replace(anchor, grows=True, until=next((text for _, text in filled(under)), ""))


def _follow(anchor: Anchor, area: Range, page: Page, across: bool) -> Range:
    place = next((own for nth, own in enumerate(_places(page, anchor.label), 1) if nth == anchor.nth), None)
    if not place or place[0] + anchor.down < 1 or place[1] + anchor.right < 0:
        raise InputError(
            Phrase(
                "The mapping finds {range} by the label {label}, which this file lacks. Point at it again on"
                " the import screen.",
                range=str(area),
                label=quoted(anchor.label),
            )
        )
    top, left = place[0] + anchor.down, place[1] + anchor.right
    bottom = area.bottom and area.bottom + top - area.top
    right = None if area.right is None else area.right + left - area.left
    if anchor.grows and across:
        right = _last_column(page, Range(top, left, bottom))
    elif anchor.grows:
        rows = page.between(top + 1) if anchor.until else ()
        bottom = next(
            (line - 1 for line, cells in rows if anchor.until in cells[left : (right or 1000) + 1]), None
        )
    return Range(top, left, bottom, right, area.worksheet)


def _last_column(page: Page, area: Range) -> int | None:
    """Return the column before the first gap in a turned table's numbers."""
    rows = page.between(area.top, area.bottom)
    numbers = {
        i for _, cells in rows for i, text in filled(cells) if i > area.left and text[0] in "-.0123456789"
    }
    return min((index for index in numbers if index + 1 not in numbers), default=None)
