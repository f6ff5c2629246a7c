"""A few of the seeded runs of tests/benchmarks/press_slips.py."""

import pytest

from tests.slips.press_runs import LoggedRun, RingAndDialRun, RingRun
from tests.slips.runs import judge
from tests.slips.water_runs import HydrometerRun, PermeameterRun


def check(verdict):
    assert not verdict.needless
    assert verdict.unseen or not verdict.quietly_wrong
    assert verdict.mended
    assert verdict.agrees_with_its_csv


@pytest.mark.parametrize(
    ("kind", "seed"), [(kind, seed) for kind in (RingRun, HydrometerRun) for seed in (2, 3)]
)
def test_slips_are_doubted_and_then_mended(kind, seed):
    check(judge(kind, seed))


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "count"),
    [(LoggedRun, 3), (RingRun, 15), (RingAndDialRun, 2), (HydrometerRun, 30), (PermeameterRun, 15)],
)
def test_more_slips_are_doubted_and_then_mended(kind, count):
    for seed in range(4, 4 + count):
        check(judge(kind, seed))
