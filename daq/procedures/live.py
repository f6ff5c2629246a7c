"""A test that runs on a rig."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.events import (
    ChannelChosen,
    ChannelCopy,
    Edit,
    Event,
    FieldsEntered,
    GaugeAccepted,
    HandRead,
    LinkChanged,
    LinkLost,
    Moved,
    Plan,
    Recalibrated,
    Reversed,
    Started,
    StartedOnRig,
    Typed,
    WiringConfirmed,
)
from daq.core.kind import INSTRUMENTS, Entry
from daq.core.log import TestLog
from daq.core.record import Value
from daq.core.rig import Rig
from daq.core.units import Number, convert
from daq.procedures.actions import Action, Advice, Data, LiveReading, Moment, StartForm
from daq.procedures.instruments import named_in
from daq.procedures.procedure import Procedure
from daq.procedures.timeline import Editable, adding, removing
from daq.procedures.timetables import Timetable
from daq.procedures.wiring import ChannelKeys, Wiring
from daq.profiles import profiles
from daq.profiles.rig import Role
from daq.station.model import Station
from daq.station.rigs import RIG_KINDS


@dataclass(frozen=True)
class Source:
    """Where a role's readings come from, as it stood when the test began, and how they become `unit`."""

    channel: str
    driver: str
    raw_unit: str
    calibration: Calibration | None
    unit: str
    range: tuple[float, float] | None = None

    def value(self, raw: Number) -> Number:
        if self.calibration is None:
            return convert(raw, self.raw_unit, self.unit)
        return convert(self.calibration.apply(raw), self.calibration.unit, self.unit)

    def could_be(self, value: float) -> bool:
        """A gauge can be pushed a little past its range, but not far."""
        low, high = self.range or (-math.inf, math.inf)
        return low - 0.1 * (high - low) <= value <= high + 0.1 * (high - low)


_PIECES_OWN = ("deflection", "ring_deflection_mm_per_kN")


