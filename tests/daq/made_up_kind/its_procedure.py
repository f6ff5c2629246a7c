"""The live procedure of the made-up test."""

from dataclasses import replace

from daq.core.events import Flowing
from daq.procedures.actions import timed_action
from daq.procedures.doubts import live_record
from daq.procedures.live import LiveProcedure
from daq.procedures.timetables import Every


class SinkingRod(LiveProcedure):
    def timetable(self, role):
        return Every(1)

    def _rig_actions(self):
        return [timed_action(Flowing, "space", "Release")]

    def _table(self, log):
        time_s, dial_mm = self.series(log, "dial")
        record = live_record(self, log, time_s, {"time": time_s, "dial": dial_mm})
        return replace(record, fields=record.fields | {"rod mass": self.rig.own("rod_mass_g")})
