"""`soilbench affected` among 10,000 tests. All name one oven, and every second one borrows a Gs."""

import json
import os
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from daq.access.affected import resting_on_apparatus, resting_on_test
from daq.core.origins import Source, taken_from
from daq.procedures.worksheet.procedure import Worksheet, imported_events
from daq.store.append import create_test, event_row
from daq.store.opening import open_database
from tests.benchmarks.report import row
from tests.daq.export.examples import KEYS, example_record
from tests.processes import soilbench

TESTS = 10_000


def fill(database):
    with database.writing() as connection:
        for number in range(1, TESTS, 2):
            origins = {}
            for name, used in (
                ("specific-gravity", f"oven, balance {number // 500}"),
                ("bulk-density", "oven"),
            ):
                made = example_record(name)
                fields = made.fields | KEYS | {"sample": f"S{number}", "instruments": used}
                events = imported_events(replace(made, fields=fields, origins=origins), name, time.time())
                create_test(connection, Worksheet(events).header(), events)
                source = Source(number, made.kind, event_row(events[0]).identity)
                origins = {"specific gravity": taken_from([source])}


def timed(call):
    """Return the least of three times, and the least processor time, in this process and its children."""
    times = []
    for _ in range(3):
        began, began_cpu = time.perf_counter(), sum(os.times()[:4])
        call()
        times.append((time.perf_counter() - began, sum(os.times()[:4]) - began_cpu))
    return "{:.2f} s ({:.2f} s of processor)".format(*map(min, zip(*times, strict=True)))


def main():
    with TemporaryDirectory() as folder, open_database(db := Path(folder) / "lab.db") as database:
        fill(database)
        for option, subject, find in (
            ("--test", 5001, resting_on_test),
            ("--apparatus", "balance 3", resting_on_apparatus),
            ("--apparatus", "oven", resting_on_apparatus),
        ):
            command = ("affected", option, subject, "--json", "--db", db)
            count = len(json.loads(soilbench(*command).stdout))
            row(f"{option} {subject}, {count} tests", timed(partial(find, database, subject)), "1 s")
            row("  as a command", timed(partial(soilbench, *command)), "1 s")


if __name__ == "__main__":
    main()
