import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from analysis.unconfined import consistency
from daq.core.errors import InputError
from daq.core.record import Gap
from daq.kinds.unconfined import KIND
from tests.daq.kinds.logs import QU_KPA, compression_log, true_stress_kPa
from tests.daq.kinds.records import (
    example,
    flagged,
    handle,
    overridden,
    record,
    reduce,
    result,
    topics,
    warns,
)

# 1000 mm2 and 100 mm, so that N are kPa before the area correction and mm are percent.
SPECIMEN = {"height": 100, "diameter": math.sqrt(4000 / math.pi)}
PEAKED = {"dial": [0, 1, 2, 4, 5, 6], "load": [0, 60, 90, 100, 101, 80]}


def typed(**values):
    return result("unconfined", **(SPECIMEN | PEAKED | values))


def test_kaya():
    reduced = reduce(example("unconfined"))
    assert (reduced["qu_kPa"], reduced["strain_at_failure_pct"]) == approx((38.44, 9.09), abs=0.01)
    assert (reduced["consistency"], reduced["warnings"]) == ("soft", [])


def test_qu_is_the_greatest_corrected_stress_not_that_at_the_greatest_load():
    reduced = typed()
    assert (reduced["qu_kPa"], reduced["cu_kPa"], reduced["strain_at_failure_pct"]) == approx((96, 48, 4))
    assert reduced["E50_kPa"] == approx(5940)
    assert reduced["peak_passed"] and not reduced["limit_reached"] and not reduced["warnings"]


@pytest.mark.parametrize(("limit", "qu_kPa"), [(15, 125), (20, 160)])
def test_without_a_peak_qu_is_interpolated_at_the_limit(limit, qu_kPa):
    reduced = typed(dial=[0, 10, 20, 25], load=[0, 100, 200, 300], strain_limit=limit)
    assert (reduced["qu_kPa"], reduced["strain_at_failure_pct"]) == approx((qu_kPa, limit))
    assert reduced["limit_reached"] and reduced["failure_criterion"] == "strain limit"


def test_an_early_end_is_warned_of_only_once_the_test_is_over():
    early = {"dial": [0, 1, 2], "load": [0, 60, 90]}
    assert warns(typed(**early), "before a peak")
    assert typed(**early, status="open")["warnings"] == []


@pytest.mark.parametrize("dial", [[5, 6, 7, 9, 10, 11], [20, 19, 18, 16, 15, 14]])
def test_the_dial_may_start_anywhere_and_run_either_way(dial):
    assert typed(dial=dial)["qu_kPa"] == approx(96)


def test_the_ring_in_mm_and_its_deflection():
    ring = {"load": [None] * 3, "dial": [0, 4.5, 6.4], "ring": [0, 0.5, 0.4], "ring_factor": 200}
    reduced = typed(**ring, ring_deflection=5, units={"ring": "mm", "ring factor": "N/mm"})
    assert (reduced["qu_kPa"], reduced["strain_at_failure_pct"]) == approx((96, 4))
    with pytest.raises(InputError, match="N/mm"):
        typed(**ring, units={"ring": "mm"})


def test_a_missing_factor_is_named():
    with pytest.raises(InputError, match="dial factor"):
        typed(units={"dial": "div"})
    with pytest.raises(InputError, match="ring factor"):
        typed(load=[None] * 6, ring=PEAKED["load"])


def test_densities_and_sensitivity():
    reduced = typed(mass=192, dry_mass=160, specific_gravity=2.72, remoulded_qu=24)
    keys = ("water_content_pct", "bulk_density_Mg_m3", "dry_density_Mg_m3", "void_ratio", "sensitivity")
    assert [reduced[key] for key in keys] == approx([20, 1.92, 1.6, 0.7, 4])
    impossible = typed(mass=160, dry_mass=192)
    assert impossible["water_content_pct"] is None and flagged(impossible) == [(None, "dry mass")]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"height": 60}, "H/D is 1.7"),
        ({"height": 120}, "H/D is 3.4"),
        ({"load": [0, 0.06, 0.09, 0.1, 0.1, 0.08]}, "not plausible"),
        ({"load": [0, 6e4, 9e4, 1e5, 1e5, 8e4]}, "not plausible"),
        ({"dial": [0, 0.01, 0.02, 0.04, 0.05, 0.06]}, "dial's unit"),
        ({"dial": [0, 50, 100, 200, 250, 300]}, "Row 3: the travel"),
        ({"dial": [0, 1, 2, 1.4, 5, 6]}, "Row 4: the dial goes backwards"),
        ({"load": [0, 60, 900, 100, 101, 80]}, "Row 3: At 2 mm the reading is 900"),
        ({"load": [30, 60, 90, 100, 101, 80]}, "not zeroed"),
        ({"time": [0, 0.2, 0.4, 0.8, 1, 1.2]}, "5 %/min"),
        ({"load": [0] * 6}, "no strength"),
        ({"mass": 19}, "unlikely for a soil"),
    ],
)
def test_doubts(values, words):
    assert warns(typed(**values), words)


