"""Widgets that show styled text."""

from collections.abc import Callable, Sequence

from rich.text import Text
from textual.geometry import Size
from textual.strip import Strip
from textual.widget import Widget

from daq.kinds.figure import Figure
from tui.text.plot import plot


class Lines(Widget):
    """A fixed area. Its text is made for its size, when it is drawn, and changing it lays out nothing."""

    DEFAULT_CSS = "Lines { height: 1; }"

    def __init__(self, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self._make: Callable[[], Sequence[Text]] = list
        self._shown: Sequence[Text] | None = None
        self._lines: Sequence[Text] | None = None
        self._made_for = Size()
        self._top = 0

    def show(self, *lines: Text) -> None:
        if lines != self._shown:
            self.show_made(lambda: lines)
            self._shown = lines

    def show_made(self, make: Callable[[], Sequence[Text]]) -> None:
        self._make, self._lines, self._shown = make, None, None
        self.refresh()

    def show_wrapped(self, make: Callable[[int], Sequence[Text]]) -> None:
        """`make` is given the width. What is too long to fit can be scrolled."""

        def wrapped() -> list[Text]:
            width = self.size.width
            return [
                part
                for line in make(width)
                for part in (line.wrap(self.app.console, width) if line.cell_len > width else [line])
            ]

        self.show_made(wrapped)

    def scroll_lines(self, count: int) -> None:
        self._top = max(0, min(self._top + count, len(self._text()) - self.size.height))
        self.refresh()

    def _text(self) -> Sequence[Text]:
        if self._lines is None or self._made_for != self.size:
            self._lines, self._made_for = self._make(), self.size
            self._top = max(0, min(self._top, len(self._lines) - self.size.height))
        return self._lines

    def render_line(self, y: int) -> Strip:
        lines, width = self._text(), self.size.width
        line = lines[self._top + y].copy() if self._top + y < len(lines) else Text()
        if y and y == self.size.height - 1 and (hidden := len(lines) - self._top - y - 1) > 0:
            line = Text(f"↓ {hidden + 1} more lines", "dim")
        line.truncate(width, overflow="ellipsis")
        # Joined, because rendering alone leaves out a text's own style.
        segments = Text(end="").join([line]).render(self.app.console)
        return Strip(segments).apply_style(self.rich_style).adjust_cell_length(width, self.rich_style)


class Plot(Lines):
    DEFAULT_CSS = "Plot { height: 1fr; width: 1fr; }"

    def draw(self, figure: Figure | None, cursor: tuple[float, float] | None = None) -> None:
        if figure is None:
            self.show()
        else:
            self.show_made(
                lambda: list(plot(figure, self.size.width - 1, self.size.height, cursor).split("\n"))
            )
