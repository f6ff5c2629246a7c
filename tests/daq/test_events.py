import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from daq.access.stored import load_log
from daq.core.errors import InputError
from daq.core.events import stored_event
from daq.store.opening import open_database

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format-1/soilbench.db"
# The events of format 1 that its fixture lacks, as it stored them.
OTHERS = [
    ("skipped", {}),
    ("thinned", {"count": 12}),
    ("temperature", {"typed": {"temperature": 21.5}, "at_s": 3.0}),
    ("typed", {"typed": {"load": 12.0}, "at_s": 3.0, "deformation_mm": 0.25}),
    ("reseating", {"at_s": 3.0, "typed": {"dial": 9.5}}),
    ("rewired", {"role": "dial", "channel": "dial-1", "point": {"input": 2, "fault_bits": [1]}}),
    ("started", {"kind": "log", "fields": {"description": "a balance"}}),
    ("fields", {"fields": {"tin": None}, "origins": {}, "reason": None, "simulated": True, "before": {}}),
]


def test_format_1_events_are_written_back_as_they_were_stored():
    with closing(sqlite3.connect(f"{FORMAT_1.as_uri()}?immutable=1", uri=True)) as connection:
        stored = [
            (name, json.loads(data)) for name, data in connection.execute("SELECT type, data FROM events")
        ]
    assert len({name for name, _ in stored + OTHERS}) == 31
    for name, data in stored + OTHERS:
        event = stored_event(name, data, {"elapsed_s": 1.0, "by": "Ada"})
        assert (event.type, event.data()) == (name, data)
        assert event.describe()


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("data = json_remove(data, '$.stress_kPa')", "stress_kPa"),
        ("data = json_set(data, '$.stress_kPa', 'much')", "stress_kPa"),
        ("data = json_set(data, '$.source', 'guess')", "source"),
        ("data = json_set(data, '$.stres', 1)", "stres"),
        ("data = json_set(data, '$.by', 'another')", "not those of an event"),
        ("data = '[1]'", "not those of an event"),
        ("data = '{'", "cannot be read"),
        ("type = 'lowded'", "lowded"),
    ],
)
def test_an_event_is_validated_as_it_is_read(tmp_path, change, named):
    path = shutil.copy(FORMAT_1, tmp_path)
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"DROP TRIGGER events_no_update; UPDATE events SET {change} WHERE id = 4")
    with (
        open_database(Path(path)) as database,
        pytest.raises(InputError, match="Event 4 of test 1") as refusal,
    ):
        load_log(database, 1)
    assert named in str(refusal.value)
