"""Stores sheets and carried tests."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.access.calculations import with_sample_values
from daq.access.door import through_door
from daq.access.instruments import copies_named
from daq.core.errors import InputError, located, message_of
from daq.core.record import Record
from daq.jobs.details import with_client_details
from daq.jobs.reader import is_schedule
from daq.procedures.worksheet.procedure import Worksheet, calculation_events, imported_events
from daq.sheets.formats.opening import NotASheetError, files_in
from daq.sheets.mappings.recognition import ReducedFile, reduce_tests
from daq.sheets.options import SheetOptions
from daq.sheets.reader import Tell, naming
from daq.station.model import Station
from daq.store.append import create_test
from daq.store.carry import open_carried
from daq.store.database import Database
from daq.store.index import find_by_fingerprint, has_a_rig, imported_files
from daq.store.logs import read_log, read_seal
from daq.store.opening import refuse_if_damaged
from daq.store.schema import FORMAT
from daq.store.transfer import add_missing, copy_test, find_copies, find_missing
from daq.upkeep.check import Verdict, check_logs

_A_SCHEDULE = Phrase("This is {what}. Import it by its name.", what=Phrase("a client's schedule"))


class Imported(NamedTuple):
    id: int
    # It was stored already, as that test, and was not stored again.
    known: bool
    # That test was an earlier copy of it, and has been brought up to date.
    extended: bool = False


class Earlier(NamedTuple):
    """The test that a file was stored as."""

    id: int
    # The file has been added to since, as a logger's is.
    grown: bool


class FolderImport(NamedTuple):
    """What became of one file in a folder. A file that is no sheet is `passed_over`, and is no fault."""

    path: Path
    stored: Imported | None = None
    mapping: str | None = None
    problem: str = ""
    passed_over: bool = False


def is_carried(path: Path) -> bool:
    return path.suffix.lower() == ".soilbench"


@through_door
def import_folder(
    database: Database,
    folder: Path,
    options: SheetOptions,
    mapping: str | None = None,
    again: bool = False,
    tell: Tell | None = None,
    station: Station | None = None,
) -> Iterator[FolderImport]:
    """Each file is stored or refused by itself. One stored before is not read again, whatever the options."""
    for path in files_in(folder):
        try:
            if not again and (earlier := stored_before(database, path)):
                if earlier.grown:
                    raise located(str(path), InputError(has_grown(earlier.id)))
                yield FolderImport(path, Imported(earlier.id, True))
            elif is_carried(path):
                yield FolderImport(path, import_records(database, [(path, None)], again)[0])
            else:
                tests = reduce_tests(path, options, mapping, tell, to_store=True)
                for stored in import_tests(database, tests, again, station):
                    yield FolderImport(path, stored, tests[0].mapping)
        except InputError as error:
            refusal = located(str(path), NotASheetError(_A_SCHEDULE)) if is_schedule(path, options) else error
            yield FolderImport(
                path, problem=message_of(refusal), passed_over=isinstance(refusal, NotASheetError)
            )


def has_grown(test_id: int) -> Phrase:
    return Phrase(
        "It has grown since it was stored as test {test}. To store it whole, withdraw that test first.",
        test=test_id,
    )


@through_door
def stored_before(database: Database, path: Path) -> Earlier | None:
    """Return the test that the file was stored as. Its bytes decide, since typed fields are not in it."""
    with database.reading() as connection:
        known = imported_files(connection)
    sizes = {int(tail) for digest in known if (tail := digest.rpartition(":")[2]).isdigit()}
    found, digest = None, hashlib.sha256()
    with suppress(OSError), path.open("rb") as file:
        whole = path.stat().st_size
        for size in sorted(size for size in sizes if size <= whole):
            digest.update(file.read(size - file.tell()))
            if test_id := known.get(f"{digest.hexdigest()}:{size}"):
                found = Earlier(test_id, size < whole)
    return found


@through_door
def import_file(database: Database, file: ReducedFile, again: bool = False) -> Imported:
    return import_tests(database, [file], again)[0]


@through_door
def import_tests(
    database: Database, tests: Sequence[ReducedFile], again: bool = False, station: Station | None = None
) -> list[Imported]:
    sheets = [(test.path, test.reduced.record) for test in tests]
    return import_records(database, sheets, again, {test.path: test for test in tests}, station)


@through_door
def import_records(
    database: Database,
    sheets: Sequence[tuple[Path, Record | None]],
    again: bool = False,
    files: Mapping[Path, ReducedFile] | None = None,
    station: Station | None = None,
) -> list[Imported]:
    """All are stored, or none. A path without a record is a carried test.

    A sheet takes a copy of each piece of the `station` that it names.
    """
    refuse_if_damaged(database)
    filled = []
    for path, record in sheets:
        with naming(path):
            filled.append(record and with_sample_values(database, record))
    with database.writing() as connection:
        return [
            _store_sheet(connection, path, record, again, (files or {}).get(path), own, station)
            if record
            else _store_carried(connection, path, again)
            for (path, record), own in zip(sheets, filled, strict=True)
        ]


def _store_sheet(
    connection: Connection,
    path: Path,
    record: Record,
    again: bool,
    file: ReducedFile | None,
    filled: Record | None,
    station: Station | None,
) -> Imported:
    """`filled` is the record with any values that it takes from its sample."""
    digest, mapping = (file.digest, file.mapping) if file else ("", None)
    events = imported_events(record, path.name, time.time(), mapping)
    # The content counts, so the same sheet under another name or encoding is still known.
    content = [
        {key: value for key, value in event.data().items() if key not in ("file", "mapping")}
        for event in events
    ]
    fingerprint = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    known = find_by_fingerprint(connection, fingerprint)
    if known and not again:
        return Imported(known, True)
    # The fingerprint is of the sheet alone, so that it is still known once its schedule has come.
    fields = with_client_details(connection, record.kind, record.fields)
    if filled and filled is not record:
        events = calculation_events(
            replace(filled, fields=filled.fields | fields), time.time(), file=path.name
        )
    elif fields != record.fields:
        events = imported_events(replace(record, fields=fields), path.name, time.time(), mapping)
    if copies := copies_named(station, fields):
        events[0] = events[0].model_copy(update={"instruments": copies})
    header = Worksheet(events).header() | {"fingerprint": f"{fingerprint} {digest}".strip()}
    return Imported(create_test(connection, header, events).id, False)


def _store_carried(connection: Connection, path: Path, again: bool) -> Imported:
    with open_carried(path) as carried:
        check_logs(carried, verdict := Verdict(FORMAT))
        if problems := verdict.problems + verdict.notes:
            raise InputError(
                Phrase(
                    "{path} is not as it was exported, so nothing was stored. {problem} Export it again.",
                    path=str(path),
                    problem=_without_number(problems[0]),
                )
            )
        seal = verdict.seals[1]
        with carried.reading() as source:
            for copy_id in () if again else find_copies(connection, seal.identity):
                if done := _join(source, seal.digests[-1], connection, copy_id):
                    return done
            # One that has gone another way than the copy here is stored beside it.
            return Imported(copy_test(source, 1, connection), False)


def _without_number(problem: str) -> str:
    """Return a test's problem without the part that names the test, whose number means nothing here."""
    return problem.values.get("part1", problem) if isinstance(problem, Phrase) else problem


def _join(source: Connection, digest: str, target: Connection, copy_id: int) -> Imported | None:
    if read_seal(target, copy_id).problems:
        return None
    if not (missing := find_missing(source, 1, target, copy_id)):
        return Imported(copy_id, True) if _begins_with(target, copy_id, source) else None
    with target.begin_nested() as trial:
        add_missing(source, target, missing)
        if not has_a_rig(target, copy_id) and read_seal(target, copy_id).digests[-1:] == (digest,):
            return Imported(copy_id, False, extended=True)
        trial.rollback()
    return None


def _begins_with(target: Connection, copy_id: int, source: Connection) -> bool:
    """Whether the file is an earlier state of the stored test, and not one rewritten, chains and all."""
    here, there = read_log(target, copy_id), read_log(source, 1)
    return here.events[: len(there.events)] == there.events and all(
        np.array_equal(here.streams[role].raw[: len(stream.raw)], stream.raw)
        for role, stream in there.streams.items()
    )
