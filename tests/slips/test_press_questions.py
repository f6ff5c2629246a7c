"""Each slip at a press has its own question, and its own mend."""

from dataclasses import replace

import numpy as np
import pytest

from daq.core.events import ChannelChosen, Contact, Edited, LoadRose, Skipped, Typed, Zeroed
from daq.procedures.live import channel_copy
from daq.procedures.timeline import removing
from simulators.soil import BRITTLE, CompressionFrame
from tests.daq.kinds.records import topics
from tests.quick_rig import QuickRig
from tests.slips.press_runs import SIZE
from tests.slips.runs import station, through_csv

# It fails within a minute, which keeps these tests short.
QUICK = replace(BRITTLE, rate_pct_min=2.0, strain_at_failure_pct=1.5, ring_N_per_mm=5000.0)
CURVE_N = (0, 31, 62, 93, 123, 152, 180, 206, 230, 250, 266, 277, 283, 281, 272, 258, 240)


def press(soil=QUICK, **gauges):
    clock = QuickRig.new_clock()
    frame = CompressionFrame(clock.now, 1, soil)
    own = {"load": CompressionFrame.load_N, "dial": CompressionFrame.deformation_mm} | gauges
    read = {role: lambda gauge=gauge: gauge(frame) for role, gauge in own.items()}
    return QuickRig(clock, "press-1", read, SIZE, station()), frame


def crush(rig, frame, meanwhile=lambda: None, zero=True):
    if zero:
        rig.do("zeroed")
    rig.wait(3)
    frame.start()
    rig.wait(20)
    meanwhile()
    rig.wait(50)
    frame.stop()


def mend(rig, call):
    (question,) = rig.questions()
    assert question.call == call
    assert (rig.result()["qu_kPa"], rig.result()["warnings"]) == (None, [question.finding.said])
    rig.submit(question.answer(question.mends[0]))
    assert not rig.questions()
    return rig.result()


def is_right(result):
    found = result["qu_kPa"], result["strain_at_failure_pct"]
    return found[0] == pytest.approx(240, rel=0.005) and found[1] == pytest.approx(1.5, abs=0.08)


@pytest.mark.parametrize(
    ("slip", "call"),
    [
        (lambda frame: frame.knock(0.4), "Dial knocked?"),
        (lambda frame: frame.knock(-frame.deformation_mm()), "Dial knocked?"),
        (CompressionFrame.tare_load, "Load gauge re-zeroed?"),
    ],
)
def test_a_gauge_that_is_disturbed_under_load(slip, call):
    rig, frame = press()
    crush(rig, frame, lambda: slip(frame))
    assert is_right(mend(rig, call))


def test_a_specimen_that_bursts_is_neither_a_knock_nor_a_tare():
    rig, frame = press(replace(QUICK, ring_N_per_mm=300.0, strain_at_failure_pct=0.5))
    crush(rig, frame)
    assert np.diff(rig.log().streams["dial"].raw).max() > 0.3
    assert not rig.questions()


def test_a_second_specimen_after_a_quick_wind_back_is_no_tare():
    rig, frame = press()
    crush(rig, frame)
    frame.wind(-1.0)
    rig.wait(3)
    frame.new_specimen()
    frame.start()
    rig.wait(30)
    assert not rig.questions()
    assert is_right(rig.result())


def test_a_small_load_that_is_tared_away():
    rig, frame = press(replace(QUICK, qu_kPa=30.0))
    rig.do("zeroed")
    frame.start()
    while frame.load_N() < 2.2:
        rig.wait(0.1)
    frame.tare_load()
    rig.wait(20)
    assert "load tared" in [question.topic for question in rig.questions()]


def test_a_reversed_dial():
    rig, frame = press(dial=lambda frame: 10 - frame.deformation_mm())
    crush(rig, frame)
    assert is_right(mend(rig, "Dial reversed?"))


def test_contact_marked_while_the_platen_is_far_off():
    rig, frame = press(replace(QUICK, seating_gap_mm=0.4))
    rig.do("zeroed")
    rig.wait(1)
    rig.do("contact")
    crush(rig, frame, zero=False)
    assert is_right(mend(rig, "Contact marked early?"))


