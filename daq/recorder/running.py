"""A test that the recorder is running."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.phrase import Phrase, joined
from daq.core.clock import Clock
from daq.core.events import (
    STAMP_WENT_BACK,
    Bookkeeping,
    ChannelChosen,
    Event,
    GapCause,
    GaugeAccepted,
    Learnt,
    LinkChanged,
    LinkLost,
    LinkRestored,
    LoggingGap,
    Missed,
    Moved,
    Retuned,
    Rewired,
    StatusChanged,
    Typed,
)
from daq.core.live import LiveTest
from daq.core.units import convertible
from daq.procedures.actions import Data, LiveReading, Moment
from daq.procedures.live import LiveProcedure, Source
from daq.procedures.timetables import Every
from daq.procedures.wiring import ChannelKeys
from daq.recorder.agenda import GLANCE_WAITS_S
from daq.recorder.feed import Feed
from daq.recorder.outbox import Outbox
from daq.recorder.poller import Poll, longest_silence_s
from daq.station.model import Station
from drivers.instrument import Memory

# Real seconds without a value before a link counts as lost.
_LOST_AFTER_S = 4.0
_PLACE_NOTED_EVERY_S = 86_400.0
_CONFIRM = Phrase("Confirm the wiring (w)")
_WHILE_WAITING = Every(10)
_OFF_SCALE = {
    "overload": Phrase("overload"),
    "underload": Phrase("underload"),
    "out_of_range": Phrase("out of range"),
}


class RunningTest:
    """`origin` is the moment on the station's clock at which its elapsed time was zero."""

    def __init__(
        self,
        test_id: int,
        procedure: LiveProcedure,
        stream_ids: Mapping[str, int],
        origin: float,
        clock: Clock,
        outbox: Outbox,
    ) -> None:
        self.id, self.procedure = test_id, procedure
        self.origin, self._clock, self._outbox = origin, clock, outbox
        self.feeds = {
            role: Feed(stream_id, procedure.roles[role], procedure.sources[role], origin, outbox)
            for role, stream_id in stream_ids.items()
        }
        # Set when the pollers need to hear of new schedules.
        self.rescheduled = True
        self._silence_s = dict.fromkeys(self.feeds, 0.0)
        self._last_memory: dict[str, Memory] = {}
        self._listening_since_s = self.elapsed_s()
        self._lost = {event.role: isinstance(event, LinkLost) for event in procedure.of(LinkChanged)}
        self._follow_procedure()

    @property
    def rig(self) -> str:
        return self.procedure.rig_name

    def header(self) -> dict[str, Any]:
        """Return its row in the list of tests, with the rig that it now occupies."""
        return self.procedure.header() | {"rig": self.rig}

    def elapsed_s(self) -> float:
        return self._clock.now() - self.origin

    def wire(self, station: Station, before: Station | None) -> None:
        """A channel whose settings have changed goes on feeding the test, and the change is an event.

        `before` is the last good station file, which tells what a test of format 1 was connected to.
        """
        for role, feed in self.feeds.items():
            name = feed.source.channel
            feed.wired = self._can_be_fed(feed.source, station)
            if not feed.wired:
                continue
            if self.procedure.wiring[role].now.settings.connection is None:
                known = before if before and name in before.channels else station
                self.append(Retuned(role=role, connection=dict(ChannelKeys.of(known, name).connection or {})))
            self._note_settings(role, ChannelKeys.of(station, name))
            self._silence_s[role] = longest_silence_s(station, name) * self._clock.speed
            # A fast clock asks for more readings than any wire can carry.
            feed.misses.least_s = station.channels[name].fastest_s if self._clock.speed == 1 else math.inf

    def _note_settings(self, role: str, settings: ChannelKeys) -> None:
        wiring, feed = self.procedure.wiring[role], self.feeds[role]
        point, connection = dict(settings.point), dict(settings.connection or {})
        if not settings.is_same_gauge(wiring.now.settings):
            held = not settings.is_same_gauge(wiring.accepted)
            feed.start_afresh()
            self.append(
                Rewired(role=role, channel=feed.source.channel, point=point, connection=connection, held=held)
            )
        elif settings != wiring.now.settings:
            self.append(Retuned(role=role, connection=connection))

    def memories(self) -> dict[str, Memory]:
        """What is known of each gauge, by its channel."""
        known = {
            feed.source.channel: self.procedure.wiring[role].now.memory for role, feed in self.feeds.items()
        }
        return {channel: memory for channel, memory in known.items() if memory}

    def _can_be_fed(self, source: Source, station: Station) -> bool:
        """Not by a channel that is gone, typed or of another quantity; nor a real test by a simulator."""
        name = source.channel
        if name not in station.channels or station.is_typed(name):
            return False
        if station.simulated and not self.procedure.simulated:
            return False
        return convertible(station.raw_unit(name), source.raw_unit)

    def take(self, role: str, poll: Poll) -> None:
        feed = self.feeds[role]
        if self._lost.get(role):
            feed.misses.excuse_until(poll.at)
        reading = feed.take(poll)
        if reading is None:
            if feed.fault is poll.outcome and feed.fault.code == STAMP_WENT_BACK:
                self._note_lost(role)
            return
        if poll.memory and poll.memory is not self._last_memory.get(role):
            self._note_memory(role, poll.memory, poll.stamped)
        if self._lost.get(role):
            self._lost[role] = False
            self.append(LinkRestored(role=role, at_s=reading.elapsed_s))
        if (
            role in self._watching
            and (recent := feed.possible())
            and (seen := self.procedure.watch(role, recent))
        ):
            self.append(seen)

    def _note_memory(self, role: str, memory: Memory, stamped: bool) -> None:
        self._last_memory[role], known = memory, self.procedure.wiring[role].now.memory
        noted_s = max(
            (event.elapsed_s for event in self.procedure.of(Learnt) if event.role == role), default=0.0
        )
        # A place in a logger's file moves with each row, and an old one only costs a longer read at a
        # restart.
        if memory != known and not (stamped and known and self.elapsed_s() - noted_s < _PLACE_NOTED_EVERY_S):
            self.append(Learnt(role=role, memory=dict(memory)))

    def perform(self, name: str, args: Data, by: str, actions_seen: int, pressed_uptime_s: float) -> Event:
        at_s = min(max(0.0, self._clock.at(pressed_uptime_s) - self.origin), self.elapsed_s())
        return self.append(self.procedure.perform(name, args, Moment(at_s, self._recent()), actions_seen), by)

    def _recent(self) -> dict[str, Sequence[LiveReading]]:
        return {
            role: feed.recent
            for role, feed in self.feeds.items()
            if self._is_heard(role) and not feed.fault and role not in self._held
        }

    def append(self, event: Event, by: str = "") -> Event:
        if isinstance(event, StatusChanged):
            self._note_misses(math.inf)
        # Rounded as the database will, so that the state here equals the state read back.
        event = event.stamped(round(self.elapsed_s(), 6), self._clock.utc(), by)
        self.procedure = self.procedure.after(event)
        self._outbox.events.append((self.id, event))
        if isinstance(event, GaugeAccepted | ChannelChosen):
            self.feeds[event.role].start_afresh()
        for feed in self.feeds.values() if isinstance(event, Moved) else ():
            feed.start_afresh()
        if not isinstance(event, Bookkeeping | Missed):
            self._outbox.headers[self.id] = self.header()
            self._follow_procedure()
        return event

    def catch_up(self, events: Sequence[Event]) -> None:
        """With its log, which may have been given events from the spare."""
        self.procedure = type(self.procedure)(events)
        self._follow_procedure()

    def note_gap(self, from_s: float, cause: GapCause, uncertain: bool = False) -> None:
        self._listening_since_s = to_s = self.elapsed_s()
        self.append(LoggingGap(from_s=from_s, to_s=to_s, cause=cause, uncertain=uncertain))
        for feed in self.feeds.values():
            feed.misses.excuse_until(self.origin + to_s)

    def _note_misses(self, now: float) -> None:
        for role, feed in self.feeds.items():
            if missed := feed.misses.event(role, self.origin, now):
                self.append(missed)

    def _follow_procedure(self) -> None:
        for role, feed in self.feeds.items():
            feed.wired_from_s = self.procedure.wiring[role].now.from_s
            feed.convert_by(self.procedure.sources[role])
            feed.follow(self.procedure.timetable(role) or _WHILE_WAITING, self._clock.now())
            feed.watch.expect_calm_from(
                self.procedure.undisturbed_from_s(role), self.procedure.stage_start_s()
            )
        self._held = self.procedure.held_roles()
        self._watching = {
            role for role in self.feeds if self.procedure.is_watching(role) and role not in self._held
        }
        self.rescheduled = True

    def _heard_s(self, role: str) -> float:
        return max(self.feeds[role].heard_s, self._listening_since_s)

    def _is_heard(self, role: str) -> bool:
        """A channel that has not been asked lately, because its port was busy, is given longer."""
        feed, speed = self.feeds[role], self._clock.speed
        put_off = feed.wired and feed.fault is None and feed.heard_s >= self._listening_since_s
        patience_s = self._silence_s[role] + (_LOST_AFTER_S + GLANCE_WAITS_S * put_off) * speed
        return self.elapsed_s() - self._heard_s(role) <= patience_s

    def check_links(self) -> None:
        self._note_misses(self._clock.now())
        for role in self.feeds:
            if not self._lost.get(role) and not self._is_heard(role):
                self._note_lost(role)

    def _note_lost(self, role: str) -> None:
        self._lost[role], fault = True, self.feeds[role].fault
        code = fault.code if fault else ""
        self.append(LinkLost(role=role, why=self._why_silent(role), code=code, at_s=self._heard_s(role)))

    def _why_silent(self, role: str) -> str:
        feed = self.feeds[role]
        if not feed.wired:
            return Phrase(
                "the station file no longer has {channel} as it was; put it back", channel=feed.source.channel
            )
        return (feed.fault.detail or feed.fault.code) if feed.fault else Phrase("no answer")

    def troubles(self) -> Iterator[tuple[str, str]]:
        """Each with a key that is its own among the station's alarms."""
        for role, feed in self.feeds.items():
            key, gauge = f"{self.id} {role}", f"{self.rig}: {feed.source.channel}"
            if feed.fault and feed.fault.code in _OFF_SCALE:
                yield (
                    f"{key} overload",
                    Phrase("{gauge} reports {fault}", gauge=gauge, fault=_OFF_SCALE[feed.fault.code]),
                )
            elif self._lost.get(role):
                yield (
                    f"{key} link",
                    Phrase("{gauge} link lost: {why}", gauge=gauge, why=self._why_silent(role)),
                )
            if role in self._held:
                yield (
                    f"{key} rewired",
                    Phrase(
                        "{gauge} was changed in the station file. {confirm}, or put the file back",
                        gauge=gauge,
                        confirm=_CONFIRM,
                    ),
                )
                continue
            for trouble, text in feed.watch.troubles():
                if trouble != "stuck" or not self.procedure.may_rest(
                    {r: f.recent for r, f in self.feeds.items()}
                ):
                    yield f"{key} {trouble}", joined(" ", [gauge, text])
        for trouble, text in self.procedure.troubles(self._recent()):
            yield f"{self.id} {trouble}", joined(": ", [self.rig, text])
        prompt = self.procedure.prompt(self.elapsed_s())
        if self.elapsed_s() > prompt.overdue_s:
            yield f"{self.id} overdue", Phrase("{rig}: overdue: {what}", rig=self.rig, what=prompt.text)

    def appointments(self) -> list[float]:
        return [self.origin + moment_s for moment_s in self.procedure.appointments(self.elapsed_s())]

    def view(self, appointments: Sequence[float]) -> LiveTest:
        now_s, procedure = self.elapsed_s(), self.procedure
        prompt = procedure.prompt(now_s, [moment - self.origin for moment in appointments])
        return LiveTest(
            id=self.id,
            key=procedure.events[0].key,
            sample=str(procedure.fields.get("sample", "")),
            simulated=procedure.simulated,
            stage=procedure.stage(),
            elapsed_s=now_s,
            stage_elapsed_s=now_s - procedure.stage_start_s(),
            next_action=_CONFIRM if self._held else prompt.text,
            due_in_s=None if prompt.due_s is None or self._held else prompt.due_s - now_s,
            lead_s=prompt.lead_s,
            actions=procedure.actions_done,
            last_typed=procedure.typed_value(typed) if (typed := procedure.last(Typed)) else None,
        )
