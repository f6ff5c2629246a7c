"""What the station asks when a record looks like a slip, with the mends that it offers."""

from dataclasses import dataclass

from daq.core.events import Edit, Edited
from daq.core.finding import Answer, Finding, Place, Results, asked


@dataclass(frozen=True)
class Mend:
    """A few edits under one name. One that needs to be told more has none, and says what to open instead."""

    label: str
    edits: tuple[Edit, ...] = ()
    # The key of an event whose true values only a person knows.
    changes: str = ""
    # A role for which another channel is to be chosen.
    rewires: str = ""
    # In a sheet, the name of the finding's Remedy.
    remedy: str = ""


@dataclass(frozen=True)
class Question:
    """A finding with the mends that fit this test. It can always be answered that the record is right."""

    finding: Finding
    # The likeliest comes first.
    mends: tuple[Mend, ...] = ()

    @property
    def topic(self) -> str:
        return self.finding.topic

    @property
    def at_s(self) -> float:
        return self.finding.place.at_s or 0.0

    @property
    def call(self) -> str:
        return self.finding.call or self.finding.text

    @property
    def text(self) -> str:
        return self.finding.text

    def answer(self, mend: Mend | None, reason: str | None = None) -> Edited:
        """With no mend, the record is right as it is."""
        edits, row = mend.edits if mend else (), self.finding.place.row
        step = Edited(edits=edits, answers=self.topic, about_s=self.at_s, reason=reason or str(self.text))
        if self.finding.place.at_s is None and row is not None:
            step = step.model_copy(update={"about_row": row})
        return step.model_copy(update={"remedy": mend.remedy}) if mend and mend.remedy else step

    def is_dismissed_by(self, step: Edited) -> bool:
        """Edits need no such rule: if they worked, the record no longer raises the question."""
        return not step.edits and answer_of(step).settles(self.finding)


def answer_of(step: Edited) -> Answer:
    place = Place(at_s=step.about_s) if step.about_row is None else Place(row=step.about_row)
    return Answer(step.answers, place, step.remedy, step.by, step.reason or "")


def ask(
    topic: str, at_s: float, call: str, text: str, mends: tuple[Mend, ...], spoils: tuple[Results, ...] = ()
) -> Question:
    """Return a question about a moment in the log."""
    return Question(asked(topic, Place(at_s=float(at_s)), call, text, spoils), mends)
