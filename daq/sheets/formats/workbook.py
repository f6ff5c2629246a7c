"""What workbooks share: which worksheet is meant, and each cell as it would be in a CSV file."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, islice

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by
from daq.core.text import fold
from daq.sheets.grid import Grid, Row
from daq.sheets.numerals import Exact
from daq.sheets.preamble import named_kind
from daq.sheets.text import quoted

# Begins a text cell that was a number shown as a percentage. It is a private character, which nobody types.
PERCENT_MARK = "\ue000"

_HEAD_ROWS = 200
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')


@dataclass(frozen=True)
class Workbook:
    # By name, whether each is visible.
    worksheets: Mapping[str, bool]
    rows: Callable[[str], Iterator[Row]]
    # Given a worksheet whose rows have been asked for, it returns the lines that are hidden.
    hidden: Callable[[str], Collection[int]] = lambda name: ()


@contextmanager
def opening() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # The libraries let through whatever their zip and XML readers raise, and a Rust panic is no Exception.
    except BaseException as error:
        raise InputError(
            Phrase("This workbook is damaged, or has a password. Save it again, without one, or as CSV.")
        ) from error


def workbook_grid(book: Workbook, wanted: str | None) -> Grid:
    with opening():
        if wanted is None:
            name, rows = _only_sheet(book)
            return Grid(rows, worksheet=name, hidden=book.hidden(name))
        for name in book.worksheets:
            if fold(name) == fold(wanted):
                return Grid(book.rows(name), worksheet=name, hidden=book.hidden(name))
    raise InputError(
        Phrase(
            "There is no worksheet {name}. Use one of: {names}.",
            name=quoted(wanted),
            names=", ".join(map(quoted, book.worksheets)),
        )
    )


def _only_sheet(book: Workbook) -> tuple[str, Iterator[Row]]:
    shown = [name for name, visible in book.worksheets.items() if visible] or list(book.worksheets)
    heads: dict[str, list[Row]] = {}
    rest: dict[str, Iterator[Row]] = {}
    for name in shown:
        rows = book.rows(name)
        heads[name] = list(islice(rows, _HEAD_ROWS))
        # Only one worksheet is held at a time.
        rest = {name: rows}
    tests = [name for name in shown if any(named_kind(cells) for _, cells in heads[name])]
    filled = tests or [name for name in shown if any(any(cells) for _, cells in heads[name])] or shown[:1]
    if len(filled) > 1:
        raise InputError(
            mended_by(
                Phrase(
                    "Any of these worksheets could be meant: {names}. Name one with --worksheet.",
                    names=", ".join(map(quoted, filled)),
                ),
                option="worksheet",
            )
        )
    (name,) = filled
    return name, chain(heads[name], rest[name]) if name in rest else book.rows(name)


def text_rows(rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    return ((line, [cell_text(value) for value in row]) for line, row in enumerate(rows, 1))


def shows_percent(number_format: str) -> bool:
    return "%" in _LITERALS.sub("", number_format)


def shows_time(number_format: str) -> bool:
    return bool(re.search("(?i)[dmyhs]", _LITERALS.sub("", number_format)))


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, str):
        return Exact(value[1:]) if value.startswith(PERCENT_MARK) else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, time):
        return clock_text((datetime.combine(date.min, value) - datetime.min).total_seconds())
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, date):
        return _date_text(value if isinstance(value, datetime) else datetime.combine(value, time()))
    return Exact(value)


def percent_text(fraction: float) -> str:
    return f"{PERCENT_MARK}{fraction * 100:.15g}%"


def clock_text(seconds: float) -> str:
    whole, ms = divmod(round(abs(seconds) * 1000), 1000)
    clock = f"{'-' if seconds < 0 else ''}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{clock}.{ms:03}" if ms else clock


def _date_text(moment: datetime) -> str:
    """A duration of a day or more, in a cell formatted as a time, arrives as a date just after the epoch."""
    if moment.year > 1905:
        return str(moment).removesuffix(" 00:00:00")
    # Excel counts a 29 February 1900.
    epoch = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    return clock_text((moment - (datetime(1904, 1, 1) if moment.year >= 1904 else epoch)).total_seconds())
