"""No driver gives a value that its instrument did not hold for that channel at that time."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from drivers.catalog import DRIVERS, open_instrument
from drivers.readings import LinkError, Reading
from drivers.settings import Connection, Point, check_point
from tests.drivers.faulty_bench import FaultyBench


class Station:
    """Polls every port, and carries each driver's memory from one link to the next."""

    def __init__(self, bench):
        self.bench = bench
        self.stopping = threading.Event()
        self.read_at = dict.fromkeys(bench.channels, 0.0)
        self.readings, self.wrong, self.last = [], [], {}

    def poll(self, rig):
        connection = Connection(**self.bench.connections[rig.name])
        points = {}
        for channel in rig.signals:
            keys = self.bench.channels[channel]
            points[channel] = Point(**{key: keys[key] for key in keys if key != "instrument"})
            check_point(connection, points[channel])
        kept = dict.fromkeys(points, "{}")
        while not self.stopping.wait(0.02):
            with suppress(LinkError), closing(open_instrument(connection)) as instrument:
                for channel, point in points.items():
                    instrument.recall(point, json.loads(kept[channel]))
                while not self.stopping.wait(0.02):
                    for channel, point in points.items():
                        self.take(rig, channel, point, instrument, DRIVERS[connection.driver].stamped)
                        kept[channel] = json.dumps(instrument.memory(point))

    def take(self, rig, channel, point, instrument, stamped):
        asked = time.time()
        if stamped:
            taken = [(row.outcome, row.utc_s - 0.002, row.utc_s + 0.2) for row in instrument.rows([point])[0]]
        else:
            taken = [(instrument.read([point])[0], asked, time.time())]
        for outcome, earliest, latest in taken:
            self.last[channel] = outcome
            if isinstance(outcome, Reading):
                self.readings.append((channel, earliest))
                self.read_at[channel] = earliest
                if not self.bench.held(channel, outcome.value, outcome.unit, earliest, latest):
                    self.wrong.append((channel, outcome, self.bench.last_fault.get(rig.name)))

    def recovered(self, channels, since):
        for channel in channels:
            while self.read_at[channel] < since:
                assert time.time() < since + 30, (channel, self.last.get(channel), self.bench.last_fault)
                time.sleep(0.02)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_thousand_mixed_faults(tmp_path, seed):
    with FaultyBench(tmp_path, seed) as bench, ThreadPoolExecutor(len(bench.rigs)) as pool:
        station = Station(bench)
        pollers = [pool.submit(station.poll, rig) for rig in bench.rigs]
        try:
            bench.inflict(1000, station.recovered)
        finally:
            station.stopping.set()
            for poller in pollers:
                poller.result()
    print(f"{len(station.readings)} readings; {dict(bench.inflicted)}")
    assert station.wrong == []
    assert len(set(station.readings)) == len(station.readings)
    assert bench.inflicted.total() == 1000
    assert min(bench.inflicted["second_client"], bench.inflicted["dead_devices"]) >= 5


def test_the_bench_has_every_driver_and_its_truth_tells_channels_and_times_apart(tmp_path):
    with FaultyBench(tmp_path, 1) as bench:
        assert {keys["driver"] for keys in bench.connections.values()} == set(DRIVERS) - {"manual"}
        before, value, after = time.time(), bench.signals["rtu-1"](), time.time()
        assert bench.held("rtu-1", value, None, before, after)
        assert not bench.held("rtu-2", value, None, before, after)
        assert not bench.held("rtu-1", value, None, after + 0.1, after + 1)
