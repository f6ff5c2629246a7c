"""One sample: its tests joined into a grading curve, its indices and its classification."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analysis import atterberg, grading
from analysis.classification.soil import Soil, percentage
from analysis.classification.systems import classify
from analysis.grading import Grading
from analysis.phases import phase_relations
from analysis.phrase import Phrase, Remark
from analysis.rounding import to_decimals
from daq.core.figure import Figure
from daq.core.kind import plain
from daq.core.layout import Layout, Output, Table, round_text
from daq.core.record import Result, Value
from daq.core.reduced import ReducedTest
from daq.parts import entries, grading_chart
from daq.parts.plasticity_chart import chart_of_one_soil
from daq.profiles import profiles
from daq.samples.curve import joined_points
from daq.samples.sources import Sources
from daq.samples.specimens import specimens

SPLIT_PASSING = "passing split sieve"
_COBBLES_MM = 75.0
_WEIGHED = ("bulk density", *(name for name, profile in profiles().items() if profile.gives_density))
_OFFERED = {
    "specific gravity": ("specific gravity", "specific_gravity"),
    "water content": ("water content", "water_content_pct"),
    "plastic limit": ("atterberg", "plastic_limit_pct"),
    "maximum dry density": ("proctor", "max_dry_density_Mg_m3"),
}

LAYOUT = Layout(
    headline=entries.CLASS_OUTPUTS,
    details=tuple(
        replace(output, optional=True)
        for output in (
            *entries.LIMIT_OUTPUTS,
            Output("burmister_term", "Burmister's term"),
            Output("road_symbol", "For roads"),
            Output("shrinkage_limit_pct", "Shrinkage limit", "%", 1),
            Output("shrinkage_index", "Shrinkage index", "", 1),
            Output("liquidity_index", "Liquidity index", "", 2),
            Output("liquidity_state", "State"),
            Output("consistency_index", "Consistency index", "", 2),
            Output("activity", "Activity", "", 2),
            Output("activity_class", "Activity class"),
            *grading_chart.SIZE_OUTPUTS,
            grading_chart.SCALE,
            grading_chart.HAZEN,
            Output("specific_gravity", "Specific gravity Gs", "", 2),
            *entries.PHASE_OUTPUTS,
        )
    ),
    tables=(
        grading_chart.FRACTIONS,
        Table("points", "Grading", (grading_chart.DIAMETER, grading_chart.PASSING, Output("source", "From"))),
        Table("sources", "Sources", (Output("input", "Input"), Output("origin", "From"))),
    ),
)


@dataclass(frozen=True)
class Summary:
    result: Result
    layout: Layout
    figures: list[Figure]


@dataclass(frozen=True)
class Offer:
    """A measured value for a field of the sample's other tests."""

    value: float
    origin: str


def offers(tests: Sequence[ReducedTest], fields: Mapping[str, Value] = {}) -> dict[str, Offer]:
    """Return the values that these tests can supply to a test with these `fields`, by field name."""
    sources, found = Sources(tests), {}
    for name, (kind, key) in _OFFERED.items():
        result = sources.result(name, (key,), kind)
        # The soil in the field has its oversize in it.
        value = result.get(f"corrected_{key}" if result.get("oversize_pct") else key)
        if value is not None:
            found[name] = Offer(value, sources.origins[name])
    if remoulded := sources.remoulded():
        found["remoulded qu"] = Offer(*remoulded)
    split_mm, sieved = fields.get("split sieve"), sources.result(SPLIT_PASSING, ("points",), "sieve")
    if sieved and isinstance(split_mm, int | float):
        points = [point for point in sieved["points"] if point["passing_pct"] is not None]
        if not math.isnan(passing_pct := grading_chart.curve_of(points).passing(split_mm)):
            found[SPLIT_PASSING] = Offer(float(passing_pct), sources.origins[SPLIT_PASSING])
    return found


def summarise(tests: Sequence[ReducedTest]) -> Summary:
    """All that the tests of one sample show together. Give them oldest first, unless they have ids."""
    sources = Sources(tests)
    points, warnings, curve_notes = joined_points(tests, sources)
    curve = grading_chart.curve_of(points)
    limits = sources.result(
        "Atterberg limits", ("liquid_limit_pct", "non_plastic", "plastic_limit_pct"), "atterberg"
    )
    water_pct = sources.number("water content", "water_content_pct", "water content", *_WEIGHED)
    specific_gravity = sources.number("specific gravity", "specific_gravity", "specific gravity")
    bulk_density = sources.number("bulk density", "bulk_density_Mg_m3", *_WEIGHED)
    phases, doubts = phase_relations(bulk_density, water_pct, specific_gravity)
    doubts += _doubt_water_content(sources, water_pct)
    soil = _soil(curve.finer_than(_COBBLES_MM), limits)
    texture = grading.fractions(curve, grading.SCALES["usda"])
    clay_pct = curve.passing(grading.CLAY_MM)
    scale, scale_notes = _scale(sources)
    matrix_pct, matrix_notes = _water_for_indices(water_pct, limits, curve)
    indices = atterberg.indices(matrix_pct, soil.liquid_limit_pct, soil.plasticity_index, clay_pct)
    shrinkage_pct = sources.number("shrinkage limit", "shrinkage_limit_pct", "shrinkage limit")
    sets = list(dict.fromkeys(test.kind.side_by_side for test in tests if test.kind.side_by_side))
    result = {
        **{
            key: tests[0].result.get(key) if tests else None
            for key in ("project", "location", "sample", "depth_m")
        },
        **vars(classify(soil, (texture.sand_pct, texture.silt_pct, texture.clay_pct))),
        **{
            key: limits.get(key)
            for key in (
                "liquid_limit_pct",
                "plastic_limit_pct",
                "plasticity_index",
                "reported_plasticity_index",
                "non_plastic",
            )
        },
        **vars(indices),
        "liquidity_state": atterberg.liquidity_state(indices.liquidity_index, matrix_pct < shrinkage_pct),
        "shrinkage_limit_pct": shrinkage_pct,
        "shrinkage_index": atterberg.shrinkage_index(
            entries.found(limits, "plastic_limit_pct"), shrinkage_pct
        ),
        **grading_chart.read_curve(curve, scale),
        "clay_pct": clay_pct,
        "water_content_pct": water_pct,
        "specific_gravity": specific_gravity,
        **vars(phases),
        "points": points,
        # Scripts were promised this key, even for a sample with no such specimens.
        "triaxial": [],
        **{shown.table.path: specimens(tests, shown, sources) for shown in sets},
        "sources": sources.listed(),
        "simulated": any(test.result["simulated"] for test in sources.used.values()),
        "warnings": [*warnings, *doubts, *sources.said("warnings")],
        "deviations": sources.said("deviations"),
        "notes": [*sources.repeats, *curve_notes, *_note_cobbles(curve, soil), *scale_notes, *matrix_notes],
    }
    result = plain(result)
    *of_grading, of_sources = LAYOUT.tables
    layout = replace(LAYOUT, tables=(*of_grading, *(shown.table for shown in sets), of_sources))
    drawn = [figure for shown in sets for figure in shown.draw(result[shown.table.path])]
    return Summary(result, layout, [*_figures(result), *drawn])


