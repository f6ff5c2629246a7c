"""Standards: their names, their limits, and the sums that they change."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from analysis.water import density_g_cm3
from daq.access.standards import foreseen_deviations
from daq.core.errors import InputError
from daq.core.finding import Place, Results, asked
from daq.core.kind import GS_SOURCE
from daq.core.record import Override
from daq.core.reduced import ReducedTest
from daq.kinds import KIND_NAMES, find_kind
from daq.parts.compression.readings import FAILURE_POINT
from daq.profiles import profiles
from daq.profiles.standards import standard_for
from daq.samples.summary import summarise
from daq.station.load import parse_station
from tests.daq.export.examples import logged_grading
from tests.daq.kinds.records import EXAMPLES, example, flagged, notes, record, reduce, result, warns
from tests.daq.sheets.samples import read

STANDARDS = [(kind, standard) for kind, profile in profiles().items() for standard in profile.standards]


def named(made, standard):
    return replace(made, fields=made.fields | {"standard": standard})


def deviates(reduced, *words):
    """One deviation for each of the words, in their order, and no other."""
    assert len(reduced["deviations"]) == len(words), reduced["deviations"]
    return all(word in said for word, said in zip(words, reduced["deviations"], strict=True))


@pytest.mark.parametrize(
    ("kind", "written", "meant"),
    [
        ("unconfined", "ASTM D2166/D2166M-16", "ASTM D2166"),
        ("unconfined", "astm d 2166", "ASTM D2166"),
        ("unconfined", "BS EN ISO 17892-7:2018", "ISO 17892-7"),
        ("unconfined", "TS 1900-2 Madde 5.3", "TS 1900-2"),
        ("unconfined", "ASTM D21660", None),
        ("oedometer", "TS EN ISO 17892", "ISO 17892-5"),
        ("oedometer", "EN ISO 17892 Part 5: 2017", "ISO 17892-5"),
        ("oedometer", "ASTM D2435/D2435M-11(2020) Method B", "ASTM D2435 method B"),
        ("oedometer", "ASTM D2435 B", "ASTM D2435 method B"),
        ("oedometer", "ASTM D2435-04b", "ASTM D2435"),
        ("oedometer", "ASTM D2435 Method A", "ASTM D2435 method A"),
        ("oedometer", "ASTM D2435-04a", "ASTM D2435"),
        ("oedometer", "ASTM D2435 with a seating load", "ASTM D2435"),
        ("oedometer", "ASTM D2435 method A, D4546 method B", "ASTM D2435 method A"),
        ("sieve", "BS 1377:2022 Part 2", "BS 1377-2:2022"),
        ("sieve", "BS 1377-2:1990, ISO 17892-1:2014+A1:2022", "BS 1377-2"),
        ("oedometer", "BS 1377-2:2022", "BS 1377-2:2022"),
        ("oedometer", "BS1377:1990 Part 5", "BS 1377-5"),
        ("atterberg", "BS 1377: Part 2: 1990", "BS 1377-2"),
        ("atterberg", "TS EN ISO 17892-12", "ISO 17892-12"),
        ("atterberg", "ISO 17892-1", None),
        ("atterberg", "CEN ISO/TS 17892-12:2004", None),
        ("hydrometer", "ASTM D6913 / D7928", "ASTM D7928"),
    ],
)
def test_names_as_labs_write_them(kind, written, meant):
    standard = standard_for(kind, written)
    assert (standard and standard.name) == meant


def test_each_standard_is_known_by_its_own_name_and_is_in_the_manual():
    manual = (EXAMPLES.parent / "standards.md").read_text(encoding="utf-8")
    for kind, standard in STANDARDS:
        assert standard_for(kind, standard.name) is standard
        assert standard.name.removeprefix("ASTM ") in manual


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.text(max_size=40))
def test_any_name_is_kept_as_it_is(text):
    assert result("water content", standard=text or None)["standard"] == (text or None)


@pytest.mark.parametrize(
    ("kind", "standard"), [pytest.param(k, s, id=f"{k}, {s.name}") for k, s in STANDARDS if s.limits]
)
def test_limits_alone_move_no_number_and_a_test_may_still_be_empty(kind, standard):
    made = example(kind)
    empty = replace(made, fields=made.fields | {"status": "open"}, columns={})
    assert reduce(named(empty, standard.name))["standard"] == standard.name
    question = asked("slip", Place(), "Slip?", "Was it a slip?", map(Results, find_kind(kind).result_groups))
    assert reduce(replace(named(made, standard.name), findings=(question,)))
    if not standard.options:
        plain, checked = reduce(made), reduce(named(made, standard.name))
        changed = {key for key in plain if plain[key] != checked[key]} - {"findings"}
        assert changed <= {"standard", "deviations", "notes", "flagged_cells", "rate_range_pct_min"}


def test_a_standard_that_is_unknown_or_for_another_test_is_said_to_be():
    unknown, other = (reduce(named(example("unconfined"), name)) for name in ("JIS A 1216", "ASTM D2435"))
    assert notes(unknown, "limits of JIS A 1216 were not checked") and not unknown["warnings"]
    assert warns(other, "does not cover the unconfined test") and flagged(other) == [(None, "standard")]


def squeezed(standard, height=76, diameter=38, rate=1.0, **more):
    strain_pct = np.arange(7.0)
    load = [0, 50, 85, 105, 112, 104, 90]
    fields = {"standard": standard, "height": height, "diameter": diameter, **more}
    return result("unconfined", **fields, time=strain_pct / rate, dial=strain_pct * height / 100, load=load)


def test_the_unconfined_limits():
    sound = squeezed("ASTM D2166")
    assert deviates(sound) and notes(sound, "for want of a value: largest grain")
    assert deviates(squeezed("ASTM D2166", 58, 20), "20 mm, where ASTM D2166 asks for 30 mm or more.", "2.9")
    assert deviates(squeezed("ASTM D2166", largest_grain=5), "3.8 mm at most")
    assert deviates(squeezed("ASTM D2166", 150, 72, largest_grain=12))
    assert deviates(squeezed("ASTM D2166", rate=0.2), "0.2 %/min", "20 min")
    assert deviates(squeezed("ISO 17892-7", rate=0.7), "1 %/min to 2 %/min (an unconfirmed limit)")


def test_a_standards_limit_takes_the_place_of_the_usual_doubt():
    assert (
        len(squeezed(None, 70, rate=3)["warnings"]) == len(squeezed("TS 1900-2", 70, rate=3)["warnings"]) == 2
    )
    astm, iso = squeezed("ASTM D2166", 70, rate=3), squeezed("ISO 17892-7", 70)
    assert deviates(astm, "height over", "strain rate") and deviates(iso)
    assert astm["warnings"] == iso["warnings"] == []
    slow = [squeezed(name, rate=0.7, status="open")["rate_range_pct_min"] for name in (None, "ISO 17892-7")]
    assert slow == [[0.5, 2], [1, 2]]


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ([5, 12, 25, 50, 100, 25, 50, 100, 200, 50], ()),
        ([25, 50, 200, 400], ("before it: 4,",)),
        ([25, 50, 100, 25, 150], ("before it: 1.5,",)),
    ],
)
def test_loads_double_and_that_is_known_before_the_test(loads, words):
    planned = record("oedometer", standard="ASTM D2435", height=20, diameter=50, stress=loads)
    assert deviates({"deviations": find_kind("oedometer").foreseen_deviations(planned)}, *words)
    run = replace(planned, columns=planned.columns | {"strain": np.log10(loads)})
    assert deviates(reduce(run), *words)


def consolidating(standard, **fields):
    """Terzaghi's curve with t50 of 4 min and Cc of 0.2, then a creep that grows with the load."""
    times = np.append(0, np.geomspace(0.1, 1440, 45))
    m = np.pi * (np.arange(200) + 0.5)[:, None]
    share = np.append(0, (1 - (2 / m**2 * np.exp(-(m**2) * 0.197 * times / 4)).sum(0))[1:])
    columns, start_mm = {"stress": [], "time": [], "dial": []}, 0.0
    for step in range(1, 6):
        primary_mm = 2 * math.log10(2) * step - start_mm
        dial = start_mm + primary_mm * share + 0.008 * step * np.log10(np.maximum(times / 22, 1))
        for name, values in zip(columns, (np.full(len(times), 25.0 * 2**step), times, dial), strict=True):
            columns[name] += list(values)
        start_mm = dial[-1]
    given = {"standard": standard, "height": 20, "diameter": 60, "initial_void_ratio": 1, **fields}
    return result("oedometer", **given, **columns)


