"""What every open instrument offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from drivers.link import Link
from drivers.readings import Fault, Outcome

if TYPE_CHECKING:
    from drivers.settings import Point


class Instrument(ABC):
    """An open port and the protocol spoken on it. Use it from one thread."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def requests(self, points: Sequence[Point]) -> list[list[int]]:
        """The indices of `points`, grouped by the exchange that serves them."""
        return [[index] for index in range(len(points))]

    @abstractmethod
    def read(self, points: Sequence[Point]) -> list[Outcome]:
        """One outcome for each point, in about one timeout for each exchange. Raises only LinkError."""

    def command(self, name: str, point: Point) -> Fault | None:
        """Send "tare" or "zero". None means that the instrument did not refuse."""
        return Fault("unsupported", f"this instrument takes no {name} command; use its own key")

    def close(self) -> None:
        """Release the port. Never raises."""
        self._link.close()
