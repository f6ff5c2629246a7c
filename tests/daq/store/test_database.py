import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest.mock import ANY

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from daq.access import tins
from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.stored import reduce_stored
from daq.access.upkeep import check_database
from daq.core.errors import InputError
from daq.core.paths import beside
from daq.sheets.reader import read_sheet, reduce_record
from daq.store import migrations, schema
from daq.store.carry import carried_bytes
from daq.store.catalogue import find_tests
from daq.store.opening import open_database, stored_format
from tests.processes import soilbench

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
SHEETS = sorted(EXAMPLES.glob("*.csv"))


@pytest.fixture
def logged(lab):
    test = lab.start_oedometer()
    lab.load(test)
    lab.wait(1800)
    return lab


def test_the_migrations_build_the_declared_schema_with_safe_settings(tmp_path):
    with open_database(tmp_path / "new.db") as database, database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        pragmas = ("journal_mode", "synchronous", "user_version")
        assert [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in pragmas] == [
            "wal",
            2,
            schema.FORMAT,
        ]


@pytest.mark.parametrize(
    "statement", ["UPDATE readings SET raw = 0", "DELETE FROM readings", "DELETE FROM events"]
)
def test_the_log_is_append_only(logged, statement):
    with (
        closing(sqlite3.connect(logged.db)) as connection,
        pytest.raises(sqlite3.IntegrityError, match="append-only"),
    ):
        connection.execute(statement)


def spoil_pages(path):
    with path.open("r+b") as file:
        file.seek(8192)
        file.write(b"\xff" * 40_000)


def run_sql(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(statement)

    return change


def foreign(path):
    path.unlink()
    run_sql("CREATE TABLE recipes (name)")(path)


@pytest.mark.long
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (spoil_pages, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: path.write_text("time,dial\n" * 100), "not a database"),
        (foreign, "another program's"),
        (run_sql("PRAGMA user_version = 99"), "newer soilbench"),
    ],
)
def test_what_is_not_ours_or_not_sound_is_refused_untouched(tmp_path, spoil, reason):
    path = tmp_path / "lab.db"
    open_database(path).close()
    spoil(path)
    before = path.read_bytes()
    (tmp_path / "station.toml").touch()
    done = soilbench("record", "--db", path, "--station", tmp_path / "station.toml")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert reason in done.stderr
    with pytest.raises(InputError, match=reason):
        check_database(path)
    with pytest.raises(InputError, match=reason), open_database(path) as database:
        import_records(database, [(SHEETS[0], read_sheet(SHEETS[0]))])
    assert path.read_bytes() == before


def test_check_notices_a_log_that_could_have_been_edited(logged):
    assert check_database(logged.db).problems == []
    run_sql("DROP TRIGGER readings_no_update; UPDATE tests SET status = 'finished'")(logged.db)
    mislisted, edited = check_database(logged.db).problems
    assert "readings_no_update" in edited
    assert "its log says 'open'" in mislisted


@pytest.mark.parametrize("works", [True, False])
def test_a_migration_is_backed_up_first_and_is_all_or_nothing(tmp_path, monkeypatch, works):
    path = tmp_path / "lab.db"
    open_database(path).close()
    present = schema.FORMAT
    (tmp_path / "later").mkdir()
    (tmp_path / "later/next.py").write_text(
        f"from alembic import op\nrevision, down_revision = '{present + 1}', '{present}'\n"
        "def upgrade():\n    op.execute('CREATE TABLE more (x)')\n"
        f"    op.execute('SELECT {1 if works else 'oops'}')\n"
    )
    monkeypatch.setattr(migrations, "VERSIONS", [*migrations.VERSIONS, tmp_path / "later"])
    monkeypatch.setattr(schema, "FORMAT", present + 1)
    if works:
        open_database(path).close()
    else:
        with pytest.raises(InputError, match="oops"):
            open_database(path)
    assert stored_format(path) == present + works
    assert stored_format(beside(path, f"format-{present}.backup")) == present
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(*) FROM sqlite_master WHERE name = 'more'").fetchone() == (
            works,
        )


def test_every_example_sheet_gives_the_same_result_once_stored(tmp_path):
    sheets = [(path, read_sheet(path)) for path in SHEETS]
    with open_database(tmp_path / "lab.db") as database:
        stored = import_records(database, sheets)
        for (_, record), imported in zip(sheets, stored, strict=True):
            assert reduce_stored(database, imported.id).result == {
                "id": imported.id,
                "log": ANY,
                "report": ANY,
                **reduce_record(record).result,
            }
        assert import_records(database, [(Path("renamed.csv"), sheets[0][1])]) == [(1, True, False)]


