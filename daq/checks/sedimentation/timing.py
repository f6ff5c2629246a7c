"""Finds the slips in when a hydrometer was read. People read it at the standard times, which are the clue."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.phrase import Phrase
from daq.checks.sedimentation.changes import Change, KeepLast, MadeAt, SetDownAt
from daq.checks.sedimentation.groups import GRADING
from daq.checks.slip import Proposal, Slip, slip
from daq.core.times import duration_text

# Later readings are not made to the second.
_PUNCTUAL_UNTIL_S = 1800.0
# Typing a reading takes a moment, so a smaller shift is no slip.
_LEAST_SHIFT_S = 12.0


@dataclass(frozen=True)
class Readings:
    typed_s: Sequence[float]
    values: Sequence[float]
    # Time zero, if it is marked.
    zero_s: float | None
    # Each standard time, with the time at which that reading is overdue. Both count from time zero.
    overdue_s: Mapping[float, float]


def late_readings(readings: Readings) -> Iterator[Slip[Change]]:
    """Yield the slips in when the readings were typed, if time zero is right."""
    if (zero_s := readings.zero_s) is None:
        return
    first = bisect_right(readings.typed_s, zero_s)
    bursts = [run for run in _runs(readings.typed_s, first, zero_s) if len(run) > 1]
    yield from filter(None, (_burst(readings, zero_s, run) for run in bursts))
    yield from () if bursts else _lone_and_late(readings, zero_s, first)


def _runs(typed_s: Sequence[float], first: int, zero_s: float | None) -> list[range]:
    """Return the readings from `first` on, with those that were typed straight after one another together."""
    starts = []
    for index in range(first, len(typed_s)):
        if zero_s is None:
            longest_s = 9.0
        else:
            since_s = typed_s[index - 1] - zero_s
            longest_s = min(max(min(12.0, 0.3 * since_s), 0.1 * since_s), 60.0)
        if index == first or typed_s[index] - typed_s[index - 1] >= longest_s:
            starts.append(index)
    return [range(*ends) for ends in pairwise([*starts, len(typed_s)])]


def wrong_time_zero(readings: Readings, moved_by_hand: bool) -> Slip[Change] | None:
    """Return a slip if the readings fit the standard times better from another time zero.

    Whoever has moved time zero by hand knows that the readings are off their times.
    """
    typed_s, marked_s, standard_s = readings.typed_s, readings.zero_s, list(readings.overdue_s)
    if not typed_s:
        return None
    first_s, runs = typed_s[0], _runs(typed_s, 0, None)
    lone_s = np.array([typed_s[run[0]] for run in runs if len(run) == 1])
    punctual_s = np.array([due_s for due_s in standard_s if due_s <= _PUNCTUAL_UNTIL_S], dtype=float)

    def lags_s(zero_s: float) -> list[float]:
        """Return the lag of each reading that falls on a standard time, if the cylinder was set down then."""
        apart_s = np.subtract.outer(lone_s - zero_s, punctual_s)
        return list(apart_s[np.abs(apart_s - 2) <= np.maximum(5.0, 0.02 * punctual_s)])

    guesses_s = [typed_s[runs[0][-1]] - standard_s[min(len(runs[0]), len(standard_s)) - 1]]
    guesses_s += [at_s - due_s for at_s in lone_s[:4] for due_s in punctual_s if at_s - due_s < first_s - 8]
    zero_s = float(max(guesses_s, key=lambda guess_s: len(lags_s(guess_s))))
    fitting = len(lags_s(zero_s))
    # Nobody types a reading before making it, so the promptest is the best guide.
    zero_s += min(lags_s(zero_s)[:4], default=0.0)
    if marked_s is None:
        call = Phrase("Space forgotten?")
        text = Phrase(
            "Readings have been typed, but there is no time zero. Was the cylinder set down {before} before "
            "the first of them?",
            before=duration_text(first_s - zero_s),
        )
    elif first_s <= marked_s:
        call = Phrase("Space pressed late?")
        text = Phrase(
            "A reading was typed before time zero, so it does not count. Was the cylinder set down "
            "{shift} before Space was pressed?",
            shift=duration_text(marked_s - zero_s),
        )
    else:
        if moved_by_hand or abs(zero_s - marked_s) < _LEAST_SHIFT_S or fitting < len(lags_s(marked_s)) + 2:
            return None
        shift = duration_text(zero_s - marked_s)
        if zero_s < marked_s:
            call = Phrase("Space pressed late?")
            text = Phrase(
                "The readings come {shift} ahead of the standard times. Was the cylinder set down that long "
                "before Space was pressed?",
                shift=shift,
            )
        else:
            call = Phrase("Space pressed early?")
            text = Phrase(
                "The readings come {shift} behind the standard times. Was the cylinder set down that long "
                "after Space was pressed?",
                shift=shift,
            )
    proposal = Proposal(Phrase("Put time zero there"), SetDownAt(zero_s))
    return slip("time zero", first_s, call, text, GRADING, proposal)


def _burst(readings: Readings, zero_s: float, run: range) -> Slip[Change] | None:
    typed_s, count = readings.typed_s, len(run)
    last_s = max([zero_s, *typed_s[: run[0]]]) - zero_s
    free_s = [due_s for due_s in readings.overdue_s if last_s < 0.85 * due_s < typed_s[run[-1]] - zero_s]
    time = duration_text(typed_s[run[0]])
    if len(free_s) >= count:
        text = Phrase(
            "{count} readings were typed one after another at {time}, and are timed so. Were they made "
            "earlier, at the standard times?",
            count=count,
            time=time,
        )
        choices = dict.fromkeys((tuple(free_s[-count:]), tuple(free_s[:count])))
        proposals = tuple(_at_standard_times(zero_s, run[0], times_s) for times_s in choices)
        return slip("typed late", typed_s[run[0]], Phrase("Readings typed late?"), text, GRADING, *proposals)
    if all(readings.values[index] == readings.values[run[0]] for index in run):
        return None
    text = Phrase(
        "{count} different readings were typed one after another at {time}, more than were due. Was one "
        "typed again, to put it right?",
        count=count,
        time=time,
    )
    proposal = Proposal(Phrase("Keep only the last of them"), KeepLast(run))
    return slip("typed again", typed_s[run[0]], Phrase("Reading typed again?"), text, GRADING, proposal)


def _lone_and_late(readings: Readings, zero_s: float, first: int) -> Iterator[Slip[Change]]:
    """Yield the readings that were only typed late. One that was made late lies on the curve where it is."""
    for index in range(first + 1, len(readings.typed_s) - 1):
        before_s, since_s, after_s = (at_s - zero_s for at_s in readings.typed_s[index - 1 : index + 2])
        due_s = max((due_s for due_s in readings.overdue_s if due_s <= since_s), default=np.inf)
        if since_s <= readings.overdue_s.get(due_s, np.inf) or before_s > 0.85 * due_s:
            continue
        ends = [readings.values[index - 1], readings.values[index + 1]]
        on_curve = np.interp(np.log([since_s, due_s]), np.log([before_s, after_s]), ends)
        as_typed, as_due = np.abs(on_curve - readings.values[index])
        if as_typed > 0.06 * abs(ends[0] - ends[1]) and as_due < as_typed / 3:
            text = Phrase(
                "The reading for {due:g} min was typed {late} late, but fits the curve at its due time. "
                "Was it made then?",
                due=due_s / 60,
                late=duration_text(since_s - due_s),
            )
            proposals = (_at_standard_times(zero_s, index, [due_s]),)
            yield slip(
                "typed late",
                readings.typed_s[index],
                Phrase("Reading typed late?"),
                text,
                GRADING,
                *proposals,
            )


def _at_standard_times(zero_s: float, first: int, times_s: Sequence[float]) -> Proposal[Change]:
    label = Phrase("Made at {times} after time zero", times=", ".join(map(duration_text, times_s)))
    return Proposal(label, MadeAt(first, tuple(zero_s + time_s for time_s in times_s)))
