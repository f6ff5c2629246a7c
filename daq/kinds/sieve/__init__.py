"""Sieve analysis, dry or washed, whole or split."""

from dataclasses import replace

import numpy as np

from analysis.grading import Grading
from analysis.phrase import Phrase, Remark
from analysis.sieving import US_SIEVES_MM
from daq.core.figure import Figure
from daq.core.kind import Entry, Kind, Need, plain
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result, Value
from daq.kinds.sieve.passing import as_typed, by_mass, is_washed, sizes_mm
from daq.parts import cells, entries, grading_chart
from daq.parts.ags.grading import AGS
from daq.parts.entries import column, found, number
from daq.profiles.standards import limit_on
from daq.standards import measures as m
from daq.standards.checks import meets

_USUAL_SIEVES: tuple[Value, ...] = (37.5, 19.0, 9.5, 4.75, 2.0, 0.85, 0.425, 0.25, 0.15, 0.075, "pan")


def compute(record: Record) -> Result:
    size_mm = sizes_mm(record)
    # Masses are the measurement. Percentages beside them were worked out from them, and serve as a check.
    typed = record.has("passing") and not record.has("retained")
    sieving = as_typed(record, size_mm) if typed else by_mass(record, size_mm)
    curve = Grading.through(size_mm[sieving.rows], sieving.passing_pct[sieving.rows])
    read = cells.begun(record, "retained", "passing")
    columns = {
        "sieve": [word or None for word in record.words("size")],
        "diameter_mm": size_mm,
        "retained_g": record.numbers("retained"),
        "passing_pct": sieving.passing_pct,
    }
    result = {
        **grading_chart.read_curve(curve, grading_chart.scale_of(record, curve)),
        "washed": None if typed and not is_washed(record) else is_washed(record),
        "dry_mass_g": sieving.total_g,
        "mass_loss_pct": sieving.loss_pct,
        "points": entries.table(sieving.rows, columns),
        "warnings": [
            *cells.nothing_yet(read),
            *cells.blanks(record, read & np.isnan(size_mm), "size"),
            *sieving.warnings,
            *_note_reach(record, curve),
        ],
    }
    least = limit_on(record.kind, record.text("standard"), m.DRY_MASS)
    return result | {"least_mass_met": least and meets(least, measures(record, plain(result)))}


def _note_reach(record: Record, curve: Grading) -> list[Phrase]:
    if entries.under_way(record) or not len(curve.size_mm):
        return []
    warnings: list[Phrase] = []
    if curve.passing_pct[0] > 10:
        warnings.append(
            Remark("Over 10 % passes the finest sieve, so D10, Cu and Cc need a hydrometer test.")
        )
    if curve.passing_pct[-1] < 60:
        warnings.append(Remark("Under 60 % passes the coarsest sieve, so D60, Cu and Cc need a coarser one."))
    return warnings


def measures(record: Record, result: Result) -> m.Measurements:
    points = result.get("points", [])
    size_mm, retained_g, passing_pct = (
        column(points, key) for key in ("diameter_mm", "retained_g", "passing_pct")
    )
    # The grains are at least as large as the coarsest sieve that holds any.
    held_mm = size_mm[(retained_g > 0) | (passing_pct < 100)]
    return {
        m.LARGEST_GRAIN: float(np.fmax.reduce([number(record, "largest grain"), *held_mm])),
        m.DRY_MASS: found(result, "dry_mass_g") if result else number(record, "dry mass"),
        m.MASS_LOST: abs(found(result, "mass_loss_pct")),
        m.ON_FINEST_SIEVE: retained_g[np.isin(size_mm, (0.075, 0.074))],
    }


def draw(record: Record, result: Result) -> list[Figure]:
    return [grading_chart.grading_figure([grading_chart.point_series("Sieves", result["points"])], result)]


KIND = Kind(
    name="sieve",
    title="Sieve analysis",
    method="Percent passing by dry mass. D values and fractions are interpolated on log size, and never "
    "extrapolated.",
    fields=(
        replace(entries.DRY_MASS, hint="the whole sample, before any washing"),
        Entry("washed", choices=("no", "yes"), default="no", aliases=("yıkamalı",)),
        entries.mass("washed dry mass", "yıkama sonrası kuru kütle", hint="of the subsample, if split"),
        Entry(
            "split sieve", "mm", 0.02, 2000, aliases=("ayırma eleği",), hint="if only part went on below it"
        ),
        entries.mass("subsample mass", "alt numune kütlesi", least_g=0.01, hint="the dry mass of that part"),
        replace(entries.LARGEST_GRAIN, hint="checks the mass by the standard", lenient=True),
        *entries.DISPERSION,
    ),
    columns=(
        Entry(
            "size",
            "mm",
            0,
            5000,
            words=("pan", *US_SIEVES_MM),
            aliases=(
                "elek açıklığı",
                "elek çapı",
                "sieve size",
                "elek",
                "sieve",
                "elek no",
                "sieve no",
                "sieve opening",
                "opening",
                "aperture",
                "particle size",
                "grain size",
                "particle diameter",
                "diameter",
                "dane çapı",
            ),
        ),
        entries.mass(
            "retained",
            "kalan",
            "elekte kalan",
            "mass retained",
            "retained mass",
            hint="the soil alone; clear an unused sieve's size",
        ),
        Entry(
            "passing",
            "%",
            0,
            100,
            aliases=(
                "geçen",
                "elekten geçen",
                "yüzde geçen",
                "percent passing",
                "percentage passing",
                "finer",
                "percent finer",
                "cumulative passing",
                "cumulative percent passing",
                "total passing",
                "geçen yüzde",
                "toplam geçen",
            ),
            hint="in place of the masses",
        ),
    ),
    compute=compute,
    result_groups={
        "grading": (
            *("points.passing_pct", "fines_pct", "fractions", "hazen_k_m_s"),
            *("D10_mm", "D30_mm", "D50_mm", "D60_mm", "Cu", "Cc"),
        )
    },
    layout=Layout(
        headline=(Output("fines_pct", "Fines", "%", 1), *grading_chart.SIZE_OUTPUTS),
        details=(
            Output("dry_mass_g", "Dry mass", "g", 1, optional=True),
            Output("washed", "Washed", optional=True),
            Output("mass_loss_pct", "Mass lost in sieving", "%", 2, optional=True),
            grading_chart.SCALE,
            grading_chart.HAZEN,
        ),
        tables=(
            Table(
                "points",
                "Sieves",
                (
                    Output("sieve", "Sieve", optional=True),
                    grading_chart.DIAMETER,
                    Output("retained_g", "Retained", "g", 2, optional=True),
                    grading_chart.PASSING,
                ),
            ),
            grading_chart.FRACTIONS,
        ),
    ),
    draw=draw,
    measures=measures,
    first_rows=tuple({"size": size} for size in _USUAL_SIEVES),
    alternatives=((("retained",), ("passing",)),),
    needs=(Need("size"), Need("retained", "passing")),
    ags=AGS,
)
