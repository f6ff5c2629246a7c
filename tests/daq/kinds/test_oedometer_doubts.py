from dataclasses import replace

import numpy as np
import pytest

from daq.core.record import Override, Record
from daq.kinds.oedometer import KIND
from tests.analysis.oedometer.synthetic import HAND_MIN, LOGGED_MIN, Clay, Soil

DOUBLING_KPA = 25 * 2.0 ** np.arange(7)


def curve(stress_kPa, void_ratios, e0=1.1, overrides=()):
    columns = {"stress": np.array(stress_kPa, dtype=float), "void ratio": np.array(void_ratios)}
    chosen = tuple(Override(*each, "A. Engineer", "by eye") for each in overrides)
    return KIND.reduce(Record("oedometer", {"initial void ratio": e0}, columns, overrides=chosen))


def clay_curve(clay, stress_kPa, decimals=3, **options):
    return curve(stress_kPa, clay.void_ratios(stress_kPa).round(decimals), clay.e0, **options)


def with_dial(record, dial_mm):
    return KIND.reduce(replace(record, columns=record.columns | {"dial": dial_mm}))


def test_pc_is_not_drawn_from_rounding_steps():
    stiff = Clay(Cc=0.03, Cs=0.008, pc_kPa=100)
    fine, coarse = (clay_curve(stiff, DOUBLING_KPA, decimals) for decimals in (4, 2))
    assert (fine["pc_kPa"], fine["warnings"]) == (pytest.approx(100, rel=0.1), [])
    assert coarse["pc_kPa"] is None
    (doubt,) = coarse["warnings"]
    assert "more decimals" in doubt


def test_three_loads_that_fall_by_a_few_digits_have_a_rough_mv():
    result = curve([50, 100, 200, 50], [0.52, 0.51, 0.49, 0.50], e0=0.53)
    (doubt,) = result["warnings"]
    assert "mv is rough" in doubt
    # With more decimals three loads give no Cc, and fewer must not bring one.
    assert result["Cc"] is None


def test_a_rounded_curve_gives_a_fair_pc_or_a_doubt():
    random, errors = np.random.default_rng(0), []
    for _ in range(60):
        cc = 0.03 * 15 ** random.random()
        clay = Clay(1 + random.random(), cc, 0.15 * cc, 60 * 4 ** random.random())
        result = clay_curve(clay, DOUBLING_KPA, 2)
        if result["pc_kPa"] and not result["warnings"]:
            errors.append(result["pc_kPa"] / clay.pc_kPa)
    assert len(errors) > 20
    assert np.percentile(np.abs(np.log(errors)), 90) < np.log(1.35)


@pytest.mark.parametrize("count", [3, 4, 5])
def test_loads_that_stop_before_the_virgin_line_give_a_note_and_no_wrong_number(count):
    result = clay_curve(Clay(pc_kPa=300), DOUBLING_KPA[5 - count : 5])
    assert (result["Cc"], result["pc_kPa"], result["warnings"]) == (None, None, [])
    assert "Cc is at least 0.18" in result["notes"][0]


def test_the_engineer_may_draw_the_line_of_a_short_curve():
    record = Clay().record(DOUBLING_KPA[:5], HAND_MIN)
    handle = KIND.review(record, KIND.reduce(record))[0]
    assert handle.options[handle.current].label == "not drawn"
    one_step = (handle.target, handle.options[handle.current - 1].value)
    result = clay_curve(Clay(), DOUBLING_KPA[:5], overrides=[one_step])
    assert (result["Cc"], result["pc_kPa"]) == pytest.approx((0.35, 150), rel=0.15)
    assert (result["automatic"]["pc_kPa"], "too short" in result["warnings"][0]) == (None, True)


def test_a_reload_just_past_the_highest_load_is_no_virgin_point():
    result = curve([50, 100, 200, 5, 204], [1.08, 1.05, 1.0, 1.04, 0.993])
    assert (result["increments"][-1]["branch"], result["pc_kPa"]) == ("reloading", None)
    (doubt,) = result["warnings"]
    assert "204 kPa" in doubt


