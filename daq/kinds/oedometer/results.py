"""The result of an oedometer test, under the keys that scripts rely on."""

import math

from analysis.oedometer.casagrande import Casagrande
from analysis.oedometer.coefficients import cv_m2_yr, permeability_m_s
from analysis.oedometer.forecast import forecast_primary
from analysis.oedometer.increment import Terzaghi
from analysis.oedometer.taylor import Taylor
from analysis.oedometer.terzaghi import T50, T90
from analysis.phrase import Phrase
from analysis.water import factor_to_20_C
from daq.checks.oedometer.stages import Stage
from daq.core.record import Record, Result
from daq.kinds.oedometer.choices import PC_METHODS
from daq.kinds.oedometer.conduct import conduct
from daq.kinds.oedometer.declaration import CONSTANT_VOLUME, UNDER_LOAD
from daq.kinds.oedometer.doubts import findings
from daq.kinds.oedometer.reduction import Reduction, work_through
from daq.parts.entries import number

MOVEMENT_UNITS = {"dial": "mm", "strain": "%", "void ratio": ""}


def compute(record: Record) -> Result:
    test = work_through(record)
    corrected_from_C = number(record, "temperature") if record.text("correct to 20 C") == "yes" else math.nan
    correction = 1.0 if math.isnan(corrected_from_C) else factor_to_20_C(corrected_from_C)
    return {
        **vars(test.specimen),
        **_indices(test),
        **_preconsolidation(test, number(record, "in-situ stress")),
        **_wetting(test),
        **conduct(record, test),
        "drainage": record.text("drainage"),
        "height_for_cv": record.text("height for cv"),
        "cv_corrected_from_C": corrected_from_C,
        "movement_unit": MOVEMENT_UNITS[test.source],
        "increments": [_increment(record, test, stage, correction) for stage in test.stages],
        "warnings": findings(record, test),
    }


def _indices(test: Reduction) -> Result:
    curve, scale = test.curve, test.scale
    slopes = {
        "Cc": curve.line.line.slope if curve.line else math.nan,
        "Cs": curve.swelling_slope,
        "Cr": curve.recompression_slope,
    }
    return {
        **{name: slope * scale.voids_per_unit for name, slope in slopes.items()},
        **{f"{name}_strain": slope / scale.height for name, slope in slopes.items()},
        "virgin_line": curve.line
        and {"from_kPa": curve.line.from_kPa, "to_kPa": curve.line.to_kPa, **vars(curve.line.line)},
    }


def _preconsolidation(test: Reduction, in_situ_kPa: float) -> Result:
    curve = test.curve
    values = curve.pc_by_method_kPa.values()
    return {
        "pc_kPa": curve.pc_kPa,
        "pc_method": curve.pc_method,
        **{
            f"pc_{name.lower().replace(' ', '_')}_kPa": curve.pc_by_method_kPa.get(name)
            for name in PC_METHODS
        },
        "pc_spread_pct": 100 * (max(values) - min(values)) / curve.pc_kPa if len(values) > 1 else None,
        "greatest_curvature": curve.bend,
        "in_situ_stress_kPa": in_situ_kPa,
        "OCR": curve.pc_kPa / in_situ_kPa,
    }


def _wetting(test: Reduction) -> Result:
    """A movement that only looks like a wetting is queried, and gives no result."""
    found, scale = next((each for each in test.wettings if each.flooding.marked), None), test.scale
    if found is None:
        return dict.fromkeys(("wetting", "swelling_pressure_kPa", "swelling_pressure_method"))
    end = found.end if found.complete else math.nan
    strain_pct = 100 * (1 - scale.thickness(end) / scale.thickness(found.start))
    method = Phrase("constant volume") if found.held else Phrase("loading after swell")
    return {
        "wetting": {
            "stress_kPa": found.flooding.stress_kPa,
            "strain_pct": strain_pct,
            "collapse_pct": strain_pct if strain_pct >= 0 and not found.held else None,
            "swell_pct": -strain_pct if strain_pct < 0 and not found.held else None,
            "method": CONSTANT_VOLUME if found.held else UNDER_LOAD,
            "complete": found.complete,
            "after_increment": found.flooding.after,
            "end_stress_kPa": found.end_kPa,
            "duration_min": found.clocks_min[-1],
            "strain_of_initial_height_pct": 100 * (end - found.start) / scale.height,
            "void_ratio_start": scale.void_ratio(found.start),
            "void_ratio": scale.void_ratio(end),
        },
        "swelling_pressure_kPa": test.swelling_pressure_kPa,
        "swelling_pressure_method": None if math.isnan(test.swelling_pressure_kPa) else method,
    }


