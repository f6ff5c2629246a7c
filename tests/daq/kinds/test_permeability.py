import math

import numpy as np
import pytest
from pytest import approx

from tests.daq.kinds.records import flagged, result, warns

# 50 cm2 and a gradient of 2, so that 1 cm3/s means a k of 1e-4 m/s.
SPECIMEN = {"length": 100, "diameter": math.sqrt(20000 / math.pi)}
TIME_S = np.arange(600.0)


def constant(time, outflow, **fields):
    return result(
        "constant head",
        units={"outflow": "cm3"},
        **SPECIMEN,
        **({"head": 200} | fields),
        time=time,
        outflow=outflow,
    )


@pytest.mark.parametrize(
    ("time", "outflow", "steady"),
    [
        ([60], [60], None),
        ([60, 120], [60, 120], True),
        ([0, 60], [52, 112], None),
        ([60, 60], [59, 61], True),
    ],
)
def test_typed_totals_or_separate_collections(time, outflow, steady):
    reduced = constant(time, outflow)
    assert (reduced["k_m_s"], reduced["steady"], reduced["warnings"]) == (approx(1e-4), steady, [])


def test_each_collection_may_have_its_own_head():
    assert constant([60, 60], [60, 120], head=[200, 400])["k_m_s"] == approx(1e-4)


def test_grams_become_volume_and_k_is_corrected_to_20_C():
    reduced = result("constant head", **SPECIMEN, head=200, temperature=30, time=[100], outflow=[99.565])
    assert (reduced["k_m_s"], reduced["k20_m_s"]) == approx((1e-4, 0.796e-4), rel=1e-3)


def test_a_total_that_falls_gives_no_k():
    reduced = constant([60, 120, 180], [60, 12, 180])
    assert reduced["k_m_s"] is None and flagged(reduced) == [(2, "outflow")]


@pytest.mark.parametrize("flow", [0.02, 1, 10])
def test_a_log_in_drops_with_the_valve_shut_at_both_ends_and_the_beaker_emptied(flow):
    total = 0.05 * np.floor(flow * np.clip(TIME_S - 30, 0, 500) / 0.05)
    total[400:] -= total[400]
    total[396:400] = -180
    reduced = constant(TIME_S, total)
    assert reduced["k_m_s"] == approx(flow * 1e-4, rel=0.02) and reduced["steady"]


def test_a_flow_that_dwindles_is_not_steady():
    reduced = constant(TIME_S, 400 * (1 - np.exp(-TIME_S / 400)))
    assert reduced["steady"] is False and warns(reduced, "clogging")
    assert constant(TIME_S[:6], TIME_S[:6], status="open")["steady"] is None


def test_no_flow_is_no_k():
    reduced = constant(TIME_S, 0 * TIME_S)
    assert reduced["k_m_s"] is None and warns(reduced, "No water")


@pytest.mark.parametrize("pipe", [{"standpipe_area": 0.5}, {"standpipe_diameter": math.sqrt(200 / math.pi)}])
def test_falling_head_over_two_runs(pipe):
    reduced = result(
        "falling head", **SPECIMEN, **pipe, time=[0, 100, 200, 0, 100], head=[1000, 500, 250, 800, 400]
    )
    assert reduced["k_m_s"] == approx(0.01 * 0.1 * math.log(2) / 100) and reduced["steady"]


def test_a_head_that_rises_gives_no_k():
    reduced = result(
        "falling head", **SPECIMEN, standpipe_area=0.5, time=[0, 100, 200], head=[1000, 500, 600]
    )
    assert reduced["k_m_s"] is None and flagged(reduced) == [(3, "head")]


def test_one_measure_timed_several_times():
    size = {"length": 100, "diameter": 100, "head": 500, "units": {"outflow": "cm3"}}
    thrice = result("constant head", time=[58, 60, 62], outflow=[100, 100, 100], **size)
    once = result("constant head", time=[60], outflow=[100], **size)
    assert thrice["k_m_s"] == pytest.approx(once["k_m_s"])
