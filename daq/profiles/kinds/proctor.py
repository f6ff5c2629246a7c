"""The profile of the Proctor test."""

from daq.profiles.apparatus import MOULD
from daq.profiles.profile import Named, Profile
from daq.standards.names import astm
from daq.standards.shared import BS_1377_2_2022, BS_1377_4, TS_1900_1
from daq.standards.standard import Choice, Standard

PROFILE = Profile(
    weighed=True,
    rig=None,
    apparatus=(MOULD,),
    named=(
        Named(
            (
                *("compaction", "proctor", "proktor", "kompaksiyon", "rammer", "(2 5|4 5) ?kg", "omc"),
                *("optimum (moisture|water)", "dry density (vs? )?(moisture|water)", "moisture density"),
                *("(content|density) relationship", "d ?(698|1557)"),
            )
        ),
    ),
    standards=(
        BS_1377_2_2022,
        BS_1377_4,
        TS_1900_1,
        Standard("ASTM D698", astm(698), choices=(Choice("effort", "effort", ("standard",)),)),
        Standard("ASTM D1557", astm(1557), choices=(Choice("effort", "effort", ("modified",)),)),
    ),
)
