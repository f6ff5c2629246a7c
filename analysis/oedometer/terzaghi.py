"""Terzaghi's theory of one-dimensional consolidation, and its least-squares fit to an increment."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.oedometer.readings import Points

# Time factors T = cv t / d^2 at 50, 90 and 99 % consolidation.
T50, T90, T99 = 0.197, 0.848, 1.781
FEWEST_POINTS = 6
# Creep cannot be told from primary consolidation before this time factor, so a usual amount is assumed.
_CREEP_SHOWS = 1.5
_USUAL_CREEP_RATIO = 0.04
# Readings in the first seconds count for less: the weight is still going on.
_LOADING_MIN = 0.05


def degree(time_factor: ArrayLike) -> Floats:
    """The average degree of consolidation, U = 1 - sum 2 / M^2 exp(-M^2 T), M = pi (2m + 1) / 2.

    Two terms are taken, and below T = 0.125, sqrt(4 T / pi): right to 2e-5 (Terzaghi, 1925).
    """
    time_factor = np.asarray(time_factor, dtype=float)
    exponent = -(math.pi**2) / 4 * np.minimum(time_factor, 20)
    series = 1 - 8 / math.pi**2 * (np.exp(exponent) + np.exp(9 * exponent) / 9)
    return np.where(time_factor < 0.125, np.sqrt(4 / math.pi * time_factor), series)


@dataclass(frozen=True)
class TerzaghiFit:
    """d = d0 + primary (U(T) + creep_ratio log10(1 + T / creep_onset)), with T = t / time_scale.

    The time scale is d^2 / cv. `scale_error` is its relative standard error, infinite if the data leave it open.
    """

    d0: float
    primary: float
    creep_ratio: float
    creep_onset: float
    time_scale_min: float
    scale_error: float
    rms: float

    def at(self, time_min: ArrayLike) -> Floats:
        time_factor = np.asarray(time_min) / self.time_scale_min
        creep = self.creep_ratio * np.log10(1 + time_factor / self.creep_onset)
        return self.d0 + self.primary * (degree(time_factor) + creep)

    def degree_at(self, time_min: float) -> float:
        return float(degree(time_min / self.time_scale_min))


def fit_terzaghi(points: Points, creep_onset: float = 1.0, near_min: float | None = None) -> TerzaghiFit:
    """Least squares, with each log cycle of time weighing the same.

    For a given time scale the rest is linear, so the scale is searched for on ever finer grids: there is no
    first guess to go wrong. `near_min` confines the search to a factor of three from that scale.
    """
    time_min = points.time_min
    weights = np.minimum(np.gradient(np.log10(time_min)), 0.3) * time_min / (time_min + _LOADING_MIN)
    weights /= weights.sum()
    if near_min is None:
        logs = np.linspace(math.log(time_min[0] / 2), math.log(time_min[-1] * 20), 40)
    else:
        logs = math.log(near_min) + np.linspace(-1.1, 1.1, 7)
    for _ in range(2):
        misfit = _solve(points, weights, np.exp(logs), creep_onset)[0]
        logs = logs[misfit.argmin()] + (logs[1] - logs[0]) * np.linspace(-1, 1, 9)
    misfit = _solve(points, weights, np.exp(logs), creep_onset)[0]
    bend, tilt, _ = np.polyfit(logs - logs[4], misfit, 2)
    bracketed = bend > 0 and abs(tilt) < 2 * bend * (logs[-1] - logs[4])
    scale_min = math.exp(logs[4] - tilt / (2 * bend) if bracketed else logs[misfit.argmin()])
    variance, d0, primary, ratio = (
        float(value[0]) for value in _solve(points, weights, np.array([scale_min]), creep_onset)
    )
    freedom = max(1 / float(weights @ weights) - 4, 1)
    error = math.sqrt(variance / freedom / bend) if bracketed else math.inf
    return TerzaghiFit(d0, primary, ratio, creep_onset, scale_min, error, math.sqrt(variance))


def _solve(
    points: Points, weights: Floats, scales_min: Floats, creep_onset: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Mean square misfit, d0, primary movement and creep ratio, for each time scale."""
    time_factor = points.time_min / scales_min[:, None]
    primary, creep = degree(time_factor), np.log10(1 + time_factor / creep_onset)
    mean = points.movement @ weights
    y = points.movement - mean
    u, c = primary - (primary @ weights)[:, None], creep - (creep @ weights)[:, None]
    uu, uc, cc = (u * u) @ weights, (u * c) @ weights, (c * c) @ weights
    uy, cy = u @ (weights * y), c @ (weights * y)
    # The two amplitudes of the free fit, but for a common factor, and signed so that the movement is positive.
    sign = np.where(cy < 0, -1.0, 1.0)
    free_primary, free_creep = sign * (uy * cc - cy * uc), sign * (cy * uu - uy * uc)
    ratio = np.maximum(free_creep, 0) / np.maximum(free_primary, np.abs(free_creep) / 100 + 1e-300)
    ratio = np.where(time_factor[:, -1] > _CREEP_SHOWS, ratio, _USUAL_CREEP_RATIO)
    shape = u + ratio[:, None] * c
    amplitude = (uy + ratio * cy) / np.maximum((shape * shape) @ weights, 1e-300)
    misfit = (y - amplitude[:, None] * shape) ** 2 @ weights
    return misfit, mean - amplitude * (primary @ weights + ratio * (creep @ weights)), amplitude, ratio
