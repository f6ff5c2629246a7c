"""The alarms, and their acknowledgement."""

from asyncio import sleep, to_thread
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.live import Live, LiveAlarm
from daq.core.times import duration_text, local_text
from tui.jobs import run_job
from tui.screens.base import BACK, BaseScreen, job
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

if TYPE_CHECKING:
    from daq.access.alarms import StoredAlarm

_LOOK_EVERY_S = 1.0


class AlarmScreen(BaseScreen[None]):
    HELP = Phrase(
        "What threatens a specimen or a reading now, and below it the history. Acknowledging an alarm stops "
        "its bell. It clears itself when its cause has gone, but news of a loss stays until it is "
        "acknowledged."
    )
    TITLE = Phrase("Alarms")
    DEFAULT_CSS = "AlarmScreen #whole { height: 4; }"

    BINDINGS: ClassVar = [
        key("enter", "acknowledge(False)", "Acknowledge"),
        key("a", "acknowledge(True)", "Acknowledge all"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = Table(
            Column(Phrase("Raised"), 16), Column(Phrase("State"), 15), Column(Phrase("Alarm"), 20, stretch=1)
        )
        self._alarms: list[LiveAlarm] = []
        self._past: list[StoredAlarm] = []

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="whole", classes="wrap")

    def on_mount(self) -> None:
        run_job(self, self._follow_history)

    async def _follow_history(self) -> None:
        while True:
            # The present alarms tell of a database that cannot be read.
            with suppress(InputError):
                self._past = await to_thread(self._read_history)
            await sleep(_LOOK_EVERY_S)

    def _read_history(self) -> "list[StoredAlarm]":
        from daq.access.alarms import past_alarms

        return past_alarms(self.session.client)

    def available(self) -> dict[str, object]:
        return {"acknowledge": self._alarms}

    def show_live(self, live: Live | None) -> None:
        self._alarms = live["alarms"] if live else []
        listed = {(alarm["key"], round(alarm["raised_utc_s"], 3)) for alarm in self._alarms}
        past = [alarm for alarm in self._past if (alarm.key, round(alarm.raised_utc_s, 3)) not in listed]
        rows: list[list[Cell]] = [[local_text(a["raised_utc_s"]), _state(a), a["text"]] for a in self._alarms]
        rows += [[local_text(a.raised_utc_s), _ending(a), literal(a.text, "dim")] for a in past]
        self.table.show(rows)
        texts = [alarm["text"] for alarm in self._alarms] + [alarm.text for alarm in past]
        calm = [] if self._alarms else [literal(Phrase("There are no alarms."), "green")]
        self.lines("whole").show(*calm, *map(literal, texts[self.table.cursor_row :][:1]))

    @job
    async def action_acknowledge(self, every: bool) -> None:
        alarms = self._alarms if every else self._alarms[self.table.cursor_row :][:1]
        await to_thread(self.session.client.ask, "acknowledge", keys=[alarm["key"] for alarm in alarms])


def _state(alarm: LiveAlarm) -> Text:
    if alarm["acknowledged"]:
        return literal(Phrase("acknowledged"), "yellow")
    return literal(Phrase("PRESENT"), "bold red") if alarm["active"] else literal(Phrase("over"), "red")


def _ending(alarm: "StoredAlarm") -> Text:
    if alarm.over_utc_s is None:
        return literal(Phrase("acknowledged"), "dim")
    return literal(Phrase("lasted {time}", time=duration_text(alarm.over_utc_s - alarm.raised_utc_s)), "dim")
