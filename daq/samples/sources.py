"""Which of a sample's tests supplies each input, with a record of the choice."""

import math
from collections.abc import Sequence

from analysis.phrase import Phrase, Remark
from daq.core.origins import SIMULATED, STILL_OPEN, WITH_WARNINGS, Origin, Source, taken_from
from daq.core.record import Result
from daq.core.reduced import ReducedTest

OF_THE_SPECIMEN = "of the specimen"


def source_of(test: ReducedTest, doubts: bool = False) -> Source:
    """With `doubts` it is marked if it has any, for places that do not repeat the test's own warnings."""
    result = test.result
    holds = {
        SIMULATED: result["simulated"],
        STILL_OPEN: result["status"] == "open",
        WITH_WARNINGS: doubts and result["warnings"],
    }
    marks = tuple(str(mark) for mark in holds if holds[mark])
    return Source(test.id, test.record.kind, result.get("log", {}).get("identity", ""), marks)


def origin_of(test: ReducedTest) -> Origin:
    return taken_from([source_of(test)])


class Sources:
    """The newest finished test counts, or else the newest open one; never an abandoned one, or a sum."""

    def __init__(self, tests: Sequence[ReducedTest]) -> None:
        kept = [test for test in tests if test.result["status"] != "abandoned" and not test.kind.calculation]
        self._tests = sorted(kept, key=lambda test: (test.result["status"] == "finished", test.id or 0))
        self.repeats: list[Phrase] = []
        self.used: dict[str, ReducedTest] = {}

    @property
    def origins(self) -> dict[str, Phrase]:
        return {name: origin_of(test) for name, test in self.used.items()}

    def result(self, name: str, keys: tuple[str, ...], *kinds: str) -> Result:
        """The result that supplies the input `name`: of the first of `kinds` that has any of `keys`."""
        for kind in kinds:
            able = [test for test in self._tests if test.record.kind == kind and _supplies(test, keys)]
            if not able:
                continue
            self.used[name] = able[-1]
            if len(able) > 1:
                self.repeats.append(
                    Remark(
                        "{count} tests give the {input}. The newest finished one counts: {origin}.",
                        count=len(able),
                        input=Phrase(name),
                        origin=origin_of(able[-1]),
                    )
                )
            return able[-1].result
        return {}

    def number(self, name: str, key: str, *kinds: str) -> float:
        return float(self.result(name, (key,), *kinds).get(key, math.nan))

    def remoulded(self) -> tuple[float, Phrase] | None:
        """The strength of the remoulded soil, for sensitivity, with its origin."""
        for test in reversed(self._tests):
            result = test.result
            if (
                result.get("condition") == "remoulded"
                and result["status"] == "finished"
                and result.get("qu_kPa")
            ):
                return result["qu_kPa"], origin_of(test)
        return None

    def listed(self) -> list[Result]:
        return [
            {"input": name, "id": test.id, "test": test.record.kind, "origin": origin_of(test)}
            for name, test in self.used.items()
        ]

    def said(self, key: str) -> list[Phrase]:
        """Each source's "warnings" or "deviations", which bear on all that is built on it."""
        tests = {id(test): test for test in self.used.values()}.values()
        return [
            Phrase("From {origin}: {warning}", origin=origin_of(test), warning=warning)
            for test in tests
            for warning in test.result.get(key, ())
            # A sample's curve takes the specimen's share from the sieves itself.
            if all(
                f["text"] != warning for f in test.result.get("findings", ()) if f["topic"] == OF_THE_SPECIMEN
            )
        ]


def _supplies(test: ReducedTest, keys: tuple[str, ...]) -> bool:
    # A remoulded or compacted specimen does not show the state of the ground.
    if test.result.get("condition") in ("remoulded", "compacted"):
        return False
    if keys == ("points",):
        return any(item["passing_pct"] is not None for item in test.result["points"])
    return any(test.result.get(key) is not None for key in keys)
