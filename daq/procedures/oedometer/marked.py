"""An oedometer's readings as its marks make them, and what can be asked and mended there."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

from analysis.phrase import Phrase
from daq.checks.oedometer.marks import Dial
from daq.checks.oedometer.movements import Survey, survey
from daq.checks.oedometer.reseats import join_reseats
from daq.checks.oedometer.slips import Slips
from daq.checks.oedometer.unseen import doubt_unseen
from daq.core.errors import InputError
from daq.core.events import (
    Armed,
    DialMoved,
    Edit,
    Ended,
    Event,
    Flooded,
    Loaded,
    LoggingGap,
    Moved,
    Overridden,
    Reseated,
    Reseating,
    Typed,
    WeightAdded,
)
from daq.core.finding import findings_of
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record, Value
from daq.procedures.doubts import live_record
from daq.procedures.oedometer.hung import HungOedometer
from daq.procedures.oedometer.loads import parse_weights
from daq.procedures.oedometer.mends import Mends
from daq.procedures.oedometer.table import handled_spans, increment_rows
from daq.procedures.questions import Mend, Question
from daq.procedures.timeline import Editable, standing_events

_STRESS = Entry("stress", "kPa", 0.01, 100_000, required=True)
_WEIGHTS = Entry("weights", text=True, hint="all that hung, as they are marked: 10 10 5")
_LOOSE = Entry("other mass", "kg", 0, 10_000, hint="of anything else on the hanger")
WETTING = Entry("wetting", choices=("under load", "constant volume"), default="under load")
_LASTED = Entry("lasted", "s", 0, 86_400, True, 20.0, hint="from the first touch until the dial was let go")
_AT_ONCE_S = 10.0


class MarkedOedometer(HungOedometer):
    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        self._surveyed: tuple[TestLog, Dial, Survey] | None = None
        self.increments, self.to_come = self.loading.increments, self.loading.to_come
        self.hold_s, self.stress_kPa = self.loading.hold_s, self.loading.stress_kPa
        placed = self.last(Loaded, Reseating, Reseated)
        self.reseating = placed if isinstance(placed, Reseating) else None
        # By when they were done, since a time zero may be moved to before its arming.
        latest = max(self.of(Armed, Loaded, Reseating, Reseated), key=lambda e: e.elapsed_s, default=None)
        self.armed = latest if isinstance(latest, Armed) and self.to_come and not self.reseating else None

    # Its timeline

    def editables(self) -> list[Editable]:
        typed = self.is_typed("dial")
        reading = {"typed.dial": Entry("dial", self.sources["dial"].raw_unit, required=True)} if typed else {}
        flooded, stress = self.loading.flooded, {"stress_kPa": _STRESS}
        if self.logs_weights and self.hanger.owned.marks:
            stress = {"weights": _WEIGHTS, "loose_kg": _LOOSE}
        readers: dict[str, Callable[[Any], Any]] = {
            "weights": parse_weights,
            "loose_kg": lambda mass: mass or 0.0,
        }
        held = flooded is not None and flooded.wetting == "constant volume"
        return [
            Editable(Loaded, Phrase("Load"), stress, {"source": "key"}, readers=readers),
            *([Editable(Typed, Phrase("Dial reading"), reading)] if typed else []),
            Editable(DialMoved, Phrase("Dial re-seated or knocked"), {"lasted_s": _LASTED}),
            Editable(Flooded, Phrase("Flooding"), {"wetting": WETTING}, addable=not flooded),
            Editable(WeightAdded, Phrase("Weight against swelling"), stress, addable=held, readers=readers),
            Editable(Reseating, Phrase("Start of a re-seating"), reading, addable=False),
            Editable(Reseated, Phrase("End of a re-seating"), reading, addable=self.reseating is not None),
            *super().editables(),
        ]

    def trying(self, edits: Sequence[Edit], now_s: float) -> Self:
        tried, touched = super().trying(edits, now_s), {edit.event for edit in edits}
        for before, run in pairwise(tried.increments):
            if run.start_s - before.start_s < _AT_ONCE_S and touched & {run.event.key, before.event.key}:
                raise InputError(
                    Phrase("Another load is at that moment. Change that one, or give another time.")
                )
        return tried

    def suggested(self, editable: Editable, at_s: float) -> dict[str, Value]:
        stress_kPa = self.loading.next_stress_kPa(at_s) if editable.event is Loaded else None
        if stress_kPa and editable.entries.get("weights"):
            load = self._load_that_makes(stress_kPa, at_s)
            return {_WEIGHTS.name: " ".join(f"{mark:g}" for mark in load.weights), _LOOSE.name: load.loose_kg}
        return {_STRESS.name: stress_kPa} if stress_kPa else {}

    def knock_on(self, edit: Edit) -> Mend | None:
        if edit.adds == Loaded.type:
            added = Loaded.parse(self._completed(edit).sets)
            planned_kPa = self.loading.next_stress_kPa(added.at_s) or 0.0
            # One with another stress went on between two planned loads, and leaves them as they are.
            planned = math.isclose(added.stress_kPa, planned_kPa, rel_tol=1e-3)
            return self.loading.one_step_on(added.at_s) if planned else None
        removed = next((load for load in self.of(Loaded) if edit.removes and load.key == edit.event), None)
        return self.loading.one_step_back(removed) if removed else None

    def landmarks(self, log: TestLog) -> list[float]:
        _, found = self._survey(log)
        answered = [run.start_s for run in self.increments if found.responses.get(run)]
        return sorted([*answered, *(movement.at_s for movement in found.unmarked)])

    def _survey(self, log: TestLog) -> tuple[Dial, Survey]:
        if self._surveyed is None or self._surveyed[0] is not log:
            dial = self._compression(log)
            self._surveyed = (
                log,
                dial,
                survey(dial, self.loading.runs, self.rig.trigger_mm, self.is_typed("dial")),
            )
        return self._surveyed[1:]

    def _questions(self, log: TestLog) -> Iterable[Question]:
        (dial, found), ended = self._survey(log), self.last(Ended) if self.status != "open" else None
        slips = Slips(
            dial,
            self.loading.runs,
            found,
            self.loading.expected,
            has_loads_to_come=bool(self.to_come),
            has_ended=ended is not None,
            reopened_s=[gap.to_s for gap in self.of(LoggingGap) if gap.cause == "ended"],
            channel="" if self.is_typed("dial") else self.sources["dial"].channel,
            trigger_mm=self.rig.trigger_mm,
            is_answered=self._is_answered,
        )
        mends = Mends(self.loading, found, ended, self.reversing())
        return [
            *(Question(slip.finding, mends.of(slip)) for slip in slips.found()),
            *self._weight_questions(),
        ]

    # Its readings

    def _dial(self, log: TestLog) -> Dial:
        dial = Dial(*self.series(log, "dial"))
        last_s = dial.elapsed_s[-1] if len(dial.mm) and self.status != "open" else math.inf
        starts_s = [run.start_s for run in self.loading.runs]
        spans = handled_spans(self.of(Loaded, Reseating, Reseated, DialMoved), last_s)
        for move in (move for move in self.of(Moved) if not move.all_along):
            # Until its dial is set, the new rig shows nothing of the specimen.
            for began_s, ended_s in (span for span in spans if span[0] <= move.time_s <= span[1]):
                counts = (dial.elapsed_s < began_s) | (dial.elapsed_s >= ended_s)
                dial = Dial(dial.elapsed_s[counts], dial.mm[counts])
        return join_reseats(dial, spans, starts_s)

    def _compression(self, log: TestLog) -> Dial:
        dial = self._dial(log)
        return dial._replace(mm=self.dial_sign * dial.mm)

    def _table(self, log: TestLog) -> Record:
        dial, deflections, loading = self._dial(log), self.rig.deflection, self.loading
        deflects = deflections or (self.before_move and self.before_move.rig.deflection)
        # A sheet has one lever ratio, which cannot explain the masses that hung on two frames.
        hanger = self.hanger if self.logs_weights and not self.before_move else None
        deflection = self.deflection_at_mm if deflects else None
        rows_s, columns = increment_rows(dial, loading.runs, self.of(Armed), deflection, hanger)
        complete = self.status == "finished" or not self.increments
        complete = complete or (len(rows_s) > 0 and rows_s[-1] - self.stage_start_s() >= self.hold_s)
        fields: dict[str, Value] = {
            "dial direction": "increasing" if self.dial_sign > 0 else "decreasing",
            **({} if complete else {"last increment": "running"}),
            **({"wetting": loading.flooded.wetting} if loading.flooded else {}),
        }
        _, temperatures = self.series(log, "temperature")
        if len(temperatures) and "temperature" not in self.fields:
            fields["temperature"] = float(temperatures.mean())
        known_to_kPa = deflections[-1][0] if deflections else math.inf
        doubts = (
            *doubt_unseen(dial, self.increments, known_to_kPa, self.is_typed("dial")),
            *findings_of("override", self._displaced_overrides()),
            *self._weight_doubts(),
        )
        return live_record(self, log, rows_s, columns, fields, doubts)

    def _displaced_overrides(self) -> Iterator[Phrase]:
        """An override names its increment by number, which a load that is added or removed passes on."""
        places, now = {event.key: at for at, event in enumerate(self.events)}, self.of(Loaded)
        for override in self.of(Overridden):
            if named := re.match(r"increment (\d+) ", override.target):
                then = [
                    e for e in standing_events(self.events[: places[override.key]]) if isinstance(e, Loaded)
                ]
                meant = slice(int(named[1]) - 1, int(named[1]))
                if any(old.key != new.key for old, new in zip(then[meant], now[meant], strict=False)):
                    yield Phrase(
                        "The override '{target}' was made before the loads were changed, and now falls on "
                        "another load. Undo it, and choose again.",
                        target=override.target,
                    )
