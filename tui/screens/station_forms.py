"""Forms for the station file's laboratory and rigs."""

from asyncio import to_thread
from typing import Any

from pydantic import BaseModel

from analysis.phrase import Phrase, joined
from daq.access.apparatus import Offered
from daq.access.entering import Filled
from daq.access.station import (
    RIG_KINDS,
    Backups,
    Lab,
    Person,
    Station,
    covered_kinds,
    free_channels,
    save_sections,
)
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.units import convertible
from daq.core.wording import say
from tui.input_queue import ask
from tui.screens.dialogs import Confirm, Pick
from tui.screens.form import FormScreen
from tui.screens.settings import Setting, numbers, pairs, pairs_text, read_settings, settings_of, shown_values
from tui.session import Session
from tui.widgets.table import Cell, Column

DEFLECTION = Entry("deflection", text=True, hint="of the empty rig, kPa then mm: 100 0.02; 800 0.07")
RING_DEFLECTION = Entry("ring deflection", "mm/kN", 1e-6, 100, hint="if the dial sees it")
_RIG_ENTRIES = {
    "lever_ratio": Entry("lever ratio", "", 1, 100, required=True, hint="10 for a 10:1 arm"),
    "ring_diameter_mm": Entry("ring diameter", "mm", 5, 1000),
    "ring_height_mm": Entry("ring height", "mm", 1, 500),
    "deflection": DEFLECTION,
    "weights_kg": Entry("weights", text=True, hint="the sizes that the lab has, in kg: 0.5 1 2 5 10"),
    "dial_direction": Entry(
        "dial direction", choices=("increasing", "decreasing"), default="increasing", hint="with compression"
    ),
    "trigger_mm": Entry("trigger", "mm", 0.0001, 1, default=0.005, hint="3 gauge steps or more"),
    "ring_deflection_mm_per_kN": RING_DEFLECTION,
}


async def save(session: Session, sections: dict[tuple[str, ...], dict[str, Any]]) -> None:
    try:
        await to_thread(save_sections, session.station_path, sections)
    except InputError as error:
        raise InputError(say(error).removeprefix(f"{session.station_path}: ")) from None
    await session.station_changed()


def _channels_in(station: Station, unit: str) -> tuple[str, ...]:
    return tuple(name for name in station.channels if unit and convertible(station.unit(name), unit))


def standards_form(session: Session, station: Station) -> FormScreen:
    hint = Phrase("as on a report, such as ASTM D2166 or TS EN ISO 17892; blank for none")

    async def submit(filled: Filled) -> None:
        await save(session, {("standards",): filled.values})

    entries = [Entry(kind, text=True, hint=hint) for kind in covered_kinds()]
    return FormScreen(
        session, Phrase("The standard that a new test names"), entries, submit, station.standards
    )


def lab_form(session: Session, station: Station) -> FormScreen:
    sections: dict[tuple[str, ...], tuple[list[Setting], BaseModel]] = {
        ("lab",): (settings_of(Lab, Lab.model_fields, {"balance": _channels_in(station, "g")}), station.lab),
        ("backups",): (settings_of(Backups, Backups.model_fields), station.backups),
        (): (settings_of(Station, ["simulated"]), station),
    }
    now = {name: value for each in sections.values() for name, value in shown_values(*each).items()}

    async def submit(filled: Filled) -> None:
        # Only what was changed, so that a path stays relative to the file.
        changed = {
            names: [
                each
                for each in settings
                if each.read(filled.values[each.entry.name]) != each.read(now[each.entry.name])
            ]
            for names, (settings, _) in sections.items()
        }
        await save(
            session, {names: read_settings(each, filled.values) for names, each in changed.items() if each}
        )

    entries = [each.entry for settings, _ in sections.values() for each in settings]
    return FormScreen(session, Phrase("The laboratory"), entries, submit, now)


async def edit_people(session: Session, station: Station) -> None:
    yes = {True: Phrase("yes"), False: Phrase("no")}
    rows: list[list[Cell]] = [[n, p.role, yes[p.checks], yes[p.approves]] for n, p in station.people.items()]
    columns = (
        Column(Phrase("Name"), 20, 1),
        Column(Phrase("Role"), 20, 1),
        Column(Phrase("Checks"), 9),
        Column(Phrase("Approves"), 9),
    )
    listed: list[list[Cell]] = [*rows, [Phrase("Add a person"), "", "", ""]]
    if (chosen := await ask(Pick(session, Phrase("The lab's people"), columns, listed))) is None:
        return
    name, settings = next(iter(list(station.people)[chosen:]), None), settings_of(Person, Person.model_fields)
    hint = Phrase("blank takes this person off the list") if name else ""

    async def submit(filled: Filled) -> None:
        given = filled.values["name"]
        if given != name and given in station.people:
            raise InputError(Phrase("{name} is on the list already.", name=given))
        sections: dict[tuple[str, ...], dict[str, Any]] = {}
        if name and given != name:
            sections["people",] = {name: None}
        if given:
            sections["people", str(given)] = read_settings(settings, filled.values)
        await save(session, sections)

    entries = [Entry("name", text=True, required=not name, hint=hint), *(each.entry for each in settings)]
    values = {"name": name, **shown_values(settings, station.people.get(name or ""))}
    await ask(FormScreen(session, name or Phrase("A new person"), entries, submit, values))


