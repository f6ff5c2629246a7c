"""The alarms. One clears itself when its cause is seen to end, and the table of alarms keeps its history.

News of a loss has no end, so it stays until someone acknowledges it, through restarts too.
"""

import logging
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection

from daq.core.clock import Clock
from daq.core.live import LiveAlarm
from daq.recorder.outbox import Outbox
from daq.store.alarms import StoredAlarm, standing_alarms

logger = logging.getLogger(__name__)
# A cause that comes back so soon is the same alarm, so that a loose plug does not fill the history.
_SAME_ALARM_S = 60.0


class Alarms:
    def __init__(self, clock: Clock, outbox: Outbox, connection: Connection) -> None:
        self._clock, self._outbox = clock, outbox
        stored = standing_alarms(connection)
        self._alarms = {each.key: _alarm(each.key, each.text, each.raised_utc_s) for each in stored}
        # The alarms whose cause was there at the last look.
        self._present: set[str] = set()
        # Those that have just cleared themselves, each with the times of its beginning and end.
        self._passed: dict[str, tuple[float, float]] = {}
        self._acknowledged_by: dict[str, str] = {}

    def update(self, troubles: Mapping[str, str], news: Mapping[str, str]) -> None:
        """`troubles` is all that is wrong just now, and `news` is what has just happened. Both are by key."""
        utc_s, current = round(self._clock.utc(), 3), {**troubles, **news}
        self._passed = {key: each for key, each in self._passed.items() if utc_s - each[1] < _SAME_ALARM_S}
        for key, text in current.items():
            if key not in self._alarms:
                logger.warning("Alarm: %s", text)
                raised_utc_s = self._passed.pop(key)[0] if key in self._passed else utc_s
                self._alarms[key] = _alarm(key, text, raised_utc_s)
                self._store(self._alarms[key])
            self._alarms[key]["text"] = text
        for key, alarm in list(self._alarms.items()):
            alarm["active"] = key in current
            if not alarm["active"] and (alarm["acknowledged"] or key in self._present):
                if key in self._present:
                    logger.info("Alarm over: %s", alarm["text"])
                    self._store(alarm, over_utc_s=utc_s)
                if self._acknowledged_by.pop(key, None) is None:
                    self._passed[key] = alarm["raised_utc_s"], utc_s
                del self._alarms[key]
        self._present = troubles.keys() - news.keys()

    def acknowledge(self, keys: Iterable[str], by: str) -> None:
        for alarm in (self._alarms[key] for key in keys if key in self._alarms):
            logger.info("Acknowledged by %s: %s", by, alarm["text"])
            alarm["acknowledged"], self._acknowledged_by[alarm["key"]] = True, by
            self._store(alarm)

    def listed(self) -> list[LiveAlarm]:
        return sorted(
            self._alarms.values(),
            key=lambda alarm: (alarm["acknowledged"], not alarm["active"], -alarm["raised_utc_s"]),
        )

    def _store(self, alarm: LiveAlarm, over_utc_s: float | None = None) -> None:
        key, by = alarm["key"], self._acknowledged_by.get(alarm["key"])
        self._outbox.alarms.append(StoredAlarm(key, alarm["text"], alarm["raised_utc_s"], by, over_utc_s))


def _alarm(key: str, text: str, raised_utc_s: float) -> LiveAlarm:
    return LiveAlarm(key=key, text=text, raised_utc_s=raised_utc_s, active=True, acknowledged=False)
