"""What a search for an instrument says, on the screen and on the command line."""

from analysis.phrase import Phrase, joined
from drivers.readings import Fault, Outcome
from drivers.search.steps import Heard, Progress

# A reading does not keep its last zeros, so it is given those that a display mostly shows.
_USUAL_DECIMALS: dict[str | None, int] = {"mm": 3, "g": 2}


def outcome_text(outcome: Outcome, usual_unit: str | None = None) -> str:
    """Return the value as a display would show it. `usual_unit` stands in where the instrument sends none."""
    if isinstance(outcome, Fault):
        return Phrase("no value: {fault}", fault=outcome.code)
    padded = f"{outcome.value:.{_USUAL_DECIMALS.get(outcome.unit or usual_unit, 0)}f}"
    number = padded if float(padded) == outcome.value else f"{outcome.value:.10g}"
    return f"{number} {outcome.unit or ''}".strip()


def listening_text(progress: Progress) -> str:
    step = {
        "nothing": Phrase("Press Print or DATA on the instrument."),
        "noise": Phrase("Only noise has come so far. Press Print again."),
        "text": Phrase("Text came, but it holds no value that soilbench knows. Press Print again."),
    }[progress.heard]
    if progress.settings is None:
        return joined(" ", [step, Phrase("Nothing is sent.")])
    return joined(
        " ", [step, Phrase("Listening at {settings}. Nothing is sent.", settings=str(progress.settings))]
    )


def not_heard_text(heard: Heard) -> str:
    return {
        "nothing": Phrase(
            "Nothing came. Check the cable and the power, and press Print while soilbench listens. Many "
            "instruments speak only when asked: the set-up screen can ask them."
        ),
        "noise": Phrase(
            "Only noise came. Check the cable, and set the instrument and any gateway to 9600 baud, 8 data "
            "bits and no parity. Then try again."
        ),
        "text": Phrase(
            "Text came, but it holds no value that soilbench knows. See that the display shows a number, "
            "and choose the maker's standard format in the instrument's menu."
        ),
    }[heard]


def asking_text(progress: Progress) -> str:
    parts: list[str] = [str(progress.settings)] if progress.settings else []
    if progress.device_id is not None:
        parts.append(Phrase("id {id}", id=progress.device_id))
    if progress.input is not None:
        parts.append(Phrase("input {input}", input=progress.input))
    if progress.total > 1:
        parts.append(Phrase("{done} of {total}", done=progress.done, total=progress.total))
    return joined(" · ", [Phrase("Asking…"), *parts, Phrase("Esc stops")])


def not_answered_text(heard: Heard) -> str:
    if heard == "nothing":
        return Phrase(
            "Nothing answered. Check the power and the cable: RS-232 may need a crossed one, and RS-485 its "
            "A and B swapped. Then press a to ask again, or m to choose the make."
        )
    return Phrase(
        "Something is there, but no reply could be read. Copy the settings from the instrument's menu: press "
        "m to choose the make and type them in."
    )
