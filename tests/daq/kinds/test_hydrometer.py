from dataclasses import replace

import pytest
from pytest import approx

from daq.core.errors import InputError
from daq.core.record import Gap
from daq.kinds.hydrometer import KIND
from tests.daq.kinds.logs import sinker_log, true_passing_pct
from tests.daq.kinds.records import example, flagged, handle, notes, overridden, reduce, result, warns

# With Gs 2.65 and 50 g, a division of a 152H is two points.
BASE = {
    "hydrometer": "152H",
    "dry_mass": 50,
    "specific_gravity": 2.65,
    "temperature": 24,
    "time": [4],
    "reading": [30],
}
GEOMETRY = {
    "upper_mark_distance": 10.5,
    "lower_mark_distance": 2.3,
    "bulb_length": 14,
    "bulb_volume": 67,
    "cylinder_area": 27.8,
}


def read(**values):
    return result("hydrometer", **(BASE | values))


def first(**values):
    return read(**values)["points"][0]


def test_kaya():
    reduced = reduce(example("hydrometer"))
    assert [reduced["points"][place]["diameter_mm"] for place in (0, -1)] == approx(
        [0.0751, 0.00139], rel=0.01
    )
    assert reduced["clay_pct"] == approx(2.6, abs=0.1) and reduced["warnings"] == []


@pytest.mark.parametrize(
    ("correction", "corrected"),
    [
        ({"dispersant_correction": 4}, 30 + 1 + 1.15 - 4),
        ({"dispersant_correction": 4, "temperature_correction": 0}, 27),
        ({"zero_correction": 4}, 30 + 1.15 - 4),
        ({"composite_correction": 4}, 26),
        ({"composite_correction": [3]}, 27),
        ({"blank_readings": "26: 3,0; 18: 6.0; 22: 5;"}, 26),
    ],
)
def test_each_convention_and_depth_from_the_meniscus_alone(correction, corrected):
    point = first(meniscus_correction=1, passing_split_sieve=50, **correction)
    assert (point["passing_specimen_pct"], point["passing_pct"]) == approx((2 * corrected, corrected))
    assert point["effective_depth_cm"] == approx(16.295 - 0.164 * 31)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"zero_correction": 4, "composite_correction": [3]}, "Keep one"),
        ({"dispersant_correction": 0, "blank_readings": "18: 6; 24: 4"}, "Keep one"),
        ({"blank_readings": "18: 6"}, "two or more"),
        ({"blank_readings": "18: 6; 24 4; 26: 3"}, "two or more"),
        ({"dry_mass": None}, "dry mass"),
        ({"temperature": None}, "temperature"),
        ({"hydrometer": "measured"}, "upper mark"),
        ({"hydrometer": "measured", "upper_mark": 50, "lower_mark": 0, **GEOMETRY}, "smaller reading"),
        ({"hydrometer": "measured", "upper_mark": 0, "lower_mark": 30, **GEOMETRY}, "'scale'"),
        ({"hydrometer": "sinker"}, "sinker volume"),
    ],
)
def test_refusals(values, words):
    with pytest.raises(InputError, match=words):
        read(**values)


@pytest.mark.parametrize(("reading", "blank"), [(1.02, 0.003), (1.02, 1.003), (20, 3), (1.02, 3)])
def test_a_151h_in_any_notation(reading, blank):
    point = first(hydrometer="151H", reading=[reading], zero_correction=blank)
    assert point["passing_pct"] == approx(2000 * 2.65 / 1.65 * (0.017 + 1.15 * 0.0006226))
    assert point["effective_depth_cm"] == approx(16.295 - 264.516 * 0.02)


@pytest.mark.parametrize(
    ("name", "reading", "marks"),
    [
        ("152H", 30, {"upper_mark": 0, "lower_mark": 50, "scale": "g/L"}),
        ("151H", 1.02, {"upper_mark": 1, "lower_mark": 1.031}),
        ("151H", 20, {"upper_mark": 0, "lower_mark": 31, "scale": "density"}),
    ],
)
def test_the_measured_geometry_of_a_standard_hydrometer_gives_its_results(name, reading, marks):
    measured = first(hydrometer="measured", reading=[reading], **marks, **GEOMETRY)
    assert measured == approx(first(hydrometer=name, reading=[reading]), rel=1e-4)


def test_the_air_dry_mass_is_corrected_once_its_water_content_is_known():
    air_dry = {"dry_mass": None, "named": {"air-dry mass": 51}}
    assert read(**air_dry, hygroscopic_water_content=2)["dry_mass_g"] == approx(50)
    waiting = read(**air_dry, status="open")
    assert waiting["points"][0]["passing_pct"] is None and waiting["points"][0]["diameter_mm"] > 0
    assert (None, "hygroscopic water content") in flagged(waiting)


