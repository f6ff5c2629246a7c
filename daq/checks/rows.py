"""Words for a problem in some rows of a table."""

from collections.abc import Iterable

from analysis.phrase import Phrase, Remark


def row_list(rows: Iterable[int]) -> str:
    numbers = [str(row + 1) for row in rows]
    return ", ".join(numbers if len(numbers) <= 6 else [*numbers[:5], "…", numbers[-1]])


def at_rows(rows: Iterable[int], column: str, problem: Phrase) -> list[Phrase]:
    """Return one sentence for all the rows, on the cell of the first. With no rows, return none."""
    rows, say = list(rows), Remark if isinstance(problem, Remark) else Phrase
    return (
        [say("Row {row}: {problem}", row=row_list(rows), problem=problem).at(int(rows[0]), column)]
        if rows
        else []
    )
