"""The profile of the water content test."""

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
                *("(moisture|water) contents?", "moisture", "n?mc", "wc", "w c", "lnmc"),
                *("su (muhtevasi|icerigi)", "d ?2216"),
            ),
            unless=(
                *("compaction", "relationship", "optimum", "proctor", "rammer", "dry density"),
                *("moisture density", "saturation"),
            ),
        ),
    ),
    standards=(
        BS_1377_2_2022,
        BS_1377_2,
        Standard("ISO 17892-1", iso(1)),
        TS_1900_1,
        Standard("ASTM D2216", astm(2216)),
    ),
)
