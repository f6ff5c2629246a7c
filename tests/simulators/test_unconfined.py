import math

import numpy as np
import pytest
from pytest import approx

from simulators.soil import BRITTLE, DUCTILE, CompressionFrame
from tests.simulators.clock import SteppedClock


def compress(truth):
    clock = SteppedClock()
    frame = CompressionFrame(clock, 1, truth)
    frame.start()
    rows = []
    for _ in range(900):
        clock.s += 1
        rows.append((frame.travel_mm(), frame.deformation_mm(), frame.ring_mm(), frame.load_N()))
    return np.array(rows).T


def curve(truth):
    _, deformation_mm, _, load_N = compress(truth)
    strain = (deformation_mm - truth.seating_gap_mm) / truth.height_mm
    return 100 * strain, 1000 * load_N * (1 - strain) / (math.pi * truth.diameter_mm**2 / 4)


def test_a_brittle_specimen_peaks_at_qu_and_falls():
    strain_pct, stress_kPa = curve(BRITTLE)
    assert stress_kPa.max() == approx(BRITTLE.qu_kPa, rel=0.003)
    assert strain_pct[stress_kPa.argmax()] == approx(BRITTLE.strain_at_failure_pct, abs=0.2)
    assert stress_kPa[-1] < BRITTLE.qu_kPa / 2


def test_a_ductile_specimen_passes_qu_at_the_strain_limit_still_rising():
    strain_pct, stress_kPa = curve(DUCTILE)
    assert np.interp(15, strain_pct, stress_kPa) == approx(DUCTILE.qu_kPa, rel=0.003)
    assert stress_kPa[-1] > 1.01 * DUCTILE.qu_kPa


@pytest.mark.parametrize("truth", [BRITTLE, DUCTILE])
def test_the_ring_takes_its_share_of_the_travel_once_the_gap_has_closed(truth):
    travel_mm, deformation_mm, ring_mm, load_N = compress(truth)
    assert travel_mm[599] == approx(0.12 * truth.height_mm, abs=0.002)
    assert travel_mm == approx(deformation_mm + ring_mm, abs=0.003)
    assert ring_mm * truth.ring_N_per_mm == approx(load_N, abs=2)
    assert load_N[travel_mm < truth.seating_gap_mm] == approx(0, abs=0.6)
    assert load_N[travel_mm > truth.seating_gap_mm + 0.05].min() > 2


def test_the_drive_stops_starts_and_has_a_limit_switch():
    clock = SteppedClock()
    frame = CompressionFrame(clock)
    travel_mm = []
    for action in (frame.stop, frame.start, frame.start, frame.stop, frame.start, frame.new_specimen):
        action()
        clock.s += 60
        travel_mm.append(frame.travel_mm())
    assert travel_mm == approx([0.912 * minutes for minutes in (0, 1, 2, 2, 3, 0)], abs=0.002)
    frame.start()
    clock.s += 1e6
    assert frame.travel_mm() == approx(19, abs=0.002)
