"""Unconfined compression."""

from analysis import unconfined
from analysis.phrase import Phrase
from daq.checks.compression.groups import GROUPS
from daq.checks.compression.result import weaker_than_remoulded
from daq.checks.size import IN_A_PRESS
from daq.core.ags import SPECIMEN, Ags, Group, Groups, Row
from daq.core.figure import Figure
from daq.core.kind import Entry, Kind
from daq.core.layout import Layout, Output
from daq.core.record import Record, Result
from daq.parts.ags import CONDITIONS, MODES, densities, rounded
from daq.parts.ags.triaxial import TRIG, TRIT, triaxial_rows
from daq.parts.compression import declaration as shared
from daq.parts.compression.figures import circle_at_failure, handles, stress_strain
from daq.parts.compression.readings import compression
from daq.parts.compression.results import measures, strength
from daq.parts.entries import found, number, under_way


def compute(record: Record) -> Result:
    test = compression(record)
    result, qu_kPa = strength(record, test), test.failure.stress_kPa
    if not under_way(record):
        result["warnings"] += weaker_than_remoulded(qu_kPa, number(record, "remoulded qu"))
    return {
        "qu_kPa": qu_kPa,
        "consistency": unconfined.consistency(qu_kPa),
        "sensitivity": qu_kPa / number(record, "remoulded qu"),
        **result,
    }


def draw(record: Record, result: Result) -> list[Figure]:
    qu_kPa = found(result, "qu_kPa")
    return [
        stress_strain(record, result, Phrase("Axial stress"), "qu"),
        *circle_at_failure(0.0, qu_kPa, "qu"),
    ]


_LUCT = Group(
    "LUCT",
    f"{SPECIMEN}, SPEC_DESC X, SPEC_PREP X, LUCT_DEV X, LUCT_TYPE PA, LUCT_DIA 2DP mm, "
    "LUCT_SLEN 2DP mm, LUCT_IWC X %, LUCT_BDEN 2DP Mg/m3, LUCT_DDEN 2DP Mg/m3, LUCT_RATE 2SF %/min, "
    "LUCT_UCS 0DP kPa, LUCT_STRA 1DP %, LUCT_MODE PA, LUCT_REM X, LUCT_METH X, LUCT_LAB X, "
    "LUCT_CRED X, TEST_STAT X",
    codes={"LUCT_MODE": MODES, "LUCT_TYPE": CONDITIONS},
)


def _ags_rows(record: Record, result: Result) -> Groups:
    test: Row = {
        "LUCT_TYPE": (result["condition"] or "").upper(),
        "LUCT_DIA": result["diameter_mm"],
        "LUCT_SLEN": result["height_mm"],
        "LUCT_IWC": rounded(result["water_content_pct"], 1),
        **densities("LUCT", result),
        "LUCT_RATE": result["strain_rate_pct_min"],
        "LUCT_UCS": result["qu_kPa"],
        "LUCT_STRA": result["strain_at_failure_pct"],
        "LUCT_MODE": (result["failure_mode"] or "").capitalize(),
    }
    return {"LUCT": [test]}


def _ags_rows_as_triaxial(record: Record, result: Result) -> Groups:
    """Return it as a triaxial test with no cell pressure, since edition 4.0.4 has no LUCT."""
    return triaxial_rows(result | {"cell_pressure_kPa": 0, "deviator_kPa": result["qu_kPa"]}, "UNC")


KIND = Kind(
    name="unconfined",
    title="Unconfined compression",
    method="Stress is load over the area corrected for bulging, A0 / (1 - strain). qu is the greatest stress "
    "up to the strain limit, and cu = qu / 2. Logged readings are first cleared of spikes and noise.",
    fields=(
        *shared.SIZE,
        *shared.SPECIMEN_AND_GAUGES,
        shared.STRAIN_LIMIT,
        *shared.DESCRIPTION,
        Entry("remoulded qu", "kPa", 0.01, 1e5, aliases=("yoğrulmuş qu",), hint="gives the sensitivity"),
    ),
    columns=shared.COLUMNS,
    result_groups=GROUPS,
    doubt_fields=IN_A_PRESS.doubts,
    compute=compute,
    layout=Layout(
        headline=(
            Output("qu_kPa", "Unconfined strength qu", "kPa"),
            shared.CU,
            shared.STRAIN_AT_FAILURE,
            Output("consistency", "Consistency"),
        ),
        details=(
            *shared.FAILURE_OUTPUTS,
            Output("sensitivity", "Sensitivity", "", 1, optional=True),
            *shared.TEST_OUTPUTS,
        ),
        tables=(shared.POINTS,),
    ),
    draw=draw,
    handles=handles,
    measures=measures,
    needs=shared.NEEDS,
    ags=Ags((_LUCT, TRIG, TRIT), _ags_rows, _ags_rows_as_triaxial),
)
