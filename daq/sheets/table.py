"""The table of a sheet, gathered into columns of text."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice, starmap
from operator import itemgetter

from analysis.phrase import Phrase, Remark
from daq.core.errors import InputError, mended_by, message_of
from daq.core.kind import Entry, Kind
from daq.core.text import fold
from daq.core.units import convertible, is_unit
from daq.sheets.cells import cell_refusal, named_place
from daq.sheets.dates import read_date
from daq.sheets.grid import USE_POINTS, Row, on_line, place
from daq.sheets.headings import Match, match_heading, merge_units, split_heading, unit_in
from daq.sheets.matching import find_title
from daq.sheets.names import is_slip, is_total, key, names_samples
from daq.sheets.numerals import is_number, split_number
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import NOTE_ROWS, filled, is_value
from daq.sheets.remarks import struck_out
from daq.sheets.shorthand import added_times, without_dittos
from daq.sheets.text import COMMENT, is_blank, quoted, tidy, unguard
from daq.sheets.unused import Unused

_LONGEST_FOOTER = 50
_MOST_REMARKS = 1000
_RESULT = re.compile(r"(?i)[dt] ?\d\d|c[ucsv]|[qs]u|mv|pc|e0|omc|mdd|(% ?)?(gravel|sand|silt|clay|fines) ?%?")
# How a Campbell logger says that each column was sampled.
_PROCESSING = ("smp", "avg", "min", "max", "tot", "std", "tmx", "tmn")


@dataclass(frozen=True)
class Arrangement:
    """A block with a heading over each column, however it lies in the file."""

    # Without cells, if the table has no headings.
    headings: Row
    titles: dict[int, str]
    rows: Iterator[Row]
    width: int
    # Given a row's line and a column's index, it returns where that cell is in the file.
    place: Callable[[int, int], Phrase]
    turned: bool = False
    # Empty unless a number that this separator splits could shift a row.
    separator: str = ""
    skipped: Collection[int] = ()
    hidden: Collection[int] = ()
    # The row over the headings. A logger writes it again with them.
    banner: Sequence[str] = ()


@dataclass(frozen=True)
class Column:
    entry: Entry
    unit: str
    title: str
    cells: list[str]
    # Where each row's cell is in the file.
    place: Callable[[int], Phrase]
    # It is the first column of an upright table, where people also write remarks between the readings.
    leads: bool = False

    def refusal(self, row: int, problem: str | InputError) -> InputError:
        if self.leads and self.entry.numeric and re.match(r"[^\W\d]{2}", tidy(self.cells[row])):
            problem = Phrase(
                "{problem} If this row is no reading, give the rows above and below it with --table.",
                problem=problem if isinstance(problem, str) else message_of(problem),
            )
        return cell_refusal(named_place(self.place(row), self.entry), self.cells[row], problem)

    def part(self, start: int, stop: int) -> "Column":
        return replace(self, cells=self.cells[start:stop], place=lambda row: self.place(start + row))

    def taking(self, rows: Sequence[int]) -> "Column":
        return replace(self, cells=[self.cells[row] for row in rows], place=lambda row: self.place(rows[row]))


@dataclass
class Table:
    columns: list[Column] = field(default_factory=list)
    # Pairs of a column, and another that could have been taken in its place.
    rivals: list[tuple[Column, Column]] = field(default_factory=list)
    # Pairs of a column, and an unused one that is named like it.
    namesakes: list[tuple[Column, Column]] = field(default_factory=list)
    # A logger's column of dates, to go with its times of day.
    dates: list[str] = field(default_factory=list)
    # Rows under the readings that are not readings.
    footer: list[Row] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)
    # Columns that hold no readings, but may give a field or tell samples apart.
    spare: list[Column] = field(default_factory=list)
    # The hidden lines that hold readings. Those are left out.
    hidden: list[int] = field(default_factory=list)
    doubts: list[Phrase] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def has(self, *names: str) -> bool:
        """Whether it has any of these columns."""
        return any(column.entry.name in names for column in self.columns)


@dataclass(frozen=True)
class _Others:
    """The columns of a block that hold no readings, by their indices."""

    # Those that rows are split or kept by, and the value that is wanted in each of the latter.
    keys: list[int]
    wanted: list[tuple[int, str]]
    titled: dict[int, str]
    untitled: list[int]
    spare: dict[int, Match]


def _other_columns(
    layout: Arrangement, matches: dict[int, Match], kind: Kind, options: SheetOptions
) -> _Others:
    titles, width = layout.titles, layout.width
    wanted = [(find_title(title, titles, width, "--where"), value) for title, value in options.where]
    keys = [find_title(options.split, titles, width, "--split")] if options.split else []
    keys += dict(wanted)
    free = sorted(set(range(width)) - {*matches, *layout.skipped})
    titled = {index: titles[index] for index in free if index in titles}
    spare = {index: Match(Entry(titles.get(index, str(index + 1)), text=True), "") for index in keys}
    spare |= {i: match for i, title in titled.items() if (match := _spare_match(title, kind, options))}
    return _Others(keys, wanted, titled, sorted(set(free) - {*titled, *keys}), spare)


def gather_table(
    layout: Arrangement,
    matches: dict[int, Match],
    rivals: dict[int, Match],
    namesakes: dict[int, Match],
    kind: Kind,
    options: SheetOptions,
) -> Table:
    """Return the columns in the order of `matches`, with only the rows that the options keep."""
    others, top = _other_columns(layout, matches, kind, options), layout.headings[0]
    unused = (item for item in others.titled.items() if item[0] not in others.keys)
    table = Table(unused=[Unused(layout.place(top, index), title, is_column=True) for index, title in unused])
    if not matches:
        return table
    after = {index + 1 for index in matches} if layout.separator == "," and options.decimal != "." else set()
    beside = sorted(after & {*others.titled, *others.untitled})
    units, header, rows = _take_units(layout, matches, table)
    own_units = {
        i: unit for i, title in layout.titles.items() if (unit := unit_in(split_heading(title)[1] or title))
    } | units
    worded = [index for index in (*others.titled, *others.untitled) if is_blank(own_units.get(index, ""))]
    parts = _parts_of_time(matches, others, own_units)
    wanted = sorted(
        {*others.spare, *others.untitled, *beside, *rivals, *namesakes, *worded, *parts} - set(matches)
    )
    lines, cells = _collect(replace(layout, rows=rows), matches, wanted, kind, table, header)
    texts = [index for index, match in matches.items() if match.entry.text]
    cells |= {index: without_dittos(cells[index]) for index in {*matches, *others.spare, *parts} - {*texts}}
    lines, cells = _kept_rows(layout, lines, cells, others.wanted, table)

    def where(index: int, row: int) -> Phrase:
        return layout.place(lines[row], index)

    def column(index: int, match: Match) -> Column:
        unit = units.get(index, "") if match.entry.unit else ""
        unit = merge_units(match.unit, unit, layout.place(top, index))
        title = layout.titles.get(index, str(index + 1))
        leads = index == min(matches) and not layout.turned
        return Column(match.entry, unit, title, cells[index], partial(where, index), leads)

    taken = {match.entry: column(index, match) for index, match in matches.items()}
    if parts and (seconds := added_times({unit: cells[index] for index, unit in parts.items()})):
        time = next(entry for entry in taken if entry.name == "time")
        taken[time] = replace(taken[time], unit="s", cells=seconds)
        table.doubts.append(
            Remark("The columns of time ({units}) were added together.", units=", ".join(parts.values()))
        )
        table.unused = [item for item in table.unused if item.text not in map(layout.titles.get, parts)]
        others = replace(others, untitled=[index for index in others.untitled if index not in parts])
        rivals = {index: match for index, match in rivals.items() if index not in parts}
        beside = [index for index in beside if index not in parts]
    table.columns = list(taken.values())
    table.namesakes = [(taken[match.entry], column(index, match)) for index, match in namesakes.items()]
    for index in (*worded, *texts):
        table.doubts += struck_out(cells[index], partial(where, index))
    table.rivals = [(taken[match.entry], column(index, match)) for index, match in rivals.items()]
    table.spare = list(starmap(column, others.spare.items()))
    dated = _date_column(others, matches, cells)
    table.dates = cells.get(dated, [])
    for index in sorted(set(others.untitled) - {dated}):
        table.unused += _first_cell(layout, index, lines, cells[index])
    for index in beside:
        split = None if index in namesakes else _split_number(taken[matches[index - 1].entry], cells[index])
        if split and index in worded:
            raise split
        # Under a heading with a unit, the number is more likely that column's own.
        table.doubts += [Phrase("{problem}", problem=message_of(split))] if split else []
    return table


def _parts_of_time(matches: dict[int, Match], others: _Others, units: dict[int, str]) -> dict[int, str]:
    """Return the units of the time's column and its neighbours, if those may hold its hours or minutes."""
    at = next((index for index, match in matches.items() if match.entry.name == "time"), None)
    if at is None or not convertible(unit := units.get(at) or matches[at].unit, "s"):
        return {}
    parts = {at: unit}
    for index in (at + 1, at + 2, at - 1, at - 2):
        title, unit = others.titled.get(index, ""), units.get(index, "")
        is_time = index in others.untitled or unit_in(title) or match_heading(title, [matches[at].entry])
        is_next = index - 1 in parts or index + 1 in parts
        if is_time and is_next and convertible(unit, "s") and unit not in parts.values():
            parts[index] = unit
    return dict(sorted(parts.items())) if len(parts) > 1 else {}


