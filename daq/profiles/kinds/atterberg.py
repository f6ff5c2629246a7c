"""The profile of the Atterberg limits."""

from daq.profiles.profile import Named, Profile
from daq.standards import measures as m
from daq.standards.names import astm, iso, method
from daq.standards.shared import ASTM_D2487, BS_1377_2, BS_1377_2_2022, TS_1900_1
from daq.standards.standard import FINE_PART, LIQUIDITY_OF, Limit, Standard

_ASTM_THREADS = (
    Limit(m.CONE_TRIALS, high=0),
    Limit(m.THREAD_TINS, 2),
    Limit(m.THREAD_MASS, 6),
    Limit(m.THREAD_SPREAD, high=1.4),
)


PROFILE = Profile(
    weighed=True,
    rig=None,
    named=(
        Named(
            (
                *("att?erbergs?", "(liquid|plastic|consistency) limits?", "plasticity", "ll", "pl", "pi"),
                *("llpl", r"kivam\w*", r"(likit|plastik) limit\w*", "d ?4318"),
            )
        ),
    ),
    standards=(
        Standard(
            "ASTM D4318 method B",
            astm(4318) + method("B"),
            (Limit(m.CUP_TRIALS, 2, confirmed=True), Limit(m.BLOWS, 20, 30), *_ASTM_THREADS),
        ),
        Standard(
            "ASTM D4318",
            astm(4318),
            (Limit(m.CUP_TRIALS, 3, confirmed=True), Limit(m.BLOW_RANGES, 3), *_ASTM_THREADS),
        ),
        Standard(
            "ISO 17892-12",
            iso(12),
            (Limit(m.CONE_TRIALS, 4), Limit(m.PENETRATION_80_G, 15, 25), Limit(m.PENETRATION_60_G, 7, 15)),
            {LIQUIDITY_OF: FINE_PART},
        ),
        BS_1377_2_2022,
        BS_1377_2,
        TS_1900_1,
        ASTM_D2487,
    ),
)
