"""The desk's first screen: every bench's rigs and alarms, each with the age of what is shown."""

from asyncio import to_thread
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase, joined
from daq.core.live import Live, LiveRig
from daq.core.times import duration_text
from daq.core.wording import say
from tui.input_queue import ask
from tui.messages import Destination, Navigate
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.session import Session
from tui.text.bench import link_text, rig_link, rig_value
from tui.text.desk import bench_trouble, next_action, troubles_by_bench
from tui.text.plain import literal, marked
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

if TYPE_CHECKING:
    from daq.access.archive import BenchView


class DeskScreen(BaseScreen[None]):
    HELP = Phrase(
        "Every bench's rigs, as each last told the archive. Age is how long ago that was. From here you can "
        "review, sign and export any test, and take in schedules; what you change reaches its bench at the "
        "next exchange. A running rig is commanded only at its bench."
    )
    DEFAULT_CSS = "DeskScreen #detail { background: $boost; height: 2; }"
    BINDINGS: ClassVar = [
        key("enter", "go('test')", "Open"),
        key("b", "go('browser')", "Stored", "Stored tests"),
        key("j", "go('schedule')", "Jobs", "The schedule: the tests that clients have asked for"),
        key("i", "go('import')", "Import", "Import a sheet or a logger's file"),
        key("c", "go('calculation')", "Calculate"),
        key("x", "retire", "Retire", "Take a bench that is no longer used off this list"),
        key("q", "app.quit", "Quit"),
    ]
    redraw_every_s = 0.9

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = Table(
            Column(Phrase("PC"), 8, stretch=1, widest=18),
            Column(Phrase("Age"), 7, right=True),
            Column(Phrase("Rig"), 8, stretch=1, widest=14),
            Column(Phrase("Sample"), 8, stretch=1, widest=28),
            Column(Phrase("Stage"), 13, stretch=1, widest=18),
            Column(Phrase("Value"), 10, right=True),
            Column(Phrase("Link"), 5),
            Column(Phrase("Next"), 12, stretch=8),
        )
        self._rows: list[tuple[BenchView, LiveRig | None]] = []

    def heading(self) -> Text:
        return literal(joined(" · ", ["soilbench", Phrase("desk"), self.session.client.name]), "bold")

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="detail", classes="wrap")

    @property
    def _chosen(self) -> "tuple[BenchView | None, LiveRig | None]":
        return self._rows[self.table.cursor_row] if self.table.cursor_row < len(self._rows) else (None, None)

    def test_in_hand(self) -> int | None:
        bench, rig = self._chosen
        return bench.numbers.get(rig["test"]["id"]) if bench and rig and rig["test"] else None

    def available(self) -> dict[str, object]:
        bench, _ = self._chosen
        return {"test": self.test_in_hand(), "retire": bench and (bench.is_quiet or not bench.every_s)}

    def action_go(self, to: Destination) -> None:
        self.post_message(Navigate(to, self.test_in_hand() or 0 if to == "test" else 0))

    @job
    async def action_retire(self) -> None:
        from daq.access.archive import retire_bench

        if bench := self._chosen[0]:
            question = Phrase(
                "Take {pc} off this list? Its tests stay, and it returns if it is heard again.", pc=bench.name
            )
            if await ask(Confirm(question)):
                await to_thread(retire_bench, self.session.client, bench.uid)

    def show_live(self, live: Live | None) -> None:
        self._rows = [(bench, rig) for bench in self.session.benches for rig in _rigs(bench)]
        self.table.show([_row(*row) for row in self._rows])
        self.lines("detail").show(self._detail())

    def _detail(self) -> Text:
        bench, rig = self._chosen
        if bench is None:
            return literal(Phrase("No bench has reported yet."), "dim")
        if trouble := bench_trouble(bench):
            return literal(trouble, "red")
        if rig and rig["test"] and (number := self.test_in_hand()):
            words = Phrase(
                "Test {test} (number {own} at {pc}): {words}",
                test=number,
                own=rig["test"]["id"],
                pc=bench.name,
                words=rig["test"]["next_action"],
            )
            return literal(words)
        return Text()


def _rigs(bench: "BenchView") -> Sequence[LiveRig | None]:
    return bench.live["rigs"] if bench.live and bench.live["rigs"] else [None]


def _row(bench: "BenchView", rig: LiveRig | None) -> list[Cell]:
    age = Text(duration_text(bench.age_s), "bold red" if bench.is_quiet else "")
    if rig is None or bench.live is None:
        return [bench.name, age, "", "", "", "", "", literal(Phrase("no rigs"), "dim")]
    test, known = rig["test"], bench.was_alive and not bench.is_quiet
    sample = marked(test["sample"], test["simulated"]) if test else ""
    named: list[Cell] = [
        bench.name,
        age,
        rig["name"],
        sample,
        test["stage"] if test else literal(say(rig["kind"]), "dim"),
    ]
    if not known:
        state = Phrase("QUIET") if bench.is_quiet else Phrase("NOT LOGGING") if test else ""
        return [*named, "–", "", literal(state, "bold red")]
    action = next_action(bench, test) if test else literal(Phrase("free"), "dim")
    return [*named, rig_value(bench.live, rig), link_text(rig_link(bench.live, rig)), action]


class DeskAlarmScreen(BaseScreen[None]):
    HELP = Phrase(
        "What is wrong at each bench, as it last told the archive. Alarms are acknowledged at their bench."
    )
    TITLE = Phrase("Alarms")
    DEFAULT_CSS = "DeskAlarmScreen #whole { height: 5; }"
    BINDINGS: ClassVar = [BACK]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = Table(Column(Phrase("Age"), 7, right=True), Column(Phrase("Alarm"), 20, stretch=1))

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="whole", classes="wrap")

    def show_live(self, live: Live | None) -> None:
        rows = [["", self.session.archive_trouble]] if self.session.archive_trouble else []
        rows += [
            [duration_text(bench.age_s), text] for bench, text in troubles_by_bench(self.session.benches)
        ]
        self.table.show(rows)
        text = rows[self.table.cursor_row][1] if rows else Phrase("There are no alarms.")
        self.lines("whole").show(literal(text))
