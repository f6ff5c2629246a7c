"""What a result rests on: other tests, apparatus, its sample, its lab and its signers."""

import datetime
import json
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import example as explicit
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pypdf import PdfReader

from daq.access.affected import resting_on_apparatus, resting_on_test
from daq.access.calculations import sample_values, store_calculation, with_measured
from daq.access.client import Client
from daq.access.corrected_sheets import correct, find_correction
from daq.access.export import ExportOptions, export, lab_options
from daq.access.imports import import_records
from daq.access.samples import sample_offers
from daq.access.signing import amend, sign, to_sign
from daq.access.stored import carried_bytes, find_tests, load_events, reduce_several, reduce_stored
from daq.access.upkeep import check_database
from daq.core.errors import InputError
from daq.core.events import FieldsEntered
from daq.core.origins import Origin, load_origin, stored_origin
from daq.core.wording import Wording
from daq.export.contents import contents_of_test
from daq.kinds import find_kind
from daq.procedures.apparatus import apparatus_used
from daq.procedures.catalogue import procedure_of
from daq.samples.summary import summarise
from daq.station.model import Lab, Station
from daq.store.opening import open_database
from tests.daq.export.examples import KEYS, example, example_record
from tests.daq.export.test_ags import parsed
from tests.daq.jobs.files import ags4, lines_of, register
from tests.daq.kinds.records import record

GS = "specific gravity"
LAB = Lab(name="First Lab", accreditation="UKAS 1")
PEOPLE = {"Ada": {"checks": True}, "Bo Lind": {"role": "lab manager", "approves": True}}


@pytest.fixture
def client(tmp_path):
    with Client.open(tmp_path / "lab.db") as opened:
        yield opened


def store(client, name, **fields):
    return import_records(client, [(Path(f"{name}.csv"), example(name, **fields).record)], again=True)[0].id


def enter(client, test, origins=(), instruments=(), **fields):
    values = {name.replace("_", " "): value for name, value in fields.items()}
    event = FieldsEntered(fields=values, origins=dict(origins), instruments=instruments, reason="a slip")
    client.act(test, procedure_of(load_events(client, test)), event.type, event.data())


def borrow(client, test, name=GS):
    offer = sample_offers(client, reduce_stored(client, test).record.fields, test)[name]
    enter(client, test, {name: offer.origin}, **{name: float(f"{offer.value:.4g}")})


def approve(client, test, station=None):
    for role, by in (("checked", "Ada"), ("approved", "bo  lind")):
        sign(client, to_sign(client, test, role, station).as_read(), by, lab_options(LAB))


def topics(client, test, station=None):
    """Return the topics of a draft's doubts, and those for which a report is to be amended."""
    result = reduce_stored(client, test, station=station).result
    doubts = [each for each in result["findings"] if each["level"] == "doubt"]
    return [[each["topic"] for each in found] for found in (doubts, result["report"]["to_amend"])]


@pytest.fixture
def borrowed(client):
    """Test 2 has taken its Gs from test 1."""
    store(client, "specific-gravity")
    borrow(client, store(client, "bulk-density"))
    assert topics(client, 2) == [[], []]
    return client


CHANGES = {
    "withdrawn": (lambda client: client.withdraw(1, "wrong soil"), "source withdrawn"),
    "changed": (lambda client: enter(client, 1, temperature=60.0), "source changed"),
    "moved": (lambda client: enter(client, 1, sample="S2"), "source changed"),
    "amended": (lambda client: (approve(client, 1), amend(client, 1, "a query")), "source unsettled"),
}


@pytest.mark.parametrize(("change", "topic"), CHANGES.values(), ids=CHANGES)
def test_a_draft_is_doubted_when_its_source_changes(borrowed, change, topic):
    change(borrowed)
    assert topics(borrowed, 2) == [[topic], []]
    assert to_sign(borrowed, 2, "checked").must_be_read


