"""The profile of the sand cone test."""

from daq.profiles.profile import Named, Profile
from daq.standards.names import astm, bs
from daq.standards.shared import TS_1900_1
from daq.standards.standard import Choice, Standard

PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(Named(("sand (cone|replacement)", "kum konisi", "d ?1556")),),
    standards=(
        Standard("BS 1377-9", bs(9)),
        TS_1900_1,
        Standard("ASTM D1556", astm(1556), choices=(Choice("volume by", "measured_by", ("sand cone",)),)),
    ),
)
