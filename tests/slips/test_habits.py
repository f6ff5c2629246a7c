"""Soils and habits that are no slips, and slips that are easily given the wrong name."""

import numpy as np
import pytest

from daq.core.events import ChannelChosen, Edited, Loaded, Reseated, Undone
from daq.procedures.live import channel_copy
from daq.procedures.timeline import adding
from tests.slips.other_soils import Cell

HOLD_S = 4000


def loaded(soil, count, loads="100 200 400 800", **how):
    cell = Cell(soil, loads)
    for stress_kPa in cell.loads_kPa[:count]:
        cell.load(stress_kPa, hold_s=HOLD_S, **how)
    return cell


def calls(cell):
    return [question.call for question in cell.rig.questions()]


def settlements_mm(cell):
    return [row["settlement_mm"] for row in cell.rig.result()["increments"]]


@pytest.mark.parametrize(("soil", "late_s"), [("clay", 5), ("clay", 25), ("sand", 6), ("peat", 6)])
def test_space_after_a_walk_to_the_keyboard_takes_its_time_zero_from_the_dial(soil, late_s):
    cell = loaded(soil, 1)
    on_s = cell.rig.now_s + 20.3
    cell.load(200, late_s=late_s, hold_s=HOLD_S)
    assert not calls(cell)
    assert cell.rig.procedure.last(Loaded).at_s == pytest.approx(on_s, abs=1)
    assert not any("not seen" in doubt for doubt in cell.rig.result()["warnings"])
    assert settlements_mm(cell) == pytest.approx(settlements_mm(loaded(soil, 2)), abs=0.004)


@pytest.mark.parametrize(("by_mm", "before_s"), [(0.3, 25), (0.3, 6), (-0.3, 6)])
def test_a_knock_before_a_load_is_not_taken_for_its_time_zero(by_mm, before_s):
    cell = loaded("clay", 1)
    cell.offset_mm += by_mm
    cell.rig.wait(before_s)
    cell.put_on(200)
    cell.rig.wait(1.2)
    cell.rig.do("loaded")
    assert cell.rig.procedure.last(Loaded).source == "key"


def test_a_sand_whose_first_load_was_marked_late_did_answer_it():
    cell = loaded("sand", 1, late_s=6)
    (question,) = cell.rig.questions()
    assert question.call == "Time zero wrong?"
    cell.rig.submit(question.answer(question.mends[0]))
    assert not calls(cell)
    assert settlements_mm(cell) == pytest.approx(settlements_mm(loaded("sand", 1)), abs=0.003)


def test_a_jump_is_an_unmarked_load_in_a_soil_that_took_its_other_loads_at_once():
    cell = loaded("sand", 2)
    cell.load(400, key="", hold_s=HOLD_S)
    (question,) = cell.rig.questions()
    assert (question.call, question.mends[0].label) == ("Unmarked load?", "400 kPa went on then")


def test_a_stiff_clay_may_take_an_hour_to_answer_its_load():
    cell = Cell("stiff clay", "30 90")
    for stress_kPa in cell.loads_kPa:
        cell.load(stress_kPa, hold_s=30_000)
    assert not calls(cell)


def test_what_changed_while_a_test_was_ended_is_not_called_a_load():
    cell = loaded("clay", 2)
    cell.rig.do("finished")
    ended_s = cell.rig.now_s
    cell.offset_mm += 1.2
    cell.rig.wait(7200)
    cell.rig.do("reopened", reason="to look at it")
    cell.rig.test.note_gap(ended_s, "ended")
    cell.rig.wait(120)
    (question,) = cell.rig.questions()
    assert question.call == "Specimen taken out?"
    cell.rig.submit(question.answer(question.mends[0]))
    assert (cell.rig.procedure.status, calls(cell)) == ("finished", [])


def reseat(cell):
    cell.rig.do("reseating")
    cell.rig.wait(5)
    cell.offset_mm -= 0.9
    cell.wait(60)


