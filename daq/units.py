"""Units of measure, converted at the edges of the station."""

from typing import TypeVar

from analysis.arrays import Floats
from daq.errors import InputError

GRAVITY_M_S2 = 9.80665
_POUND_G = 453.59237
_POUND_N = _POUND_G * GRAVITY_M_S2 / 1000

Number = TypeVar("Number", float, Floats)

# Each unit's size in the first unit of its dimension. Load cells and rings are often marked in kg or lb.
_SIZES: dict[str, dict[str, float]] = {
    "length": {"mm": 1, "um": 1e-3, "cm": 10, "m": 1000, "in": 25.4, "ft": 304.8},
    "mass": {"g": 1, "mg": 1e-3, "kg": 1000, "lb": _POUND_G, "oz": _POUND_G / 16, "gn": _POUND_G / 7000},
    "force": {"N": 1, "kN": 1000, "kgf": GRAVITY_M_S2, "kg": GRAVITY_M_S2, "lbf": _POUND_N, "lb": _POUND_N},
    "stress": {"kPa": 1, "MPa": 1000, "kgf/cm2": GRAVITY_M_S2 * 10},
    "time": {"s": 1, "min": 60, "h": 3600},
    "volume": {"cm3": 1, "ml": 1},
    "density": {"Mg/m3": 1, "g/cm3": 1},
    "ring factor": {"N/div": 1, "kN/div": 1000, "kgf/div": GRAVITY_M_S2},
    "voltage": {"V": 1, "mV": 1e-3},
    "current": {"mA": 1, "uA": 1e-3},
    "temperature": {"C": 1, "degC": 1},
}


def convert(value: Number, unit: str, to: str) -> Number:
    """`value`, given in `unit`, expressed in `to`. Raises InputError if the two measure different things."""
    if unit == to:
        return value
    for sizes in _SIZES.values():
        if unit in sizes and to in sizes:
            return value * (sizes[unit] / sizes[to])
    raise InputError(f"{unit!r} cannot be converted to {to}")
