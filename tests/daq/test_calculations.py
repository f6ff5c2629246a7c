"""Calculations among a sample's tests: what they take, what they give, and where they must not count."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from daq.access.calculations import as_typed, sample_values, store_calculation, with_measured
from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.jobs import SCHEDULED_KINDS
from daq.access.samples import sample_offers
from daq.access.stored import load_events, reduce_stored
from daq.core.errors import InputError
from daq.core.origins import load_origin
from daq.core.wording import Wording
from daq.export.contents import contents_of_sample, contents_of_test
from daq.kinds import CALCULATION_NAMES, KIND_NAMES, find_kind
from daq.procedures.catalogue import procedure_of
from daq.samples.measured import NAMES
from daq.samples.summary import summarise
from daq.sheets.reader import read_sheet
from daq.sheets.writer import sheet_bytes
from daq.store.opening import open_database
from tests.daq.export.examples import EXAMPLES, KEYS, example, written
from tests.daq.kinds.records import record, result

TESTED = ("specific-gravity", "water-content", "bulk-density", "sieve", "constant-head")


@pytest.fixture
def client(tmp_path):
    with open_database(tmp_path / "lab.db") as database:
        import_records(database, [(EXAMPLES / name, example(name).record) for name in TESTED])
        yield Client(database)


def filled(client, kind, blank=(), **values):
    measured = sample_values(client._database, KEYS)
    return with_measured(find_kind(kind), record(kind, KEYS, **values), measured, blank)


def test_the_list_of_calculations_agrees_with_their_declarations():
    kinds = [find_kind(name) for name in KIND_NAMES]
    assert tuple(kind.name for kind in kinds if kind.calculation) == CALCULATION_NAMES
    assert not set(SCHEDULED_KINDS) & set(CALCULATION_NAMES)
    for kind in kinds:
        entries, choices = (*kind.fields, *kind.columns), {c for e in kind.fields for c in e.choices}
        assert all(entry.measured in ("", *NAMES) and set(entry.when) <= choices for entry in entries)


def test_a_blank_field_takes_what_was_measured_and_a_typed_one_wins(client):
    taken = filled(client, "seepage", head_loss=6, head_drops=10, void_ratio=0.9)
    assert taken.origins == {"k": "test 5, constant head", "specific gravity": "test 1, specific gravity"}
    assert taken.fields["k"] == approx(example("constant-head").result["k_m_s"], rel=1e-3)
    assert taken.fields["void ratio"] == 0.9
    assert "k" not in filled(client, "seepage", ["k"]).fields


def test_a_value_from_tests_that_disagree_is_doubted(client):
    """The example's density specimen is much wetter than its water content test."""
    taken = filled(client, "capillary rise", D10=0.05)
    assert "disagree: void ratio" in find_kind(taken.kind).reduce(taken)["warnings"][0]
    client.withdraw(2, "dried out")
    taken = filled(client, "capillary rise", D10=0.05)
    assert taken.origins == {"void ratio": "test 1, specific gravity; test 3, bulk density"}
    assert find_kind(taken.kind).reduce(taken)["warnings"] == []


def test_phases_takes_no_more_than_it_needs(client):
    assert list(filled(client, "phases").origins) == ["specific gravity", "water content", "dry density"]
    assert list(filled(client, "phases", saturation=100).origins) == ["specific gravity", "dry density"]


def test_an_origin_is_stored_and_reported_until_the_value_is_changed(client):
    test = store_calculation(client, filled(client, "phases", saturation=100))
    contents = contents_of_test(reduce_stored(client._database, test), Wording())
    assert [cell.text for cell in contents.results.tables[-1].rows[0]] == [
        "specific gravity",
        "test 1, specific gravity",
    ]
    assert [word for word, _ in contents.marks] == ["Calculation"] and not contents.statements
    assert as_typed(client._database, test).fields == KEYS | {"saturation": 100}
    seen = procedure_of(load_events(client._database, test))
    client.act(test, seen, "fields", {"fields": {"specific gravity": 2.6}, "reason": "assumed"})
    assert [each["input"] for each in reduce_stored(client._database, test).result["sources"]] == [
        "dry density"
    ]


def test_a_filter_takes_the_grading_curve_unless_one_is_typed(client):
    own = {"size": [10, 1], "filter_passing": [100, 5]}
    test = store_calculation(client, filled(client, "filter", **own))
    stored, points = reduce_stored(client._database, test).record, example("sieve").result["points"]
    assert stored.origins == {"base passing": "test 4, sieve"}
    assert list(stored.numbers("base passing")[2:]) == approx([p["passing_pct"] for p in points], abs=0.05)
    assert as_typed(client._database, test).rows == 2
    assert filled(client, "filter", **own, base_passing=[None, 90]).origins == {}


def test_an_imported_sheet_takes_its_samples_values_too(client):
    sheet = [(EXAMPLES / "a.csv", record("phases", KEYS, saturation=100))]
    (stored,) = import_records(client._database, sheet)
    found = reduce_stored(client._database, stored.id).result
    assert found["void_ratio"] == approx(0.622, abs=0.001) and len(found["sources"]) == 2
    assert import_records(client._database, sheet)[0].known
    with pytest.raises(InputError, match=r"b.csv: With its sample's values: .* saturation"):
        import_records(client._database, [(EXAMPLES / "b.csv", record("phases", KEYS, water_content=40))])


@pytest.mark.parametrize(
    ("kind", "typed"),
    [("phases", {"saturation": 100}), ("filter", {"size": [10, 1], "filter_passing": [100, 5]})],
)
def test_origins_travel_in_a_sheet(client, tmp_path, kind, typed):
    stored = reduce_stored(client._database, store_calculation(client, filled(client, kind, **typed)))
    (path := tmp_path / "sum.csv").write_bytes(sheet_bytes(stored.record))
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(path, read_sheet(path))])
        assert reduce_stored(other, 1).result["sources"] == stored.result["sources"] != []


