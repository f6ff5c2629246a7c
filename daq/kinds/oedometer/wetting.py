"""What flooding did: the wetting strain, the swelling pressure, and the curve that is left without them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.oedometer.wetting import HELD_WITHIN, SAME_HEIGHT, is_at_rest, jump, swelling_pressure_kPa
from analysis.phrase import Phrase, Remark
from daq.checks.oedometer import groups
from daq.checks.oedometer.stages import Increment
from daq.core.finding import Finding, Place, Results, asked
from daq.kinds.oedometer.declaration import WET
from daq.kinds.oedometer.flooding import FLOODED, Flooding

# At constant volume, the last weight should stand for this share of the time that the swelling took.
_QUIET_SHARE = 0.2


@dataclass(frozen=True)
class Wetting:
    """A flooding between the load steps. `start` and `end` are movements; `height` is that at `start`."""

    flooding: Flooding
    start: float
    end: float
    height: float
    complete: bool

    @property
    def strain(self) -> float:
        return (self.end - self.start) / self.height

    @property
    def end_kPa(self) -> float:
        return self.flooding.runs[-1].stress_kPa

    @property
    def held(self) -> bool:
        """Whether weights were added to keep the height."""
        return self.end_kPa > self.flooding.stress_kPa

    @property
    def clocks_min(self) -> Floats:
        """When each run began, from the flooding, and when the last ended."""
        return np.cumsum([0.0, *(run.time_min[-1] for run in self.flooding.runs)])


@dataclass(frozen=True)
class Path:
    """The ends of the complete load steps and of the floodings, in order, as they were measured.

    `wet` marks those from the first flooding on. `level` is the movement without the wetting: one branch
    is moved by `shift` to meet the other. The compression curve is drawn through those `on_curve`.
    """

    stress_kPa: Floats
    movement: Floats
    wet: Mask
    level: Floats
    on_curve: Mask
    shift: float


def trace_path(increments: Sequence[Increment], ends: Floats, wettings: Sequence[Wetting]) -> Path:
    """The curve keeps the place of the branch that has its last loads, so that its lines lie on readings."""
    points = [
        ((index, 1), each.stress_kPa, float(ends[index]), 0.0, True, each.wetted)
        for index, each in enumerate(increments)
    ]
    for each in wettings:
        if each.complete and not math.isnan(each.end_kPa):
            points.append(
                (
                    (each.flooding.after, 0),
                    each.end_kPa,
                    each.end,
                    each.end - each.start,
                    each.held,
                    each.held,
                )
            )
    stress_kPa, movement, moved, own, breaks = (
        np.array([point[1:] for point in sorted(points)]).reshape(-1, 5).T
    )
    on_curve, taken_out = own > 0, np.cumsum(moved)
    if breaks.any():
        # No curve can be drawn across a step that mixes load and water, nor along a height that was held.
        first, last = np.flatnonzero(breaks)[[0, -1]]
        places = np.arange(len(points))
        rising = np.append(False, np.diff(stress_kPa) > 0)
        on_curve &= places >= last if rising[last + 1 :].any() or first < 2 else places < first
    shift = float(taken_out[stress_kPa.argmax()]) if len(points) else 0.0
    flooded = [index for index, point in enumerate(sorted(points)) if point[0][1] == 0]
    wet = np.arange(len(points)) >= min(flooded, default=len(points))
    return Path(stress_kPa, movement, wet, movement - taken_out + shift, on_curve, shift)


def swelling_pressure(wetting: Wetting, path: Path) -> float:
    """In kPa: the stress that held the height, else that which regained it. NaN if it did not swell."""
    if not wetting.complete:
        return math.nan
    runs = wetting.flooding.runs
    if wetting.held and wetting.strain >= -SAME_HEIGHT:
        if wetting.strain <= SAME_HEIGHT:
            return wetting.end_kPa
        stress_kPa, movement = np.transpose([(run.stress_kPa, run.movement[-1]) for run in runs[-2:]])
    elif wetting.strain < -SAME_HEIGHT:
        since = np.logical_or.accumulate(path.wet & (path.movement == wetting.end))
        stress_kPa, movement = path.stress_kPa[since], path.movement[since]
    else:
        return math.nan
    return swelling_pressure_kPa(stress_kPa, movement - wetting.start)


def ask_about(wetting: Wetting) -> Finding:
    """Return the question on a movement that looks like a wetting, but was not marked as one."""
    flooding = wetting.flooding
    row = int(flooding.runs[0].rows[0])
    text = Phrase(
        "Under {stress:.4g} kPa the specimen moved by a further {strain:.1f} % from row {row}, as it would "
        "on wetting or under a new load. Was the cell flooded then? If a load went on, give its rows their "
        "stress.",
        stress=flooding.stress_kPa,
        strain=100 * abs(wetting.strain),
        row=row + 1,
    )
    # After a load that was not written down, every later stress may be one step out.
    spoils = *groups.CURVE, groups.WETTING, Results("mv", flooding.after)
    return asked(
        "movement", Place(row=row, name="state"), Phrase("Unmarked flooding?"), text, spoils, [FLOODED]
    )


def doubt_wetting(wetting: Wetting, increments: Sequence[Increment], pressure_kPa: float) -> Iterator[Phrase]:
    flooding = wetting.flooding
    first = flooding.runs[0]
    row = int(first.rows[0])
    if first.time_min[0] == 0 and abs(first.movement[0] - wetting.start) > HELD_WITHIN * wetting.height:
        yield Phrase(
            "The dial at the moment of flooding is far from the reading before it, and the difference counts "
            "as wetting strain. If the dial was set to zero, correct the later readings."
        ).at(row, "time")
    elif len(first.rows) > 3 and (index := jump(first.time_min, first.strain(wetting.height))):
        yield Phrase(
            "The dial jumped {time:.4g} min after the flooding, as if knocked, re-zeroed or misread. That "
            "counts in the wetting strain. If the specimen did not move, correct the readings.",
            time=first.time_min[index],
        ).at(int(first.rows[index]), "time")
    dry = increments[flooding.after - 1] if flooding.after else None
    if dry and _was_moving(dry, wetting.height) and wetting.strain > SAME_HEIGHT:
        yield Phrase(
            "The specimen was still settling when it was flooded, so the wetting strain includes some of "
            "that, and mv of increment {number} lacks it. Let it come to rest first.",
            number=dry.number,
        )
    elif dry and _was_moving(dry, wetting.height) and wetting.strain < -SAME_HEIGHT:
        yield Phrase(
            "The specimen was still settling when it was flooded, and that hides some of its swelling, so "
            "the swell and the swelling pressure are too small. To measure them, let it come to rest first."
        )
    if not wetting.complete:
        return
    if wetting.held:
        yield from _doubt_hold(wetting)
    elif _was_moving(first, wetting.height):
        yield Phrase(
            "The specimen was still moving when the wetting ended, so its strain is too small and the rest "
            "counts in the next increment. Leave it flooded for longer."
        )
    if wetting.strain < -SAME_HEIGHT and math.isnan(pressure_kPa):
        yield Remark(
            "There is no swelling pressure: no two loads lie either side of the height before flooding."
        )


def _was_moving(run: Increment, height: float) -> bool:
    return int((run.time_min > 0).sum()) > 3 and not is_at_rest(run.time_min, run.strain(height))


def _doubt_hold(wetting: Wetting) -> Iterator[Phrase]:
    runs, clocks_min = wetting.flooding.runs, wetting.clocks_min
    rose = max(wetting.start - float(np.median(run.movement[-3:])) for run in runs) / wetting.height
    if rose > HELD_WITHIN:
        yield Phrase(
            "The specimen was let swell by {strain:.1f} % at constant volume, so the swelling pressure may "
            "be too high. Add the weights sooner.",
            strain=100 * rose,
        )
    if len(runs[-1].rows) > 1 and clocks_min[-1] - clocks_min[-2] < _QUIET_SHARE * clocks_min[-2]:
        yield Phrase(
            "The last weight held the height for only {minutes:.0f} min, so the swelling pressure may be too "
            "low. Wait until the dial stays still.",
            minutes=clocks_min[-1] - clocks_min[-2],
        )


def doubt_wetted(increments: Sequence[Increment]) -> Iterator[Phrase]:
    """For the load steps that water moved too."""
    unmarked = [each for each in increments if each.swelled and each.state != WET]
    if unmarked:
        yield Phrase(
            "Increment {numbers}: the specimen swelled under a load that should compress it, as a clay does "
            "on wetting, so there is no mv or cv. If the cell was flooded, mark when (in a sheet, under "
            "'state'), and let the swelling end before the next load. If not, check 'dial direction'.",
            numbers=", ".join(str(each.number) for each in unmarked),
        ).at(int(unmarked[0].rows[-1]), "state")
    if numbers := [str(each.number) for each in increments if each.swelled and each.state == WET]:
        yield Phrase(
            "Increment {numbers}: the flooded specimen swelled under its load, so there is no mv or cv. "
            "Let the swelling end before the next load. A wetting strain needs a dry reading at that stress.",
            numbers=", ".join(numbers),
        )
    for each in increments:
        if each.flooded_with_load and not each.swelled:
            yield Phrase(
                "Increment {number}: the cell was flooded as the load changed, so the wetting strain cannot "
                "be told from the load's, and the step is left out of mv, Cc and pc. Add a dry and a wet row "
                "at one stress.",
                number=each.number,
            ).at(int(each.rows[0]), "state")


def doubt_pc(wetting: Wetting, path: Path, pc_kPa: float) -> Iterator[Phrase]:
    joined = (path.on_curve & ~path.wet).sum() > 1 and (path.on_curve & path.wet).any()
    near = abs(math.log(pc_kPa / wetting.end_kPa)) < math.log(1.5) if wetting.end_kPa else False
    if wetting.flooding.marked and joined and near and abs(wetting.strain) > HELD_WITHIN:
        yield Phrase(
            "pc lies where the dry branch meets the wet one, so it may show only that water softened the "
            "soil. Test a specimen that is wet throughout."
        )