def test_a_specimen_that_yielded_under_its_first_load_says_so():
    result = clay_curve(Clay(e0=2, Cc=0.8, pc_kPa=10), DOUBLING_KPA[1:])
    assert (result["Cc"], result["pc_kPa"]) == (pytest.approx(0.8, rel=0.01), None)
    (doubt,) = result["warnings"]
    assert "yielded under its first load" in doubt


def test_a_last_digit_against_the_load_is_only_a_note():
    void_ratios = Clay(Cs=0.001).void_ratios(DOUBLING_KPA).round(2)
    result = curve(DOUBLING_KPA, void_ratios, e0=1.097)
    assert (result["increments"][0]["mv_m2_MN"], result["warnings"]) == (None, [])


def test_small_knocks_in_several_increments_are_one_doubt():
    record = Clay().record()
    rows = np.arange(record.rows)
    (doubt,) = with_dial(record, record.columns["dial"] + 0.035 * (rows > 1100) + 0.05 * (rows > 1400))[
        "warnings"
    ]
    assert "knocked" in doubt and "increment 4" in doubt and "increment 5" in doubt


def test_a_reversed_dial_is_one_doubt():
    record = Clay().record(time_min=HAND_MIN)
    (doubt,) = with_dial(record, -record.columns["dial"])["warnings"]
    assert "'dial direction'" in doubt


def test_loads_taken_off_too_soon_are_one_doubt():
    (doubt,) = KIND.reduce(Clay(cv_m2_yr=1).record(time_min=LOGGED_MIN[LOGGED_MIN < 15]))["warnings"]
    assert "mv are too small" in doubt


def logged(lateness_s, *overrides):
    """One increment, whose load goes on in equal parts at those times."""
    time_min = np.concatenate([np.arange(300), np.geomspace(300, 86_400, 100)]) / 60
    parts_mm = [Soil(4).movement_mm(np.maximum(time_min - by_s / 60, 0)) for by_s in lateness_s]
    columns = {"time": time_min, "dial": np.mean(parts_mm, axis=0).round(3)}
    chosen = tuple(Override("increment 1 time zero", each, "A. Engineer", "by eye") for each in overrides)
    return Record("oedometer", {"height": 20.0}, columns, overrides=chosen)


def test_a_lead_in_is_a_note_and_review_can_move_it():
    result, prompt = KIND.reduce(logged([40])), KIND.reduce(logged([0]))["increments"][0]
    (found,) = result["increments"]
    assert (found["time_zero_shift_s"], prompt["time_zero_shift_s"]) == pytest.approx((40, 0), abs=0.2)
    assert found["cv_m2_yr"] == pytest.approx(prompt["cv_m2_yr"], rel=0.01)
    assert (result["warnings"], "40 s in increment 1" in result["notes"][0]) == ([], True)

    record = logged([40], 35.0)
    moved = KIND.reduce(record)
    assert moved["increments"][0]["time_zero_shift_s"] == 35
    assert moved["automatic"]["increments"][0]["time_zero_shift_s"] == found["time_zero_shift_s"]
    handle = KIND.review(record, moved)[-1]
    assert (handle.target, handle.options[handle.current].value) == ("increment 1 time zero", 35)
    assert {-5, 0, 40} < {option.value for option in handle.options}


def test_a_very_late_start_is_a_doubt():
    assert "stood still" in KIND.reduce(logged([1200]))["warnings"][0]


def test_a_slow_start_is_a_doubt_whose_remedy_works():
    ramp_s = np.linspace(0, 30, 60)
    (doubt,) = KIND.reduce(logged(ramp_s))["warnings"]
    assert "starts slowly" in doubt
    mended = KIND.reduce(logged(ramp_s, 15.0))
    assert mended["increments"][0]["casagrande"]["t50_min"] == pytest.approx(0.197 * 4, rel=0.1)
    assert mended["warnings"] == []


def test_times_cut_to_the_minute_are_one_doubt():
    record = Clay(cv_m2_yr=20).record(time_min=HAND_MIN)
    result = KIND.reduce(replace(record, columns=record.columns | {"time": np.floor(record.columns["time"])}))
    (doubt,) = result["warnings"]
    assert "whole minute" in doubt
    assert {each["cv_m2_yr"] for each in result["increments"]} == {None}
