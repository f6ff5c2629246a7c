"""What the archive knows of each bench: how it stands, and which tests it has."""

import platform
import uuid
from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.live import Live, is_alive, live_from_json, live_to_json, read_live
from daq.core.text import fold
from daq.store.database import Database
from daq.store.holdings import (
    bench_rows,
    move_holdings,
    number_in_archive,
    numbers_on_rigs,
    retire,
    write_bench,
)
from daq.store.ledger import read_ledger
from daq.store.register import uid_of

# So many exchanges may be missed before anyone is told. A server's restart takes one or two.
MISSED_ROUNDS = 3
_LEAST_QUIET_S = 15.0
_RANDOM_ADDRESS = 1 << 40


@dataclass(frozen=True)
class ThisBench:
    """A database at one place. Its backups, wherever they are restored, have the same `ledger_uid`."""

    uid: str
    ledger_uid: str
    name: str
    # Tells apart two PCs that were cloned from one disk, name and all.
    machine: str
    # The numbers of the tests that its recorder is logging just now.
    logging: frozenset[int]

    @classmethod
    def of(cls, database: Database, name: str) -> "ThisBench":
        live = read_live(database.path)
        rigs = live["rigs"] if live and is_alive(live) else []
        logging = frozenset(rig["test"]["id"] for rig in rigs if rig["test"])
        with database.reading() as connection:
            ledger_uid, address = read_ledger(connection).uid, uuid.getnode()
        machine = "" if address & _RANDOM_ADDRESS else uid_of(address)[:8]
        return cls(
            uid_of(ledger_uid, platform.node(), str(database.path)), ledger_uid, name, machine, logging
        )


def report(connection: Connection, bench: ThisBench, database: Database, every_s: float | None) -> None:
    live = read_live(database.path)
    state = {"alive": is_alive(live), "live": live and live_to_json(live)}
    write_bench(connection, bench.uid, bench.ledger_uid, bench.name, state, every_s)


@dataclass(frozen=True)
class BenchView:
    uid: str
    name: str
    age_s: float
    every_s: float | None
    # It should have been heard from by now.
    is_quiet: bool
    # Whether its recorder was running then, and the last thing that that had said.
    was_alive: bool
    live: Live | None
    # The archive's number of each test on a rig, by the bench's.
    numbers: Mapping[int, int]


def patience_s(every_s: float) -> float:
    return max(_LEAST_QUIET_S, (MISSED_ROUNDS + 0.5) * every_s)


def read_benches(connection: Connection) -> list[BenchView]:
    views = []
    for uid, name, age_s, every_s, state in bench_rows(connection):
        if state:
            live = state["live"] and live_from_json(state["live"])
            for alarm in live["alarms"] if live else ():
                alarm["text"] = _renumbered(connection, uid, alarm["text"])
            quiet = every_s is not None and age_s > patience_s(every_s)
            numbers = numbers_on_rigs(connection, uid)
            views.append(BenchView(uid, name, age_s, every_s, quiet, state["alive"], live, numbers))
    return views


def _renumbered(connection: Connection, bench_uid: str, text: str) -> str:
    """Return the alarm with the archive's number of its test, since the bench's would be taken for that."""
    number = _test_named(text)
    if number and (test_id := number_in_archive(connection, bench_uid, number)) not in (None, number):
        return Phrase("(test {test} in the archive) {alarm}", test=test_id, alarm=text)
    return text


def _test_named(text: object) -> int | None:
    """Return the first value called `test` or `test_id` in a Phrase, at any depth."""
    for name, value in text.values.items() if isinstance(text, Phrase) else ():
        if name in ("test", "test_id") and isinstance(value, int):
            return value
        if number := _test_named(value):
            return number
    return None


def time_at_rig(connection: Connection, test_id: int) -> float | None:
    """UTC by the clock of the recorder that was last logging it."""
    for bench in read_benches(connection):
        if bench.live and bench.was_alive and test_id in bench.numbers.values():
            return bench.live["utc_s"] + bench.age_s
    return None


def take_over(connection: Connection, bench: ThisBench, name: str) -> None:
    """The tests of a bench whose database is lost become this one's."""
    others = [row for row in bench_rows(connection) if row.uid != bench.uid]
    if not (lost := [row.uid for row in others if fold(row.name) == fold(name)]):
        raise InputError(
            Phrase(
                "The archive knows no other bench called {name!r}. It knows: {names}.",
                name=name,
                names=", ".join(sorted({row.name for row in others})) or "–",
            )
        )
    if any(view.uid in lost and view.every_s and not view.is_quiet for view in read_benches(connection)):
        raise InputError(Phrase("{name} is still at work, so it keeps its tests.", name=name))
    move_holdings(connection, lost, bench.uid)
    for uid in lost:
        retire(connection, uid)
