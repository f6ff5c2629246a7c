from random import Random

import pytest

from daq.procedures.timetables import STANDARD_TIMES_S
from simulators.soil import OedometerCell, OedometerTruth
from tests.quick_rig import QuickRig


def run(seed, slip=""):
    """Read to 0.002 or 0.01 mm, and typed up to 8 s late. The slip is at the fourth load."""
    random, clock = Random(seed), QuickRig.new_clock()
    soil = OedometerTruth(cv_m2_yr=random.choice([0.5, 2, 20]), pc_kPa=random.uniform(60, 200))
    cell, step_mm = OedometerCell(clock.now, seed, soil), random.choice([0.002, 0.01])
    fields = {"height": 20.0, "diameter": 50.0, "initial void ratio": soil.e0}
    rig = QuickRig(clock, "oed-manual", {}, fields, loads="25 50 100 200 400 800 200", hold=24)

    def read(error_mm=0.0):
        mm = round(cell.dial_mm() / step_mm) * step_mm + error_mm
        rig.wait(random.uniform(0, 8), 1e9)
        rig.do("typed", value=mm)

    read()
    for index, stress_kPa in enumerate(rig.procedure.to_come):
        now = slip if index == 3 else ""
        rig.wait(20, 1e9)
        cell.load(stress_kPa)
        start_s = rig.now_s
        if now != "no key":
            rig.do("loaded")
        for time_s in STANDARD_TIMES_S:
            rig.wait(start_s + time_s - rig.now_s, 1e9)
            if now == "re-zeroed" and time_s == 7200:
                cell.zero_dial()
            read(1.0 if now == "mistyped" and time_s == 900 else 0.0)
    rig.do("finished")
    return rig


@pytest.mark.parametrize("seed", range(8))
def test_readings_by_eye_raise_no_needless_question(seed):
    assert not run(seed, "mistyped" if seed % 2 else "").questions()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("slip", "call"), [("no key", "Unmarked load?"), ("re-zeroed", "Dial re-zeroed or knocked?")]
)
def test_a_slip_shows_in_readings_by_eye(seed, slip, call):
    rig = run(seed, slip)
    (question,) = rig.questions()
    assert question.call == call
    rig.submit(question.answer(question.mends[0]))
    mended, careful = rig.result(), run(seed).result()
    assert (mended["Cc"], mended["pc_kPa"]) == pytest.approx((careful["Cc"], careful["pc_kPa"]), rel=0.03)
