"""Slips made on a simulated rig, and mended through the screens at 80x24."""

import pytest

from daq.access.imports import import_records
from daq.core.events import Edited, Loaded, Undone
from daq.sheets.reader import read_sheet
from daq.sheets.writer import sheet_bytes
from simulators.soil import COLLAPSIBLE
from tests.analysis.oedometer.synthetic import HAND_MIN
from tests.daq.kinds.test_oedometer_shapes import faulted
from tests.lab import CYLINDER, OEDOMETER
from tests.tui.driver import drive_lab

HOLD_S = 7200
CLAY = OEDOMETER | {"initial void ratio": 1.1}
BY_EYE_PRESS = """
[channels.ring-3]
instrument = "by-eye"
unit = "N"
[rigs.by-hand]
kind = "unconfined"
channels = { dial = "dial-manual", load = "ring-3" }
"""


def start(lab, loads="50 100 200 400 800", rig="oed-1", others=(), **plan):
    lab.keep_only(rig, *others)
    return lab.start(rig, CLAY, loads=loads, hold=2.0, **plan)


def load(lab, test, stress_kPa, marked=True):
    """That stress really goes on, whatever the station expects. Gives its time."""
    if marked:
        lab.do(test, "armed")
    # This lab looks at an unarmed dial only when a reading is due, as one has just been.
    lab.wait(5 if marked else 0.5)
    lab.rigs["oed-1"].load(stress_kPa)
    at_s = lab.elapsed_s(test)
    lab.wait(HOLD_S)
    return at_s


def stresses(lab, test):
    return [event.stress_kPa for event in lab.procedure(test).of(Loaded)]


def place_of(user, text):
    return next((line.index(text), y) for y, line in enumerate(user.screen.splitlines()) if text in line)


async def open_timeline(user, test):
    await user.open_test(test)
    await user.sees("h Timeline")
    await user.press("h")
    await user.sees("What, and why", "Esc Back")


async def choose_row(user, words):
    await user.sees("What, and why")
    table = user.app.screen.table
    await user.until(lambda: any(words in row[1].plain for row in table.contents), words)
    await user.press("home")
    await user.press(*["down"] * next(i for i, row in enumerate(table.contents) if words in row[1].plain))


async def keep(user, reason="by the rig's notes"):
    await user.press("k")
    await user.fill({"name": "Ayşe", "reason": reason})
    await user.press("ctrl+s")
    await user.sees("Keep the changes", "Changes tried", gone=True)


@pytest.mark.long
def test_an_unmarked_load_is_brought_up_at_the_finish_and_one_key_mends_it(lab):
    test = start(lab)
    for stress_kPa in (50, 100, 200, 400, 800):
        load(lab, test, stress_kPa, marked=stress_kPa != 200)

    async def script(user):
        await user.open_test(test)
        await user.sees("q answers this", "without being marked?", "Cc –")
        await user.press("f")
        await user.sees("Finish this test?")
        await user.press("y")
        await user.sees("200 kPa went on; later loads move one step on", "Cc – → 0.", "It is right")
        await user.press("1")
        await user.sees("masses and details")
        await user.press("escape")
        await user.sees("Cc 0.")
        assert "q answers" not in user.screen

    drive_lab(lab, script)
    assert stresses(lab, test) == [50, 100, 200, 400, 800]
    assert lab.result(test)["Cc"] == pytest.approx(lab.rigs["oed-1"].truth.Cc, rel=0.05)
    assert lab.procedure(test).last(Edited).reason.endswith("without being marked?")


