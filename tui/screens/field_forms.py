"""The forms that start a test and that change its fields."""

from asyncio import to_thread
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from typing import Any

from analysis.phrase import Phrase, joined
from daq.access.apparatus import Kit, Offered, cautions, named_on
from daq.access.client import Client
from daq.access.entering import Filled, Values, fields_entered, first_values, start_form_of, worksheet_form_of
from daq.access.instruments import station_at
from daq.access.procedures import LIVE_PROCEDURES, LiveProcedure, Procedure, StartForm, find_kind
from daq.access.samples import Offer, sample_offers
from daq.access.standards import foreseen_deviations
from daq.access.station import Station
from daq.core.errors import InputError
from daq.core.events import Event
from daq.core.kind import JOB_FIELDS, SAMPLE_FIELDS, STANDARD, Entry
from daq.core.record import Value
from daq.core.rig import Rig
from daq.core.wording import say
from tui.input_queue import ask
from tui.screens.apparatus.form import KitForm
from tui.screens.apparatus.register import station_date
from tui.screens.dialogs import Confirm
from tui.screens.form import FormScreen
from tui.screens.picture_boxes import picture_entries, picture_events
from tui.session import Session

# These are asked first; the rest of a sample's fields can wait until after the specimen's.
_FIRST = ("project", "location", "sample", "depth", "operator")


def _entries(kind: str, live: type[LiveProcedure] | None, rig: Rig | None) -> list[Entry]:
    hidden = live.hidden_on(rig) if live and rig else ()
    needed = live.needed_on(rig) if live and rig else ()
    first = [entry for name in _FIRST for entry in SAMPLE_FIELDS if entry.name == name]
    own = [
        replace(e, required=bool(live) and (e.required or e.name in needed)) for e in find_kind(kind).fields
    ]
    # The standard is filled in already, so it follows what has to be typed.
    own = sorted((e for e in own if e.name not in hidden), key=lambda e: (e.later, e == STANDARD))
    return [*first, *own, *(e for e in SAMPLE_FIELDS if e not in first)]


def _asked_at_first(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry not in JOB_FIELDS and not entry.later]


def _prepare(client: Client, station: Station, kind: str, sample: Mapping[str, Value]) -> dict[str, Value]:
    """Return the form's first values. Loading the kind is slow at first, so that is done here too."""
    find_kind(kind)
    return first_values(client, station, kind, sample)


def _offers(
    client: Client, known: Mapping[str, Value], own_id: int | None = None
) -> Callable[[Values], Awaitable[Mapping[str, Offer]]]:
    async def find(sample: Values) -> Mapping[str, Offer]:
        fields = {name: value for name, value in {**known, **sample}.items() if value is not None}
        return await to_thread(sample_offers, client, fields, own_id)

    return find


async def _with_apparatus(
    session: Session, station: Station, kit: Kit, rig_name: str | None, form: StartForm
) -> StartForm:
    """Return the form with its pieces named, but ask first if one has expired or does not fit."""
    form = named_on(form, kit, station, rig_name)
    said = await to_thread(cautions, station, kit, form, rig_name, station_date(session))
    if said and not await ask(Confirm(joined(" ", said), Phrase("Start all the same"), Phrase("Go back"))):
        raise InputError(said[0])
    return form


def _with_slots(entries: list[Entry], offered: Offered) -> list[Entry]:
    """Return the entries with the pieces before the fields that they fill."""
    return [*entries[: len(_FIRST)], *offered.entries, *entries[len(_FIRST) :]]


def _chosen(offered: Offered, filled: Filled) -> Kit:
    """Return the pieces, and take their names out of the form's values, since they are no fields."""
    return offered.chosen({entry.name: filled.values.pop(entry.name) for entry in offered.entries})


def _usual(offered: Offered, suggested: Mapping[str, Value]) -> Values:
    return {**suggested, **offered.values, **offered.kit.fills(Kit(offered.kit.kind, {}), suggested)}


async def _confirmed(session: Session, kind: str, form: StartForm) -> StartForm:
    """Return the form, but ask first if the test would deviate from its standard."""
    if deviations := foreseen_deviations(kind, form):
        question = Phrase("{deviations} The report will say so.", deviations=joined(" ", deviations))
        if not await ask(Confirm(question, Phrase("Start all the same"), Phrase("Go back"))):
            name = deviations[0].cell[1] if deviations[0].cell else STANDARD.name
            see = Phrase("{deviation} See the field '{name}'.", deviation=deviations[0], name=Phrase(name))
            raise InputError(see.at(None, name))
    return form


