"""Follows what the recorder says in its live file, and decides when each URL is sent what."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from analysis.phrase import Phrase, joined
from daq.core.clock import Clock
from daq.core.errors import InputError, message_of
from daq.core.live import Live, LiveAlarm
from daq.core.paths import beside
from daq.core.secrets import shown_url
from daq.notices.message import compose
from daq.notices.queue import Notice, Queue, State
from daq.notices.rigs import Calls, ending
from daq.notices.sending import Attempt, addressees, beat, send
from daq.notices.settings import Settings

logger = logging.getLogger(__name__)

# A message goes once nothing has been added to it for a while, so that one mishap is one message.
_GATHERS_S, _GATHERS_AT_MOST_S = 5.0, 30.0
# The pause after a message doubles with each that was sent lately.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _LATELY_S = 10.0, 300.0, 1800.0
_FIRST_RETRY_S, _LONGEST_RETRY_S = 10.0, 600.0
_ABANDONED_AFTER_S = 120.0
_ALARM_AFTER_S = 120.0
# Counted in rounds, since a computer that wakes from sleep has not hung.
_HUNG_AFTER_ROUNDS = 60
_STORED_WITHIN_S = 5.0


@dataclass
class _Recipient:
    """A URL, or one of its several addresses. Times are on the station's clock."""

    url: str = field(repr=False)
    digest: str
    # Its name without secrets, and its index among the URL's addresses if there are several.
    shown: str
    index: int | None = None
    unusable: str | None = None
    # When each thing that it is owed was first seen to be.
    waiting: dict[tuple[str, State], float] = field(default_factory=dict)
    sent_at: list[float] = field(default_factory=list)
    not_before: float = 0.0
    attempt: Attempt | None = None
    attempt_at: float = 0.0
    carried: list[tuple[Notice, State]] = field(default_factory=list)
    failure: str = ""
    failures: int = 0
    failing_since: float = 0.0

    @property
    def alarm_key(self) -> str:
        return f"notices {self.digest}"


