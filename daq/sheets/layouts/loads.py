"""A paper form for the oedometer, with a column for each load or a row for each load."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Entry, Kind
from daq.core.units import convertible, is_unit
from daq.sheets.blocks import NOT_READ
from daq.sheets.cells import clock_seconds
from daq.sheets.grid import Row, place
from daq.sheets.headings import Match, match_heading, split_heading
from daq.sheets.matching import Stated, candidates, match_columns, stated_entry
from daq.sheets.names import key, match_word, words
from daq.sheets.numerals import is_number, split_number, without_fractions
from daq.sheets.options import EACH_LOAD
from daq.sheets.preamble import filled, is_value
from daq.sheets.selection import Block, Label, Range, Selection
from daq.sheets.source import Page
from daq.sheets.text import quoted

# As in "Load 3: 100 kPa", "dial at 0,5 kg/cm2" and "25 kPa (unloading)".
_LOAD = re.compile(
    r"(?<![\d.,/])((?:\d+(?:[.,]\d+)*|(?<!\w)\.\d+)(?:[eE][-+]?\d+)?)"
    r"[ _]?\(?([^\W\d_]+(?:/[^\W\d_]+\^?[2²]?)?)\)?"
)
_RANGE = re.compile(r"(?i)(?:\bto\b|[-–>→/])\s*\d")
# What makes a number only a part of the load, as in "+50 kPa" and "2 x 50 kPa".
_SUM = re.compile(r"(?:\+|\d ?[x×*]) ?$")
_THOUSANDS_MARK = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_ROOT_TIME = re.compile(r"(?i)root|sqrt|√|kök|\blog|\^ ?\(?(0[.,]5|1/2)")
# How far above the headings the loads, and the name of what was read, may stand.
ROWS_ABOVE = 3


@dataclass(frozen=True)
class Load:
    number: str
    unit: str
    place: Phrase
    # The rest of its cell.
    words: str = ""


def stress_entry(kind: Kind) -> Entry | None:
    """Return the column of loads, if the test is one that is loaded in steps."""
    entries = {entry.name: entry for entry in kind.columns if entry.strict}
    return entries.get("stress") if "time" in entries else None


def labels_of(loads: Sequence[Load], kind: Kind, has_state: bool = False) -> list[list[Label]]:
    """Return each load's labels. From a heading such as "200 kPa (flooded)" on, the specimen is wet."""
    entries = {entry.name: entry for entry in kind.columns}
    said = [any(match_word(word, ("wet",)) for word in words(load.words)) for load in loads]
    labels = [[Label(entries["stress"], load.number, load.unit, load.place)] for load in loads]
    for number, load in enumerate(loads if any(said) and "state" in entries and not has_state else ()):
        labels[number].append(
            Label(entries["state"], "wet" if any(said[: number + 1]) else "dry", "", load.place)
        )
    return labels


def _split_stated(kind: Kind, stated: Stated) -> tuple[list[Match], Stated] | None:
    """Return what is said to be under each load, and the other stated columns."""
    others = [(name, title) for name, title in stated if title != EACH_LOAD]
    # Whoever names other columns one by one wants just those.
    if not stress_entry(kind) or any(
        title and stated_entry(name, kind).entry.name != "time" for name, title in others
    ):
        return None
    return [stated_entry(name, kind) for name, title in stated if title == EACH_LOAD], others


