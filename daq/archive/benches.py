"""What the archive knows of each bench: how it stands, and which tests it has."""

import json
import platform
import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.live import Live, is_alive, live_from_json, live_to_json, read_live
from daq.core.text import fold
from daq.store.database import Database
from daq.store.excerpt import ChainName, ChainPosition
from daq.store.ledger import read_ledger
from daq.store.register import uid_of
from daq.store.schema import MICROSECONDS, benches, holdings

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


class Holding(NamedTuple):
    """One test as a bench had it, when the bench and the archive last agreed on it."""

    number: int
    # Only while it is open there.
    rig: str | None = None
    machine: str = ""
    last_event: str = ""
    # Of the seals at both ends. While neither changes, there is nothing to exchange.
    states: str = ""
    # The bench's, then the archive's. Up to these, both have the same rows.
    marks: tuple[Mapping[ChainName, ChainPosition], Mapping[ChainName, ChainPosition]] = ({}, {})


def read_holding(connection: Connection, bench: ThisBench, test_id: int) -> Holding | None:
    """At another place, only its number is of use."""
    query = select(holdings).join(benches).where(holdings.c.test_id == test_id)
    rows = connection.execute(query.where(benches.c.ledger_uid == bench.ledger_uid)).all()
    if own := next((row for row in rows if row.bench_uid == bench.uid), None):
        here, there = (
            {name: ChainPosition(*mark) for name, mark in end.items()} for end in json.loads(own.marks)
        )
        return Holding(own.number, own.rig, own.machine, own.last_event, own.states, (here, there))
    return Holding(rows[0].number) if rows else None


def write_holding(connection: Connection, bench: ThisBench, test_id: int, holding: Holding) -> None:
    key = {"bench_uid": bench.uid, "test_id": test_id}
    values = holding._asdict() | {"marks": json.dumps(holding.marks)}
    if not connection.execute(update(holdings).filter_by(**key), values).rowcount:
        connection.execute(insert(holdings), key | values)


def rig_of(connection: Connection, test_id: int) -> str | None:
    """At any bench."""
    rig: str | None = connection.scalar(select(holdings.c.rig).filter_by(test_id=test_id).order_by("rig"))
    return rig


def _server_time_us(connection: Connection) -> int:
    """Ages go by one clock, since those of the PCs may disagree."""
    seconds = connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one()
    return int(seconds * MICROSECONDS)


def report(connection: Connection, bench: ThisBench, database: Database, every_s: float | None) -> None:
    """An exchange by hand, which has no `every_s`, leaves what is expected of the bench as it was."""
    live = read_live(database.path)
    state = {"alive": is_alive(live), "live": live and live_to_json(live)}
    values: dict[str, Any] = {"name": bench.name, "state": json.dumps(state)}
    values |= {"heard_utc_us": _server_time_us(connection)} | ({"every_s": every_s} if every_s else {})
    if not connection.execute(update(benches).filter_by(uid=bench.uid), values).rowcount:
        connection.execute(insert(benches), values | {"uid": bench.uid, "ledger_uid": bench.ledger_uid})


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
    now_us, views = _server_time_us(connection), []
    on_rigs = connection.execute(select(holdings).where(holdings.c.rig.is_not(None))).all()
    listed = select(benches).where(benches.c.state.is_not(None)).order_by("name", "uid")
    for row in connection.execute(listed):
        state, age_s = json.loads(row.state), max(0.0, (now_us - row.heard_utc_us) / MICROSECONDS)
        live = state["live"] and live_from_json(state["live"])
        for alarm in live["alarms"] if live else ():
            alarm["text"] = _renumbered(connection, row.uid, alarm["text"])
        numbers = {held.number: held.test_id for held in on_rigs if held.bench_uid == row.uid}
        quiet = row.every_s is not None and age_s > patience_s(row.every_s)
        views.append(BenchView(row.uid, row.name, age_s, row.every_s, quiet, state["alive"], live, numbers))
    return views


def _renumbered(connection: Connection, bench_uid: str, text: str) -> str:
    """A bench's number for a test would be taken for the archive's."""
    if named := re.search(r"\b[Tt]est (\d{1,9})\b", text):
        query = select(holdings.c.test_id).filter_by(bench_uid=bench_uid, number=int(named[1]))
        if (test_id := connection.scalar(query)) != int(named[1]) and test_id:
            return Phrase("(test {test} in the archive) {alarm}", test=test_id, alarm=text)
    return text


def time_at_rig(connection: Connection, test_id: int) -> float | None:
    """UTC by the clock of the recorder that was last logging it."""
    for bench in read_benches(connection):
        if bench.live and bench.was_alive and test_id in bench.numbers.values():
            return bench.live["utc_s"] + bench.age_s
    return None


def numbers_at_benches(connection: Connection, test_id: int) -> list[tuple[str, int]]:
    query = select(benches.c.name, holdings.c.number).join(holdings).where(holdings.c.test_id == test_id)
    return sorted({(name, number) for name, number in connection.execute(query)})


def retire(connection: Connection, bench_uid: str) -> None:
    """Off the desk's list, until it is heard from again. Its tests stay."""
    connection.execute(update(benches).filter_by(uid=bench_uid).values(state=None, every_s=None))


def take_over(connection: Connection, bench: ThisBench, name: str) -> None:
    """The tests of a bench whose database is lost become this one's."""
    others = connection.execute(select(benches).where(benches.c.uid != bench.uid)).all()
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
    have = set(connection.scalars(select(holdings.c.test_id).filter_by(bench_uid=bench.uid)))
    for held in connection.execute(select(holdings).where(holdings.c.bench_uid.in_(lost))).all():
        if held.test_id not in have:
            write_holding(connection, bench, held.test_id, Holding(held.number))
    connection.execute(delete(holdings).where(holdings.c.bench_uid.in_(lost)))
    for uid in lost:
        retire(connection, uid)
