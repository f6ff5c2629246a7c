"""A number must look like soil before it is reported."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from daq.core.finding import Answer
from daq.kinds.oedometer import KIND
from tests.analysis.oedometer.synthetic import HAND_MIN, LOGGED_MIN, Clay
from tests.benchmarks import oedometer_records as creeping
from tests.daq.kinds.records import overridden, record

SCHEDULES = pytest.mark.parametrize("time_min", [HAND_MIN, LOGGED_MIN], ids=["by eye", "logged"])
LOADS_KPA = (25, 50, 100, 200, 400, 800, 1600, 400, 100)


def faulted(time_min, number, fault):
    """`fault` gives one increment's movement from its times and true movement. Later ones go on from it."""
    sound = Clay().record(LOADS_KPA, time_min)
    dial, count = sound.columns["dial"].copy(), sound.rows // len(LOADS_KPA)
    rows = slice((number - 1) * count, number * count)
    moved = dial[rows] - dial[rows.start]
    change = fault(sound.columns["time"][rows], moved) - moved
    dial[rows] += change
    dial[rows.stop :] += change[-1]
    return KIND.reduce(sound), replace(sound, columns=sound.columns | {"dial": dial.round(3)})


def topics(result, *levels):
    return {
        each["topic"] for each in result["findings"] if each["level"] in (levels or ("doubt", "question"))
    }


@SCHEDULES
@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_a_dial_that_stops_dead_gives_no_cv(time_min, share):
    sound, made = faulted(time_min, 6, lambda time, moved: np.minimum(moved, share * moved[-1]))
    result = KIND.reduce(made)
    assert sound["warnings"] == [] and "dial stopped" in topics(result)
    assert (result["increments"][5]["cv_m2_yr"], result["increments"][5]["c_alpha"]) == (None, None)


@SCHEDULES
def test_a_dial_that_does_not_move_under_one_load_is_doubted(time_min):
    assert "dial stopped" in topics(KIND.reduce(faulted(time_min, 1, lambda time, moved: 0 * moved)[1]))


@SCHEDULES
@pytest.mark.parametrize("still", [(1, 2, 3), (len(LOADS_KPA) - 1, len(LOADS_KPA))], ids=["first", "last"])
def test_a_dial_that_stands_under_several_loads_in_a_row_is_doubted(time_min, still):
    sound = Clay().record(LOADS_KPA, time_min)
    steps = np.diff(sound.columns["dial"], prepend=sound.columns["dial"][0])
    number = np.arange(sound.rows) // (sound.rows // len(LOADS_KPA)) + 1
    dial = np.cumsum(np.where(np.isin(number, still), 0, steps)).round(3)
    doubts = KIND.reduce(replace(sound, columns=sound.columns | {"dial": dial}))["findings"]
    (stopped,) = (each["text"] for each in doubts if each["topic"] == "dial stopped")
    assert stopped.startswith(f"Increment {', '.join(map(str, still))}:")


@SCHEDULES
def test_a_dial_that_goes_backwards_as_the_load_goes_on_is_doubted(time_min):
    _, made = faulted(time_min, 5, lambda time, moved: moved - 0.2 * (time > 0))
    assert any("went backwards" in doubt for doubt in KIND.reduce(made)["warnings"])


@SCHEDULES
def test_a_knock_that_hides_in_the_first_reading_is_doubted(time_min):
    _, made = faulted(time_min, 6, lambda time, moved: moved + 0.4 * (time > 0))
    assert "first reading" in topics(KIND.reduce(made))


@SCHEDULES
def test_a_cell_that_dries_out_while_unloading_is_doubted(time_min):
    sound, made = faulted(
        time_min, 9, lambda time, moved: moved + 0.2 * (np.maximum(time - 60, 0) / 1380) ** 0.5
    )
    result = KIND.reduce(made)
    assert result["Cs"] < 0.8 * sound["Cs"]
    assert any("dried out" in doubt for doubt in result["warnings"])


def test_a_daily_wave_of_temperature_gives_no_negative_creep():
    sound, made = faulted(
        LOGGED_MIN, 2, lambda time, moved: moved - 0.014 * np.sin(time / 1440 * 1.3 * np.pi) ** 2
    )
    assert sound["increments"][1]["c_alpha"] > 0
    assert KIND.reduce(made)["increments"][1]["c_alpha"] is None


def test_a_secondary_line_on_the_primary_curve_gives_no_creep():
    made = Clay().record(LOADS_KPA)
    t50_min = KIND.reduce(made)["increments"][5]["casagrande"]["t50_min"]
    result = KIND.reduce(overridden(made, "increment 6 secondary line from", 2 * t50_min))
    assert (result["increments"][5]["c_alpha"], topics(result)) == (None, {"secondary line"})


