"""Tries each layout in turn, and gathers the table that is found."""

from collections.abc import Iterator
from itertools import chain

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.sheets.grid import Row
from daq.sheets.layouts.loads import LoadTable, find_loads
from daq.sheets.layouts.turned import find_turned
from daq.sheets.layouts.upright import find_by_names, find_by_shape
from daq.sheets.matching import Stated, candidates, is_position, match_columns
from daq.sheets.preamble import filled
from daq.sheets.rivals import find_rivals
from daq.sheets.table import Arrangement, Table, gather_table
from daq.sheets.text import quoted


def find_table(
    head: list[Row], rest: Iterator[Row], kind: Kind, stated: Stated, separator: str
) -> Arrangement | LoadTable | None:
    """It takes nothing from `rest`."""
    if loads := find_loads(head, rest, kind, stated):
        return loads
    named = find_by_names(head, kind, stated)
    by_position = any(is_position(title) for _, title in stated)
    if named and named.names_several:
        return _under(head, named.at, rest)
    shaped = find_by_shape(head, kind, stated) if kind.columns else None
    turned = find_turned(head, kind, stated, separator)
    # A logger may note a time and a load above its own table.
    if turned and not (shaped and shaped.rows > 1 and head[shaped.start] in turned.above):
        return turned
    if named and named.has_values and not by_position:
        return _under(head, named.at, rest)
    if shaped and (shaped.rows > 1 or stated):
        if shaped.headings is not None:
            return _under(head, shaped.headings, rest, shaped.width if by_position else 0)
        start = shaped.start
        return Arrangement(head[:start], (head[start][0], []), chain(head[start:], rest), shaped.width)
    return _under(head, named.at, rest) if named else None


def read_table(
    head: list[Row], rest: Iterator[Row], kind: Kind, stated: Stated, separator: str
) -> tuple[list[Row], Table]:
    """The rows that are no part of the table, and the table."""
    layout = find_table(head, rest, kind, stated, separator)
    if isinstance(layout, LoadTable):
        return layout.layout.above, layout.gather(kind, separator)
    if (layout is None or layout.origin) and (
        beyond := next((line for line, cells in rest if any(cells)), None)
    ):
        raise InputError(
            Phrase(
                "No table begins before line {line}. Check the headings, or name them with --column.",
                line=beyond,
            )
        )
    if layout is None:
        if title := next((title for _, title in stated if title), None):
            raise InputError(
                Phrase(
                    "--column: no column is headed {title}. Check the file's headings.", title=quoted(title)
                )
            )
        return head, Table()
    titles = layout.titles
    found = candidates(titles, layout.width, kind, stated)
    line = layout.place(0, 0).values["line"] if layout.origin else layout.headings[0]
    matches = match_columns(line, titles, found)
    rivals = find_rivals(titles, found, matches, kind)
    if not matches and not titles:
        raise InputError(
            Phrase(
                "The readings from line {line} on have no headings. Name their columns by position, as in"
                ' --column "{heading}=1".',
                line=line,
                heading=kind.columns[0].heading,
            )
        )
    return layout.above, gather_table(layout, matches, rivals, kind, separator)


def _under(head: list[Row], at: int, rest: Iterator[Row], width: int = 0) -> Arrangement:
    width = max(width, filled(head[at][1])[-1][0] + 1)
    return Arrangement(head[:at], head[at], chain(head[at + 1 :], rest), width)
