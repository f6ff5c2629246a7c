"""The result of a hydrometer test."""

import math

import numpy as np

from analysis import grading
from analysis.phrase import Phrase, joined
from daq.checks.sedimentation.shape import Method
from daq.checks.sedimentation.sheet import screened
from daq.core.figure import Figure
from daq.core.finding import findings_of
from daq.core.record import Record, Result
from daq.kinds.hydrometer.readings import by_hydrometer, by_sinker, is_quadratic
from daq.parts import entries, sedimentation
from daq.parts.entries import column
from daq.parts.row_choices import excluded_rows
from daq.standards import measures as m
from daq.standards.standard import FRACTION_SCALE

_OVER = Phrase("over 100 % finer. Check the dry mass and the corrections.")
_UNDER = Phrase("under 0 % finer. Check the corrections and the blank.")
# The scatter is what half a division, or a few mg on the balance, amounts to.
_READ = Method("reading", _OVER, _UNDER, slack_pct=0.05, scatter_pct=1.0, uneven_pct=2.2)
_WEIGHED = Method("sinker mass", _OVER, _UNDER, slack_pct=2.0, scatter_pct=2.0, uneven_pct=1.5)


def compute(record: Record) -> Result:
    record, asked = screened(record, ~excluded_rows(record))
    specimen, warnings = sedimentation.specimen(record)
    if not entries.doubt_temperature(record):
        warnings += findings_of("specimen", entries.doubt_temperature(record, "blank temperature"))
    sinker = record.text("hydrometer") == "sinker"
    settling = (by_sinker if sinker else by_hydrometer)(record, sedimentation.dispersed_g(record))
    method = _WEIGHED if sinker else _READ
    points, doubts = sedimentation.points(
        record, settling.rows, settling.points, method, record.numbers(method.cell)[settling.rows]
    )
    fractions, notes = sedimentation.fractions(record, points, from_split=record.has(FRACTION_SCALE))
    return {
        **fractions,
        "method": _method(record, fractions["method"], settling.correction),
        "hydrometer": record.text("hydrometer"),
        "correction": settling.correction,
        **specimen,
        "points": points,
        "warnings": [*warnings, *asked, *findings_of("readings", settling.warnings), *doubts, *notes],
    }


def _method(record: Record, stokes: Phrase, correction: str | None) -> Phrase:
    worked_out = correction == "blank readings" or not (
        correction == "composite correction" or record.has("temperature correction")
    )
    if not (is_quadratic(record) and worked_out and record.text("hydrometer") != "sinker"):
        return stokes
    offset = Phrase("The blank falls with temperature as 0.01248 T + 0.00795 T² divisions of a 152H.")
    return joined(" ", (stokes, offset))


def measures(record: Record, result: Result) -> m.Measurements:
    points = [item for item in result.get("points", []) if item["used"]]
    read_C = column(points, "temperature_C") if "temperature" in record.columns else np.empty(0)
    return {
        m.FINES_MASS: _fines_g(record, points),
        m.TEMPERATURE_SPAN: float(np.ptp(read_C)) if len(read_C) else math.nan,
    }


def _fines_g(record: Record, points: list[Result]) -> float:
    """The curve is carried up to the split sieve, or 2 mm. With no readings yet, all may be fines."""
    dry_mass_g = sedimentation.dispersed_g(record)
    size_mm = np.append(column(points, "diameter_mm"), record.number("split sieve") or 2.0)
    curve = grading.Grading.through(size_mm, np.append(column(points, "passing_specimen_pct"), 100.0))
    share_pct = curve.passing(sedimentation.FINES_MM)
    return dry_mass_g if math.isnan(share_pct) else dry_mass_g * share_pct / 100


def draw(record: Record, result: Result) -> list[Figure]:
    label = Phrase("Sinker") if result["hydrometer"] == "sinker" else Phrase("Hydrometer")
    return sedimentation.figures(record, result, label)
