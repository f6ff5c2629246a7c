"""Real processes, real files and real time. What is asserted is order and completeness, never speed."""

import json
import os
import random
import signal
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest

from daq.access.upkeep import check_database
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.events import ClockStepped, LinkLost, LinkRestored, Loaded, LoggingGap, Note
from daq.core.paths import beside
from daq.kinds import find_kind
from tests.lab import until
from tests.processes import RealStation, in_this_process, soilbench

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or ptys")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")


def shifted_clock(seconds):
    """The command, in a process whose wall clock is wrong by what a file or a number says."""
    shift = f"float(open({str(seconds)!r}).read() or 0)" if isinstance(seconds, os.PathLike) else seconds
    code = (
        f"import time; real = time.time; time.time = lambda: real() + {shift}; import tui.cli; tui.cli.main()"
    )
    return [sys.executable, "-c", code]


def test_killed_at_any_moment_it_keeps_all_it_had_saved_and_resumes(station):
    chance = random.Random(8)
    test = station.run().start_logging()
    born = uptime() - station.live()["rigs"][0]["test"]["elapsed_s"]
    for _ in range(4):
        time.sleep(chance.uniform(0, 0.5))
        shown = station.times_s(test)
        station.kill()
        assert check_database(station.db).problems == []
        assert np.array_equal(station.times_s(test)[: len(shown)], shown)
        station.run().wait_for_readings(test)
    live = until(station.live)
    assert live["rigs"][0]["test"]["elapsed_s"] == pytest.approx(live["uptime_s"] - born, abs=1)
    assert live["rigs"][0]["test"]["stage"].startswith("armed")
    assert [event.uncertain for event in station.procedure(test).of(LoggingGap)] == [False] * 4


@pytest.mark.long
def test_a_day_later_it_resumes_a_day_on_and_the_gap_is_drawn(station):
    test = station.run().start_logging()
    station.client.act(test, station.procedure(test), "loaded")
    station.wait_for_readings(test)
    assert "not logged: 1" in soilbench("stop", "--db", station.db).stdout
    assert station.process.wait(30) == 0
    # With the live file gone, as after a power cut, only the wall clock spans the gap.
    beside(station.db, "live").unlink()
    station.run(shifted_clock(86_400)).wait_for_readings(test, 1)
    assert until(station.live)["rigs"][0]["test"]["elapsed_s"] == pytest.approx(86_400, abs=120)
    record, kind = station.procedure(test).record(station.log(test)), find_kind("oedometer")
    assert record.gaps[0].seconds == pytest.approx(86_400, abs=120)
    result = kind.reduce(record)
    assert any("Gaps in logging" in warning for warning in result["warnings"])
    assert any(series.style == "gap" for figure in kind.figures(record, result) for series in figure.series)


@pytest.mark.long
@linux
def test_a_clock_put_forward_while_the_recorder_is_stopped_is_not_elapsed_time(station):
    test = station.run().start_logging()
    station.client.act(test, station.procedure(test), "loaded")
    asked = until(station.live)["rigs"][0]["test"]["next_action"]
    station.stop()
    # Further than the computer has been up, so that it looks like a reboot.
    station.run(shifted_clock(uptime() + 2 * 86_400)).wait_for_readings(test, 1)
    view = until(station.live)["rigs"][0]["test"]
    assert view["elapsed_s"] < 600
    assert (view["next_action"], station.alarm("overdue")) == (asked, None)


@pytest.mark.long
def test_the_wall_clock_stepped_both_ways_under_a_running_recorder(station, tmp_path):
    shift = tmp_path / "shift"
    shift.write_text("0")
    test = station.run(shifted_clock(shift)).start_logging()
    for number, seconds in enumerate((-3600, 7200), 1):
        (tmp_path / "next").write_text(str(seconds))
        (tmp_path / "next").replace(shift)
        until(lambda wanted=number: len(station.procedure(test).of(ClockStepped)) == wanted)
        station.wait_for_readings(test)
    assert station.times_s(test)[-1] < 600
    steps = [event.by_s for event in station.procedure(test).of(ClockStepped)]
    assert steps == pytest.approx([-3600, 10_800], abs=1)


