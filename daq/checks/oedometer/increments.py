"""Holds each increment against what soil can do, against the other method, and against its neighbours."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.oedometer.increment import NO_S_SHAPE, NOT_REACHED, SHARED_TIMES, STOPPED_DEAD, VAGUE_ZERO
from analysis.oedometer.taylor import Taylor
from analysis.oedometer.terzaghi import FEWEST_POINTS, T50, T90, T99
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer import groups
from daq.checks.oedometer.stages import Stage, about, numbers
from daq.core.finding import Finding

_AT_THE_BEND = Phrase("Creep hides the end of primary, as it often does where the compression curve bends.")
_ONLY_A_GUIDE = Phrase(
    "Creep hides the end of primary, as in peat, so Taylor's value is only a guide. You can choose it "
    "in review."
)
_TOO_QUICK = Phrase(
    "The soil is so quick that the load was still going on, so the constructions are only a guide. You can "
    "choose one in review."
)
_AS_ANSWERED = Phrase("Its readings were confirmed as right, and they are not one curve of consolidation.")
_SLIGHT_STRAIN = 0.005
# A smaller movement may be the gauge's or the room's.
_LEAST_STRAIN = 0.0006
# As a share of the primary movement.
_SLOW_START = 0.1
# A weight takes a few seconds to go on, which is too long for a soil whose t50 is under this.
_QUICK_MIN = 0.15
# A chord of the compression curve that is this many times as steep as the one before is at its bend.
_BENDS = 1.4
# Departures from the shape of soil matter beyond these shares of the primary, and of the whole increment.
_MATTERS_TO_CV, _MATTERS_TO_MV = 0.03, 0.06
# Ratios: of the two ends of a cv's range, and of a cv to those of both its neighbours.
_WIDEST_RANGE, _WIDE_AT_BEND, _ODD_CV = 2.6, 2.2, 5.0
# Neighbours whose values of cv are within the first ratio allow only the second.
_ALIKE, _ODD_AMONG_ALIKE = 1.4, 1.7
# The two methods bear each other out if they are within this ratio.
_METHODS_AGREE = 1.75
# The share of an increment that comes at once may exceed that of its neighbours by this much.
_ODD_SHARE = 0.15


def without_unsound_cv(stages: Sequence[Stage]) -> list[Stage]:
    """Return the stages, less each cv that cannot stand. One that an engineer has worked on is kept."""
    s_shaped = sum(stage.consolidation.casagrande is not None for stage in stages)
    has_better = s_shaped >= max(2, len(stages) / 3)
    return [_judged(stages, index, has_better) for index in range(len(stages))]


def _judged(stages: Sequence[Stage], index: int, has_better: bool) -> Stage:
    """With `has_better`, the test has other increments with a cv by both methods."""
    stage = stages[index]
    if not stage.drawn or stage.is_reviewed:
        return stage
    if stage.readings.is_confirmed and _is_unlike_soil(stage):
        return _without_cv(stage, _AS_ANSWERED)
    if index and _stands_too_soon(stage, stages[index - 1]):
        return _without_cv(stage, STOPPED_DEAD)
    if _half_min(stage) < _QUICK_MIN and _behind(stage) > _SLOW_START / 2:
        return replace(stage, cv_method=None, unreported=_TOO_QUICK)
    is_unsure = _has_no_s_shape(stage) or (_is_wide(stage, _WIDE_AT_BEND) and _is_creeping(stage))
    if has_better and is_unsure and _is_at_bend(stages, index):
        return _without_cv(stage, _AT_THE_BEND)
    if has_better and _has_no_s_shape(stage):
        return replace(stage, cv_method=None, unreported=_ONLY_A_GUIDE)
    return stage


def _stands_too_soon(stage: Stage, before: Stage) -> bool:
    """Return whether the dial stood still from the end of its steep part, though the load before crept on."""
    shape, earlier = stage.consolidation.shape, before.consolidation.curve
    if (
        shape is None
        or shape.still_from_min is None
        or earlier is None
        or not stage.branch == before.branch == "loading"
    ):
        return False
    crept = float(
        earlier.at(shape.time_min[-1]) - earlier.at(max(shape.still_from_min, 3 * earlier.time_scale_min))
    )
    return shape.still_from_min < T99 / T50 * _half_min(stage) and crept > 8 * earlier.noise


def _without_cv(stage: Stage, reason: Phrase) -> Stage:
    found = stage.consolidation
    declined = found.declined | dict.fromkeys(("casagrande", "taylor", "terzaghi"), reason)
    found = replace(found, casagrande=None, taylor=None, terzaghi=None, declined=declined)
    found = replace(found, secondary_per_cycle=None) if reason is STOPPED_DEAD else found
    return replace(stage, consolidation=found, cv_method=None)


def doubt_increments(stages: Sequence[Stage], height: float, resolution: float, rose: bool) -> list[Finding]:
    """`height` and `resolution` are in the unit of the movement. `rose` blames a reversed dial for all."""
    settled = [stage for stage in stages if stage.complete and stage.consolidates]
    stopped = [stage for stage in stages if stage.consolidation.declined.get("taylor") is STOPPED_DEAD]
    others = [stage for stage in settled if all(stage is not each for each in stopped)]
    least = _LEAST_STRAIN * height
    return [
        *_stopped(stopped),
        *_unmoved(others, least, resolution),
        *(() if rose else _contrary(settled, height, resolution)),
        *(() if rose else _first_readings(others, least)),
        *_declines([stage for stage in others if len(stage.consolidation.points) > 1]),
        *_unlike_soil(others, least),
        *_unsure_cv([stage for stage in others if stage.drawn and not _is_unlike_soil(stage)]),
    ]


def _with_curve(finding: Finding) -> Finding:
    """An increment's movement is part of every later height, and of the compression curve."""
    first = min(each.first for each in finding.concerns)
    return replace(finding, concerns=(*finding.concerns, *groups.by_a_jump(first)))


