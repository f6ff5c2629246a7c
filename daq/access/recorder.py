"""Running a recorder, and stopping one."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.core.clock import Clock
from daq.core.errors import InputError
from daq.core.live import Live, is_alive, is_of_another_release, is_unsaved, read_live
from daq.core.paths import beside, db_option
from daq.recorder.plain_log import record_plain_log
from daq.recorder.recorder import TICK_S, Recorder
from daq.recorder.service import keep_log_file, serve
from daq.store.catalogue import find_tests
from daq.store.database import Database
from daq.store.files import explained, recorder_is_present, recorder_lock
from daq.store.opening import (
    convert_prepared,
    open_database,
    prepare_conversion,
    stored_format,
)
from daq.store.schema import FORMAT

__all__ = [
    "TICK_S",
    "Recorder",
    "has_tests_on_rigs",
    "is_outdated",
    "keep_log_file",
    "old_format_backup",
    "record_plain_log",
    "recorder_is_present",
    "serve",
    "stepped_client",
    "stop_recorder",
    "tell_recorder",
    "upgrade_database",
]

_STOP_WITHIN_S = 15.0
_ANSWERS_WITHIN_S = 120.0


def stepped_client(recorder: Recorder, clock: Clock) -> Client:
    """Return a client of a recorder in this process, which ticks while the client waits for it."""
    return Client(recorder.database, clock, wait=recorder.tick)


def tell_recorder(path: Path, do: str, **request: object) -> None:
    """It may be of an older release, so the database is not migrated.

    No format changes the commands' table.
    """
    stored_format(path)
    with Database(path) as database:
        Client(database).ask(do, None, **request)


def stop_recorder(path: Path) -> Live | None:
    """Return what the recorder last said while it ran, or None if there was none.

    Raises InputError if it has not stopped, or if readings were lost.
    """
    if not (live := _ask_to_stop(path)):
        return None
    if (last := read_live(path)) and not last["stopped"] and is_unsaved(last):
        raise InputError(
            Phrase("The recorder has stopped, but its last readings could not be saved, and are LOST.")
        )
    return live


def _ask_to_stop(path: Path) -> Live | None:
    if not recorder_is_present(path):
        return None
    if not (live := read_live(path)) or not is_alive(live):
        raise InputError(
            Phrase("A process holds {path} but does not answer. End it where it was started.", path=path)
        )
    try:
        _refuse_while_unsaved(path)
        tell_recorder(path, "stop")
    except InputError:
        _refuse_while_unsaved(path)
        raise
    deadline = time.monotonic() + _STOP_WITHIN_S
    while recorder_is_present(path):
        if time.monotonic() > deadline:
            raise InputError(Phrase("The recorder has not stopped. End process {pid}.", pid=live["pid"]))
    return live


def _refuse_while_unsaved(path: Path) -> None:
    if (live := read_live(path)) and is_alive(live) and is_unsaved(live):
        raise InputError(
            Phrase(
                "The recorder goes on, since readings in its memory could be lost. Put right what "
                "`soilbench status{db}` shows, and try again.",
                db=db_option(path),
            )
        )


def has_tests_on_rigs(path: Path) -> bool:
    """Raises InputError if a recorder is at work there."""
    with open_database(path) as database, recorder_lock(path):
        return any(test.rig for test in find_tests(database, status="open"))


def is_outdated(path: Path) -> bool:
    """Return whether a recorder of another release is running, or had open tests when it last ran."""
    is_old, live = stored_format(path) < FORMAT, read_live(path)
    is_old |= live is not None and is_of_another_release(live)
    # An earlier try may have stopped it.
    return is_old and (recorder_is_present(path) or bool(live and any(rig["test"] for rig in live["rigs"])))


def old_format_backup(path: Path) -> Path | None:
    """Return where the copy from before the conversion will be, or None if the format is current."""
    return beside(path, f"format-{old}.backup") if (old := stored_format(path)) < FORMAT else None


def upgrade_database(path: Path, point_of_no_return: Callable[[], object] = lambda: None) -> None:
    """Stop a recorder of another release, if there is one, and convert the database.

    All that is slow, or that may fail, is done while that recorder still logs.
    """
    with explained(path), FileLock(beside(path, "upgrade.lock")):
        if is_old := stored_format(path) < FORMAT:
            if shutil.disk_usage(path.parent).free < 2 * path.stat().st_size + 100_000_000:
                raise InputError(
                    Phrase(
                        "There is too little room in {parent} to convert the database. Free some space.",
                        parent=path.parent,
                    )
                )
            prepare_conversion(path)
        if is_outdated(path):
            _wait_for_an_answer(path)
            point_of_no_return()
            # A loss is for the next recorder to announce, and must not keep it from starting.
            _ask_to_stop(path)
        if is_old:
            convert_prepared(path)
        else:
            open_database(path, create=False).close()


def _wait_for_an_answer(path: Path) -> None:
    """After a long read, such as that for the backup, a recorder is silent while it copies its database."""
    deadline = time.monotonic() + _ANSWERS_WITHIN_S
    while not is_alive(read_live(path)) and recorder_is_present(path) and time.monotonic() < deadline:
        pass
