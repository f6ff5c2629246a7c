import shutil
from datetime import UTC, datetime, timedelta
from itertools import count
from types import SimpleNamespace

import pytest

from daq.access.copies import make_station
from daq.access.stored import find_tests
from daq.access.upkeep import back_up, check_database, restoring
from daq.core.clock import SteppedClock
from daq.core.errors import InputError
from daq.core.live import read_live
from daq.core.paths import beside
from daq.recorder.housekeeping import Housekeeping
from daq.recorder.recorder import Recorder
from daq.station.model import Backups
from daq.store.opening import open_database, read_database
from daq.store.spare import Spare
from daq.upkeep.backups import automatic_backups, rotate_backup
from tests.files import SHEET, format_1, result_in, tamper, times_in
from tests.lab import MORNING, open_lab
from tests.processes import in_this_process, soilbench

ALTER = "UPDATE readings SET raw = raw + 1 WHERE stream_id = 1"


@pytest.fixture
def db(tmp_path):
    open_database(path := format_1(tmp_path)).close()
    return path


@pytest.fixture(autouse=True)
def a_second_between_backups(monkeypatch):
    seconds, start = count(), datetime.now(UTC)
    clock = SimpleNamespace(now=lambda zone: start + timedelta(seconds=next(seconds)))
    monkeypatch.setattr("daq.upkeep.backups.datetime", clock)


def test_a_backup_of_an_altered_database_is_not_called_good(db, tmp_path):
    tamper(db, ALTER)
    done = in_this_process("backup", "--db", db, "--output", tmp_path / "copy.db")
    assert (done.returncode, done.stdout) == (1, "")
    assert "Test 1: Readings of dial" in done.stderr


def test_damage_that_only_the_full_check_sees_makes_no_backup(db, tmp_path):
    # An index that lacks a row passes SQLite's quick check.
    index = "UPDATE sqlite_master SET sql = replace(sql, '(status)', '(kind)') WHERE name = 'ix_tests_status'"
    tamper(db, f"PRAGMA writable_schema = ON; {index}")
    with pytest.raises(InputError, match=r"No backup was made.*old\.db is damaged"):
        back_up(db, tmp_path / "copies/copy.db", None)
    assert list((tmp_path / "copies").iterdir()) == []


def test_the_last_good_backup_is_never_rotated_out(db, tmp_path):
    good = rotate_backup(db, tmp_path / "copies", keep=1)
    tamper(db, ALTER)
    for _ in range(3):
        with pytest.raises(InputError, match="no good backup"):
            rotate_backup(db, tmp_path / "copies", keep=1)
    assert automatic_backups(db, tmp_path / "copies") == [good]
    assert len(automatic_backups(db, tmp_path / "copies", doubtful=True)) == 1
    assert check_database(good).problems == []


@pytest.mark.parametrize("left_empty", [False, True])
def test_a_backup_folder_that_has_vanished_is_an_alarm_and_is_not_made_again(db, tmp_path, left_empty):
    folder = tmp_path / "stick"
    with open_database(db) as database:
        keeper = Housekeeping(db, Backups(folder=folder), Spare(database))
        keeper.make_round()
        assert (keeper.troubles, len(list(folder.iterdir()))) == ({}, 1)
        folder.rename(tmp_path / "in a pocket")
        if left_empty:
            folder.mkdir()
        keeper.make_round()
        assert "Connect that disk" in keeper.troubles["folder"]
        assert (folder.exists(), list(folder.glob("*"))) == (left_empty, [])
        shutil.copytree(tmp_path / "in a pocket", folder, dirs_exist_ok=True)
        keeper.make_round()
        assert keeper.troubles == {}


@pytest.mark.parametrize("second_is", ["new", "a copy of the first"])
def test_two_benches_back_up_to_one_folder_under_one_name(tmp_path, second_is):
    first, second, folder = tmp_path / "a/soilbench.db", tmp_path / "b/soilbench.db", tmp_path / "shared"
    open_database(first).close()
    if second_is != "new":
        second.parent.mkdir()
        make_station(shutil.copy(first, second))

    def keep_house(db, every_h):
        with open_database(db) as database:
            keeper = Housekeeping(db, Backups(folder=folder, keep=1, every_h=every_h), Spare(database))
            keeper.make_round()
        assert keeper.troubles == {}
        return set(folder.iterdir())

    (firsts,) = keep_house(first, 12)
    (seconds,) = keep_house(second, 12) - {firsts}
    (later,) = (after := keep_house(second, 1e-9)) - {firsts, seconds}
    assert after == {firsts, later} == keep_house(first, 12)


