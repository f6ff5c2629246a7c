"""Checks a triaxial cell: its pressure at failure, whether that was held, and the specimen's membrane."""

import math

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.phrase import Phrase, Remark
from analysis.smoothing import running_median
from analysis.unconfined import PEAK
from daq.checks.compression import groups
from daq.checks.compression.shape import Test
from daq.core.finding import Finding, found

PRESSURE, GAUGE, FAULTY = "cell pressure", "pressure gauge", "faulty"
_SPIKE_ROWS = 15
_USUAL_MEMBRANE_MM, _THICKEST_MEMBRANE_MM = 0.2, 1.0
# Of the deviator stress.
_MEMBRANE_MATTERS = 0.05
# Of the specimen's area, at most.
_RAM_SHARE = 1 / 3
# Less is likelier bar or kgf/cm2, and more is likelier kPa that were typed as those.
_LIKELY_KPA = (5.0, 4000.0)


def is_held(read_kPa: float | Floats, set_kPa: float) -> Mask:
    return np.asarray(np.abs(read_kPa - set_kPa) <= _tolerance_kPa(set_kPa))


def _tolerance_kPa(set_kPa: float) -> float:
    return max(5.0, 0.02 * set_kPa)


def pressure_at_failure_kPa(
    test: Test, set_kPa: float | None, gauge_kPa: Floats, logged: bool
) -> tuple[float, list[Finding]]:
    """Return the pressure and its doubts. `gauge_kPa` is the reading in each of the test's rows, or NaN.

    The readings up to failure come before the set pressure. If none agrees with it, neither is known.
    """
    cell_kPa, doubts = _pressure_kPa(test, set_kPa, gauge_kPa, logged)
    if not doubts and (0 < cell_kPa < _LIKELY_KPA[0] or cell_kPa > _LIKELY_KPA[1]):
        doubt = Phrase("A cell pressure of {pressure:.4g} kPa is unusual. Check its unit.", pressure=cell_kPa)
        return cell_kPa, [found("unlikely pressure", doubt.at(None, PRESSURE))]
    return cell_kPa, doubts


def _pressure_kPa(
    test: Test, set_kPa: float | None, gauge_kPa: Floats, logged: bool
) -> tuple[float, list[Finding]]:
    read_kPa = gauge_kPa[: min(np.flatnonzero(test.curve.strain_pct > test.failure.strain_pct), default=None)]
    read_kPa = read_kPa[~np.isnan(read_kPa)]
    if not len(read_kPa):
        return math.nan if set_kPa is None else set_kPa, []
    if logged:
        read_kPa = running_median(read_kPa, _SPIKE_ROWS)
    meant_kPa = float(read_kPa[0]) if set_kPa is None else set_kPa
    low_kPa, high_kPa, last_kPa = float(read_kPa.min()), float(read_kPa.max()), float(read_kPa[-1])
    if is_held(low_kPa, meant_kPa) and is_held(high_kPa, meant_kPa):
        return last_kPa, _doubt_peak(test, gauge_kPa, meant_kPa, logged)
    if not is_held(float(np.clip(meant_kPa, low_kPa, high_kPa)), meant_kPa):
        doubt = Phrase(
            "The cell pressure is given as {set:.0f} kPa, but its gauge read {read:.0f} kPa. Check their "
            "units, and that the pressure was on. Then correct 'cell pressure', or give 'pressure gauge' as "
            "faulty.",
            set=meant_kPa,
            read=float(np.median(read_kPa)),
        )
        return math.nan, [found("cell pressure", doubt.at(None, PRESSURE))]
    doubt = Phrase(
        "The cell pressure was not held: before failure it went between {low:.0f} kPa and {high:.0f} kPa. "
        "That also shifts the zero of a load gauge outside the cell. Repeat the test, or if only the gauge "
        "failed, give 'pressure gauge' as faulty.",
        low=low_kPa,
        high=high_kPa,
    )
    return last_kPa, [found("cell pressure", doubt)]


def _doubt_peak(test: Test, read_kPa: Floats, meant_kPa: float, logged: bool) -> list[Finding]:
    """Return a doubt unless the pressure held until the stress had clearly fallen. Upthrust goes with it."""
    failure, strain_pct = test.failure, test.curve.strain_pct
    fall_kPa = max(4 * test.curve.noise_kPa, _RAM_SHARE * _tolerance_kPa(meant_kPa))
    after = (strain_pct > failure.strain_pct) & ~np.isnan(read_kPa)
    if failure.criterion != PEAK or not after.any():
        return []
    read_kPa = running_median(read_kPa[after], _SPIKE_ROWS) if logged else read_kPa[after]
    fallen = np.flatnonzero(test.curve.stress_kPa[after] < failure.stress_kPa - fall_kPa)
    low_kPa = float(read_kPa[: fallen[0] + 1 if len(fallen) else None].min())
    if low_kPa >= meant_kPa - _tolerance_kPa(meant_kPa):
        return []
    doubt = Phrase(
        "The cell pressure fell to {low:.0f} kPa as the load fell. That takes the ram's upthrust off a gauge "
        "outside the cell, so this may be no peak. Check the curve, or choose the failure point in review.",
        low=low_kPa,
    )
    return [found("false peak", doubt, concerns=groups.BY_LOAD)]


def unread_pressure(read_kPa: Floats, load_N: Floats, channel: str) -> list[Finding]:
    """Return a doubt if a logged gauge was silent for some of the loading."""
    unread = np.isnan(read_kPa[: load_N.argmax() + 1])
    text = Phrase(
        "{channel} gave no cell pressure for {share:.0f} % of the loading. If you saw that it held, give "
        "'pressure gauge' as faulty.",
        channel=channel,
        share=100 * float(unread.mean()),
    )
    return [found("pressure unread", text)] if unread.any() else []


def on_membrane(thickness_mm: float | None, membrane_kPa_mm: float, deviator_kPa: float) -> list[Finding]:
    """Return a finding if the thickness is missing or unlikely. Each mm of it carries `membrane_kPa_mm`."""
    usual_kPa = _USUAL_MEMBRANE_MM * membrane_kPa_mm
    if thickness_mm is None and usual_kPa > _MEMBRANE_MATTERS * deviator_kPa:
        text = Phrase(
            "A usual membrane would carry {share:.0f} % of this deviator stress. Give the 'membrane "
            "thickness', so that it is taken off.",
            share=100 * usual_kPa / deviator_kPa,
        )
        return [found("membrane", text.at(None, "membrane thickness"), concerns=groups.BY_LOAD)]
    if thickness_mm is None:
        return [
            found("membrane", Remark("No membrane correction is made, since its thickness is not given."))
        ]
    if thickness_mm <= _THICKEST_MEMBRANE_MM:
        return []
    text = Phrase(
        "A membrane of {thickness:g} mm is unusually thick, and lowers the strength. Check it.",
        thickness=thickness_mm,
    )
    return [found("membrane", text.at(None, "membrane thickness"))]