def _spare_match(title: str, kind: Kind, options: SheetOptions) -> Match | None:
    stated = next((heading for heading, label in options.labels if key(label) == key(title)), "")
    match = match_heading(stated or title, kind.all_fields)
    if match and stated and not match.unit and is_unit(unit := split_heading(title)[1]):
        return replace(match, unit=unit)
    return match or (Match(Entry(title, text=True), "") if names_samples(title) else None)


def _date_column(others: _Others, matches: dict[int, Match], cells: dict[int, list[str]]) -> int:
    """Return the index of the dates, or -1. Without a heading, dates are known by their look."""
    named = (index for index, match in others.spare.items() if match.entry.name == "date")
    firsts = ((index, "".join(cells[index][:1])) for index in others.untitled if index + 1 in matches)
    return next(
        chain(named, (i for i, cell in firsts if read_date(cell, "dmy") or read_date(cell, "mdy"))), -1
    )


def _first_cell(layout: Arrangement, index: int, lines: list[int], cells: list[str]) -> list[Unused]:
    texts = ((line, text) for line, cell in zip(lines, cells, strict=True) if cell and (text := tidy(cell)))
    return [Unused(_and_below(layout.place(line, index)), text) for line, text in islice(texts, 1)]


def filled_down(cells: Sequence[str]) -> list[str]:
    """Return the cells with each blank given the value above it, since a form names a sample only once."""
    above = ""
    return [above := tidy(cell) or above for cell in cells]


