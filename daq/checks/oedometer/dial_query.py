"""Doubts a typed dial reading while the dial can still be looked at again."""

import math
from collections.abc import Sequence

from analysis.phrase import Phrase


def query_dial(since_load_s: Sequence[float], moved_mm: Sequence[float], height_mm: float) -> str | None:
    """Of the last two or three readings, positive with the load. Soil never outruns the root of time."""
    step_mm = moved_mm[-1] - moved_mm[-2]
    if step_mm < -0.02:
        return Phrase("The dial has gone {moved:.3f} mm against the load.", moved=-step_mm)
    likely_mm = 0.1 * height_mm
    root_s = [math.sqrt(time_s) for time_s in since_load_s]
    if len(root_s) == 3 and root_s[1] > root_s[0]:
        trend_mm = abs(moved_mm[1] - moved_mm[0]) * (root_s[2] - root_s[1]) / (root_s[1] - root_s[0])
        likely_mm = 3 * trend_mm + 0.05
    if step_mm <= likely_mm:
        return None
    return Phrase("The dial has moved {moved:.3f} mm, far more than expected.", moved=step_mm)
