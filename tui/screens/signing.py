"""Signing: each test as its signer should see it, and then one name for them all."""

from asyncio import to_thread
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, get_args

from rich.text import Text
from textual.app import ComposeResult
from textual.content import Content

from analysis.phrase import Phrase, joined
from daq.access import signing
from daq.access.entering import Filled
from daq.access.export import lab_options
from daq.access.people import SignerRole, listed_names
from daq.access.signing import ToSign
from daq.core.errors import InputError, message_of
from daq.core.kind import Entry
from daq.core.reduced import ReducedTest
from daq.core.wording import say
from tui.input_queue import ask, is_held
from tui.jobs import run_job
from tui.messages import Navigate
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.screens.export import export_form, station_lab
from tui.screens.form import FormScreen
from tui.session import Session
from tui.text.plain import literal, marked, sample_name
from tui.text.report import report_lines
from tui.text.results import headline, signer_lines, title_line
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Scroll
from tui.widgets.table import Cell, Column, Table

_NAME = Entry("name", text=True, required=True, hint="It is recorded, not authenticated")
_MOST_LISTED = 7
# Each press leads on by a page, but a key that is held down does not.
_KEY_REPEATS_S = 0.1


@dataclass
class _Test:
    id: int
    shown: ToSign | None = None
    # Why it cannot be signed now.
    obstacle: str = ""
    left_out: bool = False
    # The part of its row that changes only when it is loaded.
    cells: list[Cell] = field(default_factory=list)


