"""Terzaghi's theory of one-dimensional consolidation, and its least-squares fit to an increment."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.oedometer.readings import Points

# Time factors T = cv t / d^2 at 50, 90 and 99 % consolidation.
T50, T90, T99 = 0.197, 0.848, 1.781
FEWEST_POINTS = 6
# Creep per log cycle, over primary movement. With more, creep can mimic a primary that is still under way.
_MOST_CREEP = 1.0
# Creep cannot be told from primary consolidation before this time factor, so a usual amount is assumed.
_CREEP_SHOWS = 1.25
_USUAL_CREEP_RATIO = 0.04
# Readings in the first seconds count for less: the weight is still going on.
_LOADING_MIN = 0.05
_AROUND = np.linspace(-1, 1, 9)


def degree(time_factor: ArrayLike) -> Floats:
    """The average degree of consolidation, U = 1 - sum 2 / M^2 exp(-M^2 T), M = pi (2m + 1) / 2.

    Two terms are taken, and below T = 0.125, sqrt(4 T / pi): right to 2e-5 (Terzaghi, 1925).
    """
    time_factor = np.asarray(time_factor, dtype=float)
    exponent = -(math.pi**2) / 4 * np.minimum(time_factor, 20)
    series = 1 - 8 / math.pi**2 * (np.exp(exponent) + np.exp(9 * exponent) / 9)
    return np.asarray(np.where(time_factor < 0.125, np.sqrt(4 / math.pi * time_factor), series))


@dataclass(frozen=True)
class TerzaghiFit:
    """d = d0 + primary (U(T) + creep_ratio log10(1 + T / creep_onset)), with T = t / time_scale.

    The time scale is d^2 / cv. `scale_error` is its relative standard error, and may be infinite.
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
        return np.asarray(self.d0 + self.primary * (degree(time_factor) + creep))

    def degree_at(self, time_min: float) -> float:
        return float(degree(time_min / self.time_scale_min))


def fit_terzaghi(
    points: Points,
    *,
    creep_onset: float = 1.0,
    most_creep: float = _MOST_CREEP,
    least_min: float | None = None,
    near_min: float | None = None,
) -> TerzaghiFit:
    """Least squares, with each log cycle of time weighing the same.

    For a given time scale the rest is linear, so the scale is searched for on ever finer grids: there is no
    first guess to go wrong. It may start from `least_min`, or keep within a factor of 1.5 of `near_min`.
    """
    time_min = points.time_min
    weights = np.minimum(np.gradient(np.log10(time_min)), 0.3) * time_min / (time_min + _LOADING_MIN)
    weights /= weights.sum()
    solve = partial(_solve, points, weights, creep_onset, most_creep)
    if near_min is None:
        logs = np.linspace(math.log(least_min or time_min[0] / 2), math.log(time_min[-1] * 20), 36)
        usual_min = math.exp(logs[solve(logs, free_creep=False)[0].argmin()])
        solve = partial(solve, free_creep=time_min[-1] > _CREEP_SHOWS * usual_min)
        for _ in range(2):
            logs = logs[solve(logs)[0].argmin()] + (logs[1] - logs[0]) * _AROUND
    else:
        solve = partial(solve, free_creep=time_min[-1] > _CREEP_SHOWS * near_min)
        logs = math.log(near_min) + 0.4 * _AROUND
    misfit = solve(logs)[0]
    best = min(max(int(misfit.argmin()), 1), len(logs) - 2)
    before, least, after = misfit[best - 1 : best + 2]
    step, bend = logs[1] - logs[0], (before + after) / 2 - least
    bracketed = least <= min(before, after) and bend > 0
    log_scale = logs[best] + (step * (before - after) / (4 * bend) if bracketed else 0)
    variance, d0, primary, ratio = (float(value[0]) for value in solve(np.array([log_scale])))
    freedom = max(1 / float(weights @ weights) - 4, 1)
    error = step * math.sqrt(variance / freedom / bend) if bracketed else math.inf
    return TerzaghiFit(d0, primary, ratio, creep_onset, math.exp(log_scale), error, math.sqrt(variance))


def _solve(
    points: Points,
    weights: Floats,
    creep_onset: float,
    most_creep: float,
    log_scales: Floats,
    *,
    free_creep: bool,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Mean square misfit, d0, primary movement and creep ratio, for each time scale."""
    time_factor = points.time_min * np.exp(-log_scales)[:, None]
    primary, creep = degree(time_factor), np.log10(1 + time_factor / creep_onset)
    level = points.movement @ weights
    y = points.movement - level
    ratio = np.full(len(log_scales), _USUAL_CREEP_RATIO)
    if free_creep:
        u, c = primary - (primary @ weights)[:, None], creep - (creep @ weights)[:, None]
        uu, uc, cc = (u * u) @ weights, (u * c) @ weights, (c * c) @ weights
        uy, cy = u @ (weights * y), c @ (weights * y)
        # The normal equations' two amplitudes, but for a common factor. Neither may oppose the movement.
        of_primary, of_creep = np.sign(cy) * (uy * cc - cy * uc), np.sign(cy) * (cy * uu - uy * uc)
        ratio = np.maximum(of_creep, 0) / np.maximum(of_primary, np.abs(of_creep) / most_creep + 1e-300)
    shape = primary + ratio[:, None] * creep
    shape_level = shape @ weights
    shape -= shape_level[:, None]
    amplitude = shape @ (weights * y) / np.maximum((shape * shape) @ weights, 1e-300)
    return (y - amplitude[:, None] * shape) ** 2 @ weights, level - amplitude * shape_level, amplitude, ratio
