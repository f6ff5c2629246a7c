"""Plays a test back. Each moment is the log as it then stood, through the same code as the live screens."""

import math
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from daq.access.stored import following, reduce_log_record
from daq.core.events import Abandoned, Finished, StartedWorksheet
from daq.core.log import TestLog
from daq.core.record import Record
from daq.core.reduced import ReducedTest
from daq.core.units import convert
from daq.kinds import find_kind
from daq.procedures.catalogue import procedure_of
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure

_USUAL_LENGTH_S = 60.0


class Replay:
    def __init__(self, log: TestLog, speed: float | None = None) -> None:
        self.log = log
        with following(log):
            self.whole = procedure_of(log.events)
            self.whole.record(log)
            self.whole.history()
        # An imported sheet has no log to speak of, so its rows come in one by one.
        imported = isinstance(opening := self.whole.opening, StartedWorksheet) and opening.file is not None
        self._rows_s = _row_times(self.whole.record(log)) if imported else None
        ended = self.whole.last(Finished, Abandoned) if self.whole.status != "open" else None
        self.length_s = ended.elapsed_s if ended else log.end_s
        if self._rows_s is not None:
            self.length_s = float(self._rows_s.max(initial=0.0))
        self.speed = speed or float(f"{max(1.0, self.length_s / _USUAL_LENGTH_S):.1g}")
        self.position_s = 0.0
        self.playing = True

    @property
    def at_end(self) -> bool:
        return self.position_s >= self.length_s

    def advance(self, real_s: float) -> None:
        if self.playing:
            self.seek(self.position_s + real_s * self.speed)

    def seek(self, elapsed_s: float) -> None:
        """The end takes in what was added later, such as final masses and overrides."""
        self.position_s = max(0.0, elapsed_s)
        if self.at_end:
            self.position_s, self.playing = max(self.length_s, self.log.end_s), False

    def jump(self, elapsed_s: float) -> None:
        """Stop at a moment, even one after the end of logging."""
        self.position_s, self.playing = elapsed_s, False

    def stages_s(self) -> list[float]:
        """Return when each increment or stage begins."""
        if self._rows_s is not None:
            record = self.whole.record(self.log)
            return [0.0, *self._rows_s[find_kind(record.kind).stage_rows(record)[1:]].tolist()]
        return [0.0, *(self.whole.stages_s() if isinstance(self.whole, LiveProcedure) else ())]

    def known_at(self, elapsed_s: float) -> tuple[TestLog, Procedure, Record]:
        if self._rows_s is None or elapsed_s >= self.length_s:
            log = self.log.until(elapsed_s if elapsed_s < max(self.length_s, self.log.end_s) else math.inf)
            procedure = procedure_of(log.events)
            return log, procedure, procedure.record(log)
        log = replace(self.log, events=self.log.events[:1])
        procedure = procedure_of(log.events)
        record = procedure.record(log).first_rows(int(np.searchsorted(self._rows_s, elapsed_s, side="right")))
        return log, procedure, find_kind(record.kind).cut_short(replace(record, overrides=(), gaps=()))

    def play_out(self) -> ReducedTest:
        """Pass through every stage without waiting, and give the final state."""
        for elapsed_s in self.stages_s():
            self.known_at(elapsed_s)
        self.seek(math.inf)
        return reduce_log_record(*self.known_at(self.position_s))


def _row_times(record: Record) -> Floats:
    """Return each row's time, running on where the clock starts again. Without times, rows are 1 s apart."""
    units = {entry.name: entry.unit for entry in find_kind(record.kind).all_columns}
    if "time" not in units or not record.has("time"):
        return np.arange(1.0, record.rows + 1)
    time_s = np.nan_to_num(convert(record.numbers("time"), units["time"], "s"))
    steps_s = np.diff(time_s, prepend=0.0)
    return np.cumsum(np.where(steps_s < 0, time_s, steps_s))
