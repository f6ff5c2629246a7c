"""The usual table, with a row for each reading. It is found by its headings' names, or else by its shape."""

import re
from itertools import groupby
from typing import NamedTuple

from daq.core.kind import Kind
from daq.sheets.grid import Row
from daq.sheets.headings import match_heading, misspelt, names_a_form, unit_in
from daq.sheets.matching import Stated, is_position
from daq.sheets.names import key, words
from daq.sheets.numerals import is_number
from daq.sheets.preamble import NOTE_ROWS, filled, is_test_label, is_value, named_kind, stated_test
from daq.sheets.selection import Block, Range, Selection
from daq.sheets.source import Page
from daq.sheets.text import is_blank

# Names, units, and a row of a logger's own.
_MOST_HEADING_ROWS = 3


class Named(NamedTuple):
    at: int
    names_several: bool
    has_values: bool


class Shaped(NamedTuple):
    """Places in the head: of the headings, if there are any, and of the first reading."""

    headings: int | None
    start: int
    rows: int
    width: int

    def selection(self, page: Page, kind: Kind, by_position: bool) -> Selection:
        if self.headings is not None:
            return table_under(page, self.headings, kind, self.width if by_position else 0)
        line = page.head[self.start][0]
        return Selection(
            [Block(page, Range(line, 0, None, self.width - 1), {}, line)], page.head[: self.start]
        )


def table_under(page: Page, at: int, kind: Kind, width: int = 0) -> Selection:
    """Propose the table that has its headings in this row of the page's head."""
    (line, cells), rest = page.head[at], page.head[:at]
    titles = dict(filled(cells))
    if rest and rest[-1][0] == line - 1 and (joined := _two_rows(dict(filled(rest[-1][1])), titles, kind)):
        titles, rest = titles | joined, rest[:-1]
    area = Range(line, 0, None, max(width - 1, *titles))
    return Selection([Block(page, area, titles, line + 1)], rest)


def _two_rows(upper: dict[int, str], titles: dict[int, str], kind: Kind) -> dict[int, str]:
    """Return the headings that begin in the row above, as "Cumulative" does over "retained (g)"."""
    first = next(iter(upper.values()))
    if any(map(is_datum, upper.values())) or is_test_label(first) or match_heading(first, kind.all_fields):
        return {}
    joined = {index: f"{upper[index]} {titles[index]}" for index in upper if index in titles}
    return {
        index: title
        for index, title in joined.items()
        # A title such as "Total stress test" is no part of the heading under it.
        if (names_a_form(upper[index]) and (index > 0 or len(upper) > 1 or len(words(first)) == 1))
        or (match_heading(title, kind.columns) and not match_heading(titles[index], kind.all_columns))
    }


def find_by_names(head: list[Row], kind: Kind, stated: Stated) -> Named | None:
    """The first row that names two columns; failing that, one, preferably with values under it."""
    titles = {key(title) for _, title in stated if title and not is_position(title)}
    best: dict[bool, Named] = {}
    for at, (_, cells) in enumerate(head):
        named = _named_columns(cells, kind, titles)
        found = _as_headings(head, at, named, kind) if named else None
        if found and found.names_several:
            return found
        if found:
            best.setdefault(found.has_values, found)
    return best.get(True, best.get(False))


def _named_columns(cells: list[str], kind: Kind, titles: set[str]) -> list[int]:
    texts = filled(cells)
    if cells[0] in NOTE_ROWS or any(is_datum(text) and key(text) not in titles for _, text in texts):
        return []
    named = [index for index, text in texts if key(text) in titles or _names_column(text, kind)]
    return [] if len(named) == 1 and stated_test(cells) else named


def _as_headings(head: list[Row], at: int, named: list[int], kind: Kind) -> Named | None:
    """A row without values under it may be that of a field."""
    found = Named(at, len(named) > 1, any(_has_value(row, named, kind) for _, row in head[at + 1 : at + 3]))
    texts = filled(head[at][1])
    if found.has_values or not match_heading(texts[0][1], kind.all_fields):
        return found
    may_be = found.names_several or len(texts) == 1 == len(head) - at
    return found if may_be and match_heading(texts[0][1], kind.all_columns) else None


