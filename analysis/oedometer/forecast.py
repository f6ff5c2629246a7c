"""When primary consolidation will end, foretold from the readings so far."""

from dataclasses import dataclass

from analysis.arrays import Floats
from analysis.oedometer.increment import LEAST_SIGNAL
from analysis.oedometer.readings import condense
from analysis.oedometer.screening import screen
from analysis.oedometer.terzaghi import FEWEST_POINTS, T99

# Until about here the curve is straight on root time, and says nothing of its end.
_LEAST_DEGREE = 0.6
_GREATEST_ERROR = 0.2
# Bedding-in can pass for a whole curve in the first moments.
_SOONEST_MIN = 1.0


@dataclass(frozen=True)
class Forecast:
    """The end of primary is taken as 99 % consolidation, in minutes from when the load went on."""

    end_of_primary_min: float
    degree_pct: float


def forecast_primary(time_min: Floats, movement_mm: Floats) -> Forecast | None:
    """From Terzaghi's curve fitted to the readings, which may have either sign and any offset.

    None until the curve has bent enough to fix its time scale to 20 %.
    """
    points = condense(time_min, movement_mm)
    if len(points) < FEWEST_POINTS or points.last_min[-1] < _SOONEST_MIN:
        return None
    screened = screen(points)
    fit, now_min = screened.fit, float(points.last_min[-1])
    moved = abs(fit.at(now_min) - fit.at(points.time_min[0]))
    end_min, degree = T99 * fit.time_scale_min, fit.degree_at(now_min)
    long_over = now_min > 10 * end_min
    if moved < LEAST_SIGNAL * screened.noise or degree < _LEAST_DEGREE:
        return None
    return Forecast(end_min, 100 * degree) if long_over or fit.scale_error < _GREATEST_ERROR else None
