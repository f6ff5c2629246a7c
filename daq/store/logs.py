"""Reads test logs."""

import json
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, func, select

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of
from daq.core.events import Event, Merged, stored_event
from daq.core.log import Seal, Stream, TestLog
from daq.store import schema
from daq.store.chain import READINGS, read_heads
from daq.store.rows import EventRow, in_order, microseconds, read_event_rows, read_rows, read_stream_ids
from daq.store.schema import MICROSECONDS
from daq.store.sql import is_postgres
from daq.store.verify import verify_log

# It ends a message, and so begins with a space.
RUN_CHECK = Phrase(" {remedy}", remedy=Phrase("Run `soilbench check`."))


def refuse_unknown(connection: Connection, test_id: int) -> None:
    if not 0 < test_id < 2**63:
        raise InputError(Phrase("There is no test {number}. Tests are numbered from 1.", number=test_id))
    if not connection.scalar(select(schema.tests.c.id).filter_by(id=test_id)):
        raise InputError(
            Phrase("There is no test {number}. `soilbench list` shows the stored tests.", number=test_id)
        )


def refuse_if_gone_back(connection: Connection, test_id: int, seen: Sequence[Event]) -> None:
    """In an archive that has been restored, the number may even be another test's."""
    if not is_postgres(connection):
        return
    if not connection.scalar(select(schema.events.c.id).filter_by(test_id=test_id, key=seen[-1].key)):
        raise InputError(
            Phrase("The archive has been restored since this test was opened. Find it, and open it again.")
        )


def read_events(connection: Connection, test_id: int, skip: int = 0) -> tuple[Event, ...]:
    """Validated, but not held against their chain."""
    if not skip:
        refuse_unknown(connection, test_id)
    return events_of(test_id, read_event_rows(connection, test_id, skip), skip)


def events_of(test_id: int, rows: Sequence[EventRow], skip: int = 0) -> tuple[Event, ...]:
    events: list[Event] = []
    try:
        for row in rows if skip else in_order(rows):
            times = {"elapsed_s": row.elapsed_us / MICROSECONDS, "utc_s": row.utc_us / MICROSECONDS}
            stamp = times | {"by": row.by, "key": row.key, "software": row.software}
            events.append(stored_event(row.type, json.loads(row.data), stamp))
        if not events and not skip:
            raise InputError(Phrase("It is missing"))
    except (InputError, RecursionError, TypeError, ValueError) as error:
        why = message_of(error) if str(error).endswith(".") else Phrase("{why}.", why=error)
        told = Phrase(
            "Event {event} of test {number} cannot be read. {why}{remedy}",
            event=skip + len(events) + 1,
            number=test_id,
            why=why,
            remedy=RUN_CHECK,
        )
        raise InputError(told) from None
    return tuple(events)


def read_seal(connection: Connection, test_id: int, thorough: bool = True) -> Seal:
    """No event need make sense."""
    rows, stream_ids = read_event_rows(connection, test_id), read_stream_ids(connection, test_id)
    return verify_log(connection, test_id, rows, stream_ids, thorough)[0]


def read_log(connection: Connection, test_id: int, thorough: bool = False) -> TestLog:
    """Held against its chains. A log that has been altered is given as it is now, and its seal says where."""
    refuse_unknown(connection, test_id)
    rows, stream_ids = read_event_rows(connection, test_id), read_stream_ids(connection, test_id)
    seal, readings = verify_log(connection, test_id, rows, stream_ids, thorough)
    streams = {role: _grown(Stream(stream_id), readings[role]) for role, stream_id in stream_ids.items()}
    return TestLog(test_id, events_of(test_id, rows), streams, seal)


def read_more(connection: Connection, known: TestLog) -> TestLog:
    """`known` and all that has been appended since; the same object if nothing has."""
    refuse_if_gone_back(connection, known.id, known.events)
    events = read_events(connection, known.id, skip=len(known.events))
    if any(isinstance(event, Merged) for event in events):
        # What it brought may belong anywhere.
        return read_log(connection, known.id)
    streams = {}
    for role, stream in known.streams.items():
        last_us = microseconds(stream.elapsed_s[-1]) if len(stream.elapsed_s) else None
        streams[role] = _grown(stream, read_rows(connection, READINGS, stream.id, last_us))
    if not events and all(streams[role] is stream for role, stream in known.streams.items()):
        return known
    return replace(known, events=known.events + events, streams=streams)


def _grown(stream: Stream, rows: Floats) -> Stream:
    if not np.isfinite(rows).all():
        rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return stream
    return Stream(
        stream.id,
        np.concatenate([stream.elapsed_s, rows[:, 0] / MICROSECONDS]),
        np.concatenate([stream.raw, rows[:, 2]]),
        np.concatenate([stream.utc_s, rows[:, 1] / MICROSECONDS]),
    )


def last_entry(connection: Connection, test_id: int, but: Collection[str] = ()) -> tuple[float, float]:
    """Elapsed time and UTC of the latest reading, fault or event, `but` for events of these types."""

    def latest(table: Table, *conditions: Any) -> tuple[int, int]:
        query = select(table.c.elapsed_us, table.c.utc_us).where(*conditions)
        elapsed_us, utc_us = connection.execute(
            query.order_by(table.c.elapsed_us.desc()).limit(1)
        ).first() or (0, 0)
        return elapsed_us, utc_us

    events = schema.events
    entries = [latest(events, events.c.test_id == test_id, events.c.type.not_in(but))]
    for stream_id in read_stream_ids(connection, test_id).values():
        entries += [
            latest(table, table.c.stream_id == stream_id) for table in (schema.readings, schema.faults)
        ]
    elapsed_us, utc_us = max(
        (entry for entry in entries if all(isinstance(us, int) for us in entry)), default=(0, 0)
    )
    return elapsed_us / MICROSECONDS, utc_us / MICROSECONDS


def elapsed_at(connection: Connection, test_id: int, utc_s: float) -> float:
    """Of a test that is on no rig. It is after all that is in its log, whatever the clock says."""
    last_s, last_utc_s = last_entry(connection, test_id)
    return last_s + max(utc_s - last_utc_s, 0.001)


def last_reading(connection: Connection, stream_id: int) -> tuple[float, float]:
    """Elapsed time and UTC of a stream's latest reading."""
    table = schema.readings.c
    query = (
        select(table.elapsed_us, table.utc_us)
        .filter_by(stream_id=stream_id)
        .order_by(table.elapsed_us.desc())
    )
    elapsed_us, utc_us = connection.execute(query.limit(1)).first() or (-math.inf, -math.inf)
    return elapsed_us / MICROSECONDS, utc_us / MICROSECONDS


def count_readings(connection: Connection, stream_id: int) -> int:
    return sum(
        head.rows for head in read_heads(connection, "stream_id = ? AND series = ?", (stream_id, READINGS))
    )


def count_events(connection: Connection, test_ids: Collection[int]) -> dict[int, int]:
    owner = schema.events.c.test_id
    query = select(owner, func.count()).where(owner.in_(test_ids)).group_by(owner)
    return {row[0]: row[1] for row in connection.execute(query)}
