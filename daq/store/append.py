"""Appends to test logs, sealing all that it appends.

What is there already is passed over, so a batch whose commit was in doubt can be written again.
"""

import json
import math
import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from sqlalchemy import Connection, Table, func, insert, select, update

from daq.core.events import Event
from daq.core.log import Stream, TestLog
from daq.store import schema
from daq.store.chain import (
    EVENTS,
    FAULTS,
    READINGS,
    Head,
    Sealer,
    begin_chain,
    fault_number,
    first_link,
    read_heads,
)
from daq.store.rows import EVENT_COLUMNS, EventRow, Row, microseconds, read_stream_ids
from daq.store.sql import insert_rows, run

# So many stay in the processor's cache through the passes that are made over them.
_ROWS_AT_ONCE = 16_384


@dataclass
class Batch:
    """What has been added to some logs."""

    readings: list[Row] = field(default_factory=list)
    faults: list[Row] = field(default_factory=list)
    # Each with its test's number.
    events: list[tuple[int, Event]] = field(default_factory=list)
    headers: dict[int, dict[str, Any]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return any((self.readings, self.faults, self.events, self.headers))

    def extend(self, later: "Batch") -> None:
        self.readings += later.readings
        self.faults += later.faults
        self.events += later.events
        self.headers |= later.headers

    def fitting(self, connection: Connection) -> "Batch":
        """Return the part whose tests and streams this database has."""
        tests, streams = (set(connection.scalars(select(t.c.id))) for t in (schema.tests, schema.streams))
        return Batch(
            [row for row in self.readings if row[0] in streams],
            [row for row in self.faults if row[0] in streams],
            [event for event in self.events if event[0] in tests],
            self.headers,
        )

    def write(self, connection: Connection) -> None:
        append_rows(connection, READINGS, self.readings)
        append_rows(connection, FAULTS, self.faults)
        for test_id, event in self.events:
            append_events(connection, test_id, [event_row(event)])
        for test_id, header in self.headers.items():
            update_header(connection, test_id, header)


def create_test(
    connection: Connection, header: Mapping[str, Any], events: Sequence[Event], roles: Iterable[str] = ()
) -> TestLog:
    first = event_row(events[0])
    test_id, stream_ids = add_test(connection, header, first.identity, dict.fromkeys(roles))
    begin_chains(connection, test_id, first.identity, stream_ids, first.utc_us)
    append_events(connection, test_id, map(event_row, events))
    return TestLog(
        test_id, tuple(events), {role: Stream(stream_id) for role, stream_id in stream_ids.items()}
    )


def add_test(
    connection: Connection,
    header: Mapping[str, Any],
    identity: str,
    wanted_streams: Mapping[str, int | None],
    wanted_id: int | None = None,
) -> tuple[int, dict[str, int]]:
    """A test with nothing in its log. No number is given out twice, unless its own test wants it back."""
    tests, ledger = schema.tests, schema.ledger
    last = max(
        connection.scalar(select(func.max(column))) or 0 for column in (tests.c.id, ledger.c.last_number)
    )
    test_id = _if_free(connection, tests, wanted_id) or last + 1
    uid = free_uid(connection, identity, test_id)
    connection.execute(insert(tests).values({**header, "id": test_id, "uid": uid}))
    connection.execute(update(ledger).values(last_number=max(last, test_id), tests=ledger.c.tests + 1))
    for role, wanted in wanted_streams.items():
        number = {"id": wanted} if _if_free(connection, schema.streams, wanted) else {}
        connection.execute(insert(schema.streams), {"test_id": test_id, "role": role, **number})
    return test_id, read_stream_ids(connection, test_id) if wanted_streams else {}


def _if_free(connection: Connection, table: Table, wanted_id: int | None) -> int | None:
    return None if wanted_id and connection.scalar(select(table.c.id).filter_by(id=wanted_id)) else wanted_id


def free_uid(connection: Connection, uid: str, test_id: int) -> str:
    taken = connection.scalar(select(schema.tests.c.id).filter_by(uid=uid))
    return f"{uid.partition('/')[0]}/{test_id}" if taken else uid


def begin_chains(
    connection: Connection, test_id: int, identity: str, stream_ids: Mapping[str, int], since_utc_us: int
) -> None:
    link = first_link(identity, EVENTS, sorted(stream_ids))
    begin_chain(connection, test_id, None, EVENTS, link, b"%d" % since_utc_us)
    for role, stream_id in stream_ids.items():
        for series in (READINGS, FAULTS):
            begin_chain(connection, test_id, stream_id, series, first_link(identity, series, [role]))


def update_header(connection: Connection, test_id: int, header: Mapping[str, Any]) -> None:
    connection.execute(update(schema.tests).where(schema.tests.c.id == test_id).values(**header))


def event_row(event: Event) -> EventRow:
    times = microseconds(event.elapsed_s), microseconds(event.utc_s)
    return EventRow(event.key, event.type, *times, event.by, event.software, json.dumps(event.data()))


def append_events(connection: Connection, test_id: int, rows: Iterable[EventRow]) -> int:
    """Gives how many were new."""
    seal_events(connection, test_id, new := insert_events(connection, test_id, rows))
    return len(new)


def insert_events(connection: Connection, test_id: int, rows: Iterable[EventRow]) -> list[EventRow]:
    statement = (
        f"INSERT INTO events (format, test_id, {EVENT_COLUMNS}) "
        f"VALUES ({schema.FORMAT}, ?{', ?' * 7}) ON CONFLICT DO NOTHING"
    )
    return [row for row in rows if run(connection, statement, (test_id, *row)).rowcount]


def seal_events(connection: Connection, test_id: int, rows: Sequence[EventRow]) -> None:
    sealer = Sealer()
    for head in read_heads(connection, "test_id = ? AND series = ?", (test_id, EVENTS)):
        for row in rows:
            sealer.add_event(head, row.block())
    sealer.store(connection)


def append_rows(connection: Connection, series: str, rows: Iterable[Row]) -> None:
    """Readings or faults."""
    remaining = iter(rows)
    while part := list(islice(remaining, _ROWS_AT_ONCE)):
        _append_part(connection, series, part)


def _append_part(connection: Connection, series: str, rows: list[Row]) -> None:
    by_stream: dict[int, list[Row]] = defaultdict(list)
    for row in rows:
        by_stream[row[0]].append(row)
    among = f"stream_id IN ({', '.join(map(str, map(int, by_stream)))}) AND series = ?"
    heads = {head.stream_id: head for head in read_heads(connection, among, (series,))}
    sealer, all_new = Sealer(), []
    for stream_id, given in by_stream.items():
        # A stream whose head has been removed is still logged, and will be found unsealed.
        head = heads.get(stream_id)
        new, last_us = _new_rows(connection, series, head, given)
        all_new += new
        if head and new:
            sealer.add_rows(head, _sealed_form(series, new), last_us)
    insert_rows(connection, series, all_new)
    sealer.store(connection)


def _new_rows(
    connection: Connection, series: str, head: Head | None, rows: list[Row]
) -> tuple[list[Row], int]:
    """With the latest time among them. Only a row that is out of order needs looking up."""
    last_us = head.last_us if head else -math.inf
    new: list[Row] = []
    stored = f"SELECT 1 FROM {series} WHERE stream_id = ? AND elapsed_us = ?"
    times: set[int] = set()
    for row in rows:
        if row[1] > last_us:
            last_us = row[1]
        else:
            times.update(earlier[1] for earlier in new[len(times) :])
            if row[1] in times or run(connection, stored, row[:2]).fetchone():
                continue
        new.append(row)
    return new, int(last_us)


def _sealed_form(series: str, rows: list[Row]) -> bytes:
    values: list[Any] = list(chain.from_iterable(rows))
    del values[::4]
    # SQLite gives back a negative zero as zero.
    values[2::3] = (
        map(fault_number, values[2::3]) if series == FAULTS else [raw + 0.0 for raw in values[2::3]]
    )
    return struct.pack(f"<{len(values)}d", *values)
