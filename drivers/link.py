"""Bytes to and from a serial port or a socket. Whatever goes wrong with the port becomes a LinkError."""

import errno
import selectors
import socket
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import serial

from drivers.info import SerialSettings
from drivers.ports import find_device
from drivers.readings import LinkError

if sys.platform == "win32":
    import ctypes

    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)

Tap = Callable[[str, bytes], None]

_CHUNK_BYTES = 4096
_CONNECT_S = 3.0
_WRITE_S = 1.0
_SERIAL_TICK_S = 0.02
_KEEPALIVE_S = 5
_DTR_PULSE_S = 0.15
_RFC2217 = "rfc2217://"
# Neither holds a descriptor of its own, so neither needs closing.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


def is_socket(port: str) -> bool:
    return port.startswith(("socket://", "tcp://"))


def socket_address(port: str) -> tuple[str, int]:
    """Host and port number of a `socket://` or `tcp://` name. Raises ValueError."""
    with suppress(ValueError):
        parts = urlsplit(port)
        number = 502 if parts.port is None and parts.scheme == "tcp" else parts.port
        if parts.hostname and number:
            return parts.hostname, number
    raise ValueError(f"port {port!r} needs a host and a port number, as in {port.split(':')[0]}://HOST:4001")


class Link(ABC):
    """`echo`: the adapter returns all that is sent. `gap_s`: the silence that must precede a request."""

    #: A gateway may hold requests in a queue, and close a connection that it thinks idle.
    through_gateway = False

    def __init__(self, port: str, tap: Tap | None, echo: bool, gap_s: float) -> None:
        self.port = port
        self._tap = tap
        self._echo = echo
        self._echo_due = b""
        self._gap_s = gap_s
        #: When bytes were last sent or received, on `clock`.
        self.last_traffic = -float("inf")

    def pause(self) -> None:
        """Wait until the instrument is ready for another request."""
        if self._gap_s and (left_s := self.last_traffic + self._gap_s - time.monotonic()) > 0:
            time.sleep(left_s)

    def send(self, data: bytes) -> None:
        try:
            self._write(data)
        except _PORT_ERRORS as error:
            raise self._lost(error) from error
        self._note("sent", data)
        self._echo_due = data if self._echo else b""

    def receive(self, timeout_s: float) -> bytes:
        """The bytes that are waiting, or else the first to come within the timeout."""
        try:
            data = self._read(timeout_s)
        except _PORT_ERRORS as error:
            raise self._lost(error) from error
        if data:
            self._note("received", data)
        if data and self._echo_due:
            due, self._echo_due = self._echo_due, b""
            if due.startswith(data):
                self._echo_due = due[len(data) :]
                return b""
            return data.removeprefix(due)
        return data

    def clock(self) -> float:
        """The clock that deadlines are set on."""
        return time.monotonic()

    def until(self, deadline: float) -> Iterator[bytes]:
        """Bytes as they come, up to a deadline on the monotonic clock."""
        while (left_s := deadline - time.monotonic()) > 0:
            if data := self.receive(left_s):
                yield data
        # On a busy computer the reply may have come in time while this thread was not running.
        if data := self.receive(0):
            yield data

    def reconnect(self) -> bool:
        """Replace a connection that a gateway has closed. False if that cannot be done."""
        if not self.through_gateway:
            return False
        self.close()
        self._echo_due = b""
        try:
            self._open()
        except LinkError:
            return False
        return True

    def pulse_dtr(self) -> None:
        raise LinkError(f"{self.port} has no DTR line; use a serial port or rfc2217://")

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _read(self, timeout_s: float) -> bytes: ...

    def _open(self) -> None:
        raise LinkError(f"{self.port} cannot be opened again")

    def _note(self, direction: str, data: bytes) -> None:
        self.last_traffic = time.monotonic()
        if self._tap:
            self._tap(direction, data)

    def _lost(self, error: Exception) -> LinkError:
        return LinkError(f"{self.port} is gone ({_reason(error)}); check the cable and the power")


class SocketLink(Link):
    """pyserial's own socket:// cannot say how much is waiting, and takes 0.3 s to close."""

    through_gateway = True

    def __init__(self, port: str, tap: Tap | None, echo: bool, gap_s: float) -> None:
        super().__init__(port, tap, echo, gap_s)
        self._open()

    def _open(self) -> None:
        try:
            self._socket = socket.create_connection(socket_address(self.port), _CONNECT_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, ValueError) as error:
            raise LinkError(_why_not_connected(self.port, error)) from error
        # Setting a timeout for each read would double the system calls of a poll.
        self._socket.setblocking(False)
        self._selector = _Selector()
        self._selector.register(self._socket, selectors.EVENT_READ)
        # Nothing is sent to a streaming scale, so only this shows that its gateway has restarted.
        with suppress(OSError, AttributeError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEPALIVE_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, _KEEPALIVE_S)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()

    def _write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def _read(self, timeout_s: float) -> bytes:
        if timeout_s > 0 and self._socket.fileno() >= 0 and not self._selector.select(timeout_s):
            return b""
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the other end closed the connection")
        return data


