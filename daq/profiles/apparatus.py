"""The sorts of apparatus that a lab can register, and how a kind of test uses one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Sort(NamedTuple):
    # The keys of `daq.core.apparatus.Piece` that it may have, beyond its dates.
    keys: tuple[str, ...] = ()
    needed: tuple[str, ...] = ()


# Each key of a hydrometer, with the field that it fills.
HYDROMETER_FIELDS = {
    "meniscus_correction": "meniscus correction",
    "upper_mark": "upper mark",
    "upper_mark_distance_cm": "upper mark distance",
    "lower_mark": "lower mark",
    "lower_mark_distance_cm": "lower mark distance",
    "bulb_length_cm": "bulb length",
    "bulb_volume_cm3": "bulb volume",
}
_RING_SIZE = ("diameter_mm", "height_mm")
_LOAD_GAUGE = Sort(("calibration", "ring_deflection_mm_per_kN"))

# These names are stored, so none may be renamed.
SORTS = {
    "ring": Sort((*_RING_SIZE, "mass_g"), _RING_SIZE),
    "frame": Sort(("lever_ratios", "cap_mass_kg", "deflection"), ("lever_ratios",)),
    "weight set": Sort(("weights", "marked_in", "true_kg"), ("weights",)),
    "proving ring": _LOAD_GAUGE._replace(needed=("calibration",)),
    "load cell": _LOAD_GAUGE,
    "gauge": Sort(("calibration",)),
    "hydrometer": Sort(tuple(HYDROMETER_FIELDS)),
    "balance": Sort(),
    "mould": Sort(("mass_g", "volume_cm3"), ("volume_cm3",)),
    "oven": Sort(),
}


@dataclass(frozen=True)
class Slot:
    """A place that one piece takes in a test."""

    # The form's name for it. It must differ from the names of the kind's fields and of its rig's roles.
    name: str
    sorts: tuple[str, ...]
    # Each key of the piece, with the field that it fills.
    fills: Mapping[str, str] = field(default_factory=dict)
    # The role whose readings are converted by the piece's calibration.
    role: str = ""
    # It stays with the rig when the specimen goes to another.
    of_rig: bool = False


DIAL_GAUGE = Slot("dial gauge", ("gauge",), role="dial", of_rig=True)
LOAD_GAUGE = Slot("load gauge", ("proving ring", "load cell"), role="load", of_rig=True)
MOULD = Slot("mould used", ("mould",), {"mass_g": "mould mass", "volume_cm3": "mould volume"})
# Any test may name these.
GENERAL = (Slot("balance", ("balance",)), Slot("oven", ("oven",)))
