"""What the live balance shows, and whether it was tared with a tin on it."""

from daq.access.tins import LEAST_TARE_G
from daq.core.clock import uptime
from daq.core.events import PanEmptied
from daq.core.live import Live, LiveChannel
from daq.core.units import convert

# A pan swings below zero for a moment as it is unloaded.
_AT_REST_S = 0.3


def balance_channel(live: Live | None) -> LiveChannel | None:
    channel = live["channels"].get(live["balance"] or "") if live else None
    return channel if channel and channel["link"] != "typed" else None


def resting_mass_g(live: Live | None) -> float | None:
    """Return what the balance shows now, unless it says that it is still moving."""
    channel = balance_channel(live)
    if channel is None or channel["value"] is None or channel["stable"] is False:
        return None
    return convert(channel["value"], channel["unit"], "g")


class PanWatch:
    """A tare that was made on the balance itself shows only when the tin is taken off."""

    def __init__(self) -> None:
        # What has been weighed since the balance last showed zero, with the keys of its events.
        self._unchecked: dict[tuple[int, str], str] = {}
        self._shown_g: float | None = None
        self._since_s = 0.0

    def weighed(self, event_key: str, row: int, name: str) -> None:
        self._unchecked[row, name] = event_key

    def follow(self, live: Live | None) -> list[PanEmptied]:
        """Return an event for each weighing that has just turned out to be short."""
        mass_g = resting_mass_g(live)
        if mass_g is None or self._shown_g is None or abs(mass_g - self._shown_g) > 0.1:
            self._shown_g, self._since_s = mass_g, uptime()
        if mass_g is None or mass_g >= LEAST_TARE_G:
            return []
        if mass_g > -LEAST_TARE_G:
            self._unchecked = {}
        if uptime() - self._since_s < _AT_REST_S:
            return []
        cells, self._unchecked = self._unchecked, {}
        return [PanEmptied(of=of, row=row, name=name, reads_g=mass_g) for (row, name), of in cells.items()]
