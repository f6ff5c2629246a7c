"""Stored tests: finding them, reading their logs and reducing them."""

from base64 import b64decode
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from analysis.phrase import Phrase
from daq.access.door import through_door
from daq.core.declining import finding_as_json
from daq.core.errors import InputError, message_of
from daq.core.events import Event, Pictured
from daq.core.finding import Finding, found
from daq.core.log import TestLog
from daq.core.origins import Source, sources_in
from daq.core.record import Record, Result
from daq.core.reduced import InstrumentUse, Issued, Picture, ReducedTest, Trace, table_traces
from daq.core.sample import SampleKey
from daq.core.times import iso_utc
from daq.jobs.details import correction_doubts
from daq.kinds import CALCULATION_NAMES, find_kind
from daq.procedures.catalogue import procedure_of
from daq.procedures.corrected_apparatus import apparatus_doubts
from daq.procedures.frozen import unpacked_bytes
from daq.procedures.instruments import entered_with
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure
from daq.procedures.reports import as_of_revision, frozen_of, reported, with_doubts
from daq.procedures.signatures import Signatures
from daq.samples.borrowed import CHANGED, UNSETTLED, WITHDRAWN, source_doubts, specimen_doubts
from daq.samples.summary import SPLIT_PASSING
from daq.station.model import Station
from daq.store import carry, catalogue
from daq.store.catalogue import TestInfo, known_samples
from daq.store.database import Database
from daq.store.files import StoreError
from daq.store.ledger import read_setback
from daq.store.logs import read_events, read_log, read_more
from daq.store.opening import missing_database
from daq.store.transfer import find_copies

__all__ = [
    "StoreError",
    "TestInfo",
    "approved_among",
    "awaiting_signature",
    "carried_bytes",
    "find_tests",
    "issued_revisions",
    "load_events",
    "load_log",
    "missing_database",
    "reduce_log",
    "reduce_log_record",
    "reduce_several",
    "reduce_stored",
    "reported",
    "unannounced_setback",
    "with_outside_doubts",
]


# The only release that wrote format 1.
_FORMAT_1_SOFTWARE = "soilbench 0.1.0"

carried_bytes = through_door(carry.carried_bytes)


@through_door
def find_tests(database: Database, /, **equal: str | float | None) -> list[TestInfo]:
    """Return the tests whose columns equal the given values, oldest first. None matches anything."""
    return catalogue.find_tests(database, **equal)


@through_door
def approved_among(database: Database, test_ids: Iterable[int]) -> list[int]:
    """Return those of the tests whose reports are approved, in the order given."""
    approved = {test.id for test in find_tests(database, report="approved")}
    return [test_id for test_id in test_ids if test_id in approved]


def awaiting_signature(tests: Iterable[TestInfo]) -> list[int]:
    return [test.id for test in tests if test.status == "finished" and test.report != "approved"]


@through_door
def load_log(
    database: Database, test_id: int, known: TestLog | None = None, thorough: bool = False
) -> TestLog:
    with database.reading() as connection:
        return read_more(connection, known) if known else read_log(connection, test_id, thorough)


@through_door
def unannounced_setback(database: Database) -> str | None:
    with database.reading() as connection:
        return read_setback(connection)


@through_door
def load_events(database: Database, test_id: int, skip: int = 0) -> tuple[Event, ...]:
    with database.reading() as connection:
        return read_events(connection, test_id, skip)


@through_door
def issued_revisions(database: Database, test_id: int) -> int:
    return len(Signatures.of(load_events(database, test_id)).approvals)


@through_door
def reduce_stored(
    database: Database, test_id: int, revision: int | None = None, station: Station | None = None
) -> ReducedTest:
    """With a `revision`, it is as it was then approved. Its apparatus is held against any `station`."""
    log = load_log(database, test_id)
    if revision is None:
        return reduce_among_others(database, log, station)
    with following(log):
        procedure = procedure_of(log.events)
    then = reduce_log(as_of_revision(log, procedure, revision))
    doubts, signatures = list(procedure.log_doubts(log)), procedure.signatures
    is_last = revision == len(signatures.approvals)
    if not is_last:
        text = Phrase("Revision {old} has been replaced by revision {new}.", old=revision, new=revision + 1)
        doubts.insert(0, found("replaced", text))
    record, result = with_doubts(then.record, then.result, doubts)
    since = {
        "replaced_by": None if is_last else revision + 1,
        "being_amended": is_last and not signatures.is_approved,
    }
    result["report"] = result["report"] | since
    result["log"] = result["log"] | {"withdrawn": procedure.withdrawn is not None}
    return replace(then, record=record, result=result)


