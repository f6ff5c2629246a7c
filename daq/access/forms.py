"""What a form asks first, what it remembers from earlier tests, and what it warns of."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from analysis.oedometer.terzaghi import FEWEST_POINTS
from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.stored import find_tests, load_events
from daq.core.errors import InputError
from daq.core.events import loads_text
from daq.core.finding import Finding, findings_of, found
from daq.core.kind import Entry
from daq.core.record import Value
from daq.kinds import find_kind
from daq.procedures.actions import StartForm
from daq.procedures.catalogue import procedure_of
from daq.procedures.live import LiveProcedure
from daq.procedures.timetables import STANDARD_TIMES_S
from daq.station.model import Station

# A curve needs its fewest points, and two more to show that it has levelled off.
_FEWEST_FOR_CV = FEWEST_POINTS + 2


class Remembered(NamedTuple):
    value: Value
    test_id: int


def can_wait(entry: Entry) -> bool:
    """Return whether a form may fold the entry away, since few tests need it changed at the start."""
    return not entry.required and (entry.rare or entry.later or (entry.default is not None and entry.numeric))


def remembered_values(
    client: Client, kind: str, rig: str | None, project: Value | None, entries: Collection[Entry]
) -> dict[str, Remembered]:
    """Return what the rig or the job used last, for the entries that are `kept`. No mass is among them."""
    simulated = client.is_simulated()
    tests = [t for t in find_tests(client, kind=kind) if t.status != "withdrawn" and t.simulated <= simulated]
    of_rig = [test.id for test in tests if rig and test.rig == rig]
    of_job = [test.id for test in tests if project and test.project == project]
    remembered: dict[str, Remembered] = {}
    for scope, ids in (("rig", of_rig if rig else of_job), ("job", of_job or of_rig)):
        used = _used_by(client, ids[-1]) if ids else {}
        kept = (entry for entry in entries if entry.kept == scope and entry.name in used)
        remembered |= {e.name: Remembered(used[e.name], ids[-1]) for e in kept if used[e.name] != e.default}
    return remembered


def _used_by(client: Client, test_id: int) -> Mapping[str, Value]:
    try:
        procedure = procedure_of(load_events(client, test_id))
    except InputError:
        # A damaged test must not keep a new one from starting.
        return {}
    if not isinstance(procedure, LiveProcedure):
        return procedure.fields
    plan = procedure.opening.plan
    loads = loads_text(plan.loads_kPa, plan.unit)
    return {**procedure.fields, "loads": loads, "hold": plan.hold_h, "reading step": plan.reading_step_mm}


def start_doubts(station: Station, rig_name: str, form: StartForm) -> list[Finding]:
    """Return what a person is asked about before the test starts."""
    doubt_fields = find_kind(station.rigs[rig_name].kind).doubt_fields
    of_fields = doubt_fields(form["fields"]) if doubt_fields else ()
    return [*findings_of("specimen", of_fields), *_timetable_doubts(station, rig_name, form)]


def _timetable_doubts(station: Station, rig_name: str, form: StartForm) -> list[Finding]:
    """Return a doubt if a dial that is read by eye would be read too few times under each load for cv."""
    hold_h, dial = form.get("plan", {}).get("hold"), station.rigs[rig_name].channels.get("dial")
    if hold_h is None or dial is None or not station.is_typed(dial):
        return []
    # The dial is also read at the end of the hold, unless a standard time has just passed.
    times_s = [time_s for time_s in STANDARD_TIMES_S if time_s < 3600 * hold_h]
    count = len(times_s) + (max(times_s, default=0) < 0.85 * 3600 * hold_h)
    if count >= _FEWEST_FOR_CV:
        return []
    text = Phrase(
        "With that hold, the dial is read only {count} times under each load, which is too few for cv. Hold "
        "each load for at least {hours:g} h.",
        count=count,
        hours=STANDARD_TIMES_S[_FEWEST_FOR_CV - 1] / 3600,
    )
    return [found("timetable", text.at(None, "hold"))]
