"""What a sheet holds besides its test. Nothing is dropped in silence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from daq.core.kind import Entry, Kind
from daq.core.units import is_unit
from daq.sheets.headings import match_heading, misspelt, related, split_heading
from daq.sheets.numerals import split_number
from daq.sheets.remarks import struck_out
from daq.sheets.text import quoted

_MOST_LISTED = 12
_REMARK = re.compile(r"(?i)(remark|comment|note)s?\W*$|açıklama|not(lar)?$")
_CUMULATIVE = re.compile(r"(?i)(ac)?cumul|kümül")


@dataclass(frozen=True)
class Unused:
    """Text that names no field or column. `value` is the cell beside it, if it is laid out like a field."""

    place: str
    text: str
    value: str = ""
    is_column: bool = False
    # The cell that holds the value, such as "B2".
    address: str = ""


def refuse_slips(unused: Sequence[Unused], kind: Kind, given: set[str]) -> None:
    for item in unused:
        entries = kind.all_columns if item.is_column else kind.all_fields if item.value else ()
        entry = misspelt(item.text, _absent(entries, given))
        # "Dept,Civil" is no misspelt depth.
        if entry and (item.is_column or not entry.numeric or any(map(str.isdigit, item.value))):
            said = {"place": item.place, "kind": kind.name, "name": quoted(item.text), "meant": entry.heading}
            raise InputError(
                Phrase(
                    "{place}: the {kind} test has no column {name}. Did you mean '{meant}'? If it is"
                    " something else, give it a name less like that.",
                    **said,
                )
                if item.is_column
                else Phrase(
                    "{place}: the {kind} test has no field {name}. Did you mean '{meant}'? If it is"
                    " something else, give it a name less like that.",
                    **said,
                )
            )


def doubts(unused: Sequence[Unused], kind: Kind, given: set[str], pointed: bool) -> list[Phrase]:
    """Return doubts on unused things that might count. A `pointed` form holds much else."""
    warnings = []
    for item in unused:
        if item.is_column:
            field = match_heading(item.text, _absent(kind.fields, given))
            meant = related(item.text, _absent(kind.all_columns, given))
        else:
            field = None
            meant = related(item.text, _absent(kind.fields, given)) if item.value else None
        name = quoted(item.text)
        if field:
            warnings.append(
                Phrase(
                    "The sheet's column {name} was not used. Give it as a field, above the table.", name=name
                )
            )
        elif meant:
            warnings.append(
                Phrase(
                    "The sheet's {name} was not used. If it means '{meant}', rename it.",
                    name=name,
                    meant=meant.name,
                )
            )
        elif not item.value and not item.is_column and _CUMULATIVE.match(item.text):
            warnings.append(
                Phrase(
                    "The sheet's {name} was not used. If a column is cumulative, say so in its heading.",
                    name=name,
                )
            )
        elif _is_measurement(item) and not pointed:
            warnings.append(
                Phrase("The sheet's {name} was not used: this test has no such field.", name=name)
            )
    remarks = [item for item in unused if _REMARK.match(item.text)]
    return warnings + struck_out([item.value for item in remarks], lambda at: remarks[at].place)


def summary(unused: Sequence[Unused]) -> Phrase:
    listed = [
        Phrase("{text} ({place})", text=quoted(item.text), place=item.place) for item in unused[:_MOST_LISTED]
    ]
    more = [Phrase("{count} more", count=len(unused) - _MOST_LISTED)] if len(unused) > _MOST_LISTED else []
    return Phrase("not used: {items}.", items=joined(", ", listed + more))


def unused_headings(unused: Sequence[Unused]) -> str:
    return ", ".join([quoted(item.text) for item in unused if item.is_column][: 2 * _MOST_LISTED])


def _absent(entries: Sequence[Entry], given: set[str]) -> list[Entry]:
    return [entry for entry in entries if entry.name not in given and entry.strict]


def _is_measurement(item: Unused) -> bool:
    number = split_number(item.value)
    return number is not None and is_unit(number[1] or split_heading(item.text)[1])
