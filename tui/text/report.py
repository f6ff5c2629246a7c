"""Where a test's report stands: its state, its signatures, and what has changed."""

from collections.abc import Sequence

from rich.text import Text

from analysis.phrase import Phrase
from daq.core.record import Result
from daq.core.report_words import replacement, report_name, short_digest, signed_by
from daq.core.wording import current, say
from tui.text.plain import literal

DIFFERS = Phrase("This release's reduction differs from what was signed, which stands.")
TO_AMEND = Phrase("The report stays as it was issued, but what it rests on has changed.")
_STATES = {"draft": Phrase("Draft"), "checked": Phrase("Checked"), "approved": Phrase("Approved")}
_STYLES = {"draft": "bold yellow", "checked": "bold cyan", "approved": "bold green"}


def listed_status(status: str, report: str) -> str:
    """Only a finished test can be signed, so one word tells both."""
    words = {"checked": Phrase("checked"), "approved": Phrase("approved")}
    return say(words.get(report, status) if status == "finished" else status)


def report_line(report: Result) -> Text:
    parts = [literal(_STATES[report["state"]], _STYLES[report["state"]])]
    if report["replaced_by"]:
        parts = [literal(Phrase("Replaced"), "bold red")]
    if report["number"]:
        parts.append(literal(report_name(report)))
    elif report["state"] == "draft":
        parts.append(literal(Phrase("not yet checked")))
    if report["to_amend"]:
        parts.insert(1, literal(Phrase("needs amending"), "bold red"))
    if report["same_person"]:
        parts.append(literal(Phrase("one signer")))
    return Text(" · ").join(parts)


def report_lines(report: Result) -> list[Text]:
    lines = [report_line(report), *(literal(sentence) for sentence in signed_by(report))]
    if report["digest"]:
        issued = Phrase(
            "Digest {digest}, {software}", digest=short_digest(report["digest"]), software=report["software"]
        )
        lines.append(literal(issued, "dim"))
    if report["being_amended"]:
        lines.append(literal(Phrase("It is being amended."), "yellow"))
    if changes := [change["text"] for change in report["to_amend"]]:
        lines += [literal(TO_AMEND, "bold yellow"), *listed("!", changes, "yellow")]
    if report["differences"]:
        lines += [literal(DIFFERS, "bold yellow"), *listed("!", report["differences"], "yellow")]
    return lines


def amendment_lines(report: Result) -> list[Text]:
    said, changes = replacement(report)
    if not said:
        return []
    return [literal(Phrase("Amended report"), "bold underline"), *map(literal, said), *listed("-", changes)]


def deviation_lines(result: Result) -> list[Text]:
    if not (deviations := result.get("deviations")):
        return []
    heading = literal(Phrase("Deviations from the standard"), "bold underline")
    return [heading, *listed("!", deviations, "yellow")]


def listed(mark: str, sentences: Sequence[str], style: str = "") -> list[Text]:
    return [literal(f"{mark} {current().sentence(sentence)}", style) for sentence in sentences]
