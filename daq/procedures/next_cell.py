"""Where the weighing screen's cursor goes next, in the order of the work."""

from collections.abc import Collection, Sequence

from daq.kinds.declaration import Entry
from daq.kinds.record import Record
from daq.procedures.worksheet import cell_value


def next_cell(
    table: Record, entries: Sequence[Entry], row: int, just_filled: Collection[str]
) -> tuple[int, str]:
    """Tins are filled on one day and weighed dry on the next, so dry masses are a round of their own."""

    def blank(at: int, name: str) -> bool:
        return cell_value(table, at, name) is None and not (at == row and name in just_filled)

    names = [entry.name for entry in entries]
    drying = [at for at in range(table.rows) if not blank(at, "wet") and blank(at, "dry")]
    if drying and (not just_filled or "dry" in just_filled):
        return next((at for at in drying if at >= row), drying[0]), "dry"
    if "dry" in just_filled:
        return row, "dry"
    start = max(map(names.index, just_filled), default=-1)
    for at in range(row, table.rows + 2):
        peers = _rows_like(table, entries, at)
        for index, entry in enumerate(entries):
            # The other columns are mostly alternatives, so a row follows the example of those like it.
            in_use = (
                entry.weighed or entry.name == "tin number" or any(not blank(p, entry.name) for p in peers)
            )
            later = entry.name == "dry" or (entry.name == "water content" and "dry" in names and not in_use)
            if (in_use or at == 0) and not later and blank(at, entry.name) and (at > row or index > start):
                return at, entry.name
    return row, names[0]


def _rows_like(table: Record, entries: Sequence[Entry], row: int) -> list[int]:
    """The earlier rows that made the same choices, such as LL or PL."""
    choices = [entry.name for entry in entries if entry.choices and cell_value(table, row, entry.name)]
    return [
        other
        for other in range(row)
        if all(cell_value(table, other, name) == cell_value(table, row, name) for name in choices)
    ]