@pytest.mark.long
@posix
def test_summer_time_is_no_event(station, monkeypatch):
    change = time.gmtime(time.time() + 6)
    rule = f"{change.tm_yday - 1}/{change.tm_hour}:{change.tm_min}:{change.tm_sec}"
    monkeypatch.setenv("TZ", f"WIN0SUM,{rule},{(change.tm_yday + 100) % 365}")
    test = station.run().start_logging()
    until(lambda: time.gmtime() > change)
    station.client.act(test, station.procedure(test), "note", {"text": "after the change"})
    station.wait_for_readings(test)
    assert "+0100" in beside(station.db, "log").read_text("utf-8")
    assert not station.procedure(test).of(ClockStepped)
    assert station.times_s(test)[-1] < 600


@pytest.mark.long
@posix
def test_a_computer_that_sleeps_leaves_a_gap_of_the_right_length(station):
    test = station.run().start_logging()
    station.process.send_signal(signal.SIGSTOP)
    asleep = uptime()
    until(lambda: station.live() is None)
    assert soilbench("status", "--db", station.db, "--json").returncode == 2
    until(lambda: uptime() > asleep + 3.5)
    slept_s = uptime() - asleep
    station.process.send_signal(signal.SIGCONT)
    gap = until(lambda: station.procedure(test).last(LoggingGap))
    assert gap.cause == "paused"
    assert gap.to_s - gap.from_s >= slept_s - 0.1
    station.wait_for_readings(test)


@pytest.mark.long
@posix
def test_unplugged_hung_and_babbling_instruments_come_back_and_trouble_no_other(tmp_path):
    with RealStation(tmp_path, rigs=4, over="pty") as station:
        station.run()
        *troubled, calm = (station.start_logging(rig) for rig in range(4))
        station.servers[0].unplug()
        station.servers[1].faults.silence = True
        station.servers[2].faults.babble = True
        until(lambda: len([text for text in station.alarms() if "link lost" in text]) == 3)
        status = soilbench("status", "--db", station.db, "--json")
        assert status.returncode == 1
        assert [rig["value"] for rig in json.loads(status.stdout)["rigs"]] == [None, None, None, 1.0]
        station.servers[0].replug()
        station.servers[1].faults.silence = station.servers[2].faults.babble = False
        for test in troubled:
            until(lambda test=test: station.procedure(test).last(LinkRestored))
            station.wait_for_readings(test)
            assert set(station.log(test).streams["dial"].raw) == {1.0}
        assert not station.procedure(calm).of(LinkLost)
        with closing(sqlite3.connect(station.db)) as connection:
            faulty = connection.execute("SELECT DISTINCT test_id FROM faults JOIN streams ON id = stream_id")
            assert sorted(row[0] for row in faulty) == troubled
        until(lambda: not station.alarms())
        assert soilbench("status", "--db", station.db).returncode == 0


def assert_caught_up(station, test, unsaved_from_s, unsaved_to_s):
    until(lambda: station.times_s(test)[-1] > unsaved_to_s)
    times_s = station.times_s(test)
    assert np.count_nonzero((times_s > unsaved_from_s) & (times_s < unsaved_to_s)) >= 5
    assert check_database(station.db).problems == []


def while_unsaved(station, test):
    until(lambda: station.alarm("NOT being saved"))
    saved_to_s = station.times_s(test)[-1]
    until(lambda: (live := station.live()) and live["rigs"][0]["test"]["elapsed_s"] > saved_to_s + 2)
    assert station.times_s(test)[-1] == saved_to_s
    return saved_to_s, saved_to_s + 2


def test_a_locked_database_is_an_alarm_and_loses_nothing(station):
    test = station.run().start_logging()
    with closing(sqlite3.connect(station.db, timeout=20)) as other:
        other.execute("BEGIN EXCLUSIVE")
        unsaved = while_unsaved(station, test)
        assert station.alarm("locked by another program")
    assert_caught_up(station, test, *unsaved)


