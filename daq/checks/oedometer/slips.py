"""Finds the slips that an oedometer's dial shows when it is held against the marks of its log."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise, takewhile

import numpy as np

from analysis.oedometer.increment import shape_of
from analysis.phrase import Phrase
from daq.checks.oedometer import groups
from daq.checks.oedometer.marks import ROUTINE_FLOODING_S, Dial, Mark, since, zero_index
from daq.checks.oedometer.movements import Movement, Survey, pressed_down_s
from daq.checks.oedometer.wrong_weight import kink_text, kinked_loads
from daq.core.finding import Finding, Place, Results, asked
from daq.core.times import duration_text

# A dial that springs back by more has nothing under it, or has been re-zeroed.
_SPRANG_MM = 0.3
# A key this late is still meant for the load that has just gone on; a knock this early was its false start.
_LATE_KEY_S, _FALSE_START_S = 60.0, 900.0
_NO_TIME_S = 10.0


class Cause(Enum):
    """What a slip most likely was. It decides which mends are offered."""

    REVERSED_DIAL = auto()
    TIME_ZERO = auto()
    LOAD_NEVER_ON = auto()
    WRONG_CHANNEL = auto()
    TAKEN_OUT = auto()
    CHANGED_WHILE_ENDED = auto()
    UNMARKED_FLOODING = auto()
    UNMARKED_LOAD = auto()
    UNMARKED_WEIGHT = auto()
    JUMP = auto()
    SAME_STRESS = auto()
    WRONG_WEIGHT = auto()


@dataclass(frozen=True)
class DialSlip:
    """A question, with the marks and the movement that it is about. The likeliest mark comes first."""

    finding: Finding
    cause: Cause
    marks: tuple[Mark, ...] = ()
    movement: Movement | None = None


@dataclass(frozen=True)
class Expected:
    """What the test's plan had next at some moment."""

    # The direction of the next load, as a Mark gives it.
    direction: int
    may_be_flooded: bool
    waits_for_flooding: bool


