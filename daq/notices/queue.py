"""What there is to tell, and what each URL has been told.

Messages are not queued, but written when they go. So one that has waited says how things stand now.
"""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, PlainSerializer, PlainValidator

from daq.core.clock import Clock
from daq.core.files import write_whole
from daq.core.live import Live, LiveAlarm
from daq.core.phrase_json import decode, encode

# An alarm is over once its cause has stayed away for so long.
_SETTLES_S = 30.0
# After a restart, some causes take minutes to be found again. A lost link is known at once.
_SETTLES_AFTER_RESTART_S = 300.0
# One that comes back within this time is flapping, and must then stay away for longer than it just did.
_FLAPS_WITHIN_S = 7200.0
_FLAPPING_SETTLES_S, _TIMES_ITS_CALM = 300.0, 3
_GIVEN_UP_AFTER_S = 7 * 86_400.0

Text = Annotated[str, PlainValidator(decode), PlainSerializer(encode)]
# Nobody is told of what has lapsed. It is kept so that it is not told again, should it come back.
State = Literal["raised", "over", "lapsed"]


class RigPlace(BaseModel):
    test_id: int
    test_key: str
    rig: str
    sample: str
    simulated: bool


class Notice(BaseModel):
    kind: Literal["alarm", "call", "end"]
    key: str
    text: Text
    # None for what concerns the whole station.
    place: RigPlace | None
    raised_utc_s: float
    state: State = "raised"
    # The state that each URL last heard of, by the URL's digest.
    told: dict[str, State] = {}
    # From when an alarm's cause has been away.
    gone_utc_s: float | None = None
    settles_s: float = _SETTLES_S
    # How often its cause has come, and whether it has been seen twice running.
    times: int = 1
    lasted: bool = False
    gone_at: float | None = Field(default=None, exclude=True)


class _Kept(BaseModel):
    notices: dict[str, Notice] = {}
    digests: list[str] = []
    running: dict[str, RigPlace] = {}
    # When each alarm on the screen was raised. None before the first look.
    listed: dict[str, float] | None = None


def places(live: Live) -> dict[str, RigPlace]:
    """Of the running tests, by key."""
    return {
        test["key"]: RigPlace(
            test_id=test["id"],
            test_key=test["key"],
            rig=rig["name"],
            sample=test["sample"],
            simulated=test["simulated"],
        )
        for rig in live["rigs"]
        if (test := rig["test"])
    }