def _stopped(stages: Sequence[Stage]) -> Iterator[Finding]:
    if stages:
        text = Phrase(
            "Increment {numbers}: the dial stopped dead while the soil was still moving, as when the dial or "
            "the hanger meets its stop. There is no cv. Settlement is missing, so mv, Cc, pc and the later "
            "void ratios may be wrong.",
            numbers=numbers(stages),
        )
        yield _with_curve(about("dial stopped", text, stages, "cv", "creep", "mv"))


def _unmoved(stages: Sequence[Stage], least: float, resolution: float) -> Iterator[Finding]:
    """Report a dial that was read against time and hardly moved, though it did under other loads."""

    def gradual(stage: Stage) -> float:
        return float(np.ptp(stage.readings.movement[1:])) if len(stage.readings.rows) > 1 else 0.0

    def is_unmoved(stage: Stage) -> bool:
        points, number = stage.consolidation.points, stage.readings.number
        if len(points) < FEWEST_POINTS or stage.readings.zero_confirmed:
            return False
        is_virgin = stage.branch == "loading"
        beside = min(
            (gradual(each) for each in stages if abs(each.readings.number - number) == 1), default=0.0
        )
        # A heavier load moves the soil as far as a lighter one did, and any doubling a twentieth as far.
        earlier = [gradual(each) for each in stages if each.readings.number < number and is_virgin]
        change_kPa, stress_kPa = stage.stress_change_kPa, stage.readings.stress_kPa
        doubles = abs(change_kPa) >= 0.45 * max(stress_kPa, stress_kPa - change_kPa)
        any_load = 0.05 * doubles * max(map(gradual, stages))
        is_still = np.ptp(points.movement) <= max(1.01 * points.gauge_step, least / 6)
        return bool(
            is_still and (max([beside, *earlier]) > 2 * least or any_load > max(least, 4 * resolution))
        )

    if unmoved := list(filter(is_unmoved, stages)):
        text = Phrase(
            "Increment {numbers}: the dial stood still, though it kept moving under other loads. "
            "It may have stuck, or the load may not have gone on. mv, Cc and pc may be wrong.",
            numbers=numbers(unmoved),
        )
        yield _with_curve(about("dial stopped", text, unmoved, "cv", "creep", "mv"))