def column_for_each_load(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    if not (split := _split_stated(kind, stated)):
        return None
    (given, stated), head = split, page.head
    for at, (line, cells) in enumerate(head[:-1]):
        titles = {} if is_number(cells[0]) else dict(filled(cells))
        times = [index for index, title in titles.items() if _is_time(title, kind, stated)]
        if not times or not _times_follow(head[at + 1 : at + 3], times[0], kind):
            continue
        above = head[max(0, at - ROWS_ABOVE) : at]
        found = candidates(titles, max(titles) + 1, kind, stated)
        # What was read may also be said under the headings.
        under = [head[at + 1]] if _titles_in(head[at + 1], kind) else []
        loads, used = _in_headings(line, titles, found, above + under, given, kind) or _over_headings(
            line, titles, found, above, kind
        )
        if loads:
            block = Block(
                page, Range(line, 0, None, max(*titles, *loads[-1][1])), titles, head[at + len(under)][0] + 1
            )
            return Selection(
                _each_load(block, loads, kind), [row for row in head[:at] if row[0] not in used], by_load=True
            )
    return None


def _each_load(block: Block, loads: list[tuple[Load, dict[int, Match]]], kind: Kind) -> list[Block]:
    taken = {index for _, own in loads for index in own}
    has_state = any(match.entry.name == "state" for match in loads[0][1].values())
    labels = labels_of([load for load, _ in loads], kind, has_state)
    return [
        replace(block, matches=own, skipped=taken - set(own), labels=label)
        for (_, own), label in zip(loads, labels, strict=True)
    ]


def row_for_each_load(page: Page, kind: Kind, stated: Stated) -> Selection | None:
    """The times run across, as in `time (min),0,0.25,1` over `25 kPa,0,0.07,0.12`."""
    split = _split_stated(kind, stated)
    for at, (_, cells) in enumerate(page.head[:100] if split else ()):
        (_, corner), *times = filled(cells)
        is_times = (
            len(times) > 2 and not is_value(corner, kind) and all(_is_a_time(text) for _, text in times)
        )
        if split and is_times and (selection := _under_times(page, at, kind, split[0])):
            return selection
    return None


def _is_a_time(text: str) -> bool:
    return bool(split_number(without_fractions(text))) or clock_seconds(text, "ms") is not None


def _under_times(page: Page, at: int, kind: Kind, given: list[Match]) -> Selection | None:
    line, cells = page.head[at]
    (left, corner), *times = filled(cells)
    rows = [*page.head[max(0, at - ROWS_ABOVE) : at], (line, [corner])]
    titled = [(row[0], match) for row in rows for match in _titles_in(row, kind)]
    named = {match.entry.name: match for match in (*given, *(match for _, match in titled))}
    # Bare numbers down the side are loads only if the corner says so. Otherwise they are the times.
    unit = "".join(match.unit for match in _titles_in(rows[-1], kind) if match.entry.name == "stress")
    loads = _loads_down(page.head[at + 1 :], left, unit)
    time = _time_across(named, times, line, kind) if len(loads) > 1 else None
    if not time:
        return None
    read = [match for name, match in named.items() if name not in NOT_READ]
    shared = Block(page, Range(line, left, None, times[-1][0]), {}, trials=list(dict(times)))
    blocks = [
        replace(
            shared,
            area=replace(shared.area, bottom=own),
            titles={line: corner, own: page.cell(own, left)},
            starts={line: left + 1, own: left + 1},
            matches={line: time, own: _what_was_read(load, read, page.cell(own, left), kind)},
            labels=labels,
        )
        for (own, load), labels in zip(loads.items(), labels_of(list(loads.values()), kind), strict=True)
    ]
    used = {*loads, line, *dict(titled)}
    return Selection(blocks, [row for row in page.head if row[0] not in used], by_load=True)


def _time_across(
    named: dict[str, Match], times: list[tuple[int, str]], line: int, kind: Kind
) -> Match | None:
    first, last = (split_number(times[end][1]) for end in (0, -1))
    if "time" in named or (last and convertible(last[1], "s")):
        return named.get("time") or stated_entry("time", kind)
    if first and first[0] == 0:
        raise InputError(
            Phrase(
                "line {line} seems to hold times, but has no unit for them. Add a row 'time (min)' above it,"
                ' or use --column "time (min)=each load".',
                line=line,
            )
        )
    return None


def _loads_down(rows: list[Row], index: int, unit: str) -> dict[int, Load]:
    """Return the loads that begin these rows, by line, as far as the first row that has none."""
    loads = (
        (line, read_load(dict(filled(cells)).get(index, ""), unit, place(line, index)))
        for line, cells in rows
    )
    return {line: load for line, load in takewhile(lambda each: each[1] and each[1].unit, loads) if load}


_Found = tuple[list[tuple[Load, dict[int, Match]]], set[int]]


def _in_headings(
    line: int,
    titles: dict[int, str],
    found: dict[int, Match],
    above: list[Row],
    given: list[Match],
    kind: Kind,
) -> _Found | None:
    """`time (min),25 kPa,50 kPa`, under a title such as `dial (mm)`. Also gives the lines of the titles."""
    titled = {row[0]: matches for row in above if (matches := _titles_in(row, kind))}
    named = [match for matches in titled.values() for match in matches]
    loads = _loads_in_headings(line, titles, named, bool(given))
    if not loads or any(match.entry.name == "stress" for match in found.values()):
        return None
    times = {index: match for index, match in found.items() if match.entry.name == "time"}
    _refuse_unread_loads(
        line, {i: titles[i] for i in sorted(titles.keys() - {*loads, *found}) if i > min(times)}
    )
    return _with_times(loads, times, _likeliest_read(named, given), titles, kind), set(titled)


def _loads_in_headings(
    line: int, titles: dict[int, str], named: list[Match], is_stated: bool
) -> dict[int, Load]:
    loads = _loads(line, titles, next((match.unit for match in named if match.entry.name == "stress"), ""))
    # Bare numbers with nothing to call them loads may be a logger's channels.
    are_loads = is_stated or named or any(load.unit for load in loads.values())
    return loads if are_loads and len(loads) >= (1 if len(titles) == 2 else 2) else {}


def _likeliest_read(named: list[Match], given: list[Match]) -> list[Match]:
    own = [match for match in reversed(named) if match.entry.name not in NOT_READ]
    return [match for match in own if match.unit] + given + own


def _with_times(
    loads: dict[int, Load], times: dict[int, Match], read: list[Match], titles: dict[int, str], kind: Kind
) -> list[tuple[Load, dict[int, Match]]]:
    """Return each load with its own column, and the nearest column of times to its left."""
    columns = []
    for index, load in loads.items():
        time = max((each for each in times if each < index), default=min(times))
        columns.append((load, {time: times[time], index: _what_was_read(load, read, titles[index], kind)}))
    return columns


def _refuse_unread_loads(line: int, titles: dict[int, str]) -> None:
    """If a load were left out, its settlement would be added to that of the next."""
    for index, title in titles.items():
        if re.search(r"\d", title) and not _ROOT_TIME.search(title):
            raise InputError(
                Phrase(
                    "{place}: {text} is not a load, such as '50 kPa'. Correct it.",
                    place=place(line, index),
                    text=quoted(title),
                )
            )


def _over_headings(
    line: int, titles: dict[int, str], found: dict[int, Match], above: list[Row], kind: Kind
) -> _Found:
    """`stress (kPa),25,50` over `time (min),dial (mm),dial (mm)`. Each load may have times of its own."""
    for row_line, cells in reversed(above):
        loads = _row_of_loads(row_line, cells, kind)
        if not loads:
            continue
        used = {row_line}
        # One heading may span the loads, or a title above them stand for it.
        if list(loads) == list(range(min(loads), max(loads) + 1)) and max(titles) <= min(loads):
            titled = [(row[0], match) for row in above for match in _titles_in(row, kind)]
            spanning = [match for index, match in found.items() if index in loads] or [m for _, m in titled]
            found = found | {index: match for index in loads for match in spanning[-1:]}
            used |= {each for each, _ in titled}
        if columns := _under_loads(line, titles, found, loads):
            return columns, used
    return [], set()


def _row_of_loads(line: int, cells: list[str], kind: Kind) -> dict[int, Load]:
    texts = filled(cells)
    label = match_heading(texts[0][1], kind.columns)
    unit = label.unit if label and label.entry.name == "stress" else ""
    loads = {index: load for index, load in _loads(line, dict(texts), unit).items() if load.unit}
    return loads if len(loads) >= max(2, len(texts) - 1) else {}


def _under_loads(
    line: int, titles: dict[int, str], found: dict[int, Match], loads: dict[int, Load]
) -> list[tuple[Load, dict[int, Match]]]:
    """Return each load with its columns, if all the loads have the same ones."""
    shared = match_columns(line, titles, {i: match for i, match in found.items() if i < min(loads)})
    columns = []
    for start, end in zip(loads, [*list(loads)[1:], max(*titles, *loads) + 1], strict=True):
        own = match_columns(line, titles, {i: match for i, match in found.items() if start <= i < end})
        names = {match.entry.name for match in own.values()}
        columns.append((loads[start], own | {i: m for i, m in shared.items() if m.entry.name not in names}))
    first, *others = {frozenset(match.entry.name for match in own.values()) for _, own in columns}
    return columns if not others and "stress" not in first and first - set(NOT_READ) else []


def _is_time(title: str, kind: Kind, stated: Stated) -> bool:
    match = match_heading(title, kind.columns)
    return bool(match and match.entry.name == "time") or any(
        own and key(own) == key(title) for _, own in stated
    )


def _times_follow(rows: list[Row], index: int, kind: Kind) -> bool:
    return any(is_value(dict(filled(cells)).get(index, "none"), kind) for _, cells in rows)


def _titles_in(row: Row, kind: Kind) -> list[Match]:
    """Empty unless every cell names a column."""
    matches = [match_heading(text, kind.columns) for _, text in filled(row[1])]
    return [match for match in matches if match] if all(matches) else []


def _loads(line: int, texts: dict[int, str], unit: str) -> dict[int, Load]:
    """In "3 200 kPa" the 3 is thousands, unless the loads are numbered: all, or all but a seating load."""
    loads = {i: load for i, text in texts.items() if (load := read_load(text, unit, place(line, i)))}
    numbered = sum(bool(re.search(r"\d [1-9]", texts[index])) for index in loads)
    is_bare = len(loads) == 1 and texts[min(loads)][0].isdigit()
    if not is_bare and (numbered == len(loads) or numbered == len(loads) - 1 > 2):
        return loads
    whole = {i: _THOUSANDS_MARK.sub("", texts[i]) for i in loads if _THOUSANDS_MARK.search(texts[i])}
    return loads | _loads(line, whole, unit) if whole else loads


def read_load(text: str, unit: str, where: Phrase) -> Load | None:
    if is_number(text):
        return Load(text, unit, where)
    text = without_fractions(text[:100])
    # In "25 kPa to 50 kPa" the last is the load.
    for found in list(_LOAD.finditer(text))[:: -1 if _RANGE.search(text) else 1]:
        if convertible(found[2], "kPa") and not _SUM.search(text[: found.start()]):
            return Load(found[1], found[2], where, f"{text[: found.start()]} {text[found.end() :]}".strip())
    return None


def _what_was_read(load: Load, titled: list[Match], title: str, kind: Kind) -> Match:
    name, unit = split_heading(load.words)
    unit = unit if is_unit(unit) else ""
    own = match_heading(re.sub(r"(?i)\b(at|under)\b", "", name), kind.columns)
    if own and own.entry.name not in NOT_READ:
        return replace(
            own, unit=unit or own.unit or next((m.unit for m in titled if m.entry == own.entry), "")
        )
    if titled:
        return replace(titled[0], unit=unit or titled[0].unit)
    raise InputError(
        Phrase(
            "{place}: the sheet does not say what was read under {load}. Add a row 'dial (mm)' above the"
            ' headings, or use --column "dial (mm)=each load".',
            place=load.place,
            load=quoted(title),
        )
    )
