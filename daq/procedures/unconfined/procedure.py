"""The unconfined compression test: zero, touch, and squeeze."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median, pstdev
from typing import ClassVar

import numpy as np

from analysis.phrase import Phrase
from analysis.smoothing import noise
from daq.checks.compression import groups
from daq.checks.compression.curve_rows import Rows
from daq.checks.compression.jumps import dial_jumps
from daq.checks.compression.loading import Loading, late_start
from daq.checks.compression.ring import Readings, is_sudden, ring_slips
from daq.core.errors import InputError
from daq.core.events import (
    ChannelChosen,
    Contact,
    DialMoved,
    Edit,
    Edited,
    Event,
    HandRead,
    LoadRose,
    LoadTared,
    Plan,
    Reopened,
    Reversed,
    Skipped,
    Typed,
    Undone,
    Zeroed,
    ZeroFound,
)
from daq.core.finding import Finding, found
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record, Value
from daq.core.rig import Rig
from daq.core.times import duration_text
from daq.kinds import find_kind
from daq.procedures.actions import Action, Advice, Data, LiveReading, Moment, Prompt, timed_action
from daq.procedures.doubts import live_record
from daq.procedures.questions import Mend, Question
from daq.procedures.specimen import check_density
from daq.procedures.timeline import Editable, removing
from daq.procedures.timetables import Burst, Every, Timetable
from daq.procedures.unconfined.mends import question_on
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.steps import deformation_due_mm, deformation_mm, later_steps
from daq.station.model import Station

_CONTACT_SAMPLES = 5
# No test takes this long: it has been forgotten.
_LONGEST_S = 3 * 3600.0
# Drift takes longer than this to look like a load.
_RISES_WITHIN_S = 120.0


class Unconfined(Press):
    hidden_fields: ClassVar[tuple[str, ...]] = ("dial factor", "ring factor", "ring deflection")
    needed_fields: ClassVar[tuple[str, ...]] = ("height", "diameter")
    final_fields: ClassVar[tuple[str, ...]] = ("failure mode", "dry mass", "water content", "remoulded qu")
    undoable: ClassVar[tuple[type[Event], ...]] = (Zeroed, Contact, Typed, Skipped, Edited)

    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        # The last sign that a specimen may be under way.
        signs = self.of(Zeroed, Contact, Typed, LoadRose, Reopened, ChannelChosen)
        self._stirred_s = max((event.elapsed_s for event in signs), default=None)

    @classmethod
    def plan_entries(cls, station: Station, rig: Rig) -> tuple[Entry, ...]:
        step = Entry(
            "reading step",
            "mm",
            0.01,
            5,
            True,
            0.25,
            hint="the deformation between ring readings",
            kept="rig",
        )
        return (step,) if station.is_typed(rig.channels["load"]) else ()

    @classmethod
    def read_plan(cls, typed: Data) -> Plan:
        return Plan(reading_step_mm=typed["reading step"]) if typed else Plan()

    @classmethod
    def check_specimen(cls, fields: Mapping[str, Value]) -> None:
        if "mass" in fields:
            check_density(fields, float(fields["mass"]))

    def stage(self) -> str:
        if self.status != "open":
            return self.status
        if self.contact_s is not None:
            return Phrase("compressing")
        if self.is_typed("load"):
            return Phrase("not in contact")
        return Phrase("zeroed") if self.zeroed else Phrase("not zeroed")

    def stage_start_s(self) -> float:
        return self.contact_s or 0.0

    def timetable(self, role: str) -> Timetable | None:
        if self._stirred_s is None:
            return Burst(Every(1), _LONGEST_S, Every(10))
        return Burst(Every(0.1), self._stirred_s + _LONGEST_S, Every(10))

    def is_watching(self, role: str) -> bool:
        return role == "load"

    def watch(self, role: str, recent: Sequence[LiveReading]) -> Event | None:
        if zeroed := self.zeroed_by_key:
            if self.zero is None:
                return _zero_found(zeroed, recent)
            if not self.contact and (contact := self._contact_found(self.zero, recent)):
                return contact
        is_dense = self._stirred_s is not None and recent[-1].elapsed_s < self._stirred_s + _LONGEST_S
        return None if is_dense or not self._is_rising(recent) else LoadRose()

    def _contact_found(self, zero: ZeroFound, recent: Sequence[LiveReading]) -> Contact | None:
        since_s = max(event.elapsed_s for event in self.of(Zeroed, Undone))
        zero_N, threshold_N = self.sources["load"].value(zero.raw), self.least_load_N(zero.noise_N)
        loads = [
            (reading.elapsed_s, reading.value - zero_N) for reading in recent if reading.elapsed_s >= since_s
        ]
        if len(loads) < _CONTACT_SAMPLES or min(load for _, load in loads[-_CONTACT_SAMPLES:]) <= threshold_N:
            return None
        unloaded_s = [elapsed_s for elapsed_s, load in loads if load <= threshold_N / 4]
        return Contact(at_s=unloaded_s[-1] if unloaded_s else loads[0][0])

    def _is_rising(self, recent: Sequence[LiveReading]) -> bool:
        loads = [s.value for s in recent if s.elapsed_s >= recent[-1].elapsed_s - _RISES_WITHIN_S]
        if len(loads) < 6 or (rise_N := min(loads[-3:]) - median(loads[:-3])) <= self.least_load_N():
            return False
        return rise_N > self.least_load_N(noise(np.array(loads), rounded=False))

    def undisturbed_from_s(self, role: str) -> float:
        return self.contact_s + 10 if self.contact_s is not None and role == "dial" else math.inf

    def may_rest(self, recent: Mapping[str, Sequence[LiveReading]]) -> bool:
        """A load that is not rising means that the drive has been stopped, and not that the dial is stuck."""
        loads = [reading.value for reading in recent.get("load", ())]
        return len(loads) < 10 or median(loads[-5:]) - median(loads[:5]) < self.least_load_N()

    def wanted_role(self) -> str | None:
        return "load" if self.is_typed("load") else None

    def query(self, event: HandRead) -> str | None:
        if off_scale := super().query(event):
            return off_scale
        typed = np.array([self.typed_value(other) for other in self.readings if other.at_s <= event.at_s])
        if is_sudden(typed):
            return Phrase(
                "The ring has changed by {step}, far more than in any step before.",
                step=f"{typed[-1] - typed[-2]:+g}",
            )
        return None

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        if self.status != "open":
            return Prompt("" if "failure mode" in self.fields else Phrase("Enter the failure mode (m)"))
        if self.is_typed("load"):
            if self.contact_s is None:
                return Prompt(Phrase("Bring to contact, press space"))
            return Prompt(Phrase("Type the ring at {at:g} mm", at=deformation_due_mm(self)))
        # Once the load has risen, a zero would be taken under it.
        if began := self.contact or (not self.zeroed and self.last(LoadRose)):
            return Prompt(Phrase("Compress to failure"), overdue_s=began.elapsed_s + _LONGEST_S)
        if not self.zeroed:
            return Prompt(Phrase("Zero with the platen clear (z)"))
        return Prompt(Phrase("Start the drive"), overdue_s=self.zeroed.elapsed_s + _LONGEST_S / 12)

    def advice(self, log: TestLog, now_s: float) -> Advice | None:
        if self.status != "open" or self.contact_s is None:
            return None
        result = find_kind(self.kind).reduce(self.record(log))
        if result["peak_passed"]:
            text = Phrase("The peak has been passed: stop the drive and finish")
            return Advice(text, Phrase("Peak passed: stop"), says_stop=True)
        if result["limit_reached"]:
            text = Phrase("The strain limit has been reached: stop the drive and finish")
            return Advice(text, Phrase("Strain limit: stop"), says_stop=True)
        rate = result["recent_strain_rate_pct_min"]
        if rate is None:
            return None
        if result["rate_in_range"] is False:
            low, high = result["rate_range_pct_min"]
            text = Phrase(
                "Strain rate {rate:.2f} %/min is out of range: set {low:g} to {high:g}",
                rate=rate,
                low=low,
                high=high,
            )
            return Advice(text, Phrase("Check the strain rate"))
        return Advice(Phrase("Strain rate {rate:.2f} %/min", rate=rate))

    def _rig_actions(self) -> list[Action]:
        if self.contact_s is not None:
            return [Action(Skipped, "s", Phrase("Skip"))] if self.is_typed("load") else []
        actions = [] if self.is_typed("load") else [Action(Zeroed, "z", Phrase("Zero"), self._zero)]
        if self.zeroed or self.is_typed("load"):
            actions.append(timed_action(Contact, "space", Phrase("In contact")))
        return actions

    def _zero(self, args: Data, moment: Moment) -> Zeroed:
        for role in ("load", "dial"):
            if not moment.recent.get(role):
                raise InputError(
                    Phrase(
                        "The {role} channel gives no reading, so it cannot be zeroed. Check its link.",
                        role=role,
                    )
                )
        return Zeroed()

    def _type_reading(self, args: Data, moment: Moment) -> Typed:
        return Typed(typed={"load": args["value"]}, at_s=moment.at_s, deformation_mm=deformation_due_mm(self))

    # The timeline

    def editables(self) -> list[Editable]:
        by_eye = self.is_typed("load")
        clear = Entry(
            "reading with no load", "N", required=by_eye, hint="blank takes the reading at that time"
        )
        own = [
            Editable(
                Zeroed,
                Phrase("Zero"),
                {"clear_N": replace(clear, hint="") if by_eye else clear},
                addable=not self.zeroed,
            ),
            Editable(Contact, Phrase("Contact"), addable=not self.contact),
        ]
        if by_eye:
            entries = {
                "typed.load": Entry("ring", self.sources["load"].raw_unit, required=True),
                "deformation_mm": Entry("deformation", "mm", 0, required=True),
            }
            own = [Editable(Typed, Phrase("Ring reading"), entries), Editable(Skipped, Phrase("Skip")), *own]
        else:
            own.append(Editable(LoadTared, Phrase("Load gauge re-zeroed")))
        if not self.is_typed("dial"):
            lasted = Entry("duration", "s", 0, 3600, required=True, default=1.0)
            own.append(Editable(DialMoved, Phrase("Dial knocked or re-zeroed"), {"lasted_s": lasted}))
        # Set deformations have no direction.
        return [
            *own,
            *(e for e in super().editables() if not (self.is_typed("dial") and e.event is Reversed)),
        ]

    def suggested(self, editable: Editable, at_s: float) -> dict[str, Value]:
        return {"deformation": deformation_due_mm(self, at_s)} if editable.event is Typed else {}

    def knock_on(self, edit: Edit) -> Mend | None:
        zeros = self.of(Zeroed)
        if len(zeros) > 1 and edit.event == zeros[-1].key and "at_s" in edit.sets:
            # The latest zero is the one that counts.
            return Mend(Phrase("Remove the other zeros"), tuple(map(removing, zeros[:-1])))
        return later_steps(self, edit)

    def landmarks(self, log: TestLog) -> list[float]:
        if self.is_typed("load"):
            return [jump.at_s for jump in dial_jumps(*self.series(log, "dial"))]
        return self.loading(log).landmarks()

    def loading(self, log: TestLog) -> Loading:
        return Loading(self.setup(), self.marks(), self.load(log), self.dial(log))

    def _questions(self, log: TestLog) -> Iterable[Question]:
        if self.is_typed("load"):
            dial = None if self.is_typed("dial") else self.dial(log)
            own_zero_N = self.sources["load"].value(0.0)
            slips = ring_slips(self.setup(), self.marks(), self._ring_readings(log), dial, own_zero_N)
        else:
            slips = self.loading(log).slips(self.rows(log))
        return (question_on(self, slip) for slip in slips)

    def _ring_readings(self, log: TestLog) -> Readings:
        return Readings(
            self.load(log),
            np.array([deformation_mm(reading) for reading in self.readings]),
            np.array([self.typed_value(reading) for reading in self.readings]),
            self.opening.plan.reading_step_mm,
            [skip.time_s for skip in self.of(Skipped)],
        )

    def _table(self, log: TestLog) -> Record:
        return self._record(log, self.rows(log))

    def _record(self, log: TestLog, rows: Rows) -> Record:
        columns = {
            "time": (rows.time_s - self.stage_start_s()) / 60,
            "dial": rows.dial_mm,
            "load": rows.load_N,
        }
        ring = self.rig.ring_deflection_mm_per_kN
        fields = {"ring deflection": ring} if ring else {}
        return live_record(self, log, rows.time_s, columns, fields, self._doubts(log, rows))

    def _doubts(self, log: TestLog, rows: Rows) -> Iterator[Finding]:
        """Yield the doubts on what was never measured, which no mend can bring back."""
        if seconds := self.unmeasured_s():
            text = Phrase(
                "For {length} after contact the wrong dial was read. That deformation is worked out from the "
                "drive's later speed: check that it ran on unchanged.",
                length=duration_text(seconds),
            )
            yield found("travel unmeasured", text, concerns=groups.BY_DIAL)
        if not self.is_typed("load"):
            yield from late_start(rows, self.least_load_N())


def _zero_found(zeroed: Zeroed, recent: Sequence[LiveReading]) -> ZeroFound | None:
    first = [reading for reading in recent if reading.elapsed_s >= zeroed.elapsed_s - 1e-6][:_CONTACT_SAMPLES]
    if len(first) < _CONTACT_SAMPLES:
        return None
    noise_N = pstdev(reading.value for reading in first)
    return ZeroFound(of=zeroed.key, raw=median(reading.raw for reading in first), noise_N=noise_N)
