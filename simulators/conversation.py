"""The loop that carries bytes between one device and its clients, with the faults that are switched on."""

import selectors
import socket
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from random import Random
from time import monotonic
from typing import Protocol

from simulators.device import Device
from simulators.faults import noise
from simulators.loopback import accept_all

LONGEST_REQUEST = 300  # a Modbus frame is at most 260 bytes
SPLIT_GAP_S = 0.002
BABBLE_EVERY_S = 0.01
BABBLE_BYTES = 115  # as much as 115200 baud carries
IDLE_S = 0.25  # the longest that a newly set fault goes unnoticed


class Stream(Protocol):
    def fileno(self) -> int: ...
    def recv(self, count: int, /) -> bytes: ...
    def send(self, data: bytes, /) -> int: ...
    def close(self) -> None: ...


@dataclass(eq=False)
class Client:
    stream: Stream
    inbox: bytearray = field(default_factory=bytearray)
    outbox: deque[tuple[float, bytes]] = field(default_factory=deque)  # (when due, bytes), in order

    def write(self, data: bytes) -> None:
        # What a client does not take is lost, as on a serial line; it never blocks the others.
        with suppress(OSError):
            self.stream.send(data)

    def flush(self, now: float) -> None:
        while self.outbox and self.outbox[0][0] <= now:
            self.write(self.outbox.popleft()[1])


class Conversation:
    """Runs until `control` is closed; bytes that arrive on `control` go to every client as they are.

    `end` is a listening socket, or the one stream of a pty.
    """

    def __init__(self, device: Device, end: Stream, control: socket.socket) -> None:
        self._device = device
        self._control = control
        self._clients: list[Client] = []
        self._random = Random(0)
        self._last_unasked = 0.0
        self._selector = selectors.DefaultSelector()
        self._selector.register(control, selectors.EVENT_READ)
        if isinstance(end, socket.socket):
            self._selector.register(end, selectors.EVENT_READ, end)
        else:
            self._admit(end)

    def run(self) -> None:
        try:
            while self._listen():
                now = monotonic()
                self._speak_unasked(now)
                for client in self._clients:
                    client.flush(now)
        finally:
            for client in self._clients:
                client.stream.close()
            self._selector.close()

    def _listen(self) -> bool:
        commanded = False
        for key, _ in self._selector.select(self._wait_s()):
            if isinstance(key.data, Client):
                self._hear(key.data)
            elif key.data is None:
                commanded = True
            else:
                for stream in accept_all(key.data):
                    self._admit(stream)
        if not commanded:
            return True
        data = self._control.recv(65536)
        if not data:
            return False
        for client in self._clients:
            client.write(data)
        return True

    def _wait_s(self) -> float:
        deadlines = [client.outbox[0][0] for client in self._clients if client.outbox]
        if (every_s := self._unasked_every_s()) is not None:
            deadlines.append(self._last_unasked + every_s)
        return min(IDLE_S, max(0.0, min(deadlines) - monotonic())) if deadlines else IDLE_S

    def _admit(self, stream: Stream) -> None:
        client = Client(stream)
        self._clients.append(client)
        self._selector.register(stream, selectors.EVENT_READ, client)

    def _dismiss(self, client: Client) -> None:
        self._clients.remove(client)
        self._selector.unregister(client.stream)
        client.stream.close()

    def _hear(self, client: Client) -> None:
        try:
            data = client.stream.recv(4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self._dismiss(client)
            return
        device, faults = self._device, self._device.faults
        if faults.echo:
            client.write(data)
        if faults.silence or faults.babble:
            return
        client.inbox += data
        while client.inbox and (request := device.take_request(client.inbox)) is not None:
            device.requests.append(request)
            self._queue(client, device.answer(request))
        del client.inbox[:-LONGEST_REQUEST]

    def _unasked_every_s(self) -> float | None:
        faults = self._device.faults
        if faults.silence:
            return None
        return BABBLE_EVERY_S if faults.babble else self._device.unasked_every_s()

    def _speak_unasked(self, now: float) -> None:
        every_s = self._unasked_every_s()
        if every_s is None or now < self._last_unasked + every_s:
            return
        self._last_unasked = now
        if self._device.faults.babble:
            for client in self._clients:
                client.write(noise(BABBLE_BYTES, self._random))
        else:
            line = self._device.unasked()
            for client in self._clients:
                self._queue(client, line)

    def _queue(self, client: Client, reply: bytes) -> None:
        if not reply:
            return
        faults = self._device.faults
        reply = faults.damage(reply, self._device.terminator, self._random)
        due = monotonic() + faults.delay_s
        if faults.split:
            client.outbox.extend((due + i * SPLIT_GAP_S, bytes([byte])) for i, byte in enumerate(reply))
        else:
            client.outbox.append((due, reply))
