"""The simulated bench on a stepped clock, with the real drivers, recorder and store."""

import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import tomlkit

from daq.access.stored import load_log, reduce_stored
from daq.core.clock import SteppedClock
from daq.core.live import read_live
from daq.procedures.catalogue import procedure_of
from daq.recorder.recorder import Recorder
from tui.demo.headless import stepped_bench

MORNING = datetime(2026, 3, 2, 9, tzinfo=UTC).timestamp()
OEDOMETER = {"height": 20.0, "diameter": 50.0, "specific gravity": 2.7, "sample": "U-1"}
CYLINDER = {"height": 76.0, "diameter": 38.0, "sample": "U-2"}


class Lab:
    def __init__(self, bench, folder):
        self.bench, self.db, self.station = bench, folder / "lab.db", folder / "station.toml"
        self.clock, self.client, self.database = bench.clock, bench.client, bench.recorder.database
        self.rigs, self.servers, self.pan = bench.simulated.rigs, bench.simulated.servers, bench.simulated.pan
        self._turn = threading.RLock()
        self.client.by = "Ada"
        self.wait(0)

    def wait(self, seconds):
        with self._turn:
            self.bench.run_for(seconds)

    @contextmanager
    def ticking(self):
        """Answers a terminal app's commands, while the clock stands still."""
        stop = threading.Event()

        def tick():
            while not stop.wait(0.03):
                self.wait(0)

        thread = threading.Thread(target=tick)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def keep_only(self, *rigs):
        """Idle channels cost time when they are looked at every second."""
        station = tomlkit.parse(self.station.read_text()).unwrap()
        station["rigs"] = {name: station["rigs"][name] for name in rigs}
        used = [channel for rig in station["rigs"].values() for channel in rig["channels"].values()]
        station["channels"] = {name: station["channels"][name] for name in ("bench-balance", *used)}
        if self.clock.speed == 1:
            del station["channels"]["bench-balance"], station["lab"]["balance"]
        self.station.write_text(tomlkit.dumps(station))
        self.client.ask("reload")

    def start(self, rig, fields, **plan):
        kind = self.bench.recorder.ports.station.rigs[rig].kind
        test = self.client.start(rig, kind, {"fields": fields, "plan": plan})
        self.wait(1)
        return test

    def start_oedometer(self, rig="oed-1", loads="100 200 400", hold=1.0):
        return self.start(rig, OEDOMETER, loads=loads, hold=hold)

    def do(self, test, name, **args):
        key = self.client.act(test, self.procedure(test), name, args)
        self.wait(0)
        return key

    def load(self, test, rig="oed-1"):
        """Arm, and put the weight on five seconds later. Gives the test's elapsed time at that moment."""
        self.do(test, "armed")
        self.wait(5.03)
        self.rigs[rig].load(self.procedure(test).to_come[0])
        elapsed_s = self.elapsed_s(test)
        self.wait(2)
        return elapsed_s

    def elapsed_s(self, test):
        return self.bench.recorder.bench.tests[test].elapsed_s()

    def log(self, test):
        return load_log(self.database, test)

    def procedure(self, test):
        return procedure_of(self.log(test).events)

    def record(self, test):
        return self.procedure(test).record(self.log(test))

    def result(self, test):
        return reduce_stored(self.database, test).result

    def live(self):
        return read_live(self.db)

    def view(self, test):
        return next(rig["test"] for rig in self.live()["rigs"] if rig["test"] and rig["test"]["id"] == test)

    def alarms(self):
        return [alarm["text"] for alarm in self.live()["alarms"]]


@contextmanager
def open_lab(folder, glance_s=600):
    clock = SteppedClock(glance_s, MORNING)
    with stepped_bench(folder / "lab.db", folder / "station.toml", clock) as bench:
        yield Lab(bench, folder)


def until(condition, timeout_s=40):
    """Waits for something to come true, and gives it. The limit only ends a test that has failed."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def edit_station(lab, old, new):
    assert old in lab.station.read_text()
    lab.station.write_text(lab.station.read_text().replace(old, new))


def restart(lab, away_s, meanwhile=lambda: None):
    old = lab.bench.recorder
    old.__exit__(None)
    lab.db.with_name("lab.db.live").unlink()  # its uptime is real, and this clock is not
    lab.clock.advance_to(lab.clock.now() + away_s / 2)
    meanwhile()
    lab.clock.advance_to(lab.clock.now() + away_s / 2)
    recorder = Recorder(lab.db, lab.station, lab.clock)
    # The fixture closes the recorder that it opened, which now stands for this one.
    old.__dict__ = recorder.__dict__
    lab.database = lab.client._database = recorder.database
    lab.client._wait = recorder.tick
    lab.wait(0)
