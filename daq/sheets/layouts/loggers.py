"""The rows that some programs write above their readings, and what the station calls them."""

from daq.core.kind import Kind
from daq.sheets.grid import Row
from daq.sheets.headings import match_heading
from daq.sheets.layouts.upright import is_datum, table_under
from daq.sheets.matching import Stated
from daq.sheets.names import key
from daq.sheets.preamble import filled
from daq.sheets.selection import Selection
from daq.sheets.source import Page

# By the row that ends such a header, the labels that mean one of our fields. The rest are settings.
_HEADERS = {
    # LabVIEW
    key("***End_of_Header***"): {"operator": "operator", "project": "project", "description": "description"},
    # GDSLAB, which labels the specific gravity with a unit that it does not have.
    key("Start of Repeated Data"): {
        key(label): name
        for label, name in {
            "Initial Height (mm)": "height (mm)",
            "Initial Diameter (mm)": "diameter (mm)",
            "Specific Gravity (kN/m³)": "specific gravity",
            "Specific Gravity (kN/m)": "specific gravity",
            "Specific Gravity": "specific gravity",
            "Specific Gravity (ass/meas)": "Gs source",
            "Job reference": "project",
            "Borehole": "location",
            "Sample Name": "sample",
            "Description of Sample": "description",
            "Depth": "depth (m)",
            "Initial mass (g)": "mass (g)",
            "Initial dry mass (g)": "dry mass (g)",
            "Membrane Thickness (mm)": "membrane thickness (mm)",
            "Date of Test": "date",
        }.items()
    },
}


def table_after_header(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """The headings follow the row that ends such a header, whatever the rows before it seem to name."""
    ends = [at for at, (_, cells) in enumerate(page.head[:-1]) if key(cells[0][:50]) in _HEADERS]
    # LabVIEW has a header for the file, and another for its first segment.
    at = next(
        (
            at + 1
            for at in ends
            if any(is_datum(text) for _, cells in page.head[at + 2 : at + 3] for text in cells[:1])
        ),
        None,
    )
    return table_under(page, at, kind) if at and len(filled(page.head[at][1])) > 1 else None


def in_our_words(rows: list[Row], kind: Kind) -> list[Row]:
    """Return the rows with a known program's labels renamed, and its settings made into comments."""
    ends = [(at, names) for at, (_, cells) in enumerate(rows) if (names := _HEADERS.get(key(cells[0][:50])))]
    if not ends:
        return rows
    end, names = ends[-1]
    header = [
        (
            line,
            [name, *cells[1:2]]
            if match_heading(name := names.get(key(cells[0]), ""), kind.all_fields)
            else [f"# {cells[0]}"],
        )
        for line, cells in rows[:end]
    ]
    return header + rows[end + 1 :]
