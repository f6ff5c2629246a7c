"""Finds dates that cannot be, and fields that contradict each other or the result."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import combinations

from analysis.phrase import Phrase
from daq.core.finding import Finding, found
from daq.core.origins import Origin
from daq.core.record import Record, Result

# In the order in which they happen.
_DATES = ("date sampled", "date received", "date")
# It is already tomorrow in another time zone.
_SLACK = timedelta(days=1)
# Depths are typed to the centimetre.
_SAME_DEPTH_M = 0.011


def date_doubts(record: Record, today: date) -> Iterator[Finding]:
    days = {name: day for name in _DATES if (day := day_of(record.text(name)))}
    for name, day in list(days.items()):
        if day > today + _SLACK:
            text = Phrase("The {name}, {day}, is in the future. Check it.", name=Phrase(name), day=str(day))
            yield found("impossible date", text.at(None, name))
            del days[name]
    for first, then in combinations(days, 2):
        if days[then] < days[first]:
            text = Phrase(
                "The {later}, {later_day}, is before the {earlier}, {earlier_day}. Check both.",
                later=Phrase("date of the test") if then == "date" else Phrase(then),
                later_day=str(days[then]),
                earlier=Phrase(first),
                earlier_day=str(days[first]),
            )
            yield found("impossible date", text.at(None, then))
            return


def begun_too_early(record: Record, begun: date) -> Iterator[Finding]:
    """Hold the sample's dates against the day on which the test's log begins."""
    for name in reversed(_DATES[:2]):
        if (day := day_of(record.text(name))) and begun < day <= date.today() + _SLACK:
            text = Phrase(
                "The test was begun on {begun}, before the {name}, {day}. Check that, and the PC's clock.",
                begun=str(begun),
                name=Phrase(name),
                day=str(day),
            )
            yield found("impossible date", text.at(None, name))
            return


def contradictions(typed: Record, computed: Result) -> Iterator[Finding]:
    """`typed` is the record without its defaults, since nobody has stated those."""
    for name in typed.fields:
        if is_contradicted(name, typed.text(name), computed):
            text = Phrase(
                "'{name}' is given as {typed}, but the other values say the opposite, and the results follow "
                "them. Correct one or the other.",
                name=Phrase(name),
                typed=Phrase(typed.text(name)),
            )
            yield found("contradiction", text.at(None, name))
    top_m, own_m = typed.number("depth"), typed.number("specimen depth")
    if top_m is not None and own_m is not None and own_m < top_m - _SAME_DEPTH_M:
        text = Phrase(
            "The specimen's depth, {own:.2f} m, is above the top of its sample, {top:.2f} m. Check both.",
            own=own_m,
            top=top_m,
        )
        yield found("contradiction", text.at(None, "specimen depth"))
    if typed.text("Gs source") == "assumed" and isinstance(typed.origins.get("specific gravity"), Origin):
        text = Phrase("The specific gravity is given as assumed, but it was taken from a test. Check it.")
        yield found("contradiction", text.at(None, "Gs source"))


def is_contradicted(name: str, value: object, result: Result) -> bool:
    """Return whether a field says yes or no, and the result of the same name says the opposite."""
    worked_out = result.get(name.replace(" ", "_"))
    return value in ("yes", "no") and isinstance(worked_out, bool) and worked_out != (value == "yes")


def day_of(text: str) -> date | None:
    """Return None for a text that is no date, or that could be either of two."""
    days = set()
    for form in ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y") if text else ():
        with suppress(ValueError):
            days.add(datetime.strptime(text.strip()[:10], form).date())
    return days.pop() if len(days) == 1 else None
