"""What a table's rows say besides their readings: whose they are, and which of them failed or are hidden."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from analysis.phrase import Phrase, Remark
from daq.core.errors import InputError, mended_by
from daq.core.kind import Entry, Kind
from daq.sheets.fields import FieldCell, stated_field
from daq.sheets.names import is_total, key, names_samples, words
from daq.sheets.numerals import is_number
from daq.sheets.options import SheetOptions
from daq.sheets.shorthand import with_units_carried
from daq.sheets.table import Column, Table, filled_down
from daq.sheets.text import quoted, tidy
from daq.sheets.unused import Unused

_FAILED = frozenset(("NAN", "NaN", "nan", "NA", "INF", "-INF", "Inf", "-Inf"))
_MOST_NAMED = 8
# Under these a form may also number the trials of one test.
_OF_TRIALS = frozenset(("specimen", "test", "id"))


def fields_of_rows(
    table: Table, kind: Kind, options: SheetOptions, given: Collection[Entry]
) -> list[FieldCell]:
    """Return the fields that the kept rows agree on. The value that split them names the sample."""
    fields: dict[Entry, FieldCell] = {}
    stated = {key(label) for _, label in options.labels}
    free = set(kind.all_fields) - set(given) if options.where else set()
    for column in table.spare:
        field = _field_of(column) if key(column.title) in stated or column.entry in free else None
        if field and (key(column.title) in stated or not field.problem):
            fields[column.entry] = field
            table.unused = [item for item in table.unused if item.text != column.title]
    if options.split and table.spare and table.spare[0].entry not in fields:
        return [*fields.values(), *_name_of_part(options, kind, (*given, *fields))]
    return list(fields.values())


def _field_of(column: Column) -> FieldCell | None:
    cells = list(dict.fromkeys(filter(None, map(tidy, column.cells))))
    if not cells:
        return None
    problem = Phrase(
        "differs from {other} in the same column. A field has one value.", other=quoted(cells[-1])
    )
    return FieldCell(column.entry, column.unit, cells[0], column.place(0), problem if cells[1:] else "")


def _name_of_part(options: SheetOptions, kind: Kind, given: Collection[Entry]) -> list[FieldCell]:
    names = [
        stated_field(name, value, kind) for _, value in options.where[-1:] for name in ("sample", "specimen")
    ]
    return [field for field in names if field.entry not in given][:1]


def tell_samples_apart(table: Table, kind: Kind, options: SheetOptions) -> Iterator[Phrase]:
    """Refuse a table that holds several samples. Where each row has a name of its own, return a doubt."""
    named = {stated_field(name, "", kind).entry.name for name, value in options.fields if value}
    is_one = kind.calculation or ("sample" in named and not options.reviewed)
    for column in () if is_one else table.spare:
        if names_samples(column.title):
            yield from _several_names(column, kind)


def _several_names(column: Column, kind: Kind) -> Iterator[Phrase]:
    cells = list(filter(None, filled_down(column.cells)))
    names = list(dict.fromkeys(cells))
    has_trials = not any(entry.name in ("time", "size") for entry in kind.columns)
    numbered = names == [str(number) for number in range(1, len(names) + 1)]
    of_trials = _OF_TRIALS.issuperset(set(words(column.title)) - {"no", "number"}) or (
        numbered and kind.name == "proctor"
    )
    if len(names) < 2 or (has_trials and of_trials):
        return
    said = {"title": quoted(column.title), "names": ", ".join(map(quoted, names[:_MOST_NAMED]))}
    if 2 * len(names) <= len(cells):
        problem = Phrase(
            "The column {title} tells several samples apart: {names}. Use --split {title} for a test of"
            ' each, or --where for one. If they are one sample, name it with --field "sample=...".',
            **said,
        )
        raise InputError(mended_by(problem, option="split"))
    if has_trials and not numbered:
        yield Phrase("The rows were taken as one sample, though the column {title} has {names}.", **said)


def without_other_totals(unused: Sequence[Unused], table: Table) -> list[Unused]:
    """Return what was not used, less the totals under columns such as the tares, which are not of soil."""
    others = [column for column in table.columns if column.cells and column.entry.name != "retained"]
    under = {column.place(0).values.get("letters") for column in others}
    return [
        item for item in unused if not (is_total(item.text) and item.address.rstrip("0123456789") in under)
    ]


def hidden_rows(table: Table) -> Iterator[Phrase]:
    if table.hidden:
        yield Phrase(
            "Hidden rows were not used ({count} in all, from line {line}). To use them,"
            " show them in the workbook.",
            count=len(table.hidden),
            line=table.hidden[0],
        )


def blank_failed_readings(table: Table) -> list[Phrase]:
    """Blank each cell that holds a word such as NAN, and return a note on each column that has any."""
    notes: list[Phrase] = []
    for column in table.columns:
        if column.entry.numeric and not _FAILED.isdisjoint(column.cells):
            rows = [row for row, cell in enumerate(column.cells) if cell in _FAILED]
            notes.append(
                Remark(
                    "Readings under {title} that the file marks as missing were left out"
                    " ({count} in all, from {place}).",
                    title=quoted(column.title),
                    count=len(rows),
                    place=column.place(rows[0]),
                )
            )
            for row in rows:
                column.cells[row] = ""
    return notes


def carry_time_units(table: Table) -> list[Phrase]:
    """Give bare times the unit that is written before them, where they need it, and return a note."""
    for at, column in enumerate(table.columns):
        if (
            column.entry.name == "time"
            and (cells := with_units_carried(column.cells, column.unit)) != column.cells
        ):
            table.columns[at] = replace(column, cells=cells)
            row = next(row for row, cell in enumerate(cells) if cell != column.cells[row])
            return [
                Remark(
                    "Times without a unit took the last unit written before them:"
                    " {place} was read as {time}.",
                    place=column.place(row),
                    time=str(cells[row]),
                )
            ]
    return []


def name_sieves(table: Table) -> list[Phrase]:
    """Read bare whole numbers as the numbers of sieves, if their heading or the No. 200 sieve shows that."""
    for at, column in enumerate(table.columns):
        if column.entry.name != "size" or column.unit not in ("", "No", "No.", "no", "#", "mesh"):
            continue
        numbers = [text for cell in column.cells if is_number(text := tidy(cell))]
        by_heading = re.search(r"(?i)\b(no|number|mesh)\b|#", column.title)
        if (
            numbers
            and all(f"No. {n}" in column.entry.words for n in numbers)
            and (by_heading or numbers[-1] == "200")
        ):
            cells = [f"No. {tidy(cell)}" if is_number(tidy(cell)) else cell for cell in column.cells]
            table.columns[at] = replace(column, unit="", cells=cells)
            return [
                Remark("The numbers under {title} were read as US sieve numbers.", title=quoted(column.title))
            ]
    return []