def test_method_b_draws_the_curve_through_the_ends_of_primary():
    usual, b = consolidating("ASTM D2435"), consolidating("ASTM D2435 B", height_for_cv="start")
    assert b["Cc"] == approx(0.2, rel=0.006) and usual["Cc"] == approx(0.2 * 1.024, rel=0.002)
    last = b["increments"][-1]
    assert last["primary_strain_pct"] == approx(50 * math.log10(2), abs=0.05)
    assert last["casagrande"]["drainage_path_mm"] == approx((20 - last["casagrande"]["d50"]) / 2)
    assert last["mv_m2_MN"] == usual["increments"][-1]["mv_m2_MN"]
    assert notes(b, "'height for cv' is taken as d50") and "end of primary" in b["method"]
    assert deviates(b)


def test_method_b_without_times_says_what_it_did():
    table = {"stress": [0, 25, 50, 100], "dial": [0, 0.1, 0.3, 0.6]}
    reduced = result("oedometer", standard="ASTM D2435 B", height=20, diameter=60, **table)
    assert deviates(reduced, "no readings against time: 2") and notes(reduced, "takes the last reading")
    assert "end of primary" not in reduced["method"]


def test_what_an_oedometers_table_knows_is_reported():
    table = {"stress": [5, 25, 50, 100], "dial": [1, 1.1, 1.3, 1.6]}
    plain = result("oedometer", height=20, **table)
    assert (plain["seating_load_kPa"], plain["flooded"], plain["deflection_corrected"]) == (5, None, False)
    assert plain["increments"][-1]["height_mm"] == approx(19.4)
    more = result(
        "oedometer", height=20, **table, deflection=[0, 0, 0, 0.1], state=["dry", "wet", None, None]
    )
    assert (more["flooded"], more["deflection_corrected"]) == ("in increment 2", True)


