"""A form, made from declared entries."""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.events import Click, DescendantBlur, DescendantFocus
from textual.widget import Widget

from analysis.phrase import Phrase
from daq.access.entering import Filled, Values
from daq.access.people import listed_names
from daq.access.samples import Offer
from daq.core.errors import InputError, fix_of
from daq.core.events import FROM_BALANCE
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.record import Value
from daq.core.sample import KEY_FIELDS
from daq.core.wording import say
from tui.input_queue import ask
from tui.jobs import error_text, run_job
from tui.screens.balance import BALANCE_KEYS, balance_text, has_balance, send_to_balance, stable_mass_g
from tui.screens.base import BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.session import Session
from tui.text.entries import entry_text
from tui.text.plain import literal
from tui.widgets.entry_row import EntryRow
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Scroll

__all__ = ["Filled", "FormLayout", "FormScreen", "Values"]

# What is offered depends on these.
_PLACING = (*KEY_FIELDS, "specimen depth", "split sieve")
_SAVE = Phrase("Save")


@dataclass(frozen=True)
class FormLayout:
    """How a long form is arranged. It knows entries by their names."""

    # The heading of each entry's group.
    groups: Mapping[str, str] = field(default_factory=dict)
    # These are hidden until they are asked for. Their values count all the same.
    folded: Collection[str] = ()
    # These take the place of the entries' own hints.
    hints: Mapping[str, str] = field(default_factory=dict)
    # The last entry stays in view below the rest.
    pins_last: bool = False


