"""The profile of the hydrometer test."""

from analysis.phrase import Phrase
from daq.profiles.apparatus import HYDROMETER_FIELDS, Slot
from daq.profiles.profile import Named, Profile
from daq.profiles.rig import THERMOMETER, Given, Misfits, RigKind, Role
from daq.standards import measures as m
from daq.standards.names import astm
from daq.standards.shared import ASTM_D422, BS_1377_2, BS_1377_2_2022, BY_HYDROMETER, ISO_17892_4, TS_1900_1
from daq.standards.standard import FRACTION_SCALE, HYDROMETER_OFFSET, QUADRATIC, Limit, Standard


def _misfits(given: Given) -> Misfits:
    if "reading" in given.roles:
        yield "channels.reading", Phrase("remove it: a hydrometer's readings are always typed")
    if "sinker" in given.typed:
        yield "channels.sinker", Phrase("a sinker needs a balance with a cable; name such a channel")


PROFILE = Profile(
    weighed=False,
    rig=RigKind(
        roles={
            "sinker": Role("g", False),
            "temperature": THERMOMETER,
            "reading": Role("", False, decimals=2),
        },
        stages=("mixed",),
        set_going_by="mixed",
        misfits=_misfits,
    ),
    apparatus=(Slot("hydrometer used", ("hydrometer",), HYDROMETER_FIELDS),),
    named=(Named(("hydrometer", "hidrometre", "d ?7928")), Named(("sedimentation",), unless=("pipett?e?",))),
    standards=(
        ISO_17892_4,
        Standard(
            "ASTM D7928",
            astm(7928),
            (
                Limit(m.FINES_MASS, 15, confirmed=True),
                Limit(m.TEMPERATURE_SPAN, high=4),
                Limit(m.TYPED_CORRECTIONS, high=0),
            ),
            {FRACTION_SCALE: "uscs", HYDROMETER_OFFSET: QUADRATIC},
            (BY_HYDROMETER,),
        ),
        ASTM_D422,
        BS_1377_2_2022,
        BS_1377_2,
        TS_1900_1,
    ),
)
