"""The profile of the constant head test."""

from analysis.phrase import Phrase
from daq.profiles.profile import Named, Profile
from daq.profiles.rig import Given, Misfits, RigKind, Role
from daq.standards.names import astm
from daq.standards.shared import BS_1377_2_2022, BS_1377_5, ISO_17892_11, TS_1900_1
from daq.standards.standard import Standard


def _misfits(given: Given) -> Misfits:
    if given.typed:
        yield "channels.outflow", Phrase("name a balance with a cable; typed outflows need no rig")


PROFILE = Profile(
    weighed=True,
    rig=RigKind(
        roles={"outflow": Role("g", decimals=2, margin=0.1)},
        stages=("flowing",),
        set_going_by="flowing",
        misfits=_misfits,
    ),
    named=(Named(("constant head", "sabit seviyeli", "d ?2434")),),
    standards=(BS_1377_2_2022, BS_1377_5, ISO_17892_11, TS_1900_1, Standard("ASTM D2434", astm(2434))),
)
