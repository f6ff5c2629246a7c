"""The archive's tables of benches, and of the tests that each bench holds."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from daq.store.excerpt import ChainName, ChainPosition
from daq.store.schema import MICROSECONDS, benches, heads, holdings, tests


class BenchRow(NamedTuple):
    uid: str
    name: str
    # Since it was last heard from, by the server's clock, since the clocks of the PCs may disagree.
    age_s: float
    every_s: float | None
    # None once it has been taken off the desk's list.
    state: dict[str, Any] | None


class HeldTest(NamedTuple):
    test_id: int
    uid: str
    bench_uid: str
    states: str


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


def read_holding(connection: Connection, bench_uid: str, ledger_uid: str, test_id: int) -> Holding | None:
    """Return how the bench held the test. If its database held it at another place, only the number."""
    query = select(holdings).join(benches).where(holdings.c.test_id == test_id)
    rows = connection.execute(query.where(benches.c.ledger_uid == ledger_uid)).all()
    if own := next((row for row in rows if row.bench_uid == bench_uid), None):
        here, there = (
            {name: ChainPosition(*mark) for name, mark in end.items()} for end in json.loads(own.marks)
        )
        return Holding(own.number, own.rig, own.machine, own.last_event, own.states, (here, there))
    return Holding(rows[0].number) if rows else None


def write_holding(connection: Connection, bench_uid: str, test_id: int, holding: Holding) -> None:
    key = {"bench_uid": bench_uid, "test_id": test_id}
    values = holding._asdict() | {"marks": json.dumps(holding.marks)}
    if not connection.execute(update(holdings).filter_by(**key), values).rowcount:
        connection.execute(insert(holdings), key | values)


def move_holdings(connection: Connection, from_uids: Collection[str], to_uid: str) -> None:
    """Give one bench the tests of others, under the numbers that those had for them."""
    have = set(connection.scalars(select(holdings.c.test_id).filter_by(bench_uid=to_uid)))
    for held in connection.execute(select(holdings).where(holdings.c.bench_uid.in_(from_uids))).all():
        if held.test_id not in have:
            write_holding(connection, to_uid, held.test_id, Holding(held.number))
    connection.execute(delete(holdings).where(holdings.c.bench_uid.in_(from_uids)))


def held_by_database(connection: Connection, ledger_uid: str) -> list[HeldTest]:
    """Return the tests that this database has held, at any place."""
    query = select(tests.c.id, tests.c.uid, holdings.c.bench_uid, holdings.c.states)
    query = query.select_from(holdings.join(benches).join(tests)).where(benches.c.ledger_uid == ledger_uid)
    return [HeldTest(*row) for row in connection.execute(query.order_by("id"))]


def head_seals(connection: Connection, held_by: str | None = None) -> dict[int, list[bytes]]:
    """Return the seals of each test's chains: of all tests, or of those that one bench holds."""
    query, found = select(heads.c.test_id, heads.c.seal).order_by(heads.c.id), defaultdict(list)
    if held_by:
        query = query.where(heads.c.test_id.in_(select(holdings.c.test_id).filter_by(bench_uid=held_by)))
    for test_id, seal in connection.execute(query).all():
        found[test_id].append(seal if isinstance(seal, bytes) else b"")
    return found


def rig_of(connection: Connection, test_id: int) -> str | None:
    """Return the rig that the test is on, at any bench."""
    rig: str | None = connection.scalar(select(holdings.c.rig).filter_by(test_id=test_id).order_by("rig"))
    return rig


def numbers_on_rigs(connection: Connection, bench_uid: str) -> dict[int, int]:
    """Return the archive's number of each test on the bench's rigs, by the bench's number."""
    query = select(holdings.c.number, holdings.c.test_id).filter_by(bench_uid=bench_uid)
    return {row.number: row.test_id for row in connection.execute(query.where(holdings.c.rig.is_not(None)))}


def number_in_archive(connection: Connection, bench_uid: str, number: int) -> int | None:
    query = select(holdings.c.test_id).filter_by(bench_uid=bench_uid, number=number)
    test_id: int | None = connection.scalar(query)
    return test_id


def numbers_at_benches(connection: Connection, test_id: int) -> list[tuple[str, int]]:
    query = select(benches.c.name, holdings.c.number).join(holdings).where(holdings.c.test_id == test_id)
    return sorted({(name, number) for name, number in connection.execute(query)})


def bench_rows(connection: Connection) -> list[BenchRow]:
    now_us = _server_time_us(connection)
    return [
        BenchRow(
            row.uid,
            row.name,
            max(0.0, (now_us - row.heard_utc_us) / MICROSECONDS),
            row.every_s,
            row.state and json.loads(row.state),
        )
        for row in connection.execute(select(benches).order_by("name", "uid"))
    ]


def write_bench(
    connection: Connection, uid: str, ledger_uid: str, name: str, state: object, every_s: float | None
) -> None:
    """An exchange by hand has no `every_s`, and leaves what is expected of the bench as it was."""
    values = {"name": name, "state": json.dumps(state), "heard_utc_us": _server_time_us(connection)}
    values |= {"every_s": every_s} if every_s else {}
    if not connection.execute(update(benches).filter_by(uid=uid), values).rowcount:
        connection.execute(insert(benches), values | {"uid": uid, "ledger_uid": ledger_uid})


def retire(connection: Connection, bench_uid: str) -> None:
    """Take a bench off the desk's list, until it is heard from again. Its tests stay."""
    connection.execute(update(benches).filter_by(uid=bench_uid).values(state=None, every_s=None))


def _server_time_us(connection: Connection) -> int:
    seconds = connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one()
    return int(seconds * MICROSECONDS)
