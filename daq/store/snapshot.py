"""A copy of a database that is in use."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import discard, move, patiently, remove
from daq.core.paths import beside
from daq.store.database import Database
from daq.store.files import RESTORE, StoreError, connect, explained

# A copy must not take the room that readings need.
_ROOM_TO_LEAVE = 50_000_000
_LARGEST_PAGE = 65536


def write_snapshot(source: Database, target: Path) -> None:
    """One consistent state, in place whole or not at all. Logging is not held up."""
    with source.reading() as connection:
        original: Any = connection.connection.driver_connection
        draft = _copied(original, source.path, target)
    _finish(draft, source.path, target)


class Anchor:
    """A connection that goes on reading a database and its -wal, whatever becomes of their names."""

    def __init__(self, path: Path, how: str = "mode=rw") -> None:
        self._path, self._connection = path, connect(path, how, patience_s=0.5)
        try:
            self._connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except sqlite3.Error:
            self.close()
            raise

    def write_snapshot(self, target: Path) -> None:
        """Raises StoreError if what it reads is damaged, and InputError if the copy cannot be written."""
        with explained(self._path):
            _finish(_copied(self._connection, self._path, target), self._path, target)

    @contextmanager
    def shutting_out_writers(self) -> Iterator[None]:
        """Unless the block fails, they stay shut out until this is closed."""
        self._connection.execute("BEGIN IMMEDIATE")
        try:
            yield
        except InputError:
            self._connection.rollback()
            raise

    def close(self) -> None:
        self._connection.close()


def write_over(draft: Path, path: Path) -> None:
    """Gives a database that others have open the draft's contents, whatever its file holds now.

    For Windows, where it cannot be renamed. Elsewhere, closing the file would drop SQLite's locks on it.
    """

    def give_up_if_locked(status: int, *pages: int) -> None:
        if status == sqlite3.SQLITE_BUSY:
            raise StoreError(
                Phrase("{path} is held locked by another program. Close that program.", path=path)
            )

    # SQLite writes only to what begins like a database.
    with draft.open("rb") as source, path.open("r+b") as target:
        target.write(source.read(_LARGEST_PAGE))
    with closing(connect(draft, "mode=rw")) as original, closing(connect(path, "mode=rw", 1.0)) as copy:
        copy.execute("PRAGMA writable_schema = ON")
        original.backup(copy, progress=give_up_if_locked)
        # Until this is done the file is half the newcomer's.
        give_up_if_locked(sqlite3.SQLITE_BUSY * copy.execute("PRAGMA wal_checkpoint(FULL)").fetchone()[0])


def _copied(original: sqlite3.Connection, name: Path, target: Path) -> Path:
    draft = beside(target, "part")
    (size,) = original.execute(
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    ).fetchone()
    try:
        if shutil.disk_usage(target.parent).free < size + _ROOM_TO_LEAVE:
            raise InputError(
                Phrase(
                    "There is too little room for a copy of {name} in {parent}. Free some.",
                    name=name,
                    parent=target.parent,
                )
            )
        remove(draft)
        with closing(sqlite3.connect(draft)) as copy:
            # A slow disk is waited for afterwards, when that holds up no checkpoint of the original.
            copy.execute("PRAGMA synchronous = OFF")
            original.backup(copy)
    except (OSError, sqlite3.Error) as error:
        raise _failure(draft, target, error) from error
    return draft


def _finish(draft: Path, name: Path, target: Path) -> None:
    try:
        with closing(sqlite3.connect(draft)) as copy:
            if copy.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError
        patiently(lambda: _flush(draft))
        move(draft, target)
    except (OSError, sqlite3.OperationalError) as error:
        raise _failure(draft, target, error) from error
    except sqlite3.DatabaseError:
        discard(draft)
        raise StoreError(
            Phrase("{name} is damaged, so no copy was made. {restore}", name=name, restore=RESTORE)
        ) from None


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _failure(draft: Path, target: Path, error: Exception) -> InputError:
    discard(draft)
    return InputError(
        Phrase(
            "The copy {target} failed: {error}. Check the folder and its disk.", target=target, error=error
        )
    )
