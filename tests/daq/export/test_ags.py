import csv
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.core.errors import InputError
from daq.core.reduced import Issued
from daq.export.ags.dictionary import OPENING_GROUPS, headings
from daq.export.ags.syntax import ascii_text, value_text
from daq.export.ags.transfer import ags_bytes
from daq.export.files import export
from daq.export.options import ExportOptions
from daq.export.progress import Progress
from daq.kinds import TEST_NAMES, find_kind
from tests.ags_checker import assert_passes_checker, standard_dictionary
from tests.daq.export.examples import (
    AWKWARD_NAMES,
    NAMES,
    example,
    logged,
    logged_grading,
    overridden,
    written,
)

EDITIONS = ("4.1.1", "4.0.4")
OF_TESTS = [group for name in TEST_NAMES if (ags := find_kind(name).ags) for group in ags.groups]
GROUPS = {group.name: group for group in (*OPENING_GROUPS, *OF_TESTS)}


@cache
def parsed(text):
    groups = {}
    for label, *cells in filter(None, csv.reader(text.splitlines())):
        if label == "GROUP":
            rows = groups[cells[0]] = []
        elif label == "HEADING":
            names = cells
        elif label == "DATA":
            rows.append(dict(zip(names, cells, strict=True)))
    return groups


def groups_of(folder, reduced_tests, **options):
    return parsed(written(folder, reduced_tests, "ags", **options).read_text(encoding="ascii"))


def notes_of(folder, reduced_tests):
    return " ".join(export(reduced_tests, "ags", folder / "noted.ags", ExportOptions()).notes)


@pytest.mark.long
@pytest.mark.parametrize("edition", EDITIONS)
def test_the_checker_passes_every_kind_with_awkward_text(tmp_path, edition):
    text = {
        "location": 'Şişli "A", kuyu',
        "description": 'Yağlı, "ıslak"\nkil; İÇÖÜ 砂',
        "sample_type": "U+ÖZ",
    }
    reduced_tests = [
        *(example(name, **text) for name in NAMES),
        example("oedometer-wetting", sample="S3"),
        *(example("water-content", sample=name, sample_type=None) for name in AWKWARD_NAMES),
        overridden(example("unconfined", condition="remoulded", failure_mode="plastic"), "failure point"),
        example("atterberg", non_plastic="yes", sample="S2", sample_id="X-2"),
        logged_grading(),
    ]
    groups = groups_of(tmp_path, reduced_tests, ags_edition=edition, lab_name='Çığ "Lab"')
    assert_passes_checker(tmp_path / "out.ags")
    assert set(GROUPS) - set(groups) == (set() if edition == "4.1.1" else {"LUCT"})
    assert groups["TRAN"][0]["TRAN_AGS"] == edition
    assert groups["LOCA"][0]["LOCA_ID"] == 'Sisli "A", kuyu'
    assert {row["SAMP_REF"] for row in groups["SAMP"]} >= set(AWKWARD_NAMES)
    assert sum(row["GRAT_TYPE"] == "BY" for row in groups["GRAT"]) > 20


@pytest.mark.parametrize("edition", EDITIONS)
def test_types_and_units_are_the_standard_dictionarys(edition):
    """The checker takes them from the file itself, so it would not notice."""
    rows = parsed(standard_dictionary(edition))["DICT"]
    standard = {(row["DICT_GRP"], row["DICT_HDNG"]): (row["DICT_DTYP"], row["DICT_UNIT"]) for row in rows}
    unused = set() if edition == "4.1.1" else {"LUCT"}
    ours = {(g, h.name): (h.type, h.unit) for g in set(GROUPS) - unused for h in headings(GROUPS[g], edition)}
    assert ours == {key: standard.get(key) for key in ours}


