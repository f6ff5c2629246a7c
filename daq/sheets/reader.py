"""A sheet, read into a Record."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.arrays import Floats
from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, located, mended_by
from daq.core.finding import Finding, findings_of
from daq.core.kind import Entry, Kind
from daq.core.record import Record
from daq.core.reduced import ReducedTest, table_traces
from daq.core.units import convert
from daq.kinds import find_kind
from daq.sheets import stamps
from daq.sheets.blocks import read_selection
from daq.sheets.cells import either, measures_time
from daq.sheets.columns import read_column
from daq.sheets.derived import derive, with_given
from daq.sheets.fields import (
    FieldCell,
    fields_in,
    if_rows_differ,
    labelled_fields,
    overridden,
    read_field,
    stated_field,
    unless_foreign,
)
from daq.sheets.grid import Row
from daq.sheets.headings import match_heading
from daq.sheets.history import with_history
from daq.sheets.layouts.pointed import cut_short, passed_over, pointed_cell
from daq.sheets.layouts.search import home_page, select, with_field_columns
from daq.sheets.matching import stated_entry
from daq.sheets.names import key
from daq.sheets.numerals import Marks, sheet_marks
from daq.sheets.options import SheetOptions
from daq.sheets.preamble import NOTE_ROWS, named_kind
from daq.sheets.rivals import doubt_namesakes, refuse_rivals
from daq.sheets.rows import (
    blank_failed_readings,
    carry_time_units,
    fields_of_rows,
    hidden_rows,
    name_sieves,
    tell_samples_apart,
    without_other_totals,
)
from daq.sheets.source import Page, SheetFile
from daq.sheets.suspicions import suspicions
from daq.sheets.table import Table, filled_down
from daq.sheets.text import quoted
from daq.sheets.unused import Unused, doubts, refuse_slips, summary, unused_headings

Tell = Callable[[Phrase], object]

_NO_OPTIONS = SheetOptions()
# Their time runs from the end of mixing, which comes before the first reading.
_SEDIMENTATIONS = ("hydrometer", "pipette")


@dataclass(frozen=True)
class ReadSheet:
    record: Record
    unused: list[Unused]


def read_sheet(path: Path, options: SheetOptions = _NO_OPTIONS, tell: Tell | None = None) -> Record:
    """`tell` is given a line that lists whatever in the sheet was not used."""
    with naming(path):
        reading = read_file(SheetFile(path), options)
    tell_unused(path, reading, tell)
    return reading.record


def reduce_record(record: Record) -> ReducedTest:
    kind = find_kind(record.kind)
    return ReducedTest(kind, record, kind.reduce(record), lambda: table_traces(kind, record))


def reduce_read_sheet(reading: ReadSheet) -> ReducedTest:
    record, kind = reading.record, find_kind(reading.record.kind)
    # A sheet that the station wrote has a status, and may be of a test that has only just begun.
    if record.text("status") in ("", "finished"):
        _refuse_if_lacking(reading, kind)
    return reduce_record(record)


def reduce_sheet(path: Path, options: SheetOptions = _NO_OPTIONS, tell: Tell | None = None) -> ReducedTest:
    """Read a sheet and reduce it. Every refusal names the file."""
    with naming(path):
        reading = read_file(SheetFile(path), options)
        tell_unused(path, reading, tell)
        return reduce_read_sheet(reading)


def tell_unused(path: Path, reading: ReadSheet, tell: Tell | None) -> None:
    if reading.unused and tell:
        tell(Phrase("{place}: {problem}", place=str(path), problem=summary(reading.unused)))


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise located(str(path), error) from error


def split_options(file: SheetFile, options: SheetOptions) -> list[SheetOptions]:
    """Return the options that read each of the file's tests, in the file's order."""
    if not options.split:
        return [options]
    kind, selection = select(file, options)
    own = with_field_columns(options, kind)
    for block in selection.blocks:
        block.page.whole()
    values = [
        value
        for block in selection.blocks
        for column in read_selection(replace(selection, blocks=[block]), kind, own).spare[:1]
        for value in filled_down(column.cells)
    ]
    if not values or "" in values:
        problem = Phrase("--split: the first row has no value under {title}.", title=quoted(options.split))
        raise InputError(mended_by(problem, option="split"))
    return [
        replace(options, where=(*options.where, (options.split, value))) for value in dict.fromkeys(values)
    ]


def read_file(file: SheetFile, options: SheetOptions) -> ReadSheet:
    """Return one test. With `split`, the options are one of those that `split_options` returns."""
    page, (kind, selection) = home_page(file, options), select(file, options)
    options = with_field_columns(options, kind)
    table = read_selection(selection, kind, options)
    rows = selection.rest + table.footer
    own, stated, unused, several = _find_fields(
        file, [row for row in rows if row[1][0] not in NOTE_ROWS], kind, options
    )
    own += fields_of_rows(table, kind, options, {field.entry for field in own + stated})
    unused += table.unused
    given = with_given(kind, [f.entry.name for f in own + stated] + [c.entry.name for c in table.columns])
    doubted = _check_names(unused, kind, given, options, bool(page.own_test))
    _refuse_if_unmatched(table, kind)
    # A logger writes NAN for a reading that failed. In a sheet that was typed, it is a mistake.
    said = [] if page.own_test else blank_failed_readings(table)
    said += [
        *table.doubts,
        *tell_samples_apart(table, kind, options),
        *hidden_rows(table),
        *name_sieves(table),
        *carry_time_units(table),
        *several,
    ]
    record = Record(kind.name)
    marks = _add_all_fields(record, own, stated, table, page, options)
    refuse_rivals(table, marks)
    # Whoever made a mapping has gone through a logger's other channels.
    said += () if options.reviewed and table.has("time") else dict.fromkeys(doubt_namesakes(table, marks))
    said += [
        *_add_columns(record, table, marks, options),
        *derive(record),
        *doubted,
        *cut_short(selection, kind, options),
        *passed_over(selection, kind, options, given),
    ]
    findings = [
        *findings_of("sheet", said),
        *suspicions(record, kind, without_other_totals(unused, table), {f.entry.name for f in stated}),
    ]
    return ReadSheet(_with_findings(record, rows, findings), unused)


def _check_names(
    unused: list[Unused], kind: Kind, given: set[str], options: SheetOptions, by_hand: bool
) -> list[Phrase]:
    """Refuse a name that is misspelt, and return the doubts on the other names that were not used."""
    given = given | {stated_entry(name, kind).entry.name for name, title in options.columns if not title}
    # A sheet that is filled in by hand may have a slip of its own in a field's name, whatever the mapping.
    suspect = [item for item in unused if not options.reviewed or (by_hand and not item.is_column)]
    refuse_slips([item for item in suspect if item.is_column or not options.tables], kind, given)
    return doubts(suspect, kind, given, bool(options.tables))


def _add_all_fields(
    record: Record,
    own: list[FieldCell],
    stated: list[FieldCell],
    table: Table,
    page: Page,
    options: SheetOptions,
) -> Marks:
    """Add the sheet's fields, then those of the options, and return the sheet's decimal marks."""
    numbers = [column.cells for column in table.columns if column.entry.numeric]
    marks = sheet_marks(
        [[f.cell for f in own if f.entry.numeric], *numbers], options.decimal, page.grid.usual_mark
    )
    _add_fields(record, own, marks, options)
    _add_fields(record, stated, None, options)
    defaults = [stated_field(heading, value, find_kind(record.kind)) for heading, value in options.defaults]
    _add_fields(record, [field for field in defaults if field.entry.name not in record.fields], None, options)
    return marks


def _with_findings(record: Record, rows: list[Row], findings: list[Finding]) -> Record:
    record = with_history(record, (row for row in rows if row[1][0] in NOTE_ROWS))
    known = {finding.text for finding in record.findings}
    return replace(
        record, findings=(*record.findings, *(each for each in findings if each.text not in known))
    )


def _refuse_if_unmatched(table: Table, kind: Kind) -> None:
    if not table.columns and (titles := unused_headings(table.unused)):
        raise InputError(
            Phrase(
                "{place}: none of the headings {titles} names a column of the {kind} test ({columns}). Rename"
                " them, or use --column.",
                place=table.unused[0].place,
                titles=titles,
                kind=kind.name,
                columns=", ".join(entry.heading for entry in kind.columns if entry.strict),
            )
        )


def _find_fields(
    file: SheetFile, rows: list[Row], kind: Kind, options: SheetOptions
) -> tuple[list[FieldCell], list[FieldCell], list[Unused], list[Phrase]]:
    """Return the sheet's own fields, those that the options put in their place, the rest, and any doubts."""
    found = list(fields_in(rows, kind))
    if not any(named_kind(cells) for _, cells in rows):
        found = list(map(unless_foreign, found))
    stated = [stated_field(heading, value, kind) for heading, value in options.fields]
    pointed = [*labelled_fields(rows, options.labels, kind), *_pointed_fields(file, kind, options)]
    named = {field.entry for field in (*pointed, *(stated_field(h, "", kind) for h, _ in options.labels))}
    own = [item for item in found if isinstance(item, FieldCell) and item.entry not in named] + pointed
    replaced = {field.entry for field in stated}
    # One range with its own cells may be one of several specimens on a form.
    chosen = dict.fromkeys(field.entry for field in (*stated, *(pointed if len(options.tables) != 1 else ())))
    own = [field for field in own if field.entry not in replaced]
    return own, stated, _left_over(found, options), list(overridden(found, chosen, kind))


