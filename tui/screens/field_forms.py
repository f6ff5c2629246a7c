"""The forms that start a test and that change its fields."""

from asyncio import to_thread
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.phrase import Phrase, joined
from daq.access.apparatus import Kit, Offered, cautions, named_on
from daq.access.client import Client
from daq.access.entering import Filled, Values, fields_entered, first_values, start_form_of, worksheet_form_of
from daq.access.forms import Remembered, can_wait, remembered_values, start_doubts
from daq.access.instruments import station_at
from daq.access.procedures import LIVE_PROCEDURES, LiveProcedure, Procedure, StartForm, find_kind
from daq.access.samples import Offer, sample_offers
from daq.access.standards import foreseen_deviations
from daq.access.station import Station
from daq.core.errors import InputError, fix_of, message_of
from daq.core.events import Event
from daq.core.kind import JOB_FIELDS, SAMPLE_FIELDS, STANDARD, Entry
from daq.core.record import Value
from daq.core.rig import Rig
from daq.core.wording import say
from tui.input_queue import ask
from tui.screens.apparatus.form import KitForm
from tui.screens.apparatus.register import station_date
from tui.screens.dialogs import Confirm
from tui.screens.form import FormLayout, FormScreen
from tui.screens.picture_boxes import picture_entries, picture_events
from tui.session import Session

# These are asked first; the rest of a sample's fields can wait until after the specimen's.
_FIRST = ("project", "location", "sample", "depth", "operator")
_GROUPS = _AFTER, _SAMPLE, _APPARATUS, _SPECIMEN, _PLAN, _PICTURE = (
    Phrase("After the test"),
    Phrase("Sample"),
    Phrase("Apparatus"),
    Phrase("Specimen"),
    Phrase("Plan"),
    Phrase("Picture"),
)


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


def _grouped(entries: Sequence[Entry], headings: Mapping[str, str]) -> tuple[list[Entry], dict[str, str]]:
    """Return the entries group by group, with each one's heading. `headings` has the form's own groups."""
    of_sample = {entry.name for entry in SAMPLE_FIELDS}
    groups = {e.name: headings.get(e.name, _SAMPLE if e.name in of_sample else _SPECIMEN) for e in entries}
    return sorted(entries, key=lambda entry: _GROUPS.index(groups[entry.name])), groups


def _start_layout(
    entries: Sequence[Entry], offered: Offered, plan: Sequence[Entry], kept: Mapping[str, Remembered]
) -> tuple[list[Entry], FormLayout]:
    """Return a start form's entries in order, and their layout. What is remembered is never folded away."""
    headings = {e.name: _APPARATUS for e in offered.entries} | {e.name: _PLAN for e in plan}
    ordered, groups = _grouped([*entries, *plan], headings)
    folded = [e.name for e in ordered if can_wait(e) and e.name not in kept and e not in offered.entries]
    hints = {name: Phrase("as in test {test}", test=each.test_id) for name, each in kept.items()}
    return ordered, FormLayout(groups, folded, hints)


async def _remembered(
    client: Client, kind: str, rig: str | None, given: Values, entries: Collection[Entry]
) -> dict[str, Remembered]:
    """Return what is remembered for the entries that have no value yet."""
    blank = [entry for entry in entries if given.get(entry.name) is None]
    return await to_thread(remembered_values, client, kind, rig, given.get("project"), blank)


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


def _first_box(sample: Mapping[str, Value], values: Values) -> str | None:
    """Return where the cursor begins. What is typed first must not replace a name that is filled in."""
    return "operator" if sample else "sample" if values.get("project") else None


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
    given = values | _usual(offered, suggested)
    kept = await _remembered(client, rig.kind, rig_name, given, [*entries, *plan])
    ordered, layout = _start_layout(entries, offered, plan, kept)

    async def start(filled: Filled) -> int:
        try:
            live.read_plan({entry.name: filled.values[entry.name] for entry in plan})
        except InputError as error:
            # Unless it names its own box, it is about the plan's first.
            problem = Phrase("{problem}", problem=message_of(error))
            raise InputError(problem.at(None, fix_of(error).entry or plan[0].name)) from error
        kit = _chosen(offered, filled)
        form = await to_thread(start_form_of, session.workplace, filled, sample, suggested, plan)
        form = await _with_apparatus(session, station, kit, rig_name, form)
        for doubt in start_doubts(station, rig_name, form):
            if not await ask(Confirm(doubt.text, Phrase("Start all the same"), Phrase("Go back"))):
                raise InputError(doubt.text)
        return await to_thread(client.start, rig_name, rig.kind, await _confirmed(session, rig.kind, form))

    title = Phrase("New {kind} test on {rig}", kind=say(rig.kind), rig=rig_name)
    title = Phrase("{title} (SIMULATED)", title=title) if station.simulated else title
    return KitForm(
        offered,
        session,
        title,
        ordered,
        start,
        given | {name: each.value for name, each in kept.items()},
        Phrase("Start"),
        find_offers=_offers(client, {}),
        begin_at=_first_box(sample, given),
        layout=layout,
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
    given: Values = {**values}
    kept = await _remembered(client, kind, None, given, entries)
    ordered, layout = _start_layout(entries, offered, (), kept)
    return KitForm(
        offered,
        session,
        Phrase("New {kind} test", kind=say(kind)),
        ordered,
        start,
        given | {name: each.value for name, each in kept.items()},
        Phrase("Start"),
        find_offers=_offers(client, {}),
        begin_at=_first_box(sample, given),
        layout=layout,
    )


def fields_form(
    session: Session, test_id: int, procedure: Procedure, submit: Callable[[Event], Awaitable[Any]]
) -> FormScreen:
    """Return the form of a test's fields. Those that are known last come first, and Reason stays in view."""
    client = session.client
    live = procedure if isinstance(procedure, LiveProcedure) else None
    entries = _entries(procedure.kind, type(live) if live else None, live.rig if live else None)
    final = [entry for name in procedure.final_fields for entry in entries if entry.name == name]
    reason = Entry("reason", text=True, hint="needed to change a value once the test has ended")
    rest, picture = [entry for entry in entries if entry not in final], picture_entries(procedure)
    headings = {e.name: _AFTER for e in final} | {e.name: _PICTURE for e in picture}
    ordered, groups = _grouped([*final, *rest, *picture], headings)
    has_ended = procedure.status != "open"
    folded = [e.name for e in rest if can_wait(e) or e in JOB_FIELDS or (has_ended and final)]
    layout = FormLayout(groups, folded + [reason.name] * (not has_ended), pins_last=True)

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
        [*ordered, reason],
        save,
        procedure.fields,
        find_offers=offers,
        layout=layout,
    )
