"""Format 3: events may hold findings and answers, which the release of format 2 cannot read.

No recorder logs while this runs. So a step may read the events, but never the readings, faults or blocks.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from alembic import op

from daq.store.schema import WHOLE
from daq.store.sql import is_postgres, run

revision = "3"
down_revision = "2"


def upgrade() -> None:
    _shut_out_older_writers()
    _index_what_tests_rest_on()
    op.add_column("samples", sa.Column("former_keys", sa.Text))
    op.add_column("ledger", sa.Column("home", sa.Text))
    op.add_column("alarms", sa.Column("phrase", sa.Text))
    op.add_column("alarms", sa.Column("over_utc_us", WHOLE))


def _shut_out_older_writers() -> None:
    """Refuse new events from a terminal, a desk or a bench of format 2 that was left running."""
    op.add_column("events", sa.Column("format", WHOLE))
    refusal = "'soilbench has been upgraded. Close this terminal, and open it with the new release'"
    if is_postgres(op.get_bind()):
        op.execute(
            "CREATE FUNCTION refuse_older_writer() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$BEGIN RAISE {refusal}; END$$"
        )
        action = "EXECUTE FUNCTION refuse_older_writer()"
    else:
        op.execute("DROP TRIGGER IF EXISTS events_are_sealed")
        action = f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
    op.execute(
        "CREATE TRIGGER events_are_current BEFORE INSERT ON events FOR EACH ROW "
        f"WHEN (NEW.format IS NULL) {action}"
    )


def _index_what_tests_rest_on() -> None:
    """Index all that each log names, even in a step that was undone. A test's next change makes it exact."""
    for name in ("rests_on", "report_number"):
        op.add_column("tests", sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.add_column("tests", sa.Column("revisions", WHOLE, nullable=False, server_default="0"))
    connection, lines, numbers = (
        op.get_bind(),
        defaultdict[int, set[str]](set),
        defaultdict[int, list[str]](list),
    )
    naming = " OR ".join(
        f"data LIKE '%{word}%'" for word in ("channel", "instruments", "test ", "calculation ")
    )
    query = f"SELECT test_id, data FROM events WHERE type NOT IN ('approved', 'picture') AND ({naming})"
    for test_id, data in run(connection, query):
        # An event that has been damaged is for `soilbench check` to find.
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            lines[test_id].update(_named_in(json.loads(data)))
    query = "SELECT test_id, substr(data, 1, 100) FROM events WHERE type = 'approved' ORDER BY id"
    for test_id, start in run(connection, query):
        numbers[test_id] += re.findall(r'"number": "([^"]*)"', str(start))
    for test_id in lines.keys() | numbers.keys():
        row = (
            "\n".join(sorted(lines[test_id])),
            "".join(numbers[test_id][-1:]),
            len(numbers[test_id]),
            test_id,
        )
        run(connection, "UPDATE tests SET rests_on = ?, report_number = ?, revisions = ? WHERE id = ?", row)


def _named_in(data: dict[str, Any]) -> Iterator[str]:
    for origin in data.get("origins", {}).values():
        yield from (f"test {number}" for number in re.findall(r"(?:test|calculation) (\d+),", origin))
    channels = [*data.get("channels", {}).values(), data.get("channel")]
    for name in (
        data.get("rig_name", ""),
        *(channel["name"] for channel in channels if isinstance(channel, dict)),
        *(copy["channel"] for copy in data.get("instruments", ())),
        *re.split("[,;]", str(data.get("fields", {}).get("instruments") or "")),
    ):
        if name.strip():
            yield f"apparatus {' '.join(name.split())}"
