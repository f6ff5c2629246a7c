"""Finds the slips of a press whose load is logged: in its zero, its contact, its channel and its end."""

from collections.abc import Iterator

import numpy as np

from analysis.phrase import Phrase
from analysis.smoothing import despiked, noise, running_median
from daq.checks.compression import groups
from daq.checks.compression.curve_rows import Rows
from daq.checks.compression.dial import knocks, wrong_dial
from daq.checks.compression.jumps import dial_jumps, load_tares, steady_dial
from daq.checks.compression.marks import (
    EARLY_CONTACT,
    WRONG_ZERO,
    Change,
    EndAt,
    Marks,
    PutLoadBack,
    Rewire,
    Setup,
    StartAt,
)
from daq.checks.compression.stroke import Stroke, find_stroke
from daq.checks.series import TimeSeries, without_jumps
from daq.checks.slip import Proposal, Slip, slip
from daq.core.finding import Finding, found

# As a share of the greatest load.
_LATE_CONTACT = 0.05
# As a share of the specimen's height.
_LONGEST_APPROACH = 0.025
# With nothing on it, a load cell often reads less than this, and a ring's dial more.
_LIKELY_PRELOAD = 0.1, 0.7


class Loading:
    """What a logged press's readings show, to be held against its marks."""

    def __init__(self, setup: Setup, marks: Marks, load: TimeSeries, dial: TimeSeries) -> None:
        self.setup, self.marks = setup, marks
        self.as_read, self.dial = load, dial
        time_s, load_N = self.as_read.time_s, self.as_read.values
        self.noise_N = noise(load_N)
        self.least_N = max(setup.least_N, 4 * self.noise_N)
        self.tares = list(load_tares(self.as_read, self.dial, self.least_N))
        self.load = TimeSeries(time_s, without_jumps(time_s, load_N, self.tares))
        self.travel = steady_dial(self.dial)
        self.stroke = self._find_stroke()

    def _find_stroke(self) -> Stroke | None:
        return find_stroke(self.load, self.travel, self.least_N)

    def landmarks(self) -> list[float]:
        jumps = [*self.tares, *dial_jumps(self.dial.time_s, self.dial.values)]
        stroke = self.stroke
        moments_s = (stroke.rest_s, stroke.contact_s, stroke.peak_s, stroke.unloaded_s) if stroke else ()
        return sorted(filter(np.isfinite, [*moments_s, *(jump.at_s for jump in jumps)]))

    def slips(self, rows: Rows) -> Iterator[Slip[Change]]:
        if (stroke := self.stroke) is None:
            yield from self._still_load()
            return
        for tare in self.tares:
            if stroke.contact_s < tare.at_s < stroke.unloaded_s:
                yield tared(self.setup, self.as_read, tare.at_s)
        from_s = min(stroke.contact_s, np.inf if self.marks.contact_s is None else self.marks.contact_s)
        net = TimeSeries(self.load.time_s, self.load.values - stroke.rest_N)
        yield from knocks(self.setup, self.dial, net, from_s, stroke.unloaded_s)
        yield from wrong_dial(self.setup, self.dial, from_s, stroke.peak_s)
        if (
            question := self._begun_under_load(stroke)
            or self._wrong_zero(stroke)
            or self._wrong_contact(stroke)
        ):
            yield question
        yield from self._ended_late(stroke, rows)

    def _still_load(self) -> Iterator[Slip[Change]]:
        if len(self.load) < 2 or not len(self.travel):
            return
        from_s = self.load.time_s[0]
        moved_mm = np.abs(self.travel.values - self.travel.at(from_s)) * (self.travel.time_s >= from_s)
        far_mm = _LONGEST_APPROACH * self.setup.height_mm
        if moved_mm.max() < far_mm:
            return
        at_s, near_s = (float(self.travel.time_s[(moved_mm >= mm).argmax()]) for mm in (far_mm, far_mm / 10))
        meanwhile_N = despiked(self.load.values, 1)[self.load.time_s >= near_s]
        # Winding the platen up to the specimen is quicker than any test.
        if at_s - near_s > 30 and len(meanwhile_N) and np.ptp(meanwhile_N) < 3 * self.least_N:
            text = Phrase(
                "The platen has moved {travel:.1f} mm, but {channel} shows no load. Is the platen still "
                "short of the specimen, or is that not the load gauge of this press?",
                travel=far_mm,
                channel=self.setup.load_name,
            )
            proposals = (
                () if self.setup.ended else (Proposal(Phrase("Choose another load gauge"), Rewire("load")),)
            )
            yield slip("still load", at_s, Phrase("Wrong load gauge?"), text, groups.BY_LOAD, *proposals)

    def _begun_under_load(self, stroke: Stroke) -> Slip[Change] | None:
        """Return a slip if the platen was never seen clear. The gauge's own zero is no zero in a cell."""
        zero, rest_N = self.marks.zero, stroke.rest_N
        if self.setup.in_cell or (zero and zero.is_given) or rest_N < 3 * self.least_N:
            return None
        after_N = running_median(self.load.between(stroke.peak_s - 1, np.inf), 1)
        below_N = rest_N - after_N.min()
        # Had it been pressing, the load would have risen over that gap, or fallen further at the end.
        moved_freely = stroke.gap_mm > max(0.03, 1.5 * self.least_N / (stroke.stiffness_N_mm or np.inf))
        wound_back = len(self.travel) and self.travel.values[-1] < self.travel.values.max() - 0.1
        was_clear = moved_freely or (wound_back and abs(below_N) < self.least_N)
        fell_below = below_N > max(3 * self.least_N, 0.03 * stroke.rise_N)
        share = rest_N / (rest_N + stroke.rise_N)
        is_offset = share < _LIKELY_PRELOAD[0] or (zero and share > _LIKELY_PRELOAD[1])
        if not fell_below and (was_clear or is_offset):
            return None
        text = Phrase(
            "{channel} already read {load:.0f} N at {time}, and rose as soon as the platen moved. Was the "
            "specimen under load by then?",
            channel=self.setup.load_name,
            load=rest_N,
            time=self.setup.when(stroke.contact_s),
        )
        start = StartAt(self._unseen_contact_s(stroke), stroke.rest_s, 0.0)
        proposal = Proposal(Phrase("Count the load from the gauge's own zero"), start)
        call = Phrase("Zeroed under load?")
        return slip("begun under load", stroke.contact_s, call, text, groups.BY_DIAL, proposal)

    def _unseen_contact_s(self, stroke: Stroke) -> float:
        """Return the contact that the curve's first slope leads back to, as far as the dial was read."""
        if not stroke.stiffness_N_mm:
            return stroke.contact_s
        earlier = self.travel.time_s <= stroke.contact_s
        back_mm = np.abs(self.travel.values[earlier] - self.travel.at(stroke.contact_s))
        reach_mm = min(stroke.rest_N / stroke.stiffness_N_mm, back_mm.max(initial=0.0) - 0.01)
        return float(max(self.travel.time_s[earlier][back_mm >= reach_mm], default=stroke.contact_s))

    def _wrong_zero(self, stroke: Stroke) -> Slip[Change] | None:
        zero, clear = self.marks.zero, self.setup.when(stroke.rest_s)
        if zero is None:
            topic, at_s, call = "not zeroed", stroke.contact_s, Phrase("Zero forgotten?")
            text = Phrase(
                "The load has risen since {time}, but it was never zeroed. Was the platen clear of the "
                "specimen at {clear}?",
                time=self.setup.when(at_s),
                clear=clear,
            )
        else:
            off_N = zero.level_N(self.load) - stroke.rest_N
            least_N = max(WRONG_ZERO * stroke.rise_N, 0.4 * self.setup.least_N, 2.5 * self.noise_N)
            if zero.is_given or abs(off_N) <= least_N:
                return None
            topic, at_s = "wrong zero", zero.at_s
            if off_N > 0 and stroke.contact_s < at_s < stroke.unloaded_s:
                call = Phrase("Zeroed under load?")
                text = Phrase(
                    "The load was zeroed at {time}, with {load:.3g} N already on the specimen. Was the "
                    "platen clear of it at {clear}?",
                    time=self.setup.when(at_s),
                    load=off_N,
                    clear=clear,
                )
            elif self.setup.in_cell and at_s < stroke.contact_s:
                call = Phrase("Zeroed too early?")
                text = Phrase(
                    "Just before it rose, the load stood {load:+.3g} N from the zero that was taken at "
                    "{time}. The cell's pressure and the ram's friction belong in the zero. Was the ram "
                    "clear of the specimen, under full pressure, at {clear}?",
                    load=-off_N,
                    time=self.setup.when(at_s),
                    clear=clear,
                )
            else:
                call = Phrase("Zero shifted?")
                text = Phrase(
                    "Just before it rose, the load stood {load:+.3g} N from the zero that was taken at "
                    "{time}. Was the platen clear of the specimen at {clear}?",
                    load=-off_N,
                    time=self.setup.when(at_s),
                    clear=clear,
                )
        label = Phrase(
            "Zero at {clear}, with contact at {contact}",
            clear=clear,
            contact=self.setup.when(stroke.contact_s),
        )
        proposal = Proposal(label, StartAt(stroke.contact_s, stroke.rest_s))
        return slip(topic, at_s, call, text, groups.BY_DIAL, proposal)

    def _wrong_contact(self, stroke: Stroke) -> Slip[Change] | None:
        marked_s, rose = self.marks.contact_s, self.setup.when(stroke.contact_s)
        if marked_s is None:
            call = Phrase("Contact not marked?")
            text = Phrase(
                "The load has risen since {rose}, but no contact is marked. Did the platen meet the specimen "
                "then?",
                rose=rose,
            )
        elif marked_s > stroke.contact_s:
            on_N = self.load.level(min(marked_s, stroke.peak_s)) - stroke.rest_N
            if on_N <= max(_LATE_CONTACT * stroke.rise_N, 2 * self.least_N):
                return None
            call = Phrase("Contact marked late?")
            text = Phrase(
                "Contact is marked at {time}, but the load had been rising since {rose}. Did the platen meet "
                "the specimen then?",
                time=self.setup.when(marked_s),
                rose=rose,
            )
        else:
            # Unless the load was being logged, there is no knowing that it had not risen.
            from_s = max(marked_s, self.load.time_s[0])
            idle_mm = (
                abs(self.travel.at(stroke.contact_s) - self.travel.at(from_s)) if len(self.travel) else 0
            )
            if idle_mm <= EARLY_CONTACT * self.setup.height_mm + self._hidden_by_noise_mm(stroke):
                return None
            call = Phrase("Contact marked early?")
            text = Phrase(
                "After the contact at {time}, the platen moved {travel:.2f} mm with no load. Did it meet the "
                "specimen only at {rose}?",
                time=self.setup.when(marked_s),
                travel=idle_mm,
                rose=rose,
            )
        proposal = Proposal(Phrase("Put the contact at {rose}", rose=rose), StartAt(stroke.contact_s))
        return slip("wrong contact", stroke.contact_s, call, text, groups.BY_DIAL, proposal)

    def _hidden_by_noise_mm(self, stroke: Stroke) -> float:
        return self.noise_N / stroke.stiffness_N_mm if stroke.stiffness_N_mm else 0.0

    def _ended_late(self, stroke: Stroke, rows: Rows) -> Iterator[Slip[Change]]:
        """Yield a slip if the gauges were handled after the load came off. Winding back alone is none."""
        at_s = stroke.unloaded_s
        later = rows.time_s > at_s + 1
        if later.sum() < 5:
            return
        dial_mm, load_N = rows.dial_mm[later], running_median(rows.load_N[later], 2)
        wound_back = np.ptp(dial_mm) - abs(dial_mm[-1] - dial_mm[0]) > 0.1
        handled = wound_back or any(dial_jumps(rows.time_s[later], dial_mm))
        if handled or np.ptp(load_N) > 0.25 * stroke.rise_N:
            text = Phrase(
                "The load came off at {time}, but the gauges were moved afterwards, and that still counts. "
                "Was the test over by then?",
                time=self.setup.when(at_s),
            )
            proposal = Proposal(Phrase("End the test at {time}", time=self.setup.when(at_s)), EndAt(at_s))
            yield slip("specimen out", at_s, Phrase("Specimen out?"), text, groups.BY_DIAL, proposal)


def tared(setup: Setup, load: TimeSeries, at_s: float) -> Slip[Change]:
    text = Phrase(
        "At {time} the load fell from {load:.0f} N to nothing, and rose on from there. Was its gauge set "
        "to zero under load?",
        time=setup.when(at_s),
        load=load.at(at_s),
    )
    proposal = Proposal(Phrase("Put that load back"), PutLoadBack(at_s))
    return slip("load tared", at_s, Phrase("Load gauge re-zeroed?"), text, groups.BY_LOAD, proposal)


def late_start(rows: Rows, least_N: float) -> Iterator[Finding]:
    """Yield a doubt if the log has no readings of the curve's beginning. No mend can bring those back."""
    if not len(rows.load_N):
        return
    if (first_N := float(np.median(rows.load_N[:3]))) > max(0.1 * rows.load_N.max(), 3 * least_N):
        text = Phrase(
            "The curve begins at {load:.0f} N, so its strains and its zero are uncertain. On the timeline, "
            "check the contact, and what the gauge reads with no load.",
            load=first_N,
        )
        yield found("late start", text, concerns=groups.BY_LOAD)
