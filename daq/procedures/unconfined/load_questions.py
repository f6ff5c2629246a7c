"""Questions about a press whose load is logged: its zero, its contact, its channel and its end."""

from collections.abc import Iterator

import numpy as np

from analysis.phrase import Phrase
from analysis.smoothing import noise, running_median
from daq.checks.compression import groups
from daq.core.events import Contact, Edit, Ended, Finished, LoadTared, Zeroed
from daq.core.log import TestLog
from daq.core.times import duration_text
from daq.procedures.questions import Mend, Question, ask
from daq.procedures.timeline import adding, changing, removing
from daq.procedures.unconfined.dial_questions import dial_questions, steady_dial
from daq.procedures.unconfined.jumps import dial_jumps, load_tares, without_jumps
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.stroke import Stroke, TimeSeries, find_stroke

# As shares of the specimen's height, or of its greatest load.
EARLY_CONTACT, _LATE_CONTACT, _WRONG_ZERO = 0.004, 0.05, 0.015
_LONGEST_APPROACH = 0.025
# With nothing on it, a load cell often reads less than this, and a ring's dial more.
_LIKELY_PRELOAD = 0.1, 0.7


class Loading:
    """The record of a logged press, read without its marks."""

    def __init__(self, press: Press, log: TestLog) -> None:
        self.press, self._log = press, log
        self.as_read, self.dial = press.load(log), press.dial(log)
        time_s, load_N = self.as_read.time_s, self.as_read.values
        self.noise_N = noise(load_N)
        self.least_N = press.least_load_N(self.noise_N)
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

    def questions(self) -> Iterator[Question]:
        if (stroke := self.stroke) is None:
            yield from self._still_load()
            return
        for tare in self.tares:
            if stroke.contact_s < tare.at_s < stroke.unloaded_s:
                yield self._tared(tare.at_s)
        from_s = min(stroke.contact_s, self.press.contact.at_s if self.press.contact else np.inf)
        net = TimeSeries(self.load.time_s, self.load.values - stroke.rest_N)
        yield from dial_questions(self.press, self.dial, net, from_s, stroke.peak_s, stroke.unloaded_s)
        if (
            question := self._begun_under_load(stroke)
            or self._wrong_zero(stroke)
            or self._wrong_contact(stroke)
        ):
            yield question
        yield from self._ended_late(stroke)

    def _still_load(self) -> Iterator[Question]:
        if len(self.load) < 2 or not len(self.travel):
            return
        from_s = self.load.time_s[0]
        moved_mm = np.abs(self.travel.values - self.travel.at(from_s)) * (self.travel.time_s >= from_s)
        far_mm = _LONGEST_APPROACH * self.press.height_mm
        if moved_mm.max() < far_mm:
            return
        at_s, near_s = (float(self.travel.time_s[(moved_mm >= mm).argmax()]) for mm in (far_mm, far_mm / 10))
        meanwhile_N = running_median(self.load.values, 1)[self.load.time_s >= near_s]
        # Winding the platen up to the specimen is quicker than any test.
        if at_s - near_s > 30 and len(meanwhile_N) and np.ptp(meanwhile_N) < 3 * self.least_N:
            text = Phrase(
                "The platen has moved {travel:.1f} mm, but {channel} shows no load. Is the platen still "
                "short of the specimen, or is that not the load gauge of this press?",
                travel=far_mm,
                channel=self.press.sources["load"].channel,
            )
            mends = (Mend(Phrase("Choose another load gauge"), rewires="load"),) * (
                self.press.status == "open"
            )
            yield ask("still load", at_s, Phrase("Wrong load gauge?"), text, mends, groups.BY_LOAD)

    def _tared(self, at_s: float) -> Question:
        text = Phrase(
            "At {time} the load fell from {load:.0f} N to nothing, and rose on from there. Was its gauge set "
            "to zero under load?",
            time=duration_text(at_s),
            load=self.as_read.at(at_s),
        )
        mend = Mend(Phrase("Put that load back"), (adding(LoadTared, at_s=at_s),))
        return ask("load tared", at_s, Phrase("Load gauge re-zeroed?"), text, (mend,), groups.BY_LOAD)

    def _begun_under_load(self, stroke: Stroke) -> Question | None:
        """The record may hold no moment with the platen clear. Then only the gauge's own zero is known."""
        press, rest_N = self.press, stroke.rest_N
        if (press.zeroed and press.zeroed.clear_N is not None) or rest_N < 3 * self.least_N:
            return None
        after_N = running_median(self.load.between(stroke.peak_s - 1, np.inf), 1)
        below_N = rest_N - after_N.min()
        # Had it been pressing, the load would have risen over that gap, or fallen further at the end.
        moved_freely = stroke.gap_mm > max(0.03, 1.5 * self.least_N / (stroke.stiffness_N_mm or np.inf))
        wound_back = len(self.travel) and self.travel.values[-1] < self.travel.values.max() - 0.1
        was_clear = moved_freely or (wound_back and abs(below_N) < self.least_N)
        fell_below = below_N > max(3 * self.least_N, 0.03 * stroke.rise_N)
        share = rest_N / (rest_N + stroke.rise_N)
        is_offset = share < _LIKELY_PRELOAD[0] or (press.zeroed and share > _LIKELY_PRELOAD[1])
        if not fell_below and (was_clear or is_offset):
            return None
        text = Phrase(
            "{channel} already read {load:.0f} N at {time}, and rose as soon as the platen moved. Was the "
            "specimen under load by then?",
            channel=press.sources["load"].channel,
            load=rest_N,
            time=duration_text(stroke.contact_s),
        )
        edits = self._zero_at(stroke.rest_s, 0.0) + self._contact_at(self._unseen_contact_s(stroke))
        mend = Mend(Phrase("Count the load from the gauge's own zero"), edits)
        call = Phrase("Zeroed under load?")
        return ask("begun under load", stroke.contact_s, call, text, (mend,), groups.BY_DIAL)

    def _unseen_contact_s(self, stroke: Stroke) -> float:
        """Back along the curve's first slope, as far as the dial was read."""
        if not stroke.stiffness_N_mm:
            return stroke.contact_s
        earlier = self.travel.time_s <= stroke.contact_s
        back_mm = np.abs(self.travel.values[earlier] - self.travel.at(stroke.contact_s))
        reach_mm = min(stroke.rest_N / stroke.stiffness_N_mm, back_mm.max(initial=0.0) - 0.01)
        return float(max(self.travel.time_s[earlier][back_mm >= reach_mm], default=stroke.contact_s))

    def _wrong_zero(self, stroke: Stroke) -> Question | None:
        zeroed, clear = self.press.zeroed, duration_text(stroke.rest_s)
        if zeroed is None:
            topic, at_s, call = "not zeroed", stroke.contact_s, Phrase("Zero forgotten?")
            text = Phrase(
                "The load has risen since {time}, but it was never zeroed. Was the platen clear of the "
                "specimen at {clear}?",
                time=duration_text(at_s),
                clear=clear,
            )
        else:
            off_N = self.press.zero_N(self.load) - stroke.rest_N
            least_N = max(_WRONG_ZERO * stroke.rise_N, 0.4 * self.press.least_load_N(), 2.5 * self.noise_N)
            if zeroed.clear_N is not None or abs(off_N) <= least_N:
                return None
            topic, at_s = "wrong zero", zeroed.time_s
            if off_N > 0 and stroke.contact_s < at_s < stroke.unloaded_s:
                call = Phrase("Zeroed under load?")
                text = Phrase(
                    "The load was zeroed at {time}, with {load:.3g} N already on the specimen. Was the "
                    "platen clear of it at {clear}?",
                    time=duration_text(at_s),
                    load=off_N,
                    clear=clear,
                )
            else:
                call = Phrase("Zero shifted?")
                text = Phrase(
                    "Just before it rose, the load stood {load:+.3g} N from the zero that was taken at "
                    "{time}. Was the platen clear of the specimen at {clear}?",
                    load=-off_N,
                    time=duration_text(at_s),
                    clear=clear,
                )
        label = Phrase(
            "Zero at {clear}, with contact at {contact}", clear=clear, contact=duration_text(stroke.contact_s)
        )
        mend = Mend(label, self._zero_at(stroke.rest_s) + self._contact_at(stroke.contact_s))
        return ask(topic, at_s, call, text, (mend,), groups.BY_DIAL)

    def _wrong_contact(self, stroke: Stroke) -> Question | None:
        contact, rose = self.press.contact, duration_text(stroke.contact_s)
        if contact is None:
            call = Phrase("Contact not marked?")
            text = Phrase(
                "The load has risen since {rose}, but no contact is marked. Did the platen meet the specimen "
                "then?",
                rose=rose,
            )
        elif contact.at_s > stroke.contact_s:
            on_N = self.load.level(min(contact.at_s, stroke.peak_s)) - stroke.rest_N
            if on_N <= max(_LATE_CONTACT * stroke.rise_N, 2 * self.least_N):
                return None
            call = Phrase("Contact marked late?")
            text = Phrase(
                "Contact is marked at {time}, but the load had been rising since {rose}. Did the platen meet "
                "the specimen then?",
                time=duration_text(contact.at_s),
                rose=rose,
            )
        else:
            # Unless the load was being logged, there is no knowing that it had not risen.
            from_s = max(contact.at_s, self.load.time_s[0])
            idle_mm = (
                abs(self.travel.at(stroke.contact_s) - self.travel.at(from_s)) if len(self.travel) else 0
            )
            if idle_mm <= EARLY_CONTACT * self.press.height_mm + self._hidden_by_noise_mm(stroke):
                return None
            call = Phrase("Contact marked early?")
            text = Phrase(
                "After the contact at {time}, the platen moved {travel:.2f} mm with no load. Did it meet the "
                "specimen only at {rose}?",
                time=duration_text(contact.at_s),
                travel=idle_mm,
                rose=rose,
            )
        mend = Mend(Phrase("Put the contact at {rose}", rose=rose), self._contact_at(stroke.contact_s))
        return ask("wrong contact", stroke.contact_s, call, text, (mend,), groups.BY_DIAL)

    def _hidden_by_noise_mm(self, stroke: Stroke) -> float:
        return self.noise_N / stroke.stiffness_N_mm if stroke.stiffness_N_mm else 0.0

    def _ended_late(self, stroke: Stroke) -> Iterator[Question]:
        """Merely winding back is left out of the curve, and needs no question."""
        rows, at_s = self.press.rows(self._log), stroke.unloaded_s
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
                time=duration_text(at_s),
            )
            ended = self.press.last(Ended) if self.press.status != "open" else None
            edit = changing(ended, at_s=at_s) if ended else adding(Finished, at_s=at_s)
            mend = Mend(Phrase("End the test at {time}", time=duration_text(at_s)), (edit,))
            yield ask("specimen out", at_s, Phrase("Specimen out?"), text, (mend,), groups.BY_DIAL)

    def _zero_at(self, at_s: float, clear_N: float | None = None) -> tuple[Edit, ...]:
        if not (zeros := self.press.of(Zeroed)):
            return (adding(Zeroed, at_s=at_s, clear_N=clear_N),)
        return *map(removing, zeros[:-1]), changing(zeros[-1], at_s=at_s, clear_N=clear_N)

    def _contact_at(self, at_s: float) -> tuple[Edit, ...]:
        contact = self.press.contact
        return (changing(contact, at_s=at_s) if contact else adding(Contact, at_s=at_s),)
