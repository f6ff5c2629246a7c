import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from analysis.grading import SCALES, Grading, characteristic_sizes, fractions, hazen_k_m_s


def curve(points):
    return Grading.through(np.array(list(points), dtype=float), np.array(list(points.values()), dtype=float))


def test_sizes_are_interpolated_on_log_size():
    sizes = characteristic_sizes(curve({10: 100, 0.1: 0}))
    assert (sizes.D10_mm, sizes.D50_mm, sizes.Cu, sizes.Cc) == approx((10**-0.8, 1, 10, 10**-0.2))


def test_nothing_is_extrapolated():
    short = curve({2: 55, 0.075: 12})
    assert all(map(math.isnan, (short.size(10), short.size(60), short.passing(4.75), short.passing(0.063))))


def test_a_curve_stays_at_0_and_100():
    whole = curve({2: 100, 0.15: 0})
    assert (whole.passing(75), whole.passing(0.002)) == (100, 0)


def test_the_older_sizes_are_the_same_sieves():
    older = curve({4.76: 90, 0.42: 60, 0.074: 50})
    assert [older.passing(size) for size in (4.75, 0.425, 0.075)] == [90, 60, 50]


def test_each_scale_splits_at_its_own_sizes():
    soil = curve({75: 100, 60: 100, 4.75: 80, 2: 70, 0.075: 40, 0.063: 38, 0.06: 37, 0.05: 35, 0.002: 10})
    parts = {key: fractions(soil, scale) for key, scale in SCALES.items()}
    assert {key: (part.gravel_pct, part.sand_pct, part.silt_pct) for key, part in parts.items()} == {
        "uscs": (20, 40, 30),
        "bs": (30, 33, 27),
        "usda": (30, 35, 25),
        "iso": (30, 32, 28),
    }


@pytest.mark.parametrize(
    ("points", "k_m_s"),
    [
        ({2: 100, 0.5: 60, 0.2: 10, 0.075: 1}, 4e-4),
        ({2: 100, 0.5: 60, 0.2: 10, 0.075: 6}, math.nan),
        ({4: 100, 2: 60, 0.2: 10, 0.075: 1}, math.nan),
        ({}, math.nan),
    ],
)
def test_hazen_is_only_for_clean_uniform_sand(points, k_m_s):
    assert hazen_k_m_s(curve(points)) == approx(k_m_s, nan_ok=True)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 100), min_size=2, max_size=9), st.floats(0, 1))
def test_size_and_passing_undo_each_other(passing, share):
    soil = Grading.through(0.01 * 2.0 ** np.arange(len(passing)), np.sort(np.array(passing, dtype=float)))
    wanted = min(passing) + (0.01 + 0.98 * share) * (max(passing) - min(passing))
    assert soil.passing(soil.size(wanted) * (1 + 1e-12)) == approx(wanted, abs=1e-6)
