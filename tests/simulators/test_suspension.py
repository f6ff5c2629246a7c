import math
from dataclasses import replace
from statistics import mean

import pytest
from pytest import approx

from simulators.bench import GRADINGS
from simulators.soil import Suspension, SuspensionTruth, water
from tests.simulators.clock import SteppedClock

MINUTES = [0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440]
AT_20_C = SuspensionTruth(
    specific_gravity=2.65, mean_temperature_C=20, daily_swing_C=0, blank_temperature_C=20
)


def settled(truth, minutes):
    clock = SteppedClock()
    suspension = Suspension(clock, 1, truth)
    suspension.start()
    clock.s += 60 * minutes
    return suspension


def mean_sinker_g(suspension):
    return mean(suspension.sinker_mass_g() for _ in range(200))


@pytest.mark.parametrize(("temperature_C", "mPa_s"), [(15, 1.136), (20, 1.002), (30, 0.797)])
def test_the_viscosity_of_water(temperature_C, mPa_s):
    assert 1000 * water.viscosity_Pa_s(temperature_C) == approx(mPa_s, abs=0.001)


def test_the_grading_is_log_normal():
    truth = SuspensionTruth(d50_mm=0.01, spread=2)
    assert [truth.passing_pct(0.01 * math.exp(z)) for z in (-2, 0, 2)] == approx([15.87, 50, 84.13], abs=0.01)


@pytest.mark.parametrize("truth", GRADINGS.values(), ids=GRADINGS)
@pytest.mark.parametrize("minutes", MINUTES)
def test_the_textbook_reduction_of_a_152h_recovers_the_grading(truth, minutes):
    suspension, gs = settled(truth, minutes), truth.specific_gravity
    reading, temperature_C = suspension.hydrometer_reading(), suspension.temperature_C()
    level = reading + truth.meniscus_correction
    k = math.sqrt(30 * 10 * water.viscosity_Pa_s(temperature_C) / (980 * (gs - 1)))
    diameter_mm = k * math.sqrt((16.295 - 0.164 * level) / minutes)
    corrected = level - 4.85 + 0.25 * temperature_C - truth.dispersant_correction
    passing_pct = 100 * 1.65 * gs / (2.65 * (gs - 1)) * corrected / truth.dry_mass_g
    assert passing_pct == approx(truth.passing_pct(diameter_mm), abs=0.6)
    assert reading % 0.25 == 0


def test_half_the_soil_lightens_the_sinker_by_127_mg():
    minutes = AT_20_C.sinker_depth_cm * (0.01365 / AT_20_C.d50_mm) ** 2  # K for Gs 2.65 at 20 C
    assert AT_20_C.sinker_blank_g - mean_sinker_g(settled(AT_20_C, minutes)) == approx(0.1273, abs=0.0004)


def test_one_degree_moves_the_sinker_as_much_as_seven_tenths_of_a_point():
    cool, warm = (mean_sinker_g(settled(replace(AT_20_C, mean_temperature_C=t), 0)) for t in (20, 24))
    assert (warm - cool) / 4 / 0.1273 * 50 == approx(0.7, abs=0.06)


def test_nothing_settles_until_it_is_set_down():
    clock = SteppedClock()
    suspension = Suspension(clock, 1, AT_20_C)
    clock.s += 3600
    assert suspension.hydrometer_reading() == approx(50 + 4 - 0.5, abs=0.25)


def test_cylinders_started_at_different_times_share_the_rooms_temperature():
    clock = SteppedClock(0)
    first, second = Suspension(clock, 1), Suspension(clock, 2)
    first.start()
    clock.s = 6 * 3600
    second.start()
    assert first.temperature_C() == second.temperature_C() == 22.5
