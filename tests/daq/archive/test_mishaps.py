"""Seeded runs of everything going wrong at once, and real processes that are killed."""

import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psutil
import pytest

from daq.access.archive import list_benches
from daq.access.client import Client
from daq.access.stored import find_tests, load_events, load_log
from daq.access.upkeep import check_database
from daq.core.errors import InputError
from daq.core.events import Forked
from daq.procedures.conflicts import known_at
from daq.store.opening import open_database
from tests.daq.archive.work import (
    act,
    are_level,
    back_up,
    describe,
    digests,
    log_more,
    plain_log,
    procedure,
    put_back,
    questions,
    signs,
    store,
    sync,
)
from tests.lab import until
from tests.postgres import MISSING, PASSWORD, Relay, Server, programs
from tests.processes import SOILBENCH, RealStation, soilbench

pytestmark = pytest.mark.long


def keys_in(database):
    return {event.key for test in find_tests(database) for event in load_events(database, test.id)}


def work_on_a_test(database, chance):
    test = chance.choice([test.id for test in find_tests(database) if test.kind != "log"])
    with suppress(InputError):
        match chance.choice(["note", "describe", "checked", "approved", "answer", "amend", "withdraw"]):
            case "note":
                act(database, "note", test, text=str(chance.random()))
            case "describe":
                describe(database, str(chance.random()), test)
            case "answer":
                for question in questions(database, test):
                    act(
                        database,
                        "edited",
                        test,
                        **question.answer(chance.choice([*question.mends, None])).data(),
                    )
            case "amend":
                act(database, "amended", test, reason="again")
            case "withdraw":
                Client(database).withdraw(test, "why not", undo=chance.random() < 0.7)
            case role:
                signs(database, "checked", test)
                signs(database, role, test)


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_all_ends_level_with_nothing_lost_or_doubled(server, bench, url, seed):
    chance, logged, safe = random.Random(seed), 10, set()
    log, _ = plain_log(bench, logged), store(bench)
    sync(bench, url)
    backup, older = back_up(bench), None
    for _ in range(45):
        with open_database(url) as desk:
            match what := chance.choice("bbbdddllsssccBRAO"):
                case "b" | "d":
                    work_on_a_test(bench if what == "b" else desk, chance)
                case "l":
                    log_more(bench, log, range(logged, logged := logged + chance.randrange(1, 200)))
                case "s":
                    with ThreadPoolExecutor(2) as pool:
                        assert [each.problems for each in pool.map(sync, [bench] * 2, [url] * 2)] == [[], []]
                case "c":
                    with Relay(server) as relay, suppress(InputError):
                        relay.fail_after = chance.randrange(5_000, 60_000)
                        sync(bench, server.url(url.rpartition("/")[2], port=relay.port))
                case "B":
                    backup = back_up(bench)
                case "R":
                    put_back(backup, bench)
        if what == "A":
            older = server.new_database(f"TEMPLATE {url.rpartition('/')[2]}")
        elif what == "O" and older:
            url, older = older, None
    with open_database(url) as desk:
        safe = keys_in(bench) | keys_in(desk)
        times = {time for each in (bench, desk) for time in load_log(each, 1).streams["value"].elapsed_s}
        assert not sync(bench, url).problems and are_level(bench, url) and digests(bench) == digests(desk)
        assert safe <= keys_in(bench)
        logs = [load_log(desk, test.id) for test in find_tests(desk, kind="log")]
        assert times == {time for each in logs for time in each.streams["value"].elapsed_s}
        (sheet,) = (procedure(desk, test.id) for test in find_tests(desk, kind="water content"))
        assert not sheet.of(Forked)
        seal = check_database(url).seals[2]
    for approval in sheet.signatures.approvals:
        assert approval.digest in {*seal.digests, *seal.earlier_digests}
    if sheet.signatures.is_approved:
        assert sheet.fields == type(sheet)(known_at(sheet.events, sheet.signatures.approvals[-1])).fields


