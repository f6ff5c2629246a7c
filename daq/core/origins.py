"""Where a value came from. Logs and sheets store that as English, so these templates are a stored format."""

import re
from typing import NamedTuple

from analysis.phrase import Phrase, joined

SAMPLE_DEPTH = Phrase("the sample's depth")
AT_ODDS = Phrase("they disagree")
_ORIGIN = re.compile(r"test (\d+), ([a-z ]+?)((?: \([a-z ]+\))*)")
_GROUND = re.compile(r"calculation (\d+), ground stress at ([\d.]+) m(?: under ([\d.]+) kPa)?")


def ground_stress_origin(id: int | None, depth_m: float, surcharge_kPa: float | None) -> Phrase:
    origin = Phrase("calculation {id}, ground stress at {depth:g} m", id=id, depth=depth_m)
    return (
        Phrase("{origin} under {load:g} kPa", origin=origin, load=surcharge_kPa) if surcharge_kPa else origin
    )


class Origin(NamedTuple):
    words: Phrase
    # It came from the sample or its tests, and not from the balance or the client's schedule.
    is_of_the_sample: bool
    # The tests that gave it disagree.
    is_at_odds: bool


def is_of_the_sample(stored: str) -> bool:
    return read_origin(stored).is_of_the_sample


def recalled(stored: str) -> Phrase:
    return read_origin(stored).words


def read_origin(stored: str) -> Origin:
    """Return what a stored origin says. Nothing else may look into its words."""

    def one(origin: str) -> str:
        if found := _GROUND.fullmatch(origin):
            return ground_stress_origin(int(found[1]), float(found[2]), float(found[3] or 0))
        if found := _ORIGIN.fullmatch(origin):
            return marked_origin(
                int(found[1]), found[2], list(map(Phrase, re.findall(r"\((.+?)\)", found[3])))
            )
        return next((each for each in (SAMPLE_DEPTH, AT_ODDS) if each == origin), origin)

    parts = [one(part) for part in stored.split("; ")]
    is_known = isinstance(parts[0], Phrase)
    return Origin(joined("; ", parts), is_known and parts[0] is not AT_ODDS, parts[-1] is AT_ODDS)


def marked_origin(id: int | None, kind: str, marks: list[Phrase]) -> Phrase:
    name = Phrase(kind)
    origin = (
        Phrase("the {kind} sheet", kind=name) if id is None else Phrase("test {id}, {kind}", id=id, kind=name)
    )
    for mark in marks:
        origin = Phrase("{origin} ({mark})", origin=origin, mark=mark)
    return origin
