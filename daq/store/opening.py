"""Opens a database, after making sure that it is ours: to write, or to read and change nothing."""

import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from filelock import FileLock
from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import move, remove, scratch_folder
from daq.core.paths import DatabaseAddress, archive_url, beside, database_path, db_option
from daq.store import schema
from daq.store.database import Database, Use
from daq.store.files import (
    RESTORE,
    RecorderPresentError,
    StoreError,
    connect,
    explained,
    false_tables,
    file_state,
    holds_data,
    is_ours_to_write,
    recorder_lock,
    shm_of,
    wal_of,
)
from daq.store.ledger import (
    find_setback,
    has_stray_wal,
    is_copy,
    leave_mark,
    ledger_in_file,
    note_setback,
    put_wal_aside,
    read_mark,
    set_home,
)
from daq.store.snapshot import write_snapshot


def open_database(
    given: DatabaseAddress, create: bool = True, patience_s: float = 5.0, use: Use = "terminal"
) -> Database:
    """To write. `patience_s` is how long a write waits for another program's lock."""
    if url := archive_url(given):
        from daq.store.postgres import open_archive  # its driver is an extra

        return open_archive(url, create)
    path = database_path(given)
    with explained(path):
        if create and not holds_data(path):
            _create(path)
        format = stored_format(path)
        _refuse_second_name(path)
        if format < schema.FORMAT or find_setback(path):
            _bring_up_to_date(path)
    return Database(path, use, patience_s)


def _refuse_second_name(path: Path) -> None:
    """Each name would have its own -wal and its own lock, and their writes would damage the one file."""
    if path.stat().st_nlink > 1 and is_copy(path):
        raise InputError(
            Phrase(
                "{path} is a hard link to another database, and writing to it would damage both. Use the "
                "database's first name, or make a real copy.",
                path=path,
            )
        )


def read_database(given: DatabaseAddress) -> Database:
    """It needs no right to write. A file of an older format is read through a scratch copy."""
    if archive_url(given):
        return open_database(given, create=False)
    path = database_path(given)
    if stored_format(path) == schema.FORMAT:
        return look_at(path)
    with ExitStack() as stack, explained(path):
        copy = _scratch_file(stack)
        with look_at(path) as original:
            write_snapshot(original, copy)
        upgrade(copy, scratch=True)
        return _standing_for(path, copy, stack)


def look_at(path: Path) -> Database:
    """Whatever its format, and leaving no file beside it."""
    with ExitStack() as stack, explained(path):
        if has_stray_wal(path):
            return Database(path, "reader", how="immutable=1")
        if wal_of(path).exists() and shm_of(path).exists():
            return Database(path, "reader", how="mode=ro")
        if holds_data(wal_of(path)):
            # SQLite would have to make the missing -shm.
            copy = _scratch_file(stack)
            shutil.copyfile(path, copy)
            shutil.copyfile(wal_of(path), wal_of(copy))
            return _standing_for(path, copy, stack)
        return Database(path, "reader", how="mode=rw" if is_ours_to_write(path) else "immutable=1")


def _scratch_file(stack: ExitStack) -> Path:
    return stack.enter_context(scratch_folder()) / "copy.db"


def _standing_for(path: Path, copy: Path, stack: ExitStack) -> Database:
    database = Database(copy, "reader")
    database.path, database.name, database.cleanup = path, str(path), stack.pop_all()
    return database


def stored_format(path: Path) -> int:
    """Raises InputError unless the file is a database of ours that this release can read."""
    with explained(path):
        if not holds_data(path):
            _refuse_orphaned_wal(path)
            raise InputError(
                Phrase(
                    "There is no database at {path}. Start or import a test, or name one with --db.",
                    path=path,
                )
            )
        # The file alone is asked first, since a -wal of ours would make any file look like ours.
        with closing(connect(path, "immutable=1")) as alone:
            alone.execute("PRAGMA writable_schema = ON")
            (application,) = alone.execute("PRAGMA application_id").fetchone()
    if application != schema.APPLICATION_ID:
        raise InputError(
            Phrase(
                "{path} is another program's database, and was left alone. Name another with --db.", path=path
            )
        )
    with look_at(path) as database, database.reading() as connection:
        views = false_tables(connection.connection.cursor())
        version = connection.exec_driver_sql("PRAGMA user_version").scalar_one()
    if version < 1:
        raise StoreError(
            Phrase("{path} is damaged (it has no format). {restore}", path=path, restore=RESTORE)
        )
    schema.refuse_newer(path, int(version))
    if views:
        how = Phrase("its table {name} is a view", name=views[0])
        raise StoreError(Phrase("{path} is damaged ({how}). {restore}", path=path, how=how, restore=RESTORE))
    return int(version)


def missing_database(given: DatabaseAddress) -> str | None:
    """Its name, if there is none yet. Raises InputError where there should be one, or there may be."""
    if url := archive_url(given):
        from daq.store.postgres import Archive

        with Archive(url) as archive:
            return None if archive.stored_format() else archive.name
    with explained(path := database_path(given)):
        if path.exists():
            return None
        _refuse_orphaned_wal(path)
        return str(path)


