"""A screen's bindings, and the key bar that shows them."""

import gc
from contextlib import suppress
from typing import Any

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup
from textual.keys import format_key
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Footer

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.wording import current, say

_NAMES = {"escape": "Esc", "enter": "Enter", "delete": "Del", "pageup": "PgUp", "pagedown": "PgDn"}
_TALL = 30
_GAP = 2
# Help, the palette and Esc.
_ALWAYS_SHOWN = 3
# A full collection of garbage stops the screen for about 0.1 s.
_COLLECT_EVERY_S = 20.0


def key(
    keys: str, action: str, label: str = "", name: str = "", shown_as: str = "", priority: bool = False
) -> Binding:
    """With a `label` it is in the footer. The palette lists it by its `name`, or else by its label."""
    return Binding(keys, action, label, bool(label), shown_as or None, priority, name)


def key_name(key: str) -> str:
    if key == "space":
        return say(Phrase("Space"))
    *modifiers, last = key.split("+")
    name = _NAMES.get(last) or format_key(last)
    name = name.capitalize() if modifiers or (len(name) > 1 and last not in _NAMES) else name
    return "".join("^" if each == "ctrl" else f"{each.capitalize()}+" for each in modifiers) + name


def lower_case(letter: str) -> str:
    """With Caps Lock on, the i of a Turkish keyboard gives İ."""
    return "i" if letter == "İ" else letter.lower()


class WrappingFooter(Footer):
    """Takes up to three lines. Where the keys do not all fit, those before the last three give way."""

    DEFAULT_CSS = """
    WrappingFooter { layout: vertical; height: auto; }
    WrappingFooter.-compact FooterKey { margin-right: 2; }
    """

    _collect_from_s = 0.0

    def __init__(self) -> None:
        super().__init__(show_command_palette=False, compact=True)
        self._shown: object = None
        self._composing_until_s = 0.0

    def _wanted(self) -> object:
        return (
            self.app.size,
            current(),
            [each.binding for each in self.screen.active_bindings.values() if each.binding.show],
        )

    def bindings_changed(self, screen: Screen[Any]) -> None:
        # Composing is slow, and most changes of state or focus leave the keys as they were.
        if uptime() > self._composing_until_s and self._wanted() != self._shown:
            self._composing_until_s = uptime() + 0.5
            super().bindings_changed(screen)

    def compose(self) -> ComposeResult:
        self._let_go_of_old_widgets()
        keys: list[Any] = list(super().compose())
        self._shown, self._composing_until_s = self._wanted() if keys else None, 0.0
        for each in keys:
            # Or it is styled again once it is mounted.
            each.add_class("-compact", update=False)
            each.description, each.tooltip = say(each.description), None
        most = 2 if self.app.size.height < _TALL else 3
        while len(rows := self._wrap(keys)) > most and len(keys) > _ALWAYS_SHOWN + 1:
            del keys[-_ALWAYS_SHOWN - 1]
        return [HorizontalGroup(*row) for row in rows]

    def on_mount(self) -> None:
        self.set_interval(_COLLECT_EVERY_S / 4, self._collect_garbage)

    def _collect_garbage(self) -> None:
        """Old drawings and closed screens are cycles, and Python lets tens of megabytes of them pile up."""
        if uptime() >= WrappingFooter._collect_from_s:
            WrappingFooter._collect_from_s = uptime() + _COLLECT_EVERY_S
            gc.collect()

    def _let_go_of_old_widgets(self) -> None:
        """Textual would keep the keys of every earlier footer, and the drawings of closed screens."""
        self.mutate_reactive(Footer.compact)
        with suppress(AttributeError):  # it is no part of Textual's API
            self._styles_cache.get_inner_outer.cache_clear()

    def _wrap(self, keys: list[Any]) -> list[list[Widget]]:
        rows: list[list[Widget]] = [[]]
        used = 0
        for each in keys:
            width = len(f"{each.key_display} {each.description}")
            if used + width > self.app.size.width:
                rows.append([])
                used = 0
            rows[-1].append(each)
            used += width + _GAP
        return rows
