"""Finds what is wrong with an increment's readings themselves: their times, strays and jumps."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.oedometer.screening import Knock
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer import groups
from daq.checks.oedometer.marks import REACTION_S
from daq.checks.oedometer.stages import Stage, about, listed, numbers
from daq.core.finding import Finding, Place, Remedy, Results, asked

TAKE_OUT = Remedy("take the jump out", Phrase("The dial was moved: take the jump out"))
# A logger is seldom started further ahead of the load than this.
_LONGEST_LEAD_S = 600
# Until this time, a reading whose time was cut to the minute may well seem off the curve.
_MINUTES_MATTER_MIN = 10
# Until this time, the weight is still landing.
_LANDING_MIN = 0.05
# A jump is asked about if it is over this share of its increment, and over this strain.
_LARGE_SHARE, _LARGE_STRAIN = 0.15, 0.002
# A jump of this strain changes the later drainage paths enough to spoil their cv.
_SHIFTS_CV = 0.025


@dataclass(frozen=True)
class Jump:
    """A lasting shift of the dial, in the unit of the movement. `row` is the first that it has shifted."""

    stage: Stage
    row: int
    after_min: float
    shift: float


def doubt_readings(stages: Sequence[Stage], height: float, is_from_log: bool) -> list[Finding]:
    """`height` is roughly the specimen's, in the unit of the movement."""
    return [
        *_moved_zeros(stages, REACTION_S if is_from_log else 1.0),
        *_slow_starts(stages),
        *_shared_times(stages),
        *_strays(stages),
        *_doubt_jumps(stages, math.inf if is_from_log else height),
    ]


def jumps(stages: Sequence[Stage]) -> list[Jump]:
    found = []
    for stage in stages:
        readings = stage.readings
        if readings.stepped:
            found.append(Jump(stage, int(readings.rows[0]), 0.0, readings.stepped))
        knocks = [knock for knock in stage.consolidation.knocks if knock.after_min > _explained_min(stage)]
        # Between readings far apart, the fit may share one large jump among the intervals beside it.
        while knocks:
            largest = max(knocks, key=lambda knock: abs(knock.shift))
            parts = [each for each in knocks if each is largest or _is_part_of(each, largest)]
            shift = sum(each.shift for each in parts)
            found.append(_placed(stage, largest, shift))
            knocks = [each for each in knocks if each not in parts]
    return sorted(found, key=lambda jump: jump.row)


def _placed(stage: Stage, knock: Knock, shift: float) -> Jump:
    """Return the jump at the largest step within the knock, which may span readings that were set aside."""
    time_min, steps = stage.readings.time_min, np.diff(stage.readings.movement) * np.sign(shift)
    within = (time_min[:-1] >= knock.after_min) & (time_min[1:] <= knock.before_min)
    before = int(np.where(within, steps, -np.inf).argmax())
    return Jump(stage, int(stage.readings.rows[before + 1]), float(time_min[before]), shift)


def _is_part_of(knock: Knock, largest: Knock) -> bool:
    is_near = knock.before_min >= largest.after_min / 2.1 and knock.after_min <= 2.1 * largest.before_min
    return is_near and abs(knock.shift) < abs(largest.shift) / 2


def _doubt_jumps(stages: Sequence[Stage], height: float) -> Iterator[Finding]:
    """A large jump in a sheet is a question. A log's large jumps have been asked about already."""
    small = []
    for jump in jumps(stages):
        stage = jump.stage
        if abs(jump.shift) > max(
            _LARGE_SHARE * abs(stage.end - stage.start - jump.shift), _LARGE_STRAIN * height
        ):
            yield _ask_about(jump, abs(jump.shift) > _SHIFTS_CV * height)
        else:
            small.append(jump)
    if small:
        places = [
            Phrase(
                "after {time:.4g} min in increment {number}",
                time=each.after_min,
                number=each.stage.readings.number,
            )
            for each in small
        ]
        text = Phrase(
            "The dial jumped, as if knocked or re-zeroed ({places}). The jump is taken out for cv, but stays "
            "in the void ratios, mv, Cc and pc. If the specimen did not move, correct the later readings.",
            places=listed(places),
        )
        yield about("jump", text, [each.stage for each in small], "heights", "mv", "cv", "creep")


def _ask_about(jump: Jump, shifts_cv: bool) -> Finding:
    number = jump.stage.readings.number
    if jump.after_min:
        text = Phrase(
            "The dial jumped, as if knocked or re-zeroed (after {time:.4g} min in increment {number}, at row "
            "{row}). Did someone touch the dial?",
            time=jump.after_min,
            number=number,
            row=jump.row + 1,
        )
    else:
        text = Phrase(
            "Increment {number} starts far from where the one before it ended. Was the dial re-seated?",
            number=number,
        )
    place, spoils = Place(row=jump.row, name="time"), groups.by_a_jump(number - 1)
    spoils += (Results("cv", number),) if shifts_cv else ()
    return asked("movement", place, Phrase("Dial re-zeroed or knocked?"), text, spoils, [TAKE_OUT])


