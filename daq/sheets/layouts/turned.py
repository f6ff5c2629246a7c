"""A paper form with a column for each tin or trial: its headings run down the side."""

from dataclasses import dataclass
from itertools import islice, pairwise, takewhile

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Entry, Kind
from daq.sheets.grid import USE_POINTS, Row, place
from daq.sheets.headings import match_heading, merge_units, split_heading, unit_in
from daq.sheets.matching import Stated, is_position, stated_entry
from daq.sheets.names import is_total, key, match_word
from daq.sheets.numerals import is_number
from daq.sheets.preamble import NOTE_ROWS, filled, is_value, stated_test
from daq.sheets.selection import Block, Range, Selection
from daq.sheets.source import Page
from daq.sheets.text import is_blank, quoted
from daq.sheets.unused import Unused


@dataclass
class _Line:
    """A row of the form: a label, and by their indices the cells after it."""

    row: Row
    index: int
    label: str
    cells: dict[int, str]
    entry: Entry | None = None
    is_field: bool = False
    # It has no label, only choices that span the trials under them: "Liquid limit", "Plastic limit".
    is_banner: bool = False


def turned_table(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """It proposes nothing unless two rows are labelled as columns of the test."""
    named = {
        key(title): stated_entry(name, kind).entry
        for name, title in stated
        if key(title) and not is_position(title)
    }
    lines = [_read_line(row, kind, named) for row in page.head]
    table = _table_lines(lines, kind)
    if not table:
        return None
    parts = _blocks(table)
    for part in parts if page.grid.separator == "," else ():
        _refuse_split_numbers(part)
    blocks = [_block(page, part, kind) for part in parts]
    taken = {line.row[0] for line in table}
    unused = [item for part, block in zip(parts, blocks, strict=True) for item in _beyond(part, block)]
    return Selection(blocks, [_given_once(line) for line in lines if line.row[0] not in taken], unused)


def _table_lines(lines: list[_Line], kind: Kind) -> list[_Line]:
    known = [at for at, line in enumerate(lines) if line.entry and not line.is_banner]
    entries = {
        lines[at].entry for at in known if any(is_value(text, kind) for text in lines[at].cells.values())
    }
    if len({lines[at].entry for at in known}) < 2 or not entries - set(kind.fields):
        return []
    before = list(takewhile(_belongs, reversed(lines[: known[0]])))[::-1]
    span = [*before, *lines[known[0] : known[-1] + 1], *takewhile(_belongs, lines[known[-1] + 1 :])]
    return [line for line in span if line.entry or (line.cells and not line.is_field)]


def row_labels(head: list[Row]) -> list[str]:
    """What the headings would be, if the table were turned."""
    labels = (next((text for _, text in filled(cells) if not is_number(text)), "") for _, cells in head)
    return [label for label in labels if label]


def _read_line(row: Row, kind: Kind, named: dict[str, Entry]) -> _Line:
    texts = list(takewhile(lambda each: not each[1].startswith("# "), filled(row[1])))
    if row[1][0] in NOTE_ROWS or stated_test(row[1]) or not texts:
        return _Line(row, 0, "", {}, is_field=True)
    if line := _unlabelled_line(row, texts, kind):
        return line
    # A form may number its rows.
    (index, label), *rest = texts[1:] if texts[1:] and texts[0][1].rstrip(".").isdigit() else texts
    entry = named.get(key(label)) or _column_of(label, [text for _, text in rest], kind, named)
    return _Line(
        row, index, label, dict(rest), entry, not entry and bool(match_heading(label, kind.all_fields))
    )


def _unlabelled_line(row: Row, texts: list[tuple[int, str]], kind: Kind) -> _Line | None:
    """Return a banner of choices, or the trials' numbers, if the row is either."""
    for column in kind.columns:
        if column.choices and all(match_word(text, column.choices) for _, text in texts):
            return _Line(row, texts[0][0], column.name, dict(texts), column, is_banner=True)
    if texts[0][0] and texts[1:] and all(text == str(n) for n, (_, text) in enumerate(texts, 1)):
        return _Line(row, 0, "trial", dict(texts))
    return None


def _column_of(label: str, texts: list[str], kind: Kind, named: dict[str, Entry]) -> Entry | None:
    values = [text for text in texts if not unit_in(text)]
    # One temperature is a field, as are fields side by side; one for each trial is a column.
    alone = len(values) < 2 or any(match_heading(text, kind.all_fields) for text in values)
    if alone and match_heading(label, kind.all_fields):
        return None
    match = match_heading(label, kind.all_columns)
    # One bulk density or one stress is a result that the form works out.
    own = match.entry if match and (match.entry.strict or not alone) else None
    return named.get(key(split_heading(label)[0]), own)


def _belongs(line: _Line) -> bool:
    return line.is_banner or (len(line.cells) > 1 and not line.is_field and not is_number(line.label))


def _blocks(table: list[_Line]) -> list[list[_Line]]:
    """A form may go on in a second block, as one for the limits does."""
    blocks: list[list[_Line]] = [[]]
    for line in table:
        known = [each for each in blocks[-1] if each.entry and not each.is_banner]
        firsts = [key(each.label) for each in (*known[:1], *blocks[-1][:1])]
        # After a gap, any label that comes again begins a block, since the threads have no row of blows.
        parted = bool(known) and line.row[0] > blocks[-1][-1].row[0] + 1
        if known and (line.is_banner or key(line.label) in firsts + [key(e.label) for e in known if parted]):
            blocks.append([])
        blocks[-1].append(line)
    return blocks


def _refuse_split_numbers(block: list[_Line]) -> None:
    top, *lower = [line for line in block if not line.is_banner] or block
    for line in lower:
        split = [pair for pair in pairwise(line.cells.values()) if all(map(str.isdigit, pair))]
        if line.entry and split and len(line.row[1]) > len(top.row[1]):
            raise InputError(
                Phrase(
                    "line {line} has more cells than line {top}, so {text} may be one number. {remedy}",
                    line=line.row[0],
                    top=top.row[0],
                    text=quoted(",".join(split[0])),
                    remedy=USE_POINTS,
                )
            )


def _block(page: Page, lines: list[_Line], kind: Kind) -> Block:
    trials = _trial_indices(lines, kind)
    return Block(
        page,
        Range(lines[0].row[0], min(line.index for line in lines), lines[-1].row[0], max(trials, default=0)),
        {line.row[0]: _title(line, min(trials, default=0)) for line in lines},
        trials=trials,
        starts={line.row[0]: line.index + (not line.is_banner) for line in lines},
        # A choice is written once, over all the trials that it is for.
        spanning=[line.row[0] for line in lines if line.entry and line.entry.choices],
    )


def _beyond(lines: list[_Line], block: Block) -> list[Unused]:
    """Return the first cell to the right of the trials, if there is one."""
    cells = (
        (line, index)
        for line in lines
        if line.entry
        for index in line.cells
        if index > (block.area.right or 0)
    )
    return [Unused(place(line.row[0], index), line.cells[index]) for line, index in islice(cells, 1)]


def _trial_indices(block: list[_Line], kind: Kind) -> list[int]:
    """Not those of units and symbols before the trials, nor of a mean or remarks after them."""
    named = [line for line in block if line.entry and not line.entry.choices]
    totals = {index for line in block for index, text in line.cells.items() if is_total(text)}
    indices = sorted({index for line in named for index in line.cells} - totals)
    for end in (0, -1):
        while indices[1:] and not _is_trial(named, indices[end], kind, is_last=bool(end)):
            del indices[end]
    return indices


def _is_trial(lines: list[_Line], index: int, kind: Kind, is_last: bool) -> bool:
    cells = (line.cells.get(index, "") for line in lines if line.entry and line.entry.numeric)
    texts = [text for text in cells if not is_blank(text)]
    # One word may be a mistyped number, and a last tin may not have been weighed yet.
    may_be = not unit_in(texts[0]) if len(texts) == 1 else not texts and is_last
    return may_be or any(is_value(text, kind) or text[0] in "#=" for text in texts)


def _title(line: _Line, first_trial: int) -> str:
    """The label, with the unit if that has a cell of its own."""
    name, own = split_heading(line.label)
    units = [unit for index, text in line.cells.items() if index < first_trial and (unit := unit_in(text))]
    if not units or is_blank(units[-1]) or not (line.entry and line.entry.unit):
        return line.label
    unit = merge_units(own if unit_in(own) else "", units[-1], place(line.row[0], line.index))
    return f"{name} ({unit})"


def _given_once(line: _Line) -> Row:
    """A form repeats the mould's mass in every trial's column."""
    numbers = {index: text for index, text in line.cells.items() if is_number(text)}
    if not line.is_field or len(set(numbers.values())) != 1:
        return line.row
    return line.row[0], line.row[1][: min(numbers) + 1] if max(numbers) == max(line.cells) else line.row[1]
