import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from daq.core.finding import Answer
from daq.core.record import Record
from daq.kinds.oedometer import KIND
from simulators.soil import COLLAPSIBLE, EXPANSIVE, OedometerCell, OedometerTruth
from tests.simulators.clock import SteppedClock

HAND_MIN = np.array([0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
LOGGED_MIN = np.geomspace(0.02, 1440, 90)
FIELDS = {"height": 20.0, "initial void ratio": 1.0}


class Run:
    """A simulated test, written down as the station does."""

    def __init__(self, soil, times_min=HAND_MIN, seed=1):
        self.clock, self.times_min = SteppedClock(), times_min
        self.cell = OedometerCell(self.clock, seed, soil)
        self.cell.deflection_table = ((0.0, 0.0), (1e4, 0.0))
        self.cell.reseat_dial(4.0)
        self.rows, self.stress_kPa, self.state = [], 0.0, "dry"

    def read(self, time_min):
        self.clock.s = self.zero_s + 60 * time_min
        self.rows.append((self.stress_kPa, time_min, self.cell.dial_mm(), self.state))
        return self.rows[-1][2]

    def begin(self):
        self.zero_s = self.clock.s
        self.read(0.0)

    def wait(self, until_min):
        for time_min in self.times_min[(self.times_min > self.rows[-1][1]) & (self.times_min <= until_min)]:
            self.read(time_min)
        return self

    def load(self, *stresses_kPa, minutes=1440):
        for self.stress_kPa in stresses_kPa:
            self.begin()
            self.cell.load(self.stress_kPa)
            self.wait(minutes)
        return self

    def flood(self, minutes=1440):
        self.state = "wet"
        self.begin()
        self.cell.flood()
        return self.wait(minutes)

    def flood_unrecorded(self, until_min=1440):
        self.cell.flood()
        return self.wait(until_min)

    def hold_height(self, minutes=720):
        before_mm, added_min = self.rows[-1][2], 0
        self.flood(0)
        for time_min in np.linspace(0, minutes**0.5, 400)[1:] ** 2:
            if self.read(time_min - added_min) < min(before_mm - 0.005, self.rows[-2][2]):
                self.load(self.stress_kPa * 1.05 + 1, minutes=0)
                added_min = time_min
        return self

    def record(self, marked=True, **fields):
        *numbers, state = zip(*self.rows, strict=True)
        columns = dict(zip(("stress", "time", "dial"), np.array(numbers, dtype=float), strict=True))
        columns |= {"state": np.array(state, dtype=object)} if marked else {}
        fields = {name.replace("_", " "): value for name, value in fields.items()}
        return Record("oedometer", FIELDS | {"initial void ratio": self.cell.truth.e0} | fields, columns)

    def result(self, marked=True, **fields):
        return KIND.reduce(self.record(marked, **fields))


def sheet(text, **fields):
    """Rows of stress, dial and perhaps state, parted by semicolons."""
    rows = [[*row.split(), None][:3] for row in text.split(";")]
    stress, dial, state = zip(*rows, strict=True)
    columns = {"stress": np.array(stress, dtype=float), "dial": np.array(dial, dtype=float)}
    return Record("oedometer", FIELDS | fields, columns | {"state": np.array(state, dtype=object)})


def column(result, key):
    return [increment[key] for increment in result["increments"]]


def doubts(result):
    """But for those on how well the curve fixes pc, which other tests cover."""
    return [doubt for doubt in result["warnings"] if "pc" not in doubt or "wet" in doubt or "flood" in doubt]


def only_doubt(result):
    (doubt,) = doubts(result)
    return doubt


def collapse(times_min=HAND_MIN, soil=COLLAPSIBLE):
    return Run(soil, times_min).load(12.5, 25, 50, 100, 200).flood().load(400, 800, 1600, 400)


def swell():
    return Run(EXPANSIVE).load(12.5).flood().load(25, 50, 100, 200, 400, 800, 1600, 3200)


def constant_volume():
    return Run(EXPANSIVE).load(6.0).hold_height().load(200, 400, 800, 1600, 3200)


def test_a_collapse_stays_out_of_mv_cv_cc_and_pc():
    result, inert = collapse().result(), collapse(soil=replace(COLLAPSIBLE, collapse_pct=0.0)).result()
    assert (result["wetting"]["stress_kPa"], result["wetting"]["strain_pct"]) == approx((200, 5), rel=0.02)
    assert (result["Cc"], result["Cs"]) == approx((COLLAPSIBLE.Cc, COLLAPSIBLE.Cs), rel=0.05)
    for key in ("Cc", "pc_kPa", "pc_pacheco_silva_kPa", "pc_becker_kPa", "pc_oikawa_kPa"):
        assert result[key] == approx(inert[key], rel=0.02)
    assert column(result, "av_m2_MN") == approx(column(inert, "av_m2_MN"), rel=0.03)
    assert column(result, "cv_m2_yr")[4:8] == approx([COLLAPSIBLE.cv_m2_yr] * 4, rel=0.1)
    assert column(result, "state") == ["dry"] * 5 + ["wet"] * 4
    assert (result["swelling_pressure_kPa"], result["warnings"]) == (None, [])


@pytest.mark.parametrize("source", ["dial", "strain", "void ratio"])
def test_the_strain_is_over_the_height_just_before_flooding(source):
    record = sheet("0 0 dry; 50 1; 100 2; 100 3.8 wet; 200 4.8")
    dial = record.columns.pop("dial")
    record.columns[source] = {"dial": dial, "strain": 5 * dial, "void ratio": 1 - dial / 10}[source]
    result = KIND.reduce(record)
    wetting = result["wetting"]
    assert (wetting["strain_pct"], wetting["strain_of_initial_height_pct"]) == approx((10, 9))
    assert column(result, "mv_m2_MN") == approx([1, 20 / 19, 10 / 16.2])


def test_swell_under_load_and_the_pressure_that_undoes_it():
    result = swell().result()
    assert result["wetting"]["strain_pct"] == approx(EXPANSIVE.wetting_strain_pct(12.5), rel=0.02)
    assert result["swelling_pressure_kPa"] == approx(150, rel=0.05)
    assert (result["Cc"], result["swelling_pressure_method"]) == (
        approx(0.25, rel=0.03),
        "loading after swell",
    )
    assert doubts(result) == []


def test_the_pressure_is_interpolated_on_log_stress_and_never_extrapolated():
    rows = "0 0 dry; 10 0.1; 10 -0.9 wet; 100 -0.2"
    assert KIND.reduce(sheet(f"{rows}; 400 0.4"))["swelling_pressure_kPa"] == approx(200)
    assert KIND.reduce(sheet(f"{rows}; 50 -0.3"))["swelling_pressure_kPa"] is None


@pytest.mark.parametrize("fields", [{}, {"wetting": "constant volume"}])
def test_constant_volume(fields):
    result = constant_volume().result(**fields)
    pressure_kPa, first = result["swelling_pressure_kPa"], result["increments"][1]
    assert pressure_kPa == approx(150, rel=0.06)
    assert column(result, "stress_kPa") == [6, 200, 400, 800, 1600, 3200]
    fall = first["void_ratio_start"] - first["void_ratio"]
    assert first["av_m2_MN"] == approx(1000 * fall / (200 - pressure_kPa))
    assert (result["Cc"], doubts(result)) == (approx(0.25, rel=0.03), [])


@pytest.mark.parametrize(
    "held", ["5 0.02 wet; 20 0.02; 45 0.01; 80 0.02", "80 0.02 wet", "5 0 wet; 90 0.04; 80 0.02"]
)
def test_constant_volume_is_seen_in_a_sheet_of_end_readings(held):
    result = KIND.reduce(sheet(f"0 0 dry; 5 0.02; {held}; 100 0.12; 200 0.5"))
    assert (result["swelling_pressure_kPa"], result["wetting"]["method"]) == (80, "constant volume")
    assert column(result, "mv_m2_MN")[1] == approx(1000 * 0.1 / 19.98 / 20)


@pytest.mark.parametrize("times_min", [HAND_MIN, LOGGED_MIN])
@pytest.mark.parametrize("cv_m2_yr", [0.5, 4, 30])
def test_the_flooding_of_an_ordinary_test_is_one_increment(times_min, cv_m2_yr):
    clay = OedometerTruth(cv_m2_yr=cv_m2_yr, pc_kPa=20.0)
    result = Run(clay, times_min).load(50, minutes=2).flood().result()
    (plain,) = Run(clay, times_min).load(50).result()["increments"]
    assert (result["wetting"], column(result, "cv_m2_yr")) == (None, [approx(plain["cv_m2_yr"], rel=0.08)])


@pytest.mark.parametrize(
    ("soil", "stress_kPa"), [(EXPANSIVE, 12.5), (replace(COLLAPSIBLE, cv_m2_yr=200.0), 200)]
)
def test_an_early_flooding_that_moves_the_soil_is_a_wetting(soil, stress_kPa):
    result = Run(soil).load(stress_kPa, minutes=4).flood().result()
    assert result["wetting"]["strain_pct"] == approx(soil.wetting_strain_pct(stress_kPa), rel=0.3)


@pytest.mark.parametrize("times_min", [HAND_MIN, LOGGED_MIN, np.append(HAND_MIN[:3], np.arange(1, 1441))])
def test_a_collapse_that_nobody_recorded_is_queried_and_kept_out(times_min):
    run = Run(COLLAPSIBLE, times_min).load(12.5, 25, 50, 100).load(200, minutes=240)
    record = run.flood_unrecorded().load(400, 800).record(marked=False)
    result = KIND.reduce(record)
    assert "Was the cell flooded then?" in only_doubt(result)
    assert (result["wetting"], result["Cc"]) == (None, None)
    (question,) = KIND.questions(record)
    answer = Answer(question.topic, question.place, question.remedies[0].name)
    result = KIND.reduce(replace(record, answers=(answer,)))
    assert result["Cc"] == approx(COLLAPSIBLE.Cc, rel=0.06)
    assert result["wetting"]["strain_pct"] == approx(COLLAPSIBLE.wetting_strain_pct(200), rel=0.1)


@pytest.mark.parametrize("step_mm", [0.001, 0.01])
def test_creep_that_keeps_its_pace_near_pc_is_no_wetting(step_mm):
    time_min = np.append(0, LOGGED_MIN)
    dial = 0.1 * (time_min > 0) + 0.4 * np.log10(1 + time_min / 300)
    columns = {"stress": np.full(91, 100.0), "time": time_min, "dial": (dial / step_mm).round() * step_mm}
    assert not any(
        "wetting" in doubt for doubt in KIND.reduce(Record("oedometer", FIELDS, columns))["warnings"]
    )


def test_a_peat_is_within_the_ranges():
    fields = {"specific gravity": 1.3, "initial void ratio": 26.0, "initial water content": 2000.0}
    assert not any(entry.range_problem(fields[entry.name]) for entry in KIND.fields if entry.name in fields)
    result = KIND.reduce(sheet("0 0; 2.5 0.2; 5 0.5; 10 2; 20 5; 40 8; 80 11", **fields))
    assert (result["Cc"], result["warnings"]) == (approx(27 * 0.15 / math.log10(2)), [])


def test_a_stress_repeated_with_a_change_of_height_is_queried():
    assert "on wetting" in only_doubt(collapse().result(marked=False))
    rows = "0 0; 12 0.02; 25 0.05; 50 0.15; 100 0.6; 200 1.2; 200 {}; 400 {}; 800 {}"
    result = KIND.reduce(sheet(rows.format(2.2, 2.8, 3.4)))
    assert "from row 7" in only_doubt(result)
    assert result["Cc"] is None
    assert KIND.reduce(sheet(rows.format(1.27, 1.87, 2.47)))["warnings"] == []


@pytest.mark.parametrize("flooded_min", [0, 2])
def test_swelling_under_the_first_load_is_queried_and_gives_no_cv_or_forecast(flooded_min):
    run = Run(EXPANSIVE, LOGGED_MIN).load(12.5, minutes=flooded_min).flood_unrecorded()
    assert column(run.result(False, last_increment="running"), "forecast") == [None]
    result = run.load(25, 50, 100, 200, 400, 800, 1600, 3200).result(marked=False)
    assert "swelled under a load" in only_doubt(result)
    assert (column(result, "cv_m2_yr")[0], column(result, "mv_m2_MN")[0]) == (None, None)


@pytest.mark.parametrize("times_min", [HAND_MIN, LOGGED_MIN])
@pytest.mark.parametrize("by_mm", [-0.3, 0.2])
def test_a_knock_is_not_called_a_wetting(times_min, by_mm):
    run = Run(OedometerTruth(), times_min).load(50).load(100, minutes=120)
    run.cell.knock(by_mm)
    assert "as if knocked" in " ".join(warnings := run.wait(1440).result(marked=False)["warnings"])
    assert not any("swelled" in doubt or "on wetting" in doubt for doubt in warnings)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (Run(EXPANSIVE).load(12.5).flood(30).record(), "still moving"),
        (Run(COLLAPSIBLE).load(100).load(200, minutes=15).flood().record(), "still settling"),
        (Run(EXPANSIVE).load(6.0).hold_height(40).record(), "may be too low"),
        (sheet("0 0 dry; 5 0; 5 -0.3 wet; 60 -0.1; 90 0", wetting="constant volume"), "may be too high"),
        (sheet("0 0 dry; 25 0.1; 50 0.2; 100 1.5 wet; 200 2.1"), "as the load changed"),
        (sheet("0 0 dry; 25 0.1; 25 0.5 wet; 50 0.7 dry"), "Row 4 is marked dry"),
        (sheet("0 0 dry; 25 .1; 50 .15; 100 .2; 100 1.2 wet; 200 1.8; 400 2.4; 800 3"), "meets the wet"),
    ],
)
def test_doubts_name_their_cause(record, words):
    assert any(words in doubt for doubt in KIND.reduce(record)["warnings"])