def test_results_are_under_their_headings(tmp_path):
    oedometer, unconfined = example("oedometer-timed"), example("unconfined")
    groups = groups_of(tmp_path, [oedometer, unconfined, example("atterberg")], ags_edition="4.0.4")
    for row, increment in zip(groups["CONS"], oedometer.result["increments"], strict=True):
        assert float(row["CONS_INCF"]) == increment["stress_kPa"]
        assert float(row["CONS_INCE"]) == pytest.approx(increment["void_ratio"], abs=0.005)
        assert float(row["CONS_CVRT"]) == pytest.approx(increment["taylor"]["cv_m2_yr"], abs=0.05)
        assert float(row["CONS_CVLG"]) == pytest.approx(increment["casagrande"]["cv_m2_yr"], abs=0.05)
    assert (groups["CONG"][0]["TEST_STAT"], groups["TRAN"][0]["TRAN_STAT"]) == ("Draft, Simulated", "Draft")
    assert [groups["TRIT"][0][name] for name in ("TRIT_CELL", "TRIT_DEVF", "TRIT_CU")] == ["0", "38", "19"]
    assert [groups["LLPL"][0][name] for name in ("LLPL_LL", "LLPL_PL", "LLPL_PI")] == ["35", "18", "17"]


def test_wetting_is_under_its_headings(tmp_path):
    groups = groups_of(tmp_path, [example("oedometer-wetting")])
    (test,) = groups["CONG"]
    assert (test["CONG_SATH"], test["CONG_SPRS"]) == ("-4.1", "150")
    dry, wet = groups["CONS"][:2]
    assert "Flooded after" in dry["CONS_REM"]
    assert float(wet["CONS_IVR"]) - float(dry["CONS_INCE"]) == pytest.approx(0.041 * 1.75, abs=0.002)


def test_the_cone_and_the_oversize_are_stated_and_a_sieving_is_not_guessed(tmp_path):
    cone, sieve = example("atterberg"), example("sieve")
    typed = [point | {"retained_g": None} for point in sieve.result["points"]]
    groups = groups_of(
        tmp_path,
        [
            replace(cone, result=cone.result | {"cone": "60 g"}),
            replace(sieve, result=sieve.result | {"points": typed}),
            example("proctor", oversize=19.0, specific_gravity=2.7),
        ],
    )
    assert groups["LLPL"][0]["LLPL_CONE"] == "60g/60deg"
    assert {row.get("GRAT_TYPE", "") for row in groups["GRAT"]} == {""}
    assert "Corrected for 19 % oversize" in groups["CMPG"][0]["CMPG_REM"]


def test_a_samples_sieve_and_hydrometer_make_one_grading_split_at_the_ags_sizes(tmp_path):
    groups = groups_of(tmp_path, [example("sieve"), example("hydrometer")])
    (grading,) = groups["GRAG"]
    assert {row["GRAT_TYPE"] for row in groups["GRAT"]} == {"DS", "HY"}
    # 41.7 g of 750 g stays on the sieves down to 2 mm.
    assert grading["GRAG_GRAV"] == "5.6"
    assert sum(float(grading[f"GRAG_{p}"]) for p in ("GRAV", "SAND", "SILT", "CLAY")) == pytest.approx(
        100, abs=0.2
    )


def test_sizes_that_round_alike_are_given_once(tmp_path):
    sieve = example("sieve")
    first, *rest = sieve.result["points"]
    points = [first, first | {"diameter_mm": first["diameter_mm"] - 1e-4}, *rest]
    groups = groups_of(tmp_path, [replace(sieve, result=sieve.result | {"points": points})])
    assert len(groups["GRAT"]) == len(points) - 1


@pytest.mark.parametrize(
    ("reduced_tests", "message"),
    [
        (
            lambda: [example("sieve", location=None, depth=None)],
            r"has no location \(LOCA_ID\), depth \(SAMP_TOP\)",
        ),
        (
            lambda: [replace(example("sieve", project=None), id=4)],
            r"test 4 \(sieve\) has no project \(PROJ_ID\)",
        ),
        (lambda: [example("sieve"), example("sieve", project="P2")], "one project"),
        (lambda: [example("sieve", sample="Ş1"), example("sieve")], "would both be 'S1'"),
        (lambda: [example("sieve", sample_id="A"), example("sieve", sample_id="A", depth=9.0)], "SAMP_ID"),
        (lambda: [logged()], "no group for a log test"),
    ],
)
def test_keys_that_are_missing_or_would_mix_samples_up_are_refused(tmp_path, reduced_tests, message):
    with pytest.raises(InputError, match=message):
        written(tmp_path, reduced_tests(), "ags")
    assert not list(tmp_path.iterdir())


