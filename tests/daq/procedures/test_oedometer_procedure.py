import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.checks.oedometer.onset import first_movement
from daq.core.errors import InputError
from daq.core.events import Loaded, Typed
from daq.procedures.actions import LiveReading
from daq.procedures.oedometer.loads import parse_loads
from daq.procedures.timetables import STANDARD_TIMES_S, Thinning, next_standard_time
from tests.lab import OEDOMETER, open_lab


def test_time_zero_is_the_dials_first_movement_and_the_readings_before_it_are_kept(lab):
    test = lab.start_oedometer()
    landed_s = lab.load(test)
    (increment,) = lab.procedure(test).increments
    assert increment.source == "dial"
    assert increment.start_s == pytest.approx(landed_s, abs=0.11)
    times_s = lab.log(test).streams["dial"].elapsed_s
    assert np.count_nonzero((times_s > landed_s - 2) & (times_s <= landed_s)) >= 19
    assert lab.record(test).columns["dial"][0] == pytest.approx(1.0, abs=0.002)


def test_logging_thins_out_and_has_every_standard_time(lab):
    test = lab.start_oedometer(hold=24.0)
    lab.load(test)
    lab.wait(86_400)
    times_s = lab.record(test).columns["time"] * 60
    for standard_s in STANDARD_TIMES_S:
        assert np.abs(times_s - standard_s).min() < 0.06
    assert np.count_nonzero(times_s < 10) > 40
    assert len(times_s) < 520
    assert np.diff(times_s).max() <= 600.01


def test_arming_during_primary_consolidation_does_not_trigger_by_itself(lab):
    test = lab.start_oedometer(loads="800 1600")
    lab.load(test)
    lab.wait(90)
    lab.do(test, "armed")
    lab.wait(120)
    assert len(lab.procedure(test).increments) == 1
    lab.rigs["oed-1"].load(1600)
    lab.wait(2)
    assert len(lab.procedure(test).increments) == 2


def test_a_late_key_press_does_not_give_the_next_loads_movement_to_the_last_increment(lab):
    test = lab.start_oedometer(loads="100 800")
    lab.load(test)
    lab.wait(3600)
    before_mm = lab.rigs["oed-1"].dial_mm()
    lab.do(test, "armed")
    lab.do(test, "undone", event=lab.procedure(test).to_undo().key)
    lab.rigs["oed-1"].load(800)
    lab.wait(1)
    lab.do(test, "note", text="this polls the dial")
    lab.do(test, "loaded")
    lab.wait(60)
    table = lab.record(test).columns
    assert table["dial"][table["stress"] == 100][-1] == pytest.approx(before_mm, abs=0.003)
    assert table["dial"][table["stress"] == 800][0] == pytest.approx(before_mm, abs=0.003)


def test_a_load_put_on_unarmed_is_still_logged_and_its_time_zero_can_be_put_right(tmp_path):
    with open_lab(tmp_path, glance_s=1) as lab:
        lab.keep_only("oed-1")
        test = lab.start_oedometer(loads="200 400")
        lab.load(test)
        lab.wait(1800)
        lab.rigs["oed-1"].load(400)
        lab.wait(5)
        assert any("jumped" in alarm for alarm in lab.alarms())
        lab.wait(295)
        lab.do(test, "loaded")
        lab.do(test, "retimed", **{"earlier by": 300.0, "increment": 2, "reason": "forgot to arm"})
        lab.wait(3000)
        second = lab.result(test)["increments"][1]
    assert second["taylor"]["cv_m2_yr"] == pytest.approx(4.0, rel=0.05)


def test_the_station_says_when_the_next_load_may_go_on(lab):
    test = lab.start_oedometer()
    lab.load(test)
    said = []
    for seconds in (10, 400, 2400):
        lab.wait(seconds)
        said.append(lab.procedure(test).advice(lab.log(test), lab.elapsed_s(test)))
    assert [advice.call for advice in said] == ["", "", "May go to 200 kPa"]
    assert re.fullmatch(r"Primary consolidation should end in \d+ to \d+ min", said[1].text)