def test_the_doubt_ends_when_the_value_is_taken_again_or_called_assumed(borrowed):
    enter(borrowed, 1, temperature=60.0)
    borrow(borrowed, 2)
    assert topics(borrowed, 2) == [[], []]
    borrowed.withdraw(1, "wrong soil")
    enter(borrowed, 2, Gs_source="assumed")
    assert topics(borrowed, 2) == [[], []] and resting_on_test(borrowed, 1) == []


def test_an_approved_report_stays_and_is_flagged(borrowed):
    approve(borrowed, 2)
    signed = reduce_stored(borrowed, 2).result
    borrowed.withdraw(1, "wrong soil")
    assert topics(borrowed, 2) == [[], ["source withdrawn"]]
    assert reduce_stored(borrowed, 2).result | {"report": None} == signed | {"report": None}
    (found,) = resting_on_test(borrowed, 1)
    assert (found.test.id, found.report_number, found.revision) == (2, signed["report"]["number"], 1)
    assert "withdrawn" in found.changes[0]
    # Until the new revision is approved, the issued report still rests on it.
    amend(borrowed, 2, "its Gs")
    enter(borrowed, 2, specific_gravity=2.6)
    assert len(resting_on_test(borrowed, 1)) == 1
    approve(borrowed, 2)
    assert resting_on_test(borrowed, 1) == [] and not check_database(borrowed.path).problems


def test_a_change_is_followed_through_a_calculation(borrowed):
    sum_ = with_measured(find_kind("phases"), record("phases", KEYS), sample_values(borrowed, KEYS))
    calculation = store_calculation(borrowed, sum_)
    assert not any(topic.startswith("source") for topic in topics(borrowed, calculation)[0])
    borrowed.withdraw(1, "wrong soil")
    assert {"source withdrawn", "source unsettled"} <= set(topics(borrowed, calculation)[0])
    assert [each.test.id for each in resting_on_test(borrowed, 1)] == [2, calculation]


def test_a_source_is_found_by_its_identity_in_another_database(borrowed, tmp_path):
    for test in (1, 2):
        (tmp_path / f"{test}.soilbench").write_bytes(carried_bytes(borrowed, test))
    with Client.open(tmp_path / "other.db") as other:
        other.withdraw(store(other, "specific-gravity"), "it has only the source's number")
        import_records(other, [(tmp_path / f"{test}.soilbench", None) for test in (2, 1)])
        assert topics(other, 2) == [[], []] and resting_on_test(other, 1) == []
        other.withdraw(3, "wrong soil")
        assert topics(other, 2) == [["source withdrawn"], []]
        assert [each.test.id for each in resting_on_test(other, 3)] == [2]


@pytest.mark.parametrize(
    "words",
    [
        "test 1, specific gravity (simulated) (still open); test 3, bulk density; they disagree",
        "calculation 9, ground stress at 4.5 m under 20 kPa",
        "the sample's depth",
    ],
)
def test_the_english_of_older_formats_is_loaded_as_data(words):
    again = load_origin(json.loads(json.dumps(stored_origin(origin := load_origin(words)))))
    assert isinstance(again, Origin) and again == words and again.sources == origin.sources


def test_an_older_origin_is_followed_by_its_number(client):
    gs = reduce_stored(client, store(client, "specific-gravity")).result["specific_gravity"]
    enter(
        client, store(client, "bulk-density"), {GS: "test 1, specific gravity"}, specific_gravity=round(gs, 3)
    )
    client.withdraw(1, "wrong soil")
    assert topics(client, 2)[0] == ["source withdrawn"] and len(resting_on_test(client, 1)) == 1


def with_scale(*calibrations):
    channel = {"instrument": "port", "calibrations": calibrations}
    return Station.model_validate({"channels": {"Scale 1": channel}})


