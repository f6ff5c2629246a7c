"""What a kind of test tells the station file, the menus, clients' schedules and the sample's summary."""

from dataclasses import dataclass

from daq.profiles.apparatus import Slot
from daq.profiles.rig import RigKind
from daq.standards.standard import Standard


@dataclass(frozen=True)
class Named:
    """One way in which clients name a kind of test in their schedules.

    Each pattern is a regular expression for whole words. It is searched for in a name that has been put in
    lower case, without accents, and with one space for any punctuation. Leave a doubtful name out. It is then
    listed as not run, and the lab says what it means.
    """

    any: tuple[str, ...]
    unless: tuple[str, ...] = ()
    # Words of this kind's name that would otherwise mark a test which is not run. See daq/jobs/names.py.
    despite: tuple[str, ...] = ()
    # Kinds whose words, in such a name, only say how the specimen is prepared.
    instead_of: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The first four have no default, so that a new kind must decide each of them."""

    # Its table is filled in on the weighing screen. Other tests run on a rig, or come as sheets.
    weighed: bool
    # None, if it is not a live test.
    rig: RigKind | None
    named: tuple[Named, ...]
    # The first that fits counts, so a method or an edition stands before its plain name.
    standards: tuple[Standard, ...]
    # A client's list of cell pressures asks for one specimen at each.
    specimen_for_each_pressure: bool = False
    # Its specimen gives the sample's water content and bulk density, if their own tests were not run.
    gives_density: bool = False
    # The registered apparatus that it can name, beyond a balance and an oven.
    apparatus: tuple[Slot, ...] = ()
