"""The apparatus that a test now stands on, as its log has copied it."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daq.core.calibration import Calibration
from daq.core.events import Event
from daq.procedures.catalogue import procedure_of
from daq.procedures.instruments import instruments_standing
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure


@dataclass(frozen=True)
class Used:
    """A registered piece, a channel or a rig, as it stood when the test took it up."""

    name: str
    # It is one of the register's sorts, or "channel", or "rig".
    sort: str
    date: datetime.date | None
    due: datetime.date | None
    certificate: str
    # A piece's sizes, or a channel's calibration, by their keys in the station file.
    values: Mapping[str, Any]


def apparatus_used(events: Sequence[Event]) -> list[Used]:
    """Return each copy that stands, once. One that was undone or replaced is left out."""
    found = list(_used(procedure_of(events)))
    return [each for at, each in enumerate(found) if each not in found[:at]]


def _used(procedure: Procedure) -> Iterator[Used]:
    if isinstance(procedure, LiveProcedure):
        if procedure.before_move:
            yield from _used(procedure.before_move)
        yield Used(procedure.rig_name, "rig", None, None, "", {})
        yield from (_channel(s.channel, s.calibration) for s in procedure.sources.values() if s.channel)
    for copy in instruments_standing(procedure.standing):
        if piece := copy.piece:
            yield Used(copy.channel, piece.sort, piece.date, piece.due, piece.certificate, piece.values)
        else:
            yield _channel(copy.channel, copy.calibration)


def _channel(name: str, calibration: Calibration | None) -> Used:
    if calibration is None:
        return Used(name, "channel", None, None, "", {})
    values = {"calibration": calibration.as_data()}
    return Used(name, "channel", calibration.date, calibration.due, calibration.certificate, values)
