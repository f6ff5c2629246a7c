"""A cable that ends in a pty, behind a symlink that outlives replugging as /dev/serial/by-id does."""

import os
import tempfile
import tty
from pathlib import Path


class Master:
    """The instrument's end of a pty, with the few methods of a socket that a server uses."""

    def __init__(self) -> None:
        # The slave stays open, or reading the master fails whenever no client has it.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.slave_path = os.ttyname(self._slave)

    def fileno(self) -> int:
        return self._master

    def recv(self, count: int) -> bytes:
        return os.read(self._master, count)

    def send(self, data: bytes) -> int:
        return os.write(self._master, data)

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class PseudoTerminal:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="soilbench-")
        self._link = Path(self._folder.name, "tty")
        self.port = str(self._link)

    def plug(self) -> Master:
        master = Master()
        self._link.symlink_to(master.slave_path)
        return master

    def unplug(self) -> None:
        self._link.unlink()

    def close(self) -> None:
        self._folder.cleanup()
