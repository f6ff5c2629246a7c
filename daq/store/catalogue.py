"""Finds stored tests."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from daq.core.sample import SampleKey, Samples
from daq.core.text import fold
from daq.store.database import Database
from daq.store.register import corrected_keys, registered_keys
from daq.store.schema import tests


class TestInfo(NamedTuple):
    id: int
    kind: str
    rig: str | None
    project: str
    location: str
    sample: str
    depth_m: float | None
    operator: str
    date: str
    simulated: bool
    status: str
    report: str = "draft"
    sample_type: str = ""
    sample_id: str = ""
    # The line of the client's schedule that it was tied to.
    schedule_ref: str = ""
    requested: str = ""

    @property
    def key(self) -> SampleKey:
        return SampleKey(
            self.project, self.location, self.sample, self.depth_m, self.sample_type, self.sample_id
        )

    def matches(self, search: str) -> bool:
        """Whether every word of the search is somewhere in the test's names, kind, date or status."""
        if not search:
            return True
        parts = (
            self.project,
            self.location,
            self.sample,
            self.sample_id,
            self.kind,
            self.date,
            self.status,
            self.operator,
            self.report,
        )
        text = fold(" ".join(parts))
        return all(fold(word) in text for word in search.split())


def find_tests(database: Database, **equal: str | float | None) -> list[TestInfo]:
    """The tests whose columns equal the given values, oldest first. None matches anything."""
    with database.reading() as connection:
        return read_tests(connection, **equal)


def read_tests(connection: Connection, **equal: str | float | None) -> list[TestInfo]:
    query = select(*(tests.c[name] for name in TestInfo._fields)).order_by(tests.c.id)
    query = query.filter_by(**{name: value for name, value in equal.items() if value is not None})
    return [TestInfo(*row) for row in connection.execute(query)]


def numbers_of_tests(connection: Connection, **equal: object) -> list[int]:
    """Return the numbers of the tests whose columns equal the given values, lowest first."""
    return list(connection.scalars(select(tests.c.id).filter_by(**equal).order_by(tests.c.id)))


def number_of_test(connection: Connection, **equal: object) -> int | None:
    return next(iter(numbers_of_tests(connection, **equal)), None)


def open_on_rigs(connection: Connection) -> list[int]:
    """Return the numbers of the open tests that a recorder should be logging."""
    on_rigs = select(tests.c.id).where(tests.c.status == "open", tests.c.rig.is_not(None))
    return list(connection.scalars(on_rigs))


def read_header(connection: Connection, test_id: int) -> dict[str, Any]:
    """Return the test's whole row in the index."""
    return dict(connection.execute(select(tests).filter_by(id=test_id)).mappings().one())


class ExchangedTest(NamedTuple):
    id: int
    # What the archive calls it.
    uid: str
    status: str
    rig: str | None


def exchanged_tests(connection: Connection, uid: str | None = None) -> list[ExchangedTest]:
    """Return all of a bench's tests, or the one that the archive calls `uid`."""
    archived_as = func.coalesce(tests.c.archived_as, tests.c.uid)
    query = select(tests.c.id, archived_as, tests.c.status, tests.c.rig).order_by(tests.c.id)
    rows = connection.execute(query.where(archived_as.in_([uid])) if uid else query)
    return [ExchangedTest(*row) for row in rows]


def known_samples(database: Database, *others: SampleKey) -> Samples:
    """Those in the register, those of the tests in use, and any `others`."""
    query = select(*(tests.c[name] for name in SampleKey._fields)).where(tests.c.status != "withdrawn")
    with database.reading() as connection:
        keys = [SampleKey(*row) for row in connection.execute(query.order_by(tests.c.id))]
        return Samples([*keys, *others], registered_keys(connection), corrected_keys(connection))


class Indexed(NamedTuple):
    """A test, with what it rests on and the report that has been issued for it."""

    test: TestInfo
    identity: str
    rests_on: list[str]
    report_number: str
    revisions: int


def read_index(connection: Connection) -> list[Indexed]:
    """Return the tests that rest on anything, oldest first."""
    more = ("uid", "rests_on", "report_number", "revisions")
    query = select(*(tests.c[name] for name in (*more, *TestInfo._fields))).where(tests.c.rests_on != "")
    return [
        Indexed(TestInfo(*info), uid.partition("/")[0], lines.split("\n"), number, revisions)
        for uid, lines, number, revisions, *info in connection.execute(query.order_by(tests.c.id)).all()
    ]