def test_a_calibration_is_doubted_once_corrected_but_not_once_renewed(borrowed):
    first = {"unit": "g", "factor": 1.0, "date": "2020-01-01", "certificate": "C1"}
    copy = {"channel": "Scale 1", "driver": "sics", "calibration": first, "gave": ["temperature"]}
    enter(borrowed, 1, instruments=[copy], temperature=23.0)
    approve(borrowed, 1)
    renewed = first | {"factor": 1.01, "date": datetime.date.today() + datetime.timedelta(1)}
    assert topics(borrowed, 1, with_scale(first, renewed)) == [[], []]
    for station in (with_scale(first | {"factor": 1.1}), with_scale(first, renewed | {"date": "2021-01-01"})):
        assert topics(borrowed, 1, station) == [[], ["apparatus corrected"]]
        assert topics(borrowed, 2, station) == [["source unsettled"], []]
    assert [(each.test.id, each.through) for each in resting_on_apparatus(borrowed, "scale 1")] == [
        (1, None),
        (2, 1),
    ]


def test_a_registered_piece_is_doubted_once_corrected(client):
    piece = {"sort": "ring", "diameter_mm": 50, "height_mm": 20}
    copy = {"channel": "R1", "driver": "", "calibration": None, "gave": ["instruments"], "piece": piece}
    event = FieldsEntered(fields={"instruments": "R1"}, instruments=[copy])
    test = store(client, "bulk-density")
    client.act(test, procedure_of(load_events(client, test)), event.type, event.data())
    assert topics(client, test, Station(apparatus={"R1": piece}))[0] == []
    assert topics(client, test, Station(apparatus={"R1": piece | {"diameter_mm": 63.5}}))[0] == [
        "apparatus corrected"
    ]


def test_only_listed_people_sign_and_the_report_gives_the_role(client, tmp_path):
    station, test = Station(people=PEOPLE), store(client, "water-content")
    with pytest.raises(InputError, match=r"may not check reports\. The station file allows: Ada"):
        sign(client, to_sign(client, test, "checked", station), "Bo Lind", ExportOptions())
    approve(client, test, station)
    export([reduce_stored(client, test)], "pdf", tmp_path / "r.pdf", ExportOptions())
    assert "Bo Lind (lab manager)" in " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())


def test_a_report_with_no_laboratory_needs_the_signers_word(client):
    sign(client, to_sign(client, store(client, "water-content"), "checked"), "Ada", ExportOptions())
    with pytest.raises(InputError, match="no name for the laboratory"):
        sign(client, to_sign(client, 1, "approved"), "Bo", ExportOptions())


def graded(client):
    """Return a sieve test, and a hydrometer test that does not say how much of the sample it stands for."""
    return store(client, "sieve"), store(client, "hydrometer", passing_split_sieve=None, split_sieve=0.075)


def ags_of(client, folder, tests, options=ExportOptions()):  # noqa: B008
    export(reduce_several(client, tests)[0], "ags", folder / "out.ags", options, overwrite=True)
    return parsed((folder / "out.ags").read_text(encoding="ascii"))


@pytest.mark.parametrize("takes_the_share", [False, True])
def test_the_ags_file_gives_the_clay_that_was_signed(client, tmp_path, takes_the_share):
    sieve, hydrometer = graded(client)
    assert "of the specimen" in topics(client, hydrometer)[0]
    assert "of the specimen" not in str(
        summarise(reduce_several(client, [sieve, hydrometer])[0]).result["warnings"]
    )
    if takes_the_share:
        borrow(client, hydrometer, "passing split sieve")
        assert "of the specimen" not in topics(client, hydrometer)[0]
    approve(client, sieve)
    approve(client, hydrometer)
    signed = reduce_stored(client, hydrometer).result
    assert signed["fractions_of"] == (None if takes_the_share else "the specimen")
    for tests in ([sieve, hydrometer], [hydrometer]):
        rows = ags_of(client, tmp_path, tests)["GRAG"]
        (row,) = (row for row in rows if row["GRAG_CLAY"])
        assert row["GRAG_CLAY"] == f"{signed['clay_pct']:.1f}"
        assert len(rows) == (1 if takes_the_share else len(tests))
        assert ("are of the specimen. Its share" in row["GRAG_REM"]) != takes_the_share


