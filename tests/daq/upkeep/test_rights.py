"""Reading needs no right to write."""

import ctypes
import os
import shutil
import sys

import pytest

from daq.store.files import shm_of, wal_of
from daq.store.opening import open_database
from tests.files import format_1
from tests.processes import soilbench

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's permissions")
_DROP_CAPABILITY, _OVERRIDE_RIGHTS, _READ_ANYTHING = 24, 1, 2


def as_a_user(*args):
    """Root may do anything, so it first gives that up."""

    def give_up_power():
        for capability in (_OVERRIDE_RIGHTS, _READ_ANYTHING):
            assert ctypes.CDLL(None).prctl(_DROP_CAPABILITY, capability, 0, 0, 0) == 0

    return soilbench(*args, preexec_fn=give_up_power if os.geteuid() == 0 else None)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    (made := tmp_path / "data").mkdir()
    yield made
    made.chmod(0o755)


@pytest.mark.long
@pytest.mark.parametrize(
    ("format", "read_only"),
    [(2, "folder"), *(pytest.param(*each, marks=pytest.mark.long) for each in [(1, "folder"), (2, "file")])],
)
def test_a_read_only_database_is_read_and_left_exactly_as_it_was(folder, tmp_path, format, read_only):
    db = format_1(folder)
    if format == 2:
        open_database(db).close()
    db.chmod(0o444)
    folder.chmod(0o555 if read_only == "folder" else 0o777)
    before = contents(folder)
    for command in (["list"], ["show", 3], ["check"], ["export", 1, "--output", tmp_path / "one.soilbench"]):
        done = as_a_user(*command, "--db", db)
        assert (done.returncode, done.stderr) == (0, "")
    assert contents(folder) == before
    refused = as_a_user("withdraw", 1, "--reason", "a trial", "--db", db)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)


@pytest.mark.long
def test_a_copy_with_its_wal_and_no_shm_is_read_whole(station, folder):
    test = station.run().start_logging()
    station.kill()
    db = shutil.copy(station.db, folder / "copy.db")
    shutil.copy(wal_of(station.db), wal_of(db))
    folder.chmod(0o555)
    assert f"1 tests, {station.log(test).readings} readings" in as_a_user("check", "--db", db).stdout
    assert not shm_of(db).exists()


@pytest.mark.long
def test_a_running_station_is_read_with_no_right_to_write_and_plainly_refused_with_none_to_read(station):
    station.run().start_logging()
    files = [path for path in station.db.parent.glob("real.db*") if path.is_file()]
    for path in files:
        path.chmod(0o444) if path.exists() else None
    assert "oedometer" in as_a_user("list", "--db", station.db).stdout
    for closed in (files, [station.db.parent]):
        for path in closed:
            path.chmod(0) if path.exists() else None
        for command in ("list", "status", "stop", "check"):
            refused = as_a_user(command, "--db", station.db)
            assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (1, "", 1), command
            assert "right" in refused.stderr or "permissions" in refused.stderr
    station.db.parent.chmod(0o700)
