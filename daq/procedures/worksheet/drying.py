"""How long each tin has been in the oven, and whether its dry mass can be trusted.

A tin goes in when its wet mass is entered. The limits are usual practice, and have not been checked
against the text of any standard.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.phrase import Phrase
from daq.core.events import FROM_BALANCE, CellsEntered, Reweighed
from daq.core.finding import Finding, found

TOO_SOON, NOT_CONSTANT = "drying time", "constant mass"
_USUAL_S, _LEAST_S = 16 * 3600.0, 12 * 3600.0
# Two weighings show a constant mass only if they are this far apart.
BETWEEN_WEIGHINGS_S = 3600.0
# They may differ by this share of the wet soil, or by the last digit of a balance.
_CONSTANT_SHARE, _CONSTANT_G = 0.001, 0.02
# Masses that are typed so close together are being copied from paper, so their times say nothing.
_COPIED_WITHIN_S = 1800.0


@dataclass(frozen=True)
class Drying:
    in_utc_s: float
    # When it was last weighed dry.
    weighed_utc_s: float | None = None
    is_constant: bool = False
    doubt: Finding | None = None

    @property
    def due_utc_s(self) -> float | None:
        """Return when the tin should next be weighed, or None if it is dry."""
        if self.weighed_utc_s is None:
            return self.in_utc_s + _USUAL_S
        return self.weighed_utc_s + BETWEEN_WEIGHINGS_S if self.doubt else None


def dryings(entered: Sequence[CellsEntered]) -> dict[int, Drying]:
    """Return the drying of each row whose wet mass was entered at the station."""
    rows: dict[int, list[CellsEntered]] = {}
    for event in entered:
        rows.setdefault(event.row, []).append(event)
    return {row: drying for row, events in rows.items() if (drying := _drying(row, events))}


def _entries_of(name: str, events: Sequence[CellsEntered]) -> list[CellsEntered]:
    """Return those that gave the cell a value since it was last cleared."""
    giving: list[CellsEntered] = []
    for event in (each for each in events if name in each.cells):
        giving = [] if event.cells[name] is None else [*giving, event]
    return giving


def _drying(row: int, events: Sequence[CellsEntered]) -> Drying | None:
    tares, wets, drys = (_entries_of(name, events) for name in ("tin", "wet", "dry"))
    if not wets:
        return None
    # A typed correction does not move the time.
    on_the_pan = [event for event in wets if event.origins.get("wet") == FROM_BALANCE]
    in_utc_s = (on_the_pan[-1] if on_the_pan else wets[0]).utc_s
    if not drys:
        return Drying(in_utc_s)
    weighed_utc_s = drys[-1].utc_s
    if again := [event for event in drys if isinstance(event, Reweighed) and "dry" in event.before]:
        soil_g = _mass_g(wets, "wet") - _mass_g(tares, "tin")
        change_g = abs(float(again[-1].before["dry"]) - _mass_g(drys, "dry"))
        if round(change_g, 6) <= max(_CONSTANT_G, _CONSTANT_SHARE * soil_g):
            return Drying(in_utc_s, weighed_utc_s, is_constant=True)
        text = Phrase(
            "Row {row}: the dry mass changed by {change:.2f} g between its last two weighings, so it is not "
            "yet constant. Dry it for another hour, and weigh it again.",
            row=row + 1,
            change=change_g,
        )
        return Drying(in_utc_s, weighed_utc_s, doubt=found(NOT_CONSTANT, text.at(row, "dry")))
    if not (0 if on_the_pan else _COPIED_WITHIN_S) <= weighed_utc_s - in_utc_s < _LEAST_S:
        return Drying(in_utc_s, weighed_utc_s)
    text = Phrase(
        "Row {row}: the dry mass was taken only {time} after the wet, so the soil may not be dry. Dry it for "
        "another hour, and weigh it again.",
        row=row + 1,
        time=Phrase("{hours:.1f} h", hours=(weighed_utc_s - in_utc_s) / 3600),
    )
    return Drying(in_utc_s, weighed_utc_s, doubt=found(TOO_SOON, text.at(row, "dry")))


def _mass_g(entries: Sequence[CellsEntered], name: str) -> float:
    return float(entries[-1].cells[name] or 0.0) if entries else 0.0