def test_backups_with_later_work_outlive_a_whole_folder_that_is_put_back(tmp_path):
    db, folder = tmp_path / "bench/soilbench.db", tmp_path / "shared"

    def keep_house():
        with open_database(db) as database:
            keeper = Housekeeping(db, Backups(folder=folder, keep=1, every_h=1e-9), Spare(database))
            keeper.make_round()
        return " ".join(keeper.troubles.values())

    assert not keep_house() + keep_house()
    shutil.copytree(db.parent, tmp_path / "old")
    assert in_this_process("import", SHEET, "--db", db).returncode == 0
    assert not keep_house()
    shutil.rmtree(db.parent)
    shutil.copytree(tmp_path / "old", db.parent)
    assert "gone back in time" in keep_house() == keep_house()
    (later,) = folder.glob("*-later-*")
    with read_database(later) as kept:
        assert len(find_tests(kept)) == 1
    later.rename(tmp_path / later.name)
    assert not keep_house()


@pytest.fixture
def worked_on(tmp_path):
    """A backup under the first load; then a second load, a second test on a rig, and a sheet."""
    with open_lab(tmp_path) as lab:
        lab.load(first := lab.start_oedometer())
        lab.wait(600)
        backup = back_up(lab.db, tmp_path / "backup.db", None)
        lab.load(first)
        lab.start_oedometer("oed-2")
        lab.wait(600)
        lab.client.start_worksheet("water content", {"fields": {}})
        with pytest.raises(InputError, match="soilbench stop"), restoring(lab.db, backup):
            pass
    return SimpleNamespace(db=lab.db, station=lab.station, backup=backup, times=times_in(lab.db, first))


def resumed(lab):
    with Recorder(lab.db, lab.station, SteppedClock(600, MORNING + 2000)) as recorder:
        recorder.tick()
        return read_live(lab.db)


@pytest.mark.long
def test_a_restore_keeps_later_work_and_the_file_that_it_replaces(worked_on):
    tamper(worked_on.db, ALTER)
    before = worked_on.db.read_bytes()
    asked = soilbench("restore", worked_on.backup, "--db", worked_on.db, input="")
    assert (asked.returncode, worked_on.db.read_bytes()) == (1, before)
    assert "Test 3 is later than the backup" in asked.stdout
    assert "Nothing would be lost" in asked.stdout
    assert soilbench("restore", worked_on.backup, "--db", worked_on.db, "--yes").returncode == 0
    assert [path.read_bytes() for path in worked_on.db.parent.glob("lab.db.replaced-*")] == [before]
    assert (times_in(worked_on.db, 1), check_database(worked_on.db).problems) == (worked_on.times, [])
    live = resumed(worked_on)
    assert live["rigs"][0]["test"]["stage"] == "2/3 200 kPa"
    assert not [alarm for alarm in live["alarms"] if "backup" in alarm["text"]]


def test_a_restore_says_what_is_lost_reuses_no_number_and_asks_for_no_load(worked_on):
    worked_on.db.write_text("rubbish")
    beside(worked_on.db, "spare").unlink()
    with restoring(worked_on.db, worked_on.backup) as restoration:
        assert "These tests are missing: 2, 3." in restoration.lost[0]
        restoration.carry_out()
    assert "stored as test 4" in in_this_process("import", SHEET, "--db", worked_on.db).stdout
    live = resumed(worked_on)
    assert any("What was done since to test 1 is lost" in alarm["text"] for alarm in live["alarms"])
    assert live["rigs"][0]["test"]["next_action"].startswith("Restored: is 100 kPa on?")
    assert live["rigs"][0]["test"]["elapsed_s"] == pytest.approx(2000, abs=900)
    assert any("put back to an earlier copy" in warning for warning in result_in(worked_on.db, 1)["warnings"])


def test_a_backup_put_to_work_on_another_computer_says_what_it_is(worked_on, tmp_path):
    worked_on.db = shutil.copy(worked_on.backup, tmp_path / "elsewhere.db")
    assert any("is a backup from" in alarm["text"] for alarm in resumed(worked_on)["alarms"])


def test_a_backup_of_format_1_is_restored_and_left_as_it_is(db, tmp_path):
    backup = beside(db, "format-1.backup")
    before = backup.read_bytes()
    assert in_this_process("import", SHEET, "--db", db, "--again").returncode == 0
    with restoring(db, backup) as restoration:
        assert (restoration.kept, restoration.lost) == (["Test 8 is later than the backup, and is kept."], [])
        restoration.carry_out()
    with read_database(db) as database:
        assert (len(find_tests(database)), backup.read_bytes()) == (8, before)


def test_the_spare_lets_go_of_a_test_once_it_has_ended_and_is_backed_up(lab):
    done, running = lab.start_oedometer(), lab.start_oedometer("oed-2")
    lab.do(done, "finished")
    keeper = lab.bench.recorder._housekeeping
    keeper.flush_spare()
    keeper.make_round()
    with read_database(beside(lab.db, "spare")) as spare:
        assert [test.id for test in find_tests(spare)] == [running]
