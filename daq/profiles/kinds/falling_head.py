"""The profile of the falling head test."""

from daq.profiles.profile import Named, Profile
from daq.standards.shared import BS_1377_2_2022, BS_1377_5, ISO_17892_11, TS_1900_1

PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(Named(("(falling|variable) head", "dusen seviyeli")),),
    standards=(BS_1377_2_2022, BS_1377_5, ISO_17892_11, TS_1900_1),
)
