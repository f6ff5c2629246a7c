"""A command on a real pty. POSIX only."""

import os
import select
import subprocess
import time
from contextlib import AbstractContextManager, suppress


class Terminal(AbstractContextManager):
    """Leaving it kills the command and takes the pty away, as a lost SSH link does."""

    def __init__(self, command, size=(80, 24)):
        self._ours, theirs = os.openpty()
        environment = os.environ | {"COLUMNS": str(size[0]), "LINES": str(size[1]), "TERM": "xterm-256color"}
        self.process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment)
        os.close(theirs)
        self._shown = bytearray()

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self._ours)

    def ends(self):
        with suppress(OSError):
            while self.process.poll() is None:
                self._read(0.1)
        return self.process.wait()

    def press(self, keys):
        self._shown.clear()
        os.write(self._ours, keys.encode())

    def wait_for(self, text):
        """Among what has been written since the last key."""
        deadline = time.monotonic() + 60
        while text.encode() not in self._shown:
            assert time.monotonic() < deadline, f"{text!r} was never shown"
            self._read(1)

    def idle(self, seconds):
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0:
            self._read(left_s)
        self._shown.clear()

    def _read(self, timeout_s):
        if select.select([self._ours], [], [], timeout_s)[0]:
            self._shown.extend(os.read(self._ours, 65536))
