"""The open index tests, and their tins on the way through the oven."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.door import database_behind
from daq.access.entering import ProposedCell, Workplace, propose_cell
from daq.access.procedures import WEIGHED_KINDS
from daq.access.tins import GROSS, NUMBER, sound_sheet, water_content_pct
from daq.core.errors import InputError
from daq.core.finding import Finding
from daq.core.kind import Entry
from daq.core.text import fold
from daq.kinds import find_kind
from daq.parts.tins import COLUMNS
from daq.procedures.worksheet.drying import Drying
from daq.procedures.worksheet.procedure import Worksheet, cell_value
from daq.store.catalogue import TestInfo, read_tests
from daq.store.logs import count_events


class OpenTest(NamedTuple):
    info: TestInfo
    sheet: Worksheet


@dataclass(frozen=True)
class Tin:
    test: OpenTest
    row: int

    @property
    def number(self) -> str:
        return str(cell_value(self.test.sheet.table, self.row, NUMBER) or "")

    def mass_g(self, name: str) -> float | None:
        value = cell_value(self.test.sheet.table, self.row, name)
        return value if isinstance(value, float) else None

    @property
    def water_pct(self) -> float | None:
        return water_content_pct(self.test.sheet, self.row)

    @property
    def drying(self) -> Drying | None:
        """Return None until the tin has its wet mass. One from a sheet went in when that was imported."""
        sheet = self.test.sheet
        if self.mass_g("wet") is None:
            return None
        imported_s = sheet.opening.utc_s
        return sheet.dryings.get(self.row) or Drying(imported_s, self.mass_g("dry") and imported_s)

    @property
    def due_utc_s(self) -> float | None:
        """Return when it is due out, or None if it is not in the oven."""
        return self.drying.due_utc_s if self.drying else None

    @property
    def doubts(self) -> list[Finding]:
        return [doubt for doubt in self.test.sheet.weighing_doubts if doubt.place.row == self.row]

    @property
    def is_dry(self) -> bool:
        return self.drying is not None and self.due_utc_s is None

    @property
    def wanted(self) -> Entry:
        """Return the column of its next weighing. A tin that has been weighed dry can be weighed again."""
        names = GROSS if self.drying is None else ("dry",)
        name = next(name for name in names if name == "dry" or self.mass_g(name) is None)
        return next(entry for entry in COLUMNS if entry.name == name)


@dataclass(frozen=True)
class Oven:
    tests: Sequence[OpenTest] = ()
    # In the order of their tests and rows.
    tins: Sequence[Tin] = ()
    utc_s: float = 0.0

    @cached_property
    def inside(self) -> list[Tin]:
        return [tin for tin in self.tins if tin.due_utc_s is not None]

    @cached_property
    def due(self) -> list[Tin]:
        return [tin for tin in self.tins if tin.due_utc_s is not None and tin.due_utc_s <= self.utc_s]

    @cached_property
    def finishable(self) -> list[OpenTest]:
        """Return the tests that consist of nothing but tins, all of which are dry."""
        begun = {tin.test.info.id for tin in self.tins}
        waiting = {
            tin.test.info.id for tin in self.tins if not tin.is_dry or tin.doubts or tin.water_pct is None
        }
        return [
            test
            for test in self.tests
            if test.info.id in begun - waiting and find_kind(test.info.kind).columns == COLUMNS
        ]

    def find(self, number: str) -> list[Tin]:
        """Return the tins with that number. One that is dry counts only if no other has it."""
        if not (same := [tin for tin in self.tins if fold(tin.number) == fold(number)]):
            raise InputError(Phrase("No open test has tin {number}. Check the number.", number=number))
        return [tin for tin in same if not tin.is_dry] or same


def look_in_oven(client: Client, before: Oven | None = None) -> Oven:
    """Return the oven as it is now. A test that has not changed since `before` is not read again."""
    known = {test.info.id: test.sheet for test in (before.tests if before else ())}
    tests = []
    with database_behind(client).reading() as connection:
        infos = [t for t in read_tests(connection, status="open") if not t.rig and t.kind in WEIGHED_KINDS]
        counts = count_events(connection, [info.id for info in infos])
        for info in infos:
            sheet = known.get(info.id)
            if sheet is None or len(sheet.events) != counts[info.id]:
                sheet = sound_sheet(connection, info.id)
            tests += [OpenTest(info, sheet)] if sheet else []
    rows = (Tin(test, row) for test in tests for row in range(test.sheet.table.rows))
    return Oven(tests, [tin for tin in rows if tin.number or tin.drying], client.utc_s())


def propose_mass(
    client: Client, at: Workplace, tin: Tin, mass_g: float, weighed: bool, last_g: float | None
) -> ProposedCell:
    """Return the event for the tin's next mass. `last_g` is what the tin before it on the tray weighed."""
    entry, tare_g, wet_g = tin.wanted, tin.mass_g("tin") or 0.0, tin.mass_g("wet")
    event, query = propose_cell(client, at, tin.test.sheet, tin.row, entry, mass_g, weighed, on_a_tray=True)
    if weighed and mass_g == last_g:
        query = Phrase(
            "The tin before weighed {mass:.2f} g too, and may still be on the pan. Keep this mass?",
            mass=mass_g,
        )
    elif mass_g <= tare_g or (wet_g is not None and mass_g > wet_g):
        query = Phrase(
            "{mass:.2f} g does not fit this tin's other masses. Is it the right tin? Keep the mass?",
            mass=mass_g,
        )
    return ProposedCell(event, query)
