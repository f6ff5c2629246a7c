"""Reads the blocks of a selection into one table, whatever layout they came from."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.kind import Kind
from daq.sheets.grid import Row
from daq.sheets.headings import Match
from daq.sheets.matching import Stated, candidates, find_title, match_columns
from daq.sheets.numerals import Exact, is_number
from daq.sheets.options import EACH_LOAD, SheetOptions
from daq.sheets.preamble import filled
from daq.sheets.rivals import find_namesakes, find_rivals
from daq.sheets.selection import Block, Selection
from daq.sheets.table import Arrangement, Column, Table, gather_table
from daq.sheets.text import is_blank, tidy
from daq.sheets.unused import Unused

# These columns only say when and how a reading was taken.
NOT_READ = ("time", "stress", "deflection", "state")


def read_selection(selection: Selection, kind: Kind, options: SheetOptions) -> Table:
    blocks = selection.blocks
    if len(blocks) > 1:
        for block in blocks:
            block.page.whole()
    tables = [
        _read_block(block, kind, options, stated_for(block, blocks, options.columns)) for block in blocks
    ]
    for block, table in zip(blocks, tables, strict=True):
        if options.tables and not table.rows and any(each.columns for each in tables):
            problem = Phrase(
                "The range {range} gives no readings. Give it headings that name the test's columns, or the"
                " same columns as the range before it, or leave it out.",
                range=str(block.area),
            )
            raise InputError(mended_by(problem, option="tables"))
    table = tables[0] if len(tables) == 1 else _joined(_with_limits(tables, kind))
    table.unused += selection.unused
    return table


def stated_for(block: Block, blocks: Sequence[Block], stated: Stated) -> Stated:
    """Return the stated columns, less those whose heading only other blocks have."""

    def has(each: Block, title: str) -> bool:
        with suppress(InputError):
            return find_title(title, _titles(each), len(each.lanes), "--column") >= 0
        return False

    return [pair for pair in stated if has(block, pair[1]) or not any(has(each, pair[1]) for each in blocks)]


def arrange(block: Block) -> Arrangement:
    """Return the block with a heading over each column, and its columns counted from 0."""
    area, lanes, titles = block.area, block.lanes, _titles(block)
    if block.trials is None:
        rows = block.page.between(block.first, area.bottom)
        headings = block.page.cells(area.top) if titles and block.first > area.top else []
        if block.fenced:
            cut = slice(lanes[0], lanes[-1] + 1)
            rows, headings = ((line, cells[cut]) for line, cells in rows), headings[cut]
        return Arrangement(
            (area.top, headings),
            titles,
            rows,
            len(lanes),
            lambda line, index: block.place(line, area.left + index),
            separator="" if block.fenced else block.page.grid.separator,
            skipped=block.skipped,
            hidden=block.page.grid.hidden,
            banner=block.page.cells(area.top - 1),
        )
    trials = block.trials

    def place(trial: int, index: int) -> Phrase:
        line = lanes[index]
        return block.place(line, trials[trial - 1] if trial else max(block.starts[line] - 1, 0))

    return Arrangement(
        (0, list(titles.values())), titles, _turned_rows(block), len(lanes), place, turned=True
    )


def _titles(block: Block) -> dict[int, str]:
    return {at: block.titles[lane] for at, lane in enumerate(block.lanes) if lane in block.titles}


def _turned_rows(block: Block) -> Iterator[Row]:
    lines = []
    for line in block.titles:
        cells = block.page.cells(line)
        texts = takewhile(lambda each: not each[1].startswith("# "), filled(cells))
        lines.append((line, {index: cells[index] for index, _ in texts if index >= block.starts[line]}))
    for number, index in enumerate(block.trials or (), 1):
        yield (
            number,
            [
                own.get(
                    max((at for at in own if at <= index), default=index)
                    if line in block.spanning
                    else index,
                    "",
                )
                for line, own in lines
            ],
        )


def find_matches(block: Block, kind: Kind, stated: Stated) -> dict[int, Match]:
    """Return each column that could be one of the test's, by its position in the block."""
    if block.matches is not None:
        return {block.lanes.index(lane): match for lane, match in sorted(block.matches.items())}
    pointing = f"--table {block.area}{' --across' * block.across}"
    return candidates(_titles(block), len(block.lanes), kind, stated, pointing)


def _read_block(block: Block, kind: Kind, options: SheetOptions, stated: Stated) -> Table:
    layout, found = arrange(block), find_matches(block, kind, stated)
    matches = match_columns(block.area.top, layout.titles, found)
    if not matches and not layout.titles:
        raise InputError(
            Phrase(
                "The readings from line {line} on have no headings. Name their columns by position, as in"
                ' --column "{heading}=1".',
                line=block.area.top,
                heading=kind.columns[0].heading,
            )
        )
    rivals = find_rivals(layout.titles, found, matches, kind) if block.matches is None else {}
    namesakes = find_namesakes(layout.titles, matches, kind) if block.matches is None else {}
    table = gather_table(layout, matches, rivals, namesakes, kind, options)
    table.doubts += [
        Phrase("Line {line} is hidden in the workbook, but was used. Show it and check it.", line=line)
        for index in matches
        if block.across and (line := block.lanes[index]) in block.page.grid.hidden
    ]
    if block.fenced:
        table.footer = [(line, [""] * block.area.left + cells) for line, cells in table.footer]
    return _labelled(table, block) if block.labels and table.columns else table