class Queue:
    def __init__(self, path: Path, clock: Clock) -> None:
        self._path, self._clock, self._saved = path, clock, ""
        try:
            self._kept = _Kept.model_validate_json(path.read_bytes())
        except (OSError, ValueError):
            # At worst an alarm is told again.
            self._kept = _Kept()
        for alarm in self._of("alarm"):
            if not alarm.key.endswith(" link"):
                alarm.gone_at = clock.now() + _SETTLES_AFTER_RESTART_S - _SETTLES_S

    @property
    def running(self) -> dict[str, RigPlace]:
        """The tests whose end has not been told."""
        return self._kept.running

    def save(self) -> None:
        """Raises InputError. All goes on from memory meanwhile."""
        if (text := self._kept.model_dump_json()) != self._saved:
            write_whole(self._path, text.encode(), overwrite=True)
            self._saved = text

    def address(self, digests: Iterable[str]) -> None:
        """A new URL is told how things stand, and nothing of the past."""
        before, self._kept.digests = self._kept.digests, list(digests)
        if not self._kept.digests:
            self._kept = _Kept()
        for notice in self._kept.notices.values():
            if notice.state == "over":
                notice.told |= {digest: "over" for digest in self._kept.digests if digest not in before}

    def owed(self, digest: str) -> list[Notice]:
        return [n for n in self._kept.notices.values() if n.state not in ("lapsed", n.told.get(digest))]

    def _of(self, kind: str) -> list[Notice]:
        return [notice for notice in self._kept.notices.values() if notice.kind == kind]

    def follow_alarms(self, live: Live) -> None:
        by_id = {str(place.test_id): place for place in (self.running | places(live)).values()}
        listed, present = self._kept.listed, set()
        for alarm in live["alarms"]:
            key = alarm["key"]
            # Some are over as soon as they are raised.
            if alarm["active"] or (listed is not None and listed.get(key) != alarm["raised_utc_s"]):
                self._raise(alarm, by_id.get(key.split()[0]))
                present.add(key)
        self._kept.listed = {alarm["key"]: alarm["raised_utc_s"] for alarm in live["alarms"]}
        for notice in self._of("alarm"):
            if notice.key not in present and notice.state == "raised":
                self._settle(notice)

    def _raise(self, alarm: LiveAlarm, place: RigPlace | None) -> None:
        key, utc_s = alarm["key"], self._clock.utc()
        known = self._kept.notices.get(key)
        if known is None or (known.state == "over" and utc_s - (known.gone_utc_s or 0) > _FLAPS_WITHIN_S):
            # One that nobody has acknowledged keeps the time of its first coming.
            again = (self._kept.listed or {}).get(key) == alarm["raised_utc_s"]
            raised_utc_s = utc_s if again else alarm["raised_utc_s"]
            self._kept.notices[key] = Notice(
                kind="alarm", key=key, text=alarm["text"], place=place, raised_utc_s=raised_utc_s
            )
            return
        if known.gone_utc_s is None:
            known.lasted = True
        else:
            calm_s = min(utc_s - known.gone_utc_s, _FLAPS_WITHIN_S)
            known.settles_s = max(known.settles_s, _FLAPPING_SETTLES_S, _TIMES_ITS_CALM * calm_s)
            known.times += 1
        if known.state == "over":
            known.raised_utc_s, known.times = utc_s, 1
            known.told = {digest: state for digest, state in known.told.items() if state == "raised"}
        # Some texts count seconds or megabytes, which is not worth a write each time.
        if any(known.told.get(digest) != "raised" for digest in self._kept.digests):
            known.text = alarm["text"]
        known.state, known.place, known.gone_utc_s, known.gone_at = "raised", place, None, None

    def _settle(self, notice: Notice) -> None:
        now = self._clock.now()
        notice.gone_at = now if notice.gone_at is None else notice.gone_at
        if notice.gone_at <= now and notice.gone_utc_s is None:
            notice.gone_utc_s = self._clock.utc() - (now - notice.gone_at)
        # What came and went before anyone was told needs one message, and not two.
        brief = not notice.lasted and not notice.told and notice.settles_s == _SETTLES_S
        if notice.gone_utc_s is not None and (brief or now - notice.gone_at >= notice.settles_s):
            notice.state = "over"

    def follow_calls(self, calls: Mapping[str, tuple[RigPlace, str]]) -> None:
        """`calls` is all that the rigs ask for just now, by key."""
        for notice in self._of("call"):
            notice.state = "lapsed"
        for key, (place, text) in calls.items():
            new = Notice(kind="call", key=key, text="", place=place, raised_utc_s=self._clock.utc())
            notice = self._kept.notices.setdefault(key, new)
            notice.state, notice.text = "raised", text

    def follow_tests(self, live: Live) -> list[RigPlace]:
        """Gives those that have left their rigs. Pass each to `end`."""
        now = places(live)
        self.running.update(now)
        for key in now:
            self._kept.notices.pop(f"{key} end", None)  # it has been reopened
        return [place for key, place in self.running.items() if key not in now]

    def end(self, place: RigPlace, text: str, utc_s: float) -> None:
        """With no text, nothing is told."""
        del self.running[place.test_key]
        if text:
            key = f"{place.test_key} end"
            self._kept.notices[key] = Notice(
                kind="end", key=key, text=text, place=place, raised_utc_s=utc_s, state="over"
            )
        for alarm in self._of("alarm"):
            if alarm.place == place:
                # It cannot flap any more.
                alarm.settles_s = 0.0

    def forget_old(self) -> None:
        for key, notice in list(self._kept.notices.items()):
            age_s = self._clock.utc() - (notice.gone_utc_s or notice.raised_utc_s)
            all_told = all(notice.told.get(digest) == "over" for digest in self._kept.digests)
            kept_s = {"raised": math.inf, "over": _FLAPS_WITHIN_S if all_told else _GIVEN_UP_AFTER_S}
            its_test_runs = notice.place and notice.place.test_key in self.running
            if age_s > kept_s.get(notice.state, math.inf if its_test_runs else -math.inf):
                del self._kept.notices[key]
