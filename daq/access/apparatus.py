"""Naming a test's apparatus, changing it afterwards, and what to warn of before a specimen is spent."""

import datetime
from collections.abc import Mapping

from analysis.phrase import Phrase
from daq.core.apparatus import Piece
from daq.core.errors import InputError
from daq.core.events import FieldsEntered, Moved
from daq.core.kind import INSTRUMENTS, Entry
from daq.core.record import Record, Value
from daq.kinds import find_kind
from daq.procedures.actions import StartForm
from daq.procedures.catalogue import LIVE_PROCEDURES
from daq.procedures.instruments import disagreements
from daq.procedures.kit import Kit, Values
from daq.procedures.live import LiveProcedure, channel_copy
from daq.procedures.procedure import Procedure
from daq.profiles.apparatus import SORTS
from daq.station.due import Due, due_list
from daq.station.model import Station

__all__ = [
    "SORTS",
    "Due",
    "Kit",
    "Offered",
    "cautions",
    "changed",
    "due_list",
    "moved",
    "named_on",
    "offered_on",
    "rigs_for",
]


class Offered:
    """The pieces among which a form lets a person choose. It has no entries if the lab registers none."""

    def __init__(self, station: Station, kit: Kit, of_rig_only: bool = False) -> None:
        self.kit = kit
        self.slots = [slot for slot in kit.slots if slot.of_rig or not of_rig_only]
        self._options: dict[str, dict[str, tuple[str, Piece]]] = {slot.name: {} for slot in self.slots}
        for slot in self.slots:
            options, own = self._options[slot.name], kit.pieces.get(slot.name)
            options |= {own[0]: own} if own else {}
            for name, piece in station.apparatus.items():
                if piece.sort in slot.sorts and (name, piece) != own:
                    # The register may have been corrected since the test took its copy.
                    options[f"{name} *" if name in options else name] = name, piece

    @classmethod
    def at_start(cls, station: Station, kind: str, rig_name: str | None) -> "Offered":
        usual = station.rigs[rig_name].apparatus if rig_name else ()
        return cls(station, Kit.of(kind, ((name, station.apparatus[name]) for name in usual)))

    @property
    def entries(self) -> list[Entry]:
        return [
            Entry(name, choices=("", *options), hint=_hint(options))
            for name, options in self._options.items()
            if options
        ]

    @property
    def values(self) -> dict[str, Value]:
        return {slot: name for slot, (name, _) in self.kit.pieces.items()}

    @property
    def filled_entries(self) -> list[Entry]:
        """Return the kind's fields that a piece would fill."""
        declared = {entry.name: entry for entry in find_kind(self.kit.kind).fields}
        return [declared[name] for slot in self.slots for name in slot.fills.values()]

    def chosen(self, values: Values) -> Kit:
        picked = {slot: each[str(values[slot])] for slot, each in self._options.items() if values.get(slot)}
        return self.kit.with_slots(self.slots, Kit(self.kit.kind, picked))


def _hint(options: Mapping[str, object]) -> Phrase:
    if any(label.endswith(" *") for label in options):
        return Phrase("* is as the register now has it")
    return Phrase("from the register")


def named_on(form: StartForm, kit: Kit, station: Station, rig_name: str | None) -> StartForm:
    """Return the form with these pieces named, and with their values in the fields that it left blank."""
    if not kit.pieces:
        return form
    filled = {
        name: value
        for name, value in kit.fills(Kit(kit.kind, {}), form["fields"]).items()
        if value is not None
    }
    fields = filled | form["fields"] | {INSTRUMENTS.name: ", ".join(kit.names)}
    roles = station.rigs[rig_name].channels if rig_name else {}
    kit.check(fields, {role: channel_copy(station, name) for role, name in roles.items()})
    copies = [copy.model_dump(mode="json") for copy in kit.copies]
    return {**form, "fields": fields, "instruments": [*form.get("instruments", ()), *copies]}