def test_an_origin_lapses_when_its_value_is_edited_in_the_sheet(client, tmp_path):
    taken = filled(client, "phases", saturation=100)
    text = sheet_bytes(taken).replace(b"gravity,%g" % taken.fields["specific gravity"], b"gravity,2.5")
    (path := tmp_path / "sum.csv").write_bytes(text)
    assert list(read_sheet(path).origins) == ["dry density"]


def test_a_test_says_where_a_value_came_from_until_it_is_changed(client, tmp_path):
    test = import_records(client._database, [(EXAMPLES / "o.csv", example("oedometer").record)])[0].id

    def notes_after(stress, **origins):
        entered = {"fields": {"in-situ stress": stress, "ring mass": 60.0}, "origins": origins, "reason": "x"}
        client.act(test, procedure_of(load_events(client._database, test)), "fields", entered)
        stored = reduce_stored(client._database, test)
        (path := tmp_path / "o.csv").write_bytes(sheet_bytes(stored.record))
        assert read_sheet(path).origins == stored.record.origins
        return [note for note in contents_of_test(stored, Wording()).notes if " is from " in note]

    origin = "calculation 9, ground stress at 4.5 m under 20 kPa"
    told = notes_after(42.5, **{"in-situ stress": origin, "ring mass": "from the balance"})
    assert told == [f"The in-situ stress is from {origin}."] and notes_after(50.0) == []


def test_a_summary_asks_for_tests_only_if_a_class_was_begun():
    specimen = example("undrained-triaxial")
    alone, graded = (
        contents_of_sample([specimen, *more], Wording()) for more in ([], [example("atterberg")])
    )
    assert "Needed" not in str([alone.warnings, alone.notes, graded.warnings]) and "Needed" in graded.notes[0]
    assert not alone.results.headline and graded.results.headline
    assert summarise([specimen]).result["bulk_density_Mg_m3"] == approx(1.967, abs=0.001)


def test_a_simulated_source_marks_the_calculation(client):
    again = example("specific-gravity", simulated="yes").record
    import_records(client._database, [(EXAMPLES, again)])
    taken = filled(client, "phases")
    assert taken.text("simulated") == "yes"
    origin = str(taken.origins["specific gravity"])
    assert origin == load_origin(origin) == "test 6, specific gravity (simulated)"
    assert "özgül ağırlık" in Wording("tr").say(load_origin(origin))


def test_what_was_calculated_never_comes_back_as_measured(client):
    other = KEYS | {"sample": "S2"}
    store_calculation(client, record("phases", other, porosity=40, saturation=100, dry_density=1.6))
    store_calculation(client, record("layered permeability", other, thickness=[1], k=[1e-5]))
    assert list(sample_values(client._database, other)) == ["depth"]
    assert sample_offers(client._database, other, None) == {}
    assert summarise([example("phases")]).result["sources"] == []


def test_exports_keep_a_calculation_out_of_the_samples_results(tmp_path):
    from openpyxl import load_workbook

    tests = [example("water-content"), example("phases")]
    assert b"2.68" not in written(tmp_path, tests, "ags").read_bytes()
    titles = [row[1] for row in load_workbook(written(tmp_path, tests, "xlsx"))["Contents"].values]
    assert titles[1:] == ["Water content", "Phase relations"]


@pytest.mark.parametrize(
    ("z", "place", "offered"),
    [
        (4.5, {}, True),
        (4.9, {}, True),
        (5.1, {}, False),
        (4.4, {}, False),
        (4.5, {"specimen depth": 4.8}, False),
        (4.8, {"specimen depth": 4.8, "sample": "S9"}, True),
        (4.5, {"location": "BH2"}, False),
        (4.5, {"depth": None}, False),
    ],
)
def test_the_oedometer_is_offered_only_the_stress_at_its_own_depth(tmp_path, z, place, offered):
    with open_database(tmp_path / "lab.db") as database:
        ground = record("ground stress", KEYS, z=z, water_table=2, thickness=[8], unit_weight=[20])
        store_calculation(Client(database), ground)
        fields = {name: value for name, value in (KEYS | place).items() if value is not None}
        offer = sample_offers(database, fields, None).get("in-situ stress")
        assert bool(offer) == offered
        if offer:
            assert offer.value == approx(20 * z - 9.81 * (z - 2))
            assert offer.origin == f"calculation 1, ground stress at {z} m"
            doubted = replace(ground, fields=ground.fields | {"location": "BH3"})
            doubted.columns["unit weight"][0] = 2
            store_calculation(Client(database), doubted)
            assert sample_offers(database, fields | {"location": "BH3"}, None) == {}


def test_an_empty_row_is_passed_over_and_a_half_filled_one_is_not():
    gapped = result("ground stress", z=3, thickness=[2, None, 2], unit_weight=[18, None, 1.8])
    assert [cell["row"] for cell in gapped["flagged_cells"]] == [3]
    holed = result("ground stress", z=3, thickness=[2, None, 2], unit_weight=[18, 19, 20])
    assert holed["total_kPa"] is None
    assert holed["warnings"] == ["Row 2: 'thickness' is still to be filled in."]


def test_a_field_of_another_case_is_not_used_and_says_so():
    found = result("surface load", shape="circle", pressure=100, radius=1, length=9, z=[1])
    assert found["points"][0]["added_kPa"] == approx(100 * (1 - 1 / math.sqrt(8)))
    assert "'length' has no part" in found["warnings"][0]


def test_a_refusal_reaches_the_user():
    with pytest.raises(InputError, match="void ratio, porosity"):
        result("phases", void_ratio=0.5, porosity=50)
