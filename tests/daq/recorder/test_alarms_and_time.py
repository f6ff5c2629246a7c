import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from daq.access.alarms import past_alarms
from daq.access.client import Client
from daq.access.upkeep import back_up, shared_folder_warning
from daq.core.clock import SteppedClock
from daq.core.errors import InputError
from daq.core.events import ClockStepped, Thinned
from daq.core.live import read_live
from daq.recorder import housekeeping
from daq.recorder.recorder import Recorder
from daq.recorder.resume import ClockTimes, resume
from daq.station.model import Backups
from daq.store.opening import open_database
from daq.store.spare import Spare
from tests.lab import CYLINDER, OEDOMETER, open_lab
from tui.text.bench import due_line


def run_by_seconds(lab, seconds, step_s=20):
    for _ in range(seconds // step_s):
        lab.wait(step_s)


@pytest.mark.long
def test_a_sound_test_raises_no_alarm(watched):
    test = watched.start_oedometer(loads="25 800 100", hold=0.4)
    for _ in range(3):
        watched.load(test)
        run_by_seconds(watched, 1400)
    assert watched.alarms() == []


def test_a_dial_that_sticks_in_full_flow(watched):
    test = watched.start_oedometer(loads="400")
    watched.load(test)
    watched.wait(100)
    cell, held_mm = watched.rigs["oed-1"], watched.rigs["oed-1"].dial_mm()
    cell._read = lambda *_: held_mm
    watched.wait(90)
    assert watched.alarms() == [
        "oed-1: dial-1 is not moving: is the load on, and the gauge this rig's, free and touching?"
    ]


def test_a_dial_that_never_moves(watched):
    watched.rigs["oed-1"]._read = lambda *_: 1.0
    test = watched.start_oedometer()
    watched.wait(20)
    watched.do(test, "loaded")
    watched.wait(100)
    assert "not moving" in watched.alarms()[0]


def test_the_end_of_travel_is_an_alarm_and_then_a_warning(watched):
    watched.rigs["oed-1"].reseat_dial(11.5)
    test = watched.start_oedometer(loads="800")
    watched.load(test)
    assert watched.alarms() == []
    watched.wait(900)
    assert any("end of its travel" in alarm for alarm in watched.alarms())
    assert any("end of its range" in warning for warning in watched.result(test)["warnings"])


def test_an_overload_is_a_fault_and_never_a_number(lab):
    test = lab.start("press-1", CYLINDER)
    lab.do(test, "zeroed")
    lab.wait(1)
    before = len(lab.log(test).streams["load"].raw)
    lab.servers["transmitter"].faults.overload = True
    lab.wait(1)
    assert len(lab.log(test).streams["load"].raw) == before
    assert lab.alarms() == ["press-1: load-1 reports overload"]
    with closing(sqlite3.connect(lab.db)) as connection:
        assert connection.execute("SELECT code, count(*) FROM faults").fetchone() == ("overload", 10)


def test_a_balance_switched_to_another_unit_is_converted(lab):
    test = lab.start("perm-1", {"length": 150.0, "diameter": 75.0, "head": 300.0})
    lab.rigs["perm-1"].start()
    lab.do(test, "flowing")
    lab.wait(30)
    lab.servers["a-and-d"].device.unit = "oz"
    lab.wait(30)
    assert b" oz" in lab.servers["a-and-d"].device.answer(b"Q")
    steps_g = np.diff(lab.record(test).columns["outflow"])
    assert len(steps_g) >= 59
    assert np.abs(steps_g - 0.44).max() < 0.3


def test_a_late_load_is_a_prompt_and_no_alarm(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer(hold=0.1)
    lab.load(test)
    lab.wait(900)
    assert lab.alarms() == []
    assert due_line(lab.live()).startswith("Due on oed-1: Load 200 kPa (")
    assert due_line(lab.live(), but=test) == ""


def test_an_alarm_that_has_passed_clears_itself_and_is_in_the_history(tmp_path):
    with open_lab(tmp_path) as lab:
        test = lab.start_oedometer()
        lab.do(test, "armed")
        lab.wait(1000)
        (text,) = lab.alarms()
        lab.wait(5)
        lab.do(test, "abandoned", reason="cracked")
        assert lab.alarms() == []
        (past,) = past_alarms(lab.client)
        assert past.text == text
        assert past.over_utc_s > past.raised_utc_s
    with Recorder(lab.db, lab.station, SteppedClock()) as recorder:
        recorder.tick()
        assert lab.alarms() == []


def test_news_of_a_loss_stays_through_a_restart_until_acknowledged(tmp_path):
    with open_lab(tmp_path) as lab:
        lab.bench.recorder._announce("lost", "Readings were lost")
        lab.bench.recorder.tick()
        lab.bench.recorder.tick()
        (alarm,) = lab.live()["alarms"]
        assert (alarm["text"], alarm["active"]) == ("Readings were lost", False)
    lab.station.write_text("# No rigs")
    with Recorder(lab.db, lab.station, SteppedClock()) as recorder:
        recorder.tick()
        assert lab.alarms() == [alarm["text"]]
        Client(recorder.database, wait=recorder.tick).ask("acknowledge", keys=[alarm["key"]])
        assert lab.alarms() == []
    with Recorder(lab.db, lab.station, SteppedClock()) as recorder:
        recorder.tick()
        assert read_live(lab.db)["alarms"] == []


def test_a_real_test_is_never_fed_by_a_simulated_station(watched):
    simulated = watched.station.read_text()
    watched.station.write_text(simulated.replace("simulated = true", ""))
    watched.client.ask("reload")
    test = watched.start_oedometer()
    watched.station.write_text(simulated)
    watched.client.ask("reload")
    changed_s = watched.elapsed_s(test)
    watched.wait(120)
    assert watched.log(test).streams["dial"].elapsed_s[-1] <= changed_s
    assert "no longer has dial-1" in watched.alarms()[0]


def test_a_station_file_with_a_mistake_is_not_taken_up(watched):
    test = watched.start_oedometer()
    watched.station.write_text("[rigs.x]\nknd = 1")
    with pytest.raises(InputError, match=r"rigs\.x\.knd"):
        watched.client.ask("reload")
    watched.load(test)
    assert watched.procedure(test).increments


def test_a_slip_in_the_station_file_does_not_stop_open_tests_resuming(tmp_path):
    with open_lab(tmp_path) as lab:
        lab.keep_only("oed-manual")
        test = lab.start_oedometer("oed-manual")
    lab.station.write_text("[rigs")
    with Recorder(lab.db, lab.station, SteppedClock()) as recorder:
        recorder.tick()
        assert list(recorder.ports.station.rigs) == ["oed-manual"]
        assert "last good station file" in lab.alarms()[0]
        Client(recorder.database, wait=recorder.tick).act(test, lab.procedure(test), "finished")
    with pytest.raises(InputError, match=r"station\.toml"):
        Recorder(lab.db, lab.station, SteppedClock())


def test_a_bug_met_by_one_test_does_not_stop_its_logging_or_anothers(lab, monkeypatch):
    first, second = lab.start_oedometer("oed-1"), lab.start_oedometer("oed-2")
    lab.do(first, "armed")
    monkeypatch.setattr("daq.procedures.oedometer.procedure.first_movement", lambda *_: 1 / 0)
    lab.wait(120)
    assert lab.log(first).readings > 1000
    assert lab.log(second).readings >= 3
    assert "ZeroDivisionError" in lab.alarms()[0]


@pytest.mark.long
def test_a_full_buffer_thins_the_dense_test_and_spares_the_slow_one(lab, monkeypatch):
    monkeypatch.setattr("daq.recorder.outbox.MOST_ROWS", 500)
    fast, slow = lab.start("press-1", CYLINDER), lab.start("oed-1", OEDOMETER, loads="25", hold=24.0)
    lab.do(fast, "zeroed")
    with closing(sqlite3.connect(lab.db)) as other:
        other.execute("BEGIN IMMEDIATE")
        for _ in range(30):
            lab.wait(10)
            assert len(lab.bench.recorder._outbox._held.readings) <= 502
    lab.bench.recorder._save_at = 0
    lab.wait(0)
    lab.wait(0)
    assert np.diff(lab.log(slow).streams["dial"].elapsed_s).max() <= 60.01
    dropped = sum(event.count for event in lab.procedure(fast).of(Thinned))
    assert dropped + lab.log(fast).readings == pytest.approx(6004, abs=3)


@pytest.mark.parametrize(("step_s", "uncertain"), [(-3600, False), (3600, True)])
def test_stepping_the_wall_clock_leaves_elapsed_time_alone(watched, step_s, uncertain):
    test = watched.start_oedometer()
    landed_s = watched.load(test)
    watched.clock.step_wall_clock(step_s)
    watched.wait(100)
    assert watched.elapsed_s(test) == pytest.approx(landed_s + 102)
    assert watched.procedure(test).last(ClockStepped).by_s == pytest.approx(step_s)
    assert any("uncertain" in warning for warning in watched.result(test)["warnings"]) == uncertain


@pytest.mark.parametrize(
    ("heartbeat", "utc_s", "uptime_s", "expected"),
    [
        (ClockTimes(100, 5000, 900, "now"), 8600, 4500, (3700, False)),  # the same boot, an hour on
        (ClockTimes(100, 5000, 900, "old"), 91_400, 40, (86_500, False)),  # rebooted, a day on
        (ClockTimes(100, 5000, 900, "old"), 91_400, 2000, (86_500, False)),  # and up for longer than before
        (ClockTimes(100, 5000, 900, "now"), 91_400, 2000, (1200, True)),  # the clock was put a day forward
        (ClockTimes(100, 5000, 900, "now"), 1460, 960, (160, False)),  # and back
        (ClockTimes(100, 5000, 900, "old"), 4990, 45, (145, True)),  # rebooted with no clock battery
        (ClockTimes(100, 5000, 900, "old"), 4990, 2000, (2100, True)),  # and up for longer than before
        (ClockTimes(100, 5000, 900), 91_400, 40, (86_500, False)),  # an older recorder does not name its boot
        (ClockTimes(100, 5000, 900), 91_400, 2000, (86_500, True)),
        (ClockTimes(100, 5000, 900), 1460, 960, (160, True)),
        (ClockTimes(100, 5000, 90_000), 8660, 90_060, (160, True)),
        (None, 8600, 10, (3700, False)),  # only the log is left
        (None, 10, 10, (90.001, True)),
    ],
)
def test_elapsed_time_after_a_restart(heartbeat, utc_s, uptime_s, expected):
    assert resume(ClockTimes(90, 4990), heartbeat, utc_s, uptime_s, "now") == pytest.approx(expected)


def test_backups_rotate_and_low_space_is_announced(lab, monkeypatch):
    folder = lab.db.parent / "copies"
    folder.mkdir()
    for name in (
        "lab-auto-20250101T000000Z.db",
        "lab-auto-20250102T000000Z.db",
        "lab-copy-20240101T000000Z.db",
    ):
        back_up(lab.db, folder / name, None)
    keeper = housekeeping.Housekeeping(
        lab.db, Backups(folder=folder, every_h=1e-9, keep=2), Spare(lab.database)
    )
    monkeypatch.setattr(housekeeping, "LOW_SPACE_BYTES", 10**18)
    keeper.make_round()
    older, newest, by_hand = sorted(path.name for path in folder.iterdir())
    assert (older, by_hand) == ("lab-auto-20250102T000000Z.db", "lab-copy-20240101T000000Z.db")
    assert (folder / newest).stat().st_size > 0
    assert "free some space" in keeper.troubles["space"]


@pytest.mark.parametrize("system", ["cifs", "fuse.gvfsd-fuse", "fuse.rclone"])
def test_a_network_share_is_warned_of(tmp_path, monkeypatch, system):
    assert shared_folder_warning(tmp_path / "lab.db") is None
    mounts = [(tmp_path.anchor, "ext4"), (str(tmp_path), system)]
    listed = [SimpleNamespace(mountpoint=place, fstype=system, opts="rw") for place, system in mounts]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: listed)
    assert "network share" in shared_folder_warning(tmp_path / "lab.db")


@pytest.mark.parametrize(
    ("folder", "told"),
    [
        ("OneDrive - Üniversite/Lab", "folder of OneDrive"),
        ("Dropbox (Lab)", "folder of Dropbox"),
        ("renamed cloud/Lab", "folder of OneDrive"),
        ("gvfs/smb-share", "network share"),
        ("Dropboxes and trays", None),
    ],
)
def test_a_folder_that_a_service_shares_is_an_alarm(tmp_path, monkeypatch, folder, told):
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "renamed cloud"))
    with open_database(db := tmp_path / folder / "lab.db") as database:
        keeper = housekeeping.Housekeeping(db, Backups(keep=0), Spare(database))
        keeper.make_round()
    assert told in keeper.troubles["share"] if told else keeper.troubles == {}
