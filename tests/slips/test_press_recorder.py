"""The commonest slips at a press and a cylinder, through the real drivers, recorder and store."""

import pytest

from daq.core.events import Edit, Edited
from daq.procedures.timetables import STANDARD_TIMES_S
from tests.daq.procedures.test_other_procedures import stem_fields
from tests.lab import CYLINDER
from tests.slips.runs import BY_EYE
from tests.slips.test_press_questions import CURVE_N


def question_of(lab, test):
    (question,) = lab.procedure(test).questions(lab.log(test))
    assert question.finding.said in lab.result(test)["warnings"]
    return question


def answer(lab, test, words):
    question = question_of(lab, test)
    assert words in question.text
    lab.do(test, "edited", **question.answer(question.mends[0]).data())
    return lab.result(test)


@pytest.mark.long
@pytest.mark.parametrize(("late", "words"), [(True, "N already on the specimen"), (False, "never zeroed")])
def test_z_under_load_or_forgotten(lab, late, words):
    lab.keep_only("press-1")
    frame, test = lab.rigs["press-1"], lab.start("press-1", CYLINDER)
    lab.wait(5)
    frame.start()
    while frame.load_N() < 85:
        lab.wait(1)
    if late:
        lab.do(test, "zeroed")
    lab.wait(220)
    assert lab.result(test)["qu_kPa"] is None
    lab.do(test, "finished")
    result = answer(lab, test, words)
    assert (result["qu_kPa"], result["warnings"]) == (pytest.approx(240, rel=0.005), [])


def test_a_peak_typed_high_and_a_step_missed(lab):
    lab.station.write_text(lab.station.read_text() + BY_EYE)
    lab.keep_only("hand")
    test = lab.start("hand", CYLINDER, **{"reading step": 0.25})
    lab.do(test, "contact")
    for step, load_N in enumerate(CURVE_N):
        if step != 5:
            peak = lab.do(test, "typed", value=load_N + 60 * (step == 12))
        if step == 12:
            wild = peak
        lab.wait(16)
    missed, mistyped = lab.procedure(test).questions(lab.log(test))
    assert mistyped.mends[0].changes == wild
    edit = Edit(event=wild, sets={"typed": {"load": 283}})
    lab.do(test, "edited", **Edited(edits=(edit,), reason="misread").data())
    result = answer(lab, test, missed.text)
    assert (result["qu_kPa"], result["strain_at_failure_pct"]) == pytest.approx((239.7, 3.95), abs=0.05)


def test_space_a_minute_late_and_readings_typed_late(lab):
    lab.keep_only("cyl-1")
    cylinder = lab.rigs["cyl-1"]
    test = lab.start("cyl-1", stem_fields(cylinder.truth))
    cylinder.start()
    began_s, noted = lab.elapsed_s(test), []
    for due_s in STANDARD_TIMES_S[:8]:
        lab.wait(began_s + due_s - lab.elapsed_s(test))
        noted.append(cylinder.hydrometer_reading())
        if due_s == 60:
            lab.do(test, "mixed")
        while noted and due_s != 480:
            lab.do(test, "typed", value=noted.pop(0))
            lab.wait(3)
    answer(lab, test, "set down 1:00 before Space")
    points = answer(lab, test, "2 readings were typed one after another")["points"]
    assert [60 * point["time_min"] for point in points] == pytest.approx(STANDARD_TIMES_S[:8], abs=0.1)
