"""A slip is a question, with the proposals that would put the record right.

A proposal is plain data. A live test turns it into edits of its log, and a sheet's reduction carries it out.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from analysis.phrase import Phrase, Remark
from daq.core.finding import Answer, Finding, Place, Remedy, Results, asked, found

Change = TypeVar("Change", covariant=True)
# It returns the words for a moment: an elapsed time in a live test, or a row in a sheet.
When = Callable[[float], str]


@dataclass(frozen=True)
class Proposal(Generic[Change]):
    label: str
    change: Change


@dataclass(frozen=True)
class Slip(Generic[Change]):
    finding: Finding
    # The likeliest comes first.
    proposals: tuple[Proposal[Change], ...]

    @property
    def at_s(self) -> float:
        return self.finding.place.at_s or 0.0


def slip(
    topic: str, at_s: float, call: str, text: str, spoils: Iterable[Results], *proposals: Proposal[Change]
) -> Slip[Change]:
    """Return a slip at a moment of the record."""
    return Slip(asked(topic, Place(at_s=float(at_s)), call, text, spoils), proposals)


def in_sheet(finding: Finding, row: int, column: str, remedies: Iterable[Remedy]) -> Finding:
    """Return the question as a sheet asks it: at a cell, with the sheet's remedies, and spoiling nothing."""
    text = Phrase("Row {row}: {problem}", row=row + 1, problem=finding.text)
    return replace(finding, text=text, place=Place(row=row, name=column), spoils=(), remedies=tuple(remedies))


def answer_to(question: Finding, answers: Iterable[Answer]) -> Answer | None:
    """Return the latest answer that settles the question."""
    return next((each for each in reversed(list(answers)) if each.settles(question)), None)


def remedy_note(question: Finding, remedy: Remedy) -> Finding:
    """Return the note which tells a result's reader that the sheet was not reduced as it stands."""
    row = (question.place.row or 0) + 1
    return found("remedy", Remark("Row {row}, as answered: {remedy}.", row=row, remedy=remedy.label))
