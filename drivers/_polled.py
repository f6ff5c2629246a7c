"""What the instruments that answer requests share, whether they speak text or Modbus."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from drivers._strays import SHARED_LINE, Strays
from drivers.instrument import Instrument, Memory, _identity
from drivers.readings import Fault, LinkError, Outcome
from drivers.turns import Turns

if TYPE_CHECKING:
    from drivers._keys import PointKeys

_Answer = TypeVar("_Answer")


class Polled(Instrument):
    """Gives each source on the port its turn, and watches for replies to another client's requests."""

    def _start_polling(self, timeout_s: float, mistakable: bool) -> None:
        """`mistakable` says that the reply to a request for one value could pass for another value."""
        self._turns, self._strays = Turns(timeout_s, numbered=True), Strays(self._link, timeout_s)
        self._mistakable = mistakable
        #: What was known before, of each point that has been learnt about since the last confirmation.
        self._confirmed: dict[Hashable, Memory] = {}

    @abstractmethod
    def _read(self, points: Sequence[PointKeys]) -> list[Outcome]: ...

    @abstractmethod
    def _overhear(self, data: bytes) -> None:
        """Take in bytes, and note any reply among them that was not asked for."""

    def read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        self._turns.hurry_s = self.hurry_s
        outcomes = self._read(points)
        fault = None if self.confirms_later else self.confirm()
        return [fault] * len(points) if fault else outcomes

    @property
    def quiet_s(self) -> float:
        return self._strays.quiet_s

    def confirm(self) -> Fault | None:
        if self.quiet_s:
            self._listen_until(self._link.last_traffic + self.quiet_s)
        confirmed, self._confirmed = self._confirmed, {}
        if not self._strays.start_afresh():
            return None
        self._memories |= confirmed
        return SHARED_LINE

    def recall(self, point: PointKeys, memory: Memory) -> None:
        self._confirmed.pop(_identity(point), None)
        super().recall(point, memory)

    def _learn(self, point: PointKeys, **facts: Any) -> None:
        self._confirmed.setdefault(_identity(point), self.memory(point))
        super()._learn(point, **facts)

    def _listen_until(self, deadline: float) -> None:
        # A gateway may close an idle connection just now. The next request finds that out, and mends it.
        with suppress(LinkError):
            for data in self._link.until(deadline):
                self._overhear(data)

    def _take_turn(self, source: int, ask: Callable[[], _Answer]) -> _Answer | Fault:
        """Return the answer from `ask`, or the reason why there is none."""
        if not self._strays.is_calm:
            self._listen_until(0.0)
            return SHARED_LINE
        answer = self._turns.take(source, partial(self._reconnecting, ask))
        if self._mistakable and not isinstance(answer, Fault):
            self._strays.note_exchange(self._turns.usual_s(source))
        return answer if self._strays.is_calm else SHARED_LINE