def test_a_re_seating_with_no_end_loses_no_later_load():
    careful, cell = loaded("clay", 3), loaded("clay", 1)
    reseat(cell)
    cell.rig.do("reseated")
    for stress_kPa in (200, 400):
        cell.load(stress_kPa, hold_s=HOLD_S)
    cell.rig.submit(Undone(event=cell.rig.procedure.last(Reseated).key, reason="the wrong row"))
    assert settlements_mm(cell) == pytest.approx(settlements_mm(careful), abs=0.01)


def test_a_test_that_is_finished_while_re_seating_keeps_its_readings_since():
    careful, cell = loaded("clay", 2), loaded("clay", 1)
    cell.load(200, hold_s=200)
    reseat(cell)
    cell.wait(HOLD_S - 265)
    careful.rig.do("finished"), cell.rig.do("finished")
    assert settlements_mm(cell) == pytest.approx(settlements_mm(careful), abs=0.02)


def test_a_load_before_the_second_r_is_not_taken_for_a_hand_on_the_dial():
    cell = loaded("silt", 1)
    reseat(cell)
    cell.wait(HOLD_S)
    cell.load(200, key="", hold_s=100)
    cell.rig.do("reseated")
    cell.wait(HOLD_S)
    (question,) = cell.rig.questions()
    assert question.call == "Unmarked load?"
    cell.rig.submit(question.answer(question.mends[0]))
    assert settlements_mm(cell)[1] == pytest.approx(settlements_mm(loaded("silt", 2))[1], abs=0.02)


def test_adding_an_earlier_load_does_not_end_a_re_seating():
    cell = loaded("clay", 1)
    on_s = cell.rig.now_s + 20
    cell.load(200, key="", hold_s=HOLD_S)
    reseat(cell)
    cell.rig.submit(Edited(edits=(adding(Loaded, at_s=on_s, stress_kPa=200, source="key"),), reason="no key"))
    assert cell.rig.procedure.stage() == "re-seating"


def test_a_dial_at_the_end_of_its_travel_is_named_and_stays_a_doubt():
    cell = Cell("clay", "100 200 400", travel_mm=2.3)
    for stress_kPa in cell.loads_kPa:
        cell.load(stress_kPa, hold_s=HOLD_S)
    (question,) = cell.rig.questions()
    assert question.call == "Dial at its end?"
    cell.rig.submit(question.answer(None))
    assert any("Increment 2: the dial stopped dead" in doubt for doubt in cell.rig.result()["warnings"])


def test_a_question_declines_every_height_that_it_spoils():
    cell = loaded("clay", 2)
    cell.offset_mm -= 2
    cell.wait(HOLD_S)
    first, second = cell.rig.result()["increments"]
    numbers = [key for key, value in second.items() if isinstance(value, float)]
    assert numbers == ["stress_kPa", "duration_min", "time_zero_shift_s"]
    assert first["height_mm"]


def test_a_last_digit_that_flickers_does_not_fill_the_log():
    cell = Cell("clay", step_mm=0.01)
    cell.offset_mm = 1.005
    cell.rig.wait(600)
    before = cell.rig.log().readings
    cell.rig.wait(600)
    assert cell.rig.log().readings - before < 40


def test_a_corrected_calibration_logs_no_reading_twice():
    cell = Cell("clay")
    cell.rig.do("note", text="the dial is in half millimetres")
    cell.rig.wait(2)
    cell.rig.do("recalibrated", role="dial", calibration={"unit": "mm", "factor": 0.5}, reason="a slip")
    assert (np.diff(cell.rig.log().streams["dial"].elapsed_s) > 0).all()


def test_going_back_to_the_first_channel_brings_its_readings_back():
    cell = loaded("clay", 2)
    before_mm, own = settlements_mm(cell), cell.rig.procedure.sources["dial"].channel
    for channel, shift_mm in (("dial-2", 5), (own, -5)):
        cell.rig.submit(ChannelChosen(role="dial", channel=channel_copy(cell.rig.station, channel)))
        cell.offset_mm += shift_mm
        cell.rig.wait(30)
    assert settlements_mm(cell) == pytest.approx(before_mm, abs=0.003)
