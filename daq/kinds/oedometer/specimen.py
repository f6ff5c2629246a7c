"""The specimen of an oedometer record, and how its movement turns into strain and void ratio."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

from analysis.arrays import Floats
from analysis.oedometer.specimen import Measured, Specimen, describe_specimen, first_known
from analysis.phrase import Phrase
from daq.checks.oedometer.groups import FINAL_STATE
from daq.core.record import Record
from daq.kinds.oedometer.table import Readings
from daq.parts.entries import number

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True)
class Scale:
    """NaN runs through whatever cannot be known.

    `zero` is the movement of the unloaded specimen, and `height` its height, in the unit of the movement.
    """

    zero: float
    height: float
    first_void_ratio: float
    voids_per_unit: float

    def strain(self, movement: Number) -> Number:
        return (movement - self.zero) / self.height

    def void_ratio(self, movement: Number) -> Number:
        return self.first_void_ratio - movement * self.voids_per_unit

    def thickness(self, movement: Number) -> Number:
        """In proportion to the height."""
        return 1 + self.void_ratio(movement) if math.isnan(self.height) else 1 - self.strain(movement)


def read_specimen(record: Record, readings: Readings, ends: Floats) -> tuple[Specimen, Scale, list[Phrase]]:
    """`ends` is the movement at the end of each increment."""
    warnings: list[Phrase] = []
    measured = _measured(record, warnings)
    # An e0 that is worked back from a doubtful end would spoil the increments before the slip too.
    is_sound = len(ends) and not any(FINAL_STATE in each.spoils for each in record.findings)
    final = float(ends[-1]) if is_sound else math.nan
    greatest = float(ends.max()) if len(ends) else math.nan
    if readings.source == "void ratio":
        first = readings.first_void_ratio
        unloaded = not readings.increments or not math.isnan(readings.increments[0].start)
        measured = replace(
            measured, e0=first_known(measured.e0, first if unloaded and first > 0 else math.nan)
        )
        e0 = describe_specimen(measured, math.nan)[0].e0
        scale = Scale(first - e0, 1 + e0, first, 1.0)
        specimen, doubts = describe_specimen(measured, scale.strain(final))
        return specimen, scale, warnings + doubts

    height = 100.0 if readings.source == "strain" else measured.height_mm
    if greatest >= height:
        warnings.append(
            Phrase(
                "The settlement is more than the specimen's height. "
                "Check the height, the dial's unit and its zero."
            )
        )
        height = math.nan
    specimen, doubts = describe_specimen(measured, final / height)
    scale = Scale(0.0, height, specimen.e0, (1 + specimen.e0) / height)
    if scale.void_ratio(greatest) <= 0:
        warnings.append(
            Phrase(
                "The settlement is more than the specimen's voids. Check e0, the dial's unit and its zero."
            )
        )
        scale = replace(scale, voids_per_unit=math.nan)
    return specimen, scale, warnings + doubts


def _measured(record: Record, warnings: list[Phrase]) -> Measured:
    def soil_g(name: str) -> float:
        net_g = number(record, name) - number(record, "ring mass")
        if record.has(name) and not record.has("ring mass"):
            warnings.append(
                Phrase("'{name}' is of no use without the 'ring mass'. Add it.", name=name).at(None, name)
            )
        elif record.has(name) and not net_g > 0:
            doubt = Phrase("'{name}' needs a smaller 'ring mass' to take from it. Check both.", name=name)
            warnings.append(doubt.at(None, name))
        return net_g if net_g > 0 else math.nan

    return Measured(
        height_mm=number(record, "height"),
        diameter_mm=number(record, "diameter"),
        specific_gravity=number(record, "specific gravity"),
        e0=number(record, "initial void ratio"),
        wet_mass_g=first_known(number(record, "mass"), soil_g("ring and wet soil")),
        dry_mass_g=first_known(number(record, "dry mass"), soil_g("ring and dry soil")),
        final_wet_mass_g=soil_g("ring and final wet soil"),
        initial_water_content_pct=number(record, "initial water content"),
        final_water_content_pct=number(record, "final water content"),
    )
