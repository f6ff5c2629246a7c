"""Replies that we did not ask for. A serial gateway sends every reply to all of its clients.

Where a reply does not say what it answers, another client's reply can pass for ours. Our own then comes one
exchange later, with no request left to explain it. So a value is sure only once the line has stayed quiet
for that long, and one stray reply puts all values since the last such silence in doubt.
"""

from drivers.link import Link
from drivers.readings import Fault

SHARED_LINE = Fault(
    "shared_line", "replies come that were not asked for; close the other program on this port"
)

# The silence that confirms a value: so many times the usual exchange, and a little for the network.
_EXCHANGES, _NETWORK_S = 1.5, 0.02
# Nothing is asked until there has been no stray reply for so many timeouts.
_CALM_TIMEOUTS = 2


class Strays:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self._link, self._timeout_s = link, timeout_s
        self._calm_at = -float("inf")
        self._heard = False
        #: The silence that is needed to confirm the values read so far. It is 0 if none is in doubt.
        self.quiet_s = 0.0

    def note_stray(self) -> None:
        self._heard, self._calm_at = True, self._link.clock() + _CALM_TIMEOUTS * self._timeout_s

    def note_exchange(self, usual_s: float) -> None:
        # A local port is opened for one program alone.
        if self._link.through_gateway:
            self.quiet_s = max(self.quiet_s, min(_EXCHANGES * usual_s + _NETWORK_S, self._timeout_s))

    @property
    def is_calm(self) -> bool:
        return self._link.clock() >= self._calm_at

    def start_afresh(self) -> bool:
        """Return whether a stray reply has come since the last call."""
        heard, self._heard, self.quiet_s = self._heard, False, 0.0
        return heard
