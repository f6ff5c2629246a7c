"""Other programs hold our files open. On Windows such a file can be neither renamed nor deleted."""

import ctypes
import logging
import shutil
import sys
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from daq.access.stored import carried_bytes
from daq.access.upkeep import back_up, check_database, restoring
from daq.core.errors import InputError
from daq.core.events import LoggingGap
from daq.core.files import write_whole
from daq.core.paths import beside
from daq.recorder.service import keep_log_file
from daq.recorder.storage import Storage
from daq.store.ledger import read_mark
from daq.store.opening import open_database
from daq.store.spare import Spare, spare_path
from daq.upkeep.backups import automatic_backups, rotate_backup
from tests.files import format_1
from tests.lab import until

windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows minds that a file is open")


@pytest.fixture
def db(tmp_path):
    open_database(path := format_1(tmp_path)).close()
    return path


@pytest.fixture
def scanner(monkeypatch):
    """As a virus scanner does: the first two tries to rename or delete each file fail."""
    tries = {}

    def held_at_first(real):
        def change(path, *rest, **named):
            tries[path] = (tries.get(path, 0) + 1) % 3 if path.exists() else 0
            if tries[path]:
                raise PermissionError(13, "The file is being used by another process")
            return real(path, *rest, **named)

        return change

    monkeypatch.setattr("daq.core.files._REFUSALS_PASS", True)
    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(Path, name, held_at_first(getattr(Path, name)))


@contextmanager
def being_backed_up(path, seconds=None):
    """As a backup program opens it: others may read, and nothing else."""
    kernel32, read, share_read, existing = ctypes.windll.kernel32, ctypes.c_uint(0x80000000), 1, 3
    handle = kernel32.CreateFileW(str(path), read, share_read, None, existing, 0, None)
    assert handle != -1
    if seconds:
        threading.Timer(seconds, kernel32.CloseHandle, [handle]).start()
    yield
    if not seconds:
        kernel32.CloseHandle(handle)


def test_all_goes_on_under_a_virus_scanner(scanner, tmp_path):
    open_database(tmp_path / "new.db").close()
    with open_database(db := format_1(tmp_path)) as database:
        (spare := Spare(database)).follow(1)
        spare.flush()
        for overwrite in (False, True):
            write_whole(tmp_path / "one.soilbench", carried_bytes(database, 1), overwrite)
    with restoring(db, rotate_backup(db, tmp_path / "copies", keep=1)) as restoration:
        replaced = restoration.carry_out()
    assert check_database(db).readings == check_database(replaced).readings > 0
    assert [path for path in tmp_path.rglob("*") if path.suffix in (".part", ".unverified", ".new")] == []


def test_a_restore_that_fails_halfway_leaves_the_database_in_its_place(db, tmp_path, monkeypatch):
    def refuse_the_draft(source, target, move=Path.replace):
        if source.suffix == ".restoring":
            raise OSError(5, "Input/output error")
        return move(source, target)

    with restoring(db, back_up(db, tmp_path / "copy.db", None)) as restoration:
        before = db.read_bytes()
        monkeypatch.setattr(Path, "replace", refuse_the_draft)
        with pytest.raises(InputError, match="Input/output"):
            restoration.carry_out()
    assert (db.read_bytes() == before, list(tmp_path.glob("*replaced*"))) == (True, [])


@windows
def test_a_restore_under_an_open_terminal_changes_nothing_and_says_why(db, tmp_path):
    backup = back_up(db, tmp_path / "copy.db", None)
    with open_database(db) as terminal, terminal.reading() as connection:
        connection.exec_driver_sql("SELECT * FROM tests").all()
        with restoring(db, backup) as restoration, pytest.raises(InputError, match="soilbench terminal"):
            restoration.carry_out()
    assert (check_database(db).problems, list(tmp_path.glob("*replaced*"))) == ([], [])


@windows
def test_an_old_backup_that_is_held_does_not_spoil_a_new_one(db, tmp_path):
    (folder := tmp_path / "copies").mkdir()
    with Path(shutil.copy(db, folder / "old-auto-2020.db")).open("rb"):
        newest = rotate_backup(db, folder, keep=1)
    assert automatic_backups(db, folder)[-1] == newest


@windows
def test_a_database_opened_during_a_backup_program_can_be_written_afterwards(db):
    with being_backed_up(db, seconds=2), open_database(db) as database, database.writing() as connection:
        assert connection.exec_driver_sql("UPDATE ledger SET setback = NULL").rowcount == 1


@windows
def test_a_spare_that_is_held_is_not_taken_for_damaged(db):
    with open_database(db) as database:
        (spare := Spare(database)).follow(1)
        spare.flush()
        with being_backed_up(spare_path(db), seconds=4.5), pytest.raises(InputError, match="other program"):
            spare.give_back()
        assert spare.give_back() == {1}


@windows
def test_a_log_file_that_is_being_viewed_loses_no_message(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    (log := beside(tmp_path / "a.db", "log")).write_text("x" * 1_000_000)
    keep_log_file(tmp_path / "a.db")
    with log.open("rb"):
        logging.warning("viewed")
    logging.warning("later")
    logging.getLogger().handlers[0].close()
    assert ("viewed" in beside(log, "1").read_text(), "later" in log.read_text()) == (True, True)


@windows
@pytest.mark.parametrize("newcomer", ["a backup", "rubbish"])
def test_a_database_overwritten_under_a_recorder_and_a_terminal_is_rebuilt(station, tmp_path, newcomer):
    first = station.run().start_logging()
    older = back_up(station.db, tmp_path / "older.db", None)
    second = station.start_logging(1)
    until(lambda: (mark := read_mark(station.db)) and mark.last_number == second)
    shown = {test: station.times_s(test).tolist() for test in (first, second)}
    written = older.read_bytes() if newcomer == "a backup" else b"time,dial\n" * 999
    station.db.write_bytes(written)
    until(lambda: station.alarm("rebuilt"))
    station.client.act(first, station.procedure(first), "loaded")
    station.wait_for_readings(second)
    for test, before in shown.items():
        assert station.times_s(test)[: len(before)].tolist() == before
        assert not station.procedure(test).of(LoggingGap)
    station.kill()
    assert check_database(station.db).problems == []
    assert [path.read_bytes() for path in tmp_path.glob("real.db.replaced-*")] == [written]


def test_a_backup_written_over_it_just_after_a_checkpoint_is_noticed(db, tmp_path):
    with closing(Storage(db, patience_s=1)) as storage:
        older = back_up(db, tmp_path / "older.db", None)
        with storage.database.writing():
            pass
        storage.database.checkpoint()
        db.write_bytes(older.read_bytes())
        assert not storage.is_in_place()
