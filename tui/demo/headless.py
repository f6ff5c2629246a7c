"""The simulated bench on a stepped clock, which leaps from one thing that is due to the next."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from daq.access.client import Client
from daq.access.recorder import TICK_S, Recorder, stepped_client
from daq.access.stored import reduce_stored
from daq.core.clock import SteppedClock, uptime
from daq.core.reduced import ReducedTest
from simulators.bench import Bench
from tui.demo.rig_operator import RigOperator
from tui.demo.technician import Technician

# Idle channels are looked at once in this many seconds.
_IDLE_POLL_S = 7200


@dataclass
class SteppedBench:
    clock: SteppedClock
    simulated: Bench
    recorder: Recorder
    client: Client
    operator: RigOperator

    def run_until(self, moment: float) -> None:
        tick_at = uptime() + TICK_S
        self.recorder.step()
        while self.clock.now() < moment:
            self.clock.advance_to(min(moment, self.recorder.ports.next_due()))
            self.recorder.step()
            if uptime() > tick_at:
                self.recorder.tick()
                tick_at = uptime() + TICK_S
        self.recorder.tick()

    def run_for(self, seconds: float) -> None:
        self.run_until(self.clock.now() + seconds)

    def technician(self) -> Technician:
        return Technician(self.simulated, self.client, self.operator, self.clock)

    def run_jobs(self, technician: Technician, for_s: float = math.inf) -> None:
        end = self.clock.now() + for_s
        while (due := technician.next_due()) is not None and due <= end:
            self.run_until(due)
            technician.work()
        if end < math.inf:
            self.run_until(end)


@contextmanager
def stepped_bench(db: Path, station: Path, clock: SteppedClock) -> Iterator[SteppedBench]:
    with Bench(clock.now) as simulated:
        station.write_text(simulated.station_toml(), "utf-8")
        with Recorder(db, station, clock) as recorder:
            client = stepped_client(recorder, clock)
            yield SteppedBench(clock, simulated, recorder, client, RigOperator(simulated, client, clock, 4))


def run_headless(db: Path, station: Path) -> list[ReducedTest]:
    with stepped_bench(db, station, SteppedClock(_IDLE_POLL_S)) as bench:
        technician = bench.technician()
        jobs = (
            technician.oedometer("oed-1", 24),
            technician.unconfined("press-1"),
            technician.hydrometer("cyl-1"),
        )
        technician.assign(*jobs)
        bench.run_jobs(technician)
        return [reduce_stored(bench.client, test) for test in technician.tests]
