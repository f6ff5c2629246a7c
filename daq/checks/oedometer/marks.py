"""An oedometer's dial and its marks, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from analysis.arrays import Floats

# The weight may have landed this long before a key was pressed, and the dial's zero must be from before that.
REACTION_S = 3.0
# Weights may go on one by one for this long.
LOADING_S = 20.0
# A cell that is flooded this soon after a load belongs to that load: it is an ordinary saturated test.
ROUTINE_FLOODING_S = 600.0
# It only serves to judge which movements are large, where a table gives strains or no height.
USUAL_HEIGHT_MM = 20.0


class Dial(NamedTuple):
    elapsed_s: Floats
    mm: Floats
    # For each re-seating, the movement that was estimated and not measured.
    estimated_mm: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Mark:
    """A load, a flooding, or a weight that was added against swelling."""

    what: Literal["load", "flooding", "weight"]
    start_s: float
    stress_kPa: float
    before_kPa: float
    # Where time zero came from.
    source: Literal["dial", "key"]
    # The specimen is being kept at the height at which it was flooded.
    holds: bool

    @property
    def is_load(self) -> bool:
        return self.what == "load"

    @property
    def direction(self) -> int:
        """Return 1 where the specimen should settle, -1 where it should swell, and 0 if it may do either."""
        return (self.stress_kPa > self.before_kPa) - (self.stress_kPa < self.before_kPa)


def zero_index(elapsed_s: Floats, mark: Mark) -> int:
    """Return the index of the last reading that was surely made before the mark."""
    last = int(np.searchsorted(elapsed_s, mark.start_s, side="right")) - 1
    if mark.source == "key":
        safe = int(np.searchsorted(elapsed_s, mark.start_s - REACTION_S, side="right")) - 1
        # A lone reading just before the key press was typed, with the weight still in hand.
        if safe >= 0 and last - safe > 1:
            return safe
    return max(last, 0)


def since(dial: Dial, mark: Mark, marks: Sequence[Mark]) -> tuple[Floats, Floats]:
    """Return the minutes and the dial from a mark until the next load."""
    following = next((each for each in marks if each.is_load and each.start_s > mark.start_s), None)
    last = zero_index(dial.elapsed_s, following) if following else len(dial.mm) - 1
    during = slice(zero_index(dial.elapsed_s, mark), last + 1)
    return np.maximum(dial.elapsed_s[during] - mark.start_s, 0) / 60, dial.mm[during]
