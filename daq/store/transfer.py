"""Takes a test from one database to another: the whole of it, or what the other lacks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from daq.store import schema
from daq.store.append import add_test, append_events, append_rows, insert_events, update_header
from daq.store.catalogue import read_header
from daq.store.chain import EVENTS, FAULTS, READINGS, insert_head, read_heads
from daq.store.logs import read_seal, refuse_unknown
from daq.store.rows import EventRow, read_event_rows, read_stream_ids
from daq.store.sql import insert_rows, run

_AT_A_TIME = 50_000


def uid_of(connection: Connection, test_id: int) -> str:
    return str(connection.scalar(select(schema.tests.c.uid).filter_by(id=test_id)))


def find_twin(source: Connection, test_id: int, target: Connection) -> int | None:
    """The same test in another state of the same database. A second copy of a test is not its twin."""
    twin: int | None = target.scalar(select(schema.tests.c.id).filter_by(uid=uid_of(source, test_id)))
    return twin


def find_copies(connection: Connection, identity: str) -> list[int]:
    """The tests that have this identity, oldest first."""
    uid, number = schema.tests.c.uid, schema.tests.c.id
    return list(
        connection.scalars(select(number).where(uid >= identity, uid < f"{identity}0").order_by(number))
    )


def copy_test(source: Connection, test_id: int, target: Connection, same_bench: bool = False) -> int:
    """Row for row with its chains, so that a log which has been altered is still seen to be.

    On the `same_bench` it keeps its rig, and its numbers if they are free. Elsewhere, no recorder takes it
    up.
    """
    refuse_unknown(source, test_id)
    header = _header(source, test_id) | ({} if same_bench else {"rig": None, "archived_as": None})
    stream_ids = read_stream_ids(source, test_id)
    wanted = stream_ids if same_bench else dict.fromkeys(stream_ids)
    uid = uid_of(source, test_id) if same_bench else uid_of(source, test_id).partition("/")[0]
    copy_id, copied = add_test(target, header, uid, wanted, test_id if same_bench else None)
    insert_events(target, copy_id, read_event_rows(source, test_id))
    for role, stream_id in stream_ids.items():
        for series in (READINGS, FAULTS):
            rows = _rows(source, series, stream_id, copied[role])
            while part := rows.fetchmany(_AT_A_TIME):
                insert_rows(target, series, part)
    renumbered = {stream_ids[role]: stream_id for role, stream_id in copied.items()}
    for head in read_heads(source, "test_id = ?", (test_id,)):
        head_id = insert_head(target, copy_id, replace(head, stream_id=renumbered.get(head.stream_id or 0)))
        blocks = f"SELECT {head_id:d}, number, data, link FROM blocks WHERE head_id = ?"
        insert_rows(target, "blocks", run(source, blocks, (head.id,)).fetchall())
    return copy_id


class Missing(NamedTuple):
    """What one copy of a test has, and another lacks."""

    test_id: int
    copy_id: int
    events: list[EventRow]
    # The series, its stream in each, and after when; None if there are holes further back.
    rows: list[tuple[str, int, int, int | None]]


def find_missing(source: Connection, test_id: int, target: Connection, copy_id: int) -> Missing | None:
    known = {row.key for row in read_event_rows(target, copy_id)}
    events = [row for row in read_event_rows(source, test_id) if row.key not in known]
    roles = {stream_id: role for role, stream_id in read_stream_ids(target, copy_id).items()}
    stream_ids, rows = read_stream_ids(source, test_id), []
    sealed = {
        (h.stream_id, h.series): h for h in read_heads(source, "test_id = ?", (test_id,)) if h.is_sealed
    }
    for head in read_heads(target, "test_id = ? AND series != ?", (copy_id, EVENTS)):
        if head.series in (READINGS, FAULTS) and (own := stream_ids.get(roles.get(head.stream_id or 0, ""))):
            if (ours := sealed.get((own, head.series))) and ours.seal == head.seal:
                continue  # counting millions of rows would keep a recorder from starting
            count = f"SELECT count(*), count(CASE WHEN elapsed_us <= ? THEN 1 END) FROM {head.series}"
            total, earlier = run(source, f"{count} WHERE stream_id = ?", (head.last_us, own)).fetchone()
            if (has_holes := earlier > head.rows) or total > earlier:
                rows.append((head.series, own, head.stream_id or 0, None if has_holes else head.last_us))
    return Missing(test_id, copy_id, events, rows) if events or rows else None


def add_missing(source: Connection, target: Connection, missing: Missing) -> None:
    """A copy that was only behind comes out with the same digest. Sealing clears no doubt of the source's."""
    test_id, copy_id = missing.test_id, missing.copy_id
    if append_events(target, copy_id, missing.events):
        header = _header(source, test_id)
        kept = {"rig", "fingerprint"} | (set() if header["archived_as"] else {"archived_as"})
        update_header(target, copy_id, {name: header[name] for name in header.keys() - kept})
    for series, stream_id, copied_id, after_us in missing.rows:
        rows = _rows(source, series, stream_id, copied_id, after_us)
        while part := rows.fetchmany(_AT_A_TIME):
            append_rows(target, series, part)
    if is_altered(source, test_id) and not is_altered(target, copy_id):
        run(target, "UPDATE heads SET seal = ? WHERE test_id = ? AND series = ?", (b"", copy_id, EVENTS))


def copy_tins(source: Connection, target: Connection, numbers: Mapping[int, int | None]) -> None:
    """Copy where each tin was weighed, in order, since the latest weighing gives its tare."""
    for tin in source.execute(select(schema.tins).order_by("id")):
        if test_id := numbers.get(tin.test_id):
            place = {"number": tin.number, "test_id": test_id, "row": tin.row}
            target.execute(schema.tins.delete().filter_by(**place))
            target.execute(schema.tins.insert().values(place))


def is_altered(connection: Connection, test_id: int) -> bool:
    return bool(read_seal(connection, test_id, thorough=False).problems)


def remove_test(connection: Connection, test_id: int) -> None:
    """Only ever from a spare or a draft."""
    triggers = connection.exec_driver_sql("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").all()
    for name, _ in triggers:
        connection.exec_driver_sql(f'DROP TRIGGER "{name}"')
    for rows in (
        "blocks WHERE head_id IN (SELECT id FROM heads WHERE test_id = ?)",
        *(
            f"{series} WHERE stream_id IN (SELECT id FROM streams WHERE test_id = ?)"
            for series in (READINGS, FAULTS)
        ),
        *(f"{table} WHERE test_id = ?" for table in ("heads", "streams", "events", "tins")),
        "tests WHERE id = ?",
    ):
        connection.exec_driver_sql(f"DELETE FROM {rows}", (test_id,))
    connection.exec_driver_sql("UPDATE ledger SET tests = tests - 1")
    for _, statement in triggers:
        connection.exec_driver_sql(statement)


def _header(connection: Connection, test_id: int) -> dict[str, Any]:
    row = read_header(connection, test_id)
    return {name: value for name, value in row.items() if name not in ("id", "uid")}


def _rows(source: Connection, series: str, stream_id: int, as_id: int, after_us: int | None = None) -> Any:
    """A cursor of `Row`s."""
    later = "" if after_us is None else f"AND elapsed_us > {after_us:d}"
    value = "code" if series == FAULTS else "raw"
    query = f"SELECT {as_id:d}, elapsed_us, utc_us, {value} FROM {series} WHERE stream_id = ? {later}"
    return run(source, f"{query} ORDER BY elapsed_us", (stream_id,))
