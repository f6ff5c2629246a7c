"""Questions about a ring that is read by eye: its first reading, a wild one, a step missed or typed twice."""

from collections.abc import Iterator

import numpy as np

from analysis.hand_readings import is_zero_off_curve, wild_readings
from analysis.phrase import Phrase
from daq.checks.compression import groups
from daq.core.events import Contact, Skipped, Typed, Zeroed
from daq.core.log import TestLog
from daq.core.times import duration_text
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import adding, changing, removing
from daq.procedures.unconfined.dial_questions import dial_questions, steady_dial
from daq.procedures.unconfined.load_questions import EARLY_CONTACT
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.steps import deformation_mm, moved, skips_between
from daq.procedures.unconfined.stroke import TimeSeries

WILD_READING = "wild reading"
# Of the greatest load.
_UNDER_LOAD = 0.015
# Of the time that a step takes.
_OUT_OF_STEP, _EVEN_PACE = 0.6, 0.2


class Ring:
    # Whether it should read nothing until it meets the specimen.
    RESTS_AT_ZERO = True

    def __init__(self, press: Press, log: TestLog) -> None:
        self.press, self.readings = press, press.readings
        self.step_mm = press.opening.plan.reading_step_mm
        self.load, self.dial = press.load(log), press.dial(log)
        self.set_mm = np.array([deformation_mm(reading) for reading in self.readings])
        self.travel_mm = self.set_mm
        if len(self.dial):
            travel_mm = np.interp(self.load.time_s, self.dial.time_s, steady_dial(self.dial).values)
            moved_mm = np.abs(travel_mm - travel_mm[:1])
            # A dial that is at fault has a question of its own.
            self.travel_mm = (
                moved_mm
                if moved_mm.max(initial=0) > self.step_mm and not press.unmeasured_s()
                else self.set_mm
            )

    def questions(self) -> Iterator[Question]:
        if len(self.readings) < 3:
            return
        time_s, load_N = self.load.time_s, self.load.values - self.load.values[0]
        if not self.press.zeroed and self.set_mm[0] == 0 and is_zero_off_curve(self.travel_mm, load_N):
            yield self._wrong_zero(self.readings[0])
            # What the readings rose by is still known, if not what from.
            load_N = np.append(0.0, load_N[1:] - 2 * load_N[1] + load_N[2])
        if load_N.max() > 3 * self.press.least_load_N():
            from_s = min(self.press.contact_s or 0.0, time_s[0])
            net = TimeSeries(time_s, load_N)
            yield from dial_questions(self.press, self.dial, net, from_s, time_s[load_N.argmax()], time_s[-1])
            # Against the first few loads, a hair off zero looks like much.
            if len(self.readings) >= 8 or self.press.status != "open":
                yield from self._start()
        out_of_step = list(self._out_of_step()) if self.press.is_typed("dial") else []
        yield from out_of_step
        for index in wild_readings(self.travel_mm, load_N, self.press.status != "open"):
            # A step that was missed makes the next reading look high.
            if all(question.at_s != time_s[index] for question in out_of_step):
                yield self._wild(index)

    def _wrong_zero(self, first: Typed) -> Question:
        value, second, third = (f"{self.press.typed_value(each):g}" for each in self.readings[:3])
        text = Phrase(
            "The ring's first reading, {value}, is taken as its zero, but {second} and {third} do not lead "
            "back to it. Is that what the ring showed just before contact?",
            value=value,
            second=second,
            third=third,
        )
        mends = (Mend(Phrase("Correct the reading"), changes=first.key),)
        return ask("wrong zero", first.at_s, Phrase("First reading wrong?"), text, mends, groups.BY_LOAD)

    def _wild(self, index: int) -> Question:
        reading = self.readings[index]
        values = {
            "value": f"{self.press.typed_value(reading):g}",
            "at": deformation_mm(reading),
            "before": f"{self.press.typed_value(self.readings[index - 1]):g}",
        }
        if index + 1 < len(self.readings):
            text = Phrase(
                "At {at:g} mm the ring is {value}, far from the curve through {before} and {after} on "
                "either side. Was it mistyped?",
                after=f"{self.press.typed_value(self.readings[index + 1]):g}",
                **values,
            )
        else:
            text = Phrase(
                "At {at:g} mm the ring is {value}, far above the curve up to {before}. Was it mistyped?",
                **values,
            )
        mends = (
            Mend(Phrase("Correct the reading"), changes=reading.key),
            Mend(Phrase("Leave it out"), (removing(reading), adding(Skipped, at_s=reading.at_s))),
        )
        return ask(WILD_READING, reading.at_s, Phrase("Ring mistyped?"), text, mends, groups.BY_LOAD)

    def _start(self) -> Iterator[Question]:
        press, first, load_N = self.press, self.readings[0], self.load.values
        rise_N = np.ptp(load_N)
        zero_N = press.zero_N(self.load) - press.sources["load"].value(0.0)
        least_N = max(_UNDER_LOAD * rise_N, press.least_load_N() / 3, 0.2 * (load_N[1] - load_N[0]))
        # More than all the load that followed is a dial that was never set to zero.
        if self.RESTS_AT_ZERO and not press.zeroed and least_N < zero_N < rise_N:
            yield self._begun_under_load(first, zero_N)
            return
        idle = int((load_N - load_N[0] > max(0.005 * rise_N, press.least_load_N() / 4)).argmax()) - 1
        idle_mm = self.travel_mm[idle] - self.travel_mm[0]
        if idle > 0 and idle_mm > EARLY_CONTACT * press.height_mm:
            touch, contact = self.readings[idle], press.contact
            text = Phrase(
                "The ring did not move until {at:g} mm. Did the platen meet the specimen only then?",
                at=deformation_mm(touch),
            )
            edits = (
                *map(removing, [*self.readings[:idle], *skips_between(press, 0.0, touch.at_s)]),
                *moved(self.readings[idle:], -deformation_mm(touch)),
                *([changing(contact, at_s=touch.at_s)] if contact else []),
            )
            mend = Mend(Phrase("Count the deformation from there"), edits)
            call = Phrase("Contact marked early?")
            yield ask("wrong contact", touch.at_s, call, text, (mend,), groups.BY_DIAL)

    def _begun_under_load(self, first: Typed, zero_N: float) -> Question:
        press = self.press
        text = Phrase(
            "The ring's first reading, {value}, is taken as its zero. Was the specimen already under load "
            "by then?",
            value=f"{press.typed_value(first):g}",
        )
        own_zero_N = press.sources["load"].value(0.0)
        mends = [
            Mend(
                Phrase("Count the load from the ring's own zero"),
                (adding(Zeroed, at_s=first.at_s, clear_N=own_zero_N),),
            )
        ]
        pace = np.diff(self.load.values[:3]).mean() / max(np.diff(self.set_mm[:3]).mean(), self.step_mm)
        if pace > 0 and (steps := round(zero_N / pace / self.step_mm)) > 0:
            step_s = (self.readings[2].at_s - first.at_s) / 2
            at_s = max(first.at_s - steps * step_s, 0.0)
            edits = (
                *moved(self.readings, steps * self.step_mm),
                adding(Typed, at_s=at_s, typed={"load": 0.0}, deformation_mm=0.0),
                changing(press.contact, at_s=at_s) if press.contact else adding(Contact, at_s=at_s),
            )
            label = Phrase(
                "It was made at {at:g} mm, and the ring began at 0", at=round(steps * self.step_mm, 9)
            )
            mends.insert(0, Mend(label, edits))
        call = Phrase("First reading missed?")
        return ask("begun under load", first.at_s, call, text, tuple(mends), groups.BY_DIAL)

    def _out_of_step(self) -> Iterator[Question]:
        """A motor keeps an even pace, so the times of the readings show how many steps lie between them."""
        seconds, steps = np.diff(self.load.time_s), np.diff(self.set_mm) / self.step_mm
        if len(seconds) < 5:
            return
        each_s = seconds / np.maximum(steps, 1)
        pace_s = np.array([np.median(each_s[max(i - 4, 0) : i + 5]) for i in range(len(seconds))])
        if pace_s.min() <= 0 or np.median(np.abs(each_s / pace_s - 1)) > _EVEN_PACE:
            return
        extra = seconds / pace_s - steps
        # The first step also holds the wait for the drive.
        extra[0] = min(extra[0], 0.0)
        for index in np.flatnonzero(np.abs(extra) > _OUT_OF_STEP):
            before, reading = self.readings[index : index + 2]
            later, sign = self.readings[index + 1 :], np.sign(extra[index])
            # A reading that was only typed late is made up for by the next.
            neighbours = extra[max(index - 1, 0) : index], extra[index + 1 : index + 2]
            stays = all((sign * (extra[index] + each) > _OUT_OF_STEP).all() for each in neighbours)
            if sign > 0 and stays and len(later) > 1:
                yield self._missed(before, later, round(extra[index]))
            elif sign < 0 and stays and (skips := skips_between(self.press, before.at_s, reading.at_s)):
                yield self._counted_twice(skips[-1], later)
            elif (
                sign < 0 and before.typed == reading.typed and (stays or seconds[index] < 0.2 * pace_s[index])
            ):
                yield self._counted_twice(reading, later[1:])

    def _missed(self, before: Typed, later: list[Typed], count: int) -> Question:
        at_s = later[0].at_s
        text = Phrase(
            "The reading at {at:g} mm came {late} after the one before, which is the time of {count} steps. "
            "Was a step missed, or did the drive only stop?",
            at=deformation_mm(later[0]),
            late=duration_text(at_s - before.at_s),
            count=count + round((deformation_mm(later[0]) - deformation_mm(before)) / self.step_mm),
        )
        skips = (adding(Skipped, at_s=float(s)) for s in np.linspace(before.at_s, at_s, count + 2)[1:-1])
        label = Phrase("Move it and the later ones by {step:+g} mm", step=round(count * self.step_mm, 9))
        mend = Mend(label, (*skips, *moved(later, count * self.step_mm)))
        return ask("step missed", at_s, Phrase("Step missed?"), text, (mend,), groups.BY_DIAL)

    def _counted_twice(self, event: Typed | Skipped, later: list[Typed]) -> Question:
        time = duration_text(event.time_s)
        if isinstance(event, Typed):
            text = Phrase(
                "At {time} the ring's {value} came again, too soon for the next step. Was it typed twice?",
                time=time,
                value=f"{self.press.typed_value(event):g}",
            )
        else:
            text = Phrase(
                "A step was skipped at {time}, but the next reading came too soon for that. Was it skipped "
                "by mistake?",
                time=time,
            )
        label = Phrase("Remove it, and move the later ones by {step:+g} mm", step=-self.step_mm)
        mend = Mend(label, (removing(event), *moved(later, -self.step_mm)))
        return ask("step twice", event.time_s, Phrase("Step counted twice?"), text, (mend,), groups.BY_DIAL)
