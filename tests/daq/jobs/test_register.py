import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import permutations

import pytest
from sqlalchemy.dialects import postgresql
from sqlalchemy.schema import CreateTable

from daq.access import samples
from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.jobs import correct_name, list_samples
from daq.access.samples import sample_offers
from daq.access.signing import sign, to_sign
from daq.access.stored import carried_bytes, load_events, reduce_several, reduce_stored
from daq.core.errors import InputError
from daq.core.sample import SampleKey, Samples
from daq.export.contents import by_sample
from daq.export.options import ExportOptions
from daq.procedures.catalogue import procedure_of
from daq.store.opening import open_database
from daq.store.register import TABLES
from daq.upkeep.check import check_database
from daq.upkeep.restore import restoring
from tests.ags_checker import assert_passes_checker
from tests.daq.export.examples import example_record
from tests.daq.export.test_ags import groups_of, notes_of
from tests.daq.jobs.files import B, D, U, ags4, lines_of, register, saved

JOB = ags4(tests=[[*B, "Moisture Content"], [*D, "Moisture Content"], [*U, "MC + PI"], [*U, "Index suite"]])
AT_1_5 = {"project": "P1", "location": "BH1", "sample": "01", "depth": 1.5}


@pytest.fixture
def database(tmp_path):
    with open_database(tmp_path / "lab.db") as opened:
        yield opened


def store(database, name="water-content", **fields):
    record = example_record(name)
    own = {k: v for k, v in record.fields.items() if k not in (*AT_1_5, "sample type", "description")}
    given = {k.replace("_", " "): v for k, v in fields.items()}
    sheet = database.path.with_name("sheet.csv"), replace(record, fields=own | given)
    return import_records(database, [sheet])[0].id


def change(database, test, **fields):
    changes = {"fields": {k.replace("_", " "): v for k, v in fields.items()}, "reason": "a slip"}
    Client(database).act(test, procedure_of(load_events(database, test)), "fields", changes)


def selected(database, wanted):
    return [test.id for test in samples.tests_of_samples(database, wanted)]


def statuses(database):
    return [line.status for line in lines_of(database)]


def test_a_sample_is_the_same_whatever_order_its_tests_came_in():
    bare, b, d = (SampleKey("P", "BH1", "01", 1.5, code) for code in ("", "B", "D"))
    one, by_id = b._replace(sample="1"), SampleKey(sample_id="X")
    for keys in permutations([bare, b, one]):
        assert [Samples(keys).of(key) for key in (bare, b, one)] == [b, b, one]
    for keys in permutations([bare, b, d]):
        assert Samples(keys).of(bare) == bare
        assert "fits 2 samples (B, D)" in Samples(keys).doubt(bare)
    assert Samples([by_id], [d, b._replace(sample_id="X")]).of(by_id).sample_type == "B"
    # The schedule gave no type, and the lab did.
    assert Samples([b], [bare]).of(b) == bare
    assert Samples([b, d], [bare]).of(b) == b


def test_a_second_import_adds_what_is_new_and_reports_what_differs(database):
    first = register(database, JOB)
    assert (first.new_samples, first.new_scheduled, first.not_run) == (3, 4, {"Index suite": 1})
    again = register(database, JOB)
    assert (again.new_samples, again.new_scheduled, again.differences) == (0, 0, [])
    deeper, named = ["BH1", "3.5", "", "U", "X-3"], [*B[:4], "X-1"]
    later = ags4([[*named, "Clay"], D, deeper], [[*named, "Moisture Content"], [*D, "PSD"]], name="Wharf")
    done = register(database, later)
    assert (done.new_samples, done.new_scheduled) == (0, 1)
    for words in ("project name is 'Wharf'", "line 13: the depth is 3.5", "'MC + PI' is not in the file"):
        assert words in " ".join(done.differences)
    b, _, u = list_samples(database)
    assert (b.key.sample_id, b.details["description"], b.details["project_name"]) == ("X-1", "Clay", "Quay")
    assert (u.key.depth_m, u.details["depth_as_given"]) == (3.0, "3.0")
    register(database, later, update=True)
    u = list_samples(database)[2]
    assert (u.key.depth_m, u.details["depth_as_given"], len(u.lines)) == (3.5, "3.5", 2)
    assert check_database(database.path).problems == []


