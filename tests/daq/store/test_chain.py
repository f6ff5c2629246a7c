"""Any change to a log is found, and placed."""

import json
import random
import shutil
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import pytest
from pypdf import PdfReader

from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.samples import sample_tests
from daq.access.stored import carried_bytes, find_tests, load_log, reduce_stored
from daq.access.tins import find_tin
from daq.access.upkeep import check_database
from daq.core.errors import InputError
from daq.core.events import Note, Started
from daq.core.version import software
from daq.procedures.plain_log import PlainLog
from daq.store.append import append_events, append_rows, create_test, event_row
from daq.store.opening import open_database, read_database
from tests.files import FORMAT_1, format_1, result_in, tamper, unguarded
from tests.processes import soilbench

# In the fixture, test 1 is an oedometer and test 2 a press.
LOAD = "stream_id = (SELECT id FROM streams WHERE test_id = 2 AND role = 'load')"
LAST_LOAD = f"{LOAD} AND elapsed_us = (SELECT max(elapsed_us) FROM readings WHERE {LOAD})"
LOAD_HEAD = f"(SELECT id FROM heads WHERE series = 'readings' AND {LOAD})"
LAST_EVENT = "id = (SELECT max(id) FROM events WHERE test_id = 1)"


@pytest.fixture(scope="module")
def sealed(tmp_path_factory):
    open_database(path := format_1(tmp_path_factory.mktemp("sealed"))).close()
    return path


@pytest.fixture
def db(sealed, tmp_path):
    return shutil.copy(sealed, tmp_path / "lab.db")


@pytest.mark.parametrize(
    ("change", "test", "place"),
    [
        (f"UPDATE readings SET raw = raw * 1.5 WHERE {LOAD}", 2, "changed, from"),
        (f"UPDATE readings SET raw = 7.25 WHERE {LAST_LOAD}", 2, "and is now 7.25"),
        (f"UPDATE readings SET raw = 'much' WHERE {LAST_LOAD}", 2, "Readings of load: 1 changed"),
        (f"UPDATE readings SET utc_us = utc_us + 1 WHERE {LAST_LOAD}", 2, "Readings of load: 1 changed"),
        (f"DELETE FROM readings WHERE {LAST_LOAD}", 2, "Readings of load: 1 removed"),
        (
            f"INSERT INTO readings SELECT stream_id, 9e8, utc_us, raw FROM readings WHERE {LAST_LOAD}",
            2,
            "1 added, from 900.0 s",
        ),
        (f"DELETE FROM blocks WHERE head_id = {LOAD_HEAD} AND number > 2", 2, "the seal is broken after"),
        (f"DELETE FROM heads WHERE id = {LOAD_HEAD}", 2, "the seal is broken after 0.0 s"),
        ("UPDATE faults SET code = 'overload'", 1, "Faults of dial"),
        (
            "UPDATE events SET data = replace(data, '50.0', '60.0') WHERE id = 4",
            1,
            "Event 4 (loaded) has been changed",
        ),
        ("UPDATE events SET \"by\" = 'Can' WHERE id = 2", 1, "Event 2 (planned) has been changed"),
        ("UPDATE events SET software = 'soilbench 9' WHERE id = 2", 1, "Event 2 (planned) has been changed"),
        (f"DELETE FROM events WHERE {LAST_EVENT}", 1, "(override) has been removed"),
        ("UPDATE events SET id = 9999 WHERE id = 3", 1, "out of order from event 3"),
        (
            "INSERT INTO events VALUES (NULL, 1, 'k', 0, 0, 'note', '', '{\"text\": \"x\"}', '', 3)",
            1,
            "(note) has been added",
        ),
        (
            "UPDATE heads SET tail = '1' WHERE test_id = 1 AND series = 'events'",
            1,
            "seal of its events is broken",
        ),
    ],
)
def test_a_change_is_placed_by_check_and_doubted_in_the_result(db, change, test, place):
    tamper(db, change)
    problems = check_database(db).problems
    assert place in problems[0]
    assert all(problem.startswith(f"Test {test}: ") for problem in problems)
    result = result_in(db, test)
    assert any("has been altered" in warning and place in warning for warning in result["warnings"])
    assert result["log"]["digest"] is None
    assert result_in(db, 3)["log"]["problems"] == []


