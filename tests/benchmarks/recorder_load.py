"""Presses at 10 Hz: their dials on multiplexers and their loads on Modbus gateways, eight to a port.

The arguments are the minutes and the channels; by default, 10 and 128. The baseline is the same drivers
polled with nothing stored. The simulators share the machine.
"""

import math
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from daq.core.errors import InputError
from daq.core.events import Missed
from daq.station.load import load_station
from drivers.catalog import open_instrument
from simulators.gauges import Mitutoyo
from simulators.modbus import ModbusTcp
from simulators.registers import Laumas
from simulators.server import serve
from tests.benchmarks.report import row, timed
from tests.lab import CYLINDER, until
from tests.processes import RealStation


def describe_presses(station, channels):
    began, text = time.monotonic(), ""
    for bus in range(channels // 16):
        dials = station.enter_context(serve(Mitutoyo([lambda: (time.monotonic() - began) / 70] * 8)))
        cells = {device: Laumas(lambda: (time.monotonic() - began) / 4) for device in range(1, 9)}
        loads = station.enter_context(serve(ModbusTcp(cells)))
        text += f'[instruments.m{bus}]\ndriver = "mitutoyo"\nport = "{dials.port}"\n'
        text += f'[instruments.g{bus}]\ndriver = "modbus"\nport = "{loads.port}"\n'
        for place in range(1, 9):
            name = f"{bus}-{place}"
            text += f'[channels.d{name}]\ninstrument = "m{bus}"\ninput = {place}\nunit = "mm"\n'
            text += f'[channels.l{name}]\ninstrument = "g{bus}"\ndevice_id = {place}\n'
            text += 'preset = "laumas"\nunit = "N"\n'
            text += (
                f'[rigs.p{name}]\nkind = "unconfined"\nchannels = {{ dial = "d{name}", load = "l{name}" }}\n'
            )
    station.station.write_text(text, "utf-8")
    return load_station(station.station)


def bare_polling(settings, seconds=10):
    late_s, costs_s = [], []

    def poll(name):
        points = [channel for channel in settings.channels.values() if channel.instrument == name]
        with closing(open_instrument(settings.instruments[name])) as instrument:
            began = time.monotonic()
            for tick in range(10 * seconds * len(points)):
                due = began + tick / 10 / len(points)
                time.sleep(max(0, due - time.monotonic()))
                instrument.read([points[tick % len(points)]])
                late_s.append(time.monotonic() - due)
        costs_s.append(time.thread_time())

    threads = [threading.Thread(target=poll, args=[name]) for name in settings.instruments]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    return np.percentile(late_s, 99), sum(costs_s) / seconds


def start_presses(station, rigs):
    """Return each test's elapsed time once all are pressing. A busy recorder may need asking again."""

    def started(rig):
        with suppress(InputError):
            return station.client.start(rig, "unconfined", {"fields": CYLINDER})
        # It may have been started all the same, with the reply too late.
        [test] = [each["test"] for each in until(station.live)["rigs"] if each["name"] == rig]
        return test and test["id"]

    def is_zeroed(test):
        procedure = station.procedure(test)
        with suppress(InputError):
            return procedure.zeroed or station.client.act(test, procedure, "zeroed")

    def is_compressing():
        live = station.live()
        return live and all(rig["test"]["stage"] == "compressing" for rig in live["rigs"]) and live

    for test in [until(partial(started, rig)) for rig in rigs]:
        until(partial(is_zeroed, test))
    return {rig["test"]["id"]: rig["test"]["elapsed_s"] + 1 for rig in until(is_compressing, 120)["rigs"]}


def main(minutes, channels):
    with TemporaryDirectory() as folder, RealStation(Path(folder), rigs=0) as station:
        settings = describe_presses(station, channels)
        bare_late_s, bare_cpu = bare_polling(settings)
        station.run()
        from_s = start_presses(station, settings.rigs)
        recorder = psutil.Process(station.process.pid)
        recorder.cpu_percent()
        memory_mb, answers_s, unheard, alarms = [], [], 0, set()
        for _ in range(math.ceil(minutes * 6)):
            until_s = time.monotonic() + 10
            while time.monotonic() < until_s:
                time.sleep(0.47)
                if station.live() is None:
                    unheard += 1
                    continue
                try:
                    answers_s.append(timed(lambda: station.client.ask("acknowledge", keys=[])))
                except InputError:
                    unheard += 1
                alarms.update(text[:28] for text in station.alarms() if "keep up" in text)
            memory_mb.append(recorder.memory_info().rss / 1e6)
        cpu_pct = recorder.cpu_percent()
        time.sleep(2)
        station.kill()
        # The machine's speed drifts, so the baseline is taken on both sides of the run.
        bare_cpu = (bare_cpu + bare_polling(settings)[1]) / 2
        counted = sum(event.count for test in from_s for event in station.procedure(test).of(Missed))
        missed, late_s = 0, []
        for test in from_s:
            for stream in station.log(test).streams.values():
                slots = np.arange(round(minutes * 600)) + int(from_s[test] * 10)
                first = np.searchsorted(stream.elapsed_s, slots / 10 - 1e-4)
                late_s.append(np.append(stream.elapsed_s, np.inf)[first] - slots / 10)
                missed += np.count_nonzero(late_s[-1] >= 0.1 - 1e-4)
    late_s = np.concatenate(late_s)
    row(f"Readings missed, of {len(late_s):,}", f"{missed}", "0")
    row("Missed, as the tests' logs had counted so far", f"{counted}")
    row(
        "Lateness, 99th percentile",
        f"{1000 * np.percentile(late_s, 99):.1f} ms",
        "",
        f"{1000 * bare_late_s:.1f} ms",
    )
    row("Lateness, worst", f"{1000 * late_s.max():.0f} ms")
    row(
        "A command is answered in: median, worst",
        f"{np.median(answers_s or [np.nan]):.2f} {max(answers_s, default=np.nan):.2f} s",
        "0.5 s",
    )
    row("Times that the recorder seemed dead", f"{unheard}", "0")
    row("It said", "; ".join(alarms) or "nothing")
    row("Recorder's share of a core", f"{cpu_pct:.0f} %", "", f"{100 * bare_cpu:.0f} %")
    taken_share = 1 - missed / len(late_s)
    row(
        "Its processor time a reading, over bare polling's",
        f"{cpu_pct / 100 / taken_share / bare_cpu:.2f}",
        "1.3",
    )
    row(
        "Recorder's memory: first, middle, last",
        " ".join(f"{memory_mb[i]:.0f}" for i in (0, len(memory_mb) // 2, -1)),
        "150 MB, flat",
    )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10, int(sys.argv[2]) if sys.argv[2:] else 128)
