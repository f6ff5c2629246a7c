"""Copies a rig to the next free inputs, and finds each rig's gauge by touch."""

from typing import ClassVar

from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.entering import Filled
from daq.access.station import GaugeMatching, Station, copies_of_rig
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.wording import say
from tui.screens.base import BaseScreen, job
from tui.screens.form import FormScreen
from tui.screens.station_forms import save
from tui.session import Session
from tui.text.bench import value_text
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Column, Table


def copy_form(session: Session, station: Station, rig: str) -> FormScreen:
    if not (copies := copies_of_rig(station, rig)):
        raise InputError(
            Phrase("No channel is free for a copy of {rig}. Press i to add its instrument.", rig=rig)
        )

    async def submit(filled: Filled) -> None:
        count = float(filled.values["copies"] or 0)
        if not count.is_integer():
            raise InputError(Phrase("Give a whole number of copies."))
        await save(session, {("rigs", name): keys for name, keys in list(copies.items())[: int(count)]})

    question = Phrase(
        "Each copy takes the next free channels. A rig's deflection and its apparatus are its own, and are "
        "not copied."
    )
    entry = Entry("copies", "", 1, len(copies), required=True, default=float(len(copies)))
    return FormScreen(session, Phrase("Copy {rig}", rig=rig), [entry], submit, question=question)


class TouchScreen(BaseScreen[None]):
    HELP = Phrase(
        "Finds which channel belongs to which rig. Push in the gauge that is named, and hold it until the "
        "bell rings. Rigs with a running test are left out: do not touch those. Nothing is stored until you "
        "save."
    )
    DEFAULT_CSS = "TouchScreen #step { height: 3; }"
    BINDINGS: ClassVar = [
        key("enter", "save", "Save"),
        key("space", "skip", "Skip this rig"),
        key("backspace", "again", "Start again"),
        key("escape", "back", "Cancel"),
    ]

    def __init__(self, session: Session, station: Station) -> None:
        super().__init__(session)
        if session.live is None:
            raise InputError(Phrase("The recorder is not running, so no gauge is being read."))
        self.title, self._station = Phrase("Which gauge is on which rig?"), station
        self._busy = [rig["name"] for rig in session.live["rigs"] if rig["test"]]
        self._matching = GaugeMatching(station, self._busy)
        if not self._matching.places:
            raise InputError(Phrase("No idle rig has a gauge that soilbench reads. Press r to add a rig."))
        self.table = Table(
            Column(Phrase("Rig"), 16, 1),
            Column(Phrase("Channel"), 16, 1),
            Column(Phrase("Value"), 12, right=True),
            Column("", 14),
        )

    def body(self) -> ComposeResult:
        yield Lines(id="step", classes="wrap")
        yield self.table

    def available(self) -> dict[str, object]:
        return {"skip": self._matching.awaited, "save": self._matching.touched}

    def action_skip(self) -> None:
        self._matching.skip()
        self.redraw()

    def action_again(self) -> None:
        self._matching = GaugeMatching(self._station, self._busy)
        self.redraw()

    @job
    async def action_save(self) -> None:
        await save(self.session, self._matching.sections())
        self.close()

    def show_live(self, live: Live | None) -> None:
        matching, seen = self._matching, live["channels"] if live else {}
        if matching.take({name: channel["value"] for name, channel in seen.items()}, uptime()):
            self.app.bell()
        rows = [
            [
                place[0],
                name,
                value_text(seen.get(name)),
                Phrase("touched") if place in matching.touched else "",
            ]
            for place, name in matching.places.items()
        ]
        self.table.show(rows)
        step, more = Phrase("That is all of them. Press Enter to save."), ""
        if matching.awaited:
            rig, role = matching.awaited
            step = Phrase(
                "Touch the gauge of {rig} ({role}): push it in, and hold it.", rig=rig, role=say(role)
            )
            self.table.move_to(list(matching.places).index(matching.awaited))
            if len(matching.moved) > 1:
                more = Phrase(
                    "{channels} have all moved. Touch only one, or start again.",
                    channels=", ".join(matching.moved),
                )
            elif matching.unread:
                more = Phrase(
                    "Wait: no value has come yet from {channels}.", channels=", ".join(matching.unread)
                )
            elif not matching.moved:
                more = Phrase("If nothing happens, see that the gauge is on and that its lead is plugged in.")
        self.lines("step").show(literal(step, "bold yellow"), literal(more))
