"""When primary consolidation will end, foretold from the readings so far."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.lines import fit_line
from analysis.oedometer.increment import LEAST_SIGNAL
from analysis.oedometer.readings import condense
from analysis.oedometer.screening import Screened, screen
from analysis.oedometer.terzaghi import FEWEST_POINTS, T99, fit_terzaghi

# Until about here the curve is straight on root time, and says nothing of its end.
_LEAST_DEGREE = 0.6
_GREATEST_ERROR = 0.2
_DEVIATIONS = 3
# Creep per log cycle, over primary movement. Holding it this low makes heavy creep delay the next load.
_MOST_CREEP = 0.12
# Bedding-in can pass for a whole curve in the first moments.
_SOONEST_MIN = 1.0


@dataclass(frozen=True)
class Forecast:
    """The end of primary is taken as 99 % consolidation, in minutes from when the load went on."""

    end_of_primary_min: float
    degree_pct: float


def forecast_primary(time_min: Floats, movement_mm: Floats) -> Forecast | None:
    """From Terzaghi's curve through the readings, which begin at time 0 and may have any sign or offset.

    None until the curve has bent enough to fix its time scale to 20 %.
    """
    points = condense(time_min, movement_mm)
    if len(points) < FEWEST_POINTS or points.last_min[-1] < _SOONEST_MIN:
        return None
    screened = screen(points)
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
    return Forecast(end_min, 100 * degree) if sure else None


def _bent(screened: Screened) -> bool:
    """Whether the fit departs from a straight line on root time by more than chance would make it."""
    roots, fitted = np.sqrt(screened.points.time_min), screened.fit.at(screened.points.time_min)
    line = fit_line(roots, fitted)
    departure = float(np.linalg.norm(fitted - line.intercept - line.slope * roots))
    return departure > _DEVIATIONS * max(screened.noise, screened.fit.rms)
