"""What a search yields, and the line settings that it goes through."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from drivers.catalog import DRIVERS
from drivers.info import SerialSettings
from drivers.link import Link, SerialLink, SocketLink, is_socket
from drivers.readings import Outcome
from drivers.settings import Connection, Point

#: The commonest come first.
BAUD_RATES = (9600, 2400, 1200, 4800, 19200, 38400, 57600, 115200)
_LINE_KEYS = ("baudrate", "bytesize", "parity", "stopbits")
_BITS_PER_BYTE = 11

#: "text" is readable, but it is no value in any dialect.
Heard = Literal["nothing", "noise", "text"]


@dataclass(frozen=True)
class Progress:
    """`settings` is None on a socket, where the gateway sets the line. `total` is 0 if there is no end."""

    settings: SerialSettings | None
    heard: Heard = "nothing"
    done: int = 0
    total: int = 0
    device_id: int | None = None
    input: int | None = None


@dataclass(frozen=True)
class Offer:
    """A way to read the port, with what it would read from each input.

    `values` is empty for a Modbus device whose registers are not known. `device_id` is then all there is.
    """

    connection: Connection
    settings: SerialSettings | None
    values: tuple[tuple[Point, Outcome], ...]
    device_id: int | None = None


Steps = Generator[Progress | Offer, None, None]


def lines_to_try(port: str, settings: Iterable[SerialSettings]) -> list[SerialSettings | None]:
    """Return each of the settings once, or only None for a socket."""
    return [None] if is_socket(port) else list(dict.fromkeys(settings))


def open_line(port: str, settings: SerialSettings | None) -> Link:
    return SerialLink(port, settings, None, False, 0.0) if settings else SocketLink(port, None, False, 0.0)


def carrying_s(settings: SerialSettings | None, size: int) -> float:
    """Return how long the line takes to carry so many bytes."""
    return size * _BITS_PER_BYTE / (settings or SerialSettings()).baudrate


def offer_of(
    port: str,
    driver: str,
    settings: SerialSettings | None,
    values: Iterable[tuple[Point, Outcome]] = (),
    **keys: Any,
) -> Offer:
    """Return an offer whose connection names only the settings that are not the driver's usual ones."""
    usual = DRIVERS[driver].serial
    for key in _LINE_KEYS if settings else ():
        if getattr(settings, key) != getattr(usual, key):
            keys[key] = getattr(settings, key)
    return Offer(Connection(driver=driver, port=port, **keys), settings, tuple(values))


def at_each_rate(*framings: SerialSettings) -> list[SerialSettings]:
    return [replace(framing, baudrate=rate) for framing in framings for rate in BAUD_RATES]
