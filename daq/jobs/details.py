"""What a test copies from the register into its own log, so that it can be reported on any PC."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.core.consistency import day_of
from daq.core.finding import Finding, found
from daq.core.kind import SCHEDULE_FIELDS
from daq.core.record import Value
from daq.core.sample import KEY_FIELDS, SampleKey, Samples
from daq.core.text import fold
from daq.jobs.names import read_corrections
from daq.jobs.progress import ScheduleLine, line_for, line_of, meet
from daq.jobs.schedule import PROJECT_DETAILS, SAMPLE_DETAILS
from daq.store import schema
from daq.store.catalogue import read_tests
from daq.store.register import Row, corrected_keys, key_of, read_rows, samples_like

# The laboratory vouches for these itself.
_NOT_THE_CLIENTS = ("date received", "depth as given")
# The laboratory may see these differently, and its own words then stand.
_OBSERVED = ("description", "sample condition")


def given_fields(key: SampleKey, details: Mapping[str, str]) -> dict[str, Value]:
    """A registered sample, as a test's fields."""
    names = (*PROJECT_DETAILS, *SAMPLE_DETAILS, "depth as given")
    return key.fields | {name: value for name in names if (value := details.get(name.replace(" ", "_")))}


def with_client_details(
    connection: Connection, kind: str, fields: Mapping[str, Value], own_id: int | None = None
) -> dict[str, Value]:
    """The keys become the client's own spelling; nothing else that was typed is changed."""
    if not (row := _registered(connection, fields)):
        return dict(fields)
    given = given_fields(key_of(row), row)
    filled = given | dict(fields) | key_of(row).fields
    for entry in SCHEDULE_FIELDS:
        filled.pop(entry.name, None)
    supplied = [
        name for name, value in given.items() if name not in _NOT_THE_CLIENTS and filled[name] == value
    ]
    line = _line(connection, row, kind, fields, own_id)
    copied = {
        "depth as given": row["depth_as_given"],
        "client supplied": ", ".join(supplied),
        "schedule ref": line.schedule_ref if line else "",
        "requested": line.requested if line else "",
    }
    return filled | {name: value for name, value in copied.items() if value}


def _registered(connection: Connection, fields: Mapping[str, Value]) -> Row | None:
    """Return the one registered sample that the fields name, with its project's details."""
    key = SampleKey.of(fields)
    near = {key_of(row): row for row in samples_like(connection, key)} if key.names_a_sample else {}
    fits = Samples([key], near, corrected_keys(connection)).fitting(key)
    if len(fits) != 1 or not (row := near.get(fits[0])):
        return None
    projects = read_rows(connection, schema.projects, uid=row["project_uid"])
    return projects[0] | row if projects else row


def supplied_names(fields: Mapping[str, Value]) -> list[str]:
    return str(fields.get("client supplied", "")).split(", ")


def differing_details(connection: Connection, fields: Mapping[str, Value]) -> dict[str, str]:
    """Return the register's value of each detail of the job or the sample that the test has differently."""

    def plain(text: str) -> object:
        return day_of(text) or fold(text).split()

    names = [
        name
        for name in (*PROJECT_DETAILS, *SAMPLE_DETAILS)
        if name in fields and (name not in _OBSERVED or name in supplied_names(fields))
    ]
    row = (_registered(connection, fields) if names else None) or {}
    return {
        name: now
        for name in names
        if (now := row.get(name.replace(" ", "_"))) and plain(now) != plain(str(fields[name]))
    }


def correction_doubts(connection: Connection, fields: Mapping[str, Value]) -> Iterator[Finding]:
    """Yield a doubt for each of the test's keys and details that the register now has differently."""
    for name, now in differing_details(connection, fields).items():
        text = Phrase(
            "The client's schedule gives the {name} as {new!r}, but this test has {old!r}. "
            "Correct the test (m), or the schedule.",
            name=Phrase(name),
            new=now,
            old=fields[name],
        )
        yield found("sample corrected", text.at(None, name))
    key, corrected = SampleKey.of(fields), corrected_keys(connection)
    if not (corrected and key.names_a_sample):
        return
    sample = Samples([key], map(key_of, samples_like(connection, key)), corrected).correction(key)
    for name, old, new in zip(KEY_FIELDS, key.plain(), (sample or key).plain(), strict=True):
        if old != new and old not in ("", None):
            text = Phrase(
                "The client has corrected the sample's {name} from {old} to {new}.",
                name=Phrase(name),
                old=Phrase("{depth:g} m", depth=old) if name == "depth" else old,
                new=Phrase("{depth:g} m", depth=new) if name == "depth" and new is not None else new,
            )
            yield found("sample corrected", text.at(None, name))


def for_another_sample(
    connection: Connection,
    kind: str,
    fields: Mapping[str, Value],
    changes: Mapping[str, Value | None],
    own_id: int,
) -> dict[str, Value | None]:
    """The changes, and those that follow if they move the test to another sample."""
    after = {name: value for name, value in {**fields, **changes}.items() if value is not None}
    if SampleKey.of(after) == SampleKey.of(fields):
        return dict(changes)
    copied = {*supplied_names(fields), *(entry.name for entry in SCHEDULE_FIELDS)}
    stale = copied - {*KEY_FIELDS[:5], *changes}
    wanted = with_client_details(connection, kind, {n: v for n, v in after.items() if n not in stale}, own_id)
    return changes_to(fields, wanted) or dict(changes)


def changes_to(fields: Mapping[str, Value], wanted: Mapping[str, Value]) -> dict[str, Value | None]:
    """They say again what the client supplied, or the changed values would be taken for the lab's."""
    changes = {
        name: wanted.get(name) for name in {**fields, **wanted} if wanted.get(name) != fields.get(name)
    }
    if changes and "client supplied" in wanted:
        changes["client supplied"] = wanted["client supplied"]
    return changes


def _line(
    connection: Connection, sample: Row, kind: str, fields: Mapping[str, Value], own_id: int | None
) -> ScheduleLine | None:
    key, corrections = key_of(sample), read_corrections(connection)
    lines = [
        line_of(key, row, corrections)
        for row in read_rows(connection, schema.scheduled, sample_uid=sample["uid"])
    ]
    for line in lines:
        if (line.schedule_ref, line.requested) == (fields.get("schedule ref", ""), fields.get("requested")):
            return line
    others = read_tests(connection, kind=kind, project=key.project, location=key.location, sample=key.sample)
    meet(lines, [t for t in others if t.key == key and t.id != own_id and t.status != "withdrawn"])
    return line_for(lines, kind)
