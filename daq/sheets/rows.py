"""What a table's rows say besides their readings: whose they are, and which of them failed or are hidden."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

from analysis.phrase import Phrase, Remark
from daq.core.errors import InputError, mended_by
from daq.core.kind import Entry, Kind
from daq.sheets.fields import FieldCell, stated_field
from daq.sheets.names import key, names_samples, words
from daq.sheets.numerals import is_number
from daq.sheets.options import SheetOptions
from daq.sheets.table import Table, filled_down
from daq.sheets.text import quoted, tidy

_FAILED = frozenset(("NAN", "NaN", "nan", "NA", "INF", "-INF", "Inf", "-Inf"))
_MOST_NAMED = 8
# Under these a form may also number the trials of one test.
_OF_TRIALS = frozenset(("specimen", "test"))


def fields_of_rows(
    table: Table, kind: Kind, options: SheetOptions, given: Collection[Entry]
) -> list[FieldCell]:
    """Return the fields that the kept rows agree on. The value that split them names the sample."""
    fields: dict[Entry, FieldCell] = {}
    stated = {key(label) for _, label in options.labels}
    for column in table.spare:
        cells = list(dict.fromkeys(text for cell in column.cells if (text := tidy(cell))))
        is_free = options.where and column.entry in kind.all_fields and column.entry not in given
        if cells and (key(column.title) in stated or (is_free and len(cells) == 1)):
            problem = Phrase(
                "differs from {other} in the same column. A field has one value.", other=quoted(cells[-1])
            )
            fields[column.entry] = FieldCell(
                column.entry, column.unit, cells[0], column.place(0), problem if cells[1:] else ""
            )
            table.unused = [item for item in table.unused if item.text != column.title]
    if options.split and options.where and table.spare and table.spare[0].entry not in fields:
        free = (stated_field(name, options.where[-1][1], kind) for name in ("sample", "specimen"))
        fields |= {
            field.entry: field for field in islice((f for f in free if f.entry not in (*given, *fields)), 1)
        }
    return list(fields.values())


def tell_samples_apart(table: Table, kind: Kind, options: SheetOptions) -> Iterator[Phrase]:
    """Refuse a table that holds several samples. Where each row has a name of its own, return a doubt."""
    if kind.calculation or any(
        stated_field(name, "", kind).entry.name == "sample" and value
        for name, value in options.fields
        if not options.reviewed
    ):
        return
    has_trials = not any(entry.name in ("time", "size") for entry in kind.columns)
    for column in (column for column in table.spare if names_samples(column.title)):
        cells = list(filter(None, filled_down(column.cells)))
        names = list(dict.fromkeys(cells))
        numbered = names == [str(number) for number in range(1, len(names) + 1)]
        of_trials = not _OF_TRIALS.isdisjoint(words(column.title)) or (numbered and kind.name == "proctor")
        if len(names) < 2 or (has_trials and of_trials):
            continue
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
