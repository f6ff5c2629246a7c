"""Hydrometer and constant-head tests on varied soils, with slips at random moments."""

import math

import numpy as np

from daq.core.events import Mixed
from daq.procedures.timetables import STANDARD_TIMES_S
from simulators.soil import Permeameter, PermeameterTruth, Suspension, SuspensionTruth
from tests.quick_rig import QuickRig
from tests.slips.runs import Run, station

SET_DOWN_S = 100.0


class HydrometerRun(Run):
    SLIPS = (
        *("space late", "space late, clock followed", "space early", "space never"),
        *("first ones typed late", "later ones typed late", "typed again", "temperature mistyped"),
    )
    # Readings made when the station calls for them look punctual, wherever time zero is.
    UNSEEN = ("space late, clock followed",)
    EITHER = (SLIPS[:4],)
    GLANCE_S = math.inf

    def prepare(self, random):
        soil = SuspensionTruth(
            d50_mm=math.exp(random.uniform(math.log(0.002), math.log(0.03))),
            spread=random.uniform(1.2, 2.6),
            daily_swing_C=random.uniform(0.2, 2.5),
        )
        self.cylinder, self.notebook, slips = Suspension(self.clock.now, self.seed, soil), {}, self.slips
        self.at(SET_DOWN_S, self.cylinder.start)
        late_s = self.luck("space").uniform(20, 90)
        space_s = SET_DOWN_S + late_s * (
            any("space late" in slip for slip in slips) - ("space early" in slips)
        )
        if "space never" not in slips:
            self.at(space_s, self.press, "mixed")
        clock_s = space_s if "space late, clock followed" in slips else SET_DOWN_S
        made_s = [clock_s + due_s + random.uniform(0, 1 + due_s / 100) for due_s in STANDARD_TIMES_S]
        typed_s = [at_s + random.uniform(1, 3) for at_s in made_s]
        # Now and then one of the long waits is simply read late.
        if random.random() < 0.3:
            index, share = random.randrange(6, 13), random.uniform(0.1, 0.4)
            made_s[index] += share * STANDARD_TIMES_S[index]
            typed_s[index] += share * STANDARD_TIMES_S[index]
        for slip, first in (
            ("first ones typed late", 0),
            ("later ones typed late", self.luck("late").randint(5, 8)),
        ):
            if slip in slips:
                count = self.luck(slip).randint(2, 4)
                typed_s[first : first + count] = [typed_s[first + count - 1] + 4 * n for n in range(count)]
        again, wild = self.luck("again").randint(4, 4), self.luck("wild").choice((4, 8, 10, 12))
        for index, at_s in enumerate(made_s):
            self.at(at_s, self.read, index)
            if "typed again" in slips and index == again:
                self.at(typed_s[index], self.type_reading, index, 10)
                typed_s[index] += 5
            self.at(typed_s[index], self.type_reading, index)
            if index in (4, 8, 10, 12):
                self.at(at_s + 20, self.type_temperature, "temperature mistyped" in slips and index == wild)
            self.at(typed_s[index] + 1, self.look)
        fields = {
            "hydrometer": "152H",
            "dry mass": soil.dry_mass_g,
            "specific gravity": soil.specific_gravity,
        }
        fields |= {"meniscus correction": soil.meniscus_correction}
        fields |= {"dispersant correction": soil.dispersant_correction}
        return QuickRig(self.clock, "cyl-hand", {}, fields, station())

    def read(self, index):
        self.notebook[index] = self.cylinder.hydrometer_reading()

    def type_reading(self, index, too_high=0):
        self.rig.do("typed", value=self.notebook[index] + too_high)

    def type_temperature(self, mistyped):
        seen_C = self.cylinder.temperature_C()
        off_C = self.luck("temperature").choice((-10, 10)) * mistyped
        self.notebook[self.rig.do("temperature", temperature=seen_C + off_C).key] = seen_C

    def true_values(self, event):
        return {"temperature": self.notebook[event.key]}

    def remember(self):
        if "space late, clock followed" in self.slips:
            # What was typed late was made by the station's clock, so that is answered first.
            self.slips.remove("space late, clock followed")
            self.mend()
            mixed = self.rig.procedure.last(Mixed)
            self.edit(self.rig.procedure.editable(mixed).changing(mixed, SET_DOWN_S))

    def error(self, result, clean):
        """In percent passing, as a share of the whole: at each diameter, and for the clay."""
        found, right = (
            np.array([(p["diameter_mm"], p["passing_pct"]) for p in each["points"] if p["used"]], dtype=float)
            for each in (result, clean)
        )
        if (
            not len(found)
            or np.isnan(found).any()
            or (result["clay_pct"] is None) > (clean["clay_pct"] is None)
        ):
            return math.inf
        on_curve = np.interp(np.log(found[:, 0]), np.log(right[::-1, 0]), right[::-1, 1])
        parts = [
            abs(result[key] - clean[key]) for key in ("clay_pct", "silt_pct") if result[key] and clean[key]
        ]
        return max([*np.abs(found[:, 1] - on_curve), *parts]) / 100


class PermeameterRun(Run):
    SLIPS = ("space never", "space early", "space late", "beaker emptied", "finished late")
    EITHER = (SLIPS[:3],)
    KEYS = ("k_m_s",)

    def prepare(self, random):
        soil = PermeameterTruth(k_m_s=10 ** random.uniform(-5.3, -3))
        cell, slips = Permeameter(self.clock.now, self.seed, soil), self.slips
        open_s = random.uniform(20, 300)
        space_s = open_s + random.uniform(0, 60)
        # Nobody stops before there is a spoonful, about 15 g.
        shut_s = space_s + max(random.uniform(60, 300), 1.7e-3 / soil.k_m_s)
        self.at(open_s, cell.start)
        if "space early" in slips:
            space_s = self.luck("space").uniform(2, open_s)
        elif "space late" in slips:
            space_s = shut_s + self.luck("space").uniform(-30, 0)
        if "space never" not in slips:
            self.at(space_s, self.press, "flowing")
        if "beaker emptied" in slips:
            luck = self.luck("beaker")
            lifted_s = luck.uniform(open_s + 10, shut_s - 20)
            self.at(lifted_s, cell.lift_beaker)
            self.at(lifted_s + luck.uniform(2, 18), cell.put_back_empty)
        if "finished late" in slips:
            self.at(shut_s, cell.stop)
            shut_s += self.luck("finish").uniform(10, 900)
        for at_s in (*range(30, int(shut_s), 30), shut_s):
            self.at(at_s, self.look)
        size = {"length": soil.length_mm, "diameter": soil.diameter_mm, "head": soil.head_mm}
        return QuickRig(
            self.clock, "perm-1", {"outflow": cell.outflow_g}, size | {"temperature": 20.0}, station()
        )
