"""From a port to its channels: listen, ask once the kind of device is known, and save what is chosen."""

from asyncio import to_thread
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult

from analysis.phrase import Phrase, joined
from daq.access.entering import Filled
from daq.access.station import Station, sections_for_channels
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.wording import say
from drivers.catalog import DRIVERS
from drivers.ports import list_ports
from drivers.readings import Fault, Reading
from drivers.search.asking import ask_kind, read_inputs
from drivers.search.bus_scan import scan_bus
from drivers.search.listening import listen
from drivers.search.steps import Offer, Steps
from drivers.settings import Point
from tui.input_queue import ask
from tui.probe import Search
from tui.screens.base import BaseScreen, job
from tui.screens.dialogs import Pick
from tui.screens.finding.choosing import ANOTHER_PORT, LOGGER_FILE, NO_PORT, MakeScreen, PortScreen
from tui.screens.form import FormScreen
from tui.screens.instrument import InstrumentScreen
from tui.screens.station_forms import save
from tui.session import Session
from tui.text.finding import asking_text, listening_text, not_answered_text, outcome_text
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

_KINDS: list[tuple[str, str, Callable[[str], Steps]]] = [
    (Phrase("A balance"), Phrase("each make's request for a weight"), partial(ask_kind, kind="balance")),
    (
        Phrase("A dial gauge or multiplexer"),
        Phrase("a request for each input"),
        partial(ask_kind, kind="gauge"),
    ),
    (Phrase("A Modbus device"), Phrase("a read for each id and baud rate"), scan_bus),
    (Phrase("A GDS serial pad"), Phrase("its request for all eight inputs"), partial(ask_kind, kind="pad")),
]


async def add_instrument(session: Session, station: Station) -> None:
    port = await ask(PortScreen(session, station, await to_thread(list_ports)))
    if port is NO_PORT or port is LOGGER_FILE:
        await ask(InstrumentScreen(session, station, None, "manual" if port is NO_PORT else "file"))
        return
    if port is ANOTHER_PORT:

        async def submit(filled: Filled) -> object:
            return filled.values["port"]

        hint = Phrase("such as COM3, socket://HOST:PORT for a gateway, or tcp://HOST for Modbus TCP")
        port = await ask(
            FormScreen(session, port, [Entry("port", text=True, required=True, hint=hint)], submit)
        )
    if port and any(port == known.port for known in station.instruments.values()):
        await ask(InstrumentScreen(session, station, None, port=port))
    elif port:
        await ask(FindScreen(session, station, port))


