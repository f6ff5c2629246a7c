"""Does to the simulated rigs what a person would, when a test's log asks for it."""

from daq.access.client import Client
from daq.access.procedures import RIG_KINDS, Oedometer, procedure_of
from daq.access.recorder import Recorder
from daq.access.stored import find_tests, load_events
from daq.core.clock import Clock
from daq.core.events import Event, Flooded, Loaded, Reseating, StartedOnRig, WeightAdded
from simulators.bench import Bench, Rig
from simulators.soil import (
    COLLAPSIBLE,
    CompressionFrame,
    OedometerCell,
    OedometerTruth,
    Permeameter,
    Suspension,
    TriaxialCell,
)

_RESEAT_TO_MM = 4.0
# A specimen stays in its cell a little while, in case its test is reopened.
_LEFT_IN_REAL_S = 30.0


class RigOperator:
    def __init__(self, bench: Bench, client: Client, clock: Clock, loading_delay_s: float) -> None:
        """`loading_delay_s` is how long it takes to put a weight on once the rig is armed."""
        self._bench, self._client, self._clock, self._loading_delay_s = (
            bench,
            client,
            clock,
            loading_delay_s,
        )
        self._logs: dict[int, tuple[Event, ...]] = {}
        self._rigs: dict[int, Rig] = {}
        self._noticed_at: dict[str, float] = {}
        self._left_in: dict[int, tuple[OedometerCell, float]] = {}
        self._usual_soil: dict[OedometerCell, OedometerTruth] = {}

    def react(self) -> None:
        tests = find_tests(self._client, status="open", simulated=True)
        running = {test.id: self._bench.rigs[test.rig] for test in tests if test.rig in self._bench.rigs}
        for test_id in self._rigs.keys() - running.keys():
            self._end(test_id, self._rigs.pop(test_id))
        for test_id, (cell, clear_at) in list(self._left_in.items()):
            if test_id in running:
                del self._left_in[test_id]
            elif cell in running.values() or self._clock.now() >= clear_at:
                del self._left_in[test_id]
                cell.new_specimen(self._usual_soil[cell])
        for test_id, rig in running.items():
            known, self._rigs[test_id] = self._logs.get(test_id, ()), rig
            new = load_events(self._client, test_id, skip=len(known))
            self._logs[test_id] = known + new
            procedure = procedure_of(known + new)
            if isinstance(rig, OedometerCell) and isinstance(procedure, Oedometer):
                self._tend(rig, procedure, new)
            elif isinstance(rig, TriaxialCell) and any(isinstance(event, StartedOnRig) for event in new):
                _fill(rig, float(procedure.fields["cell pressure"]))
            going = any(event.type == RIG_KINDS[procedure.kind].set_going_by for event in new)
            if going and not isinstance(rig, OedometerCell):
                rig.start()

    def _end(self, test_id: int, rig: Rig) -> None:
        if isinstance(rig, CompressionFrame | Permeameter):
            rig.stop()
        if isinstance(rig, CompressionFrame):
            rig.new_specimen()
        if isinstance(rig, OedometerCell):
            self._bench.pan.place(rig.truth.ring_mass_g + rig.final_wet_mass_g())
            self._left_in[test_id] = rig, self._clock.now() + _LEFT_IN_REAL_S * self._clock.speed

    def _tend(self, cell: OedometerCell, procedure: Oedometer, new: tuple[Event, ...]) -> None:
        """Only what has just been pressed is done. An edit or an undo corrects the record, not the rig."""
        for event in new:
            match event:
                case StartedOnRig():
                    self._usual_soil.setdefault(cell, cell.truth)
                    if event.plan.flood_kPa:
                        cell.new_specimen(COLLAPSIBLE)
                case Loaded(source="key") | WeightAdded():
                    cell.load(event.stress_kPa)
                case Flooded():
                    cell.flood()
                case Reseating():
                    cell.reseat_dial(_RESEAT_TO_MM)
        if procedure.armed:
            noticed_at = self._noticed_at.setdefault(procedure.armed.key, self._clock.now())
            if self._clock.now() - noticed_at >= self._loading_delay_s:
                cell.load(procedure.armed.stress_kPa)


def _fill(cell: TriaxialCell, pressure_kPa: float) -> None:
    # On a fast clock nobody could zero while the ram runs clear, so it starts at the zero, with no friction.
    cell.friction_N = 0.0
    cell.pressurise(pressure_kPa, takes_s=0.1)


class AttendedRecorder(Recorder):
    """A weight lands as Space is pressed. On a fast clock, the operator's next look would be too late."""

    simulated: Bench
    goes_outside = False

    def tick(self) -> None:
        super().tick()
        for test in self.bench.tests.values():
            cell, event = self.simulated.rigs.get(test.rig), test.procedure.events[-1]
            if isinstance(cell, OedometerCell) and isinstance(event, Loaded) and event.source == "key":
                cell.load(event.stress_kPa, test.elapsed_s() - event.at_s)


def by_eye_readings(bench: Bench) -> dict[str, float]:
    """What a person would see on each rig that is read by eye."""
    seen = {}
    for name, rig in bench.rigs.items():
        if isinstance(rig, Suspension) and name.startswith("cyl"):
            seen[name] = rig.hydrometer_reading()
        elif isinstance(rig, OedometerCell) and name.endswith("manual"):
            seen[name] = rig.dial_mm()
    return seen
