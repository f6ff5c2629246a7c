"""Finds the moment that a gauge began to move."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Protocol

# One or two stray readings are not a movement.
_CONFIRMING = 3
# In samples. The short look finds a sudden start, the long one the slow start of a stiff clay.
_LOOKS = (5, 40)
# The walk from a rig to the keyboard. A step that does not go on could be a knock, and is given less.
_WALK_S, _STEP_S = 30.0, 10.0
_SEEN_WITHIN_S = 2.0


class Poll(Protocol):
    """One value of a gauge, as the recorder heard it."""

    @property
    def elapsed_s(self) -> float: ...
    @property
    def value(self) -> float: ...


def first_movement(recent: Sequence[Poll], threshold: float, not_before_s: float) -> float | None:
    """When the gauge left its trend by more than `threshold`, either way. Steady creep is no movement."""
    samples = list(recent)
    for look in _LOOKS:
        base, earlier = samples[-2 * look : -look], samples[-3 * look : -2 * look]
        if not base:
            return None
        base_s, level = _middle(base)
        earlier_s, earlier_level = _middle(earlier or base)
        rate = (level - earlier_level) / (base_s - earlier_s) if earlier else 0.0
        watched = samples[-2 * look :]
        for sign in (1, -1):
            # Only a trend this way is allowed for, or a gauge that stops would seem to move back.
            allowed = max(0.0, sign * rate)
            offsets = [sign * (s.value - level) - allowed * (s.elapsed_s - base_s) for s in watched]
            if min(offsets[-_CONFIRMING:]) > threshold:
                still = [s for s, offset in zip(watched, offsets, strict=True) if offset <= threshold / 3]
                # What began before the watch did, such as a knock, is not the movement awaited.
                if still and still[-1].elapsed_s >= not_before_s - 1e-6:
                    return still[-1].elapsed_s
    return None


def set_off_before_s(recent: Sequence[Poll], threshold: float, sign: int, key_s: float) -> float | None:
    """When a gauge set off that way, if it plainly did so just before a key was pressed."""
    samples = [sample for sample in recent if sample.elapsed_s <= key_s]
    counts = [count for count, sample in enumerate(samples, 1) if sample.elapsed_s > key_s - _WALK_S]
    onsets_s = (first_movement(samples[:count], threshold, key_s - _WALK_S) for count in counts)
    if (at_s := next((onset_s for onset_s in onsets_s if onset_s is not None), None)) is None:
        return None
    since = [sample for sample in samples if sample.elapsed_s >= at_s]
    moved = [sign * (sample.value - since[0].value) for sample in since]
    if moved[-1] < 4 * threshold or since[1].elapsed_s - at_s > _SEEN_WITHIN_S:
        return None
    # Soil only slows down, so a second burst is the load itself, after a knock.
    speeds = [
        (b - a) / (t.elapsed_s - s.elapsed_s) for (s, a), (t, b) in pairwise(zip(since, moved, strict=True))
    ]
    slows = all(
        -threshold < now < max(a, b) + threshold
        for a, b, now in zip(speeds, speeds[1:], speeds[2:], strict=False)
    )
    goes_on = moved[-1] - moved[len(moved) // 2] > threshold / 2
    return at_s if slows and (goes_on or key_s - at_s <= _STEP_S) else None


def _middle(samples: Sequence[Poll]) -> tuple[float, float]:
    return median(sample.elapsed_s for sample in samples), median(sample.value for sample in samples)