def test_a_failed_import_stores_nothing(tmp_path):
    (tmp_path / "bad.soilbench").write_text("no")
    with open_database(tmp_path / "lab.db") as database:
        with pytest.raises(InputError, match=r"bad\.soilbench"):
            import_records(database, [(SHEETS[0], read_sheet(SHEETS[0])), (tmp_path / "bad.soilbench", None)])
        assert find_tests(database) == []


def test_a_carried_test_is_the_same_elsewhere_and_cannot_be_taken_up_there(logged, tmp_path):
    carried = tmp_path / "one.soilbench"
    carried.write_bytes(carried_bytes(logged.database, 1))
    shutil.copy(carried, tmp_path / "same.soilbench")
    with open_database(tmp_path / "other.db") as other:
        assert import_records(other, [(carried, None), (tmp_path / "same.soilbench", None)]) == [
            (1, False, False),
            (1, True, False),
        ]
        there, here = reduce_stored(other, 1), reduce_stored(logged.database, 1)
        assert (there.result, there.history, there.instruments) == (
            here.result,
            here.history,
            here.instruments,
        )
        assert there.traces()[0].utc_s.tolist() == here.traces()[0].utc_s.tolist()
        with pytest.raises(InputError, match="cannot be carried on"):
            Client(other).act(1, logged.procedure(1), "loaded")
        logged.wait(600)
        carried.write_bytes(carried_bytes(logged.database, 1))
        assert import_records(other, [(carried, None)]) == [(1, False, True)]
        assert reduce_stored(other, 1).result == reduce_stored(logged.database, 1).result
        assert import_records(other, [(tmp_path / "same.soilbench", None)]) == [(1, True, False)]
        Client(other).act(1, logged.procedure(1), "note", {"text": "at the desk"})
        logged.do(1, "note", text="at the bench")
        carried.write_bytes(carried_bytes(logged.database, 1))
        assert import_records(other, [(carried, None)]) == [(2, False, False)]
        assert [reduce_stored(other, n).history[-1].text for n in (1, 2)] == ["at the desk", "at the bench"]


def test_tins_are_remembered_and_found_and_names_stay_text(lab):
    sample = "'; DROP TABLE tests; --"
    test = lab.client.start_worksheet("water content", {"fields": {"sample": sample, "project": "İZMİR"}})
    lab.do(test, "cells", row=0, cells={"tin number": "Ç7", "tin": 17.31, "wet": 43.52})
    assert tins.remembered_tare(lab.database, "ç7") == 17.31
    assert [(place.test.id, place.row) for place in tins.find_tin(lab.database, "ç7")] == [(test, 0)]
    lab.do(test, "cells", row=0, cells={"dry": 39.86})
    assert tins.find_tin(lab.database, "Ç7") == []
    for _ in range(2):
        lab.do(test, "undone", event=lab.procedure(test).to_undo().key)
    assert tins.remembered_tare(lab.database, "Ç7") is None
    (found,) = find_tests(lab.database, sample=sample)
    assert found.matches("izmir water")
    assert not found.matches("izmir sieve")


def test_no_checkpoint_is_made_while_another_connection_writes(tmp_path):
    with open_database(path := tmp_path / "lab.db", patience_s=0.05, use="recorder") as database:
        before = path.read_bytes()
        with database.writing() as connection:
            # SQLite's own checkpoint would follow 1,000 pages.
            connection.exec_driver_sql("INSERT INTO commands VALUES (1, 0, zeroblob(6000000), '{}')")
        with closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN IMMEDIATE")
            database.checkpoint()
            assert path.stat().st_size == len(before)
        database.checkpoint()
        assert path.stat().st_size > 6_000_000


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) AS id FROM n"


@pytest.mark.parametrize(
    "change",
    [
        f"ALTER TABLE tests RENAME TO was; CREATE VIEW tests AS SELECT was.* FROM was, ({ENDLESS})",
        f"DROP TABLE ledger; CREATE VIEW Ledger AS {ENDLESS}",
        f"CREATE TRIGGER slow AFTER UPDATE ON alembic_version BEGIN SELECT * FROM ({ENDLESS}); END",
    ],
)
def test_a_carried_file_that_would_never_end_is_refused_at_once(tmp_path, change):
    carried = Path(shutil.copy(EXAMPLES.parents[1] / "tests/fixtures/format-2/oedometer.soilbench", tmp_path))
    run_sql(change)(carried)
    with open_database(tmp_path / "lab.db") as database, pytest.raises(InputError, match="a view") as refusal:
        import_records(database, [(carried, None)])
    assert "Export it again" in str(refusal.value)
