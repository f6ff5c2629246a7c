"""Numbers as they are written: with a decimal point or comma, and perhaps with marks between thousands."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.sheets.options import DecimalMark

_NUMBER = re.compile(
    r"""(?P<sign>[-+−]?)
    (?P<digits>[1-9]\d{0,2}(?P<group>[.,' ’])\d{3}
        (?:(?:(?P=group)\d{3})*(?!(?P=group))[.,]\d+  # 1.234,5
        |(?:(?P=group)\d{3})+)                        # 1.234.567
      |[1-9]\d{0,2}[' ’]\d{3}                         # 1 234
      |\d+[.,]?\d*|[.,]\d+)
    (?P<exponent>[eE][-+]?\d+)?
    \ ?(?P<unit>(?![\d.,:/ ]).*)""",
    re.VERBOSE | re.ASCII,
)
_FRACTION = re.compile(r"(?<![\d.,/])(?:(\d{1,2})[ -]+)?(\d{1,2})[/⁄](2|4|8|16|32)(?![\d/])", re.ASCII)
_LONGEST_NUMBER = 400
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Numbers that show the role of the mark M. O is the other mark.
_SHOWS_DECIMAL = (
    r"(?m)^ *[-+−]?(?:\d*M(?:\d{1,2}|\d{4,})|(?:0|\d{4,})?M\d{3}|\d+(?:O\d{3})+M\d+)(?![\d.,:/-])"
)
_SHOWS_THOUSANDS = r"(?m)^ *[-+−]?[1-9]\d{0,2}M\d{3}(?:M\d{3}|O\d)"


class UnsettledMarkError(InputError):
    """A number such as 1.234 could be read two ways."""


class Exact(str):
    """The digits of a number that a workbook holds as a number, so that its point is beyond doubt."""


@dataclass(frozen=True)
class Marks:
    """Whether 1.234 or 1,234 is about one or about a thousand. None where the sheet does not show it."""

    decimal: str | None = None
    thousands: str | None = None


def sheet_marks(
    columns: Sequence[Sequence[str]], stated: DecimalMark | None, usual: DecimalMark | None
) -> Marks:
    """`usual` is the decimal mark that goes with the file's separator. It counts if no number shows one."""
    if stated:
        return Marks(stated, _other(stated))
    texts = ["\n".join(cells) for cells in columns]
    decimal = [mark for mark in ".," if _shown(_SHOWS_DECIMAL, mark, texts)] or list(usual or "")
    decimal = decimal or _ungrouped(texts)
    if len(decimal) != 1:
        return Marks()
    other = _other(decimal[0])
    return Marks(decimal[0], other if _shown(_SHOWS_THOUSANDS, other, texts) else None)


def column_marks(cells: Sequence[str], sheet: Marks) -> Marks:
    """What the sheet as a whole leaves open, a column's own numbers may settle."""
    if sheet.thousands:
        return sheet
    if not sheet.decimal:
        return sheet_marks([cells], None, None)
    text, other = "\n".join(cells), _other(sheet.decimal)
    # Whole numbers that run 400, 800, 1,600.
    counts_up = other in text and sheet.decimal not in text and re.search(r"(?m)^ *[1-9]\d\d *$", text)
    return Marks(sheet.decimal, other) if counts_up and not re.search(r"\d{4}", text) else sheet


def split_number(text: str, marks: Marks | None = None) -> tuple[float, str] | None:
    """The number that `text` begins with, and what follows it. With no `marks`, a lone mark is decimal."""
    found = _match(text)
    if not found:
        return None
    digits = re.sub(f"[{found['group'] or ' '}'’]", "", found["digits"])
    if (
        marks
        and not found["exponent"]
        and not isinstance(text, Exact)
        and _EITHER_WAY.fullmatch(found["digits"])
    ):
        mark = digits[-4]
        if mark not in (marks.decimal, marks.thousands):
            raise UnsettledMarkError(
                mended_by(
                    Phrase(
                        "could be {small} or {large}, and the sheet's other numbers do not settle it. Name"
                        " its decimal mark: --decimal point or --decimal comma.",
                        small=digits.replace(mark, "."),
                        large=digits.replace(mark, ""),
                    ),
                    option="decimal",
                )
            )
        if mark == marks.thousands:
            digits = digits.replace(mark, "")
    number = float(digits.replace(",", ".") + (found["exponent"] or ""))
    return -number if found["sign"] in ("-", "−") else number, found["unit"]


def is_number(text: str) -> bool:
    """Whether `text` is a number and nothing else."""
    found = _match(text)
    return bool(found and not found["unit"])


def without_fractions(text: str) -> str:
    """With decimals for the halves and quarters that inches, loads and minutes are written in."""
    text = re.sub("[¼½¾⅛]", lambda found: " " + unicodedata.normalize("NFKD", found[0]), text).strip()
    return _FRACTION.sub(lambda found: number_text(int(found[1] or 0) + int(found[2]) / int(found[3])), text)


def number_text(value: float) -> str:
    """The fewest digits that read back as the same float."""
    return repr(float(value)).removesuffix(".0")


def _ungrouped(texts: Sequence[str]) -> list[str]:
    """A logger that writes 86400 does not mark thousands, so a mark in every cell of a column is decimal."""
    if not any(re.search(r"(?m)^ *\d{4,} *$", text) for text in texts):
        return []
    whole = [text for text in texts if text.count("\n") > 2 and not re.search(r"(?m)^ *-?\d+ *$", text)]
    return [mark for mark in ".," if any(re.search(rf"(?m)^ *-?\d+[{mark}]\d+ *$", text) for text in whole)]


def _match(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _shown(pattern: str, mark: str, texts: Sequence[str]) -> bool:
    search = re.compile(pattern.replace("M", f"[{mark}]").replace("O", f"[{_other(mark)}]")).search
    return any(mark in text and search(text) for text in texts)
