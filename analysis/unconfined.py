"""Undrained compression, in a cell or not: the stress-strain curve, its failure point and its stiffness."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from analysis.arrays import Floats
from analysis.lines import first_crossing, fit_line
from analysis.phases import circle_area_mm2
from analysis.rounding import to_figures
from analysis.smoothing import despiked, mean_keeping_peak, noise

PEAK, STRAIN_LIMIT, END_OF_RECORD, CHOSEN = "peak", "strain limit", "end of record", "chosen in review"
RATE_RANGE_PCT_MIN = (0.5, 2.0)

_Strain = TypeVar("_Strain", float, Floats)

_CONSISTENCIES = ("very soft", "soft", "medium", "stiff", "very stiff", "hard")
_CONSISTENCY_STEPS_KPA = (25, 50, 100, 200, 400)
# Nobody writes down more readings than this, or writes them faster.
_MOST_HAND_READINGS, _LEAST_HAND_INTERVAL_MIN = 150, 4 / 60
_RECENT_MIN, _LEAST_RATE_SPAN_MIN = 0.5, 0.15


@dataclass(frozen=True)
class Curve:
    """`stress_kPa` is as read for hand readings, and has lost its noise for logged ones."""

    strain_pct: Floats
    stress_kPa: Floats
    raw_stress_kPa: Floats
    noise_kPa: float
    # The membrane's stress at 1 % strain, which has been taken off.
    membrane_kPa_pct: float = 0.0


@dataclass(frozen=True)
class Failure:
    strain_pct: float
    stress_kPa: float
    criterion: str | None


def corrected_stress_kPa(
    strain_pct: Floats, load_N: Floats, diameter_mm: float, membrane_N_m: float = 0.0
) -> Floats:
    """sigma = P / A, with A = A0 / (1 - strain): the specimen bulges at constant volume.

    What a membrane carries is taken off.
    """
    stress_kPa = 1000 * load_N * (1 - strain_pct / 100) / circle_area_mm2(diameter_mm)
    return stress_kPa - membrane_kPa(np.maximum(strain_pct, 0), diameter_mm, membrane_N_m)


def membrane_kPa(strain_pct: _Strain, diameter_mm: float, membrane_N_m: float) -> _Strain:
    """4 E t strain / D0: a thin rubber tube that shortens with the specimen, and does not buckle.

    `membrane_N_m` is E t, in kPa times mm. The tube's stress is E strain, on 4 t / D0 of the soil's area.
    """
    return 4 * membrane_N_m * strain_pct / 100 / diameter_mm


def is_logged(time_min: Floats) -> bool:
    """Whether an instrument took the readings, judged by their number and their pace."""
    intervals = np.diff(time_min[~np.isnan(time_min)])
    rapid = len(intervals) > 0 and 0 < np.median(intervals) < _LEAST_HAND_INTERVAL_MIN
    return bool(rapid or len(time_min) > _MOST_HAND_READINGS)


def stress_strain(
    strain_pct: Floats, load_N: Floats, diameter_mm: float, logged: bool, membrane_N_m: float = 0.0
) -> Curve:
    """The curve. Logged stress loses its spikes, and is averaged until its noise is 0.1 % of its peak.

    The average spans at most 0.3 % of strain, and less where that would flatten a brittle peak.
    """
    raw = corrected_stress_kPa(strain_pct, load_N, diameter_mm, membrane_N_m)
    membrane = membrane_kPa(1.0, diameter_mm, membrane_N_m)
    if not logged or len(raw) < 3:
        return Curve(strain_pct, raw, raw, 0.0, membrane)
    sigma = noise(raw)
    per_pct = len(raw) / max(float(np.ptp(strain_pct)), 0.01)
    spike_reach = int(np.clip(0.025 * per_pct, 2, 15))
    top = max(float(despiked(raw, spike_reach).max()), sigma, 1e-9)
    clean = despiked(raw, spike_reach, 0.005 * top)
    reach = int(min((sigma / (0.001 * top)) ** 2 / 2, 0.15 * per_pct, len(raw) / 4))
    return Curve(strain_pct, mean_keeping_peak(clean, sigma, reach), raw, sigma, membrane)


def find_failure(curve: Curve, strain_limit_pct: float) -> Failure:
    """Return the greatest stress up to the strain limit, where the stress is interpolated."""
    beyond = np.flatnonzero(curve.strain_pct >= strain_limit_pct - 1e-9)
    stress = curve.stress_kPa[: beyond[0]] if len(beyond) else curve.stress_kPa
    if not len(stress) or curve.stress_kPa.max() <= 0 or curve.strain_pct[curve.stress_kPa.argmax()] <= 0:
        return Failure(math.nan, math.nan, None)
    top = int(stress.argmax())
    # A fall that noise could explain is no peak. The highest of many readings stands well above their mean.
    margin = min(5 * curve.noise_kPa, 0.005 * stress[top])
    if len(beyond):
        pair = slice(beyond[0] - 1, beyond[0] + 1)
        at_limit = float(np.interp(strain_limit_pct, curve.strain_pct[pair], curve.stress_kPa[pair]))
        if at_limit >= stress[top] - margin:
            return Failure(strain_limit_pct, at_limit, STRAIN_LIMIT)
    fallen = len(beyond) > 0 or (stress[-1] < stress[top] - margin and _has_fallen(curve, top, margin))
    return Failure(float(curve.strain_pct[top]), float(stress[top]), PEAK if fallen else END_OF_RECORD)


def _has_fallen(curve: Curve, top: int, margin_kPa: float) -> bool:
    """Return whether the record's end is below its top by more than a load that only reads the same.

    Under a steady load the area grows, so the stress falls a little even if the true load is still rising.
    """
    strain_pct, stress_kPa = curve.strain_pct, curve.stress_kPa
    load = (stress_kPa + curve.membrane_kPa_pct * np.maximum(strain_pct, 0)) / (1 - strain_pct / 100)
    if load[-1] < load[top:].max() - margin_kPa - 1e-9:
        return True
    division = min(np.diff(np.unique(load.round(6))), default=0.0)
    return bool(stress_kPa[top] - stress_kPa[-1] > np.clip(division, 0.01 * load[top], 0.1 * load[top]))


def peak_passed(curve: Curve) -> bool:
    """Whether the stress has fallen 5 % from its peak, and by more than noise can explain."""
    if len(curve.stress_kPa) < 3:
        return False
    top = int(curve.stress_kPa.argmax())
    peak_kPa = curve.stress_kPa[top]
    fall_kPa = peak_kPa - curve.stress_kPa[-1]
    # A specimen that beds down as the platen meets it has not failed.
    loaded = peak_kPa > 10 * curve.noise_kPa and curve.strain_pct[top] >= 0.2
    return bool(loaded and fall_kPa > max(0.05 * peak_kPa, 3 * curve.noise_kPa))


def secant_modulus_kPa(curve: Curve, qu_kPa: float) -> float:
    """E50 = (qu / 2) / strain at qu / 2."""
    strain_pct, stress_kPa = curve.strain_pct, curve.stress_kPa
    if len(strain_pct) and strain_pct[0] > 0:
        strain_pct, stress_kPa = np.append(0.0, strain_pct), np.append(0.0, stress_kPa)
    half_pct = first_crossing(strain_pct, stress_kPa, qu_kPa / 2)
    return 50 * qu_kPa / half_pct if half_pct > 0 else math.nan


def seating_strains_pct(curve: Curve) -> list[float]:
    """Where chords of the rising curve meet the strain axis, steepest chord first, and never below zero.

    Each chord spans a fifth of the greatest stress, between 5 % and 70 % of it.
    """
    top_kPa = curve.stress_kPa.max(initial=0.0)
    chords = []
    for share in np.arange(0.05, 0.51, 0.05):
        start, end = (
            first_crossing(curve.strain_pct, curve.stress_kPa, level * top_kPa)
            for level in (share, share + 0.2)
        )
        if end > start:
            chords.append((end - start, max(float(start - (end - start) * share / 0.2), 0.0)))
    return [strain for _, strain in sorted(chords)]


def strain_rate_pct_min(time_min: Floats, strain_pct: Floats) -> float:
    """The least-squares rate. NaN until the readings span about ten seconds."""
    timed = time_min[~np.isnan(time_min)]
    if not len(timed) or np.ptp(timed) < _LEAST_RATE_SPAN_MIN:
        return math.nan
    return fit_line(time_min, strain_pct).slope


def recent_strain_rate_pct_min(time_min: Floats, strain_pct: Floats) -> float:
    """The rate over the last half minute, or between the last two readings if they are further apart."""
    timed = np.flatnonzero(~np.isnan(time_min))
    if len(timed) < 2:
        return math.nan
    recent = time_min >= min(time_min[timed[-1]] - _RECENT_MIN, time_min[timed[-2]])
    return strain_rate_pct_min(time_min[recent], strain_pct[recent])


def rate_in_range(rate_pct_min: float) -> bool | None:
    slowest, fastest = RATE_RANGE_PCT_MIN
    return None if math.isnan(rate_pct_min) else slowest <= round(rate_pct_min, 1) <= fastest


def consistency(qu_kPa: float) -> str | None:
    """The band of qu as it is reported, to three figures."""
    if math.isnan(qu_kPa):
        return None
    return _CONSISTENCIES[bisect_right(_CONSISTENCY_STEPS_KPA, to_figures(qu_kPa))]