@pytest.mark.parametrize("times_min", [HAND_MIN, LOGGED_MIN])
def test_a_knock_during_the_wetting_is_doubted(times_min):
    run = Run(COLLAPSIBLE, times_min).load(200).flood(60)
    run.cell.knock(0.2)
    assert "counts in the wetting strain" in only_doubt(run.wait(1440).result())


def test_a_step_that_mixes_load_and_water_is_left_out():
    result = KIND.reduce(sheet("0 0 dry; 6 .02; 12 .05; 25 1.5 wet; 50 1.6; 100 2.2; 200 2.8; 400 3.4"))
    assert (column(result, "mv_m2_MN")[2], result["Cc"]) == (None, approx(0.06 / math.log10(2)))


def test_the_curve_has_two_branches_and_its_lines_lie_on_the_readings():
    record = collapse().record()
    result = KIND.reduce(record)
    figures = KIND.figures(record, result)
    drawn = {series.label: series for series in figures[0].series}
    voids, wetting = column(result, "void_ratio"), result["wetting"]
    assert drawn["Dry"].y == approx(voids[:5])
    assert drawn["Wet"].y == approx([wetting["void_ratio"], *voids[5:]])
    assert drawn["Flooding"].y == approx([voids[4], wetting["void_ratio"]])
    assert drawn["Virgin line"].y[-1] == approx(voids[7], abs=0.002)
    groups = list(dict.fromkeys(figure.group for figure in figures))
    assert groups[5:8] == ["increment 5", "wetting", "increment 6"]


@pytest.mark.parametrize("run", [collapse, swell, constant_volume])
def test_a_test_under_way_is_quiet_and_gives_no_early_answer(run):
    record = run().record(last_increment="running", status="open")
    final = KIND.reduce(record)
    flooded = int((record.columns["state"] == "wet").argmax())
    for rows in (flooded + more for more in (0, 1, 2, 5, 15, 16, 24, 60, 400)):
        result = KIND.reduce(part := record.first_rows(rows))
        json.dumps(result, allow_nan=False)
        assert doubts(result) == []
        assert KIND.figures(part, result)[0].key == "compression"
        assert result["swelling_pressure_kPa"] in (None, final["swelling_pressure_kPa"])
        assert (result["wetting"] or {}).get("strain_pct") in (None, final["wetting"]["strain_pct"])