def test_a_whole_test_that_is_removed_is_missed(db):
    tamper(db, "".join(f"DELETE FROM {table} WHERE test_id = 7;" for table in ("events", "streams", "heads")))
    tamper(db, "DELETE FROM tests WHERE id = 7")
    assert check_database(db).problems == [
        "It holds 6 tests, but 7 were stored. These numbers are missing: 7."
    ]


@pytest.mark.long
def test_the_doubt_reaches_every_report_and_the_test_is_not_carried(db, tmp_path):
    tamper(db, f"UPDATE readings SET raw = raw * 1.5 WHERE {LOAD}")
    for name in ("out.pdf", "out.ags", "out.csv"):
        assert soilbench("export", 2, "--db", db, "--output", tmp_path / name).returncode == 0
    assert "altered" in PdfReader(tmp_path / "out.pdf").pages[0].extract_text().lower()
    assert "Altered" in (tmp_path / "out.ags").read_text()
    assert "has been altered" in (tmp_path / "out.csv").read_text("utf-8")
    with read_database(db) as database, pytest.raises(InputError, match="has been altered"):
        carried_bytes(database, 2)


@pytest.mark.parametrize(
    "change",
    [
        f"DELETE FROM events WHERE {LAST_EVENT}",
        # The chain is cut back to match, which needs no hash to be worked out.
        f"""DELETE FROM events WHERE {LAST_EVENT};
        DELETE FROM blocks WHERE head_id = 1 AND number = (SELECT blocks FROM heads WHERE id = 1);
        UPDATE heads SET blocks = blocks - 1,
            link = (SELECT link FROM blocks WHERE head_id = 1 ORDER BY number DESC LIMIT 1) WHERE id = 1""",
        f"""DELETE FROM readings WHERE {LAST_LOAD};
        UPDATE heads SET tail = substr(tail, 1, length(tail) - 24) WHERE id = {LOAD_HEAD}""",
    ],
)
def test_logging_on_does_not_cover_up_a_change(db, change):
    tamper(db, change)
    with open_database(db) as database, database.writing() as connection:
        append_events(connection, 1, [event_row(Note(text="later").stamped(1e6, 2e9))])
        stream = connection.exec_driver_sql(f"SELECT stream_id FROM readings WHERE {LOAD}").scalar()
        append_rows(connection, "readings", [(stream, 10**10 + n, 0, 1.0) for n in range(100)])
    assert check_database(db).problems


def plain_log(path, batches):
    started = Started(kind="log", fields={}, key="a").stamped(0.0, 1.0)
    with open_database(path) as database:
        with database.writing() as connection:
            create_test(connection, PlainLog([started]).header(), [started], ["value"])
            for batch in batches:
                append_rows(connection, "readings", batch)
        return load_log(database, 1)


def test_the_digest_does_not_depend_on_how_rows_were_committed_or_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.store.append._ROWS_AT_ONCE", 50)
    chance = random.Random(3)
    rows = [(1, 1000 * n, 10**15 + n, chance.choice([-0.0, 1, chance.random()])) for n in range(700)]
    cuts = sorted(chance.sample(range(700), 30))
    overlapping = [
        rows[max(0, start - 3) : end] * 2 for start, end in zip([0, *cuts], [*cuts, 700], strict=True)
    ]
    at_once, in_parts = plain_log(tmp_path / "a.db", [rows]), plain_log(tmp_path / "b.db", overlapping)
    assert at_once.seal == in_parts.seal
    assert (len(at_once.seal.digests), in_parts.streams["value"].raw.tolist()) == (
        1,
        [row[3] for row in rows],
    )
    late = plain_log(tmp_path / "c.db", [rows[::2], rows[1::2]])
    assert (late.seal.problems, late.readings) == ((), 700)


