"""What a press's readings show of the loading, whatever keys were pressed."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.smoothing import running_median
from daq.checks.series import TimeSeries

# From a quarter of its load to three quarters. A touch, or a weight set down, is quicker.
_GRADUAL_S = 4.0
_REST_S = 60.0


@dataclass(frozen=True)
class Stroke:
    # The load before it rose, and a moment at which the gauge read that.
    rest_N: float
    rest_s: float
    contact_s: float
    peak_s: float
    # From the rest.
    rise_N: float
    # When the load was back at its rest. Infinite if it never was.
    unloaded_s: float
    # The platen's travel at rest, and the stiffness that it then met. Both are zero without a dial.
    gap_mm: float
    stiffness_N_mm: float


def find_stroke(load: TimeSeries, dial: TimeSeries, least_N: float) -> Stroke | None:
    """Return the first loading of any size. `least_N` is the smallest load that can be told from none."""
    if len(load) < 5:
        return None
    time_s, load_N = load.time_s, running_median(load.values, 2)
    # At its start a median would make a rest of a ramp.
    load_N[:2] = np.minimum(load_N[:2], load.values[:2]).clip(2 * load_N[2] - load_N[4] - least_N)
    if (span := _first_loading(time_s, load_N, least_N)) is None:
        return None
    peak = span.start + int(load_N[span].argmax())
    # What the gauge did while the platen stood still is drift, or the specimen being set on it.
    before = np.arange(peak + 1)
    driven = np.zeros(peak + 1, dtype=bool)
    if len(dial):
        ahead_mm = np.interp(time_s[np.minimum(before + 1, peak)] + 2, dial.time_s, dial.values)
        behind_mm = np.interp(time_s[before] - 2, dial.time_s, dial.values)
        driven = np.abs(ahead_mm - behind_mm) > 0.01
    recent = time_s[before] >= time_s[span.start] - 3 * _REST_S
    lowest_N = load_N[before][driven if driven[: span.start + 1].any() else recent].min()
    resting = load_N[before] <= lowest_N + least_N / 2
    foot = int(np.flatnonzero(resting)[-1])
    rests_from = max(np.flatnonzero(np.abs(load_N[:foot] - lowest_N) > least_N), default=-1) + 1
    moments_s = np.linspace(max(time_s[rests_from], time_s[foot] - _REST_S), time_s[foot], 21)
    levels_N = np.array([load.level(moment_s) for moment_s in moments_s])
    rest = int(np.argsort(levels_N)[len(levels_N) // 2])
    rest_N = float(min(levels_N[rest], lowest_N + least_N / 2))
    contact = max(np.flatnonzero(load_N[:peak] <= rest_N + least_N / 4), default=0)
    rise_N = float(load_N[peak]) - rest_N
    off = np.flatnonzero(load_N[peak:] < rest_N + max(least_N, 0.05 * rise_N))
    gap_mm = stiffness_N_mm = 0.0
    if len(dial):
        gap_mm = abs(dial.at(time_s[min(contact, foot)]) - dial.at(time_s[rests_from]))
        third_s = time_s[contact + (load_N[contact:] >= rest_N + rise_N / 3).argmax()]
        stiffness_N_mm = rise_N / 3 / max(abs(dial.at(third_s) - dial.at(time_s[contact])), 1e-3)
    return Stroke(
        rest_N=rest_N,
        rest_s=float(moments_s[rest]),
        contact_s=float(time_s[contact]),
        peak_s=float(time_s[peak]),
        rise_N=rise_N,
        unloaded_s=float(time_s[peak + off[0]]) if len(off) else math.inf,
        gap_mm=gap_mm,
        stiffness_N_mm=stiffness_N_mm,
    )


def _first_loading(time_s: Floats, load_N: Floats, least_N: float) -> slice | None:
    """Return its readings. A seating load that was taken off again is passed over."""
    rise_N = load_N - np.minimum.accumulate(load_N)
    in_a_minute_N = load_N - np.interp(time_s - 60, time_s, load_N)
    edges = np.flatnonzero(np.diff(rise_N > 3 * least_N, prepend=False, append=False)).reshape(-1, 2)
    loadings = {}
    for start, stop in edges:
        top_N = rise_N[start:stop].max()
        high = start + (rise_N[start:stop] >= 0.75 * top_N).argmax()
        # If the gauge was read seldom, the last low reading says nothing of when the load left it.
        low = high - (rise_N[high::-1] < 0.25 * top_N).argmax() + 1
        gradual = time_s[high] - time_s[min(low, high)] >= _GRADUAL_S
        if gradual and in_a_minute_N[start:stop].max() > 2 * least_N:
            loadings[start, stop] = top_N
    return next(
        (slice(*ends) for ends, top_N in loadings.items() if top_N >= 0.3 * max(loadings.values())), None
    )
