"""Finds each rig's gauge by which channel moves when a person touches it."""

from collections.abc import Container, Mapping

from daq.core.units import convert, convertible
from daq.station.adding import Sections, free_channels
from daq.station.model import Station
from daq.station.rigs import RIG_KINDS

_TOUCH_MM = 0.1
# Longer than the recorder takes to read every idle channel, so that a second one that moved is seen too.
_HELD_S = 1.3

#: A rig and one of its roles.
Place = tuple[str, str]


class GaugeMatching:
    """Goes through the gauges of all rigs but the `busy` ones, whose channels are never given away."""

    def __init__(self, station: Station, busy: Container[str]) -> None:
        def is_gauge(channel: str) -> bool:
            return not station.is_typed(channel) and convertible(station.unit(channel), "mm")

        self._station = station
        in_tests = {c for name, rig in station.rigs.items() if name in busy for c in rig.channels.values()}
        self.places: dict[Place, str] = {
            (name, role): channel
            for name, rig in station.rigs.items()
            for role, channel in rig.channels.items()
            if name not in busy
            and channel not in in_tests
            and RIG_KINDS[rig.kind].roles[role].unit
            and is_gauge(channel)
        }
        self.touched: list[Place] = []
        self.moved: list[str] = []
        self._left = list(self.places)
        self._unmatched = list(
            dict.fromkeys([*self.places.values(), *filter(is_gauge, free_channels(station))])
        )
        self._rest_mm: dict[str, float] = {}
        self._latest_mm: dict[str, float] = {}
        self._moved_at_s = 0.0

    @property
    def awaited(self) -> Place | None:
        return self._left[0] if self._left else None

    @property
    def unread(self) -> list[str]:
        """The gauges that have given no value yet, so that a touch of one cannot be seen."""
        return [name for name in self._unmatched if name not in self._latest_mm]

    def skip(self) -> None:
        del self._left[:1]
        self._rest_mm, self.moved = dict(self._latest_mm), []

    def take(self, values: Mapping[str, float | None], now_s: float) -> bool:
        """Return whether these values settle the awaited gauge: one alone has moved, and is held."""
        if (place := self.awaited) is None:
            return False
        # A gauge that misses a poll keeps its last value, or it could be first seen while it is pushed in.
        self._latest_mm |= {
            name: convert(value, self._station.unit(name), "mm")
            for name in self._unmatched
            if (value := values.get(name)) is not None
        }
        self._rest_mm = self._latest_mm | self._rest_mm
        moved = [name for name, mm in self._latest_mm.items() if abs(mm - self._rest_mm[name]) >= _TOUCH_MM]
        if moved != self.moved:
            self.moved, self._moved_at_s = moved, now_s
        if len(moved) != 1 or now_s - self._moved_at_s < _HELD_S:
            return False
        # The rig that had this channel takes the other's, so that no two rigs share one.
        for other in [other for other, channel in self.places.items() if channel == moved[0]]:
            self.places[other] = self.places[place]
        self.places[place] = moved[0]
        self._unmatched.remove(moved[0])
        del self._latest_mm[moved[0]]
        self.touched.append(place)
        self.skip()
        return True

    def sections(self) -> Sections:
        return {
            ("rigs", rig, "channels"): {role: name for (its, role), name in self.places.items() if its == rig}
            for rig, _ in self.places
        }
