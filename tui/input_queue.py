"""Keeps keys and clicks in order, and holds them while the screen that they are meant for is on its way.

Textual passes a key through the queue of each widget above the focus, so in a burst one can overtake another.
"""

import asyncio
import re
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from textual import events
from textual.app import App
from textual.command import CommandPalette
from textual.dom import DOMNode
from textual.errors import NoWidget
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Input
from textual.worker import Worker, get_current_worker

from daq.core.clock import uptime
from tui.text.plain import printable
from tui.typing_guard import BACKSPACE, BURST_S, ENTER, WAIT_S, TypingGuard

Returned = TypeVar("Returned")

# Input waits for the workers of this group, except while they are waiting for the user.
HOLDS_INPUT = "holds input"
_QUEUED = (
    events.Key,
    events.Paste,
    events.MouseScrollUp,
    events.MouseScrollDown,
    events.MouseDown,
    events.MouseUp,
)
_TEXT_KEYS = {"enter": ENTER, "ctrl+j": ENTER, "tab": ENTER, "backspace": BACKSPACE}
# The character of a key that was chosen with the mouse.
_CHOSEN = "\0"
# Between the characters from a barcode reader, at most.
SCAN_GAP_S = 0.06
_LONGEST_SCAN = 64
# A key that is held down repeats within this time, and so does a double click.
SAME_PRESS_S = 0.7
_dialogs: WeakKeyDictionary[Worker[Any], Screen[Any]] = WeakKeyDictionary()
_queues: "WeakKeyDictionary[App[Any], InputQueue]" = WeakKeyDictionary()


class InputTaken(Message):
    """The guard has taken some text, and the screen should show it."""


async def ask(dialog: Screen[Returned]) -> Returned | None:
    """Shows a form or a question, from a worker, and gives its answer. None if it was cancelled."""
    _dialogs[get_current_worker()] = dialog
    return await dialog.app.push_screen_wait(dialog)


def is_asking(app: App[Any]) -> bool:
    return any(dialog in app.screen_stack for dialog in _dialogs.values())


def is_held(app: App[Any]) -> bool:
    return any(
        worker.group == HOLDS_INPUT
        and not (worker.is_finished or worker.is_cancelled)
        and _dialogs.get(worker) not in app.screen_stack
        for worker in app.workers
    )


def queue_of(node: DOMNode) -> "InputQueue":
    """For a dialog, which is given no session."""
    return _queues[node.app]


def _character(event: events.Event) -> str | None:
    """What a key would add to a text. A key that was chosen with the mouse adds nothing."""
    if not isinstance(event, events.Key) or event.character == _CHOSEN:
        return None
    return event.character if event.is_printable else _TEXT_KEYS.get(event.key)


