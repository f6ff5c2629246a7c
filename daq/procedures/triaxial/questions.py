"""A press's questions, where a ram's upthrust and friction load the gauge before the specimen does."""

import math
from dataclasses import replace

import numpy as np

from analysis.phrase import Phrase
from daq.core.log import TestLog
from daq.core.times import duration_text
from daq.procedures.questions import Question
from daq.procedures.triaxial.clear_run import LEAST_RUN_MM, find_clear_run, running_s
from daq.procedures.unconfined.load_questions import Loading
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.ring_questions import Ring
from daq.procedures.unconfined.stroke import Stroke, TimeSeries, find_stroke

_FILLS_WITHIN_S = 30.0


class CellRing(Ring):
    RESTS_AT_ZERO = False


class CellLoading(Loading):
    def __init__(self, press: Press, log: TestLog, pressed_s: float) -> None:
        """`pressed_s` is when the cell came up to its pressure, as far as is known."""
        self._pressed_s = pressed_s
        super().__init__(press, log)

    def _find_stroke(self) -> Stroke | None:
        runs = (find_clear_run(self.load, self.travel, s, self.least_N) for s in (self._pressed_s, 0.0))
        self.clear_run = run = next(filter(None, runs), None)
        kept = self.load.time_s >= (run.from_s if run else self._set_off_s())
        # The friction comes off whenever the drive stops.
        load_N = np.maximum(self.load.values[kept], run.load_N if run else -math.inf)
        stroke = find_stroke(TimeSeries(self.load.time_s[kept], load_N), self.travel, self.least_N)
        return replace(stroke, rest_N=run.load_N, rest_s=run.middle_s) if stroke and run else stroke

    def _set_off_s(self) -> float:
        """From when the load may be the specimen's, with no clear run to go by."""
        if len(driven_s := running_s(self.travel, 0.0)):
            too_soon = np.ptp(self.travel.between(driven_s[0], math.inf)) < 2 * LEAST_RUN_MM
            return math.inf if too_soon else float(driven_s[0]) - 3
        # A load that goes on rising is no upthrust, so the dial may be the wrong one.
        contact, zeroed = self.press.contact, self.press.zeroed
        if not (contact and zeroed and len(self.load)):
            return math.inf
        rise_N = self.load.between(contact.at_s + _FILLS_WITHIN_S, math.inf) - self.load.at(
            contact.at_s + _FILLS_WITHIN_S
        )
        return zeroed.time_s if rise_N.max(initial=0) > 3 * self.least_N else math.inf

    def _begun_under_load(self, stroke: Stroke) -> Question | None:
        """The gauge's own zero is no zero in a cell."""
        return None

    def _wrong_zero(self, stroke: Stroke) -> Question | None:
        question, zeroed = super()._wrong_zero(stroke), self.press.zeroed
        if not (question and zeroed and zeroed.time_s < stroke.contact_s):
            return question
        text = Phrase(
            "Just before it rose, the load stood {load:+.3g} N from the zero that was taken at {time}. The "
            "cell's pressure and the ram's friction belong in the zero. Was the ram clear of the specimen, "
            "under full pressure, at {clear}?",
            load=stroke.rest_N - self.press.zero_N(self.load),
            time=duration_text(zeroed.time_s),
            clear=duration_text(stroke.rest_s),
        )
        return replace(
            question, finding=replace(question.finding, call=Phrase("Zeroed too early?"), text=text)
        )
