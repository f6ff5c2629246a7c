"""The compression curve of a whole test: its virgin line, its indices and pc."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.oedometer import adequacy
from analysis.oedometer import preconsolidation as pc
from analysis.oedometer.compression import SAME_STRESS, VirginLine, branches, rebound_slopes, virgin_line
from analysis.oedometer.specimen import first_known
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer.curve import ends_steepening, never_yields
from daq.kinds.oedometer import choices
from daq.kinds.oedometer.specimen import Scale

# In steps of the data. On simulated curves, rounding puts one pc in ten out by a factor of 1.75 or more if
# the bend is no deeper than the first, and by 1.4 or more if it is no deeper than the second.
_BEND_SHOWS, _BEND_IS_CLEAR = 2.001, 4.001
# A curve that falls by this many steps with no bend is straight, and not just coarse.
_PLAINLY_STRAIGHT = 25
# After this much strain under the first load, a later bend is not pc.
_BEYOND_BEDDING = 0.08
# A curve that is still steepening must reach this many times its pc.
_LEAST_REACH = 4
# Ratios among the methods for pc: worth a note, worth a doubt, and the reported one's against the others.
_NOTABLE_SPREAD, _WIDEST_SPREAD, _ODD_ONE_OUT = 1.5, 2.0, 1.5


@dataclass(frozen=True)
class Curve:
    """The end of each complete increment. `virgin` marks those in use as virgin points.

    `resolution` is the step that the movements were rounded to, or 0.
    """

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
    resolution: float = 0.0

    @property
    def virgin_points(self) -> tuple[Floats, Floats]:
        return self.stress_kPa[self.virgin], self.movement[self.virgin]

    @property
    def rose(self) -> bool:
        """Whether the specimen seems to have grown under ever higher loads."""
        movement = self.movement[self.virgin]
        return len(movement) > 1 and bool(movement[0] - movement[-1] > 1.001 * self.resolution)

    @property
    def pc_kPa(self) -> float:
        return self.pc_by_method_kPa[self.pc_method] if self.pc_method else math.nan


def fit_curve(
    stress_kPa: Floats, movement: Floats, scale: Scale, overrides: choices.Overrides, running: bool
) -> tuple[Curve, list[Phrase]]:
    """What the points cannot support is left out, unless the engineer has drawn it."""
    loading = np.array([branch == "loading" for branch in branches(stress_kPa)], dtype=bool)

    def at(stress: float) -> Mask:
        return np.asarray(loading & np.isclose(stress_kPa, stress, rtol=SAME_STRESS - 1))

    excluded = np.zeros_like(loading)
    for stress in overrides.numbers(choices.EXCLUDED_LOAD, lambda stress: bool(at(stress).any())):
        excluded |= at(stress)
    rebound = rebound_slopes(stress_kPa, movement)
    swelling, recompression = (slope if slope >= 0 else math.nan for slope in rebound)
    # 0.01 of void ratio, 0.1 % of strain, or a thousandth of an inch on a dial.
    step = adequacy.resolution(movement, max(0.01, 0.0015 * first_known(scale.height, 0)))
    points = Curve(
        stress_kPa, movement, loading & ~excluded, excluded, None, swelling, recompression, resolution=step
    )
    curve, said = _construct(points, scale, overrides, running)
    if points.rose:
        doubt = Phrase(
            "The specimen rose as the load grew. Check 'dial direction'; for a test on a rig, the "
            "timeline can reverse the dial."
        )
        return curve, [doubt.at(None, "dial direction")]
    if any(slope < 0 for slope in rebound):
        said.append(
            Phrase("The specimen did not swell on unloading, so Cs or Cr is left out. Check the readings.")
        )
    return curve, said


def _construct(
    points: Curve, scale: Scale, overrides: choices.Overrides, running: bool
) -> tuple[Curve, list[Phrase]]:
    stresses, movements = points.virgin_points
    enough = len(stresses) >= pc.FEWEST_VIRGIN_POINTS
    if len(stresses) < 2 or (running and not enough):
        return points, [] if running or len(points.stress_kPa) < 2 else [_too_short(points, scale, None)]
    from_kPa, to_kPa, bend_kPa = (
        overrides.number(target, stresses[0], stresses[-1])
        for target in (choices.VIRGIN_FROM, choices.VIRGIN_TO, choices.BEND)
    )
    line = virgin_line(stresses, movements, from_kPa, to_kPa)
    if line is None:
        return points, [
            Phrase("No virgin line can be drawn, so there is no Cc or pc. Check the readings and its range.")
        ]
    lined = replace(points, line=line)
    bend = pc.casagrande_pc(stresses, movements, line, bend_kPa) if enough else None
    depth = adequacy.bend_depth(stresses, movements, line) / (points.resolution or 1e-12)
    # Three loads show no bend anyway, but a fall of a few steps leaves their mv rough too.
    coarse = np.ptp(movements) < (_PLAINLY_STRAIGHT if enough else _BEND_IS_CLEAR) * points.resolution
    first_strain = scale.strain(float(movements[0]))
    yielded = adequacy.yielded_at_once(stresses[0], first_strain, line, scale.zero)
    if bend_kPa is None:
        bend = bend if depth > _BEND_SHOWS else None
        if yielded and (bend is None or first_strain > _BEYOND_BEDDING):
            return lined, [_yielded(stresses[0], first_strain)]
        if coarse and depth <= _BEND_SHOWS:
            drawn = enough or from_kPa is not None or to_kPa is not None
            doubts = [_lost_in_rounding(points), *(_steepening(stresses, movements) if drawn else [])]
            return (points, []) if running else (lined if drawn else points, doubts)
        near_end = bend is not None and stresses[-1] < _LEAST_REACH * bend.pc_kPa
        short = not enough or (near_end and adequacy.still_steepening(stresses, movements, line))
        if short and from_kPa is None and to_kPa is None:
            return points, [] if running else [_too_short(points, scale, line)]
    if bend is None:
        return lined, [] if running else [_no_bend(enough)]

    by_method = _pc_by_method(stresses, movements, scale, line, bend)
    chosen = overrides.word(choices.PC_METHOD, list(by_method))
    curve = replace(lined, bend=bend, pc_by_method_kPa=by_method, pc_method=chosen or next(iter(by_method)))
    if yielded:
        return curve, [_yielded(stresses[0], first_strain)]
    if coarse and depth <= _BEND_IS_CLEAR:
        return curve, [_rough(), *_steepening(stresses, movements)]
    doubts = pc.doubt_pc(stresses, movements, line, curve.pc_kPa)
    if not doubts and not running and never_yields(stresses, movements):
        doubts = [_no_yield()]
    return curve, doubts or _compare_methods(curve, bool(chosen))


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


def _too_short(points: Curve, scale: Scale, line: VirginLine | None) -> Phrase:
    """A test for mv alone often stops early, and with Cc and pc left out no number is in doubt."""
    stresses = points.virgin_points[0]
    highest_kPa = float(points.stress_kPa.max())
    nearly = len(stresses) == pc.FEWEST_VIRGIN_POINTS - 1 and not points.excluded.any()
    if nearly and highest_kPa > stresses[-1]:
        return Phrase(
            "The reload to {reload:g} kPa is too near the earlier {earlier:g} kPa to be a fourth virgin "
            "point, so there is no Cc or pc. If a higher load went on, correct it.",
            reload=highest_kPa,
            earlier=float(stresses[-1]),
        )
    slope = line.line.slope * scale.voids_per_unit if line else math.nan
    if line is None or math.isnan(slope):
        return Remark("The loads stop before a virgin line shows, so there is no Cc or pc.")
    return Remark(
        "The loads stop before a virgin line shows, so there is no Cc or pc. Cc is at least {slope:.2g}, "
        "the slope from {low:.4g} kPa to {high:.4g} kPa. The line can be drawn in review.",
        slope=slope,
        low=line.from_kPa,
        high=line.to_kPa,
    )


def _yielded(first_kPa: float, first_strain: float) -> Phrase:
    return Phrase(
        "The specimen yielded under its first load, with {strain:.0f} % strain, so pc is likely to be below "
        "{stress:.4g} kPa. Check e0 and the dial's zero, or start with a lighter load.",
        strain=100 * first_strain,
        stress=float(first_kPa),
    )


def _lost_in_rounding(points: Curve) -> Phrase:
    return Phrase(
        "The whole curve falls by only {steps:.0f} steps of its last digit, so there is no pc, and mv is "
        "rough, as is any Cc. Give the readings with more decimals.",
        steps=float(np.ptp(points.virgin_points[1])) / points.resolution,
    )


def _steepening(stress_kPa: Floats, movement: Floats) -> list[Phrase]:
    doubt = Phrase(
        "The curve is still steepening at its last load, so Cc and any pc may be too low. More decimals "
        "would not mend that: load to a higher stress."
    )
    return [doubt] if ends_steepening(stress_kPa, movement) else []


def _no_yield() -> Phrase:
    return Phrase(
        "The curve steepens by degrees and never straightens, as that of a sand, a till or a disturbed clay "
        "does. Its pc follows the loads that were chosen and may mean nothing, and Cc may be too low."
    )


def _rough() -> Phrase:
    return Phrase(
        "The bend of the curve is only a few steps of its last digit deep, so pc may be out by half. "
        "Give the readings with more decimals."
    )


def _no_bend(enough: bool) -> Phrase:
    if not enough:
        return Remark("pc needs at least four virgin points, so there is none.")
    return Phrase(
        "The curve has no bend, so there is no pc. If pc is above the loads applied, Cc is too low. "
        "Compare the slope with that of unloading, or load over a wider range."
    )


def _compare_methods(curve: Curve, chosen: bool) -> list[Phrase]:
    values = list(curve.pc_by_method_kPa.values())
    spread, usual = max(values) / min(values), float(np.median(values))
    odd = max(curve.pc_kPa / usual, usual / curve.pc_kPa) > _ODD_ONE_OUT
    if (spread > _WIDEST_SPREAD or odd) and not chosen:
        return [
            Phrase(
                "The methods for pc differ by a factor of {ratio:.1f}. Choose among them in review.",
                ratio=spread,
            )
        ]
    if spread > _NOTABLE_SPREAD:
        return [Remark("The methods for pc differ by a factor of {ratio:.1f}.", ratio=spread)]
    return []
