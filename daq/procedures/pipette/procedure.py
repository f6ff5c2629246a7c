"""The pipette test: the station says when to draw, and takes the dried residues a day later."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from analysis.phrase import Phrase
from daq.checks.sedimentation.draws import draw_slips
from daq.core.errors import InputError
from daq.core.events import Drawn, Edited, Mixed, ResiduesWeighed, TemperatureTyped
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record
from daq.core.times import duration_text
from daq.procedures.actions import Action, Data, Moment, Prompt, timed_action
from daq.procedures.hydrometer.cylinder import Cylinder
from daq.procedures.questions import Question
from daq.procedures.timeline import Editable
from daq.procedures.timetables import late_s, next_standard_time

# Where coarse, medium and fine silt end.
SIZES_MM = (0.02, 0.006, 0.002)
_DEPTH_CM = 10.0
_LEAD_S = 45.0


class Pipette(Cylinder):
    needed_fields = ("temperature",)
    undoable = (Mixed, Drawn, TemperatureTyped, ResiduesWeighed, Edited)

    @property
    def depth_cm(self) -> float:
        return float(self.fields.get("sampling depth", _DEPTH_CM))

    @cached_property
    def times_s(self) -> Sequence[float]:
        """By the mean of the typed temperatures. The result goes by each draw's own time and temperature."""
        from analysis.pipette import settling_time_min

        typed_C = self.sources["temperature"].value(self.typed_series("temperature")[1])
        mean_C = float(np.clip(np.append(typed_C, float(self.fields.get("temperature", 20))).mean(), 0, 60))
        gravity = float(self.fields.get("specific gravity", 2.65))
        return [round(60 * settling_time_min(size, self.depth_cm, mean_C, gravity)) for size in SIZES_MM]

    @cached_property
    def draws(self) -> list[Drawn]:
        return sorted(
            (each for each in self.of(Drawn) if each.at_s <= self.end_s), key=lambda each: each.at_s
        )

    @cached_property
    def masses_g(self) -> dict[str, tuple[float, float | None]]:
        return {key: pair for event in self.of(ResiduesWeighed) for key, pair in event.masses_g.items()}

    def _next_s(self, now_s: float) -> float | None:
        zero_s = self.stage_start_s()
        last_s = self.draws[-1].at_s - zero_s if self.draws else 0.0
        return next_standard_time(now_s - zero_s, last_s, self.times_s)

    def stage(self) -> str:
        if self.status != "open" or not self.mixed:
            return super().stage()
        return Phrase(
            "{count} of {all} drawn", count=len(self.draws), all=max(len(SIZES_MM), len(self.draws))
        )

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        if self.status != "open":
            if any(draw.key not in self.masses_g for draw in self.draws):
                return Prompt(Phrase("Type the dried residues (r)"))
            return Prompt("" if "blank residue" in self.fields else Phrase("Enter the blank residue (m)"))
        if not self.mixed:
            return self._set_down_prompt(now_s, busy_s)
        if (next_s := self._next_s(now_s)) is None:
            return Prompt(Phrase("Dry the draws, and finish"))
        due_s, overdue_s = self.stage_start_s() + next_s, self.stage_start_s() + late_s(next_s)
        if due_s - _LEAD_S <= now_s < due_s - _LEAD_S / 3:
            text = Phrase("Lower the pipette to {depth:g} cm", depth=self.depth_cm)
        else:
            text = Phrase("Draw at {depth:g} cm, press d", depth=self.depth_cm)
        return Prompt(text, due_s, _LEAD_S, overdue_s)

    def details(self) -> list[str]:
        if self.status != "open":
            return []
        plan = Phrase(
            "Draws at {times}, for 0.02, 0.006 and 0.002 mm",
            times=", ".join(map(duration_text, self.times_s)),
        )
        if not self.mixed:
            return [plan, *super().details()]
        return [plan, Phrase("Depth is from the present surface. Press d as you begin, and fill in 10 s")]

    def _rig_actions(self) -> list[Action]:
        # Even before time zero: Space may have been forgotten, and the draw cannot be made again.
        return [*super()._rig_actions(), timed_action(Drawn, "d", Phrase("Drawn"))]

    def actions(self) -> list[Action]:
        if not self.draws or self.signatures.is_approved:
            return super().actions()
        inputs = [entry for draw in self.draws for entry in self._mass_entries(draw)]
        if self.masses_g:
            inputs.append(Entry("reason", text=True, hint="needed to change a residue"))
        weigh = Action(ResiduesWeighed, "r", Phrase("Residues"), self._weigh, tuple(inputs), off_rig=True)
        return [weigh, *super().actions()]

    def _mass_entries(self, draw: Drawn) -> tuple[Entry, Entry]:
        number, time = self.draws.index(draw) + 1, duration_text(max(draw.at_s - self.stage_start_s(), 0.0))
        dried_g, bottle_g = self.masses_g.get(draw.key, (None, None))
        dried, bottle = Phrase("dried {number}", number=number), Phrase("bottle {number}", number=number)
        return (
            Entry(dried, "g", 0, 1000, default=dried_g, hint=Phrase("drawn at {time}", time=time)),
            Entry(bottle, "g", 0, 1000, default=bottle_g, hint="empty; blank if it is not in the dried mass"),
        )

    def _weigh(self, args: Data, moment: Moment) -> ResiduesWeighed:
        new = {}
        for draw in self.draws:
            dried, bottle = self._mass_entries(draw)
            pair = args.get(dried.name), args.get(bottle.name)
            if pair[0] is None and pair[1] is not None:
                raise InputError(Phrase("Give the {name}.", name=dried.name))
            if pair[0] is not None and pair != self.masses_g.get(draw.key):
                new[draw.key] = pair
        if not new:
            raise InputError(Phrase("Nothing has been changed."))
        if new.keys() & self.masses_g.keys() and not args.get("reason"):
            raise InputError(Phrase("Give a reason: it stays in the test's log."))
        return ResiduesWeighed.parse({"masses_g": new, "reason": args.get("reason")})

    def _own_editables(self) -> list[Editable]:
        return [Editable(Drawn, Phrase("Draw"))]

    def _questions(self, log: TestLog) -> Iterator[Question]:
        drawn_s = np.array([draw.at_s for draw in self.draws], dtype=float)
        yield from self._asking(draw_slips(drawn_s, self.zero_s, self.times_s[0]), self.draws)
        yield from self._temperature_questions()

    def _table(self, log: TestLog) -> Record:
        drawn_s = np.array([draw.at_s for draw in self.draws], dtype=float)
        pairs = [self.masses_g.get(draw.key, (None, None)) for draw in self.draws]
        dried_g, bottle_g = np.array(pairs, dtype=float).reshape(-1, 2).T
        columns = {
            "bottle": bottle_g,
            "bottle and residue": np.where(np.isnan(bottle_g), np.nan, dried_g),
            "residue": np.where(np.isnan(bottle_g), dried_g, np.nan),
        }
        return self._settling_record(log, drawn_s, columns)
