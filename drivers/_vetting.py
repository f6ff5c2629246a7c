"""Lines that parse but may still be wrong: one that has lost digits, or a gauge in the other unit."""

import re
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from drivers.readings import Fault, Reading

SHORT_LINE = Fault("garbled", "a line was shorter than those around it, so has lost digits; check the cable")

# Millimetres are shown to three decimals at most, but for the finest gauges; inches to four or more.
_FEWEST_INCH_DECIMALS = 4

_NUMBER = re.compile(rb"-?[0-9]*\.?[0-9]+(?:[Ee][+-]?[0-9]+)?")
# What has happened so many times in so many lines is usual. A damaged line makes only two large steps.
_OFTEN, _LINES_KEPT = 5, 32
_USUAL_STEPS = 3.5


@dataclass(frozen=True, slots=True)
class Ambiguous(Fault):
    """A letter that may be a unit or a label. It is the unit if the channel says that it is."""

    reading: Reading | None = None


def is_overflow(number: float) -> bool:
    """Return whether this is a meter's code for an overflow, such as 9.9E37. Loggers copy those codes."""
    return abs(number) > 9e37


class Widths:
    """Doubts a line that is shorter than the last sound one, until the next is as short.

    Where lines are `ragged`, a shorter line is sound if its numbers have moved no further than they often do.
    Otherwise a value that wavers about 0 or 10 would lose only its readings on one side.
    """

    def __init__(self, ragged: bool, doubts_first: bool) -> None:
        self._ragged = ragged
        self._first = float("inf") if doubts_first else 0
        self._sound: dict[Hashable, bytes] = {}
        self._last: dict[Hashable, int] = {}
        self._recent: defaultdict[Hashable, deque[bytes]] = defaultdict(lambda: deque(maxlen=_LINES_KEPT))

    def sound(self, source: Hashable, line: bytes) -> bool:
        line = line.rstrip(b"<=>")  # A gauge's tolerance mark comes and goes.
        width, known = len(line), self._sound.get(source)
        last, self._last[source] = self._last.get(source, self._first), width
        is_sound = width >= (self._first if known is None else len(known)) or width == last
        if self._ragged:
            recent = self._recent[source]
            is_sound = is_sound or width > last or (known is not None and _is_usual_step(known, line, recent))
            recent.append(line)
        if is_sound:
            self._sound[source] = line
        return is_sound


def _is_usual_step(known: bytes, line: bytes, recent: Iterable[bytes]) -> bool:
    """Return whether each number that has become shorter could have come there by its usual scatter."""
    before, now = _numbers(known), _numbers(line)
    if len(before) != len(now):
        return False
    history = [numbers for numbers in map(_numbers, recent) if len(numbers) == len(now)]
    shorter = [place for place in range(len(now)) if len(now[place]) < len(before[place])]
    for place in shorter:
        old, new, earlier = before[place], now[place], [numbers[place] for numbers in history]
        decimals = decimals_of(new)
        if decimals < decimals_of(old) and sum(decimals_of(each) == decimals for each in earlier) < _OFTEN:
            return False
        values = [value for value in map(float, earlier) if not is_overflow(value)]
        steps = sorted(abs(second - first) for first, second in pairwise(values))
        last_place = 0.0 if b"E" in old.upper() else 0.1 ** decimals_of(old)
        usual = max(last_place, steps[-_OFTEN] if len(steps) >= _OFTEN else 0.0)
        if not abs(float(new) - float(old)) <= _USUAL_STEPS * usual:
            return False
    return bool(shorter)


def _numbers(line: bytes) -> list[bytes]:
    """Return the numbers in a line. A comma counts as a decimal comma only if the line has no point."""
    line = re.sub(rb"- +", b"-", line)
    return _NUMBER.findall(line if b"." in line else line.replace(b",", b"."))


def decimals_of(line: bytes) -> int:
    fraction = line.partition(b".")[2]
    return len(fraction) - len(fraction.lstrip(b"0123456789"))


def is_other_unit(unit: str | None, known: int, shown: int) -> bool:
    """Whether a gauge that had `known` decimals in `unit` must have been switched, to show `shown`."""
    as_mm, as_inches = (shown, known) if unit == "in" else (known, shown)
    return as_inches - as_mm >= 2 or as_mm < _FEWEST_INCH_DECIMALS <= as_inches


def has_lost_decimals(unit: str | None, known: int, shown: int) -> bool:
    """No gauge in mm drops two decimals. To believe that it had would make its next sound line inches."""
    return unit != "in" and shown + 2 <= known < _FEWEST_INCH_DECIMALS
