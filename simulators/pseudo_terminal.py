"""A cable that ends in a pty, behind a symlink that outlives replugging as /dev/serial/by-id does."""

import os
import re
import tempfile
import termios
import tty
from pathlib import Path

_BAUD_RATES = {code: int(name[1:]) for name, code in vars(termios).items() if re.fullmatch(r"B\d+", name)}


def received_at(data: bytes, sent_baud: int, heard_baud: int) -> bytes:
    """Return what a receiver at one baud rate makes of bytes sent at another, all as 8N1.

    It waits for a falling edge, and samples the middle of each bit. A byte with no stop bit is given as NUL.
    """
    if sent_baud == heard_baud:
        return data
    levels = [level for byte in data for level in (0, *(byte >> bit & 1 for bit in range(8)), 1)]
    bit, heard, free_at = sent_baud / heard_baud, bytearray(), 0.0
    for edge, level in enumerate(levels):
        if edge >= free_at and level == 0 and (edge == 0 or levels[edge - 1] == 1):
            places = (int(edge + (number + 0.5) * bit) for number in range(10))
            start, *bits, stop = (levels[place] if place < len(levels) else 1 for place in places)
            if start == 0:
                heard.append(stop and sum(value << number for number, value in enumerate(bits)))
                free_at = edge + 9.5 * bit
    return bytes(heard)


class Master:
    """The instrument's end of a pty, with the few methods of a socket that a server uses.

    With a `baudrate`, a client that has set another rate is misheard, and gets noise or nothing.
    """

    def __init__(self, baudrate: int | None = None) -> None:
        self._baudrate = baudrate
        # The slave stays open, or reading the master fails whenever no client has it.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.slave_path = os.ttyname(self._slave)

    def fileno(self) -> int:
        return self._master

    def recv(self, count: int) -> bytes:
        data = os.read(self._master, count)
        if self._baudrate and not (data := received_at(data, self._client_baudrate(), self._baudrate)):
            raise BlockingIOError
        return data

    def send(self, data: bytes) -> int:
        if self._baudrate:
            data = received_at(data, self._baudrate, self._client_baudrate())
        return os.write(self._master, data)

    def _client_baudrate(self) -> int:
        return _BAUD_RATES.get(termios.tcgetattr(self._slave)[5]) or 50

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class PseudoTerminal:
    def __init__(self, baudrate: int | None = None) -> None:
        self._baudrate = baudrate
        self._folder = tempfile.TemporaryDirectory(prefix="soilbench-")
        self._link = Path(self._folder.name, "tty")
        self.port = str(self._link)

    def plug(self) -> Master:
        master = Master(self._baudrate)
        self._link.symlink_to(master.slave_path)
        return master

    def unplug(self) -> None:
        self._link.unlink()

    def close(self) -> None:
        self._folder.cleanup()
