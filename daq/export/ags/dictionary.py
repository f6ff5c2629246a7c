"""The AGS4 groups that every file has, and the words that a file must define. Kinds declare the rest."""

from dataclasses import dataclass

from daq.core.ags import SAMPLE, Group
from daq.export.options import AgsEdition

# A file begins with these, in this order. The tests' groups follow in the order of their names.
OPENING_GROUPS = (
    Group("PROJ", "PROJ_ID ID, PROJ_NAME X, PROJ_CLNT X"),
    Group(
        "TRAN",
        "TRAN_ISNO X, TRAN_DATE DT yyyy-mm-dd, TRAN_PROD X, TRAN_STAT X, TRAN_DESC X, TRAN_AGS X, "
        "TRAN_RECV X, TRAN_DLIM X, TRAN_RCON X",
    ),
    Group("ABBR", "ABBR_HDNG X, ABBR_CODE X, ABBR_DESC X"),
    Group("TYPE", "TYPE_TYPE X, TYPE_DESC X"),
    Group("UNIT", "UNIT_UNIT X, UNIT_DESC X"),
    Group("LOCA", "LOCA_ID ID"),
    Group(
        "SAMP",
        SAMPLE,
        codes={
            "SAMP_TYPE": {
                "B": "Bulk disturbed sample",
                "BLK": "Block sample",
                "C": "Core sample",
                "D": "Small disturbed sample",
                "P": "Piston sample",
                "SPTLS": "Standard penetration test liner sample",
                "TW": "Thin walled push in sample",
                "U": "Undisturbed sample - open drive",
                "UT": "Thin wall open drive tube sampler",
            }
        },
    ),
)
UNITS = {
    "%": "percentage",
    "%/min": "percentage per minute",
    "DegC": "degree Celsius",
    "degC": "degree Celsius",
    "Mg/m3": "megagrams per cubic metre",
    "kPa": "kilopascal",
    "m": "metre",
    "m/s": "metres per second",
    "m2/MN": "square metres per meganewton",
    "m2/yr": "square metres per year",
    "mm": "millimetre",
    "yyyy-mm-dd": "year, month and day",
}
TYPES = {
    "DT": "Date",
    "ID": "Unique identifier",
    "PA": "Text listed in the ABBR group",
    "U": "Value with a variable format",
    "X": "Text",
    "YN": "Yes or no",
    "XN": "Text or number",
    "1SCI": "Scientific notation with 1 decimal place",
    **{f"{count}DP": f"Value; decimal places: {count}" for count in range(7)},
    **{f"{count}SF": f"Value; significant figures: {count}" for count in range(1, 7)},
}


@dataclass(frozen=True)
class Heading:
    name: str
    type: str
    unit: str = ""


def headings(group: Group, edition: AgsEdition) -> list[Heading]:
    listed = [Heading(*heading.split()) for heading in group.headings.split(", ")]
    if edition == "4.1.1":
        return listed
    older = {each.name: f"{each.type} {each.unit}" for each in listed} | dict(group.in_4_0_4)
    return [
        Heading(name, *form.split()) for name, form in older.items() if form and not name.endswith("_DEV")
    ]
