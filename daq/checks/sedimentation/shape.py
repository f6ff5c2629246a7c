"""Holds a sedimentation curve against the shape that a grading can have, whatever fault may have bent it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.grading import CLAY_MM
from analysis.hydrometer import STOKES_RANGE_MM
from analysis.phrase import Phrase, Remark
from daq.checks.rows import at_rows
from daq.checks.sedimentation.groups import GRADING
from daq.core.finding import Finding, findings_of

# The change in the logarithm of the diameter while the time doubles.
_DOUBLING = np.log(2) / 2
# Flocs take at least this many points, and this share of what is still suspended, in one doubling of time.
_FLOC_PCT, _FLOC_SHARE = 10.0, 0.55
# A uniform silt may fall as fast, but only at sizes above this.
_FINE_MM = 0.012
# Of the fines that are still suspended, about this share settles in each doubling of time.
_USUAL_FALL = 0.07
# A true curve's slope may differ from the mean of its neighbours by this share, at steps of one doubling.
_BEND = 0.12
# The clay fraction is doubted if a curve and a straight line between the readings differ by this many points.
_CLAY_CHOICE_PCT = 2.5


@dataclass(frozen=True)
class Method:
    """What is known of one way to measure a suspension. Each Phrase follows the rows' numbers."""

    cell: str
    over: Phrase
    under: Phrase
    # In points, for the scatter of its readings: how far a percentage may pass 0 or 100, how far it may rise,
    # and how far a step may differ from its neighbours.
    slack_pct: float
    scatter_pct: float
    uneven_pct: float


def misfits(
    rows: Indices, diameter_mm: Floats, passing_pct: Floats, read: Floats, method: Method, ended: bool
) -> list[Finding]:
    """Return the findings on the points. `read` is what the gauge showed at each."""
    division_pct = _division_pct(read, passing_pct)
    order = np.argsort(-diameter_mm, kind="stable")
    rows, diameter_mm, passing_pct = rows[order], diameter_mm[order], passing_pct[order]
    obeys = (diameter_mm >= STOKES_RANGE_MM[0]) & (diameter_mm <= STOKES_RANGE_MM[1])
    rises = Phrase(
        "the percentage finer rises with time. Check this reading, the one before it and the temperature."
    )
    impossible = (
        ("over 100", passing_pct > 100 + method.slack_pct, method.over),
        ("under 0", passing_pct < -method.slack_pct, method.under),
        ("percentage rises", passing_pct > np.fmin.accumulate(passing_pct) + method.scatter_pct, rises),
    )
    said = [(topic, rows[faulty], problem) for topic, faulty, problem in impossible if faulty.any()]
    # A log's points may be close in size, and a sheet may have two readings at one time.
    usable = obeys & ~np.isnan(passing_pct) & (np.diff(np.log(diameter_mm), prepend=np.inf) < -0.02)
    if ended and not said and usable.sum() >= 3:
        least_pct = max(method.uneven_pct, 2.2 * division_pct)
        for topic, place, problem in _unlike_soil(diameter_mm[usable], passing_pct[usable], least_pct):
            said.append((topic, rows[usable][[place]], problem))
            break
    outside = Remark("outside 0.0002 to 0.2 mm, where Stokes' law holds, so not on the curve.")
    said.append(("outside Stokes", rows[~obeys], outside))
    return [
        finding
        for topic, faulty, problem in said
        for finding in findings_of(topic, at_rows(faulty, method.cell, problem), GRADING)
    ]


def _division_pct(read: Floats, passing_pct: Floats) -> float:
    """Return the step to which the readings are rounded, in points of percent finer."""
    known = ~np.isnan(read + passing_pct)
    # A few values have a large common step by chance.
    if len(np.unique(read[known])) < 5:
        return 0.0
    step = np.gcd.reduce(np.diff(np.round(1e5 * read[known]).astype(np.int64))) / 1e5
    return float(step * np.ptp(passing_pct[known]) / np.ptp(read[known]))


