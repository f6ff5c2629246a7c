"""Looks for Modbus devices by id and baud rate. It only ever reads."""

import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from drivers.catalog import open_instrument
from drivers.info import SerialSettings
from drivers.link import Link
from drivers.modbus.frames import Exchange, RtuReplies
from drivers.modbus.presets import PRESETS
from drivers.modbus.registers import Block
from drivers.readings import Reading
from drivers.search.steps import Offer, Progress, Steps, carrying_s, lines_to_try, offer_of, open_line
from drivers.settings import Point
from drivers.turns import Unanswered

_RATES = (9600, 19200, 4800, 38400, 115200, 57600, 2400, 1200)
_SETTINGS = [SerialSettings(rate, parity=parity) for parity in ("N", "E", "O") for rate in _RATES]
_IDS = range(1, 248)
# Most devices have a low id, so these are tried at every setting before the others are tried at any.
_LOW = 10
# A device that has no such register refuses, which shows that it is there.
_FIRST_REGISTER = Block(3, 0, 1)
_EXCHANGE_BYTES = 20
# A slower reply still counts, since it bears its id. It is waited for before the setting changes.
_REPLY_S, _LAST_REPLY_S = 0.04, 0.25
_TCP_REPLY_S = 0.3
_PRESET_TIMEOUT_S = 0.4
_ONLY_ON_TCP = ("labjack",)


def scan_bus(port: str) -> Steps:
    """Yield progress, and the offers of each device as it is found. A bus has one setting for all devices."""
    lines = lines_to_try(port, _SETTINGS)
    rounds = [(settings, ids) for ids in (_IDS[:_LOW], _IDS[_LOW:]) for settings in lines]
    progress = Progress(lines[0], total=len(lines) * len(_IDS))
    for settings, ids in rounds:
        found, progress = yield from _scan(port, ids, replace(progress, settings=settings))
        if found:
            break
    else:
        yield progress
        return
    seen: set[int] = set()
    while found:
        for device_id in sorted(found):
            yield progress
            yield from _offers(port, settings, device_id)
        seen |= found
        # A device that is itself on the network usually answers to every id.
        if port.startswith("tcp://") and (yield from _scan(port, _IDS[-1:], progress))[0]:
            return
        last = progress.device_id or 0
        found, progress = yield from _scan(port, _IDS[last:], Progress(settings, done=last, total=len(_IDS)))
        found -= seen


def _scan(
    port: str, ids: Sequence[int], progress: Progress
) -> Generator[Progress, None, tuple[set[int], Progress]]:
    """Return the ids that have answered as soon as any has, and how far the scan got."""
    settings, replies, found = progress.settings, RtuReplies(_IDS), set[int]()
    yield progress
    with closing(open_line(port, settings)) as link:
        for device_id in ids:
            progress = replace(progress, done=progress.done + 1, device_id=device_id)
            yield progress
            if port.startswith("tcp://"):
                found = {device_id} if _answers_on_tcp(link, device_id) else set()
            else:
                request = Exchange(device_id, _FIRST_REGISTER, None).request
                link.send(request)
                wait_s = _LAST_REPLY_S if device_id == ids[-1] else _REPLY_S
                data = b"".join(link.until(time.monotonic() + wait_s + carrying_s(settings, _EXCHANGE_BYTES)))
                found = {sender for sender, _ in replies.feed(data)}
                progress = replace(progress, heard="noise") if data.removeprefix(request) else progress
            if found:
                break
    return found, progress


def _answers_on_tcp(link: Link, device_id: int) -> bool:
    exchange = Exchange(device_id, _FIRST_REGISTER, device_id)
    link.send(exchange.request)
    with suppress(Unanswered):
        return any(exchange.feed(data) is not None for data in link.until(time.monotonic() + _TCP_REPLY_S))
    return False


def _offers(port: str, settings: SerialSettings | None, device_id: int) -> Iterator[Offer]:
    """Yield an offer for each preset that reads a value from the device, and one for its own registers."""
    bare = replace(offer_of(port, "modbus", settings), device_id=device_id)
    offers = []
    for name, preset in PRESETS.items():
        if name in _ONLY_ON_TCP and not port.startswith("tcp://"):
            continue
        points = [Point(device_id=device_id, preset=name, input=n + 1) for n in range(preset.inputs)]
        with closing(
            open_instrument(bare.connection.model_copy(update={"timeout_s": _PRESET_TIMEOUT_S}))
        ) as bus:
            values = [(p, o) for p, o in zip(points, bus.read(points), strict=True) if isinstance(o, Reading)]
        if values:
            offers.append(replace(bare, values=tuple(values)))
    yield from (*offers, bare)
