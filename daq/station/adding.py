"""New channels and rigs, as the sections that `save_sections` takes."""

import re
from collections.abc import Container, Sequence
from itertools import count
from typing import Any

from daq.core.units import convertible
from daq.profiles.rig import THERMOMETER
from daq.station.model import Station
from daq.station.rigs import RIG_KINDS
from drivers.catalog import DRIVERS
from drivers.settings import Connection, Point

Sections = dict[tuple[str, ...], dict[str, Any]]


def free_name(stem: str, taken: Container[str], first: int = 1) -> str:
    return next(name for number in count(first) if (name := f"{stem}{number}") not in taken)


def channel_stem(driver: str) -> str:
    measures = "length" if driver == "manual" else DRIVERS[driver].measures
    return {"mass": "balance-", "length": "dial-"}.get(measures or "", "channel-")


def sections_for_channels(station: Station, connection: Connection, points: Sequence[Point]) -> Sections:
    """Return a new instrument, with a channel for each point. The first balance becomes the lab's."""
    instrument, names = free_name(f"{connection.driver}-", station.instruments), list(station.channels)
    sections: Sections = {("instruments", instrument): connection.model_dump(exclude_defaults=True)}
    for point in points:
        names.append(free_name(channel_stem(connection.driver), names))
        sections["channels", names[-1]] = {
            "instrument": instrument,
            **point.model_dump(exclude_defaults=True),
        }
    if DRIVERS[connection.driver].measures == "mass" and not station.lab.balance:
        sections["lab",] = {"balance": names[-1]}
    return sections


def free_channels(station: Station) -> list[str]:
    """Return the channels that no rig has, without the lab's balance."""
    used = {station.lab.balance, *(name for rig in station.rigs.values() for name in rig.channels.values())}
    return [name for name in station.channels if name not in used]


def copies_of_rig(station: Station, name: str) -> dict[str, dict[str, Any]]:
    """Return, by their names, as many copies as there are free channels for. They share the thermometer.

    The deflections and the apparatus were measured or registered for the one rig, and are not copied.
    """
    rig, order, free = station.rigs[name], list(station.channels), free_channels(station)
    own = {"channels", "apparatus", "deflection", "ring_deflection_mm_per_kN"}
    keys = rig.model_dump(mode="json", exclude_defaults=True, exclude=own)
    roles = RIG_KINDS[rig.kind].roles
    inputs = {role: channel for role, channel in rig.channels.items() if roles[role] is not THERMOMETER}
    numbered = re.fullmatch(r"(.*?)([0-9]+)", name)
    stem, first = (numbered[1], int(numbered[2])) if numbered else (f"{name}-", 2)
    copies: dict[str, dict[str, Any]] = {}
    while inputs:
        channels = dict(rig.channels)
        for role, source in inputs.items():
            if not (alike := [each for each in free if _are_alike(station, source, each)]):
                return copies
            channels[role] = min(
                alike, key=lambda each: (order.index(each) - order.index(source)) % len(order)
            )
            free.remove(channels[role])
        copies[free_name(stem, [*station.rigs, *copies], first)] = {**keys, "channels": channels}
    return copies


def _are_alike(station: Station, first: str, second: str) -> bool:
    same_driver = station.connection(first).driver == station.connection(second).driver
    return same_driver and convertible(station.unit(second), station.unit(first))