def _left_over(found: list[FieldCell | Unused], options: SheetOptions) -> list[Unused]:
    labels = {key(label) for _, label in options.labels}
    cells = {text.rpartition("!")[2].upper() for _, text in options.cells}
    return [
        i for i in found if isinstance(i, Unused) and key(i.text) not in labels and i.address not in cells
    ]


def _pointed_fields(file: SheetFile, kind: Kind, options: SheetOptions) -> Iterator[FieldCell]:
    for heading, text in options.cells:
        # With the name of a column, the cell is a table's label.
        if (
            options.tables
            and not match_heading(heading, kind.all_fields)
            and match_heading(heading, kind.columns)
        ):
            continue
        field = stated_field(heading, "", kind, "--cell")
        cell, where = pointed_cell(file, home_page(file, options), text, options)
        # The cell may hold its label too, as in "Height: 20 mm".
        joined = re.fullmatch(r"[^\W\d][^:=]*[:=]\s*(\S.*)", cell)
        yield replace(field, cell=joined[1] if joined else cell, place=where)


def _refuse_if_lacking(reading: ReadSheet, kind: Kind) -> None:
    record, unmet = reading.record, kind.unmet_needs(reading.record)
    if not any(map(record.has, record.columns)):
        if "status" not in record.fields and (
            unmet or (kind.columns and not (kind.needs or kind.calculation))
        ):
            headings = ", ".join(entry.heading for entry in kind.columns)
            raise InputError(
                Phrase(
                    "The sheet has no readings. Add rows under headings such as: {headings}.",
                    headings=headings,
                )
            )
    elif unmet and not ("status" in record.fields and not unused_headings(reading.unused)):
        lacking = joined(
            "; ", (either(" + ".join(f"'{e.heading}'" for e in way) for way in ways) for ways in unmet)
        )
        titles = unused_headings(reading.unused)
        remedy = (
            Phrase("These headings were not used: {titles}. Rename one, or use --column.", titles=titles)
            if titles
            else Phrase("Add them, or name their column with --column.")
        )
        raise InputError(
            Phrase(
                "The {kind} test needs readings of {lacking}. {remedy}",
                kind=kind.name,
                lacking=lacking,
                remedy=remedy,
            )
        )


