"""Clients' schedules: importing them, and how far each line has got."""

import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from analysis.phrase import Phrase, joined
from daq.access.client import Client
from daq.access.door import database_behind, through_door
from daq.access.stored import find_tests, load_events
from daq.core.errors import InputError, located, message_of
from daq.core.events import FieldsEntered
from daq.core.record import Value
from daq.core.text import fold
from daq.jobs import names
from daq.jobs.details import (
    changes_to,
    correction_doubts,
    differing_details,
    given_fields,
    supplied_names,
    with_client_details,
)
from daq.jobs.progress import NOT_RUN, STATUSES, WAITING, Sample, ScheduleLine, read_samples
from daq.jobs.reader import is_schedule, read_schedule
from daq.jobs.registering import Registered, register
from daq.jobs.schedule import Schedule
from daq.kinds import TEST_NAMES
from daq.procedures.catalogue import procedure_of
from daq.store.catalogue import TestInfo, known_samples
from daq.store.database import Database
from daq.store.rows import microseconds

__all__ = [
    "NOT_RUN",
    "SCHEDULED_KINDS",
    "STATUSES",
    "WAITING",
    "Registered",
    "Sample",
    "Schedule",
    "ScheduleLine",
    "correct_name",
    "fields_of_line",
    "given_fields",
    "import_schedules",
    "is_sample_id",
    "is_schedule",
    "list_samples",
    "read_schedule",
    "refuse_unless_wanted",
]

SCHEDULED_KINDS = tuple(name for name in TEST_NAMES if name != "log")


@through_door
def list_samples(database: Database) -> list[Sample]:
    with database.reading() as connection:
        return read_samples(connection)


@through_door
def is_sample_id(database: Database, text: str) -> bool:
    return any(fold(key.sample_id.strip()) == fold(text) for key in known_samples(database))


def import_schedules(
    client: Client, schedules: Mapping[Path, Schedule], update: bool = False
) -> dict[Path, Registered]:
    """All are registered, or none. Tests that were begun before their schedule came are given its details."""
    done = {}
    with database_behind(client).writing() as connection:
        for path, schedule in schedules.items():
            try:
                done[path] = register(connection, schedule, client.by, microseconds(time.time()), update)
            except InputError as error:
                raise located(str(path), error) from None
    for each in done.values():
        each.notes += _tell_earlier_tests(client, each.projects)
    return done


def correct_name(client: Client, requested: str, kinds: Sequence[str]) -> int:
    """No kinds means that the lab does not run it. Gives how many lines have these words now."""
    if not requested.strip():
        raise InputError(Phrase("Give the client's words for the test."))
    with database_behind(client).writing() as connection:
        names.correct(connection, requested.strip(), tuple(kinds), client.by, microseconds(time.time()))
        lines = [line for sample in read_samples(connection) for line in sample.lines]
    return sum(names.plain_words(line.requested) == names.plain_words(requested) for line in lines)


def refuse_unless_wanted(line: ScheduleLine) -> None:
    """Raise InputError if the line has no test to start or to open."""
    if line.status == NOT_RUN:
        raise InputError(
            Phrase("{words!r} is not run here. If it is, say which test it is: F6.", words=line.requested)
        )
    if line.cancelled and not line.tests:
        raise InputError(Phrase("The client has cancelled this test."))


def fields_of_line(client: Client, line: ScheduleLine, kind: str) -> dict[str, Value]:
    """Return the fields that tie a new test to its line, with the first cell pressure that is still owed."""
    fields: dict[str, Value] = {"requested": line.requested}
    if line.schedule_ref:
        fields["schedule ref"] = line.schedule_ref
    asked = dict(enumerate(line.pressures_kPa(kind), 1))
    is_set = len(asked) > 1
    for test in line.tests if asked else ():
        had = procedure_of(load_events(client, test.id)).fields.get("cell pressure")
        if isinstance(had, float) and len(asked) > 1:
            del asked[min((abs(kPa - had), number) for number, kPa in asked.items())[1]]
    if asked:
        number = min(asked)
        fields |= {"cell pressure": asked[number], **({"specimen": str(number)} if is_set else {})}
    return fields


def _tell_earlier_tests(client: Client, projects: Sequence[str]) -> Iterator[Phrase]:
    if not find_tests(client):
        return
    samples = [s for s in list_samples(client) if s.details and s.key.project.strip() in projects]
    yield from dict.fromkeys(doubt for sample in samples for doubt in sample.doubts)
    for test in (test for sample in samples for test in sample.tests):
        try:
            if told := _tell(client, test):
                yield told
        except InputError as error:
            yield Phrase("Test {test} lacks the client's details. {why}", test=test.id, why=message_of(error))


def _tell(client: Client, test: TestInfo) -> Phrase | None:
    """Give a draft the client's details, and return what a person should know of the test."""
    procedure = procedure_of(load_events(client, test.id))
    fields = procedure.fields
    with database_behind(client).reading() as connection:
        newer = {
            n: v for n, v in differing_details(connection, fields).items() if n in supplied_names(fields)
        }
        wanted = with_client_details(connection, test.kind, fields | newer, test.id)
        doubts = [d.text for d in correction_doubts(connection, wanted if test.report == "draft" else fields)]
    changes = changes_to(fields, wanted)
    if test.report == "approved" and doubts:
        return Phrase(
            "Test {test}: report {number} needs amending. {why}",
            test=test.id,
            number=procedure.signatures.approvals[-1].number,
            why=joined(" ", doubts),
        )
    if not changes.keys() - {"client supplied"}:
        return Phrase("Test {test}: {why}", test=test.id, why=joined(" ", doubts)) if doubts else None
    if test.report == "approved":
        said = Phrase(
            "Test {test} has been approved, so it is not given the client's details. To add them, amend it "
            "and import the schedule again.",
            test=test.id,
        )
    elif test.report == "checked":
        said = Phrase(
            "Test {test} has been checked, so it is not given the client's details. Enter them on its "
            "screen (m), and check it again.",
            test=test.id,
        )
    else:
        entered = {"fields": changes, "reason": "From the client's schedule"}
        client.act(test.id, procedure, FieldsEntered.type, entered)
        said = Phrase("Test {test} was stored earlier, and is given the client's details.", test=test.id)
    return joined(" ", [said, *doubts]) if doubts else said
