"""A second copy of the tests that are on rigs, or were since the last good backup.

It is what keeps their readings when the database is overwritten, cannot be written, or is put back to an
earlier state. Tests and streams have the same numbers in both.
"""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue

from sqlalchemy import Connection, select

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import move, remove
from daq.core.paths import beside
from daq.store import schema
from daq.store.append import Batch
from daq.store.database import Database
from daq.store.files import StoreError, explained, holds_data, is_passing, unused_name
from daq.store.ledger import read_ledger
from daq.store.opening import refuse_if_damaged, stored_format, upgrade
from daq.store.rows import read_stream_ids
from daq.store.transfer import add_missing, copy_test, find_missing, find_twin, is_altered, remove_test


def spare_path(database: Path) -> Path:
    return beside(database, "spare")


class Spare:
    """`follow` and `take` never wait. The rest may be called from any thread."""

    def __init__(self, database: Database, checked: bool = False) -> None:
        """If it is `checked`, a recorder was writing it a moment ago, and its pages are not read through."""
        self._checked = checked
        self._database, self._path = database, spare_path(database.path)
        self._batches: SimpleQueue[Batch] = SimpleQueue()
        self._followed: set[int] = set()
        # Those that are level with the database, but for the batches that wait.
        self._level: set[int] = set()
        # Whether its numbers are known to be the database's. Until then it is not written to.
        self._matched = True
        self._lock = threading.Lock()

    def follow(self, test_id: int) -> None:
        self._followed = self._followed | {test_id}

    def take(self, batch: Batch) -> None:
        self._batches.put(batch)

    def flush(self, catch_up: bool = True) -> None:
        """Raises StoreError. What could not be written is then fetched from the database at a later call."""
        with self._lock:
            batch = Batch()
            for _ in range(self._batches.qsize()):
                batch.extend(self._batches.get())
            level, self._level = self._level, set()
            if not self._matched:
                raise StoreError(
                    Phrase("{path} has not yet been compared with the database.", path=self._path)
                )
            if not holds_data(self._path):
                level = set()
            behind = self._followed - level if catch_up else set()
            if batch or behind:
                with self._open() as spare, spare.writing() as target:
                    for test_id in sorted(behind):
                        self._catch_up(test_id, target)
                    batch.fitting(target).write(target)
            self._level = level | behind

    def _catch_up(self, test_id: int, target: Connection) -> None:
        with self._database.reading() as source:
            if not target.scalar(select(schema.tests.c.id).filter_by(id=test_id)):
                copy_test(source, test_id, target, same_bench=True)
            elif (missing := find_missing(source, test_id, target, test_id)) and not is_altered(
                source, test_id
            ):
                add_missing(source, target, missing)

    def give_back(self) -> set[int] | None:
        """Adds to the database what only the spare has, and writes nothing if there is no such thing.

        Gives the database's numbers for the spare's tests; None if there is no spare.
        """
        with self._lock:
            self._matched = False
            held = self._give_back() if self._is_readable() else None
            self._matched, self._followed, self._level = True, self._followed | (held or set()), set()
            return held

    def _give_back(self) -> set[int]:
        with self._open() as spare:
            with spare.reading() as source:
                with self._database.reading() as target:
                    lacking = _lacks_any(source, target)
                if lacking:
                    with self._database.writing() as target:
                        _add_all(source, target)
                with self._database.reading() as target:
                    twins, uid = _wants(source, target), read_ledger(target).uid
                    # Those that have other numbers there are copied afresh.
                    unlike = [
                        test_id
                        for test_id in source.scalars(select(schema.tests.c.id))
                        if twins.get(test_id) != test_id
                        or read_stream_ids(source, test_id) != read_stream_ids(target, test_id)
                    ]
                    is_new = read_ledger(source).uid != uid
            if unlike or is_new:
                with spare.writing() as connection:
                    connection.execute(schema.ledger.update().values(uid=uid))
                    for test_id in unlike:
                        remove_test(connection, test_id)
        return {twin for twin in twins.values() if twin}

    def forget(self, test_ids: set[int]) -> None:
        """For tests that had ended before a good backup was begun."""
        with self._lock:
            self._followed, self._level = self._followed - test_ids, self._level - test_ids
            if test_ids and holds_data(self._path):
                with self._open() as spare, spare.writing() as connection:
                    for test_id in test_ids & set(connection.scalars(select(schema.tests.c.id))):
                        remove_test(connection, test_id)

    def ended(self) -> set[int]:
        query = select(schema.tests.c.id).where(
            schema.tests.c.id.in_(self._followed), schema.tests.c.status != "open"
        )
        with self._database.reading() as connection:
            return set(connection.scalars(query))

    def _is_readable(self) -> bool:
        checked, self._checked = self._checked, False
        with explained(self._path):
            if not holds_data(self._path):
                return False
            try:
                # Opened for writing first, which rolls back a write that a kill cut short.
                with Database(self._path) as spare:
                    if not checked:
                        refuse_if_damaged(spare)
                if stored_format(self._path) < schema.FORMAT:
                    upgrade(self._path)
            except InputError as error:
                if is_passing(error):
                    raise
                move(self._path, unused_name(self._path, "damaged"))
                return False
            return True

    def _open(self) -> Database:
        with explained(self._path):
            if not holds_data(self._path):
                self._create()
        return Database(self._path)

    def _create(self) -> None:
        """With the database's tables and not its triggers, since a test is removed once it is backed up."""
        draft = beside(self._path, "new")
        remove(draft)
        with self._database.reading() as source, closing(sqlite3.connect(draft)) as copy:
            copy.execute("PRAGMA auto_vacuum = FULL")
            parts = (
                "SELECT sql FROM sqlite_master WHERE type != 'trigger' AND sql IS NOT NULL ORDER BY type DESC"
            )
            copy.executescript(f"BEGIN; {';'.join(source.exec_driver_sql(parts).scalars())}; COMMIT")
            copy.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            copy.execute(f"PRAGMA user_version = {schema.FORMAT}")
            copy.execute("INSERT INTO alembic_version VALUES (?)", (str(schema.FORMAT),))
            copy.execute("INSERT INTO ledger VALUES (?, 0, 0, 0, 0, NULL, NULL)", (read_ledger(source).uid,))
            copy.commit()
        move(draft, self._path)


def _wants(source: Connection, target: Connection) -> dict[int, int | None]:
    """The spare's tests that belong in the database, each with its number there if it has one."""
    same = read_ledger(source).uid == read_ledger(target).uid
    tests = source.execute(select(schema.tests.c.id, schema.tests.c.status, schema.tests.c.simulated)).all()
    twins = {test.id: find_twin(source, test.id, target) for test in tests}
    # A new database is given all that no backup has, but for what a demo left behind.
    return {t.id: twins[t.id] for t in tests if same or twins[t.id] or t.status == "open" or not t.simulated}


def _lacks_any(source: Connection, target: Connection) -> bool:
    wanted = _wants(source, target).items()
    return any(not twin or find_missing(source, test_id, target, twin) for test_id, twin in wanted)


def _add_all(source: Connection, target: Connection) -> None:
    for test_id, twin in _wants(source, target).items():
        if not twin:
            copy_test(source, test_id, target, same_bench=True)
        elif missing := find_missing(source, test_id, target, twin):
            add_missing(source, target, missing)
