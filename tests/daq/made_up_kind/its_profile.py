"""The profile of a made-up live test, which test_new_kind.py adds to a copy of the package."""

from daq.profiles.profile import Named, Profile
from daq.profiles.rig import OwnKey, RigKind, Role
from daq.standards import measures as m
from daq.standards.shared import TS_1900_2
from daq.standards.standard import Limit, Standard

PROFILE = Profile(
    weighed=False,
    rig=RigKind(
        roles={"dial": Role("mm")},
        stages=("flowing",),
        set_going_by="flowing",
        own_keys={"rod_mass_g": OwnKey("rod mass", "g", required=True)},
    ),
    named=(Named(("sinking rod", "pinhole"), despite=("pinhole",), instead_of=("proctor",)),),
    standards=(Standard("XS 1", r"\bXS 1\b", (Limit(m.DIAMETER, 100),)), TS_1900_2),
)
