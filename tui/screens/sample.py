"""One sample: its tests, its joined grading and its classification."""

from asyncio import to_thread
from collections.abc import Iterator, Mapping
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult

from analysis.phrase import Phrase, joined
from daq.access.procedures import CALCULATION_NAMES
from daq.access.samples import LAYOUT, sample_tests, summarise
from daq.access.stored import TestInfo
from daq.core.kind import SAMPLE_FIELDS
from daq.core.record import Value
from daq.core.reduced import ReducedTest
from daq.core.sample import SampleKey
from daq.core.scales import drawable
from daq.core.wording import say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.messages import Navigate
from tui.result_view import ResultView
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.dialogs import Pick
from tui.screens.export import export_form
from tui.session import Session
from tui.text.plain import literal, marked, sample_name
from tui.text.results import headline, title_line
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.pages import RESULTS, Pages
from tui.widgets.table import Column

_MOST_LISTED = 6
_SAMPLE = Phrase("Sample")


class SampleScreen(BaseScreen[None]):
    HELP = Phrase(
        "All the tests of one sample, and what they give together: the joined grading curve, the limits "
        "and the classification. A test that is added here begins with this sample's name."
    )
    DEFAULT_CSS = "SampleScreen #tests { height: auto; }"
    BINDINGS: ClassVar = [
        key("enter", "open_test", "Open a test"),
        key("e", "export", "Export all"),
        key("w", "add_test", "Add a test"),
        key("c", "calculate", "Calculate", "A calculation, with this sample's values"),
        *Pages.BINDINGS,
        BACK,
    ]

    def __init__(self, session: Session, fields: Mapping[str, Value]) -> None:
        super().__init__(session)
        own = ("specimen", "specimen depth", "specimen depth", "operator", "date")
        self._fields = {
            e.name: fields[e.name] for e in SAMPLE_FIELDS if e.name in fields and e.name not in own
        }
        self._tests: dict[TestInfo, ReducedTest | str] = {}
        self.pages = Pages()
        self.pages.page = RESULTS

    def heading(self) -> Text:
        if self.pages.view and self.pages.view.result:
            return title_line(_SAMPLE, self.pages.view.result)
        return literal(joined(" · ", [_SAMPLE, sample_name(*SampleKey.of(self._fields)[:5])]), "bold")

    def body(self) -> ComposeResult:
        yield Lines(id="tests")
        yield self.pages

    def on_screen_resume(self) -> None:
        run_job(self, self._load, self.session.input)

    def available(self) -> dict[str, object]:
        return {"open_test": self._tests, "export": self._tests}

    def on_click(self, event: events.Click) -> None:
        if event.widget is (listed := self.lines("tests")) and self._tests:
            from_last = listed.region.bottom - event.screen_y
            if from_last <= min(_MOST_LISTED, len(self._tests)):
                self.post_message(Navigate("test", list(self._tests)[-from_last].id))

    def action_add_test(self) -> None:
        self.post_message(Navigate("index", fields=self._fields))

    def action_calculate(self) -> None:
        self.post_message(Navigate("calculation", fields=self._fields))

    async def _load(self) -> None:
        self._tests, view = await to_thread(self._summarise)
        listed = [Text(" ").join(row) for row in list(self._rows())[-_MOST_LISTED:]]
        if earlier := len(self._tests) - len(listed):
            listed.insert(0, literal(Phrase("and {count} earlier tests", count=earlier), "dim"))
        self.lines("tests").show(*listed)
        self.pages.show(view)
        self.redraw()

    def _summarise(self) -> tuple[dict[TestInfo, ReducedTest | str], ResultView]:
        if not SampleKey.of(self._fields).names_a_sample:
            return {}, ResultView(
                _SAMPLE, LAYOUT, problem=Phrase("This test names no sample. Give it one with m.")
            )
        tests = sample_tests(self.session.client, self._fields)
        summary = summarise([each for each in tests.values() if isinstance(each, ReducedTest)])
        return tests, ResultView(
            _SAMPLE, summary.layout, None, summary.result, list(map(drawable, summary.figures))
        )

    @job
    async def action_open_test(self) -> None:
        columns = (
            Column(Phrase("Test"), 4),
            Column(Phrase("Kind"), 16),
            Column(Phrase("Status"), 10),
            Column(Phrase("Result"), 20, 1),
        )
        chosen = await ask(Pick(self.session, Phrase("Open"), columns, list(self._rows())))
        if chosen is not None:
            self.post_message(Navigate("test", list(self._tests)[chosen].id))

    @job
    async def action_export(self) -> None:
        await ask(await export_form(self.session, [test.id for test in self._tests]))

    def _rows(self) -> Iterator[list[Text]]:
        for test, known in self._tests.items():
            status = say(Phrase("calculated") if test.kind in CALCULATION_NAMES else test.status)
            cells = [literal(cell) for cell in (f"{test.id:4}", f"{say(test.kind):16}", f"{status:10}")]
            if isinstance(known, str):
                answers = literal(known, "yellow")
            else:
                answers = headline(known.kind.layout, known.result)
            yield [*cells, marked("", test.simulated) + answers]