class FormScreen(BaseScreen[Any]):
    """Stays open, with all that was typed, until `submit` succeeds; it then gives what `submit` returned.

    A `grave` one ends a test or moves a time zero. Enter then only asks, since typing can get that far.
    """

    HELP = Phrase(
        "A form. Type in each box, and go on with Enter or Tab; a box marked * must be filled. A number is "
        "in the unit beside it, unless you type another after it. Nothing is stored until you save."
    )
    DEFAULT_CSS = """
    FormScreen #question { height: auto; min-height: 2; color: $warning; }
    FormScreen .group { color: $accent; text-style: bold; }
    FormScreen #message { height: 3; }
    """
    AUTO_FOCUS = "Input, Choice"
    BINDINGS: ClassVar = [
        key("enter", "next_or_save", "Next", priority=True),
        key("ctrl+s", "save", "Save"),
        key("f6", "unfold", "More boxes"),
        key("f2", "weigh", "Weigh"),
        *BALANCE_KEYS,
        key("f3", "take_offer", "Take it"),
        key("up,shift+tab", "app.focus_previous", name="Previous box"),
        key("down,tab", "app.focus_next", name="Next box"),
        key("escape", "cancel", "Cancel"),
    ]
    # Whether what is typed during saving is for the screen that follows. Not so if saving may take minutes.
    saves_quickly = True
    # Not so for a form that names a slip as it is typed.
    checks_on_leaving = True

    def __init__(
        self,
        session: Session,
        title: str,
        entries: Sequence[Entry],
        submit: Callable[[Filled], Awaitable[Any]],
        values: Mapping[str, Value | None] | None = None,
        verb: str = _SAVE,
        question: str = "",
        find_offers: Callable[[Values], Awaitable[Mapping[str, Offer]]] | None = None,
        grave: bool = False,
        begin_at: str | None = None,
        layout: FormLayout | None = None,
    ) -> None:
        super().__init__(session)
        self.title, self._verb, self._question, self._grave = title, verb, question, grave
        # Words typed over a choice would otherwise turn it at each space, unnoticed.
        self.guards_typing = grave
        self._submit, self._find_offers = submit, find_offers
        if any(entry.person for entry in entries) and (names := listed_names(session.station())):
            entries = [replace(e, choices=names, text=False) if e.person else e for e in entries]
        self._form_layout = layout = layout or FormLayout()
        self.rows = {
            e.name: EntryRow(e, (values or {}).get(e.name), layout.hints.get(e.name, "")) for e in entries
        }
        self._folded = self.rows.keys() & layout.folded
        self._offers: Mapping[str, Offer] = {}
        self._taken: dict[str, tuple[float, str]] = {}
        self._message = Text()
        self._saving = False
        self._left_for_a_fault: Widget | None = None
        self._begin_at = begin_at

    def body(self) -> ComposeResult:
        if self._question:
            yield Lines(literal(self._question), id="question", classes="wrap")
        parts: list[Widget] = []
        for group, names in groupby(self.rows, self._form_layout.groups.get):
            rows = [self.rows[name] for name in names]
            for row in (each for each in rows if each.entry.name in self._folded):
                row.display = False
            if group:
                parts.append(Lines(literal(group), classes="group"))
                parts[-1].display = any(row.display for row in rows)
            parts += rows
        pinned = [parts.pop()] if self._form_layout.pins_last else []
        yield Scroll(*parts)
        yield from pinned
        if any(row.entry.weighed for row in self.rows.values()):
            yield Lines(id="balance")
        yield Lines(id="message", classes="wrap")

    def on_mount(self) -> None:
        if self._begin_at in self.rows:
            self.go_to(self._begin_at)
        run_job(self, self._look_for_offers)

    def go_to(self, name: str) -> None:
        """Put the cursor in that entry's box, and unfold it if need be."""
        if name in self._folded:
            self._unfold()
            self.call_after_refresh(self.rows[name].scroll_visible, animate=False)
        self.set_focus(self.rows[name].box)

    def action_unfold(self) -> None:
        self.go_to(next(name for name in self.rows if name in self._folded))

    def _unfold(self) -> None:
        for part in (*(self.rows[name] for name in self._folded), *self.query(".group")):
            part.display = True
        self._folded = set()

    def available(self) -> dict[str, object]:
        row = self.focused_row()
        on_a_mass = row and row.entry.weighed and has_balance(self.session)
        return {
            # An open list has the focus, and Enter chooses from it.
            "next_or_save": row is not None,
            "unfold": self._folded,
            "weigh": on_a_mass,
            "balance": on_a_mass,
            "take_offer": row and row.entry.name in self._offers,
        }

    def labels(self) -> dict[str, str]:
        return {"next_or_save": self._verb if self._on_last_row() else Phrase("Next"), "save": self._verb}

    def action_next_or_save(self) -> None:
        if not self._on_last_row():
            self.focus_next()
        elif self._grave:
            self._ask_and_save()
        else:
            self.action_save()

    @job
    async def _ask_and_save(self) -> None:
        try:
            self.read()
        except InputError:
            self.action_save()
            return
        if await ask(Confirm(self._question or Phrase("{action}: go ahead?", action=self.title), self._verb)):
            self.action_save()

    def action_save(self) -> None:
        if not self._saving:
            self._saving = True
            run_job(self, self._save, self.session.input if self.saves_quickly else None)

    def action_weigh(self) -> None:
        if row := self.focused_row():
            run_job(self, lambda: self._weigh(row))

    @job
    async def action_balance(self, name: str) -> None:
        await send_to_balance(self.session, name)

    def action_take_offer(self) -> None:
        if row := self.focused_row():
            offer = self._offers[row.entry.name]
            self._take(row, offer.value, offer.origin)

    def _on_last_row(self) -> bool:
        return self.focused_row() is next(
            row for name, row in reversed(self.rows.items()) if name not in self._folded
        )

    def all_rows(self) -> list[EntryRow]:
        return list(self.rows.values())

    def focused_row(self) -> EntryRow | None:
        return next((row for row in self.all_rows() if row.box is self.focused), None)

    def show_live(self, live: Live | None) -> None:
        for balance in self.query("#balance").results(Lines):
            balance.show(balance_text(live))

    def on_click(self, event: Click) -> None:
        """An entry's name and its hint are as good as its box."""
        if event.widget and isinstance(row := event.widget.parent, EntryRow):
            self.set_focus(row.box)

    def on_descendant_focus(self, event: DescendantFocus) -> None:
        self.say(self._message)
        self.redraw()

    def on_descendant_blur(self, event: DescendantBlur) -> None:
        """A slip is named as soon as its box is left."""
        if event.widget is self._left_for_a_fault or not self.checks_on_leaving:
            self._left_for_a_fault = None
            return
        for row in self.rows.values():
            if row.box is event.widget and row.text and self.is_active and not self._saving:
                try:
                    row.read()
                except InputError as error:
                    self.say(literal(say(error), "bold red"))
                else:
                    self.say(Text())
                if row.entry.name in _PLACING:
                    run_job(self, self._look_for_offers)

    def say(self, message: Text) -> None:
        """With nothing to say, the focused entry's hint or offer is shown."""
        self._message, row = message, self.focused_row()
        if not message and row and (offer := self._offers.get(row.entry.name)):
            message = literal(
                Phrase(
                    "{value} from {origin}. F3 takes it.",
                    value=entry_text(row.entry, float(f"{offer.value:.4g}")),
                    origin=offer.origin,
                ),
                "green",
            )
        elif not message and row:
            message = literal(say(row.hint), "dim")
        self.lines("message").show(message)

    def read(self) -> Filled:
        """Raises InputError, with the cursor put on the entry at fault."""
        filled = Filled({})
        for name, row in self.rows.items():
            try:
                filled.values[name] = row.read() if row.display or name in self._folded else None
            except InputError:
                self._go_to_fault(row)
                raise
        for name, (value, origin) in self._taken.items():
            if self.rows[name].text == entry_text(self.rows[name].entry, value):
                filled.origins[name] = origin
                filled.weighed.update([name] if self.rows[name].entry.weighed else [])
        return filled

    def _go_to_fault(self, row: EntryRow) -> None:
        if self.focused is not row.box:
            self._left_for_a_fault = self.focused
            if row.entry.name in self._folded:
                self.go_to(row.entry.name)
            self.set_focus(row.box)

    async def _save(self) -> None:
        try:
            answer = await self._submit(self.read())
        except Exception as error:
            # What was typed ahead was meant for the next screen.
            self.session.input.waiting.clear()
            self.app.bell()
            reason, self._saving = error_text(error), False
            if named := self.rows.get(fix_of(error).entry):
                self._go_to_fault(named)
            self.say(literal(reason, "bold red"))
        else:
            self.close(True if answer is None else answer)

    @job
    async def action_cancel(self) -> None:
        worth_asking = len(self.rows) > 2 and any(row.text != row.first_text for row in self.all_rows())
        if not worth_asking or await ask(Confirm(Phrase("Discard what was entered?"), harmless=True)):
            self.close()

    async def _weigh(self, row: EntryRow) -> None:
        self.say(literal(Phrase("Waiting for the balance to settle…"), "yellow"))
        try:
            self._take(row, await stable_mass_g(self.session), FROM_BALANCE)
        finally:
            self.say(Text())

    def _take(self, row: EntryRow, value: float, origin: str) -> None:
        value = value if row.entry.weighed else float(f"{value:.4g}")
        self._taken[row.entry.name] = value, origin
        row.put(value)

    async def _look_for_offers(self) -> None:
        if self._find_offers:
            try:
                sample = {name: self.rows[name].read() for name in _PLACING if name in self.rows}
            except InputError:
                return
            self._offers = await self._find_offers(sample)
            self.say(self._message)
