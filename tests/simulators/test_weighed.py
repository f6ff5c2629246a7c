from pytest import approx

from simulators.soil import Pan, Permeameter, PermeameterTruth
from tests.simulators.clock import SteppedClock


def test_a_pan_settles_before_it_is_stable():
    clock = SteppedClock()
    pan = Pan(clock)
    assert (pan.mass_g(), pan.stable()) == (0, True)
    pan.place(123.45)
    clock.s += 0.2
    assert 0 < pan.mass_g() < 123
    assert not pan.stable()
    clock.s += 2
    assert (pan.mass_g(), pan.stable()) == (123.45, True)


def test_the_outflow_follows_darcy():
    clock = SteppedClock()
    permeameter = Permeameter(
        clock, 1, PermeameterTruth(length_mm=100, diameter_mm=100, head_mm=200, k_m_s=1e-4)
    )
    clock.s += 60
    assert permeameter.outflow_g() == 0
    permeameter.start()
    clock.s += 100
    assert not permeameter.stable()
    permeameter.stop()
    clock.s += 100
    # 0.01 cm/s x 2 x 78.54 cm2 x 100 s, of water at 20 C.
    assert permeameter.outflow_g() == approx(157.08 * 0.9982, abs=0.02)
