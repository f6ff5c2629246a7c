"""The course book's sums: what they can take from a sample, and storing one."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.door import database_behind, through_door
from daq.access.samples import sample_tests
from daq.access.stored import reduce_stored
from daq.core.errors import InputError, message_of
from daq.core.kind import SCHEDULE_FIELDS, STATE_FIELDS
from daq.core.record import Record, Value
from daq.core.reduced import ReducedTest
from daq.core.sample import SampleKey
from daq.jobs.details import with_client_details
from daq.kinds import find_kind
from daq.procedures.worksheet.procedure import Worksheet, calculation_events
from daq.samples.measured import Measured, measured_values, with_measured
from daq.store.append import create_test
from daq.store.database import Database

__all__ = [
    "Measured",
    "as_typed",
    "sample_values",
    "store_calculation",
    "with_measured",
    "with_sample_values",
]


@through_door
def sample_values(database: Database, fields: Mapping[str, Value]) -> dict[str, Measured]:
    if not (key := SampleKey.of(fields)).names_a_sample:
        return {}
    tests = [each for each in sample_tests(database, fields).values() if isinstance(each, ReducedTest)]
    return measured_values(tests, key.depth_m)


def with_sample_values(database: Database, record: Record) -> Record:
    """For a sheet. A laboratory test takes nothing unasked."""
    kind = find_kind(record.kind)
    if not kind.calculation or record.text("status") not in ("", "finished"):
        return record
    filled = with_measured(kind, record, sample_values(database, record.fields))
    if not filled.origins:
        return record
    try:
        kind.reduce(filled)
    except InputError as error:
        raise InputError(Phrase("With its sample's values: {problem}", problem=message_of(error))) from None
    return filled


def store_calculation(client: Client, record: Record) -> int:
    """Store it whole and finished, and return its number. One that has no result is refused."""
    kind = find_kind(record.kind)
    result, layout = kind.reduce(record), kind.layout
    if all(output.value(result) is None for output in (*layout.headline, *layout.details)) and not any(
        table.rows(result) for table in layout.tables if table.path != "sources"
    ):
        raise InputError(Phrase("There is no result to save yet."))
    with database_behind(client).writing() as connection:
        record = replace(record, fields=with_client_details(connection, record.kind, record.fields))
        events = calculation_events(record, time.time(), record.text("operator") or client.by)
        return create_test(connection, Worksheet(events).header(), events).id


@through_door
def as_typed(database: Database, test_id: int) -> Record:
    """A stored calculation without what it took from its sample, which may have been tested again since."""
    record = reduce_stored(database, test_id).record
    dropped = {*record.origins, *(entry.name for entry in (*SCHEDULE_FIELDS, *STATE_FIELDS))}
    typed = np.ones(record.rows, dtype=bool)
    for name in record.origins.keys() & record.columns.keys():
        typed &= np.isnan(record.numbers(name))
    return Record(
        record.kind,
        {name: value for name, value in record.fields.items() if name not in dropped},
        {name: column[typed] for name, column in record.columns.items()},
    )
