"""A backup or a copy of a database is only looked at, until a person makes it a station."""

from pathlib import Path

from daq.store.ledger import is_copy, set_home
from daq.store.opening import open_database

__all__ = ["is_copy", "make_station"]


def make_station(path: Path) -> None:
    with open_database(path, create=False) as database, database.writing() as connection:
        set_home(connection, path)
