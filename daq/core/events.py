"""The events of a test's log. This file is their format.

A class's `type` and its fields, by their aliases where they have one, are what is stored. None of them may be
renamed, and a field that is added needs a default, since logs outlive the release that wrote them.
"""

import secrets
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    JsonValue,
    PlainSerializer,
    PlainValidator,
    PositiveFloat,
    ValidationError,
)

from analysis.phrase import Phrase, joined
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.finding import Answer, Finding
from daq.core.origins import load_origin, stored_origin
from daq.core.record import Gap, Override, Value
from daq.core.rig import Rig
from daq.core.times import duration_text
from daq.core.units import convert
from daq.core.version import software

MOST_PICTURE_BYTES = 300_000
# The origin of a mass that a key press took.
FROM_BALANCE = Phrase("from the balance")
_BASE64_JPEG = r"^/9j/([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$"
GapCause = Literal["stopped", "paused", "ended"]
# The code of a lost link to a logger whose clock was set back.
STAMP_WENT_BACK = "stamp_went_back"
_STAMP = {"elapsed_s", "utc_s", "by", "key", "software"}
_OneReading = Annotated[dict[str, float], Field(min_length=1, max_length=1)]
_Origin = Annotated[str, PlainValidator(load_origin), PlainSerializer(stored_origin)]
_Calibration = Annotated[Calibration, PlainSerializer(Calibration.as_data)]
# It keeps its defaults, which a later release may change. The pieces that a test used have their own copies.
_Rig = Annotated[Rig, PlainSerializer(lambda rig: rig.model_dump(mode="json", exclude={"apparatus"}))]


class _Stored(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", populate_by_name=True, defer_build=True, allow_inf_nan=False
    )


def _stored_as(key: str, **more: Any) -> Any:
    return Field(validation_alias=key, serialization_alias=key, **more)


class Event(_Stored):
    """Made with its own fields alone, and `stamped` as it enters a log."""

    type: ClassVar[str]

    # When the station learnt of it.
    elapsed_s: float = 0.0
    utc_s: float = 0.0
    # Empty for what the station noticed by itself.
    by: str = ""
    # Names the event within its test, before the database has numbered it and in any other database.
    key: str = Field(default_factory=lambda: secrets.token_hex(6))
    # What wrote it, and the readings that follow it. Format 1 did not say.
    software: str = ""

    @classmethod
    def parse(cls, data: object) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"])) or "its data"
            raise InputError(
                Phrase(
                    "The '{type}' event is not valid: {place}: {problem}.",
                    type=cls.type,
                    place=place,
                    problem=problem["msg"],
                )
            ) from None

    def stamped(self, elapsed_s: float, utc_s: float, by: str = "") -> Self:
        return self.model_copy(
            update={"elapsed_s": elapsed_s, "utc_s": utc_s, "by": by, "software": software()}
        )

    @property
    def time_s(self) -> float:
        """Its place on the timeline."""
        at_s: float | None = getattr(self, "at_s", None)
        return self.elapsed_s if at_s is None else at_s

    def stamp(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _STAMP}

    def data(self) -> dict[str, Any]:
        """Its own fields, as they are stored."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude=_STAMP)

    def describe(self) -> str:
        raise NotImplementedError


class Timed(Event):
    # When it happened, which may be well before the station learnt of it.
    at_s: float


class Placed(Event):
    # When it happened, if that was not when the station learnt of it.
    at_s: float | None = None


class Explained(Event):
    reason: str | None = None


class InstrumentCopy(_Stored):
    """A channel or a piece that gave some of an event's values, with its calibration as it then stood."""

    channel: str
    driver: str
    calibration: _Calibration | None
    # The fields or cells that were taken from it; or "instruments", if that field names it for typed values.
    gave: tuple[str, ...]
    # It is given for a registered piece that "instruments" names. `channel` is then the piece's name.
    piece: Annotated[Piece, PlainSerializer(Piece.as_data)] | None = None


# The start. Each sort of test opens its log with one of these.