def _kept_rows(
    layout: Arrangement,
    lines: list[int],
    cells: dict[int, list[str]],
    wanted: list[tuple[int, str]],
    table: Table,
) -> tuple[list[int], dict[int, list[str]]]:
    """Return the rows that are shown and have each wanted value."""
    if not (layout.hidden or wanted):
        return lines, cells
    table.hidden = [line for line in lines if line in layout.hidden]
    rows = [row for row, line in enumerate(lines) if line not in layout.hidden]
    for index, value in wanted:
        cells = cells | {index: filled_down(cells[index])}
        rows = _rows_with(value, cells[index], rows, layout.titles.get(index, str(index + 1)))
    return [lines[row] for row in rows], {index: [own[row] for row in rows] for index, own in cells.items()}


def _rows_with(value: str, cells: list[str], rows: list[int], title: str) -> list[int]:
    held = dict.fromkeys(cells[row] for row in rows)
    same = {value} if value in held else {text for text in held if _is_same(text, value)}
    if not same:
        problem = Phrase(
            "No row has {value} under {title}. That column has: {values}.",
            value=quoted(value),
            title=quoted(title),
            values=", ".join(map(quoted, islice(held, 12))),
        )
        raise InputError(mended_by(problem, option="where"))
    return [row for row in rows if cells[row] in same]


