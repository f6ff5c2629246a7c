"""What ISO/IEC 17025, clause 7.8, has a report state beyond its results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from analysis.phrase import Phrase, joined
from daq.core.layout import Layout
from daq.core.record import Result
from daq.core.reduced import ReducedTest
from daq.core.report_words import replacement, report_name, short_digest, signatory, utc_minute
from daq.core.wording import Wording

# The results that rest on judgement or on a correlation, by their keys' first words.
_OPINIONS = (
    "pc_",
    "OCR",
    "consistency ",
    "activity_class",
    "hazen_",
    "burmister_term",
    "liquidity_state",
    "density_term",
)
_NOT_OPINIONS = ("pc_method", "pc_spread_pct")
# What the particulars state, and so the sample's block need not.
STATED_FIELDS = ("client", "date sampled", "date received", "date", "sample condition")
NOT_RECORDED = Phrase("not recorded")
ONLY_THE_ITEMS = Phrase("The results relate only to the items tested, as they were received.")
ONLY_WHOLE = Phrase("This report may be reproduced only in full.")


@dataclass(frozen=True)
class Standing:
    """A report's identity and signatures, in words. A sheet, or a sample's summary, has none."""

    # Its number and revision, and the start of its digest.
    name: str = ""
    digest: str = ""
    # Of an approved report: the software and the day.
    issued: str = ""
    # A role, a name and a time.
    signatures: list[tuple[str, str, str]] = field(default_factory=list)
    same_person: str = ""
    # Of an amended report: what it replaces and why, and what has changed.
    replaces: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)


def standing(result: Result, wording: Wording) -> Standing:
    if not (report := result.get("report")):
        return Standing()
    say, (replaces, changes) = wording.say, replacement(report)
    roles = ((Phrase("Checked by"), report["checked"]), (Phrase("Approved by"), report["approved"]))
    digest = issued = ""
    if approved := report["approved"]:
        digest = Phrase("Digest {digest}", digest=short_digest(report["digest"]))
        issued = Phrase(
            "Issued on {day} with {software}", day=approved["utc"][:10], software=report["software"]
        )
    return Standing(
        say(report_name(report)) if report["number"] else "",
        digest and say(digest),
        issued and say(issued),
        [(say(role), signatory(signed), utc_minute(signed["utc"])) for role, signed in roles if signed],
        say(Phrase("One person both checked and approved it.")) if report["same_person"] else "",
        [say(sentence) for sentence in replaces],
        [wording.sentence(change) for change in changes],
    )


def opinions(layout: Layout, result: Result, wording: Wording) -> list[str]:
    """The labels of the results that are interpretations."""
    return [
        wording.say(output.label)
        for output in (*layout.headline, *layout.details)
        if f"{output.path} ".startswith(_OPINIONS)
        and output.path not in _NOT_OPINIONS
        and output.value(result) is not None
    ]


def particulars(reduced: ReducedTest, wording: Wording) -> list[tuple[str, str]]:
    """Each is stated even if it was not recorded, so that its absence shows."""
    record, result = reduced.record, reduced.result
    report = result.get("report", {})
    days = " – ".join(dict.fromkeys(report.get("tested") or ()))
    condition = record.text("sample condition") or wording.say(record.text("condition"))
    approved = report.get("approved")
    stated = (
        (Phrase("Customer"), record.text("client")),
        (Phrase("Standard followed"), result.get("standard")),
        (Phrase("Condition of the item"), condition),
        (Phrase("Sampled"), record.text("date sampled")),
        (Phrase("Received"), record.text("date received")),
        (Phrase("Tested"), days or record.text("date")),
        (Phrase("Issued"), approved["utc"][:10] if approved else wording.say(Phrase("not yet"))),
    )
    return [(wording.say(label), value or wording.say(NOT_RECORDED)) for label, value in stated]


def statements(reduced: ReducedTest, wording: Wording) -> list[str]:
    return [wording.say(sentence) for sentence in _statements(reduced, wording)]


def _statements(reduced: ReducedTest, wording: Wording) -> Iterator[str]:
    yield ONLY_THE_ITEMS
    yield _supplied([name for name in reduced.record.text("client supplied").split(", ") if name], wording)
    if not reduced.result.get("standard"):
        yield Phrase("No standard was named, so deviations from one were not looked for.")
    elif reduced.result.get("deviations"):
        yield Phrase("The deviations that were found are listed. No conformity to the standard is claimed.")
    else:
        yield Phrase("No deviation was found from the limits that were checked. No conformity is claimed.")
    yield ONLY_WHOLE


def _supplied(names: Sequence[str], wording: Wording) -> Phrase:
    if not names:
        return Phrase("No data are recorded as supplied by the customer.")
    return Phrase(
        "The customer supplied these data, on which the results may depend: {names}.",
        names=joined(", ", map(wording.say, names)),
    )
