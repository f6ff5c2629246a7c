"""Listens to a port, sends nothing, and holds what it hears against every dialect."""

import math
import re
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace

from drivers.catalog import DRIVERS
from drivers.dialects.dialect import Dialect
from drivers.dialects.text import fields_by
from drivers.info import Parity, SerialSettings
from drivers.lines import PLAIN_FRAME, LineBuffer
from drivers.readings import Fault, Outcome, Reading
from drivers.search.steps import (
    Heard,
    Offer,
    Progress,
    Steps,
    at_each_rate,
    carrying_s,
    lines_to_try,
    offer_of,
    open_line,
)
from drivers.settings import Point

# Seven bits with parity take as long as eight with none, so 8N1 hears those too.
_PLAIN = at_each_rate(SerialSettings())
_WITH_PARITY = at_each_rate(SerialSettings(parity="O"), SerialSettings(parity="E"))
_TICK_S = 0.1
# Bytes that come sooner than this after opening may be the end of a line, without its sign.
_JOINING_S = 0.1
# A burst is over after this silence, and a stream is judged after this long.
_QUIET_S, _BURST_S = 0.3, 0.8
# How long silence is waited out: at the first setting, at the others, and once something has been heard.
_FIRST_S, _OTHER_S, _AGAIN_S = 4.0, 1.1, 8.0
_KEPT_BYTES = 8192
_TEXT = re.compile(rb"[ -~\r\n\t\x02\x03]")
_NUMBER = re.compile(r"(?<![\w.])(?:[+-] *)?[0-9]+(?:\.[0-9]+)?(?:[Ee][+-]?[0-9]+)?")
# These show that a line is not of the dialect, or that the dialect's request was not understood.
_FOREIGN = ("garbled", "wrong_serial_settings", "syntax", "transmission", "not_a_reading")


def listen(port: str, *, endless: bool = False) -> Steps:
    """Yield progress, and then the offers of the first setting at which any dialect fits.

    Noise rules a setting out, and the likeliest of the others is then held for the next press of Print.
    Silence proves nothing, so an `endless` search comes back to the settings that were silent.
    """
    heard: Heard = "nothing"
    while True:
        plain = lines_to_try(port, _PLAIN)
        left, silent = list(plain), list[SerialSettings | None]()
        while left:
            settings = left.pop(0)
            patience_s = _OTHER_S if settings != plain[0] else _FIRST_S if settings else _AGAIN_S
            if heard != "nothing":
                patience_s = _AGAIN_S if endless else max(patience_s, _FIRST_S)
            now, offers = yield from _listen_at(port, settings, patience_s, heard)
            if offers:
                yield from offers
                return
            if now == "nothing":
                silent.append(settings)
                if heard != "nothing" and not endless and len(silent) > 1:
                    return
                continue
            if now == "noise" and heard == "nothing" and settings:
                left, silent = [*silent, *left, *_WITH_PARITY], []
            heard = now
            yield Progress(settings, heard)
            if now == "text":
                left = [settings] * endless
        if not endless:
            return
        heard = "nothing" if silent else heard


def _listen_at(
    port: str, settings: SerialSettings | None, patience_s: float, before: Heard
) -> Generator[Progress, None, tuple[Heard, list[Offer]]]:
    yield Progress(settings, before)
    with closing(open_line(port, settings)) as link:
        opened = time.monotonic()
        data, torn, began, latest = b"", False, math.inf, math.inf
        heard: Heard = "nothing"
        while True:
            piece, now = link.receive(_TICK_S), time.monotonic()
            if piece:
                torn = torn or (not data and now - opened < _JOINING_S + carrying_s(settings, 2))
                data, began, latest = (data + piece)[:_KEPT_BYTES], min(began, now), now
            elif not data and now - opened > patience_s:
                break
            if now - latest > _QUIET_S or now - began > _BURST_S:
                began = latest = math.inf
                if (readable := as_text(data, settings)) is None:
                    return "noise", []
                if offers := offers_in(port, *readable, torn):
                    return "text", offers
                heard = "text"
            if heard == "text" and now - opened > max(patience_s, _FIRST_S) and began == math.inf:
                break
            yield Progress(settings, before if heard == "nothing" else heard)
    return heard, []


