"""What a reader must know before relying on results. Every format carries the same marks."""

from collections.abc import Sequence

from analysis.phrase import Phrase
from daq.core.reduced import ReducedTest

# A word, and a sentence that explains it.
Stamp = tuple[str, str]


def marks(reduced_tests: Sequence[ReducedTest]) -> list[Stamp]:
    """Those that hold for any of the tests."""
    statuses = {reduced.result["status"] for reduced in reduced_tests}
    found: list[Stamp] = []
    if all(reduced.kind.calculation for reduced in reduced_tests):
        meaning = Phrase("It is worked out from the values given, and is no laboratory test.")
        found.append((Phrase("Calculation"), meaning))
    elif not all(reduced.is_approved or reduced.kind.calculation for reduced in reduced_tests):
        found.append((Phrase("Draft"), Phrase("It has not been approved, so it is not a test report.")))
    if any(reduced.result["simulated"] for reduced in reduced_tests):
        found.append((Phrase("Simulated"), Phrase("These readings come from a simulation, not from a soil.")))
    if "open" in statuses:
        found.append((Phrase("Unfinished"), Phrase("Testing is still under way, so the results may change.")))
    if "abandoned" in statuses:
        found.append((Phrase("Abandoned"), Phrase("Testing was given up before its end.")))
    return found + later_marks(reduced_tests)


def later_marks(reduced_tests: Sequence[ReducedTest]) -> list[Stamp]:
    """Those that can befall a report after it has been issued."""
    logs = [reduced.result["log"] for reduced in reduced_tests if "log" in reduced.result]
    found: list[Stamp] = []
    if any(log["problems"] for log in logs):
        found.append((Phrase("Altered"), Phrase("The log is not as it was written.")))
    if any(log["withdrawn"] for log in logs):
        found.append((Phrase("Withdrawn"), Phrase("These results are not to be used.")))
    if any(reduced.result.get("report", {}).get("replaced_by") for reduced in reduced_tests):
        found.append((Phrase("Replaced"), Phrase("A later revision has been issued: use that one.")))
    return found
