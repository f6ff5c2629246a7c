"""Holds an oedometer's dial against its marks. Soil that is left alone only ever slows down."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.smoothing import despiked, running_median
from daq.checks.oedometer.marks import LOADING_S, REACTION_S, Dial, Mark, zero_index

# While water soaks in, the soil may gather speed.
_SOAKING_S = 1200.0
# Steps this close together are one handling of the dial.
_HANDLING_S = 30.0
# A load is given this long to show itself, and a movement is followed for as long.
_SHOWS_WITHIN_S, _FOLLOWED_S = 60.0, 600.0
# A stiff clay may take this long to move by a few digits. After it, the room's warmth could do as much.
_RESPONDS_WITHIN_S = 3600.0
# Each reading is compared with the next, and with those this much later.
_LOOKS_S = (15.0, 120.0, 3600.0)
# A reading made by eye may be typed this much later, and be this far out.
_TYPING_LAG_S, _BY_EYE_MM = 60.0, 0.05
# Few loads move a specimen further.
_MOST_AT_ONCE_MM = 2.5
# A sheet's times are not sure enough to tell a new movement from a late load before this.
_AT_REST_S = 300.0
# Before the first load, the dial is logged far more often than this.
_UNLOGGED_S = 180.0
_MOST_MOVEMENTS = 20
# The room's warmth moves a dial too, but far more slowly than a weight does.
_PRESSED_WITHIN_S = 300.0


@dataclass(frozen=True)
class Movement:
    """Compression is positive. A hand on the dial is all `sudden`; soil under a new load goes on moving."""

    # The last reading before it, and the first after its sudden part.
    at_s: float
    settled_s: float
    sudden_mm: float
    gradual_mm: float
    # No reading was made as it began, so what seems sudden may have been the soil's.
    unseen: bool = False

    @property
    def mm(self) -> float:
        return self.sudden_mm + self.gradual_mm


@dataclass(frozen=True)
class Survey:
    unmarked: list[Movement]
    # How the dial responded to each load, or None if it did not. A load that is too recent to tell is absent.
    responses: dict[Mark, Movement | None]


def survey(dial: Dial, marks: Sequence[Mark], trigger_mm: float, typed: bool) -> Survey:
    """`dial` has compression positive."""
    found = Survey([], {})
    if len(dial.mm) < 3:
        return found
    trace = _Trace(dial, trigger_mm, typed)
    zeros = [zero_index(dial.elapsed_s, mark) for mark in marks]
    lasts = [*zeros, len(dial.mm) - 1]
    # Before the first load the dial is still being set, so only a movement of the soil counts.
    setting = trace.movements(0, lasts[0], LOADING_S)
    # While nothing was logged, a whole load may have gone on and come to rest.
    unlogged = (
        each for each in setting if each.mm > 0 and each.settled_s - each.at_s > _UNLOGGED_S and not typed
    )
    found.unmarked.extend(
        sorted({*(each for each in setting if each.gradual_mm), *unlogged}, key=lambda each: each.at_s)
    )
    for mark, zero, last in zip(marks, zeros, lasts[1:], strict=True):
        before_s, trace.origin_s = trace.origin_s, mark.start_s
        free_s = math.inf if mark.holds else _SOAKING_S if mark.what == "flooding" else LOADING_S
        if mark.source == "dial":
            # Such a mark is at the last still reading. The load may have gone on at any time until the next.
            free_s += max(dial.elapsed_s[dial.elapsed_s > mark.start_s][:1] - mark.start_s, default=0.0)
        if mark.is_load and dial.elapsed_s[0] <= mark.start_s:
            disturbed = trace.first_departure(zero + 1, last, free_s)
            until = last if disturbed is None else disturbed
            response = trace.response(zero, until, before_s)
            waited = dial.elapsed_s[until] - mark.start_s >= _SHOWS_WITHIN_S and until - zero >= 2
            if response or waited or (until > zero and until < len(dial.mm) - 1):
                found.responses[mark] = response
        found.unmarked.extend(trace.movements(zero + 1, last, free_s))
        if not found.responses.get(mark, True) and trace.origin_s == mark.start_s:
            trace.origin_s = before_s
    if marks and not found.responses.get(marks[0], True):
        # A sand takes its load at once, and has nothing left for a late mark.
        late = (each for each in setting[-1:] if marks[0].start_s - each.at_s < _SHOWS_WITHIN_S)
        found.unmarked[:0] = [each for each in late if each.mm > 0 and each not in found.unmarked]
    return found


def late_movements(time_s: Floats, mm: Floats, least_mm: float, may_swell: bool) -> Iterator[Movement]:
    """Yield the movements of the soil that began by themselves under one load of a sheet.

    `mm` counts from before the load. A sudden rise is the dial's, unless the specimen `may_swell`.
    """
    trace = _Trace(Dial(time_s, mm), least_mm / 20, typed=False)
    trace.origin_s = 0.0
    for movement in trace.movements(0, len(mm) - 1, _AT_REST_S):
        before_mm = float(np.interp(movement.at_s, time_s, mm))
        # Between readings far apart, a whole wetting looks like a jump.
        is_unwatched = movement.unseen and abs(movement.mm) > 4 * least_mm and (may_swell or movement.mm > 0)
        is_gradual = abs(mm[-1] - before_mm - movement.sudden_mm) > abs(movement.sudden_mm) / 6
        had_slowed = before_mm > 3 * abs(before_mm - np.interp(movement.at_s / 4, time_s, mm))
        if (
            abs(mm[-1] - before_mm) > least_mm
            and had_slowed
            and (is_unwatched or (movement.gradual_mm and is_gradual))
        ):
            yield movement


def pressed_down_s(dial: Dial, start_s: float, end_s: float, trigger_mm: float) -> float | None:
    """Return when a specimen that had turned to swelling was first pressed down again, if it was."""
    during = (dial.elapsed_s > start_s + REACTION_S) & (dial.elapsed_s < end_s)
    if during.sum() < 5:
        return None
    time_s, mm = dial.elapsed_s[during], despiked(dial.mm[during], 1)
    swollen = np.maximum.accumulate(mm) - mm > trigger_mm / 2
    pressed = np.interp(time_s + _PRESSED_WITHIN_S, time_s, mm) - mm > 2.4 * trigger_mm
    if not len(starts := np.flatnonzero(swollen & pressed)):
        return None
    ahead_s = time_s - time_s[starts[0]]
    near = np.flatnonzero((ahead_s >= 0) & (ahead_s <= _PRESSED_WITHIN_S))[::-1]
    return float(time_s[near[mm[near].argmin()]])


class _Trace:
    """The readings, from which each jump is taken out once it has been found."""

    def __init__(self, dial: Dial, trigger_mm: float, typed: bool) -> None:
        # One wild reading is no movement.
        self.t, self.mm, self._as_read_mm = dial.elapsed_s, running_median(dial.mm, 1), dial.mm
        self.mm[[0, -1]] = dial.mm[[0, -1]]
        self.mm[-1] = self.mm[-2] if typed or abs(self.mm[-1] - self.mm[-2]) > 0.1 else self.mm[-1]
        steps = np.abs(np.diff(self.mm))
        finest = min(float(steps[steps > 1e-6].min(initial=math.inf)), 0.01) if steps.max() > 1e-6 else 0.0
        self._felt_mm = max(0.8 * trigger_mm, 1.5 * finest * (finest < 0.0101))
        self._notable_mm = max(4 * trigger_mm, 3.5 * finest, _BY_EYE_MM * typed)
        self._lag_s = _TYPING_LAG_S * typed
        # When the soil was last disturbed.
        self.origin_s = float(self.t[0])
        # A search passes over a whole increment, and the same one is made for its response and its movements.
        self._departures: dict[tuple[int, int, float, float], int | None] = {}

    def movements(self, first: int, last: int, free_s: float) -> list[Movement]:
        """For `free_s` after the origin, only a jump back counts."""
        found: list[Movement] = []
        while (
            len(found) < _MOST_MOVEMENTS and (onset := self.first_departure(first, last, free_s)) is not None
        ):
            first = self._settled(onset, last)
            movement = self._follow(onset, first, last, self.origin_s)
            if movement.gradual_mm:
                self.origin_s, free_s = movement.at_s, max(free_s, LOADING_S)
            else:
                self.mm[first:] -= movement.sudden_mm
                self.mm[onset:first] = self.mm[onset]
                self._departures.clear()
            if movement.gradual_mm or abs(movement.sudden_mm) > self._notable_mm:
                found.append(movement)
        return found

    def response(self, zero: int, last: int, before_s: float) -> Movement | None:
        """What the dial did after a mark, beyond what the load before accounts for."""
        later = np.arange(zero + 1, self._followed_to(zero, last, _RESPONDS_WITHIN_S) + 1)
        excess = self._excess(start := np.array([zero]), later, self._speed(start, before_s))
        if not len(felt := np.flatnonzero(np.abs(excess) > self._felt_mm)):
            return None
        movement = self._follow(zero, self._settled(zero, last), last, before_s)
        # Its first way is the load's. Later a swelling clay may turn.
        sudden_mm = movement.sudden_mm if abs(movement.sudden_mm) > self._felt_mm else excess[felt[0]]
        return Movement(movement.at_s, movement.settled_s, float(sudden_mm), movement.gradual_mm)

    def first_departure(self, first: int, last: int, free_s: float) -> int | None:
        """The last reading before the dial first does what undisturbed soil could not."""
        if (search := (first, last, free_s, self.origin_s)) not in self._departures:
            self._departures[search] = self._find_departure(*search)
        return self._departures[search]

    def _find_departure(self, first: int, last: int, free_s: float, origin_s: float) -> int | None:
        start = np.arange(first, last)
        start = start[self.t[start] > origin_s]
        age_s, speed = self.t[start] - origin_s, self._speed(start, origin_s)
        looks = [
            np.searchsorted(self.t, self.t[start] + np.minimum(s, age_s / 2), "right") - 1 for s in _LOOKS_S
        ]
        departures: list[list[tuple[int, int]]] = []
        for later in (start + 1, *(np.clip(look, start + 1, last) for look in looks)):
            excess = self._excess(start, later, speed)
            departs = (np.abs(excess) > self._notable_mm) & (age_s >= free_s)
            if not departures:
                departs |= self._jumps_early(start, excess, age_s, free_s)
            departures.append(list(zip(later[departs][:1], start[departs][:1], strict=True)))
        if not any(departures):
            return None
        later_index, start_index = min(pair for pairs in departures for pair in pairs)
        return self._knee(int(start_index), int(later_index))

    def _jumps_early(self, start: Indices, excess: Floats, age_s: Floats, free_s: float) -> np.ndarray:
        moved = self.mm[start] - self.mm[max(0, int(np.searchsorted(self.t, self.origin_s - 3, "right")) - 1)]
        back = (excess * moved < 0) & (np.abs(moved) > self._felt_mm)
        quick = (age_s > LOADING_S) & (self.t[start + 1] - self.t[start] < 2)
        early: np.ndarray = (np.abs(excess) > 5 * self._notable_mm) & (back | quick)
        return early

    def _speed(self, start: Indices, origin_s: float) -> Floats:
        """Over the latter half of the time since the origin, which is never less than the speed now."""
        first = np.searchsorted(self.t, origin_s, "left")
        half_way = np.searchsorted(self.t, (origin_s + self.t[start]) / 2, "right") - 1
        earlier = np.maximum(np.minimum(np.maximum(half_way, first), start - 1), 0)
        speed: Floats = (self.mm[start] - self.mm[earlier]) / np.maximum(
            self.t[start] - self.t[earlier], 1e-3
        )
        return speed

    def _excess(self, start: Indices, later: Indices, speed: Floats) -> Floats:
        """How far each later reading lies outside the span between stopping dead and keeping on."""
        moved = self.mm[later] - self.mm[start]
        kept_on = 1.5 * speed * (self.t[later] - self.t[start] + self._lag_s)
        excess: Floats = moved - np.clip(moved, np.minimum(kept_on, 0), np.maximum(kept_on, 0))
        return excess

    def _knee(self, start: int, later: int) -> int:
        """Between two readings, the one at which the dial set off."""
        at = np.array([start])
        sign = np.sign(self._excess(at, np.array([later]), self._speed(at, self.origin_s))[0])
        while later - start > 1:
            t, mm = self.t[start : later + 1], self.mm[start : later + 1]
            sag = sign * (np.interp(t, t[[0, -1]], mm[[0, -1]]) - mm)[:-1]
            if sag.max() < self._notable_mm / 10:
                break
            start += int(sag.argmax())
        return start

    def _settled(self, onset: int, last: int) -> int:
        """The reading after the last of the large steps that follow closely on one another."""
        settled = index = onset + 1
        speed = abs(self._speed(np.array([onset]), self.origin_s)[0])
        while index < last and self.t[index + 1] - self.t[settled] <= _HANDLING_S and not self._lag_s:
            step_mm, step_s = self.mm[index + 1] - self.mm[index], self.t[index + 1] - self.t[index]
            index += 1
            if abs(step_mm) > 2 * self._notable_mm + 1.5 * speed * step_s:
                settled = index
        return min(settled, last)

    def _followed_to(self, start: int, last: int, for_s: float = _FOLLOWED_S) -> int:
        by_time = int(np.searchsorted(self.t, self.t[start] + for_s, "right")) - 1
        return min(last, max(by_time, start + 3))

    def _follow(self, onset: int, settled: int, last: int, origin_s: float) -> Movement:
        t, mm, at_s = self.t, self.mm, float(self.t[onset])
        speed = float(self._speed(np.array([onset]), origin_s)[0])
        sudden_mm = float(mm[settled] - mm[onset] - 0.8 * speed * min(t[settled] - at_s, _HANDLING_S))
        kept, self.origin_s = self.origin_s, at_s
        disturbed = self.first_departure(settled, last, LOADING_S)
        self.origin_s = kept
        later = np.arange(settled, self._followed_to(settled, last if disturbed is None else disturbed) + 1)
        moved, kept_on = mm[later] - mm[settled], 1.2 * speed * (t[later] - t[settled] + self._lag_s)
        excess = moved - np.clip(moved, np.minimum(kept_on, 0), np.maximum(kept_on, 0))
        gradual_mm = float(excess[np.abs(excess).argmax()])
        soil = abs(gradual_mm) > max(self._notable_mm / 2, 0.05 * abs(sudden_mm))
        # A slow start is soil even while it is still small.
        soil = soil or (
            abs(sudden_mm) < self._notable_mm and abs(sudden_mm + gradual_mm) > self._notable_mm / 2
        )
        unseen = bool(t[min(onset + 1, last)] - at_s > 2 * _HANDLING_S)
        zeroed = abs(self._as_read_mm[settled]) < self._notable_mm or abs(sudden_mm) > _MOST_AT_ONCE_MM
        return Movement(at_s, float(t[settled]), sudden_mm, gradual_mm * soil, unseen and not zeroed)
