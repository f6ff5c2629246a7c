"""What to tell the person who exports approved tests."""

from collections.abc import Iterator, Sequence

from analysis.phrase import Phrase, joined
from daq.core.reduced import ReducedTest
from daq.export.marks import later_marks
from daq.export.options import ExportOptions


def reminders(reduced_tests: Sequence[ReducedTest], format: str, options: ExportOptions) -> list[str]:
    approved = [reduced for reduced in reduced_tests if reduced.issued]
    said: list[str] = [each for reduced in approved for each in _of_test(reduced, format, options)]
    if format == "pdf":
        said += _other_settings(approved, options)
        if approved and (drafts := len(reduced_tests) - len(approved)):
            said.append(
                Phrase(
                    "Tests that are not approved: {count}. They follow the report as drafts. To leave them "
                    "out, export only the approved (--approved).",
                    count=drafts,
                )
            )
    return [*said, *_twins(approved)]


def _of_test(reduced: ReducedTest, format: str, options: ExportOptions) -> Iterator[Phrase]:
    report, test = reduced.result["report"], reduced.id
    for word, meaning in (later := later_marks([reduced])):
        yield Phrase("Test {test}: {mark}. {meaning}", test=test, mark=word, meaning=meaning)
    if later and format == "pdf" and not options.as_issued:
        yield Phrase("Each of its pages is stamped so. For the file as it was issued, add --as-issued.")
    for change in report["to_amend"]:
        yield Phrase(
            "Test {test}: report {number} needs amending. {why}",
            test=test,
            number=report["number"],
            why=change["text"],
        )
    if report["being_amended"]:
        yield Phrase(
            "Test {test}: revision {revision} is being amended, and will be replaced.",
            test=test,
            revision=report["revision"],
        )
    if report["differences"] and format == "csv":
        yield Phrase(
            "Test {test}: a sheet holds no results, and this release reduces it to other figures than were "
            "approved. `soilbench show` lists them.",
            test=test,
        )


def _other_settings(approved: Sequence[ReducedTest], options: ExportOptions) -> list[str]:
    tests: dict[str, list[str]] = {}
    for reduced in approved:
        issued, asked = reduced.issued.settings if reduced.issued else {}, options.settings
        if other := ", ".join(value for name, value in issued.items() if asked.get(name) != value):
            tests.setdefault(other, []).append(str(reduced.id))
    return [
        Phrase(
            "An approved PDF stays as it was issued ({settings}), whatever is asked for now: test {tests}. "
            "A workbook gives the signed numbers in any language and units.",
            settings=settings,
            tests=joined(", ", numbers),
        )
        for settings, numbers in tests.items()
    ]


def _twins(approved: Sequence[ReducedTest]) -> Iterator[Phrase]:
    first: dict[str, ReducedTest] = {}
    for reduced in approved:
        number = reduced.result["report"]["number"]
        if (twin := first.setdefault(number, reduced)) is not reduced:
            yield Phrase(
                "Tests {one} and {other} are copies of one report, {number}. Withdraw the one that is not "
                "to count.",
                one=twin.id,
                other=reduced.id,
                number=number,
            )
