"""Checks a database's tables as a whole. `verify.py` checks each test's log."""

from collections.abc import Iterator

from sqlalchemy import Connection, select

from analysis.phrase import Phrase, joined
from daq.store import schema
from daq.store.catalogue import numbers_of_tests
from daq.store.sql import is_postgres

_GUARDS = {
    f"{table}_no_{change}"
    for table in ("events", "streams", "readings", "faults")
    for change in ("update", "delete")
}
# Each table of the log, and what its rows must belong to.
_OWNERS = {"events": "test", "streams": "test", "heads": "test", "readings": "stream", "faults": "stream"}


def table_problems(connection: Connection) -> Iterator[str]:
    triggers = connection.exec_driver_sql(
        "SELECT tgname FROM pg_trigger WHERE tgenabled != 'D' AND pg_table_is_visible(tgrelid)"
        if is_postgres(connection)
        else "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    ).scalars()
    if missing := _GUARDS - set(triggers):
        yield Phrase("Its guards against editing are gone: {names}.", names=", ".join(sorted(missing)))
    for table, owner in _OWNERS.items():
        owned = f"SELECT count(*) FROM {table} WHERE {owner}_id IN (SELECT id FROM {owner}s)"
        if count := connection.exec_driver_sql(f"SELECT (SELECT count(*) FROM {table}) - ({owned})").scalar():
            yield Phrase(
                "The table {table} has {count} rows that belong to no test.", table=table, count=count
            )
    numbers = set(numbers_of_tests(connection))
    count = len(numbers)
    ledger = connection.execute(select(schema.ledger)).first()
    if ledger is None:
        yield Phrase("Its ledger has been removed.")
    elif count != ledger.tests:
        absent = [
            str(number) for number in range(1, min(ledger.last_number, 10**6) + 1) if number not in numbers
        ]
        told = [Phrase("It holds {count} tests, but {stored} were stored.", count=count, stored=ledger.tests)]
        if absent:
            told.append(Phrase("These numbers are missing: {numbers}.", numbers=", ".join(absent[:20])))
        yield joined(" ", told)