@pytest.mark.parametrize(
    ("qu_kPa", "below", "from_there"),
    [
        (25, "very soft", "soft"),
        (50, "soft", "medium"),
        (100, "medium", "stiff"),
        (200, "stiff", "very stiff"),
        (400, "very stiff", "hard"),
    ],
)
def test_consistency(qu_kPa, below, from_there):
    assert (consistency(qu_kPa * 0.995), consistency(qu_kPa * 0.9996)) == (below, from_there)


@pytest.mark.parametrize("rate_hz", [1, 10])
@pytest.mark.parametrize(("shape", "strain_pct"), [("brittle", 2), ("rounded", 6), ("ductile", 15)])
def test_a_noisy_log_with_spikes_gives_qu_within_one_percent(shape, strain_pct, rate_hz):
    reduced = reduce(compression_log(shape, rate_hz=rate_hz))
    assert reduced["qu_kPa"] == approx(QU_KPA, rel=0.01)
    assert reduced["strain_at_failure_pct"] == approx(strain_pct, rel=0.1)
    assert reduced["strain_rate_pct_min"] == approx(1, rel=0.01) and reduced["rate_in_range"]
    assert reduced["warnings"] == [] and len(reduced["points"]) <= 41


def test_the_peak_is_announced_after_it_and_never_before():
    log = compression_log("brittle", to_pct=3, spikes=12, status="open")
    passed = {rows: reduce(log.first_rows(rows))["peak_passed"] for rows in range(0, log.rows, 7)}
    assert not any(value for rows, value in passed.items() if rows <= 1230)
    assert all(value for rows, value in passed.items() if rows > 1330)


def test_the_seating_correction_is_applied_shown_and_can_be_moved():
    made = record(
        "unconfined",
        **SPECIMEN,
        seating_correction="yes",
        dial=[0, 1, 2, 3, 4, 5, 6],
        load=[0, 2, 50, 101, 115, 120, 100],
    )
    reduced = reduce(made)
    assert reduced["seating_correction_pct"] == approx(1, abs=0.05)
    assert reduced["strain_at_failure_pct"] == approx(4, abs=0.05)
    assert "Seating line" in [series.label for series in KIND.figures(made, reduced)[0].series]
    moved = overridden(made, "seating line", 0.5)
    assert reduce(moved)["strain_at_failure_pct"] == approx(4.5)
    line = handle(moved, "seating line")
    assert line.options[line.current].value == 0.5
    assert typed(seating_correction="yes")["seating_correction_pct"] == approx(0, abs=1e-9)


def test_review_moves_the_failure_point_and_excludes_readings():
    made = record("unconfined", **SPECIMEN, **PEAKED)
    point = handle(made, "failure point")
    assert point.options[point.current].at == approx((4, 96))
    moved = overridden(made, point.target, point.options[point.current - 1].value)
    assert (reduce(moved)["qu_kPa"], reduce(moved)["automatic"]["qu_kPa"]) == approx((88.2, 96))
    assert reduce(overridden(moved, point.target, "automatic"))["qu_kPa"] == approx(96)
    without = overridden(made, "excluded reading", handle(made, "excluded reading").options[3].value)
    assert reduce(without)["qu_kPa"] == approx(95.95)
    back = overridden(without, "excluded reading", handle(without, "excluded reading").options[3].value)
    assert reduce(back)["qu_kPa"] == approx(96)


