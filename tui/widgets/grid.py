"""A table with a cursor. It draws only the lines in view, where DataTable would redraw every ticking cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tui.text.plain import literal

Cell = str | Text


@dataclass(frozen=True)
class Column:
    """`width` is the least; spare room goes to the columns in proportion to `stretch`, up to `widest`."""

    title: str
    width: int
    stretch: int = 0
    right: bool = False
    widest: int = 1000


class Grid(Widget, can_focus=True):
    """Strings are never read as markup. With `by_cell`, the cursor is one cell and not the whole row."""

    DEFAULT_CSS = """
    Grid { height: 1fr; }
    Grid > .grid--header { background: $panel; text-style: bold; }
    Grid > .grid--cursor { background: $primary-darken-2; }
    """
    COMPONENT_CLASSES: ClassVar = {"grid--header", "grid--cursor"}
    BINDINGS: ClassVar = [
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("home", "move(-1000000000)"),
        Binding("end", "move(1000000000)"),
    ]

    class Moved(Message):
        """The cursor is on another row."""

    def __init__(self, *columns: Column, by_cell: bool = False, id: str | None = None) -> None:
        super().__init__(id=id)
        self.columns: Sequence[Column] = columns
        self.rows: Sequence[Sequence[Cell]] = ()
        self.row = self.column = 0
        self._by_cell = by_cell
        self._top = 0

    def show(self, rows: Sequence[Sequence[Cell]]) -> None:
        before, self.rows = self.rows, rows
        if len(rows) != len(before):
            self.move_to(self.row)
            return
        for row in range(self._top, min(len(rows), self._top + self._rows_in_view)):
            if rows[row] != before[row]:
                self._refresh_row(row)

    def move_to(self, row: int, column: int | None = None) -> None:
        row = max(0, min(row, len(self.rows) - 1))
        if row != self.row:
            self.post_message(self.Moved())
        self.row = row
        if column is not None:
            self.column = max(0, min(column, len(self.columns) - 1))
        lowest_top = max(0, len(self.rows) - self._rows_in_view)
        self._top = min(max(self._top, row - self._rows_in_view + 1), row, lowest_top)
        self.refresh()

    def action_move(self, rows: int) -> None:
        self.move_to(self.row + rows)

    def action_page(self, pages: int) -> None:
        self.move_to(self.row + pages * self._rows_in_view)

    def on_click(self, event: events.Click) -> None:
        self.move_to(self._top + event.y - 1)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_resize(self) -> None:
        self.move_to(self.row)

    @property
    def _rows_in_view(self) -> int:
        return max(1, self.size.height - 1)

    def _refresh_row(self, row: int) -> None:
        self.refresh(Region(0, row - self._top + 1, self.size.width, 1))

    def _widths(self) -> dict[int, int]:
        """By column, leaving out those scrolled off to the left."""
        widths = {index: column.width for index, column in enumerate(self.columns)}
        while (
            sum(w + 1 for i, w in widths.items() if i <= self.column) - 1 > self.size.width
            and len(widths) > 1
        ):
            if (first := next(iter(widths))) == self.column:
                break
            del widths[first]
        spare = max(0, self.size.width - sum(widths.values()) - len(widths) + 1)
        shares = sum(self.columns[index].stretch for index in widths)
        for index in widths:
            column = self.columns[index]
            if column.stretch:
                extra = min(spare * column.stretch // shares, column.widest - column.width)
                widths[index] += extra
                spare, shares = spare - extra, shares - column.stretch
        return widths

    def render_line(self, y: int) -> Strip:
        row, base = self._top + y - 1, self.rich_style
        cursor = self.get_component_rich_style("grid--cursor", partial=True)
        if y == 0:
            base = self.get_component_rich_style("grid--header")
        elif row >= len(self.rows):
            return Strip.blank(self.size.width, base)
        elif row == self.row and not self._by_cell:
            base += cursor
        cells: Sequence[Cell] = self.rows[row] if y else [column.title for column in self.columns]
        parts = []
        for index, width in self._widths().items():
            text = literal(cell) if isinstance(cell := cells[index], str) else cell.copy()
            text.truncate(width, overflow="ellipsis")
            text.align("right" if self.columns[index].right else "left", width)
            if self._by_cell and y and (row, index) == (self.row, self.column):
                text.stylize(cursor)
            parts.append(text)
        line = Text(" ", end="").join(parts)
        if y == 0 and (hidden := len(self.rows) - self._top - self._rows_in_view) > 0:
            line.truncate(self.size.width - len(more := f" ↓{hidden}"), pad=True)
            line.append(more)
        return (
            Strip(line.render(self.app.console)).apply_style(base).adjust_cell_length(self.size.width, base)
        )
