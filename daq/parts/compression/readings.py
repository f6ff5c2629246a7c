"""From the table of a compression test to its curve and its failure point."""

from dataclasses import dataclass

import numpy as np

from analysis import unconfined
from analysis.arrays import Floats, Indices
from analysis.hand_readings import second_specimen
from analysis.phases import circle_area_mm2
from analysis.phrase import Phrase
from analysis.unconfined import Curve, Failure
from daq.checks.compression.marks import Setup, least_load_N
from daq.checks.compression.sheet import Sheet, screened
from daq.checks.compression.table import Table
from daq.core.errors import InputError
from daq.core.finding import Finding
from daq.core.record import Record
from daq.parts.entries import first_known, lacking, number, under_way
from daq.parts.row_choices import excluded_rows, last_number

FAILURE_POINT, SEATING_LINE = "failure point", "seating line"
# Other labs seat a specimen in their own ways, so a sheet's start is judged less strictly than a live test's.
_SHEET_LENIENCY = 2.5
# The pace, in strain a second, that stands in for times which a sheet lacks.
_USUAL_PACE = 0.01 / 60


@dataclass(frozen=True)
class Compression:
    """`strain_pct`, `load_N` and `stress_kPa` have a value for each row; `curve` is that of `rows` alone.

    `trusted` is the curve without the rows in `wild`, which look mistyped. The results come from it.
    """

    strain_pct: Floats
    load_N: Floats
    stress_kPa: Floats
    rows: Indices
    logged: bool
    curve: Curve
    wild: Indices
    trusted: Curve
    failure: Failure
    seating_pct: float | None
    seating_choices_pct: list[float]
    # What a cell's ram showed before it met the specimen. It has been taken off `load_N`.
    ram_load_N: float
    # The row at which another specimen's readings begin. They are not in `rows`.
    next_specimen: int | None
    # A sheet's open questions, and the notes on its remedies.
    asked: list[Finding]


def compression(record: Record) -> Compression:
    diameter_mm, load_N = record.need("diameter"), _load_N(record)
    ram_load_N = _ram_load_N(record, load_N)
    load_N = load_N - ram_load_N
    travel_mm = _travel_mm(record, load_N)
    strain_pct = _strain_pct(record, travel_mm, load_N)
    rows = np.flatnonzero((np.abs(strain_pct) < 100) & ~np.isnan(load_N) & ~excluded_rows(record))
    end = None if record.is_from_log else second_specimen(strain_pct[rows], load_N[rows])
    rows, next_specimen = rows[:end], None if end is None else int(rows[end])
    logged = unconfined.is_logged(record.numbers("time")[rows])
    wild, asked = rows[:0], list[Finding]()
    if not record.is_from_log:
        table, wild_rows, asked = screened(_sheet(record), _table(record, rows, travel_mm, load_N, logged))
        rows, wild, travel_mm = table.rows, np.array(wild_rows, dtype=np.intp), travel_mm.copy()
        travel_mm[rows], load_N[rows] = table.travel_mm, table.load_N
        strain_pct = _strain_pct(record, travel_mm, load_N)
    curve = _curve(record, strain_pct[rows], load_N[rows], logged)
    seating_pct, choices_pct = None, []
    if record.text("seating correction") == "yes":
        choices_pct = unconfined.seating_strains_pct(curve) or [0.0]
        chosen_pct = last_number(record, SEATING_LINE)
        seating_pct = choices_pct[0] if chosen_pct is None else chosen_pct
        strain_pct = strain_pct - seating_pct
        curve = _curve(record, strain_pct[rows], load_N[rows], logged)
    sound = np.setdiff1d(rows, wild)
    trusted = _curve(record, strain_pct[sound], load_N[sound], logged) if len(wild) else curve
    return Compression(
        strain_pct,
        load_N,
        unconfined.corrected_stress_kPa(strain_pct, load_N, diameter_mm, _membrane_N_m(record)),
        rows,
        logged,
        curve,
        wild,
        trusted,
        _failure(record, sound, trusted),
        seating_pct,
        choices_pct,
        ram_load_N,
        next_specimen,
        asked,
    )


def load_column(record: Record) -> str:
    return "ring" if record.has("ring") else "load"


def lacking_factors(record: Record) -> list[Phrase]:
    by_division = record.has("dial") and record.units.get("dial") == "div"
    return lacking(record, *["ring factor"] * _by_ring(record), *["dial factor"] * by_division)


