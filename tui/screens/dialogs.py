"""Small questions."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import ModalScreen
from textual.widgets import Static

from tui.screens.base import BaseScreen, Key
from tui.text.plain import literal
from tui.widgets.grid import Cell, Column, Grid


class Confirm(ModalScreen[bool]):
    """Enter does not answer, so that a gauge that types cannot either."""

    DEFAULT_CSS = """
    Confirm { align: center middle; }
    Confirm > Static { width: 64; padding: 1 2; border: heavy $warning; background: $surface; }
    """
    BINDINGS: ClassVar = [Binding("y,Y", "dismiss(True)"), Binding("n,N,escape", "dismiss(False)")]

    def __init__(self, question: str, yes: str = "Yes", no: str = "No") -> None:
        super().__init__()
        key = "bold yellow"
        self._text = Text.assemble(literal(question), "\n\n", ("y", key), f" {yes}    ", ("n", key), f" {no}")

    def compose(self) -> ComposeResult:
        yield Static(self._text)


class Pick(BaseScreen[int]):
    """Gives the index of the chosen row."""

    grid: Grid

    def __init__(
        self, title: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], start: int = 0
    ) -> None:
        super().__init__()
        self._heading, self.grid = literal(title, "bold"), Grid(*columns)
        self.grid.rows, self.grid.row = rows, start

    def heading(self) -> Text:
        return self._heading

    def body(self) -> ComposeResult:
        yield self.grid

    def keys(self) -> Iterator[Key]:
        yield Key("up", "Move", shown_as="↑↓")
        if self.grid.rows:
            yield Key("enter", "Choose", lambda: self.dismiss_quietly(self.grid.row))
        yield from super().keys()
