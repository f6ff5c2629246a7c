"""The profile of the bulk density test."""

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
                *("(bulk|wet|natural) (and dry )?density", "unit weight", "density by (linear|immersion)"),
                r"birim hacim agirli\w+",
            ),
            unless=("compaction", "proctor", r"m(ax|in)\w*", "sand", "situ", "field"),
        ),
    ),
    standards=(
        BS_1377_2_2022,
        BS_1377_2,
        Standard("ISO 17892-2", iso(2)),
        TS_1900_1,
        Standard("ASTM D7263", astm(7263)),
    ),
)
