"""Which instrument gave each field and cell that was weighed or typed, as the log has it."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.phrase import Phrase, joined
from daq.core.events import FROM_BALANCE, CellsEntered, Event, FieldsEntered, InstrumentCopy, Started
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


def overdue_doubts(standing: Sequence[Event]) -> list[Phrase]:
    doubts = [
        Phrase(
            "The calibration of {channel} was due on {due}, before it was used here. Have it checked.",
            channel=use.copy.channel,
            due=str(due),
        )
        for use in _uses(standing)
        if use.copy and (due := use.copy.calibration and use.copy.calibration.due)
        if datetime.datetime.fromtimestamp(use.utc_s, datetime.UTC).date() > due
    ]
    return list(dict.fromkeys(doubts))


def entered_with(standing: Sequence[Event], named: str) -> list[InstrumentUse]:
    """A row for each instrument and calibration. `named` is what the test's field of instruments holds."""
    gave: dict[tuple[str, str, str, bool], dict[str, None]] = {}
    for use in _uses(standing):
        gave.setdefault((*_described(use.copy), use.name == INSTRUMENTS.name), {})[use.name] = None
    typed = Phrase("typed values")
    rows = [
        InstrumentUse(typed if by_eye else joined(", ", map(Phrase, names)), channel, driver, calibration)
        for (channel, driver, calibration, by_eye), names in gave.items()
    ]
    known = {row.channel for row in rows}
    unknown = [name for name in names_in(named) if name not in known]
    return [*rows, *(InstrumentUse(typed, name, "", Phrase("not recorded")) for name in unknown)]


def _described(copy: InstrumentCopy | None) -> tuple[str, str, str]:
    if copy is None:
        return "", "", Phrase("from a balance whose name and calibration were not recorded")
    calibration = copy.calibration.describe() if copy.calibration else Phrase("none: as the instrument reads")
    return copy.channel, copy.driver, calibration