def _is_same(first: str, second: str) -> bool:
    return fold(first) == fold(second) or (is_number(first) and split_number(first) == split_number(second))


def _and_below(where: Phrase) -> Phrase:
    return Phrase("{place} and below", place=where)


def _take_units(
    layout: Arrangement, matches: dict[int, Match], table: Table
) -> tuple[dict[int, str], list[Row], Iterator[Row]]:
    """Return the units in a row under the headings, the rows that hold no readings, and the rest."""
    rows = layout.rows
    first = list(islice((row for row in rows if filled(row[1])), 2))
    units = _units_in(dict(filled(first[0][1])), matches) if first else {}
    if not units:
        return {}, [], chain(first, rows)
    for line, cells in first[1:]:
        words = filled(cells)
        if words[0][0] > 0 and all(text.lower() in _PROCESSING for _, text in words):
            table.unused.append(Unused(on_line(line), words[0][1]))
            return units, first, rows
    return units, first[:1], chain(first[1:], rows)


def _units_in(texts: dict[int, str], matches: dict[int, Match]) -> dict[int, str]:
    """Return a row's units, if it has one for each column of numbers that it says anything of."""
    units = {index: unit for index, text in texts.items() if (unit := unit_in(text))}
    numeric = [index for index in texts.keys() & matches.keys() if matches[index].entry.numeric]
    # Over time stamps there may be a word such as TS, or their form.
    wanted = {
        i for i in numeric if matches[i].entry.name != "time" or re.search(r"\d", texts[i]) or i in units
    }
    return units if wanted <= units.keys() and not all(is_blank(units[index]) for index in wanted) else {}


def _collect(
    layout: Arrangement,
    matches: dict[int, Match],
    others: list[int],
    kind: Kind,
    table: Table,
    header: list[Row],
) -> tuple[list[int], dict[int, list[str]]]:
    """The line of each reading, and the cells of the matched and `others` columns."""
    headings, width = layout.headings[1], layout.width
    kept, used = [*matches, *others], len(matches)
    # The spare index makes itemgetter return a tuple even for one column.
    pick, stride = itemgetter(*kept, 0), len(kept) + 1
    may_comment = 0 not in matches or not matches[0].entry.text
    lines: list[int] = []
    flat: list[str] = []
    last: deque[Row] = deque(maxlen=_LONGEST_FOOTER)
    beyond: dict[int, Unused] = {}
    outside: deque[Row] = deque(maxlen=_MOST_REMARKS)
    # Where two downloads were joined, the logger's whole header comes again.
    again = [list(layout.banner[:3]), *(cells[:3] for _, cells in header)] if header else []
    for row in layout.rows:
        line, cells = row
        if again and cells[:3] in again:
            continue
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        picked = pick(cells)
        if cells == headings:
            continue
        if cells[0][:1] == "#" and may_comment and COMMENT.match(cells[0]):
            table.unused.append(Unused(on_line(line), cells[0]))
            continue
        if len(cells) > width and any(cells[width:]):
            _note_beyond(row, layout, kind, beyond)
            if "".join(picked[:used]).strip():
                outside.append(row)
        if "".join(picked[:used]).strip():
            lines.append(line)
            flat += picked
            last.append(row)
    table.unused += beyond.values()
    table.footer = [] if layout.turned else _footer(list(last), matches, kind)
    count = len(lines) - len(table.footer)
    for line, cells in outside:
        if line not in layout.hidden and line not in lines[count:]:
            table.doubts += struck_out([""] * width + cells[width:], partial(layout.place, line))
    return lines[:count], {index: flat[at : count * stride : stride] for at, index in enumerate(kept)}