class Started(Event):
    """As it stands, it opens the plain log of one instrument."""

    type = "started"
    kind: str
    fields: dict[str, Value]
    # Where a field's value came from, if it was not typed.
    origins: dict[str, _Origin] = {}
    # Format 1 did not keep them.
    instruments: tuple[InstrumentCopy, ...] = ()

    def describe(self) -> str:
        if self.origins:
            taken = {name: self.fields[name] for name in self.origins}
            return Phrase("Started, with {values}", values=_values(taken, origins=self.origins))
        return Phrase("Started")


class Plan(_Stored):
    """What the start form asks beyond the kind's own fields. Each test heeds its own."""

    loads_kPa: tuple[float, ...] = _stored_as("loads", default=())
    hold_h: float = _stored_as("hold", default=24.0)
    reading_step_mm: float = _stored_as("reading step", default=0.25)
    # That in which the loads were typed.
    unit: str = "kPa"
    # The specimen stays dry until it has come to rest under this.
    flood_kPa: float | None = _stored_as("flood under", default=None)


class ChannelCopy(_Stored):
    name: str
    driver: str
    raw_unit: str
    unit: str
    range: tuple[float, float] | None
    # Which of the instrument's values it is: the keys of `drivers.settings.Point` that were set.
    point: dict[str, JsonValue]
    # Likewise of its `Connection`. Format 1 did not keep it.
    connection: dict[str, JsonValue] | None = None
    calibration: _Calibration | None


class StartedOnRig(Started):
    """It copies what it needs, so that later edits of the station file change nothing."""

    plan: Plan
    rig_name: str
    rig: _Rig
    # By role.
    channels: dict[str, ChannelCopy]


class TableCopy(_Stored):
    # A column of plain numbers is base64 of little-endian doubles: exact, and quick for a million rows.
    columns: dict[str, str | list[Value | None]]
    units: dict[str, str] = {}
    overrides: tuple[Override, ...] = ()
    gaps: tuple[Gap, ...] = ()
    # Formats 1 and 2 kept only the words of their findings.
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    answers: tuple[Answer, ...] = ()


class StartedWorksheet(Started):
    plan: Plan = Plan()
    table: TableCopy
    # The sheet that it was imported from.
    file: str | None = None
    # The name of the mapping by which that was read, if it is not in soilbench's own layout.
    mapping: str | None = None

    def describe(self) -> str:
        if self.mapping:
            return Phrase(
                "Imported from {file}, by the mapping {mapping}", file=self.file, mapping=self.mapping
            )
        return super().describe() if self.file is None else Phrase("Imported from {file}", file=self.file)


# Any test


class Note(Placed):
    type = "note"
    text: str

    def describe(self) -> str:
        return self.text


class Entered(Explained):
    origins: dict[str, _Origin] = {}
    # Format 1 did not keep them.
    instruments: tuple[InstrumentCopy, ...] = ()
    # The values that it replaced.
    before: dict[str, Value] = {}
    # A value came from a simulated balance.
    simulated: bool = False

    def replacing(self, before: Mapping[str, Value]) -> Self:
        return self.model_copy(update={"before": dict(before)})


class FieldsEntered(Entered):
    type = "fields"
    # None clears a field.
    fields: dict[str, Value | None]

    def describe(self) -> str:
        before = {name: value for name, value in self.before.items() if value != self.fields.get(name)}
        entered = Phrase("Entered {values}", values=_values(self.fields, before, self.origins))
        pieces = [joined(": ", [c.channel, c.piece.describe()]) for c in self.instruments if c.piece]
        if not pieces or "instruments" in before:
            return entered
        # The same names may stand for new copies.
        return joined(
            ". ", [entered, Phrase("Taken from the register: {pieces}", pieces=joined(". ", pieces))]
        )


