"""A wrong weight shows as a kink in the compression curve, whose slope otherwise changes smoothly."""

import math
from collections.abc import Sequence
from itertools import pairwise

from analysis.phrase import Phrase

# A step's slope under this share of those on both sides is a dip.
_DIP = 0.72
# Smaller movements are too coarse to be judged by their ratio.
_LEAST_MM = 0.08


def kink_text(stress_kPa: float) -> Phrase:
    return Phrase(
        "The compression curve has a kink at {stress:.4g} kPa. Was a wrong weight put on there?",
        stress=stress_kPa,
    )


def kinked_loads(stress_kPa: Sequence[float], end_mm: Sequence[float]) -> list[int]:
    """Of a rising run of loads, those whose stress may be wrong, likeliest first; or none."""
    cycles = [math.log10(after / before) for before, after in pairwise(stress_kPa)]
    moved_mm = [after - before for before, after in pairwise(end_mm)]
    slopes = [mm / cycle for mm, cycle in zip(moved_mm, cycles, strict=True)]
    for step in range(1, len(slopes) - 1):
        before, here, after = slopes[step - 1 : step + 2]
        if here < _DIP * min(before, after) and min(before, after) * cycles[step] > _LEAST_MM:
            # Too much at its start steepens the step before. Too little at its end steepens the one after.
            return [step, step + 1] if before > 0.8 * after else [step + 1, step]
    if len(slopes) < 4 or min(moved_mm[-3:]) < _LEAST_MM:
        return []
    # The last step has none beyond it. By itself it says nothing: real soils steepen or flatten there too.
    first, second, last = slopes[-3:]
    yielded = first > 2.5 * min(slopes[:-3])
    return (
        [len(slopes) - 1, len(slopes)] if yielded and last < 0.55 * second and second > 1.15 * first else []
    )
