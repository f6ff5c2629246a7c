"""Transactions on a database that has been opened."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal, Self

from sqlalchemy import Connection, QueuePool, create_engine

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.live import is_alive, read_live
from daq.store.files import StoreError, connect, explained, file_id, file_state, wal_of
from daq.store.ledger import Ledger, find_setback, leave_mark, read_ledger

# A copy of the file alone is never much further behind than this. Sooner would spoil more such copies, since
# one that is made during a checkpoint is torn.
CHECKPOINT_EVERY_S = 10.0
# A `-wal` that outgrows this is moved into the file sooner, and is then cut back to this size.
_LARGEST_WAL_BYTES = 16_000_000

# "recorder" keeps to the file that it opened, and the others follow the name when a recorder has put the
# database back. "plain" has no ledger to keep: it is a draft or a file of an older format.
# "reader" never writes.
Use = Literal["recorder", "terminal", "plain", "reader"]


class Database:
    """Safe to share between threads. `opening.py` has the ways to get one."""

    is_archive = False

    def __init__(self, path: Path, use: Use = "plain", patience_s: float = 5.0, how: str = "mode=rw") -> None:
        self.path = self._file = path
        # For people.
        self.name = str(path)
        # What is to be cleared away when it is closed.
        self.cleanup = ExitStack()
        self._use, self._patience_s, self._how = use, patience_s, how
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool)
        self._whole_at = self._checkpoint_at = self._retry_at = uptime()
        self.reconnect()

    def _connect(self) -> sqlite3.Connection:
        connection = connect(self._file, self._how, self._patience_s)
        try:
            connection.execute("PRAGMA synchronous = FULL")
        except UnicodeDecodeError:
            # SQLite's complaint quotes the damaged bytes of the schema, and Python cannot read it.
            connection.close()
            damage = sqlite3.DatabaseError("malformed database schema")
            damage.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
            raise damage from None
        connection.execute("PRAGMA foreign_keys = ON")
        if self._use == "terminal":
            # Each of the recorder's commits empties it, so a larger one only takes memory.
            connection.execute("PRAGMA cache_size = -500")
        connection.execute(f"PRAGMA journal_size_limit = {_LARGEST_WAL_BYTES}")
        return connection

    def reconnect(self) -> None:
        """To whichever file now has the name."""
        self._engine.dispose()
        self._id, self._state = file_id(self._file), file_state(self._file)
        # How far the file alone must have got, whatever has been done to it since.
        self.checkpointed: Ledger | None = None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view. It holds up no writer, but does hold up checkpoints: keep it short."""
        with self._transaction("BEGIN") as connection:
            yield connection
        if self._how == "immutable=1" and file_state(self._file) != self._state:
            raise StoreError(
                Phrase("{path} was written to while it was being read. Try again.", path=self.path)
            )

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing, and on the disk when the block ends."""
        if self._use == "reader":
            raise StoreError(Phrase("Not done: {path} is open only for looking.", path=self.path))
        unwatched = self._use == "terminal" and not is_alive(read_live(self.path))
        if unwatched and (setback := find_setback(self._file)):
            raise StoreError(Phrase("{setback}. Close this terminal, and open it again.", setback=setback))
        with self._transaction("BEGIN IMMEDIATE") as connection:
            if file_id(self._file) != self._id:
                raise StoreError(
                    Phrase("{path} was replaced just then, so nothing was stored. Try again.", path=self.path)
                )
            yield connection
            if self._use != "plain":
                count = "UPDATE ledger SET commits = commits + 1, written_utc_us = ?"
                connection.exec_driver_sql(count, (int(time.time() * 1e6),))
        if unwatched or (self._use != "recorder" and self._wal_is_large()):
            self.checkpoint()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        with explained(self.path):
            self._follow_name()
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection

    def _follow_name(self) -> None:
        if (found := file_id(self._file)) != self._id:
            if self._use == "recorder" or found is None or find_setback(self._file):
                raise StoreError(
                    Phrase("{path} has been moved, deleted or replaced. Put it back.", path=self.path)
                )
            self.reconnect()

    def checkpoint(self) -> None:
        """Moves all commits from the `-wal` into the file itself, unless a reader or a writer is in the way.

        Before 3.51.3, SQLite can lose a commit if a checkpoint overlaps another checkpoint and a write. So no
        connection makes a checkpoint by itself, and this one is made while the lock for writing is held.
        """
        with suppress(StoreError):
            with self._transaction("BEGIN IMMEDIATE") as locked, self._engine.connect() as connection:
                committed = read_ledger(locked) if self._use == "recorder" else None
                busy, written, moved = connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").one()
            if not busy and moved == written:
                self._whole_at, self.checkpointed = uptime(), committed
                self._checkpoint_at = self._whole_at + CHECKPOINT_EVERY_S
                if self._use != "plain":
                    leave_mark(self.path)

    def checkpoint_if_due(self) -> None:
        if uptime() >= self._retry_at and (uptime() >= self._checkpoint_at or self._wal_is_large()):
            self.checkpoint()
            self._retry_at = uptime() + CHECKPOINT_EVERY_S / 40

    def _wal_is_large(self) -> bool:
        with suppress(OSError):
            return wal_of(self._file).stat().st_size > _LARGEST_WAL_BYTES
        return False

    @property
    def behind_s(self) -> float:
        """How long ago the file alone was last known to hold everything."""
        return uptime() - self._whole_at

    def close(self) -> None:
        if self._use == "recorder":
            self.checkpoint()
        self._engine.dispose()
        self.cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
