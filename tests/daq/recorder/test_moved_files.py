"""People move, delete, copy and replace the database, under a real recorder."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from daq.access.stored import find_tests
from daq.access.upkeep import back_up, check_database
from daq.core.errors import InputError
from daq.core.events import LoggingGap
from daq.core.paths import beside
from daq.store.files import wal_of
from daq.store.opening import open_database, read_database
from tests.files import SHEET, format_1, result_in, times_in
from tests.lab import until
from tests.processes import in_this_process, soilbench

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody move a file that is open")
# The recorder, with a checkpoint each fifth of a second and so its alarm after half a second.
HASTY = [
    sys.executable,
    "-c",
    "import daq.store.database as d; d.CHECKPOINT_EVERY_S = 0.2; import tui.cli; tui.cli.main()",
]


def copy_alone(station, test):
    """The times that a plain copy of the file holds. One made during a checkpoint may be torn."""
    copy = shutil.copyfile(station.db, station.db.with_name("plain copy.db"))
    try:
        return times_in(copy, test)
    except InputError:
        return []


@pytest.mark.long
def test_a_plain_copy_keeps_up_while_a_terminal_reads(station):
    test = station.run().start_logging()
    with closing(sqlite3.connect(station.db)) as reader:
        (count,) = reader.execute("SELECT count(*) FROM readings").fetchone()
        until(lambda: len(station.times_s(test)) and len(copy_alone(station, test)) >= count)


def test_a_read_that_never_ends_holds_up_no_plain_copy_or_else_is_an_alarm(station):
    test = station.run(HASTY).start_logging()
    with closing(sqlite3.connect(station.db)) as reader:
        (seen,) = reader.execute("BEGIN").execute("SELECT count(*) FROM readings").fetchone()
        if sys.platform == "win32":
            until(lambda: station.alarm("a plain copy"))
        else:
            until(lambda: len(copy_alone(station, test)) >= seen + 10)
        assert reader.execute("SELECT count(*) FROM readings").fetchone() == (seen,)
    station.client.act(test, station.procedure(test), "loaded")
    saved = len(station.times_s(test))
    until(lambda: len(copy_alone(station, test)) >= saved)
    assert (station.procedure(test).of(LoggingGap), check_database(station.db).problems) == ([], [])


def delete_all(db, older):
    for path in db.parent.glob(f"{db.name}*"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


MISHAPS = {
    "moved": (lambda db, older: db.rename(db.with_name("moved.db")), "put back whole"),
    "deleted": (lambda db, older: db.unlink(), "put back whole"),
    "deleted with all beside it": (delete_all, "put back whole"),
    "its wal deleted": (lambda db, older: wal_of(db).unlink(), "put back whole"),
    "replaced": (lambda db, older: older.replace(db), "put back whole"),
    "overwritten": (lambda db, older: shutil.copyfile(older, db), "rebuilt"),
    "overwritten by rubbish": (lambda db, older: db.write_text("time,dial\n" * 999), "rebuilt"),
    "emptied": (lambda db, older: db.write_bytes(b""), "rebuilt"),
}


@posix
@pytest.mark.parametrize(
    "mishap",
    [name if name == "moved" else pytest.param(name, marks=pytest.mark.long) for name in MISHAPS],
)
@pytest.mark.long
def test_under_a_recorder_it_is_an_alarm_and_no_reading_is_lost(station, tmp_path, mishap):
    first = station.run(HASTY).start_logging()
    older = back_up(station.db, tmp_path / "older.db", None)
    tests = first, station.start_logging(1)
    until(lambda: copy_alone(station, tests[1]))
    shown = [station.times_s(test).tolist() for test in tests]
    station.let_go()
    happen, told = MISHAPS[mishap]
    happen(station.db, older)
    until(lambda: station.alarm(told))
    assert soilbench("status", "--db", station.db).returncode == 1
    station.client.act(first, station.procedure(first), "loaded")
    station.wait_for_readings(tests[1])
    station.kill()
    assert check_database(station.db).problems == []
    station.run()
    for test, before in zip(tests, shown, strict=True):
        assert station.times_s(test)[: len(before)].tolist() == before
        assert len(until(lambda test=test: station.procedure(test).of(LoggingGap))) == 1
    assert station.procedure(first).increments


@posix
@pytest.mark.long
def test_a_terminal_that_was_open_follows_the_database_back(station):
    test = station.run().start_logging()
    station.db.unlink()
    until(lambda: station.alarm("put back whole"))
    station.wait_for_readings(test)
    station.client.act(test, station.procedure(test), "note", {"text": "still here"})
    station.stop()
    assert result_in(station.db, test)["log"]["problems"] == []


@pytest.mark.long
def test_no_database_is_made_beside_an_orphaned_wal(station, tmp_path):
    test = station.run().start_logging()
    shown = station.times_s(test).tolist()
    station.let_go()
    station.kill()
    moved = station.db.rename(tmp_path / "moved.db")
    for command in (["record", "--station", station.station], ["list"], ["import", SHEET]):
        refused = soilbench(*command, "--db", station.db)
        assert (refused.returncode, "Put the database back" in refused.stderr) == (1, True)
    assert not station.db.exists()
    moved.rename(station.db)
    assert station.run().times_s(test)[: len(shown)].tolist() == shown


@pytest.mark.parametrize("end", ["stop", "kill"])
@pytest.mark.long
def test_a_backup_copied_over_it_by_hand_is_noticed_and_made_good(station, tmp_path, end):
    first = station.run(HASTY).start_logging()
    older = back_up(station.db, tmp_path / "older.db", None)
    station.client.act(first, station.procedure(first), "loaded")
    second = station.start_logging(1)
    shown = station.times_s(second).tolist()
    until(lambda: copy_alone(station, second) and len(spare_times(station, second)) >= len(shown))
    station.let_go()
    getattr(station, end)()
    shutil.copyfile(older, station.db)
    assert "gone back in time" in check_database(station.db).problems[0]
    assert "stored as test 3" in soilbench("import", SHEET, "--db", station.db).stdout
    station.run()
    assert until(lambda: station.alarm("gone back in time"))
    assert station.live()["rigs"][0]["test"]["stage"] == "1/2 25 kPa"
    assert station.times_s(second)[: len(shown)].tolist() == shown
    assert check_database(station.db).problems == []


def spare_times(station, test):
    try:
        return times_in(beside(station.db, "spare"), test)
    except InputError:
        return []


def test_a_database_that_was_put_away_on_purpose_is_begun_afresh(tmp_path):
    open_database(format_1(tmp_path)).close()
    (tmp_path / "old.db").rename(tmp_path / "last year.db")
    assert "stored as test 1" in in_this_process("import", SHEET, "--db", tmp_path / "old.db").stdout
    with read_database(tmp_path / "old.db") as database:
        assert len(find_tests(database)) == 1
    assert check_database(tmp_path / "old.db").problems == []
