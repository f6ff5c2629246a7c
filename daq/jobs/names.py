"""Which of our kinds a client's words for a test mean."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from sqlalchemy import Connection

from daq.core.text import fold
from daq.profiles import TEST_NAMES, profiles
from daq.store import schema
from daq.store.register import read_rows, uid_of, write_rows

Kinds = tuple[str, ...]
# The lab's own, by `plain_words`.
Corrections = Mapping[str, Kinds]
_LONGEST = 300
# As in "PSD, no hydrometer".
_NOT_WANTED = re.compile(r"\b(?:no|without|excl\w*) (?:measurement of )?\w+")
# A name with one of these words is of a test that is not run, even if it shares a word with one that is.
# A kind takes a word over with `despite` in its profile, so adding a kind changes nothing here.
_OTHERS = (
    *("isrm", "rock", "point load", "uniaxial", "brazilian", "slake", "porosity", "chalk", "aggregate"),
    *("concrete", "kaya", r"nokta yuk\w*", "tek eksenli", "cd", "c[ai][ud]c?", "cut", "cdt", "qum"),
    *("uum", "shear ?box", "direct shear", "ring shear", "sb", "kesme", "vane", "rowe", "crs"),
    *("hydraulic cell", "constant rate", "isotropic", "cbr", "california", "mcv", "moisture condition"),
    *(r"vibrat\w+ hammer", "vibro", "nuclear", "core cutter", "linear shrinkage", "laser", "suction"),
    *("pinhole", "crumb", r"dispersi\w+", "double hydrometer", "ph", r"sul(ph|f)\w+", "chloride"),
    *("carbonate", "organic", "ignition", "bre", "resistivity", "redox", "thermal", r"triax\w*"),
    *("uc eksenli", "uu", "cu", "qu[st]?", "quick undrained"),
)


@lru_cache(4096)
def plain_words(requested: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(requested))) or requested


@cache
def _either(patterns: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(patterns) or '(?!)'})\b")


@lru_cache(4096)
def usual_kinds(requested: str) -> Kinds:
    """Return the kinds that the words ask for, in their order. "Sieve and hydrometer" asks for two."""
    words = plain_words(requested)
    if exact := [kind for kind, profile in profiles().items() if profile.named and kind.lower() == words]:
        return tuple(exact)
    words = _NOT_WANTED.sub("", words[:_LONGEST])
    met = [
        (found.start(), kind, named)
        for kind, profile in profiles().items()
        for named in profile.named
        if (found := _either(named.any).search(words)) and not _either(named.unless).search(words)
    ]
    for _, _, named in met:
        words = _either(named.despite).sub("|", words)
    if _either(_OTHERS).search(words):
        return ()
    displaced = {kind for _, _, named in met for kind in named.instead_of}
    in_order = sorted(met, key=lambda each: each[0])
    return tuple(dict.fromkeys(kind for _, kind, _ in in_order if kind not in displaced))


def is_known(requested: str) -> bool:
    """Return whether the words name a test at all, even one that soilbench does not run."""
    return bool(usual_kinds(requested) or _either(_OTHERS).search(plain_words(requested)[:_LONGEST]))


def kinds_of(requested: str, corrections: Corrections) -> Kinds:
    corrected = corrections.get(plain_words(requested))
    return usual_kinds(requested) if corrected is None else corrected


def read_corrections(connection: Connection) -> dict[str, Kinds]:
    """Return the lab's own meanings of names. A kind that only a later release has is left out."""
    return {
        plain_words(row["requested"]): tuple(kind for kind in row["kinds"].split(", ") if kind in TEST_NAMES)
        for row in read_rows(connection, schema.test_names)
    }


def correct(connection: Connection, requested: str, kinds: Kinds, by: str, utc_us: int) -> None:
    """It holds for every line with these words, past or to come, whatever their case or punctuation."""
    row = {"uid": uid_of(plain_words(requested)), "requested": requested, "kinds": ", ".join(kinds)}
    known = [old | row for old in read_rows(connection, schema.test_names, uid=row["uid"])]
    write_rows(connection, schema.test_names, [] if known else [row], known, by, utc_us)
