"""The readings of a compression sheet, and the changes to them that an answer can ask for."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.smoothing import despiked
from daq.checks.compression import marks as change
from daq.checks.series import Jump, without_jumps

# A spike in a log is no longer than this many readings.
_SPIKE_ROWS = 5
# In a dial's last digits.
_AT_REST_MM = 0.008
# Each change that a sheet can carry out, by the name that is stored with an answer. None may be renamed.
REMEDIES: dict[type, str] = {
    change.TakeOutJump: "take the jump out",
    change.PutLoadBack: "put the load back",
    change.ReverseDial: "reverse the dial",
    change.LeaveOut: "leave it out",
    change.CountFrom: "count from there",
    change.LoadFromFirst: "zero the load",
    change.StepsMissed: "move the later readings",
    change.CountedTwice: "remove the repeat",
}


@dataclass(frozen=True)
class Table:
    """The rows that count. If the sheet has no good times, `time_s` only puts them in order."""

    rows: Indices
    time_s: Floats
    travel_mm: Floats
    load_N: Floats
    # The load or the ring, as the sheet gives it.
    typed: Floats
    is_timed: bool
    logged: bool

    @property
    def clean_N(self) -> Floats:
        return despiked(self.load_N, _SPIKE_ROWS) if self.logged else self.load_N

    @property
    def at_rest(self) -> int:
        """Return how many readings come before any travel."""
        return int((np.maximum.accumulate(self.travel_mm) <= _AT_REST_MM).sum())

    def row_at(self, at_s: float) -> int:
        return int(self.rows[np.abs(self.time_s - at_s).argmin()])

    def without(self, indices: int | slice | Indices) -> "Table":
        kept = np.delete(np.arange(len(self.rows)), indices)
        columns = self.time_s[kept], self.travel_mm[kept], self.load_N[kept], self.typed[kept]
        return Table(self.rows[kept], *columns, self.is_timed, self.logged)

    def changed(self, wanted: change.Change) -> "Table":
        time_s, travel_mm, later = self.time_s, self.travel_mm, np.arange(len(self.rows))
        match wanted:
            case change.TakeOutJump(jump):
                return replace(self, travel_mm=without_jumps(time_s, travel_mm, [jump]))
            case change.PutLoadBack(at_s):
                return replace(self, load_N=without_jumps(time_s, self.load_N, [Jump(at_s)]))
            case change.ReverseDial():
                return replace(self, travel_mm=travel_mm[0] - travel_mm)
            case change.LeaveOut(index):
                return self.without(index)
            case change.CountFrom(index):
                return replace(self, travel_mm=travel_mm - travel_mm[index]).without(slice(index))
            case change.LoadFromFirst():
                return replace(self, load_N=self.load_N - self.clean_N[max(self.at_rest - 1, 0)])
            case change.StepsMissed(index, _, by_mm):
                return replace(self, travel_mm=travel_mm + by_mm * (later >= index))
            case change.CountedTwice(index, by_mm):
                return replace(self, travel_mm=travel_mm - by_mm * (later >= index)).without(index)
        raise TypeError(f"A sheet cannot make the change {wanted}")
