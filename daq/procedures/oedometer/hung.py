"""An oedometer's log holds the weights that hung. Their stresses follow from its apparatus."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from daq.core.events import EVENT_TYPES, Edit, Edited, Event, Hung, Loaded, WeightAdded
from daq.core.finding import Finding, found
from daq.parts.lever import Lever
from daq.procedures.actions import Data, Moment
from daq.procedures.live import LiveProcedure
from daq.procedures.oedometer.hanger import Hanger, Load, WeightSet
from daq.procedures.oedometer.loading import Loading, load_of
from daq.procedures.oedometer.table import deflection_mm
from daq.procedures.questions import Question, ask

LEVER_RATIO, CAP_MASS = "lever ratio", "cap mass"


class HungOedometer(LiveProcedure):
    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        self.standing = [self._restressed(event) for event in self.standing]
        self.loading = Loading(self.opening.plan, self.standing, self.end_s, self.hanger_at)

    @property
    def logs_weights(self) -> bool:
        """A test that was begun in format 1 or 2 has only its stresses, and keeps them."""
        return LEVER_RATIO in self.opening.fields

    @cached_property
    def hanger(self) -> Hanger:
        fields, registered = self.fields, self.piece("weight set")
        ratio = float(fields.get(LEVER_RATIO) or self.rig.lever_ratio or 1.0)
        lever = Lever(ratio, float(fields.get(CAP_MASS, 0.0)), float(fields["diameter"]))
        return Hanger(lever, WeightSet.of(registered) if registered else WeightSet(self.rig.weights_kg))

    def hanger_at(self, at_s: float) -> Hanger:
        """Return the frame and the weights that were in use then. The ring has gone with the specimen."""
        if self.before_move is None or at_s >= self.moved_s:
            return self.hanger
        then = self.before_move.hanger_at(at_s)
        return replace(then, lever=replace(then.lever, diameter_mm=self.hanger.lever.diameter_mm))

    def deflection_at_mm(self, at_s: float, stress_kPa: float) -> float:
        """After a move, the dial goes on from where it was, and so does the frame's deflection."""
        earlier = self.before_move
        if earlier is None:
            return float(deflection_mm(self.rig.deflection, [stress_kPa])[0])
        if at_s < self.moved_s:
            return earlier.deflection_at_mm(at_s, stress_kPa)
        moved_kPa = self.loading.at(self.moved_s).stress_kPa
        then_mm, now_mm = deflection_mm(self.rig.deflection, [moved_kPa, stress_kPa])
        return earlier.deflection_at_mm(self.moved_s, moved_kPa) + float(now_mm - then_mm)

    def _restressed(self, event: Event) -> Event:
        if not isinstance(event, Hung) or event.weights is None:
            return event
        hanger = self.hanger_at(event.at_s)
        stress_kPa = hanger.made_by(load_of(event, hanger)).stress_kPa
        return (
            event if stress_kPa == event.stress_kPa else event.model_copy(update={"stress_kPa": stress_kPa})
        )

    def stored(self, load: Load) -> Data:
        """Return the fields of the event that records this load."""
        return load._asdict() if self.logs_weights else {"stress_kPa": load.stress_kPa}

    # An edit gives a stress or the weights, and is stored with both.

    def trying(self, edits: Sequence[Edit], now_s: float) -> Self:
        return super().trying([self._completed(edit) for edit in edits], now_s)

    def _edit(self, args: Data, moment: Moment) -> Edited:
        asked = super()._edit(args, moment)
        return asked.model_copy(update={"edits": tuple(map(self._completed, asked.edits))})

    def _completed(self, edit: Edit) -> Edit:
        changed = next((event for event in self.of(Hung) if event.key == edit.event), None)
        is_hung = changed or edit.adds in (Loaded.type, WeightAdded.type)
        if not (is_hung and self.logs_weights and edit.sets.keys() & set(Load._fields)):
            return edit
        before = changed.data() if changed else {"stress_kPa": 0.0}
        asked = (type(changed) if changed else EVENT_TYPES[edit.adds]).parse(before | edit.sets)
        assert isinstance(asked, Hung)
        hanger = self.hanger_at(asked.at_s)
        if edit.sets.keys() & {"weights", "loose_kg"}:
            load, seen = hanger.made_by(Load(asked.stress_kPa, asked.weights or (), asked.loose_kg)), True
            if not load.stress_kPa:
                raise InputError(Phrase("Give the weights that hung."))
        else:
            load, seen = self._load_that_makes(asked.stress_kPa, asked.at_s), False
        sets = {**load._asdict(), "weights": list(load.weights), "confirmed": seen}
        return edit.model_copy(update={"sets": sets | edit.sets | {"stress_kPa": load.stress_kPa}})

    def _load_that_makes(self, stress_kPa: float, at_s: float) -> Load:
        """A mend passes a stress on from one load to another, and its weights go with it."""
        hanger, runs = self.hanger_at(at_s), self.loading.runs
        shown = [self.loading.at(each).next_load for each in (at_s, self.end_s, *(r.start_s for r in runs))]
        known = (
            hanger.made_by(load) for load in (*(run.load for run in runs), *shown) if load and load.weights
        )
        same = (load for load in known if math.isclose(load.stress_kPa, stress_kPa, rel_tol=1e-4))
        return next(same, hanger.exactly(stress_kPa))

    # Whether the weights went on as they were shown

    @property
    def to_confirm(self) -> Loaded | None:
        """Return the load that is now on, if nobody has yet said that its weights are the ones shown."""
        latest = self.last(Hung) if self.status == "open" else None
        return latest if isinstance(latest, Loaded) and latest.weights and not latest.confirmed else None

    def hanging_text(self, load: Loaded) -> Phrase:
        hanger = self.hanger_at(load.at_s)
        return hanger.text(load_of(load, hanger))

    def _weight_questions(self) -> Iterator[Question]:
        loads = dict(enumerate(self.of(Loaded), 1))
        unseen = {number: load for number, load in loads.items() if load.weights and not load.confirmed}
        if unseen and self.status == "finished" and self.hanger.owned.counted:
            text = Phrase(
                "Nobody has confirmed the weights of these loads: {numbers}. Did they go on as the screen "
                "showed them? If not, change them on the timeline.",
                numbers=", ".join(map(str, unseen)),
            )
            yield ask("weights", next(iter(unseen.values())).at_s, Phrase("Confirm the weights"), text, ())

    def _weight_doubts(self) -> Iterator[Finding]:
        if not self.logs_weights and self.fields.keys() & {LEVER_RATIO, CAP_MASS}:
            text = Phrase(
                "This test's log holds stresses and no weights, so the lever ratio and the cap change "
                "nothing. Correct each load on the timeline."
            )
            yield found("weights", text)
        strange = {
            mark
            for event in self.of(Hung)
            for mark in event.weights or ()
            if (owned := self.hanger_at(event.at_s).owned).counted and mark not in owned.marks
        }
        if strange:
            text = Phrase(
                "The weight set has no weight marked {marks}, yet the log says that one hung. Check the "
                "weight set and the loads.",
                marks=joined(", ", [f"{mark:g}" for mark in sorted(strange)]),
            )
            yield found("weights", text)
