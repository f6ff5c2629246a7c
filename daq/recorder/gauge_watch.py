"""Judges a gauge by its movement: near its end, jumping or stuck."""

import math
from collections import deque
from collections.abc import Iterator

from analysis.phrase import Phrase
from daq.core.rig import Role
from daq.procedures.actions import LiveReading

# In units of the role's notable change.
_FLICKER = 0.35
_JUMP = 5
_MISSED_WHEN_STUCK = 20
_STUCK_AT_LEAST_S = 30.0
# How long a jump is reported as present.
_JUMP_LASTS_S = 60.0


class GaugeWatch:
    """Begins afresh with each stage of a test."""

    def __init__(self, role: Role, span: tuple[float, float] | None) -> None:
        self._role, self._span = role, span
        self._undisturbed_s, self._stage_start_s = math.inf, 0.0
        self._first: LiveReading | None = None
        self._last: LiveReading | None = None
        self._changed: LiveReading | None = None
        self._speed = 0.0
        self._jump: tuple[float, float] | None = None
        # Where the gauge had moved on by one notable change, the last three times.
        self._milestones: deque[LiveReading] = deque(maxlen=3)

    def expect_calm_from(self, undisturbed_s: float, stage_start_s: float) -> None:
        self._stage_start_s = stage_start_s
        if undisturbed_s != self._undisturbed_s:
            self._undisturbed_s, self._first = undisturbed_s, self._last
            self._milestones.clear()

    def add(self, reading: LiveReading) -> None:
        last, self._last = self._last, reading
        self._first = self._first or reading
        if self._changed is None or abs(reading.value - self._changed.value) > _FLICKER * self._role.notable:
            self._changed = reading
        if last is None:
            return
        step, interval_s = reading.value - last.value, reading.elapsed_s - last.elapsed_s
        calm = last.elapsed_s >= self._undisturbed_s
        # After a long silence a large step is only time passing.
        if calm and interval_s < 0.1 * last.elapsed_s + 5:
            self._judge_step(step, interval_s, reading)
        self._speed = abs(step) / interval_s
        if calm and (
            not self._milestones or abs(reading.value - self._milestones[-1].value) >= self._role.notable
        ):
            self._milestones.append(reading)

    def _judge_step(self, step: float, interval_s: float, reading: LiveReading) -> None:
        if abs(step) > _JUMP * max(self._role.notable, self._speed * interval_s):
            self._jump = (reading.elapsed_s, step)
            self._milestones.clear()

    def troubles(self) -> Iterator[tuple[str, str]]:
        if not (self._first and self._last):
            return
        now_s, unit = self._last.elapsed_s, self._role.unit
        if self._near_end(self._first.value, self._last.value):
            values = {"value": round(self._last.value, self._role.decimals), "unit": unit}
            if unit in ("N", "g", "kPa"):
                yield "range", Phrase("at {value:g} {unit} is near the capacity: stop loading", **values)
            else:
                yield (
                    "range",
                    Phrase("at {value:g} {unit} is near the end of its travel: re-seat it", **values),
                )
        if self._jump and now_s - self._jump[0] < _JUMP_LASTS_S:
            yield (
                "jump",
                Phrase(
                    "jumped by {step:+.3f} {unit}: was it knocked, or loaded unarmed?",
                    step=self._jump[1],
                    unit=unit,
                ),
            )
        if self._never_moved(now_s) or self._stopped_dead(now_s):
            yield (
                "stuck",
                Phrase("is not moving: is the load on, and the gauge this rig's, free and touching?"),
            )

    def _near_end(self, first: float, value: float) -> bool:
        if not self._span:
            return False
        low, high = self._span
        margin = self._role.margin * (high - low)
        # Starting near an end is fine. Heading for it, by more than noise, is not.
        moved = margin / 20
        sinking = not self._role.rests_low and value < min(low + margin, first - moved)
        return sinking or value > max(high - margin, min(first + moved, high - moved))

    def _never_moved(self, now_s: float) -> bool:
        changed_s = self._changed.elapsed_s if self._changed else -math.inf
        return now_s > self._undisturbed_s + _STUCK_AT_LEAST_S and changed_s < self._stage_start_s - 5

    def _stopped_dead(self, now_s: float) -> bool:
        """Soil slows down before it stops. A gauge that goes from full speed to nothing is stuck."""
        if len(self._milestones) < 3:
            return False
        first, second, third = self._milestones
        earlier = (second.value - first.value) / (second.elapsed_s - first.elapsed_s)
        later = (third.value - second.value) / (third.elapsed_s - second.elapsed_s)
        still_s = now_s - third.elapsed_s
        missed = abs(later) * still_s / self._role.notable
        return later / earlier > 0.7 and still_s > _STUCK_AT_LEAST_S and missed > _MISSED_WHEN_STUCK
