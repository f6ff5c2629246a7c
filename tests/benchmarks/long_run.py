"""Thirty oedometers for 14 days on a fast clock, with the bench screen open. POSIX only, for its pty.

    python -m tests.benchmarks.long_run [SPEED]

A load goes on every rig each day. The screen is taken to one test each day, and back. At the usual speed
it takes about nine minutes, in which the screen is drawn far less often than in two real weeks.
"""

import math
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from daq.core.clock import Clock
from tests.benchmarks.report import row
from tests.lab import OEDOMETER
from tests.processes import SOILBENCH, RealStation
from tests.terminal import Terminal

RIGS, DAY_S = 30, 86_400
LOADS_KPA = (12, 25, 50, 100, 200, 400, 800, 200, 50, 200, 400, 800, 1600, 3200)
FAST_RECORDER = """
from daq.core.clock import Clock
Clock.__init__.__defaults__ = ({speed},)
import tui.cli; tui.cli.main()
"""


class Specimen:
    """A clay that consolidates in about an hour. One is behind all the dials."""

    def __init__(self, clock):
        self._clock, self._steps, self._stress_kPa = clock, [], 6.0

    def load(self, stress_kPa):
        decades = math.log10(stress_kPa / self._stress_kPa)
        self._steps.append((self._clock.now(), decades * (2.0 if decades > 0 else 0.3)))
        self._stress_kPa = stress_kPa

    def dial_mm(self):
        now = self._clock.now()
        return 1 + sum(mm * math.sqrt(1 - math.exp((at - now) / 2000)) for at, mm in self._steps[:])


def main(speed, screen_command=SOILBENCH):
    clock, sizes_mb = Clock(speed), []
    specimen = Specimen(clock)
    with TemporaryDirectory() as folder, RealStation(Path(folder), RIGS, dial_mm=specimen.dial_mm) as station:
        station.run([sys.executable, "-c", FAST_RECORDER.format(speed=speed)])
        form = {"fields": OEDOMETER, "plan": {"loads": " ".join(map(str, LOADS_KPA)), "hold": 24.0}}
        tests = [station.client.start(f"r{rig}", "oedometer", form) for rig in range(RIGS)]
        options = ["--db", station.db, "--station", station.station]
        with Terminal([*screen_command, *options], size=(160, 50)) as screen:
            screen.wait_for("r29")
            processes = [psutil.Process(each.pid) for each in (station.process, screen.process)]
            for stress_kPa in LOADS_KPA:
                ends_at = clock.now() + DAY_S
                for test in tests:
                    station.client.act(test, station.procedure(test), "loaded")
                    screen.idle(0.01)
                specimen.load(stress_kPa)
                for key, shown in (("\x1b[B", ""), ("\r", "Esc"), ("\x1b", "r29")):
                    screen.press(key)
                    screen.wait_for(shown)
                    screen.idle(max(1.0, (ends_at - clock.now()) / speed / 3))
                screen.idle((ends_at - clock.now()) / speed)
                sizes_mb.append([process.memory_info().rss / 1e6 for process in processes])
                print(f"Day {len(sizes_mb)}:", *(f"{size:.0f} MB" for size in sizes_mb[-1]), flush=True)
        row("Readings stored", f"{sum(station.log(test).readings for test in tests):,}")
    for name, sizes in zip(("recorder", "screen"), zip(*sizes_mb, strict=True), strict=True):
        growth = f"{sizes[0]:.0f} MB, {max(sizes) / sizes[0] - 1:+.1%}"
        row(f"The {name} after the first day, and its growth", growth, "10 %")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 2600.0)
