"""The set-up screen: what the station file holds, and the ways to add to it. A first run opens here."""

from asyncio import to_thread
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.station import Station, load_station
from daq.core.live import Live
from daq.core.wording import say
from drivers.settings import Connection
from tui.input_queue import ask
from tui.jobs import run_job
from tui.screens.apparatus.register import RegisterScreen, due_text
from tui.screens.base import BaseScreen, job
from tui.screens.calibrate import CalibrateScreen
from tui.screens.finding.instrument import add_instrument
from tui.screens.finding.rigs import TouchScreen, copy_form
from tui.screens.instrument import InstrumentScreen
from tui.screens.network_forms import archive_form, notices_form
from tui.screens.station_forms import (
    choose_rig_form,
    edit_people,
    lab_form,
    move_channel,
    rig_form,
    standards_form,
)
from tui.session import Session
from tui.text.bench import link_text, value_text
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

_WELCOME = Phrase(
    "Nothing is set up yet. Press i to connect an instrument, or to add a dial that is read by eye; "
    "then r to describe a rig. Index tests need neither: press Esc. To look around first, quit and run "
    "`soilbench demo`."
)


def wiring_text(connection: Connection) -> str:
    return f"{connection.driver} {connection.port}"


class SetupScreen(BaseScreen[None]):
    HELP = Phrase(
        "What the station file holds: a channel for each instrument's reading, and the rigs that are made "
        "of them. Add the instruments first, then the rigs. The laboratory's name, language and units are "
        "under l. A change is saved at once, and running tests go on."
    )
    DEFAULT_CSS = "SetupScreen #help { height: 4; }"
    BINDINGS: ClassVar = [
        key("i", "add_instrument", "Add an instrument"),
        key("r", "add_rig", "Add a rig"),
        key("enter", "change", "Change"),
        key("d", "copy", "Copy", "Copy the rig to the next free channels"),
        key("t", "touch", "Touch gauges", "Find each rig's gauge by touching it"),
        key("c", "calibrate", "Calibrate"),
        key("m", "move", "Move", "Move the channel to another instrument"),
        key("p", "apparatus", "Apparatus", "Apparatus, and what falls due"),
        key("l", "laboratory", "Laboratory"),
        key("e", "people", "People"),
        key("s", "standards", "Standards"),
        key("n", "notices", "Notices"),
        key("a", "archive", "Archive"),
        key("escape", "back", "To the bench"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._station, self._was_loaded = Station(), False
        self.table = Table(
            Column("", 7),
            Column(Phrase("Name"), 15, stretch=1, widest=24),
            Column(Phrase("Made of"), 22, stretch=4),
            Column(Phrase("Value"), 11, right=True),
            Column(Phrase("Link"), 5),
            Column(Phrase("Calibrated"), 10),
        )

    def heading(self) -> Text:
        return literal(Phrase("Set-up · {path}", path=self.session.station_path), "bold")

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="help", classes="wrap")

    def on_screen_resume(self) -> None:
        run_job(self, self._load, self.session.input)

    async def _load(self) -> None:
        known = set(self._listed)
        if self.session.station_path.exists():
            self._station = await to_thread(load_station, self.session.station_path)
        self.redraw()
        if self._was_loaded and (
            added := [row for row, each in enumerate(self._listed) if each not in known]
        ):
            self.table.move_to(added[0])
        self._was_loaded = True

    @property
    def _listed(self) -> list[tuple[str, str]]:
        return [
            *(("channel", name) for name in self._station.channels),
            *(("rig", name) for name in self._station.rigs),
        ]

    @property
    def _rig(self) -> str | None:
        return (
            None if self._channel else next((name for _, name in self._listed[self.table.cursor_row :]), None)
        )

    @property
    def _channel(self) -> str | None:
        """The one under the cursor. The rigs come after the channels."""
        return next(iter(list(self._station.channels)[self.table.cursor_row :]), None)

    def available(self) -> dict[str, object]:
        return {
            "change": self.table.row_count,
            "copy": self._rig,
            "touch": self._station.rigs,
            "calibrate": self._channel,
            "move": self._channel and len(self._station.instruments) > 1,
        }

    @job
    async def action_add_instrument(self) -> None:
        await add_instrument(self.session, self._station)

    @job
    async def action_add_rig(self) -> None:
        await choose_rig_form(self.session, self._station)

    @job
    async def action_change(self) -> None:
        if self._channel:
            await ask(InstrumentScreen(self.session, self._station, self._channel))
        elif name := self._rig:
            await ask(rig_form(self.session, self._station, self._station.rigs[name].kind, name))

    @job
    async def action_copy(self) -> None:
        if self._rig:
            await ask(copy_form(self.session, self._station, self._rig))

    @job
    async def action_touch(self) -> None:
        await ask(TouchScreen(self.session, self._station))

    @job
    async def action_calibrate(self) -> None:
        if self._channel:
            await ask(CalibrateScreen(self.session, self._station, self._channel))

    @job
    async def action_move(self) -> None:
        if self._channel:
            await move_channel(self.session, self._station, self._channel)
            await self._load()

    @job
    async def action_laboratory(self) -> None:
        await ask(lab_form(self.session, self._station))

    @job
    async def action_apparatus(self) -> None:
        await ask(RegisterScreen(self.session))

    @job
    async def action_people(self) -> None:
        await edit_people(self.session, self._station)

    @job
    async def action_standards(self) -> None:
        await ask(standards_form(self.session, self._station))

    @job
    async def action_notices(self) -> None:
        await ask(notices_form(self.session, self._station))

    @job
    async def action_archive(self) -> None:
        await ask(archive_form(self.session, self._station))

    def show_live(self, live: Live | None) -> None:
        station = self._station
        rows: list[list[Cell]] = []
        for name, channel in station.channels.items():
            connection, seen = station.connection(name), live["channels"].get(name) if live else None
            what = Phrase("balance") if name == station.lab.balance else Phrase("channel")
            dated = str(channel.calibration.date or say("yes")) if channel.calibration else ""
            wiring = wiring_text(connection)
            rows.append(
                [what, name, wiring, value_text(seen), link_text(seen["link"]) if seen else "", dated]
            )
        for name, rig in station.rigs.items():
            rows.append(
                [Phrase("rig"), name, f"{say(rig.kind)}: {', '.join(rig.channels.values())}", "", "", ""]
            )
        self.table.show(rows)
        seen = live["channels"].get(self._channel or "") if live else None
        words = literal(seen["detail"], "red") if seen else literal("" if rows else _WELCOME)
        twins = (
            Phrase("{channel} reads the same gauge as {other}.", channel=name, other=other)
            for name in station.channels
            for other in station.twins(name)
        )
        notices = [
            literal(each, "yellow") for each in (next(twins, ""), due_text(self.session, station)) if each
        ]
        self.lines("help").show(*([words] if words else []), *notices)
