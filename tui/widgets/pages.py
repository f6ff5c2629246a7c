"""A result's pages: its figures, its tables and its history. A larger window shows several at once."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Tab, Tabs

from analysis.phrase import Phrase
from daq.core.figure import Figure
from daq.core.reduced import HistoryEntry
from daq.core.wording import say
from tui.result_view import ResultView
from tui.text.plain import literal
from tui.text.results import headline, history_line, result_lines
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot, Scroll

RESULTS, HISTORY = Phrase("Results"), Phrase("History")
# By a figure's key, since their titles would not fit side by side.
_TAB_NAMES = {
    "root time": Phrase("Root time"),
    "log time": Phrase("Log time"),
    "compression": Phrase("Compression"),
    "stress": Phrase("Stress"),
    "cv": "cv",
    "mv": "mv",
}
_PLOT_WIDTH = 52
_MOST_PLOTS = 3
_MOST_FIGURES = 8
_TALL = 30


class Pages(Vertical, can_focus=True):
    DEFAULT_CSS = """
    Pages { height: 1fr; }
    Pages > Tabs { height: 1; background: $boost; }
    Pages Underline { display: none; }
    Pages Tab { color: $foreground; }
    Pages Tab.-active { text-style: bold reverse; }
    Pages > Horizontal { height: 3fr; }
    Pages > Scroll { height: 2fr; scrollbar-gutter: stable; }
    """
    BINDINGS: ClassVar = [
        key("right", "turn(1)", "Page", "Next page", "←→"),
        key("left", "turn(-1)", name="Previous page"),
        key("down", "increment(1)", "Increment", "Next increment", "↑↓"),
        key("up", "increment(-1)", name="Previous increment"),
        key("down", "scroll_lines(3)", "Scroll", "Scroll down", "↑↓"),
        key("up", "scroll_lines(-3)", name="Scroll up"),
        key("pagedown", "scroll_pages(1)", name="A page down"),
        key("pageup", "scroll_pages(-1)", name="A page up"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.view: ResultView | None = None
        self._history: Sequence[HistoryEntry] = ()
        # None follows the latest.
        self.group: str | None = None
        # A figure's place in its list, or one of the pages of text.
        self.page: int | str = 0
        self._turned_early = False
        self._plots = [Plot() for _ in range(_MOST_PLOTS)]
        self._text_lines = Lines(classes="wrap")
        self._scroll = Scroll(self._text_lines)
        # Figures come and go as a test runs, so each has a tab waiting for it.
        pages: list[int | str] = [*range(_MOST_FIGURES), RESULTS, HISTORY]
        self._tabs = {page: Tab("", id=f"page-{page}") for page in pages}

    def compose(self) -> ComposeResult:
        tabs = Tabs(*self._tabs.values(), active=f"page-{self.page}")
        tabs.can_focus = False
        yield tabs
        yield Horizontal(*self._plots)
        yield self._scroll
        yield Lines(literal(Phrase("Working…"), "dim"), id="headline")

    def show(self, view: ResultView, history: Sequence[HistoryEntry] = ()) -> None:
        self.view, self._history = view, history
        if self._turned_early and isinstance(self.page, int):
            self.page = self._pages()[: self.page + 1][-1]
        self._turned_early = False
        self._fill()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        reading = self._shown_page() in (RESULTS, HISTORY)
        if action == "increment":
            return not reading and self.view is not None and len(self.view.groups) > 1
        return reading or action != "scroll_lines"

    def _pages(self) -> list[int | str]:
        figures = self.view.figures_of(self.group) if self.view else []
        return [*range(min(len(figures), _MOST_FIGURES)), RESULTS, *([HISTORY] if self._history else [])]

    def _shown_page(self) -> int | str:
        return self.page if self.page in self._pages() else self._pages()[0]

    def action_turn(self, step: int) -> None:
        if self.view is None:
            # The figures are on their way, and this key is for them.
            self.page = max(0, self.page + step) if isinstance(self.page, int) else self.page
            self._turned_early = True
            return
        pages = self._pages()
        self._open(pages[(pages.index(self._shown_page()) + step) % len(pages)])

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        if self.view and event.tab.id == event.tabs.active != self._tabs[self._shown_page()].id:
            self._open(next(page for page, tab in self._tabs.items() if tab is event.tab))

    def _open(self, page: int | str) -> None:
        self.page = page
        self._fill()
        self._scroll.scroll_home(animate=False)
        self.refresh_bindings()

    def action_increment(self, step: int) -> None:
        groups = self.view.groups if self.view else []
        index = max(0, (groups.index(self.group) if self.group in groups else len(groups) - 1) + step)
        self.group = groups[index] if index < len(groups) - 1 else None
        self._fill()

    def action_scroll_lines(self, count: int) -> None:
        self._scroll.scroll_relative(y=count, animate=False, immediate=True)

    def action_scroll_pages(self, count: int) -> None:
        self.action_scroll_lines(count * (self._scroll.size.height - 2))

    def on_click(self, event: events.Click) -> None:
        """The line that counts the doubts leads to them."""
        if event.widget and event.widget.id == "headline":
            self._open(RESULTS)

    def on_resize(self) -> None:
        self._fill()

    def _fill(self) -> None:
        # A result may come in while the screen is being taken down.
        if (view := self.view) is None or not self.query("#headline") or not self.query(Tabs):
            return
        page, figures = self._shown_page(), view.figures_of(self.group)
        count = max(1, min(_MOST_PLOTS, self.size.width // _PLOT_WIDTH))
        first = max(0, min(page, len(figures) - count)) if isinstance(page, int) else len(figures)
        shown = figures[first : first + count]
        for index, plot in enumerate(self._plots):
            plot.display = index < len(shown)
            plot.draw(shown[index] if plot.display else None)
        self.query_one(Horizontal).display = bool(shown)
        self._scroll.display = with_text = not shown or self.size.height >= _TALL
        if with_text and self.size.width:
            self._text_lines.show(*self._text(view, page, self.size.width - 1))
        summary = self.query_one("#headline", Lines)
        summary.display = not with_text
        summary.show(_summary(view))
        pages = self._pages()
        for each, tab in self._tabs.items():
            tab.display = each in pages
            if each in pages:
                name = say(_tab_name(figures[each]) if isinstance(each, int) else each)
                if name != tab.label_text:
                    tab.label = literal(name)
        self.query_one(Tabs).active = f"page-{page}"

    def _text(self, view: ResultView, page: int | str, width: int) -> list[Text]:
        if page == HISTORY:
            return [history_line(event) for event in reversed(self._history)]
        if view.result is None:
            return [literal(view.problem, "yellow")]
        return result_lines(view.layout, view.result, width)


def _tab_name(figure: Figure) -> str:
    return _TAB_NAMES.get(figure.key.removeprefix(figure.group).strip(), figure.title)


def _summary(view: ResultView) -> Text:
    if view.result is None:
        return literal(view.problem, "yellow")
    count = len(view.result["warnings"])
    words = Phrase("1 doubt") if count == 1 else Phrase("{count} doubts", count=count)
    doubted = Text(f"! {say(words)}  ", "bold yellow") if count else Text()
    return doubted + headline(view.layout, view.result)
