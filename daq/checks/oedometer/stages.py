"""An oedometer's increments, as the checks of a table see them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.oedometer.casagrande import Casagrande
from analysis.oedometer.compression import Branch
from analysis.oedometer.increment import Choices, Consolidation, Terzaghi
from analysis.oedometer.taylor import Taylor
from analysis.phrase import Phrase, joined
from daq.core.finding import Finding, Place, Results, found

_MOST_PLACES = 4


@dataclass(frozen=True)
class Increment:
    """`movement` is in the unit of the table's source, from its zero, with compression positive.

    `start` is the movement before the load went on, or NaN. `rows` are the readings' rows in the record.
    """

    number: int
    stress_kPa: float
    rows: Indices
    time_min: Floats
    movement: Floats
    start: float = math.nan
    stray_zero: bool = False
    # How far its first reading lies from the end of the one before, if that is too far for soil.
    stepped: float = 0.0
    # Where a measured stress shows them: how much later than the record's zero the load went on, which has
    # been taken off `time_min`, and how long it took.
    zero_shift_min: float = 0.0
    loading_min: float = 0.0
    # "dry" or "wet", if the table says.
    state: str | None = None
    # In either case water moved the specimen as well as the load, and the two cannot be told apart.
    swelled: bool = False
    flooded_with_load: bool = False
    # A person has answered that its movements, or its time zero, are right as they are.
    movement_confirmed: bool = False
    zero_confirmed: bool = False

    @property
    def wetted(self) -> bool:
        return self.swelled or self.flooded_with_load

    @property
    def is_confirmed(self) -> bool:
        return self.movement_confirmed or self.zero_confirmed

    @property
    def timed(self) -> bool:
        return not np.isnan(self.time_min).all()

    def strain(self, height: float) -> Floats:
        """Since the load went on, or else since the first reading."""
        return (self.movement - (self.movement[0] if math.isnan(self.start) else self.start)) / height

    def part(self, first: int, end: int | None = None) -> Self:
        kept = slice(first, end)
        return replace(self, rows=self.rows[kept], time_min=self.time_min[kept], movement=self.movement[kept])


@dataclass(frozen=True)
class Stage:
    """An increment with its analysis. `start` and `end` are movements."""

    readings: Increment
    branch: Branch | None
    complete: bool
    stress_change_kPa: float
    start: float
    end: float
    choices: Choices
    consolidation: Consolidation
    cv_method: str | None
    # False before a flooding, if water moved it too, or if it was loaded slowly: that explains a lack of cv.
    consolidates: bool = True
    # How much later than its mark in a log the dial set off, where the mark was kept all the same.
    unheeded_shift_s: float = 0.0
    # An engineer has chosen its lines, its time zero or its method.
    is_reviewed: bool = False
    # Why no cv is reported, though a construction was drawn.
    unreported: Phrase | None = None

    @property
    def drawn(self) -> Casagrande | Taylor | Terzaghi | None:
        """Return the construction whose cv is reported."""
        return getattr(self.consolidation, self.cv_method.lower()) if self.cv_method else None

    @property
    def knocked(self) -> float:
        """Return the sum of the jumps that were taken out of its time curve."""
        return sum(knock.shift for knock in self.consolidation.knocks)

    @property
    def chord_slope(self) -> float:
        """Return its movement for each log cycle of stress, or NaN unless the load rose."""
        before_kPa = self.readings.stress_kPa - self.stress_change_kPa
        # The first load is taken to have doubled the stress, as later ones do.
        ratio = self.readings.stress_kPa / before_kPa if before_kPa > 0 else 2.0
        return (self.end - self.start - self.knocked) / math.log10(ratio) if ratio > 1 else math.nan

    @property
    def end_of_primary(self) -> float:
        """Return d100 by the construction that is reported, or NaN. Like `end`, it has any knocks in it."""
        return self.drawn.d100 + self.knocked if self.drawn else math.nan


def numbers(stages: Iterable[Stage]) -> str:
    return ", ".join(str(stage.readings.number) for stage in stages)


def listed(places: Sequence[Phrase]) -> Phrase:
    first = joined("; ", places[:_MOST_PLACES])
    if len(places) <= _MOST_PLACES:
        return first
    return Phrase("{places}; and {count} more", places=first, count=len(places) - _MOST_PLACES)


def about(topic: str, text: Phrase, stages: Sequence[Stage], *groups: str) -> Finding:
    """Return a doubt or a note that concerns these groups of results, in these increments."""
    rows = dict.fromkeys(stage.readings.number - 1 for stage in stages)
    concerns = (Results(group, row, row) for row in rows for group in groups)
    return found(topic, text, concerns=concerns, place=Place(row=int(stages[0].readings.rows[0])))
