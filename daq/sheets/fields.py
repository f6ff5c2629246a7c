"""The `name (unit),value` rows of a sheet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import STATE_FIELDS, Entry, Kind
from daq.core.record import Value
from daq.core.units import convertible, is_unit
from daq.sheets.cells import Quantity, cell_refusal, named_place, read_cell
from daq.sheets.columns import check_percentages
from daq.sheets.dates import iso_date
from daq.sheets.grid import USE_POINTS, Row, letters, on_line, place
from daq.sheets.headings import match_heading, merge_units, misspelt, split_heading, unit_in
from daq.sheets.names import key, match_word
from daq.sheets.numerals import Marks, is_number, split_number
from daq.sheets.options import DateOrder
from daq.sheets.preamble import did_you_mean, filled, named_kind
from daq.sheets.text import is_blank, quoted, unguard
from daq.sheets.unused import Unused

_SUBSAMPLE = re.compile(
    r"(?i)^(?!.*test).*(moisture|water content|hygroscopic|trimmings|su muhtevas|higroskop)"
)
_SPECIMEN_MASSES = ("mass", "dry mass", "air-dry mass")


@dataclass(frozen=True)
class FieldCell:
    entry: Entry
    unit: str
    cell: str
    place: str
    # Why it cannot be used. That matters only if nothing is given in its place.
    problem: str = ""
    # Further numbers in its row.
    further: tuple[str, ...] = ()

    def refusal(self, problem: str | InputError) -> InputError:
        return cell_refusal(named_place(self.place, self.entry), self.cell, problem)


@dataclass(frozen=True)
class Labelled:
    """A value beside a label, whatever the label means."""

    label: str
    cell: str
    unit: str
    place: Phrase


def find_fields(row: Row, kind: Kind) -> Iterator[FieldCell | Unused]:
    """The fields in a row, which may hold several side by side, and whatever else it holds."""
    line, cells = row
    left = filled(cells)
    if len(left) > 1 and all(is_number(text) for _, text in left[:2]):
        raise InputError(
            Phrase(
                "line {line} holds readings, but no heading above it names a column of the {kind} test"
                " ({columns}). Rename the headings, or use --column and --table.",
                line=line,
                kind=kind.name,
                columns=", ".join(entry.heading for entry in kind.columns if entry.strict),
            )
        )
    if named_kind(cells):
        left = left[2:]
    elif left and re.match(r'(?i)"?sep=', left[0][1]):
        return
    while left:
        index, label = left.pop(0)
        if label.startswith("#"):
            # The hints in a blank sheet are such comments; one that begins a row may be a field put aside.
            if index == 0:
                yield Unused(on_line(line), label)
            return
        yield from _take_field(row, index, label, left, kind)


def fields_in(rows: Iterable[Row], kind: Kind) -> Iterator[FieldCell | Unused]:
    """Return what the rows hold. A mass under a title such as "Moisture subsample" is not the specimen's."""
    title, before = "", 0
    for row in rows:
        texts = filled(row[1])
        if len(texts) == 1 and not re.search(r"[\d(%]", texts[0][1]):
            title = texts[0][1] if _SUBSAMPLE.search(texts[0][1]) and not named_kind(row[1]) else ""
        elif row[0] > before + 1:
            title = ""
        before = row[0]
        for item in map(unless_unfit, find_fields(row, kind)):
            if title and isinstance(item, FieldCell) and item.entry.name in _SPECIMEN_MASSES and item.cell:
                item = Unused(item.place, f"{title}: {item.entry.heading}", item.cell)
            yield item


def unless_foreign(item: FieldCell | Unused) -> FieldCell | Unused:
    """A logger's "Status: OK" is not the mark that the station puts on its own sheets."""
    if (
        isinstance(item, FieldCell)
        and item.entry in STATE_FIELDS
        and not match_word(item.cell, item.entry.choices)
    ):
        return Unused(item.place, item.entry.name)
    return item


def unless_unfit(item: FieldCell | Unused) -> FieldCell | Unused:
    """A lab's "Condition: good" is not one of our conditions, and must not stop its sheet."""
    if isinstance(item, FieldCell) and not item.entry.strict:
        try:
            read_cell(item.entry, item.cell, item.unit)
        except InputError:
            return Unused(item.place, item.entry.name, item.cell)
    return item


def if_rows_differ(kind: str) -> Phrase:
    """Return what to do when a field really has another value for some of the readings."""
    if kind == "proctor":
        return Phrase(
            "If the points had different moulds, give each point's 'bulk density' in place of its mass."
        )
    return Phrase("If it differs between the readings, reduce each part by itself, with --table and --cell.")


def overridden(found: Sequence[FieldCell | Unused], entries: Iterable[Entry], kind: Kind) -> Iterator[Phrase]:
    """Return a doubt for each of these fields that the sheet gives with several different numbers."""
    for entry in entries:
        own = (item for item in found if isinstance(item, FieldCell) and item.entry == entry)
        cells = (cell.strip() for item in own for cell in (item.cell, *item.further))
        values = {number[0]: cell for cell in cells if (number := split_number(cell))}
        if entry.numeric and len(values) > 1:
            yield Phrase(
                "The sheet gives '{name}' as {values}, but one value was used for all the readings. {remedy}",
                name=entry.name,
                values=", ".join(map(quoted, values.values())),
                remedy=if_rows_differ(kind.name),
            )


