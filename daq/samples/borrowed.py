"""Holds a test's borrowed values against what their sources give now."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase, joined
from daq.core.finding import Finding, found
from daq.core.record import Record
from daq.core.reduced import ReducedTest
from daq.kinds import find_kind
from daq.samples.measured import in_situ_stress, in_unit, measured_values
from daq.samples.sources import OF_THE_SPECIMEN, source_of
from daq.samples.summary import SPLIT_PASSING, offers

WITHDRAWN, CHANGED, UNSETTLED = "source withdrawn", "source changed", "source unsettled"
_PASSED_ON = (WITHDRAWN, CHANGED, UNSETTLED, "apparatus corrected")
# A value is borrowed to four figures.
_SAME = 6e-4
# Less coarse soil than this moves no fraction by as much as it is rounded.
_ALL_PASSING_PCT = 99.5


def source_doubts(record: Record, name: str, sources: Sequence[ReducedTest]) -> Iterator[Finding]:
    """Yield at most one doubt on the borrowed value `name`."""
    said = {"name": Phrase(name), "origin": joined("; ", (source_of(test).words for test in sources))}
    results, now = [test.result for test in sources], _given_now(record, name, sources)
    then = record.numbers(name) if name in record.columns else np.array([record.number(name)], dtype=float)
    then = then[~np.isnan(then)]
    if any(result["log"]["withdrawn"] or result["status"] == "abandoned" for result in results):
        topic = WITHDRAWN
        text = Phrase("The {name} is from {origin}, which has been withdrawn or abandoned.", **said)
    elif now is None or len(now) != len(then) or not np.allclose(now, then, rtol=_SAME, atol=0):
        topic, text = (
            CHANGED,
            Phrase("The {name} is from {origin}, which no longer gives that value.", **said),
        )
        if now is not None and len(now) == len(then) == 1:
            text = Phrase(
                "The {name} was taken as {then:.4g} from {origin}, which now gives {now:.4g}.",
                then=float(then[0]),
                now=float(now[0]),
                **said,
            )
    elif any(result["report"]["replaces"] and result["report"]["state"] != "approved" for result in results):
        topic, text = UNSETTLED, Phrase("The {name} is from {origin}, whose report is being amended.", **said)
    elif any(map(_rests_on_a_change, sources)):
        topic = UNSETTLED
        text = Phrase("The {name} is from {origin}, which rests on a value that has changed.", **said)
    else:
        return
    yield found(topic, text.at(None, name))


def _rests_on_a_change(test: ReducedTest) -> bool:
    findings = (*test.result.get("findings", ()), *test.result["report"]["to_amend"])
    return any(finding["topic"] in _PASSED_ON for finding in findings)


def _given_now(record: Record, name: str, sources: Sequence[ReducedTest]) -> Floats | None:
    kind = find_kind(record.kind)
    if kind.calculation:
        entry = next((each for each in (*kind.fields, *kind.columns) if each.name == name), None)
        measured = measured_values(sources, None).get(entry.measured) if entry else None
        return in_unit(measured, entry.unit) if measured and entry else None
    if any(test.kind.calculation for test in sources):
        offer = in_situ_stress(sources, record.fields)
    else:
        offer = offers(sources, record.fields).get(name)
    return np.array([offer.value]) if offer else None


def specimen_doubts(record: Record, sieves: Sequence[ReducedTest]) -> Iterator[Finding]:
    """Doubt a sedimentation test that leaves out the coarse soil which the sample's sieves have found."""
    fields = {"split sieve": 2.0, **record.fields}
    if (offer := offers(sieves, fields).get(SPLIT_PASSING)) and offer.value < _ALL_PASSING_PCT:
        text = Phrase(
            "Its percentages are of the specimen, but only {passing:.1f} % of the sample passes {size:g} mm "
            "({origin}). To report them of the sample, give the 'split sieve' and the 'passing split sieve' "
            "(m, then F3).",
            passing=offer.value,
            size=fields["split sieve"],
            origin=offer.origin,
        )
        yield found(OF_THE_SPECIMEN, text.at(None, SPLIT_PASSING))
