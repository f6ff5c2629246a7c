"""Tins: their remembered tares, and which are in the oven."""

from typing import NamedTuple

from sqlalchemy import insert, select

from daq.procedures.catalogue import procedure_of
from daq.procedures.worksheet import Worksheet, cell_value
from daq.sheets.names import fold
from daq.store.catalogue import TestInfo, find_tests
from daq.store.database import Database
from daq.store.logs import read_events
from daq.store.schema import tins

NUMBER, TARE = "tin number", "tin"


class TinPlace(NamedTuple):
    test: TestInfo
    row: int


def remember_tare(database: Database, number: str, tare_g: float) -> None:
    with database.writing() as connection:
        connection.execute(insert(tins).prefix_with("OR REPLACE").values(number=fold(number), tare_g=tare_g))


def remembered_tare(database: Database, number: str) -> float | None:
    with database.reading() as connection:
        tare_g: float | None = connection.scalar(select(tins.c.tare_g).filter_by(number=fold(number)))
    return tare_g


def find_tin(database: Database, number: str) -> list[TinPlace]:
    """The rows of open tests where that tin still awaits its dry mass."""
    places = []
    for test in find_tests(database, status="open"):
        with database.reading() as connection:
            procedure = procedure_of(read_events(connection, test.id))
        if isinstance(procedure, Worksheet):
            table = procedure.table()
            places += [
                TinPlace(test, row)
                for row, tin in enumerate(table.words(NUMBER))
                if tin and fold(tin) == fold(number) and cell_value(table, row, "dry") is None
            ]
    return places