def reduce_among_others(
    database: Database, log: TestLog, station: Station | None, askers: frozenset[int] = frozenset()
) -> ReducedTest:
    """Return the test with the doubts that other tests, the register and the station file cast on it."""
    with following(log):
        procedure = procedure_of(log.events)
        reduced = reduce_log_record(log, procedure)
    record, result = with_outside_doubts(database, procedure, reduced.record, reduced.result, station, askers)
    return replace(reduced, record=record, result=result)


@through_door
def with_outside_doubts(
    database: Database,
    procedure: Procedure,
    record: Record,
    result: Result,
    station: Station | None,
    askers: frozenset[int] = frozenset(),
) -> tuple[Record, Result]:
    """A draft gains them as doubts. An approved result stays as it is, and its `report` lists them."""
    doubts = outside_doubts(database, procedure, station, askers | {result["id"]})
    if not procedure.signatures.is_approved:
        return with_doubts(record, result, doubts)
    to_amend = [finding_as_json(result, {}, doubt) for doubt in doubts]
    return record, result | {"report": result["report"] | {"to_amend": to_amend}}


def outside_doubts(
    database: Database, procedure: Procedure, station: Station | None, askers: frozenset[int]
) -> list[Finding]:
    """Return what has changed under a test, less what its approved report already says.

    `askers` are the tests that wait for this answer. Two tests may have borrowed from each other.
    """
    record, doubts = procedure.borrowed(), list[Finding]()

    @cache
    def reduced(test_id: int) -> ReducedTest:
        log = load_log(database, test_id)
        return reduce_log(log) if test_id in askers else reduce_among_others(database, log, station, askers)

    for name, origin in record.origins.items():
        tests = [find_source(database, source, record) for source in sources_in([origin])]
        if tests and None not in tests:
            doubts += _borrowing_doubts(database, record, name, [test for test in tests if test], reduced)
    with database.reading() as connection:
        doubts += correction_doubts(connection, record.fields)
    doubts += apparatus_doubts(procedure, station) if station else ()
    if procedure.signatures.is_approved:
        signed = frozen.result.get("findings", ()) if doubts and (frozen := frozen_of(procedure)) else ()
        said = {(each["topic"], each["name"]) for each in signed if each["topic"] in (WITHDRAWN, UNSETTLED)}
        words = {each["text"] for each in signed}
        return [
            each for each in doubts if (each.topic, each.place.name) not in said and each.text not in words
        ]
    if SPLIT_PASSING not in record.fields and any(
        e.name == SPLIT_PASSING for e in find_kind(record.kind).fields
    ):
        with suppress(InputError):
            doubts += specimen_doubts(record, [reduced(test.id) for test in _sieves(database, record)])
    return doubts


def _borrowing_doubts(
    database: Database,
    record: Record,
    name: str,
    tests: list[TestInfo],
    reduced: Callable[[int], ReducedTest],
) -> list[Finding]:
    try:
        doubts = list(source_doubts(record, name, [reduced(test.id) for test in tests]))
    except InputError as error:
        text = Phrase(
            "The source of the {name} has no result now. {why}", name=Phrase(name), why=message_of(error)
        )
        return [found(CHANGED, text.at(None, name))]
    if doubts or not (others := [test for test in tests if not _belongs(database, test, record)]):
        return doubts
    text = Phrase(
        "The {name} is from test {test}, which is of another sample now.",
        name=Phrase(name),
        test=others[0].id,
    )
    return [found(CHANGED, text.at(None, name))]


def find_source(database: Database, source: Source, borrower: Record) -> TestInfo | None:
    """Return the test that gave a value, if this database has it. Of several copies, one in use counts."""
    if not source.identity:
        # In another database, the number is another test's.
        tests = find_tests(database, id=source.number or 0, kind=source.kind)
        return next((test for test in tests if _belongs(database, test, borrower)), None)
    with database.reading() as connection:
        copies = find_copies(connection, source.identity)
    tests = [test for copy in copies for test in find_tests(database, id=copy)]
    return min(tests, key=lambda test: test.status == "withdrawn", default=None)


def _belongs(database: Database, source: TestInfo, borrower: Record) -> bool:
    """Return whether it is of the borrower's sample. A ground stress need only be of its location."""
    key = SampleKey.of(borrower.fields)
    if source.kind in CALCULATION_NAMES:
        return source.key.plain()[:2] == key.plain()[:2]
    if source.key.plain() == key.plain():
        return True
    samples = known_samples(database, key, source.key)
    return samples.of(key) == samples.of(source.key)


def _sieves(database: Database, record: Record) -> list[TestInfo]:
    key = SampleKey.of(record.fields)
    near = find_tests(database, kind="sieve", project=key.project, location=key.location, sample=key.sample)
    return [
        t for t in near if key.names_a_sample and t.status != "withdrawn" and _belongs(database, t, record)
    ]


