"""However odd a record or an edit is, its questions can be asked, and their mends can be made."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from daq.core.errors import InputError
from daq.core.events import Edited
from daq.core.log import Stream, TestLog
from daq.kinds import find_kind
from daq.procedures.catalogue import LIVE_PROCEDURES
from daq.procedures.timeline import removing
from tests.slips.runs import station

SPAN_S = 300.0
FIELDS = {"height": 76.0, "diameter": 38.0, "length": 150.0, "head": 300.0, "temperature": 20.0}
FIELDS |= {"dry mass": 50.0, "specific gravity": 2.7, "hydrometer": "152H", "cell pressure": 5.0}
SINKER = {"hydrometer": "sinker", "sinker volume": 8.0, "sinker depth": 10.0, "sinker blank": 12.0}


def odd_stream(random):
    """Rests, ramps and steps, read at uneven times."""
    time_s = np.sort(
        [random.uniform(0, SPAN_S) for _ in range(random.choice((0, 1, 2, 5, 12, 300, 300, 900)))]
    )
    corners_s = np.sort([random.uniform(0, SPAN_S) for _ in range(8)])
    size = random.choice((0, 0.05, 5, 300))
    levels = np.repeat([random.choice((0, random.uniform(-0.3, 1))) * size for _ in range(4)], 2)
    steps = random.choice((0, size / 3)) * (time_s > random.uniform(0, SPAN_S))
    return Stream(0, time_s, np.interp(time_s, corners_s, levels) + steps, time_s)


def odd_edit(test, random):
    at_s, editable = random.uniform(0, SPAN_S), random.choice(test.editables()[: random.choice((1, 9))])
    values = {
        e.name: "a" if e.text else float(random.choice((0, 1, 25, 50))) for e in editable.entries.values()
    }
    values |= test.suggested(editable, at_s) if random.random() < 0.9 else {}
    if (own := test.of(editable.event)) and random.random() < 0.25:
        event = random.choice(own)
        return random.choice((removing(event), editable.changing(event, at_s, values)))
    return editable.adding(at_s, values)


def try_an_odd_test(rig_name, seed):
    random, rig = Random(seed), station().rigs[rig_name]
    kind, fields = LIVE_PROCEDURES[rig.kind], FIELDS | (SINKER if "sinker" in rig.channels else {})
    test = kind([kind.started(station(), rig_name, {"fields": fields}).stamped(0.0, 0.0, "Ada")])
    log = TestLog(1, (), {role: odd_stream(random) for role in rig.channels if not test.is_typed(role)})
    for _ in range(random.choice((0, 3, 20))):
        edit = odd_edit(test, random)
        with suppress(InputError):
            test = test.trying((edit, *getattr(test.knock_on(edit), "edits", ())), SPAN_S)
    log = replace(log, events=test.events)
    assert np.isfinite(test.landmarks(log)).all()
    find_kind(test.kind).reduce(test.record(log))
    for question in test.questions(log):
        assert question.finding.spoils
        for mend in question.mends:
            test.trying(mend.edits, SPAN_S).record(log)
        dismissed = test.after(Edited.stamped(question.answer(None), SPAN_S, 0.0))
        assert question not in dismissed.questions(log)


RIGS = ["press-1", "hand", "half-hand", "cyl-hand", "sinker-1", "perm-1", "triaxial-1", "cell-hand", "bath"]


@pytest.mark.parametrize("rig", RIGS)
def test_odd_records(rig):
    for seed in range(12):
        try_an_odd_test(rig, seed)
