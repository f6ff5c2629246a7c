"""The station's instruments, copied into the events whose values they gave."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from daq.core.errors import InputError
from daq.core.events import InstrumentCopy
from daq.core.kind import INSTRUMENTS
from daq.core.record import Value
from daq.procedures.instruments import names_in, piece_copy
from daq.station.load import load_station
from daq.station.model import Station


def station_at(path: Path) -> Station:
    """A file that cannot be read must not stop a weighing. The log then shows that it names no balance."""
    with suppress(InputError, OSError):
        return load_station(path)
    return Station()


def instruments_used(
    path: Path, balance: str | None, weighed: Iterable[str], entered: Mapping[str, Value | None]
) -> tuple[InstrumentCopy, ...]:
    """The `balance` for the names that were `weighed`, and each channel that the `entered` fields name."""
    named = names_in(str(entered.get(INSTRUMENTS.name) or ""))
    used: list[tuple[str, tuple[str, ...]]] = [(name, (INSTRUMENTS.name,)) for name in named]
    if balance and (gave := tuple(sorted(weighed))):
        used.append((balance, gave))
    return _channel_copies(station_at(path), used) if used else ()


def copies_named(station: Station | None, fields: Mapping[str, Value | None]) -> tuple[InstrumentCopy, ...]:
    """Return a copy of each registered piece and each channel that a sheet's fields name."""
    if station is None:
        return ()
    named = dict.fromkeys(names_in(str(fields.get(INSTRUMENTS.name) or "")))
    pieces = (piece_copy(name, station.apparatus[name]) for name in named if name in station.apparatus)
    return (*pieces, *_channel_copies(station, [(name, (INSTRUMENTS.name,)) for name in named]))


def _channel_copies(station: Station, used: list[tuple[str, tuple[str, ...]]]) -> tuple[InstrumentCopy, ...]:
    return tuple(
        InstrumentCopy(
            channel=name,
            driver=station.connection(name).driver,
            calibration=station.channels[name].calibration,
            gave=gave,
        )
        for name, gave in used
        if name in station.channels
    )
