import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

from daq.kinds.proctor import KIND
from tests.daq.kinds.records import example, flagged, reduce, result, warns

WATER = [8, 11, 14, 17, 20]
DRY = [1.62, 1.73, 1.78, 1.74, 1.64]


def peak(reduced):
    return reduced["max_dry_density_Mg_m3"], reduced["optimum_water_content_pct"]


def test_kaya_with_its_saturation_lines():
    made = example("proctor")
    reduced = reduce(made)
    assert peak(reduced) == (approx(1.86, abs=0.01), approx(14, abs=0.5)) and reduced["warnings"] == []
    line = next(series for series in KIND.figures(made, reduced)[0].series if series.label == "S = 100 %")
    assert line.y == approx(1 / (1 / 2.65 + line.x / 100))


def test_even_points_are_all_but_interpolated_in_any_order():
    along = np.linspace(8, 20, 1201)
    spline = CubicSpline(WATER, DRY, bc_type="natural")(along)
    density, water = peak(result("proctor", water_content=WATER[::-1], dry_density=DRY[::-1]))
    assert density == approx(spline.max(), abs=0.001) and water == approx(along[spline.argmax()], abs=0.05)


@pytest.mark.parametrize("apart", [0, 0.1, 0.5])
def test_two_close_points_do_not_throw_the_peak(apart):
    reduced = result(
        "proctor",
        water_content=[8, 11, 14, 14 + apart, 17, 20],
        dry_density=[1.62, 1.73, 1.79, 1.76, 1.74, 1.64],
    )
    assert peak(reduced) == (approx(1.78, abs=0.01), approx(14, abs=0.7))


@pytest.mark.parametrize(
    ("rows", "words"), [(slice(0, 2), "three points"), (slice(0, 3), "wetter"), (slice(2, 5), "drier")]
)
def test_no_peak_is_made_up(rows, words):
    reduced = result("proctor", water_content=WATER[rows], dry_density=DRY[rows])
    assert peak(reduced) == (None, None) and warns(reduced, words)


def test_points_above_the_zero_air_voids_line():
    reduced = result("proctor", water_content=WATER, dry_density=DRY, specific_gravity=2.45)
    assert flagged(reduced) == [(4, "dry density")] and peak(reduced)[0] == approx(1.78, abs=0.01)
    assert peak(result("proctor", water_content=WATER, dry_density=DRY, specific_gravity=2.3)) == (None, None)


def test_a_point_waits_for_its_tin():
    reduced = result("proctor", mould_mass=2000, mould_volume=1000, mould_and_soil=[3900], tin=[10], wet=[70])
    (point,) = reduced["points"]
    assert (point["bulk_density_Mg_m3"], point["dry_density_Mg_m3"]) == (approx(1.9), None)
    assert warns(reduced, "Row 1: 'dry' is still")
