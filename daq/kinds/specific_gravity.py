"""Specific gravity of the solids, by pycnometer."""

from dataclasses import replace

import numpy as np

from analysis import replicates, water, weighing
from analysis.phrase import Phrase, Remark
from daq.core.ags import Ags, Group, Groups
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries
from daq.parts.ags import own_headings, rounded

_WITH_SOIL, _WITH_BOTH, _WITH_WATER = (
    "pycnometer and soil",
    "pycnometer soil and water",
    "pycnometer and water",
)


def compute(record: Record) -> Result:
    begun = cells.begun(record, "dry mass", _WITH_SOIL, _WITH_BOTH)
    by_difference_g = record.numbers(_WITH_SOIL) - record.numbers("pycnometer")
    soil_g = entries.first_known(record.numbers("dry mass"), by_difference_g)
    with_water_g, with_both_g = record.numbers(_WITH_WATER), record.numbers(_WITH_BOTH)
    temperature_C = record.numbers("temperature")
    measured = weighing.specific_gravity(soil_g, with_water_g, with_both_g)
    measured[measured > entries.SPECIFIC_GRAVITY.high] = np.nan
    at_20_C = entries.first_known(weighing.specific_gravity_at_20_C(measured, temperature_C), measured)
    mean = replicates.mean(at_20_C)
    warnings = [
        *cells.nothing_yet(begun),
        *entries.doubt_temperature(record),
        *cells.flag(soil_g <= 0, _WITH_SOIL, Phrase("the pycnometer must weigh more with the soil in it.")),
        *cells.flag(
            np.isnan(measured) & (soil_g > 0) & ~np.isnan(with_water_g + with_both_g),
            _WITH_BOTH,
            Phrase("no soil could give these masses. Check each, and that none are swapped."),
        ),
        *cells.flag_once(
            (at_20_C < 2.0) | (at_20_C > 3.2),
            _WITH_BOTH,
            Phrase("Gs is outside 2.0 to 3.2, which is rare except in peat or ore. Check for trapped air."),
        ),
        *cells.disagreement(at_20_C, 0.03, _WITH_BOTH),
        *cells.blanks(record, begun & np.isnan(soil_g), "pycnometer", _WITH_SOIL),
        *cells.blanks(record, begun, _WITH_BOTH, _WITH_WATER),
    ]
    if (np.isnan(temperature_C) & ~np.isnan(measured)).any():
        warnings.append(Remark("Without the water's temperature, Gs is not corrected to 20 C."))
    columns = {
        "dry_soil_g": weighing.positive(soil_g),
        "temperature_C": temperature_C,
        "specific_gravity": at_20_C,
    }
    return {
        "specific_gravity": mean,
        "particle_density_Mg_m3": mean * water.density_g_cm3(water.REFERENCE_TEMPERATURE_C),
        "vessel": record.fields.get("vessel"),
        "trials": entries.table(begun, columns),
        "warnings": warnings,
    }


_AGS_VESSELS = {"small pycnometer": "SMALL PYK", "large pycnometer": "LARGE PYK", "gas jar": "GAS JAR"}
_LPDN = Group(
    "LPDN",
    own_headings("LPDN", "LPDN_PDEN XN Mg/m3, LPDN_TYPE PA"),
    codes={
        "LPDN_TYPE": {
            "GAS JAR": "Gas jar method",
            "LARGE PYK": "Large pyknometer",
            "SMALL PYK": "Small pyknometer",
        }
    },
)


def _ags_rows(record: Record, result: Result) -> Groups:
    density = rounded(result["particle_density_Mg_m3"], 2)
    return {"LPDN": [{"LPDN_PDEN": density, "LPDN_TYPE": _AGS_VESSELS.get(result["vessel"])}]}


KIND = Kind(
    name="specific gravity",
    title="Specific gravity",
    method="Pycnometer: Gs = Ms / (Ms + pycnometer with water - pycnometer with soil and water), corrected "
    "to 20 C. The result is the mean of the trials.",
    fields=(
        entries.TEMPERATURE,
        Entry("vessel", choices=("small pycnometer", "large pycnometer", "gas jar"), aliases=("kap türü",)),
    ),
    columns=(
        entries.mass("pycnometer", "piknometre", hint="empty and dry"),
        entries.mass(_WITH_SOIL, "piknometre ve zemin", "pycnometer and dry soil"),
        entries.mass(_WITH_BOTH, "piknometre zemin ve su"),
        entries.mass(_WITH_WATER, "piknometre ve su", hint="at the same temperature"),
        replace(entries.DRY_MASS, hint="in place of the first two columns"),
    ),
    compute=compute,
    layout=Layout(
        headline=(Output("specific_gravity", "Specific gravity Gs", "", 2),),
        details=(Output("particle_density_Mg_m3", "Particle density", "Mg/m3", 2),),
        tables=(
            Table(
                "trials",
                "Trials",
                (
                    entries.ROW,
                    Output("dry_soil_g", "Dry soil", "g", 3),
                    Output("temperature_C", "Temperature", "C", 1, optional=True),
                    Output("specific_gravity", "Specific gravity Gs", "", 3),
                ),
            ),
        ),
    ),
    first_rows=({}, {}),
    alternatives=((("pycnometer", _WITH_SOIL), ("dry mass",)),),
    needs=(Need(("pycnometer", _WITH_SOIL), "dry mass"), Need(_WITH_BOTH), Need(_WITH_WATER)),
    ags=Ags((_LPDN,), _ags_rows),
)
