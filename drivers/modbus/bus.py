"""The devices on one Modbus port."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers._ledger import Ledgers, Query, Talk
from drivers._polled import Polled
from drivers.link import Link
from drivers.modbus.frames import DAMAGED, Exchange, RtuReplies, tcp_sender
from drivers.modbus.presets import PRESETS
from drivers.modbus.registers import BIT_FUNCTIONS, MOST_REGISTERS, Block, RegisterMap, described_map
from drivers.readings import Fault, Outcome, Reading
from drivers.turns import Unanswered

if TYPE_CHECKING:
    from drivers._keys import PointKeys

_SETTINGS_KEPT_S = 5.0
_REFUSED = tuple(f"modbus_exception_{code}" for code in (1, 2, 3, 4))

Registers = tuple[int, ...]


def frame_gap_s(baudrate: int) -> float:
    """The silence that separates RTU frames: 3.5 characters of 11 bits, and at least 1.75 ms."""
    return max(3.5 * 11 / baudrate, 0.00175)


@dataclass
class _Request:
    device_id: int
    block: Block
    #: The points that it serves, by their index.
    maps: dict[int, RegisterMap]

    @property
    def is_merged(self) -> bool:
        return any(one.block != self.block or one.in_parts for one in self.maps.values())

    def widen(self, device_id: int, register_map: RegisterMap, merge: bool) -> bool:
        """Take in a map that starts no earlier, if it is a neighbour. A gap may hold illegal addresses."""
        block = register_map.block
        if not merge or register_map.fixed or any(one.fixed for one in self.maps.values()):
            return (device_id, block) == (self.device_id, self.block)
        count = max(self.block.end, block.end) - self.block.address
        fits = (
            (device_id, block.function) == (self.device_id, self.block.function)
            and block.address - register_map.readable_before <= self.block.end
            and count <= MOST_REGISTERS
        )
        if fits:
            self.block = replace(self.block, count=count)
        return fits


class ModbusBus(Polled):
    def __init__(self, link: Link, timeout_s: float, tcp: bool, merge: bool = True) -> None:
        super().__init__(link)
        self._timeout_s = timeout_s
        self._transaction = 0 if tcp else None
        self._start_polling(timeout_s, mistakable=not tcp)
        self._settings: dict[tuple[int, Block], tuple[float, Registers]] = {}
        self._merge = merge
        #: Devices that have refused a merged request, and answered a part of it.
        self._unmerged: set[int] = set()
        # A ledger for each device, since a slow one may be overtaken by its neighbours. TCP needs none.
        self._ledgers = Ledgers(link, timeout_s, unknown=link.through_gateway and not tcp)
        self._replies = RtuReplies(self._ledgers)

    def requests(self, points: Sequence[PointKeys]) -> list[list[int]]:
        return [sorted(request.maps) for request in self._plan(points)]

    def _read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        for request in self._plan(points):
            outcomes |= self._serve(request)
        return [outcomes[index] for index in range(len(points))]

    def close(self) -> None:
        self._ledgers.keep_for_next_link()
        super().close()

    def _plan(self, points: Sequence[PointKeys]) -> list[_Request]:
        maps = [PRESETS[p.preset].maps[p.input - 1] if p.preset else described_map(p) for p in points]
        requests: list[_Request] = []
        for index in sorted(range(len(points)), key=lambda i: (points[i].device_id, maps[i].block)):
            device_id, register_map = points[index].device_id, maps[index]
            merge = self._merge and device_id not in self._unmerged
            if not merge:
                register_map = register_map.in_parts or register_map
            if not (requests and requests[-1].widen(device_id, register_map, merge)):
                requests.append(_Request(device_id, register_map.block, {}))
            requests[-1].maps[index] = register_map
        return requests

    def _serve(self, request: _Request) -> dict[int, Outcome]:
        registers = self._fetch(request.device_id, request.block)
        if isinstance(registers, Fault):
            # The device may come back with other settings.
            self._settings = {
                key: kept for key, kept in self._settings.items() if key[0] != request.device_id
            }
            if registers.code in _REFUSED and request.is_merged:
                return self._serve_in_parts(request)
            return dict.fromkeys(request.maps, registers)
        outcomes: dict[int, Outcome] = {}
        extras: dict[Block | None, Registers | Fault] = {None: ()}
        for index, register_map in request.maps.items():
            if register_map.extra is not None and register_map.extra not in extras:
                fetch = self._fetch_settings if register_map.extra_is_settings else self._fetch
                extras[register_map.extra] = fetch(request.device_id, register_map.extra)
            extra = extras[register_map.extra]
            own = registers[register_map.block.address - request.block.address :][: register_map.block.count]
            outcomes[index] = extra if isinstance(extra, Fault) else register_map.decode(own + extra)
        return outcomes

    def _serve_in_parts(self, request: _Request) -> dict[int, Outcome]:
        outcomes: dict[int, Outcome] = {}
        for index, whole in request.maps.items():
            part = whole.in_parts or whole
            outcomes |= self._serve(_Request(request.device_id, part.block, {index: part}))
        if any(isinstance(outcome, Reading) for outcome in outcomes.values()):
            self._unmerged.add(request.device_id)
        return outcomes

    def _fetch_settings(self, device_id: int, block: Block) -> Registers | Fault:
        kept = self._settings.get((device_id, block))
        if kept and time.monotonic() < kept[0]:
            return kept[1]
        registers = self._fetch(device_id, block)
        if not isinstance(registers, Fault):
            self._settings[device_id, block] = (time.monotonic() + _SETTINGS_KEPT_S, registers)
        return registers

    def _fetch(self, device_id: int, block: Block) -> Registers | Fault:
        return self._take_turn(device_id, partial(self._ask, device_id, block))

    def _ask(self, device_id: int, block: Block) -> Registers | Fault:
        if self._transaction is None:
            exchange = Exchange(device_id, block, None)
            self._bring_in_step(device_id, block, exchange)
        else:
            self._transaction = self._transaction % 0xFFFF + 1
            exchange = Exchange(device_id, block, self._transaction)
        self._send(device_id, _query(exchange))
        for data in self._link.until(time.monotonic() + self._turns.patience_s):
            self._overhear(data)
            if (answer := exchange.feed(data)) is not None:
                if answer is DAMAGED:
                    self._ledgers.credit(device_id, exchange.shape)
                return answer
        raise Unanswered(exchange.why_unanswered())

    def _bring_in_step(self, device_id: int, block: Block, exchange: Exchange) -> None:
        if self._ledgers.in_step(device_id, query := _query(exchange)):
            return
        self._discard_waiting()
        witness = Exchange(device_id, block, None)

        def hear(data: bytes) -> None:
            self._overhear(data)
            witness.feed(data)

        markers = [_query(Exchange(device_id, marker, None)) for marker in _markers(block)]
        talk = Talk(
            partial(self._send, device_id),
            hear,
            lambda: Unanswered(witness.why_unanswered()),
            self._turns.patience_s,
        )
        self._ledgers.bring_in_step(device_id, query, markers, talk)

    def _send(self, device_id: int, query: Query) -> None:
        self._link.pause()
        self._discard_waiting()
        if self._transaction is None:
            self._ledgers[device_id].note(query)
        self._link.send(query.request)

    def _discard_waiting(self) -> None:
        deadline = time.monotonic() + self._timeout_s
        while data := self._link.receive(0):
            self._overhear(data)
            if time.monotonic() > deadline:
                raise Unanswered(faults.FLOODED)

    def _overhear(self, data: bytes) -> None:
        if self._transaction is None:
            for device_id, shape in self._replies.feed(data):
                self._turns.note_late(device_id)
                if not self._ledgers.credit(device_id, shape):
                    self._strays.note_stray()
        elif (sender := tcp_sender(data)) is not None:
            self._turns.note_late(sender)


def _query(exchange: Exchange) -> Query:
    return Query(exchange.request, exchange.shape, exchange.shape[0])


def _markers(block: Block) -> list[Block]:
    """Reads whose replies differ from that to `block`. A refusal of the other function does as well."""
    other_function = {1: 2, 2: 1, 3: 4, 4: 3}[block.function]
    other_count = block.count - 1 if block.count > 1 else 2
    if block.function in BIT_FUNCTIONS:
        other_count = 1 if block.count > 8 else 9
    return [replace(block, function=other_function), replace(block, count=other_count)]
