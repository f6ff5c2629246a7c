"""What each released format wrote still opens, whole. The files in tests/fixtures are never written again."""

import hashlib
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from daq.access import tins
from daq.access.imports import import_records
from daq.access.stored import reduce_stored
from daq.access.upkeep import check_database
from daq.core.clock import SteppedClock
from daq.core.live import read_live
from daq.recorder.recorder import Recorder
from daq.sheets.reader import read_sheet, reduce_record
from daq.station.load import load_station
from daq.store.carry import carried_bytes
from daq.store.opening import open_database, stored_format
from daq.store.schema import FORMAT
from tests.daq.jobs.files import lines_of
from tests.releases import released, run_released

FIXTURES = Path(__file__).parents[2] / "fixtures"
# A method may be mended, but a stored test must not come to mean something else.
SAME = 0.05


@pytest.fixture(params=sorted(FIXTURES.glob("format-*")), ids=lambda folder: folder.name)
def old(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "old")


def contents(folder):
    return {int(test): known for test, known in json.loads((folder / "contents.json").read_text()).items()}


def assert_results(reduced, known):
    assert {key: reduced.result[key] for key in known["results"]} == pytest.approx(known["results"], rel=SAME)


def test_every_test_in_the_database_is_whole(old):
    with open_database(old / "soilbench.db", create=False) as database:
        for test, known in contents(old).items():
            reduced = reduce_stored(database, test)
            assert_results(reduced, known)
            assert (reduced.result["status"], len(reduced.history)) == (known["status"], known["events"])
            assert sum(len(trace.raw) for trace in reduced.traces()) == known["readings"]
            assert sum(trace.raw.sum() for trace in reduced.traces()) == pytest.approx(
                known["raw_sum"], abs=1e-5
            )
        assert reduce_stored(database, 1).result["increments"][1]["cv_method"] == "Taylor"
        assert tins.remembered_tare(database, "12") == 17.31
    assert check_database(old / "soilbench.db").problems == []
    assert stored_format(old / "soilbench.db") == FORMAT


def test_what_was_signed_and_scheduled_is_as_it_was(tmp_path):
    old = shutil.copytree(FIXTURES / "format-2", tmp_path / "old")
    known = contents(old)
    with open_database(old / "soilbench.db") as database, open_database(old / "new.db") as new:
        import_records(new, [(old / "signed.soilbench", None)])
        seals = check_database(old / "soilbench.db").seals
        assert {test: seal.digests[-1] for test, seal in seals.items()} == {
            t: k["digest"] for t, k in known.items()
        }
        for revision, issued in enumerate(known[8]["issued"], 1):
            assert issued["digest"] in seals[8].digests
            for reduced in (reduce_stored(database, 8, revision), reduce_stored(new, 1, revision)):
                assert reduced.result["cu_kPa"] == issued["cu_kPa"] and len(reduced.pictures) == 1
                assert hashlib.sha256(reduced.issued.pdf).hexdigest() == issued["pdf"]
        assert [(line.kinds, line.status) for line in lines_of(database)] == [
            (("undrained triaxial",), "approved"),
            (("pipette",), "to be approved"),
            ((), "not run"),
        ]
    station = load_station(old / "station.toml")
    assert (station.pc_name, station.notify.quiet_hours) == ("bench-1", "22:00-07:00")
    assert station.rigs["cell"].channels["pressure"] == "cell-pressure"


def test_an_open_test_resumes(old):
    (old / "empty.toml").touch()
    with Recorder(old / "soilbench.db", old / "empty.toml", SteppedClock()) as recorder:
        recorder.tick()
        (rig,) = read_live(old / "soilbench.db")["rigs"]
    assert (rig["name"], rig["test"]["stage"]) == ("oed-manual", "1/2 100 kPa")


def test_the_carried_test_and_the_exported_sheet(old):
    with open_database(old / "new.db") as database:
        import_records(database, [(old / "oedometer.soilbench", None)])
        assert_results(reduce_stored(database, 1), contents(old)[1])
    assert_results(reduce_record(read_sheet(old / "oedometer.csv")), contents(old)[1])


def test_the_station_file(old):
    station = load_station(old / "station.toml")
    assert list(station.rigs)[:4] == ["oed-1", "oed-2", "press", "cylinder-1"]
    assert station.channels["load"].calibration.apply(100.0) == pytest.approx(981.2)
    assert station.rigs["oed-1"].deflection[-1] == (3200, 0.15)
    assert (station.lab.language, station.backups.keep) == ("tr", 3)


LEFT_OPEN = """
from daq.access.client import Client
from daq.store.opening import open_database

with open_database(sys.argv[1]) as database:
    print("open", flush=True)
    input()
    Client(database).withdraw(1, "by a terminal that was left open")
"""


@pytest.mark.long
def test_the_release_of_format_2_refuses_what_is_newer_and_leaves_it_alone(tmp_path):
    db = Path(shutil.copy(FIXTURES / "format-2/soilbench.db", tmp_path))
    assert run_released(2, "check", "--db", db).returncode == 0
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*released(2, LEFT_OPEN), db], text=True, **pipes) as terminal:
        terminal.stdout.readline()
        with open_database(db) as database:
            (carried := tmp_path / "one.soilbench").write_bytes(carried_bytes(database, 8))
        assert "has been upgraded" in terminal.communicate("\n")[1]
    before = db.read_bytes()
    for command in (["list", "--db", db], ["import", carried, "--db", tmp_path / "new.db"]):
        done = run_released(2, *command)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert f"has format {FORMAT}, from a newer soilbench" in done.stderr
    assert db.read_bytes() == before
