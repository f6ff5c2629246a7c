"""A finding is something that a result's reader must know. It is data, and its words are only for people.

The fields of these classes are stored in logs and in signed reports, so none may be renamed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from analysis.phrase import Phrase, Remark

# A slip's place shifts a little as readings come in, and it is still the same slip.
_SAME_PLACE_S = 30.0


class Level(StrEnum):
    # It says how a result was worked out. Nothing needs to be done about it.
    NOTE = "note"
    # A result may be wrong.
    DOUBT = "doubt"
    # The test did not keep to its standard.
    DEVIATION = "deviation"
    # A person must answer it before the test can be signed.
    QUESTION = "question"


@dataclass(frozen=True)
class Place:
    """Where a finding is, as far as that is known."""

    # The elapsed time in a live test's log.
    at_s: float | None = None
    # The row of the record's table, counted from 0.
    row: int | None = None
    # The field, or the column if there is a row.
    name: str = ""

    def is_near(self, other: "Place") -> bool:
        if self.at_s is not None and other.at_s is not None:
            return abs(self.at_s - other.at_s) <= _SAME_PLACE_S
        return self.row == other.row


@dataclass(frozen=True)
class Results:
    """One of the groups in a kind's `result_groups`.

    In a table of results, only the rows from `first` to `last` are meant. They are counted from 0.
    """

    group: str
    first: int = 0
    last: int | None = None


@dataclass(frozen=True)
class Remedy:
    """An answer to a sheet's question which the reduction itself carries out."""

    # It is stored with the answer.
    name: str
    label: str


@dataclass(frozen=True)
class Finding:
    # It is stored with answers and given to scripts, so a topic is never renamed.
    topic: str
    level: Level
    text: str
    place: Place = Place()
    # The results that are declined because of it.
    spoils: tuple[Results, ...] = ()
    # The results that it is about. It is held back while open questions spoil all of them, because it would
    # blame the wrong cause. With none, it is always said.
    concerns: tuple[Results, ...] = ()
    # A question's few words for the bench, and its remedies in a sheet.
    call: str = ""
    remedies: tuple[Remedy, ...] = ()

    @property
    def said(self) -> str:
        """Return its words as a result gives them."""
        return self.call_to_answer if self.level is Level.QUESTION else self.text

    @property
    def call_to_answer(self) -> Phrase:
        if self.place.at_s is None:
            return Phrase(
                "{question} Correct the sheet, or import it and answer this on the test's screen (q).",
                question=self.text,
            )
        return Phrase("{question} Answer this on the test's screen (q).", question=self.text)


@dataclass(frozen=True)
class Answer:
    """A person's answer to a question. It binds every later reduction, and it travels in sheets."""

    topic: str
    place: Place
    # The name of a Remedy. With none, the record is right as it is.
    remedy: str = ""
    by: str = ""
    reason: str = ""

    def settles(self, finding: Finding) -> bool:
        return self.topic == finding.topic and self.place.is_near(finding.place)


def found(
    topic: str,
    text: str,
    *,
    concerns: Iterable[Results] = (),
    spoils: Iterable[Results] = (),
    place: Place | None = None,
) -> Finding:
    """Return a note if the text is a Remark, and a doubt if not. A pinned Phrase gives its own place."""
    if place is None:
        row, name = text.cell if isinstance(text, Phrase) and text.cell else (None, "")
        place = Place(row=None if row is None else int(row), name=name)
    level = Level.NOTE if isinstance(text, Remark) else Level.DOUBT
    return Finding(topic, level, text, place, tuple(spoils), tuple(concerns))


def asked(
    topic: str,
    place: Place,
    call: str,
    text: str,
    spoils: Iterable[Results] = (),
    remedies: Iterable[Remedy] = (),
) -> Finding:
    """Return a question."""
    return Finding(topic, Level.QUESTION, text, place, tuple(spoils), (), call, tuple(remedies))


def findings_of(topic: str, said: Iterable[Finding | str], concerns: Iterable[Results] = ()) -> list[Finding]:
    """Return findings as they are, and turn bare sentences into findings on that topic."""
    about = tuple(concerns)
    return [each if isinstance(each, Finding) else found(topic, each, concerns=about) for each in said]
