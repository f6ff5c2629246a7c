"""One row of the import screen: where a value comes from, and a box for the value or its unit."""

from dataclasses import dataclass
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.message import Message
from textual.widgets import Input, Label, Select

from analysis.phrase import Phrase
from tui.screens.importing.prompts import RowOption, RowPrompt
from tui.screens.importing.replies import KEPT, TYPED, Reply
from tui.text.plain import literal, printable
from tui.widgets.keys import key


class Sources(Select[str], inherit_bindings=False):
    """Up and Down move through the rows, so Left and Right step through the list."""

    BINDINGS: ClassVar = [
        key("right", "turn(1)", "Choose", "Next choice", "←→"),
        key("left", "turn(-1)", name="Previous choice"),
        key("enter", "show_overlay", name="List the choices"),
    ]

    def __init__(self) -> None:
        super().__init__([("", "")], allow_blank=False, compact=True)
        self._sources = [""]

    def offer(self, options: list[RowOption], source: str) -> None:
        self._sources = [option.source for option in options]
        self.set_options((literal(option.label), option.source) for option in options)
        self.value = source
        # Select draws its label again only when the value changes.
        self._watch_value(source)

    def action_turn(self, step: int) -> None:
        self.value = self._sources[(self._sources.index(str(self.value)) + step) % len(self._sources)]


class QuestionRow(Horizontal):
    """It is given another question when the test changes, which is quicker than making a new one."""

    DEFAULT_CSS = """
    QuestionRow { height: 1; }
    QuestionRow > Label { width: 7fr; text-align: right; padding-right: 1; }
    QuestionRow > Label, QuestionRow SelectCurrent { text-wrap: nowrap; text-overflow: ellipsis; }
    QuestionRow > Sources { width: 8fr; background: $panel; }
    QuestionRow > Sources > SelectCurrent { background: transparent; }
    QuestionRow > Sources > SelectOverlay { width: 40; }
    QuestionRow > Input { width: 4fr; margin-left: 1; background: $panel; }
    QuestionRow > Input:focus, QuestionRow > Sources:focus { background: $primary-darken-2; }
    """

    @dataclass
    class Answered(Message):
        row: str
        reply: Reply

    def __init__(self) -> None:
        super().__init__()
        self.row_prompt, self._reply = RowPrompt("", ""), Reply()
        self._options: list[RowOption] = []
        self._label, self.sources, self.box = Label(), Sources(), Input(compact=True)

    def compose(self) -> ComposeResult:
        yield from (self._label, self.sources, self.box)

    @property
    def option(self) -> RowOption:
        return next(option for option in self._options if option.source == self._reply.source)

    def ask(self, row_prompt: RowPrompt, reply: Reply) -> None:
        if (row_prompt, reply) == (self.row_prompt, self._reply):
            return
        self.row_prompt, self._reply, self._options = row_prompt, reply, list(row_prompt.options)
        if all(option.source != reply.source for option in row_prompt.options):
            # The mapping names a cell or a column that this file lacks.
            missing = Phrase("missing: {name}", name=reply.source.partition(":")[2] or reply.source)
            self._options.append(RowOption(reply.source, missing, ""))
        self._label.update(literal(row_prompt.label))
        with self.prevent(Select.Changed, Input.Changed):
            self.sources.offer(self._options, reply.source)
            self.box.value = reply.text
        self._fit_box()

    def type(self, character: str) -> bool:
        """Typing on the list goes to the box."""
        if not self.box.visible:
            return False
        self.screen.set_focus(self.box)
        self.box.value = character
        self.call_later(self.box.action_end)
        return True

    def _fit_box(self) -> None:
        self.box.visible = self.option.prompt is not None or self.row_prompt.typing is not None
        self.box.placeholder = printable(self.option.prompt or "")

    @on(Select.Changed)
    def _chosen(self, event: Select.Changed) -> None:
        event.stop()
        source, before = str(self.sources.value), self._reply
        if source != before.source:
            # A value must not become a unit, nor one column's unit another's.
            self._take(Reply(source, before.text if {source, before.source} == {TYPED, KEPT} else ""))

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        event.stop()
        if self.box.value != self._reply.text:
            typing = self.row_prompt.typing if self.option.prompt is None else None
            self._take(Reply(typing or self._reply.source, self.box.value))

    def _take(self, reply: Reply) -> None:
        self._reply = reply
        with self.prevent(Select.Changed, Input.Changed):
            self.sources.value, self.box.value = reply
        self._fit_box()
        self.post_message(self.Answered(self.row_prompt.row, reply))
