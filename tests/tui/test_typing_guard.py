"""Words typed outside a box, or pasted, never end a test or undo a step."""

from collections import deque
from random import Random

import pytest

from daq.core import events as stored
from tests.lab import CYLINDER
from tests.tui import prose
from tests.tui.driver import drive_lab
from tui.screens.bench import BenchScreen
from tui.typing_guard import TypingGuard

HARMLESS = (stored.Note, stored.FieldsEntered, stored.Planned, stored.Bookkeeping, stored.ZeroFound)
# Each of these has a single key, so it acts if the next character is slow to come. It can be undone.
SINGLE_KEYS = (stored.Armed, stored.Zeroed, stored.Reseating, stored.Reseated, stored.Timed)


def start(lab, rig):
    lab.keep_only(rig)
    if rig == "oed-1":
        test = lab.start_oedometer()
        lab.load(test)
        lab.wait(60)
        return test
    if rig == "cyl-1":
        return lab.start(rig, {"hydrometer": "152H", "dry mass": 50.0, "specific gravity": 2.7})
    test = lab.start(rig, CYLINDER)
    lab.do(test, "zeroed")
    return test


class NeverDropped(deque):
    def clear(self):
        """A refusal drops keys that were typed ahead, but these are yet to be typed."""


async def back_to_the_bench(user):
    while not isinstance(user.app.screen, BenchScreen):
        await user.app.screen.dismiss()
    await user.press("escape")


def type_notes(lab, rig, notes, chance):
    """Each is its text, its speed, and whether it begins on the bench."""
    test = start(lab, rig)

    async def script(user):
        user.in_real_time()
        user.app.session.input.waiting = NeverDropped()
        await user.sees("logging 1 of 1")
        for text, speed, on_the_bench in notes:
            before = len(lab.log(test).events)
            if on_the_bench:
                await back_to_the_bench(user)
            elif getattr(user.app.screen, "pages", None) is None or len(user.app.screen_stack) != 3:
                await back_to_the_bench(user)
                await user.open_test(test)
            await user.type_at(text, [chance.uniform(*prose.SPEEDS[speed]) for _ in text])
            allowed = HARMLESS if speed in ("paste", "brisk") else (*HARMLESS, *SINGLE_KEYS)
            done = [event.type for event in lab.log(test).events[before:] if not isinstance(event, allowed)]
            assert not done, f"{text!r}, {speed}"

    drive_lab(lab, script)


def seeded_notes(chance, count):
    return [
        (prose.note(chance), chance.choice(list(prose.SPEEDS)), chance.random() < 0.3) for _ in range(count)
    ]


@pytest.mark.long
def test_no_note_ends_a_test_and_no_brisk_one_marks_a_load(lab):
    chance = Random(0)
    known = [(text, "slow", False) for text in prose.TRAPS[:4]]
    pasted = [(text, "paste", False) for text in ("fyy", "f\ny", " clay", "  ", "a ")]
    type_notes(lab, "oed-1", [*pasted, *known, *seeded_notes(chance, 3)], chance)


@pytest.mark.long
@pytest.mark.parametrize("speed", ["paste", "one finger"])
def test_no_trap_is_sprung_at_either_extreme_of_speed(lab, speed):
    type_notes(lab, "oed-1", [(text, speed, False) for text in prose.TRAPS], Random(1))


@pytest.mark.long
@pytest.mark.parametrize("rig", ["oed-1", "press-1", "cyl-1"])
def test_no_seeded_note_does_harm_on_any_live_screen(lab, rig):
    chance = Random(rig)
    type_notes(lab, rig, seeded_notes(chance, 8), chance)


def test_keys_work_again_after_a_pause_of_five_seconds():
    for gap_s in (0.2, 4.5):
        guard = TypingGuard()
        for count, letter in enumerate("soft"):
            if not guard.takes(letter, count * gap_s):
                guard.was_no_key(letter)
        assert guard.text == "soft"
        assert guard.is_typing(3 * gap_s + 4.9)
        assert not guard.takes(" ", 3 * gap_s + 5.1)


def test_the_second_y_finishes_a_test_and_the_key_after_it_is_not_lost(lab):
    test = start(lab, "oed-1")

    async def script(user):
        await user.open_test(test)
        user.in_real_time()
        # With a wait of an hour, only an answer that does not wait can be seen to act.
        user.app.session.input.wait_s = 3600
        await user.press("f")
        await user.sees("y y Yes")
        await user.press("y")
        await user.sees("Press y once more")
        assert lab.procedure(test).status == "open"
        await user.press("y", "7")
        await user.sees("masses and details")
        assert user.app.screen.focused_row().text == "7"

    drive_lab(lab, script)
    assert lab.procedure(test).status == "finished"


def test_a_gauge_may_type_its_unit_but_words_after_a_number_are_no_reading(lab):
    lab.keep_only("oed-manual")
    test = lab.start_oedometer("oed-manual")

    async def script(user):
        await user.open_test(test)
        await user.sees("dial ▏")
        await user.type("25 kPa is on\n")
        await user.sees("25 kPa is on ▏", "dial ▏")
        await user.press("escape")
        await user.type("1.250 mm\n")

    drive_lab(lab, script)
    assert [event.typed["dial"] for event in lab.procedure(test).of(stored.Typed)] == [1.25]


def test_stray_words_and_a_paste_become_a_note_and_then_space_keeps_its_time(lab):
    lab.keep_only("oed-1")
    test, pressed_s = lab.start_oedometer(), []

    async def script(user):
        act = user.app.session.client.act
        await user.open_test(test)
        await user.type("fine clay,")
        await user.paste(" fy\r\n \x1b[2Jfy")
        await user.sees("fine clay, fy [2Jfy▏", "^S Keep as a note")
        await user.press("ctrl+s", "!", "enter")
        await user.sees("not loaded")
        user.app.session.client.act = lambda *args: pressed_s.append(args[4]) or act(*args)
        user.in_real_time()
        user.guard.end_run()
        # The second is the key's bounce.
        first_s = await user.type_at("  ", [0, 0.2])
        await user.sees("1/3 100 kPa")
        assert pressed_s == [pytest.approx(first_s, abs=0.05)]

    drive_lab(lab, script)
    assert [note.text for note in lab.procedure(test).of(stored.Note)] == ["fine clay, fy [2Jfy!"]
