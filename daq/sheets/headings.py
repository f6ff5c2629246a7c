"""Which field or column a heading such as `Height (mm)` names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.units import convert, convertible, is_unit
from daq.kinds import KIND_NAMES
from daq.sheets.cells import clock_parts, fits_unit, measures_time
from daq.sheets.names import is_slip, key, words
from daq.sheets.text import is_blank, quoted

_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])[\s:=*]*", re.DOTALL)
# As in "water content, w".
_SYMBOL = re.compile(r", ?[^\W\d_]0?$")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_LONGEST_NAME = 100
# Words that add nothing to a name: "dial gauge reading" is "dial".
_PADDING = frozenset(
    words("of the specimen sample gauge reading readings value elapsed proving applied axial vertical")
    + words("numune okuması geçen uygulanan eksenel düşey")
)
# A tin's weighings are named by what was on the balance, in any order.
_ON_BALANCE = {
    word: meaning
    for meaning, others in {
        "tin": "tin container can dish tare kap dara",
        "wet": "wet moist yaş ıslak",
        "dry": "dry dried kuru",
        "number": "number no id",
        "": "mass wt of the with plus empty oven soil sample specimen kütle kütlesi boş numune zemin",
    }.items()
    for word in words(others)
}
_WEIGHINGS = {("tin",): "tin", ("tin", "wet"): "wet", ("dry", "tin"): "dry", ("number", "tin"): "tin number"}
_MASS_SYMBOL = re.compile(r"(?i)[, ]+\(?[mw]\w?\)?$")
# Names that count only with a fitting unit: "load (kg)" hangs on the lever, and "T (C)" is no time.
_KNOWN_BY_UNIT = {
    "stress": frozenset(map(key, ("load", "loading", "yük", "effective stress", "efektif gerilme"))),
    "time": frozenset({"t"}),
}
# Words that make another column of a name, and what that column is called.
_FORMS = {
    word: form
    for form, others in {
        "cumulative {}": "cumulative cumulated accumulated cum sum total running kümülatif toplam birikimli",
        "{} by step": "step stepwise incremental increment kademe artımlı",
        "change in {}": "delta change difference fark değişim",
    }.items()
    for word in words(others)
}
_LINKS = frozenset(words("by in per each"))
_TIME_UNITS = frozenset(words("seconds secs minutes mins hours days saniye dakika"))
_KIND_WORDS = frozenset(key(name) for kind, others in KIND_NAMES.items() for name in (kind, *others))
_STAMP_NAMES = frozenset(
    map(key, ("time stamp", "date time", "date and time", "tarih saat", "zaman damgası"))
)


@dataclass(frozen=True)
class Match:
    entry: Entry
    unit: str
    # Of two headings for one entry, the lower rank is the one meant.
    rank: int = 0


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and the unit that follows it in brackets, if any."""
    found = _BRACKETED.fullmatch(heading.translate(_WIDE_BRACKETS)) if len(heading) <= _LONGEST_NAME else None
    if not found:
        return heading, "%" if "%" in heading else ""
    return found[1], (found[2] or found[3] or "").strip()


def match_heading(heading: str, entries: Sequence[Entry]) -> Match | None:
    # Most cells of a logger's file are numbers and stamps, which need not be held against every name.
    if len(heading) > _LONGEST_NAME or not any(map(str.isalpha, heading)):
        return None
    name, unit = split_heading(heading)
    for whole_name, its_unit in ((name, unit), (heading, "")):
        if match := _match_name(whole_name, its_unit, entries) or _match_form(whole_name, its_unit, entries):
            return match
    if key(heading) in _TIME_UNITS and is_unit(heading):
        return next((Match(e, heading, 2 * len(_names(e)) + 1) for e in entries if e.name == "time"), None)
    # The unit may follow without brackets: "height mm", "time/s", "stress_kPa".
    for gap in re.finditer(r"[\s_,/]+", heading) if not unit else ():
        unit = heading[gap.end() :].rstrip(": ").removeprefix("in ")
        name = heading[: gap.start()]
        match = _match_name(name, unit, entries) or _match_form(name, unit, entries)
        if match and match.entry.numeric and is_unit(match.unit) and fits_unit(match.entry, match.unit):
            return match
    return None


def names_a_form(text: str) -> bool:
    """Whether `text` has a word such as "cumulative", which changes what a heading means."""
    return not _FORMS.keys().isdisjoint(words(text[:_LONGEST_NAME]))


def _match_form(name: str, unit: str, entries: Sequence[Entry]) -> Match | None:
    """As in "Cumulative mass retained" and "Settlement per step"."""
    forms = {_FORMS[word] for word in words(name) if word in _FORMS}
    # The sum of the changes is a running total.
    form = (
        "cumulative {}" if "cumulative {}" in forms else min(forms, default="", key=lambda own: own[0] != "{")
    )
    rest = " ".join(word for word in words(name) if word not in _FORMS and word not in _LINKS)
    plain = _match_name(rest, unit, entries) if form else None
    return next(
        (replace(plain, entry=e) for e in entries if plain and e.name == form.format(plain.entry.name)), None
    )


