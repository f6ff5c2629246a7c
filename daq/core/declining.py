"""Applies findings to a result: what they spoil is declined, and the rest is said."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from daq.core.finding import Finding, Level, Results
from daq.core.record import Result

# The keys in each group of results. "points.stress_kPa" is a column of the result's table "points".
ResultGroups = Mapping[str, tuple[str, ...]]
# A key of the result; or a table, a row and a column.
_Path = tuple[str] | tuple[str, int, str]


def _paths(result: Result, groups: ResultGroups, meant: Iterable[Results]) -> set[_Path]:
    paths: set[_Path] = set()
    for results in meant:
        for key in groups[results.group]:
            table, _, column = key.partition(".")
            if not column:
                paths |= {(key,)} if key in result else set()
                continue
            rows = result.get(table) or ()
            last = len(rows) - 1 if results.last is None else min(results.last, len(rows) - 1)
            paths |= {(table, row, column) for row in range(results.first, last + 1) if column in rows[row]}
    return paths


def decline(result: Result, groups: ResultGroups, findings: Sequence[Finding]) -> Result:
    """Set each value that the findings spoil to None, in place, and return the result."""
    for path in _paths(result, groups, (each for finding in findings for each in finding.spoils)):
        if len(path) == 1:
            result[path[0]] = None
        else:
            result[path[0]][path[1]][path[2]] = None
    return result


def worth_saying(result: Result, groups: ResultGroups, findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings, less those that are only about results which open questions have spoiled."""
    questions = [each for each in findings if each.level is Level.QUESTION]
    if not (spoiled := _paths(result, groups, (each for finding in questions for each in finding.spoils))):
        return list(findings)
    return [
        each for each in findings if not each.concerns or not _paths(result, groups, each.concerns) <= spoiled
    ]


def finding_as_json(result: Result, groups: ResultGroups, finding: Finding) -> dict[str, Any]:
    """Rows of the record count from 1. A result is named by its path, such as "increments.2.mv_m2_MN"."""

    def named(meant: Iterable[Results]) -> list[str]:
        return [".".join(map(str, path)) for path in sorted(_paths(result, groups, meant))]

    place = finding.place
    return {
        "topic": finding.topic,
        "level": finding.level.value,
        "text": finding.text,
        "elapsed_s": place.at_s,
        "row": None if place.row is None else place.row + 1,
        "name": place.name or None,
        "spoils": named(finding.spoils),
        "concerns": named(finding.concerns),
    }
