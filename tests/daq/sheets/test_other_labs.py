"""The usual forms, in the words and arrangements of other labs."""

import pytest

from daq.sheets.reader import reduce_sheet
from tests.daq.sheets.samples import contents, read, refusal, save

TINS = "test;water content\n{};A;B\n{};17;18\n{};43;52\n{};39;47\n"
LOADS = "test,oedometer\n{}\n0,0,0.3\n1,0.2,0.6\n4,0.3,0.7\n"
PLAIN_LOADS = LOADS.format("dial (mm)\ntime (min),25 kPa,50 kPa")


@pytest.mark.parametrize(
    "labels",
    [
        "Can;Mass of container (g);Mass of wet soil + container (g);Mass of dry soil + container (g)",
        "Tare ID;Tare (g);Wet + tare (g);Dry + tare (g)",
        "tin;Weight of empty tin, W1 (g);Weight of tin + wet soil, W2 (g);Tin and dry soil m3 (g)",
        "Dish;Dish (g);Dish + moist soil (g);Dish + oven-dry soil (g)",
        "Kap No;Dara (g);Yaş numune + kap ağırlığı (g);Kuru numune + kap ağırlığı (g)",
    ],
)
def test_a_weighing_is_known_by_what_was_on_the_balance(tmp_path, labels):
    worked_out = "Mass of dry soil (g);22;29\n"
    plain = read(tmp_path, TINS.format("tin number", "tin (g)", "wet (g)", "dry (g)"))
    assert contents(read(tmp_path, TINS.format(*labels.split(";")) + worked_out))[:3] == contents(plain)[:3]


def test_a_difference_is_no_weighing(tmp_path):
    sheet = TINS.format("tin no", "tin (g)", "Wet - tare (g)", "dry (g)")
    assert not read(tmp_path, sheet).has("wet")


@pytest.mark.parametrize(
    "headings",
    [
        "dial (mm)\ntime (min),0 kPa to 25 kPa,25 kPa to 50 kPa",
        "dial (mm)\ntime (min),1/4 bar,1/2 bar",
        "dial (mm)\ntime (min),¼ bar,½ bar",
        "dial (mm)\ntime (min),.25 bar,.5 bar",
        "Dial gauge readings in mm\ntime (min),25 kPa,50 kPa",
        "Deformasyon okuması (mm)\nSüre (dk),25 kPa,50 kPa",
        "Load (kPa),25,50\ntime (min),dial (mm),dial (mm)",
        "Pressure (kPa),25,50\ntime (min),dial (mm),",
        "dial (mm)\nstress (kPa),25,50\ntime (min),,",
        "time (min),25 kPa,50 kPa\n,dial (mm),dial (mm)",
    ],
)
def test_other_headings_over_the_loads(tmp_path, headings):
    assert contents(read(tmp_path, LOADS.format(headings))) == contents(read(tmp_path, PLAIN_LOADS))


def test_root_time_is_no_load(tmp_path):
    sheet = "test,oedometer\ndial (mm)\ntime (min),t^0.5,25 kPa,50 kPa\n0,0,0,0.3\n1,1,0.2,0.6\n4,2,0.3,0.7\n"
    assert contents(read(tmp_path, sheet))[:3] == contents(read(tmp_path, PLAIN_LOADS))[:3]


def test_times_in_quarters_of_a_minute(tmp_path):
    record = read(tmp_path, "test,oedometer\ntime (min),dial (mm)\n0,0\n1/4,1\n½,2\n2 1/4,3\n6¼,4\n")
    assert record.numbers("time").tolist() == [0, 0.25, 0.5, 2.25, 6.25]


def test_settlements_since_each_load_need_no_row_of_noughts(tmp_path):
    sheet = "test,oedometer\ndial (mm)\ntime (min),25 kPa,50 kPa\n1,0.1,0.15\n4,0.2,0.3\n16,0.4,0.6\n"
    result = reduce_sheet(save(tmp_path, sheet)).result
    assert [each["settlement_mm"] for each in result["increments"]] == pytest.approx([0.4, 1.0])


def four_loads(tmp_path, rows):
    sheet = "test,oedometer\ndial (mm)\ntime (min),25 kPa,50 kPa,100 kPa,200 kPa\n"
    return reduce_sheet(save(tmp_path, sheet + rows)).result


@pytest.mark.parametrize("noughts", ["", "0,0,,,\n"])
def test_nor_do_they_when_one_load_begins_near_where_the_last_ended(tmp_path, noughts):
    result = four_loads(tmp_path, noughts + "1,.03,.09,.05,.1\n4,.06,.15,.3,.6\n16,.1,.2,.4,.9\n")
    assert [each["settlement_mm"] for each in result["increments"]] == pytest.approx([0.1, 0.3, 0.7, 1.6])


def test_a_dial_that_was_set_back_under_one_load_is_doubted_without_a_reading_at_time_0(tmp_path):
    result = four_loads(tmp_path, "1,.1,.4,.05,1\n4,.2,.5,.5,1.6\n16,.3,.7,.9,1.9\n")
    assert any(doubt.startswith("Increment 3 starts far from") for doubt in result["warnings"])


