import numpy as np
import pytest
from pytest import approx

from analysis import hydrometer, water
from analysis.hydrometer import query_reading

EARLIER = [(1, 36), (2, 30), (4, 25)]


def test_water_against_tables():
    assert water.viscosity_mPa_s(np.array([15.0, 20, 30])) == approx([1.136, 1.002, 0.797], abs=1e-3)
    assert water.density_g_cm3(np.array([15.0, 20, 30])) == approx([0.99910, 0.99820, 0.99565], abs=2e-5)


@pytest.mark.parametrize(("specific_gravity", "constant"), [(2.65, 0.01365), (2.70, 0.01344)])
def test_the_constant_of_stokes_law(specific_gravity, constant):
    one = np.ones(1)
    assert hydrometer.stokes_diameter_mm(one, one, 20 * one, specific_gravity) == approx(constant, rel=2e-3)


def test_the_temperature_correction_has_no_step_where_its_line_ends():
    corrections = hydrometer.temperature_correction(np.array([14.999, 15, 20, 28, 28.001, 30]))
    assert corrections == approx([-1.1, -1.1, 0.15, 2.15, 2.15, 3.0], abs=0.02)


@pytest.mark.parametrize(
    ("name", "earlier", "time_min", "reading", "words"),
    [
        ("152H", [], 1, 61, "off the scale"),
        ("152H", [], 1, -6, "off the scale"),
        ("152H", EARLIER, 8, 31, "above the last"),
        ("152H", EARLIER, 8, 2.1, "far below"),
        ("152H", [(1, 36)], 2, 3.3, "far below"),
        ("151H", [], 1, 1.3, "off the scale"),
        ("151H", [(1, 1.03)], 2, 1.28, "off the scale"),
        ("151H", [(1, 1.03)], 2, 28, "off the scale"),
        ("151H", [(1, 1.03), (2, 1.028)], 4, 1.0026, "far below"),
        ("measured", [(1, 1.02)], 2, 1.025, "above the last"),
    ],
)
def test_a_slip_is_queried(name, earlier, time_min, reading, words):
    assert words in query_reading(name, earlier, time_min, reading)


@pytest.mark.parametrize(
    ("name", "readings"),
    [
        ("152H", [51, 43, 36, 30, 25, 21, 18, 14, 11, 9, 7, 6, 4]),
        ("152H", [50, 50, 50, 49.5, 49, 49, 48, 47, 47, 45, 44, 44, 45.5]),
        ("151H", [1.031, 1.029, 1.026, 1.022, 1.018, 1.015, 1.012, 1.01, 1.008, 1.007, 1.006, 1.005, 1.004]),
        ("151H", [31, 29, 26, 22, 18, 15, 12, 10, 8, 7, 5, 2, 1]),
    ],
)
def test_ordinary_readings_are_not_queried(name, readings):
    pairs = list(zip((0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440), readings, strict=True))
    assert [query_reading(name, pairs[:place], *pair) for place, pair in enumerate(pairs)] == [None] * 13


def test_a_long_wait_allows_a_long_fall():
    assert query_reading("152H", EARLIER, 240, 7) is None
