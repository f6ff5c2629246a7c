"""The results of a compression test, and the doubts on them."""

import math

import numpy as np

from analysis import unconfined
from analysis.arrays import Floats, Indices
from analysis.phases import cylinder_volume_cm3, phase_relations
from analysis.phrase import Phrase
from daq.checks.compression.result import backwards, left_out, unlikely
from daq.checks.compression.shape import Test, misfits
from daq.checks.size import IN_A_PRESS
from daq.core.finding import Finding, Level, findings_of
from daq.core.record import Record, Result
from daq.parts import entries
from daq.parts.compression.figures import spread
from daq.parts.compression.readings import Compression, lacking_factors, load_column
from daq.parts.entries import found, number
from daq.parts.row_choices import excluded_rows
from daq.profiles.standards import allowed_range
from daq.standards import measures as m
from daq.standards.checks import is_within

_TABLE_ROWS = 40
# One handling of a gauge is over within this time.
_HANDLED_MIN = 25 / 60


def strength(record: Record, test: Compression) -> Result:
    """Return all but the stress at failure itself, which each kind names in its own way."""
    curve, failure_kPa = test.curve, test.failure.stress_kPa
    time_min = record.numbers("time")[test.rows]
    to_failure = (curve.strain_pct > 0.01) & (curve.strain_pct <= test.failure.strain_pct)
    rate = unconfined.strain_rate_pct_min(time_min[to_failure], curve.strain_pct[to_failure])
    recent_rate = unconfined.recent_strain_rate_pct_min(time_min, curve.strain_pct)
    specimen, warnings = _specimen(record)
    return {
        "cu_kPa": failure_kPa / 2,
        "strain_at_failure_pct": test.failure.strain_pct,
        "failure_criterion": test.failure.criterion,
        "E50_kPa": unconfined.secant_modulus_kPa(test.trusted, failure_kPa),
        "failure_mode": record.fields.get("failure mode"),
        **specimen,
        "strain_limit_pct": record.need("strain limit"),
        "seating_correction_pct": test.seating_pct,
        "strain_rate_pct_min": rate,
        "recent_strain_rate_pct_min": recent_rate,
        "time_to_failure_min": _time_to_failure_min(time_min, test),
        **_pace(record, recent_rate),
        "peak_passed": unconfined.peak_passed(test.trusted),
        "limit_reached": (curve.strain_pct >= record.need("strain limit") - 1e-9).any(),
        "points": [
            {
                "row": test.rows[index] + 1,
                "time_min": time_min[index],
                "strain_pct": curve.strain_pct[index],
                "load_N": test.load_N[test.rows[index]],
                "stress_kPa": curve.stress_kPa[index],
            }
            for index in spread(test, _TABLE_ROWS)
        ],
        "warnings": [*_findings(record, test, rate), *findings_of("specimen", warnings)],
    }


def _pace(record: Record, rate_pct_min: float) -> Result:
    asked = allowed_range(record.kind, record.text("standard"), m.STRAIN_RATE)
    within = unconfined.rate_in_range(rate_pct_min)
    if asked and within is not None:
        within = is_within(m.STRAIN_RATE, rate_pct_min, *asked)
    return {"rate_in_range": within, "rate_range_pct_min": asked or unconfined.RATE_RANGE_PCT_MIN}


def _time_to_failure_min(time_min: Floats, test: Compression) -> float:
    """Return it from when the strain began, since a logger may have been started well before."""
    strain_pct = test.curve.strain_pct
    reached = np.flatnonzero(strain_pct >= test.failure.strain_pct - 1e-9)
    if not len(reached):
        return math.nan
    at_rest = np.flatnonzero(strain_pct[: reached[0]] <= 0.01)
    return float(time_min[reached[0]] - time_min[at_rest[-1] if len(at_rest) else 0])


