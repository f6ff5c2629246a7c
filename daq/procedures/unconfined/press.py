"""A press's readings as its marks make them: from the zero and the contact, and without the jumps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.lines import fit_line
from daq.core.events import ChannelChosen, Contact, DialMoved, Event, LoadTared, Typed, Zeroed, ZeroFound
from daq.core.log import TestLog
from daq.procedures.live import LiveProcedure
from daq.procedures.specimen import area_mm2
from daq.procedures.unconfined.jumps import Jump, without_jumps
from daq.procedures.unconfined.stroke import TimeSeries

# Far below the strength of any soil that can stand unsupported.
_CONTACT_KPA = 1.0
# A load with no deformation reading this near it has no strain.
_MATCH_S = 2.0
_SPEED_KNOWN_S = 10.0


class Rows(NamedTuple):
    time_s: Floats
    dial_mm: Floats
    load_N: Floats


class Press(LiveProcedure):
    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        self.zeroed, self.contact = self.last(Zeroed), self.last(Contact)
        if self.zeroed and self.zeroed.clear_N is None and self.zeroed.time_s < self.chosen_s("load"):
            # It was the zero of another gauge.
            self.zeroed = None
        # From the first readings after the key press: those before it may be of the platen being cleared.
        found = self.last(ZeroFound)
        self.zero = found if found and self.zeroed_by_key and found.of == self.zeroed_by_key.key else None
        self.readings = sorted(
            (event for event in self.of(Typed) if event.at_s <= self.end_s), key=lambda event: event.at_s
        )

    @property
    def zeroed_by_key(self) -> Zeroed | None:
        zeroed = self.zeroed
        return zeroed if zeroed and zeroed.at_s is None and zeroed.clear_N is None else None

    @property
    def contact_s(self) -> float | None:
        """A ring's first reading is made at contact, so Space adds nothing to it."""
        marked = self.contact or next(iter(self.readings), None)
        return marked.at_s if marked else None

    @property
    def height_mm(self) -> float:
        return float(self.fields["height"])

    def least_load_N(self, noise_N: float = 0.0) -> float:
        """The smallest that shows the platen to be on the specimen."""
        return max(_CONTACT_KPA * area_mm2(self.fields) / 1000, 4 * noise_N)

    def chosen_s(self, role: str) -> float:
        """When the role was given another channel."""
        return max(
            (event.elapsed_s for event in self.of(ChannelChosen) if event.role == role), default=-math.inf
        )

    def load(self, log: TestLog) -> TimeSeries:
        """As the gauge read it."""
        time_s, load_N = self.series(log, "load")
        return TimeSeries(time_s, without_jumps(time_s, load_N, (Jump(e.at_s) for e in self.of(LoadTared))))

    def dial(self, log: TestLog) -> TimeSeries:
        """Rising as the specimen shortens."""
        time_s, dial_mm = self.series(log, "dial")
        jumps = (Jump(event.at_s, event.lasted_s) for event in self.of(DialMoved))
        return TimeSeries(time_s, self.dial_sign * without_jumps(time_s, dial_mm, jumps))

    def zero_N(self, load: TimeSeries) -> float:
        if self.zeroed and self.zeroed.clear_N is not None:
            return self.zeroed.clear_N
        if self.zero:
            return self.sources["load"].value(self.zero.raw)
        if self.zeroed:
            return load.level(self.zeroed.time_s)
        at_contact = self.readings and self.readings[0].deformation_mm == 0
        return float(load.values[0]) if at_contact else self.sources["load"].value(0.0)

    def unmeasured_s(self) -> float:
        """For how long the specimen was squeezed before the right dial was chosen."""
        return 0.0 if self.contact_s is None else max(0.0, self.chosen_s("dial") - self.contact_s)

    def rows(self, log: TestLog) -> Rows:
        """One for each load, with the deformation at that same moment."""
        load, dial, contact_s = self.load(log), self.dial(log), self.contact_s
        if contact_s is not None and self.unmeasured_s():
            dial = _carried_back(dial, contact_s)
        if contact_s is None or not len(load) or not (len(dial) or self.is_typed("dial")):
            return Rows(np.empty(0), np.empty(0), np.empty(0))
        load_s, load_N = load.time_s, load.values - self.zero_N(load)
        if self.is_typed("dial"):
            return Rows(load_s, np.array([e.deformation_mm for e in self.readings], dtype=float), load_N)
        kept = (load_s >= contact_s) & (apart_s(load_s, dial.time_s) <= _MATCH_S)
        load_s, load_N = load_s[kept], load_N[kept]
        moved_mm = np.interp(load_s, dial.time_s, dial.values) - dial.at(contact_s)
        end = _before_reversal(moved_mm)
        return Rows(load_s[:end], moved_mm[:end], load_N[:end])


def apart_s(time_s: Floats, others_s: Floats) -> Floats:
    """From each moment to the nearest of the others."""
    following = np.minimum(np.searchsorted(others_s, time_s), len(others_s) - 1)
    return np.asarray(
        np.abs(others_s[np.array([following, np.maximum(following - 1, 0)])] - time_s).min(axis=0)
    )


def _carried_back(dial: TimeSeries, to_s: float) -> TimeSeries:
    """At the speed of its first minute, which a motor keeps. Empty until that speed is known."""
    if len(dial) and np.ptp(dial.time_s) >= _SPEED_KNOWN_S:
        first = dial.time_s <= dial.time_s[0] + 60
        speed_mm_s = fit_line(dial.time_s[first], dial.values[first]).slope
        if abs(speed_mm_s) > 1e-3:
            earlier_s = np.arange(to_s, dial.time_s[0], _MATCH_S)
            earlier_mm = dial.values[0] + speed_mm_s * (earlier_s - dial.time_s[0])
            return TimeSeries(np.append(earlier_s, dial.time_s), np.append(earlier_mm, dial.values))
    return TimeSeries(np.empty(0), np.empty(0))


def _before_reversal(moved_mm: Floats) -> int:
    """The drive is often wound back before the test is finished. That is no part of the curve."""
    if len(moved_mm) and moved_mm.max() > 0.5 and moved_mm[-1] < moved_mm.max() - 0.05:
        furthest = int(moved_mm.argmax())
        # One wild reading is not the furthest travel.
        if furthest and moved_mm[furthest] - moved_mm[furthest - 1] < 0.5:
            return furthest + 1
    return len(moved_mm)
