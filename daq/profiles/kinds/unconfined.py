"""The profile of the unconfined test."""

from daq.profiles.apparatus import DIAL_GAUGE, LOAD_GAUGE
from daq.profiles.press import PRESS
from daq.profiles.profile import Named, Profile
from daq.standards import measures as m
from daq.standards.names import astm, iso
from daq.standards.shared import BS_1377_2_2022, BS_1377_7, TS_1900_2
from daq.standards.standard import STRAIN_LIMIT, Limit, Standard


def _largest_grain_mm(measured: m.Measurements) -> float:
    diameter_mm = float(measured[m.DIAMETER])
    return diameter_mm / (6 if diameter_mm >= 72 else 10)


PROFILE = Profile(
    weighed=False,
    rig=PRESS,
    apparatus=(LOAD_GAUGE, DIAL_GAUGE),
    named=(Named(("unconfined", "ucs", "uct", "serbest basinc", "d ?2166")),),
    standards=(
        Standard(
            "ASTM D2166",
            astm(2166),
            (
                Limit(m.DIAMETER, 30, confirmed=True),
                Limit(m.HEIGHT_TO_DIAMETER, 2, 2.5, confirmed=True),
                Limit(m.LARGEST_GRAIN, high=_largest_grain_mm, confirmed=True),
                Limit(m.STRAIN_RATE, 0.5, 2, confirmed=True),
                Limit(m.TIME_TO_FAILURE, high=15, confirmed=True),
                Limit(m.STRAIN_AT_FAILURE, high=15, confirmed=True),
            ),
            {STRAIN_LIMIT: 15.0},
        ),
        Standard(
            "ISO 17892-7",
            iso(7),
            (Limit(m.DIAMETER, 34), Limit(m.HEIGHT_TO_DIAMETER, 1.8, 2.5), Limit(m.STRAIN_RATE, 1, 2)),
        ),
        BS_1377_2_2022,
        BS_1377_7,
        TS_1900_2,
    ),
    gives_density=True,
)