class FindScreen(BaseScreen[None]):
    HELP = Phrase(
        "Finds out what is on a port. At first soilbench only listens, since a stray letter can move a "
        "machine. Press a and say what kind of device it is, and soilbench then sends requests for a "
        "reading. Choose the row that names your make and agrees with the display."
    )
    DEFAULT_CSS = """
    FindScreen #step { height: 4; }
    FindScreen #detail { height: 4; }
    """
    BINDINGS: ClassVar = [
        key("enter", "take", "Take it"),
        key("a", "ask", "Ask it", "Say what kind of device it is, and ask it"),
        key("l", "listen", "Listen"),
        key("m", "make", "Choose the make"),
        key("escape", "stop_or_back", "Back"),
    ]

    def __init__(self, session: Session, station: Station, port: str) -> None:
        super().__init__(session)
        self.title = Phrase("What is on {port}?", port=port)
        self._station, self._port = station, port
        self.table = Table(
            Column(Phrase("Would read"), 24, stretch=1),
            Column(Phrase("Make"), 36, stretch=2),
            Column(Phrase("Settings"), 10),
        )
        self._search, self._listening = Search(port, listen(port, endless=True)), True

    def body(self) -> ComposeResult:
        yield Lines(id="step", classes="wrap")
        yield self.table
        yield Lines(id="detail", classes="wrap")

    def on_unmount(self) -> None:
        self._search.stop()

    @property
    def _offer(self) -> Offer | None:
        return (
            self._search.offers[self.table.cursor_row]
            if self.table.row_count and self._search.offers
            else None
        )

    @property
    def _is_asking(self) -> bool:
        return self._search.is_running and not self._listening

    def available(self) -> dict[str, object]:
        return {"take": self._offer, "listen": not (self._listening and self._search.is_running)}

    def labels(self) -> dict[str, str]:
        return {"stop_or_back": Phrase("Stop")} if self._is_asking else {}

    async def _begin(self, steps: Steps, listening: bool = False) -> None:
        await to_thread(self._search.close)
        self._search, self._listening = Search(self._port, steps), listening
        self.redraw()

    @job
    async def action_listen(self) -> None:
        await self._begin(listen(self._port, endless=True), listening=True)

    @job
    async def action_ask(self) -> None:
        columns = (
            Column(Phrase("Device"), 30, stretch=1),
            Column(Phrase("soilbench will send"), 40, stretch=1),
        )
        rows = [*(kind[:2] for kind in _KINDS), (Phrase("Anything else, or not sure"), Phrase("nothing"))]
        title = Phrase("What kind of device is it? A request can move a motorised stand.")
        if (chosen := await ask(Pick(self.session, title, columns, rows))) == len(_KINDS):
            await self._choose_make()
        elif chosen is not None:
            await self._begin(_KINDS[chosen][2](self._port))

    @job
    async def action_make(self) -> None:
        await self._choose_make()

    async def _choose_make(self) -> None:
        if driver := await ask(MakeScreen(self.session)):
            await to_thread(self._search.close)
            if await ask(InstrumentScreen(self.session, self._station, None, driver, self._port)):
                self.close()

    @job
    async def action_stop_or_back(self) -> None:
        was_asking = self._is_asking
        await to_thread(self._search.close)
        if not was_asking:
            self.close()

    @job
    async def action_take(self) -> None:
        if (offer := self._offer) is None:
            return
        await to_thread(self._search.close)
        if self._listening:
            # To print a value is not to answer a request for one. Choosing a make allows its request.
            await self._begin(read_inputs(offer))
        elif await self._saved(offer):
            self.close()

    async def _saved(self, offer: Offer) -> bool:
        info = DRIVERS[offer.connection.driver]
        points = [p.model_copy(update={"unit": o.unit}) for p, o in offer.values if isinstance(o, Reading)]
        if info.measures == "length" and not all(point.unit for point in points):
            title = Phrase("The gauge sends no unit. Which does its display show?")
            units = [
                [f"{reading.value:.10g} {unit}"]
                for _, reading in offer.values[:1]
                if isinstance(reading, Reading)
                for unit in ("mm", "in")
            ]
            if (chosen := await ask(Pick(self.session, title, [Column(Phrase("Value"), 30)], units))) is None:
                return False
            points = [point.model_copy(update={"unit": ("mm", "in")[chosen]}) for point in points]
        if info.measures == "mass":
            # Masses are converted, so a balance may be switched from kg to g.
            points = [
                point.model_copy(update={"unit": "g" if point.unit in ("kg", "mg") else point.unit})
                for point in points
            ]
        if points and all(point.unit for point in points):
            await save(self.session, sections_for_channels(self._station, offer.connection, points))
            return True
        point = offer.values[0][0] if offer.values else Point(device_id=offer.device_id or 1)
        return bool(
            await ask(InstrumentScreen(self.session, self._station, None, found=(offer.connection, point)))
        )

    def _step(self) -> list[tuple[str, str]]:
        """Return the lines that say what is happening and what to do next, each with its style."""
        search = self._search
        if search.error:
            return [
                (search.error, "bold red"),
                (Phrase("Press l to listen again, or Esc to choose another port."), ""),
            ]
        lines = [(asking_text(search.progress), "")] if self._is_asking else []
        if any(not o.values or isinstance(o.values[0][1], Reading) for o in search.offers):
            origin = (
                Phrase("This was heard. Enter tries that make's request.")
                if self._listening
                else Phrase("It has answered. Enter adds it to the station.")
            )
            choose = Phrase("Choose the row that names your make and agrees with the display.")
            return [(choose, "yellow"), (origin, ""), *lines]
        if self._is_asking:
            return lines
        if search.is_running:
            return [
                (listening_text(search.progress), "yellow"),
                (Phrase("If it has no such key, press a to ask it."), ""),
            ]
        if search.offers:
            return [
                (
                    Phrase(
                        "It gives no value when asked. Put that right, or try another make: press a, l or m."
                    ),
                    "yellow",
                )
            ]
        if search.was_stopped:
            return [(Phrase("Stopped. Press a to ask, l to listen, or m to choose the make."), "yellow")]
        return [(not_answered_text(search.progress.heard), "yellow")]

    def show_live(self, live: Live | None) -> None:
        self.lines("step").show(*(literal(words, style) for words, style in self._step()))
        self.table.show([_row(offer) for offer in list(self._search.offers)])
        offer = self._offer
        self.lines("detail").show(literal(_detail(offer) if offer else ""))


def _row(offer: Offer) -> list[Cell]:
    make = say(DRIVERS[offer.connection.driver].title)
    if offer.device_id is not None:
        preset = offer.values[0][0].preset if offer.values else Phrase("registers from its manual")
        make = Phrase("Modbus id {id}: {preset}", id=offer.device_id, preset=preset)
    value = outcome_text(offer.values[0][1]) if offer.values else ""
    if len(offer.values) > 1:
        value = Phrase(
            "{value} ({count} inputs)", value=outcome_text(offer.values[0][1], "mm"), count=len(offer.values)
        )
    return [value, make, str(offer.settings or "")]


def _detail(offer: Offer) -> str:
    if not offer.values:
        return Phrase("A device answers to this id. Its manual says which register holds the value.")
    if isinstance(fault := offer.values[0][1], Fault):
        return joined(". ", [fault.detail, say(DRIVERS[offer.connection.driver].hint)])
    if len(offer.values) == 1:
        return say(DRIVERS[offer.connection.driver].hint)
    values = " · ".join(
        f"{point.input}:\N{NO-BREAK SPACE}{say(outcome_text(o, 'mm'))}" for point, o in offer.values
    )
    return Phrase("Each input becomes a channel. {values}", values=values)
