"""Water content by oven drying."""

from dataclasses import replace

import numpy as np

from analysis import replicates, weighing
from analysis.phrase import Phrase
from daq.core.ags import Ags, Group, Groups
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, tins
from daq.parts.ags import own_headings, rounded


def compute(record: Record) -> Result:
    begun = cells.begun(record, "wet", "dry")
    water_pct, warnings = tins.water_contents(record, begun)
    tin_g, wet_g, dry_g = map(record.numbers, tins.MASSES)
    mean_pct = replicates.mean(water_pct)
    warnings += cells.nothing_yet(begun)
    warnings += cells.disagreement(tins.surely_tared(record, water_pct), max(1.0, 0.05 * mean_pct), "dry")
    if record.has("largest grain"):
        least_g = weighing.least_specimen_g(record.need("largest grain"))
        problem = Phrase(
            "grains of this size need a specimen of at least {least:g} g. Repeat with more soil.",
            least=least_g,
        )
        warnings += cells.flag_once((wet_g > tin_g) & (wet_g - tin_g < least_g), "wet", problem)
    columns = {
        "tin_number": tins.numbers(record),
        "water_g": np.where(np.isnan(water_pct), np.nan, wet_g - dry_g),
        "dry_soil_g": weighing.positive(dry_g - tin_g),
        "water_content_pct": water_pct,
    }
    return {
        "water_content_pct": mean_pct,
        "oven_temperature_C": record.number("oven temperature"),
        "trials": entries.table(begun, columns),
        "warnings": warnings,
    }


_LNMC = Group(
    "LNMC", own_headings("LNMC", "LNMC_MC X %, LNMC_TEMP 0DP DegC"), in_4_0_4={"LNMC_TEMP": "0DP degC"}
)


def _ags_rows(record: Record, result: Result) -> Groups:
    return {
        "LNMC": [
            {"LNMC_MC": rounded(result["water_content_pct"], 1), "LNMC_TEMP": result["oven_temperature_C"]}
        ]
    }


KIND = Kind(
    name="water content",
    title="Water content",
    method="Oven drying: w = (wet - dry) / (dry - tin). The result is the mean of the tins.",
    fields=(
        replace(entries.LARGEST_GRAIN, hint="checks the specimen's mass"),
        Entry("oven temperature", "C", 10, 250, aliases=("etüv sıcaklığı",), kept="job"),
    ),
    columns=tins.COLUMNS,
    compute=compute,
    layout=Layout(
        headline=(tins.WATER_CONTENT,),
        tables=(
            Table(
                "trials",
                "Tins",
                (
                    entries.ROW,
                    tins.NUMBER,
                    Output("water_g", "Water", "g", 2),
                    Output("dry_soil_g", "Dry soil", "g", 2),
                    tins.WATER_CONTENT,
                ),
            ),
        ),
    ),
    first_rows=({}, {}, {}),
    needs=(Need(tins.MASSES),),
    ags=Ags((_LNMC,), _ags_rows),
)
