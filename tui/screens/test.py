"""One test on its rig: what to do next, its curves and its results."""

from asyncio import to_thread
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase
from daq.access.procedures import Oedometer, Worksheet
from daq.core.errors import InputError, message_of
from daq.core.events import Edited, Event, Finished, Missed, Reopened, Typed
from daq.core.live import Live, LiveRig
from daq.core.record import Result
from daq.core.report_words import signed_by
from daq.core.wording import say
from drivers.manual import parse_typed
from drivers.readings import Fault
from tui.demo.by_eye import read_by_eye
from tui.jobs import run_job
from tui.messages import Navigate
from tui.result_view import ResultView
from tui.screens.base import BACK, job
from tui.screens.corrections import correct_calibration, correct_reading, query_reading
from tui.screens.mix_ups import change_apparatus, confirm_weights, mend_mix_up
from tui.screens.stored_test import EDIT_KEYS, LEAVING_KEYS, STEP_KEYS, TYPING_KEYS, StoredTestScreen
from tui.screens.timeline.answering import QUESTION_KEY, QuestionBar, answer_questions
from tui.session import Session
from tui.text.bench import action_text, link_text, rig_channels, state_line, value_in_test
from tui.text.desk import where_logged
from tui.text.plain import literal
from tui.text.report import DIFFERS, report_line
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.pages import Pages

_NUMBER_SIGNS = "0123456789.,-+"