def changed(test: Procedure, kit: Kit, fields: Values) -> FieldsEntered:
    """Return the one event that gives the test these pieces and these fields."""
    event = _entered(test, kit, fields)
    kit.check(test.fields | event.fields, test.channels if isinstance(test, LiveProcedure) else {})
    if not event.fields:
        raise InputError(Phrase("Nothing has been changed."))
    return event


def _entered(test: Procedure, kit: Kit, fields: Values) -> FieldsEntered:
    changes = {name: value for name, value in fields.items() if value != test.fields.get(name)}
    if kit == Kit.in_test(test):
        return FieldsEntered(fields=changes)
    names, copies = kit.naming(test)
    return FieldsEntered(fields=changes | {INSTRUMENTS.name: names}, instruments=copies)


def rigs_for(test: LiveProcedure, station: Station) -> list[str]:
    """Return the other rigs of its kind whose gauges are wired, or read by eye, as its own are."""

    def fits(channels: Mapping[str, str]) -> bool:
        return all(
            station.is_typed(channels[role]) == test.is_typed(role)
            if role in channels
            else role == "temperature"
            for role in test.channels
        )

    return [
        n
        for n, rig in station.rigs.items()
        if rig.kind == test.kind and n != test.rig_name and fits(rig.channels)
    ]


def offered_on(
    test: LiveProcedure, station: Station, rig_name: str
) -> tuple[Offered, dict[str, Value | None]]:
    """Return the pieces for a move to that rig, with the fields as that rig would have them."""
    usual, own = Offered.at_start(station, test.kind, rig_name).kit, Kit.in_test(test)
    # Weights can go with the specimen. A frame and a gauge stay where they are.
    left = [s for s in own.slots if s.of_rig and (s.fills or s.role or s.name in usual.pieces)]
    offered = Offered(station, own.with_slots(left, usual), of_rig_only=True)
    suggested = test.suggested_fields(station.rigs[rig_name])
    fields = {entry.name: suggested.get(entry.name) for entry in offered.filled_entries}
    return offered, fields | offered.kit.fills(own.with_slots(left, Kit(test.kind, {})), fields)


def moved(
    test: LiveProcedure, station: Station, rig_name: str, kit: Kit, fields: Values, all_along: bool
) -> Moved:
    rig, entered = station.rigs[rig_name], _entered(test, kit, fields)
    channels = {
        role: channel_copy(station, rig.channels[role]) if role in rig.channels else copy
        for role, copy in test.channels.items()
    }
    kit.check(test.fields | entered.fields, channels)
    return Moved(
        fields=entered.fields,
        instruments=entered.instruments,
        rig_name=rig_name,
        rig=rig,
        channels=channels,
        all_along=all_along,
    )


def cautions(
    station: Station, kit: Kit, form: StartForm, rig_name: str | None, today: datetime.date
) -> list[Phrase]:
    """Return what a person should know of the apparatus before the test is started."""
    channels = [*station.rigs[rig_name].channels.values()] if rig_name else []
    said = [
        *disagreements(Record(kit.kind, form["fields"]), kit.copies),
        *(_twins(station, name) for name in channels if station.twins(name)),
    ]
    if rig_name:
        live = LIVE_PROCEDURES[kit.kind]
        said += live([live.started(station, rig_name, form)]).cautions()
    kind = find_kind(kit.kind)
    if station.lab.balance and any(entry.weighed for entry in (*kind.fields, *kind.columns)):
        channels.append(station.lab.balance)
    # A piece that brings its own calibration takes the place of its channel's.
    for slot in (slot for slot in kit.slots if slot.role and slot.name in kit.pieces and rig_name):
        if kit.pieces[slot.name][1].calibration:
            channels.remove(station.rigs[str(rig_name)].channels[slot.role])
    expired = (
        Phrase(
            "The calibration of {name} was due on {due}. The report will say so.",
            name=each.name,
            due=str(each.due),
        )
        for each in due_list(station)
        if each.name in (*kit.names, *channels) and each.due and each.due < today
    )
    return [*expired, *said]


def _twins(station: Station, channel: str) -> Phrase:
    return Phrase(
        "{channel} reads the same gauge as {other}.", channel=channel, other=station.twins(channel)[0]
    )