def _contrary(stages: Sequence[Stage], height: float, resolution: float) -> Iterator[Finding]:
    """Report movement against the change of load, unless a jump has been blamed for it."""
    slight: list[Stage] = []
    marked: list[Stage] = []
    for stage in stages:
        moved = stage.end - stage.start
        unknocked = moved - stage.knocked - stage.readings.stepped
        if max(moved * stage.stress_change_kPa, unknocked * stage.stress_change_kPa) < -1e-9:
            bedding = stage.readings.number == 1 and abs(moved) < _SLIGHT_STRAIN * height
            (slight if bedding or abs(moved) <= 1.001 * resolution else marked).append(stage)
    if slight:
        text: Phrase = Remark(
            "Increment {numbers}: the specimen moved slightly against the change of load, so there is no mv.",
            numbers=numbers(slight),
        )
        yield about("against the load", text, slight, "mv")
    if marked:
        text = Phrase(
            "Increment {numbers}: the specimen moved against the change of load, so there is no mv. "
            "Check the stress and the readings, and whether it was still swelling.",
            numbers=numbers(marked),
        )
        yield _with_curve(about("against the load", text, marked, "mv", "cv", "creep"))


def _first_readings(stages: Sequence[Stage], least: float) -> Iterator[Finding]:
    """Report what the dial did between the reading before the load and the first one after it."""
    watched = [each for each in stages if not (each.readings.stepped or each.readings.movement_confirmed)]
    if backward := [
        stage for stage in watched if _went_back(stage) > max(least, 0.08 * abs(stage.end - stage.start))
    ]:
        text = Phrase(
            "Increment {numbers}: the dial went backwards as the load changed, and then moved with the load. "
            "It may have been knocked or re-zeroed, or a turn was miscounted. The movement is too small, so "
            "mv, Cc and pc may be wrong. Correct the readings from there on.",
            numbers=numbers(backward),
        )
        yield _with_curve(about("first reading", text, backward, "mv"))
    if sudden := [stage for stage in watched if _is_oddly_sudden(stage, stages, least)]:
        text = Phrase(
            "Increment {numbers}: far more of the movement came at once than under the loads beside it. The "
            "record does not show why. If the dial was knocked or had been stuck, mv, Cc and pc are wrong.",
            numbers=numbers(sudden),
        )
        yield _with_curve(about("first reading", text, sudden, "mv"))


def _went_back(stage: Stage) -> float:
    curve, direction = stage.consolidation.curve, np.sign(stage.stress_change_kPa)
    if curve is None or curve.sign == -direction:
        return 0.0
    return float(curve.sign * (stage.start - curve.movement[0]) - 3 * curve.noise)


def _at_once(stage: Stage) -> float:
    """Return the movement before d0, positive in the direction of the rest."""
    drawn = stage.drawn
    return (drawn.d0 - stage.start) * math.copysign(1, drawn.d100 - drawn.d0) if drawn else math.nan


def _is_oddly_sudden(stage: Stage, stages: Sequence[Stage], least: float) -> bool:
    """The first load also beds the specimen in, so it is not judged."""
    number, whole = stage.readings.number, abs(stage.end - stage.start - stage.knocked)
    beside = [each for each in stages if 0 < abs(each.readings.number - number) <= 2 and each.drawn]
    if number == 1 or len(beside) < 2 or not stage.drawn:
        return False
    shares = [_at_once(each) / (abs(each.end - each.start - each.knocked) or math.inf) for each in beside]
    odd = _at_once(stage) > max(2 * least, 2 * max(map(_at_once, beside)))
    return odd and _at_once(stage) > (max(shares) + _ODD_SHARE) * whole


