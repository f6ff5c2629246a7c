"""Which instrument gave each field and cell that was weighed or typed, as the log has it."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from analysis.phrase import Phrase, joined
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.events import (
    FROM_BALANCE,
    CellsEntered,
    Event,
    FieldsEntered,
    InstrumentCopy,
    Moved,
    Started,
    StartedOnRig,
)
from daq.core.kind import INSTRUMENTS
from daq.core.reduced import InstrumentUse

_Giving = Started | FieldsEntered | CellsEntered


@dataclass(frozen=True)
class _Use:
    """`copy` is None for a weighing whose balance the log does not name."""

    name: str
    copy: InstrumentCopy | None
    utc_s: float


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.replace(";", ",").split(",") if name.strip()]


def _latest(standing: Sequence[Event]) -> Iterator[tuple[str, _Giving]]:
    """Each value that still stands, by its name, with the event that gave it."""
    latest: dict[tuple[int | None, str], _Giving] = {}
    for event in standing:
        if isinstance(event, CellsEntered):
            latest |= {(event.row, name): event for name in event.cells}
        elif isinstance(event, Started | FieldsEntered):
            latest |= {(None, name): event for name in event.fields}
    return ((name, event) for (_, name), event in latest.items())


def _uses(standing: Sequence[Event]) -> Iterator[_Use]:
    for name, event in _latest(standing):
        copies = [copy for copy in event.instruments if name in copy.gave]
        yield from (_Use(name, copy, event.utc_s) for copy in copies)
        if not copies and event.origins.get(name) == FROM_BALANCE:
            yield _Use(name, None, event.utc_s)


def instruments_standing(standing: Sequence[Event]) -> list[InstrumentCopy]:
    """Return the copies of the channels and pieces that gave a value which still stands."""
    return [use.copy for use in _uses(standing) if use.copy]


def named_in(standing: Sequence[Event]) -> dict[str, InstrumentCopy]:
    """Return the copies of the pieces and channels that the test's field of instruments names."""
    naming = (
        e
        for e in reversed(standing)
        if isinstance(e, Started | FieldsEntered) and INSTRUMENTS.name in e.fields
    )
    copies = next((event.instruments for event in naming), ())
    return {copy.channel: copy for copy in copies if INSTRUMENTS.name in copy.gave}


def origins_standing(standing: Sequence[Event]) -> dict[str, str]:
    """Return where each field's value came from, if it was not typed."""
    of_fields = _latest([event for event in standing if not isinstance(event, CellsEntered)])
    return {name: event.origins[name] for name, event in of_fields if name in event.origins}


def piece_copy(name: str, piece: Piece) -> InstrumentCopy:
    return InstrumentCopy(channel=name, driver="", calibration=None, gave=(INSTRUMENTS.name,), piece=piece)


def overdue_doubts(standing: Sequence[Event]) -> list[Phrase]:
    doubts = [
        Phrase(
            "The calibration of {channel} was due on {due}, before it was used here. Have it checked.",
            channel=use.copy.channel,
            due=str(due),
        )
        for use in _uses(standing)
        if use.copy and (dated := use.copy.piece or use.copy.calibration) and (due := dated.due)
        # A piece may be named long after it was used.
        if _date(standing[0].utc_s if use.copy.piece else use.utc_s) > due
    ]
    return list(dict.fromkeys(doubts))


def _date(utc_s: float) -> datetime.date:
    return datetime.datetime.fromtimestamp(utc_s, datetime.UTC).date()


def entered_with(standing: Sequence[Event], named: str) -> list[InstrumentUse]:
    """A row for each instrument and calibration. `named` is what the test's field of instruments holds."""
    gave: dict[tuple[str, str, str, bool], dict[str, None]] = {}
    pieces = []
    for use in _uses(standing):
        if use.copy and (piece := use.copy.piece):
            pieces.append(InstrumentUse(Phrase(piece.sort), use.copy.channel, "", piece.describe()))
        else:
            gave.setdefault((*_described(use.copy), use.name == INSTRUMENTS.name), {})[use.name] = None
    moves = [event for event in standing if isinstance(event, Moved) and not event.all_along]
    typed = Phrase("typed values")
    rows = [
        InstrumentUse(typed if by_eye else joined(", ", map(Phrase, names)), channel, driver, calibration)
        for (channel, driver, calibration, by_eye), names in gave.items()
    ]
    rows = [*pieces, *(row for move in moves for row in _left_behind(standing, move)), *rows]
    known = {row.channel for row in rows}
    unknown = [name for name in names_in(named) if name not in known]
    return [*rows, *(InstrumentUse(typed, name, "", Phrase("not recorded")) for name in unknown)]


def _left_behind(standing: Sequence[Event], move: Moved) -> Iterator[InstrumentUse]:
    """Return a row for the rig, and for each gauge and piece, that served the test until that move."""
    earlier, role = list(takewhile(lambda event: event is not move, standing)), Phrase("before the move")
    rig = next(event for event in reversed(earlier) if isinstance(event, StartedOnRig | Moved))
    yield InstrumentUse(role, rig.rig_name, "", "")
    for name, channel in rig.channels.items():
        if channel != move.channels[name]:
            yield InstrumentUse(role, channel.name, channel.driver, _calibration_text(channel.calibration))
    for name, copy in named_in(earlier).items():
        if copy.piece and name not in named_in([*earlier, move]):
            yield InstrumentUse(role, name, "", copy.piece.describe())


def _calibration_text(calibration: Calibration | None) -> Phrase:
    return calibration.describe() if calibration else Phrase("none: as the instrument reads")


def _described(copy: InstrumentCopy | None) -> tuple[str, str, str]:
    if copy is None:
        return "", "", Phrase("from a balance whose name and calibration were not recorded")
    return copy.channel, copy.driver, _calibration_text(copy.calibration)
