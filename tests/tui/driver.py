"""Drives the terminal app as a person would: by keys and mouse, and by what is on the screen."""

import asyncio
import time

from textual import events
from textual.keys import _character_to_key
from textual.message import Message

from daq.access.client import Client
from daq.core.clock import uptime
from tui.app import SoilbenchApp
from tui.input_queue import SAME_PRESS_S
from tui.launcher import Launcher
from tui.messages import Navigate
from tui.typing_guard import WAIT_S


def app_for(lab):
    client = Client(lab.database, lab.clock)
    client.by = lab.client.by
    return SoilbenchApp(Launcher(lab.db, lab.station), client)


def _key_event(key):
    if len(key) == 1:
        return events.Key(_character_to_key(key), key)
    return events.Key(key, " " if key == "space" else None)


class User:
    """Each call is as if made after a pause, which is not waited for, unless it is `in_real_time`."""

    def __init__(self, pilot, lab=None):
        self.pilot, self.app, self.lab = pilot, pilot.app, lab
        self.guard, self._skips_pauses = self.app.session.input.guard, True
        self.app.session.input.wait_s, self.app.session.input.same_press_s = 0.02, 0.0
        self._typed_until_s = 0.0
        # The keys that have been pressed. A word or a number that is typed counts as one.
        self.count = 0
        self.app.session.person = self.app.session.person or "Ada"

    def in_real_time(self):
        self._skips_pauses = False
        self.app.session.input.wait_s, self.app.session.input.same_press_s = WAIT_S, SAME_PRESS_S

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def sees(self, *texts, gone=False):
        def shown():
            screen = self.screen
            return all((text in screen) != gone for text in texts)

        await self.until(shown, texts)

    async def until(self, condition, what=""):
        deadline = time.monotonic() + 40
        while not condition():
            assert time.monotonic() < deadline, f"waited for {what} on\n{self.screen}"
            await asyncio.sleep(0.02)

    async def is_told(self, words):
        await self.until(lambda: any(words in note.message for note in self.app._notifications), words)

    async def press(self, *keys):
        """In one burst, as over a slow link. A y is pressed twice if the question on show asks for that."""
        if keys[:1] == ("y",) and self._skips_pauses and getattr(self.app.screen, "presses_needed", 1) == 2:
            self.count += 1
            await self._send(_key_event("y"))
        self.count += len(keys)
        await self._send(*(_key_event(key) for key in keys))

    async def type(self, text):
        """As fast as a gauge that acts as a keyboard. A line break is Enter."""
        self.count += len(text.split()) + text.count("\n") - len(text)
        await self.press(*("enter" if letter == "\n" else letter for letter in text))

    async def type_at(self, text, gaps_s):
        """A minute after the last text. Each key is stamped with its time, and all are sent at once."""
        keys = [_key_event("enter" if letter == "\n" else letter) for letter in text] + [_key_event("f24")]
        self._typed_until_s = max(self._typed_until_s, keys[0].time) + 60
        for key, gap_s in zip(keys, [*gaps_s, 60], strict=True):
            key.time = self._typed_until_s = self._typed_until_s + gap_s
        first_s = keys[0].time + uptime() - Message().time
        await self._send(*keys)
        return first_s

    async def click(self, text, times=1):
        await self._mouse(text, *[events.MouseDown, events.MouseUp] * times)

    async def wheel_down(self, text, notches=1):
        await self._mouse(text, *[events.MouseScrollDown] * notches)

    async def _mouse(self, text, *kinds):
        await self.sees(text)
        y, line = next((y, line) for y, line in enumerate(self.screen.splitlines()) if text in line)
        x = line.index(text)
        await self._send(*(kind(None, x, y, 0, 0, 1, False, False, False) for kind in kinds))

    async def paste(self, text):
        await self._send(events.Paste(text))

    async def drag(self, *cells):
        """The button goes down in the first cell of the screen, and up in the last."""
        kinds = [events.MouseDown, *[events.MouseMove] * (len(cells) - 1), events.MouseUp]
        places = zip(kinds, [*cells, cells[-1]], strict=True)
        await self._send(*(kind(None, x, y, 0, 0, 1, False, False, False) for kind, (x, y) in places))

    async def _send(self, *inputs):
        if self._skips_pauses and not self.guard.is_typing(uptime()):
            self.guard.end_run()
        for event in inputs:
            self.app.post_message(event)
        queued = asyncio.Event()
        self.app.call_later(queued.set)
        await queued.wait()
        await self.until(
            lambda: not self.app.is_running or self.app.session.input.is_idle, "the keys to be taken"
        )

    async def open_test(self, test):
        self.app.post_message(Navigate("test", test))
        await self.sees(f"Test {test} ")

    async def fill(self, values):
        for name, text in values.items():
            await self.go_to(name)
            self.app.focused.value = ""
            await self.type(text)

    async def go_to(self, name):
        await self.until(lambda: name in getattr(self.app.screen, "rows", ()), name)
        await self.until(lambda: self.app.screen.is_mounted)
        self.app.screen.go_to(name)

    async def wait(self, seconds):
        await asyncio.to_thread(self.lab.wait, seconds)

    async def put_on_balance(self, mass_g):
        self.lab.pan.place(mass_g)
        await self.wait(self.lab.clock.speed / 2)
        await self.sees(f"{mass_g:.2f} g stable")


def drive(app, script, lab=None, size=(80, 24)):
    async def run():
        async with app.run_test(size=size) as pilot:
            await script(User(pilot, lab))

    asyncio.run(run())


def drive_lab(lab, script):
    with lab.ticking():
        drive(app_for(lab), script, lab)
