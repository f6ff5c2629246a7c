"""The undrained triaxial test: bring the cell to its pressure, and go on as in the unconfined test."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.checks.compression.cell import FAULTY, GAUGE, PRESSURE, is_held, unread_pressure
from daq.checks.compression.cell_loading import CellLoading
from daq.checks.compression.curve_rows import Rows, until_stopped
from daq.checks.series import apart_s
from daq.core.errors import InputError
from daq.core.events import Event, PressureTyped, StartedOnRig, Zeroed
from daq.core.finding import Finding
from daq.core.kind import Entry
from daq.core.log import TestLog
from daq.core.record import Record
from daq.core.units import convert
from daq.procedures.actions import Action, Data, LiveReading, Moment, Prompt, StartForm
from daq.procedures.timeline import Editable
from daq.procedures.unconfined.procedure import Unconfined
from daq.station.model import Station

# A load with no logged pressure this near it has none.
_MATCH_S = 15.0
_ADVANCING_MM = 0.015


class Triaxial(Unconfined):
    hidden_fields = (*Unconfined.hidden_fields, "ram load")
    needed_fields = (*Unconfined.needed_fields, "membrane thickness")
    final_fields = ("failure mode", "dry mass", "water content")
    undoable = (*Unconfined.undoable, PressureTyped)
    IN_CELL = True

    def __init__(self, events: Sequence[Event]) -> None:
        super().__init__(events)
        # After too early a zero, the upthrust or the friction is taken for a contact.
        if self.contact and self.zeroed_by_key and self.contact.elapsed_s < self.zeroed_by_key.elapsed_s:
            self.contact = None

    @classmethod
    def started(cls, station: Station, rig_name: str, form: StartForm) -> StartedOnRig:
        """The screen would otherwise ask for a pressure that may burst the cell."""
        started = super().started(station, rig_name, form)
        if (gauge := started.channels.get("pressure")) and gauge.range:
            most_kPa = convert(gauge.range[1], gauge.unit, "kPa")
            if (set_kPa := float(started.fields.get(PRESSURE, 0))) > most_kPa:
                raise InputError(
                    Phrase(
                        "The field 'cell pressure' is {set:g} kPa, but its gauge reads only to {most:g} kPa. "
                        "Check the unit.",
                        set=set_kPa,
                        most=most_kPa,
                    ).at(None, "cell pressure")
                )
        return started

    @property
    def set_kPa(self) -> float:
        return float(self.fields.get(PRESSURE, math.nan))

    @property
    def heeds_gauge(self) -> bool:
        return self.fields.get(GAUGE) != FAULTY

    def troubles(self, recent: Mapping[str, Sequence[LiveReading]]) -> Iterator[tuple[str, str]]:
        if self.is_typed("pressure"):
            read_kPa = self.sources["pressure"].value(self.typed_series("pressure")[1][-1:]).tolist()
        else:
            read_kPa = [reading.value for reading in recent.get("pressure", ())][-15:]
        if read_kPa and self._needs_pressure(recent) and not is_held(median(read_kPa), self.set_kPa):
            values = {"read": max(0.0, median(read_kPa)), "set": self.set_kPa}
            if self.contact_s is None:
                text = Phrase("cell at {read:.0f} kPa, not {set:.0f} kPa: set it, and zero again", **values)
            elif values["read"] > self.set_kPa:
                text = Phrase("cell at {read:.0f} kPa, not {set:.0f} kPa: check the regulator", **values)
            else:
                text = Phrase("cell at {read:.0f} kPa, not {set:.0f} kPa: check for a leak", **values)
            yield "cell pressure", text

    def _needs_pressure(self, recent: Mapping[str, Sequence[LiveReading]]) -> bool:
        """From the zero on. Once the drive has been stopped, the pressure may be let off."""
        if not self.heeds_gauge or self.contact_s is None:
            return self.heeds_gauge and bool(self.zeroed)
        dial = recent.get("dial")
        return not dial or self.dial_sign * (dial[-1].value - dial[0].value) > _ADVANCING_MM

    def prompt(self, now_s: float, busy_s: Sequence[float] = ()) -> Prompt:
        usual = super().prompt(now_s, busy_s)
        if self.status != "open":
            return usual
        if self.is_typed("load"):
            if self.contact_s is None:
                return Prompt(Phrase("Apply {set:g} kPa, run to contact, press space", set=self.set_kPa))
            return usual if self.readings else Prompt(Phrase("Type the ring as it was, running clear"))
        if not self.zeroed and not self.contact:
            return replace(usual, text=Phrase("Apply {set:g} kPa, run clear, zero (z)", set=self.set_kPa))
        return usual if self.contact else replace(usual, text=Phrase("Let the ram run to contact"))

    def details(self) -> list[str]:
        if self.status != "open":
            return []
        if self.contact_s is None and not self.zeroed:
            return [Phrase("The zero is the load under full pressure, with the ram driven but not touching")]
        if self.is_typed("pressure"):
            return [Phrase("Hold the cell at {set:g} kPa. To log its gauge, press t", set=self.set_kPa)]
        return []

    def _rig_actions(self) -> list[Action]:
        actions = super()._rig_actions()
        if self.contact and not self.is_typed("load"):
            question = Phrase("Is the ram clear of the specimen? The zero and the contact are taken afresh.")
            actions.append(Action(Zeroed, "z", Phrase("Zero again"), self._zero, question=question))
        if self.is_typed("pressure"):
            inputs = (self._gauge_entry(),)
            actions.append(Action(PressureTyped, "t", Phrase("Pressure"), self._type_pressure, inputs))
        return actions

    def _gauge_entry(self) -> Entry:
        return Entry(PRESSURE, self.sources["pressure"].raw_unit, 0, required=True)

    def _type_pressure(self, args: Data, moment: Moment) -> PressureTyped:
        return PressureTyped(typed={"pressure": args[PRESSURE]}, at_s=moment.at_s)

    def editables(self) -> list[Editable]:
        gauge = Editable(PressureTyped, Phrase("Cell pressure"), {"typed.pressure": self._gauge_entry()})
        return [*super().editables(), *([gauge] if self.is_typed("pressure") else [])]

    def loading(self, log: TestLog) -> CellLoading:
        pressed_s = 0.0
        if self.heeds_gauge and not self.is_typed("pressure"):
            time_s, read_kPa = self.series(log, "pressure")
            pressed_s = float(min(time_s[is_held(read_kPa, self.set_kPa)], default=math.inf))
        return CellLoading(self.setup(), self.marks(), self.load(log), self.dial(log), pressed_s)

    def rows(self, log: TestLog) -> Rows:
        rows = super().rows(log)
        return rows if self.is_typed("load") else until_stopped(rows)

    def _record(self, log: TestLog, rows: Rows) -> Record:
        record, read_kPa = super()._record(log, rows), self._pressures_kPa(log, rows.time_s)
        columns = {} if np.isnan(read_kPa).all() else {PRESSURE: read_kPa}
        # The table has the gauge's own readings, so that a report shows what was taken off them.
        ram_N = round(self.zero_N(self.load(log)), 2) if len(rows.time_s) else 0.0
        return replace(
            record,
            fields=record.fields | {"ram load": ram_N},
            columns=record.columns | columns | {"load": rows.load_N + ram_N},
        )

    def _pressures_kPa(self, log: TestLog, rows_s: Floats) -> Floats:
        time_s, read_kPa = self.series(log, "pressure")
        if not len(time_s) or not len(rows_s):
            return np.full(len(rows_s), np.nan)
        if self.is_typed("pressure"):
            if time_s[0] > rows_s[0]:
                time_s, read_kPa = np.append(rows_s[0], time_s), np.append(self.set_kPa, read_kPa)
            return np.asarray(np.interp(rows_s, time_s, read_kPa))
        return np.where(apart_s(rows_s, time_s) <= _MATCH_S, np.interp(rows_s, time_s, read_kPa), np.nan)

    def _doubts(self, log: TestLog, rows: Rows) -> Iterator[Finding]:
        if len(rows.time_s) and self.heeds_gauge and not self.is_typed("pressure"):
            read_kPa = self._pressures_kPa(log, rows.time_s)
            yield from unread_pressure(read_kPa, rows.load_N, self.sources["pressure"].channel)
        if len(rows.time_s) and not self.is_typed("load"):
            yield from self.loading(log).unseen_friction()
        yield from super()._doubts(log, rows)