@pytest.mark.parametrize(("size", "least_g"), [(0.6, 100), (6.3, 300), (20, 2000), (50, 25_000)])
def test_the_least_mass_for_the_largest_grain(size, least_g):
    def sieved(mass_g):
        table = {"size": [75, size, "pan"], "retained": [0, 10, mass_g - 10]}
        return result("sieve", standard="ISO 17892-4", dry_mass=mass_g, **table)

    assert deviates(sieved(least_g)) and deviates(sieved(least_g - 1), f"{least_g} g or more")


def test_masses_that_do_not_balance_are_one_deviation_on_their_cell():
    table = {"size": [2, 0.075, "pan"], "retained": [50, 30, 15]}
    reduced = result("sieve", standard="ASTM D6913", dry_mass=100, **table)
    assert deviates(reduced, "sieving: 5 %", "30 g") and not reduced["warnings"]
    assert flagged(reduced) == [(3, "retained")]


@pytest.mark.parametrize(
    ("standard", "scale", "fines_pct", "gravel_pct"),
    [("ASTM D6913", "USCS", 12, 20), ("ISO 17892-4", "ISO/AGS", 10, 40), ("BS 1377-2", "BS/MIT", 10, 40)],
)
def test_a_report_has_one_scale_and_names_it(standard, scale, fines_pct, gravel_pct):
    made = record("sieve", standard=standard, size=[20, 4.75, 2, 0.075, 0.063], passing=[100, 80, 60, 12, 10])
    for reduced in (reduce(made), summary(made)):
        (parts,) = reduced["fractions"]
        assert (parts["scale"], parts["gravel_pct"]) == (scale, approx(gravel_pct))
        assert reduced["fines_pct"] == approx(fines_pct) and scale in reduced["fraction_scale"]


