"""Upgrading in the middle of a test, from the real release of each earlier format."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

from daq.access.upkeep import check_database
from daq.core.live import read_live
from daq.core.paths import beside
from daq.core.version import software
from daq.store.ledger import is_copy
from daq.store.opening import stored_format
from daq.store.schema import FORMAT
from tests.files import SHEET, result_in, times_in
from tests.lab import until
from tests.processes import SOILBENCH, RealStation, in_this_process, soilbench
from tests.releases import released

IMPORTS = {
    1: "from daq.desk import Desk as Client\nfrom daq.store.database import open_database\n"
    "from daq.stored import load_log",
    2: "from daq.access.client import Client\nfrom daq.access.stored import load_log, open_database",
}
START_A_TEST = """
import pathlib, time
from daq.procedures.catalogue import procedure_of

with open_database(pathlib.Path(sys.argv[1])) as database:
    fields = {"height": 20.0, "diameter": 50.0}
    form = {"fields": fields, "plan": {"loads": "25 50", "hold": 24.0}}
    test = Client(database).start("r0", "oedometer", form)
    while not load_log(database, test).readings:
        time.sleep(0.05)
    Client(database).act(test, procedure_of(load_log(database, test).events), "armed")
"""
both_formats = pytest.mark.parametrize("old", [pytest.param(1, marks=pytest.mark.long), 2], indirect=True)


@contextmanager
def released_station(folder, format, prepare=lambda station: None):
    """That release's recorder is logging an armed dial."""
    with RealStation(folder, create=False) as station:
        prepare(station)
        station.format = format
        station.run(released(format))
        subprocess.run(
            [*released(format, IMPORTS[format] + START_A_TEST), station.db], check=True, timeout=100
        )
        try:
            yield station
        finally:
            # The recorder that `upgrade` started is not our child.
            with suppress(psutil.NoSuchProcess):
                if (live := read_live(station.db)) and not live["stopped"]:
                    psutil.Process(live["pid"]).kill()


@pytest.fixture
def old(request, tmp_path):
    with released_station(tmp_path, getattr(request, "param", 2)) as station:
        yield station


@both_formats
def test_it_says_what_to_do_then_stops_migrates_and_resumes(old):
    refused = in_this_process("import", SHEET, "--db", old.db)
    assert (refused.returncode, f'Run `soilbench upgrade --db "{old.db}"`' in refused.stderr) == (1, True)
    status = in_this_process("status", "--db", old.db, "--json")
    assert (json.loads(status.stdout)["recorder"], "upgrade" in status.stderr) == ("running", True)
    shown, first = times_in(old.db, 1), old.live().get("software", "soilbench 0.1.0")
    assert (stored_format(old.db), old.process.poll()) == (old.format, None)
    done = soilbench("upgrade", "--db", old.db)
    assert (done.returncode, old.process.wait(30)) == (0, 0), done.stderr
    until(
        lambda: len(times_in(old.db, 1)) > len(times_in(beside(old.db, f"format-{old.format}.backup"), 1)) + 5
    )
    assert times_in(old.db, 1)[: len(shown)] == shown
    assert until(old.live)["rigs"][0]["test"]["stage"].startswith("armed")
    verdict, written_by = check_database(old.db), result_in(old.db, 1)["log"]["written_by"]
    assert (verdict.format, verdict.problems, is_copy(old.db)) == (FORMAT, [], False)
    assert [each["software"] for each in written_by] == list(dict.fromkeys([first, software()]))
    assert "Nothing needs upgrading" in in_this_process("upgrade", "--db", old.db).stdout


@pytest.mark.long
def test_the_new_recorder_is_started_through_autostart(old, services):
    assert "left alone" in soilbench("autostart", "install", "--db", old.db).stdout
    done = soilbench("upgrade", "--db", old.db)
    assert (done.returncode, old.process.wait(30)) == (0, 0), done.stderr
    assert services.supervises(until(old.live)["pid"])
    assert (stored_format(old.db), until(old.live)["rigs"][0]["test"]["id"]) == (FORMAT, 1)


@pytest.mark.long
@pytest.mark.parametrize("old", [1], indirect=True)
def test_stop_stops_it_and_what_it_left_unsaved_is_taken_in(old):
    old.stop()
    last_us = round(times_in(old.db, 1)[-1] * 1e6)
    note = {"type": "note", "elapsed_s": 0.0, "utc_s": 0.0, "by": "Ada", "data": {"text": "kept"}, "key": "k"}
    unsaved = {"readings": [[1, last_us + 1, 0, 2.5]], "faults": [], "events": [[1, note]], "headers": {}}
    beside(old.db, "unsaved").write_text(json.dumps(unsaved))
    assert stored_format(old.db) == 1
    old.run()
    assert (last_us + 1) / 1e6 in times_in(old.db, 1)
    assert (check_database(old.db).problems, beside(old.db, "unsaved").exists()) == ([], False)


@pytest.mark.long
def test_an_upgrade_that_fails_says_that_logging_is_off_and_the_next_resumes_it(old):
    old.stop()
    with closing(sqlite3.connect(old.db)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "NOTHING IS LOGGED" in soilbench("upgrade", "--db", old.db).stderr
    assert "Open tests: 1" in soilbench("upgrade", "--db", old.db).stdout


def has_taken_over(old):
    return (live := old.live()) and live["pid"] != old.process.pid and live["rigs"][0]["test"]["id"] == 1


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX process groups")
@pytest.mark.parametrize("killed", ["the terminal", "the process that takes over"])
def test_an_upgrade_that_is_interrupted_leaves_a_recorder(old, killed):
    command = [*SOILBENCH, "upgrade", "--db", old.db]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as terminal:
        (taker,) = until(psutil.Process(terminal.pid).children)
        # The worst moment: the old recorder has stopped, and the new one has not begun.
        until(lambda: read_live(old.db)["stopped"] or has_taken_over(old))
        os.killpg(terminal.pid, signal.SIGKILL) if killed == "the terminal" else taker.kill()
        until(lambda: has_taken_over(old))
    assert (stored_format(old.db), check_database(old.db).problems) == (FORMAT, [])


@pytest.mark.long
def test_a_conversion_that_would_fail_leaves_the_old_recorder_logging(old):
    with closing(sqlite3.connect(old.db, timeout=20)) as other:
        other.execute("ALTER TABLE events ADD COLUMN format")
    refused = soilbench("upgrade", "--db", old.db)
    assert (refused.returncode, "The old recorder goes on" in refused.stderr) == (1, True)
    assert (old.process.poll(), stored_format(old.db)) == (None, 2)
