"""What people do to a test, at a bench or a desk."""

from pathlib import Path

from daq.access.client import Client
from daq.access.export import ExportOptions
from daq.access.imports import import_records
from daq.access.sheets import SheetOptions
from daq.access.signing import sign, to_sign
from daq.access.stored import find_tests, load_events, load_log, reduce_stored
from daq.access.upkeep import check_database
from daq.archive import sync as syncing
from daq.core.events import Started
from daq.core.paths import beside
from daq.procedures.catalogue import procedure_of
from daq.procedures.plain_log import PlainLog
from daq.sheets.mappings.recognition import reduce_file
from daq.store.append import append_rows, create_test
from daq.store.opening import open_database
from daq.store.snapshot import write_snapshot

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
UTC_US = 1_800_000_000_000_000


def sync(bench, url, name="bench-1", **how):
    return syncing.sync(bench, url, name, **how)


def store(database, name="water-content.csv"):
    record = reduce_file(EXAMPLES / name, SheetOptions()).reduced.record
    return import_records(database, [(EXAMPLES / name, record)], again=True)[0].id


def plain_log(database, readings):
    events = [Started(kind="log", fields={"unit": "mm"}).stamped(0.0, UTC_US / 1e6)]
    with database.writing() as connection:
        test = create_test(connection, PlainLog(events).header(), events, ["value"]).id
    log_more(database, test, range(readings))
    return test


def log_more(database, test, seconds, series="readings", value=lambda second: second / 7):
    stream = load_log(database, test).streams["value"].id
    with database.writing() as connection:
        append_rows(connection, series, [(stream, s * 10**6, UTC_US + s * 10**6, value(s)) for s in seconds])


def procedure(database, test=1):
    return procedure_of(load_events(database, test))


def act(database, name, test=1, by="Cy", **args):
    return Client(database).act(test, procedure(database, test), name, args, by=by)


def describe(database, words, test=1, by="Cy"):
    return act(database, "fields", test, by, fields={"description": words}, reason="looked again")


def signs(database, role, test=1, by="Ada"):
    return sign(database, to_sign(database, test, role).as_read(), by, ExportOptions(), unnamed=True)


def approve(database, test=1):
    signs(database, "checked", test)
    return signs(database, "approved", test, "Bo")


def questions(database, test=1):
    return procedure(database, test).questions(load_log(database, test))


def result(database, test=1, revision=None):
    return reduce_stored(database, test, revision).result


def digests(database):
    found = [load_log(database, test.id, thorough=True).seal for test in find_tests(database)]
    assert not any(seal.problems for seal in found)
    return sorted(seal.digests[-1] for seal in found)


def are_level(bench, url):
    """And both are sound, and no further exchange would move anything."""
    again = sync(bench, url)
    assert (again.problems, again.sent.tests, again.received.tests) == ([], set(), set())
    assert check_database(bench.path).problems == check_database(url).problems == []
    with open_database(url) as archive:
        return set(digests(bench)) <= set(digests(archive))


def back_up(database):
    write_snapshot(database, copy := database.path.with_name("backup.db"))
    return copy


def put_back(backup, database):
    """As after a dead disk: nothing beside it is left to tell."""
    database.close()
    for file in database.path.parent.glob(f"{database.path.name}*"):
        if file != beside(database.path, "lock"):
            file.unlink()
    database.path.write_bytes(backup.read_bytes())
    database.reconnect()
