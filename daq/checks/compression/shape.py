"""Holds a stress-strain curve against the shape that soil can give, whatever fault may have bent it.

Soil gives a toe that steepens, then a curve that only bends down, and after a peak it does not recover.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.phrase import Phrase
from analysis.smoothing import noise
from analysis.unconfined import PEAK, Curve, Failure
from daq.checks.compression import groups
from daq.checks.rows import at_rows
from daq.core.finding import Finding, found

SHAPE = "curve shape"
# As shares of the strength: the least departure that is doubted, and the range of the scatter allowed for.
_LEAST, _SCATTER = 0.03, (0.003, 0.025)
# The toe ends below this share of the strength.
_TOE = 0.6
# A peak between two readings is doubted if it could be higher by this share.
_UNSEEN_PEAK = 0.07
# The strain, in per cent, by which the dial may stray from an even pace.
_OFF_PACE_PCT = 2.0
_MOST_POINTS = 150


@dataclass(frozen=True)
class Test:
    """The rows that count. `breaks` are the places among them at which a question explains any break."""

    rows: Indices
    time_min: Floats
    load_N: Floats
    curve: Curve
    failure: Failure
    limit_pct: float
    load_column: str
    breaks: Indices


@dataclass(frozen=True)
class _Points:
    """Part of the curve, in which the strain only rises. Its stress is a share of the strength."""

    places: Indices
    strain_pct: Floats
    stress: Floats

    def only(self, kept: Indices) -> "_Points":
        return _Points(self.places[kept], self.strain_pct[kept], self.stress[kept])


def misfits(test: Test) -> Iterator[Finding]:
    """Yield at most one doubt: the first way in which the curve is not that of a soil."""
    if not test.failure.stress_kPa > 0 or len(test.rows) < 3:
        return
    points = _points(test)
    scatter = _scatter(test, points)
    slack = max(_LEAST, 4 * scatter)
    pieces = [points.only(kept) for kept in _unbroken(points.places, test.breaks) if len(kept) >= 3]
    failure_pct = test.failure.strain_pct
    rising = [each.only(np.flatnonzero(each.strain_pct <= failure_pct + _step_pct(test))) for each in pieces]
    # In a log, the averaging spreads a step over a few points.
    dense = [each for each in rising if test.curve.noise_kPa]
    coarser = [each.only(np.arange(first, len(each.places), 3)) for each in dense for first in range(3)]
    checks = (
        (_below_zero(points, slack), Phrase("the load is below zero while the specimen is being squeezed.")),
        (_stall(test, slack), Phrase("the load stops dead, although it was rising fast.")),
        *((_recovery(each, slack), Phrase("the stress falls, and then rises again.")) for each in pieces),
        *(
            (_leap(each, slack), Phrase("the stress takes a step that is out of line with the curve."))
            for each in [*rising, *coarser]
        ),
        *(
            (_steepening(each, scatter), Phrase("the curve flattens, and then steepens again."))
            for each in rising
        ),
    )
    for place, what in checks:
        if place is not None:
            problem = Phrase(
                "{what} Soil seldom does that, and the record does not show the cause. The strength may be "
                "wrong: check the gauges and the curve.",
                what=what,
            )
            (text,) = at_rows([test.rows[place]], test.load_column, problem)
            yield found(SHAPE, text, concerns=groups.BY_LOAD)
            return
    if not len(test.breaks):
        yield from _unseen_peak(test, points) or _uneven_pace(test)


def _step_pct(test: Test) -> float:
    """Return how far past failure the result looks. The stress at the limit needs the reading after it."""
    beyond_pct = test.curve.strain_pct[test.curve.strain_pct >= test.failure.strain_pct]
    return float(beyond_pct[0] - test.failure.strain_pct) + 1e-9 if len(beyond_pct) else 0.0


def _points(test: Test) -> _Points:
    """Return the curve up to the strain limit. A log is thinned, and keeps its highest point."""
    strain_pct, stress = test.curve.strain_pct, test.curve.stress_kPa / test.failure.stress_kPa
    before_pct = np.maximum.accumulate(np.append(-np.inf, strain_pct[:-1]))
    places = np.flatnonzero((strain_pct > before_pct) & (strain_pct >= 0) & (before_pct < test.limit_pct))
    if len(places) > _MOST_POINTS:
        top, every = int(stress[places].argmax()), 1 + len(places) // _MOST_POINTS
        places = places[top % every :: every]
    return _Points(places, strain_pct[places], stress[places])


def _unbroken(places: Indices, breaks: Indices) -> list[Indices]:
    """Return the runs of points that have no break between them. A point at a break belongs to none."""
    sound = np.flatnonzero(~np.isin(places, breaks))
    return np.split(sound, np.flatnonzero(np.diff(np.searchsorted(breaks, places[sound]))) + 1)


def _scatter(test: Test, points: _Points) -> float:
    """Return the standard deviation of the points, with their rounding, as a share of the strength."""
    # With few readings, a low order takes the curve's own bends for scatter.
    scatter = min(noise(points.stress, order=order, rounded=False) for order in (3, 4))
    return float(np.clip(max(scatter, 0.375 * _division(test)), *_SCATTER))


def _division(test: Test) -> float:
    """Return the gauge's smallest step, as a share of the greatest load. Only a repeated load shows it."""
    levels_N = np.unique(test.load_N.round(6))
    is_rounded = 1 < len(levels_N) < len(test.load_N)
    return float(np.diff(levels_N).min() / np.abs(levels_N).max()) if is_rounded else 0.0