class InputQueue:
    def __init__(self) -> None:
        # When the key in hand was pressed, however long it has waited since.
        self.pressed_s = 0.0
        self.waiting: deque[tuple[events.Event, float, Screen[Any]]] = deque()
        self.guard = TypingGuard()
        # What the key in hand would add to a text. None for a click, or for a key such as F4.
        self.character: str | None = None
        self.wait_s, self.same_press_s = WAIT_S, SAME_PRESS_S
        # The last key that asked whether it was meant, and its time.
        self._asked: tuple[str | None, float] = None, float("-inf")
        self._arrived = asyncio.Event()

    @property
    def is_idle(self) -> bool:
        """Whether all input has been taken, and has had its effect."""
        return not self._arrived.is_set()

    def put(self, event: events.Event, app: App[Any]) -> bool:
        """Whether it was input, and so has been queued."""
        is_drag = isinstance(event, events.MouseMove) and event.button
        if not (isinstance(event, _QUEUED) or is_drag) or event.is_forwarded:
            return False
        self.waiting.append((event, uptime() - (Message().time - event.time), app.screen))
        self._arrived.set()
        return True

    def choose(self, key: str, app: App[Any]) -> None:
        """The click in hand stands for this key, which so has its time and its place in the queue."""
        self.waiting.appendleft((events.Key(key, _CHOSEN), self.pressed_s, app.screen))
        self._arrived.set()

    async def is_meant(self, app: App[Any], same_press_s: float = SAME_PRESS_S) -> bool:
        """Return whether the key in hand stands alone, and is no part of a word or a paste.

        Call it from a job. The same key within `same_press_s` of its last press is not meant again.
        """
        guard, character = self.guard, self.character
        (before, before_s), self._asked = self._asked, (character, self.pressed_s)
        if before == character and self.pressed_s - before_s < min(same_press_s, self.same_press_s):
            return False
        if character is None:
            return True
        if guard.was_pasted or (character == " " and guard.ends_a_word) or await self._word_goes_on(app):
            guard.begin_typing()
            return False
        return True

    async def _word_goes_on(self, app: App[Any]) -> bool:
        until_s = self.pressed_s + self.wait_s
        while not self.waiting and uptime() < until_s:
            await asyncio.sleep(0.01)
        # After a stall, a key that was pressed in time may still be on its way here.
        await _flush(app)
        last_s = self.pressed_s
        for event, at_s, _ in self.waiting:
            following = _character(event)
            if at_s > until_s or not (following or isinstance(event, events.Paste)):
                break
            if following != self.character or at_s - last_s < BURST_S:
                return True
            last_s = at_s
        return False

    async def deliver(self, app: App[Any], handle: Callable[[events.Event], Awaitable[None]]) -> None:
        _queues[app] = self
        while await self._arrived.wait():
            await _settle(app)
            if not self.waiting:
                self._arrived.clear()
                continue
            if await self._took_scan(app):
                continue
            event, self.pressed_s, screen = self.waiting.popleft()
            if self._is_text(event, app):
                if not self.waiting:
                    app.post_message(InputTaken())
                    if self.character == " ":
                        # It may have been meant for a load, by someone who is not looking.
                        app.bell()
                continue
            if isinstance(event, events.Key) and event.key == "enter":
                await _palette_search(app)
            if not isinstance(event, events.MouseEvent):
                await handle(event)
            elif screen is app.screen:
                # The mouse was aimed at what was then in view.
                await handle(event)
                with suppress(NoWidget):
                    await _flush(app.mouse_captured or screen.get_widget_at(event.x, event.y)[0])

    async def _took_scan(self, app: App[Any]) -> bool:
        """A barcode reader types an id and Enter, faster than fingers can. A screen may take that whole."""
        if not (take := getattr(app.screen, "take_scan", None)) or self.guard.is_typing(self.waiting[0][1]):
            return False
        text, last_s = "", self.waiting[0][1]
        while len(text) < _LONGEST_SCAN:
            while len(self.waiting) <= len(text) and uptime() < last_s + SCAN_GAP_S:
                await asyncio.sleep(0.005)
            await _flush(app)
            if len(self.waiting) <= len(text):
                break
            event, at_s, _ = self.waiting[len(text)]
            if (character := _character(event)) in (None, BACKSPACE) or at_s - last_s > SCAN_GAP_S:
                break
            if character == ENTER:
                is_an_id = len(text) > 1 and text.count(" ") <= sum(map(str.isdigit, text))
                if not (is_an_id and await take(text)):
                    break
                # Some readers end with both a return and a line feed.
                count = len(text) + 1
                count += len(self.waiting) > count and _character(self.waiting[count][0]) == ENTER
                for _ in range(min(count, len(self.waiting))):
                    self.waiting.popleft()
                return True
            text, last_s = f"{text}{character}", at_s
        return not self.waiting

    def _is_text(self, event: events.Event, app: App[Any]) -> bool:
        """Whether it is typing that no box is open for. The guard then has it."""
        guard, self.character = self.guard, _character(event)
        if in_a_box := isinstance(app.focused, Input):
            guard.went_into_a_box()
        if isinstance(event, events.Paste):
            # A box would keep only the first line.
            event.text = re.sub(" +", " ", printable(event.text))
            if not in_a_box:
                guard.paste(event.text, self.pressed_s)
            return not in_a_box
        if self.character is not None:
            return guard.takes(self.character, self.pressed_s)
        # An arrow among words is an attempt to correct them.
        if isinstance(event, events.MouseDown) or not guard.is_typing(self.pressed_s):
            guard.end_run()
        return False


async def _settle(app: App[Any]) -> None:
    """Waits until all that the last key set going has happened."""
    while True:
        if not is_held(app):
            screen = app.screen
            await _flush(screen.focused or screen)
            if not is_held(app) and app.screen is screen:
                return
        await asyncio.sleep(0.005)


async def _flush(lowest: DOMNode) -> None:
    for node in lowest.ancestors_with_self:
        reached = asyncio.get_running_loop().create_future()
        if node.call_later(reached.set_result, None):
            # A widget that is being removed may never reach it.
            while not reached.done() and node.is_attached:
                await asyncio.wait([reached], timeout=0.02)


async def _palette_search(app: App[Any]) -> None:
    while any(isinstance(worker.node, CommandPalette) and not worker.is_finished for worker in app.workers):
        await asyncio.sleep(0.005)
