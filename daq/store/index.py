"""Single facts from the index of tests."""

from sqlalchemy import Connection, select

from daq.store.schema import tests


def has_a_rig(connection: Connection, test_id: int) -> bool:
    return bool(connection.scalar(select(tests.c.rig).filter_by(id=test_id, status="open")))


def is_withdrawn(connection: Connection, test_id: int) -> bool:
    return bool(connection.scalar(select(tests.c.status).filter_by(id=test_id)) == "withdrawn")


def imported_files(connection: Connection) -> dict[str, int]:
    """Return the tests that came from files and are not withdrawn, by each file's digest and size."""
    query = select(tests.c.id, tests.c.fingerprint).where(
        tests.c.fingerprint.like("% %:%"), tests.c.status != "withdrawn"
    )
    return {fingerprint.partition(" ")[2]: id for id, fingerprint in connection.execute(query)}


def find_by_fingerprint(connection: Connection, fingerprint: str) -> int | None:
    """Return the test that has this content. After a space, what is stored may add the file's digest."""
    column = tests.c.fingerprint
    query = select(tests.c.id).where(column >= fingerprint, column < f"{fingerprint}!")
    found: int | None = connection.scalar(query)
    return found
