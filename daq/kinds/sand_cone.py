"""Field density by sand cone, balloon or oil, and relative compaction."""

import math
from dataclasses import replace

import numpy as np

from analysis import replicates, weighing
from analysis.arrays import Floats
from analysis.phases import doubt_density
from analysis.phrase import Phrase
from daq.core.ags import Ags, Group, Groups
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, tins
from daq.parts.ags import rounded
from daq.parts.entries import number

_JAR, _READINGS = ("jar before", "jar after"), ("volume before", "volume after")
_MOULD = ("calibration mould", "calibration mould and sand", "calibration mould volume")
_CONE = ("jar before cone", "jar after cone")
_SAND_DENSITY = Entry("sand density", "Mg/m3", 1, 2.2, aliases=("kum yoğunluğu",))
_SAND_IN_CONE = entries.mass("sand in cone", "konideki kum", hint="that fills the cone and the plate")
# Fillings with one sand repeat to this share.
_CALIBRATION_TOLERANCE = 0.01
_BY_SAND = Phrase(
    "The hole's volume is the sand used, less that in the cone, over the sand's density. Relative "
    "compaction is the dry density over the Proctor maximum. The result is the mean of the holes."
)
_BY_READINGS = Phrase(
    "The hole's volume is the difference of two readings of a balloon or of oil, and no sand is used. "
    "Relative compaction is the dry density over the Proctor maximum. The result is the mean of the holes."
)


def compute(record: Record) -> Result:
    begun, by_sand = cells.begun(record, *_JAR, *_READINGS, "soil from hole"), _by_sand(record)
    hole_cm3, sand, hole_doubts = _sand_holes(record) if by_sand else _read_holes(record)
    water_pct, warnings = tins.water_contents(record, begun)
    bulk = record.numbers("soil from hole") / hole_cm3
    dry = bulk / (1 + water_pct / 100)
    compaction_pct = 100 * dry / number(record, "maximum dry density")
    columns = {
        "hole_volume_cm3": hole_cm3,
        "bulk_density_Mg_m3": bulk,
        "water_content_pct": water_pct,
        "dry_density_Mg_m3": dry,
        "relative_compaction_pct": compaction_pct,
    }
    return {
        **{key: replicates.mean(values[begun]) for key, values in columns.items()},
        "max_dry_density_Mg_m3": record.number("maximum dry density"),
        "method": _BY_SAND if by_sand else _BY_READINGS,
        "measured_by": "sand cone" if by_sand else record.text("volume by") or Phrase("balloon or oil"),
        **dict.fromkeys(("sand_density_Mg_m3", "sand_in_cone_g")) | sand,
        "holes": entries.table(begun, columns),
        "warnings": [
            *cells.nothing_yet(begun),
            *hole_doubts,
            *(
                doubt.at(row, "soil from hole")
                for row, density in enumerate(bulk)
                for doubt in doubt_density(density)
            ),
            *cells.flag_once(
                tins.surely_tared(record, compaction_pct) > 105,
                "soil from hole",
                Phrase(
                    "over 105 % compaction is unlikely. Check the hole, and that the maximum is this soil's."
                ),
            ),
            *cells.flag_once(
                compaction_pct < 50,
                "soil from hole",
                Phrase("under 50 % compaction is unlikely. Check the hole, and the maximum dry density."),
            ),
            *cells.disagreement(tins.surely_tared(record, dry), 0.1, "soil from hole"),
            *cells.blanks(record, begun, *(_JAR if by_sand else _READINGS), "soil from hole"),
            *warnings,
        ],
    }


def _by_sand(record: Record) -> bool:
    return any(map(record.has, _JAR)) or not any(map(record.has, (*_READINGS, "volume by")))


def _sand_holes(record: Record) -> tuple[Floats, Result, list[Phrase]]:
    """The holes' volumes, the sand's part of the result, and the doubts."""
    empty_g, full_g, mould_cm3, before_g, after_g = (number(record, name) for name in (*_MOULD, *_CONE))
    density, doubts = _calibrated(record, _SAND_DENSITY, _MOULD, (full_g - empty_g) / mould_cm3)
    in_cone_g, cone_doubts = _calibrated(record, _SAND_IN_CONE, _CONE, before_g - after_g)
    used_g = record.numbers("jar before") - record.numbers("jar after")
    problem = Phrase("the sand used would not even fill the cone. Check the jar's masses.")
    doubts += cone_doubts + cells.flag(used_g <= in_cone_g, "jar after", problem)
    problem = Phrase(
        "this test is by sand, so its volume readings are not used. Give them a test of their own."
    )
    doubts += cells.flag_once(cells.begun(record, *_READINGS), "volume before", problem)
    sand = {"sand_density_Mg_m3": density, "sand_in_cone_g": in_cone_g}
    return weighing.hole_volume_cm3(used_g, in_cone_g, density), sand, doubts


