"""One of the station's questions, with each answer and what it would do to the result."""

from asyncio import to_thread
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.procedures import Mend, Procedure, Question, Worksheet, cell_value
from daq.core.errors import InputError
from daq.core.log import TestLog
from daq.core.wording import say
from tui.jobs import run_job
from tui.result_view import ResultView, result_view
from tui.screens.base import BaseScreen, job
from tui.screens.timeline.chart import Chart
from tui.screens.timeline.drawing import lanes_of, whole_span
from tui.screens.timeline.outcome import outcome
from tui.screens.timeline.rows import event_rows, question_row
from tui.screens.timeline.trial import Trial
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines

_RIGHT = Phrase("It is right as it is")
_MOST_MENDS = 5
_TALL = 30
_ROWS_AROUND = 4


class ChosenMend(NamedTuple):
    """With neither, the record is right as it is."""

    mend: Mend | None = None
    to_timeline: bool = False


class _Offer(Lines):
    """Its height is fixed, so that nothing moves under the mouse when its effect has been worked out."""

    DEFAULT_CSS = "_Offer { height: 3; } _Offer.brief { height: 2; } _Offer:hover { background: $boost; }"

    def __init__(self, letter: str, mend: Mend | None) -> None:
        self.letter, self.mend = letter, mend
        self._name_line = Text.assemble((f" {letter} ", "bold black on yellow"), " ")
        self._name_line.append_text(literal(mend.label if mend else _RIGHT, "bold"))
        super().__init__(self._name_line)

    def tell_of(self, *lines: Text) -> None:
        self.show(self._name_line, *(Text("    ") + line for line in lines))

    def on_click(self) -> None:
        self.app.simulate_key(self.letter)


class QuestionScreen(BaseScreen[ChosenMend]):
    """Gives None if it is left for later."""

    HELP = Phrase(
        "The readings look like a slip, at the place marked ? on the chart. Each answer shows what it would "
        "do to the result, and can be undone on the timeline. Until you answer, the result carries this "
        "doubt, and leaves out what the slip would spoil."
    )
    DEFAULT_CSS = """
    QuestionScreen #question { height: auto; color: $warning; text-style: bold; }
    QuestionScreen #rows { height: 1fr; }
    """
    BINDINGS: ClassVar = [
        *(
            key(str(number), f"mend({number - 1})", Phrase("Mend"), Phrase("Mend {number}", number=number))
            for number in range(1, _MOST_MENDS + 1)
        ),
        key("r", "right", Phrase("It is right")),
        key("h", "timeline", Phrase("Timeline")),
        key("escape", "back", Phrase("Later")),
    ]

    def __init__(
        self, session: Session, question: Question, log: TestLog, procedure: Procedure, now_s: float
    ) -> None:
        super().__init__(session)
        self._question, self._log, self._procedure, self._now_s = question, log, procedure, now_s
        self._offers = [_Offer(str(n), mend) for n, mend in enumerate(question.mends[:_MOST_MENDS], 1)]
        self._offers.append(_Offer("r", None))
        self.chart = Chart()

    def heading(self) -> Text:
        return literal(Phrase("A question about test {number}", number=self._log.id), "bold")

    def test_in_hand(self) -> int:
        return self._log.id

    def body(self) -> ComposeResult:
        yield Lines(literal(self._question.text), id="question", classes="wrap")
        yield (
            Lines(Text("\n").join(self._sheet_rows()), id="rows")
            if isinstance(self._procedure, Worksheet)
            else self.chart
        )
        for offer in self._offers:
            yield offer.set_class(len(self._offers) > 3 and self.app.size.height < _TALL, "brief")

    def _sheet_rows(self) -> list[Text]:
        """Return the rows around the question's own, since a sheet has no timeline to draw."""
        asked = self._question.finding.place.row
        if asked is None or not isinstance(self._procedure, Worksheet):
            return []
        table = self._procedure.table
        lines = [Text("".join(f"{say(Phrase(name))[:13]:>14}" for name in ("row", *table.columns)), "bold")]
        for row in range(max(asked - _ROWS_AROUND, 0), min(asked + _ROWS_AROUND + 1, table.rows)):
            values = (cell_value(table, row, name) for name in table.columns)
            cells = (f"{value:.6g}" if isinstance(value, float) else value or "" for value in values)
            text = "".join(f"{cell[:13]:>14}" for cell in (str(row + 1), *cells))
            lines.append(literal(text, "bold yellow" if row == asked else ""))
        return lines

    def on_mount(self) -> None:
        run_job(self, self._work_out)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "mend":
            return parameters[0] in range(len(self._offers) - 1)
        if action == "timeline" and isinstance(self._procedure, Worksheet):
            return False
        return super().check_action(action, parameters)

    async def _work_out(self) -> None:
        chart, log, procedure, place = (
            self.chart,
            self._log,
            self._procedure,
            question_row(self._question).mark,
        )
        chart.whole = whole_span(log, procedure, self._now_s)
        chart.marks = [place, *(row.mark for row in event_rows(Trial(procedure, (), self._now_s)))]
        chart.lanes, chart.chosen = await to_thread(lanes_of, log, procedure), place.key
        chart.put_cursor(place.at_s)
        before = await to_thread(result_view, log, procedure, drawn=False)
        for offer in self._offers:
            offer.tell_of(*await to_thread(self._effect, before, offer.mend))

    def _effect(self, before: ResultView, mend: Mend | None) -> list[Text]:
        if mend and (mend.changes or mend.rewires):
            asks = Phrase("You are asked for the true values next.")
            return [literal(asks if mend.changes else Phrase("You choose the channel next."), "dim")]
        procedure = self._procedure
        try:
            if mend and mend.edits:
                tried = procedure.trying(mend.edits, self._now_s)
            else:
                tried = procedure.after(self._question.answer(mend).stamped(self._now_s, 0.0))
        except InputError as error:
            return [literal(say(error), "red")]
        after = outcome(before, result_view(self._log, tried, drawn=False))
        # A doubt that it brings matters more than the details.
        return [*after.values[:1], *after.doubts_coming, *after.values[1:]]

    @job
    async def action_mend(self, index: int) -> None:
        mend = self._question.mends[index]
        if await self.is_meant():
            self.close(ChosenMend(mend))

    @job
    async def action_right(self) -> None:
        if await self.is_meant():
            self.close(ChosenMend())

    def action_timeline(self) -> None:
        self.close(ChosenMend(to_timeline=True))
