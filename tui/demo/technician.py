"""Runs simulated tests through the same commands as a person. Each job yields how long to wait."""

import heapq
from collections.abc import Iterator, Sequence
from typing import cast

from daq.access.client import Client
from daq.access.procedures import STANDARD_TIMES_S, Data, LiveProcedure, StartForm, procedure_of
from daq.access.stored import find_tests, load_log
from daq.core.clock import Clock
from daq.core.errors import InputError
from daq.core.events import (
    Armed,
    Event,
    FieldsEntered,
    Finished,
    Flooded,
    Mixed,
    Note,
    Overridden,
    Typed,
    Zeroed,
)
from daq.core.record import Value
from simulators.bench import Bench
from simulators.soil import CompressionFrame, OedometerCell, Suspension
from tui.demo.rig_operator import RigOperator

NAME = "Simulator"
LOADS_KPA = (12.5, 25, 50, 100, 200, 400, 800, 200, 50, 200, 800, 1600, 400, 100, 25)
_FLOOD_AFTER_S = 120

Job = Iterator[float]


class TakenOverError(Exception):
    """A person has pressed a key on this test, so it is theirs from now on."""


class Technician:
    def __init__(self, bench: Bench, client: Client, operator: RigOperator, clock: Clock) -> None:
        self.tests: list[int] = []
        self._bench, self._client, self._operator, self._clock = bench, client, operator, clock
        client.by = NAME
        self._queue: list[tuple[float, int, Job]] = []

    def assign(self, *jobs: Job) -> None:
        self._queue = [(self._clock.now(), number, job) for number, job in enumerate(jobs)]

    def next_due(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def work(self) -> None:
        while self._queue and self._queue[0][0] <= self._clock.now():
            _, number, job = heapq.heappop(self._queue)
            try:
                wait_s = next(job)
            except (StopIteration, TakenOverError):
                continue
            heapq.heappush(self._queue, (self._clock.now() + wait_s, number, job))

    def oedometer(
        self, rig: str, hold_h: float, loads_kPa: Sequence[float] = LOADS_KPA, floods: bool = False
    ) -> Job:
        cell = cast(OedometerCell, self._bench.rigs[rig])
        truth, ring_g = cell.truth, cell.truth.ring_mass_g
        fields: dict[str, Value] = {
            "height": truth.height_mm,
            "diameter": truth.diameter_mm,
            "specific gravity": truth.specific_gravity,
            "ring mass": ring_g,
            "ring and wet soil": round(ring_g + truth.wet_mass_g, 2),
            "in-situ stress": 60.0,
        }
        plan = {"loads": " ".join(map(str, loads_kPa)), "hold": hold_h}
        test = self._start(rig, "oedometer", fields, plan)
        yield 2
        for number in range(len(loads_kPa)):
            self._do(test, Armed)
            yield 5
            self._operator.react()
            if floods and number == 0:
                yield _FLOOD_AFTER_S
                self._do(test, Flooded)
            yield hold_h * 3600
        final = {"ring and final wet soil": cell.final_wet_mass_g(), "ring and dry soil": truth.dry_mass_g}
        self._do(test, Finished)
        self._do(
            test, FieldsEntered, {"fields": {name: round(ring_g + mass, 2) for name, mass in final.items()}}
        )

    def unconfined(self, rig: str) -> Job:
        truth = cast(CompressionFrame, self._bench.rigs[rig]).truth
        size: dict[str, Value] = {"height": truth.height_mm, "diameter": truth.diameter_mm}
        test = self._start(
            rig, "unconfined", size | {"mass": truth.mass_g, "water content": truth.water_content_pct}
        )
        yield 2
        self._do(test, Zeroed)
        while True:
            yield 30
            log = load_log(self._client, test)
            advice = cast(LiveProcedure, procedure_of(log.events)).advice(log, log.end_s)
            if procedure_of(log.events).status != "open" or (advice and advice.says_stop):
                break
        yield 30
        self._do(test, Finished)
        self._do(test, FieldsEntered, {"fields": {"failure mode": "brittle" if truth.brittle else "plastic"}})

    def unconfined_again_and_again(self, rig: str) -> Job:
        while True:
            yield from self.unconfined(rig)
            yield 20

    def hydrometer(self, rig: str) -> Job:
        cylinder = cast(Suspension, self._bench.rigs[rig])
        fields: dict[str, Value] = {
            "hydrometer": "152H",
            "dry mass": cylinder.truth.dry_mass_g,
            "specific gravity": cylinder.truth.specific_gravity,
            "meniscus correction": cylinder.truth.meniscus_correction,
            "dispersant correction": cylinder.truth.dispersant_correction,
        }
        test = self._start(rig, "hydrometer", fields)
        yield 10
        set_down = self._clock.now()
        self._do(test, Mixed)
        for time_s in STANDARD_TIMES_S:
            yield set_down + time_s - self._clock.now()
            self._do(test, Typed, {"value": cylinder.hydrometer_reading()})
        self._do(test, Finished)

    def _start(self, rig: str, kind: str, fields: dict[str, Value], plan: Data | None = None) -> int:
        sample: dict[str, Value] = {"project": "Demo", "location": "BH-1", "sample": "U-3", "depth": 6.5}
        form = StartForm(fields=sample | {"sample type": "U"} | fields, plan=plan or {})
        try:
            self.tests.append(self._client.start(rig, kind, form))
        except InputError as error:
            if find_tests(self._client, status="open", rig=rig):
                raise TakenOverError from error
            raise
        self._operator.react()
        return self.tests[-1]

    def _do(self, test: int, event: type[Event], args: Data | None = None) -> None:
        procedure = procedure_of(load_log(self._client, test).events)
        if any(
            e.by not in ("", NAME) and not isinstance(e, Note | Overridden | FieldsEntered)
            for e in procedure.events
        ):
            raise TakenOverError
        self._client.act(test, procedure, event.type, args)
        self._operator.react()
