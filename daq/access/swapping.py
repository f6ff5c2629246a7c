"""Swaps the samples of two tests, whose labels or specimens were mixed up."""

from collections.abc import Collection

from analysis.phrase import Phrase
from daq.access.apparatus import changed
from daq.access.client import Client, check_fields
from daq.access.stored import find_tests, load_events
from daq.core.errors import InputError
from daq.core.events import FieldsEntered, Undone
from daq.core.kind import INSTRUMENTS, SAMPLE_FIELDS, SCHEDULE_FIELDS
from daq.kinds import find_kind
from daq.procedures.catalogue import procedure_of
from daq.procedures.instruments import origins_standing
from daq.procedures.kit import Kit
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure
from daq.store.catalogue import TestInfo

_OF_THE_SAMPLE = [e.name for e in (*SAMPLE_FIELDS, *SCHEDULE_FIELDS) if e.name not in ("operator", "date")]


def swappable(client: Client, test_id: int, kind: str) -> list[TestInfo]:
    """Return the other tests of that kind that may still be changed, with the nearest in number first."""
    others = (test for test in find_tests(client, kind=kind) if test.id != test_id)
    in_use = [test for test in others if test.status != "withdrawn" and test.report != "approved"]
    return sorted(in_use, key=lambda test: abs(test.id - test_id))


def swap_samples(
    client: Client, ids: tuple[int, int], specimens_too: bool, reason: str, by: str | None = None
) -> None:
    """Give each test the other's sample. If the second is refused, the first is undone.

    With `specimens_too`, the ring and all that was measured of the specimen beforehand are swapped as well.
    """
    first, second = (procedure_of(load_events(client, test_id)) for test_id in ids)
    if first.kind != second.kind or ids[0] == ids[1]:
        raise InputError(Phrase("Choose two different tests of one kind."))
    for test_id, test in zip(ids, (first, second), strict=True):
        if test.signatures.is_approved:
            raise InputError(
                Phrase("The report of test {test} has been approved. Amend it first.", test=test_id)
            )
    events = [_taking(*pair, specimens_too) for pair in ((first, second), (second, first))]
    given = [event.data() | {"reason": reason} for event in events]
    key = client.act(ids[0], first, FieldsEntered.type, given[0], by=by)
    try:
        client.act(ids[1], second, FieldsEntered.type, given[1], by=by)
    except InputError:
        now = procedure_of(load_events(client, ids[0]))
        client.act(ids[0], now, Undone.type, {"event": key, "reason": reason}, by=by)
        raise


def _taking(test: Procedure, other: Procedure, specimens_too: bool) -> FieldsEntered:
    kit = Kit.in_test(test)
    names = [*_OF_THE_SAMPLE, *(_of_the_specimen(test, kit) if specimens_too else ())]
    if specimens_too:
        kit = kit.with_slots(
            [slot for slot in kit.slots if slot.fills and not slot.of_rig], Kit.in_test(other)
        )
    event = changed(test, kit, {name: other.fields.get(name) for name in names})
    after = {name: value for name, value in (test.fields | event.fields).items() if value is not None}
    check_fields(test.kind, after, type(test) if isinstance(test, LiveProcedure) else None)
    origins = {
        name: origin for name, origin in origins_standing(other.standing).items() if event.fields.get(name)
    }
    # The client's details are given even if they are the same, or they would go with the old sample.
    clients = (*str(other.fields.get("client supplied", "")).split(", "), *(e.name for e in SCHEDULE_FIELDS))
    supplied = {name: other.fields[name] for name in clients if name in other.fields}
    return event.model_copy(update={"fields": event.fields | supplied, "origins": origins})


def _of_the_specimen(test: Procedure, kit: Kit) -> Collection[str]:
    of_rig = {name for slot in kit.slots if slot.of_rig for name in slot.fills.values()}
    stay = {INSTRUMENTS.name, *of_rig, *test.final_fields}
    return [entry.name for entry in find_kind(test.kind).fields if entry.name not in stay]