def test_a_load_that_was_on_before_the_test_began():
    rig, frame = press(load=lambda frame: frame.wind(0.4 * (frame.travel_mm() < 0.1)) or frame.load_N())
    crush(rig, frame)
    result = mend(rig, "Zeroed under load?")
    assert result["qu_kPa"] == pytest.approx(240, rel=0.01)
    assert "The curve begins at" in result["warnings"][0]


def test_a_gauge_with_an_offset_is_no_slip_once_the_platen_has_moved_freely():
    rig, frame = press(load=lambda frame: frame.load_N() + 85)
    crush(rig, frame)
    assert is_right(rig.result())


@pytest.mark.parametrize(("role", "call"), [("dial", "Wrong dial?"), ("load", "Wrong load gauge?")])
def test_a_still_channel_is_replaced_under_load(role, call):
    wired = []
    gauge = CompressionFrame.deformation_mm if role == "dial" else CompressionFrame.load_N
    rig, frame = press(
        replace(QUICK, strain_at_failure_pct=3.5), **{role: lambda f: gauge(f) if wired else 1.0}
    )
    crush(rig, frame)
    frame.start()
    rig.wait(10)
    (question,) = rig.questions()
    assert (question.call, question.mends[0].rewires) == (call, role)
    wired.append(True)
    rig.submit(ChannelChosen(role=role, channel=channel_copy(station(), rig.procedure.sources[role].channel)))
    rig.wait(60)
    result = rig.result() if role == "dial" else mend(rig, "Zeroed under load?")
    assert result["qu_kPa"] == pytest.approx(240, rel=0.01)
    assert len(result["warnings"]) == 1


def test_what_is_done_to_the_dial_after_the_test_is_cut_off():
    rig, frame = press()
    crush(rig, frame)
    frame.wind(-1.0)
    rig.wait(5)
    assert not rig.questions()
    frame.knock(8.0)
    rig.wait(5)
    rig.do("finished")
    result = mend(rig, "Specimen out?")
    assert is_right(result)
    assert result["points"][-1]["strain_pct"] < 2.5


def test_a_press_that_is_left_for_days_logs_slowly_and_still_catches_a_specimen():
    rig, frame = press()
    rig.clock.advance_to(rig.clock.now() + 3 * 86_400)
    rig.wait(600)
    assert rig.log().readings < 140
    crush(rig, frame, zero=False)
    assert len(rig.procedure.of(LoadRose)) == 1
    assert is_right(mend(rig, "Zero forgotten?"))


def test_the_zero_and_the_contact_can_be_moved_by_hand_to_the_landmarks():
    rig, frame = press()
    crush(rig, frame, lambda: rig.do("zeroed"), zero=False)
    test = rig.procedure
    marks = zip((test.last(Zeroed), test.last(Contact)), test.landmarks(rig.log()), strict=False)
    rig.submit(
        Edited(edits=tuple(test.editable(e).changing(e, at_s) for e, at_s in marks), reason="z was late")
    )
    assert is_right(rig.result())


def by_eye(loads_N, space=True):
    """A pair is typed at one step, and None is a step that is missed."""
    rig = QuickRig(QuickRig.new_clock(), "hand", {}, SIZE, station(), **{"reading step": 0.25})
    if space:
        rig.do("contact")
    for step in loads_N:
        for load_N in () if step is None else np.atleast_1d(step):
            rig.do("skipped") if load_N == "s" else rig.do("typed", value=float(load_N))
            rig.clock.advance_to(rig.clock.now() + 1)
        rig.clock.advance_to(rig.clock.now() + 15)
    rig.do("finished")
    return rig


def failure(result):
    return result["qu_kPa"], result["strain_at_failure_pct"]


