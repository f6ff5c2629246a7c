"""Slips in a compression test that is read by eye: a wrong zero, a wild reading, a missed step."""

import numpy as np

from analysis.arrays import Floats
from analysis.smoothing import noise

# Of the greatest load.
_LEAST_SLIP = 0.04
# Of the time that a step takes.
_OUT_OF_STEP, _EVEN_PACE = 0.6, 0.2


def wild_readings(travel: Floats, load: Floats, ended: bool = True) -> list[int]:
    """Return the indices of readings that no soil would give. Any units will do.

    Past its toe a curve only bends down. So a true peak, however sharp, lies on or under the line through
    the two readings before it, and a wild one stands above that line and above the next reading.
    """
    if len(load) < 4:
        return []
    least, kept = _least_slip(load), [0, 1]
    wild: list[int] = []
    for index in range(2, len(load)):
        # Two readings back stands in for one that was typed low.
        level = max(load[kept[-2:]])
        slopes = np.diff(load[kept[-3:]]) / np.maximum(np.diff(travel[kept[-3:]]), 1e-9)
        ahead = max(slopes[-1], 0.0) * (travel[index] - travel[kept[-1]])
        above = load[index] - max(load[kept[-1]] + ahead, level)
        # The toe is where the platen beds down, and the curve may steepen as it likes.
        in_toe = level < 0.4 * load[index] and (len(slopes) < 2 or slopes[-1] > slopes[-2])
        if index + 1 < len(load):
            following = load[index + 1]
            high = above > least and load[index] > following
            # After a wild reading the curve goes on; after a failure from the toe it does not.
            high &= not in_toe or (
                following > level and index + 2 < len(load) and load[index + 2] > following
            )
            rising = load[kept[-1]] >= load[kept].max() - least or following > load[kept].max()
            low = rising and min(load[kept[-1]], following) - load[index] > 3 * least
        else:
            high, low = above > max(least, ahead) and level > (0.05 if ended else 0.6) * load[index], False
            high &= not in_toe or (len(slopes) > 1 and slopes[-1] <= slopes[-2])
        (wild if high or low else kept).append(index)
    return wild


def is_zero_off_curve(travel: Floats, load: Floats) -> bool:
    """Return whether the next three readings cannot lead back to the first, from which all loads are counted.

    A first step may be short, as the platen beds down. It may be long only if the next two bend sharply:
    the fourth power of their slopes' ratio allows for any hyperbola, and for a cube root of the strain.
    """
    if len(load) < 6 or not ((steps := np.diff(travel[:4])) > 0).all():
        return False
    rise, (second, third) = load[1] - load[0], np.diff(load[1:4]) / steps[1:]
    # Otherwise it is one of those that may be wrong.
    if not 0.6 * third < second < 2 * third:
        return False
    least = _least_slip(load[1:] - load[1])
    # Rounding to a division may hide the bend.
    bend = (second + least / 4 / steps[1]) / third
    most = 1.25 * second * steps[:2].max() * max(bend, 1.0) ** 4
    return not -least <= rise <= most + least


def load_at_no_travel(travel: Floats, load: Floats) -> float:
    """Return it by the line through the first two readings that have some travel, or NaN."""
    first = np.flatnonzero(travel > 0)[:2]
    if len(first) < 2 or travel[first[1]] <= travel[first[0]]:
        return np.nan
    return float(load[first[0]] - travel[first[0]] * np.diff(load[first])[0] / np.diff(travel[first])[0])


def second_specimen(travel: Floats, load: Floats) -> int | None:
    """Return the index at which travel and load both drop back, and a run of like length begins."""
    reached = np.maximum.accumulate(travel)
    for index in np.flatnonzero((travel[:-1] > 0.8 * reached[:-1]) & (travel[1:] < 0.2 * reached[:-1])) + 1:
        if (
            3 < index < len(travel) - 3
            and travel[index] < travel[index + 1] < travel[index + 2] < 0.8 * reached[index]
            and 0.4 < travel[index:].max() / reached[index] < 2.5
            and load[index] < min(0.7 * load[:index].max(), load[index + 2])
        ):
            return int(index)
    return None


def steps_unlisted(travel: Floats, time: Floats, step: float | None = None) -> Floats | None:
    """Return, for each interval, how many more steps its time allows than are listed. A motor keeps its pace.

    `step` is the travel between readings; without it, each interval is one step. A reading that was only
    typed late counts for nothing. The result is None if the times are missing or show no even pace.
    """
    seconds, listed = np.diff(time), np.diff(travel)
    steps = listed if step is None else np.full(len(listed), step)
    if len(seconds) < 5 or np.isnan(seconds).any() or steps.min() <= 0:
        return None
    each = seconds / np.maximum(listed, steps)
    pace = np.array([np.median(each[max(at - 4, 0) : at + 5]) for at in range(len(each))])
    if pace.min() <= 0 or np.median(np.abs(each / pace - 1)) > _EVEN_PACE:
        return None
    extra = (seconds / pace - listed) / steps
    # The first step also holds the wait for the drive.
    extra[0] = min(extra[0], 0.0)
    # The neighbour of a late reading makes up for it.
    sign, padded = np.sign(extra), np.pad(extra, 1)
    stays = sign * extra + np.minimum(np.minimum(sign * padded[:-2], sign * padded[2:]), 0) > _OUT_OF_STEP
    return np.where(stays, extra, 0.0)


def missed_steps(travel: Floats, load: Floats, time: Floats, step: float | None = None) -> list[int]:
    """Return the indices of readings that seem to be of a later step than the one that they are listed at.

    The times show it, if they keep an even pace. Otherwise it shows only while the load climbs fast, as one
    step that rises by as much as two.
    """
    if (extra := steps_unlisted(travel, time, step)) is not None:
        # At set times, a short step of the dial is no missed reading.
        seconds = np.diff(time)
        is_long = seconds[1:-1] > 1.3 * np.minimum(seconds[:-2], seconds[2:])
        return [int(at) + 2 for at in np.flatnonzero((extra[1:-1] > 0) & is_long)]
    steps = np.diff(travel)
    if len(load) < 6 or not (steps > 0).all():
        return []
    slopes = np.diff(load) / steps
    earlier, before, own, after = slopes[:-3], slopes[1:-2], slopes[2:-1], slopes[3:]
    leaps = (own > 1.5 * np.maximum(before, after)) & ((own - before) * steps[2:-1] > _least_slip(load))
    leaps &= (before > 0) & (before <= 1.1 * earlier) & (after > 0.3 * before) & (own < 3 * before)
    return [int(at) + 3 for at in np.flatnonzero(leaps)]


def _least_slip(load: Floats) -> float:
    """Return a load that is more than the readings' scatter, or their rounding, can explain."""
    top = float(np.sort(load)[-2])
    scatter = noise(load, order=3, rounded=False)
    gaps = np.diff(np.unique(load))
    division = float(gaps.min()) if len(gaps) else 0.0
    return max(_LEAST_SLIP * top, min(5 * scatter, 0.1 * top), min(2.1 * division, 0.1 * top))
