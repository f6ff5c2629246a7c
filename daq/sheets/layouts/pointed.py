"""Tables that take up only a part of their rows: those that a person points at, and one beside its fields."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice, pairwise

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.kind import Kind
from daq.sheets.blocks import find_matches, stated_for
from daq.sheets.fields import labelled_values
from daq.sheets.grid import Row, letters
from daq.sheets.headings import match_heading, unit_in
from daq.sheets.layouts.repeated import with_loads
from daq.sheets.layouts.upright import find_by_names, is_datum
from daq.sheets.matching import Stated, is_position, stated_entry
from daq.sheets.names import key, match_word
from daq.sheets.numerals import is_number
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import filled, is_value
from daq.sheets.remarks import struck_out
from daq.sheets.selection import Block, Label, Range, Selection, parse_range
from daq.sheets.source import Page, SheetFile
from daq.sheets.text import quoted, tidy
from daq.sheets.unused import Unused

# Fields are looked for this far under a table that runs on past the page's first rows.
_ROWS_UNDER = 200


def pointed_tables(file: SheetFile, home: Page, kind: Kind, options: SheetOptions) -> Selection:
    blocks: list[Block] = []
    for text in options.tables:
        area = parse_range(text, "tables")
        page = file.page(options, area.worksheet) if area.worksheet else home
        block = _block(page, area, options.across, kind, options.columns)
        blocks.append(_carried_on(block, blocks[-1], kind, options.columns) if blocks else block)
    for heading, labels in _pointed_labels(file, home, kind, options).items():
        if len(labels) != len(blocks):
            problem = Phrase("--cell: give '{name}' once for each --table, in the same order.", name=heading)
            raise InputError(mended_by(problem, option="tables"))
        blocks = [replace(b, labels=[*b.labels, label]) for b, label in zip(blocks, labels, strict=True)]
    selection = _around(home, blocks)
    return with_loads(selection, kind, options.columns) if len(blocks) > 1 else selection


def pointed_cell(file: SheetFile, home: Page, text: str, options: SheetOptions) -> tuple[str, Phrase]:
    """Return what the cell that `text` names holds, and its place."""
    area = parse_range(text, "cells")
    page = file.page(options, area.worksheet) if area.worksheet else home
    cell, where = page.cell(area.top, area.left), Phrase("cell {cell}", cell=str(area))
    if not area.is_cell:
        raise InputError(Phrase("--cell: {text} is a range. Give one cell, such as F2.", text=quoted(text)))
    if not tidy(cell):
        raise InputError(Phrase("{place} is empty. {held}", place=where, held=_what_is_there(page, area.top)))
    return cell, where


def table_beside_fields(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """A row of headings shares its line with a field, or has fields beside the readings under it."""
    if any(is_position(title) for _, title in stated):
        return None
    head, titles = page.head, {key(title) for _, title in stated if title}
    plain = find_by_names(head, kind, stated)
    for at in range(plain.at + 1 if plain and plain.names_several else min(100, len(head))):
        area = _run_of_headings(head[at : at + 5], kind, titles)
        if area and _has_fields_beside(head[at : at + 30], area, kind):
            return _around(page, [_block(page, area, False, kind, stated)])
    return None


def _run_of_headings(rows: list[Row], kind: Kind, titles: set[str]) -> Range | None:
    """Return the table whose headings stand together in the first row, and have numbers under them."""
    (line, cells), *under = rows
    named = [i for i, text in filled(cells) if key(text) in titles or match_heading(text, kind.columns)]
    run = next((run for run in _runs_of_words(cells) if len(named) > 1 and set(named) <= set(run)), None)
    if run and any(
        all(is_number(dict(filled(row)).get(index, "")) for index in named[:2]) for _, row in under
    ):
        return Range(line, run[0], None, run[-1])
    return None


def _has_fields_beside(rows: list[Row], area: Range, kind: Kind) -> bool:
    in_headings = any(is_datum(text) for _, text in filled(rows[0][1]))
    return in_headings or any(_is_field(filled(cells), kind) for _, cells in _without(rows, [area]))


def cut_short(selection: Selection, kind: Kind, options: SheetOptions) -> Iterator[Phrase]:
    """Return a doubt for each pointed table that has more readings just under its range."""
    for block in selection.blocks if options.tables and not options.across else ():
        area, under = block.area, (block.area.bottom or 0) + 1
        is_taken = any(
            each.page is block.page and each.area.holds(under, area.left) for each in selection.blocks
        )
        if not is_taken and any(
            is_datum(text) for _, text in filled(block.page.cells(under)[area.left : area.left + 1])
        ):
            yield Phrase(
                "The readings go on under the range {range}, and those were not used.", range=str(area)
            )


def passed_over(
    selection: Selection, kind: Kind, options: SheetOptions, given: Collection[str]
) -> Iterator[Phrase]:
    """Return doubts on the remarks beside pointed tables, and on the measurements between them."""
    blocks = selection.blocks if options.tables else ()
    for block in blocks:
        yield from () if block.across else _remarks_beside(block)
    is_split = "split sieve" in given and "subsample mass" in given
    pointed = {parse_range(text, "cells").top for _, text in options.cells}
    for upper, lower in pairwise(sorted(blocks, key=lambda block: block.area.top)):
        if upper.page is not lower.page or lower.labels or is_split:
            continue
        for line, cells in upper.page.between((upper.area.bottom or 0) + 1, lower.area.top - 1):
            text = " ".join(own for _, own in filled(cells))
            is_field = any(match_heading(v.label, kind.all_fields) for v in labelled_values([(line, cells)]))
            units = re.findall(r"\d ?([^\W\d_]+)", text) + re.findall(r"\((\w+)\)[ :=]*\d", text)
            if line not in pointed and not is_field and any(map(unit_in, units)):
                doubt = Phrase(
                    "Line {line}, between the tables, was not used: {text}.", line=line, text=quoted(text)
                )
                yield (
                    doubt
                    if kind.name != "sieve"
                    else Phrase(
                        "{problem} If only a part was sieved further, give 'split sieve'"
                        " and 'subsample mass'.",
                        problem=doubt,
                    )
                )


def _remarks_beside(block: Block) -> list[Phrase]:
    index, page = (block.area.right or 0) + 1, block.page
    rows = page.between(block.first, block.area.bottom)
    beside = [row for row in rows if len(row[1]) > index and row[0] not in page.grid.hidden]
    return struck_out([cells[index] for _, cells in beside], lambda row: block.place(beside[row][0], index))


def is_reading(cells: Sequence[str], kind: Kind) -> bool:
    values = [is_value(text, kind) for _, text in filled(list(cells))]
    return any(values[:1]) or sum(values) > 1


def _runs_of_words(cells: list[str]) -> Iterator[list[int]]:
    runs = groupby(enumerate(cells), lambda each: bool(tidy(each[1])) and not is_datum(tidy(each[1])))
    return ([index for index, _ in run] for is_words, run in runs if is_words)


def _is_field(texts: list[tuple[int, str]], kind: Kind) -> bool:
    return len(texts) > 1 and is_number(texts[1][1]) and bool(match_heading(texts[0][1], kind.all_fields))


def _pointed_labels(file: SheetFile, home: Page, kind: Kind, options: SheetOptions) -> dict[str, list[Label]]:
    labels: dict[str, list[Label]] = {}
    for heading, text in options.cells:
        if not match_heading(heading, kind.all_fields) and (match := match_heading(heading, kind.columns)):
            cell, where = pointed_cell(file, home, text, options)
            labels.setdefault(match.entry.name, []).append(Label(match.entry, cell, match.unit, where))
    return labels


def _block(page: Page, area: Range, across: bool, kind: Kind, stated: Stated) -> Block:
    page.whole()
    cut = slice(area.left, None if area.right is None else area.right + 1)
    rows = [(line, cells[cut]) for line, cells in page.between(area.top, area.bottom)]
    rows = [row for row in rows if "".join(row[1]).strip()]
    if area.bottom is None:
        rows = rows[: _table_length(rows, kind, across)]
    if not rows or area.is_cell:
        problem = Phrase(
            "The range {range} holds no table. {held}", range=str(area), held=_what_is_there(page, area.top)
        )
        raise InputError(mended_by(problem, option="tables"))
    right = area.left + max(filled(cells)[-1][0] for _, cells in rows[:100] if filled(cells))
    area = replace(
        area, top=rows[0][0], bottom=rows[-1][0], right=right if across or area.right is None else area.right
    )
    if across:
        return _turned_block(page, area, rows, kind)
    titles = _headings(rows[0][1], area.left, kind, stated)
    return Block(page, area, titles, area.top + bool(titles), fenced=True)


def _headings(cells: list[str], left: int, kind: Kind, stated: Stated) -> dict[int, str]:
    """Numbers in a range's first row are readings, unless one of them was named as a heading."""
    titles = {left + index: text for index, text in filled(cells)}
    is_named = any(int(title) > len(cells) for _, title in stated if is_position(title))
    numeric = [
        int(title) - 1
        for name, title in stated
        if is_position(title) and stated_entry(name, kind).entry.numeric
    ]
    has_name = any(
        match_heading(text, kind.columns)
        or key(text) in {key(own) for _, own in stated if not is_position(own)} - {""}
        for text in titles.values()
    )
    has_values = not has_name and _mostly_values([titles.get(left + at, "") for at in numeric], kind)
    return titles if is_named or not (has_values or all(map(is_datum, titles.values()))) else {}


