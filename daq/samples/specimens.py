"""A sample's specimens of one kind, side by side."""

from collections.abc import Sequence

from analysis.phrase import Phrase
from daq.core.kind import SideBySide
from daq.core.record import Result
from daq.core.reduced import ReducedTest
from daq.samples.sources import Sources


def specimens(tests: Sequence[ReducedTest], shown: SideBySide, sources: Sources) -> list[Result]:
    """Return a row for each finished test that is shown so. A specimen with no name is given its number."""
    rows = []
    finished = [t for t in tests if t.kind.side_by_side is shown and t.result["status"] == "finished"]
    for number, test in enumerate(finished, 1):
        specimen = test.result["specimen"] or str(number)
        name = shown.source(specimen)
        # Two that bear one name must both bring their doubts.
        sources.used[
            Phrase("{name} ({number})", name=name, number=number) if name in sources.used else name
        ] = test
        rows.append({"specimen": specimen, "id": test.id} | {key: test.result[key] for key in shown.keys})
    return rows
