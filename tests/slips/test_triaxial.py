"""A triaxial cell as a technician meets it."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

import pytest

from daq.core.events import Edited
from daq.procedures.timeline import changing
from daq.station.load import parse_station
from simulators.bench import Bench
from simulators.soil import TriaxialCell, TriaxialTruth
from tests.quick_rig import QuickRig
from tests.slips.runs import BY_EYE, agrees_with_its_csv

FIELDS = {"height": 76.0, "diameter": 38.0, "cell pressure": 200.0, "membrane thickness": 0.25}
QUICK = TriaxialTruth(strain_at_failure_pct=2.5, rate_pct_min=1.9, seating_gap_mm=0.9)
RIGS = """
[channels.bourdon]
instrument = "by-eye"
unit = "psi"
[rigs.no-gauge]
kind = "undrained triaxial"
channels = { dial = "ram-travel", load = "ram-load" }
[rigs.all-by-eye]
kind = "undrained triaxial"
channels = { dial = "dial-manual", load = "ring-3", pressure = "bourdon" }
"""


@cache
def station():
    with Bench(lambda: 0.0) as bench:
        return parse_station(bench.station_toml() + BY_EYE + RIGS, Path("station.toml"))


class Cell:
    """Does its steps in turn: a number is a wait."""

    def __init__(self, *steps, rig="triaxial-1", soil=QUICK, kPa=200.0, seed=1):
        clock, self.kPa, self.alarms, self.asked = QuickRig.new_clock(), kPa, set(), set()
        cell = self.cell = TriaxialCell(clock.now, seed, soil)
        gauges = {"load": cell.load_N, "dial": cell.deformation_mm}
        if rig == "triaxial-1":
            gauges["pressure"] = lambda: cell.pressure_kPa() / 100
        self.rig = QuickRig(clock, rig, gauges, FIELDS | {"cell pressure": kPa}, station())
        self.do(*steps)

    def do(self, *steps):
        cell, rig = self.cell, self.rig
        named = {
            "fill": lambda: cell.pressurise(self.kPa),
            "vent": lambda: cell.pressurise(0),
            "leak": lambda: cell.pressurise(0, 300),
            "run": cell.start,
            "stop": cell.stop,
            "z": lambda: rig.do("zeroed"),
            "f": lambda: rig.do("finished"),
            "gauge stuck": lambda: rig.gauges.update(pressure=lambda: 0.002),
            "gauge silent": lambda: rig.gauges.pop("pressure"),
            "gauge faulty": lambda: rig.do("fields", fields={"pressure gauge": "faulty"}, reason="dead"),
        }
        for step in steps:
            if step in named:
                named[step]()
                continue
            rig.wait(step)
            self.alarms |= {text for _, text in rig.test.troubles()}
            self.asked |= {question.topic for question in rig.questions()}
        return rig.result()

    def mended(self):
        for _ in range(3):
            for question in self.rig.questions()[:1]:
                self.rig.submit(question.answer(question.mends[0]))
        return self.rig.result()


SET_UP = (5, "fill", 10, 15, "run", 10, "z", 10)
END = ("stop", 15, "vent", 15, "f")


def assert_right(result, soil=QUICK, kPa=200):
    assert result["warnings"] == []
    assert result["deviator_kPa"] == pytest.approx(soil.qu_kPa, rel=0.012, abs=0.7)
    assert result["strain_at_failure_pct"] == pytest.approx(soil.strain_at_failure_pct, rel=0.15)
    assert result["cell_pressure_kPa"] == pytest.approx(kPa, abs=1)


@pytest.mark.parametrize("rig", ["triaxial-1", "no-gauge"])
def test_upthrust_and_friction_are_no_strength_and_raise_nothing(rig):
    test = Cell(*SET_UP, 60, 60, *END, rig=rig)
    assert_right(test.rig.result())
    assert (test.alarms, test.asked) == (set(), set())


def test_zeroed_before_the_pressure_is_on():
    test = Cell(5, "z", 5)
    assert test.alarms == {"triaxial-1: cell at 0 kPa, not 200 kPa: set it, and zero again"}
    assert_right(test.do("fill", 25, "run", 10, "z", 130, *END))
    assert test.asked == set()


@pytest.mark.long
@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (("z", 3, "fill", 25, "run"), "+41."),
        (("fill", 25, "z", 3, "run"), "ram's friction"),
        (("fill", 25, "run"), "never zeroed"),
        (("fill", 25, "run", 60, "z"), "already on the specimen"),
    ],
)
def test_a_wrong_zero_is_asked_about_and_mended(steps, words):
    test = Cell(3, *steps, 140, *END)
    assert test.rig.result()["deviator_kPa"] is None and words in test.rig.questions()[0].text
    assert_right(test.mended())


@pytest.mark.long
def test_the_drive_is_stopped_between_the_zero_and_the_contact():
    test = Cell(*SET_UP, "stop", 40, "run", 120, *END)
    assert_right(test.rig.result())


@pytest.mark.long
def test_a_ram_that_never_ran_clear_is_a_doubt():
    test = Cell(5, "fill", 25, "z", 3, "run", 100, *END, soil=replace(QUICK, seating_gap_mm=0.0))
    (doubt,) = test.rig.result()["warnings"]
    assert "not seen to run clear" in doubt


@pytest.mark.long
def test_letting_the_pressure_off_makes_no_peak():
    test = Cell(*SET_UP, 60, *END)
    assert (test.rig.result()["failure_criterion"], test.asked) == ("end of record", set())


@pytest.mark.long
def test_another_rigs_dial_is_asked_about_but_not_the_upthrust():
    test = Cell(3, "z", 3, "fill", 20, 40, rig="no-gauge")
    assert test.asked == set()
    test.rig.gauges["dial"] = lambda: 0.0
    test.do("run", 10, "z", 90)
    assert test.asked == {"still dial"}


def test_a_leak_is_an_alarm_and_a_doubt():
    test = Cell(*SET_UP, 30, "leak", 20)
    (alarm,) = test.alarms
    assert "cell at 18" in alarm and "leak" in alarm
    result = test.do(70, *END)
    (doubt,) = result["warnings"]
    assert "not held" in doubt and result["cell_pressure_kPa"] < 180


@pytest.mark.long
@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (("gauge stuck", *SET_UP), "its gauge read 0 kPa"),
        (("gauge silent", 20, *SET_UP), "no cell pressure for 100 %"),
        ((*SET_UP, 30, "gauge stuck"), "not held"),
    ],
)
def test_a_dead_gauge_stops_nothing(steps, words):
    test = Cell(*steps, 120, *END)
    (doubt,) = test.rig.result()["warnings"]
    assert words in doubt
    assert_right(test.do("gauge faulty"))


@pytest.mark.long
def test_the_pressure_is_never_applied():
    test = Cell(5, "run", 10, "z", 5, 130, *END)
    result = test.rig.result()
    assert test.alarms and result["major_kPa"] is None and "pressure was on" in result["warnings"][0]


def test_everything_by_eye_with_a_gauge_in_psi():
    rig = QuickRig(QuickRig.new_clock(), "all-by-eye", {}, FIELDS, station(), **{"reading step": 0.25})
    rig.do("contact")
    assert "running clear" in rig.procedure.prompt(0).text
    for step in range(13):
        rig.do("typed", value=round(42 + QUICK.resistance_N(step / 4), 1))
        rig.wait(15)
    rig.do("pressure", **{"cell pressure": 29.0})
    assert_right(rig.result())
    assert not list(rig.test.troubles())
    rig.do("pressure", **{"cell pressure": 20.0})
    assert [text for _, text in rig.test.troubles()] == [
        "all-by-eye: cell at 138 kPa, not 200 kPa: check for a leak"
    ]
    rig.wait(1)
    rig.do("pressure", **{"cell pressure": 35.0})
    assert [text[-19:] for _, text in rig.test.troubles()] == ["check the regulator"]


def varied_run(seed, slip):
    random = Random(seed)
    brittle, qu_kPa = random.random() < 0.6, math.exp(random.uniform(math.log(20), math.log(500)))
    soil = TriaxialTruth(
        qu_kPa=qu_kPa,
        brittle=brittle,
        strain_at_failure_pct=random.uniform(2, 8) if brittle else 20.0,
        seating_gap_mm=random.uniform(0.8, 1.6),
        rate_pct_min=random.uniform(1.0, 1.9),
        ram_friction_N=random.uniform(0, 8),
        load_noise_N=min(random.choice((0.05, 0.15, 0.5)), qu_kPa / 100),
    )
    kPa, rig = random.choice((50.0, 200.0, 600.0)), random.choice(("triaxial-1", "no-gauge"))
    strain_pct = 2.3 + soil.strain_at_failure_pct * (1.4 if brittle else 1.03)
    test = Cell(*slip, 60 * strain_pct / soil.rate_pct_min, *END, rig=rig, soil=soil, kPa=kPa, seed=seed)
    return test, soil, kPa


SLIPS = [SET_UP, (3, "z", 3, "fill", 30, "run"), (3, "fill", 30, "z", 3, "run"), (3, "fill", 30, "run")]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(12))
def test_varied_soils_with_each_slip_of_the_zero(seed):
    test, soil, _ = varied_run(seed, slip := SLIPS[seed % 4])
    assert slip is not SET_UP or (test.alarms, test.asked) == (set(), set())
    assert agrees_with_its_csv(test.rig)
    result = test.mended()
    assert result["warnings"] == [] and agrees_with_its_csv(test.rig)
    assert result["deviator_kPa"] == pytest.approx(soil.qu_kPa, rel=0.02, abs=2)


@pytest.mark.parametrize("first_N", [0, 4.2, 80, 420])
def test_a_wrong_first_reading_of_the_ring_is_not_taken_as_its_zero(first_N):
    rig = QuickRig(QuickRig.new_clock(), "all-by-eye", {}, FIELDS, station(), **{"reading step": 0.25})
    for step in range(13):
        rig.do("typed", value=round(42 + QUICK.resistance_N(step / 4), 1) if step else first_N)
        rig.wait(15)
    (question,) = rig.questions()
    assert rig.result()["deviator_kPa"] is None and "first reading" in question.text
    first = rig.procedure.readings[0]
    assert question.mends[0].changes == first.key
    rig.submit(Edited(edits=(changing(first, typed={"load": 42.0}),), reason="misread"))
    assert_right(rig.result())


def test_a_hose_that_bursts_before_failure_makes_no_quiet_peak():
    (doubt,) = Cell(*SET_UP, 60, "vent", 15, "f").rig.result()["warnings"]
    assert "may be no peak" in doubt
