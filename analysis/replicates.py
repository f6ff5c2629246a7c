"""Repeated determinations of one value."""

import math

import numpy as np

from analysis.arrays import Floats


def mean(values: Floats) -> float:
    """The mean of those that are not NaN; NaN if there are none."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def odd_one_out(values: Floats, tolerance: float) -> int | None:
    """If the values span more than the tolerance, the index of the one furthest from their median.

    Of two, it is the later.
    """
    known = np.flatnonzero(~np.isnan(values))[::-1]
    if len(known) < 2 or np.ptp(values[known]) <= tolerance + 1e-9:
        return None
    return int(known[np.abs(values[known] - np.median(values[known])).round(9).argmax()])