class Pictured(Event):
    """A photograph or a sketch of the specimen."""

    type = "picture"
    # In base64.
    jpeg: str = Field(max_length=MOST_PICTURE_BYTES * 4 // 3 + 4, pattern=_BASE64_JPEG)
    width_px: int = Field(ge=1)
    height_px: int = Field(ge=1)
    caption: str = Field(default="", max_length=200)

    def describe(self) -> str:
        if self.caption:
            return Phrase("Picture attached: {caption}", caption=self.caption)
        return Phrase("Picture attached")


class Overridden(Explained):
    type = "override"
    target: str
    value: Value

    def describe(self) -> str:
        return Phrase("Override: {values}", values=_values({self.target: self.value}))


class Undone(Explained):
    type = "undone"
    # The key of the event that no longer counts.
    event: str

    def describe(self) -> str:
        return Phrase("Undone: {what}", what=self.event)


class Edit(_Stored):
    """One change to the timeline."""

    # The key of the event that it changes or removes, or that it gives to the one that it adds.
    event: str
    # The type of that new event.
    adds: str = ""
    removes: bool = False
    # Fields, as the event stores them.
    sets: dict[str, JsonValue] = {}


class Edited(Explained):
    """Its edits stand or are undone together. With none, it says that the record is right as it is."""

    type = "edited"
    edits: tuple[Edit, ...] = ()
    # The topic and the place of the station's question, if there was one.
    answers: str = ""
    about_s: float = 0.0
    # A sheet has rows in place of a timeline, and remedies in place of edits.
    about_row: int | None = None
    remedy: str = ""

    def describe(self) -> str:
        if self.remedy:
            return Phrase(
                "Mended: {remedy}", remedy=Phrase(self.remedy.replace("{", "{{").replace("}", "}}"))
            )
        return Phrase("Edited") if self.edits else Phrase("Found right as it is")


class StatusChanged(Explained):
    status: ClassVar[str]


class Ended(StatusChanged, Placed):
    """Readings after its `at_s` stay in the log, but do not count."""


class Finished(Ended):
    type = status = "finished"

    def describe(self) -> str:
        return Phrase("Finished")


class Abandoned(Ended):
    type = status = "abandoned"

    def describe(self) -> str:
        return Phrase("Abandoned")


class Reopened(StatusChanged):
    type, status = "reopened", "open"

    def describe(self) -> str:
        return Phrase("Reopened")


class Withdrawn(Explained):
    """The test no longer counts for its sample or its project. Nothing is erased."""

    type = "withdrawn"

    def describe(self) -> str:
        return Phrase("Withdrawn")


class Reinstated(Explained):
    type = "reinstated"

    def describe(self) -> str:
        return Phrase("Reinstated")


# Its report


class Checked(Event):
    type = "checked"
    # Of the log that the checker saw, and of the figures that it then gave.
    digest: str
    printed: str
    # The signer's role in the lab, if the station file lists its people.
    role: str = ""

    def describe(self) -> str:
        return Phrase("Checked")


class Approved(Event):
    type = "approved"
    number: str
    revision: int = Field(ge=1)
    # Of the log up to this event.
    digest: str
    # The result, and the report as it was issued: see daq/procedures/frozen.py.
    frozen: str = ""
    pdf: str = ""
    role: str = ""

    def describe(self) -> str:
        return Phrase(
            "Approved as report {number}, revision {revision}", number=self.number, revision=self.revision
        )


class Amended(Explained):
    """It opens a new revision of an approved report."""

    type = "amended"

    def describe(self) -> str:
        return Phrase("Opened for amendment")


# What an exchange with the archive finds


class Merged(Event):
    """Two copies of the log had each been added to. The archive's comes first, then the bench's."""

    type = "merged"
    pc: str
    # The keys of each copy's events, in its order.
    archive: tuple[str, ...]
    bench: tuple[str, ...]
    # Somebody changed or signed the test without seeing another's change.
    conflict: bool

    def describe(self) -> str:
        if self.conflict:
            return Phrase("Changed both at {pc} and elsewhere; both changes are kept", pc=self.pc)
        return Phrase("Joined with the archive's copy at {pc}", pc=self.pc)


class Forked(Event):
    """This copy and the archive's could not be one log. From here on the archive keeps both."""

    type = "forked"
    pc: str

    def describe(self) -> str:
        return Phrase("Set apart from the archive's copy at {pc}", pc=self.pc)


# A worksheet


class Reimported(FieldsEntered):
    """A corrected sheet. Its table takes the place of the test's, with all the cells entered so far."""

    type = "reimported"
    file: str
    table: TableCopy
    # The first few of the changed cells: the row from 0, the column, the old value and the new.
    cells: tuple[tuple[int, str, Value | None, Value | None], ...] = ()
    cells_changed: int = 0

    def changes(self) -> Phrase:
        told = [_values(self.fields, self.before)] if self.fields else []
        for row, name, old, new in self.cells:
            values = _values({name: new}, {} if old is None else {name: old})
            told.append(Phrase("Row {row}: {values}", row=row + 1, values=values))
        more = self.cells_changed - len(self.cells)
        listed = joined("; ", told)
        return Phrase("{places}; and {count} more", places=listed, count=more) if more else listed

    def describe(self) -> str:
        return Phrase("Corrected from {file}: {changes}", file=self.file, changes=self.changes())


class CellsEntered(Entered):
    type = "cells"
    # From 0.
    row: int = Field(ge=0)
    # None clears a cell.
    cells: dict[str, Value | None]

    def describe(self) -> str:
        values = _values(self.cells, self.before, self.origins)
        return Phrase("Row {row}: {values}", row=self.row + 1, values=values)


class Reweighed(CellsEntered):
    """A dry mass that was taken again after more time in the oven, to see whether it is constant."""

    type = "reweighed"

    def describe(self) -> str:
        return Phrase("Weighed again. {cells}", cells=super().describe())


class PanEmptied(Event):
    """The balance went below zero when what had been weighed for that cell came off it."""

    type = "pan emptied"
    # The key of the `cells` event.
    of: str
    row: int = Field(ge=0)
    name: str
    reads_g: float

    def describe(self) -> str:
        return Phrase("Row {row}: the emptied balance read {mass:.2f} g", row=self.row + 1, mass=self.reads_g)


# Any test on a rig


class HandRead(Timed):
    """Something that may come with a reading made by eye."""

    # The raw value, by its role.
    typed: _OneReading = {}

    @property
    def role(self) -> str:
        return next(iter(self.typed), "")


class Typed(HandRead):
    type = "typed"
    typed: _OneReading
    # For a ring that is read at set deformations.
    deformation_mm: float | None = None

    def describe(self) -> str:
        return Phrase("Typed {values}", values=_values(self.typed))


class Corrected(Explained):
    """Of format 1. An `Edited` does this now."""

    type = "corrected"
    # The key of the event that holds the reading.
    event: str
    value: float
    role: str
    before: dict[str, float]

    def describe(self) -> str:
        return Phrase("Corrected {values}", values=_values({self.role: self.value}, self.before))


class Recalibrated(Explained):
    type = "recalibrated"
    role: str
    calibration: _Calibration

    def describe(self) -> str:
        rule = self.calibration.describe()
        return Phrase("Calibration of {role} corrected: {rule}", role=self.role, rule=rule)


class Reversed(Event):
    """For the whole test."""

    type = "reversed"

    def describe(self) -> str:
        return Phrase("The dial counts the other way than the station file said")


class ChannelChosen(Event):
    """The role was wired to a gauge that is not on this specimen, so its readings until now do not count."""

    type = "channel chosen"
    role: str
    channel: ChannelCopy

    def describe(self) -> str:
        return Phrase(
            "The {role} is read from {channel} from now on", role=self.role, channel=self.channel.name
        )


class Moved(FieldsEntered):
    """The test goes on at another rig. Its fields and instruments are those that change with the rig."""

    type = "moved"
    rig_name: str
    rig: _Rig
    # By role.
    channels: dict[str, ChannelCopy]
    # The specimen has been there from the start, and the test was begun on the wrong rig.
    all_along: bool = False

    def describe(self) -> str:
        if self.all_along:
            return Phrase("Put on {rig}, where the specimen has been from the start", rig=self.rig_name)
        return Phrase("Moved to {rig}", rig=self.rig_name)


class WiringConfirmed(Event):
    type = "wiring confirmed"
    # The keys of the `rewired` events.
    rewirings: tuple[str, ...]

    def describe(self) -> str:
        return Phrase("The new settings were confirmed")


class GaugeAccepted(Event):
    """The gauge no longer sends what it did, and is to be taken as it now is."""

    type = "gauge accepted"
    role: str

    def describe(self) -> str:
        return Phrase("The instrument for {role} was accepted as changed", role=self.role)


# What the recorder notices


class LoggingGap(Event):
    type = "gap"
    from_s: float
    to_s: float
    cause: GapCause
    # The clock changed meanwhile, so its length is a guess.
    uncertain: bool

    def describe(self) -> str:
        length = duration_text(self.to_s - self.from_s)
        if self.cause == "ended":
            return Phrase("No logging for {length}: the test had been ended", length=length)
        if self.cause == "paused":
            return Phrase("No logging for {length}: the computer was asleep or held up", length=length)
        if self.uncertain:
            return Phrase(
                "No logging for about {length}: the recorder was off and the clock changed", length=length
            )
        return Phrase("No logging for {length}: the recorder was off", length=length)


class LinkChanged(Timed):
    role: str


class LinkLost(LinkChanged):
    type = "link lost"
    why: str
    # That of the fault, if there was one.
    code: str = ""

    def describe(self) -> str:
        return Phrase("Link to {role} lost: {why}", role=self.role, why=self.why)


class LinkRestored(LinkChanged):
    type = "link restored"

    def describe(self) -> str:
        return Phrase("Link to {role} restored", role=self.role)


class ClockStepped(Event):
    type = "clock stepped"
    by_s: float
    # The step may make up for time that the computer did not count.
    uncertain: bool

    def describe(self) -> str:
        return Phrase("The computer's clock was stepped by {by:+.0f} s", by=self.by_s)


class Restored(Event):
    """Its database was put back to an earlier state while it ran, and no later copy of it was found."""

    type = "restored"

    def describe(self) -> str:
        return Phrase("The database was put back to an earlier copy")


class Thinned(Event):
    type = "thinned"
    count: int

    def describe(self) -> str:
        return Phrase("{count} readings dropped: they could not be saved", count=self.count)


class Missed(Timed):
    """Of the readings that were `due` from `at_s` on, so many were not taken. The last was before `to_s`."""

    type = "missed"
    role: str
    count: int = Field(ge=1)
    due: int = Field(ge=1)
    to_s: float

    @property
    def matters(self) -> bool:
        """Whether enough are missing to change a curve. A few in a hundred are not."""
        return self.count >= max(15, self.due / 10)

    def describe(self) -> str:
        return Phrase(
            "{count} of {due} readings of {role} were missed", count=self.count, due=self.due, role=self.role
        )


class Rewired(Event):
    type = "rewired"
    role: str
    channel: str
    point: dict[str, JsonValue]
    connection: dict[str, JsonValue] | None = None
    # It may be another gauge, so the readings that follow count only once it is confirmed.
    held: bool = False

    def describe(self) -> str:
        return Phrase("The station file's settings for {channel} changed", channel=self.channel)


class Bookkeeping(Event):
    """What the recorder needs again after a restart. It is left out of a test's history."""

    role: str

    def describe(self) -> str:
        return self.type


class Retuned(Bookkeeping):
    """The same gauge is spoken to with other settings, such as another baud rate."""

    type = "retuned"
    connection: dict[str, JsonValue]


class Learnt(Bookkeeping):
    """What a driver has found out about a gauge, such as its decimals. The keys are the driver's."""

    type = "learnt"
    memory: dict[str, JsonValue]


# The oedometer


class Armed(Event):
    type = "armed"
    stress_kPa: float

    def describe(self) -> str:
        return Phrase("Armed for {stress:g} kPa", stress=self.stress_kPa)


class Hung(Timed):
    """All that hangs from then on. Where the weights are known, the stress is derived from them again."""

    # The whole stress, as it was worked out at the time.
    stress_kPa: float
    # They are given as they are marked. Formats 1 and 2 kept only the stress.
    weights: tuple[PositiveFloat, ...] | None = None
    # This is whatever hangs that is not one of those.
    loose_kg: float = Field(default=0.0, ge=0)
    # A person has looked at the hanger.
    confirmed: bool = False

    def _with_weights(self, what: Phrase) -> Phrase:
        if not self.weights:
            return what
        if self.confirmed:
            return Phrase(
                "{what}; weights {weights}, confirmed", what=what, weights=weights_text(self.weights)
            )
        return Phrase("{what}; weights {weights}", what=what, weights=weights_text(self.weights))


def weights_text(marks: Iterable[float]) -> str:
    counted = sorted(Counter(marks).items(), reverse=True)
    return " + ".join(f"{count}×{mark:g}" if count > 1 else f"{mark:g}" for mark, count in counted)


class Loaded(Hung):
    type = "loaded"
    # Where time zero came from.
    source: Literal["dial", "key"]

    def describe(self) -> str:
        if self.source == "dial":
            return self._with_weights(
                Phrase("{stress:g} kPa on; time zero from the dial", stress=self.stress_kPa)
            )
        return self._with_weights(
            Phrase("{stress:g} kPa on; time zero from a key press", stress=self.stress_kPa)
        )


class Retimed(Explained):
    """Of format 1. An `Edited` does this now."""

    type = "retimed"
    # From 1.
    increment: int = Field(ge=1)
    earlier_s: float = _stored_as("earlier by")

    def describe(self) -> str:
        return Phrase(
            "Time zero of increment {number} moved {seconds:g} s earlier",
            number=self.increment,
            seconds=self.earlier_s,
        )


class Planned(Event):
    type = "planned"
    # Those still to come.
    loads_kPa: tuple[float, ...] = _stored_as("loads")
    hold_h: float = _stored_as("hold")
    # That in which they were typed.
    unit: str = "kPa"

    def describe(self) -> str:
        return Phrase("Load plan changed: {loads}", loads=loads_text(self.loads_kPa, self.unit))


def loads_text(loads_kPa: Sequence[float], unit: str) -> str:
    return " ".join(
        [*(f"{convert(load, 'kPa', unit):.10g}" for load in loads_kPa), unit] if loads_kPa else []
    )


class Flooded(Timed):
    type = "flooded"
    wetting: Literal["under load", "constant volume"] = "under load"

    def describe(self) -> str:
        if self.wetting == "under load":
            return Phrase("Cell flooded")
        return Phrase("Cell flooded, to be held at constant volume")


class WeightAdded(Hung):
    """To hold a flooded specimen at its height. It is none of the planned loads."""

    type = "weight added"

    def describe(self) -> str:
        return Phrase("Weight added against swelling: {stress:.4g} kPa on", stress=self.stress_kPa)


class DialMoved(Timed):
    """A re-seating or a knock that was marked afterwards. The jump is taken out of the readings."""

    type = "dial moved"
    lasted_s: float = Field(ge=0)

    def describe(self) -> str:
        return Phrase("Dial re-seated or knocked, in {seconds:.3g} s", seconds=self.lasted_s)


class Reseating(HandRead):
    type = "reseating"

    def describe(self) -> str:
        return Phrase("Re-seating of the dial began")


class Reseated(HandRead):
    type = "reseated"

    def describe(self) -> str:
        return Phrase("Dial re-seated")


# The unconfined test


class Zeroed(Placed):
    type = "zeroed"
    # What the gauge reads with the platen clear, if that is not what it read at this moment.
    clear_N: float | None = None

    def describe(self) -> str:
        if self.clear_N is None:
            return Phrase("Zeroed")
        return Phrase("Zeroed, at a reading of {load:g} N", load=self.clear_N)


class ZeroFound(Event):
    type = "zero found"
    # The key of the `zeroed` event.
    of: str
    raw: float
    noise_N: float

    def describe(self) -> str:
        return Phrase("The load's zero is {raw:.6g}, as read", raw=self.raw)


class Contact(Timed):
    type = "contact"

    def describe(self) -> str:
        return Phrase("Contact with the specimen")


class LoadRose(Event):
    """No key had made the press log densely, so the station began to by itself."""

    type = "load rose"

    def describe(self) -> str:
        return Phrase("The load began to rise")


class LoadTared(Timed):
    """The drop is taken out of the readings."""

    type = "load tared"

    def describe(self) -> str:
        return Phrase("Load gauge set to zero under load")


class Skipped(Placed):
    type = "skipped"

    def describe(self) -> str:
        return Phrase("Reading skipped")


class PressureTyped(HandRead):
    """The gauge of a triaxial cell, read by eye."""

    type = "pressure"
    typed: _OneReading

    def describe(self) -> str:
        return Phrase("Typed {values}", values=_values(self.typed))


# The hydrometer, the pipette and the permeameter


class Mixed(Timed):
    type = "mixed"
    # For a cylinder that was set down before the test was started, where no mark can go.
    earlier_s: float = Field(default=0.0, ge=0)

    def describe(self) -> str:
        if self.earlier_s:
            return Phrase("Cylinder set down {seconds:g} s before this", seconds=self.earlier_s)
        return Phrase("Cylinder set down")


class TemperatureTyped(HandRead):
    type = "temperature"
    typed: _OneReading

    def describe(self) -> str:
        return Phrase("Typed {values}", values=_values(self.typed))


class Drawn(Timed):
    type = "drawn"

    def describe(self) -> str:
        return Phrase("Pipette drawn")


class ResiduesWeighed(Explained):
    type = "residues"
    # By the keys of the `drawn` events: the dried mass, and the empty bottle's if that is in it.
    masses_g: dict[str, tuple[float, float | None]]

    def describe(self) -> str:
        masses = (" - ".join(_value(g) for g in pair if g is not None) for pair in self.masses_g.values())
        return Phrase("Dried residues: {masses} g", masses="; ".join(masses))


class Flowing(Timed):
    type = "flowing"

    def describe(self) -> str:
        return Phrase("Outflow began to be collected")


def _value(value: Value | None) -> str:
    return "–" if value is None else f"{value:.10g}" if isinstance(value, float) else value


def _values(
    values: Mapping[str, Value | None], before: Mapping[str, Value] = {}, origins: Mapping[str, str] = {}
) -> str:
    def told(name: str) -> Phrase:
        # A name is a declared label, and so has a translation. A value may be a user's own text.
        label = Phrase(name.replace("{", "{{").replace("}", "}}"))
        was = [_value(before[name]), "→"] if name in before else []
        return joined(
            " ", [label, *was, _value(values[name]), *([f"({origins[name]})"] if name in origins else [])]
        )

    return joined("; ", map(told, values))


def _by_type(parent: type[Event]) -> dict[str, type[Event]]:
    found = {parent.type: parent} if "type" in vars(parent) else {}
    return found | {name: cls for child in parent.__subclasses__() for name, cls in _by_type(child).items()}


EVENT_TYPES = _by_type(Event)
# What a desk may add to a running test, or undo there. None of these moves the rig on.
FROM_A_DESK = (Note, Overridden, FieldsEntered, Pictured, Undone)


def stored_event(type_: str, data: object, stamp: Mapping[str, object]) -> Event:
    """An event as a file holds it. Raises InputError, naming the key at fault."""
    if type_ not in EVENT_TYPES:
        raise InputError(Phrase("There is no event called {type}.", type=repr(type_)))
    if not isinstance(data, dict) or _STAMP & data.keys():
        raise InputError(
            Phrase("The '{type}' event is not valid: its data are not those of an event.", type=type_)
        )
    cls = EVENT_TYPES[type_]
    if cls is Started:
        cls = StartedOnRig if "rig" in data else StartedWorksheet if "table" in data else Started
    return cls.parse({**data, **stamp})