@pytest.mark.parametrize(
    ("values", "row", "words", "used"),
    [
        ({"reading": [52, 30]}, 1, "over 100", True),
        ({"reading": [59, 30]}, 1, "over 100", False),
        ({"reading": [30, -1]}, 2, "under 0", True),
        ({"reading": [30, 33]}, 2, "rises", True),
        ({"reading": [70, 30]}, 1, "off the hydrometer's scale", False),
        ({"time": [0, 4]}, 1, "above zero", False),
        ({"composite_correction": [0, None]}, 2, "no correction", False),
        (
            {"composite_correction": None, "blank_readings": "18: 6; 24: 4", "temperature": [24, 26]},
            2,
            "26.0 C",
            False,
        ),
    ],
)
def test_a_doubtful_reading_is_named(values, row, words, used):
    reduced = read(**({"time": [2, 4], "reading": [30, 28], "composite_correction": 0} | values))
    (cell,) = reduced["flagged_cells"]
    assert cell["row"] == row and f"Row {row}:" in cell["warning"] and words in cell["warning"]
    assert reduced["points"][row - 1]["used"] == used


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "dispersant counts as soil"),
        ({"temperature": 30}, "Outside 15 to 28"),
        ({"temperature": 68}, "Celsius"),
        ({"time": [2, 4], "reading": [1.03, 1.02]}, "density scale"),
    ],
)
def test_doubtful_settings(values, words):
    assert warns(read(**values), words)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"time": [0.02, 4]}, "Stokes"),
        ({"time": [4, 1e5]}, "Stokes"),
        ({"temperature_correction": 1}, "not used"),
    ],
)
def test_what_was_left_out_is_a_note(values, words):
    reduced = read(**{"time": [2, 4], "reading": [30, 28], "composite_correction": 3} | values)
    assert notes(reduced, words) and reduced["warnings"] == []
    assert all(point["used"] for point in reduced["points"]) == (words != "Stokes")


def test_clay_is_not_extrapolated():
    reduced = read(time=[2, 60], reading=[30, 20])
    assert reduced["clay_pct"] is None and notes(reduced, "no clay fraction")


def test_an_excluded_reading_keeps_its_place_but_leaves_the_curve():
    made = example("hydrometer")
    reduced = reduce(overridden(made, "excluded reading", handle(made, "excluded reading").options[-1].value))
    assert reduced["clay_pct"] is None and [point["used"] for point in reduced["points"][-2:]] == [
        True,
        False,
    ]


def test_the_sinker_equation():
    weighed = {"sinker_volume": 8.181, "sinker_depth": 10, "sinker_blank": 10, "sinker_mass": [10 - 0.1273]}
    point = first(hydrometer="sinker", temperature=20, blank_temperature=20, **weighed)
    assert point["passing_pct"] == approx(50, abs=0.1)
    assert point["diameter_mm"] == approx(0.01365 * 2.5**0.5, rel=2e-3)


def test_a_day_of_sinker_readings_gives_a_short_true_curve_and_says_what_it_is():
    log = replace(sinker_log(), gaps=(Gap(5000, 60, "link lost"),))
    reduced = reduce(log)
    assert 40 < len(reduced["points"]) < 100
    assert all(abs(p["passing_pct"] - true_passing_pct(p["diameter_mm"])) < 1.5 for p in reduced["points"])
    assert reduced["clay_pct"] == approx(true_passing_pct(0.002), abs=0.5)
    assert "not a standard method" in reduced["notes"][0] and reduced["flagged_cells"] == []
    assert "gap" in [series.style for series in KIND.figures(log, reduced)[0].series]
    assert notes(reduce(log.first_rows(0)), "only against simulation")


def density_scale(**values):
    usual = {"dry_mass": 50, "specific_gravity": 2.65, "temperature": 20, "composite_correction": 0}
    return result("hydrometer", hydrometer="151H", time=[2], **usual | {"reading": [1.02]} | values)


def test_the_suspensions_volume_counts():
    (point,) = density_scale(dry_mass=25, suspension_volume=500)["points"]
    assert point["passing_pct"] == pytest.approx(100 * 20 / 50 * 2.65 / 1.65)


def test_a_reading_may_be_in_kg_per_cubic_metre():
    assert density_scale(reading=[1020])["points"][0]["reading_g_cm3"] == pytest.approx(1.02)


def test_a_correction_of_one_is_queried_beside_readings_written_out():
    assert warns(density_scale(composite_correction=1), "taken as 0.001")
    assert not warns(density_scale(composite_correction=1, reading=[20]), "taken as 0.001")


@pytest.mark.parametrize(("correction", "is_doubted"), [(0, False), (0.5, True), (5, False), (15, True)])
def test_an_unlikely_dispersant_correction_is_doubted(correction, is_doubted):
    fields = {"hydrometer": "152H", "dry_mass": 50, "specific_gravity": 2.65, "temperature": 20}
    reduced = result("hydrometer", time=[2, 30], reading=[40, 30], dispersant_correction=correction, **fields)
    assert any("unusual for a 152H" in doubt for doubt in reduced["warnings"]) == is_doubted