def stated_field(heading: str, value: str, kind: Kind, option: str = "--field") -> FieldCell:
    match = match_heading(heading, kind.all_fields)
    if not match:
        meant = misspelt(heading, kind.all_fields)
        hint = did_you_mean(meant.heading if meant else None, (entry.name for entry in kind.all_fields))
        raise InputError(
            Phrase(
                "{option}: the {kind} test has no field {name}. {hint}",
                option=option,
                kind=kind.name,
                name=quoted(heading),
                hint=hint,
            )
        )
    return FieldCell(match.entry, match.unit, value, "--field")


def labelled_values(rows: Iterable[Row]) -> Iterator[Labelled]:
    for line, cells in rows:
        left = filled(cells)
        while left:
            index, label = left.pop(0)
            name, *joined = map(str.strip, re.split(r"(?<!\d):|=", label.lstrip("# "), maxsplit=1))
            if is_number(name) or not key(name) or not (any(joined) or left):
                continue
            index, cell = (index, joined[0]) if any(joined) else left.pop(0)
            (index, cell, beside), own = _value_and_unit(index, cell, left), split_heading(name)[1]
            yield Labelled(name, cell, own if is_unit(own) else beside, place(line, index))


def _value_and_unit(index: int, cell: str, left: list[tuple[int, str]]) -> tuple[int, str, str]:
    """Return a value's index, its text and any unit beside it, which is taken off the front of `left`."""
    if left and is_number(cell) and (unit := unit_in(left[0][1])):
        left.pop(0)
        return index, cell, unit
    if left and is_number(left[0][1]) and (unit := unit_in(cell)):
        return (*left.pop(0), unit)
    if left and cell.isdigit() and left[0][0] == index + 1 and left[0][1].isdigit():
        # Perhaps a number split at its decimal comma. Taken together, the two are refused.
        return index, f"{cell} | {left.pop(0)[1]}", ""
    return index, cell, ""


def labelled_fields(
    rows: Iterable[Row], labels: Iterable[tuple[str, str]], kind: Kind
) -> Iterator[FieldCell]:
    """The fields that stand under labels of the sheet's own."""
    values = list(labelled_values(rows))
    for heading, label in labels:
        field = stated_field(heading, "", kind)
        for value in values:
            if key(value.label) == key(label):
                unit = merge_units(field.unit, value.unit, value.place) if field.entry.unit else field.unit
                yield replace(field, unit=unit, cell=value.cell, place=value.place)


def read_field(field: FieldCell, marks: Marks | None, order: DateOrder | None) -> tuple[Value, str] | None:
    """The value and the unit that it is held in, or None for a blank."""
    entry = field.entry
    if field.problem:
        raise field.refusal(field.problem)
    try:
        value = read_cell(entry, field.cell, field.unit, marks)
        if isinstance(value, Quantity):
            check_percentages(entry, field.unit, [field.cell], abs(value.number))
            return value
    except InputError as error:
        raise field.refusal(error) from None
    if value and entry.name.startswith("date") and unguard(field.cell) is None:
        value = iso_date(value, order)
    return None if value is None else (value, entry.unit)


def _take_field(
    row: Row, index: int, label: str, left: list[tuple[int, str]], kind: Kind
) -> Iterator[FieldCell | Unused]:
    """Takes the cells that belong to this label off the front of `left`."""
    line, cells = row
    match = match_heading(label, kind.all_fields)
    # "Specimen (g)" is a mass, and no name.
    if not match or (match.entry.text and convertible(match.unit, "g")):
        name, *joined = map(str.strip, re.split("[:=]", label, maxsplit=1))
        if any(joined) and (match := match_heading(name, kind.all_fields)):
            yield _checked(FieldCell(match.entry, match.unit, joined[0], place(line, index)), index, left)
        elif any(joined):
            yield Unused(on_line(line), name, joined[0], address=f"{letters(index)}{line}")
        else:
            index, value = left.pop(0) if left and not _begins_anew(left[0][1], kind) else (index, "")
            yield Unused(on_line(line), label, value, address=f"{letters(index)}{line}")
        return
    field = FieldCell(match.entry, match.unit, "", place(line, index))
    if len(left) > 1 and not is_blank(left[0][1]) and is_number(left[1][1]):
        index, field = _take_unit(field, index, left)
    # Under a merged label, the value is not in the very next cell.
    if left and (left[0][0] == index + 1 or not _begins_anew(left[0][1], kind)):
        index = left.pop(0)[0]
        index, field = _take_unit(replace(field, cell=cells[index], place=place(line, index)), index, left)
        yield _checked(field, index, left)


def _begins_anew(text: str, kind: Kind) -> bool:
    """In "Compaction, Standard" the second cell is a value."""
    match = match_heading(text, kind.all_fields)
    return text.startswith("# ") or (match is not None and match.entry.strict)


def _take_unit(field: FieldCell, index: int, left: list[tuple[int, str]]) -> tuple[int, FieldCell]:
    """A unit may have a cell of its own, before or after the value."""
    unit = unit_in(left[0][1]) if left and field.entry.numeric else None
    if not unit:
        return index, field
    return left.pop(0)[0], replace(field, unit=merge_units(field.unit, unit, field.place))


def _checked(field: FieldCell, index: int, left: list[tuple[int, str]]) -> FieldCell:
    if field.entry.numeric and left and left[0][0] == index + 1 and left[0][1][0].isdigit():
        # Decimals that a comma split off would be one cell, and all digits.
        split = left[0][1].isdigit() and not (len(left) > 1 and is_number(left[1][1]))
        remedy = USE_POINTS if split else Phrase("Each specimen needs a sheet of its own.")
        problem = Phrase(
            "is followed by {next}. Give one value. {remedy}", next=quoted(left[0][1]), remedy=remedy
        )
        further = tuple(text for _, text in takewhile(lambda each: is_number(each[1]), left))
        return replace(field, problem=problem, further=further)
    return field
