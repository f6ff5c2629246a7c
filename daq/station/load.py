"""Reads a station file, and says what is wrong with it by key."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from analysis.phrase import Phrase
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.errors import InputError, message_of
from daq.core.paths import station_path
from daq.core.rig import Rig
from daq.core.secrets import hide_secrets
from daq.core.units import convert
from daq.profiles import profiles
from daq.profiles.apparatus import GENERAL
from daq.profiles.rig import Given
from daq.profiles.standards import covered_kinds, misfit
from daq.station.model import Archive, Backups, Channel, Lab, Notify, Person, Station
from daq.station.rigs import RIG_KINDS
from daq.station.text import read_station_text
from drivers.settings import Connection, check_point

_SECTIONS: dict[str, type[BaseModel]] = {
    "lab": Lab,
    "backups": Backups,
    "archive": Archive,
    "notify": Notify,
    "instruments": Connection,
    "channels": Channel,
    "rigs": Rig,
    "apparatus": Piece,
    "people": Person,
}


def load_station(given: Path | None) -> Station:
    path = station_path(given)
    return parse_station(read_station_text(path), path)


def load_station_if_any(given: Path | None) -> Station:
    """For work that can do without a station file, such as making a report."""
    return Station() if given is None and not station_path(None).exists() else load_station(given)


def load_lab(given: Path | None) -> Lab:
    return load_station_if_any(given).lab


def parse_station(text: str, path: Path) -> Station:
    try:
        station = Station.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            Phrase(
                "{path}: {error}. Correct that line; text needs quotes, as in 'COM3'.", path=path, error=error
            )
        ) from None
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the spelling is the more useful to hear of.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(Phrase("{path}: {problem}", path=path, problem=explain(first))) from None
    for key, remedy in _misfits(station):
        raise InputError(Phrase("{path}: {key}: {remedy}.", path=path, key=key, remedy=remedy))
    return _anchor_paths(station, path.parent)


def explain(problem: ErrorDetails) -> str:
    place = problem["loc"]
    key = ".".join(str(part + 1) if isinstance(part, int) else hide_secrets(part) for part in place)
    if place == ("format",):
        return Phrase("format: this file is from a newer soilbench. Upgrade soilbench.")
    if problem["type"] == "extra_forbidden":
        is_in_calibration = {"calibration", "calibrations"} & set(place[2:-1])
        section = Calibration if is_in_calibration else _SECTIONS.get(str(place[0]), Station)
        own_keys = [name for kind in RIG_KINDS.values() for name in kind.own_keys] if section is Rig else []
        known = [name for name in (*section.model_fields, *own_keys) if name != place[-1]]
        return Phrase(
            "{key}: there is no such key; {remedy}.",
            key=key,
            remedy=_suggest(str(place[-1]), known),
        )
    if problem["type"] == "missing":
        return Phrase("{key}: this is missing; add it.", key=key)
    if problem["type"].startswith("date"):
        return Phrase("{key}: write the date as year, month and day, like 2026-01-31.", key=key)
    remedy = _remedy(problem)
    return Phrase("{key}: {remedy}.", key=key, remedy=remedy) if key else Phrase("{remedy}.", remedy=remedy)


def _remedy(problem: ErrorDetails) -> str:
    limits = problem.get("ctx", {})
    if problem["type"] == "value_error":
        told = message_of(limits["error"])
        return told if isinstance(told, Phrase) else told.rstrip(".")
    if problem["type"] == "literal_error":
        remedy: str = Phrase("it should be {expected}", expected=limits["expected"])
    elif problem["type"] == "greater_than":
        remedy = Phrase("it should be greater than {least:g}", least=limits["gt"])
    elif problem["type"] == "tuple_type":
        remedy = Phrase("write it as a list, in square brackets")
    else:
        remedy = problem["msg"].replace("Input should be", "it should be").rstrip(".")
    may_be_secret = problem["loc"][:1] in (("archive",), ("notify",)) or "://" in repr(problem["input"])
    if may_be_secret or isinstance(problem["input"], dict):
        return remedy
    return Phrase("{remedy}, not {given!r}", remedy=remedy, given=problem["input"])


def _suggest(word: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(word, names, n=1)
    if close:
        return Phrase("write {close!r} if that is what you meant", close=close[0])
    return Phrase("use one of {names}", names=", ".join(names)) if names else Phrase("define it first")


def _misfits(station: Station) -> Iterator[tuple[str, str]]:
    """Keys that are sound alone but do not fit the rest. Only the first is meant to be taken."""
    ports: dict[str, str] = {}
    for name, connection in station.instruments.items():
        if connection.port and (owner := ports.setdefault(connection.port, name)) != name:
            yield (
                f"instruments.{name}.port",
                Phrase("{owner} has it too; make them channels of one instrument", owner=owner),
            )
    for name, channel in station.channels.items():
        if channel.instrument not in station.instruments:
            remedy = _suggest(channel.instrument, station.instruments)
            yield (
                f"channels.{name}.instrument",
                Phrase(
                    "there is no instrument {instrument!r}; {remedy}",
                    instrument=channel.instrument,
                    remedy=remedy,
                ),
            )
        try:
            check_point(station.connection(name), channel)
        except ValueError as error:
            yield f"channels.{name}", str(error).rstrip(".")
        if not station.raw_unit(name):
            yield f"channels.{name}.unit", Phrase('say what the instrument sends, as in unit = "mm"')
        if channel.calibration and channel.calibration.raw_unit not in (None, station.raw_unit(name)):
            yield (
                f"channels.{name}.unit",
                Phrase("it was calibrated in another unit; change it back, or calibrate again"),
            )
    yield from _apparatus_misfits(station)
    yield from _standard_misfits(station)
    yield from _url_misfits(station)
    if station.lab.balance:
        yield from _channel_misfits(station, "lab.balance", station.lab.balance, "g")
    for name, rig in station.rigs.items():
        yield from _rig_misfits(station, f"rigs.{name}", rig)


def _apparatus_misfits(station: Station) -> Iterator[tuple[str, str]]:
    for name in station.apparatus:
        if name in station.channels or name in station.rigs:
            yield f"apparatus.{name}", Phrase("a channel or a rig has this name too; choose another")
        if not name or name != name.strip() or set(name) & set(",;*"):
            yield (
                f"apparatus.{name}",
                Phrase("write its name with no comma, semicolon or star, and no outer spaces"),
            )
    for name, rig in station.rigs.items():
        free = list(GENERAL + profile.apparatus if (profile := profiles().get(rig.kind)) else ())
        for piece in rig.apparatus:
            key = f"rigs.{name}.apparatus"
            if piece not in station.apparatus:
                remedy = _suggest(piece, station.apparatus)
                yield key, Phrase("there is no piece {piece!r}; {remedy}", piece=piece, remedy=remedy)
            if taken := [slot for slot in free if station.apparatus[piece].sort in slot.sorts]:
                free.remove(taken[0])
            else:
                yield key, Phrase("the rig has no place left for {piece}; remove it", piece=piece)


def _url_misfits(station: Station) -> Iterator[tuple[str, str]]:
    """No URL is quoted, since it may hold a password."""
    archive, heartbeat = station.archive.url, station.notify.heartbeat_url
    if archive and not re.fullmatch(r"postgresql://\S+", archive):
        yield "archive.url", Phrase("write it as postgresql://user@server/database, with no spaces")
    if archive.partition("?")[0].count("@") > 1:
        yield "archive.url", Phrase("write an @ in the password as %40")
    for number, url in enumerate(station.notify.urls, 1):
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*://\S*", url):
            yield f"notify.urls.{number}", Phrase("write one URL with no spaces, as in ntfys://ntfy.sh/topic")
    if heartbeat and not (heartbeat.isascii() and re.fullmatch(r"https?://[^\s/@]+(/\S*)?", heartbeat)):
        yield "notify.heartbeat_url", Phrase("write it as https://server/path, with no spaces or user name")


def _standard_misfits(station: Station) -> Iterator[tuple[str, str]]:
    for kind, named in station.standards.items():
        if kind not in covered_kinds():
            yield (
                f"standards.{kind}",
                Phrase("there is no such test; {remedy}", remedy=_suggest(kind, covered_kinds())),
            )
        if misfit(kind, named):
            yield f"standards.{kind}", Phrase("{standard} is for another test; correct it", standard=named)


def _rig_misfits(station: Station, key: str, rig: Rig) -> Iterator[tuple[str, str]]:
    if rig.kind not in RIG_KINDS:
        yield (
            f"{key}.kind",
            Phrase(
                "there is no rig of kind {kind!r}; {remedy}",
                kind=rig.kind,
                remedy=_suggest(rig.kind, RIG_KINDS),
            ),
        )
    kind = RIG_KINDS[rig.kind]
    for role, channel in rig.channels.items():
        if role not in kind.roles:
            yield (
                f"{key}.channels.{role}",
                Phrase("there is no such role; {remedy}", remedy=_suggest(role, kind.roles)),
            )
        yield from _channel_misfits(station, f"{key}.channels.{role}", channel, kind.roles[role].unit)
    for role, part in kind.roles.items():
        if part.required and role not in rig.channels:
            yield (
                f"{key}.channels",
                Phrase('name the {role} channel, as in channels = {{ {role} = "{role}-1" }}', role=role),
            )
    for unused in sorted(
        rig.model_fields_set - {"kind", "channels", "apparatus", *kind.keys, *kind.own_keys}
    ):
        yield f"{key}.{unused}", Phrase("a rig of kind {kind!r} has no use for it; remove it", kind=rig.kind)
    for name, own in kind.own_keys.items():
        if own.required and rig.own(name) is None:
            yield f"{key}.{name}", Phrase("this is missing; add it")
    typed = {role for role, channel in rig.channels.items() if station.is_typed(channel)}
    for part_key, remedy in kind.misfits(Given(rig.model_fields_set, rig.channels, typed)):
        yield f"{key}.{part_key}", remedy


def _channel_misfits(station: Station, key: str, channel: str, unit: str) -> Iterator[tuple[str, str]]:
    if channel not in station.channels:
        yield (
            key,
            Phrase(
                "there is no channel {channel!r}; {remedy}",
                channel=channel,
                remedy=_suggest(channel, station.channels),
            ),
        )
    try:
        convert(1.0, station.unit(channel), unit)
    except InputError:
        yield (
            key,
            Phrase(
                "channel {channel} gives {unit}; give it a calibration to {wanted}",
                channel=channel,
                unit=station.unit(channel),
                wanted=unit,
            ),
        )


def _anchor_paths(station: Station, folder: Path) -> Station:
    """A relative path is meant from the station file, wherever the command was run."""
    update: dict[str, Any] = {}
    if station.lab.logo:
        update["lab"] = station.lab.model_copy(update={"logo": folder / station.lab.logo})
    if station.backups.folder:
        update["backups"] = station.backups.model_copy(update={"folder": folder / station.backups.folder})
    update["instruments"] = {
        name: each.model_copy(update={"port": str(folder / each.port)}) if each.driver == "file" else each
        for name, each in station.instruments.items()
    }
    return station.model_copy(update=update)
