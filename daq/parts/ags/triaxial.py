"""The AGS groups of a total stress triaxial test."""

from daq.core.ags import SPECIMEN, Group, Groups, Row
from daq.core.record import Result
from daq.parts.ags import CONDITIONS, MODES, densities, own_headings, rounded

TRIG = Group(
    "TRIG",
    own_headings("TRIG", "TRIG_TYPE PA, TRIG_COND PA"),
    codes={
        "TRIG_COND": CONDITIONS,
        "TRIG_TYPE": {
            "UNC": "Unconfined Compressive test",
            "UU": "Unconsolidated quick undrained (single stage)",
        },
    },
)
TRIT = Group(
    "TRIT",
    f"{SPECIMEN}, TRIT_TESN X, TRIT_SDIA 2DP mm, TRIT_SLEN 2DP mm, TRIT_IMC X %, TRIT_CELL 0DP kPa, "
    "TRIT_DEVF 0DP kPa, TRIT_BDEN 2DP Mg/m3, TRIT_DDEN 2DP Mg/m3, TRIT_STRN 2SF %, TRIT_CU 0DP kPa, "
    "TRIT_MODE PA, TRIT_RATE 2SF %/min",
    codes={"TRIT_MODE": MODES},
    in_4_0_4={"TRIT_RATE": None, "TRIT_MODE": "X"},
)


def triaxial_rows(result: Result, code: str) -> Groups:
    stage: Row = {
        "TRIT_TESN": 1,
        "TRIT_SDIA": result["diameter_mm"],
        "TRIT_SLEN": result["height_mm"],
        "TRIT_IMC": rounded(result["water_content_pct"], 1),
        "TRIT_CELL": result["cell_pressure_kPa"],
        "TRIT_DEVF": result["deviator_kPa"],
        **densities("TRIT", result),
        "TRIT_STRN": result["strain_at_failure_pct"],
        "TRIT_CU": result["cu_kPa"],
        "TRIT_MODE": (result["failure_mode"] or "").capitalize(),
        "TRIT_RATE": result["strain_rate_pct_min"],
    }
    test: Row = {"TRIG_TYPE": code, "TRIG_COND": (result["condition"] or "").upper()}
    if membrane_kPa := result.get("membrane_correction_kPa"):
        test["TRIG_REM"] = f"TRIT_DEVF is after a membrane correction of {rounded(membrane_kPa, 1)} kPa."
    return {"TRIG": [test], "TRIT": [stage]}