def _after_keys(sample: Mapping[str, Value]) -> str | None:
    """The first thing typed would otherwise replace the project of a sample that was chosen."""
    return "operator" if sample else None


async def start_form(
    session: Session, station: Station, rig_name: str, sample: Mapping[str, Value]
) -> FormScreen:
    """Gives the new test's number."""
    client, rig = session.client, station.rigs[rig_name]
    values = await to_thread(_prepare, client, station, rig.kind, sample)
    live = LIVE_PROCEDURES[rig.kind]
    plan, suggested = live.plan_entries(station, rig), live.suggested_fields(rig)
    entries = [entry for entry in _entries(rig.kind, live, rig) if entry.name not in live.final_fields]
    entries = _asked_at_first(entries)
    offered = Offered.at_start(station, rig.kind, rig_name)
    entries = _with_slots(entries, offered)
    after = max(index for index, entry in enumerate(entries) if entry.required or entry.name in _FIRST) + 1

    async def start(filled: Filled) -> int:
        live.read_plan({entry.name: filled.values[entry.name] for entry in plan})
        kit = _chosen(offered, filled)
        form = await to_thread(start_form_of, session.workplace, filled, sample, suggested, plan)
        form = await _with_apparatus(session, station, kit, rig_name, form)
        return await to_thread(client.start, rig_name, rig.kind, await _confirmed(session, rig.kind, form))

    title = Phrase("New {kind} test on {rig}", kind=say(rig.kind), rig=rig_name)
    title = Phrase("{title} (SIMULATED)", title=title) if station.simulated else title
    ordered = [*entries[:after], *plan, *entries[after:]]
    return KitForm(
        offered,
        session,
        title,
        ordered,
        start,
        values | _usual(offered, suggested),
        Phrase("Start"),
        find_offers=_offers(client, {}),
        begin_at=_after_keys(sample),
    )


async def worksheet_form(session: Session, kind: str, sample: Mapping[str, Value]) -> FormScreen:
    """Gives the new test's number."""
    client = session.client

    async def start(filled: Filled) -> int:
        kit = _chosen(offered, filled)
        form = await to_thread(worksheet_form_of, client, session.workplace, filled, sample)
        form = await _with_apparatus(session, station, kit, None, form)
        return await to_thread(client.start_worksheet, kind, await _confirmed(session, kind, form))

    station = await to_thread(station_at, session.station_path)
    values = await to_thread(_prepare, client, station, kind, sample)
    offered = Offered.at_start(station, kind, None)
    entries = _with_slots(_asked_at_first(_entries(kind, None, None)), offered)
    return KitForm(
        offered,
        session,
        Phrase("New {kind} test", kind=say(kind)),
        entries,
        start,
        values,
        Phrase("Start"),
        find_offers=_offers(client, {}),
        begin_at=_after_keys(sample),
    )


def fields_form(
    session: Session, test_id: int, procedure: Procedure, submit: Callable[[Event], Awaitable[Any]]
) -> FormScreen:
    """The fields that are known last come first."""
    client = session.client
    live = procedure if isinstance(procedure, LiveProcedure) else None
    entries = _entries(procedure.kind, type(live) if live else None, live.rig if live else None)
    final = [entry for name in procedure.final_fields for entry in entries if entry.name == name]
    reason = Entry("reason", text=True, hint="needed to change a value once the test has ended")
    rest, picture = [entry for entry in entries if entry not in final], picture_entries(procedure)
    ordered = [*final, *picture, *rest, reason] if final else [*rest, *picture, reason]

    async def save(filled: Filled) -> None:
        why = filled.values.pop("reason")
        pictures = await picture_events(procedure, filled.values)
        at, because = session.workplace, str(why) if why else None
        if entered := await to_thread(fields_entered, client, at, procedure, entries, filled, because):
            await submit(entered)
        for event in pictures:
            await submit(event)

    offers = _offers(client, procedure.fields, test_id)
    return FormScreen(
        session,
        Phrase("Test {test}: masses and details", test=test_id),
        ordered,
        save,
        procedure.fields,
        find_offers=offers,
    )
