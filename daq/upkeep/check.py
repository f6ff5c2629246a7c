"""Verifies a database, changing nothing."""

import datetime
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, func, select

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, message_of, retold
from daq.core.events import Reinstated, Withdrawn
from daq.core.log import Seal
from daq.core.paths import DatabaseAddress
from daq.procedures.catalogue import procedure_of
from daq.procedures.procedure import Procedure
from daq.procedures.reports import reported
from daq.store import schema
from daq.store.chain import EVENTS, read_blocks, read_heads
from daq.store.database import Database
from daq.store.ledger import find_setback, read_setback
from daq.store.logs import RUN_CHECK, read_log, read_seal
from daq.store.opening import read_database, refuse_if_damaged, stored_format
from daq.store.register import register_problems
from daq.store.rows import read_event_rows
from daq.store.sql import is_postgres

_GUARDS = {
    f"{table}_no_{change}"
    for table in ("events", "streams", "readings", "faults")
    for change in ("update", "delete")
}
# Each table of the log, and what its rows must belong to.
_OWNERS = {"events": "test", "streams": "test", "heads": "test", "readings": "stream", "faults": "stream"}


@dataclass
class Verdict:
    format: int
    name: str = ""
    readings: int = 0
    # By test number.
    seals: dict[int, Seal] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    # What is known already, such as the problems of a test that has been withdrawn.
    notes: list[str] = field(default_factory=list)
    # By test number: where this release would work out other figures than were approved. They stand.
    differences: dict[int, list[str]] = field(default_factory=dict)


def check_database(given: DatabaseAddress) -> Verdict:
    """Raises InputError for one that is damaged, not ours or too new."""
    with read_database(given) as database:
        verdict = Verdict(
            schema.FORMAT if database.is_archive else stored_format(database.path), database.name
        )
        check_logs(database, verdict)
        with database.reading() as connection:
            verdict.notes += filter(None, [read_setback(connection)])
    if setback := find_setback(database.path):
        verdict.problems.append(Phrase("{setback}.", setback=setback))
    return verdict


def check_logs(database: Database, verdict: Verdict) -> None:
    with ThreadPoolExecutor(1) as other_core:
        pages = other_core.submit(_check_file, database)
        try:
            with database.reading() as connection:
                listed = connection.exec_driver_sql("SELECT id FROM tests ORDER BY id").scalars().all()
            for test_id in listed:
                # One test at a time, so that a recorder's checkpoints are not held up for long.
                _check_test(database, test_id, verdict)
        finally:
            verdict.problems += pages.result()


def _check_file(database: Database) -> list[str]:
    refuse_if_damaged(database, "integrity_check")
    with database.reading() as connection:
        return [*_table_problems(connection), *register_problems(connection)]


def _table_problems(connection: Connection) -> Iterator[str]:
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
    count = connection.scalar(select(func.count()).select_from(schema.tests))
    ledger = connection.execute(select(schema.ledger)).first()
    if ledger is None:
        yield Phrase("Its ledger has been removed.")
    elif count != ledger.tests:
        numbers = set(connection.scalars(select(schema.tests.c.id)))
        absent = [
            str(number) for number in range(1, min(ledger.last_number, 10**6) + 1) if number not in numbers
        ]
        told = [Phrase("It holds {count} tests, but {stored} were stored.", count=count, stored=ledger.tests)]
        if absent:
            told.append(Phrase("These numbers are missing: {numbers}.", numbers=", ".join(absent[:20])))
        yield joined(" ", told)


def _check_test(database: Database, test_id: int, verdict: Verdict) -> None:
    seal, listed = None, None
    problems: list[str] = []
    try:
        with database.reading() as connection:
            listed = connection.execute(select(schema.tests).filter_by(id=test_id)).mappings().one()
            try:
                log = read_log(connection, test_id, thorough=True)
            except InputError:
                seal = read_seal(connection, test_id)
                raise
        seal, procedure = log.seal, procedure_of(log.events)
        verdict.readings += log.readings
        procedure.record(log)
        procedure.history()
        if procedure.signatures.is_approved and not seal.problems:
            differences = reported(log, procedure)[2]["report"]["differences"]
            verdict.differences |= {test_id: differences} if differences else {}
        problems += () if seal.problems else _listing_problems(listed, procedure, seal)
    except Exception as error:  # whatever is wrong with one log, the others are still to be checked
        why = retold(message_of(error), {RUN_CHECK: ""}) if isinstance(error, InputError) else f"{error!r}."
        problems.append(Phrase("Its log cannot be followed: {why}", why=why))
    verdict.seals[test_id] = seal or Seal()
    withdrawn = listed is not None and listed["status"] == "withdrawn" and _was_withdrawn(database, test_id)
    named = (
        Phrase("Test {number} (withdrawn)", number=test_id)
        if withdrawn
        else Phrase("Test {number}", number=test_id)
    )
    (verdict.notes if withdrawn else verdict.problems).extend(
        joined(": ", (named, problem)) for problem in (*verdict.seals[test_id].problems, *problems)
    )


def _was_withdrawn(database: Database, test_id: int) -> bool:
    """By an event that its chain vouches for, so that a withdrawal cannot be slipped in to quieten this."""
    with database.reading() as connection:
        heads = read_heads(connection, "test_id = ? AND series = ?", (test_id, EVENTS))
        sealed = [block for head in heads if head.is_sealed for block, _ in read_blocks(connection, head)]
        withdrawals = {
            row.block() for row in read_event_rows(connection, test_id) if row.type == Withdrawn.type
        }
    changes = [block for block in sealed if block in withdrawals or f'"{Reinstated.type}"'.encode() in block]
    return bool(changes) and changes[-1] in withdrawals


def _listing_problems(listed: Any, procedure: Procedure, seal: Seal) -> Iterator[str]:
    due = procedure.header() | {"rig": listed["rig"] and procedure.rig_name, "uid": seal.identity}
    found = {**listed, "uid": listed["uid"].partition("/")[0]}
    if "date" not in procedure.fields:
        # It was that of the start, in the time zone of whichever computer wrote it.
        day = datetime.date.fromisoformat(str(due["date"]))
        nearby = [str(day + datetime.timedelta(days)) for days in (-1, 0, 1)]
        due["date"] = found["date"] if found["date"] in nearby else due["date"]
    for name, value in due.items():
        if found[name] != value:
            yield Phrase(
                "Its {name} is listed as {found!r}, but its log says {value!r}.",
                name=name,
                found=found[name],
                value=value,
            )
