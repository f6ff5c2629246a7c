"""Where a borrowed value came from. The fields of `Source`, and the keys of `stored_origin`, are stored."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter

from analysis.phrase import Phrase, joined

SIMULATED, STILL_OPEN, WITH_WARNINGS = Phrase("simulated"), Phrase("still open"), Phrase("with warnings")
_DEPTH, _AT_ODDS = Phrase("the sample's depth"), Phrase("they disagree")
# Formats 1 and 2 stored only these English words.
_OLD_TEST = re.compile(r"test (\d+), ([a-z ]+?)((?: \([a-z ]+\))*)")
_OLD_GROUND = re.compile(r"calculation (\d+), ground stress at ([\d.]+) m(?: under ([\d.]+) kPa)?")


@dataclass(frozen=True)
class Source:
    """A test that gave a value, as it was at that time."""

    # Its number in the database where the value was taken. A sheet has none.
    number: int | None
    kind: str
    # It is the same in every database. Formats 1 and 2 did not keep it.
    identity: str = ""
    marks: tuple[str, ...] = ()
    # Only a ground stress has these.
    depth_m: float | None = None
    surcharge_kPa: float | None = None

    @property
    def words(self) -> Phrase:
        if self.depth_m is not None:
            words = Phrase(
                "calculation {id}, ground stress at {depth:g} m", id=self.number, depth=self.depth_m
            )
            load = self.surcharge_kPa
            return Phrase("{origin} under {load:g} kPa", origin=words, load=load) if load else words
        kind = _label(self.kind)
        if self.number is None:
            words = Phrase("the {kind} sheet", kind=kind)
        else:
            words = Phrase("test {id}, {kind}", id=self.number, kind=kind)
        for mark in self.marks:
            words = Phrase("{origin} ({mark})", origin=words, mark=_label(mark))
        return words


class Origin(Phrase):
    """The tests that gave a value, which can be said in words. With none, the value is the sample's depth.

    A value from an instrument has no Origin. It has a fixed mark, such as FROM_BALANCE.
    """

    sources: tuple[Source, ...]
    # The tests that gave it disagree.
    is_at_odds: bool


def taken_from(sources: Iterable[Source], is_at_odds: bool = False) -> Origin:
    tests = tuple(sources)
    words = joined("; ", [*([each.words for each in tests] or [_DEPTH]), *[_AT_ODDS] * is_at_odds])
    origin = Origin(words.template, **words.values)
    origin.sources, origin.is_at_odds = tests, is_at_odds
    return origin


def sources_in(origins: Iterable[str]) -> list[Source]:
    return [source for origin in origins if isinstance(origin, Origin) for source in origin.sources]


def stored_origin(origin: str) -> Any:
    """Return it as JSON holds it. One from an older format is written back as it came."""
    if not isinstance(origin, Origin) or (origin.sources and not any(s.identity for s in origin.sources)):
        return str(origin)
    tests = [{key: value for key, value in asdict(each).items() if value != ()} for each in origin.sources]
    return {"tests": tests, "at_odds": origin.is_at_odds}


def load_origin(stored: object) -> str:
    """Return the Origin that any format stored, or an instrument's mark. Raises ValueError for neither."""
    if isinstance(stored, Origin):
        return stored
    if isinstance(stored, str):
        return _from_english(stored)
    if not isinstance(stored, dict):
        raise ValueError("it is not an origin")
    sources = TypeAdapter(list[Source]).validate_python(stored.get("tests"))
    return taken_from(sources, bool(stored.get("at_odds")))


def _from_english(stored: str) -> str:
    if stored == _DEPTH:
        return taken_from(())
    sources = []
    for part in stored.removesuffix(f"; {_AT_ODDS}").split("; "):
        if found := _OLD_GROUND.fullmatch(part):
            surcharge_kPa = float(found[3]) if found[3] else None
            sources.append(Source(int(found[1]), "ground stress", "", (), float(found[2]), surcharge_kPa))
        elif found := _OLD_TEST.fullmatch(part):
            sources.append(Source(int(found[1]), found[2], "", tuple(re.findall(r"\((.+?)\)", found[3]))))
        else:
            return stored
    return taken_from(sources, stored.endswith(_AT_ODDS))


def _label(words: str) -> Phrase:
    return Phrase(words.replace("{", "{{").replace("}", "}}"))
