"""The gap in logging when `soilbench upgrade` takes over from the real release of format 2.

    python -m tests.benchmarks.upgrade_gap [READINGS]

A twentieth of the readings are in a test that is still on its rig, and so in the spare copy too.
"""

import os
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests.benchmarks.report import row
from tests.daq.upkeep.test_upgrade import released_station
from tests.lab import until
from tests.processes import soilbench
from tests.releases import run_released

FILL = """
import pathlib, time
from daq.core.events import Finished, Loaded
from daq.procedures.oedometer.procedure import Oedometer
from daq.station.load import load_station
from daq.store.append import append_rows, create_test
from daq.store.opening import open_database

station, each = load_station(pathlib.Path(sys.argv[2])), int(sys.argv[3]) // 20
form = {"fields": {"height": 20.0, "diameter": 50.0}, "plan": {"loads": "25 50", "hold": 48.0}}
began_s = time.time() - each / 10 - 1
with open_database(sys.argv[1]) as database:
    for number in range(20):
        events = [Oedometer.started(station, "r1", form).stamped(0, began_s)]
        events += [Loaded(stress_kPa=25, source="dial", at_s=0).stamped(0, began_s)]
        events += [Finished().stamped(each / 10, time.time())] * (number < 19)
        with database.writing() as connection:
            log = create_test(connection, Oedometer(events).header() | {"rig": "r1"}, events, ["dial"])
            stream, utc_us = log.streams["dial"].id, int(began_s * 1e6)
            rows = ((stream, n * 100_000, utc_us + n * 100_000, 1.0) for n in range(each))
            append_rows(connection, "readings", rows)
"""


def main(readings):
    def fill(station):
        station.station.write_text(station.station.read_text() + "[backups]\nkeep = 0\n")
        done = run_released(2, station.db, station.station, readings, code=FILL)
        assert done.returncode == 0, done.stderr

    with TemporaryDirectory() as folder, released_station(Path(folder), 2, fill) as station:
        time.sleep(20)  # for the old recorder to make its spare copy
        before, began = len(times_in_test(station)), time.perf_counter()
        done = soilbench("upgrade", "--db", station.db)
        assert done.returncode == 0, done.stderr
        took_s, resumed = time.perf_counter() - began, len(times_in_test(station))
        until(lambda: len(times_in_test(station)) > resumed + 5)
        gap_s = np.diff(times_in_test(station)[before - 1 :]).max()
    row(f"Upgrading {readings:,} readings: the whole command", f"{took_s:.1f} s")
    row("The longest gap in an armed dial's log", f"{gap_s:.2f} s", "5 s")
    if hasattr(os, "getloadavg"):
        row("The machine's load meanwhile", f"{os.getloadavg()[0]:.1f}")


def times_in_test(station):
    """Read straight from the table, since this release would read a file of format 2 through a whole copy."""
    query = "SELECT elapsed_us / 1e6 FROM readings WHERE stream_id = (SELECT max(id) FROM streams)"
    with closing(sqlite3.connect(station.db, timeout=20)) as connection:
        return [time_s for (time_s,) in connection.execute(query)]


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000_000)
