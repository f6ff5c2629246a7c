"""Unconsolidated undrained triaxial compression: the unconfined test inside a cell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.phrase import Phrase, Remark
from analysis.unconfined import membrane_kPa
from daq.checks.compression.cell import FAULTY, GAUGE, PRESSURE, on_membrane, pressure_at_failure_kPa
from daq.checks.compression.groups import GROUPS
from daq.checks.compression.shape import SHAPE
from daq.checks.size import IN_A_PRESS
from daq.core.ags import Ags
from daq.core.figure import Figure
from daq.core.finding import findings_of
from daq.core.kind import Entry, Kind, SideBySide
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts.ags.triaxial import TRIG, TRIT, triaxial_rows
from daq.parts.compression import declaration as shared
from daq.parts.compression.figures import circle_at_failure, handles, stress_strain
from daq.parts.compression.readings import Compression, compression
from daq.parts.compression.results import checked, measures, strength
from daq.parts.entries import found, number
from daq.parts.mohr import Circle, mohr_figure


def compute(record: Record) -> Result:
    test = compression(record)
    result, deviator_kPa = strength(record, test), test.failure.stress_kPa
    counted = checked(record, test)
    gauge_kPa = record.columns.get(PRESSURE) if record.text(GAUGE) != FAULTY else None
    gauge_kPa = np.full(record.rows, np.nan) if gauge_kPa is None else gauge_kPa
    cell_kPa, doubts = pressure_at_failure_kPa(
        counted, record.number(PRESSURE), gauge_kPa[counted.rows], test.logged
    )
    membrane = on_membrane(
        record.number("membrane thickness"), _membrane_kPa(record, test, 1.0), deviator_kPa
    )
    if doubts:
        # The pressure is then the likely cause of any odd shape.
        result["warnings"] = [each for each in result["warnings"] if each.topic != SHAPE]
    result["warnings"] += [*doubts, *membrane, *findings_of("correction", _notes(record, test))]
    return {
        "deviator_kPa": deviator_kPa,
        "cell_pressure_kPa": cell_kPa,
        "major_kPa": cell_kPa + deviator_kPa,
        "membrane_thickness_mm": number(record, "membrane thickness"),
        "membrane_correction_kPa": _membrane_kPa(record, test, number(record, "membrane thickness")),
        **result,
    }


def _membrane_kPa(record: Record, test: Compression, thickness_mm: float) -> float:
    stiffness_N_m = record.need("membrane modulus") * thickness_mm
    return membrane_kPa(test.failure.strain_pct, record.need("diameter"), stiffness_N_m)


def _notes(record: Record, test: Compression) -> Iterator[Phrase]:
    if test.ram_load_N:
        yield Remark(
            "{load:.3g} N is taken off every load, as the ram's upthrust and friction.", load=test.ram_load_N
        )
    if record.text(GAUGE) == FAULTY:
        yield Remark("The pressure gauge was faulty, so the cell pressure is the one that was set.")


def draw(record: Record, result: Result) -> list[Figure]:
    return [
        stress_strain(record, result, Phrase("Deviator stress"), Phrase("Failure")),
        *circle_at_failure(found(result, "cell_pressure_kPa"), found(result, "major_kPa"), "σ1"),
    ]


def _circles(rows: Sequence[Result]) -> list[Figure]:
    known = [
        Circle(
            Phrase("Specimen {specimen}", specimen=row["specimen"]),
            row["cell_pressure_kPa"],
            row["major_kPa"],
        )
        for row in rows
        if row["major_kPa"] is not None
    ]
    return [mohr_figure(known)] if known else []


_SIDE_BY_SIDE = SideBySide(
    Table(
        "triaxial",
        "Undrained triaxial specimens",
        (
            Output("specimen", "Specimen", typed=True),
            Output("condition", "Condition", optional=True),
            Output("cell_pressure_kPa", "Cell pressure", "kPa"),
            Output("deviator_kPa", "Deviator stress", "kPa"),
            Output("cu_kPa", "cu", "kPa"),
            Output("strain_at_failure_pct", "Strain at failure", "%", 1, detail=True),
        ),
    ),
    ("condition", "cell_pressure_kPa", "deviator_kPa", "major_kPa", "cu_kPa", "strain_at_failure_pct"),
    lambda specimen: Phrase("triaxial specimen {specimen}", specimen=specimen),
    _circles,
)


KIND = Kind(
    name="undrained triaxial",
    title="Undrained triaxial compression",
    method="Unconsolidated and undrained, in one stage. Deviator stress is load over the area corrected for "
    "bulging, A0 / (1 - strain), less the membrane's 4 E t strain / D. Failure is its greatest value up to "
    "the strain limit, and cu is half of that. Logged readings are first cleared of spikes and noise.",
    fields=(
        *shared.SIZE,
        Entry(
            PRESSURE,
            "kPa",
            0,
            100_000,
            required=True,
            aliases=("hücre basıncı", "çevre basıncı", "confining pressure", "sigma3"),
            varies=True,
        ),
        Entry("membrane thickness", "mm", 0, 2, aliases=("membran kalınlığı",), hint="0 for no correction"),
        *shared.SPECIMEN_AND_GAUGES,
        Entry("membrane modulus", "kPa", 100, 20_000, default=1400.0, aliases=("membran modülü",)),
        Entry("ram load", "N", aliases=("piston yükü",), hint="with the ram running clear, if not zeroed"),
        replace(shared.STRAIN_LIMIT, default=20.0),
        *shared.DESCRIPTION,
        Entry(
            GAUGE,
            choices=("sound", FAULTY),
            aliases=("basınç göstergesi",),
            hint="a faulty one's readings do not count",
            later=True,
        ),
    ),
    columns=shared.COLUMNS,
    result_groups=GROUPS,
    doubt_fields=IN_A_PRESS.doubts,
    compute=compute,
    layout=Layout(
        headline=(
            shared.CU,
            Output("deviator_kPa", "Deviator stress at failure", "kPa"),
            Output("cell_pressure_kPa", "Cell pressure", "kPa"),
            shared.STRAIN_AT_FAILURE,
        ),
        details=(
            Output("major_kPa", "Major principal stress", "kPa"),
            *shared.FAILURE_OUTPUTS,
            Output("membrane_correction_kPa", "Membrane correction", "kPa", 1, optional=True),
            *shared.TEST_OUTPUTS,
        ),
        tables=(shared.POINTS,),
    ),
    draw=draw,
    handles=handles,
    measures=measures,
    side_by_side=_SIDE_BY_SIDE,
    needs=shared.NEEDS,
    ags=Ags((TRIG, TRIT), lambda record, result: triaxial_rows(result, "UU")),
)
