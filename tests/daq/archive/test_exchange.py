import sys

import pytest

from daq.access.affected import resting_on_apparatus, resting_on_test
from daq.access.client import Client
from daq.access.imports import import_records
from daq.access.jobs import correct_name
from daq.access.stored import carried_bytes, find_tests, load_log
from daq.access.upkeep import check_database
from daq.archive.exchange import Exchange
from daq.core.errors import InputError
from daq.jobs.names import correct, read_corrections
from daq.store import postgres
from daq.store.opening import missing_database, open_database
from daq.upkeep.restore import restoring
from tests.daq import test_reliance as reliance
from tests.daq.archive.work import (
    act,
    approve,
    are_level,
    back_up,
    describe,
    digests,
    log_more,
    plain_log,
    procedure,
    put_back,
    questions,
    result,
    signs,
    store,
    sync,
)
from tests.daq.jobs.files import B, ags4, lines_of, register
from tests.files import format_1, tamper
from tests.postgres import PGBOUNCER, Relay
from tests.processes import in_this_process


def test_two_benches_first_tests_stay_apart_and_read_the_same_at_the_desk(tmp_path, bench, url, desk):
    with open_database(format_1(tmp_path)) as old:
        store(bench)
        assert sync(bench, url).sent.events and sync(old, url, "bench-2").sent.readings
        assert digests(desk) == sorted(digests(bench) + digests(old))
        assert len(find_tests(bench)) == 1 and are_level(bench, url) and are_level(old, url)
        there = {load_log(desk, test.id).seal.identity: test for test in find_tests(desk)}
        for test in find_tests(old):
            twin = there[load_log(old, test.id).seal.identity]
            assert twin._replace(id=test.id) == test
            assert result(desk, twin.id) | {"id": test.id} == result(old, test.id)


def test_a_test_keeps_its_number_in_the_archive_if_that_is_free(bench, url, desk):
    store(bench)
    plain_log(bench, 1)
    sync(bench, url)
    assert find_tests(desk) == find_tests(bench)


def test_only_the_new_part_of_a_log_passes_either_way(server, bench, url, desk):
    test = plain_log(bench, 20_000)
    sync(bench, url)
    log_more(bench, test, range(20_000, 20_100))
    log_more(bench, test, [20_101, 20_102], "faults", lambda _: "silent")
    with Relay(server) as relay:
        assert sync(bench, server.url(url.rpartition("/")[2], port=relay.port)).sent.readings == 100
        assert max(relay.passed) < 40_000
    assert digests(desk) == digests(bench)
    assert server.sql(url, "SELECT code FROM faults") == [("silent",)] * 2


def test_awkward_values_and_words_arrive_exactly(bench, url, desk):
    values = [0.1 + 0.2, -0.0, 5e-324, 1.7e308, -1e-300, 2**53 + 2.0]
    log_more(bench, test := plain_log(bench, 0), range(6), value=values.__getitem__)
    act(bench, "note", test, "Şükrü %s ?", text="100% '; DROP TABLE tests; -- \\x00 \x00 \t🙂")
    sync(bench, url)
    assert load_log(desk, 1).streams["value"].raw.tolist() == values
    assert procedure(desk).events == procedure(bench).events and are_level(bench, url)


def test_a_schedule_a_change_and_an_approval_made_at_the_desk_come_back(bench, url, desk):
    store(bench)
    sync(bench, url)
    desk.path.parent.mkdir(parents=True, exist_ok=True)
    register(desk, ags4(tests=[[*B, "Sieving by hand"]]))
    correct_name(Client(desk), "Sieving by hand", ["sieve"])
    describe(desk, "soft clay")
    approval = approve(desk)
    assert sync(bench, url).received.events == 3
    assert lines_of(bench) == lines_of(desk) != []
    assert result(bench) == result(desk) and result(bench)["report"]["digest"] == approval.digest
    assert find_tests(bench) == find_tests(desk) and are_level(bench, url)


@pytest.fixture
def shared(bench, url, desk):
    store(bench)
    sync(bench, url)


