"""Taking noise and spikes out of a logged signal."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats

_MAD_TO_SIGMA = 1.4826


def noise(values: Floats) -> float:
    """Standard deviation of the noise, from the median second difference, which ignores trend and spikes.

    It is never less than the error of rounding to the signal's smallest step.
    """
    if len(values) < 3:
        return 0.0
    steps = np.abs(np.diff(values))
    rounding = steps[steps > 0].min() / np.sqrt(12) if steps.any() else 0.0
    return float(max(_MAD_TO_SIGMA * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6), rounding))


def running_median(values: Floats, reach: int) -> Floats:
    """The median of each value and `reach` neighbours on either side."""
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.asarray(np.median(windows, axis=1), dtype=float)


def running_mean(values: Floats, reach: int) -> Floats:
    """The mean of each value and `reach` neighbours on either side."""
    width = 2 * reach + 1
    return np.convolve(np.pad(values, reach, mode="reflect"), np.full(width, 1 / width), mode="valid")


def mean_keeping_peak(values: Floats, sigma: float, widest_reach: int) -> Floats:
    """The widest running mean whose peak is not lower than a narrower one's by more than noise explains.

    This is Lepski's rule. A flat peak gets the whole reach, and a sharp one keeps its height.
    """
    smoothed, least_peak, reach = values, -np.inf, 0
    while reach <= widest_reach:
        wider = running_mean(values, reach)
        if wider.max() < least_peak:
            break
        width = 2 * reach + 1
        error = sigma / np.sqrt(width)
        # The more stretches that lie near the top, the further noise lifts the highest of them.
        rivals = max((wider > wider.max() - 4 * error).sum() / width, 1.0)
        smoothed = wider
        least_peak = max(least_peak, wider.max() - error * (1 + np.sqrt(2 * np.log(rivals))))
        reach += 1 + reach // 2
    return smoothed