def test_pressing_the_key_after_the_dial_has_triggered_does_not_begin_the_next_increment(lab):
    test = lab.start_oedometer()
    lab.load(test)
    with pytest.raises(InputError, match="went on only"):
        lab.do(test, "loaded")


@pytest.mark.parametrize("after_s", [150, 3000])
def test_reseating_leaves_no_step_in_the_curve(lab, after_s):
    test = lab.start_oedometer(loads="400")
    cell = lab.rigs["oed-1"]
    lab.load(test)
    lab.wait(after_s)
    lab.do(test, "reseating")
    cell.reseat_dial(9.0)
    lab.wait(10)
    cell.reseat_dial(4.0)
    lab.wait(10)
    lab.do(test, "reseated")
    lab.wait(7200)
    lab.do(test, "finished")
    settled_mm = (cell.truth.e0 - cell.void_ratio()) * cell.truth.solids_height_mm + 0.02
    (increment,) = lab.result(test)["increments"]
    assert increment["strain_pct"] / 100 * 20 == pytest.approx(settled_mm, abs=0.006)
    assert increment["taylor"]["cv_m2_yr"] == pytest.approx(4.0, rel=0.05)
    assert lab.log(test).streams["dial"].raw[-1] > 4.0


def test_undoing_a_wrong_load_gives_its_readings_back_to_the_increment_before(lab):
    test = lab.start_oedometer()
    lab.load(test)
    lab.wait(600)
    wrong = lab.do(test, "loaded")
    lab.wait(30)
    lab.do(test, "undone", event=wrong)
    table = lab.record(test).columns
    assert set(table["stress"]) == {100.0}
    assert table["time"][-1] > 10.4
    assert lab.procedure(test).to_come == (200.0, 400.0)
    assert [event.type for event in lab.log(test).events][-2:] == ["loaded", "undone"]


def test_a_knock_that_was_undone_does_not_trigger_again(lab):
    test = lab.start_oedometer()
    lab.do(test, "armed")
    lab.wait(5)
    lab.rigs["oed-1"].reseat_dial(1.05)
    lab.wait(1)
    lab.do(test, "undone", event=lab.procedure(test).last(Loaded).key)
    lab.wait(30)
    assert lab.procedure(test).armed
    assert not lab.procedure(test).increments


def test_the_schedule_can_be_changed_under_way(lab):
    test = lab.start_oedometer()
    lab.load(test)
    lab.do(test, "planned", loads="300 50", hold=2.0)
    assert lab.view(test)["stage"] == "1/3 100 kPa"
    lab.wait(300)
    assert lab.view(test)["next_action"] == "Load 300 kPa"
    assert lab.view(test)["due_in_s"] == pytest.approx(7200 - 302, abs=1)


def test_a_mechanical_dial_is_counted_down_to_and_keeps_its_true_times(lab):
    test = lab.start_oedometer("oed-manual", loads="400", hold=24.0)
    cell = lab.rigs["oed-manual"]
    with pytest.raises(InputError, match="zero"):
        lab.do(test, "loaded")
    lab.do(test, "typed", value=cell.dial_mm())
    lab.do(test, "loaded")
    cell.load(400)
    for _ in STANDARD_TIMES_S:
        assert lab.view(test)["next_action"] == "Read the dial"
        lab.wait(lab.view(test)["due_in_s"] + 2)
        key = lab.do(test, "typed", value=cell.dial_mm())
        assert lab.procedure(test).query(lab.procedure(test).last(Typed)) is None, key
    assert lab.record(test).columns["time"][1:] * 60 == pytest.approx(np.array(STANDARD_TIMES_S) + 2)
    assert lab.result(test)["increments"][0]["cv_m2_yr"] == pytest.approx(cell.truth.cv_m2_yr, rel=0.1)


