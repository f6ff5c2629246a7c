"""The stress that the weights on an oedometer's hanger put on its specimen."""

import math
from dataclasses import dataclass

from daq.core.units import GRAVITY_M_S2, Number


@dataclass(frozen=True)
class Lever:
    """The cap rests on the specimen itself, so the lever does not multiply its weight."""

    ratio: float
    cap_kg: float
    diameter_mm: float

    @property
    def _kPa_per_kg(self) -> float:
        return GRAVITY_M_S2 / (math.pi * (self.diameter_mm / 2e3) ** 2) / 1e3

    def stress_kPa(self, hanger_kg: Number) -> Number:
        return (hanger_kg * self.ratio + self.cap_kg) * self._kPa_per_kg

    def hanger_kg(self, stress_kPa: float) -> float:
        """Return the mass that makes this stress, or 0 if the cap alone makes more."""
        return max(0.0, (stress_kPa / self._kPa_per_kg - self.cap_kg) / self.ratio)
