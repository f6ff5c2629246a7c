"""The rows of an AGS4 or AGS3 file. What is untidy is read if it can mean only one thing."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from analysis.phrase import Phrase
from daq.core.decoding import NAME_THE_ENCODING, decode_text
from daq.core.errors import InputError
from daq.jobs.schedule import MAX_ROWS, too_large

_GROUP_4 = re.compile(r'\s*"?GROUP"?\s*,\s*"?(\w+)"?[\s,"]*$')
_GROUP_3 = re.compile(r'\s*"\*\*\??(\w+)"[\s,"]*$')
_ROW_4 = re.compile(r'\s*("?)(?:GROUP|HEADING|UNIT|TYPE|DATA)\1\s*,')
_CELL = re.compile(r' *"((?:[^"]|"")*+)" *(,|\Z)|([^",]*)(,|\Z)')
# A field that runs on for longer than this has lost its closing quote.
_MOST_LINES = 100
# With room for continued rows. It spares reading a group that must be too large.
_MOST_GROUP_LINES = 2 * MAX_ROWS


@dataclass
class Row:
    line: int
    # By heading. AGS3's ? before a heading of the client's own is left out.
    cells: dict[str, str]
    units: dict[str, str]


@dataclass
class Groups:
    """A group that is given twice has the rows of both."""

    rows: dict[str, list[Row]] = field(default_factory=dict)
    notes: list[Phrase] = field(default_factory=list)


def is_ags(head: bytes) -> bool:
    text = head.replace(b"\0", b"").decode("ascii", "ignore")
    first = re.split(r"[\r\n]", text.strip(), maxsplit=1)[0]
    return bool(
        (found := _GROUP_4.match(first) or _GROUP_3.match(first)) and re.fullmatch("[A-Z]{4}", found[1])
    )


def read_groups(data: bytes, wanted: Collection[str], encoding: str | None = None) -> Groups:
    """Only the groups that are `wanted` need be in order."""
    # Such files are often pasted together from several.
    text = decode_text(data, encoding, NAME_THE_ENCODING, may_be_mixed=True)
    lines = re.split(r"\r{0,2}\n|\r", text.replace("\ufeff", ""))
    starts = [
        (at, found)
        for at, line in enumerate(lines)
        if ("GROUP" in line or "**" in line) and (found := _GROUP_4.match(line) or _GROUP_3.match(line))
    ]
    if not starts:
        raise InputError(
            Phrase('line 1: an AGS file begins with "GROUP","PROJ" or "**PROJ", and this does not.')
        )
    groups = Groups()
    for (at, found), end in zip(starts, [*(at for at, _ in starts[1:]), len(lines)], strict=True):
        if (name := found[1].upper()) not in wanted:
            continue
        if end - at > _MOST_GROUP_LINES:
            raise too_large()
        if name in groups.rows:
            groups.notes.append(
                Phrase("line {line} begins {group} again. Both are read.", line=at + 1, group=name)
            )
        reader = _Group(name, groups.notes, found.re is _GROUP_3)
        groups.rows.setdefault(name, []).extend(reader.rows(lines[at + 1 : end], at + 2))
    if (last := lines[-1].strip()).startswith('"') and not last.rstrip(",").endswith('"'):
        raise InputError(Phrase("line {line} is cut short. Ask for the whole file.", line=len(lines)))
    return groups


def _by_the_rules(text: str) -> list[str] | None:
    cells, at = [], 0
    while found := _CELL.match(text, at):
        cells.append(found[3].strip() if found[1] is None else found[1].replace('""', '"'))
        if not (found[2] or found[4]):
            return cells
        at = found.end()
    return None


def _by_separators(text: str) -> list[str] | None:
    """For a row whose inner quotes were not doubled, as in 51°44'37.5"."""
    text = text.rstrip(",")
    if len(text) < 2 or not text.startswith('"') or not text.endswith('"') or text.endswith('","'):
        return None
    return [cell.replace('""', '"') for cell in text[1:-1].split('","')]


