"""The rig that the tests on the compression press share."""

from analysis.phrase import Phrase
from daq.profiles.rig import Given, Misfits, RigKind, Role


def _misfits(given: Given) -> Misfits:
    if "dial" in given.typed and "load" not in given.typed:
        yield (
            "channels.dial",
            Phrase("a dial read by eye goes with a ring read by eye; make the load manual too"),
        )


PRESS = RigKind(
    roles={"load": Role("N", decimals=1, margin=0.1, notable=3.0), "dial": Role("mm", notable=0.1)},
    stages=("contact",),
    set_going_by="zeroed",
    keys=("dial_direction", "ring_deflection_mm_per_kN"),
    misfits=_misfits,
)