def _add_fields(record: Record, fields: list[FieldCell], marks: Marks | None, options: SheetOptions) -> None:
    for field in fields:
        if read := read_field(field, marks, options.date_order):
            name, (value, unit) = field.entry.name, read
            if field.entry.text and not field.entry.strict and record.fields.get(name, value) != value:
                value = f"{record.fields[name]}; {value}"
            elif name in record.fields and (record.fields[name], _unit(record, field.entry)) != (value, unit):
                raise InputError(
                    Phrase(
                        "{place}: '{name}' is given again, as {text}. If one is a mistake, keep the"
                        " other. {remedy}",
                        remedy=if_rows_differ(record.kind),
                        place=field.place,
                        name=name,
                        text=quoted(field.cell),
                    )
                )
            record.fields[name] = value
            if unit != field.entry.unit:
                record.units[name] = unit


def _add_columns(record: Record, table: Table, marks: Marks, options: SheetOptions) -> list[Phrase]:
    warnings: list[Phrase] = []
    # Time comes last, because stamps count from each change of stress.
    for column in sorted(table.columns, key=lambda column: column.entry.name == "time"):
        entry = column.entry
        dated = measures_time(entry) and stamps.has_dates(column)
        if dated or (entry.name == "time" and stamps.has_times_of_day(column, any(table.dates))):
            seconds = stamps.elapsed_seconds(
                column,
                table.dates,
                _loads(record),
                options.date_order,
            )
            values, unit = convert(seconds, "s", entry.unit), entry.unit
            warnings += _doubt_stamps(record, dated or any(table.dates))
        else:
            values, unit = read_column(column, marks)
        record.columns[entry.name] = values
        if entry.name in record.fields and unit != _unit(record, entry):
            raise InputError(
                mended_by(
                    Phrase(
                        "The field and the column '{name}' have unlike units. Give both in {held}.",
                        name=entry.name,
                        held=unit,
                    ),
                    entry=entry.name,
                )
            )
        if unit != entry.unit:
            record.units[entry.name] = unit
    for column in table.columns:
        record.columns[column.entry.name] = record.columns.pop(column.entry.name)
    return warnings


def _loads(record: Record) -> Floats | None:
    """Return the column that changes with each increment, if the test has increments."""
    if record.kind != "oedometer":
        return None
    return record.columns.get("stress", record.columns.get("hanger mass"))


def _doubt_stamps(record: Record, dated: bool) -> Iterator[Phrase]:
    """`record` has every column but the time."""
    if not dated:
        yield Phrase("Times were read as clock times on one day. If the test ran longer, add the dates.")
    first_row = replace(record, fields={}, columns={n: cells[:1] for n, cells in record.columns.items()})
    if record.kind in _SEDIMENTATIONS and any(map(first_row.has, record.columns.keys() - {"temperature"})):
        yield Phrase(
            "Time is counted from the first reading. If mixing ended before that, every diameter is too "
            "large: add a row above it with only the time at which mixing ended."
        )


def _unit(record: Record, entry: Entry) -> str:
    return record.units.get(entry.name, entry.unit)
