"""What has been added to a log since a mark, verified by its chains without reading what came before."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.store import schema
from daq.store.chain import (
    EVENTS,
    FAULTS,
    READINGS,
    ROWS_A_BLOCK,
    Head,
    end_of,
    first_link,
    next_link,
    read_heads,
    read_link,
    sealed_rows,
)
from daq.store.rows import EventRow, Row, read_event_rows, read_rows, read_stream_ids
from daq.store.sql import run
from daq.store.verify import compare_rows, verify_events

# A stream's readings or its faults, as in "readings dial".
ChainName = str


class ChainPosition(NamedTuple):
    """How far a chain had got."""

    rows: int
    end: str


class AlteredError(InputError):
    """The message names the first place."""


class NotAsMarkedError(Exception):
    """The log must be read whole: it has gone back in time, been given earlier rows, or been altered."""


@dataclass(frozen=True)
class Piece:
    """The rows of one chain that are later than its mark, as they are sealed and in the order of time."""

    series: str
    stream_id: int
    rows: Floats
    # Those of faults, by elapsed time.
    codes: Mapping[int, str]
    reached: ChainPosition

    def lacking_in(self, other: "Piece") -> Floats:
        return self.rows[~np.isin(self.rows[:, 0], other.rows[:, 0])]

    def for_stream(self, stream_id: int, rows: Floats) -> list[Row]:
        elapsed_us, utc_us = rows[:, :2].astype(np.int64).T.tolist()
        values = map(self.codes.get, elapsed_us) if self.series == FAULTS else rows[:, 2].tolist()
        return list(zip(repeat(stream_id), elapsed_us, utc_us, values))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Excerpt:
    test_id: int
    header: dict[str, Any]
    # All of them, as they are stored.
    events: list[EventRow]
    roles: list[str]
    sealed_since_us: int
    pieces: dict[ChainName, Piece]
    seals: list[bytes]


def read_excerpt(connection: Connection, test_id: int, marks: Mapping[ChainName, ChainPosition]) -> Excerpt:
    header = dict(connection.execute(select(schema.tests).filter_by(id=test_id)).mappings().one())
    events, stream_ids = read_event_rows(connection, test_id), read_stream_ids(connection, test_id)
    heads = {(h.stream_id, h.series): h for h in read_heads(connection, "test_id = ?", (test_id,))}
    identity, own = events[0].identity if events else "", heads.get((None, EVENTS))
    _, problems = verify_events(connection, own, first_link(identity, EVENTS, sorted(stream_ids)), events)
    if problems or not own:
        raise AlteredError(problems[0])
    pieces = {}
    for role, stream_id in stream_ids.items():
        for series in (READINGS, FAULTS):
            if (head := heads.get((stream_id, series))) is None:
                raise AlteredError(Phrase("The seal of {role} has been removed.", role=role))
            name, link = f"{series} {role}", first_link(identity, series, [role])
            pieces[name] = _read_piece(connection, head, stream_id, role, link, marks.get(name))
    seals = [head.seal for head in heads.values()]
    return Excerpt(test_id, header, events, list(stream_ids), int(own.tail), pieces, seals)


def _read_piece(
    connection: Connection, head: Head, stream_id: int, role: str, link: bytes, mark: ChainPosition | None
) -> Piece:
    blocks, known = divmod(mark.rows if mark else 0, ROWS_A_BLOCK)
    link = read_link(connection, head, blocks) if blocks else link
    sealed, whole = sealed_rows(connection, head, link, blocks)
    if mark and end_of(link, sealed[:known]).hex() != mark.end:
        raise NotAsMarkedError
    new = sealed[known:][np.argsort(sealed[known:, 0], kind="stable")]
    after_us = None if not mark else int(new[0, 0]) - 1 if len(new) else head.last_us
    rows = read_rows(connection, head.series, stream_id, after_us)
    if problem := next(compare_rows(head.series, role, new, whole, rows), None):
        raise NotAsMarkedError if mark else AlteredError(problem)
    codes = {}
    if head.series == FAULTS and len(new):
        query = "SELECT elapsed_us, code FROM faults WHERE stream_id = ? AND elapsed_us >= ?"
        codes = dict(run(connection, query, (stream_id, int(new[0, 0]))).fetchall())
    return Piece(
        head.series, stream_id, new, codes, ChainPosition(head.rows, next_link(head.link, head.tail).hex())
    )
