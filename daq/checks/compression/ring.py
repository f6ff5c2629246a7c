"""Finds the slips in readings made by eye: a wrong first one, a wild one, a step missed or counted twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.hand_readings import is_zero_off_curve, missed_steps, steps_unlisted, wild_readings
from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.checks.compression.dial import knocks, wrong_dial
from daq.checks.compression.jumps import steady_dial
from daq.checks.compression.marks import (
    EARLY_CONTACT,
    WRONG_ZERO,
    BeganEarlier,
    Change,
    CountedTwice,
    CountFrom,
    LeaveOut,
    LoadFromOwnZero,
    Marks,
    Retype,
    Setup,
    StepsMissed,
)
from daq.checks.series import TimeSeries
from daq.checks.slip import Proposal, Slip, slip
from daq.core.times import duration_text

WILD_READING = "wild reading"


@dataclass(frozen=True)
class Readings:
    """The loads, each with its time, the deformation that it is listed at, and the value that was typed."""

    load: TimeSeries
    listed_mm: Floats
    typed: Floats
    # The deformation between readings, if one was set.
    step_mm: float | None = None
    skips_s: Sequence[float] = ()
    # If not, the times only put the readings in order.
    is_timed: bool = True


def ring_slips(
    setup: Setup, marks: Marks, readings: Readings, dial: TimeSeries | None, own_zero_N: float
) -> Iterator[Slip[Change]]:
    """Yield the slips of a live test whose ring is read by eye.

    `dial` is None if that is read by eye too. `own_zero_N` is the load when the ring shows 0.
    """
    if len(readings.load) < 3:
        return
    time_s, travel_mm = readings.load.time_s, _travel_mm(readings, dial)
    load_N = readings.load.values - readings.load.values[0]
    first_is_zero = not marks.zero and readings.listed_mm[0] == 0
    if first_is_zero and (wrong := zero_off_curve(readings, travel_mm)):
        yield wrong
        # What the readings rose by is still known, if not what from.
        load_N = np.append(0.0, load_N[1:] - 2 * load_N[1] + load_N[2])
    if load_N.max() > 3 * setup.least_N:
        if dial is not None:
            from_s = min(time_s[0] if marks.contact_s is None else marks.contact_s, time_s[0])
            yield from knocks(setup, dial, TimeSeries(time_s, load_N), from_s, time_s[-1])
            yield from wrong_dial(setup, dial, from_s, time_s[load_N.argmax()])
        # Against the first few loads, a hair off zero looks like much.
        if len(time_s) >= 8 or setup.ended:
            first_N = readings.load.values[0] - own_zero_N
            # More than all the load that followed is a dial that was never set to zero.
            may_be_load = first_is_zero and not setup.in_cell and first_N < np.ptp(readings.load.values)
            if may_be_load and is_under_load(setup, readings.load.values - own_zero_N):
                yield _begun_under_load(readings, first_N)
            else:
                yield from early_contact(setup, readings, travel_mm)
    yield from reading_slips(setup, readings, travel_mm, load_N, by_steps=dial is None)


def _travel_mm(readings: Readings, dial: TimeSeries | None) -> Floats:
    """Return the travel at each reading by the logged dial, unless that is at fault or began too late."""
    time_s = readings.load.time_s
    if dial is None or not len(dial) or dial.time_s[0] > time_s[1]:
        return readings.listed_mm
    travel_mm = np.interp(time_s, dial.time_s, steady_dial(dial).values)
    moved_mm: Floats = np.abs(travel_mm - travel_mm[0])
    return moved_mm if moved_mm.max() > (readings.step_mm or 0.0) else readings.listed_mm


def is_sudden(typed: Floats) -> bool:
    """Return whether the ring's last step is so much more than any before that it should be read again."""
    steps = np.abs(np.diff(typed))
    return bool(len(steps) >= 3 and steps[-1] > 3 * steps[:-1].max() > 0)


