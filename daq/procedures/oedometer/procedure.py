"""The oedometer test: arm, load, wait, and again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import median

from analysis.phrase import Phrase
from daq.checks.oedometer.dial_query import query_dial
from daq.checks.oedometer.marks import REACTION_S
from daq.checks.oedometer.onset import first_movement, set_off_before_s
from daq.core.errors import InputError
from daq.core.events import (
    Armed,
    Edited,
    Event,
    Flooded,
    HandRead,
    Loaded,
    Note,
    Plan,
    Planned,
    Reseated,
    Reseating,
    Restored,
    StartedOnRig,
    Typed,
    Undone,
    WeightAdded,
    WiringConfirmed,
    loads_text,
)
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Value
from daq.core.rig import Rig
from daq.procedures.actions import Action, Advice, Data, LiveReading, Moment, Prompt, StartForm
from daq.procedures.oedometer.advice import oedometer_advice
from daq.procedures.oedometer.hanger import Load
from daq.procedures.oedometer.hung import LEVER_RATIO
from daq.procedures.oedometer.loads import USUAL_LOADS, loads_unit, parse_loads
from daq.procedures.oedometer.marked import WETTING, MarkedOedometer
from daq.procedures.oedometer.prompts import ARMED_FOR_S, armed_prompt, waiting_prompt
from daq.procedures.procedure import REASON
from daq.procedures.specimen import check_density
from daq.procedures.timeline import changing
from daq.procedures.timetables import Burst, Every, Thinning, Timetable
from daq.station.model import Station

HOLD = Entry(
    "hold", "h", 0.02, 24 * 60, required=True, default=24.0, hint="how long each load stays on", kept="job"
)
_LOADS = Entry("loads", text=True, hint="with spaces between, and the unit last; unloading too", kept="job")
_FLOOD_UNDER = Entry(
    "flood under", "kPa", 0.01, 100_000, hint="one of the loads, to test collapse or swell", rare=True
)
# No increment is this short, so a second "load is on" within it is a slip of the finger.
_SHORTEST_INCREMENT_S = 60.0


class Oedometer(MarkedOedometer):
    hidden_fields = ("dial factor", "dial direction", "last increment", "wetting", "mass", "dry mass")
    needed_fields = ("height", "diameter")
    final_fields = ("ring and final wet soil", "ring and dry soil", "final water content")
    undoable = (Armed, Loaded, Flooded, WeightAdded, Planned, Reseating, Reseated, Typed, Edited)

    @classmethod
    def suggested_fields(cls, rig: Rig) -> dict[str, Value]:
        sizes = {"height": rig.ring_height_mm, "diameter": rig.ring_diameter_mm, LEVER_RATIO: rig.lever_ratio}
        return {name: size for name, size in sizes.items() if size}

    @classmethod
    def plan_entries(cls, station: Station, rig: Rig) -> tuple[Entry, ...]:
        usual = USUAL_LOADS[station.lab.stress_unit]
        return replace(_LOADS, required=True, default=usual), HOLD, _FLOOD_UNDER

    @classmethod
    def started(cls, station: Station, rig_name: str, form: StartForm) -> StartedOnRig:
        loads_unit(form.get("plan", {}).get("loads", ""), station.lab.stress_unit)
        fields = {LEVER_RATIO: station.rigs[rig_name].lever_ratio or 1.0, **form["fields"]}
        return super().started(station, rig_name, {**form, "fields": fields})

    @classmethod
    def read_plan(cls, typed: Data) -> Plan:
        if not (loads := parse_loads(typed["loads"])):
            raise InputError(Phrase("Loads: give at least one."))
        flood_kPa = typed.get(_FLOOD_UNDER.name)
        if flood_kPa and not any(math.isclose(flood_kPa, load, rel_tol=1e-3) for load in loads):
            raise InputError(
                Phrase("Flood under: give one of the loads, or leave it blank.").at(None, _FLOOD_UNDER.name)
            )
        unit = loads_unit(typed["loads"], "kPa")
        return Plan(loads_kPa=tuple(loads), hold_h=typed["hold"], unit=unit, flood_kPa=flood_kPa)

    @classmethod
    def check_specimen(cls, fields: Mapping[str, Value]) -> None:
        if "ring and wet soil" in fields:
            if "ring mass" not in fields:
                raise InputError(
                    Phrase("Give the ring mass too: the specimen's own mass cannot be had without it.").at(
                        None, "ring mass"
                    )
                )
            check_density(
                fields, float(fields["ring and wet soil"]) - float(fields["ring mass"]), "ring and wet soil"
            )

    def stage(self) -> str:
        if self.status != "open":
            return self.status
        if self.reseating:
            return Phrase("re-seating")
        if self.armed:
            return Phrase("armed: {stress:.4g} kPa", stress=self._next.stress_kPa)
        if not (stage := self.loading.stage):
            return Phrase("not loaded")
        if self.loading.holding:
            return Phrase("held: {stress:.4g} kPa", stress=self.stress_kPa)
        if isinstance(stage.event, Flooded):
            return Phrase("wet: {stress:.4g} kPa", stress=self.stress_kPa)
        count, whole = len(self.increments), len(self.increments) + len(self.to_come)
        return Phrase("{count}/{whole} {stress:.4g} kPa", count=count, whole=whole, stress=self.stress_kPa)

    def stage_start_s(self) -> float:
        return self.loading.stage.start_s if self.loading.stage else 0.0

    def timetable(self, role: str) -> Timetable:
        if role == "temperature":
            return Every(600)
        if self.armed:
            return Burst(Every(0.1), self._watching_since_s() + ARMED_FOR_S, Every(0.5))
        return Thinning(self.loading.runs[-1].start_s) if self.loading.runs else Every(60)

    def is_watching(self, role: str) -> bool:
        return role == "dial" and self.armed is not None

    def watch(self, role: str, recent: Sequence[LiveReading]) -> Event | None:
        # No load halves a specimen at once, so such a value is a fault that the instrument did not own up to.
        level_mm, most_mm = (
            median(reading.value for reading in islice(recent, 9)),
            float(self.fields["height"]) / 2,
        )
        possible = [reading for reading in recent if abs(reading.value - level_mm) < most_mm]
        at_s = first_movement(possible, self.rig.trigger_mm, self._watching_since_s())
        if at_s is None:
            return None
        return Loaded(**self.stored(self._next), at_s=at_s, source="dial")

    def _watching_since_s(self) -> float:
        """After a false start is undone, the knock that caused it must not count again."""
        return max(event.elapsed_s for event in self.of(Armed, Undone, Edited))

    def undisturbed_from_s(self, role: str) -> float:
        if role != "dial" or self.armed or self.reseating or not self.increments:
            return math.inf
        return max(event.at_s for event in self.of(Loaded, Flooded, WeightAdded, Reseated)) + 60

    def wanted_role(self) -> str | None:
        return "dial" if self.is_typed("dial") and not self.reseating else None

    def query(self, event: HandRead) -> str | None:
        reseated_s = max((other.at_s for other in self.of(Reseated)), default=0.0)
        typed = [other for other in self.typed_events("dial") if reseated_s <= other.at_s <= event.at_s]
        since_load = sum(other.at_s > self.stage_start_s() for other in typed)
        # The reading from before the load stands at time zero.
        run = typed[-min(3, since_load + 1) :]
        # Once flooded, soil may go either way until the next load.
        latest = self.loading.runs[-1] if self.loading.runs else None
        if (off_scale := super().query(event)) or not latest or latest not in self.increments or len(run) < 2:
            return off_scale
        sign = self.dial_sign * latest.direction
        return query_dial(
            [max(0.0, other.at_s - self.stage_start_s()) for other in run],
            [sign * self.sources["dial"].value(self.typed_value(other)) for other in run],
            float(self.fields["height"]),
        )

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        if self.status != "open":
            return Prompt("" if "ring and dry soil" in self.fields else Phrase("Enter the final masses (m)"))
        if isinstance(self.last(Restored, Loaded, Note), Restored):
            # The log may be behind the rig, and must not ask for a load that is on already.
            return Prompt(
                Phrase(
                    "Restored: is {stress:.4g} kPa on? If so, note it (n); if not, record the loads",
                    stress=self.stress_kPa,
                )
            )
        if self.reseating:
            if self.reseating.at_s <= self.moved_s:
                step = Phrase(
                    "Hang {weights} on the new frame, set the dial, then press r",
                    weights=self.hanger.text(self.loading.on)
                    if self.loading.on.weights
                    else Phrase("{mass:.3f} kg", mass=self.loading.on.loose_kg),
                )
                return Prompt(step, overdue_s=self.moved_s + ARMED_FOR_S)
            return Prompt(Phrase("Re-seat the dial, then press r"), overdue_s=self.reseating.at_s + 120)
        if self.armed:
            # The dial was not watched while its wiring was in doubt.
            unwatched = isinstance(self.last(Armed, WiringConfirmed), WiringConfirmed)
            return armed_prompt(
                self.hanger.change(self.loading.on, self._next), self.armed.elapsed_s, now_s, unwatched
            )
        if self._lacks_zero():
            return Prompt(Phrase("Type the dial's zero"))
        read_s = max(event.at_s for event in self.typed_events("dial")) if self.is_typed("dial") else None
        return waiting_prompt(self.loading, now_s, read_s)

    def _lacks_zero(self) -> bool:
        return self.is_typed("dial") and not self.typed_events("dial")

    @property
    def _next(self) -> Load:
        return self.hanger.towards(self.to_come[0], self.loading.on)

    def before_moving(self, at_s: float) -> list[Event]:
        if self.armed:
            raise InputError(Phrase("The rig is armed. Put the load on, or undo the arming (u), first."))
        return [Reseating(at_s=at_s)] if self.increments and not self.reseating else []

    def cautions(self) -> list[Phrase]:
        on = Load()
        for planned_kPa in self.to_come if self.hanger.owned.counted else ():
            on = self.hanger.towards(planned_kPa, on)
            if on.loose_kg or not math.isclose(on.stress_kPa, planned_kPa, rel_tol=0.1):
                return [
                    Phrase("The weight set cannot make {stress:.4g} kPa, to within 10 %.", stress=planned_kPa)
                ]
        return []

    def details(self) -> list[str]:
        if self.status != "open" or self.loading.holding:
            return []
        lines: list[str] = [self.hanger.describe(planned, self.loading.on) for planned in self.to_come[:1]]
        if (load := self.to_confirm) and not self.armed:
            lines.append(
                Phrase("Is this what hangs: {weights}? Press y to answer", weights=self.hanging_text(load))
            )
        if self.is_typed("dial") and self.to_come and self.loading.floods_as_usual:
            lines.append(Phrase("Flood the cell after the 2 min reading, and press d"))
        return lines

    def advice(self, log: TestLog, now_s: float) -> Advice | None:
        if self.status != "open" or self.armed or not self.increments:
            return None
        dial, height_mm = self._compression(log), float(self.fields["height"])
        return oedometer_advice(self.loading, dial, self.of(Armed), self.rig.deflection, height_mm, now_s)

    # What can be done

    def actions(self) -> list[Action]:
        if not (count := len(self.increments)):
            return super().actions()
        inputs = (
            Entry("earlier by", "s", -86_400, 86_400, True, hint="than the time zero that it has now"),
            Entry("increment", "", 1, count, True, float(count)),
            REASON,
        )
        retime = Action(
            Edited, "z", Phrase("Time zero"), self._retime, inputs, off_rig=True, called="retimed"
        )
        return [*super().actions(), retime]

    def _rig_actions(self) -> list[Action]:
        typed = (
            (Entry("dial", self.sources["dial"].raw_unit, required=True),) if self.is_typed("dial") else ()
        )
        if self.reseating:
            return [Action(Reseated, "r", Phrase("Re-seated"), partial(_reseat, Reseated), typed)]
        actions = []
        if self.loading.holding and not self.armed:
            mass = Entry(
                "added",
                "kg",
                0.001,
                1000,
                True,
                self.hanger.small_weight_kg(self.loading.on),
                hint="on the hanger",
            )
            actions.append(Action(WeightAdded, "b", Phrase("Weight added"), self._add_weight, (mass,)))
        if self.to_come and not self.armed and not typed:
            actions.append(Action(Armed, "a", Phrase("Arm"), self._arm))
        if self.to_come:
            actions.append(Action(Loaded, "space", Phrase("Load is on"), self._load))
        if self.armed:
            return actions
        if self.increments and not self.loading.flooded:
            actions.append(Action(Flooded, "d", Phrase("Flooded"), _flood, (WETTING,)))
        plan = (
            replace(_LOADS, default=loads_text(self.to_come, self.loading.unit)),
            replace(HOLD, default=self.hold_s / 3600),
        )
        return [
            *actions,
            Action(Reseating, "r", Phrase("Re-seat"), partial(_reseat, Reseating), typed),
            Action(Planned, "l", Phrase("Loads"), self._replan, plan),
        ]

    def _arm(self, args: Data, moment: Moment) -> Armed:
        if not moment.recent.get("dial"):
            raise InputError(
                Phrase("The dial gives no reading, so it could not show the load going on. Check its link.")
            )
        return Armed(stress_kPa=self._next.stress_kPa)

    def _load(self, args: Data, moment: Moment) -> Loaded:
        if self._lacks_zero():
            raise InputError(Phrase("Type the dial's reading first: it is the zero of the whole test."))
        if self.increments and (since_s := moment.at_s - self.increments[-1].start_s) < _SHORTEST_INCREMENT_S:
            raise InputError(
                Phrase(
                    "{stress:.4g} kPa went on only {seconds:.0f} s ago, and is being logged.",
                    stress=self.stress_kPa,
                    seconds=since_s,
                )
            )
        load, recent = self._next, moment.recent.get("dial", ())
        sign = self.dial_sign * (1 if load.stress_kPa > self.stress_kPa else -1)
        # Before the first load, the dial is still being set by hand.
        at_s = set_off_before_s(recent, self.rig.trigger_mm, sign, moment.at_s) if self.increments else None
        marked_s = max((event.at_s for event in self.of(Flooded, WeightAdded, Reseated)), default=0.0)
        if at_s is not None and max(marked_s, self.increments[-1].start_s) < at_s < moment.at_s - REACTION_S:
            return Loaded(**self.stored(load), at_s=at_s, source="dial")
        return Loaded(**self.stored(load), at_s=moment.at_s, source="key")

    def _add_weight(self, args: Data, moment: Moment) -> WeightAdded:
        load = self.hanger.with_added(self.loading.on, args["added"])
        return WeightAdded(**self.stored(load), at_s=moment.at_s)

    def _replan(self, args: Data, moment: Moment) -> Planned:
        text = args.get("loads") or ""
        loads, unit = parse_loads(text, self.stress_kPa), loads_unit(text, self.loading.unit)
        return Planned(loads_kPa=tuple(loads), hold_h=args["hold"], unit=unit)

    def _retime(self, args: Data, moment: Moment) -> Edited:
        index = int(args["increment"]) - 1
        starts_s = [-_SHORTEST_INCREMENT_S, *(each.start_s for each in self.increments), math.inf]
        before_s, start_s, after_s = starts_s[index : index + 3]
        latest_s = min(moment.at_s, after_s - _SHORTEST_INCREMENT_S)
        if not before_s + _SHORTEST_INCREMENT_S < start_s - args["earlier by"] <= latest_s:
            raise InputError(
                Phrase("Time zero must lie between the loads before and after. Give a smaller shift.")
            )
        edit = changing(self.increments[index].event, at_s=start_s - args["earlier by"], source="key")
        return Edited(edits=(edit,), reason=args["reason"])

    def _finish_question(self) -> str:
        stops = Phrase("Logging stops; take the specimen out only afterwards.")
        if not self.to_come:
            return Phrase("Finish this test? {stops}", stops=stops)
        return Phrase(
            "Finish this test? Loads still to come: {count}. {stops}",
            count=len(self.to_come),
            stops=stops,
        )


def _flood(args: Data, moment: Moment) -> Flooded:
    return Flooded(at_s=moment.at_s, wetting=args.get("wetting") or "under load")


def _reseat(event: type[Reseating | Reseated], args: Data, moment: Moment) -> Event:
    return (
        event(at_s=moment.at_s, typed={"dial": args["dial"]}) if "dial" in args else event(at_s=moment.at_s)
    )
