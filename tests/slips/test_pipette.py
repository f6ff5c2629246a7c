"""The pipette at the bench."""

import pytest

from daq.core.errors import InputError
from simulators.soil import Suspension, SuspensionTruth
from tests.quick_rig import QuickRig
from tests.slips.runs import agrees_with_its_csv, station

SOIL = SuspensionTruth(dry_mass_g=25.0, specific_gravity=2.65, mean_temperature_C=25.0, daily_swing_C=0.0)
FIELDS = {"dry mass": 25.0, "specific gravity": 2.65, "temperature": 25.0, "blank residue": 0.02}


def begin(**fields):
    clock = QuickRig.new_clock()
    return QuickRig(clock, "bath", {}, FIELDS | fields, station()), Suspension(clock.now, 1, SOIL)


def prompt(rig, busy_s=()):
    return rig.procedure.prompt(rig.now_s, busy_s)


def test_the_prompts_lead_to_the_soils_grading():
    rig, cylinder = begin()
    rig.do("mixed")
    cylinder.start()
    zero_s, masses, times_min = rig.now_s, {}, []
    while due_s := prompt(rig).due_s:
        rig.wait(due_s - 30 - rig.now_s, 1e6)
        assert prompt(rig).text == "Lower the pipette to 10 cm"
        rig.wait(30, 1e6)
        assert prompt(rig).text == "Draw at 10 cm, press d"
        rig.do("drawn")
        times_min.append((due_s - zero_s) / 60)
        masses |= {f"dried {len(times_min)}": 18 + cylinder.residue_g(), f"bottle {len(times_min)}": 18.0}
    # Stokes' law, with water of 0.890 mPa s.
    assert times_min == pytest.approx([4.126, 45.84, 412.6], rel=0.005)
    rig.do("finished")
    rig.wait(86_400)
    assert prompt(rig).text == "Type the dried residues (r)"
    rig.do("residues", **masses)
    result = rig.result()
    assert (result["warnings"], prompt(rig).text) == ([], "")
    assert result["clay_pct"] == pytest.approx(SOIL.passing_pct(0.002), abs=0.6)
    with pytest.raises(InputError, match="reason"):
        rig.do("residues", **{"dried 2": 0.1})
    rig.do("residues", **{"dried 2": 0.1}, reason="misread")
    assert [point["residue_g"] for point in rig.result()["points"]][1] == 0.1


def test_the_times_follow_the_depth_and_a_start_keeps_clear_of_other_cylinders():
    rig, _ = begin(**{"sampling depth": 5.0})
    assert prompt(rig, [rig.now_s + 124]).due_s == pytest.approx(rig.now_s + 60, abs=1)
    rig.do("mixed")
    assert rig.procedure.appointments(rig.now_s)[0] - rig.now_s == pytest.approx(124, abs=1)
    rig.wait(200)
    assert ["overdue: Draw at 5 cm" in text for _, text in rig.test.troubles()] == [True]


def test_space_forgotten_and_d_pressed_twice():
    rig, _ = begin()
    rig.wait(300)
    rig.do("drawn")
    rig.wait(1)
    rig.do("drawn")
    assert [question.topic for question in rig.questions()] == ["time zero", "drawn twice"]
    while questions := rig.questions():
        assert agrees_with_its_csv(rig)
        rig.submit(questions[0].answer(questions[0].mends[0]))
    assert [point["diameter_mm"] for point in rig.result()["points"]] == pytest.approx([0.02], rel=0.005)
