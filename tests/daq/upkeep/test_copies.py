"""Looking at a backup or a copy changes nothing, until a person makes it a station."""

import shutil
import sys
from pathlib import Path

import psutil
import pytest

from daq.access.client import Client
from daq.access.copies import is_copy
from daq.access.upkeep import back_up, restoring
from daq.core.errors import InputError
from daq.core.live import is_alive, read_live
from daq.core.paths import beside
from daq.store.opening import open_database
from tests.lab import until
from tests.processes import SOILBENCH, in_this_process
from tests.terminal import Terminal

FORMAT_2 = Path(__file__).parents[2] / "fixtures/format-2/soilbench.db"


def test_a_database_is_a_station_only_where_it_was_made_or_restored(tmp_path):
    open_database(db := tmp_path / "bench/lab.db").close()
    backup = back_up(db, tmp_path / "backup.db", None)
    whole_folder = shutil.copytree(db.parent, tmp_path / "stick") / db.name
    with restoring(restored := tmp_path / "new/lab.db", backup) as restoration:
        restoration.carry_out()
    found = [is_copy(path) for path in (db, restored, tmp_path / "none.db", backup, whole_folder)]
    assert found == [False, False, False, True, True]


@pytest.mark.parametrize("was_a_station", [False, True])
def test_a_conversion_does_not_make_a_station_of_a_copy(tmp_path, was_a_station):
    db = Path(shutil.copy(FORMAT_2, tmp_path))
    if was_a_station:
        beside(db, "live").touch()
    assert is_copy(db) != was_a_station
    open_database(db).close()
    assert (is_copy(db), is_copy(beside(db, "format-2.backup"))) == (not was_a_station, True)


def test_what_is_open_for_looking_takes_no_change(tmp_path):
    # It is read through a scratch copy, where the change would be lost without a word.
    with (
        Client.open_to_read(shutil.copy(FORMAT_2, tmp_path)) as client,
        pytest.raises(InputError, match="looking"),
    ):
        client.withdraw(1, "a slip")


def test_advice_to_stop_names_the_database(lab):
    refused = in_this_process("restore", back_up(lab.db, lab.db.with_name("b.db"), None), "--db", lab.db)
    assert f'`soilbench stop --db "{lab.db}"`' in refused.stderr


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_the_screens_on_a_backup_write_nothing_and_start_no_recorder_until_told(station, tmp_path):
    station.run().start_logging()
    backup = back_up(station.db, tmp_path / "backups/one.db", None)
    station.stop()
    before, command = backup.read_bytes(), [*SOILBENCH, "--db", backup, "--station", station.station]
    with Terminal(command) as terminal:
        terminal.wait_for("only for looking")
        terminal.wait_for("U-1")
        terminal.press("\r")
        terminal.wait_for("Test 1")
        assert psutil.Process(terminal.process.pid).children() == []
        terminal.press("\x03")
        terminal.wait_for("has not been changed")
        terminal.press("y")
        assert terminal.ends() == 0
    assert (list(backup.parent.iterdir()), backup.read_bytes()) == ([backup], before)
    with Terminal(command) as terminal:
        terminal.wait_for("U-1")
        terminal.press("\x1b[20~")
        terminal.wait_for("Two stations")
        terminal.idle(0.5)
        terminal.press("y")
        try:
            terminal.wait_for("logging 1 of 2 rigs")
        finally:
            psutil.Process(until(lambda: is_alive(live := read_live(backup)) and live)["pid"]).kill()
    assert not is_copy(backup)


def test_a_second_name_of_a_database_is_not_written_to(tmp_path):
    open_database(db := tmp_path / "lab.db").close()
    (link := tmp_path / "link.db").hardlink_to(db)
    with pytest.raises(InputError, match="hard link"):
        open_database(link)
    open_database(db).close()
