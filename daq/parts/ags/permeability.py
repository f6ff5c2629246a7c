"""Both permeability tests in an AGS file."""

from daq.core.ags import Ags, Group, Groups, Row
from daq.core.record import Record, Result
from daq.parts.ags import CONDITIONS, densities, own_headings, rounded

_PTST = Group(
    "PTST",
    own_headings(
        "PTST",
        "PTST_COND PA, PTST_DIAM 2DP mm, PTST_LEN 2DP mm, PTST_MC X %, PTST_BDEN 2DP Mg/m3, "
        "PTST_DDEN 2DP Mg/m3, PTST_VOID 3DP, PTST_K 1SCI m/s, PTST_HYGR 0DP, PTST_TYPE PA",
        "PTST_TEMP 1DP DegC",
        keys="PTST_TESN X",
    ),
    codes={
        "PTST_COND": CONDITIONS,
        "PTST_TYPE": {"CONSTANT HEAD": "Constant head", "FALLING HEAD": "Falling head"},
    },
    in_4_0_4={"PTST_TEMP": None},
)


def _rows(record: Record, result: Result) -> Groups:
    corrected = result["k20_m_s"] is not None
    test: Row = {
        "PTST_TESN": 1,
        "PTST_DIAM": result["diameter_mm"],
        "PTST_LEN": result["length_mm"],
        "PTST_MC": rounded(result["water_content_pct"], 1),
        **densities("PTST", result),
        "PTST_VOID": result["void_ratio"],
        "PTST_K": result["k20_m_s" if corrected else "k_m_s"],
        "PTST_HYGR": result["hydraulic_gradient"],
        "PTST_TYPE": result["test"].upper(),
        "PTST_REM": "k is corrected to 20 C." if corrected else "k is not corrected for temperature.",
        "PTST_TEMP": result["temperature_C"],
        "PTST_COND": record.text("condition").upper(),
    }
    return {"PTST": [test]}


AGS = Ags((_PTST,), _rows)
