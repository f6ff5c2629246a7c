"""Tins: their remembered tares, and which are in the oven."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from analysis import weighing
from analysis.phrase import Phrase
from daq.access.door import through_door
from daq.core.errors import InputError
from daq.core.events import CellsEntered, Event
from daq.core.text import fold
from daq.procedures.catalogue import procedure_of
from daq.procedures.procedure import Procedure
from daq.procedures.worksheet.procedure import Worksheet, cell_value
from daq.store.catalogue import TestInfo, find_tests
from daq.store.database import Database
from daq.store.logs import read_log
from daq.store.tins import add_tin_place, tin_places

NUMBER, TARE = "tin number", "tin"
REMEMBERED = "remembered"
# The masses that include the tin.
GROSS = (TARE, "wet", "dry")
# Even a foil cup weighs more, so this is a balance that was tared with the tin on it.
LEAST_TARE_G = 0.5
# Wear, and the difference between two balances.
_SAME_TARE_G, _SAME_TARE_SHARE = 0.05, 0.002


class TinPlace(NamedTuple):
    test: TestInfo
    row: int
    # The names of the masses that it still lacks, in the order of weighing.
    blanks: list[str]


def note_entered_tin(connection: Connection, test_id: int, after: Procedure, event: Event) -> None:
    """Remember the row in which a tin's number or tare was entered, unless the tare was recalled."""
    if isinstance(event, CellsEntered) and isinstance(after, Worksheet):
        number = cell_value(after.table, event.row, NUMBER)
        if number and event.cells.keys() & {NUMBER, TARE} and event.origins.get(TARE) != REMEMBERED:
            add_tin_place(connection, str(number), test_id, event.row)


@through_door
def remembered_tare(database: Database, number: str, simulated: bool = False) -> float | None:
    """Return the latest tare that was weighed or typed and still stands. A real test gets a real one."""
    with database.reading() as connection:
        for test_id, row in tin_places(connection, number):
            if (sheet := sound_sheet(connection, test_id)) is None:
                continue
            tin, tare_g = (cell_value(sheet.table, row, name) for name in (NUMBER, TARE))
            measured = sheet.origin(row, TARE) != REMEMBERED and sheet.simulated <= simulated
            sound = measured and (row, TARE) not in sheet.short_by_g and fold(str(tin)) == fold(number)
            if sound and isinstance(tare_g, float) and tare_g >= LEAST_TARE_G:
                return tare_g
    return None


def taring_query(name: str, on_pan_g: float) -> Phrase | None:
    """Return a question if taring the balance now, for the column `name`, may take a tin's mass off."""
    if name not in GROSS or on_pan_g < LEAST_TARE_G:
        return None
    return Phrase(
        "The balance shows {mass:.2f} g. Is that a tin? The masses here include the tin, so only the "
        "empty pan is tared.",
        mass=on_pan_g,
    )


def includes_tin(sheet: Worksheet, row: int, name: str) -> bool:
    """Return whether that cell's mass includes a tin. With a tare of 0, the soil is weighed net."""
    return name in GROSS and cell_value(sheet.table, row, TARE) != 0


def water_content_pct(sheet: Worksheet, row: int) -> float | None:
    """Return the water content of that row's tin, once it has three masses that can be right."""
    tin_g, wet_g, dry_g = (cell_value(sheet.table, row, name) for name in GROSS)
    if not (isinstance(tin_g, float) and isinstance(wet_g, float) and isinstance(dry_g, float)):
        return None
    water_pct = float(weighing.water_content_pct(*np.array([[tin_g], [wet_g], [dry_g]]))[0])
    return None if math.isnan(water_pct) else water_pct


def check_weighed_tare(tare_g: float) -> None:
    if tare_g < LEAST_TARE_G:
        raise InputError(
            Phrase(
                "The balance reads {mass:.2f} g for the tin. Was it tared with the tin on it? Empty the pan, "
                "press F4, put the tin back and weigh again.",
                mass=tare_g,
            )
        )


@through_door
def tare_query(database: Database, sheet: Worksheet, row: int, tare_g: float) -> Phrase | None:
    """Return a question if the tare differs from the tin's last one."""
    number = cell_value(sheet.table, row, NUMBER)
    before_g = remembered_tare(database, str(number), sheet.simulated) if number else None
    if before_g is None or abs(tare_g - before_g) <= _SAME_TARE_G + _SAME_TARE_SHARE * before_g:
        return None
    return Phrase(
        "Tin {tin} weighed {before:.2f} g last time, and {now:.2f} g now. Check its number, that it is clean "
        "and dry, and that the empty balance reads zero. Keep the new tare?",
        tin=number,
        before=before_g,
        now=tare_g,
    )


@through_door
def find_tin(database: Database, number: str) -> list[TinPlace]:
    """Return the rows of open tests where that tin still awaits its dry mass."""
    places = []
    for test in find_tests(database, status="open"):
        with database.reading() as connection:
            sheet = None if test.rig else sound_sheet(connection, test.id)
        if sheet:
            table = sheet.table
            places += [
                TinPlace(test, row, [name for name in GROSS if cell_value(table, row, name) is None])
                for row, tin in enumerate(table.words(NUMBER))
                if tin and fold(tin) == fold(number) and cell_value(table, row, "dry") is None
            ]
    return places


@through_door
def number_query(database: Database, sheet: Worksheet, row: int, number: str) -> Phrase | None:
    """Return a question if a tin with that number is in the oven for another row."""
    if fold(number) == fold(str(cell_value(sheet.table, row, NUMBER) or "")):
        return None
    for place in find_tin(database, number):
        if "wet" not in place.blanks and place.test.simulated <= sheet.simulated:
            return Phrase(
                "Tin {tin} is in the oven for test {test}, row {row}. Check the number. Use it here too?",
                tin=number,
                test=place.test.id,
                row=place.row + 1,
            )
    return None


def sound_sheet(connection: Connection, test_id: int) -> Worksheet | None:
    """Return the worksheet, or None if the test is withdrawn, altered, unreadable or on a rig."""
    with suppress(InputError):
        log = read_log(connection, test_id)
        if not log.seal.problems and isinstance(sheet := procedure_of(log.events), Worksheet):
            return None if sheet.withdrawn else sheet
    return None
