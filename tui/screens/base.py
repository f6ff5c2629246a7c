"""What every screen has: a title, the alarms, and its keys in view."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ClassVar, Concatenate, ParamSpec, TypeVar

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import ActiveBinding, Binding
from textual.screen import Screen

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.live import Live
from tui.demo.tour import tip
from tui.input_queue import SAME_PRESS_S, is_held
from tui.jobs import run_job
from tui.session import Session
from tui.text.bench import due_line
from tui.text.plain import literal, printable
from tui.widgets.keys import WrappingFooter, key, lower_case
from tui.widgets.lines import Lines
from tui.widgets.table import Table
from tui.widgets.typing_bar import TypingBar

Returned = TypeVar("Returned")
Owner = TypeVar("Owner", bound="BaseScreen[Any]")
Arguments = ParamSpec("Arguments")

BACK = key("escape", "back", "Back")
WHO = Phrase("Who is at the screen?")
_SAY_WORKING_AFTER_S = 0.7
_LONGEST_NAME = 16


def job(
    action: Callable[Concatenate[Owner, Arguments], Any],
) -> Callable[Concatenate[Owner, Arguments], None]:
    """For an action that may wait or fail. Later keys wait for it, or for the form that it opens."""

    @wraps(action)
    def start(screen: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        run_job(screen, lambda: action(screen, *args, **kwargs), screen.session.input)

    return start


class BaseScreen(Screen[Returned], inherit_bindings=False):
    """A screen lists its BINDINGS in the footer's order, the most important first.

    Those of a widget may be among them, only to give them their place. Its HELP, a Phrase, is for F1.
    """

    DEFAULT_CSS = """
    BaseScreen > #title { background: $panel; }
    BaseScreen > #tip { background: $success-darken-3; color: white; height: auto; }
    BaseScreen > #alarms {
        background: $error-darken-2; color: white; text-style: bold; display: none;
        height: auto; max-height: 3;
    }
    BaseScreen > #alarms.prompt { background: $panel; color: $warning; text-style: none; }
    """
    AUTO_FOCUS: ClassVar[str | None] = "Table, Pages"
    # Whether a character that is no key here begins typing, after which keys are text.
    guards_typing = True
    # Whether the line of alarms, when there are none, says what is due on the other rigs.
    shows_due = True
    redraw_every_s = 0.0
    drawn_at = 0.0

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._free_at = session, uptime()

    def validate_title(self, title: str | None) -> str | None:
        """Textual would make a plain string of a Phrase."""
        return title

    def compose(self) -> ComposeResult:
        yield Lines(id="title")
        yield Lines(id="alarms")
        yield from self.body()
        if self._is_demo:
            yield Lines(id="tip", classes="wrap")
        yield TypingBar()
        yield WrappingFooter()

    @property
    def _is_demo(self) -> bool:
        return bool(self.session.launcher and not self.session.launcher.outlives_terminal)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def heading(self) -> Text:
        return literal(self.title or "", "bold")

    def show_live(self, live: Live | None) -> None:
        """Called several times a second. None means that no recorder is alive: show no value as current."""

    def type_character(self, character: str) -> bool:
        """Whether a character is part of something being typed, and has been taken as such."""
        return False

    def test_in_hand(self) -> int | None:
        """The test to which stray typing is offered as a note."""
        return getattr(self, "test_id", None)

    async def is_meant(self, same_press_s: float = SAME_PRESS_S) -> bool:
        """For a job that acts on a test at one key. It waits, to see that the key begins no word or paste."""
        meant = await self.session.input.is_meant(self.app, same_press_s)
        self._free_at = uptime()
        self.redraw()
        return meant

    def available(self) -> dict[str, object]:
        """Whether each can be chosen now, for the actions and the places to `go` that cannot always."""
        return {}

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        name = str(parameters[0]) if action == "go" else action
        return hasattr(self, f"action_{action}") and bool(self.available().get(name, True))

    def labels(self) -> dict[str, str]:
        """By action, the labels that depend on the screen's state."""
        return {}

    def footer_place(self, binding: Binding) -> float:
        actions = [each.action for each in self.BINDINGS if isinstance(each, Binding)]
        return actions.index(binding.action) if binding.action in actions else len(actions)

    @property
    def active_bindings(self) -> dict[str, ActiveBinding]:
        labels, active = self.labels(), super().active_bindings
        for name, each in active.items():
            if (label := labels.get(each.binding.action)) is not None:
                labelled = replace(each.binding, description=label, show=bool(label))
                active[name] = each._replace(binding=labelled)

        def place(name: str) -> tuple[bool, bool, float]:
            node, binding, _, _ = active[name]
            if binding.action == "keep_typing":
                return False, False, -1
            return name == "escape", node is self.app, self.footer_place(binding)

        return {name: active[name] for name in sorted(active, key=place)}

    async def on_key(self, event: events.Key) -> None:
        if not (character := event.character if event.is_printable else None):
            return
        guard = self.session.input.guard
        if self.type_character(character):
            event.stop()
            guard.went_into_a_value()
            return
        if character.isalpha():
            # Caps Lock is often on.
            event.key = lower_case(character)
        if self.guards_typing and event.key not in self.active_bindings and guard.was_no_key(character):
            event.stop()
            # A number that words follow was no reading.
            await self.run_action("clear")
            self.app.bell()
            self.redraw()

    @on(events.Click, "#alarms")
    async def _open_alarms(self) -> None:
        if self.session.banner():
            await self.run_action("app.alarms")

    def action_back(self) -> None:
        self.close()

    def close(self, answer: Returned | None = None) -> None:
        if self.is_active:
            self.dismiss(answer)

    def tell(self, message: str) -> None:
        self.app.notify(printable(message), markup=False)

    def lines(self, id: str) -> Lines:
        return self.query_one(f"#{id}", Lines)

    def on_screen_resume(self) -> None:
        self._free_at = uptime()
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    @on(Table.RowHighlighted)
    @on(Table.CellHighlighted)
    def _highlighted(self) -> None:
        self.cursor_moved()

    def cursor_moved(self) -> None:
        self.redraw()

    def _with_person(self, heading: Text) -> Text:
        """Return the title's line, with the name of the person at the screen at its right end."""
        if not (self.session.launcher or self.session.at_desk):
            return heading
        person = self.session.person
        name = Text(printable(person), "cyan") if person else literal(Phrase("Who?"), "yellow")
        name.truncate(_LONGEST_NAME, overflow="ellipsis")
        # The heading comes before the hint.
        has_room = heading.cell_len + name.cell_len + len(" F12 ") <= self.size.width
        corner = Text.assemble(" ", ("F12 " * has_room, "dim"), name)
        line = Text.assemble(heading)
        line.truncate(max(1, self.size.width - corner.cell_len), overflow="ellipsis", pad=True)
        return line + corner

    def redraw(self) -> None:
        if not (self.is_mounted and self in self.app.screen_stack and self.app.is_running):
            return
        self.drawn_at = uptime()
        busy = is_held(self.app)
        self._free_at = self._free_at if busy else self.drawn_at
        self.show_live(self.session.live)
        working = self.drawn_at - self._free_at > _SAY_WORKING_AFTER_S
        heading = literal(Phrase("Working…"), "bold yellow") if working else self.heading()
        self.lines("title").show(self._with_person(heading))
        alarms, banner = self.lines("alarms"), self.session.banner()
        alarms.set_class(not banner, "prompt")
        if not banner and self.shows_due:
            banner = due_line(self.session.live, getattr(self, "test_id", None))
        alarms.display = bool(banner)
        # An alarm is whole on its own screen. Why the recorder will not start is said nowhere else.
        alarms.set_class(self.session.live is None, "wrap")
        alarms.show(literal(banner))
        if self._is_demo:
            words = tip(self.session.station_path, type(self).__name__, getattr(self, "test_id", None))
            self.lines("tip").display = bool(words)
            self.lines("tip").show(literal(words, "bold"))
        self.query_one(TypingBar).follow(self.session.input)
        self.refresh_bindings()
