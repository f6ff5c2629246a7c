"""The lines of the schedule, in words."""

from collections.abc import Sequence
from typing import NamedTuple, overload

from rich.text import Text

from analysis.phrase import Phrase, joined
from daq.access.jobs import (
    STATUSES,
    Sample,
    ScheduleLine,
)
from tui.text.jobs import depth_text, kinds_text
from tui.text.plain import literal, marked, sample_name
from tui.widgets.table import Cell

_STYLES = dict(zip(STATUSES, ("", "cyan", "yellow", "yellow", "green", "dim", "dim"), strict=True))


class Row(NamedTuple):
    sample: Sample
    # None for a sample on which nothing is scheduled.
    line: ScheduleLine | None


class Cells(Sequence[list[Cell]]):
    """Worded only as they come into view, since there may be tens of thousands."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, at: int) -> list[Cell]: ...
    @overload
    def __getitem__(self, at: slice) -> "Cells": ...
    def __getitem__(self, at: int | slice) -> "list[Cell] | Cells":
        if isinstance(at, slice):
            return Cells(self._rows[at])
        sample, line = self._rows[at]
        key = sample.key
        name = f"{key.sample or ('–' if key.location else key.sample_id)} {key.sample_type}".strip()
        cells: list[Cell] = [key.project, key.location, depth_text(key), name]
        if line is None:
            return [*cells, literal(Phrase("nothing scheduled"), "dim"), ""]
        simulated = any(test.simulated for test in line.tests)
        status = literal(line.status, _STYLES[line.status]) + " ?" * bool(sample.undecided)
        return [*cells, marked(kinds_text(line) or line.requested, simulated), status]


def about(sample: Sample, line: ScheduleLine | None) -> list[Text]:
    names = [sample_name(*sample.key[:5]), sample.key.sample_id]
    names += [sample.details.get(name, "") for name in ("project_name", "client")]
    asked: list[str] = []
    if line:
        asked = [Phrase("Asked for: {words}", words=line.requested), line.remark]
        asked += [Phrase("due {date}", date=line.due)] * bool(line.due)
        asked += [Phrase("test {test}", test=test.id) for test in line.tests]
    last = literal(sample.details.get("description", ""), "dim")
    if sample.doubts:
        last = literal(sample.doubts[0], "yellow")
    return [*(literal(joined(" · ", filter(None, parts))) for parts in (names, asked)), last]
