"""A test that is a table: filled in cell by cell at the balance, or imported whole from a sheet."""

import base64
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.events import (
    Abandoned,
    CellsEntered,
    Event,
    FieldsEntered,
    Finished,
    PanEmptied,
    Reimported,
    Reweighed,
    StartedWorksheet,
    TableCopy,
)
from daq.core.finding import Finding, findings_of
from daq.core.kind import Kind
from daq.core.log import TestLog
from daq.core.origins import Origin
from daq.core.record import Record, Value
from daq.kinds import find_kind
from daq.procedures.actions import Action, Data, Moment, StartForm
from daq.procedures.procedure import Procedure
from daq.procedures.questions import Mend, Question
from daq.procedures.worksheet.drying import Drying, dryings


class Worksheet(Procedure):
    opening: StartedWorksheet
    undoable = (CellsEntered, FieldsEntered)

    def actions(self) -> list[Action]:
        filling = [Action(e, make=partial(self._fill, e), off_rig=True) for e in (CellsEntered, Reweighed)]
        filling.append(Action(PanEmptied, off_rig=True))
        correcting = [Action(Reimported, off_rig=True)] if self.opening.file else []
        return [*(filling if self.status == "open" else []), *correcting, *super().actions()]

    def questions(self, log: TestLog) -> list[Question]:
        """A sheet's questions are those that it came with, and those that its reduction raises."""
        kind, of_the_log = find_kind(self.kind), super().questions(log)
        try:
            findings = kind.questions(self.record(log)) if kind.result_groups else []
        except InputError:
            findings = []
        return of_the_log + [
            Question(each, tuple(Mend(remedy.label, remedy=remedy.name) for remedy in each.remedies))
            for each in findings
            if all(each != question.finding for question in of_the_log)
        ]

    def borrowed(self) -> Record:
        of_fields = super().borrowed()
        of_cells = {name: origin for (_, name), origin in self._origins.items() if isinstance(origin, Origin)}
        columns = self.table.columns if of_cells else {}
        return replace(of_fields, columns=columns, origins=of_fields.origins | of_cells)

    def _fill(self, event: type[CellsEntered], args: Data, moment: Moment) -> CellsEntered:
        asked, table = event.parse(args), self.table
        if (row := asked.row) > table.rows + 1:
            raise InputError(Phrase("The table has no row {row}. Fill the rows in order.", row=row + 1))
        if held := [name for name in asked.cells if name in table.units]:
            raise InputError(
                Phrase(
                    "'{name}' was imported in {unit}. Correct its sheet instead.",
                    name=held[0],
                    unit=table.units[held[0]],
                )
            )
        before = {name: cell_value(table, row, name) for name in asked.cells}
        return asked.replacing({name: value for name, value in before.items() if value is not None})

    def origin(self, row: int, name: str) -> str | None:
        """Where a cell's value came from: empty if it was typed or imported, None if the cell is blank."""
        return None if cell_value(self.table, row, name) is None else self._origins.get((row, name), "")

    @cached_property
    def _origins(self) -> dict[tuple[int, str], str]:
        return {cell: event.origins.get(cell[1], "") for cell, event in self._latest.items()}

    @cached_property
    def _entered(self) -> list[CellsEntered]:
        """Return the cells that were entered since the sheet was last imported."""
        sheet = self.last(Reimported)
        since = self.standing[self.standing.index(sheet) :] if sheet else self.standing
        return [event for event in since if isinstance(event, CellsEntered)]

    @cached_property
    def _latest(self) -> dict[tuple[int, str], CellsEntered]:
        return {(event.row, name): event for event in self._entered for name in event.cells}

    @cached_property
    def short_by_g(self) -> dict[tuple[int, str], float]:
        """The cells that were weighed on a balance that was left tared, and have not been entered again."""
        return {
            cell: -event.reads_g
            for event in self.of(PanEmptied)
            if (cell := (event.row, event.name)) in self._latest and self._latest[cell].key == event.of
        }

    @cached_property
    def dryings(self) -> dict[int, Drying]:
        return dryings(self._entered)

    @cached_property
    def weighing_doubts(self) -> list[Finding]:
        """Return the doubts that only the log can raise: a balance left tared, or a tin not yet dry."""
        doubts = tuple(
            Phrase(
                "Row {row}, {name}: the balance read {empty:.2f} g once this was taken off, so it had been "
                "tared with a tin on it. Weigh it again, or type {mass:.2f} g.",
                row=row + 1,
                name=name,
                empty=-short_g,
                mass=self.table.numbers(name)[row] + short_g,
            ).at(row, name)
            for (row, name), short_g in self.short_by_g.items()
        )
        return findings_of("tare", doubts) + [each.doubt for each in self.dryings.values() if each.doubt]

    def _table(self, log: TestLog) -> Record:
        return replace(
            self.table,
            findings=(*self.weighing_doubts, *self.table.findings),
            answers=(*self.table.answers, *self.answers()),
        )

    @cached_property
    def table(self) -> Record:
        table = _unpack(self.kind, (self.last(Reimported) or self.opening).table)
        entries = {entry.name: entry for entry in find_kind(self.kind).all_columns}
        edits = [(event.row, event.cells) for event in self._entered]
        rows = max([table.rows, *(row + 1 for row, _ in edits)])
        columns = {}
        for name in dict.fromkeys([*table.columns, *(name for _, cells in edits for name in cells)]):
            plain = entries[name].numeric and not entries[name].words
            blank = np.nan if plain else None
            column = columns[name] = np.full(rows, blank, dtype=float if plain else object)
            column[: table.rows] = table.columns.get(name, blank)
            for row, cells in edits:
                if name in cells:
                    column[row] = blank if cells[name] is None else cells[name]
        return replace(table, columns=columns)