@pytest.mark.long
def test_changes_are_tried_together_kept_with_a_name_and_undone_later(lab):
    test = start(lab)
    true_s = [load(lab, test, stress, marked=stress != 200) for stress in (50, 100, 200, 400, 800)]
    lab.do(test, "finished")
    lab.do(test, "note", text="grey [red]clay")

    async def script(user):
        await open_timeline(user, test)
        await user.sees("▼50 kPa", "▼400 kPa", "grey [red]clay")
        await choose_row(user, "as under a new load")
        await choose_row(user, "100 kPa on")
        await user.press("tab", "a")
        await user.sees("What happened at")
        await user.press("enter")
        await user.sees("Add: Load")
        await user.press("ctrl+s")
        await user.sees("[x] ", "▼800 kPa", "Cc – → 0.", "no. 3: – → ")
        await user.press("space")
        await user.sees("[ ] ")
        assert "▼800" not in user.screen
        await user.press("space")
        await choose_row(user, "grey")
        await user.press("delete")
        await user.sees("Changes tried: 2")
        assert not lab.procedure(test).of(Edited)
        await user.press("k")
        await user.sees("Added at", "Cc – → 0.", "Doubt gone")
        await user.fill({"name": "Ayşe", "reason": "no key\n"})
        await user.sees("go ahead?")
        await user.press("y")
        await user.sees("What, and why", "Cc 0.")
        kept = lab.procedure(test)
        assert (kept.last(Edited).by, kept.last(Edited).reason) == ("Ayşe", "no key")
        assert [event.at_s for event in kept.of(Loaded)] == pytest.approx(true_s, abs=1)
        assert stresses(lab, test) == [50, 100, 200, 400, 800]
        for words, then in (("Reason: no key", [50, 100, 200, 400]), ("Undone", [50, 100, 200, 400, 800])):
            await choose_row(user, words)
            await user.press("u")
            await keep(user)
            assert stresses(lab, test) == then

    drive_lab(lab, script)
    assert len([event for event in lab.log(test).events if isinstance(event, Undone)]) == 2


@pytest.mark.long
def test_the_mouse_drags_a_late_time_zero_to_the_second_at_which_the_dial_set_off(lab):
    test = start(lab)
    load(lab, test, 50)
    true_s = load(lab, test, 100, marked=False)
    lab.do(test, "loaded")
    lab.wait(HOLD_S)

    async def script(user):
        await open_timeline(user, test)
        await user.until(lambda: len(user.app.screen.chart.landmarks_s) == 2)
        first, y = place_of(user, "▼50")
        late = first + round((80 - first) * 2 / 3)
        true = (first + late) // 2
        await user.drag((late, y + 2), (late - 5, y + 2), (true, y + 2))
        await user.sees("Changes tried: 1", "Doubt gone")
        await user.click("k Keep")
        await user.fill({"name": "Ayşe", "reason": "late key"})
        await user.click("^S Keep")
        await user.sees("What, and why")

    drive_lab(lab, script)
    assert lab.procedure(test).of(Loaded)[1].at_s == pytest.approx(true_s, abs=1)


@pytest.mark.long
def test_stray_words_end_nothing_and_a_finished_test_resumes_once_its_rig_is_free(lab):
    test = start(lab)
    load(lab, test, 50)

    async def script(user):
        await user.open_test(test)
        await user.sees("f Finish")
        before = lab.log(test).events
        for words in ("soft clay\n", "fy ", "a fine clay\n", "xyz\n\n"):
            await user.type(words)
            await user.press("escape")
            await user.open_test(test)
        assert lab.log(test).events == before
        lab.do(test, "finished")
        other = lab.start("oed-1", CLAY, loads="50", hold=1.0)
        await user.sees("o Reopen")
        await user.press("o")
        await user.fill({"reason": "too soon"})
        await user.press("ctrl+s")
        await user.sees("not being logged", f"oed-1 is in use by test {other}")
        lab.do(other, "abandoned", reason="wrong rig")
        await user.press("o")
        await user.sees("Load 100 kPa")

    drive_lab(lab, script)
    assert lab.view(test)["stage"] == "1/5 50 kPa"


@pytest.mark.long
def test_a_wrong_channel_is_changed_for_one_that_is_seen_to_move(lab):
    test = start(lab, others=["oed-2"])
    lab.do(test, "loaded")
    lab.rigs["oed-2"].load(50)
    lab.wait(600)

    async def script(user):
        await user.open_test(test)
        await user.sees("Is it the wrong channel")
        await user.click("q answers this")
        await user.click("Wrong channel: choose")
        await user.sees("dial-2", f"{lab.live()['channels']['dial-2']['value']:.3f} mm")
        await user.press("enter")
        await user.sees("h Timeline")

    drive_lab(lab, script)
    assert lab.procedure(test).sources["dial"].channel == "dial-2"


