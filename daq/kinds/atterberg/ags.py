"""The Atterberg limits in an AGS file."""

from daq.core.ags import Ags, Group, Groups, Row
from daq.core.record import Record, Result
from daq.parts.ags import own_headings, rounded

_LLPL = Group(
    "LLPL",
    own_headings(
        "LLPL",
        "LLPL_LL 0DP %, LLPL_PL XN %, LLPL_PI 0DP, LLPL_425 0DP %, LLPL_PREP X",
        "LLPL_TYPE PA, LLPL_POIN PA, LLPL_CONE PA",
    ),
    codes={
        "LLPL_CONE": {cone: cone for cone in ("60g/60deg", "80g/30deg")},
        "LLPL_POIN": {"ONE": "One point"},
        "LLPL_TYPE": {"CASAGRANDE": "Casagrande", "FALL CONE": "Fall cone"},
    },
    in_4_0_4={
        "LLPL_TYPE": None,
        "LLPL_POIN": None,
        "LLPL_CONE": None,
        "LLPL_LL": "2SF %",
        "LLPL_PI": "2SF",
        "LLPL_425": "2SF %",
    },
)


def _rows(record: Record, result: Result) -> Groups:
    test: Row = {
        "LLPL_LL": result["liquid_limit_pct"],
        "LLPL_PL": "NP" if result["non_plastic"] else rounded(result["plastic_limit_pct"], 0),
        # Readers check that the three whole numbers agree.
        "LLPL_PI": result["reported_plasticity_index"],
        "LLPL_425": result["passing_425um_pct"],
        "LLPL_TYPE": {"cup": "CASAGRANDE", "fall cone": "FALL CONE"}.get(result["apparatus"]),
        "LLPL_POIN": "ONE" if result["one_point"] else None,
        "LLPL_CONE": {"60 g": "60g/60deg", "80 g": "80g/30deg"}.get(result["cone"]),
        "LLPL_PREP": record.text("sieving").capitalize() or record.text("preparation"),
    }
    return {"LLPL": [test]}


AGS = Ags((_LLPL,), _rows)