@dataclass(frozen=True)
class Slips:
    """`dial` has compression positive."""

    dial: Dial
    marks: Sequence[Mark]
    survey: Survey
    expected: Callable[[float], Expected]
    has_loads_to_come: bool
    has_ended: bool
    # When the test was reopened, each time that it had been ended.
    reopened_s: Sequence[float]
    # The dial's channel, if it is wired.
    channel: str
    trigger_mm: float
    is_answered: Callable[[Finding], bool]

    def found(self) -> list[DialSlip]:
        """Return the unanswered slips. Each search means nothing until those before it find none."""
        searches = (self._reversed, self._of_movements, self._same_stress, self._kink, self._unmarked_weights)
        for search in searches:
            if slips := [each for each in search() if not self.is_answered(each.finding)]:
                return slips
        return []

    @property
    def _loads(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.is_load]

    def _number(self, load: Mark) -> int:
        return self._loads.index(load) + 1

    def _asked(self, topic: str, at_s: float, call: str, text: str, from_s: float | None = None) -> Finding:
        """Return a question that spoils the whole curve, and each increment from the one running then."""
        before = sum(load.start_s < (at_s if from_s is None else from_s) for load in self._loads)
        return asked(topic, Place(float(at_s)), call, text, groups.from_increment(max(0, before - 1)))

    def _of_movements(self) -> Iterator[DialSlip]:
        unmarked, unanswered = [each for each in self.survey.unmarked if not self._is_catching_up(each)], []
        for load in self._loads:
            if movement := self._true_start(load, unmarked):
                unmarked.remove(movement)
                yield self._time_zero(load, movement)
            elif self.survey.responses.get(load, True) is None:
                unanswered.append(load)
        if unanswered and self.channel and not any(self.survey.responses.values()) and not unmarked:
            yield self._wrong_channel(unanswered[0])
        else:
            yield from self._without_response(unanswered)
        for movement in unmarked:
            if any(movement.at_s < at_s <= movement.settled_s + 1 for at_s in self.reopened_s):
                yield (slip := self._changed_meanwhile(movement))
                if self.is_answered(slip.finding):
                    continue
                break
            if self._looks_removed(movement):
                yield self._removed(movement)
                break
            yield self._unmarked(movement)

    def _is_catching_up(self, movement: Movement) -> bool:
        """Return whether the dial had only stuck. Its leap is then the soil's, and must not be taken out."""
        load = next((each for each in reversed(self._loads) if each.start_s < movement.at_s), None)
        if load is None or movement.mm * load.direction < 0:
            return False
        shape = shape_of(*since(self.dial, load, self.marks))
        return shape is not None and shape.ends_a_stall((movement.at_s - load.start_s) / 60)

    def _reversed(self) -> Iterator[DialSlip]:
        responses = [(load, self.survey.responses.get(load)) for load in self._loads]
        if sum(load.direction * np.sign(each.sudden_mm) for load, each in responses if each) < 0:
            text = Phrase("The dial has moved against the loads. Does it count the other way?")
            yield DialSlip(
                self._asked("reversed dial", 0.0, Phrase("Dial reversed?"), text), Cause.REVERSED_DIAL
            )

    def _true_start(self, load: Mark, unmarked: list[Movement]) -> Movement | None:
        """Return an unmarked movement that looks more like this load than its own time zero does."""
        if load not in self.survey.responses:
            return None
        response, starts_s = self.survey.responses[load], [each.start_s for each in self.marks]
        from_s = max((start_s for start_s in starts_s if start_s < load.start_s), default=0.0)
        to_s = min((start_s for start_s in starts_s if start_s > load.start_s), default=np.inf)
        if response:
            false_start = load.source == "dial" and not response.gradual_mm
            from_s = max(from_s, load.start_s - _LATE_KEY_S)
            to_s = min(to_s, load.start_s + _FALSE_START_S * false_start)
        near = [
            each
            for each in unmarked
            if from_s < each.at_s < to_s
            and each.mm * load.direction > 0
            # One that runs into the mark has had no time to show that it goes on.
            and (_is_like_a_load(each, load.direction) or 0 <= load.start_s - each.settled_s < _NO_TIME_S)
        ]
        return min(near, key=lambda movement: abs(movement.at_s - load.start_s), default=None)

    def _time_zero(self, load: Mark, movement: Movement) -> DialSlip:
        values = {"stress": load.stress_kPa, "length": duration_text(abs(movement.at_s - load.start_s))}
        if movement.at_s < load.start_s:
            text = Phrase(
                "The dial set off {length} before {stress:.4g} kPa was marked. Was the load on by then?",
                **values,
            )
        else:
            text = Phrase(
                "The dial set off only {length} after {stress:.4g} kPa was marked. Did the load go on then?",
                **values,
            )
        from_s = min(movement.at_s, load.start_s)
        finding = self._asked("time zero", load.start_s, Phrase("Time zero wrong?"), text, from_s)
        return DialSlip(finding, Cause.TIME_ZERO, (load,), movement)

    def _without_response(self, loads: list[Mark]) -> Iterator[DialSlip]:
        """A dial that has stopped dead explains every later load that it did not answer."""
        for load in loads:
            number = self._number(load)
            before = self._loads[number - 2] if number > 1 else None
            stopped = before is not None and self._has_stopped(before)
            if stopped:
                call = Phrase("Dial at its end?")
                text = Phrase(
                    "The dial stopped dead under load {number}, and did not answer the next. Is it stuck, or "
                    "at the end of its travel? Then re-seat it, and leave the record as it is. Or did that "
                    "load never go on?",
                    number=number - 1,
                )
            else:
                call, text = Phrase("Load never went on?"), self._never_on(load)
            yield DialSlip(
                self._asked("load never on", load.start_s, call, text), Cause.LOAD_NEVER_ON, (load,)
            )
            if stopped:
                return

    def _has_stopped(self, load: Mark) -> bool:
        shape = shape_of(*since(self.dial, load, self.marks)) if self.survey.responses.get(load) else None
        return shape is not None and shape.still_from_min is not None

    def _never_on(self, load: Mark) -> Phrase:
        text = Phrase(
            "The dial did not answer load {number}, {stress:.4g} kPa, marked at {time}. Did that load never "
            "go on?",
            number=self._number(load),
            stress=load.stress_kPa,
            time=duration_text(load.start_s),
        )
        if any(0 < load.start_s - each.start_s < _FALSE_START_S for each in self._loads):
            return Phrase("{question} Was Space pressed twice?", question=text)
        return text

    def _wrong_channel(self, load: Mark) -> DialSlip:
        text = Phrase(
            "{channel} has not moved under any load. Is it the wrong channel, on another specimen? Or did "
            "the load never go on?",
            channel=self.channel,
        )
        finding = self._asked("wrong channel", load.start_s, Phrase("Wrong channel?"), text, 0.0)
        return DialSlip(finding, Cause.WRONG_CHANNEL, (load,))

    def _looks_removed(self, movement: Movement) -> bool:
        is_last = bool(self.marks) and movement.at_s > self.marks[-1].start_s
        if not is_last or (self.has_loads_to_come and not self.has_ended):
            return False
        if movement.gradual_mm:
            return movement.mm < 0 and not self.has_loads_to_come
        # A dial that was only re-zeroed goes on following the soil.
        later = [each.at_s for each in self.survey.unmarked if each.at_s > movement.at_s]
        elapsed_s = self.dial.elapsed_s
        after = self.dial.mm[(elapsed_s >= movement.settled_s) & (elapsed_s <= min(later, default=np.inf))]
        return abs(movement.sudden_mm) > _SPRANG_MM and float(np.ptp(after)) < 0.005

    def _of_movement(self, movement: Movement, cause: Cause, call: str, text: str) -> DialSlip:
        return DialSlip(self._asked("movement", movement.at_s, call, text), cause, (), movement)

    def _removed(self, movement: Movement) -> DialSlip:
        text = Phrase(
            "The dial went {moved:+.2f} mm at {time}, after the last load. Was the specimen taken out then?",
            moved=movement.mm,
            time=duration_text(movement.at_s),
        )
        return self._of_movement(movement, Cause.TAKEN_OUT, Phrase("Specimen taken out?"), text)

    def _changed_meanwhile(self, movement: Movement) -> DialSlip:
        text = Phrase(
            "The dial went {moved:+.2f} mm while the test was ended, after {time}. Was the specimen taken "
            "out?",
            moved=movement.mm,
            time=duration_text(movement.at_s),
        )
        return self._of_movement(movement, Cause.CHANGED_WHILE_ENDED, Phrase("Specimen taken out?"), text)

    def _unmarked(self, movement: Movement) -> DialSlip:
        expected = self.expected(movement.at_s)
        values = {"moved": movement.mm, "time": duration_text(movement.at_s)}
        like_a_load = _is_like_a_load(movement, expected.direction)
        like_a_load = like_a_load or self._is_like_the_others(movement, expected.direction)
        # Nobody loads again within minutes, but that is when a cell is flooded.
        soon = any(0 <= movement.at_s - mark.start_s < ROUTINE_FLOODING_S for mark in self.marks)
        like_a_flooding = expected.waits_for_flooding or soon or not like_a_load
        if movement.gradual_mm and expected.may_be_flooded and like_a_flooding:
            text = Phrase(
                "The dial set off by itself at {time}, and went {moved:+.2f} mm. Was the cell flooded then?",
                **values,
            )
            return self._of_movement(movement, Cause.UNMARKED_FLOODING, Phrase("Unmarked flooding?"), text)
        if like_a_load or movement.gradual_mm:
            text = Phrase(
                "The dial set off at {time} as under a new load, and went {moved:+.2f} mm. Did a load go on "
                "without being marked?",
                **values,
            )
            return self._of_movement(movement, Cause.UNMARKED_LOAD, Phrase("Unmarked load?"), text)
        text = Phrase("The dial jumped by {moved:+.3f} mm at {time}. Was it re-zeroed, or knocked?", **values)
        return self._of_movement(movement, Cause.JUMP, Phrase("Dial re-zeroed or knocked?"), text)

    def _is_like_the_others(self, movement: Movement, direction: int) -> bool:
        """A sand takes each load at once, as a dial takes a knock."""
        responses = [each for each in self.survey.responses.values() if each]
        at_once = bool(responses) and not any(each.gradual_mm for each in responses)
        return at_once and 0 < movement.mm * direction < 5 * max(abs(each.mm) for each in responses)

    def _same_stress(self) -> Iterator[DialSlip]:
        for before, load in pairwise(self._loads):
            if not load.direction:
                text = Phrase(
                    "Load {number} is {stress:.4g} kPa, like the one before it. Which stress was it?",
                    number=self._number(load),
                    stress=load.stress_kPa,
                )
                finding = self._asked("same stress", load.start_s, Phrase("Wrong weight?"), text)
                yield DialSlip(finding, Cause.SAME_STRESS, (load, before))

    def _kink(self) -> Iterator[DialSlip]:
        marks, elapsed_s = self.marks, self.dial.elapsed_s
        ends = [*(zero_index(elapsed_s, mark) for mark in marks[1:]), *([-1] if self.has_ended else [])]
        done = takewhile(lambda pair: pair[0].direction >= 0, zip(marks, ends, strict=False))
        # A wetting is a step of its own in the curve, so only the loads since count.
        rising: list[tuple[Mark, int]] = []
        for mark, end in done if len(elapsed_s) else ():
            rising = [*rising, (mark, end)] if mark.is_load and mark.direction else [(mark, end)]
        held_s = [elapsed_s[end] - mark.start_s for mark, end in rising]
        # A load that was taken off early settles less, whatever its weight.
        if not rising or min(held_s[1:], default=0.0) < np.median(held_s) / 10:
            return
        kinked = kinked_loads([mark.stress_kPa for mark, _ in rising], [self.dial.mm[at] for _, at in rising])
        if suspects := tuple(rising[index][0] for index in kinked if rising[index][0].is_load):
            spoils = *groups.CURVE, Results("mv", min(map(self._number, suspects)) - 1)
            place, text = Place(suspects[0].start_s), kink_text(suspects[0].stress_kPa)
            finding = asked("wrong weight", place, Phrase("Wrong weight?"), text, spoils)
            yield DialSlip(finding, Cause.WRONG_WEIGHT, suspects)

    def _unmarked_weights(self) -> Iterator[DialSlip]:
        """At constant volume, a weight that was not marked leaves the swelling pressure too low."""
        # A late key is for the weight that has just gone on.
        ends_s = [*(mark.start_s - _LATE_KEY_S for mark in self.marks[1:]), np.inf]
        for mark, end_s in zip(self.marks, ends_s, strict=False):
            if mark.holds and (at_s := pressed_down_s(self.dial, mark.start_s, end_s, self.trigger_mm)):
                text = Phrase(
                    "The swelling specimen was pressed down again at {time}. Did a weight go on without b?",
                    time=duration_text(at_s),
                )
                call = Phrase("Unmarked weight?")
                finding = asked("unmarked weight", Place(at_s), call, text, [groups.WETTING])
                yield DialSlip(finding, Cause.UNMARKED_WEIGHT, (mark,))


def _is_like_a_load(movement: Movement, direction: int) -> bool:
    return movement.mm * direction > 0 and (bool(movement.gradual_mm) or movement.unseen)
