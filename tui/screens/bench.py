"""The bench: a row for each rig, what is due next, and the chosen rig's curve."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal

from analysis.phrase import Phrase, joined
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.live import Live, LiveRig
from daq.core.times import duration_text
from daq.core.wording import current, say
from tui.jobs import run_job
from tui.messages import Destination, Navigate
from tui.screens.base import BaseScreen
from tui.session import Session
from tui.text.bench import action_text, countdown, link_text, rig_channels, rig_link, rig_value
from tui.text.oven import oven_line
from tui.text.plain import literal, marked, simulated_mark
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot
from tui.widgets.table import Cell, Column, Table

if TYPE_CHECKING:
    from daq.access.oven import Oven
    from daq.core.figure import Figure
    from daq.core.log import TestLog

_PLOT_ROWS = 8
_SURELY_SCANNED = 6
# The columns that are shown whole.
_RIG, _STAGE, _VALUE, _NEXT = 0, 2, 4, 6
# The columns that give way, in this order, when what is due next would be cut.
_LINK, _ELAPSED = 5, 3
_OVEN_EVERY_S = 3.0
_ROOM_FOR_BOTH = 120
_PREVIEW_EVERY_S = 1.0


class BenchScreen(BaseScreen[None]):
    HELP = Phrase(
        "Each rig, with its test, its reading and what is due next. Enter opens the chosen rig's test, or "
        "starts one if the rig is free. Tests that need no rig begin with w; those that a client has "
        "scheduled, with j or by scanning the sample. Calculations begin with c. The recorder does the "
        "logging, and goes on when this screen is closed."
    )
    DEFAULT_CSS = """
    BenchScreen Horizontal { height: 1fr; }
    BenchScreen #detail { background: $boost; }
    BenchScreen #oven { display: none; }
    BenchScreen #queue { width: 30%; min-width: 28; max-width: 50; height: 1fr; }
    """
    BINDINGS: ClassVar = [
        key("enter", "go('test')", "Open"),
        key("enter", "go('start')", "Start a test"),
        key("d", "next_due", "Next due"),
        key("w", "go('index')", "Index test"),
        key("o", "go('oven')", "Oven", "The oven: weigh the tins of all open tests"),
        key("c", "go('calculation')", "Calculate", "A calculation: one of the course book's sums"),
        key("j", "go('schedule')", "Jobs", "The schedule: the tests that clients have asked for"),
        key("t", "go('tin')", "Find tin"),
        key("b", "go('browser')", "Stored", "Stored tests"),
        key("i", "go('import')", "Import", "Import a sheet or a logger's file"),
        key("s", "go('setup')", "Set-up"),
        key("q", "app.quit", "Quit"),
    ]
    # Thirty ticking rows are costly to draw, and an instrument is looked at only once a second.
    redraw_every_s = 0.45

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._columns = [
            Column(Phrase("Rig"), 3, widest=14),
            Column(Phrase("Sample"), 8, stretch=1, widest=28),
            Column(Phrase("Stage"), 13, stretch=1, widest=18),
            Column(Phrase("Elapsed"), 8, right=True),
            Column(Phrase("Value"), 9, right=True, widest=12),
            Column(Phrase("Link"), 5),
            Column(Phrase("Next"), 18, stretch=8),
        ]
        self.table = Table(*self._columns)
        self._oven: Oven | None = None
        self._plots = [Plot(), Plot()]
        self._foot = Horizontal(*self._plots, Lines(id="queue"))
        self._rigs: list[LiveRig] = []

    def heading(self) -> Text:
        live = self.session.live
        running = sum(bool(rig["test"]) for rig in self._rigs)
        parts = ["soilbench"]
        if live:
            parts.append(Phrase("logging {running} of {rigs} rigs", running=running, rigs=len(self._rigs)))
            parts += [Phrase("clock ×{speed:g}", speed=live["speed"])] * (live["speed"] != 1)
        words = literal(joined(" · ", parts), "bold")
        return Text(" ").join([simulated_mark()] * bool(live and live["simulated"]) + [words])

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="detail")
        yield Lines(id="oven")
        yield self._foot

    def on_mount(self) -> None:
        run_job(self, self._keep_previewing)
        run_job(self, self._keep_looking_in_oven)

    async def _keep_looking_in_oven(self) -> None:
        due = 0.0
        while True:
            await asyncio.sleep(0.3)
            if not self.is_active or self.session.needs_set_up:
                due = 0.0
            elif uptime() >= due:
                # The banner tells of a locked database.
                with suppress(InputError):
                    self._oven = await asyncio.to_thread(self._look_in_oven)
                due = uptime() + _OVEN_EVERY_S

    def _look_in_oven(self) -> "Oven":
        from daq.access.oven import look_in_oven

        return look_in_oven(self.session.client, self._oven)

    @property
    def _rig(self) -> LiveRig | None:
        return self._rigs[self.table.cursor_row] if self.table.cursor_row < len(self._rigs) else None

    def available(self) -> dict[str, object]:
        rig = self._rig
        return {
            "test": rig and rig["test"],
            "start": rig and not rig["test"] and self.session.live,
            "next_due": self._by_urgency(),
        }

    def test_in_hand(self) -> int | None:
        return self._rig["test"]["id"] if self._rig and self._rig["test"] else None

    def action_go(self, to: Destination) -> None:
        name, test = (self._rig["name"], self._rig["test"]) if self._rig else ("", None)
        self.post_message(Navigate(to, test["id"] if test and to == "test" else 0, rig=name))

    async def take_scan(self, text: str) -> bool:
        """Quick fingers may give a few keys and Enter too, so a short id must be a known one."""
        if len(text) < _SURELY_SCANNED and not await asyncio.to_thread(self._is_a_sample_id, text):
            return False
        self.post_message(Navigate("schedule", text=text))
        return True

    def _is_a_sample_id(self, text: str) -> bool:
        from daq.access.jobs import is_sample_id

        return is_sample_id(self.session.client, text)

    def action_next_due(self) -> None:
        self.table.move_to(self._rigs.index(self._by_urgency()[0]))
        self.action_go("test")

    def cursor_moved(self) -> None:
        self.lines("detail").show(self._detail(self.session.live))
        self.refresh_bindings()

    def show_live(self, live: Live | None) -> None:
        last = live or self.session.last_live
        self._rigs = last["rigs"] if last else []
        rows = [self._row(live, rig) for rig in self._rigs]
        self._show_rows(rows)
        oven = oven_line(self._oven) if self._oven else Text()
        self.lines("oven").display = bool(oven)
        self.lines("oven").show(oven)
        room = self.app.size.height - 5 - bool(oven) - len(self._rigs) >= _PLOT_ROWS - 1
        # With room, the list of what is due says it all.
        self.shows_due = not room
        self.table.styles.height = len(self._rigs) + 1 if room else "1fr"
        self._foot.display = room
        self._plots[1].display = self.app.size.width >= 150
        self.lines("detail").show(self._detail(live))
        if room:
            self.lines("queue").show(literal(Phrase("Due next"), "bold"), *(self._queue() if live else ()))

    def _show_rows(self, rows: list[list[Cell]]) -> None:
        # The columns only widen, so that the table does not jump as values change.
        columns = self._columns
        running = [row for row, rig in zip(rows, self._rigs, strict=True) if rig["test"]]
        for index, measured in ((_RIG, rows), (_STAGE, running), (_VALUE, rows)):
            columns[index] = columns[index].holding(row[index] for row in measured)
        tests = [rig["test"] for rig in self._rigs if rig["test"]]
        timed = [action_text(t["next_action"], t["due_in_s"]) for t in tests if t["due_in_s"] is not None]
        columns[_NEXT] = columns[_NEXT].holding(timed)
        shown = list(range(len(columns)))
        for spare in (_LINK, _ELAPSED):
            needed = sum(max(columns[i].width, literal(columns[i].title).cell_len) + 1 for i in shown)
            if needed >= self.app.size.width:
                shown.remove(spare)
        if _LINK not in shown and (live := self.session.live):
            for row, rig in zip(rows, self._rigs, strict=True):
                row[_VALUE] = row[_VALUE] if rig_link(live, rig) in ("ok", "typed") else row[_LINK]
        self.table.headings = [columns[index] for index in shown]
        self.table.show([[row[index] for index in shown] for row in rows])

    def _row(self, live: Live | None, rig: LiveRig) -> list[Cell]:
        test = rig["test"]
        sample = (
            marked(test["sample"] or Phrase("test {test}", test=test["id"]), test["simulated"])
            if test
            else ""
        )
        name, stage = rig["name"], test["stage"] if test else ""
        if live is None:
            return [
                name,
                sample,
                stage,
                "",
                "–",
                "",
                literal(Phrase("NOT LOGGING") if test else "", "bold red"),
            ]
        value, link = rig_value(live, rig), link_text(rig_link(live, rig))
        if test is None:
            kind, free = literal(say(rig["kind"]), "dim"), literal(Phrase("free"), "dim")
            return [name, "", kind, "", Text(value, "dim"), link, free]
        if test["last_typed"] is not None:
            value = current().number(f"({test['last_typed']:g})")
        advice = self.session.advice_cache.advice.get(test["id"])
        action = action_text(test["next_action"], test["due_in_s"], test["lead_s"])
        if advice and advice.call and (test["due_in_s"] is None or test["due_in_s"] > 300):
            # In a narrow window the call stands alone, since the rest would be cut.
            both = test["due_in_s"] and self.app.size.width >= _ROOM_FOR_BOTH
            action = Text.assemble(literal(advice.call, "bold green"), *(("; ", action) if both else ()))
        return [name, sample, stage, duration_text(test["stage_elapsed_s"]), value, link, action]

    def _detail(self, live: Live | None) -> Text:
        """What the chosen row has no room to say."""
        if live is None or (rig := self._rig) is None:
            idle = (
                Phrase("Press s to set up the bench.")
                if self.session.needs_set_up
                else Phrase("Waiting for the recorder…")
            )
            return literal(Phrase("No rigs yet. Press s to set one up.") if live else idle, "dim")
        for role, channel in rig_channels(live, rig).items():
            if channel and channel["detail"]:
                return literal(joined(": ", [rig["channels"][role], channel["detail"]]), "red")
        if (test := rig["test"]) is None:
            return literal(Phrase("{rig} is free. Enter starts a test.", rig=rig["name"]), "dim")
        advice = self.session.advice_cache.advice.get(test["id"])
        words = advice.text if advice else test["next_action"]
        return literal(Phrase("Test {test}: {words}", test=test["id"], words=words))

    def _by_urgency(self) -> list[LiveRig]:
        due = [rig for rig in self._rigs if _due_in_s(rig) is not None]
        return sorted(due, key=lambda rig: _due_in_s(rig) or 0.0)

    def _queue(self) -> Iterator[Text]:
        for rig in self._by_urgency():
            if test := rig["test"]:
                style = "bold yellow" if (test["due_in_s"] or 0.0) <= test["lead_s"] else ""
                yield literal(f"{countdown(test['due_in_s'])} {rig['name']}", style or "bold")
                yield Text("  ") + literal(test["next_action"], style)

    async def _keep_previewing(self) -> None:
        shown_id, due, log = None, 0.0, None
        while True:
            await asyncio.sleep(0.3)
            test = self._rig["test"] if self._rig else None
            test_id = test["id"] if test and self._foot.display else None
            if not self.is_active or (test_id == shown_id and uptime() < due):
                continue
            began = uptime()
            if test_id != shown_id:
                shown_id, log = test_id, None
                self._draw([])
            if test_id:
                log, figures = await asyncio.to_thread(self._preview, test_id, log)
                if figures is not None:
                    self._draw(figures)
            due = uptime() + max(_PREVIEW_EVERY_S, min(5.0, 20 * (uptime() - began)))

    def _preview(self, test_id: int, log: "TestLog | None") -> "tuple[TestLog | None, list[Figure] | None]":
        from tui.preview import preview

        return preview(self.session.client, test_id, log)

    def _draw(self, figures: "list[Figure]") -> None:
        for index, plot in enumerate(self._plots):
            plot.draw(figures[index] if index < len(figures) else None)


def _due_in_s(rig: LiveRig) -> float | None:
    return rig["test"]["due_in_s"] if rig["test"] else None
