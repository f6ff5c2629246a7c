"""The compression curve of a whole test: its virgin line, its indices and pc."""

import math
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.oedometer import preconsolidation as pc
from analysis.oedometer.compression import SAME_STRESS, VirginLine, branches, rebound_slopes, virgin_line
from analysis.oedometer.specimen import first_known
from analysis.phrase import Phrase
from daq.kinds.oedometer import choices
from daq.kinds.oedometer.specimen import Scale

_WIDEST_PC_RATIO = 1.5


@dataclass(frozen=True)
class Curve:
    """The end of each complete increment. `virgin` marks those in use as virgin points."""

    stress_kPa: Floats
    movement: Floats
    virgin: Mask
    excluded: Mask
    line: VirginLine | None
    swelling_slope: float
    recompression_slope: float
    bend: pc.Bend | None = None
    pc_by_method_kPa: dict[str, float] = field(default_factory=dict)
    pc_method: str | None = None

    @property
    def pc_kPa(self) -> float:
        return self.pc_by_method_kPa[self.pc_method] if self.pc_method else math.nan


def fit_curve(
    stress_kPa: Floats, movement: Floats, scale: Scale, overrides: choices.Overrides, running: bool
) -> tuple[Curve, list[Phrase]]:
    loading = np.array([branch == "loading" for branch in branches(stress_kPa)], dtype=bool)

    def at(stress: float) -> Mask:
        return np.asarray(loading & np.isclose(stress_kPa, stress, rtol=SAME_STRESS - 1))

    excluded = np.zeros_like(loading)
    for stress in overrides.numbers(choices.EXCLUDED_LOAD, lambda stress: bool(at(stress).any())):
        excluded |= at(stress)
    virgin = loading & ~excluded
    stresses, movements = stress_kPa[virgin], movement[virgin]
    enough = len(stresses) >= pc.FEWEST_VIRGIN_POINTS
    line, warnings = None, []
    if len(stresses) >= 2 and (enough or not running):
        ends = (
            overrides.number(end, stresses[0], stresses[-1])
            for end in (choices.VIRGIN_FROM, choices.VIRGIN_TO)
        )
        line = virgin_line(stresses, movements, *ends)
        warnings += _doubt_line(line, movements)
    rebound = rebound_slopes(stress_kPa, movement)
    swelling, recompression = (slope if slope >= 0 else math.nan for slope in rebound)
    if any(slope < 0 for slope in rebound):
        warnings.append(
            Phrase("The specimen did not swell on unloading, so Cs or Cr is left out. Check the readings.")
        )
    if len(stress_kPa) > 1 and not enough and not running:
        warnings.append(
            Phrase(
                "pc needs at least four virgin points and the test has {count}, so there is none, "
                "and Cc may not be that of the virgin line. Add higher loads.",
                count=len(stresses),
            )
        )
    if line is None or not enough:
        return Curve(stress_kPa, movement, virgin, excluded, line, swelling, recompression), warnings

    bend = pc.casagrande_pc(
        stresses, movements, line, overrides.number(choices.BEND, stresses[0], stresses[-1])
    )
    by_method = {} if bend is None else _pc_by_method(stresses, movements, scale, line, bend)
    method = overrides.word(choices.PC_METHOD, list(by_method)) or next(iter(by_method), None)
    curve = Curve(
        stress_kPa, movement, virgin, excluded, line, swelling, recompression, bend, by_method, method
    )
    return curve, warnings + _doubt_pc(curve, line, running)


def _pc_by_method(
    stress_kPa: Floats, movement: Floats, scale: Scale, line: VirginLine, bend: pc.Bend
) -> dict[str, float]:
    thickness = scale.thickness(movement)
    values = (
        bend.pc_kPa,
        pc.pacheco_silva_pc(stress_kPa, movement, line, first_known(scale.zero, movement[0])),
        pc.becker_pc(stress_kPa, thickness, line, bend.stress_kPa),
        pc.oikawa_pc(stress_kPa, thickness, line, bend.stress_kPa),
    )
    return {name: value for name, value in zip(choices.PC_METHODS, values, strict=True) if value > 0}


def _doubt_line(line: VirginLine | None, movement: Floats) -> list[Phrase]:
    if movement[-1] < movement[0]:
        return [
            Phrase("The specimen rose as the load grew. Check 'dial direction'.").at(None, "dial direction")
        ]
    if line is None:
        return [
            Phrase("No virgin line can be drawn, so there is no Cc or pc. Check the readings and its range.")
        ]
    return []


def _doubt_pc(curve: Curve, line: VirginLine, running: bool) -> list[Phrase]:
    if curve.bend is None:
        no_bend = Phrase(
            "The curve has no bend before its virgin line, so there is no pc. "
            "It may lie outside the loads applied."
        )
        return [] if running else [no_bend]
    doubts = pc.doubt_pc(curve.stress_kPa[curve.virgin], curve.movement[curve.virgin], line, curve.pc_kPa)
    low, high = min(curve.pc_by_method_kPa.values()), max(curve.pc_by_method_kPa.values())
    if high > _WIDEST_PC_RATIO * low:
        doubts.append(
            Phrase(
                "The methods for pc differ by a factor of {ratio:.1f}. Choose among them in review.",
                ratio=high / low,
            )
        )
    return doubts