def _mostly_values(cells: Sequence[str], kind: Kind) -> bool:
    values = [is_value(text, kind) for _, text in filled(list(cells))]
    return 2 * sum(values) > len(values)


def _carried_on(block: Block, before: Block, kind: Kind, stated: Stated) -> Block:
    """Return the block under the headings of the one before it, if it begins with readings."""
    area, lanes = block.area, dict(zip(before.lanes, block.lanes, strict=False))
    fits = len(block.lanes) == len(before.lanes) or (not block.across and area.left == before.area.left)
    if not fits or not before.titles or _mostly_values(list(before.titles.values()), kind):
        return block
    matches = find_matches(before, kind, stated_for(before, [before, block], stated))
    numeric = [lane for at, lane in enumerate(block.lanes) if at in matches and matches[at].entry.numeric]
    first = [block.page.cell(*((lane, area.left) if block.across else (area.top, lane))) for lane in numeric]
    if not _mostly_values(first, kind):
        return block
    titles = {lanes[lane]: title for lane, title in before.titles.items() if lane in lanes}
    if block.trials is not None:
        starts = dict.fromkeys(titles, area.left)
        spanning = [lanes[line] for line in before.spanning]
        return replace(
            block, titles=titles, trials=[area.left, *block.trials], starts=starts, spanning=spanning
        )
    for lane, own in lanes.items():
        # The units may have a row of their own under the headings.
        unit = unit_in(before.page.cell(before.first, lane))
        if unit and unit != "-" and own in numeric and "(" not in titles.get(own, "("):
            titles[own] += f" ({unit})"
    return replace(block, titles=titles, first=area.top)


