"""Groups of rows, written by the rules of AGS4."""

import csv
import io
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from daq.core.ags import Group, Groups, Row
from daq.core.layout import round_text
from daq.export.ags.dictionary import OPENING_GROUPS, TYPES, UNITS, Heading, headings
from daq.export.options import AgsEdition

# Letters and signs that do not come apart into an ASCII letter and an accent.
_SPELLED = str.maketrans(
    dict(zip("ıøØłŁđĐ–—−‘’“”×·", "ioOlLdD---''\"\"x.", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "AE", "°": "deg", "µ": "u", "±": "+/-", "≤": "<=", "≥": ">=", "α": "alpha"}
)


def ascii_text(text: str) -> str:
    """On one line, in the only letters that AGS allows; "?" for one that has no likeness there."""
    parts = unicodedata.normalize("NFKD", text.translate(_SPELLED))
    plain = "".join(letter for letter in parts if not unicodedata.combining(letter))
    return "".join(" " if letter.isspace() else letter if " " <= letter <= "~" else "?" for letter in plain)


def value_text(value: float | str | None, type: str) -> str:
    if value is None or isinstance(value, str):
        return ascii_text(value or "")
    if type.endswith("DP"):
        return round_text(value, int(type[0]))
    if type.endswith("SF"):
        return f"{Decimal(round_text(value, figures=int(type[0]))):f}"
    if type.endswith("SCI"):
        return f"{float(round_text(value, figures=int(type[0]) + 1)):.{type[0]}E}"
    return f"{value:g}"


def file_bytes(groups: Groups, of_tests: Iterable[Group], edition: AgsEdition) -> bytes:
    """Return the file of these rows, with the lists of the codes, types and units that they use."""
    declared = {each.name: each for each in (*OPENING_GROUPS, *sorted(of_tests, key=lambda each: each.name))}
    groups = {group: rows for group, rows in groups.items() if rows}
    depth_type = _depth_type(groups.get("SAMP", []))
    layouts = {
        group: [
            replace(c, type=depth_type) if c.name == "SAMP_TOP" else c
            for c in headings(declared[group], edition)
        ]
        for group in groups
    }
    groups |= _definitions(groups, layouts, list(declared.values()))
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\r\n")
    for group in sorted(groups, key=list(declared).index):
        columns = layouts.get(group) or headings(declared[group], edition)
        writer.writerow(["GROUP", group])
        writer.writerow(["HEADING", *(column.name for column in columns)])
        writer.writerow(["UNIT", *(column.unit for column in columns)])
        writer.writerow(["TYPE", *(column.type for column in columns)])
        for row in groups[group]:
            writer.writerow(["DATA", *(value_text(row.get(column.name), column.type) for column in columns)])
        writer.writerow([])
    return file.getvalue().encode("ascii")


def _depth_type(samples: list[Row]) -> str:
    """The depths are keys, and go back as the client wrote them. The type says how that was."""
    depths = [str(row["SAMP_TOP"]) for row in samples if row["SAMP_TOP"]]
    fitting = (
        type for type in ("2DP", "3DP", "1DP", "0DP") if all(value_text(float(d), type) == d for d in depths)
    )
    return next(fitting, "U")


def _definitions(groups: Groups, layouts: dict[str, list[Heading]], declared: list[Group]) -> Groups:
    meanings = {name: codes for group in declared for name, codes in group.codes.items()}
    units = UNITS | {unit: meaning for group in declared for unit, meaning in group.units.items()}
    used = [(column, rows) for group, rows in groups.items() for column in layouts[group]]
    codes = {
        (column.name, code)
        for column, rows in used
        for row in (rows if column.type == "PA" else ())
        for code in value_text(row.get(column.name), "PA").split("+")
        if code.strip()
    }
    return {
        # A file with a column of codes needs this group, and no group may be empty.
        "ABBR": [
            {
                "ABBR_HDNG": name,
                "ABBR_CODE": code,
                "ABBR_DESC": meanings[name].get(code, "As given by the client"),
            }
            for name, code in sorted(codes) or [("SAMP_TYPE", "D")]
        ],
        "TYPE": [
            {"TYPE_TYPE": t, "TYPE_DESC": TYPES[t]} for t in sorted({column.type for column, _ in used})
        ],
        "UNIT": [{"UNIT_UNIT": u, "UNIT_DESC": units[u]} for u in sorted({c.unit for c, _ in used} - {""})],
    }