def _declines(stages: Sequence[Stage]) -> Iterator[Finding]:
    """A cv that is left out is a doubt if the test has no other, or if the load came off too soon."""
    without: dict[Phrase, list[Stage]] = defaultdict(list)
    by_one: dict[tuple[str, Phrase], list[Stage]] = defaultdict(list)
    for stage in stages:
        declined = stage.consolidation.declined
        if not stage.cv_method:
            without[stage.unreported or declined["taylor"]].append(stage)
            continue
        for name in declined.keys() & {"casagrande", "taylor"}:
            if declined[name] not in (NO_S_SHAPE, SHARED_TIMES):
                by_one[name.title(), declined[name]].append(stage)
    without.pop(SHARED_TIMES, None)
    for reason, each in without.items():
        if reason is NOT_REACHED and any(not stage.stress_change_kPa < 0 for stage in each):
            text = Phrase(
                "Increment {numbers}: the readings stop short of 90 % consolidation, so there is no cv, "
                "and the settlement and mv are too small. Leave each load on longer.",
                numbers=numbers(each),
            )
            yield _with_curve(about("no cv", text, each, "cv", "creep", "mv"))
        elif reason is VAGUE_ZERO or not (reason is _AS_ANSWERED or any(stage.cv_method for stage in stages)):
            text = Phrase("Increment {numbers}: no cv. {reason}", numbers=numbers(each), reason=reason)
            yield about("no cv", text, each, "cv")
        else:
            text = Remark("Increment {numbers}: no cv. {reason}", numbers=numbers(each), reason=reason)
            yield about("no cv", text, each, "cv")
    for (method, reason), each in sorted(by_one.items(), key=lambda item: item[0]):
        text = Remark(
            "Increment {numbers}: no cv by {method}'s method. {reason}",
            numbers=numbers(each),
            method=method,
            reason=reason,
        )
        yield about("no cv", text, each, "cv")


def _unlike_soil(stages: Sequence[Stage], least: float) -> Iterator[Finding]:
    """Report the curves that soil under a steady load cannot give, unless something else explains them."""
    turned: list[Stage] = []
    unknown: list[Stage] = []
    for stage in stages:
        found, readings = stage.consolidation, stage.readings
        explained = readings.is_confirmed or stage.unheeded_shift_s
        if found.shape is None or explained or found.timing.shared or found.knocks:
            continue
        matters = max(least, _MATTERS_TO_MV * abs(stage.end - stage.start))
        if found.shape.went_back > 1.5 * matters:
            turned.append(stage)
        elif found.shape.worst()[0] > matters or _is_unlike_soil(stage):
            unknown.append(stage)
    if turned:
        text = Phrase(
            "Increment {numbers}: the dial turned back while the load stayed the same. The cell may have "
            "dried out, or the dial may have drifted. mv and the indices may be wrong. Check the water in "
            "the cell, and the room's temperature.",
            numbers=numbers(turned),
        )
        yield _with_curve(about("turned back", text, turned, "mv", "cv", "creep"))
    if unknown:
        text = Phrase(
            "Increment {numbers}: the curve has a shape that consolidation and creep cannot give. The record "
            "does not show why. cv and mv may be wrong, so look at the curve in review.",
            numbers=numbers(unknown),
        )
        yield _with_curve(about("unlike soil", text, unknown, "mv", "cv", "creep"))


def _is_unlike_soil(stage: Stage) -> bool:
    """Return whether the part of the curve that gives its cv has a shape that soil cannot give."""
    shape, drawn = stage.consolidation.shape, stage.drawn
    if shape is None or drawn is None:
        return False
    departure, _ = shape.worst(0.0, 2 * T99 / T50 * _half_min(stage))
    return departure > _MATTERS_TO_CV * abs(drawn.d100 - drawn.d0)


def _unsure_cv(stages: Sequence[Stage]) -> Iterator[Finding]:
    """Report each cv that other reasonable choices would change, by its likeliest cause."""
    causes: dict[str, list[Stage]] = defaultdict(list)
    for stage in stages:
        causes[_cause(stage, stages)].append(stage)
    causes.pop("", None)
    for topic, some in causes.items():
        yield about(topic, _unsure_text(topic, numbers(some)), some, "cv")


