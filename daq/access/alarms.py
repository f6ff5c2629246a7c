"""The history of the alarms."""

from daq.access.door import through_door
from daq.store.alarms import StoredAlarm, closed_alarms
from daq.store.database import Database

__all__ = ["StoredAlarm", "past_alarms"]

_MOST_LISTED = 500


@through_door
def past_alarms(database: Database) -> list[StoredAlarm]:
    """Return the latest alarms that have ended or been acknowledged, the newest first."""
    with database.reading() as connection:
        return closed_alarms(connection, _MOST_LISTED)
