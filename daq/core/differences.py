"""Where two results of one test differ, in the words of its report."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from analysis.phrase import Phrase
from daq.core.layout import BLANK, Layout, Output
from daq.core.record import Result
from daq.core.shown_units import shown_unit

# Far below what is printed, and far above what one processor's arithmetic differs from another's.
_SAME = 1e-5
# One wrong height changes every row of a table, so a longer run is summed up.
_MOST_ROWS = 2
# These hold wording, or facts of the log, and no result.
_NOT_RESULTS = (
    "id",
    "log",
    "report",
    "warnings",
    "notes",
    "flagged_cells",
    "findings",
    "deviations",
    "overrides",
)


def differences(layout: Layout, before: Result, after: Result) -> list[Phrase]:
    """Each printed value that has changed. If none has, each other value; but a key that is new is none."""
    changed: dict[tuple[str, str], list[tuple[int, Phrase]]] = {}
    for (place, output, was), (_, _, now) in zip(
        _printed(layout, before, after), _printed(layout, after, before), strict=True
    ):
        if output.format(was) != output.format(now) and not _is_same(was, now):
            change = Phrase("{was} → {now}", was=_as_printed(output, was), now=_as_printed(output, now))
            changed.setdefault((place.table, output.label), []).append((place.row, change))
    printed = [line for (table, label), rows in changed.items() for line in _lines(table, label, rows)]
    results = {key: value for key, value in before.items() if key not in _NOT_RESULTS}
    return printed or [
        Phrase("{key}: {was} → {now}", key=path[1:], was=_text(was), now=_text(now))
        for path, was, now in _leaves(results, after)
        if not _is_same(was, now)
    ]


def printed_values(layout: Layout, result: Result) -> list[str]:
    return [
        output.format(value) for _, output, value in _printed(layout, result, result) if value is not None
    ]


class _Place(NamedTuple):
    table: str = ""
    row: int = 0


def _printed(layout: Layout, result: Result, other: Result) -> Iterator[tuple[_Place, Output, Any]]:
    """With the places that both results have keys for, and the rows that either has."""
    for output in (*layout.headline, *layout.details):
        if all(output.path.partition(".")[0] in each for each in (result, other)):
            yield _Place(), output, output.value(result)
    for table in layout.tables:
        rows, others = table.rows(result), table.rows(other)
        for index in range(max(len(rows), len(others))):
            row, twin = (each[index] if index < len(each) else None for each in (rows, others))
            for output in table.columns:
                if all(each is None or output.path.partition(".")[0] in each for each in (row, twin)):
                    yield _Place(table.title, index + 1), output, output.value(row)


def _lines(table: str, label: str, rows: list[tuple[int, Phrase]]) -> list[Phrase]:
    named = {"table": Phrase(table), "label": Phrase(label)}
    if not table:
        return [Phrase("{label}: {change}", label=named["label"], change=change) for _, change in rows]
    if len(rows) <= _MOST_ROWS:
        return [Phrase("{table}, row {row}, {label}: {change}", **named, row=r, change=c) for r, c in rows]
    row, change = rows[-1]
    return [
        Phrase(
            "{table}, {label}: {count} rows, such as row {row}: {change}",
            **named,
            count=len(rows),
            row=row,
            change=change,
        )
    ]


def _as_printed(output: Output, value: Any) -> str:
    text = output.format(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return text
    digits, _, power = text.partition("e")
    spec = f".{len(digits.partition('.')[2])}{'e' if power else 'f'}"
    # So that it is shown in the reader's units. One that stays metric is known by its placeholder.
    name = "size" if shown_unit(output.unit, output.label, "kPa", "in").unit == output.unit else "value"
    return Phrase(f"{{{name}:{spec}}} {output.unit}".strip(), **{name: float(text)})


def _leaves(before: Any, after: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(after, dict):
        for key, value in before.items():
            yield from _leaves(value, after.get(key), f"{path}.{key}")
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for index, pair in enumerate(zip(before, after, strict=True)):
            yield from _leaves(*pair, f"{path}.{index}")
    elif not isinstance(before, Phrase):
        yield path, before, after


def _is_same(was: Any, now: Any) -> bool:
    if isinstance(was, float | int) and isinstance(now, float | int):
        return math.isclose(was, now, rel_tol=_SAME, abs_tol=1e-15)
    return bool(was == now)


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        return "…"
    return BLANK if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
