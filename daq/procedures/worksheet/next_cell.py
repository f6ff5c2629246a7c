"""Where the weighing screen's cursor goes next, in the order of the work."""

from collections.abc import Sequence

from daq.core.kind import Entry, Kind
from daq.core.record import Record
from daq.procedures.worksheet.procedure import cell_value

# Tins are filled on one day and weighed dry on the next, so these are a round of their own.
# Each has the cell which shows that it is waiting.
_AFTER_THE_OVEN = {"dry": "wet", "dry volume": "wet", "bottle and residue": "bottle"}
_TIN = ("tin number", "tin")


def next_cell(
    kind: Kind, table: Record, row: int, after: str | None, as_on_paper: bool = False
) -> tuple[int, str]:
    """Return the blank cell to follow `after` in `row`; with None, the one to begin at.

    A sheet is typed `as_on_paper`, across each row. That ends once a row above is left waiting for the
    oven, and it does not apply if the tins below have been listed beforehand.
    """
    names = [entry.name for entry in kind.columns]
    dried = [name for name in names if name in _AFTER_THE_OVEN]
    waiting = [
        (at, name)
        for at in range(table.rows)
        for name in dried
        if _filled(table, at, _AFTER_THE_OVEN[name]) and not _filled(table, at, name)
    ]
    is_last = not any(_filled(table, row + 1, name) for name in names if name in _TIN)
    if as_on_paper and is_last and after and waiting and waiting[0][0] == row:
        following = names[names.index(after) + 1 :][:1] if after in names else []
        if following and (row, following[0]) in waiting:
            return row, following[0]
    waiting = [cell for cell in waiting if cell != (row, after)]
    is_skipped = after is not None and not _filled(table, row, after)
    if waiting and (after is None or after in dried):
        below = [cell for cell in waiting if cell[0] >= row]
        if below or not is_skipped:
            return (below or waiting)[0]
    start = names.index(after) if after in names else -1
    for at in range(row, table.rows + 1):
        for entry in _wanted(kind, table, at):
            ahead = at > row or names.index(entry.name) > start
            if ahead and entry.name not in dried and not _filled(table, at, entry.name):
                return at, entry.name
    return max(table.rows, row + 1), names[0]


def _wanted(kind: Kind, table: Record, row: int) -> Sequence[Entry]:
    """A row follows the example of the earlier ones that made the same choices, such as LL or PL."""
    choices = {e.name: cell_value(table, row, e.name) for e in kind.columns if e.choices}
    peers = [
        other
        for other in range(row + 1)
        if all(chosen in (None, cell_value(table, other, name)) for name, chosen in choices.items())
    ]
    in_use = {e.name for e in kind.columns if any(_filled(table, peer, e.name) for peer in peers)}
    passed_over: set[str] = set()
    for usual, other in kind.alternatives:
        passed_over.update(usual if in_use.intersection(other) else other)
    return [
        entry
        for entry in kind.columns
        if entry.name not in passed_over
        and (row == 0 or entry.weighed or entry.name in (*in_use, "tin number"))
    ]


def _filled(table: Record, row: int, name: str) -> bool:
    return cell_value(table, row, name) is not None