def test_a_long_stream_is_doubted_without_fetching_its_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.store.verify._LONG", 100)
    rows = [(1, 1000 * n, 10**15 + n, (n - 200) / 7) for n in range(700)]
    with monkeypatch.context() as patched:
        patched.setattr(
            "daq.store.verify.compare_rows", lambda series, *_: [] if series == "faults" else 1 / 0
        )
        assert plain_log(tmp_path / "a.db", [rows]).streams["value"].raw.tolist() == [row[3] for row in rows]
    tamper(tmp_path / "a.db", "UPDATE readings SET raw = raw + 1e-6 WHERE elapsed_us = 5000")
    assert "1 changed" in result_in(tmp_path / "a.db", 1)["log"]["problems"][0]


def test_a_migrated_log_says_since_when_and_is_the_same_in_any_database(db, tmp_path):
    old = format_1(tmp_path)
    before = old.read_bytes()
    unsealed, migrated = result_in(old, 1)["log"], result_in(db, 1)["log"]
    assert (old.read_bytes(), unsealed["sealed_since_utc"]) == (before, None)
    assert datetime.fromisoformat(migrated["sealed_since_utc"]).timestamp() == pytest.approx(
        time.time(), abs=3600
    )
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(FORMAT_1 / "oedometer.soilbench", None)])
        carried = reduce_stored(other, 1).result["log"]
    assert len({(log["identity"], log["digest"]) for log in (unsealed, migrated, carried)}) == 1


@pytest.mark.long
def test_the_log_says_which_software_wrote_each_part_and_an_earlier_digest_is_still_found(db):
    reported = result_in(db, 2)["log"]["digest"]
    with open_database(db) as database:
        Client(database).withdraw(2, "a trial")
        Client(database).withdraw(2, "no trial after all", undo=True)
    log = result_in(db, 2)["log"]
    assert [part["software"] for part in log["written_by"]] == ["soilbench 0.1.0", software()]
    assert log["digest"] != reported
    assert (
        "is test 2, with 2 later events" in soilbench("check", "--db", db, "--digest", reported[:16]).stdout
    )
    refused = soilbench("check", "--db", db, "--digest", "0" * 64, "--json")
    assert (refused.returncode, json.loads(refused.stdout)["sound"]) == (1, False)
    assert "mistyped" in refused.stderr and "has problems" not in refused.stderr


def test_sealing_does_not_clear_what_format_1_could_tell(tmp_path):
    tamper(old := format_1(tmp_path), "INSERT INTO packs VALUES (1, 5, x'00')")
    assert "Test 1: Readings of dial: the seal is broken" in check_database(old).problems[0]


def test_a_terminal_of_format_1_cannot_add_unsealed_events(db):
    columns = 'test_id, "key", elapsed_us, utc_us, type, "by", data'
    with closing(sqlite3.connect(db)) as connection, pytest.raises(sqlite3.IntegrityError, match="upgraded"):
        connection.execute(
            f"INSERT OR IGNORE INTO events ({columns}) VALUES (5, 'k', 0, 0, 'finished', '', '{{}}')"
        )


@pytest.mark.long
@pytest.mark.parametrize("test", [1, 5])
def test_one_bad_test_stops_no_other_and_can_be_withdrawn(db, tmp_path, test):
    tamper(db, f"DELETE FROM events WHERE id = (SELECT min(id) FROM events WHERE test_id = {test})")
    shown = soilbench("show", test, "--db", db)
    assert (shown.returncode, shown.stderr.count("\n")) == (1, 1)
    with read_database(db) as database:
        assert find_tin(database, "12") == []
        assert sample_tests(database, {"project": "Köprü", "location": "BH-1", "sample": "B-2", "depth": 4.5})
    export = "export", "--project", "Köprü", "--db", db, "--output", tmp_path / "all.json", "--force"
    partly = soilbench(*export)
    assert (partly.returncode, f"Cannot export test {test}." in partly.stderr) == (1, True)
    assert len(json.loads((tmp_path / "all.json").read_bytes())) == 4
    assert soilbench("withdraw", test, "--db", db, "--reason", "its log is broken").returncode == 0
    assert soilbench(*export).returncode == 0
    verdict = check_database(db)
    assert (verdict.problems, verdict.notes[0][:18]) == ([], f"Test {test} (withdrawn)")
    with read_database(db) as database:
        assert [found.id for found in find_tests(database, status="withdrawn")] == [test]


