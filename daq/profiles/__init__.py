"""The one list of the kinds of test, and each kind's profile. docs/new-kind.md says how to add a kind.

A profile is what the station must know of a kind without loading its sums, which are slow to import.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from daq.profiles.profile import Profile

# Each kind, with the other names that a sheet may give it. The Turkish name comes first.
KIND_NAMES: dict[str, tuple[str, ...]] = {
    "oedometer": ("ödometre", "konsolidasyon", "consolidation"),
    "unconfined": ("serbest basınç", "unconfined compression", "UCS"),
    "undrained triaxial": ("drenajsız üç eksenli", "üç eksenli", "UU triaxial", "triaxial"),
    "hydrometer": ("hidrometre",),
    "pipette": ("pipet analizi", "pipet", "pipette analysis"),
    "water content": ("su muhtevası", "su içeriği", "moisture content"),
    "specific gravity": ("özgül ağırlık", "particle density"),
    "bulk density": ("birim hacim ağırlık",),
    "sieve": ("elek analizi", "elek", "sieve analysis"),
    "atterberg": ("kıvam limitleri", "atterberg limits"),
    "shrinkage limit": ("rötre limiti", "büzülme limiti"),
    "proctor": ("kompaksiyon", "compaction"),
    "sand cone": ("kum konisi",),
    "relative density": ("rölatif sıkılık", "minimum and maximum density"),
    "constant head": ("sabit seviyeli permeabilite",),
    "falling head": ("düşen seviyeli permeabilite",),
    "classification": ("sınıflandırma",),
    "log": ("kayıt",),
    "phases": ("faz bağıntıları", "phase relations"),
    "capillary rise": ("kılcal yükselme",),
    "permeability estimate": ("permeabilite tahmini",),
    "layered permeability": ("tabakalı zeminde permeabilite",),
    "pumping": ("pompaj deneyi", "pumping test"),
    "auger hole": ("burgu deliği",),
    "seepage": ("sızma", "flow net"),
    "earth dam": ("toprak baraj",),
    "filter": ("filtre",),
    "ground stress": ("efektif gerilme", "effective stress"),
    "surface load": ("yüzey yükü",),
    "mohr circle": ("mohr dairesi",),
}
# The sums come last. They are no laboratory tests, and stand apart in every list.
CALCULATION_NAMES = tuple(KIND_NAMES)[tuple(KIND_NAMES).index("log") + 1 :]
TEST_NAMES = tuple(name for name in KIND_NAMES if name not in CALCULATION_NAMES)


def module_name(kind: str) -> str:
    """Return the name of the kind's module, which is the same on every floor."""
    return kind.lower().replace(" ", "_")


@cache
def profiles() -> dict[str, "Profile"]:
    """Return the profile of every laboratory test. A calculation has none."""
    return {name: import_module(f"{__name__}.kinds.{module_name(name)}").PROFILE for name in TEST_NAMES}
