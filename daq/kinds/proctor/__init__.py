"""Standard and modified Proctor compaction."""

import math
from dataclasses import replace

import numpy as np

from analysis.compaction import compaction_curve, corrected_for_oversize_Mg_m3
from analysis.phases import doubt_density, dry_density_at_saturation, void_ratio
from analysis.phrase import Phrase, Remark
from daq.core.figure import Axis, Figure, Series, point, segment
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.kinds.proctor.ags import AGS
from daq.kinds.proctor.points import Points, compaction_points
from daq.parts import cells, entries, mould, tins
from daq.parts.entries import column, number

# A curve that lies further than this from its highest point is guessing.
_GREATEST_MISS_MG_M3 = 0.03
# Half of the last figure to which a density is reported.
_ROUNDING_MG_M3 = 0.005
_MOST_OVERSIZE_PCT = 40.0


def compute(record: Record) -> Result:
    points, specific_gravity = compaction_points(record), number(record, "specific gravity")
    optimum_pct, greatest, doubts = _peak(points)
    impossible = greatest > dry_density_at_saturation(np.array(optimum_pct), specific_gravity)
    if impossible:
        optimum_pct, greatest, doubts = math.nan, math.nan, []
    doubts += _doubt_saturation(record, points, bool(impossible))
    corrected, remarks = _corrected(record, greatest)
    for_fill, fill_notes = _water_to_add(record, optimum_pct)
    columns = {
        "row": points.rows + 1,
        "tins": points.tins,
        "water_content_pct": points.water_pct,
        "bulk_density_Mg_m3": points.bulk_Mg_m3,
        "dry_density_Mg_m3": points.dry_Mg_m3,
    }
    if (points.tins > 1).any():
        remarks.append(Remark("A point with several tins takes the mean of their water contents."))
    return {
        "max_dry_density_Mg_m3": greatest,
        "optimum_water_content_pct": optimum_pct,
        "corrected_max_dry_density_Mg_m3": corrected,
        "oversize_pct": record.number("oversize"),
        "saturation_at_optimum_pct": optimum_pct * specific_gravity / void_ratio(greatest, specific_gravity),
        **for_fill,
        "effort": record.fields.get("effort"),
        "mould_volume_cm3": record.number("mould volume"),
        "specific_gravity": specific_gravity,
        "points": [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)],
        "warnings": points.warnings + doubts + remarks + fill_notes,
    }


def _peak(points: Points) -> tuple[float, float, list[Phrase]]:
    known = ~np.isnan(points.water_pct + points.dry_Mg_m3)
    water_pct, dry = points.water_pct[known], points.dry_Mg_m3[known]
    curve = compaction_curve(water_pct, dry)
    if curve is None:
        return math.nan, math.nan, [Phrase("A compaction curve needs three points or more; five is usual.")]
    optimum_pct, greatest = curve.optimum_water_pct, curve.max_dry_density_Mg_m3
    if math.isnan(greatest):
        if dry[water_pct.argmin()] > dry[water_pct.argmax()]:
            return math.nan, math.nan, [Phrase("The curve has no peak. Add a drier point.")]
        return math.nan, math.nan, [Phrase("The curve has no peak. Add a wetter point.")]
    warnings = doubt_density(greatest * (1 + optimum_pct / 100))
    if curve.raised_Mg_m3 > _GREATEST_MISS_MG_M3:
        problem = Phrase("this point sets the maximum, but stands well above those near it. Check it.")
        warnings.append(cells.flag_row(points.rows[known][dry.argmax()], points.cell, problem))
    elif greatest > dry.max() + _GREATEST_MISS_MG_M3:
        warnings.append(Phrase("The peak lies well above every point. Add a point near the optimum."))
    elif curve.raised_Mg_m3 > _ROUNDING_MG_M3:
        warnings.append(Remark("The curve's peak was drawn up to the level of the highest point."))
    fewer = min(water_pct < optimum_pct, water_pct > optimum_pct, key=np.count_nonzero)
    if fewer.sum() == 1 and len(dry) > 3 and dry[fewer][0] < dry.max() - _GREATEST_MISS_MG_M3:
        warnings.append(Remark("One side of the peak has only one point, which lies well below it."))
    elif fewer.sum() < 2:
        warnings.append(Phrase("One side of the peak has only one point. Add another to fix the optimum."))
    return optimum_pct, greatest, warnings


