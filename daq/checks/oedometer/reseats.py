"""Carries an oedometer's curve across the re-seating of its dial."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.lines import fit_line
from daq.checks.oedometer.marks import REACTION_S, Dial

# A step this large during a re-seating is a hand on the dial, which is taken to be off it soon after.
_HANDLED_MM = 0.1
_SETTLES_S = 20.0
# So many readings beside a gap give its edge, if they are this steady.
_STEADYING, _STEADY_MM = 40, 0.003
# A step after a longer pause is something else, such as the next load.
_PAUSE_S = 600.0


def join_reseats(dial: Dial, spans: Sequence[tuple[float, float]], starts_s: Sequence[float]) -> Dial:
    """Drops the readings made while the dial was being moved, and shifts later ones to carry the curve on.

    `starts_s` are the time zeros.
    """
    elapsed_s, mm, estimated_mm = dial
    for began_s, ended_s in spans:
        before = int(np.searchsorted(elapsed_s, began_s, side="right"))
        after = max(before, int(np.searchsorted(elapsed_s, ended_s)))
        shift_mm = 0.0
        if before and after < len(elapsed_s):
            # The second key may have been forgotten for a while, and the readings meanwhile are good.
            if len(handled := np.flatnonzero(np.abs(np.diff(mm[before - 1 : after + 1])) > _HANDLED_MM)):
                handled_s = elapsed_s[before + handled]
                let_go_s = handled_s[np.argmax(np.diff(handled_s, append=np.inf) > _PAUSE_S)]
                after = min(after, int(np.searchsorted(elapsed_s, let_go_s + _SETTLES_S)))
            start_s = max((start for start in starts_s if start < began_s), default=math.inf)
            moved_mm = trend_mm(elapsed_s[:before], mm[:before], start_s, elapsed_s[after])
            end_s = min((start for start in starts_s if start > began_s), default=math.inf)
            later = slice(after, int(np.searchsorted(elapsed_s, end_s - REACTION_S)))
            moved_mm = _tempered_mm(
                moved_mm, elapsed_s[later] - start_s, mm[later], elapsed_s[before - 1] - start_s
            )
            from_mm = _steadied_mm(elapsed_s[before - 1 :: -1] - start_s, mm[before - 1 :: -1])
            to_mm = _steadied_mm(elapsed_s[later] - start_s, mm[later]) if later.stop > after else mm[after]
            shift_mm, estimated_mm = from_mm + moved_mm - to_mm, (*estimated_mm, moved_mm)
        elapsed_s = np.concatenate([elapsed_s[:before], elapsed_s[after:]])
        mm = np.concatenate([mm[:before], mm[after:] + shift_mm])
    return Dial(elapsed_s, mm, estimated_mm)


def _steadied_mm(age_s: Floats, mm: Floats) -> float:
    """The first reading, without its rounding: by a line on root time through those close beside it."""
    near = (
        np.flatnonzero(np.abs(age_s[:_STEADYING] / age_s[0] - 1) < 0.3) if age_s[0] > 0 else np.empty(0, int)
    )
    if len(near) < 6:
        return float(mm[0])
    line = fit_line(np.sqrt(age_s[near]), mm[near])
    misfit_mm = np.abs(line.intercept + line.slope * np.sqrt(age_s[near]) - mm[near]).max()
    return float(line.intercept + line.slope * math.sqrt(age_s[0]) if misfit_mm < _STEADY_MM else mm[0])


def _tempered_mm(moved_mm: float, age_s: Floats, mm: Floats, from_s: float) -> float:
    """Soil slows during a long gap. The readings after it show by how much, and its pace was in between."""
    if len(age_s) < 2 or not 0 < from_s < 0.9 * age_s[0]:
        return moved_mm
    root_s = np.sqrt(age_s)
    to_root_s = min(root_s[-1], 2 * root_s[0] - math.sqrt(from_s))
    slope = (np.interp(to_root_s, root_s, mm) - mm[0]) / max(to_root_s - root_s[0], 1e-9)
    drawn_back_mm = float(slope * (root_s[0] - math.sqrt(from_s)))
    return math.copysign(math.sqrt(max(0.0, moved_mm * drawn_back_mm)), moved_mm)


def trend_mm(elapsed_s: Floats, mm: Floats, start_s: float, to_s: float) -> float:
    """How far the dial would go from its last reading by `to_s`, straight on root time from `start_s`."""
    loaded = int(np.searchsorted(elapsed_s, start_s, side="right"))
    if len(elapsed_s) - loaded < 2:
        return 0.0
    # At least the last tenth of the root-time axis, so that one gauge step cannot set the slope.
    recent_s = start_s + 0.81 * (elapsed_s[-1] - start_s)
    first = max(loaded, int(np.searchsorted(elapsed_s, recent_s, side="right")) - 1)
    root_s = np.sqrt(elapsed_s[first:] - start_s)
    slope = np.cov(root_s, mm[first:])[0, 1] / np.var(root_s, ddof=1) if np.ptp(root_s) else 0.0
    return float(slope * (math.sqrt(to_s - start_s) - root_s[-1]))
