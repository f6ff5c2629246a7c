"""The slips that an oedometer's record can show, each as a question with its mends."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from analysis.phrase import Phrase
from daq.checks.oedometer import groups
from daq.core.events import DialMoved, Edit, Ended, Finished, Flooded, Loaded, LoggingGap
from daq.core.finding import Results
from daq.core.times import duration_text
from daq.procedures.oedometer.loading import Loading, Run
from daq.procedures.oedometer.movements import Movement, Survey, stopped_dead
from daq.procedures.oedometer.reseats import Dial
from daq.procedures.oedometer.table import zero_index
from daq.procedures.oedometer.wrong_weight import kinked_loads
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import adding, changing, removing

# A dial that springs back by more has nothing under it, or has been re-zeroed.
_SPRANG_MM = 0.3
# A key this late is still meant for the load that has just gone on; a knock this early was its false start.
_LATE_KEY_S, _FALSE_START_S = 60.0, 900.0
_NO_TIME_S = 10.0


@dataclass(frozen=True)
class Slips:
    """`dial` has compression positive."""

    loading: Loading
    dial: Dial
    survey: Survey
    ended: Ended | None
    # The times for which it had been ended, before it was reopened.
    closures: Sequence[LoggingGap]
    # The dial's channel, if it is wired.
    channel: str
    reversing: tuple[Edit, ...]
    dismissed: Callable[[Question], bool]

    def questions(self) -> Iterator[Question]:
        if (reversed_dial := self._reversed()) and not self.dismissed(reversed_dial):
            yield reversed_dial
            return
        movements = [each for each in self._of_movements() if not self.dismissed(each)]
        # The curve's shape says nothing until the loads are where they belong.
        yield from movements or [*self._same_stress()] or self._wrong_weight()

    def _of_movements(self) -> Iterator[Question]:
        unmarked, unanswered = list(self.survey.unmarked), []
        for run in self.loading.increments:
            if movement := self._true_start(run, unmarked):
                unmarked.remove(movement)
                yield self._time_zero(run, movement)
            elif self.survey.answers.get(run.event.key, True) is None:
                unanswered.append(run)
        if unanswered and self.channel and not any(self.survey.answers.values()) and not unmarked:
            yield self._wrong_channel(unanswered[0])
        else:
            stopped = stopped_dead(self.dial, self.loading.increments, self.survey)
            since = [run for run in unanswered if stopped and run.start_s > stopped.start_s]
            yield from (self._never_on(run) for run in unanswered if run not in since)
            if stopped and since:
                yield self._stopped(stopped, since[0])
        for movement in unmarked:
            if any(movement.at_s < gap.to_s <= movement.settled_s + 1 for gap in self.closures):
                question = self._changed_meanwhile(movement)
                yield question
                if self.dismissed(question):
                    continue
                break
            if self._looks_removed(movement):
                yield self._removed(movement)
                break
            yield self._unmarked(movement)

    def _number(self, run: Run) -> int:
        return self.loading.increments.index(run) + 1

    def _spoils(self, at_s: float) -> tuple[Results, ...]:
        """The whole curve, and each increment from the one that was running then."""
        first = max(0, sum(run.start_s < at_s for run in self.loading.increments) - 1)
        return groups.from_increment(first)

    def _reversed(self) -> Question | None:
        answers = [(run, self.survey.answers.get(run.event.key)) for run in self.loading.increments]
        if sum(run.direction * np.sign(answer.sudden_mm) for run, answer in answers if answer) >= 0:
            return None
        return ask(
            "reversed dial",
            0.0,
            Phrase("Dial reversed?"),
            Phrase("The dial has moved against the loads. Does it count the other way?"),
            (Mend(Phrase("It counts the other way"), self.reversing),),
            self._spoils(0.0),
        )

    def _true_start(self, run: Run, unmarked: list[Movement]) -> Movement | None:
        """An unmarked movement next to this load, which looks more like it than its own time zero does."""
        if run.event.key not in self.survey.answers:
            return None
        answer, starts_s = self.survey.answers[run.event.key], [each.start_s for each in self.loading.runs]
        from_s = max((start_s for start_s in starts_s if start_s < run.start_s), default=0.0)
        to_s = min((start_s for start_s in starts_s if start_s > run.start_s), default=np.inf)
        if answer:
            false_start = run.source == "dial" and not answer.gradual_mm
            from_s = max(from_s, run.start_s - _LATE_KEY_S)
            to_s = min(to_s, run.start_s + _FALSE_START_S * false_start)
        near = [
            each
            for each in unmarked
            if from_s < each.at_s < to_s
            and each.mm * run.direction > 0
            # One that runs into the mark has had no time to show that it goes on.
            and (_is_like_a_load(each, run.direction) or 0 <= run.start_s - each.settled_s < _NO_TIME_S)
        ]
        return min(near, key=lambda movement: abs(movement.at_s - run.start_s), default=None)

    def _time_zero(self, run: Run, movement: Movement) -> Question:
        edits = [changing(run.event, at_s=movement.at_s, source="dial")]
        if (knock := self.survey.answers[run.event.key]) and movement.at_s > run.start_s:
            edits.append(_taken_out(knock))
        values = {"stress": run.stress_kPa, "length": duration_text(abs(movement.at_s - run.start_s))}
        if movement.at_s < run.start_s:
            text = Phrase(
                "The dial set off {length} before {stress:.4g} kPa was marked. Was the load on by then?",
                **values,
            )
        else:
            text = Phrase(
                "The dial set off only {length} after {stress:.4g} kPa was marked. Did the load go on then?",
                **values,
            )
        mend = Mend(Phrase("Move its time zero there"), tuple(edits))
        mends = (mend,) if movement.gradual_mm else (mend, _jump(movement))
        at_s = min(movement.at_s, run.start_s)
        return ask("time zero", run.start_s, Phrase("Time zero wrong?"), text, mends, self._spoils(at_s))

    def _removals(self, run: Run) -> tuple[Mend, ...]:
        assert isinstance(run.event, Loaded)
        removal = removing(run.event)
        if not (back := self.loading.one_step_back(run.event)):
            return (Mend(Phrase("It never went on: remove it"), (removal,)),)
        return (
            Mend(Phrase("Remove it; later loads move one step back"), (removal, *back.edits)),
            Mend(Phrase("Remove it; later loads are right"), (removal,)),
        )

    def _never_on(self, run: Run) -> Question:
        text = Phrase(
            "The dial did not answer load {number}, {stress:.4g} kPa, marked at {time}. Did that load never "
            "go on?",
            number=self._number(run),
            stress=run.stress_kPa,
            time=duration_text(run.start_s),
        )
        if any(0 < run.start_s - each.start_s < _FALSE_START_S for each in self.loading.increments):
            text = Phrase("{question} Was Space pressed twice?", question=text)
        call = Phrase("Load never went on?")
        return ask("load never on", run.start_s, call, text, self._removals(run), self._spoils(run.start_s))

    def _stopped(self, stopped: Run, run: Run) -> Question:
        text = Phrase(
            "The dial stopped dead under load {number}, and did not answer the next. Is it stuck, or at the "
            "end of its travel? Then re-seat it, and leave the record as it is. Or did that load never go "
            "on?",
            number=self._number(stopped),
        )
        call, spoils = Phrase("Dial at its end?"), self._spoils(run.start_s)
        return ask("load never on", run.start_s, call, text, self._removals(run), spoils)

    def _wrong_channel(self, run: Run) -> Question:
        text = Phrase(
            "{channel} has not moved under any load. Is it the wrong channel, on another specimen? Or did "
            "the load never go on?",
            channel=self.channel,
        )
        rewiring = (
            () if self.ended else (Mend(Phrase("Wrong channel: choose the right one"), rewires="dial"),)
        )
        mends = (*rewiring, *self._removals(run))
        return ask("wrong channel", run.start_s, Phrase("Wrong channel?"), text, mends, self._spoils(0.0))

    def _is_in_last_run(self, movement: Movement) -> bool:
        return bool(self.loading.runs) and movement.at_s > self.loading.runs[-1].start_s

    def _looks_removed(self, movement: Movement) -> bool:
        if not self._is_in_last_run(movement) or (self.loading.to_come and not self.ended):
            return False
        if movement.gradual_mm:
            return movement.mm < 0 and not self.loading.to_come
        # A dial that was only re-zeroed goes on following the soil.
        later = [each.at_s for each in self.survey.unmarked if each.at_s > movement.at_s]
        elapsed_s = self.dial.elapsed_s
        since = self.dial.mm[(elapsed_s >= movement.settled_s) & (elapsed_s <= min(later, default=np.inf))]
        return abs(movement.sudden_mm) > _SPRANG_MM and float(np.ptp(since)) < 0.005

    def _ending(self, movement: Movement) -> Mend:
        at_s = movement.at_s
        edit = changing(self.ended, at_s=at_s) if self.ended else adding(Finished, at_s=at_s)
        return Mend(Phrase("The specimen came out: end the test there"), (edit,))

    def _removed(self, movement: Movement) -> Question:
        text = Phrase(
            "The dial went {moved:+.2f} mm at {time}, after the last load. Was the specimen taken out then?",
            moved=movement.mm,
            time=duration_text(movement.at_s),
        )
        others = self._floodings(movement) if movement.gradual_mm else (_jump(movement),)
        mends = self._ending(movement), *others
        call = Phrase("Specimen taken out?")
        return ask("movement", movement.at_s, call, text, mends, self._spoils(movement.at_s))

    def _changed_meanwhile(self, movement: Movement) -> Question:
        text = Phrase(
            "The dial went {moved:+.2f} mm while the test was ended, after {time}. Was the specimen taken "
            "out?",
            moved=movement.mm,
            time=duration_text(movement.at_s),
        )
        loadings = self._loadings(movement, self.loading.next_stress_kPa(movement.at_s))
        mends = self._ending(movement), *loadings, _jump(movement)
        call = Phrase("Specimen taken out?")
        return ask("movement", movement.at_s, call, text, mends, self._spoils(movement.at_s))

    def _floodings(self, movement: Movement) -> tuple[Mend, ...]:
        flooded, label = self.loading.flooded, Phrase("The cell was flooded then")
        if flooded is None:
            return (Mend(label, (adding(Flooded, at_s=movement.at_s),)),)
        return (
            (Mend(label, (changing(flooded, at_s=movement.at_s),)),) if flooded.at_s > movement.at_s else ()
        )

    def _loadings(self, movement: Movement, stress_kPa: float | None) -> tuple[Mend, ...]:
        if stress_kPa is None:
            return ()
        load = adding(Loaded, at_s=movement.at_s, stress_kPa=stress_kPa, source="dial")
        if on := self.loading.one_step_on(movement.at_s):
            label = Phrase("{stress:.4g} kPa went on; later loads move one step on", stress=stress_kPa)
            return (Mend(label, (load, *on.edits)),)
        return (Mend(Phrase("{stress:.4g} kPa went on then", stress=stress_kPa), (load,)),)

    def _unmarked(self, movement: Movement) -> Question:
        then, next_kPa = self.loading.at(movement.at_s), self.loading.next_stress_kPa(movement.at_s)
        direction = 0 if next_kPa is None else int(np.sign(next_kPa - then.stress_kPa))
        loadings, floodings = self._loadings(movement, next_kPa), self._floodings(movement)
        values = {"moved": movement.mm, "time": duration_text(movement.at_s)}
        like_a_load = _is_like_a_load(movement, direction) or self._is_like_the_others(movement, direction)
        # Nobody loads again within minutes, but that is when a cell is flooded.
        soon = bool(then.runs) and movement.at_s - then.runs[-1].start_s < 600
        if movement.gradual_mm and floodings and (then.waits_for_flooding or soon or not like_a_load):
            call = Phrase("Unmarked flooding?")
            text = Phrase(
                "The dial set off by itself at {time}, and went {moved:+.2f} mm. Was the cell flooded then?",
                **values,
            )
            mends = *floodings, *loadings
        elif like_a_load or movement.gradual_mm:
            call = Phrase("Unmarked load?")
            text = Phrase(
                "The dial set off at {time} as under a new load, and went {moved:+.2f} mm. Did a load go on "
                "without being marked?",
                **values,
            )
            mends = *loadings, *floodings, *(() if movement.gradual_mm else (_jump(movement),))
        else:
            call = Phrase("Dial re-zeroed or knocked?")
            text = Phrase(
                "The dial jumped by {moved:+.3f} mm at {time}. Was it re-zeroed, or knocked?", **values
            )
            # A sand takes its load at once.
            mends = _jump(movement), *(loadings if movement.mm * direction > 0 else ())
            mends += (self._ending(movement),) if self._is_in_last_run(movement) else ()
        return ask("movement", movement.at_s, call, text, mends, self._spoils(movement.at_s))

    def _is_like_the_others(self, movement: Movement, direction: int) -> bool:
        """A sand takes each load at once, as a dial takes a knock."""
        answers = [answer for answer in self.survey.answers.values() if answer]
        at_once = bool(answers) and not any(answer.gradual_mm for answer in answers)
        return at_once and 0 < movement.mm * direction < 5 * max(abs(answer.mm) for answer in answers)

    def _same_stress(self) -> Iterator[Question]:
        for before, run in pairwise(self.loading.increments):
            if not run.direction:
                text = Phrase(
                    "Load {number} is {stress:.4g} kPa, like the one before it. Which stress was it?",
                    number=self._number(run),
                    stress=run.stress_kPa,
                )
                mends = self._restressing(run), self._restressing(before), *self._removals(run)
                spoils = self._spoils(run.start_s)
                yield ask("same stress", run.start_s, Phrase("Wrong weight?"), text, mends, spoils)

    def _restressing(self, run: Run) -> Mend:
        label = Phrase(
            "Give the true stress of load {number}, {stress:.4g} kPa",
            number=self._number(run),
            stress=run.stress_kPa,
        )
        return Mend(label, changes=run.event.key)

    def _wrong_weight(self) -> Iterator[Question]:
        runs, elapsed_s = self.loading.runs, self.dial.elapsed_s
        ends = [*(zero_index(elapsed_s, run) for run in runs[1:]), *([-1] if self.ended else [])]
        done = takewhile(lambda pair: pair[0].direction >= 0, zip(runs, ends, strict=False))
        # A wetting is a step of its own in the curve, so only the loads since count.
        rising: list[tuple[Run, int]] = []
        for run, end in done if len(elapsed_s) else ():
            rising = (
                [*rising, (run, end)] if isinstance(run.event, Loaded) and run.direction else [(run, end)]
            )
        held_s = [elapsed_s[end] - run.start_s for run, end in rising]
        # A load that was taken off early settles less, whatever its weight.
        if not rising or min(held_s[1:], default=0.0) < np.median(held_s) / 10:
            return
        kinked = kinked_loads([run.stress_kPa for run, _ in rising], [self.dial.mm[end] for _, end in rising])
        if suspects := [rising[index][0] for index in kinked if isinstance(rising[index][0].event, Loaded)]:
            text = Phrase(
                "The compression curve has a kink at {stress:.4g} kPa. Was a wrong weight put on there?",
                stress=suspects[0].stress_kPa,
            )
            mends = tuple(map(self._restressing, suspects))
            spoils = (*groups.CURVE, Results("mv", self._number(min(suspects, key=self._number)) - 1))
            yield ask("wrong weight", suspects[0].start_s, Phrase("Wrong weight?"), text, mends, spoils)


def _is_like_a_load(movement: Movement, direction: int) -> bool:
    return movement.mm * direction > 0 and (bool(movement.gradual_mm) or movement.unseen)


def _taken_out(movement: Movement) -> Edit:
    return adding(DialMoved, at_s=movement.at_s, lasted_s=round(movement.settled_s - movement.at_s, 6))


def _jump(movement: Movement) -> Mend:
    return Mend(Phrase("The dial was moved: take the jump out"), (_taken_out(movement),))
