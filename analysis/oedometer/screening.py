"""Finding misread values and knocks to the dial among the readings of one increment."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.readings import Points
from analysis.oedometer.terzaghi import FEWEST_POINTS, TerzaghiFit, fit_terzaghi

_MOST_REPAIRS = 6
# A jump is a fault only if it passes all three: in standard deviations, in gauge steps, and as a share of the
# movement, which grows with the interval in log cycles.
_DEVIATIONS, _GAUGE_STEPS, _SHARE, _SHARE_PER_CYCLE = 5.0, 3.5, 0.015, 0.14


@dataclass(frozen=True)
class Knock:
    """A lasting shift of the dial between two times. It is taken out of the later readings."""

    after_min: float
    before_min: float
    shift: float


@dataclass(frozen=True)
class Screened:
    """The points that are left, corrected for knocks, with their fit and their scatter about a smooth curve."""

    points: Points
    fit: TerzaghiFit
    noise: float
    knocks: tuple[Knock, ...]


def screen(points: Points, repair: bool = True) -> Screened:
    """Take out the worst jump in the residuals of Terzaghi's curve, fit again, and so on.

    Real soil strays from that curve smoothly, so only a fault makes a jump. A jump that the next one undoes
    is a stray point, which is dropped; one that stays is a knock.
    """
    knocks: list[Knock] = []
    for repairs in range(_MOST_REPAIRS + 1):
        fit = fit_terzaghi(points)
        jumps = _jumps(points, fit)
        scatter = 1.4826 * float(np.median(np.abs(jumps)))
        severity = np.abs(jumps) / _limits(points, scatter)
        worst = int(severity.argmax())
        if not repair or severity[worst] <= 1 or repairs == _MOST_REPAIRS or len(points) <= FEWEST_POINTS + 1:
            break
        stray = _stray_point(jumps, severity, worst)
        later = np.arange(len(points)) > worst
        if stray is None:
            shift = float(jumps[worst])
            knocks.append(Knock(float(points.last_min[worst]), float(points.first_min[worst + 1]), shift))
            points = replace(points, movement=points.movement - shift * later)
        else:
            points = points.only(np.arange(len(points)) != stray)
    noise = max(scatter / 2**0.5, points.gauge_step / 12**0.5, 1e-9)
    return Screened(points, fit, noise, _merged(knocks))


def _jumps(points: Points, fit: TerzaghiFit) -> Floats:
    """How far the residual moves from each point to the next, beyond the trend on either side."""
    widths = np.diff(np.log10(points.time_min))
    slopes = np.diff(points.movement - fit.at(points.time_min)) / widths
    padded = np.pad(slopes, 2, mode="reflect")
    around = np.sort([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    jumps: Floats = (slopes - around[1:3].mean(axis=0)) * widths
    return jumps


def _limits(points: Points, scatter: float) -> Floats:
    """The greatest innocent jump. Much can happen in a long interval, and at either end of the record."""
    low, high = np.sort(points.movement)[[1, -2]]
    widths = np.diff(np.log10(points.time_min))
    noise = max(_DEVIATIONS * scatter, _GAUGE_STEPS * points.gauge_step, 1e-9)
    limits: Floats = np.maximum(noise, (_SHARE + _SHARE_PER_CYCLE * widths) * (high - low))
    limits *= np.maximum(widths / 0.3, 1)
    onward = np.diff(points.movement) * np.sign(np.median(np.diff(points.movement)) or 1) > 0
    limits[[0, -1]] *= np.where(onward[[0, -1]], 3, 1)
    return limits


def _stray_point(jumps: Floats, severity: Floats, worst: int) -> int | None:
    """The point to blame for the worst jump, or None if the shift lasts."""
    beside = [index for index in (worst - 1, worst + 1) if 0 <= index < len(jumps)]
    undoing = min(beside, key=lambda index: jumps[index] / jumps[worst])
    if jumps[undoing] / jumps[worst] < -0.5:
        return max(worst, undoing)
    if len(beside) == 1:
        return 0 if worst == 0 else len(jumps)
    # A bin that straddles a knock lies partway across it.
    return next(
        (max(worst, index) for index in beside if severity[index] > 1 and jumps[index] / jumps[worst] > 0.15),
        None,
    )


def _merged(knocks: list[Knock]) -> tuple[Knock, ...]:
    """A large knock distorts the fit, so it may be taken out in several goes."""
    shifts: dict[tuple[float, float], float] = {}
    for knock in knocks:
        interval = (knock.after_min, knock.before_min)
        shifts[interval] = shifts.get(interval, 0.0) + knock.shift
    return tuple(Knock(*interval, shift) for interval, shift in sorted(shifts.items()))
