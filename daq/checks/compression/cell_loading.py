"""Reads a logged press in which a ram's upthrust and friction load the gauge before the specimen does."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.checks.compression.clear_run import LEAST_RUN_MM, find_clear_run, running_s
from daq.checks.compression.loading import Loading
from daq.checks.compression.marks import Marks, Setup
from daq.checks.compression.stroke import Stroke, find_stroke
from daq.checks.series import TimeSeries
from daq.core.finding import Finding, found

_FILLS_WITHIN_S = 30.0


class CellLoading(Loading):
    def __init__(
        self, setup: Setup, marks: Marks, load: TimeSeries, dial: TimeSeries, pressed_s: float
    ) -> None:
        """`pressed_s` is when the cell came up to its pressure, as far as is known."""
        self._pressed_s = pressed_s
        super().__init__(setup, marks, load, dial)

    def _find_stroke(self) -> Stroke | None:
        runs = (find_clear_run(self.load, self.travel, s, self.least_N) for s in (self._pressed_s, 0.0))
        self.clear_run = run = next(filter(None, runs), None)
        kept = self.load.time_s >= (run.from_s if run else self._set_off_s())
        # The friction comes off whenever the drive stops.
        load_N = np.maximum(self.load.values[kept], run.load_N if run else -math.inf)
        stroke = find_stroke(TimeSeries(self.load.time_s[kept], load_N), self.travel, self.least_N)
        return replace(stroke, rest_N=run.load_N, rest_s=run.middle_s) if stroke and run else stroke

    def _set_off_s(self) -> float:
        """Return the time from which the load may be the specimen's, with no clear run to go by."""
        if len(driven_s := running_s(self.travel, 0.0)):
            too_soon = np.ptp(self.travel.between(driven_s[0], math.inf)) < 2 * LEAST_RUN_MM
            return math.inf if too_soon else float(driven_s[0]) - 3
        # A load that goes on rising is no upthrust, so the dial may be the wrong one.
        contact_s, zero = self.marks.contact_s, self.marks.zero
        if contact_s is None or not zero or not len(self.load):
            return math.inf
        rise_N = self.load.between(contact_s + _FILLS_WITHIN_S, math.inf) - self.load.at(
            contact_s + _FILLS_WITHIN_S
        )
        return zero.at_s if rise_N.max(initial=0) > 3 * self.least_N else math.inf

    def unseen_friction(self) -> Iterator[Finding]:
        if self.stroke and not self.clear_run and not (self.marks.zero and self.marks.zero.is_given):
            text = Phrase(
                "The ram was not seen to run clear before contact, so its friction may count as strength. If "
                "you know what the gauge reads then, give that to the zero on the timeline."
            )
            yield found("ram friction", text, concerns=groups.BY_LOAD)