class Notifier:
    """`wake` asks for a round at once: a kill between sending and noting a notice would repeat it."""

    def __init__(self, database: Path, clock: Clock, wake: Callable[[], None] = lambda: None) -> None:
        self._database, self._clock, self._wake = database, clock, wake
        self._settings = Settings()
        self._queue, self._calls = Queue(beside(database, "notices"), clock), Calls(database, clock)
        self._recipients: dict[tuple[str, int | None], _Recipient] = {}
        self._last: Live | None = None
        self._silent_rounds, self._unsaved = 0, False
        self._beat: Attempt | None = None
        self._beat_at, self._beat_failed = 0.0, False

    def take_up(self, settings: Settings) -> None:
        self._settings, self._beat_at = settings, 0.0
        wanted = (recipient for url in settings.notify.urls for recipient in _recipients(url))
        self._recipients = {
            (new.url, new.index): self._recipients.get((new.url, new.index), new) for new in wanted
        }
        self._queue.address(recipient.digest for recipient in self._recipients.values())
        self._save()

    @property
    def troubles(self) -> dict[str, str]:
        """For the recorder to raise as alarms, which the other URLs then hear of."""
        found: dict[str, str] = {}
        for each in self._recipients.values():
            failing = each.failures and self._clock.now() - each.failing_since >= _ALARM_AFTER_S
            if each.unusable or failing:
                found[each.alarm_key] = Phrase(
                    "Notices cannot be sent to {url}: {why}. Try it with `soilbench notify`",
                    url=each.shown,
                    why=each.unusable or each.failure,
                )
        return found

    def make_round(self, live: Live | None) -> None:
        """`live` is None if the recorder is silent."""
        self._keep_beat(live)
        self.collect(0.0)
        if self._recipients:
            self._follow(live)
        self._save()
        for recipient in self._recipients.values():
            self._send_if_due(recipient)

    def collect(self, within_s: float) -> None:
        """Notes what became of the messages that were on their way."""
        for recipient in self._recipients.values():
            if recipient.attempt:
                self._collect(recipient, recipient.attempt, within_s)
                self._save()

    def _follow(self, live: Live | None) -> None:
        self._last, self._silent_rounds = live or self._last, 0 if live else self._silent_rounds + 1
        if live:
            self._queue.follow_alarms(live)
            for place in self._queue.follow_tests(live):
                if place.test_id not in live["not_resumed"] and (ended := ending(self._database, place)):
                    self._queue.end(place, *ended)
            self._queue.forget_old()
        elif self._last and self._silent_rounds >= _HUNG_AFTER_ROUNDS:
            text = Phrase("The recorder has hung, and nothing is being saved. Restart the computer")
            hung = LiveAlarm(
                key="hung", text=text, raised_utc_s=self._last["utc_s"], active=True, acknowledged=False
            )
            self._queue.follow_alarms({**self._last, "alarms": [*self._last["alarms"], hung]})
        self._queue.follow_calls(self._calls.standing(live) if live else {})

    def _save(self) -> None:
        try:
            self._queue.save()
        except InputError as error:
            if not self._unsaved:
                logger.warning("Notices are kept in memory only: %s", error)
            self._unsaved = True
        else:
            self._unsaved = False

    def _send_if_due(self, recipient: _Recipient) -> None:
        now, quiet = self._clock.now(), self._settings.notify.is_quiet(self._clock.utc())
        owed = [
            notice
            for notice in self._queue.owed(recipient.digest)
            if notice.key != recipient.alarm_key and (notice.kind == "alarm" or not quiet)
        ]
        recipient.waiting = {(n.key, n.state): recipient.waiting.get((n.key, n.state), now) for n in owed}
        if not owed:
            recipient.failures = 0
        if not owed or recipient.attempt or recipient.unusable or now < recipient.not_before:
            return
        seen_at = recipient.waiting.values()
        if now - max(seen_at) >= _GATHERS_S or now - min(seen_at) >= _GATHERS_AT_MOST_S:
            message = compose(owed, recipient.digest, self._queue.running.values(), self._settings)
            recipient.carried, recipient.attempt_at = [(notice, notice.state) for notice in owed], now
            sending = partial(send, recipient.url, message, recipient.index)
            recipient.attempt = Attempt(recipient.url, sending, self._wake)

    def _collect(self, recipient: _Recipient, attempt: Attempt, within_s: float) -> None:
        now = self._clock.now()
        if not attempt.is_done(within_s) and now - recipient.attempt_at <= _ABANDONED_AFTER_S:
            return
        failure, recipient.attempt = attempt.failure, None
        if failure:
            if not recipient.failures:
                logger.warning("A notice to %s failed, and waits: %s", recipient.shown, failure)
                recipient.failing_since = recipient.attempt_at
            recipient.not_before = now + _doubled(_FIRST_RETRY_S, recipient.failures, _LONGEST_RETRY_S)
            recipient.failure, recipient.failures = failure, recipient.failures + 1
            return
        logger.info("Sent a notice to %s", recipient.shown)
        for notice, state in recipient.carried:
            notice.told[recipient.digest] = state
        lately = [at for at in recipient.sent_at if now - at < _LATELY_S]
        recipient.not_before = now + _doubled(_FIRST_PAUSE_S, len(lately), _LONGEST_PAUSE_S)
        recipient.sent_at, recipient.failures = [*lately, now], 0

    def _keep_beat(self, live: Live | None) -> None:
        notify, now = self._settings.notify, self._clock.now()
        if self._beat and (self._beat.is_done() or now > self._beat_at + _ABANDONED_AFTER_S):
            if self._beat.failure and not self._beat_failed:
                logger.warning("The heartbeat failed: %s", self._beat.failure)
            self._beat_failed = bool(self._beat.failure)
            self._beat = None
        storing = live and live["uptime_s"] - live.get("saved_uptime_s", 0.0) < _STORED_WITHIN_S
        if notify.heartbeat_url and storing and not self._beat and now >= self._beat_at:
            self._beat = Attempt(notify.heartbeat_url, partial(beat, notify.heartbeat_url))
            self._beat_at = now + notify.heartbeat_s


def _doubled(first_s: float, times: int, longest_s: float) -> float:
    return min(first_s * (1 << min(times, 20)), longest_s)


def _recipients(url: str) -> list[_Recipient]:
    """Return one for each address, so that trying a refused one again sends nothing to the others."""
    # Short, so that no password can be worked out from it.
    digest, shown = hashlib.sha256(url.encode()).hexdigest()[:6], shown_url(url)
    try:
        names = addressees(url)
    except InputError as error:
        return [_Recipient(url, digest, shown, unusable=message_of(error))]
    if len(names) < 2:
        return [_Recipient(url, digest, shown)]
    return [
        _Recipient(url, f"{digest}-{index}", joined(", ", (shown, name)), index)
        for index, name in enumerate(names)
    ]
