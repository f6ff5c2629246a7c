"""Numbers as they are written: with a decimal point or comma, and perhaps with marks between thousands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from daq.errors import InputError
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
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Numbers that show the role of the mark M. O is the other mark.
_SHOWS_DECIMAL = (
    r"(?m)^ *[-+−]?(?:\d*M(?:\d{1,2}|\d{4,})|(?:0|\d{4,})?M\d{3}|\d+(?:O\d{3})+M\d+)(?![\d.,:/-])"
)
_SHOWS_THOUSANDS = r"(?m)^ *[-+−]?[1-9]\d{0,2}M\d{3}(?:M\d{3}|O\d)"


class Exact(str):
    """The digits of a number that a workbook holds as a number, so that its point is beyond doubt."""


@dataclass
class Marks:
    """Decides whether 1.234 or 1,234 is about one or about a thousand, from the sheet's other numbers."""

    stated: DecimalMark | None = None
    # The decimal mark that goes with the file's separator, if one does.
    usual: DecimalMark | None = None
    cells: Sequence[Sequence[str]] = ()

    @cached_property
    def roles(self) -> dict[str, str]:
        """Each mark whose role is known: "decimal" or "thousands"."""
        if self.stated:
            return {self.stated: "decimal", _other(self.stated): "thousands"}
        texts = ["\n".join(column) for column in self.cells]

        def shown(pattern: str, mark: str) -> bool:
            search = re.compile(pattern.replace("M", f"[{mark}]").replace("O", f"[{_other(mark)}]")).search
            return any(mark in text and search(text) for text in texts)

        decimal = [mark for mark in ".," if shown(_SHOWS_DECIMAL, mark)] or list(self.usual or "")
        if len(decimal) != 1:
            return {}
        other = _other(decimal[0])
        return {decimal[0]: "decimal"} | ({other: "thousands"} if shown(_SHOWS_THOUSANDS, other) else {})


def split_number(text: str, marks: Marks | None = None) -> tuple[float, str] | None:
    """The number that `text` begins with, and what follows it. With no `marks`, a lone mark is decimal."""
    found = _NUMBER.fullmatch(text)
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
        if mark not in marks.roles:
            raise InputError(
                f"could be {digits.replace(mark, '.')} or {digits.replace(mark, '')}, and the sheet's other"
                " numbers do not settle it. Name its decimal mark: --decimal point or --decimal comma."
            )
        if marks.roles[mark] == "thousands":
            digits = digits.replace(mark, "")
    number = float(digits.replace(",", ".") + (found["exponent"] or ""))
    return -number if found["sign"] in ("-", "−") else number, found["unit"]


def is_number(text: str) -> bool:
    """Whether `text` is a number and nothing else."""
    found = _NUMBER.fullmatch(text)
    return bool(found and not found["unit"])


def number_text(value: float) -> str:
    """The fewest digits that read back as the same float."""
    return repr(float(value)).removesuffix(".0")


def _other(mark: str) -> str:
    return "," if mark == "." else "."