@pytest.mark.long
def test_a_typed_reading_is_given_its_true_value_and_time(lab):
    test = start(lab, rig="oed-manual")
    lab.do(test, "typed", value=1.0)
    lab.do(test, "loaded")
    lab.wait(45)
    lab.do(test, "typed", value=1.51)

    async def script(user):
        await user.open_test(test)
        await user.sees("c Correct")
        await user.press("c", "enter")
        await user.fill({"dial": "1,15", "or shift by": "30"})
        await user.press("ctrl+s")
        await user.sees("with its sign")
        await user.fill({"or shift by": "-30\n"})
        await user.sees("Moved by -30.0 s")
        await user.fill({"name": "Ayşe", "reason": "typed late"})
        await user.press("ctrl+s")
        await user.sees("c Correct")

    drive_lab(lab, script)
    columns = lab.record(test).columns
    assert (columns["time"][1], columns["dial"][1]) == pytest.approx((0.25, 1.15))


@pytest.mark.long
def test_a_question_takes_neither_the_prompt_nor_the_digits_of_a_ring_read_by_eye(lab):
    station = lab.station.read_text()
    lab.station.write_text(station + BY_EYE_PRESS)
    lab.keep_only("by-hand")
    test = lab.start("by-hand", CYLINDER, **{"reading step": 0.25})
    lab.do(test, "contact")
    for ring_N in (0, 20, 39, 57, 174, 90, 105, 119):
        lab.do(test, "typed", value=float(ring_N))
        lab.wait(15)

    async def script(user):
        await user.open_test(test)
        await user.sees("Was it mistyped?")
        await user.until(lambda: test in user.app.session.advice_cache.advice)
        user.app.screen.redraw()
        await user.pilot.pause()
        assert "Type the ring at 2 mm" in user.screen
        await user.type("132\n")
        await user.sees("Type the ring at 2.25 mm", "Was it mistyped?")

    drive_lab(lab, script)


@pytest.mark.long
def test_a_press_that_was_never_zeroed_gives_its_qu(lab):
    lab.keep_only("press-1")
    test, frame = lab.start("press-1", CYLINDER), lab.rigs["press-1"]
    lab.clock.speed = 1
    lab.wait(10)
    frame.start()
    lab.wait(420)
    lab.do(test, "finished")

    async def script(user):
        await user.open_test(test)
        await user.sees("never zeroed")
        await user.press("q")
        await user.sees("load│", "dial│", "qu – → 2")
        await user.press("1")
        await user.sees("qu 2")

    drive_lab(lab, script)
    assert lab.result(test)["qu_kPa"] == pytest.approx(frame.truth.qu_kPa, rel=0.02)


def test_the_demos_operator_floods_but_puts_no_weight_on_for_an_edit(lab):
    test, cell, operator = start(lab, **{"flood under": 50.0}), lab.rigs["oed-1"], lab.bench.operator

    def dial_after(name, **args):
        lab.do(test, name, **args)
        operator.react()
        lab.wait(1800)
        return cell.dial_mm()

    dry_mm = dial_after("loaded")
    wet_mm = dial_after("flooded")
    collapse_mm = COLLAPSIBLE.wetting_strain_pct(50) / 100 * COLLAPSIBLE.height_mm
    assert wet_mm - dry_mm == pytest.approx(collapse_mm, rel=0.3)
    procedure = lab.procedure(test)
    (first,), editable = procedure.of(Loaded), procedure.editable(procedure.last(Loaded))
    edits = (
        editable.changing(first, first.at_s, {"stress": 400.0}),
        editable.adding(3000.0, {"stress": 800.0}),
    )
    assert dial_after("edited", **Edited(edits=edits, reason="a trial").data()) == pytest.approx(
        wet_mm, abs=0.02
    )


def test_a_sheets_question_shows_its_rows_and_is_answered_on_the_screen(lab, tmp_path):
    sound, knocked = faulted(HAND_MIN, 5, lambda time, moved: moved - 1.5 * (time > 200))
    (path := tmp_path / "knocked.csv").write_bytes(sheet_bytes(knocked))
    test = import_records(lab.client, [(path, read_sheet(path))])[0].id

    async def script(user):
        await user.open_test(test)
        await user.sees("q answers this", "Cc –")
        await user.press("q")
        await user.sees("take the jump out", "Cc – → 0.", "stress", "240")
        await user.press("1")
        await user.sees("Cc 0.")

    drive_lab(lab, script)
    assert lab.result(test)["Cc"] == pytest.approx(sound["Cc"], rel=0.03)
