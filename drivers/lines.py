"""Whole lines out of a stream of bytes, in bounded memory."""

import re
import time
from collections.abc import Callable

from drivers import faults
from drivers.link import Link
from drivers.turns import Unanswered

LONGEST_LINE = 120
# Any of CR, LF and CRLF ends a line, since many instruments let the user choose.
PLAIN_FRAME = re.compile(rb"([^\r\n]*)[\r\n]")

_XON_XOFF = b"\x11\x13"
_PRINTABLE = re.compile(rb"[ -~]")
# So much unread input may have overflowed a buffer on the way, with more held back behind it.
_BACKLOG_BYTES = 2000
_BACKLOG_WAIT_S = 0.05


class LineBuffer:
    """Splits bytes into lines. The last group of `frame` that matches is the line without its end."""

    def __init__(self, frame: re.Pattern[bytes], longest: int = LONGEST_LINE) -> None:
        self._longest = longest
        self._frame = frame
        self._pending = b""
        self._torn = False

    @property
    def torn(self) -> bool:
        """Whether the line in progress is being dropped."""
        return self._torn

    @property
    def has_begun(self) -> bool:
        """Whether some of the next line has come."""
        return bool(_PRINTABLE.search(self._pending))

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes. An overlong one is given once, unfinished, for diagnosis."""
        data = self._pending + data
        lines, start = [], 0
        while match := self._frame.match(data, start):
            line = match[match.lastindex or 0].strip(_XON_XOFF)
            if line and not self._torn:
                lines.append(line)
            start, self._torn = match.end(), False
        self._pending = data[start:]
        if len(self._pending) > self._longest:
            lines.append(self._pending)
            self.tear()
        return lines

    def tear(self) -> None:
        """Drop the line in progress, with the part of it that is still to come."""
        self._pending, self._torn = b"", True

    def take_unfinished(self) -> bytes:
        """Give up waiting for the line in progress, and return what there is of it."""
        unfinished, self._pending, self._torn = self._pending, b"", False
        return unfinished

    def discard_waiting(self, link: Link, timeout_s: float, seen: Callable[[bytes], object] = len) -> None:
        """Drop every line that has begun to arrive, showing the whole ones to `seen`.

        Raises Unanswered if the input never lets up.
        """
        deadline = time.monotonic() + timeout_s
        size = 0
        while True:
            if data := link.receive(0):
                if size and time.monotonic() > deadline:
                    self.tear()
                    raise Unanswered(faults.FLOODED)
                size += len(data)
                for line in self.feed(data):
                    seen(line)
            elif size >= _BACKLOG_BYTES:
                size = 1
                self.tear()
                time.sleep(_BACKLOG_WAIT_S)
            else:
                break
        if self.has_begun:
            self.tear()
        self._pending = b""
