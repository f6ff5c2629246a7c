"""Any number of time readings, brought down to a few points spread evenly on log time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats, Indices, Mask
from analysis.oedometer.adequacy import resolution

BINS_PER_CYCLE = 30
# Keeps bin edges off round times, where a change of unit could tip a reading across.
_EDGE_OFFSET = 0.37
_SAMPLES_PER_BIN = 32
_STEP_SAMPLE = 20_000
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Points:
    """One point for each bin of log time that has readings. A lone reading is its own point.

    `gauge_step` is 0 if the readings do not show it.
    """

    time_min: Floats
    movement: Floats
    first_min: Floats
    last_min: Floats
    readings: Indices
    gauge_step: float

    def __len__(self) -> int:
        return len(self.time_min)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Points) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def _contents(self) -> tuple[bytes, float]:
        columns = (self.time_min, self.movement, self.first_min, self.last_min, self.readings)
        return b"".join(column.tobytes() for column in columns), self.gauge_step

    def holds(self, time_min: Floats) -> Mask:
        """Which of these times went into the points."""
        if not len(self):
            return np.zeros(len(time_min), dtype=bool)
        point = np.searchsorted(self.first_min, time_min, side="right") - 1
        return (point >= 0) & (time_min <= self.last_min[point])

    def later(self, by_min: float) -> "Points":
        """With this much added to every time. Those that it would put before the load are dropped."""
        kept = self.only(self.first_min + by_min > 0)
        times = {name: getattr(kept, name) + by_min for name in ("time_min", "first_min", "last_min")}
        return replace(kept, **times)

    def only(self, keep: Mask) -> "Points":
        return replace(
            self,
            time_min=self.time_min[keep],
            movement=self.movement[keep],
            first_min=self.first_min[keep],
            last_min=self.last_min[keep],
            readings=self.readings[keep],
        )


def time_bin(time_min: ArrayLike) -> Indices:
    bins: Indices = np.floor(BINS_PER_CYCLE * np.log10(time_min) + _EDGE_OFFSET).astype(np.intp)
    return bins


def condense(time_min: Floats, movement: Floats) -> Points:
    """The interquartile mean of each bin, which ignores a spike and averages repeated time stamps.

    Blanks are dropped, and so is time zero, when the load was not yet on.
    """
    usable = (time_min > 0) & np.isfinite(time_min) & np.isfinite(movement)
    time_min, movement = time_min[usable], movement[usable]
    if (time_min[1:] < time_min[:-1]).any():
        order = np.argsort(time_min, kind="stable")
        time_min, movement = time_min[order], movement[order]
    bins = time_bin(time_min)
    starts = np.flatnonzero(np.diff(bins, prepend=bins[:1] - 1))
    counts = np.diff(starts, append=len(bins))
    shares = (np.arange(_SAMPLES_PER_BIN) + 0.5) / _SAMPLES_PER_BIN
    samples = starts[:, None] + (counts[:, None] * shares).astype(np.intp)
    middle = slice(_SAMPLES_PER_BIN // 4, -_SAMPLES_PER_BIN // 4)
    first_min, last_min = time_min[starts], time_min[starts + counts - 1]
    return Points(
        time_min=np.clip(time_min[samples[:, middle]].mean(axis=1), first_min, last_min),
        movement=np.sort(movement[samples], axis=1)[:, middle].mean(axis=1),
        first_min=first_min,
        last_min=last_min,
        readings=counts,
        gauge_step=gauge_step(movement),
    )


def gauge_step(movement: Floats) -> float:
    """The step that every change is a multiple of; else the least change, if the gauge repeats itself."""
    changes = np.abs(np.diff(movement[-_STEP_SAMPLE:]))
    moves = changes[changes > _TINY]
    if not len(moves):
        return 0.0
    spacings = np.diff(np.sort(moves), prepend=0)
    step = float(spacings[spacings > _TINY].min())
    if step > 1000 * _TINY and np.abs(moves / step - np.round(moves / step)).max() < 0.01:
        return step
    if len(moves) == len(changes):
        return 0.0
    # A dial that stopped repeats itself too, and its least change may be many steps.
    return resolution(movement[-_STEP_SAMPLE:], float(moves.min())) or float(moves.min())