def _sheet(record: Record) -> Sheet:
    def failure(table: Table) -> Failure:
        strain_pct = _strain_pct(record, table.travel_mm, table.load_N)
        return _failure(record, table.rows, _curve(record, strain_pct, table.load_N, table.logged))

    setup = Setup(
        record.need("height"),
        least_load_N(circle_area_mm2(record.need("diameter"))),
        ended=not under_way(record),
        in_cell=record.has("cell pressure"),
        dial_name=Phrase("the dial"),
        load_name=Phrase("the load gauge"),
        leniency=_SHEET_LENIENCY,
    )
    chosen, is_seated = last_number(record, FAILURE_POINT), record.text("seating correction") == "yes"
    failure_row = None if chosen is None else int(chosen) - 1
    return Sheet(
        setup, load_column(record), record.has("ram load"), is_seated, record.answers, failure_row, failure
    )


def _table(record: Record, rows: Indices, travel_mm: Floats, load_N: Floats, logged: bool) -> Table:
    time_s, travel_mm = 60 * record.numbers("time")[rows], travel_mm[rows]
    if not (is_timed := bool((np.diff(time_s) > 0).all())) and len(rows) > 1:
        steps_mm = np.abs(np.diff(travel_mm))
        step_mm = max(np.median(steps_mm) or steps_mm.mean(), 1e-4)
        time_s = np.arange(len(rows)) * step_mm / record.need("height") / _USUAL_PACE
    typed = first_known(record.numbers("load"), record.numbers("ring"))[rows]
    return Table(rows, time_s, travel_mm, load_N[rows], typed, is_timed, logged)


def _membrane_N_m(record: Record) -> float:
    return (record.number("membrane modulus") or 0.0) * (record.number("membrane thickness") or 0.0)


def _curve(record: Record, strain_pct: Floats, load_N: Floats, logged: bool) -> Curve:
    return unconfined.stress_strain(
        strain_pct, load_N, record.need("diameter"), logged, _membrane_N_m(record)
    )


def _failure(record: Record, rows: Indices, curve: Curve) -> Failure:
    chosen = np.flatnonzero(rows + 1 == (last_number(record, FAILURE_POINT) or 0))
    if len(chosen):
        return Failure(curve.strain_pct[chosen[0]], curve.stress_kPa[chosen[0]], unconfined.CHOSEN)
    return unconfined.find_failure(curve, record.need("strain limit"))


def _by_ring(record: Record) -> bool:
    return bool((np.isnan(record.numbers("load")) & ~np.isnan(record.numbers("ring"))).any())


def _load_N(record: Record) -> Floats:
    load_N, ring = record.numbers("load"), record.numbers("ring")
    if not _by_ring(record):
        return load_N
    factor, ring_unit = number(record, "ring factor"), record.units.get("ring", "div")
    if record.has("ring factor") and record.units.get("ring factor", "N/div") != f"N/{ring_unit}":
        raise InputError(
            Phrase("The ring is read in {unit}, so give 'ring factor' in N/{unit}.", unit=ring_unit)
        )
    return first_known(load_N, ring * factor)


def _ram_load_N(record: Record, load_N: Floats) -> float:
    """Return what the cell's pressure and its bush add to the load. A first row at no travel shows it."""
    if record.has("ram load") or not record.has("cell pressure"):
        return record.number("ram load") or 0.0
    first = np.flatnonzero(~np.isnan(load_N) & ~excluded_rows(record))[:1]
    return float(load_N[first[0]]) if len(first) and record.numbers("dial")[first[0]] == 0 else 0.0


def _travel_mm(record: Record, load_N: Floats) -> Floats:
    travel_mm = record.numbers("dial")
    read = np.flatnonzero(~np.isnan(travel_mm))
    if len(read) and record.units.get("dial") == "div":
        travel_mm = travel_mm * number(record, "dial factor")
    # A first reading at no load is the dial's zero, and the dial may run either way from it.
    # A log that begins just short of contact has been zeroed already.
    if not record.is_from_log and len(read) and load_N[read[0]] == 0 and not -1 < travel_mm[read[0]] < 0:
        travel_mm = travel_mm - travel_mm[read[0]]
        if np.median(travel_mm[read]) < 0:
            travel_mm = 0.0 - travel_mm
    return travel_mm


def _strain_pct(record: Record, travel_mm: Floats, load_N: Floats) -> Floats:
    shortening_mm = travel_mm - (record.number("ring deflection") or 0.0) * load_N / 1000
    return 100 * shortening_mm / record.need("height")
