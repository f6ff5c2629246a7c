"""When primary consolidation will end, foretold from the readings so far."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.lines import fit_line
from analysis.oedometer._shape import hold_against_soil
from analysis.oedometer.increment import LEAST_SIGNAL
from analysis.oedometer.readings import Points, condense
from analysis.oedometer.screening import Screened, screen
from analysis.oedometer.terzaghi import FEWEST_POINTS, T99, fit_terzaghi
from analysis.oedometer.timing import true_times
from analysis.smoothing import noise

# Until about here the curve is straight on root time, and says nothing of its end.
_LEAST_DEGREE = 0.6
_GREATEST_ERROR = 0.2
_DEVIATIONS, _BACK_DEVIATIONS = 3, 5
# Creep per log cycle, over primary movement. Holding it this low makes heavy creep delay the next load.
_MOST_CREEP = 0.12
# Bedding-in can pass for a whole curve in the first moments.
_SOONEST_MIN = 1.0
# The curve has levelled off when its last doubling of time gave under this share of what the steepest did
# once the load was surely on, or under this share of the whole movement.
_FLATTER, _LOADED_MIN, _LEVEL = 0.65, 0.5, 0.025
# Before this, a slow primary can pass for level beside the bedding-in.
_SLOWEST_SHOWS_MIN = 5.0
# Swelling never quite stops. It is over when a doubling of time adds less than this share to it.
_SWELL_OVER = 0.04
# So many points are a log, whose roughness is scatter and not curvature.
_CROWDED = 30
# The true end over the forecast one, as fitted to simulated soils. The upper limit is wider early on.
_EARLIEST, _LATEST, _UNSURE_MIN = 0.65, 2.5, 15.0


@dataclass(frozen=True)
class Forecast:
    """The end of primary is taken as 99 % consolidation, in minutes from when the load went on."""

    end_of_primary_min: float
    degree_pct: float

    def range_min(self, read_min: float) -> tuple[float, float]:
        """Return the earliest and the latest likely end, if the last reading was taken at `read_min`.

        The latest is infinite in the first minutes, when a slow loading can pass for the whole curve.
        """
        latest = _LATEST + _UNSURE_MIN / read_min if read_min >= _SLOWEST_SHOWS_MIN else np.inf
        return _EARLIEST * self.end_of_primary_min, latest * self.end_of_primary_min


def forecast_primary(time_min: Floats, movement_mm: Floats, direction: float = 0) -> Forecast | None:
    """From Terzaghi's curve through the readings, which begin at time 0 and may have any sign or offset.

    `direction` has the sign of the movement that the change of load should cause, or is 0 if that is unknown.
    None while the specimen moves against it or unlike soil, and until the curve has bent enough to fix its
    time scale.
    """
    true_min, timing = true_times(time_min, movement_mm)
    points = condense(true_min, movement_mm)
    points = points.only(points.first_min > timing.stuck_until_min)
    if len(points) < FEWEST_POINTS or points.last_min[-1] < _SOONEST_MIN or _against(points, direction):
        return None
    screened = screen(points)
    if _is_unlike_soil(points, screened):
        return None
    if screened.fit.creep_ratio > _MOST_CREEP:
        screened = replace(screened, fit=fit_terzaghi(screened.points, most_creep=_MOST_CREEP))
    fit, now_min = screened.fit, float(points.last_min[-1])
    moved = abs(fit.at(now_min) - fit.at(points.time_min[0]))
    end_min, degree = T99 * fit.time_scale_min, fit.degree_at(now_min)
    if moved < LEAST_SIGNAL * screened.noise or degree < _LEAST_DEGREE or not _bent(screened):
        return None
    if fit.time_scale_min < points.time_min[0]:
        # Only creep was seen. That is believed if far more movement came before it.
        settled = abs(fit.at(now_min) - movement_mm[0])
        sure = abs(fit.primary * fit.creep_ratio) < _MOST_CREEP * settled
    else:
        sure = now_min > 10 * end_min or fit.scale_error < _GREATEST_ERROR
    if not sure or (now_min >= end_min and not _flattened(screened, float(movement_mm[0]))):
        return None
    return Forecast(end_min + timing.shift_s / 60, 100 * degree)


def _is_unlike_soil(points: Points, screened: Screened) -> bool:
    """Return whether the dial stopped dead, or its primary has a shape that soil cannot give."""
    departure, _ = hold_against_soil(screened.points, screened.noise).worst(
        0, T99 * screened.fit.time_scale_min
    )
    return departure > 0 or hold_against_soil(points, screened.noise).stopped_dead


def _flattened(screened: Screened, start: float) -> bool:
    """Whether the readings themselves have levelled off on log time.

    The fit alone can take the bedding-in for the primary, and the start of the real one for creep.
    """
    points = screened.points
    doublings = np.log2(points.time_min / points.time_min[-1])
    whole = float(points.movement[-1] - start)
    count = max(int(np.log2(points.time_min[-1] / max(_LOADED_MIN, points.time_min[0]))), 1)
    moves = -np.diff(np.interp(-np.arange(count + 1), doublings, points.movement)) * np.sign(whole)
    level = moves[0] < _LEVEL * abs(whole) and points.time_min[-1] >= _SLOWEST_SHOWS_MIN
    return bool(level or max(moves[0], 0) + screened.noise < _FLATTER * moves.max())


def _against(points: Points, direction: float) -> bool:
    """Whether it still goes the wrong way: much of its way back came in the last doubling of time."""
    moved = points.movement * np.sign(direction)
    scatter = noise(moved[-_CROWDED:], rounded=False) if len(moved) > _CROWDED else 0.0
    least = max(1.5 * points.gauge_step, _BACK_DEVIATIONS * scatter, 1e-9)
    since = max(int(np.searchsorted(points.time_min, points.time_min[-1] / 1.9, side="right")) - 1, 0)
    lately = moved[since:].max() - moved[-1]
    return bool(lately > max(least, _SWELL_OVER * (moved.max() - moved[-1])))


def _bent(screened: Screened) -> bool:
    """Whether the fit departs from a straight line on root time by more than chance would make it."""
    roots, fitted = np.sqrt(screened.points.time_min), screened.fit.at(screened.points.time_min)
    line = fit_line(roots, fitted)
    departure = float(np.linalg.norm(fitted - line.intercept - line.slope * roots))
    return departure > _DEVIATIONS * max(screened.noise, screened.fit.rms)