def _moved_zeros(stages: Sequence[Stage], least_s: float) -> Iterator[Finding]:
    """Report the time zeros that were found, and not chosen."""

    def places(some: Sequence[Stage]) -> Phrase:
        return listed(
            [
                Phrase(
                    "{seconds:.0f} s in increment {number}",
                    seconds=each.consolidation.timing.shift_s or each.unheeded_shift_s,
                    number=each.readings.number,
                )
                for each in some
            ]
        )

    late: dict[bool, list[Stage]] = defaultdict(list)
    for stage in stages:
        timing = stage.consolidation.timing
        if timing.shift_s >= least_s and not timing.chosen:
            late[timing.shift_s > _LONGEST_LEAD_S].append(stage)
    if late[False]:
        text: Phrase = Remark(
            "The readings began before the load went on, so time is counted from when the dial set off "
            "({places}). The time zero can be moved in review.",
            places=places(late[False]),
        )
        yield about("late start", text, late[False], "cv")
    if late[True]:
        text = Phrase(
            "The dial stood still for long and then set off ({places}), so time is counted from then. "
            "Check that it was this load that went on, and not the next load or the water.",
            places=places(late[True]),
        )
        yield about("late start", text, late[True], "cv", "mv")
    if unheeded := [stage for stage in stages if stage.unheeded_shift_s]:
        text = Phrase(
            "The dial set off later than the load was marked ({places}), so cv may be too low. If the load "
            "went on later, correct its time zero (z).",
            places=places(unheeded),
        )
        yield about("late start", text, unheeded, "cv")


def _slow_starts(stages: Sequence[Stage]) -> Iterator[Finding]:
    if stepwise := [stage for stage in stages if stage.consolidation.loading_min]:
        text: Phrase = Remark(
            "Increment {numbers}: the first seconds are left out, since the load was still going on.",
            numbers=numbers(stepwise),
        )
        yield about("loading", text, stepwise, "cv")
    if stuck := [
        each for each in stages if each.consolidation.timing.stuck_until_min and each.choices.repair
    ]:
        text = Phrase(
            "Increment {numbers}: the dial seems to have stuck at first, and those readings were set aside. "
            "Check that it runs freely. If the load was late instead, set the time zero in review.",
            numbers=numbers(stuck),
        )
        yield about("sticking", text, stuck, "cv")
    if sticking := [each for each in stages if (shape := each.consolidation.shape) and shape.stalled_min]:
        text = Phrase(
            "Increment {numbers}: the dial stuck for a time and then caught up. The readings while it stuck "
            "were set aside. Check that it runs freely.",
            numbers=numbers(sticking),
        )
        yield about("sticking", text, sticking, "cv", "creep", "mv")


def _shared_times(stages: Sequence[Stage]) -> Iterator[Finding]:
    if shared := [stage for stage in stages if stage.consolidation.timing.shared]:
        text = Phrase(
            "Increment {numbers}: several readings have the same time, as if cut to the whole minute. "
            "The range of cv allows for it, and a quick increment has no cv. Give the times to the second.",
            numbers=numbers(shared),
        )
        yield about("shared times", text, shared, "cv")


def _explained_min(stage: Stage) -> float:
    """Return the time until which another cause accounts for readings that are off the curve."""
    found = stage.consolidation
    shared_min = _MINUTES_MATTER_MIN * found.timing.shared
    return max(_LANDING_MIN, found.loading_min, found.timing.stuck_until_min, shared_min)


def _strays(stages: Sequence[Stage]) -> Iterator[Finding]:
    """A reading that lies partway across a knock is the knock's."""
    strays = [
        (stage, time_min)
        for stage in stages
        for time_min in stage.consolidation.strays.time_min.tolist()
        if time_min > _explained_min(stage)
        and not (stage.consolidation.shape and stage.consolidation.shape.ends_a_stall(time_min))
        and not any(knock.after_min < time_min < knock.before_min for knock in stage.consolidation.knocks)
    ]
    if strays:
        places = [
            Phrase("{time:.4g} min in increment {number}", time=time, number=stage.readings.number)
            for stage, time in strays
        ]
        text = Phrase(
            "Readings that stray from the curve were set aside ({places}). Check them.", places=listed(places)
        )
        yield about("stray reading", text, [stage for stage, _ in strays], "cv", "creep", "mv")
