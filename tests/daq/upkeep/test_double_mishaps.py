"""One mishap on top of another, and tired people putting things right."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from daq.access import tins
from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.stored import carried_bytes, find_tests, load_log
from daq.access.upkeep import back_up, check_database, restoring
from daq.core.errors import InputError
from daq.core.events import Loaded, Restored
from daq.core.paths import beside
from daq.procedures.catalogue import procedure_of
from daq.store.files import RecorderPresentError, recorder_lock
from daq.store.opening import open_database, read_database
from tests.files import format_1, result_in, tamper, times_in
from tests.lab import restart, until

posix = pytest.mark.skipif(sys.platform == "win32", reason="overwrites files that are open")


def weigh(db, test, **cells):
    with open_database(db) as database:
        client = Client(database)
        test = test or client.start_worksheet("water content", {"fields": {}})
        client.act(test, procedure_of(load_log(database, test).events), "cells", {"row": 0, "cells": cells})
    return test


@pytest.fixture
def db(tmp_path):
    weigh(path := tmp_path / "lab.db", None, **{"tin number": "7", "tin": 20.0, "wet": 60.0, "dry": 50.0})
    return path


def restore(db, backup):
    with restoring(db, backup) as restoration:
        restoration.carry_out()
    return restoration


def water_pct(db, test):
    return round(result_in(db, test)["water_content_pct"], 1)


def test_a_restore_keeps_a_second_copy_of_a_test_apart_and_remembers_later_tares(db, tmp_path):
    backup = back_up(db, tmp_path / "backup.db", None)
    with open_database(db) as database:
        (carried := tmp_path / "one.soilbench").write_bytes(carried_bytes(database, 1))
        import_records(database, [(carried, None)], again=True)
    weigh(db, 2, dry=40.0)
    weigh(db, None, **{"tin number": "7", "tin": 25.0})
    assert restore(db, backup).lost == []
    assert [water_pct(db, test) for test in (1, 2)] == [33.3, 100.0]
    with read_database(db) as database:
        assert tins.remembered_tare(database, "7") == 25.0


def test_a_restore_prefers_a_sound_test_to_an_altered_backup_of_it(db, tmp_path):
    backup = back_up(db, tmp_path / "backup.db", None)
    tamper(backup, "UPDATE events SET data = replace(data, '50.0', '45.0')")
    assert "altered in the backup" in restore(db, backup).kept[0]
    assert (water_pct(db, 1), check_database(db).problems) == (33.3, [])


def test_what_is_entered_while_a_restore_waits_for_its_answer_is_not_dropped(db, tmp_path):
    with restoring(db, back_up(db, tmp_path / "backup.db", None)) as restoration:
        weigh(db, None, tin=1.0)
        with pytest.raises(InputError, match="meanwhile"):
            restoration.carry_out()
    assert len(check_database(db).seals) == 2


def test_a_withdrawal_that_is_slipped_in_does_not_quieten_check(db):
    tamper(
        db,
        """UPDATE events SET data = replace(data, '50.0', '45.0'); UPDATE tests SET status = 'withdrawn';
        INSERT INTO events VALUES (NULL, 1, 'k', 0, 0, 'withdrawn', '', '{"reason": "x"}', '', 3)""",
    )
    assert "has been changed" in check_database(db).problems[0]


@posix
def test_going_back_in_time_is_noticed_with_no_recorder(db, tmp_path):
    older = shutil.copy(db, tmp_path / "older.db")
    with open_database(db) as database:
        Client(database).start_worksheet("water content", {"fields": {}})
        shutil.copyfile(older, db)
        with pytest.raises(InputError, match="gone back in time"):
            Client(database).start_worksheet("water content", {"fields": {}})
    with pytest.raises(InputError, match="gone back in time"):
        back_up(db, tmp_path / "backup.db", None)
    assert weigh(db, None, tin=1.0) == 3
    verdict = check_database(db)
    assert (verdict.problems, "gone back in time" in verdict.notes[0]) == ([], True)


def test_a_new_database_is_given_the_tests_that_no_backup_has(lab):
    lab.keep_only("oed-1")
    lab.station.write_text(lab.station.read_text().replace("simulated = true", ""))
    lab.client.ask("reload")
    lab.load(test := lab.start_oedometer())
    lab.do(test, "finished")
    times = times_in(lab.db, test)
    restart(lab, 10, lab.db.unlink)
    assert "has gone" in lab.alarms()[0]
    assert times_in(lab.db, test) == times


@pytest.mark.parametrize("held", ["", "spare"])
def test_a_lock_on_either_file_does_not_keep_the_recorder_from_starting(lab, held):
    lab.keep_only("oed-1")
    lab.do(test := lab.start_oedometer(), "armed")
    with closing(sqlite3.connect(beside(lab.db, held) if held else lab.db)) as other:
        restart(lab, 1, lambda: other.execute("BEGIN IMMEDIATE"))
        before = lab.log(test).readings
        lab.bench.recorder.step()
        lab.clock.advance_to(lab.clock.now() + 0.1)
        lab.bench.recorder.step()
    until(lambda: lab.wait(0) or lab.log(test).readings > before)


def test_an_altered_test_is_still_made_good_from_the_spare_and_still_doubted(lab, tmp_path):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()
    tamper(lab.db, "UPDATE readings SET raw = raw + 0.001")
    lab.database.checkpoint()
    older = shutil.copy(lab.db, tmp_path / "older.db")
    lab.load(test)
    restart(lab, 1, lambda: shutil.copyfile(older, lab.db))
    assert len(lab.procedure(test).of(Loaded)) == 1
    assert lab.result(test)["log"]["problems"]


def overwrite(lab, **sources):
    lab.bench.recorder._housekeeping.flush_spare()
    lab.database.checkpoint()
    lab.wait(0)
    for name, source in sources.items():
        shutil.copyfile(source, lab.db if name == "db" else beside(lab.db, name))
    return until(lambda: lab.wait(0) or [alarm for alarm in lab.alarms() if "overwritten" in alarm])


@posix
def test_the_whole_folder_copied_back_loses_no_event_and_owns_up_to_the_readings(lab, tmp_path):
    first = lab.start_oedometer()
    lab.bench.recorder._housekeeping.flush_spare()
    lab.database.checkpoint()
    older = {"db": lab.db, "spare": beside(lab.db, "spare")}
    older = {name: shutil.copy(path, tmp_path / f"older {name}") for name, path in older.items()}
    lab.load(first)
    second = lab.start_oedometer("oed-2")
    overwrite(lab, **older)
    assert any("Readings of tests 1, 2 were lost" in alarm for alarm in lab.alarms())
    lab.wait(120)
    assert (len(lab.procedure(first).of(Loaded)), lab.log(second).readings > 0) == (1, True)
    assert all(lab.procedure(test).last(Restored) for test in (first, second))
    assert check_database(lab.db).problems == []


@posix
def test_moved_while_an_oedometer_logs_slowly_nothing_is_said_to_be_lost(watched):
    watched.load(test := watched.start_oedometer(hold=24.0))
    watched.wait(1500)
    watched.db.rename(watched.db.with_name("moved.db"))
    watched.wait(0)
    assert ["put back whole" in alarm for alarm in until(watched.alarms)] == [True]
    watched.wait(1)
    assert (len(watched.alarms()), watched.procedure(test).of(Restored)) == (1, [])


@posix
def test_overwritten_by_a_copy_of_format_1_it_is_rebuilt_from_that(lab, tmp_path):
    assert "rebuilt from what overwrote it" in overwrite(lab, db=format_1(tmp_path))[0]
    assert len(find_tests(lab.database)) == 7


@posix
def test_a_lock_file_that_is_deleted_is_taken_again(lab):
    beside(lab.db, "lock").unlink()
    lab.wait(0)
    with pytest.raises(RecorderPresentError), recorder_lock(lab.db):
        pass


def test_a_ledger_that_was_removed_is_begun_again_with_an_alarm(lab):
    restart(lab, 1, lambda: tamper(lab.db, "DELETE FROM ledger"))
    assert "had been removed" in lab.alarms()[0]


def test_a_station_file_that_has_lost_an_unused_end_is_used_and_the_whole_is_kept(lab):
    lab.start_oedometer()
    whole = lab.station.read_text()
    lab.station.write_text(whole[: whole.rindex("[rigs.")])
    lab.client.ask("reload")
    assert "lost its end" in lab.alarms()[0]
    assert beside(lab.db, "station-longer").read_text() == whole
