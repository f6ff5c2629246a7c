"""One Modbus request, and its reply picked out from whatever else is on the wire.

pymodbus builds the frames and checks the CRC. Its clients are not used: they take a late reply, or one with
another function or length, as the answer, and lose a reply that follows a stray byte.
"""

import re
import struct
from collections.abc import Callable, Container, Iterator

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from drivers import faults
from drivers.modbus.registers import BIT_FUNCTIONS, Block
from drivers.readings import Fault
from drivers.turns import Unanswered

_RTU = FramerRTU(DecodePDU(is_server=False))
_TCP = FramerSocket(DecodePDU(is_server=False))
_REQUESTS: dict[int, Callable[..., ModbusPDU]] = {
    1: ReadCoilsRequest,
    2: ReadDiscreteInputsRequest,
    3: ReadHoldingRegistersRequest,
    4: ReadInputRegistersRequest,
}

_CRC_BYTES = 2
_KEPT_BYTES = 512
_REFUSAL_BYTES = 5
_RTU_HEADER = re.compile(rb"(?s)(?=(.[\x01-\x04\x81-\x84].))")
DAMAGED = Fault("garbled", "the reply failed its CRC; check the wiring and the bus termination")
_GATEWAY_GOT_NO_REPLY = (10, 11)
_EXCEPTIONS = {
    1: "the device does not have this function; try the other of 3 and 4",
    2: "the device has no such register; check the address, which counts from 0",
    3: "the device refuses this request; check the address and the type",
    4: "the device reports a failure; look at its display",
    6: "the device is busy",
}


class Exchange:
    """A request for `block`. `transaction` numbers it on Modbus TCP, and is None on RTU."""

    def __init__(self, device_id: int, block: Block, transaction: int | None) -> None:
        self._device_id = device_id
        self._block = block
        self._size = (block.count + 7) // 8 if block.function in BIT_FUNCTIONS else 2 * block.count
        #: The second and third bytes of the reply: all that tells it from another of this device's on RTU.
        self.shape = (block.function, self._size)
        self._transaction = transaction
        self._framer = _RTU if transaction is None else _TCP
        self._received = b""
        self.request = self._framer.buildFrame(
            _REQUESTS[block.function](
                address=block.address, count=block.count, dev_id=device_id, transaction_id=transaction or 0
            )
        )

    def feed(self, data: bytes) -> tuple[int, ...] | Fault | None:
        """The registers or the device's refusal, once they have come."""
        self._received = self._received[-_KEPT_BYTES:] + data
        function, size = self.shape
        if body := self._find(bytes([function, size]), size):
            if function in BIT_FUNCTIONS:
                return (int.from_bytes(body, "little"),)
            return struct.unpack(f">{self._block.count}H", body)
        if body := self._find(bytes([function | 0x80]), 1):
            if body[0] in _GATEWAY_GOT_NO_REPLY:
                raise Unanswered(Fault("silent", "the gateway got no reply; check device_id and the wiring"))
            return Fault(f"modbus_exception_{body[0]}", _EXCEPTIONS.get(body[0], "the device refuses"))
        if self._is_damaged_reply():
            return DAMAGED
        return None

    def why_unanswered(self) -> Fault:
        received = self._received
        if self.request in received:
            return Fault("silent", "only the request came back; set echo = true, and check device_id")
        # A stray byte, or the late reply of another device, says nothing about this one.
        if len(received) <= 1 or (self._transaction is not None and received[2:4] == b"\0\0"):
            return faults.SILENT
        if self._transaction is None and received[0] != self._device_id and _crc_holds(received):
            return faults.SILENT
        return Fault("garbled", "bytes came but no reply; check baud rate, parity, and tcp:// or socket://")

    def _frame(self, pdu: bytes) -> bytes:
        return self._framer.encode(pdu, self._device_id, self._transaction or 0)

    def _find(self, start: bytes, size: int) -> bytes | None:
        """The `size` bytes that follow `start` in a sound frame from this device."""
        trailer = _CRC_BYTES if self._transaction is None else 0
        header = self._frame(start + bytes(size))[: -size - trailer]
        at = -1
        while (at := self._received.find(header, at + 1)) >= 0:
            body = self._received[at + len(header) :][:size]
            if len(body) == size and self._received.startswith(self._frame(start + body), at):
                return body
        return None

    def _is_damaged_reply(self) -> bool:
        """Whether just what was due has come, but for its CRC. Nothing is then owed, so there is no wait."""
        header = bytes([self._device_id, *self.shape])
        return (
            self._transaction is None
            and self._received.startswith(header)
            and len(self._received) == len(header) + self._size + _CRC_BYTES
            and not self._received.startswith(self.request[: len(self._received)])
        )


class RtuReplies:
    """Picks every sound reply out of an RTU line, whichever request it answers."""

    def __init__(self, device_ids: Container[int]) -> None:
        self._device_ids = device_ids
        self._pending = b""

    def feed(self, data: bytes) -> Iterator[tuple[int, tuple[int, int] | int]]:
        """Each reply's device, and its `Exchange.shape`, or its function alone if it is a refusal."""
        data, used = self._pending + data, 0
        for header in _RTU_HEADER.finditer(data):
            device_id, function, size = header[1]
            at, refused = header.start(), function > 0x80
            end = at + _REFUSAL_BYTES + (0 if refused else size)
            if used <= at and end <= len(data) and device_id in self._device_ids and _crc_holds(data[at:end]):
                used = end
                # A gateway that has given up does not speak for the device, which may still answer.
                if not (refused and size in _GATEWAY_GOT_NO_REPLY):
                    yield device_id, function & 0x7F if refused else (function, size)
        self._pending = data[used:][-_KEPT_BYTES:]


def tcp_sender(data: bytes) -> int | None:
    """Return the device whose values these are, if the bytes begin a Modbus TCP reply that is no refusal."""
    return data[6] if len(data) > 7 and data[2:4] == b"\0\0" and data[7] in _REQUESTS else None


def _crc_holds(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-_CRC_BYTES], int.from_bytes(frame[-_CRC_BYTES:], "big"))
