"""Verifies a database, changing nothing."""

import datetime
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, message_of, retold
from daq.core.events import Reinstated, Withdrawn
from daq.core.log import Seal
from daq.core.paths import DatabaseAddress
from daq.procedures.catalogue import procedure_of
from daq.procedures.procedure import Procedure
from daq.procedures.reports import reported
from daq.store.catalogue import numbers_of_tests, read_header
from daq.store.chain import EVENTS, read_blocks, read_heads
from daq.store.database import Database
from daq.store.ledger import find_setback, read_setback
from daq.store.logs import RUN_CHECK, read_log, read_seal
from daq.store.opening import read_database, refuse_if_damaged, stored_format
from daq.store.register import register_problems
from daq.store.rows import read_event_rows
from daq.store.schema import FORMAT
from daq.store.soundness import table_problems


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
        verdict = Verdict(FORMAT if database.is_archive else stored_format(database.path), database.name)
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
                listed = numbers_of_tests(connection)
            for test_id in listed:
                # One test at a time, so that a recorder's checkpoints are not held up for long.
                _check_test(database, test_id, verdict)
        finally:
            verdict.problems += pages.result()


def _check_file(database: Database) -> list[str]:
    refuse_if_damaged(database, "integrity_check")
    with database.reading() as connection:
        return [*table_problems(connection), *register_problems(connection)]


def _check_test(database: Database, test_id: int, verdict: Verdict) -> None:
    seal, listed = None, None
    problems: list[str] = []
    try:
        with database.reading() as connection:
            listed = read_header(connection, test_id)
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
    if set(str(due["rests_on"]).splitlines()) <= set(str(found["rests_on"]).splitlines()):
        # The upgrade from format 2 also lists what was used and then undone.
        due["rests_on"] = found["rests_on"]
    for name, value in due.items():
        if found[name] != value:
            yield Phrase(
                "Its {name} is listed as {found!r}, but its log says {value!r}.",
                name=name,
                found=found[name],
                value=value,
            )
