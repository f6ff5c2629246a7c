"""The register of clients' projects, samples and scheduled tests.

No row is named by a number, and the SQL is SQLAlchemy's own, so two databases of any make can merge theirs.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from sqlalchemy import Connection, Table, bindparam, func, insert, select, update

from analysis.phrase import Phrase
from daq.core.sample import SampleKey
from daq.store import schema

Row = dict[str, Any]
# Each comes after the one that it refers to.
TABLES = (schema.projects, schema.samples, schema.scheduled, schema.test_names)
_STAMPS = ("file", "by", "seal", "added_utc_us", "position", "changed_utc_us")


def uid_of(*names: object) -> str:
    """Two PCs that import one schedule give its rows the same names."""
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()[:32]


def key_of(sample: Mapping[Any, Any]) -> SampleKey:
    return SampleKey(*(sample[name] for name in SampleKey._fields))


def read_rows(connection: Connection, table: Table, stamps: bool = True, **equal: str | None) -> list[Row]:
    """In the order in which they came. None matches anything. Without `stamps` they are only for showing."""
    columns = [column for column in table.c if stamps or column.name not in _STAMPS]
    query = select(*columns).order_by(table.c.added_utc_us, table.c.position, table.c.uid)
    found = connection.execute(query.filter_by(**{k: v for k, v in equal.items() if v is not None}))
    names = [str(name) for name in found.keys()]  # noqa: SIM118
    return [dict(zip(names, row, strict=True)) for row in found.all()]


def registered_keys(connection: Connection) -> list[SampleKey]:
    columns = (schema.samples.c[name] for name in SampleKey._fields)
    return [SampleKey(*row) for row in connection.execute(select(*columns))]


def corrected_keys(connection: Connection) -> dict[SampleKey, SampleKey]:
    """Return each key that a client has corrected, with the key that its sample has now."""
    rows = connection.execute(select(schema.samples).where(schema.samples.c.former_keys.is_not(None)))
    return {former: key_of(row) for row in rows.mappings() for former in former_keys(row)}


def former_keys(sample: Mapping[Any, Any]) -> list[SampleKey]:
    try:
        return [SampleKey(*parts) for parts in json.loads(sample.get("former_keys") or "[]")]
    except (TypeError, ValueError):
        # The row's seal shows `soilbench check` that it has been altered.
        return []


def samples_like(connection: Connection, key: SampleKey) -> list[Row]:
    """All that this key could fit, and some more."""
    table, plain = schema.samples, key.plain()
    near = (func.trim(table.c.location) == plain.location) & (func.trim(table.c.sample) == plain.sample)
    if plain.sample_id:
        near |= func.trim(table.c.sample_id) == plain.sample_id
    return [dict(row) for row in connection.execute(select(table).where(near)).mappings()]


def write_rows(
    connection: Connection, table: Table, new: Sequence[Row], changed: Sequence[Row], by: str, utc_us: int
) -> None:
    stamp = {"by": by, "changed_utc_us": utc_us}
    added = [row | stamp | {"added_utc_us": utc_us, "position": at} for at, row in enumerate(new)]
    # A change is later than what it replaces, whatever two PCs' clocks say.
    later = [row | stamp | {"changed_utc_us": max(utc_us, row["changed_utc_us"] + 1)} for row in changed]
    _put(connection, table, added, later)


def _put(connection: Connection, table: Table, new: Sequence[Row], changed: Sequence[Row]) -> None:
    if new:
        connection.execute(insert(table), [row | {"seal": _seal(row)} for row in new])
    if changed:
        connection.execute(
            update(table).where(table.c.uid == bindparam("known")),
            [row | {"seal": _seal(row), "known": row["uid"]} for row in changed],
        )


def _seal(row: Row) -> str:
    # A row of format 2 was sealed without the column of former keys.
    unsealed = {"seal"} if row.get("former_keys") else {"seal", "former_keys"}
    return uid_of(*(repr(row[name]) for name in sorted(row.keys() - unsealed)))


def register_seals(connection: Connection) -> set[str]:
    """Two registers with the same seals have the same rows."""
    return {seal for table in TABLES for seal in connection.scalars(select(table.c.seal)).all()}


def read_register(connection: Connection, seals: Set[str] | None = None) -> dict[Table, list[Row]]:
    """All its rows, or those with these seals."""
    return {
        table: [row for row in read_rows(connection, table) if seals is None or row["seal"] in seals]
        for table in TABLES
    }


def merge_rows(rows: Mapping[Table, Sequence[Row]], target: Connection) -> int:
    """Gives the target each sound row that it lacks, or has in an older or altered state. Counts them."""
    count, have = 0, {}
    for table in TABLES:
        known = {row["uid"]: row for row in read_rows(target, table)}
        new, changed = [], []
        have[table] = set(known)
        for row in rows[table]:
            parents = (row[link.parent.name] in have[link.column.table] for link in table.foreign_keys)
            if row["seal"] != _seal(row) or not all(parents):
                continue
            if (old := known.get(row["uid"])) is None:
                new.append(row)
                have[table].add(row["uid"])
            elif old["seal"] != _seal(old) or _version(old) < _version(row):
                changed.append(row)
        _put(target, table, new, changed)
        count += len(new) + len(changed)
    return count


def _version(row: Row) -> tuple[int, str]:
    return row["changed_utc_us"], row["seal"]


def register_problems(connection: Connection) -> Iterator[Phrase]:
    have = {}
    for table in TABLES:
        rows = read_rows(connection, table)
        have[table] = {row["uid"] for row in rows}
        if altered := sum(row["seal"] != _seal(row) for row in rows):
            yield Phrase(
                "The register's table {table} has {count} rows that were changed outside soilbench.",
                table=table.name,
                count=altered,
            )
        for link in table.foreign_keys:
            if gone := {row[link.parent.name] for row in rows} - have[link.column.table]:
                yield Phrase(
                    "The register's table {table} has lost {count} rows.",
                    table=link.column.table.name,
                    count=len(gone),
                )
