"""Holds a test's copies of its apparatus against what the station file says of them now."""

import datetime
from collections.abc import Iterator

from analysis.phrase import Phrase
from daq.core.finding import Finding, found
from daq.core.kind import INSTRUMENTS
from daq.procedures.apparatus import Used, apparatus_used
from daq.procedures.instruments import named_in, names_in
from daq.procedures.procedure import Procedure
from daq.station.model import Station


def apparatus_doubts(procedure: Procedure, station: Station) -> Iterator[Finding]:
    """A calibration that was made after the test is no correction, and casts no doubt on it."""
    begun = procedure.dated or datetime.date.fromtimestamp(procedure.opening.utc_s)
    for used in apparatus_used(procedure.events) if station.apparatus or station.channels else ():
        if now := _corrected(used, station, begun):
            text = Phrase(
                "The station file no longer agrees with this test's copy of {name}. It now has: {now}.",
                name=used.name,
                now=now,
            )
            yield found("apparatus corrected", text)
    if station.apparatus and not procedure.signatures.is_approved:
        yield from _without_copies(procedure, station)


def _without_copies(procedure: Procedure, station: Station) -> Iterator[Finding]:
    """Yield a doubt for each name that the test gives, and that was never held against the register."""
    known = {*named_in(procedure.standing), *station.channels, *station.rigs}
    for name in names_in(str(procedure.fields.get(INSTRUMENTS.name, ""))):
        if name not in known:
            text = Phrase(
                "{name} was not in the register when this test named it, so its calibration is not checked. "
                "Correct the name (m), or register the piece and choose it (i).",
                name=name,
            )
            yield found("apparatus unregistered", text.at(None, INSTRUMENTS.name))


def _corrected(used: Used, station: Station, begun: datetime.date) -> Phrase | None:
    """Return the words of the record that should take the copy's place, if there is one."""

    def replaces(date: datetime.date | None, certificate: str, is_only_record: bool) -> bool:
        is_same_record = is_only_record and (date, certificate) == (used.date, used.certificate)
        return is_same_record or bool(date and (used.date or datetime.date.min) < date < begun)

    if (piece := station.apparatus.get(used.name)) and piece.sort == used.sort:
        differs = piece.values != used.values and replaces(piece.date, piece.certificate, True)
        return piece.describe() if differs else None
    if used.sort != "channel" or not (channel := station.channels.get(used.name)):
        return None
    copy = used.values.get("calibration")
    is_gone = copy is not None and all(_rule(each.as_data()) != _rule(copy) for each in channel.calibrations)
    for each in reversed(channel.calibrations):
        if _rule(each.as_data()) != _rule(copy or {}) and replaces(each.date, each.certificate, is_gone):
            return each.describe()
    return None


def _rule(calibration: dict[str, object]) -> list[object]:
    return [calibration.get(key) for key in ("unit", "factor", "polynomial", "table")]