class LiveProcedure(Procedure):
    opening: StartedOnRig
    # The kind's fields that the station supplies, or that only a sheet needs.
    hidden_fields: ClassVar[tuple[str, ...]] = ()
    needed_fields: ClassVar[tuple[str, ...]] = ()

    # Before the test

    @classmethod
    def suggested_fields(cls, rig: Rig) -> dict[str, Value]:
        return {}

    @classmethod
    def hidden_on(cls, rig: Rig) -> tuple[str, ...]:
        return cls.hidden_fields

    @classmethod
    def needed_on(cls, rig: Rig) -> tuple[str, ...]:
        return cls.needed_fields

    @classmethod
    def plan_entries(cls, station: Station, rig: Rig) -> tuple[Entry, ...]:
        """What the start form asks beyond the kind's own fields."""
        return ()

    @classmethod
    def read_plan(cls, typed: Data) -> Plan:
        return Plan()

    @classmethod
    def check_specimen(cls, fields: Mapping[str, Value]) -> None:
        """Raises InputError for a specimen that cannot exist, while it can still be measured again."""

    @classmethod
    def started(cls, station: Station, rig_name: str, form: StartForm) -> StartedOnRig:
        rig = station.rigs[rig_name]
        return StartedOnRig(
            kind=rig.kind,
            fields={**form["fields"], **({"simulated": "yes"} if station.simulated else {})},
            origins=form.get("origins", {}),
            instruments=tuple(form.get("instruments", ())),
            plan=cls.read_plan(form.get("plan", {})),
            rig_name=rig_name,
            rig=rig,
            channels={role: channel_copy(station, name) for role, name in rig.channels.items()},
        )

    # While it runs

    @property
    def rig_name(self) -> str:
        return (self.last(Moved) or self.opening).rig_name

    @cached_property
    def rig(self) -> Rig:
        """Return the rig's settings. Those of a registered piece take the place of the rig's own."""
        pieces = [copy.piece for copy in named_in(self.standing).values() if copy.piece]
        own = {key: value for piece in pieces for key in _PIECES_OWN if (value := getattr(piece, key))}
        return (self.last(Moved) or self.opening).rig.model_copy(update=own)

    def piece(self, sort: str) -> Piece | None:
        pieces = (copy.piece for copy in named_in(self.standing).values())
        return next((piece for piece in pieces if piece and piece.sort == sort), None)

    @cached_property
    def _move(self) -> Moved | None:
        """Return the latest event at which the specimen really went from one rig to another."""
        return next((event for event in reversed(self.of(Moved)) if not event.all_along), None)

    @property
    def moved_s(self) -> float:
        return self._move.elapsed_s if self._move else -math.inf

    @cached_property
    def before_move(self) -> Self | None:
        """Return the test as it stood on its last rig, whose gauges and frame still explain that time."""
        keys = [event.key for event in self.events]
        return type(self)(self.events[: keys.index(self._move.key)]) if self._move else None

    def before_moving(self, at_s: float) -> list[Event]:
        """Return the events that go before the specimen is moved. Raises InputError if it cannot be."""
        if self.stages_s() and not all(map(self.is_typed, self.channels)):
            raise InputError(Phrase("This test is under way, and cannot go on with another rig's gauges."))
        return []

    def _reversals(self) -> list[Reversed]:
        return [event for event in self.of(Reversed) if event.elapsed_s >= self.moved_s]

    @property
    def roles(self) -> Mapping[str, Role]:
        return RIG_KINDS[self.kind].roles

    @property
    def dial_sign(self) -> int:
        return 1 if (self.rig.dial_direction == "increasing") != bool(self._reversals()) else -1

    @cached_property
    def channels(self) -> dict[str, ChannelCopy]:
        """By role."""
        channels = dict(self.opening.channels)
        for event in self.standing:
            if isinstance(event, Moved | ChannelChosen):
                channels |= event.channels if isinstance(event, Moved) else {event.role: event.channel}
        return channels

    @cached_property
    def sources(self) -> dict[str, Source]:
        sources = {
            role: Source("", "manual", part.unit, None, part.unit) for role, part in self.roles.items()
        }
        for role, channel in self.channels.items():
            (calibration, is_pieces), unit, span = self._calibration(role), self.roles[role].unit, None
            if channel.range:
                span = (
                    convert(channel.range[0], channel.unit, unit),
                    convert(channel.range[1], channel.unit, unit),
                )
            source = Source(channel.name, channel.driver, channel.raw_unit, calibration, unit, span)
            sources[role] = _with_its_range(source, channel) if is_pieces else source
        return sources

    def _calibration(self, role: str) -> tuple[Calibration | None, bool]:
        """Return the calibration that was given last, and whether the test names a piece that has its own."""
        slots = profiles()[self.kind].apparatus
        sorts = [sort for slot in slots if slot.role == role for sort in slot.sorts]
        own, named, corrected = self.opening.channels[role].calibration, None, None
        for event in self.standing:
            if isinstance(event, Recalibrated) and event.role == role:
                corrected = event.calibration
            elif isinstance(event, ChannelChosen) and event.role == role:
                own, corrected = event.channel.calibration, None
            elif isinstance(event, Moved):
                own, corrected = event.channels[role].calibration, None
            if isinstance(event, Started | FieldsEntered) and INSTRUMENTS.name in event.fields:
                pieces = (copy.piece for copy in event.instruments if copy.piece and copy.piece.sort in sorts)
                if (now := next((piece.dated_calibration for piece in pieces), None)) != named:
                    named, corrected = now, None
        return corrected or named or own, bool(named)

    @cached_property
    def wiring(self) -> dict[str, Wiring]:
        return {role: Wiring(role, copy, self.standing) for role, copy in self.opening.channels.items()}

    def held_roles(self) -> list[str]:
        """Those whose readings are being logged, but wait for a person's word."""
        return [role for role, wiring in self.wiring.items() if not wiring.now.counts]

    def is_typed(self, role: str) -> bool:
        return self.sources[role].driver == "manual"

    def stages_s(self) -> list[float]:
        """Return when the station learnt of each stage. One added afterwards was not known until then."""
        return sorted(event.elapsed_s for event in self.standing if event.type in RIG_KINDS[self.kind].stages)

    def stage_start_s(self) -> float:
        """What the stage's elapsed time counts from."""
        return 0.0

    def timetable(self, role: str) -> Timetable | None:
        """With none, the role is still logged, slowly: a key may have been forgotten."""
        return None

    def is_watching(self, role: str) -> bool:
        """Whether it waits for something that the role's readings would show."""
        return False

    def watch(self, role: str, recent: Sequence[LiveReading]) -> Event | None:
        """An event that the latest readings call for."""
        return None

    def undisturbed_from_s(self, role: str) -> float:
        """From when a gauge should creep steadily, so that a jump or a standstill deserves an alarm."""
        return math.inf

    def may_rest(self, recent: Mapping[str, Sequence[LiveReading]]) -> bool:
        """Whether there is an innocent reason for its gauges to stand still."""
        return False

    def troubles(self, recent: Mapping[str, Sequence[LiveReading]]) -> Iterable[tuple[str, str]]:
        """Alarms of its own, each with a key. `recent` has only the gauges that are being heard."""
        return ()

    def appointments(self, now_s: float) -> list[float]:
        """When it will need the technician to the minute."""
        return []

    def wanted_role(self) -> str | None:
        """The role that digits typed on the test screen are a reading of."""
        return None

    def query(self, event: HandRead) -> str | None:
        """Why a typed reading should be looked at again."""
        ((role, raw),) = event.typed.items()
        source = self.sources[role]
        if source.range and not source.range[0] <= source.value(raw) <= source.range[1]:
            return Phrase("{raw:g} is off the scale of {channel}.", raw=raw, channel=source.channel)
        return None

    def cautions(self) -> list[Phrase]:
        """Return what the form should warn of, for a test that has not yet been stored."""
        return []

    def details(self) -> list[str]:
        """Lines for the test screen."""
        return []

    def advice(self, log: TestLog, now_s: float) -> Advice | None:
        """May be slow. Only terminals ask, so that no reduction can trouble the recorder."""
        return None

    def guidance(self, log: TestLog, now_s: float) -> Advice | None:
        """Advice would rest on whatever a question puts in doubt, so the question takes its place."""
        if questions := self.questions(log):
            return Advice(questions[0].text, questions[0].call)
        return self.advice(log, now_s)

    def actions(self) -> list[Action]:
        actions = [*self._wiring_actions(), *(self._rig_actions() if self.status == "open" else [])]
        if self.status == "open" and self.wanted_role():
            actions.append(Action(Typed, make=self._type_reading))
        if self.status == "open":
            actions += [Action(ChannelChosen), Action(Moved, make=self._change_rig)]
        return [*actions, Action(Recalibrated, make=self._recalibrate, off_rig=True), *super().actions()]

    def _wiring_actions(self) -> list[Action]:
        if held := self.held_roles():
            channels = ", ".join(self.sources[role].channel for role in held)
            question = Phrase(
                "The station file has changed {channels}. Does it still measure this specimen? Its "
                "readings since will then count. If not, put the file back. A dial with another zero "
                "needs a re-seat too.",
                channels=channels,
            )
            event = WiringConfirmed(rewirings=tuple(self.wiring[role].now.key for role in held))
            return [
                Action(
                    WiringConfirmed,
                    "w",
                    Phrase("Confirm wiring"),
                    lambda *_: event,
                    (),
                    question,
                    off_rig=True,
                )
            ]
        for link in {event.role: event for event in self.of(LinkChanged)}.values():
            if self.status == "open" and isinstance(link, LinkLost) and link.code.endswith("_changed"):
                source, accepted = self.sources[link.role], GaugeAccepted(role=link.role)
                question = Phrase(
                    "{channel}: {why}. Accept it only if it has been replaced or set up anew, and what it"
                    " now sends is right, in {raw_unit}. Accept it?",
                    channel=source.channel,
                    why=link.why,
                    raw_unit=source.raw_unit,
                )
                return [Action(GaugeAccepted, "w", Phrase("Accept gauge"), lambda *_: accepted, (), question)]  # noqa: B023
        return []

    def editables(self) -> list[Editable]:
        reversal = Editable(Reversed, Phrase("The dial counts the other way"), addable=not self._reversals())
        return [*super().editables(), *([reversal] if "dial" in self.roles else [])]

    def reversing(self) -> tuple[Edit, ...]:
        """The edits that make the dial count the other way than it does now."""
        return tuple(map(removing, self._reversals())) or (adding(Reversed),)

    def _rig_actions(self) -> list[Action]:
        raise NotImplementedError

    def _finish_question(self) -> str:
        return Phrase("Finish this test? Logging on this rig stops.")

    def _type_reading(self, args: Data, moment: Moment) -> Typed:
        return Typed(typed={self.wanted_role() or "": args["value"]}, at_s=moment.at_s)

    def _change_rig(self, args: Data, moment: Moment) -> Moved:
        asked = Moved.parse(args)
        if (
            asked.rig.kind != self.kind
            or asked.channels.keys() != self.channels.keys()
            or any((copy.driver == "manual") != self.is_typed(role) for role, copy in asked.channels.items())
        ):
            raise InputError(Phrase("{rig} is not a rig like this test's own.", rig=asked.rig_name))
        return asked.replacing({name: self.fields[name] for name in asked.fields if name in self.fields})

    def _recalibrate(self, args: Data, moment: Moment) -> Recalibrated:
        if not (asked := Recalibrated.parse(args)).reason:
            raise InputError(Phrase("Give a reason for correcting the calibration."))
        convert(1.0, asked.calibration.unit, self.roles[asked.role].unit)
        return asked

    # Its readings

    def typed_events(self, role: str | None = None) -> list[HandRead]:
        return [event for event in self.of(HandRead) if event.typed and role in (None, event.role)]

    def typed_value(self, event: HandRead) -> float:
        return event.typed[event.role]

    def typed_series(self, role: str) -> tuple[Floats, Floats]:
        pairs = [(event.at_s, self.typed_value(event)) for event in self.typed_events(role)]
        elapsed_s, raw = np.array(sorted(pairs, key=lambda pair: pair[0]), dtype=float).reshape(-1, 2).T
        return elapsed_s, raw

    def raw_series(self, log: TestLog, role: str) -> tuple[Floats, Floats]:
        if self.is_typed(role):
            return self.typed_series(role)
        stream = log.streams[role]
        counting = self.wiring[role].counting(stream.elapsed_s)
        return stream.elapsed_s[counting], stream.raw[counting]

    def series(self, log: TestLog, role: str) -> tuple[Floats, Floats]:
        """Elapsed seconds, and values in the role's unit, up to the end of the test."""
        elapsed_s, raw = self.raw_series(log, role)
        count = np.searchsorted(elapsed_s, self.end_s, side="right")
        return elapsed_s[:count], self._values(role, elapsed_s[:count], raw[:count])

    def _values(self, role: str, elapsed_s: Floats, raw: Floats) -> Floats:
        """Those from before a move are the old gauge's, turned to count the same way as the new one."""
        values, earlier = self.sources[role].value(raw), self.before_move
        if earlier is None:
            return values
        sign = self.dial_sign * earlier.dial_sign if role == "dial" else 1
        return np.where(elapsed_s < self.moved_s, sign * earlier._values(role, elapsed_s, raw), values)

    def date_at(self, elapsed_s: float) -> datetime.date:
        return datetime.datetime.fromtimestamp(self.events[0].utc_s + elapsed_s, datetime.UTC).date()


def _with_its_range(source: Source, channel: ChannelCopy) -> Source:
    """Return the source with its range over the same raw readings, for a ring that is stiffer or softer."""
    own, new = channel.calibration, source.calibration
    if not (source.range and own and new):
        return source
    before = replace(source, calibration=own)
    if not (per_division := before.value(1.0) - before.value(0.0)):
        return source
    ratio = abs((source.value(1.0) - source.value(0.0)) / per_division)
    # A new calibration of the same gauge leaves its capacity as it was.
    return (
        source
        if 0.9 < ratio < 1.1
        else replace(source, range=(source.range[0] * ratio, source.range[1] * ratio))
    )


def channel_copy(station: Station, name: str) -> ChannelCopy:
    channel, settings = station.channels[name], ChannelKeys.of(station, name)
    return ChannelCopy(
        name=name,
        driver=station.connection(name).driver,
        raw_unit=station.raw_unit(name),
        unit=station.unit(name),
        range=channel.range,
        point=dict(settings.point),
        connection=dict(settings.connection or {}),
        calibration=channel.calibration,
    )
