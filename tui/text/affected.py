"""The tests that rest on something, as rows for the command and for the screen."""

from analysis.phrase import Phrase
from daq.access.affected import Affected
from daq.core.wording import say
from tui.text.plain import sample_name
from tui.text.report import listed_status

HEADINGS = (
    Phrase("Test"),
    Phrase("Kind"),
    Phrase("Sample"),
    Phrase("Status"),
    Phrase("Report"),
    Phrase("Through"),
)


def cells_of(each: Affected) -> list[str]:
    test = each.test
    needs_amending = each.changes and test.report == "approved" and test.status != "withdrawn"
    return [
        str(test.id),
        say(test.kind),
        sample_name("", *test.key[1:5]),
        say(Phrase("to amend")) if needs_amending else listed_status(test.status, test.report),
        f"{each.report_number} r{each.revision}" if each.revision else "",
        str(each.through or ""),
    ]


def count_of(affected: list[Affected]) -> Phrase:
    return Phrase(
        "Tests that rest on it: {tests}. Issued reports among them: {reports}.",
        tests=len(affected),
        reports=sum(bool(each.revision) for each in affected),
    )
