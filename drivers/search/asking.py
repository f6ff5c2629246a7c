"""Sends the read requests of one kind of device. Call it only after a person has said what is on the port."""

import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

from drivers.catalog import DRIVERS, open_instrument
from drivers.dialects.dialect import Dialect
from drivers.info import SerialSettings
from drivers.readings import Fault, Outcome, Reading
from drivers.search.listening import as_text, understood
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

#: The makes of each kind, in the order in which they are asked at each setting. A Vibra is slow to answer, so
#: it is first. A&D's request puts a Shimadzu on standby, so a Shimadzu has long answered before that is sent.
#: The Scout variant is left out, since its request is the on/off key of other makes.
MAKES = {
    "balance": (
        *("vibra", "shimadzu", "mt-sics", "kern-kcp", "radwag", "ohaus", "sartorius-sbi", "kern-classic"),
        "and",
    ),
    "gauge": ("mitutoyo", "opto-rs"),
}
_FRAMINGS = (
    SerialSettings(),
    SerialSettings(bytesize=7, parity="E"),
    SerialSettings(bytesize=7, parity="O"),
    SerialSettings(parity="O"),
    SerialSettings(parity="E"),
    SerialSettings(bytesize=7, stopbits=2),
)
_REPLY_S, _REPLY_BYTES = 0.15, 26
# A multiplexer may take this long to give up on an empty input, and it is the last chance of a slow balance.
_LAST_REPLY_S = 0.5
# A scan of a multiplexer ends when so many inputs in a row have no gauge.
_EMPTY_INPUTS = 8


def ask_kind(port: str, kind: str) -> Steps:
    """Yield progress, and then the offers of the first setting at which a make of this kind answers.

    The kind is one of `MAKES`, or "pad" for a GDS pad, whose settings are fixed.
    """
    if kind == "pad":
        yield from read_inputs(offer_of(port, "gds-pad", lines_to_try(port, [DRIVERS["gds-pad"].serial])[0]))
        return
    makes = {name: dialect for name in MAKES[kind] if isinstance(dialect := DRIVERS[name], Dialect)}
    usual = sorted((dialect.serial for dialect in makes.values()), key=lambda each: each != SerialSettings())
    lines = lines_to_try(port, [*usual, *at_each_rate(*_FRAMINGS)])
    heard: Heard = "nothing"
    for done, settings in enumerate(lines):
        progress = Progress(settings, heard, done, len(lines))
        data, answering = yield from _ask_at(port, makes, progress)
        if data:
            heard = "text" if heard == "text" or as_text(data, None) else "noise"
        # Several makes may read one reply. Those that then get no value are offered only if none does.
        failed = []
        for name in answering:
            for step in read_inputs(offer_of(port, name, settings)):
                if isinstance(step, Offer) and isinstance(step.values[0][1], Fault):
                    failed.append(step)
                else:
                    yield step
        if answering:
            yield from failed if len(failed) == len(answering) else ()
            return
    yield Progress(lines[-1], heard, len(lines), len(lines))


def _ask_at(
    port: str, makes: dict[str, Dialect], progress: Progress
) -> Generator[Progress, None, tuple[bytes, list[str]]]:
    """Return all that came, and the makes that were asked and understand it. Nothing is sent after those."""
    requests = {name: dialect.request_for(Point()) for name, dialect in makes.items()}
    data, sent, settings = b"", set(), progress.settings
    yield progress
    with closing(open_line(port, settings)) as link:
        # The line end clears what the instrument has kept of requests at the wrong baud rate.
        for request in [*["\r\n"] * bool(progress.done), *dict.fromkeys(requests.values()), ""]:
            if request:
                link.send(request.encode("latin-1"))
                sent.add(request)
            wait_s = _REPLY_S + carrying_s(settings, _REPLY_BYTES) if request else _LAST_REPLY_S
            data += b"".join(link.until(time.monotonic() + wait_s))
            # A make that has a request of its own is not addressed just because it can read the reply.
            asked = [name for name in makes if requests[name] in sent]
            if answering := [name for name in asked if understood(makes[name], data)]:
                return data, sorted(answering, key=lambda name: requests[name] != request)
            yield progress
    return data, []


def read_inputs(offer: Offer) -> Steps:
    """Read with the offer's own driver. Yield an offer of each input that has a value, or of the first fault.

    A multiplexer's inputs are scanned. Otherwise it reads the offer's points, or all if it has none.
    """
    info = DRIVERS[offer.connection.driver]
    scans = isinstance(info, Dialect) and info.asks_by_input
    points = [point for point, _ in offer.values if not scans]
    points = points or [Point(input=number) for number in range(1, info.inputs + 1)]
    values: list[tuple[Point, Outcome]] = []
    last_found = 0
    yield Progress(offer.settings)
    with closing(open_instrument(offer.connection)) as instrument:
        for done, point in enumerate(points):
            if done - last_found >= (_EMPTY_INPUTS if scans else 1):
                break
            yield Progress(offer.settings, input=point.input if len(points) > 1 else None)
            # The driver of a gauge needs a unit. The offer names none, unless the gauge does.
            for unit in ("mm", "in") if info.measures == "length" else (point.unit,):
                [outcome] = instrument.read([point.model_copy(update={"unit": unit})])
                if not (isinstance(outcome, Fault) and outcome.code == "unit_changed"):
                    break
            values.append((point, outcome))
            last_found = done + 1 if isinstance(outcome, Reading) else last_found
    readings = [(point, outcome) for point, outcome in values if isinstance(outcome, Reading)]
    yield replace(offer, values=tuple(readings or values[:1]))
