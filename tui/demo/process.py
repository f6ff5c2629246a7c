"""The process behind `soilbench demo`: simulators, recorder and technician on one fast clock."""

import logging
import os
import sys
import threading
import time
from pathlib import Path

from daq.access.client import Client
from daq.access.recorder import keep_log_file, serve
from daq.core.clock import Clock, uptime
from daq.core.errors import InputError
from daq.core.live import is_alive, read_live
from simulators.bench import Bench
from tui.demo.by_eye import write_by_eye
from tui.demo.job import follow_tour, register_job
from tui.demo.rig_operator import AttendedRecorder, RigOperator, by_eye_readings
from tui.demo.technician import Technician

logger = logging.getLogger(__name__)


class _PatientClock(Clock):
    """A key counts from when the recorder hears of it, since the simulated rigs cannot answer it sooner."""

    def at(self, uptime_s: float) -> float:
        return super().at(uptime())


def run(db: Path, station: Path, speed: float) -> None:
    clock = _PatientClock(speed)
    keep_log_file(db)
    with Bench(clock.now) as bench:
        station.write_text(bench.station_toml() + "\n[backups]\nkeep = 0\n", "utf-8")
        with AttendedRecorder(db, station, clock) as recorder:
            recorder.simulated = bench

            def stop_when_the_terminal_goes() -> None:
                os.read(sys.stdin.fileno(), 1)
                recorder.stop()

            threading.Thread(target=stop_when_the_terminal_goes, daemon=True).start()
            threading.Thread(target=_work, args=(bench, db, station, clock), daemon=True).start()
            serve(recorder)


def _work(bench: Bench, db: Path, station: Path, clock: Clock) -> None:
    while not is_alive(read_live(db)):
        time.sleep(0.02)
    with Client.open(db, clock=clock) as client:
        operator = RigOperator(bench, client, clock, loading_delay_s=0.7 * clock.speed)
        technician = Technician(bench, client, operator, clock)
        tour = [follow_tour(client, station)] if register_job(client) else []
        press = technician.unconfined_again_and_again("press-2")
        oedometer = technician.oedometer("oed-1", hold_h=1, floods=True)
        technician.assign(oedometer, press, technician.hydrometer("cyl-1"), *tour)
        while True:
            try:
                operator.react()
                technician.work()
            except InputError as error:  # a person got in its way; its other jobs go on
                logger.warning("The simulated technician gave up a job: %s", error)
            write_by_eye(db, by_eye_readings(bench))
            time.sleep(0.1)


if __name__ == "__main__":
    try:
        run(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))
    except InputError as refusal:
        sys.exit(str(refusal))
