"""Taking noise and spikes out of a logged signal."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats

_MAD_TO_SIGMA = 1.4826


def noise(values: Floats, *, order: int = 2, rounded: bool = True) -> float:
    """Return the standard deviation of a signal's noise, in the signal's unit.

    It comes from the median difference of that `order`, which a trend, a step or a spike hardly changes. Use
    order 3 for readings so far apart that the curve bends between them. With `rounded`, it is never less
    than the error of rounding to the signal's smallest step. Turn that off if the signal may never rest.
    """
    if len(values) <= order:
        return 0.0
    steps = np.abs(np.diff(values))
    rounding = steps[steps > 0].min() / np.sqrt(12) if rounded and steps.any() else 0.0
    gain = math.sqrt(math.comb(2 * order, order))
    return float(max(_MAD_TO_SIGMA * np.median(np.abs(np.diff(values, order))) / gain, rounding))


def despiked(values: Floats, reach: int = 2, least: float = 0.0) -> Floats:
    """Return the values with each spike replaced by the running median. All others stay as they were read.

    A spike is at most `reach` values long. It stands off the median by more than `least`, than four times the
    noise, and than three of the signal's own steps. So a ramp, a lasting step and a sharp peak are kept.
    """
    if len(values) < 3:
        return values
    median = running_median(values, reach)
    step = running_median(np.abs(np.diff(values, prepend=values[1])), max(reach, 5))
    # Near either end, the median of a ramp lags behind it.
    from_end = np.minimum(np.arange(len(values)), np.arange(len(values))[::-1])
    steps = 3 + np.maximum(reach - from_end, 0) / 2
    limit = np.maximum(steps * step, max(4 * noise(values, rounded=False), least))
    # Beside a step against the trend, the median is off too. Without the trend, it is not.
    level = values - np.cumsum(running_median(np.diff(values, prepend=values[0]), max(reach, 5)))
    off = np.minimum(np.abs(values - median), np.abs(level - running_median(level, reach)))
    return np.where(off > limit, median, values)


def running_median(values: Floats, reach: int) -> Floats:
    """Return the median of each value and `reach` neighbours on either side."""
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.asarray(np.median(windows, axis=1), dtype=float)


def running_mean(values: Floats, reach: int) -> Floats:
    """Return the mean of each value and `reach` neighbours on either side."""
    width = 2 * reach + 1
    return np.convolve(np.pad(values, reach, mode="reflect"), np.full(width, 1 / width), mode="valid")


def mean_keeping_peak(values: Floats, sigma: float, widest_reach: int) -> Floats:
    """Return the widest running mean that lowers the peak by no more than noise explains.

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
