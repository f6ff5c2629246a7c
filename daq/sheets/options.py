"""What a sheet may leave unsaid."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class SheetOptions:
    """The first three describe a logger's own table; the rest settle what a file leaves ambiguous."""

    test: str | None = None
    # Pairs such as ("dial (mm)", "Ch1").
    columns: tuple[tuple[str, str], ...] = ()
    # Pairs such as ("height (mm)", "20"). They take the place of the sheet's own.
    fields: tuple[tuple[str, str], ...] = ()
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    worksheet: str | None = None
