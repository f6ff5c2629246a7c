"""The keys of the station file."""

import datetime
import platform
import re
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, field_validator

from analysis.phrase import Phrase
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.catalogue import Language
from daq.core.rig import Rig
from daq.core.shown_units import LengthUnit, StressUnit
from daq.core.wording import Wording
from drivers.settings import Connection, Point, usual_unit


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Lab(Section):
    name: str = Field(default="", description="As it heads the reports")
    address: str = ""
    logo: Path | None = Field(default=None, description="A PNG, JPEG or SVG file")
    language: Language = Field(default="en", description="Of screens, commands and reports")
    paper: Literal["a4", "letter"] = "a4"
    stress_unit: StressUnit = Field(default="kPa", description="Force and mv follow it")
    length_unit: LengthUnit = Field(default="mm", description="cv and density follow it")
    balance: str | None = Field(default=None, description="The channel that masses are taken from")
    accreditation: str = Field(default="", description="Body and number, for each test in an AGS file")

    @property
    def wording(self) -> Wording:
        return Wording(self.language, self.stress_unit, self.length_unit)


class Backups(Section):
    folder: Path | None = Field(default=None, description="Another disk is safer. Blank: beside the database")
    every_h: PositiveFloat = Field(default=12, description="Between automatic backups")
    keep: int = Field(default=14, ge=0, description="0 turns automatic backups off")


class Archive(Section):
    url: str = Field(default="", repr=False, description="postgresql://user@server/database. Blank: none")
    name: str = Field(default="", description="Of this PC, at the desk and in notices. Blank: its host name")
    every_s: float = Field(default=60, ge=1, description="Between exchanges")


class Notify(Section):
    urls: tuple[str, ...] = Field(default=(), repr=False)
    quiet_hours: str = Field(default="", description="Such as 22:00-07:00. Only alarms are sent then")
    heartbeat_url: str = Field(default="", repr=False, description="Fetched while readings are being stored")
    heartbeat_s: float = Field(default=60, ge=1, description="Between heartbeats")

    @field_validator("quiet_hours")
    @classmethod
    def _two_times(cls, hours: str) -> str:
        if hours:
            _times_of(hours)
        return hours

    def is_quiet(self, utc_s: float) -> bool:
        """By the clock on the wall, so it follows summer time."""
        if not self.quiet_hours:
            return False
        (start, end), now = _times_of(self.quiet_hours), datetime.datetime.fromtimestamp(utc_s).time()
        return start <= now < end if start < end else not end <= now < start


def _times_of(hours: str) -> tuple[datetime.time, datetime.time]:
    time = r"\s*([01]?\d|2[0-3]|24(?=.00))[:.]([0-5]\d)\s*"
    if found := re.fullmatch(f"{time}[-–]{time}", hours):
        start, end = (datetime.time(int(found[n]) % 24, int(found[n + 1])) for n in (1, 3))
        if start != end:
            return start, end
    raise ValueError(Phrase('write two different times of day, as in "22:00-07:00"'))


class Person(Section):
    role: str = Field(default="", description="As reports give it, such as laboratory manager")
    checks: bool = Field(default=False, description="May check reports")
    approves: bool = Field(default=False, description="May approve reports")


_WHICH_GAUGE = ("instrument", "input", "column", "device_id", "preset", "function", "address")


class Channel(Point):
    instrument: str
    # Travel or capacity, in the calibrated unit.
    range: tuple[float, float] | None = None
    fastest_s: PositiveFloat = Field(default=0.05, description="The least time between polls")
    calibrations: tuple[Calibration, ...] = ()

    @field_validator("range")
    @classmethod
    def _low_then_high(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and not span[0] < span[1]:
            raise ValueError(Phrase("write it as [lowest, highest]"))
        return span

    def reads_same_as(self, other: "Channel") -> bool:
        return all(getattr(self, key) == getattr(other, key) for key in _WHICH_GAUGE)

    @property
    def calibration(self) -> Calibration | None:
        """The newest version; of two with one date, the later in the file."""
        return max(reversed(self.calibrations), key=lambda c: c.date or datetime.date.min, default=None)


class Station(Section):
    # The version of this file's layout, so that a later one can be told apart.
    format: Literal[1] = 1
    simulated: bool = Field(default=False, description="Marks every new test as simulated")
    lab: Lab = Lab()
    backups: Backups = Backups()
    archive: Archive = Archive()
    notify: Notify = Notify()
    standards: dict[str, str] = Field(default={}, description="By kind of test: what a new one names")
    instruments: dict[str, Connection] = {}
    channels: dict[str, Channel] = {}
    rigs: dict[str, Rig] = {}
    apparatus: dict[str, Piece] = {}
    people: dict[str, Person] = {}

    @property
    def pc_name(self) -> str:
        return self.archive.name or platform.node()

    def connection(self, channel: str) -> Connection:
        return self.instruments[self.channels[channel].instrument]

    def twins(self, channel: str) -> list[str]:
        """Return the other channels that read the very same gauge."""
        own = self.channels[channel]
        others = (name for name, each in self.channels.items() if name != channel and each.reads_same_as(own))
        return [] if self.is_typed(channel) else list(others)

    def is_typed(self, channel: str) -> bool:
        return self.connection(channel).driver == "manual"

    def raw_unit(self, channel: str) -> str:
        return usual_unit(self.connection(channel), self.channels[channel]) or ""

    def unit(self, channel: str) -> str:
        calibration = self.channels[channel].calibration
        return calibration.unit if calibration else self.raw_unit(channel)