def _unsure_text(topic: str, increments: str) -> Phrase:
    match topic:
        case "slow start":
            return Phrase(
                "Increment {numbers}: the dial starts slowly, as when the load takes time to go on, so cv "
                "may be out by half. In review, set the time zero to the middle of the loading.",
                numbers=increments,
            )
        case "methods differ":
            return Phrase(
                "Increment {numbers}: the two values of cv differ by more than a factor of two, since the "
                "curve is not of Terzaghi's shape. Choose between them in review.",
                numbers=increments,
            )
        case "no S-shape":
            return Phrase(
                "Increment {numbers}: creep hides the end of primary, as in peat or close to pc, so cv is by "
                "Taylor's method alone and may be out several times over. Check its line in review.",
                numbers=increments,
            )
        case "wide range":
            return Phrase(
                "Increment {numbers}: other lines that one might draw would change cv by more than half. "
                "Check the lines in review.",
                numbers=increments,
            )
    return Phrase(
        "Increment {numbers}: cv is far from that of both the loads beside it. The record does not show why. "
        "Check its times and its curve.",
        numbers=increments,
    )


def _cause(stage: Stage, stages: Sequence[Stage]) -> str:
    """Return the topic of the doubt on a cv, or nothing."""
    log_time, root_time = stage.consolidation.casagrande, stage.consolidation.taylor
    if _behind(stage) > _SLOW_START:
        return "slow start"
    ratio = (T50 / log_time.t50_min) / (T90 / root_time.t90_min) if log_time and root_time else math.nan
    apart = max(ratio, 1 / ratio)
    if apart > 2:
        return "methods differ"
    if _has_no_s_shape(stage):
        return "no S-shape"
    if (
        _is_wide(stage, _WIDEST_RANGE)
        and not apart < _METHODS_AGREE
        and not stage.consolidation.timing.shared
    ):
        return "wide range"
    beside = [each for each in stages if abs(each.readings.number - stage.readings.number) == 1]
    ratios = [
        _half_min(each) / _half_min(stage) for each in beside if each.branch == stage.branch == "loading"
    ]
    if len(ratios) < 2:
        return ""
    is_odd = min(ratios) > _ODD_CV or max(ratios) < 1 / _ODD_CV
    if max(ratios) < _ALIKE * min(ratios) and not _is_creeping(stage):
        is_odd = not 1 / _ODD_AMONG_ALIKE < math.sqrt(math.prod(ratios)) < _ODD_AMONG_ALIKE
    return "unlike its neighbours" if is_odd else ""


def _half_min(stage: Stage) -> float:
    """Return t50, or what Taylor's t90 makes it."""
    drawn = stage.drawn
    if drawn is None:
        return math.nan
    return drawn.t90_min * T50 / T90 if isinstance(drawn, Taylor) else drawn.t50_min


def _is_wide(stage: Stage, ratio: float) -> bool:
    if (drawn := stage.drawn) is None:
        return False
    low, high = drawn.t90_range_min if isinstance(drawn, Taylor) else drawn.t50_range_min
    return high > ratio * low


def _is_creeping(stage: Stage) -> bool:
    """Return whether more than half of its movement came after the end of primary."""
    return (stage.end - stage.end_of_primary) / (stage.end - stage.start or math.inf) > 0.5


def _has_no_s_shape(stage: Stage) -> bool:
    return stage.consolidation.declined.get("casagrande") is NO_S_SHAPE


def _is_at_bend(stages: Sequence[Stage], index: int) -> bool:
    return index > 0 and stages[index].chord_slope > _BENDS * stages[index - 1].chord_slope


def _behind(stage: Stage) -> float:
    """Return how far d0 lies behind the reading before the load, as a share of the primary movement.

    It is 0 if the dial itself went there.
    """
    found, start = stage.consolidation, stage.readings.start
    drawn = found.casagrande or found.taylor
    if drawn is None or found.curve is None or found.timing.shared or found.knocks:
        return 0.0
    behind = (start - np.array([drawn.d0, found.curve.movement[0]])) / (drawn.d100 - drawn.d0)
    return float(behind[0]) if behind[1] < _SLOW_START / 4 else 0.0
