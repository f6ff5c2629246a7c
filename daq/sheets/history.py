"""The rows in which a sheet carries a record's overrides, gaps, findings, answers and origins."""

import math
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.finding import Answer, Finding, Level, Place, Results
from daq.core.origins import Origin, load_origin, sources_in, taken_from
from daq.core.record import Gap, Override, Record, Value
from daq.kinds import find_kind
from daq.sheets.grid import Row
from daq.sheets.numerals import is_number, number_text, split_number
from daq.sheets.text import guard, quoted, read_text, tidy, value_cell

_FORMS = {
    "override": "override,target,value,by,reason",
    "gap": "gap,row,seconds,reason",
    "warning": "warning,text,row,column,topic,level,seconds,spoils,concerns",
    "answer given": "answer given,topic,row,seconds,remedy,by,reason",
}


def history_rows(record: Record) -> Iterator[list[str]]:
    """Table rows count from 1 here, as they do in results."""
    for override in record.overrides:
        yield ["override", *map(value_cell, (override.target, override.value, override.by, override.reason))]
    for gap in record.gaps:
        yield ["gap", str(gap.row + 1), number_text(gap.seconds), guard(gap.reason)]
    for finding in record.findings:
        yield _finding_row(finding)
    for answer in record.answers:
        row, at_s = _place_cells(answer.place)
        yield [
            "answer given",
            guard(answer.topic),
            row,
            at_s,
            *map(guard, (answer.remedy, answer.by, answer.reason)),
        ]
    for name, origin in record.origins.items():
        identities = " ".join(f"x{source.identity}" for source in sources_in([origin]))
        yield ["value origin", name, guard(origin), _check_of(record, name), identities]


def _finding_row(finding: Finding) -> list[str]:
    row, at_s = _place_cells(finding.place)
    cells = [guard(finding.text), row, guard(finding.place.name), guard(finding.topic), finding.level.value]
    return ["warning", *cells, at_s, _results_cell(finding.spoils), _results_cell(finding.concerns)]


def _place_cells(place: Place) -> tuple[str, str]:
    return "" if place.row is None else str(place.row + 1), "" if place.at_s is None else number_text(
        place.at_s
    )


def _results_cell(meant: Iterable[Results]) -> str:
    """Write groups such as "curve + heights from 3 + cv from 2 to 2"."""
    return " + ".join(
        each.group
        + f" from {each.first + 1}" * (each.first > 0)
        + f" to {(each.last or 0) + 1}" * (each.last is not None)
        for each in meant
    )


def with_history(record: Record, rows: Iterable[Row]) -> Record:
    """The record has its fields and columns already. An origin lapses if its value has been edited."""
    overrides, gaps, findings, answers, origins = [], [], [], [], {}
    for line, (label, *cells) in rows:
        first, second, third, fourth = (*cells, "", "", "", "")[:4]
        try:
            if label == "override":
                overrides.append(_override(first, second, third, fourth))
            elif label == "gap":
                gaps.append(Gap(_row(first), _amount(second), read_text(third)))
            elif label == "value origin":
                if record.has(first) and third == _check_of(record, first):
                    origins[first] = _origin(read_text(second), fourth.split())
            elif label == "answer given":
                answers.append(_answer(cells))
            else:
                findings.append(_finding(record, cells))
        except ValueError:
            raise InputError(
                Phrase(
                    "line {line}: {row} is not in the form {form}. Correct it.",
                    line=line,
                    row=quoted(",".join((label, *cells))),
                    form=_FORMS[label],
                )
            ) from None
    return replace(
        record,
        overrides=tuple(overrides),
        gaps=tuple(gaps),
        findings=tuple(findings),
        answers=tuple(answers),
        origins=origins,
    )


def _origin(words: str, identities: list[str]) -> str:
    """A sheet gives an origin in words, for people to read, and then the identity of each of its tests."""
    origin = load_origin(words)
    if not isinstance(origin, Origin) or len(identities) != len(origin.sources):
        return origin
    named = zip(origin.sources, identities, strict=True)
    return taken_from((replace(source, identity=cell[1:]) for source, cell in named), origin.is_at_odds)


def _check_of(record: Record, name: str) -> str:
    """It begins with a letter, so that a spreadsheet leaves it as it is."""
    values = record.columns[name].tolist() if name in record.columns else [record.fields.get(name)]
    text = " ".join(f"{value:.9g}" for value in values if isinstance(value, int | float))
    return f"x{zlib.crc32(text.encode()):08x}"


def _override(target: str, value: str, by: str, reason: str) -> Override:
    chosen: Value = _number(value) if is_number(tidy(value)) else read_text(value)
    if not tidy(target):
        raise ValueError(target)
    return Override(read_text(target), chosen, read_text(by), read_text(reason))


def _finding(record: Record, cells: list[str]) -> Finding:
    """Only the text is needed. The rest says what the station knew of it."""
    text, row, name, topic, level, at_s, spoils, concerns = (*cells, *[""] * 8)[:8]
    return Finding(
        read_text(topic) or "sheet",
        Level(tidy(level) or Level.DOUBT),
        read_text(text),
        _place(row, at_s, name),
        _results(record, spoils),
        _results(record, concerns),
    )


def _answer(cells: list[str]) -> Answer:
    topic, row, at_s, *words = (*cells, *[""] * 6)[:6]
    if not tidy(topic):
        raise ValueError(topic)
    return Answer(read_text(topic), _place(row, at_s), *map(read_text, words))


def _place(row: str, at_s: str, name: str = "") -> Place:
    return Place(_number(at_s) if tidy(at_s) else None, _row(row) if tidy(row) else None, read_text(name))


def _results(record: Record, cell: str) -> tuple[Results, ...]:
    meant = []
    for part in filter(None, tidy(cell).split(" + ")):
        parts = re.fullmatch(r"(.+?)(?: from ([1-9]\d*))?(?: to ([1-9]\d*))?", part)
        if not parts or parts[1] not in find_kind(record.kind).result_groups:
            raise ValueError(cell)
        meant.append(Results(parts[1], int(parts[2] or 1) - 1, int(parts[3]) - 1 if parts[3] else None))
    return tuple(meant)


def _row(cell: str) -> int:
    if not tidy(cell).isdigit():
        raise ValueError(cell)
    return int(tidy(cell)) - 1


def _amount(cell: str) -> float:
    if (number := _number(cell)) < 0:
        raise ValueError(cell)
    return number


def _number(cell: str) -> float:
    found = split_number(tidy(cell))
    if not found or found[1] or not math.isfinite(found[0]):
        raise ValueError(cell)
    return found[0]