@pytest.mark.parametrize(
    "headings",
    [
        "No,Particle size (mm),Retained (%),Cumulative % passing",
        "Sieve No.,Opening (mm),% retained,Total passing (%)",
        "Elek no,Elek açıklığı (mm),Kalan (%),Geçen yüzde (%)",
    ],
)
def test_a_grading_beside_its_sieve_numbers_and_shares(tmp_path, headings):
    record = read(tmp_path, f"test,sieve\n{headings}\n10,2,15,85\n40,0.425,60,25\n")
    assert (
        contents(record)[2]
        == contents(read(tmp_path, "test,sieve\nsize (mm),passing (%)\n2,85\n0.425,25"))[2]
    )
    assert not record.findings


@pytest.mark.parametrize("other", ["Deviator Load", "Tared load", "Kuvvet", "Ram force"])
def test_any_other_load_is_a_rival(tmp_path, other):
    sheet = f"test,unconfined\ndial (mm),Load (kN),{other} (kN)\n0,0.68,0\n1,0.78,0.1\n"
    assert f"'Load (kN)' and '{other} (kN)'" in refusal(tmp_path, sheet)


@pytest.mark.parametrize("row", ["cone,60 g/60°", "cone (g),60", "cone mass (g),60", "cone,60g 60 deg"])
def test_other_names_of_the_light_cone(tmp_path, row):
    assert read(tmp_path, f"test,atterberg\n{row}\n").text("cone") == "60 g"


def test_tins_of_one_point_may_each_have_a_label(tmp_path):
    points = {8: 3836, 10: 3958, 12: 4061, 14: 4086, 16: 4030}
    sheet = "test,proctor\nmould mass (g),2000\nmould volume (cm3),1000\n"
    sheet += "point,mould and soil (g),water content (%)\n"
    sheet += "".join(f"{w}a,{g},{w - 0.6}\n{w}b,{g},{w + 0.6}\n" for w, g in points.items())
    found = reduce_sheet(save(tmp_path, sheet)).result["points"]
    assert [each["water_content_pct"] for each in found] == pytest.approx(list(points))


@pytest.mark.parametrize(("headings", "day"), [("time (h:mm)", ""), ("date,time", "2025-03-04,")])
def test_a_clock_read_to_the_minute(tmp_path, headings, day):
    rows = "".join(f"{day}{clock},{dial}\n" for dial, clock in enumerate(["9:10", "9:11", "9:14", "10:10"]))
    record = read(tmp_path, f"test,oedometer\n{headings},dial (mm)\n{rows}")
    assert record.numbers("time").tolist() == [0, 1, 4, 60]


@pytest.mark.parametrize("form", ["dd.mm.yyyy hh:mm:ss", "(YYYY-MM-DD HH:MM)", "gg.aa.yyyy ss:dd"])
def test_a_row_of_units_may_give_the_form_of_the_stamps(tmp_path, form):
    sheet = f"test,oedometer\ntime,dial\n{form},um\n2025-03-04 09:00,100\n2025-03-04 09:02,300\n"
    assert (
        contents(read(tmp_path, sheet))[2]
        == contents(read(tmp_path, "test,oedometer\ntime (min),dial (um)\n0,100\n2,300\n"))[2]
    )


@pytest.mark.parametrize("heading", ["Load (kPa)", "Yük (kPa)", "Vertical effective stress (kPa)"])
def test_other_names_of_the_stress(tmp_path, heading):
    record = read(tmp_path, f"test,oedometer\nload (kg),{heading},dial (mm)\n1,25,0.1\n2,50,0.2\n")
    assert record.numbers("stress").tolist() == [25, 50]


def test_a_word_in_its_own_right_is_no_slip(tmp_path):
    assert read(tmp_path, "test,oedometer\nSetting,4\nStage,stress (kPa),dial (mm)\n1,25,0.1\n").rows == 1
    assert read(tmp_path, "test,atterberg\nCode,A7\nCore,3\nblows,water content (%)\n25,40\n").rows == 1


def test_several_loads_without_their_stress_say_so(tmp_path):
    rows = "".join(f"{kg},{time},{kg + time / 100}\n" for kg in (1, 2) for time in (0, 1, 4, 16))
    result = reduce_sheet(save(tmp_path, f"test,oedometer\nload (kg),time (min),dial (mm)\n{rows}")).result
    assert any("starts again at row 5" in doubt and "'stress'" in doubt for doubt in result["warnings"])


def test_the_actuator_is_a_rival_of_the_dial(tmp_path):
    sheet = "test,unconfined\nDisplacement (mm),Actuator displacement (mm),load (N)\n0,0,0\n1,3,50\n"
    assert "'Actuator displacement (mm)'" in refusal(tmp_path, sheet)


def test_trials_may_be_numbered_over_an_empty_corner(tmp_path):
    rows = "tin (g),17,18,19\nwet (g),43,52,50\ndry (g),39,47,45\n"
    assert read(tmp_path, f"test,water content\n,1,2,3\n{rows}").numbers("dry").tolist() == [39, 47, 45]


def test_t_in_minutes_is_the_time(tmp_path):
    record = read(tmp_path, "test,oedometer\nT (C),t (min),dial (mm)\n20,0,0\n21,4,1\n")
    assert record.numbers("time").tolist() == [0, 4]
