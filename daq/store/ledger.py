"""Notices a database that has gone back in time, or that is a copy.

The ledger, a row inside the database, counts its commits. The mark, a small file beside it, remembers how far
the database file itself had got. A file that is behind its mark is an older copy. The ledger also names the
database's home, and a file that is anywhere else is a copy.
"""

import json
import os
import platform
import sqlite3
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, select, update

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import move, remove, write_whole
from daq.core.paths import beside
from daq.core.times import local_text
from daq.store import schema
from daq.store.files import connect, false_tables, holds_data, shm_of, unused_name, wal_of
from daq.store.sql import run


class Ledger(NamedTuple):
    uid: str
    commits: int
    written_utc_us: int
    # The highest test number ever given out.
    last_number: int
    # None before format 3.
    home: str | None = None

    @property
    def written(self) -> str:
        return local_text(self.written_utc_us / schema.MICROSECONDS)

    def has_reached(self, other: "Ledger") -> bool:
        return self.uid == other.uid and self.commits >= other.commits


# That of a file of format 1, which has none.
NO_LEDGER = Ledger("", 0, 0, 0)
_QUERY = "SELECT * FROM ledger LIMIT 1"


def read_ledger(connection: Connection) -> Ledger:
    return _ledger(run(connection, _QUERY)) or NO_LEDGER


def _ledger(cursor: Any) -> Ledger | None:
    """The columns are taken by name, since an older format has fewer."""
    names = [column[0] for column in cursor.description]
    rows = [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
    return Ledger(*map(rows[0].get, Ledger._fields)) if rows else None  # type: ignore[arg-type]


def ledger_in_file(path: Path) -> Ledger | None:
    """As a copy of the file without its `-wal` would have it. None if that cannot be read just now."""
    try:
        with closing(connect(path, "immutable=1")) as connection:
            # Lets a file be read whose checkpoint is only half done.
            connection.execute("PRAGMA writable_schema = ON")
            if connection.execute("PRAGMA user_version").fetchone() == (1,):
                return NO_LEDGER
            return None if false_tables(connection) else _ledger(connection.execute(_QUERY))
    except (OSError, UnicodeDecodeError, sqlite3.Error):
        return None


def home_of(path: Path) -> str:
    return f"{platform.node()}:{os.path.normcase(os.fsencode(path)).decode(errors='replace')}"


def set_home(connection: Connection, path: Path | None) -> None:
    """Make the database a station at that path. With no path, it is a copy wherever it is."""
    connection.execute(update(schema.ledger).values(home=home_of(path) if path else ""))


def is_copy(path: Path) -> bool:
    """Return whether the file is a backup, or a database that has been copied or moved to this place."""
    if not (found := ledger_in_file(path)):
        return False
    if found.home is None:
        # An older format does not name its home. A station has these files beside it, and a backup has none.
        return not any(beside(path, ending).exists() for ending in ("mark", "live"))
    return found.home != home_of(path)


def read_mark(path: Path) -> Ledger | None:
    try:
        return Ledger(*json.loads(beside(path, "mark").read_bytes()))
    except (OSError, TypeError, ValueError):
        return None


def leave_mark(path: Path) -> None:
    """It is read from the file, after a checkpoint, so that it can never be ahead of it."""
    if (reached := ledger_in_file(path)) and reached != read_mark(path):
        with suppress(InputError):
            # The recorder waits meanwhile, and an older mark does no harm.
            write_whole(beside(path, "mark"), json.dumps(reached).encode(), overwrite=True, patience_s=0.1)


def find_setback(path: Path) -> str | None:
    """Says so, if the file is not the one that was last written here."""
    mark = read_mark(path)
    found = ledger_in_file(path) if mark else None
    if not mark or not found or found.has_reached(mark):
        return None
    if found.uid not in ("", mark.uid):
        return Phrase(
            "{path} is not the database that was here on {written}", path=path, written=mark.written
        )
    copy = (
        Phrase("a copy from {written}", written=found.written) if found.uid else Phrase("a copy of format 1")
    )
    return Phrase(
        "{path} has gone back in time: it is {copy}, but had been written until {written}",
        path=path,
        copy=copy,
        written=mark.written,
    )


def has_stray_wal(path: Path) -> bool:
    """Whether the `-wal` is that of the file which this one replaced. SQLite would mix the two."""
    mark, wal = read_mark(path), wal_of(path)
    # Every commit holds the ledger, and with it the uid.
    return bool(mark and holds_data(wal) and find_setback(path) and mark.uid.encode() in wal.read_bytes())


def put_wal_aside(path: Path) -> None:
    remove(shm_of(path))
    move(wal_of(path), wal_of(unused_name(path, "stray")))


def note_setback(connection: Connection, before: Ledger | None, setback: str | None) -> None:
    """Goes on from `before`, so that no test number is given out again.

    The next recorder raises the alarm.
    """
    own = read_ledger(connection)
    before = before or own
    numbers = {
        "commits": max(own.commits, before.commits),
        "last_number": max(own.last_number, before.last_number),
    }
    connection.execute(update(schema.ledger).values(uid=before.uid, setback=setback, **numbers))


def read_setback(connection: Connection) -> str | None:
    """What no recorder has yet raised an alarm about."""
    setback: str | None = connection.scalar(select(schema.ledger.c.setback))
    return setback


def set_setback(connection: Connection, setback: str | None) -> None:
    connection.execute(update(schema.ledger).values(setback=setback))


def begin_ledger(connection: Connection, setback: str | None = None) -> None:
    run(
        connection,
        "INSERT INTO ledger (uid, commits, written_utc_us, last_number, tests, setback) "
        "SELECT ?, 0, ?, coalesce(max(id), 0), count(*), ? FROM tests",
        (uuid.uuid4().hex, int(time.time() * schema.MICROSECONDS), setback),
    )
