"""How long exports take: `python -m tests.benchmarks.report_speed`."""

import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.sheets.writer import sheet_bytes
from tests.daq.export.examples import EXAMPLES, example_record

TARGET_S = 3.0
RUNS = 5


def logged_oedometer(readings_each=10_000):
    """The ten increments of the sample sheet, filled in between its readings and given a gauge's noise."""
    record, noise = example_record("oedometer-timed"), np.random.default_rng(1)
    stress, time_min, dial = (record.columns[name] for name in ("stress", "time", "dial"))
    root_min = np.linspace(0, np.sqrt(time_min.max()), readings_each)
    increments = np.split(np.arange(record.rows), np.flatnonzero(np.diff(stress)) + 1)
    filled = np.concatenate([np.interp(root_min, np.sqrt(time_min[rows]), dial[rows]) for rows in increments])
    columns = {
        "stress": np.repeat([stress[rows[0]] for rows in increments], readings_each),
        "time": np.tile(root_min**2, len(increments)).round(5),
        "dial": (filled + noise.normal(0, 0.0005, len(filled))).round(3),
    }
    return replace(record, columns=columns)


def seconds(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def command(sheet, output):
    program = [sys.executable, "-c", "from tui.cli import main; main()"]
    subprocess.run(
        [*program, "export", sheet, "--output", output, "--force"], check=True, capture_output=True
    )


def main():
    print(f"{'Export':<62}{'Seconds':>8}{'Target':>8}")
    met = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "logged.csv").write_bytes(sheet_bytes(logged_oedometer()))
        sheets = {"150": EXAMPLES / "oedometer-timed.csv", "100,000": folder / "logged.csv"}
        for readings, sheet in sheets.items():
            taken = statistics.median(seconds(command, sheet, folder / "report.pdf") for _ in range(RUNS))
            met &= taken < TARGET_S
            what = f"PDF, ten increments, {readings} readings, whole command"
            print(f"{what:<62}{taken:>8.2f}{TARGET_S:>8.1f}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
