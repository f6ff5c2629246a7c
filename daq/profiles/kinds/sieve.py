"""The profile of the sieve test."""

from daq.profiles.profile import Named, Profile
from daq.standards import measures as m
from daq.standards.names import astm
from daq.standards.shared import ASTM_D422, BS_1377_2, BS_1377_2_2022, ISO_17892_4, TS_1900_1
from daq.standards.standard import FRACTION_SCALE, Limit, Standard

PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(
        Named(
            (
                *("siev(e|es|ing)", "elek", "d ?6913"),
                r"(psd|grading|particle size( distribution)?|grain size) (and|with|inc\w*)",
            )
        ),
        Named(
            (
                *("psd", "gradings?", "gradation", "(particle|grain) size"),
                *("(dane|tane) (boyu|capi|dagilimi)", "granulometri"),
            ),
            unless=("hydrometer", "hidrometre", "sedimentation", "pipett?e?"),
        ),
    ),
    standards=(
        ISO_17892_4,
        Standard(
            "ASTM D6913",
            astm(6913),
            (Limit(m.MASS_LOST, high=1), Limit(m.ON_FINEST_SIEVE, high=20)),
            {FRACTION_SCALE: "uscs"},
        ),
        ASTM_D422,
        BS_1377_2_2022,
        BS_1377_2,
        TS_1900_1,
    ),
)
