"""Sedimentation by pipette."""

import math

import numpy as np

from analysis import grading, pipette
from analysis.arrays import Floats, Mask
from analysis.hydrometer import stokes_diameter_mm
from analysis.phrase import Phrase, Remark, joined
from daq.checks.sedimentation.groups import GRADING, GROUPS
from daq.checks.sedimentation.shape import Method
from daq.checks.sedimentation.sheet import screened
from daq.core.finding import findings_of
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.parts import cells, entries, grading_chart, sedimentation
from daq.parts.ags.grading import AGS
from daq.parts.entries import column
from daq.parts.row_choices import excluded_rows

# Not "tin": a tare remembered from another day is good to 0.01 g, which is 4 points of a usual draw.
_BOTTLE, _WITH_RESIDUE = _WEIGHINGS = ("bottle", "bottle and residue")
# Standards put 1 to 6 g of dispersant in a litre.
_MOST_DISPERSANT_G_L = 15.0
_PERCENTAGES = Phrase(
    "The percentage finer is a draw's residue, less the blank's, over the soil that the pipette would have "
    "held before any settled."
)
_OVER = Phrase("over 100 % finer. Check the dry mass, the blank and the volumes of pipette and suspension.")
_UNDER = Phrase("the residue is less than the blank's. Check both weighings.")


def compute(record: Record) -> Result:
    record, asked = screened(record, ~excluded_rows(record))
    specimen, warnings = sedimentation.specimen(record)
    begun = cells.begun(record, "time", "residue", *_WEIGHINGS)
    time_min, depth_cm = record.numbers("time"), record.numbers("sampling depth")
    temperature_C, kept = sedimentation.temperatures_C(record), ~excluded_rows(record)
    cell = _WITH_RESIDUE if record.has(_WITH_RESIDUE) else "residue"
    pipette_cm3, suspension_cm3 = record.need("pipette volume"), record.need("suspension volume")
    points_per_g = float(
        pipette.percent_finer(np.array(1.0), pipette_cm3, sedimentation.dispersed_g(record), suspension_cm3)
    )
    residue_g, residue_doubts = _residues_g(record, kept)
    blank_g, blank_doubts = _blank_g(record, weighed=not np.isnan(residue_g).all())
    # No slip in a volume or a mass goes so far. These are named apart, and not as "over 100 %".
    beyond = residue_g * points_per_g > 1000
    problem = Phrase(
        "a draw holds at most {most:.2f} g of soil. If this is in mg, give that unit; if the bottle is in "
        "it, give it as 'bottle and residue'.",
        most=100 / points_per_g,
    )
    residue_doubts += cells.flag_once(kept & beyond, cell, problem)
    problem = Phrase("a draw gives a diameter only at a time above zero. Give its time.")
    residue_doubts += cells.flag_once(kept & ~np.isnan(residue_g) & ~(time_min > 0), "time", problem)
    columns = {
        "time_min": time_min,
        "residue_g": residue_g,
        "temperature_C": temperature_C,
        "sampling_depth_cm": depth_cm,
        "diameter_mm": stokes_diameter_mm(depth_cm, time_min, temperature_C, specimen["specific_gravity"]),
        "passing_specimen_pct": np.where(beyond, np.nan, residue_g - blank_g) * points_per_g,
    }
    # The scatter is what a few mg amount to.
    method = Method(cell, _OVER, _UNDER, slack_pct=2.0, scatter_pct=2.0, uneven_pct=2.2)
    points, doubts = sedimentation.points(
        record,
        np.flatnonzero(begun),
        {key: values[begun] for key, values in columns.items()},
        method,
        residue_g[begun],
    )
    carried, carried_notes = _carried_to_clay(points)
    fractions, notes = sedimentation.fractions(record, points + carried, from_split=True)
    return {
        **fractions,
        "method": joined(" ", (fractions["method"], _PERCENTAGES)),
        **specimen,
        "suspension_volume_cm3": suspension_cm3,
        "pipette_volume_cm3": pipette_cm3,
        "blank_residue_g": record.number("blank residue"),
        "points": points + carried,
        "warnings": [
            *warnings,
            *asked,
            *findings_of("readings", [*blank_doubts, *residue_doubts]),
            *doubts,
            *_note_coarse_weighing(residue_g[~np.isnan(residue_g) & ~beyond], points_per_g),
            *findings_of("carried to clay", carried_notes, GRADING),
            *notes,
        ],
    }


def _residues_g(record: Record, kept: Mask) -> tuple[Floats, list[Phrase]]:
    """From the bottle's two weighings, else as typed."""
    weighed_g = record.numbers(_WITH_RESIDUE) - record.numbers(_BOTTLE)
    residue_g = entries.first_known(weighed_g, record.numbers("residue"))
    problem = Phrase(
        "the bottle weighs less with its residue than empty. Check both, and the bottle's number."
    )
    warnings = cells.flag(kept & (weighed_g < 0), _WITH_RESIDUE, problem)
    waiting, in_bottle = kept & np.isnan(residue_g), cells.begun(record, *_WEIGHINGS)
    # While the test runs, the residues are still in the oven.
    if not entries.under_way(record):
        warnings += cells.blanks(record, waiting & in_bottle, *_WEIGHINGS)
        warnings += cells.blanks(record, waiting & ~in_bottle & cells.begun(record, "time"), "residue")
    return np.where(weighed_g < 0, np.nan, residue_g), warnings


