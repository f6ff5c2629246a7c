"""A packed copy of a long stream's readings, which loads ten times faster than their rows.

The rows stay the record. Packs are derived from them, and `soilbench check` compares the two.
"""

import zlib
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection, func, insert, select

from analysis.arrays import Floats
from daq.store.schema import packs

READINGS_A_PACK = 4096


def read_rows(connection: Connection, columns: str, stream_id: int, after_us: int, most: int = -1) -> Floats:
    """A column of the array for each one named. Microseconds fit a double exactly."""
    # The driver's own cursor: a Row object for each reading would double the time.
    cursor: Any = connection.connection.cursor()
    query = (
        f"SELECT {columns} FROM readings WHERE stream_id = ? AND elapsed_us > ? ORDER BY elapsed_us LIMIT ?"
    )
    values = np.fromiter(chain.from_iterable(cursor.execute(query, (stream_id, after_us, most))), dtype=float)
    return values.reshape(-1, columns.count(",") + 1)


def read_pairs(connection: Connection, stream_id: int, after_us: int) -> Floats:
    """Elapsed microseconds and raw values, later than `after_us`."""
    blocks = []
    if after_us < 0:
        query = select(packs.c.data).filter_by(stream_id=stream_id).order_by(packs.c.last_us)
        blocks = [_unpacked(data) for data in connection.scalars(query)]
        after_us = int(blocks[-1][-1, 0]) if blocks else after_us
    return np.concatenate([*blocks, read_rows(connection, "elapsed_us, raw", stream_id, after_us)])


def pack_next(connection: Connection, stream_id: int) -> bool:
    """Makes one more pack, if the stream has readings enough."""
    last_us = connection.scalar(
        select(func.coalesce(func.max(packs.c.last_us), -1)).filter_by(stream_id=stream_id)
    )
    enough = "SELECT 1 FROM readings WHERE stream_id = ? AND elapsed_us > ? LIMIT 1 OFFSET ?"
    if (
        last_us is None
        or not connection.exec_driver_sql(enough, (stream_id, last_us, READINGS_A_PACK - 1)).first()
    ):
        return False
    elapsed_us, raw = read_rows(connection, "elapsed_us, raw", stream_id, last_us, READINGS_A_PACK).T
    data = np.concatenate([np.diff(elapsed_us, prepend=0.0), raw]).astype("<f8").tobytes()
    connection.execute(
        insert(packs).values(stream_id=stream_id, last_us=int(elapsed_us[-1]), data=zlib.compress(data, 1))
    )
    return True


def pack_all(connection: Connection, stream_id: int) -> None:
    while pack_next(connection, stream_id):
        pass


def _unpacked(data: bytes) -> Floats:
    steps_us, raw = np.frombuffer(zlib.decompress(data), "<f8").reshape(2, -1)
    return np.column_stack([np.cumsum(steps_us), raw])
