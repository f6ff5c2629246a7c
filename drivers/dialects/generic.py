"""Scales that stream: two headers (`US,NT,-  0.200kg`), a bare value (`-  29.182 g`) or Toledo continuous."""

import re

from drivers import faults
from drivers.dialects.dialect import SIGNED, UNIT, Dialect, reading_from
from drivers.readings import Fault, Outcome, Reading

_HEADED = re.compile(rf"(?P<header>ST|US),(?:GS|NT), *{SIGNED} *,? *{UNIT} *")
_BARE = re.compile(rf"(?=[ +-]|[0-9.]{{7}}) *{SIGNED} *{UNIT} *")
_TOLEDO = re.compile(
    r"(?s)(?P<frame>\x02(?P<status>...)(?P<weight>[ 0-9]{6})[ 0-9]{6}\r)(?P<checksum>.?)",
)
# A Toledo frame is whole once the bytes after its CR show whether it has a checksum, which can be any byte.
# The checksum of a frame that was missed may come before it.
_TOLEDO_FRAME = rb"\x02[^\r\n]{15}\r"
_FRAME = re.compile(
    rb"(?s).?(%b(?:[^\x02]|\x02(?=\x02)|(?=\x02[^\x02])))|(?!.?%b)([^\r\n]*)[\r\n]"
    % (_TOLEDO_FRAME, _TOLEDO_FRAME)
)


def _reading(line: str) -> Outcome | None:
    if match := _HEADED.fullmatch(line):
        return reading_from(match, stable=match["header"] == "ST")
    if match := _BARE.fullmatch(line):
        return reading_from(match)
    match = _TOLEDO.fullmatch(line)
    return _toledo(match) if match else None


def _toledo(match: re.Match[str]) -> Outcome | None:
    if match["checksum"] not in ("", "\n", chr(-sum(map(ord, match["frame"])) & 0x7F)):
        return Fault("garbled", "a frame failed its checksum; check the cable")
    a, b, c = map(ord, match["status"])
    negative, out_of_range, moving, metric = (bool(b >> bit & 1) for bit in (1, 2, 3, 4))
    if out_of_range:
        return faults.UNDERLOAD if negative else faults.OVERLOAD
    digits = match["weight"].lstrip()
    if not digits.isdigit():
        return None
    value = float(f"{'-' if negative else ''}{digits}e{2 - (a & 7)}") + 0.0
    return Reading(value, "g" if c & 1 else "kg" if metric else "lb", not moving)


GENERIC = Dialect(
    title="Scale that streams",
    hint="Set the scale to continuous output, and copy the serial settings from its menu.",
    measures="mass",
    # Time for two lines from a scale that sends one a second, since the first may be partial.
    timeout_s=2.5,
    request=None,
    frame=_FRAME,
    reading=_reading,
    messages={
        r"OL,(GS|NT|TR), *-.*": faults.UNDERLOAD,
        r"OL,.*| *OL *": faults.OVERLOAD,
        r"(ST|US),TR,.*": faults.NOT_A_READING,
    },
)