def measures(record: Record, result: Result) -> m.Measurements:
    specimen = {
        m.DIAMETER: number(record, "diameter"),
        m.HEIGHT_TO_DIAMETER: number(record, "height") / number(record, "diameter"),
        m.LARGEST_GRAIN: number(record, "largest grain"),
    }
    if entries.under_way(record):
        return specimen
    return specimen | {
        m.STRAIN_RATE: found(result, "strain_rate_pct_min"),
        m.TIME_TO_FAILURE: found(result, "time_to_failure_min"),
    }


def _specimen(record: Record) -> tuple[Result, list[Phrase]]:
    height_mm, diameter_mm = record.need("height"), record.need("diameter")
    mass_g, dry_g = number(record, "mass"), number(record, "dry mass")
    water_content_pct, warnings = number(record, "water content"), []
    if dry_g > mass_g:
        warnings.append(Phrase("The dry mass is more than the wet mass. Check both.").at(None, "dry mass"))
    elif dry_g <= mass_g:
        water_content_pct = 100 * (mass_g - dry_g) / dry_g
    if math.isnan(mass_g):
        mass_g = dry_g * (1 + water_content_pct / 100)
    bulk_density = mass_g / cylinder_volume_cm3(height_mm, diameter_mm)
    phases, doubts = phase_relations(bulk_density, water_content_pct, number(record, "specific gravity"))
    ratio = height_mm / diameter_mm
    if odd_sizes := IN_A_PRESS.doubts(record.fields):
        warnings += odd_sizes
    elif not 2 <= round(ratio, 1) <= 3:
        doubt = Phrase(
            "H/D is {ratio:.1f}, outside 2 to 3, which biases the strength. Check both sizes.", ratio=ratio
        )
        warnings += m.unless_limited(m.HEIGHT_TO_DIAMETER, [doubt.at(None, "height")])
    return {
        "condition": record.fields.get("condition"),
        "height_mm": height_mm,
        "diameter_mm": diameter_mm,
        "height_to_diameter": ratio,
        "water_content_pct": water_content_pct,
        **vars(phases),
    }, warnings + doubts


def checked(record: Record, test: Compression) -> Test:
    """Return the rows that count, as the checks take them."""
    rows = np.setdiff1d(test.rows, test.wild)
    time_min = record.numbers("time")[rows]
    return Test(
        rows,
        time_min,
        test.load_N[rows],
        test.trusted,
        test.failure,
        record.need("strain limit"),
        load_column(record),
        _breaks(record, test, rows, time_min),
    )


def _breaks(record: Record, test: Compression, rows: Indices, time_min: Floats) -> Indices:
    """Return the places that a question or an answer is about, so that no doubt says the same again."""
    asked = [each.place.row for each in test.asked if each.level is Level.QUESTION]
    answered = [each.place.row for each in record.answers if not each.remedy]
    near = np.zeros(len(rows), dtype=bool)
    for row in {*asked, *answered}:
        if row is not None and (place := int(np.searchsorted(rows, row))) < len(rows):
            near[place : place + 2] = True
            if test.logged:
                near |= (time_min >= time_min[place] - 2 / 60) & (time_min <= time_min[place] + _HANDLED_MIN)
    return np.flatnonzero(near)


def _findings(record: Record, test: Compression, rate_pct_min: float) -> list[Finding]:
    beyond = np.flatnonzero((np.abs(test.strain_pct) >= 100) & ~excluded_rows(record))
    counted, ended = checked(record, test), not entries.under_way(record)
    runs_back = any(answer.topic == "reversed dial" and not answer.remedy for answer in record.answers)
    gone_back = [] if runs_back else backwards(counted, test.logged)
    return [
        *findings_of("factor", lacking_factors(record)),
        *left_out(beyond, test.next_specimen),
        *test.asked,
        *gone_back,
        *(
            misfits(counted)
            if ended and not gone_back and test.failure.criterion != unconfined.CHOSEN
            else ()
        ),
        *unlikely(counted, rate_pct_min, ended),
    ]
