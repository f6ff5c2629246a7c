"""Questions about when a hydrometer was read. People read it at the standard times, so those are the clue."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from analysis.phrase import Phrase
from daq.checks.sedimentation.groups import GRADING
from daq.core.events import Edited, HandRead
from daq.core.times import duration_text
from daq.procedures.hydrometer.cylinder import Cylinder
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import changing, removing
from daq.procedures.timetables import STANDARD_TIMES_S, late_s

# Later readings are not made to the second.
_PUNCTUAL_S = np.array([time_s for time_s in STANDARD_TIMES_S if time_s <= 1800], dtype=float)
_SLACK_S = np.maximum(5.0, 0.02 * _PUNCTUAL_S)
# Typing a reading takes a moment, so a smaller shift is no slip.
_LEAST_SHIFT_S = 12.0


def time_questions(test: Cylinder) -> Iterator[Question]:
    readings = test.counted("reading")
    if readings and (question := _time_zero(test, readings)):
        # Whether a reading is late depends on the answer.
        yield question
        if not any(map(question.is_dismissed_by, test.of(Edited))):
            return
    if test.mixed:
        readings = [reading for reading in readings if reading.at_s > test.stage_start_s()]
        bursts = [run for run in _runs(readings, test.stage_start_s()) if len(run) > 1]
        yield from filter(None, (_burst(test, readings, run) for run in bursts))
        yield from () if bursts else _lone_and_late(test, readings)


def _runs(readings: Sequence[HandRead], zero_s: float | None) -> list[list[HandRead]]:
    """Readings that were typed straight after one another go together."""
    runs = [[reading] for reading in readings[:1]]
    for before, reading in pairwise(readings):
        gap_s = reading.at_s - before.at_s
        if zero_s is None:
            longest_s = 9.0
        else:
            since_s = before.at_s - zero_s
            longest_s = min(max(min(12.0, 0.3 * since_s), 0.1 * since_s), 60.0)
        if gap_s >= longest_s:
            runs.append([])
        runs[-1].append(reading)
    return runs


def _time_zero(test: Cylinder, readings: Sequence[HandRead]) -> Question | None:
    first_s, marked_s, runs = readings[0].at_s, test.stage_start_s(), _runs(readings, None)
    lone_s = np.array([run[0].at_s for run in runs if len(run) == 1])

    def lags_s(zero_s: float) -> list[float]:
        """Of the readings that fall on a standard time, if the cylinder was set down then."""
        apart_s = np.subtract.outer(lone_s - zero_s, _PUNCTUAL_S)
        return list(apart_s[np.abs(apart_s - 2) <= _SLACK_S])

    guesses_s = [runs[0][-1].at_s - STANDARD_TIMES_S[min(len(runs[0]), len(STANDARD_TIMES_S)) - 1]]
    guesses_s += [at_s - due_s for at_s in lone_s[:4] for due_s in _PUNCTUAL_S if at_s - due_s < first_s - 8]
    zero_s = float(max(guesses_s, key=lambda guess_s: len(lags_s(guess_s))))
    fitting = len(lags_s(zero_s))
    # Nobody types a reading before making it, so the promptest is the best guide.
    zero_s += min(lags_s(zero_s)[:4], default=0.0)
    if not test.mixed:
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
        # Whoever has moved it by hand knows that the readings are off their times.
        own_edits = [edit for step in test.of(Edited) if not step.answers for edit in step.edits]
        by_hand = any(edit.event == test.mixed.key for edit in own_edits)
        if by_hand or abs(zero_s - marked_s) < _LEAST_SHIFT_S or fitting < len(lags_s(marked_s)) + 2:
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
    mend = Mend(Phrase("Put time zero there"), (test.set_down_at(zero_s),))
    return ask("time zero", first_s, call, text, (mend,), GRADING)


def _burst(test: Cylinder, readings: Sequence[HandRead], run: Sequence[HandRead]) -> Question | None:
    zero_s, count = test.stage_start_s(), len(run)
    last_s = max((each.at_s for each in readings if each.at_s < run[0].at_s), default=zero_s) - zero_s
    free_s = [due_s for due_s in STANDARD_TIMES_S if last_s < 0.85 * due_s < run[-1].at_s - zero_s]
    time = duration_text(run[0].at_s)
    if len(free_s) >= count:
        text = Phrase(
            "{count} readings were typed one after another at {time}, and are timed so. Were they made "
            "earlier, at the standard times?",
            count=count,
            time=time,
        )
        choices = dict.fromkeys((tuple(free_s[-count:]), tuple(free_s[:count])))
        mends = tuple(_at_standard_times(zero_s, run, times_s) for times_s in choices)
        return ask("typed late", run[0].at_s, Phrase("Readings typed late?"), text, mends, GRADING)
    if all(each.typed == run[0].typed for each in run):
        return None
    text = Phrase(
        "{count} different readings were typed one after another at {time}, more than were due. Was one "
        "typed again, to put it right?",
        count=count,
        time=time,
    )
    edits = (*map(removing, run[:-1]), changing(run[-1], at_s=run[0].at_s))
    mend = Mend(Phrase("Keep only the last of them"), edits)
    return ask("typed again", run[0].at_s, Phrase("Reading typed again?"), text, (mend,), GRADING)


def _lone_and_late(test: Cylinder, readings: Sequence[HandRead]) -> Iterator[Question]:
    """One that was made late lies on the curve where it is. One that was only typed late does not."""
    zero_s = test.stage_start_s()
    for before, reading, after in zip(readings, readings[1:], readings[2:], strict=False):
        since_s = reading.at_s - zero_s
        due_s = max((due_s for due_s in STANDARD_TIMES_S if due_s <= since_s), default=np.inf)
        if since_s <= late_s(due_s) or before.at_s - zero_s > 0.85 * due_s:
            continue
        ends = [test.typed_value(before), test.typed_value(after)]
        on_curve = np.interp(
            np.log([since_s, due_s]), np.log([before.at_s - zero_s, after.at_s - zero_s]), ends
        )
        as_typed, as_due = np.abs(on_curve - test.typed_value(reading))
        if as_typed > 0.06 * abs(ends[0] - ends[1]) and as_due < as_typed / 3:
            text = Phrase(
                "The reading for {due:g} min was typed {late} late, but fits the curve at its due time. "
                "Was it made then?",
                due=due_s / 60,
                late=duration_text(since_s - due_s),
            )
            mends = (_at_standard_times(zero_s, [reading], [due_s]),)
            yield ask("typed late", reading.at_s, Phrase("Reading typed late?"), text, mends, GRADING)


def _at_standard_times(zero_s: float, run: Sequence[HandRead], times_s: Sequence[float]) -> Mend:
    edits = tuple(
        changing(reading, at_s=float(np.clip(zero_s + time_s, 0.0, reading.at_s)))
        for reading, time_s in zip(run, times_s, strict=True)
    )
    return Mend(
        Phrase("Made at {times} after time zero", times=", ".join(map(duration_text, times_s))), edits
    )