def _doubt_saturation(record: Record, points: Points, peak_too: bool) -> list[Phrase]:
    densest = dry_density_at_saturation(points.water_pct, number(record, "specific gravity"))
    above = np.isin(np.arange(record.rows), points.rows[points.dry_Mg_m3 > densest + _ROUNDING_MG_M3])
    if peak_too:
        text = Phrase(
            "The peak would lie above the zero-air-voids line, so none is given. Check the specific gravity, "
            "the mould and the water contents."
        )
        return [text.at(None, "specific gravity")]
    problem = Phrase("the point lies above the zero-air-voids line. Check it, and the specific gravity.")
    return cells.flag_once(above, points.cell, problem)


def _corrected(record: Record, greatest_Mg_m3: float) -> tuple[float, list[Phrase]]:
    oversize_pct = number(record, "oversize")
    if not oversize_pct > 0:
        return (greatest_Mg_m3 if oversize_pct == 0 else math.nan), []
    if not record.has("specific gravity"):
        text = Phrase(
            "The maximum is not corrected for oversize. Give the specific gravity, which that needs."
        )
        return math.nan, [text.at(None, "specific gravity")]
    said: list[Phrase] = [
        Remark(
            "The corrected maximum is of the whole soil, with the same Gs for the oversize. The points and "
            "the optimum are of the part that was compacted."
        )
    ]
    if oversize_pct > _MOST_OVERSIZE_PCT:
        text = Phrase(
            "With over 40 % oversize the coarse grains touch, and the corrected maximum is too high. "
            "Check the percentage, or use a larger mould."
        )
        said.append(text.at(None, "oversize"))
    return corrected_for_oversize_Mg_m3(greatest_Mg_m3, oversize_pct, record.need("specific gravity")), said


def _water_to_add(record: Record, optimum_pct: float) -> tuple[Result, list[Phrase]]:
    """Dry mass x (optimum - w). It is less than nothing for a fill that must be dried."""
    share = (optimum_pct - number(record, "fill water content")) / 100
    said: list[Phrase] = []
    if record.has("fill dry mass") and not record.has("fill water content"):
        text = Phrase("Give 'fill water content' too: the water to add needs it.")
        said.append(text.at(None, "fill water content"))
    if share < 0:
        said.append(Remark("The fill is wetter than the optimum: it must lose that much water, not gain it."))
    if number(record, "oversize") > 0 and not math.isnan(share):
        said.append(Remark("The water to add takes the fill's mass and water content without its oversize."))
    return {
        "water_to_add_kg_t": 1000 * share,
        "water_to_add_kg": share * number(record, "fill dry mass"),
    }, said


def draw(record: Record, result: Result) -> list[Figure]:
    water_pct, dry = (column(result["points"], key) for key in ("water_content_pct", "dry_density_Mg_m3"))
    known = ~np.isnan(water_pct + dry)
    water_pct, dry = water_pct[known], dry[known]
    if not len(dry):
        return []
    series = [Series("Points", water_pct, dry, "points")]
    if curve := compaction_curve(water_pct, dry):
        series.append(Series("Compaction curve", curve.water_pct, curve.dry_density_Mg_m3, "curve"))
    if result["oversize_pct"] and (corrected := result["corrected_max_dry_density_Mg_m3"]):
        # A level and not a point, since the whole soil's optimum is not known.
        ends = (water_pct.min(), corrected), (water_pct.max(), corrected)
        series.append(segment("Corrected for oversize", *ends))
        series.append(point("Corrected maximum", water_pct.max(), corrected + 0.02, "label"))
    x = Axis("Water content", "%", limits=(max(water_pct.min() - 1, 0.0), water_pct.max() + 3))
    y = Axis("Dry density", "Mg/m3", limits=(dry.min() - 0.04, max(part.y.max() for part in series) + 0.08))
    if result["specific_gravity"] is not None:
        series += _saturation_lines(result["specific_gravity"], x, y)
    if result["max_dry_density_Mg_m3"] is not None:
        series.append(point("Optimum", result["optimum_water_content_pct"], result["max_dry_density_Mg_m3"]))
    return [Figure("compaction", "Compaction curve", x, y, tuple(series))]