def find_by_shape(head: list[Row], kind: Kind, stated: Stated = ()) -> Shaped | None:
    """The longest run of rows that look like readings, and the row of words above it."""
    marked = groupby(range(len(head)), lambda at: _holds_readings(head[at][1], kind))
    runs = [_trimmed(list(run), head, kind) for holds, run in marked if holds]
    if not runs:
        return None
    longest = max(runs, key=len)
    # A remark, or the headings again, may break the readings into several runs.
    usual = shape(head[longest[0]][1])
    run = next(run for run in runs if run is longest or (run[1:] and shape(head[run[-1]][1]) == usual))
    ends = sorted(filled(head[at][1])[-1][0] + 1 for at in run)
    start, width = run[0], max(ends[0], ends[len(ends) // 2], filled(head[run[0]][1])[-1][0] + 1)
    headings = _headings_above(head, start, kind)
    if headings is None and _is_numbered(head[start][1], stated, width):
        headings, start = start, start + 1
    return Shaped(headings, start, len(longest), width)


def shape(cells: list[str]) -> tuple[str, ...]:
    """What each cell of a row holds."""
    texts = dict(filled(cells))
    held = (texts.get(index, "") for index in range(max(texts, default=-1) + 1))
    return tuple(
        "number" if is_number(text) else "time" if re.match(r"\d+[-:./]\w", text) else "text" for text in held
    )


def _holds_readings(cells: list[str], kind: Kind) -> bool:
    texts = [text for _, text in filled(cells)]
    if cells[0] in NOTE_ROWS or texts[0].startswith("# "):
        return False
    values = [text for text in texts if is_value(text, kind) and not is_blank(text) and not unit_in(text)]
    if values[:1] == texts[:1]:
        return 2 * len(values) >= len(texts) or len(values) > 1
    return len(values) > 1 and not is_test_label(texts[0]) and not match_heading(texts[0], kind.all_fields)


def _trimmed(run: list[int], head: list[Row], kind: Kind) -> list[int]:
    """Without rows such as `Gain,1.0,2.5`, just above readings that have no labels."""
    labels = [filled(head[at][1])[0][1] for at in run]
    if not is_value(labels[len(run) // 2], kind):
        return run
    return run[next(n for n, label in enumerate(labels) if is_value(label, kind) or len(label) == 1) :]


def _headings_above(head: list[Row], start: int, kind: Kind) -> int | None:
    found, count = None, len(filled(head[start][1]))
    for at in reversed(range(max(0, start - _MOST_HEADING_ROWS), start)):
        texts = [text for _, text in filled(head[at][1])]
        is_field = match_heading(texts[0], kind.all_fields) and not match_heading(texts[0], kind.all_columns)
        # A logger may begin its headings with the date, and number its channels.
        if named_kind(head[at][1]) or (is_field and (len(texts) < 3 or any(map(is_datum, texts)))):
            break
        if any(is_datum(text) and not text.isdigit() for text in texts):
            break
        if len(texts) >= max(count - 1, min(count, 2)) and not _is_units(texts):
            if found is None or _is_units([text for _, text in filled(head[at + 1][1])]):
                found = at
        elif found is not None and not _is_units(texts):
            break
    return found


def _is_units(texts: list[str]) -> bool:
    units = [text for text in texts if unit_in(text)]
    return 2 * len(units) >= len(texts) and any(len(unit) > 1 for unit in units)


def _is_numbered(cells: list[str], stated: Stated, width: int) -> bool:
    """Whether a first row of whole numbers is that of the headings, as in `101,102,103`."""
    texts = [text for _, text in filled(cells)]
    wanted = [title for _, title in stated if is_position(title)]
    if not wanted or not set(wanted) <= set(texts) or not all(map(is_position, texts)):
        return False
    numbers = list(map(int, texts))
    return max(map(int, wanted)) > width or numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_datum(text: str) -> bool:
    return is_number(text) or bool(re.match(r"\d+:\d", text))


def _names_column(text: str, kind: Kind) -> bool:
    if match := match_heading(text, kind.all_columns):
        # "sample" may head a column of names, but the row "sample,Sand" is a field.
        return not (match.entry.text and match_heading(text, kind.all_fields))
    return (
        not match_heading(text, kind.all_fields)
        and misspelt(text, [e for e in kind.columns if e.strict]) is not None
    )


def _has_value(cells: list[str], columns: list[int], kind: Kind) -> bool:
    """Whether this is a table's row, with a value in one of the columns."""
    texts = dict(filled(cells))
    label = next(iter(texts.values()))
    if cells[0] in NOTE_ROWS or is_test_label(label) or match_heading(label, kind.all_fields):
        return False
    return any(is_value(texts[index], kind) for index in columns if index in texts)
