"""Bursts of keys, the mouse and the command palette: nothing is lost, or lands in the wrong place."""

import asyncio
import threading
import time

import pytest

from daq.core.clock import uptime
from daq.core.events import CellsEntered, Loaded, Note
from tests.tui.driver import drive_lab
from tui import navigation
from tui.result_view import result_view

MARKUP = "[b]x[/] [/red] [@click=app.quit]"


def water_content(lab, **fields):
    lab.keep_only()
    test = lab.client.start_worksheet("water content", {"fields": fields})
    for row in range(2):
        lab.do(test, "cells", row=row, cells={"tin number": f"T{row}", "tin": 15.0})
    return test


def cells(lab, test):
    return [(event.row, event.cells) for event in lab.procedure(test).of(CellsEntered)[2:]]


def test_one_burst_with_caps_lock_goes_from_the_bench_through_a_form_and_back(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()

    async def script(user):
        await user.sees("not loaded")
        await user.press("enter", "N", *"Sofx", "backspace", *"t clay", "enter", "A", "escape")
        await user.sees("logging 1 of 1", "armed")

    drive_lab(lab, script)
    assert [note.text for note in lab.procedure(test).of(Note)] == ["Soft clay"]
    assert lab.procedure(test).status == "open"


def test_a_key_that_waits_for_its_screen_keeps_its_time(lab, monkeypatch):
    lab.keep_only("oed-1")
    lab.start_oedometer()
    may_open, pressed_s, find_tests = threading.Event(), [], navigation.find_tests
    monkeypatch.setattr(navigation, "find_tests", lambda *a, **k: may_open.wait() and find_tests(*a, **k))

    async def script(user):
        act = user.app.session.client.act
        user.app.session.client.act = lambda *args: pressed_s.append(args[4]) or act(*args)
        await user.sees("not loaded")
        before_s, keys = uptime(), asyncio.create_task(user.press("enter", "space"))
        try:
            await user.sees("Working…")
            opened_s = uptime()
        finally:
            may_open.set()
        await keys
        await user.sees("1/3 100 kPa")
        assert before_s <= pressed_s[0] < opened_s

    drive_lab(lab, script)


def test_what_was_typed_ahead_of_a_refusal_is_not_taken_as_keys(lab):
    water_content(lab)

    async def script(user):
        await user.sees("Find tin")
        await user.type("t99\n45.1\n")
        await user.sees("No open test is waiting")
        assert user.app.focused.value == "99"

    drive_lab(lab, script)


def test_a_query_waits_for_the_rest_of_a_burst_of_readings(lab):
    lab.keep_only("oed-manual")
    test = lab.start_oedometer("oed-manual")
    lab.do(test, "typed", value=1.0)
    lab.do(test, "loaded")
    lab.wait(14)

    async def script(user):
        await user.open_test(test)
        await user.type("9.150\n1.2")
        await user.sees("dial 1.2▏")
        await user.wait(15)
        await user.type("00\n")
        await user.sees("Correct it?")

    drive_lab(lab, script)
    assert lab.record(test).columns["dial"].tolist() == [1.0, 9.15, 1.2]


def test_neither_wheel_nor_click_nor_arrow_moves_a_mass_that_is_being_typed(lab):
    test = water_content(lab)

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, wet")
        await user.type("4")
        await user.wheel_down("T1", 2)
        await user.click("T1", 2)
        await user.press("down", "right", "end")
        await user.type("3.5\n")
        await user.until(lambda: cells(lab, test))
        await user.click("T0")
        await user.sees("Row 1, tin number")
        await user.click("T1", 2)
        await user.sees("Row 2, tin number: ▏")

    drive_lab(lab, script)
    assert cells(lab, test) == [(0, {"wet": 43.5})]


def test_masses_typed_just_before_leaving_are_all_stored(lab):
    test = water_content(lab)

    async def script(user):
        act = user.app.session.client.act
        user.app.session.client.act = lambda *args: time.sleep(0.2) or act(*args)
        await user.open_test(test)
        await user.press(*"41", "enter", *"42", "enter", "escape")
        await user.sees("Index test")

    drive_lab(lab, script)
    assert cells(lab, test) == [(0, {"wet": 41.0}), (1, {"wet": 42.0})]


def test_a_mass_that_settles_late_does_not_move_what_is_being_typed(lab, monkeypatch):
    test = water_content(lab)

    async def script(user):
        settled = asyncio.get_running_loop().create_future()
        monkeypatch.setattr("tui.screens.weighing.stable_mass_g", lambda session: settled)
        await user.open_test(test)
        await user.sees("Row 1, wet", "Space Weigh")
        await user.press("space", "right", "3")
        settled.set_result(40.0)
        await user.until(lambda: cells(lab, test))
        await user.type("5\n")
        await user.sees("meanwhile?")
        await user.press("y")
        await user.until(lambda: len(cells(lab, test)) == 2)

    drive_lab(lab, script)
    assert cells(lab, test) == [(0, {"wet": 40.0}), (0, {"dry": 35.0})]


def test_the_mouse_alone_opens_a_test_turns_its_pages_and_answers(lab):
    lab.keep_only("oed-1", "oed-2")
    test = lab.start_oedometer("oed-2")

    async def script(user):
        await user.click("oed-2")
        await user.sees("Test 1:", "Enter Open")
        await user.click("U-1", 2)
        await user.click("History")
        await user.sees("Ada", "←→ Page", "↑↓ Scroll")
        await user.click("Arm")
        await user.sees("armed: 100")
        await user.click("Undo")
        await user.click("y Yes")
        await user.sees("not loaded")
        await user.click("Export")
        await user.click("pdf")
        await user.click("xlsx")
        await user.until(lambda: user.app.screen.rows["format"].text == "xlsx")
        await user.click("Cancel")
        await user.sees("Discard what")

    drive_lab(lab, script)
    assert not lab.procedure(test).armed


def test_a_double_click_on_the_key_bar_marks_one_load(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()

    async def script(user):
        await user.open_test(test)
        await user.click("Load is on", 2)

    drive_lab(lab, script)
    assert len(lab.procedure(test).of(Loaded)) == 1


@pytest.mark.long
def test_a_review_handle_follows_a_drag_on_the_plot(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer(loads="200")
    lab.load(test)
    lab.wait(7200)

    def handle_column(user):
        return next(line.index("◆") for line in user.screen.splitlines() if "◆" in line)

    async def script(user):
        await user.open_test(test)
        await user.press("v")
        await user.click("Taylor line to")
        await user.sees("Taylor line to:", "◆")
        row = next(y for y, line in enumerate(user.screen.splitlines()) if "◆" in line)
        column = handle_column(user)
        await user.drag((column, row), (column - 2, row - 1), (column - 4, row - 2))
        await user.sees("Enter Keep")
        await user.until(lambda: abs(handle_column(user) - (column - 4)) <= 1)

    drive_lab(lab, script)


def test_a_key_just_after_the_review_acts_on_the_test_as_reviewed(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()

    async def script(user):
        await user.open_test(test)
        await user.press("v")
        await user.sees("has nothing to")
        await asyncio.to_thread(lab.do, test, "armed")
        await user.press("escape", "u")
        await user.sees("Undo 'Armed")

    drive_lab(lab, script)


def test_the_palette_lists_what_the_footer_has_no_room_for_and_does_it_by_name(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()

    async def script(user):
        await user.open_test(test)
        await user.sees("a Arm", "? Keys", "Esc Back")
        assert "Abandon" not in user.screen
        await user.press("?")
        await user.sees("Space   Load is on")
        await user.type("aban")
        await user.sees("x       Abandon")
        await user.press(*["backspace"] * 4)
        await user.type("note\nby name\n")
        await user.until(lambda: lab.procedure(test).of(Note))
        await user.type("?stored t\n")
        await user.sees("Stored tests: 1 of 1")

    drive_lab(lab, script)
    assert lab.procedure(test).of(Note)[0].text == "by name"


def test_users_text_is_never_markup(lab):
    test = water_content(lab, project=MARKUP)
    lab.do(test, "cells", row=0, cells={"tin number": "[/]"})

    async def script(user):
        await user.sees("Stored")
        await user.press("b")
        await user.sees("[b]x[/]")
        await user.press("?", *MARKUP)
        await user.sees("No matches")
        await user.press("escape", "enter")
        await user.sees("[b]x[/] [/red]", " [/] ")
        await user.click(" [/] ")
        await user.type("[/b]\n")
        await user.is_told("[/] was replaced")
        assert not any(note.markup for note in user.app._notifications)
        await user.press("r", "right")
        await user.sees("tin number [/] → [/b]")

    drive_lab(lab, script)


def test_a_page_turned_before_the_result_has_come_may_be_one_of_text(lab, monkeypatch):
    test, turned = water_content(lab), threading.Event()
    monkeypatch.setattr(
        "tui.screens.stored_test.result_view",
        lambda *args, **how: turned.wait(40) and result_view(*args, **how),
    )

    async def script(user):
        await user.open_test(test)
        await user.press("r", "right")
        turned.set()
        await user.sees("Started")

    drive_lab(lab, script)


def test_the_list_keeps_its_cursor_on_the_same_test_when_another_has_begun(lab):
    first = water_content(lab)

    async def script(user):
        await user.sees("Stored")
        await user.press("b")
        await user.sees("1 of 1")
        await user.press("enter")
        await user.sees("Row 1")
        water_content(lab)
        await user.press("escape")
        await user.sees("2 of 2")
        await user.press("e")
        await user.sees(f"Export test {first} ")

    drive_lab(lab, script)


@pytest.mark.long
@pytest.mark.parametrize("keys", [["end"], ["pagedown"] * 12], ids=lambda keys: keys[0])
def test_the_last_of_a_long_list_can_be_reached(lab, keys):
    lab.keep_only()
    for _ in range(200):
        lab.client.start_worksheet("water content", {"fields": {}})

    async def script(user):
        await user.sees("Stored")
        await user.press("b")
        await user.sees("200 of 200", "  190 ")
        await user.press(*keys, "e")
        await user.sees("Export test 1 ")

    drive_lab(lab, script)
