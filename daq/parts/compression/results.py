"""The results of a compression test, and the doubts on them."""

import math

import numpy as np

from analysis import unconfined
from analysis.arrays import Floats
from analysis.phases import cylinder_volume_cm3, phase_relations
from analysis.phrase import Phrase
from daq.core.record import Record, Result
from daq.parts import entries
from daq.parts.compression.figures import spread
from daq.parts.compression.readings import Compression, doubt_readings
from daq.parts.entries import found, number
from daq.profiles.standards import allowed_range
from daq.standards import measures as m
from daq.standards.checks import is_within

# A weaker specimen would slump under its own weight, and a stronger one is rock.
_LIKELY_KPA = (4.0, 5000.0)
_TABLE_ROWS = 40


def strength(record: Record, test: Compression) -> Result:
    """All but the stress at failure itself, which each kind names in its own way."""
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
        "warnings": [*doubt_readings(record, test), *_doubt_result(record, test, rate), *warnings],
    }


def _pace(record: Record, rate_pct_min: float) -> Result:
    asked = allowed_range(record.kind, record.text("standard"), m.STRAIN_RATE)
    within = unconfined.rate_in_range(rate_pct_min)
    if asked and within is not None:
        within = is_within(m.STRAIN_RATE, rate_pct_min, *asked)
    return {"rate_in_range": within, "rate_range_pct_min": asked or unconfined.RATE_RANGE_PCT_MIN}


def _time_to_failure_min(time_min: Floats, test: Compression) -> float:
    """From when the strain began, since a logger may have been started well before."""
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
    if not 2 <= round(ratio, 1) <= 3:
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


def _doubt_result(record: Record, test: Compression, rate_pct_min: float) -> list[Phrase]:
    failure, warnings = test.failure, []
    if failure.stress_kPa > _LIKELY_KPA[1] or (
        failure.stress_kPa < _LIKELY_KPA[0] and not entries.under_way(record)
    ):
        warnings.append(
            Phrase(
                "A strength of {qu:.3g} kPa is not plausible for a soil. "
                "Check the units of the load, the ring factor and the diameter.",
                qu=failure.stress_kPa,
            )
        )
    if entries.under_way(record):
        return warnings
    if failure.criterion is None:
        warnings.append(Phrase("There is no strength: it needs rows with both travel and load above zero."))
    if failure.criterion == unconfined.END_OF_RECORD:
        warnings.append(
            Phrase(
                "The record ends at {strain:.1f} % strain, before a peak or the strain limit, "
                "so the strength may be more than this. Add any later readings.",
                strain=float(test.curve.strain_pct[-1]),
            )
        )
    if failure.strain_pct < 0.1:
        warnings.append(
            Phrase(
                "Failure under 0.1 % strain is not plausible for a soil. Check the dial's unit and factor."
            )
        )
    if unconfined.rate_in_range(rate_pct_min) is False:
        doubt = Phrase(
            "The strain rate was {rate:.2g} %/min, outside 0.5 to 2 %/min, which biases the strength. "
            "Check the times and the drive.",
            rate=rate_pct_min,
        )
        warnings += m.unless_limited(m.STRAIN_RATE, [doubt])
    return warnings