def test_both_changes_are_kept_and_asked_about_until_one_is_dropped(shared, bench, url, desk):
    describe(bench, "grey", by="Ada")
    describe(desk, "brown", by="Bo")
    assert "changed both here and elsewhere" in sync(bench, url).news[0] and are_level(bench, url)
    (question,) = questions(desk)
    assert all(word in question.text for word in ("grey", "Ada", "brown", "Bo", "bench-1"))
    assert (
        question.finding.said in result(bench)["warnings"] and procedure(desk).fields["description"] == "grey"
    )
    with pytest.raises(InputError, match="changed in two places"):
        signs(desk, "checked")
    act(desk, "edited", **question.answer(question.mends[1]).data())
    sync(bench, url)
    assert (procedure(bench).fields["description"], questions(bench)) == ("brown", [])


@pytest.mark.parametrize("signer", ["desk", "bench"])
def test_an_approval_never_covers_the_other_sides_change(shared, bench, url, desk, signer):
    signs_at, changes_at = (desk, bench) if signer == "desk" else (bench, desk)
    approval = approve(signs_at)
    describe(changes_at, "unseen")
    sync(bench, url)
    assert are_level(bench, url)
    for database, place in ((bench, bench.path), (desk, url)):
        assert result(database)["report"]["state"] == find_tests(database)[0].report == "draft"
        assert "unseen" in result(database)["report"]["replaces"]["changes"][0]
        assert "unseen" not in str(result(database, revision=1))
        seal = check_database(place).seals[1]
        assert approval.digest in {*seal.digests, *seal.earlier_digests}
    act(desk, "edited", **questions(desk)[0].answer(None).data())
    assert len(result(desk)["report"]["replaces"]["changes"]) == 1


def test_a_note_or_the_same_change_is_no_conflict(shared, bench, url, desk):
    describe(desk, "grey")
    describe(bench, "grey")
    assert not sync(bench, url).news
    approve(desk)
    act(bench, "note", text="tin 4 is dented")
    assert not sync(bench, url).news and are_level(bench, url)
    assert result(bench)["report"]["state"] == "approved"


def test_two_approvals_are_a_conflict_and_both_reports_can_still_be_had(shared, bench, url, desk):
    numbers = [approve(desk).number, approve(bench).number]
    sync(bench, url)
    assert [result(bench, revision=n)["report"]["number"] for n in (1, 2)] == numbers
    assert questions(bench) and are_level(bench, url)


def test_a_restored_bench_gets_its_tests_back_under_their_numbers(tmp_path, bench, url, desk):
    first = plain_log(bench, 100)
    backup = back_up(bench)
    log_more(bench, first, range(100, 300))
    approve(bench, store(bench))
    with open_database(tmp_path / "other.db") as other:
        store(other)
        sync(other, url, "bench-2")
    sync(bench, url)
    listed, before = find_tests(bench), digests(desk)
    put_back(backup, bench)
    assert sync(bench, url).received.readings == 200
    assert (find_tests(bench), digests(desk)) == (listed, before) and are_level(bench, url)


def test_a_new_database_takes_over_a_lost_one_only_when_told(tmp_path, bench, url):
    store(bench)
    sync(bench, url, "old")
    with open_database(tmp_path / "new.db") as new:
        assert not sync(new, url, "new").received.tests
        with pytest.raises(InputError, match="It knows: old"):
            sync(new, url, "new", take_over="odl")
        sync(new, url, "new", take_over="OLD")
        assert digests(new) == digests(bench)


def test_an_archive_from_an_older_backup_is_filled_again_signatures_too(server, bench, url):
    test = plain_log(bench, 100)
    store(bench)
    sync(bench, url)
    older = server.new_database(f"TEMPLATE {url.rpartition('/')[2]}")
    with open_database(url) as desk:
        approve(desk, 2)
    log_more(bench, test, range(100, 200))
    sync(bench, url)
    assert sync(bench, older).sent.readings == 100
    with open_database(older) as desk:
        assert digests(desk) == digests(bench) and result(desk, 2)["report"]["state"] == "approved"


def test_a_database_copied_to_a_second_pc_never_mixes_two_specimens(bench, url, desk):
    test = plain_log(bench, 10)
    with open_database(back_up(bench)) as clone:
        log_more(bench, test, range(10, 30, 2))
        log_more(clone, test, range(11, 30, 2))
        both = [load_log(each, test).streams["value"].raw.tolist() for each in (bench, clone)]
        sync(bench, url)
        assert "both are kept" in sync(clone, url, "bench-2").news[0] and are_level(clone, url)
        assert [load_log(desk, number).streams["value"].raw.tolist() for number in (1, 2)] == both
        assert "Both are kept" in questions(desk, 2)[0].text


