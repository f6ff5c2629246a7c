"""The demo's made-up job: a client's schedule, the tests that are done, and how far its user has got."""

from pathlib import Path

import numpy as np

from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.jobs import import_schedules, list_samples, read_schedule
from daq.access.sheets import SheetOptions
from daq.access.stored import find_tests, load_events
from daq.core.events import Loaded, StartedOnRig
from daq.core.record import Record, Value
from simulators.soil import OedometerCell, OedometerTruth
from tui.demo.technician import NAME, Job
from tui.demo.tour import Progress, write_progress

PROJECT = "Demo"
SCHEDULE = Path(__file__).with_name("schedule.csv")

_CLAY = OedometerTruth(e0=0.98, Cc=0.36, Cs=0.055, pc_kPa=140.0, cv_m2_yr=2.5)
_LOADS_KPA = (25, 50, 100, 200, 400, 800, 1600, 400, 100)
_TIMES_MIN = (0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440)
_MADE_UP: dict[str, Value] = {"simulated": "yes"}


def register_job(client: Client) -> bool:
    """A schedule cannot be taken out again, so none is put into a database that holds real work."""
    projects = {sample.key.project for sample in list_samples(client)}
    if projects - {PROJECT} or find_tests(client, simulated=False):
        return False
    import_schedules(client, {SCHEDULE: read_schedule(SCHEDULE, SheetOptions())})
    return True


def store_finished_tests(client: Client) -> int:
    """Gives the number of the oedometer test, which the user is to sign."""
    sheets = [(Path(f"{record.kind}.csv"), record) for record in (_oedometer(), _sieve(), _limits())]
    return import_records(client, sheets)[0].id


def follow_tour(client: Client, station: Path) -> Job:
    """It is assigned last, so that the tests on rigs start first."""
    to_sign, shown = store_finished_tests(client), None
    while shown is None or shown.step != "explore":
        if (now := progress(client, to_sign)) != shown:
            write_progress(station, shown := now)
        yield 1


def progress(client: Client, to_sign: int) -> Progress:
    (signed,) = find_tests(client, id=to_sign)
    if signed.status == "finished" and signed.report != "approved":
        return Progress("check" if signed.report == "draft" else "approve", to_sign)
    for test in find_tests(client, kind="oedometer", simulated=True):
        events = load_events(client, test.id) if test.status != "abandoned" else ()
        if events and isinstance(events[0], StartedOnRig) and events[0].by != NAME:
            return Progress("explore" if any(isinstance(e, Loaded) for e in events) else "load", test.id)
    return Progress("start", to_sign)


def _oedometer() -> Record:
    now_s = 0.0
    cell = OedometerCell(lambda: now_s, truth=_CLAY)
    frame_kPa, frame_mm = np.array(cell.deflection_table).T
    rows: list[tuple[float, float, float]] = []
    for stress_kPa in _LOADS_KPA:
        loaded_s, deflection_mm = now_s, float(np.interp(stress_kPa, frame_kPa, frame_mm))
        rows.append((stress_kPa, 0, rows[-1][2] if rows else cell.dial_mm()))
        cell.load(stress_kPa)
        for time_min in _TIMES_MIN[1:]:
            now_s = loaded_s + 60 * time_min
            rows.append((stress_kPa, time_min, round(cell.dial_mm() - deflection_mm, 3)))
    fields: dict[str, Value] = {
        "sample id": "DEMO-001",
        "height": _CLAY.height_mm,
        "diameter": _CLAY.diameter_mm,
        "specific gravity": _CLAY.specific_gravity,
        "mass": round(_CLAY.wet_mass_g, 2),
        "dry mass": round(_CLAY.dry_mass_g, 2),
        "in-situ stress": 40.0,
    }
    columns = dict(zip(("stress", "time", "dial"), np.array(rows, float).T, strict=True))
    return Record("oedometer", _MADE_UP | fields, columns)


def _sieve() -> Record:
    columns = {
        "size": np.array([9.5, 4.75, 2, 0.85, 0.425, 0.25, 0.15, 0.075]),
        "retained": np.array([0, 14.2, 31.5, 58.8, 86.1, 79.4, 61.7, 48.3]),
    }
    return Record("sieve", _MADE_UP | {"sample id": "DEMO-004", "dry mass": 500.0, "washed": "yes"}, columns)


def _limits() -> Record:
    columns = {
        "limit": np.array(["LL", "LL", "LL", "LL", "PL", "PL"], object),
        "blows": np.array([34, 28, 22, 16, np.nan, np.nan]),
        "tin": np.array([15.12, 16.40, 15.87, 16.03, 13.55, 14.21]),
        "wet": np.array([35.02, 37.11, 36.48, 38.20, 22.91, 23.80]),
        "dry": np.array([29.74, 31.49, 30.73, 31.81, 21.42, 22.26]),
    }
    return Record("atterberg", _MADE_UP | {"sample id": "DEMO-004"}, columns)
