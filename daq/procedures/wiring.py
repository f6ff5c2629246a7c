"""Which gauge fed a role of a test, and when. A change in the station file counts only on a person's word."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.arrays import Floats, Mask
from daq.core.events import (
    ChannelChosen,
    ChannelCopy,
    Event,
    GaugeAccepted,
    Learnt,
    Moved,
    Retuned,
    Rewired,
    WiringConfirmed,
)
from daq.station.model import Station
from drivers.settings import Point

Keys = Mapping[str, Any]

# These say how a port is spoken to, and not what is at the other end of it.
_TUNING = {
    *("baudrate", "bytesize", "parity", "stopbits", "flow", "dtr", "rts", "timeout_s", "gap_s", "echo"),
    *("idle_poll_s", "merge", "checksum", "stale_s"),
}


@dataclass(frozen=True)
class ChannelKeys:
    """The keys that were set, of a channel's `Point` and of its `Connection`. Format 1 kept no connection."""

    point: Keys
    connection: Keys | None

    @classmethod
    def of(cls, station: Station, channel: str) -> "ChannelKeys":
        keys = set(Point.model_fields)
        point = station.channels[channel].model_dump(mode="json", include=keys, exclude_defaults=True)
        return cls(point, station.connection(channel).model_dump(mode="json", exclude_defaults=True))

    def is_same_gauge(self, other: "ChannelKeys") -> bool:
        ours, theirs = (
            {key: value for key, value in (each.connection or {}).items() if key not in _TUNING}
            for each in (self, other)
        )
        return self.point == other.point and ours == theirs


@dataclass
class Stretch:
    from_s: float
    settings: ChannelKeys
    counts: bool = True
    # The event that began it.
    key: str = ""
    # What the driver had learnt of the gauge.
    memory: Keys | None = None
    channel: str = ""


class Wiring:
    def __init__(self, role: str, copy: ChannelCopy, events: Iterable[Event]) -> None:
        self._stretches = [Stretch(-math.inf, ChannelKeys(copy.point, copy.connection), channel=copy.name)]
        # Those that stopped counting when another channel was chosen, and count again if theirs is.
        self._left: list[Stretch] = []
        for event in events:
            match event:
                case Rewired() if event.role == role:
                    settings = ChannelKeys(event.point, event.connection)
                    known = [s.memory for s in self._stretches if s.settings.is_same_gauge(settings)]
                    memory = known[-1] if known else None
                    self._stretches.append(
                        Stretch(
                            event.elapsed_s, settings, not event.held, event.key, memory, self.now.channel
                        )
                    )
                case ChannelChosen() if event.role == role:
                    self._choose(event, event.channel)
                case Moved() if (channel := event.channels[role]).name != self.now.channel:
                    if event.all_along:
                        self._choose(event, channel)
                    else:
                        self._begin(event, channel)
                case Retuned() if event.role == role:
                    self.now.settings = replace(self.now.settings, connection=event.connection)
                case Learnt() if event.role == role:
                    self.now.memory = event.memory
                case GaugeAccepted() if event.role == role:
                    self.now.memory = None
                case WiringConfirmed():
                    for stretch in self._stretches:
                        stretch.counts = stretch.counts or stretch.key in event.rewirings

    def _begin(self, event: Event, channel: ChannelCopy) -> None:
        settings = ChannelKeys(channel.point, channel.connection)
        self._stretches.append(Stretch(event.elapsed_s, settings, key=event.key, channel=channel.name))

    def _choose(self, event: Event, channel: ChannelCopy) -> None:
        name, settings = channel.name, ChannelKeys(channel.point, channel.connection)
        # The one in use is chosen afresh when its cable has been moved to another gauge.
        self._left += [each for each in self._stretches if each.counts and each.channel != name]
        for each in self._stretches:
            was_left = any(each is other for other in self._left) and self.now.channel != name
            each.counts = was_left and each.channel == name and each.settings.is_same_gauge(settings)
        self._begin(event, channel)

    @property
    def now(self) -> Stretch:
        return self._stretches[-1]

    @property
    def accepted(self) -> ChannelKeys:
        """The latest that counted."""
        return next(stretch.settings for stretch in reversed(self._stretches) if stretch.counts)

    def brought_in_another(self, event: Rewired) -> bool:
        """Whether readings count that were made under its settings, and those are not the first ones."""
        first, stretch = self._stretches[0], next(each for each in self._stretches if each.key == event.key)
        return stretch.counts and not stretch.settings.is_same_gauge(first.settings)

    def uncounted(self) -> Iterator[tuple[float, float]]:
        ends_s = [*(stretch.from_s for stretch in self._stretches[1:]), math.inf]
        for stretch, to_s in zip(self._stretches, ends_s, strict=True):
            if not stretch.counts:
                yield stretch.from_s, to_s

    def counting(self, elapsed_s: Floats) -> Mask | slice:
        """Picks the readings that count. One at the very moment of a change could be either gauge's."""
        spans = [(elapsed_s >= from_s) & (elapsed_s <= to_s) for from_s, to_s in self.uncounted()]
        return ~np.any(spans, axis=0) if spans else slice(None)
