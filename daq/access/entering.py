"""Turns what a person types or weighs into events, by the rules that every front end must follow."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.access import tins
from daq.access.client import Client
from daq.access.instruments import instruments_used, station_at
from daq.access.stored import find_tests
from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.events import FROM_BALANCE, CellsEntered, FieldsEntered, Reweighed
from daq.core.kind import GS_SOURCE, INSTRUMENTS, JOB_FIELDS, SCHEDULE_FIELDS, STANDARD, Entry
from daq.core.record import Value
from daq.core.sample import KEY_FIELDS
from daq.core.units import convertible
from daq.procedures.actions import StartForm
from daq.procedures.instruments import names_in
from daq.procedures.kit import Kit
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure
from daq.procedures.worksheet.drying import BETWEEN_WEIGHINGS_S, TOO_SOON
from daq.procedures.worksheet.procedure import Worksheet, cell_value
from daq.station.model import Station

Values = dict[str, Value | None]
# So many tests show what a lab does now.
_LATELY = 200


@dataclass
class Filled:
    """What a person has put in a form."""

    values: Values
    # The balance or the other test that gave a value, by the value's name.
    origins: dict[str, str] = field(default_factory=dict)
    weighed: set[str] = field(default_factory=set)


class Workplace(NamedTuple):
    """The station file and the name of its balance, from which an event copies its instruments."""

    station: Path
    balance: str | None = None


class ProposedCell(NamedTuple):
    event: CellsEntered
    # The person must say yes to this before the event is stored.
    confirmation: Phrase | None


def propose_cell(
    client: Client,
    at: Workplace,
    sheet: Worksheet,
    row: int,
    entry: Entry,
    value: Value | None,
    weighed: bool,
    on_a_tray: bool = False,
) -> ProposedCell:
    """Return the event that fills one cell. A tin's number brings its remembered tare with it.

    A later dry mass is a second weighing if it is `weighed` or `on_a_tray`. Otherwise it is a correction.
    """
    if weighed and isinstance(value, float):
        _check_weighed_mass(entry, value)
    cells: Values = {entry.name: value}
    origins: dict[str, str] = {entry.name: FROM_BALANCE} if weighed else {}
    confirmation = None
    if entry.name == tins.TARE and isinstance(value, float):
        confirmation = tins.tare_query(client, sheet, row, value)
    if entry.name == tins.NUMBER and value:
        confirmation = tins.number_query(client, sheet, row, str(value))
    # A tare that came with the number goes with it too, when that was mistyped.
    if entry.name == tins.NUMBER and sheet.origin(row, tins.TARE) in (None, tins.REMEMBERED):
        tare_g = tins.remembered_tare(client, str(value), sheet.simulated) if value else None
        if tare_g is not None:
            cells[tins.TARE], origins[tins.TARE] = tare_g, tins.REMEMBERED
        elif cell_value(sheet.table, row, tins.TARE) is not None:
            cells[tins.TARE] = None
    used = instruments_used(at.station, at.balance if weighed else None, [entry.name], {})
    simulated = weighed and client.is_simulated()
    is_dry, now_utc_s = entry.name == "dry" and value is not None, client.utc_s()
    last_utc_s = sheet.dryings[row].weighed_utc_s if is_dry and row in sheet.dryings else None
    is_again = (weighed or on_a_tray) and last_utc_s and now_utc_s - last_utc_s >= BETWEEN_WEIGHINGS_S
    made = Reweighed if is_again else CellsEntered
    event = made(row=row, cells=cells, origins=origins, instruments=used, simulated=simulated)
    if is_dry and not is_again:
        drying = sheet.after(event.stamped(0.0, now_utc_s)).dryings.get(row)
        if drying and drying.doubt and drying.doubt.topic == TOO_SOON:
            confirmation = Phrase("{doubt} Keep this mass meanwhile?", doubt=drying.doubt.text)
    return ProposedCell(event, confirmation)


def _check_weighed_mass(entry: Entry, mass_g: float) -> None:
    """Raise InputError if the balance cannot have been at zero."""
    if entry.name == tins.TARE:
        tins.check_weighed_tare(mass_g)
    if problem := entry.range_problem(mass_g):
        raise InputError(
            Phrase(
                "The balance reads {mass:g} g, but '{name}' {problem}. Check its zero.",
                mass=mass_g,
                name=entry.name,
                problem=problem,
            )
        )


def commonest_kind(client: Client, kinds: Collection[str]) -> str:
    """Return the one of `kinds` that the lab has lately done most often. A new lab gets water content."""
    latest = [test.kind for test in find_tests(client) if test.kind in kinds][-_LATELY:]
    return Counter(["water content", *latest]).most_common(1)[0][0]


def first_values(
    client: Client, station: Station, kind: str, sample: Mapping[str, Value]
) -> dict[str, Value]:
    """Return what a new test's form begins with: the lab's standard, the last test's job, and who is there.

    A `sample` that is given is kept as it is, so its blank location stays blank.
    """
    standard: dict[str, Value] = {STANDARD.name: station.standards[kind]} if kind in station.standards else {}
    names = [name for name in ("project", "location") if not sample]
    return (
        standard
        | {name: getattr(test, name) for test in find_tests(client)[-1:] for name in names}
        | {**sample}
        | {"operator": client.person}
    )


def start_form_of(
    at: Workplace,
    filled: Filled,
    sample: Mapping[str, Value],
    suggested: Mapping[str, Value],
    plan: Collection[Entry] = (),
) -> StartForm:
    """Return what starts a test. The job's details come from `sample`, unless the form names another."""
    given = {name: value for name, value in _with_gs_source(filled, {}).items() if value is not None}
    planned = {entry.name: given.pop(entry.name, None) for entry in plan}
    is_same = all(filled.values.get(name) == sample[name] for name in KEY_FIELDS if name in sample)
    unasked = {
        e.name: sample[e.name] for e in (*JOB_FIELDS, *SCHEDULE_FIELDS) if is_same and e.name in sample
    }
    used = instruments_used(at.station, at.balance, filled.weighed & given.keys(), given)
    return {
        "fields": {**unasked, **suggested, **given},
        "plan": planned,
        "origins": filled.origins,
        "instruments": [each.model_dump(mode="json") for each in used],
    }


