"""How the limits were found: for the report, and for the standard's limits."""

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase, joined
from daq.core.record import Record, Result
from daq.parts import cells, entries, tins
from daq.parts.entries import column
from daq.standards import measures as m

_BLOW_RANGES = ((25, 35), (20, 30), (15, 25))


def method(by_cup: bool, cone: str | None, one_point: bool) -> Phrase:
    """Only the one that was used."""
    rest = Phrase(
        "The plastic limit is the mean of the threads. The index and the class follow from the limits as "
        "whole numbers."
    )
    if by_cup and one_point:
        liquid = Phrase("Liquid limit by Casagrande's cup, from one point: w (N / 25)^0.121.")
    elif by_cup:
        liquid = Phrase(
            "Liquid limit by Casagrande's cup: least squares of water content on log blows, at 25."
        )
    elif cone and one_point:
        liquid = Phrase(
            "Liquid limit by the {cone} fall cone, from trials at its set penetration.", cone=cone
        )
    elif cone == "60 g":
        liquid = Phrase(
            "Liquid limit by the 60 g, 60° fall cone: least squares of water content on log penetration, at "
            "10 mm."
        )
    elif cone:
        liquid = Phrase(
            "Liquid limit by the 80 g, 30° fall cone: least squares of water content on penetration, at "
            "20 mm."
        )
    else:
        return rest
    return joined(" ", (liquid, rest))


def measures(record: Record, result: Result) -> m.Measurements:
    trials = [each for each in result.get("trials", []) if each["water_content_pct"] is not None]
    liquid, threads = ([each for each in trials if each["limit"] == limit] for limit in ("LL", "PL"))
    return {**_liquid(record, result, liquid), **_threads(record, result, threads)}


def _liquid(record: Record, result: Result, trials: list[Result]) -> m.Measurements:
    by_cup = result.get("apparatus") == "cup"
    read = column(trials, "blows" if by_cup else "penetration_mm")
    read = read[~np.isnan(read)]
    found: dict[m.Measure, float | Floats] = {}
    if not len(read):
        return found
    # Trials that give no limit have a doubt of their own, such as that the wrong cone is named.
    if result["liquid_limit_pct"] is not None:
        cone = m.PENETRATION_60_G if result["cone"] == "60 g" else m.PENETRATION_80_G
        found[m.BLOWS if by_cup else cone] = read
    if not entries.under_way(record):
        found[m.CUP_TRIALS if by_cup else m.CONE_TRIALS] = len(read)
        if by_cup and len(read) >= len(_BLOW_RANGES):
            found[m.BLOW_RANGES] = _ranges_met(read)
    return found


def _ranges_met(blows: Floats) -> int:
    """From the lowest up, each range takes the fewest blows that it can, which leaves most for the rest."""
    left, met = sorted(blows.tolist()), 0
    for low, high in sorted(_BLOW_RANGES):
        if fitting := [count for count in left if low <= count <= high]:
            left.remove(fitting[0])
            met += 1
    return met


def _threads(record: Record, result: Result, trials: list[Result]) -> m.Measurements:
    if not trials or result["non_plastic"]:
        return {}
    tin_g, wet_g, _ = (record.numbers(name)[[each["row"] - 1 for each in trials]] for name in tins.MASSES)
    # A tin that was tared away has a doubt of its own.
    water_pct = column(trials, "water_content_pct")[~cells.no_tare(tin_g)]
    found: dict[m.Measure, float | Floats] = {m.THREAD_MASS: wet_g - tin_g}
    if len(water_pct) > 1:
        found[m.THREAD_SPREAD] = float(np.ptp(water_pct))
    return found if entries.under_way(record) else found | {m.THREAD_TINS: len(trials)}