def test_a_carried_copy_is_the_same_test(tmp_path, bench, url, desk):
    (carried := tmp_path / "1.soilbench").write_bytes(carried_bytes(bench, store(bench)))
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(carried, None)])
        describe(other, "grey")
        sync(other, url, "bench-2")
    sync(bench, url)
    assert digests(desk) == digests(bench) and procedure(bench).fields["description"] == "grey"
    carried.write_bytes(carried_bytes(desk, 1))
    assert import_records(desk, [(carried, None)])[0].known


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE readings SET raw = 9 WHERE elapsed_us = 150000000",
        "DELETE FROM readings WHERE elapsed_us = 199000000",
        "UPDATE events SET \"by\" = 'Eve' WHERE test_id = 1",
        "UPDATE blocks SET link = x'00' WHERE number = 3",
    ],
)
def test_an_altered_log_is_not_sent_and_holds_up_no_other(bench, url, desk, change):
    test = plain_log(bench, 100)
    sync(bench, url)
    before = digests(desk)
    log_more(bench, test, range(100, 200))
    store(bench)
    tamper(bench.path, change)
    (problem,) = sync(bench, url).problems
    assert problem.startswith("Test 1 was not exchanged. Its log has been altered here.")
    assert len(set(digests(desk)) - set(before)) == 1 and set(before) < set(digests(desk))


def test_the_archive_refuses_edits_and_one_that_is_forced_is_found_and_not_fetched(server, bench, url):
    backup, _ = back_up(bench), plain_log(bench, 100)
    sync(bench, url)
    for statement in ("UPDATE readings SET raw = 9", "DELETE FROM events", "TRUNCATE faults"):
        with pytest.raises(Exception, match="append-only"):
            server.sql(url, statement)
    server.sql(url, "ALTER TABLE readings DISABLE TRIGGER readings_no_update")
    server.sql(url, "UPDATE readings SET raw = 9 WHERE elapsed_us = 7000000")
    reading, guards = check_database(url).problems
    assert "readings_no_update" in guards and "The first was 1.0, and is now 9.0" in reading
    put_back(backup, bench)
    assert "altered in the archive" in sync(bench, url).problems[0] and not find_tests(bench)


def test_a_test_that_postgresql_cannot_hold_is_named_and_holds_up_no_other(bench, url, desk):
    act(bench, "note", store(bench), "A\x00da", text="x")
    store(bench)
    (problem,) = sync(bench, url).problems
    assert "Test 1 was not exchanged. The archive cannot hold it" in problem and len(find_tests(desk)) == 1


def test_a_server_that_goes_dumb_is_given_up(server, bench, url, monkeypatch):
    sync(bench, url)
    plain_log(bench, 5000)
    monkeypatch.setattr(postgres, "SILENT_S", 2)
    with Relay(server) as relay:
        relay.fail_after, relay.hangs = 100_000, True
        with pytest.raises(InputError, match="does not answer"):
            sync(bench, server.url(url.rpartition("/")[2], port=relay.port))
        # The server still waits for the rest of that upload, with the archive's lock in hand.
        monkeypatch.undo()
        monkeypatch.setattr(postgres, "STALLED_S", 0.5)
        assert sync(bench, url).sent.readings == 5000 and are_level(bench, url)


def test_only_an_empty_database_or_ours_is_used(server, bench, url):
    assert missing_database(url) and "s3cr" not in missing_database(url)
    server.sql(url, "CREATE TABLE invoices (id int)")
    with pytest.raises(InputError, match="another program's database"):
        sync(bench, url)
    with pytest.raises(InputError, match="encoding LATIN1"):
        sync(bench, server.new_database("ENCODING 'LATIN1' TEMPLATE template0"))
    sync(bench, newer := server.new_database())
    server.sql(newer, "UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match="from a newer soilbench"):
        sync(bench, newer)


def test_a_conflict_is_told_though_the_exchange_that_found_it_broke_off(
    shared, bench, url, desk, monkeypatch
):
    describe(bench, "grey")
    describe(desk, "brown")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Exchange, "_receive", lambda *_: sys.exit())
        sync(bench, url)
    assert "changed both here and elsewhere" in sync(bench, url).news[0]


