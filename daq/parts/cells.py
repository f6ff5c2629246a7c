"""Warnings about the cells of a weighed table: impossible, still blank, or at odds with their fellows."""

import numpy as np

from analysis import replicates
from analysis.arrays import Floats, Mask
from analysis.phrase import Phrase
from daq.checks.rows import at_rows, row_list
from daq.core.record import Record

# A dish of foil weighs more.
_LIGHTEST_CONTAINER_G = 0.2


def flag(faulty: Mask, name: str, problem: Phrase) -> list[Phrase]:
    """A warning on the cell of column `name` in each faulty row."""
    return [flag_row(int(row), name, problem) for row in np.flatnonzero(faulty)]


def flag_once(faulty: Mask, name: str, problem: Phrase) -> list[Phrase]:
    """One warning for a cause that several rows share, on the cell of the first."""
    return at_rows(np.flatnonzero(faulty), name, problem)


def flag_row(row: int, name: str, problem: Phrase) -> Phrase:
    return Phrase("Row {row}: {problem}", row=int(row) + 1, problem=problem).at(int(row), name)


def begun(record: Record, *names: str) -> Mask:
    """The rows with a number in any of these columns. A field that stands in for a column does not count."""
    filled = np.zeros(record.rows, dtype=bool)
    for name in names:
        for row, cell in enumerate(record.columns.get(name, ())):
            filled[row] |= isinstance(cell, float) and not np.isnan(cell)
    return filled


def blanks(record: Record, rows: Mask, *names: str) -> list[Phrase]:
    """Says which of these columns are still blank in the given rows."""
    absent = {name: np.flatnonzero(rows & np.isnan(record.numbers(name))) for name in names}
    return [
        Phrase("Row {rows}: '{name}' is still to be filled in.", rows=row_list(blank), name=Phrase(name))
        for name, blank in absent.items()
        if len(blank)
    ]


def no_tare(tare_g: Floats) -> Mask:
    """The containers that weigh next to nothing, as when the balance was tared with them on it."""
    usual_g = float(np.median(tare_g[tare_g > 0])) if (tare_g > 0).any() else 0.0
    return tare_g < max(_LIGHTEST_CONTAINER_G, min(0.05 * usual_g, 1.0))


def nothing_yet(rows: Mask) -> list[Phrase]:
    return [] if rows.any() else [Phrase("There are no readings yet.")]


def disagreement(values: Floats, tolerance: float, name: str) -> list[Phrase]:
    """A warning on the replicate that lies furthest out, if they span more than the tolerance."""
    row = replicates.odd_one_out(values, tolerance)
    if row is None:
        return []
    problem = Phrase(
        "the replicates run from {least:.4g} to {greatest:.4g}, more than {tolerance:.2g} apart. "
        "Check this one, or repeat the test.",
        least=float(np.nanmin(values)),
        greatest=float(np.nanmax(values)),
        tolerance=tolerance,
    )
    return [flag_row(row, name, problem)]