def _note_beyond(row: Row, layout: Arrangement, kind: Kind, beyond: dict[int, Unused]) -> None:
    (line, cells), width, separator = row, layout.width, layout.separator
    text = tidy(cells[width])
    if separator and is_number(text) and is_value(tidy(cells[0]), kind):
        raise InputError(
            Phrase(
                "{place}: {text} has no heading, so this row may be shifted: {row}. Add a heading or remove"
                " the cell. {remedy}",
                place=place(line, width),
                text=quoted(text),
                row=quoted(separator.join(cells)),
                remedy=USE_POINTS,
            )
        )
    for index in range(width, len(cells)):
        if index not in beyond and (text := tidy(cells[index])):
            beyond[index] = Unused(_and_below(place(line, index)), text)


def _footer(last: list[Row], matches: dict[int, Match], kind: Kind) -> list[Row]:
    """The closing rows that are totals, fields or remarks. A mistyped reading must not pass for one."""
    footer: list[Row] = []
    parted = False
    for before, row in zip([None, *last], last, strict=False):
        parted = (parted and bool(footer)) or (before is not None and row[0] > before[0] + 1)
        footer = [*footer, row] if _closes(row[1], parted, bool(footer), matches, kind) else []
    return footer


def _closes(cells: list[str], parted: bool, begun: bool, matches: dict[int, Match], kind: Kind) -> bool:
    """Whether a row is no reading. It may be `parted` from the readings, or follow a footer's first row."""
    texts = filled(cells) or [(0, "")]
    index, label = texts[0]
    if is_total(label) and unguard(label) is None:
        return True
    is_apart = parted and not any(is_value(text, kind) for i, text in texts if i in matches)
    if index not in matches:
        return is_apart and not _may_be_a_value(label, kind)
    entry = matches[index].entry
    if entry.text:
        return _names_a_field(label, kind) if parted and not (is_apart and texts[1:]) else parted
    is_remark = _is_remark(label, entry, len(texts) == 1, parted or begun)
    return not _may_be_a_value(label, kind) and (is_apart or is_remark or _names_a_field(label, kind))


def _names_a_field(label: str, kind: Kind) -> bool:
    return label in NOTE_ROWS or match_heading(label, kind.all_fields) is not None


def _may_be_a_value(label: str, kind: Kind) -> bool:
    offered = (word for entry in kind.columns for word in (*entry.words, *entry.choices))
    return is_value(label, kind) or any(is_slip(label, word) for word in offered)


def _is_remark(label: str, entry: Entry, alone: bool, parted: bool) -> bool:
    """Whether a label, where a number should be, is plainly a remark or the name of a result."""
    name, unit = split_heading(label)
    if _RESULT.fullmatch(name) or (alone and (" " in label or not re.search(r"\w", label))):
        return True
    # Among sieves, two words may be the name of the pan.
    is_name = is_unit(unit) or (" " in name and not (entry.words or entry.choices))
    return (parted or is_name) and not re.search(r"\d", label if parted and not is_name else name)


def _split_number(column: Column, beside: list[str]) -> InputError | None:
    """Return a refusal if a number such as 26,5 may have spilt its 5 into the next column."""
    if not column.entry.numeric or all(beside) or any("." in cell for cell in column.cells):
        return None
    for row, cell in enumerate(beside):
        if cell.isdigit() and column.cells[row].strip().lstrip("-").isdigit():
            return column.refusal(
                row,
                Phrase(
                    "is followed by {next}, which may be its decimals. {remedy} If it is not,"
                    " use --decimal point.",
                    next=quoted(cell),
                    remedy=USE_POINTS,
                ),
            )
    return None
