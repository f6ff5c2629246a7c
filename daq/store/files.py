"""A database's files, as files: who holds them, whether they are the same, and putting them aside."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from sqlalchemy.exc import DBAPIError

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import discard, move_all, patiently
from daq.core.paths import beside, db_option
from daq.store.schema import metadata

RESTORE = Phrase("Keep it as it is, and give the newest backup to `soilbench restore`.")
_REASONS = {
    sqlite3.SQLITE_BUSY: Phrase("is held locked by another program. Close that program."),
    sqlite3.SQLITE_FULL: Phrase("is on a full disk. Free some space."),
    sqlite3.SQLITE_IOERR: Phrase("cannot be written or read. Check that the disk is sound and has room."),
    sqlite3.SQLITE_CORRUPT: Phrase("is damaged. {restore}", restore=RESTORE),
    sqlite3.SQLITE_NOTADB: Phrase(
        "is not a database, or is damaged. Name another with --db, or restore a backup."
    ),
    sqlite3.SQLITE_READONLY: Phrase("cannot be written. Check its permissions, and those of its folder."),
    sqlite3.SQLITE_CANTOPEN: Phrase(
        "cannot be opened. Check the name, and that you have the right to use it."
    ),
}


class StoreError(InputError):
    """The database could not be read or written just now."""


class RefusedDataError(StoreError):
    """The archive's server is well, but will not hold this."""


class RecorderPresentError(InputError):
    """Another process has the right to write readings."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        if not isinstance(cause := getattr(error, "orig", error), sqlite3.Error):
            raise  # the archive's, met while this file was open too
        reason = _REASONS.get(
            getattr(cause, "sqlite_errorcode", 0) & 0xFF, Phrase("cannot be used: {cause}.", cause=cause)
        )
        raise StoreError(Phrase("{path} {reason}", path=path, reason=reason)) from error
    except PermissionError as error:
        raise StoreError(
            Phrase(
                "{path} cannot be used: {why}. Check its permissions and those of its folder, and that "
                "no other program has it open, such as a soilbench terminal.",
                path=path,
                why=error.strerror,
            )
        ) from error
    except OSError as error:
        raise StoreError(
            Phrase(
                "{path} cannot be used: {why}. Check the name and the disk.", path=path, why=error.strerror
            )
        ) from error


def is_passing(error: InputError) -> bool:
    """Whether it came of another program, a right or the disk, and not of what the file holds."""
    cause = getattr(error.__cause__, "orig", error.__cause__)
    code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    return isinstance(cause, OSError) or (
        code in _REASONS and code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    )


def connect(path: Path, how: str, patience_s: float = 5.0) -> sqlite3.Connection:
    """`how` is "mode=rw", "mode=ro" or "immutable=1". None of them makes a file where there is none."""
    if sys.platform == "win32" and how == "mode=rw" and path.is_file():
        # While a backup program holds the file, SQLite would settle for reading it, and for good.
        patiently(lambda: path.open("r+b").close())
    # An empty authority keeps a Windows \\server\share path legal.
    uri = path.as_uri().replace("file://", "file:////", 1) if path.drive.startswith("\\\\") else path.as_uri()
    connection = sqlite3.connect(
        f"{uri}?{how}", timeout=patience_s, isolation_level=None, check_same_thread=False, uri=True
    )
    # `Database.checkpoint` says why.
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    return connection


def false_tables(connection: Any) -> list[str]:
    """Return the names of our tables that are views or virtual tables here. A query of one may never end."""
    query = "SELECT lower(name) FROM sqlite_master WHERE type != 'trigger' AND NOT coalesce(rootpage, 0) > 0"
    ours = {*metadata.tables, "alembic_version", "packs"}
    return sorted(name for (name,) in connection.execute(query).fetchall() if name in ours)


def wal_of(path: Path) -> Path:
    """SQLite's own: the latest commits, until a checkpoint moves them into the database."""
    return Path(f"{path}-wal")


def shm_of(path: Path) -> Path:
    return Path(f"{path}-shm")


def holds_data(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def file_id(path: Path) -> tuple[int, int] | None:
    """Differs once another file has taken the name."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino


def file_state(path: Path) -> tuple[int, ...] | None:
    """Differs once the file has been written to, as well."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def is_ours_to_write(path: Path) -> bool:
    """Otherwise the files that SQLite makes beside it could not be made, or would lock its owner out."""
    if sys.platform == "win32":
        # Only trying shows what its access list allows.
        try:
            path.open("r+b").close()
        except PermissionError:
            return False
        return True
    status = path.stat()
    return os.geteuid() == status.st_uid and bool(status.st_mode & 0o200) and os.access(path.parent, os.W_OK)


def unused_name(path: Path, label: str) -> Path:
    stem = f"{label}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    names = (beside(path, f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    return next(name for name in names if not name.exists() and not wal_of(name).exists())


def put_in_place(draft: Path, path: Path, label: str) -> Path | None:
    """All or nothing. Gives the new name of the database and `-wal` that were there, if not empty."""
    kept = unused_name(path, label)
    moves = [(shm_of(path), shm_of(kept)), (path, kept), (wal_of(path), wal_of(kept))]
    move_all([*((old, new) for old, new in moves if old.exists()), (draft, path)])
    for aside in (shm_of(kept), *(file for file in (kept, wal_of(kept)) if not holds_data(file))):
        discard(aside)
    return kept if holds_data(kept) or holds_data(wal_of(kept)) else None


@contextmanager
def recorder_lock(path: Path) -> Iterator[None]:
    """Held by the one process that writes readings. The system frees it however that process ends."""
    lock = FileLock(beside(path, "lock"), thread_local=False)
    try:
        with explained(path):
            try:
                lock.acquire(timeout=0.5)
            except Timeout:
                raise RecorderPresentError(
                    Phrase(
                        "A recorder already logs to {path}. See `soilbench status{db}` and "
                        "`soilbench stop{db}`.",
                        path=path,
                        db=db_option(path),
                    )
                ) from None
        yield
    finally:
        lock.release()


def recorder_is_present(path: Path) -> bool:
    """Takes half a second to say yes."""
    with explained(path):
        if not beside(path, "lock").exists():
            return False
    try:
        with recorder_lock(path):
            return False
    except RecorderPresentError:
        return True