def summary(*records):
    return summarise([ReducedTest(find_kind(each.kind), each, reduce(each), list) for each in records]).result


def settled(**fields):
    given = {"standard": "ASTM D7928", "hydrometer": "152H", "dry_mass": 50, "specific_gravity": 2.65}
    return result("hydrometer", **given | fields, time=[2, 30], reading=[40, 30], temperature=[20, 25])


@pytest.mark.parametrize("blank", [{"zero_correction": 5}, {"blank_readings": "20: 5"}])
def test_the_quadratic_offset(blank):
    """The blank falls from 5 at 20 C by 0.01248 x 5 + 0.00795 x (625 - 400) = 1.85115."""
    reduced = settled(**blank)
    assert [each["passing_pct"] for each in reduced["points"]] == approx([70, 2 * (30 - 5 + 1.85115)])
    assert deviates(reduced, "change of temperature: 5") and "0.00795" in reduced["method"]
    # That is what the water's own expansion comes to.
    assert (density_g_cm3(20.0) - density_g_cm3(25.0)) / 0.0006226 == approx(1.85115, rel=0.01)


def test_a_measured_correction_is_not_replaced_and_the_fines_are_weighed():
    reduced = settled(composite_correction=5, dry_mass=14)
    assert reduced["points"][1]["corrected_g_L"] == 25 and "0.00795" not in reduced["method"]
    assert deviates(reduced, "mass of fines: 14 g")


def limits(standard, read, threads=(20.0, 20.4), by="blows", **fields):
    slope = -20 if by == "blows" else 20
    water = [50 + slope * math.log10(each / (25 if by == "blows" else 10)) for each in read]
    table = {by: [*read, *[None] * len(threads)], "water_content": [*water, *threads]}
    return record(
        "atterberg", standard=standard, limit=["LL"] * len(read) + ["PL"] * len(threads), **table, **fields
    )


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (limits("ASTM D4318", [18, 25, 32]), ()),
        (limits("ASTM D4318", [18, 32]), ("trials by cup: 2",)),
        (limits("ASTM D4318", [16, 18, 32]), ("blows: 2",)),
        (limits("ASTM D4318", [18, 25, 32], (20.0, 24.0)), ("plastic limits: 4 %",)),
        (limits("ASTM D4318", [18, 25, 32], (20.0,)), ("tins for the plastic limit: 1",)),
        (limits("ASTM D4318", [16, 20, 24], by="penetration"), ("asks for none",)),
        (limits("ASTM D4318 Method B", [24, 25]), ()),
        (limits("BS 1377-2", [18, 25, 32], (20.0, 20.8)), ("0.5 % at most",)),
        (limits("ISO 17892-12", [7, 9, 12, 15], by="penetration", cone="60 g"), ()),
        (limits("ISO 17892-12", [6, 9, 12], by="penetration", cone="60 g"), ("fall cone: 3", "6 mm")),
    ],
)
def test_the_atterberg_limits(made, words):
    reduced = reduce(made)
    assert deviates(reduced, *words) and not reduced["warnings"]


def test_the_60_g_cone_is_read_on_log_penetration_and_is_the_only_method_named():
    reduced = reduce(limits("ISO 17892-12", [7, 9, 12, 15], by="penetration", cone="60 g"))
    assert reduced["liquid_limit_pct"] == approx(50)
    assert "60 g" in reduced["method"] and "cup" not in reduced["method"] and "80 g" not in reduced["method"]