def cell_value(table: Record, row: int, name: str) -> Value | None:
    value = table.columns[name][row] if name in table.columns and row < table.rows else None
    if value is None or isinstance(value, str):
        return value
    return None if np.isnan(value) else float(value)


def blank_opening(kind: Kind, form: StartForm) -> StartedWorksheet:
    names = dict.fromkeys(name for row in kind.first_rows for name in row)
    table = TableCopy(columns={name: [row.get(name) for row in kind.first_rows] for name in names})
    return StartedWorksheet(
        kind=kind.name,
        fields=form["fields"],
        origins=form.get("origins", {}),
        instruments=tuple(form.get("instruments", ())),
        table=table,
    )


def table_copy(record: Record) -> TableCopy:
    return TableCopy(
        columns={name: _pack(column) for name, column in record.columns.items()},
        units=record.units,
        overrides=record.overrides,
        gaps=record.gaps,
        findings=record.findings,
        answers=record.answers,
    )


def imported_events(record: Record, file: str, utc_s: float, mapping: str | None = None) -> list[Event]:
    started = StartedWorksheet(
        kind=record.kind,
        fields=record.fields,
        origins=_of_fields(record),
        table=table_copy(record),
        file=file,
        mapping=mapping,
    )
    ends: dict[str, list[Event]] = {"open": [], "abandoned": [Abandoned()], "finished": [Finished()]}
    return [event.stamped(0.0, utc_s) for event in (started, *ends[record.text("status") or "finished"])]


def _of_fields(record: Record) -> dict[str, str]:
    return {name: origin for name, origin in record.origins.items() if name in record.fields}


def calculation_events(record: Record, utc_s: float, by: str = "", file: str | None = None) -> list[Event]:
    """A row is an event of its own, since that is where a cell's origin is kept."""
    taken = _of_fields(record)
    table = TableCopy(columns={}, findings=record.findings)
    events: list[Event] = [
        StartedWorksheet(kind=record.kind, fields=record.fields, origins=taken, table=table, file=file)
    ]
    for row in range(record.rows):
        cells = {
            name: value for name in record.columns if (value := cell_value(record, row, name)) is not None
        }
        taken = {name: origin for name, origin in record.origins.items() if name in cells}
        events.append(CellsEntered(row=row, cells=dict(cells), origins=taken))
    return [event.stamped(0.0, utc_s, by) for event in (*events, Finished())]


def _pack(column: NDArray[Any]) -> Any:
    if column.dtype == object:
        return column.tolist()
    return base64.b64encode(column.astype("<f8").tobytes()).decode("ascii")


def _unpack(kind: str, table: TableCopy) -> Record:
    columns = {
        name: np.frombuffer(base64.b64decode(packed), "<f8")
        if isinstance(packed, str)
        else np.array(packed, dtype=object)
        for name, packed in table.columns.items()
    }
    findings = (*findings_of("sheet", table.warnings), *table.findings)
    return Record(kind, {}, columns, dict(table.units), table.overrides, table.gaps, findings, table.answers)