@pytest.mark.parametrize(
    ("loads_N", "call"),
    [
        ((*CURVE_N[:5], None, *CURVE_N[6:]), "Step missed?"),
        ((*CURVE_N[:5], (152, 152), *CURVE_N[6:]), "Step counted twice?"),
        ((*CURVE_N[:5], (152, "s"), *CURVE_N[6:]), "Step counted twice?"),
        ((None, *CURVE_N[1:]), "First reading missed?"),
        ((0, 0, 0, *CURVE_N), "Contact marked early?"),
    ],
)
def test_a_ring_that_is_read_out_of_step(loads_N, call):
    assert failure(mend(by_eye(loads_N), call)) == pytest.approx(failure(by_eye(CURVE_N).result()))


def test_a_ring_needs_no_space():
    assert failure(by_eye(CURVE_N, space=False).result()) == failure(by_eye(CURVE_N).result())


def test_a_ring_that_does_not_start_from_zero_is_no_slip():
    assert failure(by_eye([500 + load_N for load_N in CURVE_N]).result()) == failure(by_eye(CURVE_N).result())


def test_a_wild_peak_that_is_vouched_for_counts():
    rig = by_eye((*CURVE_N[:12], 343, *CURVE_N[13:]))
    (question,) = rig.questions()
    rig.submit(question.answer(None))
    assert (rig.result()["qu_kPa"], rig.result()["warnings"]) == (pytest.approx(290.5, abs=0.1), [])


def dismissed(rig, topic):
    """Return the warnings of the live test and of its CSV, once its one question has been dismissed."""
    (question,) = rig.questions()
    assert question.topic == topic and through_csv(rig)["qu_kPa"] is None
    rig.submit(question.answer(None))
    live, sheet = rig.result(), through_csv(rig)
    assert live["qu_kPa"] == pytest.approx(sheet["qu_kPa"])
    return live["warnings"] + sheet["warnings"]


@pytest.mark.parametrize("by_mm", [-0.3, 0.4])
def test_a_dismissed_knock_does_not_come_back_as_a_doubt(by_mm):
    rig, frame = press(replace(QUICK, rate_pct_min=1.5, strain_at_failure_pct=1.2))
    crush(rig, frame, lambda: frame.knock(by_mm))
    rig.do("finished")
    assert [each for each in dismissed(rig, "dial jumped") if "strain rate" not in each] == []


@pytest.mark.parametrize(
    ("loads_N", "topic"),
    [
        ((*CURVE_N[:5], None, *CURVE_N[6:]), "step missed"),
        ((*CURVE_N[:7], 260, *CURVE_N[8:]), "wild reading"),
    ],
)
def test_a_dismissed_slip_of_the_ring_does_not_come_back_as_a_doubt(loads_N, topic):
    assert dismissed(by_eye(loads_N), topic) == []


def test_an_open_question_holds_back_no_doubt_on_other_results():
    rig = by_eye((*CURVE_N[:5], None, *CURVE_N[6:9]))
    rig.do("fields", fields={"mass": 170.0, "dry mass": 180.0}, reason="weighed")
    assert topics(rig.result()) == ["specimen", "step missed"]
    rig.submit(rig.questions()[0].answer(None))
    assert topics(rig.result()) == ["no peak", "specimen"]


def test_later_readings_follow_a_step_that_is_added_or_removed():
    rig = by_eye(CURVE_N[:4])

    def steps_mm_after(edit):
        edits = (edit, *rig.procedure.knock_on(edit).edits)
        return [reading.deformation_mm for reading in rig.procedure.trying(edits, rig.now_s).readings]

    test, second = rig.procedure, rig.procedure.readings[1]
    reading, skip = (next(e for e in test.editables() if e.event is event) for event in (Typed, Skipped))
    between_s = second.at_s + 5
    added = reading.adding(between_s, {"ring": 45.0, **test.suggested(reading, between_s)})
    assert steps_mm_after(added) == [0, 0.25, 0.5, 0.75, 1]
    assert steps_mm_after(skip.adding(between_s)) == [0, 0.25, 0.75, 1]
    assert steps_mm_after(removing(second)) == [0, 0.25, 0.5]
    assert steps_mm_after(reading.changing(second, second.at_s, {"deformation": 0.5})) == [0, 0.5, 0.75, 1]
    assert test.knock_on(reading.changing(second, second.at_s, {"ring": 30.0})) is None