def _below_zero(points: _Points, slack: float) -> int | None:
    loaded = np.maximum.accumulate(points.stress) > 0.2
    return min(points.places[loaded & (points.stress < -slack)], default=None)


def _stall(test: Test, slack: float) -> int | None:
    """Return where a rising load became constant, at or before failure."""
    strain_pct, load_N = test.curve.strain_pct, test.load_N
    edges = np.concatenate([[0], np.flatnonzero(np.diff(load_N)) + 1, [len(load_N)]])
    least_N = max(slack, min(3.5 * _division(test), 0.2)) * load_N.max()
    for first, end in pairwise(edges):
        if end - first >= 3 and first and strain_pct[first] <= test.failure.strain_pct + 0.3:
            # Half as far back, a curve that rounds off smoothly has risen by only three divisions.
            back_pct = (strain_pct[end - 1] - strain_pct[first]) / 2
            earlier_N = np.interp(strain_pct[first] - back_pct, strain_pct[: first + 1], load_N[: first + 1])
            if load_N[first] - earlier_N > least_N:
                return int(first)
    return None


def _recovery(points: _Points, slack: float) -> int | None:
    """Return the lowest point of a fall after which the stress rises again."""
    fallen = np.maximum.accumulate(points.stress) - points.stress
    regained = np.maximum.accumulate(points.stress[::-1])[::-1] - points.stress
    depth = np.minimum(fallen, regained)
    return int(points.places[depth.argmax()]) if depth.max() > slack else None


def _leap(points: _Points, slack: float) -> int | None:
    """Return a point that is reached by a step far steeper, or far flatter, than those on either side."""
    if len(points.places) < 4:
        return None
    widths = np.diff(points.strain_pct)
    slopes = np.diff(points.stress) / widths
    before, own, after = slopes[:-1], slopes[1:], np.append(slopes[2:], 0.0)
    steeper = own - 1.1 * np.maximum(np.maximum(before, after), 0.0)
    # One long step may hold the whole toe.
    steeper[0] *= points.stress[1] > 0.5 * points.stress[2]
    excess = np.maximum(steeper, np.minimum(before, after) - own) * widths[1:]
    return int(points.places[excess.argmax() + 2]) if excess.max() > slack else None