async def move_channel(session: Session, station: Station, channel: str) -> None:
    others = [name for name in station.instruments if name != station.channels[channel].instrument]
    rows = [[name, station.instruments[name].driver, station.instruments[name].port] for name in others]
    columns = (
        Column(Phrase("Instrument"), 16),
        Column(Phrase("Driver"), 14),
        Column(Phrase("Port"), 20, stretch=1),
    )
    title = Phrase("Which instrument is {channel} on now?", channel=channel)
    if (chosen := await ask(Pick(session, title, columns, rows))) is not None:
        await save(session, {("channels", channel): {"instrument": others[chosen]}})


async def choose_rig_form(session: Session, station: Station) -> None:
    kinds = list(RIG_KINDS)
    chosen = await ask(
        Pick(
            session, Phrase("A rig for which test?"), [Column(Phrase("Test"), 20)], [[say(k)] for k in kinds]
        )
    )
    if chosen is not None:
        await ask(rig_form(session, station, kinds[chosen], None))


async def _ask_about_sharing(station: Station, kind: str, name: str | None, channels: dict[str, str]) -> None:
    """A probe may serve many rigs, and one press may be a rig of two kinds, so those are not asked about."""
    had = station.rigs[name].channels.values() if name else ()
    for role, channel in channels.items():
        others = [
            n for n, rig in station.rigs.items() if rig.kind == kind and channel in rig.channels.values()
        ]
        if others and role != "temperature" and channel not in had:
            shared = Phrase(
                "{other} has {channel} too. The two rigs could not run tests at once.",
                other=others[0],
                channel=channel,
            )
            if not await ask(Confirm(shared, Phrase("Save all the same"), Phrase("Go back"))):
                raise InputError(shared.at(None, role))


def rig_form(session: Session, station: Station, kind: str, name: str | None) -> FormScreen:
    needs = RIG_KINDS[kind]
    roles = {role: part for role, part in needs.roles.items() if part.unit}
    entries = (
        [] if name else [Entry("name", text=True, required=True, default=f"rig-{len(station.rigs) + 1}")]
    )
    for role, part in roles.items():
        if not (channels := _channels_in(station, part.unit)) and part.required:
            raise InputError(
                Phrase(
                    "No channel gives {needed} for the {role}. Add its instrument, or calibrate one.",
                    needed=part.unit,
                    role=say(role),
                )
            )
        if channels:
            choices = channels if part.required else ("", *channels)
            free = next((each for each in free_channels(station) if part.required and each in channels), None)
            entries.append(
                Entry(role, choices=choices, required=part.required, default=free, hint="a channel")
            )
    asked = {key: _RIG_ENTRIES[key] for key in needs.keys} | {
        key: Entry(own.label, own.unit, 0, required=own.required, hint=own.hint)
        for key, own in needs.own_keys.items()
    }
    usual = Offered.at_start(station, kind, name)
    entries += [*asked.values(), *usual.entries]
    values: dict[str, Value | None] = {}
    if name:
        rig = station.rigs[name]
        values = {**rig.channels, **{entry.name: getattr(rig, key, None) for key, entry in asked.items()}}
        values |= usual.values
        values["weights"] = " ".join(f"{size:.10g}" for size in rig.weights_kg)
        values["deflection"] = pairs_text(rig.deflection)

    async def submit(filled: Filled) -> None:
        given = filled.values
        if not name and given["name"] in station.rigs:
            raise InputError(
                Phrase("There is a rig called {name} already. Choose another name.", name=given["name"])
            )
        keys: dict[str, Any] = {
            "kind": kind,
            "channels": {role: given[role] for role in roles if given.get(role)},
        }
        keys |= {key: given[entry.name] for key, entry in asked.items()}
        if keys.get("weights_kg"):
            keys["weights_kg"] = numbers(keys["weights_kg"], "weights")
        if keys.get("deflection"):
            keys["deflection"] = pairs(keys["deflection"], "deflection")
        keys["apparatus"] = usual.chosen(given).names or None
        await _ask_about_sharing(station, kind, name, keys["channels"])
        await save(session, {("rigs", name or str(given["name"])): keys})

    title = joined(": ", [name or Phrase("A new rig"), say(kind)])
    return FormScreen(session, title, entries or [Entry("name", text=True)], submit, values)
