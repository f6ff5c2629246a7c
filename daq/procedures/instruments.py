"""Which instrument gave each field and cell that was weighed or typed, as the log has it."""

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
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
from daq.core.record import Record
from daq.core.reduced import InstrumentUse
from daq.core.units import convert, convertible
from daq.profiles import profiles

_Giving = Started | FieldsEntered | CellsEntered
# A ring wears, and a specimen may be trimmed short of it. Any other value may only have been rounded.
_TOLERANCES, _ROUNDING = {"diameter": 0.03, "height": 0.03}, 0.005
# The field in which a sheet gives the factor of each role's gauge, with the field's usual unit.
_FACTORS = {"load": ("ring factor", "N/div"), "dial": ("dial factor", "mm/div")}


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


def disagreements(record: Record, copies: Iterable[InstrumentCopy]) -> Iterator[Phrase]:
    """Yield a doubt for each field that differs from the piece which the test names."""
    for name, piece in ((copy.channel, copy.piece) for copy in copies if copy.piece):
        for field, own in _values_of(piece, record):
            given, tolerance = record.fields.get(field), _TOLERANCES.get(field, _ROUNDING)
            if isinstance(given, float) and not any(math.isclose(given, v, rel_tol=tolerance) for v in own):
                yield Phrase(
                    "The {field} differs from that of {name} in the register, by {percent:.1f} %. "
                    "Correct the value, or name the piece that was used.",
                    field=Phrase(field),
                    name=name,
                    percent=min(100 * abs(given - v) / abs(v or given) for v in own),
                ).at(None, field)


def _values_of(piece: Piece, record: Record) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Yield each field that the piece has a value for, with the values that it allows."""
    profile = profiles().get(record.kind)
    for slot in (slot for slot in (profile.apparatus if profile else ()) if piece.sort in slot.sorts):
        for key, field in slot.fills.items():
            if (own := getattr(piece, key)) not in (None, ()):
                yield field, own if isinstance(own, tuple) else (own,)
        if slot.role in _FACTORS and (rule := piece.calibration) and rule.factor:
            field, usual = _FACTORS[slot.role]
            unit, _, per = record.units.get(field, usual).partition("/")
            if per == rule.raw_unit and convertible(rule.unit, unit):
                yield field, (abs(convert(rule.factor, rule.unit, unit)),)


def overdue_doubts(standing: Sequence[Event], dated: datetime.date | None = None) -> list[Phrase]:
    """Return a doubt for each calibration that was not in force. `dated` is a worksheet's own date."""
    doubts = [
        Phrase(
            "The calibration of {channel} was due on {due}, before it was used here. Have it checked.",
            channel=use.copy.channel,
            due=str(due),
        )
        for use in _uses(standing)
        if use.copy and (record := use.copy.piece or use.copy.calibration) and (due := record.due)
        # A piece may be named long after it was used.
        if (
            (dated if use.name == INSTRUMENTS.name else None)
            or _date(standing[0].utc_s if use.copy.piece else use.utc_s)
        )
        > due
    ]
    doubts += [
        Phrase(
            "The calibration of {name} is dated {date}, after the test. Check the one that was in force.",
            name=name,
            date=str(record.date),
        )
        for name, copy in named_in(standing).items()
        if dated and (record := copy.piece or copy.calibration) and record.date and record.date > dated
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
