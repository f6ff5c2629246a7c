"""Collapse, swell and swelling pressure. Strains are fractions of the height, with compression positive."""

import math

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.smoothing import running_median

# Within this a height has not changed: 0.01 mm in 20, which a mechanical dial can just show.
SAME_HEIGHT = 0.00055
# Beyond this a specimen has been let swell, and was not held at constant volume.
HELD_WITHIN = 0.002
# A smaller movement is not put down to water that nobody recorded.
LARGE_STRAIN = 0.005
# Under a steady load neither consolidation nor creep ever speeds up; this leaves room for scatter.
_OUTRUNS = 1.5
_SOONEST_REST_MIN = 5.0
_SAMPLES = 150


def swelling_pressure_kPa(stress_kPa: Floats, strain: Floats) -> float:
    """The stress at which a swollen specimen regains its height, interpolated on log stress.

    The points begin with the swollen state, and `strain` counts from the height before flooding. NaN unless
    two rising loads lie on either side of it.
    """
    for index in range(1, len(strain)):
        low_kPa, high_kPa = stress_kPa[index - 1 : index + 1]
        if high_kPa <= low_kPa:
            break
        if strain[index - 1] < 0 <= strain[index] and low_kPa > 0:
            share = -strain[index - 1] / (strain[index] - strain[index - 1])
            return float(low_kPa * (high_kPa / low_kPa) ** share)
    return math.nan


def loads_that_hold(stress_kPa: Floats, strain: Floats) -> int:
    """How many of the loads after flooding only held the height, as the weights of a constant-volume test do.

    Both begin with the state before flooding. A small weight may press the specimen a little too far.
    """
    count = 0
    for index in range(1, len(strain)):
        if strain[index] > HELD_WITHIN:
            break
        called_for = strain[index - 1] < -SAME_HEIGHT / 3 and stress_kPa[index] < 1.3 * stress_kPa[index - 1]
        if strain[index] <= SAME_HEIGHT or called_for:
            count = index
    return count


def is_at_rest(time_min: Floats, strain: Floats) -> bool:
    """Whether the last half of the time added under a twentieth of the movement, or none that shows."""
    time_min, strain, _ = _sampled(time_min, strain)
    if len(time_min) < 2:
        return False
    lately = abs(strain[-1] - np.interp(math.log(time_min[-1] / 2), np.log(time_min), strain))
    return bool(lately <= max(SAME_HEIGHT, abs(strain[-1]) / 20))


def rise(time_min: Floats, strain: Floats) -> float:
    """How far the specimen has gradually risen from its lowest. A jump of the dial is left out."""
    _, strain, _ = _sampled(time_min, strain)
    strain = np.append(0.0, strain)
    changes = np.diff(strain[int(strain.argmax()) :])
    return float(changes.min() - changes.sum()) if len(changes) else 0.0


def outrun(time_min: Floats, strain: Floats, at_min: float) -> float:
    """The most by which the movement after a moment exceeds what consolidation could have added."""
    time_min, strain, _ = _sampled(time_min, strain)
    index = int(np.searchsorted(time_min, at_min, side="right")) - 1
    return float(_excess(time_min, strain)[0][index]) if index >= 0 else 0.0


def late_movement(time_min: Floats, strain: Floats, may_swell: bool = False) -> int | None:
    """The last reading before a large movement that began after the increment had come to rest.

    `strain` counts from before the load. A jump between two close readings is a knock, and is passed over.
    So is any sudden rise, unless the specimen `may_swell`.
    """
    times, strains, rows = _sampled(time_min, strain)
    if len(times) < 4:
        return None
    excess, lately = _excess(times, strains)
    rested = (times >= _SOONEST_REST_MIN) & (strains > SAME_HEIGHT / 2) & (lately < strains / 3)
    large = np.minimum(excess, np.abs(strains[-1] - strains)) > LARGE_STRAIN
    excess = np.where(rested & large, excess, 0)
    if not excess.any():
        return None
    index = int(np.flatnonzero(excess >= excess.max() - SAME_HEIGHT / 2)[-1])
    row = int(rows[index])
    still = np.abs(strain[row : rows[index + 1]] - strains[index]) <= SAME_HEIGHT / 2
    row += int(np.flatnonzero(still)[-1]) if still.any() else 0
    changes = np.diff(strain[row:]) * np.sign(strains[-1] - strains[index])
    jump = int(changes.argmax())
    # Between readings far apart, a whole wetting looks like a jump.
    apart = time_min[row + jump + 1] - time_min[row + jump] >= 10
    unwatched = apart and changes[jump] > 4 * LARGE_STRAIN and (may_swell or strains[-1] > strains[index])
    return row if changes[jump] < 0.85 * excess[index] or unwatched else None


def jump(time_min: Floats, strain: Floats) -> int | None:
    """The reading after the largest change that is far quicker, on root time, than those on either side."""
    changes = np.abs(np.diff(strain))
    paces = changes / np.maximum(np.diff(np.sqrt(np.maximum(time_min, 0))), 1e-6)
    beside = np.maximum(np.append(np.inf, paces[:-1]), np.append(paces[1:], 0))
    sudden = np.where((changes > HELD_WITHIN) & (paces > 5 * beside), changes, 0)
    return int(sudden.argmax()) + 1 if sudden.any() else None


def _sampled(time_min: Floats, strain: Floats) -> tuple[Floats, Floats, Indices]:
    """A few readings after time zero, in order and without spikes, and their rows."""
    rows = np.flatnonzero(time_min > np.fmax.accumulate(np.append(0.0, time_min[:-1])))
    if len(rows) > 2 * _SAMPLES:
        spread = np.append(np.geomspace(1, len(rows), _SAMPLES), np.linspace(1, len(rows), _SAMPLES))
        rows = rows[np.unique(spread.round().astype(int)) - 1]
    steady = (
        np.concatenate([strain[:1], running_median(strain, 1)[1:-1], strain[-1:]])
        if len(strain) > 2
        else strain
    )
    return time_min[rows], steady[rows], rows


def _excess(time_min: Floats, strain: Floats) -> tuple[Floats, Floats]:
    """For each reading: how far later ones outrun its pace, and the movement since a quarter of its time."""
    roots = np.sqrt(time_min)
    lately = np.abs(strain - np.interp(roots / 2, np.append(0, roots), np.append(0, strain)))
    ahead = time_min[None, :] - time_min[:, None]
    allowed = _OUTRUNS * ((lately + SAME_HEIGHT) / (0.75 * time_min))[:, None] * ahead
    return np.where(ahead > 0, np.abs(strain[None, :] - strain[:, None]) - allowed, 0).max(axis=1), lately
