"""Checks on a cylindrical specimen, made while it can still be measured again."""

import math
from collections.abc import Mapping

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.record import Value

_LIGHTEST_MG_M3 = 0.3
_HEAVIEST_MG_M3 = 4.0


def area_mm2(fields: Mapping[str, Value]) -> float:
    return math.pi * float(fields["diameter"]) ** 2 / 4


def check_density(fields: Mapping[str, Value], mass_g: float, name: str = "mass") -> None:
    """Raise InputError if no soil is that dense or that light. `name` is the field that gave the mass."""
    density = mass_g / (area_mm2(fields) * float(fields["height"]) / 1000)
    if not _LIGHTEST_MG_M3 <= density <= float(fields.get("specific gravity", _HEAVIEST_MG_M3)):
        raise InputError(
            Phrase(
                "A specimen of {mass_g:.1f} g and that size would have a density of {density:.2f} "
                "Mg/m3, which is impossible. Check the height, diameter and masses.",
                mass_g=mass_g,
                density=density,
            ).at(None, name)
        )
