"""Liquid limit by cup or fall cone, and plastic limit."""

import math
from dataclasses import replace

import numpy as np

from analysis import atterberg, replicates
from analysis.arrays import Floats, Indices, Mask
from analysis.atterberg import CONE_DEPTHS_MM, STANDARD_BLOWS, LiquidLimit
from analysis.classification.soil import Soil, above_u_line
from analysis.classification.uscs import chart_symbol
from analysis.phrase import Phrase, Remark
from daq.core.figure import Axis, Figure, Series, point
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout, Output, Table
from daq.core.record import Record, Result
from daq.kinds.atterberg.ags import AGS
from daq.kinds.atterberg.conduct import measures, method
from daq.parts import cells, entries, tins
from daq.parts.entries import column
from daq.parts.plasticity_chart import ABOVE_U_LINE, chart_of_one_soil
from daq.standards import measures as m
from daq.standards.standard import LIQUIDITY_OF

_PLASTIC_LIMIT_TOLERANCE_PCT = 2.0
# In a silt the plastic limit can come out this far above the liquid limit.
_MOST_OVERLAP_PCT = 3.0


def compute(record: Record) -> Result:
    limit = np.array(record.words("limit"), dtype="U2")
    # Only a trial for the liquid limit has blows or a penetration.
    limit[(limit == "") & cells.begun(record, "blows", "penetration")] = "LL"
    begun = cells.begun(record, "blows", "penetration", "wet", "dry", "water content")
    declared_np = _declared_non_plastic(record)
    water_pct, warnings = tins.water_contents(record, begun)
    warnings += cells.flag(begun & (limit == ""), "limit", Phrase("say whether this trial is LL or PL."))
    trials = (limit == "LL") & ~np.isnan(water_pct)
    by_cone = cells.begun(record, "penetration").sum() > cells.begun(record, "blows").sum()
    measure = "penetration" if by_cone else "blows"
    warnings += cells.blanks(record, trials, measure)
    trials &= ~np.isnan(record.numbers(measure))
    liquid, doubts = _liquid_limit(record, measure, trials, water_pct)
    threads_pct = np.where(limit == "PL", water_pct, np.nan)
    plastic_pct = replicates.mean(threads_pct)
    tolerance_pct = max(_PLASTIC_LIMIT_TOLERANCE_PCT, 0.05 * plastic_pct)
    apart = cells.disagreement(tins.surely_tared(record, threads_pct), tolerance_pct, tins.cell(record))
    warnings += doubts + m.unless_limited(m.THREAD_SPREAD, apart)
    index = atterberg.reported_index(liquid.value_pct, plastic_pct)
    # A flow line that gives no limit still shows a soil to be non-plastic if every trial was drier than PL.
    too_dry = index == 0 or (liquid.wrong_slope and plastic_pct >= water_pct[trials].max())
    non_plastic = True if declared_np or too_dry else None if math.isnan(index) else False
    warnings += _doubt_limits(record, trials, threads_pct, liquid.value_pct, too_dry, declared_np)
    columns = {
        "limit": limit,
        "tin_number": tins.numbers(record),
        "blows": record.numbers("blows"),
        "penetration_mm": record.numbers("penetration"),
        "water_content_pct": water_pct,
        "flow_line_pct": liquid.line_pct,
    }
    soil = Soil(liquid_limit_pct=liquid.value_pct, plasticity_index=0.0 if non_plastic else index)
    cone = _cone(record) if by_cone and trials.any() else None
    return {
        "method": method(trials.any() and not by_cone, cone, liquid.one_point),
        "liquid_limit_pct": liquid.value_pct,
        "plastic_limit_pct": plastic_pct,
        "plasticity_index": None if non_plastic else liquid.value_pct - plastic_pct,
        "reported_plasticity_index": None if non_plastic else index,
        "non_plastic": non_plastic,
        "chart_symbol": chart_symbol(soil),
        "burmister_term": atterberg.burmister_term(soil.plasticity_index),
        "apparatus": ("fall cone" if by_cone else "cup") if trials.any() else None,
        "cone": cone,
        "one_point": liquid.one_point,
        "flow_index": liquid.flow_index,
        "oven_dried_liquid_limit_pct": record.number("oven-dried liquid limit"),
        "passing_425um_pct": record.number("passing 0.425 mm"),
        "liquidity_index_of": record.fields.get(LIQUIDITY_OF),
        "trials": entries.table(begun, columns),
        "warnings": warnings,
    }


def _cone(record: Record) -> str:
    # Not the field's default, which a report would print for a test by cup too.
    return record.text("cone") or "80 g"


def _declared_non_plastic(record: Record) -> bool:
    return record.text("non-plastic") == "yes" or "NP" in record.words("water content")


