"""Minimum and maximum dry density of a granular soil, and its relative density."""

import math
from dataclasses import replace

import numpy as np

from analysis import replicates, weighing
from analysis.phases import doubt_density, void_ratio
from analysis.phrase import Phrase
from daq.core.ags import Ags, Group, Groups
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, mould
from daq.parts.ags import own_headings
from daq.parts.entries import number


def compute(record: Record) -> Result:
    begun, state = cells.begun(record, "mould and soil"), np.array(record.words("state"), dtype=str)
    density, warnings = mould.densities_Mg_m3(record)
    warnings += cells.flag(
        begun & (state == ""), "state", Phrase("say whether this trial is loose or dense.")
    )
    loose, dense = (np.where(state == name, density, np.nan) for name in ("loose", "dense"))
    least, greatest = replicates.mean(loose), replicates.mean(dense)
    for trials, mean in ((loose, least), (dense, greatest)):
        warnings += cells.disagreement(trials, 0.02 * mean, "mould and soil") + doubt_density(mean)
    if not {"loose", "dense"} <= set(state[begun]):
        warnings.append(Phrase("The test needs at least one loose trial and one dense trial."))
    if least >= greatest:
        problem = Phrase("the dense soil is no denser than the loose. Check the masses and the states.")
        warnings += cells.flag(dense <= least, "mould and soil", problem)
        least = greatest = math.nan
    specific_gravity, in_place = number(record, "specific gravity"), number(record, "dry density")
    relative_pct = weighing.relative_density_pct(in_place, least, greatest)
    if relative_pct < 0 or relative_pct > 100:
        text = Phrase("The dry density in place lies outside the minimum and the maximum. Check all three.")
        warnings.append(text.at(None, "dry density"))
    return {
        "min_dry_density_Mg_m3": least,
        "max_dry_density_Mg_m3": greatest,
        "max_void_ratio": void_ratio(least, specific_gravity),
        "min_void_ratio": void_ratio(greatest, specific_gravity),
        "void_ratio": void_ratio(in_place, specific_gravity),
        "relative_density_pct": relative_pct,
        "density_term": weighing.relative_density_term(relative_pct),
        "trials": entries.table(begun, {"state": record.words("state"), "dry_density_Mg_m3": density}),
        "warnings": warnings,
    }


_RELD = Group("RELD", own_headings("RELD", "RELD_DMAX 2DP Mg/m3, RELD_DMIN 2DP Mg/m3"))


def _ags_rows(record: Record, result: Result) -> Groups:
    return {
        "RELD": [{"RELD_DMAX": result["max_dry_density_Mg_m3"], "RELD_DMIN": result["min_dry_density_Mg_m3"]}]
    }


KIND = Kind(
    name="relative density",
    title="Minimum and maximum density",
    method="The mean dry density of the loose trials and of the dense trials. Relative density is "
    "(emax - e) / (emax - emin).",
    fields=(
        mould.MASS,
        replace(mould.VOLUME, varies=True, hint="that the soil fills"),
        *entries.SOLIDS,
        replace(entries.DRY_DENSITY, hint="in place; gives the relative density"),
    ),
    columns=(Entry("state", choices=("loose", "dense"), aliases=("sıkılık durumu", "hâl")), mould.WITH_SOIL),
    compute=compute,
    layout=Layout(
        headline=(
            Output("min_dry_density_Mg_m3", "Minimum dry density", "Mg/m3", 2),
            Output("max_dry_density_Mg_m3", "Maximum dry density", "Mg/m3", 2),
            Output("relative_density_pct", "Relative density", "%", 0, optional=True),
            Output("density_term", "In place", optional=True),
        ),
        details=(
            Output("max_void_ratio", "Maximum void ratio", "", 3, optional=True),
            Output("min_void_ratio", "Minimum void ratio", "", 3, optional=True),
            Output("void_ratio", "Void ratio", "", 3, optional=True),
        ),
        tables=(
            Table(
                "trials",
                "Trials",
                (
                    entries.ROW,
                    Output("state", "State"),
                    Output("dry_density_Mg_m3", "Dry density", "Mg/m3", 3),
                ),
            ),
        ),
    ),
    first_rows=tuple({"state": state} for state in ("loose", "loose", "loose", "dense", "dense")),
    needs=(Need(("state", "mould and soil")),),
    ags=Ags((_RELD,), _ags_rows),
)