class _Group:
    def __init__(self, name: str, notes: list[Phrase], is_ags3: bool) -> None:
        self._name, self._notes, self._is_ags3 = name, notes, is_ags3
        self._headings: list[str] = []
        self._units: dict[str, str] = {}

    def rows(self, lines: list[str], first_line: int) -> list[Row]:
        rows: list[Row] = []
        for line, text in self._records(lines, first_line):
            if self._is_ags3:
                self._read_3(line, text, rows)
            else:
                self._read_4(line, text, rows)
        return rows

    def _records(self, lines: list[str], first_line: int) -> Iterator[tuple[int, str]]:
        """Each row on one line, however it was broken."""
        parts: list[str] = []
        began = first_line
        for line, text in enumerate(lines, first_line):
            if parts and len(parts) < _MOST_LINES and self._goes_on(parts, text):
                parts.append(text)
                continue
            if parts:
                yield began, self._joined(began, parts)
            parts, began = [text] if text.strip(' \t,"') else [], line
        if parts:
            yield began, self._joined(began, parts)

    def _goes_on(self, parts: list[str], text: str) -> bool:
        if not self._is_ags3 and _ROW_4.match(text):
            return False
        so_far = self._unwrapped(parts)
        if self._is_ags3 and so_far.endswith('",') and text.startswith('"'):
            if so_far.startswith('"*'):
                return text.startswith('"*')
            return len(_by_the_rules(so_far) or ()) <= len(self._headings)
        is_whole = len(_by_separators(so_far) or ()) == len(self._headings) + (not self._is_ags3)
        return not is_whole and _by_the_rules(so_far) is None

    def _unwrapped(self, parts: list[str]) -> str:
        """In AGS3, a comma at the end of a line says that the row goes on."""
        text = "\n".join(parts).strip()
        return re.sub(r'", *\n"', '","', text) if self._is_ags3 else text

    def _joined(self, line: int, parts: list[str]) -> str:
        if "\n" in (text := self._unwrapped(parts)):
            self._notes.append(
                Phrase("line {line} is broken inside a field, and is read with the next.", line=line)
            )
        return text

    def _read_4(self, line: int, text: str, rows: list[Row]) -> None:
        if not _ROW_4.match(text) or (descriptor := text.partition(",")[0].strip('" ')) == "GROUP":
            raise InputError(
                Phrase(
                    'line {line} is in {group}, but does not begin with "DATA". Correct it.',
                    line=line,
                    group=self._name,
                )
            )
        if descriptor == "HEADING":
            self._take_headings(line, self._cells(line, text)[1:])
        elif descriptor == "UNIT":
            self._units = dict(zip(self._headings, self._cells(line, text)[1:], strict=False))
        elif descriptor == "DATA":
            rows.append(self._row(line, text, 1))

    def _read_3(self, line: int, text: str, rows: list[Row]) -> None:
        if text.startswith('"*'):
            self._take_headings(line, [*self._headings * (not rows), *self._cells(line, text)])
        elif text.startswith('"<UNITS>"'):
            self._units = dict(zip(self._headings, self._cells(line, text), strict=False))
        elif not text.startswith('"<CONT>"'):
            rows.append(self._row(line, text, 0))
        elif rows:
            for heading, more in list(self._row(line, text, 0).cells.items())[1:]:
                rows[-1].cells[heading] += more
        else:
            raise InputError(
                Phrase("line {line} continues a row, but none is above it. Correct it.", line=line)
            )

    def _take_headings(self, line: int, cells: list[str]) -> None:
        names = [cell.strip("*? ").upper() for cell in cells]
        while names and not names[-1]:
            names.pop()
        if len(set(names)) < len(names):
            twice = next(name for at, name in enumerate(names) if name in names[:at])
            raise InputError(
                Phrase("line {line} has the heading {name!r} twice. Correct it.", line=line, name=twice[:40])
            )
        self._headings, self._units = names, {}

    def _cells(self, line: int, text: str) -> list[str]:
        if (cells := _by_the_rules(text) or _by_separators(text)) is None:
            raise InputError(
                Phrase('line {line} has a quotation mark (") missing or astray. Correct it.', line=line)
            )
        return cells

    def _row(self, line: int, text: str, skip: int) -> Row:
        if not self._headings:
            raise InputError(Phrase("line {line} has no headings above it. Correct it.", line=line))
        count = len(self._headings) + skip
        cells = _by_the_rules(text) or []
        if (
            len(cells) != count
            and len(loose := _by_separators(text) or []) == count
            and not text.endswith(",")
        ):
            self._notes.append(
                Phrase("line {line} has a quotation mark that is not doubled. It is read as text.", line=line)
            )
            cells = loose
        cells = cells or self._cells(line, text)
        if len(cells) < count or any(cells[count:]):
            raise InputError(
                Phrase(
                    "line {line} has {found} fields, but {group} has {count} headings, so it is not clear "
                    "which is which. Correct it.",
                    line=line,
                    found=len(cells) - skip,
                    group=self._name,
                    count=count - skip,
                )
            )
        row = Row(line, dict(zip(self._headings, cells[skip:], strict=False)), self._units)
        if len(cells) > count and not text.endswith(","):
            self._accept_blank_ending(row)
        return row

    def _accept_blank_ending(self, row: Row) -> None:
        """A spare field among the keys also pushes a blank off the end, and a reference into the type."""
        if not row.cells.get("SAMP_TYPE", "X")[:1].isalpha():
            raise InputError(
                Phrase(
                    "line {line} has too many fields, and its keys seem displaced. Correct it.",
                    line=row.line,
                )
            )
        self._notes.append(Phrase("line {line} ends in blank fields that have no heading.", line=row.line))
