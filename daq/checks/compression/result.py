"""Doubts on a compression test's dial readings, strength and rate, as they stand."""

from collections.abc import Iterator

import numpy as np

from analysis import unconfined
from analysis.arrays import Indices, Mask
from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.checks.compression.shape import Test
from daq.checks.rows import at_rows
from daq.core.finding import Finding, findings_of, found
from daq.standards import measures as m

# A weaker specimen would slump under its own weight, and a stronger one is rock.
_LIKELY_KPA = (4.0, 5000.0)
_BACKWARDS_PCT, _BACKWARDS_IN_LOG_PCT = 0.02, 0.2


def backwards(test: Test, logged: bool) -> list[Finding]:
    """Return a doubt on the rows at which the dial goes back, unless a question is about them."""
    strain_pct = test.curve.strain_pct
    if logged:
        # A log may go back by small steps. After failure, that is the drive being wound back.
        behind = np.maximum.accumulate(strain_pct) - strain_pct > _BACKWARDS_IN_LOG_PCT
        began = np.diff(behind.astype(int)) > 0
        is_back = (np.diff(strain_pct) < -_BACKWARDS_IN_LOG_PCT) | (began & _still_rising(test)[1:])
    else:
        is_back = np.diff(strain_pct) < -_BACKWARDS_PCT
    rows = test.rows[np.setdiff1d(np.flatnonzero(is_back) + 1, test.breaks)]
    problem = Phrase("the dial goes backwards. Check it and the row before.")
    return findings_of("dial backwards", at_rows(rows, "dial", problem), groups.BY_DIAL)


def _still_rising(test: Test) -> Mask:
    """Return the rows after which the load is as high again."""
    return np.asarray(np.maximum.accumulate(test.load_N[::-1])[::-1] > 0.97 * test.load_N.max(initial=0.0))


def left_out(beyond_height: Indices, next_specimen: int | None) -> list[Finding]:
    """Return the doubts on rows that cannot be of this specimen."""
    problem = Phrase(
        "the travel is more than the specimen's height, so it is left out. Check the dial's unit and factor."
    )
    doubts = findings_of("travel too long", at_rows(beyond_height[:1], "dial", problem))
    problem = Phrase(
        "the readings begin again, as for another specimen, and do not count from here on. Give each "
        "specimen a sheet of its own."
    )
    rows = [] if next_specimen is None else [next_specimen]
    return doubts + findings_of("second specimen", at_rows(rows, "dial", problem))


def unlikely(test: Test, rate_pct_min: float, ended: bool) -> Iterator[Finding]:
    failure = test.failure
    if failure.stress_kPa > _LIKELY_KPA[1] or (failure.stress_kPa < _LIKELY_KPA[0] and ended):
        text = Phrase(
            "A strength of {qu:.3g} kPa is not plausible for a soil. "
            "Check the units of the load, the ring factor and the diameter.",
            qu=failure.stress_kPa,
        )
        yield found("unlikely strength", text, concerns=groups.BY_LOAD)
    if not ended:
        return
    if failure.criterion is None:
        text = Phrase("There is no strength: it needs rows with both travel and load above zero.")
        yield found("no strength", text, concerns=groups.BY_LOAD)
    if failure.criterion == unconfined.END_OF_RECORD:
        text = Phrase(
            "The record ends at {strain:.1f} % strain, before a peak or the strain limit, "
            "so the strength may be more than this. Add any later readings.",
            strain=float(test.curve.strain_pct[-1]),
        )
        yield found("no peak", text, concerns=groups.BY_LOAD)
    if failure.strain_pct < 0.1:
        text = Phrase(
            "Failure under 0.1 % strain is not plausible for a soil. Check the dial's unit and factor."
        )
        yield found("unlikely strain", text, concerns=groups.BY_LOAD)
    if unconfined.rate_in_range(rate_pct_min) is False:
        text = Phrase(
            "The strain rate was {rate:.2g} %/min, outside 0.5 to 2 %/min, which biases the strength. "
            "Check the times and the drive.",
            rate=rate_pct_min,
        )
        yield from findings_of("strain rate", m.unless_limited(m.STRAIN_RATE, [text]), groups.BY_LOAD)


def weaker_than_remoulded(qu_kPa: float, remoulded_kPa: float) -> list[Finding]:
    text = Phrase("The remoulded specimen is the stronger. Check that the right test is linked.")
    doubt = found("sensitivity", text.at(None, "remoulded qu"), concerns=groups.BY_LOAD)
    return [doubt] if qu_kPa < remoulded_kPa else []