def _has_liquid_trials(record: Record) -> bool:
    threads = np.array(record.words("limit"), dtype="U2") == "PL"
    return bool((cells.begun(record, "wet", "dry", "water content") & ~threads).any())


def _liquid_limit(
    record: Record, measure: str, trials: Mask, water_pct: Floats
) -> tuple[LiquidLimit, list[Phrase]]:
    """The limit, with its flow line given for every row of the table."""
    line_pct, rows = np.full(record.rows, np.nan), np.flatnonzero(trials)
    if not len(rows):
        return LiquidLimit(math.nan, line_pct), []
    read, by_cup = record.numbers(measure)[rows], measure == "blows"
    cone = _cone(record)
    liquid = (
        atterberg.by_cup(read, water_pct[rows]) if by_cup else atterberg.by_cone(read, water_pct[rows], cone)
    )
    line_pct[rows] = liquid.line_pct
    standard = STANDARD_BLOWS if by_cup else CONE_DEPTHS_MM[cone]
    sure_pct = tins.surely_tared(record, np.where(trials, water_pct, np.nan))
    problems = []
    if liquid.wrong_cone:
        text = Phrase(
            "These penetrations suit the {other} cone and not the {cone} one, so there is no liquid limit. "
            "Set 'cone' to {other}, or add trials on both sides of a penetration of {penetration:g} mm.",
            other=next(name for name in CONE_DEPTHS_MM if name != cone),
            cone=cone,
            penetration=standard,
        )
        problems.append(text.at(None, "cone"))
    elif liquid.wrong_slope:
        wettest = rows[water_pct[rows].argmax()]
        problem = Phrase(
            "the flow line slopes the wrong way, with the wetter soil the stiffer, so there is no liquid "
            "limit. Check the trials."
        )
        problems.append(cells.flag_row(wettest, measure, problem))
    elif liquid.one_point and math.isnan(liquid.value_pct):
        problem = Phrase(
            "one point gives a liquid limit only at 20 to 30 blows, or at a penetration of "
            "{penetration:g} mm. Add more trials.",
            penetration=CONE_DEPTHS_MM[cone],
        )
        problems.append(cells.flag_row(rows[0], measure, problem))
    elif liquid.one_point:
        problems += cells.disagreement(sure_pct, 0.04 * liquid.value_pct, measure)
    elif math.isnan(liquid.value_pct):
        problems.append(
            Phrase("The trials lie too far to one side to give a liquid limit. Add one on the other side.")
        )
    else:
        if not np.isnan(sure_pct[rows]).any():
            problems += _doubt_line(rows, np.abs(water_pct - line_pct)[rows], liquid.value_pct, measure)
        if not read.min() <= standard <= read.max():
            text = Phrase("The trials all lie on one side of the liquid limit. Add one on the other side.")
            problems.append(text)
    return replace(liquid, line_pct=line_pct), problems


def _doubt_line(rows: Indices, off_pct: Floats, limit_pct: float, measure: str) -> list[Phrase]:
    if len(rows) == 2:
        doubt = Phrase("The flow line rests on two trials. Add a third to check it.")
        return m.unless_limited(m.CUP_TRIALS if measure == "blows" else m.CONE_TRIALS, [doubt])
    if off_pct.max() <= max(1.0, 0.03 * limit_pct):
        return []
    problem = Phrase(
        "this trial lies {off:.1f} points off the flow line. Check it.", off=float(off_pct.max())
    )
    return [cells.flag_row(rows[off_pct.argmax()], measure, problem)]


def _doubt_limits(
    record: Record, trials: Mask, threads_pct: Floats, liquid_pct: float, too_dry: bool, declared_np: bool
) -> list[Phrase]:
    threads = np.flatnonzero(~np.isnan(threads_pct))
    if declared_np:
        return (
            [Phrase("The soil is marked non-plastic, yet has a plastic limit. Check.")]
            if len(threads)
            else []
        )
    warnings = [] if trials.any() else [Phrase("There is no complete trial for the liquid limit yet.")]
    if not len(threads):
        return [
            *warnings,
            Phrase("There is no plastic limit yet. If no thread can be rolled, set 'non-plastic'."),
        ]
    plastic_pct = replicates.mean(threads_pct)
    if too_dry and plastic_pct <= liquid_pct + _MOST_OVERLAP_PCT:
        warnings.append(
            Remark("The plastic limit is not below the liquid limit, so the soil is non-plastic.")
        )
    elif too_dry:
        problem = Phrase(
            "the threads are much wetter than the liquid limit, so the soil counts as non-plastic. "
            "Check that the trials are not swapped."
        )
        warnings.append(cells.flag_row(threads[0], tins.cell(record), problem))
    mistared = cells.no_tare(record.numbers("tin"))[threads].any()
    if above_u_line(liquid_pct, atterberg.reported_index(liquid_pct, plastic_pct)) and not mistared:
        warnings.append(cells.flag_row(threads[0], tins.cell(record), ABOVE_U_LINE))
    return warnings


