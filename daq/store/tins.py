"""Where each tin has been weighed."""

from sqlalchemy import Connection, insert, select

from daq.core.text import fold
from daq.store.schema import tins


def add_tin_place(connection: Connection, number: str, test_id: int, row: int) -> None:
    connection.execute(insert(tins).values(number=fold(number), test_id=test_id, row=row))


def tin_places(connection: Connection, number: str) -> list[tuple[int, int]]:
    """Return each test and row in which the tin was weighed, the latest first."""
    places = select(tins.c.test_id, tins.c.row).filter_by(number=fold(number)).order_by(tins.c.id.desc())
    return [(test_id, row) for test_id, row in connection.execute(places)]
