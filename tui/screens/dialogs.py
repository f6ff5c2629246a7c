"""Small questions."""

import math
from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.screen import ModalScreen
from textual.widgets import Button, Static

from analysis.phrase import Phrase
from daq.core.clock import uptime
from tui.input_queue import queue_of
from tui.screens.base import BACK, BaseScreen
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key, lower_case
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

YES, NO = Phrase("Yes"), Phrase("No")
_BETWEEN_WORDS = set(" ,.;:-'")


class Confirm(ModalScreen[bool], inherit_bindings=False):
    """Gives None for Esc, or for a letter that is no answer. Digits and Enter do nothing: a gauge may type.

    Unless it is `harmless`, y counts only if it is pressed while the question shows. If a letter or Enter
    brought the question, y must be pressed twice: "fyi" begins with f and y, but no word goes on with yy.
    """

    HELP = Phrase(
        "A question. Press the keys beside an answer, or click it. Esc, or any other letter, leaves it "
        "unanswered."
    )
    DEFAULT_CSS = """
    Confirm { align: center middle; }
    Confirm > VerticalGroup { width: 64; padding: 1 2; border: heavy $warning; background: $surface; }
    Confirm Button { margin: 1 2 0 0; min-width: 10; background: $panel; }
    Confirm #again { height: auto; margin-top: 1; display: none; }
    """

    def __init__(self, question: str, yes: str = YES, no: str = NO, harmless: bool = False) -> None:
        super().__init__()
        self._question, self._answers, self._harmless = literal(question), {"y": yes, "n": no}, harmless
        self._shown_s = math.inf
        self.presses_needed, self._presses = 1, 0

    def compose(self) -> ComposeResult:
        self.presses_needed = 1 if self._harmless or queue_of(self).character is None else 2
        keys = {"y": " ".join("y" * self.presses_needed), "n": "n"}
        with VerticalGroup():
            yield Static(self._question)
            with HorizontalGroup():
                for letter, label in self._answers.items():
                    words = Text.assemble((keys[letter], "yellow"), " ", literal(label))
                    button = Button(words, id=letter, compact=True)
                    button.can_focus = False
                    yield button
            yield Lines(literal(Phrase("Press y once more."), "yellow"), id="again")

    def on_mount(self) -> None:
        self._shown_s = uptime()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self._answer(event.button.id == "y")

    def on_key(self, event: events.Key) -> None:
        event.stop()
        queue = queue_of(self)
        character = lower_case(event.character or "") if event.is_printable else ""
        is_fresh = self._harmless or (queue.pressed_s > self._shown_s and not queue.guard.was_pasted)
        self._presses = self._presses + 1 if character == "y" and is_fresh else 0
        self.query_one(Lines).display = 0 < self._presses < self.presses_needed
        if event.key == "escape" or character == "n":
            self._answer(None if event.key == "escape" else False)
        elif self._presses == self.presses_needed:
            queue.guard.end_run()
            self._answer(True)
        elif (character.isalpha() and character != "y") or (
            character in _BETWEEN_WORDS and queue.guard.ends_a_word
        ):
            queue.guard.begin_typing()
            self.app.bell()
            self._answer(None)
        elif not self._presses:
            self.app.bell()

    def _answer(self, answer: bool | None) -> None:
        if self.is_active:
            self.dismiss(answer)


class Pick(BaseScreen[int]):
    """Gives the index of the chosen row."""

    HELP = Phrase("A list to choose from. Move to a row and press Enter, or click it twice.")
    BINDINGS: ClassVar = [key("enter", "choose", "Choose"), BACK]

    def __init__(
        self,
        session: Session,
        title: str,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Cell]],
        begin_at: int = 0,
    ) -> None:
        super().__init__(session)
        self.title, self.table, self._rows = title, Table(*columns), rows
        self._begin_at = begin_at

    def body(self) -> ComposeResult:
        yield self.table

    def on_mount(self) -> None:
        self.table.show(self._rows)
        self.table.move_to(self._begin_at)

    def labels(self) -> dict[str, str]:
        return {"cursor_down": Phrase("Row")}

    def action_choose(self) -> None:
        self.close(self.table.cursor_row if self._rows else None)
