"""The installed command on a real pty, which is then taken away as by a lost SSH link."""

import os
import select
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.lab import until
from tests.processes import SOILBENCH, RealStation, soilbench

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")


@contextmanager
def terminal(*args):
    ours, theirs = os.openpty()
    environment = os.environ | {"COLUMNS": "80", "LINES": "24", "TERM": "xterm-256color"}
    command = [*SOILBENCH, *map(str, args)]
    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    shown = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 65536))
        return text.encode() in shown

    try:
        yield process, shows
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def test_the_demo_shows_three_tests_and_a_curve_and_leaves_nothing_behind(tmp_path):
    with terminal("demo", "--db", tmp_path / "demo.db") as (process, shows):
        until(lambda: shows("logging 3 of 10 rigs") and shows("Increment 1: root time"))
        (bench,) = psutil.Process(process.pid).children()
    until(lambda: not bench.is_running() or bench.status() == psutil.STATUS_ZOMBIE)


def test_logging_goes_on_when_the_terminal_dies_and_is_found_again(tmp_path):
    with RealStation(tmp_path) as station:
        options = "--db", station.db, "--station", station.station
        try:
            with terminal(*options) as (_, shows):
                until(lambda: shows("logging 0 of 2 rigs"))
                tests = [station.start_logging(rig) for rig in range(2)]
            for test in tests:
                station.wait_for_readings(test)
            with terminal(*options) as (_, shows):
                until(lambda: shows("logging 2 of 2 rigs"))
            assert not any(station.procedure(test).of("gap") for test in tests)
        finally:
            soilbench("stop", "--db", station.db)