def _turned_block(page: Page, area: Range, rows: list[Row], kind: Kind) -> Block:
    texts = {line: dict(filled(cells)) for line, cells in rows}
    titles = {line: own.get(0, "") for line, own in texts.items()}
    indices = sorted({index for own in texts.values() for index in own} - {0})
    # A column may hold only units, or the symbols of a form.
    notes = [
        i
        for i in indices
        if not any(any(map(str.isdigit, own.get(i, ""))) and not unit_in(own[i]) for own in texts.values())
    ]
    for line, own in texts.items():
        unit = next(filter(None, (unit_in(own.get(index, "")) for index in notes)), "-")
        titles[line] += f" ({unit})" if unit != "-" and "(" not in titles[line] else ""
    trials = [area.left + index for index in indices if index not in notes]
    # A choice such as "Liquid limit" is written once, over all the trials that it is for.
    spanning = {
        line: entry.name
        for line, own in texts.items()
        for entry in kind.columns
        if entry.choices and any(match_word(text, entry.choices) for index, text in own.items() if index)
        if not titles[line] or match_heading(titles[line], [entry])
    }
    titles |= {line: name for line, name in spanning.items() if not titles[line]}
    starts = dict.fromkeys(titles, area.left + 1)
    return Block(page, area, titles, trials=trials, starts=starts, spanning=spanning, fenced=True)


def _table_length(rows: list[Row], kind: Kind, across: bool) -> int:
    """A table ends at a blank row, unless more readings follow that."""
    begun = False
    for at, (line, cells) in enumerate(rows[1:], 1):
        if begun and line > rows[at - 1][0] + 1 and (across or not is_reading(cells, kind)):
            return at
        begun = begun or is_reading(cells, kind)
    return len(rows)


def _around(home: Page, blocks: list[Block]) -> Selection:
    """Return the blocks, with what they leave of the page as the rows that may hold fields."""
    areas = [block.area for block in blocks if block.page is home]
    last = max([home.head[-1][0], *(area.bottom or 0 for area in areas)])
    rows = _without([*home.head, *islice(home.between(last + 1), _ROWS_UNDER)], areas)
    numbers = [row for row in rows if is_datum(filled(row[1])[0][1])]
    unused = [Unused(Phrase("line {line}", line=line), filled(cells)[0][1]) for line, cells in numbers[:1]]
    return Selection(blocks, [row for row in rows if not is_datum(filled(row[1])[0][1])], unused)


def _without(rows: Sequence[Row], areas: Sequence[Range]) -> list[Row]:
    left = (
        (line, ["" if any(area.holds(line, at) for area in areas) else cell for at, cell in enumerate(cells)])
        for line, cells in rows
    )
    return [row for row in left if filled(row[1])]


def _what_is_there(page: Page, line: int) -> Phrase:
    if texts := filled(page.cells(line)):
        held = ", ".join(f"{letters(index)}{line} {quoted(text)}" for index, text in texts[:8])
        return Phrase("Line {line} has {cells}.", line=line, cells=held)
    last = next(number for number, cells in reversed(page.whole()) if filled(cells))
    return Phrase(
        "Line {line} is blank. The sheet runs from line {first} to line {last}.",
        line=line,
        first=page.head[0][0],
        last=last,
    )
