"""The profile of the specific gravity test."""

from daq.profiles.profile import Named, Profile
from daq.standards.names import astm, iso
from daq.standards.shared import BS_1377_2, BS_1377_2_2022, TS_1900_1
from daq.standards.standard import Standard

PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(
        Named(
            (
                *("specific gravity", "particle density", "sg", "gs", "py[ck]nometer", "gas jar"),
                *("ozgul agirlik", "d ?854"),
            )
        ),
    ),
    standards=(
        BS_1377_2_2022,
        BS_1377_2,
        Standard("ISO 17892-3", iso(3)),
        TS_1900_1,
        Standard("ASTM D854", astm(854)),
    ),
)
