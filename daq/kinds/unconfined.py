"""Unconfined compression."""

from analysis import unconfined
from analysis.phrase import Phrase
from daq.checks.compression.groups import GROUPS
from daq.core.figure import Figure
from daq.core.kind import Entry, Kind
from daq.core.layout import Layout, Output
from daq.core.record import Record, Result
from daq.parts.compression import declaration as shared
from daq.parts.compression.figures import circle_at_failure, handles, stress_strain
from daq.parts.compression.readings import compression
from daq.parts.compression.results import measures, strength
from daq.parts.entries import found, number, under_way


def compute(record: Record) -> Result:
    test = compression(record)
    result, qu_kPa = strength(record, test), test.failure.stress_kPa
    if qu_kPa < number(record, "remoulded qu") and not under_way(record):
        doubt = Phrase("The remoulded specimen is the stronger. Check that the right test is linked.")
        result["warnings"].append(doubt.at(None, "remoulded qu"))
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
)
