"""The stress of each row, from the mass on the hanger if the sheet gives that."""

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.record import Record
from daq.parts.lever import Lever

# A stress that is this near to the derived one is the same stress, rounded.
_ROUNDING = 2e-4
# A sheet often gives the round stress that was aimed at, such as 25 kPa for 25.4.
_AIMED_AT = 0.05


def row_stresses(record: Record) -> tuple[Floats, list[Phrase]]:
    """Return each row's stress in kPa, or NaN for a blank, and any doubt about them."""
    given = record.numbers("stress")
    if not record.has("hanger mass"):
        return given, []
    if lacking := [name for name in ("lever ratio", "diameter") if not record.has(name)]:
        if record.has("stress"):
            return given, []
        problem = Phrase("A 'hanger mass' gives no stress without '{name}'. Add it.", name=Phrase(lacking[0]))
        raise InputError(problem.at(None, lacking[0]))
    hanger_kg = record.numbers("hanger mass")
    lever = Lever(record.need("lever ratio"), record.number("cap mass") or 0.0, record.need("diameter"))
    derived = lever.stress_kPa(hanger_kg)
    agrees = np.isclose(given, derived, rtol=_ROUNDING, atol=0)
    # The dial's zero is read under the cap alone, before any weight hangs.
    is_zero = np.logical_and.accumulate(~(hanger_kg > 0)) & (hanger_kg == 0) & ~agrees
    stresses = np.where(is_zero, 0.0, np.where(agrees | np.isnan(derived), given, derived))
    doubts = [
        Phrase(
            "The hanger mass makes {derived:.4g} kPa, which is used, but the sheet gives {given:.4g} kPa. "
            "Check the lever ratio and the diameter.",
            derived=derived[row],
            given=given[row],
        ).at(int(row), "stress")
        for row in np.flatnonzero((hanger_kg > 0) & (np.abs(given - derived) > _AIMED_AT * derived))[:1]
    ]
    return stresses, doubts
