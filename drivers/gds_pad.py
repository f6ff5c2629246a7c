"""The GDS 8-channel serial pad: `SS` is answered by eight lines, each with a whole number of counts.

This rests on one source, a public program that was written by watching a pad. No manual has been seen.
"""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from drivers import faults
from drivers._vetting import SHORT_LINE, Widths
from drivers.info import DriverInfo, SerialSettings
from drivers.instrument import Instrument
from drivers.link import Link
from drivers.readings import Fault, Outcome, Reading

if TYPE_CHECKING:
    from drivers._keys import PointKeys

GDS_PAD = DriverInfo(
    title="GDS 8-channel serial pad (one source only)",
    hint="It gives counts, so calibrate each channel. Compare the first readings with GDS's own program.",
    serial=SerialSettings(4800, stopbits=2),
    timeout_s=2.0,
    inputs=8,
    keys=("no_value",),
)

_REQUEST = b"SS\r\n"
_COUNT = re.compile(rb" *[+-]?[0-9]{1,10} *")
_WHOLE_LINE = re.compile(rb"(?<![^\r\n])([^\r\n]+)[\r\n]")
_LONGEST_REPLY = 400
# The reply is over after this silence. A ninth line would show that the eight are not one reply.
_QUIET_S = 0.05
_MOST_ASKS = 4
_NOT_TEXT = Fault("wrong_serial_settings", "unreadable bytes; check baud rate, data bits and parity")
_NOT_COUNTS = Fault("garbled", "the reply is not eight whole numbers; check the driver and the cable")


class GdsPad(Instrument):
    """A line does not name its channel, so a reply counts only if it is exactly eight lines."""

    def __init__(self, link: Link, timeout_s: float) -> None:
        super().__init__(link)
        self._timeout_s = timeout_s
        self._widths = Widths(ragged=True, doubts_first=True)
        self._reply_owed = False

    def requests(self, points: Sequence[PointKeys]) -> list[list[int]]:
        return [list(range(len(points)))] if points else []

    def read(self, points: Sequence[PointKeys]) -> list[Outcome]:
        if not points:
            return []
        counts = self._reconnecting(self._counts)
        if isinstance(counts, Fault):
            return [counts] * len(points)
        values = [counts[point.input - 1] for point in points]
        return [
            faults.NO_VALUE if value in point.no_value else Reading(float(value), "counts")
            for point, value in zip(points, values, strict=True)
        ]

    def _counts(self) -> list[int] | Fault:
        for _ in range(_MOST_ASKS):
            was_owed, self._reply_owed = self._reply_owed, True
            if self._link.receive(0):
                was_owed = True
            # After a miss, what comes may answer the earlier request. It only shows that the line is clear.
            lines = self._ask(self._timeout_s if was_owed else _QUIET_S)
            if isinstance(lines, Fault):
                return lines
            self._reply_owed = False
            sound = [self._widths.sound(channel, line) for channel, line in enumerate(lines)]
            if all(sound) and not was_owed:
                return [int(line) for line in lines]
        return SHORT_LINE

    def _ask(self, quiet_s: float) -> list[bytes] | Fault:
        self._link.pause()
        self._link.send(_REQUEST)
        data = b""
        for piece in self._link.until(time.monotonic() + self._timeout_s):
            data = (data + piece)[:_LONGEST_REPLY]
            if len(_WHOLE_LINE.findall(data)) >= GDS_PAD.inputs:
                for more in self._link.until(time.monotonic() + quiet_s):
                    data = (data + more)[:_LONGEST_REPLY]
                break
        lines = _WHOLE_LINE.findall(data)
        if len(lines) == len(data.split()) == GDS_PAD.inputs and all(map(_COUNT.fullmatch, lines)):
            return lines
        return faults.SILENT if not data else _NOT_COUNTS if data.isascii() else _NOT_TEXT
