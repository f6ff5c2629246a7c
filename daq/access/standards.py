"""What a test's standard would object to, before the specimen is spent."""

import numpy as np

from analysis.phrase import Phrase
from daq.core.events import Plan
from daq.core.record import Record
from daq.kinds import find_kind
from daq.procedures.actions import StartForm
from daq.procedures.catalogue import LIVE_PROCEDURES


def foreseen_deviations(kind: str, form: StartForm) -> list[Phrase]:
    typed = form.get("plan")
    plan = LIVE_PROCEDURES[kind].read_plan(typed) if typed else Plan()
    loads_kPa = np.array(plan.loads_kPa)
    columns = (
        {"stress": loads_kPa, "time": np.full(len(loads_kPa), 60 * plan.hold_h)} if plan.loads_kPa else {}
    )
    return find_kind(kind).foreseen_deviations(Record(kind, form["fields"], columns))
