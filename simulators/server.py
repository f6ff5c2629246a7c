"""Puts a simulated device on a port that a driver can open."""

import socket
from collections.abc import Callable
from functools import partial
from threading import Thread
from typing import Literal, Protocol, Self

from simulators.conversation import Conversation, Stream
from simulators.device import Device
from simulators.loopback import Loopback
from simulators.rfc2217 import TelnetPort


class Cable(Protocol):
    port: str

    def plug(self) -> Stream: ...
    def unplug(self) -> None: ...
    def close(self) -> None: ...


class Server:
    """One device on one port, served by one thread. `port` is what goes in the station file."""

    def __init__(
        self, device: Device, cable: Cable, wrap: Callable[[socket.socket], Stream] | None = None
    ) -> None:
        self._wrap = wrap
        self.device = device
        self.faults = device.faults
        self.port = cable.port
        self._cable = cable
        self._running: tuple[Thread, socket.socket, socket.socket] | None = None
        self.replug()

    def send(self, data: bytes) -> None:
        """Send bytes unasked and as they are: a banner, half a line, a press of the DATA button."""
        if self._running:
            self._running[1].sendall(data)

    def unplug(self) -> None:
        """Drop every client; the port cannot be opened until `replug`."""
        if self._stop():
            self._cable.unplug()

    def replug(self) -> None:
        if self._running:
            return
        end = self._cable.plug()
        ours, theirs = socket.socketpair()
        conversation = Conversation(self.device, end, theirs, self._wrap)
        thread = Thread(target=conversation.run, name=f"simulator {self.port}", daemon=True)
        thread.start()
        self._running = thread, ours, theirs

    def close(self) -> None:
        self._stop()
        self._cable.close()

    def _stop(self) -> bool:
        if not self._running:
            return False
        (thread, ours, theirs), self._running = self._running, None
        ours.shutdown(socket.SHUT_WR)  # unlike close, this is heard even if a forked child holds a copy
        thread.join()
        ours.close()
        theirs.close()
        return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve(
    device: Device, over: Literal["socket", "pty", "rfc2217"] = "socket", *, baudrate: int | None = None
) -> Server:
    """Serve `device` at once, on a free loopback port or (POSIX only) on a pty.

    On a pty, `baudrate` is the device's own. A client at any other rate gets noise or nothing.
    """
    if baudrate and over != "pty":
        raise ValueError("only a pty shows its client's baud rate; serve the device over 'pty'")
    if over == "socket":
        return Server(device, Loopback(device.scheme))
    if over == "rfc2217":
        return Server(device, Loopback("rfc2217"), partial(TelnetPort, faults=device.faults))
    if over == "pty":
        from simulators.pseudo_terminal import PseudoTerminal

        return Server(device, PseudoTerminal(baudrate))
    raise ValueError(f"a device is served over 'socket', 'pty' or 'rfc2217', not {over!r}")
