"""Which heading gives which column of a test."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.kind import Kind
from daq.core.text import fold
from daq.core.units import is_unit
from daq.sheets.derived import as_read, needless
from daq.sheets.headings import Match, match_column, match_heading, merge_units, misspelt, split_heading
from daq.sheets.names import key
from daq.sheets.preamble import did_you_mean
from daq.sheets.text import quoted

Stated = Sequence[tuple[str, str]]
STATED_RANK, _LAST_RANK = -1, 1000


def is_position(title: str) -> bool:
    return title.isascii() and title.isdigit() and len(title) < 10


def stated_entry(heading: str, kind: Kind) -> Match:
    """What the left side of `--column "dial (mm)=Ch1"` names."""
    if match := match_heading(heading, as_read(kind.name).all_columns):
        return match
    meant = misspelt(heading, kind.all_columns)
    hint = did_you_mean(meant.heading if meant else None, (entry.name for entry in kind.all_columns))
    raise InputError(
        Phrase(
            "--column: the {kind} test has no column {name}. {hint}",
            kind=kind.name,
            name=quoted(heading),
            hint=hint,
        )
    )


def candidates(
    titles: dict[int, str], width: int, kind: Kind, stated: Stated, pointing: str = "--table"
) -> dict[int, Match]:
    """Each column that names an entry, or is stated to be one. The likeliest come first."""
    left_out = {stated_entry(heading, kind).entry for heading, title in stated if not title}
    found = {
        index: match
        for index, title in titles.items()
        if (match := match_column(title, kind.all_columns)) and match.entry not in left_out
    }
    found = _without_labels(found, kind)
    named: dict[int, Match] = {}
    for heading, title in stated:
        if title:
            index = find_title(title, titles, width, "--column", pointing)
            if index in named:
                raise InputError(Phrase("--column names {title} twice. Give it once.", title=quoted(title)))
            named[index] = _stated_match(stated_entry(heading, kind), titles.get(index, ""))
    found |= named
    spare = needless(kind, [m.entry.name for m in found.values()], [m.entry.name for m in named.values()])
    needed = (item for item in found.items() if item[1].entry.name not in spare)
    return dict(sorted(needed, key=lambda item: (item[1].rank, item[0])))


def match_columns(line: int, titles: dict[int, str], found: dict[int, Match]) -> dict[int, Match]:
    """One of the candidates for each entry, in the order of the table."""
    best: dict[str, tuple[int, Match]] = {}
    for index, match in found.items():
        first, rival = best.setdefault(match.entry.name, (index, match))
        # Two running totals only check the plain column, if the table has that.
        checks = match.entry.name.removeprefix("cumulative ") in {m.entry.name for m in found.values()} - {
            match.entry.name
        }
        if first != index and rival.rank == match.rank and not checks:
            both = (titles.get(each, str(each + 1)) for each in (first, index))
            raise InputError(
                Phrase("line {line}: {problem}", line=line, problem=two_columns(match.entry.name, *both))
            )
    return dict(sorted(best.values(), key=itemgetter(0)))


def two_columns(name: str, first: str, second: str) -> Phrase:
    return mended_by(
        Phrase(
            "both {first} and {second} could be the column '{name}'. Rename one, or choose with --column.",
            first=quoted(first),
            second=quoted(second),
            name=name,
        ),
        entry=name,
    )


def _without_labels(found: dict[int, Match], kind: Kind) -> dict[int, Match]:
    """Beside "tin (g)" a bare "tin" is the tin's name, as "sieve no" is the sieve's beside "size (mm)"."""
    measured = {match.entry.name for match in found.values() if match.unit}
    kept = {}
    for index, match in found.items():
        if match.unit or match.entry.name not in measured & {"tin", "size"}:
            kept[index] = match
        elif match.entry.name == "tin" and (number := match_heading("tin number", kind.all_columns)):
            kept[index] = replace(number, rank=_LAST_RANK)
    return kept


def find_title(title: str, titles: dict[int, str], width: int, option: str, pointing: str = "--table") -> int:
    """Return the index of the column that has this heading, or else this position."""
    indices = [index for index, own in titles.items() if fold(own) == fold(title)]
    if not indices and is_position(title):
        if 1 <= int(title) <= width:
            return int(title) - 1
        raise InputError(
            Phrase(
                "{option}: there is no column {number}. Count from 1 to {width}.",
                option=option,
                number=title,
                width=width,
            )
        )
    indices = indices or [
        index
        for index, own in titles.items()
        if key(title) and key(title) in (key(own), key(split_heading(own)[0]))
    ]
    if len(indices) == 1:
        return indices[0]
    said = {"option": option, "title": quoted(title), "titles": ", ".join(map(quoted, titles.values()))}
    if indices:
        raise InputError(
            Phrase(
                "{option}: several columns are headed {title}. Give its position ({positions}),"
                " together with {table}.",
                positions=", ".join(str(index + 1) for index in indices),
                table=pointing,
                **said,
            )
        )
    if titles:
        raise InputError(Phrase("{option}: no column is headed {title}. The headings are {titles}.", **said))
    raise InputError(Phrase("{option}: no column is headed {title}. Give its position, from 1.", **said))


def _stated_match(match: Match, title: str) -> Match:
    own = split_heading(title)[1]
    unit = merge_units(match.unit, own, "--column") if is_unit(own) and match.entry.unit else match.unit
    return Match(match.entry, unit, STATED_RANK)