def zero_off_curve(readings: Readings, travel_mm: Floats) -> Slip[Change] | None:
    """Return a slip if the first reading, which is taken as the zero, cannot be on the curve."""
    if not is_zero_off_curve(travel_mm, readings.load.values - readings.load.values[0]):
        return None
    value, second, third = (f"{each:g}" for each in readings.typed[:3])
    text = Phrase(
        "The ring's first reading, {value}, is taken as its zero, but {second} and {third} do not lead back "
        "to it. Is that what the ring showed just before contact?",
        value=value,
        second=second,
        third=third,
    )
    proposal, at_s = Proposal(Phrase("Correct the reading"), Retype(0)), readings.load.time_s[0]
    return slip("wrong zero", at_s, Phrase("First reading wrong?"), text, groups.BY_LOAD, proposal)


def is_under_load(setup: Setup, load_N: Floats) -> bool:
    """Return whether the first load, which was read at no travel, is too much to be none."""
    least_N = max(WRONG_ZERO * setup.leniency * np.ptp(load_N), setup.least_N / 3)
    return bool(load_N[0] > max(least_N, 0.2 * (load_N[1] - load_N[0])))


def _begun_under_load(readings: Readings, first_N: float) -> Slip[Change]:
    time_s, step_mm = readings.load.time_s, readings.step_mm or 1.0
    text = Phrase(
        "The ring's first reading, {value}, is taken as its zero. Was the specimen already under load by "
        "then?",
        value=f"{readings.typed[0]:g}",
    )
    proposals: list[Proposal[Change]] = [
        Proposal(Phrase("Count the load from the ring's own zero"), LoadFromOwnZero())
    ]
    stiffness_N_mm = np.diff(readings.load.values[:3]).mean() / max(
        np.diff(readings.listed_mm[:3]).mean(), step_mm
    )
    if stiffness_N_mm > 0 and (steps := round(first_N / stiffness_N_mm / step_mm)) > 0:
        at_s = float(max(time_s[0] - steps * (time_s[2] - time_s[0]) / 2, 0.0))
        label = Phrase("It was made at {at:g} mm, and the ring began at 0", at=round(steps * step_mm, 9))
        proposals.insert(0, Proposal(label, BeganEarlier(steps * step_mm, at_s)))
    return slip(
        "begun under load", time_s[0], Phrase("First reading missed?"), text, groups.BY_DIAL, *proposals
    )


def early_contact(setup: Setup, readings: Readings, travel_mm: Floats) -> Iterator[Slip[Change]]:
    """Yield a slip if the platen moved some way before the load rose."""
    load_N = readings.load.values
    idle = int((load_N - load_N[0] > max(0.005 * np.ptp(load_N), setup.least_N / 4)).argmax()) - 1
    if idle > 0 and travel_mm[idle] - travel_mm[0] > EARLY_CONTACT * setup.leniency * setup.height_mm:
        text = Phrase(
            "The load did not rise until {at:g} mm. Did the platen meet the specimen only then?",
            at=round(float(readings.listed_mm[idle]), 3),
        )
        proposal = Proposal(Phrase("Count the deformation from there"), CountFrom(idle))
        call = Phrase("Contact marked early?")
        yield slip("wrong contact", readings.load.time_s[idle], call, text, groups.BY_DIAL, proposal)


def reading_slips(
    setup: Setup, readings: Readings, travel_mm: Floats, load_N: Floats, by_steps: bool
) -> Iterator[Slip[Change]]:
    """Yield the wild readings, and with `by_steps` those that are listed at the wrong step."""
    wild = wild_readings(travel_mm, load_N, setup.ended)
    out_of_step = list(_out_of_step(readings, wild)) if by_steps else []
    yield from out_of_step
    for index in wild:
        # A step that was missed makes the next reading look high.
        if all(each.at_s != readings.load.time_s[index] for each in out_of_step):
            yield _wild(readings, index)