class SigningScreen(BaseScreen[None]):
    HELP = Phrase(
        "Sign reports: checked first (c), then approved (a). One signature covers every listed test that is "
        "ready for it and not left out (Space). First the same key leads you through each one's doubts, "
        "deviations and changes. Approval issues the report and freezes its numbers. A name is recorded, "
        "not authenticated."
    )
    DEFAULT_CSS = """
    SigningScreen #about { background: $boost; }
    SigningScreen Scroll { height: 1fr; scrollbar-gutter: stable; }
    SigningScreen #next { background: $primary-darken-3; text-style: bold; }
    """
    BINDINGS: ClassVar = [
        key("c", "sign('checked')", Phrase("Sign as checked")),
        key("a", "sign('approved')", Phrase("Approve")),
        key("space", "leave_out", Phrase("Leave out"), Phrase("Leave the test out, or take it back in")),
        key("pagedown", "scroll_pages(1)", Phrase("Read on"), priority=True),
        key("pageup", "scroll_pages(-1)", name=Phrase("A page up"), priority=True),
        key("enter", "open", Phrase("Open")),
        key("e", "export", Phrase("Export")),
        BACK,
    ]

    def __init__(self, session: Session, test_ids: Sequence[int]) -> None:
        super().__init__(session)
        self.title = Phrase("Check and approve")
        self._tests = [
            _Test(test_id, cells=[str(test_id), "", "", ""]) for test_id in dict.fromkeys(test_ids)
        ]
        self.table = Table(
            Column(Phrase("Test"), 5, right=True),
            Column(Phrase("Kind"), 10, stretch=1, widest=20),
            Column(Phrase("Sample"), 17, stretch=1, widest=40),
            Column(Phrase("Results"), 22, stretch=4),
            Column(Phrase("To read"), 7, right=True),
            Column(Phrase("Status"), 12),
        )
        self._text = Lines(classes="wrap")
        self._scroll = Scroll(self._text)
        self._in_view: ReducedTest | None = None
        self._loaded = 0
        self._leading_to: _Test | None = None

    def body(self) -> ComposeResult:
        self.table.styles.height = min(len(self._tests), _MOST_LISTED) + 1
        yield self.table
        yield Lines(id="about")
        yield self._scroll
        yield Lines(id="next")

    def on_mount(self) -> None:
        run_job(self, self._load_all)

    def on_screen_resume(self) -> None:
        # It may have been opened from here, and changed.
        if self._is_loaded and not is_held(self.app):
            run_job(self, lambda: self._load(self._current), self.session.input)

    @property
    def _current(self) -> _Test:
        return self._tests[self.table.cursor_row]

    @property
    def _is_loaded(self) -> bool:
        return self._loaded == len(self._tests)

    async def _load_all(self) -> None:
        for test in self._tests:
            await self._load(test)
            self._loaded += 1
        self.redraw()

    async def _load(self, test: _Test) -> None:
        def look() -> tuple[ToSign | None, str]:
            try:
                shown = signing.show_to_signer(
                    self.session.client, test.id, test.shown, self.session.station()
                )
            except InputError as error:
                return None, message_of(error)
            return shown, shown.obstacle or ""

        test.shown, test.obstacle = await to_thread(look)
        test.cells = _cells(test.shown) if test.shown else test.cells
        self.redraw()

    def _ready(self, role: SignerRole) -> list[_Test]:
        return [t for t in self._tests if t.shown and t.shown.role == role and not (t.obstacle or t.left_out)]

    def available(self) -> dict[str, object]:
        return {
            "leave_out": len(self._tests) > 1 and not self._current.obstacle,
            "scroll_pages": self._scroll.max_scroll_y,
        }

    def labels(self) -> dict[str, str]:
        # A key that has nothing to sign is hidden, and says why if it is pressed.
        labels = {f"sign({role!r})": "" for role in get_args(SignerRole) if not self._ready(role)}
        return labels | ({"leave_out": Phrase("Take in")} if self._current.left_out else {})

    def show_live(self, live: object) -> None:
        self.table.show([test.cells + _progress(test) for test in self._tests])
        test, (width, height) = self._current, self._scroll.size
        reduced, lines = test.shown.reduced if test.shown else None, _lines(test, width - 1)
        if reduced is not self._in_view:
            self._in_view = reduced
            self._scroll.scroll_home(animate=False, immediate=True)
        self.lines("about").show(title_line(reduced.kind.title, reduced.result) if reduced else Text())
        self._text.show(*lines)
        self.lines("next").show(literal(self._what_next()))
        if test.shown and height and self.is_active:
            # Wrapped here, since the widget is laid out only later.
            needed = Content.from_rich_text(Text("\n").join(lines)).get_height({}, width - 1)
            if self._scroll.scroll_y + height >= needed:
                test.shown = test.shown.as_read()

    def _what_next(self) -> str:
        if not self._is_loaded:
            return Phrase("Reading the tests: {done} of {all}", done=self._loaded, all=len(self._tests))
        if self._leading_to is self._current:
            return Phrase("Read this first, then press the key again.")
        check, approve = (len(self._ready(role)) for role in ("checked", "approved"))
        if not (check or approve):
            return Phrase("Nothing here is waiting for a signature.")
        return Phrase("To be checked: {check}. To be approved: {approve}.", check=check, approve=approve)

    def action_scroll_pages(self, count: int) -> None:
        lines = count * max(1, self._scroll.size.height - 1)
        self._scroll.scroll_relative(y=lines, animate=False, immediate=True)

    def action_leave_out(self) -> None:
        self._current.left_out = not self._current.left_out
        self.redraw()

    def action_open(self) -> None:
        self.post_message(Navigate("results", self._current.id))

    @job
    async def action_export(self) -> None:
        await ask(await export_form(self.session, [test.id for test in self._tests if not test.left_out]))

    @job
    async def action_sign(self, role: SignerRole) -> None:
        label = Phrase("Sign as checked") if role == "checked" else Phrase("Approve")
        # Or a word that begins with this letter would pass for reading.
        if not await self.is_meant(_KEY_REPEATS_S):
            return
        if not self._is_loaded:
            raise InputError(Phrase("The tests are still being read. Try again in a moment."))
        if not (tests := self._ready(role)):
            raise InputError(joined(" ", [Phrase("No test is ready for that."), self._what_next()]))
        self._leading_to = None
        if unread := [test for test in tests if test.shown and test.shown.must_be_read]:
            if self._current in unread:
                self.action_scroll_pages(1)
            else:
                self.table.move_to(self._tests.index(unread[0]))
            # Not as a notice, which would cover the last lines.
            self._leading_to = self._current
            self.redraw()
            return
        await self._ask_name(role, label, tests)

    async def _ask_name(self, role: SignerRole, label: str, tests: list[_Test]) -> None:
        options, client = lab_options(await station_lab(self.session)), self.session.client
        names = listed_names(await to_thread(self.session.station), role)
        unnamed, agree = signing.lacks_lab_name(role, options), Phrase("Approve all the same")
        if unnamed and not await ask(Confirm(signing.NO_LAB_NAME, agree, Phrase("Go back"))):
            return

        async def submit(filled: Filled) -> None:
            refusals = []
            for count, test in enumerate(tests):
                assert test.shown
                form.say(literal(Phrase("Signing: {done} of {all}", done=count, all=len(tests)), "yellow"))
                try:
                    await to_thread(
                        signing.sign, client, test.shown, str(filled.values["name"]), options, unnamed=unnamed
                    )
                except InputError as error:
                    refusals.append(message_of(error))
                await self._load(test)
            signed = Phrase("Signed: {done} of {all}.", done=len(tests) - len(refusals), all=len(tests))
            self.tell(joined(" ", [signed, *list(dict.fromkeys(refusals))[:3]]))

        question = signing.question(role, [test.id for test in tests])
        # The signer gives their own name each time, so the choice begins blank.
        entry = replace(_NAME, text=False, choices=("", *names)) if names else _NAME
        form = FormScreen(self.session, label, [entry], submit, None, label, question, grave=True)
        form.saves_quickly = False
        await ask(form)


def _lines(test: _Test, width: int) -> list[Text]:
    if test.shown is None:
        return [literal(test.obstacle, "yellow")]
    reduced = test.shown.reduced
    blocked = [] if reduced.is_approved or not test.obstacle else [literal(test.obstacle, "bold red")]
    return [
        *blocked,
        *report_lines(reduced.result["report"]),
        Text(),
        *signer_lines(reduced.kind.layout, reduced.result, width),
    ]


def _cells(shown: ToSign) -> list[Cell]:
    reduced, header = shown.reduced, shown.procedure.header()
    name = sample_name("", header["location"], header["sample"], header["depth_m"], header["sample_type"])
    results = headline(reduced.kind.layout, reduced.result)
    return [str(reduced.id), say(header["kind"]), marked(name, header["simulated"]), results]


def _progress(test: _Test) -> list[Cell]:
    if test.shown and test.shown.reduced.is_approved:
        return ["", literal(Phrase("approved"), "green")]
    if test.obstacle:
        status = literal(Phrase("cannot sign"), "red")
    elif test.shown is None:
        status = Text("…")
    elif test.left_out:
        status = literal(Phrase("left out"), "dim")
    else:
        status = literal(Phrase("to check") if test.shown.role == "checked" else Phrase("to approve"))
    to_read, unread = (test.shown.to_read, test.shown.must_be_read) if test.shown else (0, False)
    return [Text(str(to_read or ""), "bold yellow" if unread else ""), status]
