"""What the report of a project says before and after the reports of its tests."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.cells import Cell, Item, PrintedResults, PrintedTable
from daq.core.reduced import ReducedTest
from daq.core.report_words import short_digest
from daq.core.wording import Wording
from daq.export.contents import Contents, grid_of, headline_text, identity_of, title_with_marks
from daq.export.marks import marks
from daq.export.statements import NOT_RECORDED, ONLY_THE_ITEMS, ONLY_WHOLE, Standing


def project_number(approved: Sequence[ReducedTest]) -> str:
    """The same reports always make the same number, on any PC, and no other set of them does."""
    reports = [reduced.result["report"] for reduced in approved]
    named = sorted(f"{each['number']} {each['revision']} {each['digest']}" for each in reports)
    signs = base64.b32encode(hashlib.sha256("\n".join(named).encode()).digest()).decode()
    day = max(each["approved"]["utc"] for each in reports)[2:10].replace("-", "")
    return f"P{day}-{signs[:5]}-{signs[5:10]}"


def project_standing(approved: Sequence[ReducedTest], wording: Wording) -> Standing:
    return Standing(wording.say(Phrase("Project report {number}", number=project_number(approved))))


def front(approved: Sequence[ReducedTest], wording: Wording) -> Contents:
    def given(name: str) -> str:
        return "; ".join(dict.fromkeys(filter(None, (reduced.record.text(name) for reduced in approved))))

    about = (
        (Phrase("Project"), " · ".join(filter(None, (given("project"), given("project name"))))),
        (Phrase("Customer"), given("client")),
        (Phrase("Tests"), str(len(approved))),
        (Phrase("Last approval"), max(each.result["report"]["approved"]["utc"] for each in approved)[:10]),
    )
    rows = [
        [identity_of(each, wording), title_with_marks(each, wording), _results(each, wording), _number(each)]
        for each in approved
    ]
    headings = [Phrase("Sample"), Phrase("Test"), Phrase("Results"), Phrase("Report / revision")]
    return _contents(
        Phrase("Project report"),
        approved,
        wording,
        [Item(wording.say(label), "", Cell(text or wording.say(NOT_RECORDED))) for label, text in about],
        grid_of(wording, Phrase("Summary of results"), headings, rows),
    )


def back(approved: Sequence[ReducedTest], wording: Wording) -> Contents:
    rows = []
    for reduced in approved:
        report = reduced.result["report"]
        checked, approval = report["checked"], report["approved"]
        by = wording.say(Phrase("the same person")) if report["same_person"] else approval["by"]
        rows.append(
            [_number(reduced), checked["by"], by, approval["utc"][:10], short_digest(report["digest"])]
        )
    headings = [
        Phrase("Report / revision"),
        Phrase("Checked by"),
        Phrase("Approved by"),
        Phrase("Issued"),
        Phrase("Digest"),
    ]
    table = grid_of(wording, Phrase("The reports in this one"), headings, rows)
    gathers = Phrase(
        "This report gathers the reports listed, each as it was approved and issued. Its number follows "
        "from theirs, so it changes if one is added or amended."
    )
    stated = [wording.say(sentence) for sentence in (gathers, ONLY_THE_ITEMS, ONLY_WHOLE)]
    return replace(_contents(Phrase("Authorisation"), approved, wording, [], table), statements=stated)


def _contents(
    title: Phrase,
    approved: Sequence[ReducedTest],
    wording: Wording,
    about: list[Item],
    table: PrintedTable,
) -> Contents:
    return Contents(
        title=wording.say(title),
        reference="",
        identity=approved[0].record.text("project"),
        marks=[
            (wording.say(word), wording.say(Phrase("This applies to the tests that are marked so.")))
            for word, _ in marks(approved)
        ],
        sample=about,
        results=PrintedResults([], [], [table]),
        warnings=[],
        figures=[],
        standing=project_standing(approved, wording),
    )


def _number(reduced: ReducedTest) -> str:
    report = reduced.result["report"]
    return f"{report['number']}\u00a0/\u00a0{report['revision']}"


def _results(reduced: ReducedTest, wording: Wording) -> str:
    result, text = reduced.result, headline_text(reduced, wording)
    if result["warnings"] or result.get("deviations"):
        return f"{text}\n{wording.say(Phrase('See the doubts or deviations in its report.'))}"
    return text