def test_a_change_to_the_register_stands_though_an_earlier_one_had_a_fast_clock(bench, url, desk):
    with desk.writing() as connection:
        correct(connection, "Grading", ("sieve",), "Bo", 4 * 10**15)
    sync(bench, url)
    correct_name(Client(bench), "Grading", ["hydrometer"])
    sync(bench, url)
    with desk.reading() as connection:
        assert list(read_corrections(connection).values()) == [("hydrometer",)]


def test_an_open_screen_does_not_take_another_test_for_its_own_after_a_restore(server, bench, url, desk):
    plain_log(bench, 10)
    sync(bench, url)
    shown, seen = load_log(desk, 1), procedure(desk)
    with open_database(server.new_database()) as restored:
        plain_log(restored, 20)
        with pytest.raises(InputError, match="open it again"):
            load_log(restored, 1, shown)
        with pytest.raises(InputError, match="open it again"):
            Client(restored).act(1, seen, "note", {"text": "x"})


def test_a_backup_restored_over_a_new_installation_gets_the_later_tests(tmp_path, bench, url):
    store(bench)
    backup = back_up(bench)
    store(bench)
    sync(bench, url)
    open_database(new := tmp_path / "new.db").close()
    with restoring(new, backup) as restoration:
        restoration.carry_out()
    with open_database(new) as restored:
        sync(restored, url)
        assert digests(restored) == digests(bench)


def test_an_exchange_that_gives_up_does_not_say_that_all_is_level(shared, bench, url, desk, monkeypatch):
    describe(desk, "brown")
    receive = Exchange._receive

    def changed_here_each_time(*arguments):
        act(bench, "note", text="and another")
        return receive(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Exchange, "_receive", changed_here_each_time)
        done = in_this_process("sync", "--archive", url, "--db", bench.path)
    assert (done.returncode, "level" in done.stdout, "kept changing" in done.stderr) == (1, False, True)
    assert (sync(bench, url).problems, are_level(bench, url)) == ([], True)


def test_a_withdrawn_test_that_cannot_be_sent_is_named(bench, url):
    Client(bench).withdraw(test := plain_log(bench, 10), "altered")
    tamper(bench.path, "UPDATE readings SET raw = raw + 1")
    done = in_this_process("sync", "--archive", url, "--db", bench.path)
    assert (done.returncode, done.stdout) == (0, f"These withdrawn tests could not be exchanged: {test}.\n")


def test_a_server_that_takes_backslashes_for_escapes(server, bench, url):
    server.sql(url, f"ALTER DATABASE {url.rpartition('/')[2]} SET standard_conforming_strings = off")
    plain_log(bench, 100)
    assert (sync(bench, url).problems, are_level(bench, url)) == ([], True)


@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")
def test_through_pgbouncer_in_transaction_mode(server, bench, url):
    server.sql(url, f"ALTER DATABASE {url.rpartition('/')[2]} SET extra_float_digits = 0")
    with server.pooled(url) as pooled:
        for _ in range(2):
            for _ in range(7):
                plain_log(bench, 100)
            assert sync(bench, pooled).problems == []
        with open_database(pooled) as desk:
            assert digests(desk) == digests(bench)


def test_what_a_report_rests_on_is_known_at_the_desk(tmp_path, bench, url, desk):
    client = Client(bench)
    source = reliance.store(client, "specific-gravity", instruments="Oven 2")
    reliance.borrow(client, borrower := reliance.store(client, "bulk-density"))
    reliance.approve(client, borrower)
    sample = ["BH1", "4.50", "S1", "U", "X-1"]
    register(bench, ags4([sample]))
    # The desk numbers the two tests otherwise.
    store(desk)
    sync(bench, url)
    client.withdraw(source, "wrong soil")
    register(bench, ags4([["BH1", "5.50", *sample[2:]]]), update=True)
    sync(bench, url)
    there = {test.kind: test.id for test in find_tests(desk)}
    assert [each.test.id for each in resting_on_test(desk, there["specific gravity"])] == [
        there["bulk density"]
    ]
    assert len(resting_on_apparatus(desk, "oven 2")) == 2
    assert reliance.topics(desk, there["bulk density"]) == [[], ["source withdrawn", "sample corrected"]]
    assert result(desk, there["bulk density"])["report"]["laboratory"]["name"] == "First Lab"
