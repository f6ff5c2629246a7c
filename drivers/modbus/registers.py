"""Which registers hold a value, and how they become a reading."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Literal

from drivers import faults
from drivers.readings import Fault, Outcome, Reading

if TYPE_CHECKING:
    from drivers.settings import Point

RegisterType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]

LAST_ADDRESS = 0xFFFF
# The protocol allows 125, but a Laumas transmitter only 32.
MOST_REGISTERS = 32

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}


@dataclass(frozen=True, order=True)
class Block:
    """A run of registers."""

    function: int
    address: int
    count: int

    @property
    def end(self) -> int:
        return self.address + self.count


@dataclass(frozen=True)
class RegisterMap:
    """`decode` takes the registers of `block`, then those of `extra`, which needs a request of its own."""

    block: Block
    decode: Callable[[Sequence[int]], Outcome]
    extra: Block | None = None
    #: `extra` holds settings, which need not be read with every value.
    extra_is_settings: bool = False
    #: So many registers before `block` are known to exist, and a shared request may run across them.
    readable_before: int = 0


def register_count(kind: RegisterType) -> int:
    return struct.calcsize(_FORMATS[kind]) // 2


def unpack(registers: Sequence[int], kind: RegisterType) -> float:
    """The number in registers that have the high word first."""
    number: float = struct.unpack(_FORMATS[kind], struct.pack(f">{len(registers)}H", *registers))[0]
    return number


def any_bit(status: int, *bits: int | None) -> bool:
    return any(bit is not None and status >> bit & 1 for bit in bits)


def described_map(point: Point) -> RegisterMap:
    """The map that a point spells out key by key."""
    if point.address is None:
        raise ValueError("a Modbus point needs an address or a preset")
    value = Block(point.function, point.address, register_count(point.type))
    if point.status_address is None:
        return RegisterMap(value, partial(_decode, point, 0, None))
    # In one request if possible, so that the status belongs to the same instant as the value.
    first, end = min(value.address, point.status_address), max(value.end, point.status_address + 1)
    if end - first <= MOST_REGISTERS:
        decode = partial(_decode, point, value.address - first, point.status_address - first)
        return RegisterMap(Block(point.function, first, end - first), decode)
    status = Block(point.function, point.status_address, 1)
    return RegisterMap(value, partial(_decode, point, 0, value.count), extra=status)


def _decode(point: Point, value_at: int, status_at: int | None, registers: Sequence[int]) -> Outcome:
    status = 0 if status_at is None else registers[status_at]
    if any_bit(status, *point.fault_bits):
        return faults.DEVICE_ERROR
    if any_bit(status, *point.overload_bits):
        return faults.OVERLOAD
    if any_bit(status, *point.underload_bits):
        return faults.UNDERLOAD
    words = registers[value_at : value_at + register_count(point.type)]
    number = unpack(words if point.word_order == "big" else words[::-1], point.type)
    if any_bit(status, point.negative_bit):
        number = -abs(number)
    # In decimal, so that 3 counts of 0.1 are 0.3.
    value = float(Decimal(repr(number)) * Decimal(repr(point.scale))) + 0.0
    if not math.isfinite(value):
        return Fault("device_error", "the registers hold no number; check the sensor, type and word_order")
    return Reading(value, None, None if point.stable_bit is None else any_bit(status, point.stable_bit))
