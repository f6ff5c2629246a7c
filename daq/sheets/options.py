"""What a sheet may leave unsaid."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
# In place of a heading, it stands for all the columns of a table that has one for each load.
EACH_LOAD = "each load"


@dataclass(frozen=True)
class SheetOptions:
    """The first three describe a logger's own table; the rest settle what a file leaves ambiguous."""

    test: str | None = None
    # Pairs such as ("dial (mm)", "Ch1"). A number is a position, from 1; a blank leaves that column out.
    columns: tuple[tuple[str, str], ...] = ()
    # Pairs such as ("height (mm)", "20"). They take the place of the sheet's own.
    fields: tuple[tuple[str, str], ...] = ()
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    worksheet: str | None = None
    # Pairs such as ("height (mm)", "Ht"), for a field that the sheet has under a label of its own.
    labels: tuple[tuple[str, str], ...] = ()
    # Like `fields`, but they give way to the sheet's own.
    defaults: tuple[tuple[str, str], ...] = ()
    # Someone has gone through this layout, so a name that is not used is no slip.
    reviewed: bool = False
    # Ranges such as "B6:D30" or "Form!B6:D", each with its headings in its first row.
    tables: tuple[str, ...] = ()
    # The tables are turned, so their headings are in their first column.
    across: bool = False
    # Pairs such as ("height (mm)", "F2").
    cells: tuple[tuple[str, str], ...] = ()
    # Pairs such as ("Channel", "2"). Only the rows that have all these values are read.
    where: tuple[tuple[str, str], ...] = ()
    # The heading of a column. The file holds a test for each value in it.
    split: str | None = None
