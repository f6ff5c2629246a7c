"""The profile of the pipette test."""

from daq.profiles.profile import Named, Profile
from daq.profiles.rig import THERMOMETER, RigKind
from daq.standards.shared import BS_1377_2, BS_1377_2_2022, ISO_17892_4, TS_1900_1

PROFILE = Profile(
    weighed=True,
    rig=RigKind(roles={"temperature": THERMOMETER}, stages=("mixed",), set_going_by="mixed"),
    named=(Named(("pipett?e?",)),),
    standards=(ISO_17892_4, BS_1377_2_2022, BS_1377_2, TS_1900_1),
)
