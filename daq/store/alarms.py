"""The table of alarms."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from daq.core.phrase_json import decode, encode
from daq.store.rows import microseconds
from daq.store.schema import MICROSECONDS, alarms


class StoredAlarm(NamedTuple):
    key: str
    text: str
    raised_utc_s: float
    acknowledged_by: str | None = None


def unacknowledged_alarms(connection: Connection) -> list[StoredAlarm]:
    rows = connection.execute(select(alarms).where(alarms.c.acknowledged_by.is_(None)))
    return [
        StoredAlarm(
            row.key, decode(json.loads(row.phrase or "null"), row.text), row.raised_utc_us / MICROSECONDS
        )
        for row in rows
    ]


def write_alarms(connection: Connection, changed: Sequence[StoredAlarm]) -> None:
    rows = [
        {
            "key": alarm.key,
            "raised_utc_us": microseconds(alarm.raised_utc_s),
            "text": alarm.text,
            "phrase": json.dumps(encode(alarm.text)),
            "acknowledged_by": alarm.acknowledged_by,
        }
        for alarm in changed
    ]
    if rows:
        connection.execute(insert(alarms).prefix_with("OR REPLACE"), rows)