def _steepening(points: _Points, scatter: float) -> int | None:
    """Return where the curve rises above the line of an earlier chord. Past its toe, soil does not."""
    if len(points.places) < 4:
        return None
    points = points.only(np.arange(len(points.places))[:: -1 - len(points.places) // 50][::-1])
    steepest = int((np.diff(points.stress) / np.diff(points.strain_pct)).argmax())
    points = points.only(np.arange(min(steepest, int((points.stress >= _TOE).argmax())), len(points.places)))
    if len(points.places) < 3:
        return None
    a, b, c = np.nonzero(np.fromfunction(lambda a, b, c: (a < b) & (b < c), (len(points.places),) * 3))
    x, y = points.strain_pct, points.stress
    ahead = (x[c] - x[b]) / (x[b] - x[a])
    # The further a chord is carried on, the more the scatter of its ends counts.
    excess = y[c] - y[b] - ahead * (y[b] - y[a]) - 3.5 * scatter * np.sqrt(1 + (1 + ahead) ** 2 + ahead**2)
    return int(points.places[b[excess.argmax()]]) if excess.max() > _LEAST else None


def _unseen_peak(test: Test, points: _Points) -> list[Finding]:
    """Return a doubt if the curve could go well above its highest reading, on either side of it."""
    x, y = (
        np.append(0.0, points.strain_pct[points.strain_pct > 0]),
        np.append(0.0, points.stress[points.strain_pct > 0]),
    )
    top = int(y.argmax())
    if test.failure.criterion != PEAK or not 0 < top < len(x) - 1:
        return []
    after = _carried_on(x, y, top) - y[top]
    # If the highest reading is past the peak, the stress fell to it no faster than it fell from it.
    before = min(_carried_on(x, y, top - 1) - y[top], y[top] - y[top + 1]) if top > 1 else 0.0
    if max(after, before) <= _UNSEEN_PEAK:
        return []
    problem = Phrase(
        "the readings are far apart for so sharp a peak, so the true peak may lie between them and be up to "
        "{share:.0f} % higher. Read such a soil at shorter steps.",
        share=100 * max(after, before),
    )
    (text,) = at_rows([test.rows[points.places[points.stress.argmax()]]], test.load_column, problem)
    return [found("peak between readings", text, concerns=groups.BY_LOAD)]


def _carried_on(x: Floats, y: Floats, last: int) -> float:
    """Return the stress at the point after `last`, if the curve went on bending as it had."""
    width = x[last + 1] - x[last]
    back = min(width, x[last])
    earlier, before = np.interp([x[last] - 2 * back, x[last] - back], x, y)
    rise, first_rise = y[last] - before, before - earlier
    bend = rise / first_rise if first_rise > rise > 0 else 1.0
    return float(y[last] + rise * bend * width / back)


def _uneven_pace(test: Test) -> list[Finding]:
    """Return a doubt if the dial left the pace of a motor. A ring takes up some travel as the load rises."""
    strain_pct = test.curve.strain_pct
    until = max(np.flatnonzero(strain_pct <= test.failure.strain_pct), default=0)
    places = np.flatnonzero(
        (strain_pct > 0.05) & ~np.isnan(test.time_min) & (np.arange(len(strain_pct)) <= until + 1)
    )
    if len(places) < 6:
        return []
    time_min, load_N, strain_pct = test.time_min[places], test.load_N[places], strain_pct[places]
    terms = np.column_stack([np.ones(len(places)), time_min, load_N])
    factors = np.linalg.lstsq(terms, strain_pct, rcond=None)[0]
    if factors[2] > 0:
        factors = np.append(np.linalg.lstsq(terms[:, :2], strain_pct, rcond=None)[0], 0.0)
    off_pct = strain_pct - terms @ factors
    if np.ptp(off_pct) <= _OFF_PACE_PCT:
        return []
    problem = Phrase(
        "the dial does not keep an even pace. If the drive was not stopped or changed, the dial slipped or "
        "stuck, and the strains and the strength are wrong."
    )
    (text,) = at_rows([test.rows[places[np.abs(off_pct).argmax()]]], "dial", problem)
    return [found("uneven pace", text, concerns=groups.BY_DIAL)]