def signed_parts(client, folder, test, options):
    """Return all that each export says of an approved test, when its whole project is exported too."""
    reduced, found = reduce_stored(client, test), {}
    for format in ("pdf", "csv", "json", "xlsx", "ags"):
        export([reduced], format, folder / f"one.{format}", options, overwrite=True)
        found[format] = (folder / f"one.{format}").read_bytes()
    found["json"] = json.loads(found["json"])
    del found["json"]["report"]["to_amend"]
    found["xlsx"] = [list(sheet.values) for sheet in load_workbook(folder / "one.xlsx")]
    groups = ags_of(
        client, folder, [each.id for each in find_tests(client) if each.status != "withdrawn"], options
    )
    names = (
        "LOCA_ID",
        "SAMP_TOP",
        "SAMP_REF",
        "SAMP_TYPE",
        "GRAG_CLAY",
        "GRAG_PDEN",
        "GRAG_LAB",
        "GRAG_CRED",
    )
    (row,) = (row for row in groups["GRAG"] if reduced.result["report"]["number"] in row["GRAG_REM"])
    return found | {"project": [groups["TRAN"][0]["TRAN_PROD"], *(row[name] for name in names)]}


def do(client, step, test, number):
    state = find_tests(client, id=test)[0]
    if state.report == "approved" and step in ("value", "depth", "type", "amend"):
        amend(client, test, "a query")
    if step == "withdraw":
        client.withdraw(test, "a query", undo=state.status == "withdrawn")
    elif step == "value":
        enter(
            client, test, **({"temperature": number} if state.kind == GS else {"dry_mass": 750 + 5 * number})
        )
    elif step in ("depth", "type"):
        enter(client, test, **({"depth": number} if step == "depth" else {"sample_type": "u"}))
    elif step == "approve" and state.status == "finished" and state.report != "approved":
        for role in ("checked", "approved"):
            sign(client, to_sign(client, test, role).as_read(), "Cy", ExportOptions(f"Lab {number}"))
    elif step == "repeat":
        store(client, state.kind.replace(" ", "-"))


STEPS = st.tuples(
    st.sampled_from(("withdraw", "value", "depth", "type", "amend", "approve", "repeat")),
    st.sampled_from((1, 2)),
    st.integers(10, 40).map(float),
)


@pytest.mark.long
@settings(max_examples=12, deadline=None)
@explicit(False, [("withdraw", 2, 10.0)], "Other", "")
@explicit(True, [("value", 2, 30.0), ("type", 1, 10.0), ("approve", 2, 10.0)], "", "X")
@given(
    st.booleans(),
    st.lists(STEPS, min_size=1, max_size=5),
    st.text("abc", max_size=4),
    st.text("XY", max_size=2),
)
def test_nothing_done_elsewhere_changes_what_was_signed(takes_the_share, steps, name, accreditation):
    with TemporaryDirectory() as place, Client.open(Path(place) / "lab.db") as client:
        store(client, "specific-gravity")
        _, test = graded(client)
        for field in (GS, "passing split sieve")[: 1 + takes_the_share]:
            borrow(client, test, field)
        approve(client, test)
        signed = signed_parts(client, Path(place), test, lab_options(LAB))
        for step in steps:
            do(client, *step)
        options = lab_options(Lab(name=name, address=name, accreditation=accreditation))
        assert signed_parts(client, Path(place), test, options) == signed


