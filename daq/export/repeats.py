"""Keeps a report short when a loose cable has made thousands of gaps and events."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.events import ClockStepped, LinkLost, LinkRestored, LoggingGap, Missed, Thinned
from daq.core.record import Gap
from daq.core.reduced import HistoryEntry
from daq.core.times import duration_text

MOST_LISTED = 20
# What the station notices about its own logging. Nothing that was done to the specimen is ever left out.
_REPEATING = {event.type for event in (ClockStepped, LinkLost, LinkRestored, LoggingGap, Missed, Thinned)}


def summarised_events(history: Sequence[HistoryEntry]) -> list[HistoryEntry]:
    """Return the history with only the first and last few of each type that repeats, and a count between."""
    places, kept, ends = defaultdict(list), dict(enumerate(history)), MOST_LISTED // 4
    for place, event in enumerate(history):
        if event.type in _REPEATING:
            places[event.type].append(place)
    for repeated in places.values():
        if len(repeated) > MOST_LISTED:
            first, *others = repeated[ends:-ends]
            text = Phrase(
                "{event}. Events of this sort until {time} that are not listed: {count}",
                event=kept[first].text,
                time=duration_text(kept[others[-1]].elapsed_s),
                count=len(others),
            )
            kept[first] = replace(kept[first], text=text)
            for place in others:
                del kept[place]
    return list(kept.values())


def summarised_gaps(gaps: Sequence[Gap]) -> list[Gap]:
    """Return the longest gaps in their order, and then one that stands for all the others."""
    if len(gaps) <= MOST_LISTED + 1:
        return list(gaps)
    by_length = sorted(gaps, key=lambda gap: -gap.seconds)
    longest, others = by_length[:MOST_LISTED], by_length[MOST_LISTED:]
    reason = Phrase(
        "The total of {count} other gaps, from here to row {row}. The longest of them is {seconds:.0f} s",
        count=len(others),
        row=max(gap.row for gap in others) + 1,
        seconds=others[0].seconds,
    )
    total = Gap(min(gap.row for gap in others), sum(gap.seconds for gap in others), reason)
    return [*sorted(longest, key=lambda gap: gap.row), total]
