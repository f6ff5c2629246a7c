"""An oedometer test in an AGS file."""

from collections.abc import Iterator

from daq.core.ags import SPECIMEN, Ags, Group, Groups, Row
from daq.core.record import Record, Result
from daq.parts.ags import CONDITIONS, YES_OR_NO, densities, own_headings, rounded

_CONG = Group(
    "CONG",
    own_headings(
        "CONG",
        "CONG_TYPE PA, CONG_COND PA, "
        "CONG_SDIA 2DP mm, CONG_HIGT 2DP mm, CONG_MCI X %, CONG_MCF X %, CONG_BDEN 2DP Mg/m3, "
        "CONG_DDEN 2DP Mg/m3, CONG_PDEN XN Mg/m3, CONG_SATR 0DP %, CONG_SPRS 2SF kPa, "
        "CONG_SATH 1DP %, CONG_IVR 3DP",
        "CONG_CORR YN",
    ),
    codes={"CONG_COND": CONDITIONS, "CONG_TYPE": {"OEDOMETER": "Oedometer"}},
    in_4_0_4={"CONG_CORR": None},
)
_CONS = Group(
    "CONS",
    f"{SPECIMEN}, CONS_INCN X, CONS_IVR 3DP, CONS_INCF 0DP kPa, CONS_INCE 3DP, CONS_INMV 2SF m2/MN, "
    "CONS_INSC 2SF, CONS_CVRT 2SF m2/yr, CONS_CVLG 2SF m2/yr, CONS_TEMP 1DP DegC, CONS_REM X",
    in_4_0_4={"CONS_INCE": "2DP", "CONS_TEMP": "1DP degC"},
)


def _rows(record: Record, result: Result) -> Groups:
    wetting = result["wetting"] or {}
    test: Row = {
        "CONG_TYPE": "OEDOMETER",
        "CONG_SDIA": result["diameter_mm"],
        "CONG_HIGT": result["height_mm"],
        "CONG_MCI": rounded(result["initial_water_content_pct"], 1),
        "CONG_MCF": rounded(result["final_water_content_pct"], 1),
        **densities("CONG", result),
        "CONG_PDEN": rounded(result["specific_gravity"], 2),
        "CONG_SATR": result["initial_saturation_pct"],
        "CONG_SPRS": result["swelling_pressure_kPa"],
        "CONG_SATH": wetting.get("strain_of_initial_height_pct"),
        "CONG_IVR": result["e0"],
        "CONG_CORR": YES_OR_NO[result.get("deflection_corrected")],
        "CONG_REM": " ".join(_remarks(record, result)),
        "CONG_COND": record.text("condition").upper(),
    }
    increments: list[Row] = [
        {
            "CONS_INCN": increment["number"],
            "CONS_IVR": increment["void_ratio_start"],
            "CONS_INCF": increment["stress_kPa"],
            "CONS_INCE": increment["void_ratio"] if increment["complete"] else None,
            "CONS_INMV": increment["mv_m2_MN"],
            "CONS_INSC": increment["c_alpha_strain"],
            "CONS_CVRT": (increment["taylor"] or {}).get("cv_m2_yr"),
            "CONS_CVLG": (increment["casagrande"] or {}).get("cv_m2_yr"),
            "CONS_TEMP": record.number("temperature"),
            "CONS_REM": _increment_remark(increment, result),
        }
        for increment in result["increments"]
    ]
    return {"CONG": [test], "CONS": increments}


def _remarks(record: Record, result: Result) -> Iterator[str]:
    yield "CONS_INSC is strain per log cycle of time."
    if record.has("temperature"):
        yield "CONS_TEMP is that of the whole test."
    if wetting := result["wetting"]:
        yield f"Flooded under {wetting['stress_kPa']:.4g} kPa; CONG_SATH is positive for settlement."
        yield "The wetting is no increment, and is left out of CONS_INMV."
    if result["swelling_pressure_kPa"] is not None:
        yield f"Swelling pressure by {result['swelling_pressure_method']}."


def _increment_remark(increment: Result, result: Result) -> str:
    wetting, corrected_from_C = result["wetting"], result["cv_corrected_from_C"]
    remarks = [] if increment["complete"] else ["Still under way"]
    if increment["cv_m2_yr"] is None and (increment["taylor"] or increment["casagrande"]):
        remarks.append("cv is only a guide")
    if increment["state"]:
        remarks.append(increment["state"].capitalize())
    if wetting and wetting["after_increment"] == increment["number"]:
        remarks.append("Flooded after this increment")
    if wetting and wetting["after_increment"] + 1 == increment["number"]:
        remarks.append(f"Starts after the wetting, from {wetting['end_stress_kPa']:.4g} kPa")
    if corrected_from_C is not None and increment["cv_m2_yr"] is not None:
        remarks.append(f"cv corrected to 20 C from {corrected_from_C:g} C")
    return "; ".join(remarks)


AGS = Ags((_CONG, _CONS), _rows)
