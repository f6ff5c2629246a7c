"""Lists from which a port and a make are chosen."""

from asyncio import to_thread
from typing import ClassVar

from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.station import Station
from daq.core.live import Live
from daq.core.wording import say
from drivers.catalog import DRIVERS
from drivers.ports import PortInfo, list_ports
from tui.jobs import run_job
from tui.screens.base import BACK, BaseScreen
from tui.screens.instrument import usual_serial
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key, lower_case
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

ANOTHER_PORT = Phrase("Another port")
LOGGER_FILE = Phrase("A logger's file")
NO_PORT = Phrase("No port")
_NOT_LISTED: dict[str, str] = {
    ANOTHER_PORT: Phrase("a name or a network address"),
    LOGGER_FILE: Phrase("another program appends to it"),
    NO_PORT: Phrase("read by eye, or acts as a keyboard"),
}
_LOOK_EVERY_S = 0.5


class PortScreen(BaseScreen[str]):
    """Gives the name of a port, or one of the three choices that are not ports."""

    HELP = Phrase(
        "The serial ports of this computer. Plug the instrument in, and the cursor goes to the port that "
        "appears. Nothing is sent to any port."
    )
    DEFAULT_CSS = "PortScreen #step { height: 2; color: $warning; }"
    BINDINGS: ClassVar = [key("enter", "choose", "Choose"), BACK]

    def __init__(self, session: Session, station: Station, ports: list[PortInfo]) -> None:
        super().__init__(session)
        self.title = Phrase("Where is the instrument connected?")
        self.table = Table(Column(Phrase("Port"), 20, stretch=1), Column("", 36, stretch=1))
        self._drivers = {each.port: each.driver for each in station.instruments.values() if each.port}
        self._ports, self._plugged_in, self._looking = ports, "", False

    def body(self) -> ComposeResult:
        yield Lines(id="step", classes="wrap")
        yield self.table

    def on_mount(self) -> None:
        self.set_interval(_LOOK_EVERY_S, lambda: run_job(self, self._look))

    async def _look(self) -> None:
        if self._looking:
            return
        self._looking = True
        ports = await to_thread(list_ports)
        self._looking = False
        if ports != self._ports:
            known, chosen = {port.device for port in self._ports}, list(self._rows())[self.table.cursor_row]
            new = next((port.stable for port in ports if port.device not in known), "")
            self._ports, self._plugged_in = ports, new
            self.redraw()
            names = list(self._rows())
            self.table.move_to(names.index(new or chosen) if (new or chosen) in names else 0)

    def _rows(self) -> dict[str, str]:
        rows = {port.stable: f"{port.device} {port.description}" for port in self._ports}
        for port, driver in self._drivers.items():
            rows[port] = Phrase("in use for {driver}: add another channel", driver=driver)
        return rows | _NOT_LISTED

    def show_live(self, live: Live | None) -> None:
        step = Phrase("Plug it in now. If it is plugged in already, choose its port, or plug it in again.")
        if self._plugged_in:
            step = Phrase("{port} has just appeared. Press Enter to take it.", port=self._plugged_in)
        self.lines("step").show(literal(step))
        self.table.show([list(row) for row in self._rows().items()])

    def action_choose(self) -> None:
        self.close(list(self._rows())[self.table.cursor_row])


class MakeScreen(BaseScreen[str]):
    """Gives the name of a driver."""

    HELP = Phrase("The makes that soilbench can read. Type part of a name to shorten the list.")
    BINDINGS: ClassVar = [
        key("enter", "choose", "Choose"),
        key("backspace", "erase", name="Erase a letter"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.title, self._typed = Phrase("What make is it?"), ""
        self.table = Table(
            Column(Phrase("Driver"), 14), Column(Phrase("For"), 30, stretch=1), Column(Phrase("Usually"), 10)
        )

    def body(self) -> ComposeResult:
        yield Lines(id="search")
        yield self.table

    def _makes(self) -> list[str]:
        """Return those that match, with any that only a hint names last."""
        words = "".join(map(lower_case, self._typed)).split()
        names = {
            n: f"{n} {info.title} {say(info.title)}"
            for n, info in DRIVERS.items()
            if n not in ("manual", "file")
        }
        texts = [*names.items(), *((name, f"{text} {DRIVERS[name].hint}") for name, text in names.items())]
        return list(
            dict.fromkeys(name for name, text in texts if all(word in text.lower() for word in words))
        )

    def type_character(self, character: str) -> bool:
        self._search(self._typed + character)
        return True

    def action_erase(self) -> None:
        self._search(self._typed[:-1])

    def _search(self, typed: str) -> None:
        self._typed = typed
        self.redraw()
        self.table.move_to(0)

    def show_live(self, live: Live | None) -> None:
        rows: list[list[Cell]] = [[n, say(DRIVERS[n].title), usual_serial(n)] for n in self._makes()]
        words = Phrase("Type to search: {typed}", typed=self._typed)
        if not rows:
            words = Phrase("No make matches {typed!r}. Erase it, and try generic or text.", typed=self._typed)
        self.lines("search").show(literal(words, "yellow"))
        self.table.show(rows)

    def action_choose(self) -> None:
        if makes := self._makes():
            self.close(makes[self.table.cursor_row])
