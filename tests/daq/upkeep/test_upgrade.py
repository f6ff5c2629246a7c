"""Upgrading in the middle of a test, from the real release of format 1."""

import json
import sqlite3
import subprocess
from contextlib import closing, suppress

import psutil
import pytest

from daq.access.upkeep import check_database
from daq.core.paths import beside
from daq.store.opening import stored_format
from daq.store.schema import FORMAT
from tests.files import SHEET, result_in, times_in
from tests.lab import until
from tests.processes import RealStation, in_this_process, soilbench
from tests.releases import released

START_A_TEST = """
import pathlib, sys, time
from daq.desk import Desk
from daq.procedures.catalogue import procedure_of
from daq.store.database import open_database
from daq.stored import load_log

with open_database(pathlib.Path(sys.argv[1])) as database:
    fields = {"height": 20.0, "diameter": 50.0}
    form = {"fields": fields, "plan": {"loads": "25 50", "hold": 24.0}}
    test = Desk(database).start("r0", "oedometer", form)
    while not load_log(database, test).readings:
        time.sleep(0.05)
    Desk(database).act(test, procedure_of(load_log(database, test).events), "armed")
"""


@pytest.fixture
def old(tmp_path):
    with RealStation(tmp_path, create=False) as station:
        station.run(released(1))
        subprocess.run([*released(1, START_A_TEST), station.db], check=True, timeout=100)
        yield station
        if live := station.live():
            # The recorder that `upgrade` started is not our child.
            with suppress(psutil.NoSuchProcess):
                psutil.Process(live["pid"]).kill()


def test_it_says_what_to_do_then_stops_migrates_and_resumes(old):
    refused = in_this_process("import", SHEET, "--db", old.db)
    assert (refused.returncode, "Run `soilbench upgrade`" in refused.stderr) == (1, True)
    status = in_this_process("status", "--db", old.db, "--json")
    assert (json.loads(status.stdout)["recorder"], "upgrade" in status.stderr) == ("running", True)
    shown = times_in(old.db, 1)
    assert (stored_format(old.db), old.process.poll()) == (1, None)
    done = soilbench("upgrade", "--db", old.db)
    assert (done.returncode, old.process.wait(30)) == (0, 0), done.stderr
    until(lambda: len(times_in(old.db, 1)) > len(times_in(beside(old.db, "format-1.backup"), 1)) + 5)
    assert times_in(old.db, 1)[: len(shown)] == shown
    assert until(old.live)["rigs"][0]["test"]["stage"].startswith("armed")
    verdict, result = check_database(old.db), result_in(old.db, 1)
    assert (verdict.format, verdict.problems, len(result["log"]["written_by"])) == (FORMAT, [], 2)
    assert "Nothing needs upgrading" in in_this_process("upgrade", "--db", old.db).stdout


@pytest.mark.long
def test_the_new_recorder_is_started_through_autostart(old, services):
    assert "left alone" in soilbench("autostart", "install", "--db", old.db).stdout
    done = soilbench("upgrade", "--db", old.db)
    assert (done.returncode, old.process.wait(30)) == (0, 0), done.stderr
    assert services.supervises(until(old.live)["pid"])
    assert (stored_format(old.db), until(old.live)["rigs"][0]["test"]["id"]) == (FORMAT, 1)


@pytest.mark.long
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