def _saturation_lines(specific_gravity: float, x: Axis, y: Axis) -> list[Series]:
    assert x.limits and y.limits
    water_pct, lines = np.linspace(*x.limits, 120), []
    # Each label has its own place along its line, since the lines run close together.
    for saturation_pct, along in ((80, 0.95), (90, 0.8), (100, 0.0)):
        dry = dry_density_at_saturation(water_pct, specific_gravity, saturation_pct)
        shown = np.flatnonzero((dry >= y.limits[0]) & (dry <= y.limits[1] - 0.02))
        label = Phrase("S = {saturation} %", saturation=saturation_pct)
        if len(shown):
            lines.append(Series(label, water_pct[shown], dry[shown], "guide"))
            place = shown[int(along * len(shown))]
            lines.append(point(label, water_pct[place], dry[place], "label"))
    return lines


KIND = Kind(
    name="proctor",
    title="Proctor compaction",
    method="The peak of a lightly smoothed cubic spline through dry density against water content. "
    "Saturation lines are Gs / (1 + w Gs / S).",
    fields=(
        Entry(
            "effort", choices=("standard", "modified"), aliases=("enerji",), hint="2.5 kg or 4.5 kg rammer"
        ),
        mould.MASS,
        mould.VOLUME,
        *entries.SOLIDS,
        Entry(
            "oversize",
            "%",
            0,
            99,
            aliases=("iri tane oranı", "oversize fraction"),
            hint="of the dry mass, sieved off beforehand",
        ),
        Entry(
            "fill water content",
            "%",
            0,
            500,
            aliases=("dolgu su muhtevası",),
            hint="as it is; gives the water to add",
        ),
        Entry(
            "fill dry mass",
            "kg",
            0.01,
            1e12,
            aliases=("dolgu kuru kütlesi",),
            hint="to be brought to the optimum",
        ),
        Entry("mould type", choices=("1 litre", "CBR", "4 in", "6 in"), aliases=("kalıp türü",), later=True),
        Entry("retained on 37.5 mm", "%", 0, 100, aliases=("37.5 mm elekte kalan",), later=True),
        Entry("retained on 20 mm", "%", 0, 100, aliases=("20 mm elekte kalan",), later=True),
    ),
    columns=(
        mould.WITH_SOIL,
        *tins.COLUMNS,
        replace(entries.WATER_CONTENT, hint="in place of the three masses"),
        replace(entries.DRY_DENSITY, hint="in place of the mould and soil"),
        Entry(
            "point",
            text=True,
            aliases=("nokta", "point no", "point number"),
            hint="the same for the tins of one point",
        ),
    ),
    compute=compute,
    layout=Layout(
        headline=(
            Output("max_dry_density_Mg_m3", "Maximum dry density", "Mg/m3", 2),
            Output("optimum_water_content_pct", "Optimum water content", "%", 1),
            Output("corrected_max_dry_density_Mg_m3", "Corrected maximum", "Mg/m3", 2, optional=True),
        ),
        details=(
            Output("effort", "Effort", optional=True),
            Output("oversize_pct", "Oversize", "%", 1, optional=True),
            Output("saturation_at_optimum_pct", "Saturation at optimum", "%", 0, optional=True),
            Output("water_to_add_kg_t", "Water to add, per dry tonne", "kg", 0, optional=True),
            Output("water_to_add_kg", "Water to add to the fill", "kg", optional=True),
        ),
        tables=(
            Table(
                "points",
                "Points",
                (
                    entries.ROW,
                    Output("tins", "Tins", "", 0, detail=True),
                    tins.WATER_CONTENT,
                    Output("bulk_density_Mg_m3", "Bulk density", "Mg/m3", 3),
                    Output("dry_density_Mg_m3", "Dry density", "Mg/m3", 3),
                ),
            ),
        ),
    ),
    draw=draw,
    first_rows=({}, {}, {}, {}, {}),
    alternatives=((("mould and soil",), ("dry density",)), ((), ("point",)), tins.OR_WATER_CONTENT),
    needs=(Need("mould and soil", "dry density"), tins.NEED),
    ags=AGS,
)
