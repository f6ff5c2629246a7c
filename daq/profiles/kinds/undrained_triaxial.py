"""The profile of the undrained triaxial test."""

from dataclasses import replace

from daq.profiles.apparatus import DIAL_GAUGE, LOAD_GAUGE
from daq.profiles.press import PRESS
from daq.profiles.profile import Named, Profile
from daq.profiles.rig import Role
from daq.standards import measures as m
from daq.standards.names import astm, iso
from daq.standards.shared import BS_1377_2_2022, BS_1377_7, TS_1900_2
from daq.standards.standard import STRAIN_LIMIT, Limit, Standard

PROFILE = Profile(
    weighed=False,
    rig=replace(
        PRESS,
        roles={
            **PRESS.roles,
            "load": replace(PRESS.roles["load"], rests_low=True),
            "pressure": Role("kPa", False, decimals=0, margin=0.01, rests_low=True),
        },
        folder="triaxial",
    ),
    # One stage on each specimen, with no consolidation. A plain "triaxial" does not say that.
    apparatus=(LOAD_GAUGE, DIAL_GAUGE),
    named=(
        Named(
            (
                *("uu", "uut", "txuu", "qu[st]", r"qu (single|triax\w*)", "quick undrained"),
                *("un ?consolidated undrained", r"(undrained|quick|total stress) (\w+ ){0,3}triax\w*"),
                *(r"triax\w* (\w+ ){0,3}(undrained|quick|total stress)", "konsolidasyonsuz drenajsiz"),
                *("drenajsiz uc eksenli", "d ?2850", "17892 8"),
            ),
            unless=(
                *("(?<!un )(?<!non )consolidated", "consolidation", "konsolidasyonlu", "drained", "drenajli"),
                *("cu", "effective", "pore", "pwp", r"multi\w*", "([2-9]|two|three) stages?", r"\w*kademeli"),
                *("cyclic", "extension", "permeability", "d ?(4767|7181)", "17892 9", "1377 8"),
            ),
            despite=(r"triax\w*", "uc eksenli", "uu", "cu", "qu[st]?", "quick undrained"),
        ),
    ),
    standards=(
        Standard(
            "ASTM D2850",
            astm(2850),
            (
                Limit(m.DIAMETER, 33),
                Limit(m.HEIGHT_TO_DIAMETER, 2, 2.5),
                Limit(m.LARGEST_GRAIN, high=lambda measured: float(measured[m.DIAMETER]) / 6),
                # About 1 for plastic soils, and 0.3 for brittle ones.
                Limit(m.STRAIN_RATE, 0.2, 1.2),
                Limit(m.STRAIN_AT_FAILURE, high=15),
            ),
            {STRAIN_LIMIT: 15.0},
        ),
        Standard(
            "ISO 17892-8",
            iso(8),
            (
                Limit(m.DIAMETER, 34),
                Limit(m.HEIGHT_TO_DIAMETER, 1.8, 2.5),
                Limit(m.STRAIN_RATE, 0.5, 2),
                Limit(m.STRAIN_AT_FAILURE, high=15),
            ),
            {STRAIN_LIMIT: 15.0},
        ),
        BS_1377_2_2022,
        BS_1377_7,
        TS_1900_2,
    ),
    gives_density=True,
    specimen_for_each_pressure=True,
)
