"""`soilbench simulate`: the instruments alone, in real time, for a recorder started separately."""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from daq.access.client import Client
from daq.access.stored import StoreError
from daq.core.clock import Clock
from drivers.manual import parse_typed
from drivers.readings import Reading
from simulators.bench import Bench
from tui.demo.by_eye import write_by_eye
from tui.demo.rig_operator import RigOperator, by_eye_readings


def serve_instruments(db: Path) -> None:
    clock = Clock()
    with Bench(clock.now) as bench, suppress(KeyboardInterrupt):
        print(bench.station_toml(), flush=True)
        print(
            "Serving until Ctrl+C. Save the lines above and run `soilbench --station FILE`.\n"
            f"Weights go on when a test in {db} is armed. Type a mass in grams to put it on the balance.",
            file=sys.stderr,
        )
        threading.Thread(target=_place_typed_masses, args=(bench,), daemon=True).start()
        while not db.exists():
            time.sleep(0.2)
        with Client.open(db) as client:
            operator = RigOperator(bench, client, clock, loading_delay_s=3)
            while True:
                with suppress(StoreError):
                    operator.react()
                write_by_eye(db, by_eye_readings(bench))
                time.sleep(0.2)


def _place_typed_masses(bench: Bench) -> None:
    # Reading the terminal from a background job would suspend it, instruments and all.
    if sys.platform != "win32" and os.isatty(0) and os.tcgetpgrp(0) != os.getpgrp():
        return
    while typed := os.read(0, 256):
        for word in typed.decode(errors="replace").split():
            if isinstance(mass := parse_typed(word), Reading):
                bench.pan.place(mass.value)
            else:
                print(mass.detail, file=sys.stderr)
