"""A seeded oedometer test run by a tired technician, who afterwards mends it as the screens would."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from daq.core.events import DialMoved, Edited, Finished, Loaded, Reversed
from daq.procedures.live import channel_copy
from daq.procedures.timeline import removing
from daq.sheets.reader import reduce_sheet
from daq.sheets.writer import sheet_bytes
from simulators.soil import OedometerCell, OedometerTruth
from tests.quick_rig import QuickRig

SLIPS = (
    *("no key", "no weight", "late key", "early key", "wrong weight", "re-zeroed", "knocked"),
    *("left out", "reversed", "wrong channel", "finished early"),
)
LOADS_KPA = (25, 50, 100, 200, 400, 800, 1600, 400, 100, 25)
# The technician remembers when things happened to within this.
NEAR_S = 45.0


@dataclass
class Truth:
    loads: list = field(default_factory=list)
    jumps_s: list = field(default_factory=list)
    out_s: float = math.inf
    reversed: bool = False


def random_slips(seed):
    """Each with the load, from 0, at which it happens."""
    random = Random(f"slips {seed}")
    names = random.sample(SLIPS, random.randint(1, 3))
    return dict(zip(names, random.sample(range(1, len(LOADS_KPA)), len(names)), strict=True))


def wait_quickly(rig, seconds):
    """Glances every second at first, and then, for speed, at a sixtieth of the time that has passed."""
    waited_s = 0.0
    while waited_s < seconds:
        step_s = min(seconds - waited_s, max(120.0, waited_s))
        rig.wait(step_s, min(max(1.0, waited_s / 60), 200.0))
        waited_s += step_s


class Run:
    """Runs of one seed have the same soil, gauge and days. With `careful`, only a wrong weight is made, and
    is entered as it is."""

    def __init__(self, seed, slips, careful=False):
        random, self._luck = Random(seed), Random(f"luck {seed}")
        Cc = random.uniform(0.15, 0.6)
        soil = OedometerTruth(
            e0=0.5 + 2 * Cc,
            Cc=Cc,
            Cs=Cc / random.uniform(5, 9),
            pc_kPa=random.uniform(70, 250),
            cv_m2_yr=math.exp(random.uniform(0, 2.5)),
        )
        self._daily_mm, self._step_mm = random.uniform(0, 0.003), random.choice([0.001, 0.001, 0.002])
        self.loads_kPa = [
            stress * (Random(seed).choice([0.7, 1.5]) if slips.get("wrong weight") == index else 1)
            for index, stress in enumerate(LOADS_KPA)
        ]
        self.slips = {} if careful else slips
        self.truth = Truth(reversed="reversed" in self.slips)
        self.clock = QuickRig.new_clock()
        self.cell, self._other = OedometerCell(self.clock.now, seed, soil), OedometerCell(self.clock.now, 0)
        self.cell._random.normalvariate = self._with_noise
        self._seed = seed
        self._wired = self._other if "wrong channel" in self.slips else self.cell
        fields = {"height": 20.0, "diameter": 50.0, "initial void ratio": soil.e0}
        loads = " ".join(f"{stress:g}" for stress in (self.loads_kPa if careful else LOADS_KPA))
        self.rig = QuickRig(self.clock, "oed-1", {"dial": self._dial_mm}, fields, loads=loads, hold=24)
        self.rig.wait(120)
        for index, stress_kPa in enumerate(self.loads_kPa):
            arms, hold_s = random.random() < 0.6, random.choice([24, 24, 24, 72]) * random.uniform(3400, 3800)
            self._increment(index, stress_kPa, arms, random.uniform(-1, 1.5), hold_s)
        if "left out" in self.slips:
            self._hand(self.cell.remove_specimen)
            self.truth.out_s = self.truth.jumps_s.pop()
            wait_quickly(self.rig, 15 * 3600)
        self.rig.do("finished")

    def _with_noise(self, mm, noise_mm):
        """The same in both runs at the same moment after a load, so that only the slips set them apart."""
        since_s = self.rig.now_s - self.truth.loads[-1][0] if self.truth.loads else 0.0
        return Random(hash((self._seed, len(self.truth.loads), round(10 * since_s)))).gauss(mm, noise_mm)

    def _dial_mm(self):
        drift_mm = self._daily_mm * math.sin(self.clock.now() / 86_400 * math.tau)
        mm = round((self._wired.dial_mm() + drift_mm) / self._step_mm) * self._step_mm
        return 12.0 - mm if self.truth.reversed else mm

    def _hand(self, move):
        self.rig.wait(20)
        self.truth.jumps_s.append(self.rig.now_s)
        move()

    def _space(self):
        if self.rig.procedure.to_come:
            self.rig.do("loaded")

    def _increment(self, index, stress_kPa, arms, key_late_s, hold_s):
        rig, luck = self.rig, self._luck
        slip = next((name for name, at in self.slips.items() if at == index), "")
        began_s, off_s = rig.now_s, math.exp(luck.uniform(math.log(8), math.log(3600)))
        key_late_s = {"late key": off_s, "early key": -off_s}.get(slip, key_late_s)
        arms = arms and "key" not in slip and self._wired is self.cell and bool(rig.procedure.to_come)
        if arms:
            rig.do("armed")
        rig.wait(20.3)
        if not arms and key_late_s < 0 and slip != "no key":
            self._space()
            wait_quickly(self.rig, -key_late_s)
            rig.wait(20.3 * (key_late_s < -120))
        self.truth.loads.append((rig.now_s, stress_kPa))
        self.cell.load(stress_kPa)
        if not arms and key_late_s >= 0 and slip != "no key":
            wait_quickly(self.rig, key_late_s)
            self._space()
        for _ in range(8):
            rig.wait(1.0 if rig.procedure.armed else 0.0)
        if rig.procedure.armed:
            # So small a load did not set the dial off.
            self._space()
        if self._wired is not self.cell:
            self._change_channel()
        if slip in ("no weight", "re-zeroed", "knocked", "finished early"):
            wait_quickly(self.rig, math.exp(luck.uniform(math.log(70), math.log(0.9 * hold_s))))
            self._slip_meanwhile(slip)
        wait_quickly(self.rig, began_s + hold_s - rig.now_s)

    def _slip_meanwhile(self, slip):
        if slip == "no weight":
            self._space()
        elif slip == "re-zeroed":
            self._hand(self.cell.zero_dial)
        elif slip == "knocked":
            self._hand(lambda: self.cell.knock(self._luck.choice([-1, 1]) * self._luck.uniform(0.04, 0.8)))
        else:
            self.rig.do("finished")
            self.rig.wait(20)
            self.rig.do("reopened", reason="finished by a slip")

    def _change_channel(self):
        """It is the one slip that cannot wait, since the right dial is not being logged."""
        while not (questions := self.rig.questions()):
            self.rig.wait(30)
        assert questions[0].mends[0].rewires == "dial", questions
        self._wired = self.cell
        copy = channel_copy(self.rig.station, "dial-2").model_dump(mode="json")
        self.rig.do("channel chosen", role="dial", channel=copy)

    def mend(self):
        """Counts the questions that none of their mends fitted, and the edits made on the timeline."""
        unfitting = 0
        for _ in range(12):
            if not (questions := self.rig.questions()):
                break
            mend = next((mend for mend in questions[0].mends if self._is_true(mend)), None)
            if mend and mend.changes:
                self._edit(self._true_stresses())
            else:
                unfitting += mend is None
                self.rig.submit(questions[0].answer(mend))
        by_hand = self._edit(self._true_marks()) + self._edit(self._true_stresses())
        return unfitting, by_hand

    def _is_true(self, mend):
        standing = {event.key: event for event in self.rig.procedure.standing}
        if not mend.edits:
            return bool(mend.changes and self._true_stresses())
        edit = mend.edits[0]
        kind, at_s = edit.adds or standing[edit.event].type, edit.sets.get("at_s")
        loads_s = [time_s for time_s, _ in self.truth.loads]
        if edit.removes:
            return not _is_near(standing[edit.event].at_s, loads_s)
        times_s = {
            Loaded.type: loads_s,
            DialMoved.type: self.truth.jumps_s,
            Finished.type: [self.truth.out_s],
        }
        return self.truth.reversed if kind == Reversed.type else _is_near(at_s, times_s.get(kind, []))

    def _editable(self, event):
        return next(each for each in self.rig.procedure.editables() if each.event is event)

    def _true_marks(self):
        """What was not asked about is put at the nearest landmark, or else where it is remembered."""
        procedure, edits = self.rig.procedure, []
        landmarks = procedure.landmarks(self.rig.log())

        def place(at_s):
            return next((mark_s for mark_s in landmarks if _is_near(mark_s, [at_s])), at_s - 5)

        loads = procedure.of(Loaded)
        edits += [removing(e) for e in loads if not _is_near(e.at_s, [at_s for at_s, _ in self.truth.loads])]
        for at_s, stress_kPa in self.truth.loads:
            if not _is_near(at_s, [load.at_s for load in loads]):
                edits.append(self._editable(Loaded).adding(place(at_s), {"stress": stress_kPa}))
        for at_s in self.truth.jumps_s:
            if not _is_near(at_s, [event.at_s for event in procedure.of(DialMoved)]):
                edits.append(self._editable(DialMoved).adding(place(at_s), {"lasted": 10.0}))
        if procedure.end_s > self.truth.out_s + NEAR_S:
            edits.append(self._editable(Finished).changing(procedure.last(Finished), place(self.truth.out_s)))
        return edits

    def _true_stresses(self):
        return [
            self._editable(Loaded).changing(load, load.at_s, {"stress": float(stress_kPa)})
            for load in self.rig.procedure.of(Loaded)
            for at_s, stress_kPa in self.truth.loads
            if _is_near(load.at_s, [at_s]) and not math.isclose(load.stress_kPa, stress_kPa)
        ]

    def _edit(self, edits):
        if edits:
            self.rig.submit(Edited(edits=tuple(edits), reason="as it was on the rig"))
        return len(edits)


def _is_near(at_s, times_s):
    return any(abs(at_s - time_s) <= NEAR_S for time_s in times_s)


def answers(result):
    cvs = {f"cv {row['number']}": row["cv_m2_yr"] for row in result["increments"]}
    return {"Cc": result["Cc"], "Cs": result["Cs"], "pc": result["pc_kPa"], **cvs}


def declined(result):
    """Return the path of each result that is left out."""
    rows = (f"{row['number']}.{key}" for row in result["increments"] for key in row if row[key] is None)
    return {*rows, *(key for key, value in result.items() if value is None and key not in ("id", "log"))}


def through_csv(rig):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "test.csv")).write_bytes(sheet_bytes(rig.procedure.record(rig.log())))
        return reduce_sheet(path).result


def misses(result, careful):
    """Each answer that is over 3 % out, with its error. One that was declined is NaN."""
    ours = answers(result)
    errors = {
        name: (ours.get(name) or math.nan) / right - 1 for name, right in answers(careful).items() if right
    }
    return {name: error for name, error in errors.items() if not abs(error) <= 0.03}


@dataclass
class Outcome:
    slips: dict
    needless: list
    quietly_wrong: dict
    unfitting: int
    by_hand: int
    still_out: dict
    # The results that only one of the live test and its CSV declines.
    declined_apart: set


def outcome(seed, slips=None):
    slips = slips or random_slips(seed)
    careful, tired = Run(seed, slips, careful=True), Run(seed, slips)
    right, unmended = careful.rig.result(), tired.rig.result()
    doubted = set(unmended["warnings"]) - set(right["warnings"])
    wrong = {name: error for name, error in misses(unmended, right).items() if not math.isnan(error)}
    apart = declined(unmended) ^ declined(through_csv(tired.rig))
    unfitting, by_hand = tired.mend()
    apart |= declined(tired.rig.result()) ^ declined(through_csv(tired.rig))
    still_out = misses(tired.rig.result(), right)
    if "wrong channel" in slips:
        # Its readings were never made.
        still_out.pop("cv 1", None)
    needless = [question.text for question in careful.rig.questions()]
    return Outcome(slips, needless, {} if doubted else wrong, unfitting, by_hand, still_out, apart)