def _scale(sources: Sources) -> tuple[grading.Scale | None, list[Phrase]]:
    """One to a report: that of the sieve analysis's standard, or else of the sedimentation's."""
    used = [sources.used[name].result for name in ("sieve analysis", "sedimentation") if name in sources.used]
    scales = [scale for result in used if (scale := grading_chart.scale_in(result))]
    if len({scale.name for scale in scales}) < 2:
        return next(iter(scales), None), []
    note = Remark(
        "The standards of the two grading tests part the fractions differently. The sieve analysis's scale, "
        "{scale}, is used for all.",
        scale=scales[0].name,
    )
    return scales[0], [note]


def _water_for_indices(water_pct: float, limits: Result, curve: Grading) -> tuple[float, list[Phrase]]:
    """Some standards give all the water to the part that the limits were found on."""
    if not limits.get("liquidity_index_of") or math.isnan(water_pct) or limits["non_plastic"]:
        return water_pct, []
    passing_pct = limits["passing_425um_pct"] or curve.passing(0.425)
    if not passing_pct > 0:
        note = Remark(
            "There is no liquidity index: its standard takes it on the part under 0.425 mm. Give the "
            "Atterberg test its 'passing 0.425 mm'."
        )
        return math.nan, [note]
    note = Remark(
        "The liquidity and consistency indices are of the part under 0.425 mm, with a water content of "
        "{water:.1f} %.",
        water=100 * water_pct / passing_pct,
    )
    return 100 * water_pct / passing_pct, [note]


def _note_cobbles(curve: Grading, soil: Soil) -> list[Phrase]:
    """The report's fractions are of the whole sample, so the figures behind the class are given here."""
    if not curve.passing(_COBBLES_MM) < 99.95 or math.isnan(soil.fines_pct):
        return []
    notes: list[Phrase] = [
        Remark(
            "The classes are of the soil without its cobbles: {gravel:.1f} % gravel, {sand:.1f} % sand and "
            "{fines:.1f} % fines.",
            gravel=percentage(100 - soil.passing_4_75_pct),
            sand=percentage(soil.passing_4_75_pct - soil.fines_pct),
            fines=percentage(soil.fines_pct),
        )
    ]
    if not math.isnan(soil.Cu):
        cu, cc = round_text(soil.Cu), round_text(soil.Cc, 2)
        notes.append(Remark("Without the cobbles, Cu is {cu} and Cc is {cc}.", cu=cu, cc=cc))
    return notes


def _doubt_water_content(sources: Sources, water_pct: float) -> list[Phrase]:
    weighed = sources.used.get("bulk density")
    own_pct = weighed.result["water_content_pct"] if weighed else None
    if own_pct is None or not abs(own_pct - water_pct) > max(2.0, 0.1 * water_pct):
        return []
    return [
        Phrase(
            "The phase relations take a water content of {used:.1f} %, but the density specimen had "
            "{own:.1f} %. Check that both stand for the sample.",
            used=water_pct,
            own=own_pct,
        )
    ]


def _soil(curve: Grading, limits: Result) -> Soil:
    sizes = grading.characteristic_sizes(curve)
    known = {key: value for key, value in limits.items() if value is not None}
    return Soil(
        curve.passing(4.75),
        curve.passing(2.0),
        curve.passing(0.425),
        curve.passing(0.075),
        to_decimals(known.get("liquid_limit_pct", math.nan)),
        0.0 if known.get("non_plastic") else known.get("reported_plasticity_index", math.nan),
        known.get("oven_dried_liquid_limit_pct", math.nan),
        sizes.Cu,
        sizes.Cc,
    )


def _figures(result: Result) -> list[Figure]:
    figures = []
    if result["points"]:
        figures.append(
            grading_chart.grading_figure([grading_chart.point_series("Grading", result["points"])], result)
        )
    if result["plasticity_index"] is not None:
        figures.append(chart_of_one_soil(result))
    return figures
