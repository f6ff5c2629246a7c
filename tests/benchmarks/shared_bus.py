"""One armed dial among 30 on one Modbus RTU bus at 9600 baud. Ten of the others are early in an increment.

The argument is how many of the others die as it is armed; by default, 3.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from simulators.modbus import ModbusRtu
from simulators.registers import Register, Registers
from simulators.server import serve
from tests.benchmarks.report import row
from tests.lab import OEDOMETER, until
from tests.processes import RealStation

DIALS, LOADED, SECONDS = 30, 10, 60


def describe_bus(station, answer_s=0.002):
    bus = ModbusRtu({n: Registers({0: Register(lambda: 1.0, scale=0.001)}) for n in range(1, DIALS + 1)})
    bus.faults.baudrate, bus.faults.answer_s = 9600, answer_s
    text = f'[instruments.bus]\ndriver = "modbus"\nport = "{station.enter_context(serve(bus)).port}"\n'
    for n in range(1, DIALS + 1):
        text += (
            f'[channels.d{n}]\ninstrument = "bus"\ndevice_id = {n}\naddress = 0\nscale = 0.001\nunit = "mm"\n'
        )
        text += f'[rigs.r{n}]\nkind = "oedometer"\nlever_ratio = 10\nchannels = {{ dial = "d{n}" }}\n'
    station.station.write_text(text, "utf-8")
    return bus


def missed(times_s, schedule, from_s, to_s):
    """How many were due, and how many of those had no reading before the next was."""
    due_s = [schedule.after(from_s)]
    while due_s[-1] < to_s:
        due_s.append(schedule.after(due_s[-1] + 1e-4))
    return len(due_s) - 1, int(
        np.count_nonzero(np.diff(np.searchsorted(times_s, np.array(due_s) - 1e-4)) == 0)
    )


def main(dead):
    with TemporaryDirectory() as folder, RealStation(Path(folder), rigs=0) as station:
        bus = describe_bus(station)
        station.run()
        form = {"fields": OEDOMETER, "plan": {"loads": "25 50", "hold": 24.0}}
        armed, *others = (station.client.start(f"r{n}", "oedometer", form) for n in range(1, DIALS + 1))
        for test in others[:LOADED]:
            station.client.act(test, station.procedure(test), "loaded")
            time.sleep(3)
        time.sleep(20)
        until(lambda: station.log(armed).readings)
        station.client.act(armed, station.procedure(armed), "armed")
        bus.faults.dead_ids = set(range(DIALS - dead + 1, DIALS + 1))
        from_s = {rig["test"]["id"]: rig["test"]["elapsed_s"] + 1 for rig in station.live()["rigs"]}
        time.sleep(SECONDS + 8)
        times_s = station.times_s(armed) - from_s[armed]
        row(
            "The armed dial",
            f"{np.count_nonzero((times_s > 0) & (times_s <= SECONDS)) / SECONDS:.1f} Hz",
            "9.5 Hz",
        )
        row("Its longest hole", f"{np.diff(times_s[times_s > 0]).max():.2f} s", "0.3 s")
        counts = [
            missed(
                station.times_s(test),
                station.procedure(test).timetable("dial"),
                from_s[test],
                from_s[test] + SECONDS,
            )
            for test in others[: len(others) - dead]
        ]
        due, lost = np.sum(counts, axis=0)
        row(f"The others' readings missed, of {due}", f"{lost}", "0")
        row("Links called lost", f"{sum('link lost' in text for text in station.alarms())}", f"{dead}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