class SerialLink(Link):
    def __init__(
        self, port: str, settings: SerialSettings, tap: Tap | None, echo: bool, gap_s: float
    ) -> None:
        super().__init__(port, tap, echo, gap_s)
        self._settings = settings
        self.through_gateway = port.startswith(_RFC2217)
        self._open()

    def _open(self) -> None:
        device = find_device(self.port)
        try:
            self._serial = _open_serial(device, self._settings)
        except Exception as error:  # Each of pyserial's URL handlers has exceptions of its own.
            raise LinkError(_why_not_open(self.port, error)) from error

    def pulse_dtr(self) -> None:
        try:
            self._serial.dtr = False
            time.sleep(_DTR_PULSE_S)
            self._serial.dtr = True
        except _PORT_ERRORS as error:
            raise self._lost(error) from error

    def close(self) -> None:
        # Closing waits for unsent bytes, which a handshake may hold back for good.
        with suppress(Exception):
            self._serial.reset_output_buffer()
        with suppress(Exception):
            self._serial.close()

    def _write(self, data: bytes) -> None:
        self._serial.write(data)

    def _read(self, timeout_s: float) -> bytes:
        if not self._serial.is_open:
            raise serial.PortNotOpenError
        # Changing pyserial's timeout sets up the whole port again, so it stays at one short tick.
        first = self._serial.read(1) if timeout_s > 0 else b""
        waiting = min(self._serial.in_waiting, _CHUNK_BYTES)
        return first + self._serial.read(waiting) if waiting else first


def _open_serial(device: str, settings: SerialSettings) -> serial.Serial:
    # On Windows, resolving a port's name would open it.
    if sys.platform != "win32" and "://" not in device and Path(device).resolve().is_relative_to("/dev/pts"):
        # A pseudo-terminal is always 8N1, and refuses to be opened twice as anything else.
        settings = replace(settings, bytesize=8, parity="N")
    port = serial.serial_for_url(
        device,
        do_not_open=True,
        baudrate=settings.baudrate,
        bytesize=settings.bytesize,
        parity=settings.parity,
        stopbits=settings.stopbits,
        xonxoff=settings.flow == "xonxoff",
        rtscts=settings.flow == "rtscts",
        timeout=_SERIAL_TICK_S,
        write_timeout=None if device.startswith(_RFC2217) else _WRITE_S,
        exclusive=True,
    )
    port.dtr, port.rts = settings.dtr, settings.rts
    if device.startswith(_RFC2217):
        _expect_no_acknowledgements(port)
    port.open()
    if "://" not in device:
        try:
            _check_parity(port)
        except _PORT_ERRORS:
            port.close()
            raise
    return port


def _expect_no_acknowledgements(port: Any) -> None:
    """Many gateways obey control lines and purges in silence. The serial settings are still confirmed."""
    port.rfc2217_set_control = lambda value: port._rfc2217_options["control"].set(value)
    port.rfc2217_send_purge = lambda value: port._rfc2217_options["purge"].set(value)


def _check_parity(port: Any) -> None:
    """Have a damaged character arrive as NUL, which no value holds. pyserial lets it pass as it is."""
    if sys.platform == "win32":
        from serial import win32

        state = win32.DCB()
        if win32.GetCommState(port._port_handle, ctypes.byref(state)):
            state.fErrorChar, state.ErrorChar = 1, b"\0"
            win32.SetCommState(port._port_handle, ctypes.byref(state))
    else:
        flags = termios.tcgetattr(port.fileno())
        flags[0] = flags[0] & ~(termios.IGNPAR | termios.PARMRK) | termios.INPCK
        termios.tcsetattr(port.fileno(), termios.TCSANOW, flags)


def _why_not_connected(port: str, error: BaseException) -> str:
    return f"cannot connect to {port} ({_reason(error)}); check the address, and that the device is on"


def _why_not_open(port: str, error: Exception) -> str:
    if port.startswith(_RFC2217):
        if str(error).startswith("Could not open port"):
            return _why_not_connected(port, error.__context__ or error)
        return f"{port} did not take the serial settings; turn on RFC 2217 in the gateway, or use socket://"
    code = getattr(error, "errno", None)
    # On Windows pyserial gives only text, and a port in use is "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{port} is busy; close the program that has it, or stop the recorder with `soilbench stop`"
    if code in (errno.EACCES, errno.EPERM):
        return f"no permission to open {port}; add your user to its group (often dialout) and log in again"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"{port} does not exist; check the cable, or find the port with `soilbench ports`"
    return f"cannot open {port} ({_reason(error)}); check its name with `soilbench ports`, and its settings"


def _reason(error: BaseException) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split())