def refuse_if_damaged(database: Database, check: str = "quick_check") -> None:
    """Reads every page, so it is for before a long spell of writing. A server looks after its own."""
    if database.is_archive:
        return
    with database.reading() as connection:
        verdict = connection.exec_driver_sql(f"PRAGMA {check}(1)").scalar_one()
    if verdict != "ok":
        raise StoreError(
            Phrase(
                "{path} is damaged ({how}). {restore}",
                path=database.path,
                how=verdict.splitlines()[-1],
                restore=RESTORE,
            )
        )


def _refuse_orphaned_wal(path: Path) -> None:
    if holds_data(wal_of(path)):
        raise InputError(
            Phrase(
                "{path} is missing or empty, but {name} is still there, with its latest readings. Put "
                "the database back under that name. If it is lost, give the newest backup to `soilbench "
                "restore`.",
                path=path,
                name=wal_of(path).name,
            )
        )


def _create(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(beside(path, "new.lock")):
        if not holds_data(path):
            _refuse_orphaned_wal(path)
            # Built aside and moved into place, so that no other process sees half a database.
            write_empty(draft := beside(path, "new"))
            with Database(draft) as database, database.writing() as connection:
                set_home(connection, path)
                if (mark := read_mark(path)) and mark.last_number:
                    gone = Phrase(
                        "{path} is new: the database that was here on {written} has gone",
                        path=path,
                        written=mark.written,
                    )
                    note_setback(connection, None, gone)
            remove(beside(path, "mark"))
            move(draft, path)


def write_empty(draft: Path) -> None:
    for left_over in (draft, wal_of(draft), shm_of(draft)):
        remove(left_over)
    with closing(sqlite3.connect(draft)) as connection:
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        connection.execute("PRAGMA journal_mode = WAL")
    upgrade(draft)


def prepare_conversion(path: Path) -> None:
    """Do the slow part while an older recorder still logs: back up, check, and try the conversion."""
    with explained(path), FileLock(beside(path, "new.lock")):
        backup = _back_up_old_format(path)
        with suppress(_TrialOverError), Database(backup) as trial, trial.writing() as connection:
            _migrate(connection, scratch=True)
            raise _TrialOverError


class _TrialOverError(Exception):
    """It rolls the trial back."""


def convert_prepared(path: Path) -> None:
    """Do the quick part, straight after `prepare_conversion` and that recorder's stop."""
    with explained(path):
        _bring_up_to_date(path, prepared=True)
        beside(path, "checked").write_text(repr(file_state(path)))


def was_just_checked(path: Path) -> bool:
    """Return whether the file is as `convert_prepared` left it. Only the first call can find that it is."""
    with suppress(OSError):
        state = (note := beside(path, "checked")).read_text()
        remove(note)
        return state == repr(file_state(path))
    return False


def _back_up_old_format(path: Path) -> Path:
    """Return the backup. Its pages are checked, which proves the original's too."""
    backup = beside(path, f"format-{stored_format(path)}.backup")
    with look_at(path) as database:
        write_snapshot(database, backup)
    return backup


def _bring_up_to_date(path: Path, prepared: bool = False) -> None:
    try:
        with FileLock(beside(path, "new.lock")):
            if stored_format(path) < schema.FORMAT or find_setback(path):
                with recorder_lock(path):
                    _migrate_and_catch_up(path, prepared)
    except RecorderPresentError:
        if find_setback(path):
            raise StoreError(
                Phrase("{path} has just been replaced. See `soilbench status`.", path=path)
            ) from None
        raise InputError(
            Phrase(
                "An older soilbench is recording to {path}. Run `soilbench upgrade{db}`: it stops that "
                "recorder, converts the database and resumes the open tests, with a gap of seconds.",
                path=path,
                db=db_option(path),
            )
        ) from None


def _migrate_and_catch_up(path: Path, prepared: bool) -> None:
    setback, mark, found = find_setback(path), read_mark(path), ledger_in_file(path)
    if has_stray_wal(path):
        put_wal_aside(path)
    if stored_format(path) < schema.FORMAT:
        if not prepared:
            _back_up_old_format(path)
        home = None if is_copy(path) else path
        with Database(path) as database, database.writing() as connection:
            _migrate(connection, scratch=False)
            set_home(connection, home)
    with Database(path) as database:
        if setback and mark and found:
            with database.writing() as connection:
                note_setback(connection, mark if found.uid in ("", mark.uid) else None, setback)
        database.checkpoint()
    leave_mark(path)


def upgrade(path: Path, scratch: bool = False) -> None:
    with Database(path) as database, database.writing() as connection:
        _migrate(connection, scratch)


def _migrate(connection: Connection, scratch: bool) -> None:
    from daq.store import migrations  # Alembic is slow to load, and seldom needed

    migrations.upgrade(connection, schema.FORMAT, scratch)
