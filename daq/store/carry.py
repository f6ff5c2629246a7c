"""One test as one file. It is a database of its own, so migrations keep old ones readable."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of, retold
from daq.core.files import scratch_folder
from daq.store import schema
from daq.store.database import Database
from daq.store.files import RESTORE
from daq.store.logs import last_entry, read_seal
from daq.store.opening import refuse_if_damaged, stored_format, upgrade, write_empty
from daq.store.transfer import copy_test

# All that a release writes: tables, indexes, and triggers that only refuse. Anything else may run for ever.
_PLAIN_PART = re.compile(
    r"CREATE (TABLE|(UNIQUE )?INDEX) .*|CREATE TRIGGER \w+ BEFORE \w+ ON \w+ (FOR EACH ROW )?"
    r"(WHEN \(?NEW\.\w+ IS NULL\)? )?BEGIN SELECT RAISE\(ABORT, '[^']*'\); END",
    re.DOTALL,
)


def carried_bytes(database: Database, test_id: int) -> bytes:
    with scratch_folder() as folder:
        write_empty(path := folder / "carried")
        with Database(path) as carried, carried.writing() as target, database.reading() as source:
            if problems := read_seal(target, copy_test(source, test_id, target)).problems:
                raise InputError(
                    Phrase(
                        "The log of test {number} has been altered, so no soilbench would import it. "
                        "{problem} Export it from a backup.",
                        number=test_id,
                        problem=problems[0],
                    )
                )
        return path.read_bytes()


@contextmanager
def open_carried(path: Path) -> Iterator[Database]:
    """Opens a scratch copy, so that the file is never changed. Its test has the number 1."""
    with scratch_folder() as folder:
        copy = folder / "carried"
        try:
            shutil.copyfile(path, copy)
            old = stored_format(copy)
            with Database(copy) as carried:
                _refuse_code(carried)
                refuse_if_damaged(carried, "integrity_check")
                _refuse_unless_one_whole_test(carried, old)
                if old < schema.FORMAT:
                    upgrade(copy)
                yield carried
        except OSError as error:
            raise InputError(Phrase("{path} cannot be read: {why}.", path=path, why=error.strerror)) from None
        except InputError as error:
            changes = {copy: path, RESTORE: Phrase("Export it again where it came from.")}
            raise InputError(retold(message_of(error), changes)) from None


def _refuse_code(carried: Database) -> None:
    with carried.reading() as connection:
        parts = connection.exec_driver_sql("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL").all()
    if added := [name for name, statement in parts if not _PLAIN_PART.fullmatch(str(statement))]:
        raise InputError(
            Phrase(
                "{path} holds a view or a trigger that soilbench did not write: {name!r:.40}. {restore}",
                path=carried.path,
                name=added[0],
                restore=RESTORE,
            )
        )


def _refuse_unless_one_whole_test(carried: Database, format: int) -> None:
    with carried.reading() as connection:
        tests = connection.exec_driver_sql("SELECT id, uid, fingerprint FROM tests").all()
        if [test.id for test in tests] != [1]:
            raise InputError(
                Phrase(
                    "{path} is a whole database, not a carried test. Open it with --db.", path=carried.path
                )
            )
        if format == 1:
            # It has no chains, but its events were numbered from 1, and it noted when its log ends.
            count, last = connection.exec_driver_sql("SELECT count(*), max(id) FROM events").one()
            if count != last or tests[0].fingerprint != f"{tests[0].uid} at {last_entry(connection, 1)[0]}":
                raise InputError(
                    Phrase("{path} lacks part of its log. {restore}", path=carried.path, restore=RESTORE)
                )
