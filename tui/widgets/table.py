"""Textual's DataTable, given whole rows of text and fitted to its width."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.coordinate import Coordinate
from textual.geometry import Region
from textual.strip import Strip
from textual.widgets import DataTable

from daq.core.wording import current
from tui.text.plain import literal
from tui.widgets.keys import key

Cell = str | Text

# A long list opens at once, since its rows are added as they are scrolled to.
_ROWS_AHEAD = 150


@dataclass(frozen=True)
class Column:
    """`width` is the least; spare room goes to the columns in proportion to `stretch`, up to `widest`."""

    title: str
    width: int
    stretch: int = 0
    right: bool = False
    widest: int = 1000

    def holding(self, cells: Iterable[Cell]) -> "Column":
        """Wide enough for these too, up to `widest`."""
        needed = max(((literal(c) if isinstance(c, str) else c).cell_len for c in cells), default=0)
        return replace(self, width=max(self.width, min(needed, self.widest)))


def _widths(columns: Sequence[Column], room: int) -> list[int]:
    """A heading is whole in any language. The column that stretches most gives up the room for that."""
    columns = [replace(column, width=max(column.width, literal(column.title).cell_len)) for column in columns]
    spare = room - sum(column.width + 1 for column in columns)
    if spare < 0:
        giver = max(columns, key=lambda column: column.stretch, default=None)
        return [
            max(column.width + spare, column.width // 2)
            if column is giver and column.stretch
            else column.width
            for column in columns
        ]
    shares, widths = sum(column.stretch for column in columns), []
    for column in columns:
        extra = min(spare * column.stretch // (shares or 1), max(0, column.widest - column.width))
        widths.append(column.width + extra)
        spare, shares = spare - extra, shares - column.stretch
    return widths


def _fitted(cell: Cell, column: Column, width: int) -> Text:
    text = literal(cell) if isinstance(cell, str) else cell.copy()
    text.truncate(width, overflow="ellipsis")
    text.pad_left((width - text.cell_len) * column.right)
    text.pad_right(width + 1 - text.cell_len)
    return text


def _looks(row: Sequence[Cell]) -> list[object]:
    """Rich's own equality overlooks a text's style."""
    return [cell if isinstance(cell, str) else (cell.plain, cell.style, cell.spans) for cell in row]


@lru_cache(4096)
def _cell_style(base: Style, row: int, column: int) -> Style:
    return base + Style.from_meta({"row": row, "column": column})


class Table(DataTable[Text], inherit_bindings=False):
    """Strings are never read as markup. Enter is left to the screen, and a double click is Enter."""

    DEFAULT_CSS = """
    Table { height: 1fr; background: $background; scrollbar-size: 1 1; }
    Table:focus { background-tint: $foreground 0%; }
    Table > .datatable--cursor, Table:focus > .datatable--cursor {
        background: $primary-darken-2; color: $foreground; text-style: none;
    }
    """
    BINDINGS: ClassVar = [
        key("down", "cursor_down", name="Next row", shown_as="↑↓"),
        key("up", "cursor_up", name="Previous row"),
        key("pagedown", "page_down", name="A page down"),
        key("pageup", "page_up", name="A page up"),
        key("home", "scroll_top", name="First row"),
        key("end", "last_row", name="Last row"),
    ]

    def __init__(self, *columns: Column, by_cell: bool = False) -> None:
        super().__init__(
            cursor_type="cell" if by_cell else "row", cell_padding=0, cursor_foreground_priority="renderable"
        )
        self.headings: Sequence[Column] = columns
        self.contents: Sequence[Sequence[Cell]] = ()
        # While something is being typed for the cell under the cursor, neither key nor mouse moves it.
        self.cursor_locked = False
        self._fit: list[tuple[Column, int]] = []
        self._base, self._wording = Style(), current()

    def show(self, rows: Sequence[Sequence[Cell]]) -> None:
        before, self.contents = self.contents, rows
        # One column is kept for the scroll bar.
        fit = list(zip(self.headings, _widths(self.headings, self.size.width - 1), strict=True))
        if fit != self._fit or len(rows) < self.row_count or self._wording != current():
            cursor, self._fit, self._wording = self.cursor_coordinate, fit, current()
            self.clear(columns=True)
            for column, width in fit:
                self.add_column(_fitted(column.title, column, width), width=width + 1)
            self.move_to(*cursor)
        elif self.row_count and any(
            _looks(new) != _looks(old) for new, old in zip(rows[: self.row_count], before, strict=False)
        ):
            # Changing any cell has them all read again.
            self.update_cell_at(Coordinate(0, 0), Text())
            # Or DataTable keeps what it drew at each of the last thousand changes.
            self._clear_caches()
        self._add_rows(self.cursor_row)

    def _add_rows(self, reached: int) -> None:
        for _ in self.contents[self.row_count : reached + _ROWS_AHEAD]:
            self.add_row()

    def get_row_at(self, row_index: int) -> list[Text]:
        return [_fitted(cell, *fit) for cell, fit in zip(self.contents[row_index], self._fit, strict=True)]

    def _update_dimensions(self, new_rows: object) -> None:
        # The widths are fixed, and measuring 10,000 rows takes seconds.
        super()._update_dimensions(())

    def move_to(self, row: int, column: int | None = None) -> None:
        self._add_rows(row)
        self.move_cursor(row=row, column=column)

    def action_last_row(self) -> None:
        self.move_to(len(self.contents) - 1)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not self.cursor_locked

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self._add_rows(int(new_value) + self.size.height)

    def on_resize(self) -> None:
        self.show(self.contents)
        self.move_to(self.cursor_row)

    def on_key(self, event: events.Key) -> None:
        if self.cursor_locked and event.key in ("up", "down", "pageup", "pagedown", "home", "end"):
            self.app.bell()

    def on_click(self, event: events.Click) -> None:
        if self.cursor_locked:
            event.prevent_default()
            self.app.bell()
        elif event.chain == 2 and event.style.meta.get("row") == self.cursor_row:
            self.app.simulate_key("enter")

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base = self.rich_style
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        """One changed cell has DataTable lay them all out again. Ours fit already: see `screen_speed`."""
        left, row = self.scroll_offset.x, self.scroll_offset.y + y - 1
        if y == 0 or row in (self.cursor_row, self.hover_row) or row >= self.row_count:
            return super().render_line(y)
        segments, console = [], self.app.console
        for column, text in enumerate(self.get_row_at(row)):
            style = _cell_style(self._base, row, column)
            style += console.get_style(text.style) if text.style else None
            parts = text.render(console) if text.spans else [Segment(text.plain)]
            segments += [Segment(part.text, style + part.style) for part in parts]
        return Strip(segments).crop_extend(left, left + self.size.width, self._base)