@pytest.mark.parametrize("sample_id", ["X-1", ""])
def test_a_sample_whose_depth_is_corrected_keeps_its_tests(tmp_path, sample_id):
    def job(depth):
        samples = [["BH1", depth, "S1", "U", sample_id], ["BH1", "9.0", "S2", "U", ""]]
        return ags4(samples, [[*samples[0], "Moisture Content"], [*samples[0], "Particle density"]])

    with open_database(tmp_path / "lab.db") as database:
        register(database, job("4.50"))
        approve(client := Client(database), store(client, "water-content"))
        draft = store(client, "specific-gravity")
        assert not register(database, job("5.50")).new_samples
        notes = " ".join(register(database, job("5.50"), update=True).notes)
        signed = reduce_stored(client, 1).result
        assert (
            f"report {signed['report']['number']} needs amending" in notes and "from 4.5 m to 5.5 m" in notes
        )
        assert [line.status for line in lines_of(database)] == ["approved", "to be checked"]
        assert (signed["depth_m"], reduce_stored(client, draft).result["depth_m"]) == (4.5, 5.5)
        assert topics(client, 1) == [[], ["sample corrected"]]
        assert ags_of(client, tmp_path, [1])["SAMP"][0]["SAMP_TOP"] == "4.50"
        amend(client, 1, "the client's depth")
        enter(client, 1, depth=5.5)
        assert topics(client, 1) == [[], []] and not check_database(database.path).problems


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"date": "2024-03-01", "date_received": "05.03.2024"}, "date of the test, 2024-03-01, is before"),
        ({"date_sampled": "2024-03-09", "date_received": "2024-03-05"}, "before the date sampled"),
        ({"date": "2924-03-01"}, "is in the future"),
        ({"washed": "no", "washed_dry_mass": 700.0}, "'washed' is given as no"),
        ({"specimen_depth": 3.0}, "above the top of its sample"),
    ],
)
def test_impossible_dates_and_contradictions_are_doubted(fields, words):
    (found,) = (f for f in example("sieve", **fields).result["findings"] if words in f["text"])
    assert (
        found["level"] == "doubt" and found["topic"] in ("impossible date", "contradiction") and found["name"]
    )


def test_what_is_merely_unstated_is_not_doubted_or_printed():
    reduced = example("sieve", washed_dry_mass=700.0, date="03/04/2024", date_received="2024-03-20")
    assert not {"impossible date", "contradiction"} & {each["topic"] for each in reduced.result["findings"]}
    contents = contents_of_test(reduced, Wording())
    items = (*contents.specimen, *contents.results.details)
    assert [item.cell.text for item in items if item.label == "Washed"] == ["yes"]


def test_a_test_begun_before_its_sample_came_is_doubted(client):
    tomorrow = str(datetime.date.today() + datetime.timedelta(1))
    test = client.start_worksheet("water content", {"fields": {"date received": tomorrow}, "plan": {}})
    assert "impossible date" in topics(client, test)[0]


def test_a_corrected_sheet_becomes_a_change_to_its_test(client):
    test, sheet = store(client, "sieve"), example("sieve", dry_mass=751.0).record
    enter(client, test, operator="Cy")
    approve(client, test)
    retained_g = sheet.columns["retained"].copy()
    repeat = replace(sheet, columns=sheet.columns | {"retained": 1.01 * retained_g})
    retained_g[1] += 1
    sheet = replace(sheet, columns=sheet.columns | {"retained": retained_g})
    assert find_correction(client, repeat, "sieve.csv") is None
    assert (
        find_correction(client, replace(example_record("sieve"), columns=sheet.columns), "sieve.csv") is None
    )
    found = find_correction(client, sheet, "again.csv")
    assert "dry mass 750 → 751" in found.offer and "Row 2: retained 9.3 → 10.3" in found.offer
    correct(client, found, sheet.rows, "two slips")
    result = reduce_stored(client, test).result
    assert result["points"] == find_kind("sieve").reduce(sheet)["points"] and result["operator"] == "Cy"
    assert result["report"]["revision"] == 2 and "again.csv" in result["report"]["replaces"]["changes"][0]
    assert find_correction(client, sheet, "again.csv").is_stored and len(find_tests(client)) == 1


@pytest.mark.parametrize("format", [1, 2])
def test_the_upgrade_indexes_what_older_tests_used(tmp_path, format):
    fixture = Path(__file__).parents[1] / f"fixtures/format-{format}/soilbench.db"
    with Client.open(shutil.copyfile(fixture, tmp_path / "old.db")) as old:
        logs = {test.id: load_events(old, test.id) for test in find_tests(old)}
        users = [test for test in logs if any(used.name == "dial-1" for used in apparatus_used(logs[test]))]
        assert users and [each.test.id for each in resting_on_apparatus(old, "dial-1")] == users
        assert not check_database(old.path).problems