@pytest.mark.parametrize("event", ["id = 4", "id = (SELECT max(id) FROM events)"])
def test_a_carried_file_of_format_1_with_an_event_missing_is_refused(tmp_path, event):
    carried = shutil.copy(FORMAT_1 / "oedometer.soilbench", tmp_path / "one.soilbench")
    tamper(carried, f"DELETE FROM events WHERE {event}")
    with open_database(tmp_path / "new.db") as database:
        with pytest.raises(InputError, match="lacks part of its log"):
            import_records(database, [(carried, None)])
        assert find_tests(database) == []


def logs_of(path):
    """By SQLite alone, so that it shares no mistake with what it checks."""
    queries = (
        "SELECT id FROM tests",
        'SELECT test_id, "key", type, elapsed_us, utc_us, "by", data FROM events ORDER BY test_id, id',
        "SELECT coalesce(software, '') FROM events ORDER BY test_id, id",
        *(
            f"SELECT test_id, role, t.* FROM {t} t JOIN streams ON id = stream_id ORDER BY 1, 2, 4"
            for t in ("readings", "faults")
        ),
    )
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
            return [connection.execute(query).fetchall() for query in queries]
    except (sqlite3.Error, UnicodeError):
        return None


def change_a_row(path, chance):
    with unguarded(path) as connection:
        table = chance.choice(["readings", "readings", "faults", "events", "events", "streams", "tests"])
        cursor = connection.execute(f"SELECT * FROM {table}")
        names, row = [f'"{part[0]}"' for part in cursor.description], list(chance.choice(cursor.fetchall()))
        how, at = chance.choice(["change", "change", "remove", "add"]), chance.randrange(len(row))
        if how != "add":
            connection.execute(f"DELETE FROM {table} WHERE {names[0]} = ? AND {names[1]} = ?", row[:2])
        if how == "add" and table == "events":
            row[0], at = None, 2
        if isinstance(row[at], str):
            row[at] = chance.choice([row[at] + "x", row[at].replace("0", "1", 1), ""])
        elif row[at] is not None:
            row[at] += chance.choice([1, -1, 1000] if isinstance(row[at], int) else [1e-12, 0.001, row[at]])
        if how != "remove":
            connection.execute(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row)


def flip_a_bit(path, chance):
    data = bytearray(path.read_bytes())
    while not data[at := chance.randrange(len(data))]:
        pass
    data[at] ^= 1 << chance.randrange(8)
    path.write_bytes(data)


@pytest.mark.parametrize("count", [16, pytest.param(200, marks=pytest.mark.long)])
def test_no_random_change_to_a_database_alters_a_log_unnoticed(sealed, tmp_path, count):
    whole, altered = logs_of(sealed), 0
    for seed in range(count):
        path = shutil.copy(sealed, tmp_path / f"{seed}.db")
        (flip_a_bit if seed % 2 else change_a_row)(path, random.Random(seed))
        try:
            noticed = bool(check_database(path).problems)
        except InputError:
            noticed = True
        differs = logs_of(path) != whole
        assert noticed or not differs, seed
        altered += differs
        path.unlink()
    assert altered > count / 2


@pytest.mark.parametrize("count", [16, pytest.param(200, marks=pytest.mark.long)])
def test_no_random_change_to_a_carried_file_is_stored(sealed, tmp_path, count):
    carried, refused = tmp_path / "one.soilbench", 0
    with read_database(sealed) as database:
        data = carried_bytes(database, 1)
    carried.write_bytes(data)
    whole = logs_of(carried)
    open_database(empty := tmp_path / "empty.db").close()
    for seed in range(count):
        carried.write_bytes(data)
        (flip_a_bit if seed % 2 else change_a_row)(carried, random.Random(seed))
        with open_database(shutil.copy(empty, tmp_path / f"{seed}.db")) as database:
            try:
                import_records(database, [(carried, None)])
            except InputError:
                refused += 1
                assert find_tests(database) == [], seed
            else:
                assert logs_of(database.path) == whole, seed
    assert refused > count / 2
