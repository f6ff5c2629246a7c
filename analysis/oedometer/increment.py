"""The time curve of one increment, from its readings to the constructions, or to the reason for declining."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer._shape import Shape, hold_against_soil, stalled
from analysis.oedometer.casagrande import (
    Casagrande,
    Lines,
    Spans,
    construct_casagrande,
    draw_lines,
    final_slope,
)
from analysis.oedometer.readings import Points, condense, time_bin
from analysis.oedometer.screening import Knock, Screened, screen
from analysis.oedometer.taylor import Taylor, construct_taylor, taylor_span
from analysis.oedometer.terzaghi import FEWEST_POINTS, T50, T90, fit_terzaghi
from analysis.oedometer.time_curve import Span, TimeCurve, draw_curve
from analysis.oedometer.timing import Timing
from analysis.phrase import Phrase

TOO_FEW = Phrase("There are too few time readings; take at least six.")
LOST_IN_NOISE = Phrase("The movement is lost in the scatter or the steps of the gauge; use a finer gauge.")
OVER_EARLY = Phrase("Primary consolidation was mostly over before the first reading; start reading sooner.")
NOT_REACHED = Phrase("The readings stop short of 90 % consolidation; leave the load on longer.")
NO_SECONDARY = Phrase("The readings stop before the secondary line shows; leave the load on longer.")
NO_EARLY_PAIR = Phrase("No two readings in the time ratio 1:4 are early enough for d0; start reading sooner.")
NO_S_SHAPE = Phrase("The log-time curve has no S-shape, as with peat, so creep hides the end of primary.")
LINES_MISS = Phrase("The lines do not meet on the curve; move them in review.")
SHARED_TIMES = Phrase("Whole minutes are too coarse for so quick a soil; give the times to the second.")
VAGUE_ZERO = Phrase("The load went on between two readings far apart; set the time zero in review.")
STOPPED_DEAD = Phrase("The dial stopped dead while the soil was still moving.")
TWO_STAGES = Phrase("The curve flattens early and then steepens again, so its later part may all be creep.")

# The least movement, in standard deviations of the scatter.
LEAST_SIGNAL = 12
# In time factors: the latest first reading for any construction (56 %) and for a 1:4 pair, and the earliest
# last reading for a secondary line and for its slope to be creep alone.
_LATEST_START, _LATEST_PAIR, _SECONDARY_SHOWS, _CREEP_ALONE = 0.25, 0.13, 2.2, 5.0
# The tangent of an S-shaped curve is at least this much steeper than its secondary line.
_S_SHAPE = 1.33
# A root-time start leaves 0.87 log cycles' worth of movement before the first reading. With more than this
# and no S-shape after it, what was read is all creep.
_EARLY_CYCLES = 1.5
# A construction declines if the slack in the times could move its answer by more than this ratio.
_MOST_SWAY = 1.25
# With times cut to the minute: the least t50, and how far one time may be out against the next.
_QUICKEST_BY_MINUTES, _JITTER_MIN = 4.0, 0.3
# An early stage counts if it holds this share of the movement, and the curve is then this many times flatter.
_EARLY_STAGE, _FLATTENS = 0.12, 1.7
# A knock under this share of the movement is slight. A dial that sticks so many times has a habit of it.
_SLIGHT_KNOCK, _HABIT = 0.08, 4
_EXACT = Timing()


@dataclass(frozen=True)
class Choices:
    """What the engineer has chosen in place of the automatic."""

    taylor: Span = field(default_factory=Span)
    casagrande: Spans = field(default_factory=Spans)
    excluded_min: tuple[float, ...] = ()
    repair: bool = True


@dataclass(frozen=True)
class Terzaghi:
    d0: float
    d50: float
    d100: float
    t50_min: float
    t90_min: float
    t50_range_min: tuple[float, float]
    creep_per_cycle: float
    rms: float


@dataclass(frozen=True)
class Consolidation:
    """Movements are in the unit given, with compression positive. `declined` has a reason for each None."""

    points: Points
    excluded: Points
    strays: Points
    declined: dict[str, Phrase]
    knocks: tuple[Knock, ...] = ()
    curve: TimeCurve | None = None
    taylor_span: tuple[float, float] | None = None
    lines: Lines | None = None
    taylor: Taylor | None = None
    casagrande: Casagrande | None = None
    terzaghi: Terzaghi | None = None
    secondary_per_cycle: float | None = None
    timing: Timing = _EXACT
    loading_min: float = 0.0
    # Of the points that the constructions use.
    shape: Shape | None = None


@lru_cache(maxsize=256)
def analyse_increment(
    points: Points, start: float | None, choices: Choices, timing: Timing = _EXACT
) -> Consolidation:
    """Both constructions and the Terzaghi fit. `start` is the reading before the load went on, if known.

    The fit says where on the curve to look; the constructions then use the readings. A construction with a
    range chosen by the engineer is drawn whenever its lines meet. Answers are remembered, because a review
    or a live view changes one increment at a time.
    """
    found = replace(_construct(points, start, choices, timing.stuck_until_min), timing=timing)
    return _allow_for_slack(found, start, choices) if any(timing.slack_min) else found


def _allow_for_slack(found: Consolidation, start: float | None, choices: Choices) -> Consolidation:
    """Draw again with the times at either end of their slack. Each range grows by what that changes."""
    timing, points = found.timing, found.points.only(~found.excluded.holds(found.points.time_min))
    others = [
        _construct(points.later(by_min), start, replace(choices, excluded_min=()), timing.stuck_until_min)
        for by_min in timing.slack_min
        if by_min and found.curve
    ]
    cause = SHARED_TIMES if timing.shared else VAGUE_ZERO
    # The first minute's readings were taken, so it is no remedy to start sooner.
    unread = (OVER_EARLY, NO_EARLY_PAIR, TOO_FEW) if timing.shared else ()
    declined = {name: cause if reason in unread else reason for name, reason in found.declined.items()}
    quick = found.terzaghi is None or found.terzaghi.t50_min < _QUICKEST_BY_MINUTES
    changes: dict[str, Any] = {}
    for name, time, chosen in (
        ("casagrande", "t50", choices.casagrande.chosen),
        ("taylor", "t90", choices.taylor.chosen),
        ("terzaghi", "t50", False),
    ):
        if (drawn := getattr(found, name)) is None:
            continue
        time_min = getattr(drawn, f"{time}_min")
        redrawn = [getattr(getattr(other, name), f"{time}_min", None) for other in others]
        sway = max([1, *(max(each / time_min, time_min / each) for each in redrawn if each)])
        if not chosen and (sway > _MOST_SWAY or (timing.shared and (quick or None in redrawn))):
            changes[name], declined[name] = None, cause
        else:
            low, high = getattr(drawn, f"{time}_range_min")
            margin = sway * (1 + timing.shared * _JITTER_MIN / time_min)
            changes[name] = replace(drawn, **{f"{time}_range_min": (low / margin, high * margin)})
    return replace(found, declined=declined, **changes)


def _construct(
    points: Points, start: float | None, choices: Choices, stuck_until_min: float
) -> Consolidation:
    unwanted = np.isin(time_bin(points.time_min), time_bin(choices.excluded_min))
    wanted, excluded = points.only(~unwanted), points.only(unwanted)
    free = wanted.only(wanted.first_min > stuck_until_min) if choices.repair else wanted
    if len(free) < FEWEST_POINTS:
        declined = dict.fromkeys(("casagrande", "taylor", "terzaghi"), TOO_FEW)
        return Consolidation(points, excluded, points.only(np.zeros_like(unwanted)), declined)

    before = math.nan if start is None else start
    screened, shape = _sound_points(free, choices.repair)
    screened = _mind_the_start(screened, before)
    curve = draw_curve(screened)
    automatic = draw_lines(curve, Spans())
    lines = draw_lines(curve, choices.casagrande) if choices.casagrande.chosen else automatic
    obstacle = STOPPED_DEAD if shape.stopped_dead else _obstacle(screened, curve, automatic, before)
    log_obstacle = obstacle or _log_time_obstacle(curve, automatic)
    if log_obstacle and not obstacle:
        obstacle = _root_time_obstacle(screened, curve, log_obstacle, before)
        log_obstacle = obstacle or log_obstacle

    taylor = construct_taylor(curve, choices.taylor) if choices.taylor.chosen or not obstacle else None
    casagrande = construct_casagrande(curve, lines) if choices.casagrande.chosen or not log_obstacle else None
    if casagrande:
        casagrande = _widened(casagrande, curve, before, None if choices.taylor.chosen else taylor)
    unfinished = LINES_MISS if curve.lasts(_SECONDARY_SHOWS) else NOT_REACHED
    declined = {}
    if casagrande is None:
        declined["casagrande"] = LINES_MISS if choices.casagrande.chosen else log_obstacle or LINES_MISS
    if taylor is None:
        declined["taylor"] = LINES_MISS if choices.taylor.chosen else obstacle or unfinished
    if fit_obstacle := obstacle or (NO_S_SHAPE if log_obstacle is NO_S_SHAPE else None):
        declined["terzaghi"] = fit_obstacle
    creep = lines.secondary.slope if choices.casagrande.secondary.chosen else None
    if creep is None and obstacle not in (LOST_IN_NOISE, STOPPED_DEAD) and curve.lasts(_CREEP_ALONE):
        creep = final_slope(curve)
    return Consolidation(
        points=points,
        excluded=excluded,
        strays=wanted.only(~np.isin(wanted.time_min, screened.points.time_min)),
        declined=declined,
        knocks=screened.knocks,
        curve=curve,
        taylor_span=taylor_span(curve, choices.taylor),
        lines=lines,
        taylor=taylor,
        casagrande=casagrande,
        terzaghi=None if fit_obstacle else _third_opinion(screened),
        secondary_per_cycle=creep,
        loading_min=screened.loading_min,
        shape=shape,
    )


def shape_of(time_min: Floats, movement: Floats) -> Shape | None:
    """Return how the readings of one increment depart from what soil can do, or None if they are too few."""
    points = condense(time_min, movement)
    return _sound_points(points, repair=True)[1] if len(points) >= FEWEST_POINTS else None


def _sound_points(points: Points, repair: bool) -> tuple[Screened, Shape]:
    """Return the points without their faults, and their shape."""
    screened = screen(points, repair)
    is_whole = len(screened.points) == len(points) and not screened.knocks
    as_read = screened if is_whole else screen(points, repair=False)
    shape = hold_against_soil(points, min(screened.noise, as_read.noise))
    # Between readings far apart, soil that is not Terzaghi's can look like a small knock.
    is_slight = all(abs(knock.shift) < _SLIGHT_KNOCK * np.ptp(points.movement) for knock in screened.knocks)
    if shape.stopped_dead or (shape.is_soil and screened.knocks and is_slight):
        return as_read, shape
    stuck = stalled(points, screened.noise) if repair and not shape.is_soil else np.zeros(0, dtype=bool)
    if stuck.any() and (~stuck).sum() >= FEWEST_POINTS:
        # A dial that sticks again and again is nowhere quite on the curve, and each slip looks like a knock.
        is_habit = (stuck[1:] & ~stuck[:-1]).sum() >= _HABIT
        freed = screen(points.only(~stuck), repair=not is_habit)
        its_shape = hold_against_soil(freed.points, freed.noise)
        if is_habit or (its_shape.is_soil and not freed.knocks):
            return freed, replace(its_shape, stalled_min=tuple(points.time_min[stuck].tolist()))
    return screened, shape if is_whole else hold_against_soil(screened.points, screened.noise)


def _widened(drawn: Casagrande, curve: TimeCurve, start: float, taylor: Taylor | None) -> Casagrande:
    """Off Terzaghi's shape, the lines one might draw all err alike. So the range also takes in Taylor's
    answer, and the one from the reading before the load, if a slow start has put d0 behind that.
    """
    times_min = [*drawn.t50_range_min, *([taylor.t90_min * T50 / T90] if taylor else [])]
    if (drawn.d0 - start) * curve.sign < 0 <= (curve.movement[0] - start) * curve.sign + curve.noise:
        half = (start + drawn.d100) / 2 + curve.sign * curve.pencil(drawn.d100 - start)
        times_min.append(curve.time_of_passing(half, upward=True) or drawn.t50_min)
    return replace(drawn, t50_range_min=(min(times_min), max(times_min)))


def _mind_the_start(screened: Screened, start: float) -> Screened:
    """Peat can fit as all creep. If little moved before the first reading, the primary must come after it."""
    points, fit = screened.points, screened.fit
    first_min, creep = float(points.time_min[0]), abs(fit.primary * fit.creep_ratio)
    if first_min > fit.time_scale_min and abs(points.movement[0] - start) < _EARLY_CYCLES * creep:
        return replace(screened, fit=fit_terzaghi(points, least_min=first_min / _LATEST_PAIR))
    return screened


def _obstacle(screened: Screened, curve: TimeCurve, lines: Lines, start: float) -> Phrase | None:
    """Why the readings cannot give cv by any method."""
    fit, least = screened.fit, LEAST_SIGNAL * screened.noise
    before_first = curve.sign * (curve.movement[0] - start)
    seen = abs(fit.at(curve.last_min) - fit.at(curve.first_min))
    if seen < least:
        return OVER_EARLY if abs(before_first) > 4 * least else LOST_IN_NOISE
    if not curve.lasts(T90):
        return OVER_EARLY if before_first > 3 * seen else NOT_REACHED
    creeping = curve.lasts(_CREEP_ALONE) and not _s_shaped(curve, lines)
    if creeping and not before_first < _EARLY_CYCLES * abs(lines.tangent.slope):
        return OVER_EARLY
    if curve.first_min > _LATEST_START * fit.time_scale_min:
        return OVER_EARLY
    # A ripple on the creep that follows a sudden settlement.
    if abs(fit.primary) < 3 * least and abs(fit.primary) < before_first / 4:
        return OVER_EARLY
    return LOST_IN_NOISE if abs(fit.primary) < least else None


def _log_time_obstacle(curve: TimeCurve, lines: Lines) -> Phrase | None:
    if not curve.lasts(_SECONDARY_SHOWS):
        return NO_SECONDARY
    if not _s_shaped(curve, lines):
        return NO_S_SHAPE
    return NO_EARLY_PAIR if curve.first_min > _LATEST_PAIR * curve.time_scale_min else None


def _root_time_obstacle(
    screened: Screened, curve: TimeCurve, log_obstacle: Phrase, start: float
) -> Phrase | None:
    """Return why Taylor's line cannot stand alone, where the log-time curve does not bear it out."""
    fit = screened.fit
    if log_obstacle is NO_EARLY_PAIR:
        return OVER_EARLY if curve.sign * (fit.d0 - start) > 0.6 * abs(fit.primary) else None
    first_min, half_min = max(curve.first_min, 0.1), min(T50 * fit.time_scale_min, curve.last_min / 2)
    if half_min < 4 * first_min:
        return None
    starts_min = np.geomspace(first_min, half_min, 40)
    slopes = curve.sign * (curve.at(2 * starts_min) - curve.at(starts_min))
    eased = np.maximum.accumulate(slopes) - _FLATTENS * np.maximum(slopes, 0)
    level = curve.movement[0] if math.isnan(start) else start
    share = (curve.at(starts_min[eased.argmax()]) - level) / (curve.movement[-1] - level or math.inf)
    return TWO_STAGES if eased.max() > 3 * curve.noise and share > _EARLY_STAGE else None


def _s_shaped(curve: TimeCurve, lines: Lines) -> bool:
    """The scatter allows for the tangent being the steepest of many short chords."""
    return curve.sign * (lines.tangent.slope - _S_SHAPE * lines.secondary.slope) > 6 * curve.noise


def _third_opinion(screened: Screened) -> Terzaghi:
    """The range covers creep that sets in three times sooner or later, and two standard errors or 2 %."""
    fit = screened.fit
    scale_min = fit.time_scale_min
    scales = [
        scale_min,
        *(
            fit_terzaghi(screened.points, creep_onset=onset, near_min=scale_min).time_scale_min
            for onset in (1 / 3, 3)
        ),
    ]
    margin = 1 + min(max(2 * fit.scale_error, 0.02), 1)
    return Terzaghi(
        d0=fit.d0,
        d50=fit.d0 + fit.primary / 2,
        d100=fit.d0 + fit.primary,
        t50_min=T50 * scale_min,
        t90_min=T90 * scale_min,
        t50_range_min=(T50 * min(scales) / margin, T50 * max(scales) * margin),
        creep_per_cycle=fit.primary * fit.creep_ratio,
        rms=fit.rms,
    )
