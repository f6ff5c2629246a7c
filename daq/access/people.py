"""The lab's people, and what each may sign. A name is recorded, not authenticated."""

from typing import Literal

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.text import fold
from daq.station.load import load_station_if_any
from daq.station.model import Station

__all__ = ["SignerRole", "listed_names", "load_station_if_any", "person_named"]

SignerRole = Literal["checked", "approved"]


def listed_names(station: Station, role: SignerRole | None = None) -> tuple[str, ...]:
    """Return the people to choose from, or those who may sign as `role`. With no list, a name is typed."""
    may = {
        name: {None: True, "checked": person.checks, "approved": person.approves}[role]
        for name, person in station.people.items()
    }
    if may and not any(may.values()):
        key = "checks" if role == "checked" else "approves"
        raise InputError(
            Phrase("Nobody may sign so. In the station file, give one of the people {key} = true.", key=key)
        )
    return tuple(name for name in may if may[name])


def person_named(station: Station, typed: str, role: SignerRole | None = None) -> str:
    """Return the name as it is to be recorded. Raises InputError if the lab's list does not allow it."""
    if not (name := " ".join(typed.split())):
        raise InputError(
            Phrase("Give the name of the person who signs.") if role else Phrase("Give your name.")
        )
    if not (names := listed_names(station, role)):
        return name
    alike = [each for each in names if fold(each).split() == fold(name).split()]
    if name in alike or len(alike) == 1:
        return name if name in alike else alike[0]
    said = {"name": name, "names": ", ".join(names)}
    raise InputError(
        {
            None: Phrase("{name} is not one of the lab's people. The station file lists: {names}.", **said),
            "checked": Phrase("{name} may not check reports. The station file allows: {names}.", **said),
            "approved": Phrase("{name} may not approve reports. The station file allows: {names}.", **said),
        }[role]
    )
