"""The devices on one Modbus port."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from drivers import faults
from drivers.instrument import Instrument
from drivers.link import Link
from drivers.modbus.frames import Exchange
from drivers.modbus.presets import PRESETS
from drivers.modbus.registers import MOST_REGISTERS, Block, RegisterMap, described_map
from drivers.readings import Fault, Outcome
from drivers.turns import Turns, Unanswered

if TYPE_CHECKING:
    from drivers.settings import Point

_SETTINGS_KEPT_S = 5.0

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

    def widen(self, device_id: int, register_map: RegisterMap) -> bool:
        """Take in a map that starts no earlier, if it is a neighbour. A gap may hold illegal addresses."""
        block = register_map.block
        count = max(self.block.end, block.end) - self.block.address
        fits = (
            (device_id, block.function) == (self.device_id, self.block.function)
            and block.address - register_map.readable_before <= self.block.end
            and count <= MOST_REGISTERS
        )
        if fits:
            self.block = replace(self.block, count=count)
        return fits


class ModbusBus(Instrument):
    def __init__(self, link: Link, timeout_s: float, tcp: bool) -> None:
        super().__init__(link)
        self._timeout_s = timeout_s
        self._transaction = 0 if tcp else None
        self._turns = Turns(timeout_s, numbered=tcp)
        self._settings: dict[tuple[int, Block], tuple[float, Registers]] = {}

    def requests(self, points: Sequence[Point]) -> list[list[int]]:
        return [sorted(request.maps) for request in _plan(points)]

    def read(self, points: Sequence[Point]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        for request in _plan(points):
            outcomes |= self._serve(request)
        return [outcomes[index] for index in range(len(points))]

    def _serve(self, request: _Request) -> dict[int, Outcome]:
        registers = self._fetch(request.device_id, request.block)
        if isinstance(registers, Fault):
            # The device may come back with other settings.
            self._settings = {
                key: kept for key, kept in self._settings.items() if key[0] != request.device_id
            }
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

    def _fetch_settings(self, device_id: int, block: Block) -> Registers | Fault:
        kept = self._settings.get((device_id, block))
        if kept and time.monotonic() < kept[0]:
            return kept[1]
        registers = self._fetch(device_id, block)
        if not isinstance(registers, Fault):
            self._settings[device_id, block] = (time.monotonic() + _SETTINGS_KEPT_S, registers)
        return registers

    def _fetch(self, device_id: int, block: Block) -> Registers | Fault:
        return self._turns.take(device_id, partial(self._ask, device_id, block))

    def _ask(self, device_id: int, block: Block) -> Registers | Fault:
        if self._transaction is not None:
            self._transaction = self._transaction % 0xFFFF + 1
        exchange = Exchange(device_id, block, self._transaction)
        self._link.pause()
        deadline = time.monotonic() + self._timeout_s
        while self._link.receive(0):
            if time.monotonic() > deadline:
                raise Unanswered(faults.FLOODED)
        self._link.send(exchange.request)
        for data in self._link.until(deadline):
            if (answer := exchange.feed(data)) is not None:
                return answer
        raise Unanswered(exchange.why_unanswered())


def _plan(points: Sequence[Point]) -> list[_Request]:
    maps = [PRESETS[p.preset].maps[p.input - 1] if p.preset else described_map(p) for p in points]
    requests: list[_Request] = []
    for index in sorted(range(len(points)), key=lambda index: (points[index].device_id, maps[index].block)):
        device_id = points[index].device_id
        if not (requests and requests[-1].widen(device_id, maps[index])):
            requests.append(_Request(device_id, maps[index].block, {}))
        requests[-1].maps[index] = maps[index]
    return requests
