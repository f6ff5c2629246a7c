"""The samples and the scheduled tests, with the stored tests that meet them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.core.sample import SampleKey, Samples
from daq.core.text import natural_order
from daq.jobs.names import Corrections, Kinds, kinds_of, read_corrections
from daq.jobs.pressures import asked_pressures_kPa
from daq.jobs.schedule import is_cancelled
from daq.kinds import CALCULATION_NAMES
from daq.profiles import profiles
from daq.store import schema
from daq.store.catalogue import TestInfo, read_tests
from daq.store.register import Row, corrected_keys, key_of, read_rows

WAITING, RUNNING = Phrase("waiting"), Phrase("running")
TO_CHECK, TO_APPROVE, APPROVED = Phrase("to be checked"), Phrase("to be approved"), Phrase("approved")
NOT_RUN, CANCELLED = Phrase("not run"), Phrase("cancelled")
STATUSES = (WAITING, RUNNING, TO_CHECK, TO_APPROVE, APPROVED, NOT_RUN, CANCELLED)
_BY_REPORT = {"draft": TO_CHECK, "checked": TO_APPROVE, "approved": APPROVED}


@dataclass(slots=True)
class Sample:
    key: SampleKey
    # As the register has it. Empty for a sample that only tests name.
    details: dict[str, str] = field(default_factory=dict)
    tests: list[TestInfo] = field(default_factory=list)
    lines: list["ScheduleLine"] = field(default_factory=list)
    # The tests that would fit both this and another, each with why it joins neither.
    undecided: dict[TestInfo, Phrase] = field(default_factory=dict)

    @property
    def doubts(self) -> list[Phrase]:
        return [
            Phrase("Test {test}: {words}", test=test.id, words=why) for test, why in self.undecided.items()
        ]


@dataclass(slots=True)
class ScheduleLine:
    """One test that the client asked for. An abandoned or withdrawn test does not meet it."""

    key: SampleKey
    schedule_ref: str
    requested: str
    kinds: Kinds
    due: str
    remark: str
    cancelled: bool
    tests: list[TestInfo] = field(default_factory=list)

    @property
    def lacking(self) -> list[str]:
        """A set of cell pressures needs a specimen for each."""
        begun = [test.kind for test in self.tests]
        return [kind for kind in self.kinds if begun.count(kind) < max(1, len(self.pressures_kPa(kind)))]

    def pressures_kPa(self, kind: str) -> tuple[float, ...]:
        in_sets = profiles()[kind].specimen_for_each_pressure
        return asked_pressures_kPa(self.requested, self.remark) if in_sets else ()

    @property
    def status(self) -> Phrase:
        """That of the part which has got least far."""
        if not self.tests:
            return CANCELLED if self.cancelled else WAITING if self.kinds else NOT_RUN
        reached = [RUNNING if test.status == "open" else _BY_REPORT[test.report] for test in self.tests]
        if self.lacking and RUNNING not in reached:
            return WAITING
        return min(reached, key=STATUSES.index)


def read_samples(connection: Connection) -> list[Sample]:
    """By project, location and depth."""
    corrections, by_uid = read_corrections(connection), {}
    projects = {row["uid"]: row for row in read_rows(connection, schema.projects)}
    for row in read_rows(connection, schema.samples, stamps=False):
        by_uid[row["uid"]] = Sample(key_of(row), projects.get(row["project_uid"], {}) | row)
    for row in read_rows(connection, schema.scheduled, stamps=False):
        if sample := by_uid.get(row["sample_uid"]):
            sample.lines.append(line_of(sample.key, row, corrections))
    samples = {sample.key: sample for sample in by_uid.values()}
    tests = [t for t in read_tests(connection) if t.status != "withdrawn" and t.kind not in CALCULATION_NAMES]
    known = Samples((test.key for test in tests), samples if tests else (), corrected_keys(connection))
    for test in tests:
        doubt = known.doubt(test.key)
        for key in known.fitting(test.key):
            sample = samples.setdefault(key, Sample(key))
            if doubt:
                sample.undecided[test] = doubt
            else:
                sample.tests.append(test)
    for sample in samples.values():
        if sample.tests:
            meet(sample.lines, sample.tests)
    return sorted(samples.values(), key=_in_order)


def line_of(key: SampleKey, row: Row, corrections: Corrections) -> ScheduleLine:
    kinds, cancelled = kinds_of(row["requested"], corrections), is_cancelled(row["client_status"])
    return ScheduleLine(
        key, row["schedule_ref"], row["requested"], kinds, row["due"], row["remark"], cancelled
    )


def meet(lines: Sequence[ScheduleLine], tests: Sequence[TestInfo]) -> None:
    """A test meets the line that it was tied to. Any other meets the first that still lacks its kind."""
    named, loose = {(line.schedule_ref, line.requested): line for line in lines}, []
    for test in tests:
        line = named.get((test.schedule_ref, test.requested))
        if test.status == "abandoned":
            continue
        if line and test.kind in line.kinds:
            line.tests.append(test)
        else:
            loose.append(test)
    for test in loose:
        if line := line_for(lines, test.kind):
            line.tests.append(test)


def line_for(lines: Sequence[ScheduleLine], kind: str) -> ScheduleLine | None:
    """If all have a test of this kind already, one more is a repeat of the first."""
    fitting = [line for line in lines if kind in line.kinds and not line.cancelled]
    return min(fitting, key=lambda line: kind not in line.lacking, default=None)


def _in_order(sample: Sample) -> tuple[object, ...]:
    project, location, reference = ((natural_order(name), name) for name in sample.key[:3])
    return project, location, sample.key.depth_m or 0.0, reference, sample.key[4:]