class TestScreen(StoredTestScreen):
    HELP = Phrase(
        "One test: what to do next, its curves and its results. The keys for its steps are at the bottom. "
        "If the readings look like a slip, a question shows here, and q answers it. Anything else that went "
        "wrong, however long ago, is put right on the timeline (h)."
    )
    DEFAULT_CSS = """
    TestScreen #prompt { background: $primary-darken-3; text-style: bold; }
    TestScreen #details { height: 2; }
    """
    BINDINGS: ClassVar = [
        *TYPING_KEYS,
        QUESTION_KEY,
        key("o", "resume", "Resume logging"),
        key("y", "weights", "Weights", "Say whether the weights went on as shown"),
        *STEP_KEYS,
        *EDIT_KEYS,
        key("c", "correct", "Correct", "Correct a reading"),
        *Pages.BINDINGS,
        key("v", "review", "Review"),
        key("w", "go('weighing')", "Table"),
        *LEAVING_KEYS,
        key("p", "go('replay')", "Replay"),
        key("k", "calibration", "Calibration"),
        key("i", "apparatus", "Apparatus", "Change the apparatus that was used"),
        key("j", "mix_up", "Rig or sample", "Move to another rig, or swap samples"),
        BACK,
    ]

    def __init__(self, session: Session, test_id: int) -> None:
        super().__init__(session, test_id)
        self.pages = Pages()
        self._question_bar = QuestionBar()
        self._typed_at_s = 0.0
        # What stood in the way when logging was last to be resumed.
        self._not_resumed = ""

    def body(self) -> ComposeResult:
        yield Lines(id="state")
        yield Lines(id="prompt")
        yield Lines(id="details")
        yield self._question_bar
        yield self.pages

    def view_changed(self, view: ResultView) -> None:
        if self.procedure:
            before = self.pages.view and self.pages.view.result
            if self.procedure.status != "open" and (not before or before["status"] == "open"):
                # Once a test is over, its last increment matters less than the whole.
                self.pages.page = sum(bool(figure.group) for figure in view.figures_of(None))
            self.pages.show(view, self.procedure.history())
            self.redraw()

    def available(self) -> dict[str, object]:
        live = self.live_procedure if self.may(Edited.type, {}) else None
        is_test = self.procedure and self.procedure.kind != "log" and not self.is_calculation
        return {
            **super().available(),
            "question": self.questions,
            "resume": self._is_unlogged() and not self.session.at_desk,
            "correct": live and live.typed_events(),
            "weighing": isinstance(self.procedure, Worksheet),
            "calibration": live and live.opening.channels,
            "weights": isinstance(live, Oedometer) and live.to_confirm and not live.armed,
            "apparatus": is_test,
            "mix_up": is_test,
        }

    def labels(self) -> dict[str, str]:
        return {**super().labels(), "enter": Phrase("Take the reading")}

    @job
    async def action_question(self) -> None:
        was_open = self.procedure and self.procedure.status == "open"
        if await answer_questions(self) and was_open:
            # A mend may have ended the test.
            await super().after_step(Finished)

    async def after_step(self, event: type[Event]) -> None:
        if event is Reopened and self.live_procedure and not self.session.at_desk:
            if not await to_thread(self.session.client.is_on_a_rig, self.test_id):
                await self._resume()
        elif event is not Finished or await answer_questions(self):
            await super().after_step(event)

    def _is_unlogged(self) -> bool:
        live = self.live_procedure
        return bool(live and live.header()["status"] == "open" and not self.live_rig)

    @job
    async def action_resume(self) -> None:
        await self._resume()

    async def _resume(self) -> None:
        self._not_resumed = ""
        try:
            await to_thread(self.session.client.resume, self.test_id)
        except InputError as error:
            self._not_resumed = Phrase("At the last try: {problem}", problem=message_of(error))
            raise

    @job
    async def action_correct(self) -> None:
        if not self.is_approved or await self.offer_amendment():
            await correct_reading(self)

    @job
    async def action_calibration(self) -> None:
        if not self.is_approved or await self.offer_amendment():
            await correct_calibration(self)

    @job
    async def action_weights(self) -> None:
        await confirm_weights(self)

    @job
    async def action_apparatus(self) -> None:
        if not self.is_approved or await self.offer_amendment():
            await change_apparatus(self)

    @job
    async def action_mix_up(self) -> None:
        if not self.is_approved or await self.offer_amendment():
            await mend_mix_up(self)

    def action_review(self) -> None:
        self.post_message(Navigate("review", self.test_id, increment=self.pages.group))

    def action_erase(self) -> None:
        self.retype((self.typed or "")[:-1] or None)

    def type_character(self, character: str) -> bool:
        """Digits need no box to be opened first, so a gauge that acts as a keyboard works too."""
        if not self._wanted() or character not in _NUMBER_SIGNS:
            return False
        # The reading was made when its first digit was typed, not when Enter was found.
        self._typed_at_s = self._typed_at_s if self.typed else self.session.input.pressed_s
        self.retype((self.typed or "") + character)
        return True

    def _wanted(self) -> str | None:
        live = self.live_procedure
        return live.wanted_role() if live and live.status == "open" and not self.session.at_desk else None

    @job
    async def action_enter(self) -> None:
        reading = parse_typed(self.typed or "")
        if isinstance(reading, Fault):
            raise InputError(Phrase("{problem}.", problem=reading.detail))
        text, at_s = self.typed, self._typed_at_s
        self.retype(None)
        try:
            event_key = await self.act(Typed, {"value": reading.value}, at_s)
        except InputError:
            # Kept, with its time, so that Enter tries again.
            self.retype(text)
            raise
        run_job(self, lambda: query_reading(self, event_key, self._is_typing))

    def _is_typing(self) -> bool:
        return bool(self.typed) or not self.session.input.is_idle

    def show_live(self, live: Live | None) -> None:
        if self.procedure is None:
            return
        rig = self.live_rig
        test = rig["test"] if rig else None
        values = _values(live, rig) if live and rig else {}
        state = state_line(self.procedure.stage(), test["stage_elapsed_s"] if test else None, values)
        if self.test_log and self.test_log.streams:
            state.append(f"  {say(Phrase('{count} saved', count=self.test_log.readings))}", "dim")
        if missed := sum(event.count for event in self.procedure.of(Missed)):
            state.append(f"  {say(Phrase('{count} missed', count=missed))}", "yellow")
        self.lines("state").show(state)
        advice = self.session.advice_cache.advice.get(self.test_id)
        # Someone who is reading a gauge by eye must not lose their place. The advice has a line of its own.
        if test and advice and advice.call and test["due_in_s"] is None and not self._wanted():
            prompt = literal(advice.call, "bold yellow")
        elif test:
            prompt = action_text(test["next_action"], test["due_in_s"], test["lead_s"])
        elif self._is_unlogged() and self.session.at_desk:
            prompt = where_logged(self.session.bench_of(self.test_id), self.test_id)[0]
        elif self._is_unlogged():
            prompt = literal(Phrase("This test is not being logged. Press o to resume logging"), "red")
        elif (report := self._report()) and (report["number"] or report["checked"]):
            prompt = report_line(report)
        else:
            prompt = literal(self.procedure.prompt(0.0).text)
        if wanted := self._wanted():
            prompt = Text.assemble((f"{say(wanted)} {(self.typed or '') + '▏':10}", "reverse"), " ", prompt)
        self.lines("prompt").display = bool(prompt)
        self.lines("prompt").show(prompt)
        details = self._details(rig)
        self.lines("details").display = bool(details) or bool(test)
        self.lines("details").set_class(self._is_unlogged(), "wrap")
        self.lines("details").show(*details[:2])
        self._question_bar.follow(self)

    def _report(self) -> Result | None:
        return self.view.result["report"] if self.view and self.view.result else None

    def _why_unlogged(self) -> str:
        if self.session.live is None:
            return Phrase("The recorder is not running. F9 starts it.")
        name = self.procedure.rig_name if self.procedure else None
        rig = next((rig for rig in self.session.live["rigs"] if rig["name"] == name), None)
        if rig and rig["test"]:
            return Phrase(
                "{rig} is in use by test {test}. Finish that first.", rig=name, test=rig["test"]["id"]
            )
        return self._not_resumed

    def _details(self, rig: LiveRig | None) -> list[Text]:
        lines, procedure = [], self.live_procedure
        if self._is_unlogged() and self.session.at_desk:
            return [where_logged(self.session.bench_of(self.test_id), self.test_id)[1]]
        if self._is_unlogged():
            return [literal(self._why_unlogged(), "yellow")]
        if (report := self._report()) and report["checked"]:
            differs = [literal(DIFFERS, "bold yellow")] if report["differences"] else []
            return [*differs, *map(literal, signed_by(report))]
        # While a question waits, the advice only repeats it.
        if rig and not self.questions and (advice := self.session.advice_cache.advice.get(self.test_id)):
            lines.append(literal(advice.text, "bold yellow" if advice.call else "green"))
        if rig and procedure and procedure.simulated and procedure.wanted_role():
            seen = read_by_eye(self.session.client.path, rig["name"])
            if seen is not None:
                lines = [literal(Phrase("The simulated instrument shows {value:g}", value=seen), "cyan")]
        return [*map(literal, procedure.details() if procedure else ()), *lines][-2:]


def _values(live: Live, rig: LiveRig) -> dict[str, Text]:
    values = {}
    for role, channel in rig_channels(live, rig).items():
        link = channel["link"] if channel else "no_link"
        if link != "typed":
            values[role] = Text(value_in_test(channel), "bold cyan") if link == "ok" else link_text(link)
    return values
