"""Alarms. One stays until its cause is gone and someone has acknowledged it, through restarts too."""

import logging
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection

from daq.core.clock import Clock
from daq.core.live import LiveAlarm
from daq.recorder.outbox import Outbox
from daq.store.alarms import StoredAlarm, unacknowledged_alarms

logger = logging.getLogger(__name__)


class Alarms:
    def __init__(self, clock: Clock, outbox: Outbox, connection: Connection) -> None:
        self._clock, self._outbox = clock, outbox
        stored = unacknowledged_alarms(connection)
        self._alarms = {each.key: _alarm(each.key, each.text, each.raised_utc_s) for each in stored}

    def update(self, troubles: Mapping[str, str]) -> None:
        """`troubles` is all that is wrong just now, by key."""
        for key, text in troubles.items():
            if key not in self._alarms:
                logger.warning("Alarm: %s", text)
                self._alarms[key] = _alarm(key, text, round(self._clock.utc(), 3))
                self._store(self._alarms[key], None)
            self._alarms[key]["text"] = text
        for key, alarm in list(self._alarms.items()):
            alarm["active"] = key in troubles
            if alarm["acknowledged"] and not alarm["active"]:
                del self._alarms[key]

    def acknowledge(self, keys: Iterable[str], by: str) -> None:
        for alarm in (self._alarms[key] for key in keys if key in self._alarms):
            logger.info("Acknowledged by %s: %s", by, alarm["text"])
            alarm["acknowledged"] = True
            self._store(alarm, by)

    def listed(self) -> list[LiveAlarm]:
        return sorted(
            self._alarms.values(),
            key=lambda alarm: (alarm["acknowledged"], not alarm["active"], -alarm["raised_utc_s"]),
        )

    def _store(self, alarm: LiveAlarm, by: str | None) -> None:
        self._outbox.alarms.append(StoredAlarm(alarm["key"], alarm["text"], alarm["raised_utc_s"], by))


def _alarm(key: str, text: str, raised_utc_s: float) -> LiveAlarm:
    return LiveAlarm(key=key, text=text, raised_utc_s=raised_utc_s, active=True, acknowledged=False)