def worksheet_form_of(
    client: Client, at: Workplace, filled: Filled, sample: Mapping[str, Value]
) -> StartForm:
    """Return what starts a worksheet. On a simulated bench, the test is marked as simulated."""
    return start_form_of(at, filled, sample, {"simulated": "yes"} if client.is_simulated() else {})


def fields_entered(
    client: Client,
    at: Workplace,
    seen: Procedure,
    entries: Collection[Entry],
    filled: Filled,
    reason: str | None,
) -> FieldsEntered | None:
    """Return the event for those of the form's `entries` that have been changed, if any have."""
    shown = {entry.name: seen.fields.get(entry.name, entry.default) for entry in entries}
    # The same number from another source is a change too.
    origins = seen.borrowed().origins
    retaken = {name for name in origins if filled.origins.get(name, origins[name]) != origins[name]}
    changed = {
        name: value
        for name, value in _with_gs_source(filled, shown).items()
        if value != shown[name] or name in retaken
    }
    if not changed:
        return None
    kit = _kit_named(at, seen, changed)
    # What the person changed comes first, since a refusal names the first.
    changed = changed | kit.fills(Kit.in_test(seen), seen.fields | changed) | changed
    kit.check(seen.fields | changed, seen.channels if isinstance(seen, LiveProcedure) else {})
    used = instruments_used(at.station, at.balance, filled.weighed & changed.keys(), changed)
    return FieldsEntered(
        fields=changed,
        origins=filled.origins,
        instruments=(*used, *kit.copies) if INSTRUMENTS.name in changed else used,
        reason=reason,
        simulated=bool(filled.weighed) and client.is_simulated(),
    )


def _kit_named(at: Workplace, seen: Procedure, changed: Values) -> Kit:
    """Return the pieces that the test names after these changes. It keeps the copies that it has."""
    kit = Kit.in_test(seen)
    if INSTRUMENTS.name not in changed:
        return kit
    known = station_at(at.station).apparatus | dict(kit.pieces.values())
    names = names_in(str(changed[INSTRUMENTS.name] or ""))
    return Kit.of(seen.kind, ((name, known[name]) for name in names if name in known))


def other_calibrations(test: LiveProcedure, station: Station) -> list[tuple[str, str, Calibration]]:
    """Return each role, channel and calibration by which the test's raw readings could be converted again.

    Its own channels come first. Another channel's is offered too, since the wrong ring may have been named.
    """
    offered = [
        (role, name, calibration)
        for role, source in test.sources.items()
        for name, channel in station.channels.items()
        if source.channel and station.raw_unit(name) == source.raw_unit
        for calibration in reversed(channel.calibrations)
        if calibration != source.calibration and convertible(calibration.unit, source.unit)
    ]
    return sorted(offered, key=lambda each: each[1] != test.sources[each[0]].channel)


def _with_gs_source(filled: Filled, shown: Mapping[str, Value | None]) -> Values:
    """A Gs from the sample's own test is measured. One that is typed over it is not known to be measured."""
    values, gs, source = filled.values, "specific gravity", GS_SOURCE.name
    if gs in filled.origins:
        return values | {source: "measured"}
    if shown.get(gs) not in (None, values.get(gs)) and values.get(source) == shown.get(source) == "measured":
        return values | {source: None}
    return values
