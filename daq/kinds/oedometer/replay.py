"""How an oedometer sheet is played back."""

from dataclasses import replace

from daq.core.record import Record
from daq.kinds.oedometer.table import read_increments


def stage_rows(record: Record) -> list[int]:
    """Return the first row of each increment."""
    return [int(increment.rows[0]) for increment in read_increments(record).increments if len(increment.rows)]


def cut_short(record: Record) -> Record:
    """Return the record with its last load still on, if it has readings against time."""
    return (
        replace(record, fields=record.fields | {"last increment": "running"})
        if record.has("time")
        else record
    )
