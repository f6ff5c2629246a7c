"""The profile of the shrinkage limit test."""

from daq.profiles.profile import Named, Profile
from daq.standards.shared import BS_1377_2, BS_1377_2_2022, TS_1900_1

PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(Named(("shrinkage limit", "volumetric shrinkage", "(rotre|buzulme) limiti")),),
    standards=(BS_1377_2_2022, BS_1377_2, TS_1900_1),
)
