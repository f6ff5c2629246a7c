"""Headings, codes and values that the AGS groups of several kinds share."""

from daq.core.ags import SPECIMEN, Row
from daq.core.layout import round_text
from daq.core.record import Result

YES_OR_NO = {True: "Y", False: "N", None: ""}
CONDITIONS = {word.upper(): word for word in ("Compacted", "Remoulded", "Undisturbed")}
MODES = {mode: mode for mode in ("Brittle", "Compound", "Plastic")}


def own_headings(group: str, results: str, later: str = "", keys: str = "") -> str:
    """Return the headings of a test's own group. Those in `later` stand after the remarks and the status."""
    closing = f"{group}_REM X, {group}_METH X, {group}_LAB X, {group}_CRED X, TEST_STAT X, {group}_DEV X"
    return ", ".join(filter(None, (SPECIMEN, keys, "SPEC_DESC X, SPEC_PREP X", results, closing, later)))


def rounded(value: float | None, decimals: int) -> str | None:
    """Return the number as text, for a heading whose type does not say how to round it."""
    return None if value is None else round_text(value, decimals)


def densities(group: str, result: Result) -> Row:
    return {f"{group}_BDEN": result["bulk_density_Mg_m3"], f"{group}_DDEN": result["dry_density_Mg_m3"]}
