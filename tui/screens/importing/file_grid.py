"""The file as a grid, with what is read coloured by its role. Cells are marked by key or by mouse."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.message import Message
from textual.widget import Widget

from daq.access.sheets import Page, Range, Taken, letters
from daq.core.wording import say
from tui.text.plain import literal
from tui.widgets.keys import key

ROLE_STYLES = {"heading": "bold cyan", "reading": "cyan", "field": "green", "label": "magenta"}
_NARROWEST, _WIDEST = 3, 22
_GAP = 2
_FAR = 10**8
_MOVES = {
    "up": (-1, 0),
    "down": (1, 0),
    "left": (0, -1),
    "right": (0, 1),
    "home": (-_FAR, 0),
    "end": (_FAR, 0),
}


class FileGrid(Widget, can_focus=True):
    """It draws only what is in view. A DataTable takes most of a second whenever a heading changes."""

    ALLOW_SELECT = False
    DEFAULT_CSS = "FileGrid { text-wrap: nowrap; text-overflow: ellipsis; }"
    BINDINGS: ClassVar = [
        key("enter", "point", "Use as", "Say what the marked cells are"),
        key("space", "mark", "Mark", "Begin or drop a range"),
        *(key(name, f"move{step}") for name, step in _MOVES.items()),
        *(key(f"shift+{name}", f"move{(*step, True)}") for name, step in _MOVES.items()),
    ]

    @dataclass
    class Pointed(Message):
        area: Range

    def __init__(self) -> None:
        super().__init__()
        self.page: Page | None = None
        self._taken: Sequence[Taken] = ()
        # Each is a line and a column. The marked range lies between the cursor and the corner.
        self._cursor = self._first = self._last = (1, 0)
        self._corner: tuple[int, int] | None = None
        # After Space, plain arrows extend the range, since not every terminal sends Shift with them.
        self._marking = self._dragging = False

    @property
    def marked(self) -> Range:
        (top, bottom), (left, right) = map(
            sorted, zip(self._cursor, self._corner or self._cursor, strict=True)
        )
        return Range(top, left, bottom, right)

    def show(self, page: Page | None, taken: Sequence[Taken]) -> None:
        if page and page is not self.page:
            rows = page.whole()
            last = next(line for line, cells in reversed(rows) if any(cells))
            self._last = last, max(len(cells) for _, cells in rows) - 1
            self._cursor = self._first = (1, 0)
            self.drop_mark()
        self.page = page
        self._taken = [each for each in taken if page and each.area.worksheet == page.name]
        self.refresh()

    def drop_mark(self) -> None:
        self._corner, self._marking = None, False
        self.refresh()

    def bring_into_view(self, name: str) -> None:
        """Move to the cells that are read as this field or column."""
        if area := next((each.area for each in self._taken if each.name == name), None):
            self._first = (area.top, self._first[1]) if area.bottom != area.top else self._first
            self.go_to(area.top, area.left)

    def go_to(self, line: int, index: int) -> None:
        line, index = self._cursor = max(1, min(line, self._last[0])), max(0, min(index, self._last[1]))
        self._first = min(line, max(self._first[0], line - self._height + 1)), min(index, self._first[1])
        while self._first[1] < index and not self._is_in_view(index):
            self._first = self._first[0], self._first[1] + 1
        self.refresh()

    def action_move(self, lines: int, columns: int, extend: bool = False) -> None:
        self._corner = (self._corner or self._cursor) if extend or self._marking else None
        self.go_to(self._cursor[0] + lines, self._cursor[1] + columns)

    def turn_page(self, pages: int) -> None:
        self._scroll(pages * self._height)
        self.action_move(pages * self._height, 0)

    def action_mark(self) -> None:
        self._marking = not self._marking
        self.action_move(0, 0)

    def action_point(self) -> None:
        self.post_message(self.Pointed(self.marked))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._corner = (self._corner or self._cursor) if event.shift or self._marking else None
        # A click on a column's letter stands for a cell in it.
        self.go_to(*self._cell_at(event.x, event.y or self._cursor[0] - self._first[0] + 1))
        self._dragging = True
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._dragging and (cell := self._cell_at(event.x, event.y)) != self._cursor:
            self._corner = self._corner or self._cursor
            self.go_to(*cell)

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        if self._dragging and (not self.marked.is_cell or event.y == 0):
            self.action_point()
        self._dragging = False

    def on_click(self, event: events.Click) -> None:
        if event.chain == 2 and event.y:
            self.action_point()

    def on_mouse_scroll_down(self) -> None:
        self._scroll(3)

    def on_mouse_scroll_up(self) -> None:
        self._scroll(-3)

    def _scroll(self, lines: int) -> None:
        self._first = max(1, min(self._first[0] + lines, self._last[0] - self._height + 1)), self._first[1]
        self.refresh()

    @property
    def _height(self) -> int:
        return max(1, self.size.height - 1)

    @property
    def _margin(self) -> int:
        return len(str(self._last[0])) + 1

    @property
    def _room(self) -> int:
        return max(_WIDEST + _GAP, self.size.width - self._margin)

    def _rows(self) -> dict[int, list[str]]:
        lines = range(self._first[0], min(self._first[0] + self._height, self._last[0] + 1))
        return {line: self.page.cells(line) if self.page else [] for line in lines}

    def _title(self, index: int) -> str:
        lanes = (
            each
            for each in self._taken
            if each.role == "reading" and each.area.left == index == each.area.right
        )
        return " ".join([letters(index), *(say(each.name) for each in list(lanes)[:1])])

    def _widths(self) -> dict[int, int]:
        """Return the width of each column that could be in view."""
        rows, first = self._rows().values(), self._first[1]
        indices = range(first, min(self._last[1], first + self._room // (_NARROWEST + _GAP)) + 1)
        lengths = {
            i: [len(self._title(i)), *(len(cells[i]) for cells in rows if i < len(cells))] for i in indices
        }
        return {index: _GAP + max(_NARROWEST, min(_WIDEST, max(own))) for index, own in lengths.items()}

    def _is_in_view(self, index: int) -> bool:
        widths = self._widths()
        return index in widths and sum(width for at, width in widths.items() if at <= index) <= self._room

    def _cell_at(self, x: int, y: int) -> tuple[int, int]:
        index, x = self._first[1], x - self._margin
        for index, width in self._widths().items():  # noqa: B007
            if (x := x - width) < 0:
                break
        return self._first[0] + y - 1, index

    def _style(self, line: int, index: int) -> str:
        if self.has_focus and self.marked.holds(line, index):
            return "reverse bold" if (line, index) == self._cursor else "reverse"
        roles = (each.role for each in self._taken if each.area.holds(line, index))
        return (
            "dim strike"
            if self.page and line in self.page.grid.hidden
            else ROLE_STYLES.get(next(roles, ""), "")
        )

    def render(self) -> Text:
        if not self.page:
            return Text()
        widths = self._widths()
        titles = [_fitted(self._title(index), width, "bold") for index, width in widths.items()]
        lines = [Text.assemble(" " * self._margin, *titles)]
        for line, cells in self._rows().items():
            shown = [
                _fitted("".join(cells[i : i + 1]), width, self._style(line, i)) for i, width in widths.items()
            ]
            lines.append(Text.assemble((f"{line:>{self._margin - 1}} ", "dim"), *shown))
        return Text("\n").join(lines)


def _fitted(text: str, width: int, style: str) -> Text:
    cell = literal(" ".join(text[: 2 * _WIDEST].split()), style)
    cell.truncate(width - _GAP, overflow="ellipsis", pad=True)
    return Text.assemble(cell, " " * _GAP)
