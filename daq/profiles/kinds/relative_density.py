"""The profile of the relative density test."""

from daq.profiles.apparatus import MOULD
from daq.profiles.profile import Named, Profile
from daq.standards.shared import BS_1377_2_2022, BS_1377_4, TS_1900_1

PROFILE = Profile(
    weighed=True,
    rig=None,
    apparatus=(MOULD,),
    named=(
        Named(
            (
                *("relative density", r"(max|min)\w* (and )?(min|max)\w* (dry )?densit\w+"),
                *("rolatif sikilik", "d ?425[34]"),
            ),
            unless=("particles?",),
        ),
    ),
    standards=(BS_1377_2_2022, BS_1377_4, TS_1900_1),
)