def _increment(record: Record, test: Reduction, stage: Stage, correction: float) -> Result:
    readings, found, scale = stage.readings, stage.consolidation, test.scale
    drawn = {"casagrande": found.casagrande, "taylor": found.taylor, "terzaghi": found.terzaghi}
    constructions = {
        name: construction and _construction(record, test, stage, construction, correction)
        for name, construction in drawn.items()
    }
    reported = constructions.get((stage.cv_method or "").lower()) or {}
    cv = reported.get("cv_m2_yr", math.nan)
    per_MPa = 1000 * (stage.end - stage.start) / stage.stress_change_kPa
    per_MPa = abs(per_MPa) if stage.complete and per_MPa >= 0 and not readings.wetted else math.nan
    av = per_MPa * scale.voids_per_unit
    if test.source == "void ratio":
        mv = av / (1 + scale.void_ratio(stage.start))
    else:
        mv = per_MPa / (scale.height - stage.start)
    creep = math.nan if found.secondary_per_cycle is None else found.secondary_per_cycle
    primary = stage.end_of_primary if test.through_primary else math.nan
    return {
        "number": readings.number,
        "branch": stage.branch,
        "complete": stage.complete,
        "stress_kPa": readings.stress_kPa,
        "state": readings.state,
        "duration_min": readings.time_min[-1],
        "time_zero_shift_s": found.timing.shift_s + 60 * readings.zero_shift_min if readings.timed else None,
        "settlement_mm": stage.end
        if test.source == "dial"
        else scale.strain(stage.end) * test.specimen.height_mm,
        "strain_pct": 100 * scale.strain(stage.end),
        "void_ratio_start": scale.void_ratio(stage.start),
        "void_ratio": scale.void_ratio(stage.end),
        "height_mm": test.specimen.height_mm * (1 - scale.strain(stage.end)),
        "primary_strain_pct": 100 * scale.strain(primary),
        "primary_void_ratio": scale.void_ratio(primary),
        "av_m2_MN": av,
        "mv_m2_MN": mv,
        "cv_m2_yr": cv,
        "cv_range_m2_yr": reported.get("cv_range_m2_yr"),
        "cv_method": stage.cv_method,
        "k_m_s": permeability_m_s(cv, mv),
        "c_alpha": creep * scale.voids_per_unit,
        "c_alpha_strain": creep / scale.height,
        **_shares(stage, reported.get("d0", math.nan), reported.get("d100", math.nan)),
        **constructions,
        "declined": dict(found.declined) if readings.timed else {},
        "set_aside": _set_aside(stage),
        "knocks": found.knocks,
        "forecast": None
        if stage.complete or readings.wetted
        else forecast_primary(readings.time_min, readings.movement, stage.stress_change_kPa),
    }


def _construction(
    record: Record, test: Reduction, stage: Stage, drawn: Casagrande | Taylor | Terzaghi, correction: float
) -> Result:
    levels = {"mean": (stage.start + stage.end) / 2, "start": stage.start, "d50": drawn.d50}
    height_mm = test.specimen.height_mm * (1 - test.scale.strain(levels[record.text("height for cv")]))
    path_mm = height_mm / 2 if record.text("drainage") == "double" else height_mm
    if isinstance(drawn, Taylor):
        factor, times_min = T90, (drawn.t90_min, *drawn.t90_range_min)
    else:
        factor, times_min = T50, (drawn.t50_min, *drawn.t50_range_min)
    cv, high, low = (correction * cv_m2_yr(factor, path_mm, time_min) for time_min in times_min)
    return {
        **vars(drawn),
        "drainage_path_mm": path_mm,
        "cv_m2_yr": cv,
        "cv_range_m2_yr": None if math.isnan(cv) else (low, high),
    }


def _shares(stage: Stage, d0: float, d100: float) -> Result:
    """Of the increment's whole movement, less any knocks, by the construction that is reported."""
    end = stage.end - stage.knocked
    whole = end - stage.start or math.nan
    return {
        "initial_share_pct": 100 * (d0 - stage.start) / whole,
        "primary_share_pct": 100 * (d100 - d0) / whole,
        "secondary_share_pct": 100 * (end - d100) / whole,
    }


def _set_aside(stage: Stage) -> list[Result]:
    found = stage.consolidation
    stretches = [(0.0, 0.0, 1, "stray")] if stage.readings.stray_zero else []
    for points, reason in ((found.strays, "stray"), (found.excluded, "excluded")):
        stretches += [
            (*each, reason) for each in zip(points.first_min, points.last_min, points.readings, strict=True)
        ]
    return [dict(zip(("from_min", "to_min", "readings", "reason"), each, strict=True)) for each in stretches]
