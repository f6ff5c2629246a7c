"""Holds the virgin points against a compression curve's shape: it steepens once, and then straightens."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.checks.oedometer import groups
from daq.checks.oedometer.marks import USUAL_HEIGHT_MM
from daq.checks.oedometer.wrong_weight import kink_text, kinked_loads
from daq.core.finding import Finding, Results, found

# Ratios of one chord's slope to that of the one before: it is still steepening; it has yielded; it is odd.
_STEEPENS, _YIELDS, _ODD = 1.15, 1.8, 1.45
# A chord of fewer steps of the last digit is too rough to be judged.
_FEWEST_STEPS = 12


def _slopes(stress_kPa: Floats, movement: Floats) -> Floats:
    return np.diff(movement) / np.diff(np.log10(stress_kPa))


def ends_steepening(stress_kPa: Floats, movement: Floats) -> bool:
    slopes = _slopes(stress_kPa, movement)
    return len(slopes) > 1 and bool(slopes[-1] > _STEEPENS * slopes[:-1].max())


def never_yields(stress_kPa: Floats, movement: Floats) -> bool:
    """Return whether it steepens by degrees to its end, so that the loads chosen decide where it bends."""
    slopes = _slopes(stress_kPa, movement)
    return ends_steepening(stress_kPa, movement) and bool((slopes[1:] < _YIELDS * slopes[:-1]).all())


def doubt_kinks(stress_kPa: Floats, strain: Floats, resolution: float, dips: bool) -> Iterator[Finding]:
    """`resolution` is a strain too. Without `dips`, only other kinks are looked for."""
    if len(stress_kPa) < 4 or not np.isfinite(strain).all():
        return
    slopes, fine = _slopes(stress_kPa, strain), np.abs(np.diff(strain)).max() > _FEWEST_STEPS * resolution
    kinked = kinked_loads(stress_kPa.tolist(), (strain * USUAL_HEIGHT_MM).tolist()) if dips else []
    if kinked and abs(strain[min(kinked) + 1] - strain[min(kinked) - 1]) > _FEWEST_STEPS * resolution:
        concerns = *groups.CURVE, Results("mv", min(kinked))
        yield found("kink", kink_text(float(stress_kPa[kinked[0]])), concerns=concerns)
    elif fine and (odd := _odd_chord(stress_kPa, slopes)) is not None:
        text = Phrase(
            "The step to {stress:.4g} kPa is out of line with the rest of the compression curve. The record "
            "does not show why. Check its weight and its readings, since mv, Cc and pc may be wrong.",
            stress=float(stress_kPa[odd + 1]),
        )
        yield found("kink", text, concerns=(*groups.CURVE, Results("mv", odd + 1)))


def _odd_chord(stress_kPa: Floats, slopes: Floats) -> int | None:
    """Return a chord that leaves the virgin line once the curve has reached it."""
    is_long = np.diff(np.log10(stress_kPa)) > 0.2
    for index in range(2, len(slopes)):
        earlier, before, slope = slopes[index - 2 : index + 1]
        if not (is_long[index - 1 : index + 1].all() and min(earlier, before) > 0):
            continue
        has_yielded = before > 2 * slopes[:index].min() > 0
        after = slopes[index + 1] if index + 1 < len(slopes) else 0.0
        is_straight = before < _STEEPENS * earlier or before > after / _STEEPENS > 0.7 * before
        if has_yielded and is_straight and slope > _ODD * max(before, after):
            return index
        if has_yielded and slope < 0.4 * before:
            return index
    return None
