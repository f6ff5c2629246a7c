"""A Proctor test in an AGS file."""

from daq.core.ags import SPECIMEN, Ags, Group, Groups, Row
from daq.core.record import Record, Result
from daq.parts.ags import rounded

_CMPG = Group(
    "CMPG",
    f"{SPECIMEN}, CMPG_TESN X, SPEC_PREP X, SPEC_DESC X, CMPG_TYPE PA, CMPG_MOLD PA, CMPG_375 0DP %, "
    "CMPG_200 0DP %, CMPG_PDEN XN Mg/m3, CMPG_MAXD 2DP Mg/m3, CMPG_MCOP 2SF %, CMPG_REM X, "
    "CMPG_METH X, CMPG_LAB X, CMPG_CRED X, TEST_STAT X, CMPG_DEV X",
    codes={
        "CMPG_TYPE": {"2.5KG": "2.5kg", "4.5KG": "4.5kg Heavy compaction"},
        "CMPG_MOLD": {
            "1 LITRE": "1 Litre mould type",
            "CBR": "CBR Mould type",
            "4 IN": "4 inch mould",
            "6 IN": "6 inch mould",
        },
    },
)
_CMPT = Group("CMPT", f"{SPECIMEN}, CMPG_TESN X, CMPT_TESN X, CMPT_MC X %, CMPT_DDEN 3DP Mg/m3")


def _rows(record: Record, result: Result) -> Groups:
    test: Row = {
        "CMPG_TESN": 1,
        "CMPG_TYPE": {"standard": "2.5KG", "modified": "4.5KG"}.get(result["effort"]),
        "CMPG_PDEN": rounded(result["specific_gravity"], 2),
        "CMPG_MAXD": result["max_dry_density_Mg_m3"],
        "CMPG_MCOP": result["optimum_water_content_pct"],
        "CMPG_MOLD": record.text("mould type").upper(),
        "CMPG_375": record.number("retained on 37.5 mm"),
        "CMPG_200": record.number("retained on 20 mm"),
    }
    if result["oversize_pct"] and (corrected := result["corrected_max_dry_density_Mg_m3"]):
        # CMPG_MAXD stays as measured, so that it fits the points.
        maximum = rounded(corrected, 2)
        test["CMPG_REM"] = (
            f"Corrected for {result['oversize_pct']:g} % oversize, CMPG_MAXD is {maximum} Mg/m3."
        )
    points: list[Row] = [
        {
            "CMPG_TESN": 1,
            "CMPT_TESN": point["row"],
            "CMPT_MC": rounded(point["water_content_pct"], 1),
            "CMPT_DDEN": point["dry_density_Mg_m3"],
        }
        for point in result["points"]
    ]
    return {"CMPG": [test], "CMPT": points}


AGS = Ags((_CMPG, _CMPT), _rows)
