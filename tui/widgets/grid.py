"""A table with a cursor. It draws only the lines in view, where DataTable would redraw every ticking cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.text.plain import literal
from tui.widgets.lines import segments

Cell = str | Text


@dataclass(frozen=True)
class Column:
    """`width` is the least; spare room goes to the columns in proportion to `stretch`, up to `widest`."""

    title: str
    width: int
    stretch: int = 0
    right: bool = False
    widest: int = 1000


def _looks(row: Sequence[Cell]) -> list[object]:
    """Rich's own equality overlooks a text's style."""
    return [cell if isinstance(cell, str) else (cell.plain, cell.style, cell.spans) for cell in row]


class Grid(Widget):
    """Strings are never read as markup. With `by_cell`, the cursor is one cell and not the whole row."""

    DEFAULT_CSS = """
    Grid { height: 1fr; }
    Grid > .grid--header { background: $panel; text-style: bold; }
    Grid > .grid--cursor { background: $primary-darken-2; }
    """
    COMPONENT_CLASSES: ClassVar = {"grid--header", "grid--cursor"}

    def __init__(self, *columns: Column, by_cell: bool = False, id: str | None = None) -> None:
        super().__init__(id=id)
        self.columns: Sequence[Column] = columns
        self.rows: Sequence[Sequence[Cell]] = ()
        self.row = self.column = 0
        self._by_cell = by_cell
        self._top = 0
        self._layout_now: dict[int, int] = {}
        self._plain = self._header = self._cursor = Style()

    def show(self, rows: Sequence[Sequence[Cell]]) -> None:
        before, self.rows = self.rows, rows
        if len(rows) != len(before):
            self.move_to(self.row)
            self.refresh()
            return
        for row in range(self._top, min(len(rows), self._top + self._rows_in_view)):
            if _looks(rows[row]) != _looks(before[row]):
                self._refresh_row(row)

    def move_to(self, row: int, column: int | None = None) -> None:
        row = max(0, min(row, len(self.rows) - 1))
        before, top = self.row, self._top
        self.row = row
        if column is not None:
            self.column = max(0, min(column, len(self.columns) - 1))
        lowest_top = max(0, len(self.rows) - self._rows_in_view)
        self._top = min(max(self._top, row - self._rows_in_view + 1), row, lowest_top)
        if top == self._top and row != before and column is None:
            self._refresh_row(before)
            self._refresh_row(row)
        else:
            self.refresh()

    def take_key(self, key: str) -> bool:
        page, whole = self._rows_in_view, len(self.rows)
        steps = {"up": -1, "down": 1, "pageup": -page, "pagedown": page, "home": -whole, "end": whole}
        if key in steps:
            self.move_to(self.row + steps[key])
        return key in steps

    def on_click(self, event: events.Click) -> None:
        self.move_to(self._top + event.y - 1)

    def on_mouse_scroll_down(self) -> None:
        self.take_key("down")

    def on_mouse_scroll_up(self) -> None:
        self.take_key("up")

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
        while (
            self._by_cell
            and sum(widths.values()) + len(widths) > self.size.width - 3
            and max(widths) > self.column
        ):
            del widths[max(widths)]
        spare = max(0, self.size.width - sum(widths.values()) - len(widths) + 1)
        shares = sum(self.columns[index].stretch for index in widths)
        for index in widths:
            column = self.columns[index]
            if column.stretch:
                extra = min(spare * column.stretch // shares, column.widest - column.width)
                widths[index] += extra
                spare, shares = spare - extra, shares - column.stretch
        return widths

    def _out_of_view(self) -> str:
        below = len(self.rows) - self._top - self._rows_in_view
        sideways = " ←" * (0 not in self._layout_now) + " →" * (
            max(self._layout_now, default=0) < len(self.columns) - 1
        )
        return sideways + (f" ↓{below}" if below > 0 else "")

    def render_lines(self, crop: Region) -> list[Strip]:
        """What all lines share is worked out once."""
        self._layout_now = self._widths()
        self._plain, self._header = self.rich_style, self.get_component_rich_style("grid--header")
        self._cursor = self._plain + self.get_component_rich_style("grid--cursor", partial=True)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        row, width = self._top + y - 1, self.size.width
        if y and row >= len(self.rows):
            return Strip.blank(width, self._plain)
        chosen = y > 0 and row == self.row
        base = self._cursor if chosen and not self._by_cell else self._plain if y else self._header
        cells: Sequence[Cell] = self.rows[row] if y else [column.title for column in self.columns]
        parts: list[Segment] = []
        for index, room in self._layout_now.items():
            text = literal(cell) if isinstance(cell := cells[index], str) else cell
            if text.cell_len > room:
                text = text.copy()
                text.truncate(room, overflow="ellipsis")
            style = self._cursor if chosen and index == self.column else base
            words, space = (
                segments(text, style, self.app.console),
                Segment(" " * (room - text.cell_len), style),
            )
            parts += [space, *words] if self.columns[index].right else [*words, space]
            parts.append(Segment(" ", base))
        strip = Strip(parts).adjust_cell_length(width, base)
        if y == 0 and (more := self._out_of_view()):
            return Strip([*strip.crop(0, width - len(more)), Segment(more, base)])
        return strip.simplify()
