"""Shrinkage limit of a pat dried in a dish."""

import numpy as np

from analysis import atterberg, replicates, water, weighing
from analysis.phrase import Phrase, Remark
from daq.core.ags import Ags, Group, Groups, Row
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, tins
from daq.parts.ags import own_headings, rounded


def compute(record: Record) -> Result:
    begun = cells.begun(record, "wet", "dry", "dry volume")
    water_pct, warnings = tins.water_contents(record, np.zeros_like(begun))
    tin_g, wet_g, dry_g = map(record.numbers, tins.MASSES)
    wet_cm3, dry_cm3 = record.numbers("wet volume"), record.numbers("dry volume")
    limit_pct = weighing.shrinkage_limit_pct(water_pct, wet_cm3, dry_cm3, dry_g - tin_g)
    sound = np.where(np.isnan(limit_pct), np.nan, 1.0)
    volumetric_pct = sound * 100 * (wet_cm3 - dry_cm3) / dry_cm3
    columns = {
        "shrinkage_limit_pct": limit_pct,
        "shrinkage_ratio": sound * (dry_g - tin_g) / (dry_cm3 * water.NOMINAL_DENSITY_MG_M3),
        "initial_water_content_pct": water_pct,
        "initial_density_Mg_m3": weighing.positive(wet_g - tin_g) / wet_cm3,
        "volumetric_shrinkage_pct": volumetric_pct,
        "linear_shrinkage_pct": weighing.linear_shrinkage_pct(volumetric_pct),
    }
    mean_pct, plastic_pct = replicates.mean(limit_pct), entries.number(record, "plastic limit")
    index = atterberg.shrinkage_index(plastic_pct, mean_pct)
    if np.isnan(index) and not np.isnan(plastic_pct + mean_pct):
        warnings.append(
            Remark("There is no shrinkage index: the shrinkage limit is above the plastic limit.")
        )
    return {
        **{key: replicates.mean(values) for key, values in columns.items()},
        "shrinkage_index": index,
        "passing_425um_pct": record.number("passing 0.425 mm"),
        "trials": entries.table(begun, columns | {"tin_number": tins.numbers(record)}),
        "warnings": [
            *cells.nothing_yet(begun),
            *warnings,
            *cells.flag(
                dry_cm3 > wet_cm3, "dry volume", Phrase("the pat is larger dry than wet. Check both.")
            ),
            *cells.flag(
                np.isnan(limit_pct) & ~np.isnan(tins.surely_tared(record, water_pct)) & (dry_cm3 <= wet_cm3),
                "dry volume",
                Phrase("the pat lost more volume than water. Check the volumes and the masses."),
            ),
            *cells.disagreement(
                tins.surely_tared(record, limit_pct), max(2.0, 0.05 * mean_pct), "dry volume"
            ),
            *cells.blanks(record, begun, "wet volume", "dry volume"),
        ],
    }


_LIMIT = Output("shrinkage_limit_pct", "Shrinkage limit", "%", 1)
_RATIO = Output("shrinkage_ratio", "Shrinkage ratio", "", 2)
_WATER = Output("initial_water_content_pct", "Initial water content", "%", 1)

_LSLT = Group(
    "LSLT",
    own_headings("LSLT", "LSLT_SLIM 2SF %, LSLT_SHRA 0DP, LSLT_IDEN 2DP Mg/m3, LSLT_MCI X %, LSLT_425 0DP %"),
)


def _ags_rows(record: Record, result: Result) -> Groups:
    test: Row = {
        "LSLT_SLIM": result["shrinkage_limit_pct"],
        "LSLT_SHRA": result["shrinkage_ratio"],
        "LSLT_IDEN": result["initial_density_Mg_m3"],
        "LSLT_MCI": rounded(result["initial_water_content_pct"], 1),
        "LSLT_425": result["passing_425um_pct"],
    }
    return {"LSLT": [test]}


KIND = Kind(
    name="shrinkage limit",
    title="Shrinkage limit",
    method="SL = w - 100 (V - Vdry) / Mdry, and the shrinkage ratio is Mdry / Vdry, with water at 1 Mg/m3. "
    "Volumetric shrinkage, from the initial water content, is 100 (V - Vdry) / Vdry; linear shrinkage "
    "follows from it, and is not that of a bar. The result is the mean of the pats.",
    fields=(
        entries.passing(0.425),
        Entry(
            "plastic limit",
            "%",
            0,
            entries.WETTEST_PCT,
            aliases=("plastik limit", "PL"),
            hint="gives the shrinkage index",
            lenient=True,
        ),
    ),
    columns=(
        *tins.COLUMNS,
        entries.volume("wet volume", "yaş hacim", hint="of the dish"),
        entries.volume("dry volume", "kuru hacim", hint="of the dried pat"),
    ),
    compute=compute,
    layout=Layout(
        headline=(_LIMIT, _RATIO),
        details=(
            _WATER,
            Output("initial_density_Mg_m3", "Initial density", "Mg/m3", 2),
            Output("volumetric_shrinkage_pct", "Volumetric shrinkage", "%", 1),
            Output("linear_shrinkage_pct", "Linear shrinkage", "%", 1),
            Output("shrinkage_index", "Shrinkage index", "", 1, optional=True),
        ),
        tables=(Table("trials", "Trials", (entries.ROW, tins.NUMBER, _WATER, _LIMIT, _RATIO)),),
    ),
    first_rows=({}, {}),
    needs=(Need((*tins.MASSES, "wet volume", "dry volume")),),
    ags=Ags((_LSLT,), _ags_rows),
)
