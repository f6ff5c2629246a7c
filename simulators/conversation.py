"""The loop that carries bytes between one device and its clients, with the faults that are switched on."""

import selectors
import socket
from collections import deque
from collections.abc import Callable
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
BITS_PER_BYTE = 10
PACED_BYTES = 8  # a paced reply arrives in pieces, as from a USB adapter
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
    heard_at: float = field(default_factory=monotonic)

    def write(self, data: bytes) -> None:
        # What a client does not take is lost, as on a serial line; it never blocks the others.
        with suppress(OSError):
            self.stream.send(data)

    def flush(self, now: float, split: bool = False) -> None:
        """All that is due goes as one write, unless it is meant to be split."""
        due = []
        while self.outbox and self.outbox[0][0] <= now:
            due.append(self.outbox.popleft()[1])
        for piece in filter(None, due if split else [b"".join(due)]):
            self.write(piece)


class Conversation:
    """Runs until `control` is closed; bytes that arrive on `control` go to every client as they are.

    `end` is a listening socket, or the one stream of a pty. `wrap` puts a protocol around each connection.
    """

    def __init__(
        self,
        device: Device,
        end: Stream,
        control: socket.socket,
        wrap: Callable[[socket.socket], Stream] | None = None,
    ) -> None:
        self._wrap = wrap
        self._line_free_at = 0.0
        self._stragglers: list[tuple[float, bytes, int]] = []
        self._device = device
        self._control = control
        self._clients: list[Client] = []
        self._random = Random(0)
        self._last_unasked = 0.0
        self._selector = selectors.DefaultSelector()
        self._selector.register(control, selectors.EVENT_READ)
        self._is_listening = isinstance(end, socket.socket)
        if isinstance(end, socket.socket):
            self._selector.register(end, selectors.EVENT_READ, end)
        else:
            self._admit(end)

    def run(self) -> None:
        try:
            while self._listen():
                now = monotonic()
                self._speak_unasked(now)
                self._deliver(now)
        finally:
            for client in list(self._clients):
                self._dismiss(client)
            self._selector.close()

    def _deliver(self, now: float) -> None:
        overdue = b"".join(reply for due, reply, _ in self._stragglers if due <= now)
        self._stragglers = [straggler for straggler in self._stragglers if straggler[0] > now]
        for client in list(self._clients):
            client.flush(now, self._device.faults.split)
            if overdue:
                client.write(overdue)
            if 0 < self._device.faults.idle_close_s <= now - client.heard_at and self._is_listening:
                self._dismiss(client)

    def _listen(self) -> bool:
        commanded = False
        for key, _ in self._selector.select(self._wait_s()):
            if isinstance(key.data, Client):
                self._hear(key.data)
            elif key.data is None:
                commanded = True
            else:
                for stream in accept_all(key.data):
                    self._admit(self._wrap(stream) if self._wrap else stream)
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
        deadlines += [due for due, _, _ in self._stragglers]
        if self._is_listening and (idle_s := self._device.faults.idle_close_s):
            deadlines += [client.heard_at + idle_s for client in self._clients]
        if (every_s := self._unasked_every_s()) is not None:
            deadlines.append(self._last_unasked + every_s)
        return min(IDLE_S, max(0.0, min(deadlines) - monotonic())) if deadlines else IDLE_S

    def _admit(self, stream: Stream) -> None:
        client = Client(stream, outbox=self._device.backlog.copy())
        self._device.backlog.clear()
        self._clients.append(client)
        self._selector.register(stream, selectors.EVENT_READ, client)

    def _dismiss(self, client: Client) -> None:
        self._clients.remove(client)
        self._selector.unregister(client.stream)
        client.stream.close()
        if self._device.faults.keeps_queue:
            heir = self._clients[-1].outbox if self._clients else self._device.backlog
            heir.extendleft(reversed(client.outbox))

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
        client.heard_at = monotonic()
        if faults.echo:
            client.write(data)
        if faults.silence or faults.babble:
            return
        client.inbox += data
        while client.inbox and (request := device.take_request(client.inbox)) is not None:
            device.requests.append(request)
            reply = device.answer(request)
            asked = device.id_asked(request)
            # Its neighbours overtake a slow device, but its own replies keep their order.
            behind = [due for due, _, source in self._stragglers if source == asked]
            if asked is not None and (behind or asked in faults.slow_ids):
                due = max([monotonic() + faults.slow_ids.get(asked, 0.0), *behind])
                self._stragglers.append((due, reply, asked))
            else:
                self._queue(self._clients if faults.shares_replies else [client], reply, len(request))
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
        elif self._line_free_at <= max(now, self._device.faults.stalled_until):
            line = self._device.unasked()
            for client in self._clients:
                self._queue([client], line)

    def _queue(self, clients: list[Client], reply: bytes, request_bytes: int = 0) -> None:
        faults = self._device.faults
        if reply:
            reply = faults.damage(reply, self._device.terminator, self._random)
        byte_s = BITS_PER_BYTE / faults.baudrate if faults.baudrate else 0.0
        due = max(monotonic(), self._line_free_at, faults.stalled_until) + request_bytes * byte_s
        due += faults.answer_s if request_bytes else 0.0
        size = 1 if faults.split else PACED_BYTES if byte_s else len(reply) or 1
        lag_s = faults.delay_s
        for number, line in enumerate(reply.splitlines(keepends=True) if faults.line_gap_s else [reply]):
            due += faults.line_gap_s if number else 0.0
            for start in range(0, len(line), size):
                piece = line[start : start + size]
                due += len(piece) * byte_s
                for client in clients:
                    client.outbox.append((due + lag_s, piece))
                lag_s += SPLIT_GAP_S if faults.split else 0.0
        self._line_free_at = due
