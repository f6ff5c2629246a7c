"""The profile of the sand cone test."""

from daq.profiles.apparatus import Slot
from daq.profiles.profile import Named, Profile
from daq.standards.names import astm, bs
from daq.standards.shared import TS_1900_1
from daq.standards.standard import Choice, Standard

PROFILE = Profile(
    weighed=True,
    rig=None,
    apparatus=(
        Slot(
            "mould used",
            ("mould",),
            {"mass_g": "calibration mould", "volume_cm3": "calibration mould volume"},
        ),
    ),
    named=(Named(("sand (cone|replacement)", "kum konisi", "d ?1556")),),
    standards=(
        Standard("BS 1377-9", bs(9)),
        TS_1900_1,
        Standard("ASTM D1556", astm(1556), choices=(Choice("volume by", "measured_by", ("sand cone",)),)),
    ),
)
