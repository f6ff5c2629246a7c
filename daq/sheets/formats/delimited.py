"""A CSV file as rows: its separator is worked out here."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from analysis.phrase import Phrase
from daq.core.decoding import NAME_THE_ENCODING, decode_text, names_its_encoding
from daq.core.errors import InputError
from daq.sheets.grid import MAX_ROWS, Grid, Row, too_large
from daq.sheets.numerals import is_number
from daq.sheets.preamble import named_kind

# The comma is last, because it is also found inside numbers.
_SEPARATORS = "\t;|,"
_HEAD_LINES = 200
# Between columns that spaces separate, a date keeps its time and a name keeps its unit.
_SPACED_CELL = re.compile(r'"([^"]*)"|((?:\d+[-./]\w+[-./]\d+ (?=\d\d?:))?\S+(?: [AP]M\b| [(\[]\S*[)\]])?)')


def csv_grid(data: bytes, encoding: str | None = None) -> Grid:
    text = decode_text(data, encoding, NAME_THE_ENCODING)
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise too_large()
    separator = _find_separator(text[:100_000])
    return Grid(_spaced_rows(text) if separator == " " else _rows(text, separator), separator)


def is_binary(head: bytes) -> bool:
    return not names_its_encoding(head) and len(re.findall(rb"[\x00-\x08\x0e-\x19]", head[:1000])) > 20


def _find_separator(head: str) -> str:
    if stated := re.match(r'(?i)"?sep=([^"\r\n])', head):
        return stated[1]
    lines = [line for line in islice(io.StringIO(head, newline=None), _HEAD_LINES) if line.strip()]
    for line in lines:
        for separator in reversed(_SEPARATORS):
            if named_kind([cell.strip(' "\n') for cell in line.split(separator)]):
                return separator
    last = [re.sub(r'"[^"]*"', "", line) for line in lines[-20:]]
    usual = [mark for mark in _SEPARATORS if sum(mark in line for line in last) > len(last) / 2]
    spaced = sum(map(_is_spaced, last)) > len(last) / 2
    return " " if spaced and usual in ([], [","]) else next(iter(usual), ",")


def _is_spaced(line: str) -> bool:
    """Whether nothing but spaces parts its numbers, as in `0,5  12,25`, but not in `1 234,5`."""
    numbers = sum(map(is_number, line.split()))
    return numbers > (":" not in line) and not (is_number(line.strip()) or re.search(r"\D,|,\D", line))


def _spaced_rows(text: str) -> Iterator[Row]:
    for line, whole in enumerate(io.StringIO(text, newline=None), 1):
        # Words may have single spaces within a cell.
        if len(wide := re.split(r" {2,}", whole.strip())) > 1 and not re.search(r"\d [-+]?\d", whole):
            yield line, wide
        elif re.match(r"\s*[^\W\d][^:=]*[:=] ", whole):
            yield line, [whole.strip()]
        else:
            yield line, [in_quotes or bare for in_quotes, bare in _SPACED_CELL.findall(whole)]


def _rows(text: str, separator: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="")
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # Only a quoted cell that is still open makes the reader ask for a line beyond the last.
            if ended:
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            Phrase(
                'line {line} has a quotation mark (") that is not closed, or a very long cell. Correct it.',
                line=line,
            )
        ) from None