def test_the_liquidity_index_of_the_part_under_425_um():
    water = record("water content", tin=[10], wet=[138], dry=[110])

    def index(standard, passing=None):
        made = limits(standard, [18, 25, 32], (20.0, 20.0), named={"passing 0.425 mm": passing})
        return summary(water, made)["liquidity_index"]

    assert index(None, 80) == index("ASTM D4318", 80) == approx((28 - 20) / 30)
    assert index("BS 1377-2", 80) == index("ISO 17892-12", 80) == approx((35 - 20) / 30)
    assert index("BS 1377-2") is None


@pytest.mark.parametrize("name", [name for name in KIND_NAMES if not find_kind(name).calculation])
def test_each_kind_with_a_gs_can_say_where_it_came_from(name):
    fields = find_kind(name).fields
    assert (GS_SOURCE in fields) == any(entry.name == "specific gravity" for entry in fields)


def test_a_gs_is_never_taken_to_be_measured_or_assumed():
    def source(**fields):
        return result("proctor", fields)["specific_gravity_source"]

    assert source(**{"specific gravity": 2.7}) is source(**{"Gs source": "measured"}) is None
    assert source(**{"specific gravity": 2.7, "Gs source": "assumed"}) == "assumed"


def test_a_sheets_own_labels_that_look_like_the_new_fields_are_passed_over(tmp_path):
    head = "test,oedometer\nheight (mm),20\nCondition,good\nInstrument,Frame 3\nSeating load,2 weights\n"
    made = read(tmp_path, head + "Hanger,Standard\n\nstress (kPa),dial (mm)\n0,0\n25,0.1\n")
    assert made.fields == {"height": 20}
    twice = read(tmp_path, "test,sieve\nStandard,D421\nStandard,D422\n\nsize (mm),passing (%)\n2,50\n")
    assert twice.fields == {"standard": "D421; D422"}


@pytest.mark.parametrize(
    ("line", "said"), [('odometer = "x"', "oedometer"), ('sieve = "ASTM D2166"', "is for another test")]
)
def test_the_station_files_defaults_are_checked(tmp_path, line, said):
    with pytest.raises(InputError, match=f"standards.*{said}"):
        parse_station(f"[standards]\n{line}\n", tmp_path / "station.toml")


def hardening(kind, standard, **fields):
    """The stress still rises at 20 % strain, and it is 131 kPa at 15 %."""
    strain_pct = np.arange(21.0)
    load = 131 * (strain_pct / 15) ** 0.4 * math.pi * 38**2 / 4000 / (1 - strain_pct / 100)
    given = {"standard": standard, "height": 76, "diameter": 38, "strain_limit": 20, **fields}
    return record(kind, **given, time=strain_pct, dial=strain_pct * 0.76, load=load)


def test_a_typed_strain_limit_does_not_overrule_d2166():
    free, held = (reduce(hardening("unconfined", name)) for name in (None, "ASTM D2166"))
    assert (free["qu_kPa"], held["qu_kPa"]) == approx((147, 131), abs=0.5)
    assert deviates(held) and notes(held, "'strain limit' is taken as 15, as the standard has it")


@pytest.mark.parametrize(
    ("kind", "standard", "fields"),
    [
        ("unconfined", "ASTM D2166", {}),
        ("undrained triaxial", "ASTM D2850", {"cell_pressure": 100}),
        ("undrained triaxial", "ISO 17892-8", {"cell_pressure": 100}),
    ],
)
def test_a_failure_point_chosen_past_the_standards_strain_is_a_deviation(kind, standard, fields):
    made = replace(
        hardening(kind, standard, **fields), overrides=(Override(FAILURE_POINT, 19.0, "Ada", "Why"),)
    )
    assert any("strain at failure: 18 %" in each for each in reduce(made)["deviations"])


