"""Running a recorder, and stopping one."""

import shutil
import time
from importlib import import_module
from pathlib import Path

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.core.clock import Clock
from daq.core.errors import InputError
from daq.core.live import Live, is_alive, read_live
from daq.core.paths import beside
from daq.core.version import software
from daq.recorder.plain_log import record_plain_log
from daq.recorder.recorder import TICK_S, Recorder
from daq.recorder.service import keep_log_file, serve
from daq.store.catalogue import find_tests
from daq.store.database import Database
from daq.store.files import recorder_is_present, recorder_lock
from daq.store.opening import look_at, open_database, refuse_if_damaged, stored_format
from daq.store.schema import FORMAT

__all__ = [
    "TICK_S",
    "Recorder",
    "has_tests_on_rigs",
    "keep_log_file",
    "record_plain_log",
    "recorder_is_present",
    "serve",
    "stepped_client",
    "stop_recorder",
    "tell_recorder",
    "upgrade_database",
]

_STOP_WITHIN_S = 15.0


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
    """What it last said while it ran, or None if there was no recorder."""
    live = read_live(path)
    if not recorder_is_present(path):
        return None
    if not live or not is_alive(live):
        raise InputError(
            Phrase("A process holds {path} but does not answer. End it where it was started.", path=path)
        )
    tell_recorder(path, "stop")
    deadline = time.monotonic() + _STOP_WITHIN_S
    while recorder_is_present(path):
        if time.monotonic() > deadline:
            raise InputError(Phrase("The recorder has not stopped. End process {pid}.", pid=live["pid"]))
    return live


def has_tests_on_rigs(path: Path) -> bool:
    """Raises InputError if a recorder is at work there."""
    with open_database(path) as database, recorder_lock(path):
        return any(test.rig for test in find_tests(database, status="open"))


def upgrade_database(path: Path) -> tuple[Path | None, Live | None]:
    """Stops a recorder of another release, if there is one.

    Gives the copy of the database in its old format, if it had one, and that recorder's last word.
    """
    old, live = stored_format(path), read_live(path)
    if old < FORMAT:
        # All that can be done beforehand, to keep the gap short and not to stop a recorder in vain.
        import_module("daq.store.migrations")
        with look_at(path) as database:
            refuse_if_damaged(database)
        if shutil.disk_usage(path.parent).free < 2 * path.stat().st_size + 100_000_000:
            raise InputError(
                Phrase(
                    "There is too little room in {parent} to convert the database. Free some space.",
                    parent=path.parent,
                )
            )
    stopped = stop_recorder(path) if old < FORMAT or (live and live.get("software") != software()) else None
    try:
        open_database(path, create=False).close()
    except InputError as error:
        raise InputError(
            Phrase("{error} Until `soilbench upgrade` has been run again, NOTHING IS LOGGED.", error=error)
        ) from None
    if old < FORMAT and live and any(rig["test"] for rig in live["rigs"]):
        # An earlier try may have stopped it.
        stopped = live
    return beside(path, f"format-{old}.backup") if old < FORMAT else None, stopped