def as_text(data: bytes, settings: SerialSettings | None) -> tuple[bytes, SerialSettings | None] | None:
    """Return the bytes as they were meant and the settings that they show, or None if they are noise."""
    if not data.isascii():
        if settings is None or settings.parity != "N":
            return None
        odd = {byte.bit_count() % 2 for byte in data}
        parity: Parity = "N" if min(data) > 0x7F else "O" if odd == {1} else "E"
        if parity != "N" and len(odd) > 1:
            return None
        settings = replace(settings, bytesize=7, parity=parity, stopbits=2 if parity == "N" else 1)
        data = bytes(byte & 0x7F for byte in data)
    # At the wrong baud rate a few bytes may be printable, but they seldom end a line.
    is_text = len(_TEXT.findall(data)) >= 0.8 * len(data) and re.search(rb"[ -~]{2}[\r\n\x03]", data)
    return (data, settings) if is_text else None


def understood(dialect: Dialect, data: bytes, torn: bool = False) -> list[tuple[bytes, Outcome]]:
    """Return the whole lines that this dialect takes for a value, or for the reason that there is none."""
    buffer = LineBuffer(dialect.frame, dialect.longest_line)
    if torn:
        buffer.tear()
    parsed = ((line, dialect.parse(line)) for line in buffer.feed(data))
    return [(line, o) for line, o in parsed if not (isinstance(o, Fault) and o.code in _FOREIGN)]


def offers_in(port: str, data: bytes, settings: SerialSettings | None, torn: bool = False) -> list[Offer]:
    """Return an offer for each driver that reads a value in this text. The best fit comes first."""
    fits, known = [], False
    for name, dialect in DRIVERS.items():
        if isinstance(dialect, Dialect) and name != "text":
            lines = understood(dialect, data, torn)
            known = known or bool(lines) or any(_is_message(dialect, line) for line in data.splitlines())
            if values := _values(dialect, lines):
                has_unit = any(isinstance(value, Reading) and value.unit for _, value in values)
                fits.append((-len(lines), not has_unit, offer_of(port, name, settings, values)))
    offers = [offer for *_, offer in sorted(fits, key=lambda fit: fit[:2])]
    # Bare numbers fit the makes that send no unit, and any home-made logger too.
    if not known or (fits and all(no_unit for _, no_unit, _ in fits)):
        offers += _as_pattern(port, data, settings, torn, bare=known)
    return offers


def _is_message(dialect: Dialect, line: bytes) -> bool:
    return any(re.fullmatch(pattern, line.decode("ascii")) for pattern in dialect.messages)


def _values(dialect: Dialect, lines: list[tuple[bytes, Outcome]]) -> list[tuple[Point, Outcome]]:
    """Return the newest value of each input. Like the drivers, it takes a net weight if there is one."""
    has_net = any(dialect.weight_of(line) == "net" for line, _ in lines)
    newest: dict[int, Outcome] = {}
    for line, outcome in lines:
        text = line.decode("ascii")
        if has_net and dialect.weight_of(line) == "gross":
            continue
        if dialect.fields:
            newest = dict(enumerate(dialect.fields(text) or (), start=1))
        elif mark := dialect.input_mark and re.fullmatch(dialect.input_mark, text):
            newest[int(mark[mark.lastindex or 0])] = outcome
        else:
            newest[1] = outcome
    return [
        (Point(input=n), value) for n, value in sorted(newest.items()) if n and isinstance(value, Reading)
    ]


def _as_pattern(
    port: str, data: bytes, settings: SerialSettings | None, torn: bool, bare: bool
) -> Iterator[Offer]:
    """Yield the `text` driver's offer, if the last two lines differ only in their numbers."""
    lines = [line.decode("ascii") for line in LineBuffer(PLAIN_FRAME).feed(data)[torn:][-2:]]
    patterns = {re.sub(r" *\{\}", "{}", _NUMBER.sub("{}", line)).rstrip() for line in lines}
    if len(lines) < 2 or len(patterns) > 1 or (bare and re.search("[A-Za-z>]", lines[-1])):
        return
    [pattern] = patterns
    is_sound = pattern.isprintable() and "{}" in pattern and "{}{}" not in pattern and "\\" not in pattern
    if is_sound and (fields := fields_by(pattern)(lines[-1])):
        values = [(Point(input=n), o) for n, o in enumerate(fields, start=1) if isinstance(o, Reading)]
        if values:
            yield offer_of(port, "text", settings, values, pattern=pattern)
