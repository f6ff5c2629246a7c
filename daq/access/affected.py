"""Finds the tests and the reports that rest on a test or on a piece of apparatus.

The index alone answers most questions, so the procedures, which are slow to load, are imported when needed.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.access.door import Door, through_door
from daq.core.errors import InputError, message_of
from daq.core.origins import Source
from daq.core.paths import DatabaseAddress
from daq.core.record import Record
from daq.core.text import fold
from daq.store.catalogue import Indexed, TestInfo, find_tests, read_index
from daq.store.database import Database
from daq.store.logs import refuse_unknown
from daq.store.opening import read_database
from daq.store.transfer import uid_of

_APPARATUS = "apparatus "


class Affected(NamedTuple):
    test: TestInfo
    # Of the last report that was issued for it. Without one they are blank and 0.
    report_number: str
    revision: int
    # The test from which it took a value, unless it used the apparatus itself.
    through: int | None
    # What has changed under it. They are looked for only where the question is about a test.
    changes: tuple[str, ...] = ()


def open_index(place: DatabaseAddress) -> Door:
    """Return a door for these questions alone, which opens sooner than a Client."""
    return Door(read_database(place))


@through_door
def resting_on_test(database: Database, test_id: int) -> list[Affected]:
    """Return the tests that took a value from it, and those that took one from them."""
    with database.reading() as connection:
        refuse_unknown(connection, test_id)
        index, identity = read_index(connection), uid_of(connection, test_id).partition("/")[0]
    found = _borrowers(database, index, [(find_tests(database, id=test_id)[0], identity)])
    return [each._replace(changes=_changes(database, each.test.id)) for each in found]


@through_door
def resting_on_apparatus(database: Database, name: str) -> list[Affected]:
    """Return the tests that used a piece, a channel or a rig, and those that took a value from them."""
    with database.reading() as connection:
        index = read_index(connection)
    wanted = fold(_APPARATUS + name).split()
    lines = {
        line for line in {line for row in index for line in row.rests_on} if fold(line).split() == wanted
    }
    users = [row for row in index if not lines.isdisjoint(row.rests_on)]
    borrowers = _borrowers(database, index, [(row.test, row.identity) for row in users])
    return sorted([*(_affected(row, None) for row in users), *borrowers], key=lambda each: each.test.id)


@through_door
def apparatus_in_use(database: Database) -> dict[str, int]:
    """Return how many tests have used each piece, channel and rig."""
    with database.reading() as connection:
        counts = Counter(line for row in read_index(connection) for line in row.rests_on)
    return {
        line.removeprefix(_APPARATUS): counts[line] for line in sorted(counts) if line.startswith(_APPARATUS)
    }


def reminder(affected: list[Affected]) -> str:
    """Return what to tell a person who changes the test that these rest on. It is blank if none does."""
    if not (numbers := [str(each.test.id) for each in affected if each.test.status != "withdrawn"]):
        return ""
    return Phrase(
        "These tests rest on it: {tests}. Issued reports among them: {count}.",
        tests=", ".join(numbers[:12]) + ", …" * (len(numbers) > 12),
        count=sum(bool(each.revision) for each in affected if each.test.status != "withdrawn"),
    )


def _borrowers(
    database: Database, index: list[Indexed], sources: list[tuple[TestInfo, str]]
) -> list[Affected]:
    by_line = defaultdict(list)
    for row in index:
        for line in row.rests_on:
            by_line[line].append(row)
    found, seen = [], {test.id for test, _ in sources}
    # The list grows as borrowers are found.
    for source, identity in sources:
        by_number = [row for row in by_line.get(f"test {source.id}", ()) if _is_meant(database, source, row)]
        for row in (*by_line.get(f"test {identity}", ()), *by_number):
            if row.test.id not in seen:
                seen.add(row.test.id)
                found.append(_affected(row, source.id))
                sources.append((row.test, row.identity))
    return sorted(found, key=lambda each: each.test.id)


def _is_meant(database: Database, source: TestInfo, borrower: Indexed) -> bool:
    """Formats 1 and 2 named a source only by its number, which may be that of another database."""
    from daq.access.stored import find_source

    record = Record(borrower.test.kind, borrower.test.key.fields)
    return source.key == borrower.test.key or bool(
        find_source(database, Source(source.id, source.kind), record)
    )


def _affected(row: Indexed, through: int | None) -> Affected:
    return Affected(row.test, row.report_number, row.revisions, through)


def _changes(database: Database, test_id: int) -> tuple[str, ...]:
    from daq.access.stored import load_events, outside_doubts
    from daq.procedures.catalogue import procedure_of

    try:
        procedure = procedure_of(load_events(database, test_id))
        return tuple(doubt.text for doubt in outside_doubts(database, procedure, None, frozenset([test_id])))
    except InputError as error:
        return (message_of(error),)