def test_a_cancelled_test_that_is_asked_for_again_is_reported(database):
    table = "Project,P1\nlocation,sample,depth,test,status\nBH1,01,1.5,PSD,"
    register(database, f"{table}Cancelled", "job.csv")
    assert "registered as 'Cancelled'" in " ".join(register(database, table, "job.csv").differences)
    assert statuses(database) == ["cancelled"]
    register(database, table, "job.csv", update=True)
    assert statuses(database) == ["waiting"]


def test_a_test_on_an_unlisted_sample_stores_nothing(database):
    with pytest.raises(InputError, match="line 17 schedules a test on a sample that is not in SAMP"):
        register(database, ags4([B], [[*D, "PSD"]]))
    assert list_samples(database) == []


def test_a_corrected_name_holds_for_later_imports(database):
    register(database, JOB)
    assert correct_name(Client(database), "index SUITE", ["atterberg"]) == 1
    correct_name(Client(database), "Moisture Content", [])
    assert register(database, JOB.replace("P1", "P2")).not_run == {"Moisture Content": 2}
    assert statuses(database) == ["not run", "not run", "waiting", "waiting"] * 2


def test_a_line_follows_its_test_from_waiting_to_approved(database):
    register(database, JOB)
    client = Client(database)
    form = {"fields": AT_1_5 | {"sample type": "b"}, "plan": {}, "origins": {}}
    begun = client.start_worksheet("water content", form)
    assert statuses(database) == ["running", "waiting", "waiting", "not run"]
    client.act(begun, procedure_of(load_events(database, begun)), "abandoned", {"reason": "spilt"})
    assert statuses(database)[0] == "waiting"
    test = store(database, **AT_1_5, sample_type="B")
    store(database, sample_id="X-3")
    assert statuses(database)[:3] == ["to be checked", "waiting", "waiting"]
    for role, status in (("checked", "to be approved"), ("approved", "approved")):
        sign(database, to_sign(database, test, role).as_read(), "Ada", ExportOptions(), unnamed=True)
        assert statuses(database)[0] == status
    groups = groups_of(database.path.parent, [reduce_stored(database, test)])
    assert (groups["TRAN"][0]["TRAN_STAT"], groups["LNMC"][0]["TEST_STAT"]) == ("Final", "Approved")


def test_a_test_with_no_type_joins_only_if_one_sample_fits(database, tmp_path):
    bare = store(database, "specific-gravity", **AT_1_5)
    typed = store(database, **AT_1_5, sample_type="B")
    assert len(list_samples(database)) == 1
    assert selected(database, {"sample_type": "B"}) == [bare, typed]
    assert "specific gravity" in sample_offers(database, AT_1_5 | {"sample type": "B"}, typed)
    assert len(groups_of(tmp_path, reduce_several(database, [bare, typed])[0])["SAMP"]) == 1
    assert "Test 1: It fits 2 samples (B, D)" in " ".join(register(database, JOB).notes)
    assert "specific gravity" not in sample_offers(database, AT_1_5 | {"sample type": "B"}, typed)
    assert "water content" not in sample_offers(database, AT_1_5 | {"sample type": "D"}, None)
    assert selected(database, {"sample_type": "B"}) == [typed]
    exported = reduce_several(database, [bare, typed])[0]
    assert len(by_sample(exported)) == 2
    assert "Give its sample type" in notes_of(tmp_path, exported)


