"""Format 3: events may hold findings and answers, which the release of format 2 cannot read.

No recorder logs while this runs. So a step may read the events, but never the readings, faults or blocks.
"""

import sqlalchemy as sa
from alembic import op

from daq.store.schema import WHOLE
from daq.store.sql import is_postgres

revision = "3"
down_revision = "2"


def upgrade() -> None:
    _shut_out_older_writers()
    op.add_column("ledger", sa.Column("home", sa.Text))
    op.add_column("alarms", sa.Column("phrase", sa.Text))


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
