"""The table of alarms."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, insert, select

from daq.core.phrase_json import decode, encode
from daq.store.rows import microseconds
from daq.store.schema import MICROSECONDS, alarms


class StoredAlarm(NamedTuple):
    key: str
    text: str
    raised_utc_s: float
    acknowledged_by: str | None = None
    # When its cause was seen to end.
    over_utc_s: float | None = None


_STANDS = alarms.c.acknowledged_by.is_(None) & alarms.c.over_utc_us.is_(None)


def standing_alarms(connection: Connection) -> list[StoredAlarm]:
    """Return the alarms that have neither ended nor been acknowledged."""
    return _read(connection, select(alarms).where(_STANDS))


def closed_alarms(connection: Connection, most: int) -> list[StoredAlarm]:
    """Return the latest alarms that have ended or been acknowledged, the newest first."""
    newest = alarms.c.raised_utc_us.desc()
    return _read(connection, select(alarms).where(~_STANDS).order_by(newest).limit(most))


def _read(connection: Connection, query: Select[Any]) -> list[StoredAlarm]:
    return [
        StoredAlarm(
            row.key,
            decode(json.loads(row.phrase or "null"), row.text),
            row.raised_utc_us / MICROSECONDS,
            row.acknowledged_by,
            row.over_utc_us and row.over_utc_us / MICROSECONDS,
        )
        for row in connection.execute(query)
    ]


def write_alarms(connection: Connection, changed: Sequence[StoredAlarm]) -> None:
    rows = [
        {
            "key": alarm.key,
            "raised_utc_us": microseconds(alarm.raised_utc_s),
            "text": alarm.text,
            "phrase": json.dumps(encode(alarm.text)),
            "acknowledged_by": alarm.acknowledged_by,
            "over_utc_us": alarm.over_utc_s and microseconds(alarm.over_utc_s),
        }
        for alarm in changed
    ]
    if rows:
        connection.execute(insert(alarms).prefix_with("OR REPLACE"), rows)