def test_a_sync_can_be_killed_at_any_moment(tmp_path, bench, url, desk):
    empty, chance = back_up(bench), random.Random(1)
    for _ in range(6):
        plain_log(bench, 30_000)
    whole = digests(bench)
    for target in (desk, bench):
        kills = 0
        while len(found := digests(target)) < len(whole) or found != whole:
            process = subprocess.Popen([*SOILBENCH, "sync", "--archive", url, "--db", str(bench.path)])
            until(lambda: process.poll() is not None or len(find_tests(target)) > len(found), 100)  # noqa: B023
            time.sleep(chance.random() / 3)
            process.kill()
            kills += process.wait() != 0
        assert kills
        put_back(empty, bench) if target is desk else None
    assert are_level(bench, url)


@pytest.mark.skipif(not programs(), reason=MISSING)
def test_a_full_server_is_named_and_loses_nothing(bench):
    resource = pytest.importorskip("resource")
    plain_log(bench, 400_000)
    with Server() as server:
        url, usual = server.new_database(), resource.getrlimit(resource.RLIMIT_FSIZE)
        server.kill()
        # The server inherits it. Its journal's files fit, and the table of readings does not.
        resource.setrlimit(resource.RLIMIT_FSIZE, (17_000_000, usual[1]))
        try:
            server.start()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        with pytest.raises(InputError, match="is on a full disk"):
            sync(bench, url)
        assert server.sql(url, "SELECT count(*) FROM readings") == [(0,)]
        server.kill()
        server.start()
        assert sync(bench, url).sent.readings == 400_000 and are_level(bench, url)


@pytest.mark.skipif(not programs(), reason=MISSING)
def test_two_recorders_and_a_desk_through_kills_of_each(tmp_path):
    with ExitStack() as stack:
        url, stations = (server := stack.enter_context(Server())).new_database(), []
        for name in ("north", "south"):
            (tmp_path / name).mkdir()
            stations.append(station := stack.enter_context(RealStation(tmp_path / name, rigs=1)))
            with station.station.open("a") as file:
                file.write(f'[archive]\nurl = "{url}"\nname = "{name}"\nevery_s = 2\n')
            station.run().start_logging()
        north, south = stations
        desk = stack.enter_context(open_database(url))

        def heard(name):
            with suppress(InputError):
                return next((each for each in list_benches(desk) if each.name == name and each.numbers), None)

        number = until(lambda: heard("north"), 100).numbers[1]
        until(lambda: heard("south"), 100)
        act(desk, "note", number, text="from the desk")
        until(lambda: "from the desk" in str(north.procedure(1).history()), 100)

        server.kill()
        until(lambda: north.alarm("The archive is behind"), 100)
        north.wait_for_readings(1)
        server.start()
        until(lambda: not north.alarm("The archive is behind"), 100)

        exchanges = until(lambda: psutil.Process(south.live()["pid"]).children())
        south.kill()
        for process in exchanges:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        until(lambda: heard("south").is_quiet, 100)
        status = soilbench("status", "--db", url)
        assert status.returncode == 2 and "south has gone quiet" in status.stdout
        south.run().wait_for_readings(1)
        until(lambda: not heard("south").is_quiet, 100)

        sheet = store(north.database)
        north.client.act(1, north.procedure(1), "note", {"text": "from the bench"})
        signed = until(lambda: find_tests(desk, kind="water content"), 100)[0].id
        # A desk that dies with the archive's lock in hand.
        holder = "import sys, time; from daq.store.opening import open_database as o\n"
        holder += "with o(sys.argv[1]).writing(): print(flush=True); time.sleep(99)"
        dying = subprocess.Popen([SOILBENCH[0], "-c", holder, url], stdout=subprocess.PIPE)
        dying.stdout.readline()
        dying.kill()
        dying.communicate()
        for role in ("checked", "approved"):
            assert soilbench("sign", signed, "--as", role, "--by", "Bo", "--db", url).returncode == 0
        until(lambda: procedure(north.database, sheet).signatures.is_approved, 100)

        for station in stations:
            station.stop()
            assert soilbench("sync", "--db", station.db, "--station", station.station).returncode == 0
        assert digests(desk) == sorted(digests(north.database) + digests(south.database))
        assert check_database(url).problems == []
        for file in tmp_path.rglob("*"):
            if file.is_file() and file.suffix not in (".toml", ".station"):
                assert PASSWORD[:4].encode() not in file.read_bytes(), file
