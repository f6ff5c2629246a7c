"""What has been put on an oedometer's hanger, and what is to come."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import dropwhile, takewhile
from typing import Final

from analysis.phrase import Phrase
from daq.checks.oedometer.marks import ROUTINE_FLOODING_S, Mark
from daq.checks.oedometer.slips import Expected
from daq.core.events import Edit, Event, Flooded, Hung, Loaded, Moved, Plan, Planned, WeightAdded
from daq.procedures.oedometer.hanger import Hanger, Load
from daq.procedures.questions import Mend
from daq.procedures.timeline import changing


@dataclass(frozen=True, eq=False)
class Run(Mark):
    """The readings from one load, flooding or added weight until the next."""

    event: Loaded | Flooded | WeightAdded
    wet: bool
    load: Load


def load_of(event: Hung, hanger: Hanger) -> Load:
    if event.weights is None:
        return Load(event.stress_kPa, (), hanger.lever.hanger_kg(event.stress_kPa))
    return Load(event.stress_kPa, event.weights, event.loose_kg)


class Loading:
    def __init__(
        self, plan: Plan, events: Sequence[Event], end_s: float, hanger_at: Callable[[float], Hanger]
    ) -> None:
        self._plan, self._events, self._hanger_at = plan, events, hanger_at
        self.hanger, self.on = hanger_at(end_s), Load()
        self.runs: list[Run] = []
        self.to_come, self.hold_s, self.unit = plan.loads_kPa, plan.hold_h * 3600, plan.unit
        self.flooded: Flooded | None = None
        # What the plan asked of the load that is now on.
        self._planned_kPa: float | None = None
        # Whether weights are being added to keep a flooded specimen at its height.
        self.holding = False
        for event in events:
            if event.time_s <= end_s:
                self._follow(event)
        self.increments = [run for run in self.runs if isinstance(run.event, Loaded)]

    def _follow(self, event: Event) -> None:
        match event:
            case Loaded():
                self._planned_kPa = next(iter(self.to_come), None)
                self.to_come, self.holding = self.to_come[1:], False
                self._begin(event, event.stress_kPa)
            case Flooded() if not self.flooded:
                self.flooded = event
                if self.runs:
                    self.holding = event.wetting == "constant volume"
                    self._begin(event, self.stress_kPa)
            case WeightAdded():
                self._begin(event, event.stress_kPa)
                self.to_come = _above(self.to_come, event.stress_kPa)
            case Moved() if self.runs and not event.all_along:
                self.on = self._hanger_at(event.time_s).towards(self.stress_kPa, Load())
            case Planned():
                self.to_come, self.hold_s, self.unit = event.loads_kPa, event.hold_h * 3600, event.unit

    def _begin(self, event: Loaded | Flooded | WeightAdded, stress_kPa: float) -> None:
        what: Final = (
            "load" if isinstance(event, Loaded) else "flooding" if isinstance(event, Flooded) else "weight"
        )
        source, wet = event.source if isinstance(event, Loaded) else "key", self.flooded is not None
        if isinstance(event, Hung):
            self.on = load_of(event, self._hanger_at(event.at_s))
        self.runs.append(
            Run(what, event.at_s, stress_kPa, self.stress_kPa, source, self.holding, event, wet, self.on)
        )

    @property
    def next_load(self) -> Load | None:
        """Return what will hang for the next stress of the plan."""
        return self.hanger.towards(self.to_come[0], self.on) if self.to_come else None

    @property
    def stress_kPa(self) -> float:
        return self.runs[-1].stress_kPa if self.runs else 0.0

    @property
    def stage(self) -> Run | None:
        """The run that the clock counts from."""
        if len(self.runs) > 1 and isinstance(self.runs[-1].event, Flooded) and not self.holding:
            before, last = self.runs[-2:]
            return before if last.start_s - before.start_s <= ROUTINE_FLOODING_S else last
        return self.runs[-1] if self.runs else None

    @property
    def waits_for_flooding(self) -> bool:
        """Whether the specimen has reached the stress under which it was planned to be flooded."""
        planned_kPa = self._plan.flood_kPa
        if self.flooded or planned_kPa is None:
            return False
        # The lab's weights may make a little less than the plan asked for.
        is_its_turn = (
            bool(self.runs) and self._planned_kPa is not None and self._planned_kPa >= 0.999 * planned_kPa
        )
        return self.stress_kPa >= 0.999 * planned_kPa or (is_its_turn and bool(self.on.weights))

    @property
    def floods_as_usual(self) -> bool:
        """Whether it is still to be flooded early in its first load, as a saturated soil is."""
        return len(self.runs) == 1 and not self.flooded and self._plan.flood_kPa is None

    def at(self, elapsed_s: float) -> "Loading":
        return Loading(self._plan, self._events, elapsed_s, self._hanger_at)

    def expected(self, at_s: float) -> Expected:
        then, next_kPa = self.at(at_s), self.next_stress_kPa(at_s)
        direction = 0 if next_kPa is None else (next_kPa > then.stress_kPa) - (next_kPa < then.stress_kPa)
        return Expected(direction, not then.flooded, then.waits_for_flooding)

    def next_stress_kPa(self, at_s: float) -> float | None:
        """That of a load which went on then without being marked."""
        later = self._loads_after(at_s)
        return later[0].stress_kPa if later else next(iter(self._following_kPa(at_s)), None)

    def _following_kPa(self, at_s: float) -> tuple[float, ...]:
        return (load.stress_kPa,) if (load := self.at(at_s).next_load) else ()

    def one_step_on(self, at_s: float) -> Mend | None:
        """After a load that was not marked, each later one was given the stress of the one before it."""
        later = self._loads_after(at_s)
        following = self._following_kPa(later[-1].at_s) if later else ()
        edits = _restressed(later, [*(load.stress_kPa for load in later[1:]), *following])
        return Mend(Phrase("Later loads move one step on"), edits) if edits else None

    def one_step_back(self, removed: Loaded) -> Mend | None:
        later = self._loads_after(removed.at_s)
        edits = _restressed(later, [load.stress_kPa for load in (removed, *later)])
        return Mend(Phrase("Later loads move one step back"), edits) if edits else None

    def _loads_after(self, at_s: float) -> list[Loaded]:
        """Up to a new load plan, which was made by someone who looked at the hanger."""
        later = (
            event for event in self._events if isinstance(event, Loaded | Planned) and event.time_s > at_s
        )
        return [e for e in takewhile(lambda e: isinstance(e, Loaded), later) if isinstance(e, Loaded)]


def _above(loads_kPa: tuple[float, ...], stress_kPa: float) -> tuple[float, ...]:
    """Loading goes on from the next planned stress above the swelling pressure, if there is one."""
    above = tuple(dropwhile(lambda load: load < stress_kPa or math.isclose(load, stress_kPa), loads_kPa))
    return above or loads_kPa


def _restressed(loads: Sequence[Loaded], stresses_kPa: Sequence[float]) -> tuple[Edit, ...]:
    pairs = zip(loads, stresses_kPa, strict=False)
    return tuple(changing(load, stress_kPa=stress) for load, stress in pairs if stress != load.stress_kPa)