def test_the_user_is_told_what_was_left_out_blank_or_changed(tmp_path):
    test = example("water-content", sample_type=None, location="Çukur", depth=0.0)
    notes = notes_of(tmp_path, [test, test, logged()])
    for words in (
        "no group for test 7 (log)",
        "no sample type (SAMP_TYPE)",
        "'Çukur' as 'Cukur'",
        "reference '2'",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("value", "type", "text"),
    [
        (0.0012, "3SF", "0.00120"),
        (1234.0, "2SF", "1200"),
        (9.96, "2SF", "10"),
        (3e-5, "2SF", "0.000030"),
        (2.5, "0DP", "3"),
        (-0.001, "2DP", "0.00"),
        (9.96e-8, "1SCI", "1.0E-07"),
    ],
)
def test_numbers_match_their_type(value, type, text):
    assert value_text(value, type) == text


@settings(derandomize=True, deadline=None)
@given(st.text())
def test_any_text_becomes_one_line_of_ascii(text):
    assert ascii_text(text).isascii()
    assert ascii_text(text).isprintable()


def test_a_particle_density_is_called_measured_only_beside_its_test(tmp_path):
    measured = example("specific-gravity")
    proctor = example("proctor", specific_gravity=measured.result["specific_gravity"])

    def remarks(*reduced_tests):
        return groups_of(tmp_path, reduced_tests)["CMPG"][0]["CMPG_REM"]

    assert "measured on this sample" in remarks(measured, proctor)
    assert "may have been assumed" in remarks(proctor)
    assert "may have been assumed" in remarks(example("specific-gravity", sample="S2"), proctor)
    assert "may have been assumed" in remarks(measured, example("proctor", specific_gravity=2.9))


def test_a_pipettes_points_join_the_sieves_and_a_hydrometers_then_stand_alone(tmp_path):
    pipette = example("pipette", split_sieve=0.075, passing_split_sieve=None)
    groups = groups_of(tmp_path, [example("sieve"), pipette, example("hydrometer")])
    types = [
        {r["GRAT_TYPE"] for r in groups["GRAT"] if r["SPEC_REF"] == g["SPEC_REF"]} for g in groups["GRAG"]
    ]
    assert sorted(map(sorted, types)) == [["DS", "PP"], ["HY"]]


def test_the_pretreatment_the_least_mass_and_the_temperature_are_stated(tmp_path):
    def grading(*tests):
        (row,) = groups_of(tmp_path, tests)["GRAG"]
        return row["GRAG_PRET"], row["GRAG_SUFF"]

    treated = example("hydrometer", pretreatment="Hydrogen peroxide")
    assert grading(example("sieve")) == ("", "")
    assert grading(example("sieve", standard="ISO 17892-4"), treated) == ("Hydrogen peroxide", "Y")
    assert grading(example("sieve", standard="ISO 17892-4", largest_grain=63.0)) == ("", "N")
    for edition in EDITIONS:
        groups = groups_of(tmp_path, [example("oedometer", temperature=21.5)], ags_edition=edition)
        assert {row["CONS_TEMP"] for row in groups["CONS"]} == {"21.5"}
        assert "CONS_TEMP is that of the whole test" in groups["CONG"][0]["CONG_REM"]


def test_an_approved_test_keeps_the_rows_that_it_was_signed_with():
    rows = {"CONG": [{"CONG_TYPE": "OEDOMETER"}], "CONS": [{"CONS_INCN": 1}]}
    signed = replace(example("oedometer", temperature=21.5), issued=Issued(b"", {}, (), {"4.1.1": rows}))
    (row,) = parsed(ags_bytes([signed], ExportOptions(), Progress())[0].decode())["CONS"]
    assert (row["CONS_INCN"], row["CONS_TEMP"]) == ("1", "")
