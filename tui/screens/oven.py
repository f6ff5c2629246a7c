"""The oven: the tins of all the open tests, weighed in one pass."""

from asyncio import sleep, to_thread
from contextlib import suppress
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase, joined
from daq.access.balance import PanWatch
from daq.access.oven import OpenTest, Oven, Tin, look_in_oven, propose_mass
from daq.access.tins import GROSS, includes_tin
from daq.core.errors import InputError
from daq.core.events import Event, Finished, Undone
from daq.core.live import Live
from daq.core.wording import current, say
from tui.input_queue import ask, is_held
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.balance import balance_text, has_balance, stable_mass_g
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.screens.person import known_person
from tui.screens.stored_test import TYPING_KEYS
from tui.session import Session
from tui.text.entries import entry_heading, entry_text, read_entry
from tui.text.oven import clock_text, oven_line, tin_state
from tui.text.plain import literal, marked
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

_LOOK_EVERY_S = 2.0


class OvenScreen(BaseScreen[None]):
    HELP = Phrase(
        "The tins of all open tests. Put a tin on the balance, then scan it, or type its number and Enter. "
        "Space weighs the marked tin, and m lets you type its mass. To check that a dry mass is constant, "
        "weigh the tin again after another hour in the oven."
    )
    TITLE = Phrase("The oven")
    DEFAULT_CSS = """
    OvenScreen #entry { background: $primary-darken-3; }
    OvenScreen #detail { height: 3; }
    OvenScreen #summary { background: $boost; }
    """
    BINDINGS: ClassVar = [
        *TYPING_KEYS,
        key("space,f2", "weigh", "Weigh"),
        key("m", "type_mass", "Type the mass"),
        key("enter", "open", "Open"),
        key("u", "undo", "Undo"),
        key("f", "finish", "Finish the dry tests"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = Table(
            Column(Phrase("Tin"), 5, stretch=1, widest=16),
            Column(Phrase("Test"), 4, right=True),
            Column(Phrase("Sample"), 8, stretch=2, widest=30),
            Column(Phrase("In since"), 11),
            Column(Phrase("Due out"), 13),
            Column(Phrase("Wet"), 7, right=True),
            Column(Phrase("Dry"), 7, right=True),
            Column("w %", 6, right=True),
        )
        self._oven = Oven()
        # A test without tins has a row of its own.
        self._rows: list[Tin | OpenTest] = []
        # A tin's number that is being typed, or the marked tin's mass.
        self._typed: str | None = None
        self._wants_mass = False
        # The masses that were entered here, the latest last: each one's tin, event and value.
        self._done: list[tuple[Tin, Event, float]] = []
        self._pans: dict[int, PanWatch] = {}

    def body(self) -> ComposeResult:
        yield Lines(id="balance")
        yield Lines(id="entry")
        yield self.table
        yield Lines(id="detail", classes="wrap")
        yield Lines(id="summary")

    def on_mount(self) -> None:
        run_job(self, self._begin, self.session.input)
        run_job(self, self._keep_looking)

    async def _begin(self) -> None:
        await self._look()
        if first := next(iter(self._oven.due), None):
            self._go_to(first)

    async def _keep_looking(self) -> None:
        while True:
            await sleep(_LOOK_EVERY_S)
            if self.is_active and self._typed is None and not is_held(self.app):
                # The banner tells of a locked database.
                with suppress(InputError):
                    await self._look()

    async def _look(self) -> None:
        before = self._oven
        oven = await to_thread(look_in_oven, self.session.client, before)
        if self._oven is not before:
            # Another look has ended meanwhile, and may have seen more.
            await self._look()
            return
        marked_row, with_tins = self._row, {tin.test.info.id for tin in oven.tins}
        self._oven = oven
        self._rows = [*oven.tins, *(test for test in oven.tests if test.info.id not in with_tins)]
        self.table.show([_cells(row, oven.utc_s) for row in self._rows])
        if marked_row:
            self._go_to(marked_row)
        self.redraw()

    @property
    def _row(self) -> Tin | OpenTest | None:
        return self._rows[self.table.cursor_row] if self.table.cursor_row < len(self._rows) else None

    @property
    def _tin(self) -> Tin | None:
        return self._row if isinstance(self._row, Tin) else None

    def _go_to(self, wanted: Tin | OpenTest) -> None:
        places = [_place(row) for row in self._rows]
        if _place(wanted) in places:
            self.table.move_to(places.index(_place(wanted)))

    def test_in_hand(self) -> int | None:
        return _place(self._row)[0] if self._row else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        is_for_typing = any(each.action == action for each in TYPING_KEYS)
        return (self._typed is not None) == is_for_typing and super().check_action(action, parameters)

    def available(self) -> dict[str, object]:
        return {
            "weigh": self._tin and has_balance(self.session),
            "type_mass": self._tin,
            "open": self._row,
            "undo": self._done,
            "finish": self._oven.finishable,
        }

    def type_character(self, character: str) -> bool:
        if self._typed is None and not (character.isdigit() or character.isupper()):
            return False
        self._retype((self._typed or "") + character, self._wants_mass)
        return True

    def _retype(self, text: str | None, wants_mass: bool = False) -> None:
        self._typed, self._wants_mass, self.table.cursor_locked = text, wants_mass, text is not None
        self.redraw()

    def action_erase(self) -> None:
        self._retype((self._typed or "")[:-1], self._wants_mass)

    def action_clear(self) -> None:
        self._retype(None)

    def action_type_mass(self) -> None:
        self._retype("", wants_mass=True)

    async def take_scan(self, text: str) -> bool:
        """A barcode may begin with a small letter, which would otherwise be a key."""
        if self._typed is not None or not any(tin.number == text for tin in self._oven.tins):
            return False
        self._retype(text)
        self.action_enter()
        return True

    @job
    async def action_enter(self) -> None:
        text, tin = (self._typed or "").strip(), self._tin
        if text and tin and self._wants_mass:
            mass_g = read_entry(tin.wanted, text)
            assert isinstance(mass_g, float)
            self._retype(None)
            await self._store(tin, mass_g, weighed=False)
            return
        self._retype(None)
        if not text:
            return
        await self._look()
        tin, *others = self._oven.find(text)
        self._go_to(tin)
        if others:
            tests = ", ".join(str(each.test.info.id) for each in (tin, *others))
            raise InputError(
                Phrase("Tin {number} is in tests {tests}. Move to the right row.", number=text, tests=tests)
            )
        if has_balance(self.session):
            await self._weigh(tin)
        else:
            self.action_type_mass()

    @job
    async def action_weigh(self) -> None:
        if self._tin:
            await self._weigh(self._tin)

    async def _weigh(self, tin: Tin) -> None:
        await self._store(tin, await stable_mass_g(self.session), weighed=True)

    async def _store(self, tin: Tin, mass_g: float, weighed: bool) -> None:
        session, name = self.session, tin.wanted.name
        last_g = next((g for other, _, g in self._done[-1:] if _place(other) != _place(tin)), None)
        event, query = await to_thread(
            propose_mass, session.client, session.workplace, tin, mass_g, weighed, last_g
        )
        if query and not await ask(Confirm(query, harmless=True)):
            return
        made = await self._act(tin.test, event)
        self._done.append((tin, event.model_copy(update={"key": made}), mass_g))
        if weighed and includes_tin(tin.test.sheet, tin.row, name):
            self._pans.setdefault(tin.test.info.id, PanWatch()).weighed(made, tin.row, name)
        if name != GROSS[0]:
            waiting = [each for each in self._oven.tins if not each.is_dry and each.wanted.name == name]
            self._go_to(next((each for each in waiting if _place(each) > _place(tin)), tin))

    async def _act(self, test: OpenTest, event: Event) -> str:
        by, client = await known_person(self.session), self.session.client
        try:
            return await to_thread(client.act, test.info.id, test.sheet, event.type, event.data(), by=by)
        finally:
            await self._look()

    async def _act_on_latest(self, test_id: int, event: Event) -> None:
        for test in [each for each in self._oven.tests if each.info.id == test_id]:
            await self._act(test, event)

    @job
    async def action_undo(self) -> None:
        tin, event, _ = self._done[-1]
        question = Phrase(
            "Undo '{step}'? No reading is removed, and the log keeps both.", step=event.describe()
        )
        if await ask(Confirm(question)):
            self._done.pop()
            await self._act_on_latest(tin.test.info.id, Undone(event=event.key))
            self._go_to(tin)

    @job
    async def action_finish(self) -> None:
        tests = self._oven.finishable
        numbers = ", ".join(str(test.info.id) for test in tests)
        if await ask(
            Confirm(Phrase("All the tins of these tests are dry: {tests}. Finish them?", tests=numbers))
        ):
            self._done.clear()
            for test in tests:
                await self._act(test, Finished())

    def action_open(self) -> None:
        self.post_message(Navigate("test", self.test_in_hand() or 0))

    def show_live(self, live: Live | None) -> None:
        for test_id, pan in self._pans.items():
            for emptied in pan.follow(live):
                self.app.bell()
                run_job(self, partial(self._act_on_latest, test_id, emptied), self.session.input)
        self.lines("balance").show(balance_text(live))
        self.lines("summary").show(oven_line(self._oven) or literal(Phrase("No index test is open."), "dim"))
        tin, hint = self._tin, ""
        if tin and self._wants_mass:
            asked = Phrase("Tin {number}, {name}:", number=tin.number, name=entry_heading(tin.wanted))
        else:
            asked, hint = Phrase("Tin number:"), Phrase("scan it, or type letters as capitals")
        typed = Text() if self._typed is None else literal(f"{self._typed}▏", "bold reverse")
        self.lines("entry").show(
            Text.assemble(literal(asked, "bold"), " ", typed, "  ", literal(hint, "dim"))
        )
        self.lines("detail").show(self._detail())

    def _detail(self) -> Text:
        """Return the doubts about the last tin or the marked one, or else what Space would weigh."""
        recent = {_place(tin) for tin in (self._tin, *(each for each, _, _ in self._done[-1:])) if tin}
        for tin in (each for each in self._oven.tins if _place(each) in recent):
            if doubts := tin.doubts:
                name = Phrase("Tin {number}:", number=tin.number)
                return literal(joined(" ", [name, *(doubt.text for doubt in doubts)]), "yellow")
        if (chosen := self._tin) is None:
            return Text()
        if chosen.is_dry:
            return literal(
                Phrase("To check for constant mass, weigh it again after an hour in the oven."), "dim"
            )
        return literal(Phrase("Its next weighing: {what}.", what=say(chosen.wanted.hint)), "dim")


def _place(row: Tin | OpenTest) -> tuple[int, int]:
    return (row.test.info.id, row.row) if isinstance(row, Tin) else (row.info.id, -1)


def _cells(row: Tin | OpenTest, now_utc_s: float) -> list[Cell]:
    info = row.test.info if isinstance(row, Tin) else row.info
    names: list[Cell] = [str(info.id), marked(info.sample or say(info.kind), info.simulated)]
    if not isinstance(row, Tin):
        return ["", *names, "", literal(Phrase("no tins"), "dim"), "", "", ""]
    since = clock_text(row.drying.in_utc_s, now_utc_s) if row.drying else ""
    # Six figures fit the column. A mass that was converted from another unit has more.
    masses = [entry_text(row.wanted, g and float(f"{g:.6g}")) for g in map(row.mass_g, ("wet", "dry"))]
    water = "" if row.water_pct is None else current().number(f"{row.water_pct:.1f}")
    shown = Text(f"! {water}", "bold yellow") if row.doubts else water
    return [row.number, *names, since, tin_state(row, now_utc_s), *masses, shown]