def _calibrated(
    record: Record, entry: Entry, weighings: tuple[str, ...], value: float
) -> tuple[float, list[Phrase]]:
    """`value` is what the weighings give. It comes before a typed one."""
    typed, name = number(record, entry.name), Phrase(entry.name)
    if math.isnan(value):
        started = math.isnan(typed) and any(map(record.has, weighings))
        return typed, entries.lacking(record, *(weighings if started else (entry.name,)))
    if entry.range_problem(value):
        text = Phrase(
            "The calibration gives {found:.4g} for '{name}', which cannot be. Check its weighings.",
            found=value,
            name=name,
        )
        return math.nan, [text.at(None, weighings[1])]
    if abs(typed - value) > _CALIBRATION_TOLERANCE * value:
        text = Phrase(
            "The calibration gives {found:.4g} for '{name}', which is used in place of the {typed:.4g} "
            "that is given. Check both.",
            found=value,
            name=name,
            typed=typed,
        )
        return value, [text.at(None, entry.name)]
    return value, []


def _read_holes(record: Record) -> tuple[Floats, Result, list[Phrase]]:
    """A balloon's scale rises as the hole is filled, and the oil in a cylinder falls."""
    hole_cm3 = np.abs(record.numbers("volume after") - record.numbers("volume before"))
    problem = Phrase("the two readings are the same, so the hole has no volume. Check them.")
    return weighing.positive(hole_cm3), {}, cells.flag(hole_cm3 == 0, "volume after", problem)


_BULK = Output("bulk_density_Mg_m3", "Bulk density", "Mg/m3", 2)
_DRY = Output("dry_density_Mg_m3", "Dry density", "Mg/m3", 2)
_COMPACTION = Output("relative_compaction_pct", "Relative compaction", "%", 1, optional=True)

_IDEN = Group(
    "IDEN",
    "LOCA_ID ID, IDEN_DPTH 2DP m, IDEN_TESN X, IDEN_TYPE PA, IDEN_IDEN 2DP Mg/m3, IDEN_MC X %, "
    "IDEN_REM X, IDEN_METH X, IDEN_CONT X, IDEN_CRED X, TEST_STAT X",
    codes={
        "IDEN_TYPE": {"BALLOON": "Rubber balloon", "OIL": "Oil replacement", "SAND": "Sand Replacement/Cone"}
    },
)


def _ags_rows(record: Record, result: Result) -> Groups:
    water_content = rounded(result["water_content_pct"], 1)
    code = {"sand cone": "SAND", "balloon": "BALLOON", "oil": "OIL"}.get(
        result.get("measured_by", "sand cone")
    )
    return {
        "IDEN": [{"IDEN_TYPE": code, "IDEN_IDEN": result["bulk_density_Mg_m3"], "IDEN_MC": water_content}]
    }


KIND = Kind(
    name="sand cone",
    title="Sand cone, balloon or oil",
    method=_BY_SAND,
    fields=(
        _SAND_DENSITY,
        _SAND_IN_CONE,
        Entry(
            "maximum dry density", "Mg/m3", 0.01, 7, aliases=("maksimum kuru yoğunluk",), hint="from Proctor"
        ),
        replace(entries.WATER_CONTENT, varies=True, hint="in place of the tins"),
        entries.mass(
            "calibration mould", "kalibrasyon kabı", hint="empty; these three give the sand density"
        ),
        entries.mass("calibration mould and sand", "kalibrasyon kabı ve kum"),
        entries.volume("calibration mould volume", "kalibrasyon kabı hacmi"),
        entries.mass("jar before cone", "koni öncesi şişe", hint="these two give the sand in the cone"),
        entries.mass("jar after cone", "koni sonrası şişe", hint="once it is filled on a flat surface"),
        Entry("volume by", choices=("balloon", "oil"), aliases=("hacim ölçümü",), hint="if not by sand"),
    ),
    columns=(
        entries.mass("jar before", "deney öncesi şişe", hint="with its sand and cone"),
        entries.mass("jar after", "deney sonrası şişe"),
        entries.mass(
            "soil from hole", "çukurdan çıkan zemin", least_g=0.01, hint="wet, without its container"
        ),
        *tins.COLUMNS,
        Entry(
            "volume before",
            "cm3",
            0,
            1e8,
            aliases=("ilk hacim okuması",),
            hint="of balloon or oil, in place of the jar",
        ),
        Entry("volume after", "cm3", 0, 1e8, aliases=("son hacim okuması",), hint="with the hole filled"),
    ),
    compute=compute,
    layout=Layout(
        headline=(_DRY, _COMPACTION),
        details=(
            _BULK,
            tins.WATER_CONTENT,
            Output("max_dry_density_Mg_m3", "Maximum dry density", "Mg/m3", 2, optional=True),
            Output("measured_by", "Volume by"),
            Output("sand_density_Mg_m3", "Sand density", "Mg/m3", 3, optional=True),
            Output("sand_in_cone_g", "Sand in cone", "g", 0, optional=True),
        ),
        tables=(
            Table(
                "holes",
                "Holes",
                (
                    entries.ROW,
                    Output("hole_volume_cm3", "Volume", "cm3", 0),
                    _BULK,
                    tins.WATER_CONTENT,
                    _DRY,
                    _COMPACTION,
                ),
            ),
        ),
    ),
    first_rows=({},),
    alternatives=((_JAR, _READINGS),),
    needs=(Need((*_JAR, "soil from hole"), (*_READINGS, "soil from hole")), tins.NEED),
    ags=Ags((_IDEN,), _ags_rows),
)
