"""The profile of a classification."""

from daq.profiles.profile import Named, Profile
from daq.standards.shared import ASTM_D2487

PROFILE = Profile(
    weighed=True, rig=None, named=(Named(("uscs", "d ?2487", "siniflandirma")),), standards=(ASTM_D2487,)
)