@pytest.mark.parametrize(
    ("kind", "standard", "fields", "words"),
    [
        ("proctor", "ASTM D698", {"effort": "standard"}, ()),
        (
            "proctor",
            "ASTM D698",
            {"effort": "modified"},
            ("effort: modified, where ASTM D698 asks for standard",),
        ),
        ("proctor", "ASTM D1557", {"effort": "standard"}, ("asks for modified (an unconfirmed limit)",)),
        ("sand cone", "ASTM D1556", {}, ()),
    ],
)
def test_another_method_than_the_standards_is_a_deviation(kind, standard, fields, words):
    made = named(example(kind), standard)
    made = replace(made, fields=made.fields | fields)
    assert deviates(reduce(made), *words)
    assert deviates({"deviations": find_kind(kind).foreseen_deviations(made)}, *words)


def test_a_balloon_is_no_sand_cone_and_a_sinker_is_no_hydrometer():
    hole = {"volume_before": [100], "volume_after": [1100], "soil_from_hole": [1900], "water_content": [12]}
    assert deviates(result("sand cone", standard="ASTM D1556", volume_by="balloon", **hole), "balloon")
    for standard in ("ASTM D7928", "ASTM D422"):
        assert deviates(reduce(named(logged_grading(20).record, standard)), "hydrometer: sinker")


def test_a_typed_temperature_correction_overrules_d7928_only_as_a_deviation():
    used, unused = (
        settled(temperature_correction=1, **{name: 5}) for name in ("zero_correction", "composite_correction")
    )
    assert deviates(used, "change of temperature", "typed temperature correction: 2")
    assert deviates(unused, "change of temperature")


def held_for(standard, hours, readings=(8, 8, 8), **fields):
    table = {"stress": [], "time": [], "dial": []}
    for step, (held_h, count) in enumerate(zip(hours, readings, strict=True)):
        time_min = np.geomspace(60 * held_h, 0.25, count)[::-1]
        table["stress"] += [50 * 2**step] * count
        table["time"] += list(time_min)
        table["dial"] += list(0.3 * (step + time_min / (time_min + 5)))
    return result("oedometer", standard=standard, height=20, diameter=60, **table, **fields)


def test_method_a_holds_each_load_for_whole_days_and_times_two():
    assert deviates(held_for("ASTM D2435 Method A", (24, 72.5, 23), (8, 1, 8)))
    assert deviates(
        held_for("ASTM D2435 A", (24, 30, 24)), "24 h: 6 h, where ASTM D2435 method A asks for 2 h at"
    )
    assert deviates(held_for("ASTM D2435 A", (24, 1, 24)), "24 h: 23 h")
    assert deviates(held_for("ASTM D2435 A", (24, 24, 24), (1, 8, 1)), "against time: 1, where")
    assert deviates(held_for("ASTM D2435 A", (24, 24, 3), (1, 1, 8), status="open", last_increment="running"))
    assert deviates(held_for("ASTM D2435", (24, 1, 24)))


def test_one_reading_with_a_time_does_not_meet_method_b():
    assert deviates(held_for("ASTM D2435 B", (4, 4, 4), (8, 1, 8)), "no readings against time: 1, where")


@pytest.mark.parametrize(("hold_h", "words"), [(24, ()), (8, ("24 h: 16 h",))])
def test_a_hold_that_is_not_of_whole_days_is_known_before_the_test(hold_h, words):
    fields = {"standard": "ASTM D2435 A", "height": 20, "diameter": 60}
    form = {"fields": fields, "plan": {"loads": "25 50 100", "hold": hold_h}}
    assert deviates({"deviations": foreseen_deviations("oedometer", form)}, *words)


def test_the_limits_that_have_been_confirmed_are_not_called_unconfirmed():
    said = [
        settled(composite_correction=5, dry_mass=14)["deviations"][0],
        *reduce(limits("BS 1377-2", [18, 25, 32], (20.0, 20.8)))["deviations"],
        *reduce(limits("ASTM D4318 B", [25]))["deviations"],
        *held_for("ASTM D2435 B", (4, 4, 4), (8, 1, 8))["deviations"],
    ]
    assert len(said) == 4 and not any("unconfirmed" in each for each in said)