def _wild(readings: Readings, index: int) -> Slip[Change]:
    before, value, *after = (f"{each:g}" for each in readings.typed[index - 1 : index + 2])
    values = {"value": value, "at": round(float(readings.listed_mm[index]), 3), "before": before}
    if after:
        text = Phrase(
            "At {at:g} mm the reading is {value}, far from the curve through {before} and {after} on either "
            "side. Was it mistyped?",
            after=after[0],
            **values,
        )
    else:
        text = Phrase(
            "At {at:g} mm the reading is {value}, far above the curve up to {before}. Was it mistyped?",
            **values,
        )
    proposals: tuple[Proposal[Change], ...] = (
        Proposal(Phrase("Correct the reading"), Retype(index)),
        Proposal(Phrase("Leave it out"), LeaveOut(index)),
    )
    return slip(
        WILD_READING, readings.load.time_s[index], Phrase("Ring mistyped?"), text, groups.BY_LOAD, *proposals
    )


def _out_of_step(readings: Readings, wild: list[int]) -> Iterator[Slip[Change]]:
    listed_mm, step_mm = readings.listed_mm, readings.step_mm
    time_s = readings.load.time_s if readings.is_timed else np.full(len(listed_mm), np.nan)
    extra = steps_unlisted(listed_mm, time_s, step_mm)
    # A wild load would look like a missed step, where only the loads can show one.
    kept = np.setdiff1d(np.arange(len(time_s)), wild if extra is None else []).astype(np.intp)
    for index in kept[missed_steps(listed_mm[kept], readings.load.values[kept], time_s[kept], step_mm)]:
        yield _missed(readings, int(index), None if extra is None else round(extra[index - 1]))
    if extra is None:
        return
    seconds = np.diff(time_s)
    for index in range(1, len(time_s)):
        skips_s = [at_s for at_s in readings.skips_s if time_s[index - 1] <= at_s <= time_s[index]]
        at_once = seconds[index - 1] < 0.2 * np.median(seconds[max(index - 5, 0) : index + 4])
        too_soon = extra[index - 1] < 0
        if too_soon and skips_s:
            yield _counted_twice(readings, index, skips_s[-1])
        elif readings.typed[index] == readings.typed[index - 1] and (too_soon or at_once):
            yield _counted_twice(readings, index, None)


def _step_mm(readings: Readings, index: int) -> float:
    return round(readings.step_mm or float(readings.listed_mm[index] - readings.listed_mm[index - 1]), 9)


def _missed(readings: Readings, index: int, timed_count: int | None) -> Slip[Change]:
    time_s, step_mm, count = readings.load.time_s, _step_mm(readings, index), timed_count or 1
    at_mm = round(float(readings.listed_mm[index]), 3)
    if timed_count:
        text = Phrase(
            "The reading at {at:g} mm came {late} after the one before, which is the time of {count} steps. "
            "Was a step missed, or did the drive only stop?",
            at=at_mm,
            late=duration_text(time_s[index] - time_s[index - 1]),
            count=count + round((at_mm - readings.listed_mm[index - 1]) / step_mm),
        )
    else:
        text = Phrase(
            "At {at:g} mm the load has risen by as much as in two steps. Was a step missed?", at=at_mm
        )
    by_mm = round(count * step_mm, 9)
    proposal = Proposal(
        Phrase("Move it and the later ones by {step:+g} mm", step=by_mm), StepsMissed(index, count, by_mm)
    )
    return slip("step missed", time_s[index], Phrase("Step missed?"), text, groups.BY_DIAL, proposal)


def _counted_twice(readings: Readings, index: int, skip_s: float | None) -> Slip[Change]:
    at_s, step_mm = readings.load.time_s[index] if skip_s is None else skip_s, _step_mm(readings, index)
    if skip_s is None:
        text = Phrase(
            "At {time} the ring's {value} came again, too soon for the next step. Was it typed twice?",
            time=duration_text(at_s),
            value=f"{readings.typed[index]:g}",
        )
    else:
        text = Phrase(
            "A step was skipped at {time}, but the next reading came too soon for that. Was it skipped by "
            "mistake?",
            time=duration_text(at_s),
        )
    label = Phrase("Remove it, and move the later ones by {step:+g} mm", step=-step_mm)
    proposal = Proposal(label, CountedTwice(index, step_mm, skip_s))
    return slip("step twice", at_s, Phrase("Step counted twice?"), text, groups.BY_DIAL, proposal)
