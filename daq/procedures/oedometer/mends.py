"""The mends that an oedometer offers for each slip, as edits of its timeline."""

from dataclasses import dataclass

from analysis.phrase import Phrase
from daq.checks.oedometer.movements import Movement, Survey
from daq.checks.oedometer.slips import Cause, DialSlip
from daq.core.events import DialMoved, Edit, Ended, Finished, Flooded, Loaded, WeightAdded
from daq.procedures.oedometer.loading import Loading, Run
from daq.procedures.questions import Mend
from daq.procedures.timeline import adding, changing, removing


@dataclass(frozen=True)
class Mends:
    loading: Loading
    survey: Survey
    ended: Ended | None
    # The edits that make the dial count the other way.
    reversing: tuple[Edit, ...]

    def of(self, slip: DialSlip) -> tuple[Mend, ...]:
        """Return the mends, with the likeliest first."""
        runs = [mark for mark in slip.marks if isinstance(mark, Run)]
        if slip.movement:
            return (
                self._retimings(runs[0], slip.movement)
                if runs
                else self._of_movement(slip.cause, slip.movement)
            )
        match slip.cause:
            case Cause.REVERSED_DIAL:
                return (Mend(Phrase("It counts the other way"), self.reversing),)
            case Cause.WRONG_CHANNEL if not self.ended:
                rewiring = Mend(Phrase("Wrong channel: choose the right one"), rewires="dial")
                return rewiring, *self._removals(runs[0])
            case Cause.SAME_STRESS:
                return *map(self._restressing, runs), *self._removals(runs[0])
            case Cause.WRONG_WEIGHT:
                return tuple(map(self._restressing, runs))
            case Cause.UNMARKED_WEIGHT:
                return self._weights(runs[0], slip.finding.place.at_s or 0.0)
        return self._removals(runs[0])

    def _of_movement(self, cause: Cause, movement: Movement) -> tuple[Mend, ...]:
        loadings, floodings, jump = self._loadings(movement), self._floodings(movement), _jump(movement)
        match cause:
            case Cause.TAKEN_OUT:
                return self._ending(movement), *(floodings if movement.gradual_mm else (jump,))
            case Cause.CHANGED_WHILE_ENDED:
                return self._ending(movement), *loadings, jump
            case Cause.UNMARKED_FLOODING:
                return *floodings, *loadings
            case Cause.UNMARKED_LOAD:
                return *loadings, *floodings, *(() if movement.gradual_mm else (jump,))
        # A sand takes its load at once.
        loadings = loadings if movement.mm * self.loading.expected(movement.at_s).direction > 0 else ()
        is_last = bool(self.loading.runs) and movement.at_s > self.loading.runs[-1].start_s
        return jump, *loadings, *((self._ending(movement),) if is_last else ())

    def _retimings(self, run: Run, movement: Movement) -> tuple[Mend, ...]:
        edits = [changing(run.event, at_s=movement.at_s, source="dial")]
        if (knock := self.survey.responses[run]) and movement.at_s > run.start_s:
            edits.append(_taken_out(knock))
        mend = Mend(Phrase("Move its time zero there"), tuple(edits))
        return (mend,) if movement.gradual_mm else (mend, _jump(movement))

    def _removals(self, run: Run) -> tuple[Mend, ...]:
        assert isinstance(run.event, Loaded)
        removal = removing(run.event)
        if not (back := self.loading.one_step_back(run.event)):
            return (Mend(Phrase("It never went on: remove it"), (removal,)),)
        return (
            Mend(Phrase("Remove it; later loads move one step back"), (removal, *back.edits)),
            Mend(Phrase("Remove it; later loads are right"), (removal,)),
        )

    def _ending(self, movement: Movement) -> Mend:
        at_s = movement.at_s
        edit = changing(self.ended, at_s=at_s) if self.ended else adding(Finished, at_s=at_s)
        return Mend(Phrase("The specimen came out: end the test there"), (edit,))

    def _floodings(self, movement: Movement) -> tuple[Mend, ...]:
        flooded, at_s = self.loading.flooded, movement.at_s
        if not self.loading.expected(at_s).may_be_flooded:
            return ()
        edit = changing(flooded, at_s=at_s) if flooded else adding(Flooded, at_s=at_s)
        return (Mend(Phrase("The cell was flooded then"), (edit,)),)

    def _loadings(self, movement: Movement) -> tuple[Mend, ...]:
        if (stress_kPa := self.loading.next_stress_kPa(movement.at_s)) is None:
            return ()
        load = adding(Loaded, at_s=movement.at_s, stress_kPa=stress_kPa, source="dial")
        if on := self.loading.one_step_on(movement.at_s):
            label = Phrase("{stress:.4g} kPa went on; later loads move one step on", stress=stress_kPa)
            return (Mend(label, (load, *on.edits)),)
        return (Mend(Phrase("{stress:.4g} kPa went on then", stress=stress_kPa), (load,)),)

    def _restressing(self, run: Run) -> Mend:
        label = Phrase(
            "Give the true stress of load {number}, {stress:.4g} kPa",
            number=self.loading.increments.index(run) + 1,
            stress=run.stress_kPa,
        )
        return Mend(label, changes=run.event.key)

    def _weights(self, run: Run, at_s: float) -> tuple[Mend, ...]:
        """The weight is taken to be like the nearest one that was marked."""
        weights = [each for each in self.loading.runs if each.what == "weight"]
        if not (nearest := min(weights, key=lambda weight: abs(weight.start_s - at_s), default=None)):
            return ()
        step_kPa = nearest.stress_kPa - nearest.before_kPa
        later = (changing(w.event, stress_kPa=w.stress_kPa + step_kPa) for w in weights if w.start_s > at_s)
        label = Phrase(
            "Another {stress:.3g} kPa went on then; later stresses rise by as much", stress=step_kPa
        )
        return (Mend(label, (adding(WeightAdded, at_s=at_s, stress_kPa=run.stress_kPa + step_kPa), *later)),)


def _taken_out(movement: Movement) -> Edit:
    return adding(DialMoved, at_s=movement.at_s, lasted_s=round(movement.settled_s - movement.at_s, 6))


def _jump(movement: Movement) -> Mend:
    return Mend(Phrase("The dial was moved: take the jump out"), (_taken_out(movement),))
