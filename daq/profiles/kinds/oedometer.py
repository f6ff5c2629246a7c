"""The profile of the oedometer test."""

from analysis.phrase import Phrase
from daq.profiles.apparatus import DIAL_GAUGE, Slot
from daq.profiles.profile import Named, Profile
from daq.profiles.rig import THERMOMETER, Given, Misfits, RigKind, Role
from daq.standards import measures as m
from daq.standards.names import astm, iso, method
from daq.standards.shared import BS_1377_2_2022, BS_1377_5, TS_1900_2
from daq.standards.standard import CURVE_THROUGH, END_OF_PRIMARY, HEIGHT_FOR_CV, Limit, Standard


def _misfits(given: Given) -> Misfits:
    if "lever_ratio" not in given.keys:
        yield (
            "lever_ratio",
            Phrase("give it, as in lever_ratio = 10, so that hanger masses can be worked out"),
        )
    if "temperature" in given.typed:
        yield "channels.temperature", Phrase("remove it, and type the temperature in the test's form")


_ASTM_RING = (
    Limit(m.DIAMETER, 50),
    Limit(m.HEIGHT, 12),
    Limit(m.DIAMETER_TO_HEIGHT, 2.5),
    # Doubling, with room for 12 and then 25 kPa.
    Limit(m.LOAD_RATIO, 1.8, 2.2),
)


PROFILE = Profile(
    weighed=False,
    rig=RigKind(
        roles={"dial": Role("mm", notable=0.01), "temperature": THERMOMETER},
        stages=("loaded", "flooded"),
        set_going_by="loaded",
        keys=(
            *("lever_ratio", "ring_diameter_mm", "ring_height_mm", "deflection"),
            *("weights_kg", "dial_direction", "trigger_mm"),
        ),
        misfits=_misfits,
    ),
    apparatus=(
        Slot("ring", ("ring",), {"diameter_mm": "diameter", "height_mm": "height", "mass_g": "ring mass"}),
        Slot("frame", ("frame",), {"lever_ratios": "lever ratio", "cap_mass_kg": "cap mass"}, of_rig=True),
        Slot("weight set", ("weight set",), of_rig=True),
        DIAL_GAUGE,
    ),
    named=(
        Named(
            (
                *("o?edometer", "oedometric", "oed", "consolidation", "consol", "odometre", "konsolidasyon"),
                *("swell(ing)? pressure", "sisme basinci", "collapse potential", "d ?(2435|4546)"),
            )
        ),
    ),
    standards=(
        Standard(
            "ASTM D2435 method B",
            astm(2435) + method("B"),
            (*_ASTM_RING, Limit(m.UNTIMED_LOADS, high=0, confirmed=True)),
            {CURVE_THROUGH: END_OF_PRIMARY, HEIGHT_FOR_CV: "d50"},
        ),
        Standard(
            "ASTM D2435 method A",
            astm(2435) + method("A"),
            (
                *_ASTM_RING,
                Limit(m.TIMED_LOADS, 2, confirmed=True),
                # The standard asks for 24 h or a multiple of it. The 2 h of leeway are soilbench's own.
                Limit(m.OFF_WHOLE_DAYS, high=2, confirmed=True),
            ),
        ),
        Standard("ASTM D2435", astm(2435), _ASTM_RING),
        Standard(
            "ISO 17892-5",
            iso(5),
            (Limit(m.DIAMETER, 35), Limit(m.HEIGHT, 12), Limit(m.DIAMETER_TO_HEIGHT, 2.5)),
        ),
        BS_1377_2_2022,
        BS_1377_5,
        TS_1900_2,
        Standard("ASTM D4546", astm(4546)),
    ),
)