@through_door
def reduce_several(
    database: Database, test_ids: Sequence[int], revision: int | None = None, station: Station | None = None
) -> tuple[list[ReducedTest], list[str]]:
    """One bad test does not stop the rest: gives why each was left out. Raises InputError if all were."""
    reduced_tests: list[ReducedTest] = []
    left_out: list[str] = []
    for test_id in test_ids:
        try:
            reduced_tests.append(reduce_stored(database, test_id, revision, station))
        except InputError as error:
            left_out.append(
                Phrase("Cannot export test {test_id}. {error}", test_id=test_id, error=message_of(error))
            )
    if left_out and not reduced_tests:
        raise InputError(left_out[0])
    return placed(database, reduced_tests), left_out


def placed(database: Database, reduced_tests: Sequence[ReducedTest]) -> list[ReducedTest]:
    """Among all the samples that are known, since the tests alone may not show that two would fit."""
    keys = [SampleKey.of(test.record.fields) for test in reduced_tests]
    samples = known_samples(database, *keys)
    return [
        replace(test, sample=samples.of(key), sample_doubt=samples.doubt(key))
        for test, key in zip(reduced_tests, keys, strict=True)
    ]


def reduce_log(log: TestLog) -> ReducedTest:
    with following(log):
        procedure = procedure_of(log.events)
        return reduce_log_record(log, procedure)


@contextmanager
def following(log: TestLog) -> Iterator[None]:
    """A log that has been altered, or that lacked a part when it was sealed, may make no sense at all."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        why = " ".join(log.seal.problems) or f"{error!r}."
        raise InputError(
            Phrase(
                "The log of test {id} cannot be followed. {why} Compare a backup, or take it out of "
                "use with `soilbench withdraw`.",
                id=log.id,
                why=why,
            )
        ) from error


def reduce_log_record(log: TestLog, procedure: Procedure, record: Record | None = None) -> ReducedTest:
    kind, table, result = reported(log, procedure, record)
    reduced = ReducedTest(
        kind,
        table,
        {"id": log.id, **result} | {"id": log.id, "log": _about_log(log, procedure)},
        lambda: _traces(log, procedure, table),
        log.id,
        procedure.history(),
        _instruments(procedure),
        pictures=tuple(
            Picture(b64decode(each.jpeg), each.caption, each.width_px, each.height_px)
            for each in procedure.of(Pictured)
        ),
    )
    if (frozen := frozen_of(procedure)) is None:
        return reduced
    pdf = unpacked_bytes(procedure.signatures.approvals[-1].pdf)
    issued = Issued(pdf, frozen.settings, frozen.choices, frozen.ags)
    return replace(reduced, instruments=frozen.instruments, issued=issued)


def _about_log(log: TestLog, procedure: Procedure) -> Result:
    seal, writers = log.seal, groupby(log.events, lambda event: event.software or _FORMAT_1_SOFTWARE)
    return {
        "identity": seal.identity,
        "digest": seal.digests[-1] if seal.digests else None,
        "sealed_since_utc": seal.since_utc_s and iso_utc(seal.since_utc_s),
        "problems": list(seal.problems),
        "withdrawn": procedure.withdrawn is not None,
        "written_by": [
            {"software": name, "from_utc": iso_utc(next(events).utc_s)} for name, events in writers
        ],
    }


def _instruments(procedure: Procedure) -> tuple[InstrumentUse, ...]:
    sources = procedure.sources if isinstance(procedure, LiveProcedure) else {}
    rig = [InstrumentUse(Phrase("machine"), procedure.rig_name, "", "")] if procedure.rig_name else []
    gauges = (
        InstrumentUse(
            role,
            source.channel,
            source.driver,
            source.calibration.describe() if source.calibration else Phrase("none: as the instrument reads"),
        )
        for role, source in sources.items()
        if source.channel
    )
    return (*gauges, *rig, *entered_with(procedure.standing, str(procedure.fields.get("instruments", ""))))


def _traces(log: TestLog, procedure: Procedure, record: Record) -> list[Trace]:
    utc_s = {role: stream.utc_s for role, stream in log.streams.items()}
    if not isinstance(procedure, LiveProcedure):
        unit = record.text("unit")
        logged = [Trace(r, unit, s.elapsed_s, utc_s[r], s.raw, s.raw, unit) for r, s in log.streams.items()]
        return logged or table_traces(find_kind(record.kind), record)
    traces = []
    for role, source in procedure.sources.items():
        elapsed_s, raw = procedure.raw_series(log, role)
        if role in utc_s:
            utc_s[role] = utc_s[role][procedure.wiring[role].counting(log.streams[role].elapsed_s)]
        else:
            events = sorted(procedure.typed_events(role), key=lambda event: event.at_s)
            utc_s[role] = np.array([event.utc_s + event.at_s - event.elapsed_s for event in events])
        if len(raw):
            traces.append(
                Trace(role, source.unit, elapsed_s, utc_s[role], source.value(raw), raw, source.raw_unit)
            )
    return traces