@pytest.mark.parametrize(("typo", "doubt"), [(15.0, "off the scale"), (9.1, "far more"), (0.9, "against")])
def test_a_mistyped_dial_reading_is_queried(lab, typo, doubt):
    test = lab.start_oedometer("oed-manual")
    lab.do(test, "typed", value=1.0)
    lab.do(test, "loaded")
    for value in (1.05, typo):
        lab.wait(15)
        lab.do(test, "typed", value=value)
    procedure = lab.procedure(test)
    assert doubt in procedure.query(procedure.last(Typed))


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"height": -1.0}, "height must be between"),
        ({"ring mass": 68.0, "ring and wet soil": 500.0}, "impossible"),
        ({"ring mass": 68.0, "ring and wet soil": 60.0}, "impossible"),
    ],
)
def test_an_impossible_specimen_is_refused(lab, fields, reason):
    with pytest.raises(InputError, match=reason):
        lab.start("oed-1", OEDOMETER | fields, loads="25", hold=24.0)


def test_a_rig_takes_one_test(lab):
    lab.start_oedometer()
    with pytest.raises(InputError, match="in use by test 1"):
        lab.start_oedometer()


def test_a_value_of_an_ended_test_changes_only_with_a_reason(lab):
    test = lab.start_oedometer()
    lab.do(test, "finished")
    lab.do(test, "fields", fields={"final water content": 25.0})
    with pytest.raises(InputError, match="reason"):
        lab.do(test, "fields", fields={"final water content": 26.0})
    lab.do(test, "fields", fields={"final water content": 26.0}, reason="misread")
    procedure = lab.procedure(test)
    assert procedure.describe(procedure.events[-1]) == "Entered final water content 25 → 26. Reason: misread"


def test_loads_as_people_type_them():
    assert parse_loads("12,5 25, 50; 100") == [12.5, 25, 50, 100]
    assert parse_loads("0,25 1 kgf/cm2") == pytest.approx([24.516625, 98.0665])
    for text in ("25,50,100", "1,600", "25 25", "0", "25 mm", "nan", "-5"):
        with pytest.raises(InputError, match="Loads"):
            parse_loads(text)


@settings(derandomize=True, deadline=None)
@given(st.text("0123456789., ;-ekPa/", max_size=20))
def test_any_text_gives_sound_loads_or_a_reason(text):
    try:
        assert all(0 < stress <= 100_000 for stress in parse_loads(text))
    except InputError as error:
        assert str(error).startswith("Loads")


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 1e6), st.floats(0, 2e6))
def test_the_next_deadline_is_ahead_and_never_far(start_s, since_s):
    assert 0 < Thinning(start_s).after(start_s + since_s + 1e-4) - (start_s + since_s) <= 600.001


def test_a_missed_hand_reading_is_passed_over():
    assert next_standard_time(100, last_read_s=60) == 120
    assert next_standard_time(175, last_read_s=60) == 240
    assert next_standard_time(90_000, last_read_s=86_400) is None


def test_gauge_noise_and_spikes_are_no_movement():
    values = np.round(np.random.default_rng(1).normal(2.0, 0.001, 3000), 3)
    values[::97] += 0.5
    samples = [LiveReading(index / 10, value, value) for index, value in enumerate(values)]
    assert not any(first_movement(samples[end - 128 : end], 0.005, 0) for end in range(128, len(samples)))


def test_the_slow_start_of_a_stiff_clay_is_found():
    def dial_mm(time_s):
        return round(0.004 * max(0, time_s - 20) ** 0.5, 3)

    samples = [LiveReading(index / 10, dial_mm(index / 10), 0) for index in range(300)]
    found = next(filter(None, (first_movement(samples[:end][-128:], 0.005, 0) for end in range(1, 300))))
    assert found == pytest.approx(20, abs=0.3)