def _labelled(table: Table, block: Block) -> Table:
    """Return the table with a column for each label, and without the times at which nothing was read."""
    read = [column for column in table.columns if column.entry.name not in NOT_READ] or table.columns
    rows = [
        row
        for row, cells in enumerate(zip(*(c.cells for c in read), strict=True))
        if not all(is_blank(tidy(c)) for c in cells)
    ]
    labels = [
        Column(label.entry, label.unit, EACH_LOAD, [label.cell] * len(rows), lambda _, at=label.place: at)  # type: ignore[misc]
        for label in block.labels
    ]
    dates = [table.dates[row] for row in rows] if table.dates and not block.skipped else []
    return replace(table, columns=[*labels, *(c.taking(rows) for c in table.columns)], dates=dates, spare=[])


def _with_limits(tables: list[Table], kind: Kind) -> list[Table]:
    """On a form for the limits, the one block without blows or penetrations is that of the threads."""
    limit = next((entry for entry in kind.columns if entry.name == "limit"), None)
    read = [table for table in tables if table.columns]
    threads = [table for table in read if not table.has("blows", "penetration")]
    if not limit or not len(threads) == 1 < len(read) or any(table.has("limit") for table in read):
        return tables
    for table in read:
        word = "PL" if table is threads[0] else "LL"
        table.columns.append(replace(table.columns[0], entry=limit, unit="", cells=[word] * table.rows))
    place = threads[0].columns[0].place(0)
    threads[0].doubts.append(
        Phrase(
            "The trials from {place} on have no blows, and were taken as the plastic limit's.", place=place
        )
    )
    return tables


def _joined(tables: list[Table]) -> Table:
    """Return the tables one under another, or side by side if no two have a column in common."""
    read = [table for table in tables if table.columns]
    names = [column.entry.name for table in read for column in table.columns]
    whole = (
        _side_by_side(read)
        if len(read) > 1 and len(set(names)) == len(names)
        else _one_under_another(read, names)
    )
    for table in tables:
        whole.rivals += table.rivals
        whole.namesakes += table.namesakes
        whole.spare += table.spare
        whole.hidden += table.hidden
        whole.doubts += [doubt for doubt in table.doubts if doubt not in whole.doubts]
        whole.footer += [row for row in table.footer if row not in whole.footer]
        whole.unused += [item for item in table.unused if not _is_listed(item, whole.unused)]
    whole.hidden = sorted(set(whole.hidden))
    return whole


def _is_listed(item: Unused, listed: list[Unused]) -> bool:
    return any(own == item or (own.is_column and item.is_column and own.text == item.text) for own in listed)


def _side_by_side(tables: list[Table]) -> Table:
    if len({table.rows for table in tables}) > 1:
        problem = Phrase(
            "The tables hold different columns, but not the same number of rows ({counts}). Mark the same"
            " rows in each.",
            counts=", ".join(str(table.rows) for table in tables),
        )
        raise InputError(mended_by(problem, option="tables"))
    columns = [column for table in tables for column in table.columns]
    return Table(columns, dates=next((table.dates for table in tables if table.dates), []))


def _one_under_another(tables: list[Table], names: list[str]) -> Table:
    dates = [date for table in tables for date in table.dates or [""] * table.rows]
    return Table([_stacked(name, tables) for name in dict.fromkeys(names)], dates=dates if any(dates) else [])


def _stacked(name: str, tables: list[Table]) -> Column:
    own = [next((column for column in table.columns if column.entry.name == name), None) for table in tables]
    first = next(filter(None, own))
    parts = [
        column or replace(first, cells=[""] * table.rows, place=table.columns[0].place)
        for column, table in zip(own, tables, strict=True)
    ]
    # A unit in the cell comes before the heading's.
    cells = [
        cell if part.unit == first.unit else _with_unit(cell, part.unit)
        for part in parts
        for cell in part.cells
    ]

    def where(row: int) -> Phrase:
        for part in parts:
            if row < len(part.cells):
                return part.place(row)
            row -= len(part.cells)
        raise IndexError(row)

    return replace(first, cells=cells, place=where)


def _with_unit(cell: str, unit: str) -> str:
    """A cell without a unit is left to be refused: it must not take the unit of the first block."""
    text = f"{cell} {unit or '(no unit)'}" if is_number(tidy(cell)) else cell
    return Exact(text) if isinstance(cell, Exact) else text