def draw(record: Record, result: Result) -> list[Figure]:
    figures = [_flow_figure(result)] if result["apparatus"] else []
    if result["plasticity_index"] is not None:
        figures.append(chart_of_one_soil(result))
    return figures


def _flow_figure(result: Result) -> Figure:
    by_cup = result["apparatus"] == "cup"
    key, standard = (
        ("blows", STANDARD_BLOWS) if by_cup else ("penetration_mm", CONE_DEPTHS_MM[result["cone"]])
    )
    trials = [
        trial
        for trial in result["trials"]
        if trial["limit"] == "LL" and None not in (trial[key], trial["water_content_pct"])
    ]
    read, water_pct, line_pct = (column(trials, name) for name in (key, "water_content_pct", "flow_line_pct"))
    series = [Series("Trials", read, water_pct, "points")]
    if not np.isnan(line_pct).any():
        ends = [read.argmin(), read.argmax()]
        series.append(Series("Flow line", read[ends], line_pct[ends], "curve"))
    if result["liquid_limit_pct"] is not None:
        series.append(point("LL", standard, result["liquid_limit_pct"]))
    x = Axis("Cone penetration", "mm", "log" if result["cone"] == "60 g" else "linear")
    if by_cup:
        x = Axis("Blows", "", "log", limits=(min(10.0, 0.9 * read.min()), max(50.0, 1.1 * read.max())))
    return Figure("flow", "Flow line", x, Axis("Water content", "%"), tuple(series))


KIND = Kind(
    name="atterberg",
    title="Atterberg limits",
    method="Liquid limit by least squares: water content on log blows at 25 blows, or on cone penetration at "
    "20 mm (80 g cone) or its log at 10 mm (60 g). One point by cup is w (N / 25)^0.121. The plastic limit "
    "is the mean of the threads. The index and the class follow from the limits as whole numbers.",
    fields=(
        Entry(
            "non-plastic",
            choices=("no", "yes"),
            aliases=("plastik değil", "non-plastik"),
            hint="no thread rolls",
        ),
        Entry(
            "cone",
            choices=tuple(CONE_DEPTHS_MM),
            aliases=("koni", "cone type", "cone mass"),
            hint="if a fall cone was used; blank is 80 g",
        ),
        entries.OVEN_DRIED_LIQUID_LIMIT,
        entries.passing(0.425),
        Entry(
            "sieving",
            choices=("natural", "wet sieved", "dry sieved", "picked by hand"),
            aliases=("eleme",),
            hint="how grains over 0.425 mm were taken out",
            later=True,
        ),
    ),
    columns=(
        Entry("limit", choices=("LL", "PL"), aliases=("limit türü",)),
        Entry(
            "blows",
            "",
            1,
            200,
            aliases=("vuruş sayısı", "darbe sayısı", "number of blows", "no of blows", "blow count"),
        ),
        Entry("penetration", "mm", 0.1, 50, aliases=("batma", "penetrasyon"), hint="of the fall cone"),
        *tins.COLUMNS,
        replace(entries.WATER_CONTENT, words=("NP",), hint="in place of the three masses"),
    ),
    compute=compute,
    layout=Layout(
        headline=entries.LIMIT_OUTPUTS,
        details=(
            Output("chart_symbol", "Fines on the chart", optional=True),
            Output("burmister_term", "Burmister's term", optional=True),
            Output("apparatus", "Apparatus"),
            Output("cone", "Cone", optional=True),
            Output("one_point", "One-point method"),
            Output("flow_index", "Flow index", "", 1, optional=True),
        ),
        tables=(
            Table(
                "trials",
                "Trials",
                (
                    entries.ROW,
                    Output("limit", "Limit"),
                    tins.NUMBER,
                    Output("blows", "Blows", "", 0, optional=True),
                    Output("penetration_mm", "Penetration", "mm", 1, optional=True),
                    tins.WATER_CONTENT,
                ),
            ),
        ),
    ),
    draw=draw,
    measures=measures,
    first_rows=tuple({"limit": limit} for limit in ("LL", "LL", "LL", "LL", "PL", "PL")),
    alternatives=((("blows",), ("penetration",)), tins.OR_WATER_CONTENT),
    needs=(
        Need(*tins.NEED.ways, when=lambda record: not _declared_non_plastic(record)),
        Need("blows", "penetration", when=_has_liquid_trials),
    ),
    ags=AGS,
)
