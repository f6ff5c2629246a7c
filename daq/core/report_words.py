"""A result's `report` in words, the same on paper and on screen."""

from analysis.phrase import Phrase
from daq.core.record import Result

_DIGEST_SHOWN = 16


def report_name(report: Result) -> Phrase:
    return Phrase(
        "Report {number}, revision {revision}", number=report["number"], revision=report["revision"]
    )


def short_digest(digest: str) -> str:
    """Enough for `soilbench check --digest`, in groups that can be read out."""
    return " ".join(digest[at : at + 4] for at in range(0, _DIGEST_SHOWN, 4))


def utc_minute(utc: str) -> str:
    return f"{utc[:10]} {utc[11:16]} UTC"


def signatory(signature: Result) -> str:
    """Return the name, and the role in the lab if that was recorded."""
    return f"{signature['by']} ({signature['role']})" if signature.get("role") else str(signature["by"])


def signed_by(report: Result) -> list[Phrase]:
    """A sentence for each signature so far."""
    checked, approved = (
        each and {"by": signatory(each), "when": utc_minute(each["utc"])}
        for each in (report["checked"], report["approved"])
    )
    said = [Phrase("Checked by {by}, {when}.", **checked)] if checked else []
    said += [Phrase("Approved by {by}, {when}.", **approved)] if approved else []
    return said + ([Phrase("One person both checked and approved it.")] if report["same_person"] else [])


def replacement(report: Result) -> tuple[list[Phrase], list[str]]:
    """Of an amended report: sentences on what it replaces and why, and a list of what has changed."""
    if not (replaces := report.get("replaces")):
        return [], []
    said = [
        Phrase(
            "It replaces report {number}, revision {revision}, of {day} (digest {digest}).",
            number=report["number"],
            revision=replaces["revision"],
            day=replaces["approved_utc"][:10],
            digest=short_digest(replaces["digest"]),
        ),
        Phrase("Reason: {reason}", reason=replaces["reason"] or Phrase("not recorded")),
    ]
    return said, [*replaces["changes"], *(replaces["results"] or [Phrase("No result has changed.")])]


def numbered(id: int, calculation: bool) -> Phrase:
    return Phrase("Calculation {number}", number=id) if calculation else Phrase("Test {number}", number=id)
