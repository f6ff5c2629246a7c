"""Backups, each verified as `soilbench check` would.

Several benches may back up to one folder, and under one name. So a backup is known by the ledger inside it.
"""

import glob
import hashlib
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of, retold
from daq.core.files import discard, move, write_whole
from daq.core.paths import beside
from daq.core.times import local_text
from daq.store.database import Database
from daq.store.files import explained, file_state
from daq.store.ledger import (
    NO_LEDGER,
    Ledger,
    find_setback,
    ledger_in_file,
    read_ledger,
    read_mark,
    read_setback,
    set_setback,
)
from daq.store.opening import look_at, stored_format
from daq.store.schema import FORMAT
from daq.store.snapshot import write_snapshot
from daq.upkeep.check import check_database

_DOUBTFUL = "-doubtful"


def backup_folder(database: Path, chosen: Path | None) -> Path:
    return chosen or beside(database, "backups")


def refuse_if_vanished(database: Path, folder: Path, may_be_empty: bool = False) -> None:
    """A disk that is not there leaves no folder, or an empty one on the disk beneath."""
    try:
        used_before = beside(database, "backups-at").read_text("utf-8") == str(folder)
    except (OSError, ValueError):
        used_before = False
    if folder.is_dir():
        there = may_be_empty or not used_before or bool(_databases_in(folder))
    else:
        there = not used_before and folder.parent.is_dir()
    if not there:
        raise InputError(
            Phrase(
                "The backups in {folder} are not there. Connect that disk; or, to begin afresh, make "
                "the folder and run `soilbench backup`.",
                folder=folder,
            )
        )


def dated_backup(database: Path, folder: Path, label: str) -> Path:
    """Raises InputError unless it is good.

    One that has problems is kept all the same, under a name that says so.
    """
    stored_format(database)
    with explained(folder):
        refuse_if_vanished(database, folder, may_be_empty=label != "auto")
        folder.mkdir(exist_ok=True)
    own = _own_ledger(database)
    tag = hashlib.sha256(f"{own.uid} {own.home}".encode()).hexdigest()[:8]
    target = folder / f"{database.stem}-{label}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{tag}.db"
    try:
        write_backup(database, target, target.with_stem(target.stem + _DOUBTFUL))
    finally:
        if _databases_in(folder):
            with suppress(InputError):
                write_whole(beside(database, "backups-at"), str(folder).encode(), overwrite=True)
    return target


def write_backup(database: Path, target: Path, if_doubtful: Path) -> None:
    format, draft = stored_format(database), beside(target, "unverified")
    with look_at(database) as original:
        write_snapshot(original, draft)
    with explained(target):
        try:
            if format == FORMAT:
                _label(draft)
            problems = [*filter(None, [find_setback(database)]), *check_database(draft).problems]
            move(draft, if_doubtful if problems else target)
        except InputError as error:
            raise InputError(
                Phrase("No backup was made. {why}", why=retold(message_of(error), {draft: database}))
            ) from None
        finally:
            discard(draft)
    if problems:
        raise InputError(
            Phrase(
                "{database} has problems, so {copy} is no good backup. Keep the earlier ones, "
                "and run `soilbench check`. {problem}",
                database=database,
                copy=if_doubtful,
                problem=problems[0],
            )
        )


def _label(copy: Path) -> None:
    """So that it is known for a backup if it is ever put to work, however it got there."""
    with Database(copy) as database, database.writing() as connection:
        made = Phrase("The database is a backup from {time}", time=local_text(datetime.now(UTC).timestamp()))
        set_setback(connection, read_setback(connection) or made)


def _databases_in(folder: Path) -> list[Path]:
    return sorted(path for path in (folder.iterdir() if folder.is_dir() else ()) if path.suffix == ".db")


def _own_ledger(database: Path) -> Ledger:
    return ledger_in_file(database) or read_mark(database) or NO_LEDGER


def backup_ledger(backup: Path) -> Ledger | None:
    """Return the ledger in a backup. The file is read only once, since its disk may be slow or asleep."""
    try:
        return _read_once(backup, file_state(backup))
    except LookupError:
        return None


@lru_cache(maxsize=1000)
def _read_once(backup: Path, state: object) -> Ledger:
    """A failure is raised, so that it is not remembered."""
    if not (ledger := ledger_in_file(backup)):
        raise LookupError(backup)
    return ledger


def _is_backup_of(path: Path, own: Ledger) -> bool:
    """A copy that has become another station has the same uid, but another home."""
    found = backup_ledger(path)
    return bool(found and own.uid and found.uid == own.uid and found.home in (None, own.home))


def all_backups(database: Path, folder: Path, own: Ledger) -> list[Path]:
    """Return the backups of the database that had this ledger, and the copies made before a conversion."""
    return [
        *(path for path in _databases_in(folder) if _is_backup_of(path, own)),
        *database.parent.glob(f"{glob.escape(database.name)}.format-*.backup"),
    ]


def automatic_backups(database: Path, folder: Path, doubtful: bool = False) -> list[Path]:
    """Return those of this very database, oldest first."""
    own, prefix = _own_ledger(database), f"{database.stem}-auto-"
    named = [path for path in _databases_in(folder) if path.name.startswith(prefix)]
    return [path for path in named if path.stem.endswith(_DOUBTFUL) == doubtful and _is_backup_of(path, own)]


def keep_later_backups(database: Path, folder: Path) -> list[Path]:
    """Return the backups with work that the database lacks, under names that no rotation removes.

    When a station's whole folder is put back from an old copy, only these show it.
    """
    backups = automatic_backups(database, folder)
    with look_at(database) as live, live.reading() as connection:
        own = read_ledger(connection)
    automatic, later = f"{database.stem}-auto-", f"{database.stem}-later-"
    for path in backups:
        if (found := backup_ledger(path)) and not own.has_reached(found):
            move(path, path.with_name(later + path.name.removeprefix(automatic)))
    return [
        path for path in _databases_in(folder) if path.name.startswith(later) and _is_backup_of(path, own)
    ]


def rotate_backup(database: Path, folder: Path, keep: int) -> Path:
    """A good backup goes only when a newer one has proved good. Backups made by hand are never removed.

    One that another program holds goes at a later turn.
    """
    try:
        target = dated_backup(database, folder, "auto")
    finally:
        for path in automatic_backups(database, folder, doubtful=True)[:-keep]:
            discard(path)
    older = [path for path in automatic_backups(database, folder) if path != target]
    for path in older[: max(0, len(older) - keep + 1)]:
        discard(path)
    return target