@pytest.mark.parametrize(
    "sticks",
    [
        lambda time, moved: np.where((time > 1) & (time < 6), np.interp(1, time, moved), moved),
        lambda time, moved: np.where(time < 60, moved // 0.08 * 0.08, moved),
    ],
    ids=["once", "again and again"],
)
def test_a_dial_that_sticks_is_not_called_knocked(sticks):
    sound, made = faulted(LOGGED_MIN, 6, sticks)
    result = KIND.reduce(made)
    assert topics(result) == {"sticking"}
    assert result["increments"][5]["cv_m2_yr"] == approx(sound["increments"][5]["cv_m2_yr"], rel=0.1)


@SCHEDULES
@pytest.mark.parametrize("after_min", [0, 3, 200])
@pytest.mark.parametrize("by_mm", [-1.5, 0.7])
def test_a_jump_in_a_sheet_is_a_question_whose_answers_bind(time_min, after_min, by_mm):
    sound, made = faulted(time_min, 5, lambda time, moved: moved + by_mm * (time >= after_min))
    (question,) = KIND.questions(made)
    assert KIND.reduce(made)["pc_kPa"] is None
    mended = KIND.reduce(
        replace(made, answers=(Answer(question.topic, question.place, "take the jump out"),))
    )
    assert (mended["Cc"], mended["pc_kPa"]) == approx((sound["Cc"], sound["pc_kPa"]), rel=0.05)
    assert not topics(mended, "question")
    kept = KIND.reduce(replace(made, answers=(Answer(question.topic, question.place),)))
    assert kept["increments"][4]["settlement_mm"] == approx(
        sound["increments"][4]["settlement_mm"] + by_mm, abs=0.002
    )
    assert not topics(kept) & {"movement", "jump", "first reading", "unlike soil"}


def test_an_e0_that_is_worked_back_from_the_end_waits_for_a_sheets_answer():
    _, made = faulted(HAND_MIN, 5, lambda time, moved: moved - 1.5 * (time > 200))
    fields = {"height": 20.0, "specific gravity": 2.7, "final water content": 26.0}
    result = KIND.reduce(replace(made, fields=fields))
    assert (result["e0"], result["increments"][0]["void_ratio"]) == (None, None)


@pytest.mark.parametrize("power", [0.3, 0.4, 0.5])
def test_a_curve_with_no_yield_is_doubted(power):
    stress_kPa = 25 * 2.0 ** np.arange(6)
    ratios = (0.8 - 0.05 * (stress_kPa / 25) ** power).round(3)
    result = KIND.reduce(record("oedometer", stress=stress_kPa, void_ratio=ratios, initial_void_ratio=0.8))
    assert result["pc_kPa"] is None or "compression curve" in topics(result)


def test_a_rounded_curve_that_still_steepens_does_not_blame_only_its_digits():
    made = record(
        "oedometer", stress=[25, 50, 100, 200, 400, 800], void_ratio=[0.6, 0.6, 0.59, 0.58, 0.57, 0.54]
    )
    assert any("still steepening" in doubt for doubt in KIND.reduce(made)["warnings"])


def test_a_wrong_weight_in_a_sheet_is_doubted():
    stress_kPa = 25 * 2.0 ** np.arange(7)
    ratios = Clay(pc_kPa=60).void_ratios(stress_kPa * [1, 1, 1, 1, 0.7, 1, 1]).round(3)
    made = record("oedometer", stress=stress_kPa, void_ratio=ratios, initial_void_ratio=1.1)
    assert topics(KIND.reduce(made)) == {"kink"}


@pytest.mark.parametrize(("family", "seed"), [("peat", 105), ("peat", 113), ("silt", 101), ("organic", 103)])
def test_taylors_line_is_not_drawn_on_late_creep(family, seed):
    test = creeping.trial(family, seed)
    result = KIND.reduce(creeping.record(test, seed, creeping.LOGGED_S))
    for step, found in zip(test.steps, result["increments"], strict=True):
        assert found["cv_m2_yr"] is None or 1 / 2 < found["cv_m2_yr"] / step.cv_m2_yr < 2


@pytest.mark.long
@pytest.mark.parametrize("family", ["clay", "silt", "peat"])
def test_doubts_are_rare_on_sound_soil(family):
    doubted = [
        bool(KIND.reduce(creeping.record(creeping.trial(family, seed), seed, schedule_s))["warnings"])
        for seed in range(200, 230)
        for schedule_s in (creeping.LOGGED_S, creeping.HAND_S)
    ]
    assert np.mean(doubted) < 0.2


def test_a_cv_far_from_neighbours_that_agree_is_doubted():
    _, made = faulted(HAND_MIN, 6, lambda time, moved: np.concatenate([moved[:1], moved[2:], moved[-1:]]))
    assert "unlike its neighbours" in topics(KIND.reduce(made))
