"""A column of time stamps, turned into elapsed time."""

import math
import re
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.steps import is_measured
from analysis.phrase import Phrase
from daq.core.errors import mended_by
from daq.sheets.cells import clock_parts
from daq.sheets.dates import read_date
from daq.sheets.options import DateOrder
from daq.sheets.table import Column
from daq.sheets.text import is_blank, tidy

_STAMP = re.compile(
    r"(?:(\d[^ T]*|\w+ \w+,? \d{4}|\d+-\w{3}-\d+),?[ T]+)?"
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)? ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DAY_S = 86_400
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


def has_dates(column: Column) -> bool:
    first = next((text for cell in column.cells if not is_blank(text := tidy(cell))), "")
    found = _STAMP.fullmatch(first)
    return any(read_date((found[1] or "") if found else first, order) for order in _ORDERS)


def has_times_of_day(column: Column, dated: bool) -> bool:
    """Whether h:mm:ss is read off a clock. Elapsed time does not begin at nine hours and go on by seconds."""
    cells = (text for cell in column.cells if not is_blank(text := tidy(cell)))
    first = _STAMP.fullmatch(next(cells, ""))
    if not first or first[5]:
        return bool(first)
    second = _STAMP.fullmatch(next((text for text in cells if text != first[0]), ""))
    has_hours = first[4] or clock_parts(column.unit) == "hm" or (dated and not column.unit)
    if not second or not has_hours or int(first[2]) > 23:
        return False
    start, step = _seconds(first), (_seconds(second) - _seconds(first)) % _DAY_S
    return start >= 600 and step < start / 10


def elapsed_seconds(
    column: Column, dates: Sequence[str], stress: Floats | None, order: DateOrder | None
) -> Floats:
    """Seconds from the first row, or from the first at each stress. `dates` serve cells that have none."""
    days, seconds = _split(column, dates)
    known = np.flatnonzero(~np.isnan(seconds))
    readings, faults = [], []
    for each in (order,) if order else _ORDERS:
        numbers = {day: date.toordinal() for day in set(days) if (date := read_date(day, each))}
        day_numbers = np.array([numbers.get(day, math.nan) if day else 0 for day in days], dtype=float)
        # Counted from the first day, so that fractions of a second keep their digits.
        moments = (day_numbers - day_numbers[known[0]]) * _DAY_S + seconds
        if len(bad := known[np.isnan(day_numbers[known]) | ((day_numbers[known] > 0) != any(days))]):
            faults.append((False, bad[0], Phrase("has no date that can be read. Write dates as 2024-05-31.")))
        elif len(back := known[1:][np.diff(moments[known]) < 0]):
            faults.append(
                (
                    True,
                    back[0],
                    Phrase("is earlier than the row above. Correct it, or give each time its date."),
                )
            )
        else:
            readings.append(moments)
    if not readings:
        raise column.refusal(*max(faults)[1:])
    if len(differing := known[readings[0][known] != readings[-1][known]]):
        raise column.refusal(
            differing[0],
            mended_by(
                Phrase("could have the day or the month first. Say which with --date-order dmy or mdy."),
                option="date_order",
            ),
        )
    return _from_each_load(readings[0], stress)


def _split(column: Column, dates: Sequence[str]) -> tuple[list[str], Floats]:
    """Each row's date as text, and its seconds since that date began."""
    days, seconds, zoned = [], [], set()
    beside = ""
    for row, cell in enumerate(column.cells):
        if dates and dates[row] and dates[row] != beside:
            beside = tidy(dates[row]) or beside
        found = _STAMP.fullmatch(cell)
        if not found and not is_blank(text := tidy(cell)):
            # A spreadsheet leaves out the time of a stamp at midnight.
            found = _STAMP.fullmatch(text) or _STAMP.fullmatch(f"{text} 0:00")
            if not found:
                raise column.refusal(
                    row, Phrase("is not a time stamp like those above it. Write it as 2024-05-31 14:30:00.")
                )
        if found:
            zoned.add(not found[6])
            if len(zoned) > 1 or int(found[2]) > 24:
                raise column.refusal(
                    row, Phrase("has an impossible hour, or a time zone unlike the rows above. Correct it.")
                )
        days.append((found[1] or beside) if found else "")
        seconds.append(_seconds(found) if found else math.nan)
    return days, np.array(seconds)


def _seconds(stamp: re.Match[str]) -> float:
    _, hour, minute, second, half, zone = stamp.groups()
    minutes = int(hour) * 60 + int(minute)
    if half:
        minutes = minutes % 720 + (720 if half.upper() == "PM" else 0)
    if zone and zone[0] in "+-":
        minutes -= int(zone[:3]) * 60 + int(zone[0] + (zone[3:].lstrip(":") or "0"))
    return minutes * 60 + (float(second.replace(",", ".")) if second else 0.0)


def _from_each_load(moments: Floats, stress: Floats | None) -> Floats:
    known = np.flatnonzero(~np.isnan(moments))
    starts = np.zeros(len(moments), dtype=np.intp)
    # A measured stress changes in every row. The reduction finds its steps.
    if stress is not None and not is_measured(stress, moments / 60):
        stated = np.flatnonzero(~np.isnan(stress))
        changes = stated[1:][np.diff(stress[stated]) != 0]
        starts[changes] = changes
    # An increment's time runs from the first of its rows that has a stamp.
    first = known[np.minimum(np.searchsorted(known, np.maximum.accumulate(starts)), len(known) - 1)]
    return np.round(moments - moments[first], 6)
