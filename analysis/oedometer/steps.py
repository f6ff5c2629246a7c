"""The load steps in a record of measured stress, which wobbles, drifts, overshoots and takes time to rise.

The work is done on the logarithm of stress, so that sizes are shares of the stress.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from analysis import smoothing
from analysis.arrays import Floats, Mask

# Shares of the stress: the least change that is looked at, the least that can be meant, the most that a held
# load drifts, and the least change of direction that is no wobble.
_FINEST, _LEAST_STEP, _DRIFT, _LEAST_TURN = 0.005, 0.017, 0.06, 0.08
# What lasts less than this share of a hold is only passed through.
_BRIEF = 0.05
# A ramp spends as long beside a level as at it. A hold spends so many times longer at it, and a short hold,
# which an overshoot or the noise on a ramp may mimic, longer still.
_DWELL, _SHORT_DWELL = 2.5, 8.0
_ARRIVED = 0.95


@dataclass(frozen=True)
class Step:
    """The load goes on from row `first`, and is held from row `held` up to, but not including, `end`.

    `zero_min` is when a sudden load would have been the same, by the record's clock: the middle of an even
    ramp (Terzaghi's correction). The load went on within `loading_min`.
    """

    stress_kPa: float
    first: int
    held: int
    end: int
    zero_min: float = 0.0
    loading_min: float = 0.0


@dataclass(frozen=True)
class _Piece:
    first: int
    end: int
    level: float
    lasts: float

    @property
    def rows(self) -> int:
        return self.end - self.first


def is_measured(stress_kPa: Floats, time_min: Floats) -> bool:
    """Whether the stress was read by an instrument, and is not the load that somebody wrote down.

    Blank times are NaN. Without times, only a stress that keeps going to and fro is taken as measured.
    """
    changes = np.diff(stress_kPa)
    moved = np.abs(changes) > 0
    if moved.sum() < 4:
        return False
    if np.isnan(time_min).all():
        small = np.abs(changes) < 0.05 * np.abs(stress_kPa[1:])
        turns = (np.diff(np.sign(changes[moved])) != 0) & small[moved][1:] & small[moved][:-1]
        return bool(turns.sum() >= max(4, 0.3 * moved.sum()))
    apart_min = np.diff(time_min)
    steady = (np.abs(changes) < 0.015 * np.abs(stress_kPa[1:])) & (apart_min > 0) & (apart_min <= 120)
    # Nobody writes down a new weight in each of so many rows, or so quickly.
    ramps = moved & np.append(False, moved[:-1]) & (apart_min > 0)
    restless = (moved & steady).sum() >= 4 or (ramps & (apart_min < 1)).sum() >= 4 or ramps.sum() >= 40
    return bool(restless and steady.sum() >= 4)


def find_steps(stress_kPa: Floats, time_min: Floats) -> list[Step]:
    """A clock that starts again marks a new step, however small. Else a step must stand out of the noise."""
    timed = not np.isnan(time_min).all()
    rows = np.arange(len(stress_kPa), dtype=float)
    clock = np.interp(rows, rows[~np.isnan(time_min)], time_min[~np.isnan(time_min)]) if timed else rows
    least_kPa = _noise_at_least_load(stress_kPa)
    floor_kPa = max(10 * least_kPa, 1e-3 * float(stress_kPa.max()), 1e-6)
    logs = np.log(np.maximum(stress_kPa + floor_kPa, floor_kPa / 2))
    noise = _noise(logs)
    steps: list[Step] = []
    for first, end in itertools.pairwise([0, *(np.flatnonzero(np.diff(clock) < 0) + 1).tolist(), len(logs)]):
        holds = _holds(logs, noise, clock, first, end)
        for index, hold in enumerate(holds):
            level_kPa = float(np.median(stress_kPa[hold.first + hold.rows // 2 : hold.end]))
            level_kPa = 0.0 if level_kPa < max(3 * least_kPa, min(floor_kPa, 0.3)) else level_kPa
            before_kPa = steps[-1].stress_kPa if steps else 0.0
            doubt = 3 * noise[hold.end - 1] / math.sqrt(hold.rows)
            if steps and abs(level_kPa - before_kPa) <= max(_FINEST, doubt) * (level_kPa + floor_kPa):
                leads_in = index == 0 and len(holds) > 1 and hold.lasts < holds[1].lasts
                if not leads_in:
                    steps[-1] = replace(steps[-1], end=hold.end)
                continue
            begin = max(first, steps[-1].end if steps else 0)
            if steps:
                steps[-1] = replace(steps[-1], end=begin)
            step = Step(_as_before(level_kPa, steps[:-1]), begin, hold.first, hold.end)
            step = _arrival(step, before_kPa, stress_kPa)
            steps.append(_time_zero(step, before_kPa, stress_kPa, clock, begin > first) if timed else step)
    return steps


def sudden_step(stress_kPa: Floats, time_min: Floats, first: int, end: int) -> Step:
    """The step of rows at one stated stress, timed by a clock that runs on from the step before."""
    step = Step(float(stress_kPa[first]), first, first, end)
    return _time_zero(step, float(stress_kPa[first - 1]), stress_kPa, time_min, True) if first else step


def share_held(steps: list[Step], stress_kPa: Floats, time_min: Floats) -> Floats:
    """For each step, the share of the time until the next for which the stress was at its level."""
    apart = np.nan_to_num(np.diff(time_min), nan=1.0).clip(0)
    weights = np.minimum(np.append(apart[:1], apart), np.append(apart, apart[-1:])) + 1e-9
    shares = []
    for step, end in zip(steps, [*(step.first for step in steps[1:]), len(stress_kPa)], strict=True):
        near = np.abs(stress_kPa[step.first : end] - step.stress_kPa) <= _DRIFT * step.stress_kPa + 1
        shares.append(np.average(near, weights=weights[step.first : end]))
    return np.array(shares)


def _as_before(level_kPa: float, earlier: list[Step]) -> float:
    """A load that comes back to an earlier one is the same load, and no new virgin point."""
    same = (step.stress_kPa for step in earlier if abs(step.stress_kPa - level_kPa) < 0.01 * level_kPa)
    return next(same, float(f"{level_kPa:.4g}"))


def _scatter(values: Floats) -> float:
    """Return the standard deviation of the noise. A few values cannot show it."""
    return smoothing.noise(values, rounded=False) if len(values) >= 8 else 0.0


def _noise_at_least_load(stress_kPa: Floats) -> float:
    low_kPa = np.quantile(stress_kPa, 0.1)
    return min(_scatter(stress_kPa[stress_kPa <= 1.3 * abs(low_kPa) + 1]), 0.01 * float(stress_kPa.max()))


def _noise(logs: Floats) -> Floats:
    """For each row, that of the rows with much the same stress."""
    noise, bands = np.full(len(logs), _scatter(logs)), np.floor(logs).astype(int)
    for band in np.unique(bands):
        if (inside := bands == band).sum() >= 30:
            noise[inside] = _scatter(logs[inside])
    return noise


def _pieces(logs: Floats, noise: Floats, clock: Floats, first: int, end: int) -> list[_Piece]:
    """Cut at the jumps, then halve each stretch where its two means differ most, while they differ at all."""
    jumps = np.abs(np.diff(logs[first:end])) > np.maximum(_LEAST_TURN, 6 * noise[first + 1 : end])
    waiting = list(itertools.pairwise([first, *(first + 1 + np.flatnonzero(jumps)).tolist(), end]))[::-1]
    pieces = []
    while waiting:
        a, b = waiting.pop()
        level = float(logs[a:b].mean())
        if b - a > 1:
            left = np.arange(1, b - a)
            weights = left * (b - a - left) / (b - a)
            gaps = np.abs(np.cumsum(logs[a : b - 1] - level)) / weights
            sure = gaps * np.sqrt(weights) * (gaps > _FINEST)
            cut = int(sure.argmax())
            if sure[cut] > 5 * noise[a + cut]:
                waiting += [(a + cut + 1, b), (a, a + cut + 1)]
                continue
        # The last row of a hold may be read long before the next load, and the first long after the last.
        before, after = clock[a] - clock[max(a - 1, first)], clock[min(b, end - 1)] - clock[b - 1]
        pieces.append(_Piece(a, b, level, float(clock[b - 1] - clock[a] + min(before, after)) + 1e-9))
    return pieces


def _pooled(pieces: list[_Piece]) -> list[_Piece]:
    """Between real turns, neighbours that go the wrong way are pooled, as in isotonic regression."""
    turns, direction, peak = [0], 1, 0
    for index, piece in enumerate(pieces):
        if direction * (piece.level - pieces[peak].level) > 0:
            peak = index
        elif direction * (pieces[peak].level - piece.level) > _LEAST_TURN:
            turns.append(peak + 1)
            direction, peak = -direction, index
    pools: list[_Piece] = []
    for leg, (a, b) in enumerate(itertools.pairwise([*turns, len(pieces)])):
        for piece in pieces[a:b]:
            while pools and 0 <= (-1) ** leg * (pools[-1].level - piece.level) < _LEAST_TURN:
                piece = _joined([pools.pop(), piece])
            pools.append(piece)
    return pools


def _joined(pieces: list[_Piece]) -> _Piece:
    lasts = sum(piece.lasts for piece in pieces)
    level = sum(piece.level * piece.lasts for piece in pieces) / lasts
    return _Piece(pieces[0].first, pieces[-1].end, level, lasts)


def _holds(logs: Floats, noise: Floats, clock: Floats, first: int, end: int) -> list[_Piece]:
    """The longest pieces gather those that they drift into. They are holds if the stress dwells there."""
    pools = _pooled(_pieces(logs, noise, clock, first, end))
    longest = max(pool.lasts for pool in pools)
    taken, holds = np.zeros(len(pools), dtype=bool), []
    for seed in sorted(range(len(pools)), key=lambda index: -pools[index].lasts):
        if taken[seed]:
            continue
        short = pools[seed].lasts < _BRIEF * longest / 2
        (low, below), (high, above) = (_reach(pools, seed, way, taken, logs, short) for way in (-1, 1))
        taken[low : high + 1] = True
        whole = _joined(pools[low : high + 1])
        lasting = whole.rows >= 3 or whole.lasts > 2 * _BRIEF * longest
        if lasting and whole.lasts > (_SHORT_DWELL if short else _DWELL) * max(below, above):
            # The start of the next ramp is no part of it.
            while high > seed and pools[high].lasts < _BRIEF * whole.lasts / 2:
                high -= 1
            holds.append(replace(whole, end=pools[high].end))
    holds.sort(key=lambda hold: hold.first)
    kept = [hold for index, hold in enumerate(holds) if not _in_passing(holds, index)]
    return kept or [_joined(pools)]


def _reach(
    pools: list[_Piece], seed: int, way: int, taken: Mask, logs: Floats, short: bool
) -> tuple[int, float]:
    """The last pool that belongs with the seed on one side, and how long the stress then stays near."""
    last, steady, between, beyond = seed, pools[seed], 0.0, 0.0
    for index in range(seed + way, len(pools) if way > 0 else -1, way):
        pool = pools[index]
        away = abs(pool.level - pools[seed].level)
        lasting = pool.rows >= 4 and pool.lasts > _BRIEF * pools[seed].lasts
        sudden = lasting and not short and between < min(pool.lasts, steady.lasts) / 4
        # Where the noise is large, the pieces of a ramp are wide, but they still meet.
        edge = pool.first if way > 0 else pool.end
        meets = short and index == seed + way and abs(logs[edge] - logs[edge - 1]) < away / 2
        if (away > 3 * _DRIFT and not meets) or (sudden and _is_meant(steady, pool, logs)):
            break
        steady, between = (pool, 0.0) if lasting else (steady, between + pool.lasts)
        if away <= _DRIFT and not taken[index] and last == index - way:
            last = index
        else:
            beyond += pool.lasts
    return last, beyond


def _is_meant(one: _Piece, other: _Piece, logs: Floats) -> bool:
    """Whether two levels differ by far more than the stress varies at either, as on a slope they cannot."""
    spread = max(
        float(np.ptp(np.quantile(logs[each.first : each.end], [0.16, 0.84]))) for each in (one, other)
    )
    return one.rows >= 4 and abs(one.level - other.level) > max(_LEAST_STEP, 2 * spread)


def _in_passing(holds: list[_Piece], index: int) -> bool:
    """A pause between two weights of one load, an overshoot, or a moment's fault of the load cell."""
    hold, after = holds[index], holds[index + 1 :]
    return hold.lasts < 1 and any(hold.lasts < _BRIEF * each.lasts for each in after)


def _arrival(step: Step, before_kPa: float, stress_kPa: Floats) -> Step:
    """The load is on once nearly all of the change has been made, though it may then overshoot."""
    share = (stress_kPa[step.first : step.end] - before_kPa) / (step.stress_kPa - before_kPa or math.inf)
    return replace(step, held=step.first + int((share >= _ARRIVED).argmax()))


def _time_zero(step: Step, before_kPa: float, stress_kPa: Floats, clock: Floats, runs_on: bool) -> Step:
    first, held = step.first, step.held
    time_min = clock[first : held + 1]
    share = (stress_kPa[first : held + 1] - before_kPa) / (step.stress_kPa - before_kPa or math.inf)
    if runs_on:
        # A logger that reads seldom under a steady load reads quickly once it changes.
        interval = min(clock[first] - clock[first - 1], clock[min(first + 1, step.end - 1)] - clock[first])
        time_min, share = np.append(clock[first] - interval, time_min), np.append(0, share)
    start = int(np.flatnonzero(np.append(True, share[1:-1] < 1 - _ARRIVED))[-1])
    if not runs_on and start >= held - first - 1:
        return replace(step, zero_min=float(time_min[start]) if held > first else 0.0)
    missing = 1 - np.clip(share, 0, 1)
    zero_min = time_min[0] + np.sum(np.diff(time_min) * (missing[1:] + missing[:-1]) / 2)
    return replace(step, zero_min=float(zero_min), loading_min=float(time_min[-1] - time_min[start]))
