"""What every open instrument offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from drivers.link import Link
from drivers.readings import Fault, LinkError, Outcome, Row

if TYPE_CHECKING:
    from drivers._keys import PointKeys

#: What a driver has learnt about one point, as data that JSON can hold. Its keys are the driver's own affair.
Memory = Mapping[str, Any]

_Answer = TypeVar("_Answer")


class Instrument(ABC):
    """An open port and the protocol spoken on it. Use it from one thread."""

    #: Set this while another source on the port is urgent. One that fails to answer is then given only so
    #: long, or three times what it usually takes, and not the whole timeout.
    hurry_s: float | None = None
    #: Set this to have `read` return without waiting for `confirm`, which the caller then calls itself.
    confirms_later = False

    def __init__(self, link: Link) -> None:
        self._link = link
        self._memories: dict[Hashable, Memory] = {}

    def requests(self, points: Sequence[PointKeys]) -> list[list[int]]:
        """The indices of `points`, grouped by the exchange that serves them."""
        return [[index] for index in range(len(points))]

    @abstractmethod
    def read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        """One outcome for each point, in about one timeout for each exchange. Raises only LinkError."""

    @property
    def quiet_s(self) -> float:
        """The silence that `confirm` needs after the last reply. It is 0 if nothing needs confirming."""
        return 0.0

    def confirm(self) -> Fault | None:
        """Return a fault if the values read since the last call may be replies to another client."""
        return None

    def rows(self, points: Sequence[PointKeys]) -> list[list[Row]]:
        """For each point, the rows that it has not been given yet. Only a `stamped` driver has any.

        A point with no memory starts at the logger's first row, and a long backlog comes in several calls.
        Store the rows together with the point's `memory`, and each is had once across a restart.
        """
        return [[] for _ in points]

    def command(self, name: str, point: PointKeys) -> Fault | None:
        """Send "tare" or "zero". None means that the instrument did not refuse."""
        return Fault("unsupported", f"this instrument takes no {name} command; use its own key")

    def memory(self, point: PointKeys) -> Memory:
        """What has been learnt about `point` that must outlive this link; empty if nothing has.

        It is small, and is replaced but never altered: compare it with the last one after each read.
        """
        return self._memories.get(_identity(point), {})

    def recall(self, point: PointKeys, memory: Memory) -> None:
        """Hand back an earlier `memory` of this point, before reading it. An empty one starts afresh."""
        self._memories[_identity(point)] = dict(memory)

    def close(self) -> None:
        """Release the port. Never raises."""
        self._link.close()

    def _learn(self, point: PointKeys, **facts: Any) -> None:
        self._memories[_identity(point)] = {**self.memory(point), **facts}

    def _on_reconnect(self) -> None:  # noqa: B027 (most have nothing to forget)
        """Forget what belonged to the old connection."""

    def _reconnecting(self, ask: Callable[[], _Answer]) -> _Answer:
        """The answer from `ask`, on a new connection if a gateway has closed this one."""
        try:
            return ask()
        except LinkError:
            if not self._link.reconnect():
                raise
        self._on_reconnect()
        return ask()


def _identity(point: PointKeys) -> Hashable:
    return point.device_id, point.input, point.column, point.weight, point.unit