def _blank_g(record: Record, weighed: bool) -> tuple[float, list[Phrase]]:
    blank_g = record.number("blank residue")
    if blank_g is None:
        text = Phrase(
            "No blank residue is given, so the dispersant counts as soil. Dry a draw of the dispersant "
            "solution alone, or give 0 if none was used."
        )
        return 0.0, [text.at(None, "blank residue")] if weighed else []
    dispersant_g_L = 1000 * blank_g / record.need("pipette volume")
    if dispersant_g_L <= _MOST_DISPERSANT_G_L:
        return blank_g, []
    text = Phrase(
        "The blank residue amounts to {strength:.0f} g of dispersant in a litre, where 1 to 6 is usual. Give "
        "that of one draw, diluted as the soil's was, without its bottle; if it is in mg, give that unit.",
        strength=dispersant_g_L,
    )
    return math.nan, [text.at(None, "blank residue")]


def _note_coarse_weighing(residue_g: Floats, points_per_g: float) -> list[Phrase]:
    if len(residue_g) < 2 or not points_per_g > 100 or not np.allclose(residue_g, residue_g.round(2)):
        return []
    return [
        Remark(
            "The residues are given to 0.01 g, which is {step:.1f} points of percent finer. A balance that "
            "reads to 0.001 g suits this test.",
            step=points_per_g / 100,
        )
    ]


def _carried_to_clay(points: list[Result]) -> tuple[list[Result], list[Phrase]]:
    """The last draw is timed for 0.002 mm, and falls a little short of it as often as not."""
    used = [item for item in points if item["used"]]
    size_mm = column(used, "diameter_mm")
    carried = {
        key: pipette.carried_to_clay_pct(grading.Grading.through(size_mm, column(used, key)))
        for key in ("passing_specimen_pct", "passing_pct")
    }
    if math.isnan(carried["passing_pct"]):
        return [], []
    note = Remark(
        "The finest draw is of {size:.5f} mm. The last point is the curve carried on to 0.002 mm.",
        size=float(size_mm.min()),
    )
    return [dict.fromkeys(used[0]) | carried | {"diameter_mm": grading.CLAY_MM, "used": True}], [note]


KIND = Kind(
    name="pipette",
    title="Pipette analysis",
    method=joined(" ", (sedimentation.stokes_method(), _PERCENTAGES)),
    fields=(
        *sedimentation.SPECIMEN,
        sedimentation.SUSPENSION_VOLUME,
        Entry("pipette volume", "cm3", 0.1, 200, default=10.0, aliases=("pipet hacmi", "volume of pipette")),
        Entry(
            "sampling depth",
            "cm",
            0.5,
            50,
            default=10.0,
            aliases=("pipet derinliği", "withdrawal depth"),
            varies=True,
            hint="from the surface to the pipette's tip",
        ),
        entries.mass("blank residue", "şahit kalıntısı", "blank", hint="of one draw of dispersant alone"),
        sedimentation.PRETREATED_MASS,
        *entries.DISPERSION,
    ),
    columns=(
        entries.time("min"),
        Entry("bottle number", text=True, aliases=("kap no", "bottle no", "tin number", "tin no")),
        entries.mass(_BOTTLE, "dara", "tin", "dish", "beaker", "tare", hint="empty and dry"),
        entries.mass(
            _WITH_RESIDUE,
            "kap ve kalıntı",
            *(f"{vessel} and residue" for vessel in ("tin", "dish", "beaker")),
            "bottle and solids",
            hint="oven-dried",
        ),
        entries.mass("residue", "kalıntı", hint="oven-dried, without its bottle"),
    ),
    result_groups=GROUPS,
    compute=compute,
    layout=Layout(
        headline=sedimentation.FRACTIONS,
        details=(
            *sedimentation.MASSES,
            Output("suspension_volume_cm3", "Suspension volume", "cm3", 0),
            Output("pipette_volume_cm3", "Pipette volume", "cm3", 2),
            Output("blank_residue_g", "Blank residue", "g", 4),
            grading_chart.SCALE,
        ),
        tables=(
            Table(
                "points",
                "Sedimentation",
                (
                    entries.ROW,
                    sedimentation.TIME,
                    Output("residue_g", "Residue", "g", 4),
                    sedimentation.TEMPERATURE,
                    Output("sampling_depth_cm", "Depth", "cm", 1, detail=True),
                    *sedimentation.CURVE,
                ),
            ),
        ),
    ),
    draw=lambda record, result: sedimentation.figures(record, result, Phrase("Pipette")),
    handles=sedimentation.handles,
    alternatives=((("bottle number", *_WEIGHINGS), ("residue",)),),
    needs=(Need("time"), Need("residue", _WEIGHINGS)),
    ags=AGS,
)