def _unlike_soil(
    diameter_mm: Floats, passing_pct: Floats, least_pct: float
) -> Iterator[tuple[str, int, Phrase]]:
    doublings = np.log(diameter_mm[0] / diameter_mm) / _DOUBLING
    later_pct = np.interp(doublings + 1, doublings, passing_pct)
    lost_pct = passing_pct - later_pct
    flocs = (lost_pct > _FLOC_PCT) & (lost_pct > _FLOC_SHARE * passing_pct) & (diameter_mm < _FINE_MM)
    if flocs.any():
        place = int((lost_pct * flocs).argmax())
        problem = Phrase(
            "the percentage finer falls from {before:.0f} to {after:.0f} % while the time doubles. The "
            "suspension has probably flocculated, which makes the clay fraction too low. Look for clear "
            "water above the soil, and repeat with more dispersant or after washing out salts.",
            before=float(passing_pct[place]),
            after=max(float(later_pct[place]), 0.0),
        )
        yield "flocculated", place, problem
    usual_pct = _USUAL_FALL * passing_pct * (doublings[-1] - doublings)
    fallen_pct = passing_pct - passing_pct[-1]
    stopped = (diameter_mm < _FINE_MM) & (fallen_pct < usual_pct / 4) & (usual_pct - fallen_pct > least_pct)
    if stopped.any():
        problem = Phrase(
            "from here on hardly any soil settles, though {passing:.0f} % is still suspended. Few soils do "
            "that. Check that the gauge moved freely, that the suspension did not gel, and the correction "
            "for the dispersant.",
            passing=float(passing_pct[-1]),
        )
        yield "settling stops", int(stopped.argmax()), problem
    # A log is also looked at in steps as long as those of readings by eye.
    strides = {1, max(round(1 / float(np.median(np.diff(doublings)))), 1)}
    for stride in sorted(strides):
        for first in range(stride):
            kept = np.arange(first, len(doublings), stride)
            if (odd := _out_of_line(doublings[kept], passing_pct[kept], least_pct)) is not None:
                problem = Phrase(
                    "the curve has a step or a corner here, but a soil's grading is smooth. The record does "
                    "not show the cause. Check the readings from here on, and whether the cylinder was "
                    "disturbed."
                )
                yield "curve shape", int(kept[odd]), problem
    if after := int((diameter_mm < CLAY_MM).argmax()):
        at = np.log(diameter_mm[0] / CLAY_MM) / _DOUBLING
        three = slice(max(after - 2, 0), max(after + 1, 3))
        curved_pct = np.polyval(np.polyfit(doublings[three], passing_pct[three], 2), at)
        curved_pct = max(min(curved_pct, passing_pct[after - 1]), passing_pct[after])
        if (apart_pct := abs(curved_pct - np.interp(at, doublings, passing_pct))) > _CLAY_CHOICE_PCT:
            problem = Phrase(
                "the readings on either side of 0.002 mm are far apart, so the clay fraction is uncertain "
                "by about {points:.0f} points.",
                points=float(apart_pct),
            )
            yield "clay between readings", after, problem


def _out_of_line(doublings: Floats, passing_pct: Floats, least_pct: float) -> int | None:
    """Return the point that ends a step whose fall is far from what the steps on either side lead to."""
    widths = np.diff(doublings)
    if len(widths) < 4:
        return None
    slopes, middles = -np.diff(passing_pct) / widths, doublings[:-1] + widths / 2
    before, after = slopes[:-2], slopes[2:]
    share = (middles[1:-1] - middles[:-2]) / (middles[2:] - middles[:-2])
    # The last step has only its trend to go by.
    trend = np.clip(slopes[-2] ** 2 / max(slopes[-3], 1e-9), 0.0, max(slopes[-2], 0.0))
    expected = np.append(before + share * (after - before), trend)
    steepest = np.maximum(np.maximum(slopes[1:], slopes[:-1]), np.append(after, 0.0))
    # A true curve bends the more, the steeper it is and the longer the steps around are.
    span = np.append(middles[2:] - middles[:-2], 2 * (middles[-1] - middles[-2])) / 2
    off_pct = (np.abs(slopes[1:] - expected) - _BEND * np.maximum(span, span**2) * steepest) * np.minimum(
        widths[1:], 1.0
    )
    return int(off_pct.argmax()) + 2 if off_pct.max() > least_pct else None