def test_figures_mark_gaps():
    log = replace(compression_log("brittle", to_pct=3), gaps=(Gap(500, 20, "link lost"),))
    curve, circle = KIND.figures(log, reduce(log))
    assert "gap" in [series.style for series in curve.series] and circle.equal_scales


def test_a_dial_that_was_not_zeroed_is_doubted():
    loads = {"height": 76, "diameter": 38, "load": [45, 85, 110, 120, 110]}
    assert warns(result("unconfined", dial=[6, 7, 8, 9, 10], **loads), "not zeroed")
    assert not result("unconfined", dial=[1, 2, 3, 4, 5], **loads)["warnings"]


def by_eye(shape, step_pct=0.4, toe_pct=0.0):
    """Whole newtons at even steps, after a toe in which the platen beds down."""
    dial = np.arange(0, 4.5 if shape == "brittle" else 16.1, step_pct)
    strain_pct = dial - toe_pct * (1 - np.exp(-dial / max(toe_pct, 1e-9)))
    return dial, np.round(true_stress_kPa(strain_pct, shape) / (1 - dial / 100))


@pytest.mark.parametrize(
    ("shape", "index"), [("brittle", 5), ("rounded", 15), ("rounded", 22), ("ductile", 37)]
)
def test_a_wild_reading_is_queried_and_does_not_set_qu(shape, index):
    dial, load = by_eye(shape)
    load[index] += 30
    made = record("unconfined", **SPECIMEN, dial=dial, load=load)
    reduced = reduce(made)
    assert flagged(reduced) == [(index + 1, "load")] and len(reduced["warnings"]) == 1
    assert 0.88 * QU_KPA < reduced["qu_kPa"] < 1.01 * QU_KPA
    assert "excluded" in [series.style for series in KIND.figures(made, reduced)[0].series]
    vouched = reduce(overridden(made, "failure point", index + 1.0))
    assert vouched["qu_kPa"] > 1.1 * QU_KPA and vouched["warnings"] == []


@pytest.mark.parametrize("toe_pct", [0, 0.3, 0.8])
@pytest.mark.parametrize("step_pct", [0.125, 0.25, 0.5, 1])
def test_a_true_sharp_peak_is_not_queried_at_any_stage(step_pct, toe_pct):
    dial, load = by_eye("brittle", step_pct, toe_pct)
    for count in range(3, len(dial)):
        assert typed(dial=dial[:count], load=load[:count], status="open")["warnings"] == []
    load[load.argmax() + 1 :] = 20
    reduced = typed(dial=dial, load=load)
    assert reduced["qu_kPa"] == approx((load * (1 - dial / 100)).max())
    assert set(topics(reduced)) <= ({"peak between readings"} if step_pct > 0.2 else set())


def test_a_wild_reading_does_not_announce_the_peak():
    dial, load = by_eye("rounded")
    load[8] += 40
    assert not typed(dial=dial[:11], load=load[:11], status="open")["peak_passed"]


def test_a_missed_step_shows_in_the_times_or_in_a_steep_curve():
    dial, load = by_eye("rounded", 0.25)
    assert flagged(typed(dial=dial[:-1], load=np.delete(load, 20), time=np.delete(dial, 20))) == [
        (21, "dial")
    ]
    assert flagged(typed(dial=dial[:-1], load=np.delete(load, 3))) == [(4, "dial")]
    typed_late = dial + 0.2 * (np.arange(len(dial)) == 20)
    assert typed(dial=dial, load=load, time=typed_late)["warnings"] == []
    assert (
        typed(dial=np.delete(dial, 20), load=np.delete(load, 20), time=np.delete(dial, 20))["warnings"] == []
    )


@pytest.mark.parametrize(("end_pct", "criterion"), [(15.5, "strain limit"), (12, "end of record")])
def test_noise_makes_no_peak_of_a_curve_that_is_still_rising(end_pct, criterion):
    strain = np.linspace(0, end_pct / 100, 4000)
    load_N = 200 * strain / (0.026 + strain) / (1 - strain)
    for seed in range(15):
        noisy_N = load_N + np.random.default_rng(seed).normal(0, 0.15, len(strain))
        found = reduce(record("unconfined", height=76, diameter=38, dial=76 * strain, load=noisy_N))
        assert found["failure_criterion"] == criterion
