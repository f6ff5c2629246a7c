"""Bulk density, by cutting ring or by a lump coated in wax."""

from dataclasses import replace

import numpy as np

from analysis import replicates, water, weighing
from analysis.arrays import Floats, Mask
from analysis.phases import cylinder_volume_cm3, phase_relations
from analysis.phrase import Phrase
from daq.core.ags import Ags, Group, Groups, Row
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, tins
from daq.parts.ags import densities, own_headings, rounded
from daq.parts.entries import first_known, number

_BY_WAX = ("waxed mass", "submerged mass", "displaced volume")


def compute(record: Record) -> Result:
    waxed = cells.begun(record, *_BY_WAX)
    begun = waxed | cells.begun(record, "ring and soil", "mass")
    in_ring_g = record.numbers("ring and soil") - record.numbers("ring")
    soil_g = first_known(record.numbers("mass"), weighing.positive(in_ring_g))
    wax_cm3, wax_warnings = _volume_by_wax_cm3(record, waxed, soil_g)
    ring_cm3 = record.number("volume") or cylinder_volume_cm3(
        number(record, "height"), number(record, "diameter")
    )
    volume_cm3 = np.where(waxed, wax_cm3, ring_cm3)
    density = soil_g / volume_cm3
    water_pct, warnings = tins.water_contents(record, np.zeros_like(begun))
    if np.isnan(ring_cm3) and (begun & ~waxed).any():
        warnings.append(Phrase("Give the ring's volume, or its height and diameter.").at(None, "volume"))
    mean_pct = replicates.mean(water_pct[begun | cells.begun(record, "dry", "water content")])
    phases, doubts = phase_relations(replicates.mean(density), mean_pct, number(record, "specific gravity"))
    columns = {
        "soil_g": soil_g,
        "volume_cm3": volume_cm3,
        "bulk_density_Mg_m3": density,
        "water_content_pct": water_pct,
    }
    return {
        **vars(phases),
        "water_content_pct": mean_pct,
        "measured_by": ("wax" if waxed.any() else "ring") if begun.any() else None,
        "trials": entries.table(begun, columns),
        "warnings": [
            *cells.nothing_yet(begun),
            *cells.flag(
                in_ring_g <= 0, "ring and soil", Phrase("the ring must weigh more with the soil in it.")
            ),
            *cells.flag_once(
                cells.no_tare(record.numbers("ring")),
                "ring",
                Phrase(
                    "the ring weighs about 0 g, as if the balance was tared with it on. Unless the soil "
                    "was weighed alone, the density is too high: weigh the empty ring again."
                ),
            ),
            *cells.blanks(record, cells.begun(record, "ring and soil") & np.isnan(soil_g), "ring"),
            *wax_warnings,
            *cells.disagreement(density, 0.05, "mass" if record.has("mass") else "ring and soil"),
            *warnings,
            *cells.disagreement(
                tins.surely_tared(record, water_pct), max(2.0, 0.1 * mean_pct), tins.cell(record)
            ),
            *doubts,
        ],
    }


def _volume_by_wax_cm3(record: Record, waxed: Mask, soil_g: Floats) -> tuple[Floats, list[Phrase]]:
    waxed_g = record.numbers("waxed mass")
    buoyed_cm3 = (waxed_g - record.numbers("submerged mass")) / water.NOMINAL_DENSITY_MG_M3
    waxed_cm3 = first_known(record.numbers("displaced volume"), buoyed_cm3)
    volume_cm3 = weighing.volume_under_wax_cm3(soil_g, waxed_g, waxed_cm3, record.need("wax density"))
    return volume_cm3, [
        *cells.flag(waxed_g < soil_g, "waxed mass", Phrase("the lump must weigh more with its wax.")),
        *cells.flag(
            np.isnan(volume_cm3) & (waxed_g >= soil_g) & ~np.isnan(waxed_cm3),
            "displaced volume" if record.has("displaced volume") else "submerged mass",
            Phrase("the wax alone would fill this volume. Check the masses and the volume."),
        ),
        *cells.blanks(record, waxed, "mass", "waxed mass"),
        *cells.blanks(record, waxed & np.isnan(record.numbers("displaced volume")), "submerged mass"),
    ]


_BULK_DENSITY = Output("bulk_density_Mg_m3", "Bulk density", "Mg/m3", 2)

_LDEN = Group(
    "LDEN",
    own_headings("LDEN", "LDEN_TYPE PA, LDEN_MC X %, LDEN_BDEN 2DP Mg/m3, LDEN_DDEN 2DP Mg/m3"),
    codes={"LDEN_TYPE": {"IMMERSION": "Immersion/displacement measurement", "LINEAR": "Linear measurement"}},
)


def _ags_rows(record: Record, result: Result) -> Groups:
    test: Row = {
        "LDEN_TYPE": {"wax": "IMMERSION", "ring": "LINEAR"}.get(result["measured_by"]),
        "LDEN_MC": rounded(result["water_content_pct"], 1),
        **densities("LDEN", result),
    }
    return {"LDEN": [test]}


KIND = Kind(
    name="bulk density",
    title="Bulk density",
    method="Mass over volume. The volume is the ring's, or the water that a waxed lump displaces less the "
    "wax. The result is the mean of the trials.",
    fields=(
        replace(entries.HEIGHT, hint="of the ring"),
        replace(entries.DIAMETER, hint="inside the ring"),
        entries.volume("volume", "hacim", hint="of the ring, in place of its height and diameter"),
        Entry("wax density", "Mg/m3", 0.7, 1.2, default=0.9, aliases=("parafin yoğunluğu",)),
        replace(entries.WATER_CONTENT, varies=True, hint="in place of the tins"),
        *entries.SOLIDS,
    ),
    columns=(
        entries.mass("ring", "halka", hint="the empty ring"),
        entries.mass("ring and soil", "halka ve zemin"),
        entries.mass("mass", "kütle", least_g=0.01, hint="the soil alone, as of a lump before waxing"),
        entries.mass("waxed mass", "parafinli kütle"),
        entries.mass("submerged mass", "su içindeki kütle", least_g=-1e4, hint="the waxed lump, under water"),
        entries.volume("displaced volume", "taşan su hacmi", hint="in place of the submerged mass"),
        *tins.COLUMNS,
    ),
    compute=compute,
    layout=Layout(
        headline=(_BULK_DENSITY,),
        details=(
            Output("measured_by", "Method"),
            *(output for output in entries.PHASE_OUTPUTS if output.path != _BULK_DENSITY.path),
        ),
        tables=(
            Table(
                "trials",
                "Trials",
                (
                    entries.ROW,
                    Output("soil_g", "Soil", "g", 2),
                    Output("volume_cm3", "Volume", "cm3", 2),
                    _BULK_DENSITY,
                    replace(tins.WATER_CONTENT, optional=True),
                ),
            ),
        ),
    ),
    first_rows=({}, {}),
    alternatives=(
        (("ring", "ring and soil"), ("mass", "waxed mass", "submerged mass")),
        (("submerged mass",), ("displaced volume",)),
    ),
    needs=(
        Need(("ring", "ring and soil"), "mass"),
        Need(
            ("waxed mass", "submerged mass"),
            ("waxed mass", "displaced volume"),
            when=lambda record: any(map(record.has, _BY_WAX)),
        ),
    ),
    ags=Ags((_LDEN,), _ags_rows),
)
