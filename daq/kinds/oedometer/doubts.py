"""Gathers the findings of an oedometer test. Each cause is said once, with the increments that it touches."""

import math
from collections.abc import Iterator
from dataclasses import replace

from analysis.phrase import Phrase, Remark
from daq.checks.oedometer.creep import doubt_creep
from daq.checks.oedometer.groups import FINAL_STATE
from daq.checks.oedometer.increments import doubt_increments
from daq.checks.oedometer.readings import doubt_readings
from daq.checks.size import IN_AN_OEDOMETER
from daq.core.finding import Finding, Results, findings_of
from daq.core.record import Record
from daq.kinds.oedometer.reduction import Reduction, is_growing


def findings(record: Record, test: Reduction) -> list[Finding]:
    found = [
        *findings_of("specimen", IN_AN_OEDOMETER.doubts(record.fields)),
        *test.findings,
        *findings_of("missing field", _doubt_inputs(record, test)),
        *doubt_readings(test.stages, test.rough_height, record.is_from_log),
        *doubt_increments(test.stages, test.rough_height, test.curve.resolution, test.curve.rose),
        *doubt_creep(test.stages),
    ]
    if test.specimen.e0 != test.specimen.e0_from_final_water_content:
        return found
    # An e0 that is worked back from a doubtful end spoils the increments before the slip too.
    more = Results("initial state"), Results("heights"), Results("mv")
    return [
        replace(each, spoils=(*each.spoils, *more)) if FINAL_STATE in each.spoils else each for each in found
    ]


def _doubt_inputs(record: Record, test: Reduction) -> Iterator[Phrase]:
    """Report the missing fields that cost the test a main result."""
    drawn = any(stage.cv_method for stage in test.stages)
    if not record.has("height") and (drawn or (test.source == "dial" and test.stages)):
        yield Phrase("Without 'height' there is no cv, and a dial gives no strain or mv. Add it.").at(
            None, "height"
        )
    ended = not is_growing(record)
    if ended and len(test.stages) > 1 and math.isnan(test.specimen.e0) and test.source != "void ratio":
        yield Remark(
            "Without e0 there are no void ratios, Cc or Cs. Give 'initial void ratio', "
            "or 'specific gravity' with 'final water content' or with 'dry mass' and 'diameter'."
        )
    if drawn and record.text("correct to 20 C") == "yes" and not record.has("temperature"):
        yield Phrase("cv is not corrected to 20 C, for want of 'temperature'. Add it.").at(
            None, "temperature"
        )
