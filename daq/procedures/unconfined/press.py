"""A press's readings as its marks make them: from the zero and the contact, and without the jumps."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from daq.checks.compression.curve_rows import Rows, carried_back, from_contact
from daq.checks.compression.marks import Marks, Setup, Zero, least_load_N
from daq.checks.series import Jump, TimeSeries, without_jumps
from daq.core.events import ChannelChosen, Contact, DialMoved, Event, LoadTared, Typed, Zeroed, ZeroFound
from daq.core.log import TestLog
from daq.procedures.live import LiveProcedure
from daq.procedures.specimen import area_mm2


class Press(LiveProcedure):
    IN_CELL: ClassVar[bool] = False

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
        return least_load_N(area_mm2(self.fields), noise_N)

    def chosen_s(self, role: str) -> float:
        """Return when the role was last given another channel."""
        return max(
            (event.elapsed_s for event in self.of(ChannelChosen) if event.role == role), default=-math.inf
        )

    def load(self, log: TestLog) -> TimeSeries:
        """Return the load as the gauge read it, with what was tared away put back."""
        time_s, load_N = self.series(log, "load")
        return TimeSeries(time_s, without_jumps(time_s, load_N, (Jump(e.at_s) for e in self.of(LoadTared))))

    def dial(self, log: TestLog) -> TimeSeries:
        """Return the dial without its marked jumps. It rises as the specimen shortens."""
        time_s, dial_mm = self.series(log, "dial")
        jumps = (Jump(event.at_s, event.lasted_s) for event in self.of(DialMoved))
        return TimeSeries(time_s, self.dial_sign * without_jumps(time_s, dial_mm, jumps))

    def zero_N(self, load: TimeSeries) -> float:
        if zero := self.marks().zero:
            return zero.level_N(load)
        at_contact = self.readings and self.readings[0].deformation_mm == 0
        return float(load.values[0]) if at_contact else self.sources["load"].value(0.0)

    def unmeasured_s(self) -> float:
        """Return for how long the specimen was squeezed before the right dial was chosen."""
        return 0.0 if self.contact_s is None else max(0.0, self.chosen_s("dial") - self.contact_s)

    def rows(self, log: TestLog) -> Rows:
        """Return a row for each load, with the deformation at that same moment."""
        load, dial, contact_s = self.load(log), self.dial(log), self.contact_s
        if contact_s is not None and self.unmeasured_s():
            dial = carried_back(dial, contact_s)
        if contact_s is None or not len(load) or not (len(dial) or self.is_typed("dial")):
            return Rows(np.empty(0), np.empty(0), np.empty(0))
        net = TimeSeries(load.time_s, load.values - self.zero_N(load))
        if self.is_typed("dial"):
            return Rows(
                net.time_s, np.array([e.deformation_mm for e in self.readings], dtype=float), net.values
            )
        return from_contact(net, dial, contact_s)

    def setup(self) -> Setup:
        return Setup(
            self.height_mm,
            self.least_load_N(),
            ended=self.status != "open",
            in_cell=self.IN_CELL,
            dial_name=self.sources["dial"].channel,
            load_name=self.sources["load"].channel,
            dial_sign=self.dial_sign,
        )

    def marks(self) -> Marks:
        zero = None
        if zeroed := self.zeroed:
            found_N = self.sources["load"].value(self.zero.raw) if self.zero else None
            is_given = zeroed.clear_N is not None
            zero = Zero(zeroed.time_s, zeroed.clear_N if is_given else found_N, is_given)
        return Marks(zero, self.contact.at_s if self.contact else None)
