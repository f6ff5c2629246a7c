"""What the seeded runs of the press, the cylinder and the permeameter share: a script, and its verdict."""

import math
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from daq.core.events import Edited
from daq.sheets.reader import reduce_sheet
from daq.sheets.writer import sheet_bytes
from daq.station.load import parse_station
from simulators.bench import Bench
from tests.quick_rig import QuickRig

WITHIN = 0.03
BY_EYE = """
[channels.ring-3]
instrument = "by-eye"
unit = "N"
[rigs.hand]
kind = "unconfined"
channels = { dial = "dial-manual", load = "ring-3" }
[rigs.half-hand]
kind = "unconfined"
channels = { dial = "dial-1", load = "ring-3" }
[rigs.oed-hand]
kind = "oedometer"
lever_ratio = 10
channels = { dial = "dial-manual" }
[rigs.cell-hand]
kind = "undrained triaxial"
channels = { dial = "dial-1", load = "ring-3" }
[rigs.bath]
kind = "pipette"
[rigs.cyl-hand]
kind = "hydrometer"
"""


@cache
def station():
    with Bench(lambda: 0.0) as bench:
        return parse_station(bench.station_toml() + BY_EYE, Path("station.toml"))


class Run:
    """One test, as a list of things done at set times. A subclass writes it, with `slips` in it."""

    SLIPS = ()
    # Those that leave no trace in the record, so that only the technician can know of them.
    UNSEEN = ()
    # No test has two of one of these sets.
    EITHER = ()
    KEYS = ()
    GLANCE_S = 1.0

    def __init__(self, seed, slips=(), watchful=False):
        """A watchful technician chooses another channel as soon as the station asks."""
        self.seed, self.slips, self.watchful = seed, set(slips), watchful
        self.clock, self.script, self.asked = QuickRig.new_clock(), [], set()
        self.rig = self.prepare(Random(seed))
        for at_s, _, step in sorted(self.script):
            self.rig.wait(max(0.0, at_s - self.rig.now_s), self.GLANCE_S)
            step()
        self.rig.do("finished")
        self.look()

    def prepare(self, random):
        raise NotImplementedError

    def luck(self, slip):
        """Each slip has its own, so that the rest of the run is the same without it."""
        return Random(f"{self.seed} {slip}")

    def at(self, at_s, step, *args, **keys):
        self.script.append((at_s, len(self.script), lambda: step(*args, **keys)))

    def press(self, name, **args):
        """A key that is not offered does nothing."""
        if any(action.name == name for action in self.rig.procedure.actions()):
            return self.rig.do(name, **args)
        return None

    def look(self):
        self.asked.update(question.topic for question in self.rig.questions())

    def edit(self, *edits):
        self.rig.submit(Edited(edits=edits, reason="as the technician remembers it"))

    def true_values(self, event):
        """What the technician finds in the notebook."""
        raise NotImplementedError

    def is_lost(self):
        """Whether what the result needs was never measured, so that no mend can give it."""
        return False

    def remember(self):
        """Mends on the timeline what the station could not see."""

    def mend(self):
        """Takes the first mend of each question in turn."""
        self.remember()
        for _ in range(8):
            if not (questions := self.rig.questions()):
                break
            question, procedure = questions[0], self.rig.procedure
            mend = next(iter(question.mends), None)
            if mend and mend.changes:
                event = next(event for event in procedure.standing if event.key == mend.changes)
                edit = procedure.editable(event).changing(event, event.time_s, self.true_values(event))
                if edit.sets:
                    self.edit(edit)
                    continue
                mend = None
            self.rig.submit(question.answer(mend))

    def error(self, result, clean):
        """The worst, as a share. Infinite for a result that was declined."""
        pairs = [(result[key], clean[key]) for key in self.KEYS if clean[key] is not None]
        errors = (math.inf if found is None else abs(found / right - 1) for found, right in pairs)
        return max(errors, default=math.inf)

    @classmethod
    def some_slips(cls, seed):
        random, slips = Random(f"slips {seed}"), []
        for slip in random.sample(cls.SLIPS, min(random.randint(1, 3), len(cls.SLIPS))):
            if not any(slip in rivals and set(rivals) & set(slips) for rivals in cls.EITHER):
                slips.append(slip)
        return slips


@dataclass
class Verdict:
    slips: list
    needless: set
    unmended_error: float
    doubted: bool
    unseen: bool
    mended_error: float
    lost: bool
    doubted_still: bool
    agrees_with_its_csv: bool
    asked: set = field(default_factory=set)
    still_asked: list = field(default_factory=list)

    @property
    def quietly_wrong(self):
        return self.unmended_error > WITHIN and not self.doubted

    @property
    def mended(self):
        return self.doubted_still if self.lost else self.mended_error <= WITHIN and not self.still_asked


def through_csv(rig):
    """Return the result of the live test's exported sheet."""
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "test.csv").write_bytes(sheet_bytes(rig.procedure.record(rig.log())))
        return reduce_sheet(path).result


def declined(result):
    """Return the names of the results that have no value, and the topics of what is said about them."""
    names = {key for key, value in result.items() if value is None}
    for row, point in enumerate(result.get("points", ())):
        names |= {(row, key) for key, value in point.items() if value is None}
    return names, sorted((each["topic"], each["level"]) for each in result["findings"])


def agrees_with_its_csv(rig):
    return declined(rig.result()) == declined(through_csv(rig))


def judge(kind, seed, slips=None):
    slips = kind.some_slips(seed) if slips is None else slips
    clean, run = kind(seed), kind(seed, slips)
    for question in clean.rig.questions():
        clean.rig.submit(question.answer(None))
    right, unmended, asked = clean.rig.result(), run.rig.result(), run.asked
    # A doubt that the run without slips carries too says nothing of them.
    usual = {getattr(doubt, "template", doubt) for doubt in right["warnings"]}

    def is_doubted(result):
        return any(getattr(doubt, "template", doubt) not in usual for doubt in result["warnings"])

    agrees = agrees_with_its_csv(run.rig)
    if any(slip.startswith("wrong") for slip in slips):
        run = kind(seed, slips, watchful=True)
    run.mend()
    return Verdict(
        slips,
        clean.asked,
        run.error(unmended, right),
        is_doubted(unmended),
        bool(set(slips) & set(kind.UNSEEN)),
        run.error(run.rig.result(), right),
        run.is_lost(),
        is_doubted(run.rig.result()),
        agrees and agrees_with_its_csv(run.rig),
        asked,
        [question.topic for question in run.rig.questions()],
    )
