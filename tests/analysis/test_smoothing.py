import numpy as np
import pytest

from analysis.smoothing import despiked, noise


@pytest.mark.parametrize("order", [2, 3])
def test_noise_is_found_under_a_trend_a_step_and_spikes(order):
    values = np.linspace(0, 50, 4000) + np.random.default_rng(1).normal(0, 0.2, 4000)
    values[2000:] += 30
    values[::400] += 100
    assert noise(values, order=order) == pytest.approx(0.2, rel=0.08)


def test_a_signal_that_rests_between_steps_has_the_noise_of_its_rounding():
    values = np.repeat([0.0, 0.1, 0.2], 20)
    assert noise(values) == pytest.approx(0.1 / np.sqrt(12))
    assert noise(values, rounded=False) == 0


@pytest.mark.parametrize("reach", [1, 2, 15])
def test_only_spikes_are_taken_out(reach):
    clean = np.concatenate([np.arange(100.0), 300 + np.arange(100.0)])
    assert (despiked(clean, reach) == clean).all()
    spiked = clean.copy()
    spiked[[0, 50, 199]] += 500
    assert np.flatnonzero(despiked(spiked, reach) != spiked).tolist() == [0, 50, 199]
    assert np.abs(despiked(spiked, reach) - clean).max() <= reach + 1


def test_a_step_against_a_ramp_is_kept():
    sawtooth = np.tile(np.arange(60.0), 2)
    assert (despiked(sawtooth, 5) == sawtooth).all()


def test_a_sharp_peak_and_a_short_signal_are_kept():
    peak = 50 - np.abs(np.arange(-50.0, 50))
    assert despiked(peak).max() == 50
    assert len(despiked(np.empty(0))) == 0