def match_column(heading: str, entries: Sequence[Entry]) -> Match | None:
    """As `match_heading`, but "retained (%)" is a column of its own, and not "retained" in a wrong unit."""
    match = match_heading(heading, entries)
    if not match or match.unit != "%" or not match.entry.unit or fits_unit(match.entry, "%"):
        return match
    share = match.entry.name.replace("retained", "percent retained")
    return next((replace(match, entry=e) for e in entries if e.name == share and e.unit == "%"), None)


def unit_in(cell: str) -> str | None:
    """The unit, if a cell holds one and nothing else."""
    unit = cell.strip("()[] ")
    return unit if is_unit(unit) or clock_parts(unit) else None


def merge_units(first: str, second: str, place: str) -> str:
    """The unit of something that was given one in two places, either of which may be empty."""
    if not first or is_blank(second):
        return first or second
    if first != second and not (convertible(first, second) and convert(1.0, first, second) == 1):
        raise InputError(
            Phrase(
                "{place}: the unit is given both as {first} and as {second}. Correct one.",
                place=place,
                first=quoted(first),
                second=quoted(second),
            )
        )
    return first


def misspelt(heading: str, entries: Iterable[Entry]) -> Entry | None:
    """The entry that `heading` is a slip for."""
    name, unit = split_heading(heading[:_LONGEST_NAME])
    plausible = (entry for entry in entries if not is_unit(unit) or fits_unit(entry, unit))
    slips = {own: entry for entry in plausible for own in _names(entry) if is_slip(name, own)}
    return next((slips[own] for own in get_close_matches(name, slips, 1, 0)), None)


def related(heading: str, entries: Iterable[Entry]) -> Entry | None:
    """An entry that `heading` may mean, as "applied stress (kPa)" may mean stress."""
    name, unit = split_heading(heading[:_LONGEST_NAME])
    given = set(words(name))
    plausible = [entry for entry in entries if not is_unit(unit) or fits_unit(entry, unit)]
    for entry in plausible:
        if given and any(given <= own or own <= given for own in (set(words(n)) for n in _names(entry))):
            return entry
    by_key = {key(own): entry for entry in plausible for own in _names(entry)}
    close = get_close_matches(key(name), by_key, 1, 0.8)
    return by_key[close[0]] if close else None


def is_stamp_name(heading: str) -> bool:
    return key(split_heading(heading)[0]) in _STAMP_NAMES


def _match_name(name: str, unit: str, entries: Sequence[Entry]) -> Match | None:
    typed = key(name)
    if not typed:
        return None
    # Beside a unit of mass, "sieve" is what the empty sieve weighs.
    if key(name) in ("sieve", "elek") and convertible(unit, "g"):
        typed = key("empty sieve")
    # A declared name comes before another entry's alias.
    for names_of in (lambda entry: (entry.name,), _names):
        for entry in entries:
            if typed in map(key, names_of(entry)):
                return Match(entry, unit, _rank(entry, {typed}))
    return _match_loosely(name, unit, entries) or _match_weighing(name, unit, entries)


def _match_loosely(name: str, unit: str, entries: Sequence[Entry]) -> Match | None:
    bare = _bare_keys(name)
    for entry in entries:
        if entry.numeric and not bare.isdisjoint(map(key, _names(entry))):
            return Match(entry, unit, _rank(entry, bare) + 1)
        is_stamp = entry.name == "time" and measures_time(entry) and key(name) in _STAMP_NAMES
        if is_stamp or (
            not bare.isdisjoint(_KNOWN_BY_UNIT.get(entry.name, ())) and convertible(unit, entry.unit)
        ):
            return Match(entry, unit, 2 * len(_names(entry)))
    return None


def _bare_keys(name: str) -> set[str]:
    """Return what the name may be without the words that add nothing to it."""
    given = words(_SYMBOL.sub("", name))
    bare = {"".join(word for word in given if word not in _PADDING)}
    # As in "hydrometer reading".
    if given and given[0] in _KIND_WORDS:
        bare.add("".join(given[1:]))
    # As in "mass of tin". No word is dropped from it: the mass of the dry specimen is not "dry".
    if given[:2] == ("mass", "of") and not _PADDING.intersection(given[2:]):
        bare |= {"".join(given[2:]), "".join((*given[2:], "mass"))}
    return bare


def _match_weighing(name: str, unit: str, entries: Sequence[Entry]) -> Match | None:
    """As in "Weight of wet soil + can, W2". "Wet - tare" is a difference, which the form works out."""
    meanings = {_ON_BALANCE.get(word, word) for word in words(_MASS_SYMBOL.sub("", name))} - {""}
    meant = None if re.search(r" [-−–] ", name) else _WEIGHINGS.get(tuple(sorted(meanings)))
    return next(
        (Match(entry, unit, 2 * len(_names(entry))) for entry in entries if entry.name == meant), None
    )


def _rank(entry: Entry, keys: set[str]) -> int:
    """The English and Turkish names come first, since a form may work out "deformation" beside "dial"."""
    place = next(place for place, name in enumerate(_names(entry)) if key(name) in keys)
    return 2 * max(place - 1, 0)


def _names(entry: Entry) -> tuple[str, ...]:
    return (entry.name, *entry.aliases)