def test_the_clients_details_are_in_the_log_and_follow_a_correction(database):
    test = store(database, **AT_1_5, sample_type="B")
    register(database, ags4([[*B, "Clay"], [*D, "Sand"]], [[*B, "MC"]]))
    result = reduce_stored(database, test).result
    assert [result[key] for key in ("client", "requested", "description")] == ["Acme", "MC", "Clay"]
    count = len(load_events(database, test))
    register(database, ags4([[*B, "Clay"]]))
    assert store(database, **AT_1_5, sample_type="B") == test
    assert len(load_events(database, test)) == count
    change(database, test, sample_type="D")
    result = reduce_stored(database, test).result
    assert (result["requested"], result["description"], statuses(database)) == (None, "Sand", ["waiting"])
    assert "description" in result["client_supplied"]
    change(database, test, description="Silty sand")
    assert "description" not in reduce_stored(database, test).result["client_supplied"]
    assert check_database(database.path).problems == []


@pytest.mark.parametrize("checked", [False, pytest.param(True, marks=pytest.mark.long)])
def test_another_pc_returns_the_clients_keys_exactly(database, tmp_path, checked):
    register(database, ags4([B, U, ["BH1", "4", "7", "", ""]]))
    mould = {
        "mould_type": "1 litre",
        "retained_on_20_mm": 4.0,
        "specific_gravity": 2.7,
        "Gs_source": "assumed",
    }
    tests = [
        store(database, "proctor", **AT_1_5, **mould),
        store(database, "oedometer", sample_id="X-3", specimen_depth=3.15, condition="undisturbed"),
        store(
            database,
            "atterberg",
            **AT_1_5 | {"sample": "7", "depth": 4.0},
            sample_type="D",
            sieving="natural",
        ),
    ]
    files = [(saved(tmp_path, carried_bytes(database, test), f"{test}.soilbench"), None) for test in tests]
    with open_database(tmp_path / "other.db") as other:
        import_records(other, files)
        groups = groups_of(tmp_path, reduce_several(other, tests)[0], accreditation="UKAS 0000")
    assert [list(row.values()) for row in groups["SAMP"]] == [B, U, ["BH1", "4", "7", "", ""]]
    assert groups["PROJ"] == [{"PROJ_ID": "P1", "PROJ_NAME": "Quay", "PROJ_CLNT": "Acme"}]
    filled = groups["CMPG"][0] | groups["LLPL"][0] | groups["CONG"][0] | groups["TRAN"][0]
    expected = {"CMPG_MOLD": "1 LITRE", "CMPG_200": "4", "CMPG_PDEN": "#2.70", "LLPL_PREP": "Natural"}
    expected |= {
        "SPEC_DPTH": "3.15",
        "CONG_COND": "UNDISTURBED",
        "LLPL_CRED": "UKAS 0000",
        "TRAN_STAT": "Draft",
    }
    assert {name: filled[name] for name in expected} == expected
    if checked:
        assert_passes_checker(tmp_path / "out.ags")


def test_the_register_is_checked_and_restored_with_its_later_rows(tmp_path):
    path, backup = tmp_path / "lab.db", tmp_path / "backup.db"
    with open_database(path) as database:
        register(database, JOB)
    shutil.copy(path, backup)
    with open_database(path) as database:
        register(database, ags4([B], [[*B, "PSD"]]))
        correct_name(Client(database), "Index suite", ["atterberg"])
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE samples SET sample = '1' WHERE sample_type = 'D'")
    assert "samples has 1 rows that were changed" in check_database(path).problems[0]
    with restoring(path, backup) as restoration:
        restoration.carry_out()
    assert check_database(path).problems == []
    with open_database(path) as database:
        assert [(line.key.sample, line.status) for line in lines_of(database)] == [
            (sample, "waiting") for sample in ("01", "01", "01", "", "")
        ]


def test_the_register_has_no_row_numbers_and_fits_postgresql():
    for table in TABLES:
        statement = str(CreateTable(table).compile(dialect=postgresql.dialect()))
        assert "PRIMARY KEY (uid)" in statement
        assert "INTEGER" not in statement
