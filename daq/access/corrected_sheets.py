"""Recognises a sheet that corrects one which was imported before, and stores it as a change to that test."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.door import database_behind
from daq.access.instruments import copies_named
from daq.access.signing import amend
from daq.access.stored import find_tests, load_events
from daq.core.errors import InputError
from daq.core.events import Overridden, Reimported
from daq.core.kind import INSTRUMENTS
from daq.core.record import Record, Value
from daq.core.sample import KEY_FIELDS, SampleKey
from daq.jobs.details import with_client_details
from daq.kinds import find_kind
from daq.procedures.catalogue import procedure_of
from daq.procedures.instruments import named_in, names_in
from daq.procedures.worksheet.procedure import Worksheet, cell_value, table_copy
from daq.station.model import Station

# A repeat of a test has other readings throughout. A correction keeps most of them.
_MOST_CHANGED = 0.2
_MOST_LISTED = 12


class Correction(NamedTuple):
    test_id: int
    seen: Worksheet
    event: Reimported

    @property
    def is_stored(self) -> bool:
        """Return whether the test already is as the sheet has it."""
        return not (self.event.fields or self.event.cells_changed)

    @property
    def offer(self) -> Phrase:
        words = Phrase(
            "{file} looks like a correction of test {test}: {changes}.",
            file=self.event.file,
            test=self.test_id,
            changes=self.event.changes(),
        )
        if self.seen.signatures.is_approved:
            return Phrase("{offer} Correcting it opens a new revision of its approved report.", offer=words)
        return words


def find_correction(client: Client, record: Record, file: str) -> Correction | None:
    """Return the correction of the latest test that the sheet seems to be another version of."""
    if find_kind(record.kind).calculation:
        return None
    with database_behind(client).reading() as connection:
        key = SampleKey.of(with_client_details(connection, record.kind, record.fields))
    alike = find_tests(
        client, kind=record.kind, project=key.project, location=key.location, sample=key.sample
    )
    for test in (test for test in reversed(alike) if test.status != "withdrawn"):
        with suppress(InputError):
            found = correction_of(client, test.id, record, file)
            if found.is_stored:
                # The import itself knows a sheet that was never corrected.
                return found if found.seen.of(Reimported) else None
            if "specimen" not in found.event.fields and _keeps_most(found.seen.table, record):
                return found
    return None


def correction_of(client: Client, test_id: int, record: Record, file: str) -> Correction:
    """Return what the sheet would change in that test. What was entered since, and is not in it, stays."""
    seen, kind = procedure_of(load_events(client, test_id)), find_kind(record.kind)
    if (
        not (isinstance(seen, Worksheet) and seen.opening.file and seen.kind == record.kind)
        or kind.calculation
    ):
        raise InputError(
            Phrase(
                "Test {test} was not imported from a {kind} sheet.", test=test_id, kind=Phrase(record.kind)
            )
        )
    with database_behind(client).reading() as connection:
        given = with_client_details(connection, record.kind, record.fields, test_id)
        own = with_client_details(connection, record.kind, seen.fields, test_id)
    earlier: dict[str, Value | None] = dict(seen.opening.fields)
    for each in seen.of(Reimported):
        earlier |= each.fields
    # A sample's fields may have been typed at the first import, so a blank does not clear them.
    names = [*given, *(entry.name for entry in kind.fields if entry.name not in given)]
    fields = {
        name: given.get(name)
        for name in names
        if given.get(name) not in (earlier.get(name), seen.fields.get(name)) and name != "status"
    }
    for name, old, new in zip(
        KEY_FIELDS, SampleKey.of(own).plain(), SampleKey.of(fields).plain(), strict=True
    ):
        # The same readings at another depth are a corrected depth.
        is_other = old != new and not {old, new} & {"", None}
        if is_other and not (name in ("depth", "sample type") and _keeps_most(seen.table, record)):
            raise InputError(
                Phrase(
                    "Test {test} has another {name} than {file}. Check the test's number. If the test names "
                    "the wrong sample, correct that first, on its screen (m).",
                    test=test_id,
                    name=Phrase(name),
                    file=file,
                )
            )
    cells = [
        (row, name, old, new)
        for row in range(max(seen.table.rows, record.rows))
        for name in {**seen.table.columns, **record.columns}
        if (old := cell_value(seen.table, row, name)) != (new := cell_value(record, row, name))
    ]
    event = Reimported(
        fields=fields,
        before={name: seen.fields[name] for name in fields if name in seen.fields},
        origins=record.origins,
        file=file,
        table=table_copy(record),
        cells=tuple(cells[:_MOST_LISTED]),
        cells_changed=len(cells),
    )
    return Correction(test_id, seen, event)


def correct(
    client: Client, correction: Correction, rows: int, reason: str, station: Station | None = None
) -> None:
    """Store it. An approved report is first opened for amendment, for the same reason."""
    test_id, seen, event = correction
    if not reason.strip():
        raise InputError(Phrase("Give a reason: it stays in the test's log."))
    if rows != seen.table.rows and (seen.of(Overridden) or seen.answers()):
        raise InputError(
            Phrase(
                "The sheet has gained or lost rows, and test {test} has overrides or answers that name rows. "
                "Undo those first, on its timeline (h).",
                test=test_id,
            )
        )
    # The test keeps the copies that it has.
    copies = {copy.channel: copy for copy in copies_named(station, event.fields)} | named_in(seen.standing)
    named = names_in(str(event.fields.get(INSTRUMENTS.name) or ""))
    event = event.model_copy(update={"instruments": tuple(copies[name] for name in named if name in copies)})
    if seen.signatures.is_approved:
        amend(client, test_id, reason)
        seen = seen.after(load_events(client, test_id)[-1])
    client.act(test_id, seen, event.type, event.data() | {"reason": reason})


def _keeps_most(old: Record, new: Record) -> bool:
    """Rows are not compared in order, since one may have been added or taken out."""
    before, after = (
        Counter((name, cell_value(table, row, name)) for name in table.columns for row in range(table.rows))
        for table in (old, new)
    )
    lost, gained = (before - after).total(), (after - before).total()
    return bool(before & after) and max(lost, gained) <= max(
        1, _MOST_CHANGED * before.total(), len(old.columns) * (old.rows != new.rows)
    )