@pytest.mark.long
@posix
def test_readings_still_unsaved_at_a_stop_go_in_at_the_next_start(station):
    test = station.run().start_logging()
    with closing(sqlite3.connect(station.db, timeout=20)) as other:
        other.execute("BEGIN EXCLUSIVE")
        unsaved = while_unsaved(station, test)
        station.process.terminate()
        assert station.process.wait(30) == 0
    station.run()
    assert_caught_up(station, test, *unsaved)


@linux
@pytest.mark.long
def test_a_disk_that_takes_no_more_is_an_alarm_and_loses_nothing(station):
    test = station.run().start_logging()
    recorder, unlimited = psutil.Process(station.process.pid), psutil.RLIM_INFINITY
    recorder.rlimit(psutil.RLIMIT_FSIZE, (station.db.with_name("real.db-wal").stat().st_size, unlimited))
    unsaved = while_unsaved(station, test)
    recorder.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    assert_caught_up(station, test, *unsaved)


@linux
@pytest.mark.long
def test_on_a_full_disk_stop_leaves_the_recorder_running_and_a_forced_end_owns_up(station):
    test = station.run().start_logging()
    recorder, unlimited = psutil.Process(station.process.pid), psutil.RLIM_INFINITY

    def fill_the_disk():
        # The live file is shorter than this, and no page of a database can be written within it.
        recorder.rlimit(psutil.RLIMIT_FSIZE, (4000, unlimited))

    # A stop that gets through in the moment before the alarm.
    fill_the_disk()
    with pytest.raises(InputError, match="not confirmed"):
        station.client.ask("stop")
    refused = in_this_process("stop", "--db", station.db)
    assert (refused.returncode, "The recorder goes on" in refused.stderr) == (1, True)
    unsaved = while_unsaved(station, test)
    recorder.rlimit(psutil.RLIMIT_FSIZE, (unlimited, unlimited))
    assert_caught_up(station, test, *unsaved)
    station.wait_for_readings(test)

    fill_the_disk()
    until(lambda: (alarm := station.alarm("NOT being saved")) and alarm["active"])
    station.process.terminate()
    assert station.process.wait(30) == 1
    station.run()
    until(lambda: station.alarm("may be lost"))


def test_the_same_command_from_two_terminals_is_carried_out_once(station):
    test = station.run().start_logging()

    def both(name, args):
        seen = station.procedure(test)
        with ThreadPoolExecutor(2) as terminals:
            sent = [terminals.submit(station.client.act, test, seen, name, args) for _ in range(2)]
        return sorted(str(each.exception() or "") for each in sent)

    for event, args in ((Note, {"text": "flooded"}), (Loaded, {})):
        done, refused = both(event.type, args)
        assert (done, "another terminal" in refused) == ("", True)
        assert len(station.procedure(test).of(event)) == 1


@pytest.mark.long
def test_a_second_recorder_is_refused_and_a_backup_can_be_made_while_logging(station, tmp_path):
    test = station.run().start_logging()
    second = soilbench("record", "--db", station.db, "--station", station.station)
    assert second.returncode == 1
    assert second.stderr.count("\n") == 1
    assert "already logs" in second.stderr
    before = station.log(test).readings
    assert soilbench("backup", "--db", station.db, "--output", tmp_path / "copy.db").returncode == 0
    assert check_database(tmp_path / "copy.db").readings >= before
    station.wait_for_readings(test)
    assert until(lambda: list(beside(station.db, "backups").glob("real-auto-*.db")))


def test_a_command_is_refused_when_no_recorder_is_there(station):
    test = station.run().start_logging()
    station.kill()
    until(lambda: station.live() is None)
    with pytest.raises(InputError, match="not running"):
        station.client.act(test, station.procedure(test), "loaded")
    assert json.loads(in_this_process("status", "--db", station.db, "--json").stdout)["recorder"] == "dead"
