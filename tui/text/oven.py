"""The oven, in words."""

from datetime import datetime
from typing import TYPE_CHECKING

from rich.text import Text

from analysis.phrase import Phrase, joined
from tui.text.plain import literal

if TYPE_CHECKING:
    from daq.access.oven import Oven, Tin


def clock_text(utc_s: float, now_utc_s: float) -> str:
    """Return the local time, with the month and day unless that is today."""
    then, now = datetime.fromtimestamp(utc_s), datetime.fromtimestamp(now_utc_s)
    return then.strftime("%H:%M" if then.date() == now.date() else "%m-%d %H:%M")


def oven_line(oven: "Oven") -> Text:
    """Return what is in the oven and how many index tests are open, or nothing if none is."""
    if not oven.tests:
        return Text()
    parts = []
    if inside := oven.inside:
        since = clock_text(min(tin.drying.in_utc_s for tin in inside if tin.drying), oven.utc_s)
        parts.append(Phrase("Oven: {count} in since {time}", count=len(inside), time=since))
        first = clock_text(min(tin.due_utc_s or 0.0 for tin in inside), oven.utc_s)
        due = len(oven.due)
        parts.append(Phrase("{count} due out", count=due) if due else Phrase("due {time}", time=first))
    parts.append(Phrase("open index tests: {count}", count=len(oven.tests)))
    return literal(joined(" · ", parts), "bold yellow" if oven.due else "")


def tin_state(tin: "Tin", now_utc_s: float) -> Text:
    if (drying := tin.drying) is None:
        return literal(Phrase("not in yet"), "dim")
    if tin.is_dry and tin.water_pct is None:
        return literal(Phrase("check masses"), "bold red")
    if (due_utc_s := drying.due_utc_s) is None:
        return literal(Phrase("constant") if drying.is_constant else Phrase("dry"), "green")
    if due_utc_s <= now_utc_s:
        return literal(Phrase("weigh again") if drying.doubt else Phrase("due out"), "bold yellow")
    return Text("! " * bool(drying.doubt) + clock_text(due_utc_s, now_utc_s), "yellow" * bool(drying.doubt))
