"""What the recorder sees just now, in a small file beside the database.

It is not in the database, and is overwritten in place, so that "the database is locked" and "the disk is
full" can still reach the screen.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.errors import InputError, message_of
from daq.core.paths import beside
from daq.core.phrase_json import decode, encode
from daq.core.version import software

# A recorder that has said nothing for this long is shown as dead.
SILENT_AFTER_S = 2.0
# The key of the alarm that readings wait in memory.
UNSAVED = "unsaved"
_RESERVED_BYTES = 256_000
_HEAD = struct.Struct("<II")


class LiveChannel(TypedDict):
    # None unless the latest poll gave a value, and lately.
    value: float | None
    raw: float | None
    unit: str
    stable: bool | None
    # "ok", "typed", "waiting", or the code of a fault.
    link: str
    detail: str
    polled_uptime_s: float


class LiveTest(TypedDict):
    id: int
    key: str
    sample: str
    simulated: bool
    stage: str
    elapsed_s: float
    stage_elapsed_s: float
    next_action: str
    due_in_s: float | None
    lead_s: float
    last_typed: float | None
    # How many things people have done to it. An older recorder does not say.
    actions: NotRequired[int]


class LiveRig(TypedDict):
    name: str
    kind: str
    # Role to channel, the one to show first.
    channels: dict[str, str]
    test: LiveTest | None


class LiveAlarm(TypedDict):
    key: str
    text: str
    raised_utc_s: float
    active: bool
    acknowledged: bool


class Live(TypedDict):
    pid: int
    # A recorder of format 1 does not say.
    software: NotRequired[str]
    uptime_s: float
    # When all that had been read was last in the database. An older recorder does not say.
    saved_uptime_s: NotRequired[float]
    # The computer's `boot_id`. An older recorder does not say.
    boot: NotRequired[str]
    utc_s: float
    speed: float
    stopped: bool
    station: str
    simulated: bool
    balance: str | None
    channels: dict[str, LiveChannel]
    rigs: list[LiveRig]
    alarms: list[LiveAlarm]
    # Open tests that the recorder could not take up.
    not_resumed: list[int]


def _texts(live: Live) -> Iterator[tuple[Any, str]]:
    """Where it holds words for people."""
    for test in filter(None, (rig["test"] for rig in live["rigs"])):
        yield from ((test, "stage"), (test, "next_action"))
    yield from ((alarm, "text") for alarm in live["alarms"])


def live_to_json(live: Live) -> dict[str, Any]:
    # The keys stay in English, for scripts. A terminal says them in its own language and units.
    return {**live, "phrases": {holder[key]: encode(holder[key]) for holder, key in _texts(live)}}


def live_from_json(data: dict[str, Any]) -> Live:
    phrases, live = data.pop("phrases", {}), cast(Live, data)
    for holder, key in _texts(live):
        holder[key] = decode(phrases.get(holder[key]), holder[key])
    return live


class LiveWriter:
    def __init__(self, database: Path) -> None:
        self._path = beside(database, "live")
        self._open()

    def _open(self) -> None:
        self._path.touch()
        self._file = self._path.open("r+b", buffering=0)
        size = self._file.seek(0, 2)
        self._file.write(bytes(max(0, _RESERVED_BYTES - size)))

    def publish(self, live: Live) -> None:
        body = json.dumps(live_to_json(live), separators=(",", ":")).encode()
        if not self._path.exists() or not os.path.samestat(self._path.stat(), os.fstat(self._file.fileno())):
            stale = self._file
            self._open()
            stale.close()
        self._file.seek(0)
        self._file.write(_HEAD.pack(len(body), zlib.crc32(body)) + body)

    def close(self) -> None:
        self._file.close()


def read_live(database: Path) -> Live | None:
    """The last thing that a recorder said, however long ago."""
    for _ in range(5):  # the checksum fails when a read meets a write
        try:
            with beside(database, "live").open("rb") as file:
                length, checksum = _HEAD.unpack(file.read(_HEAD.size))
                body = file.read(min(length, 100 * _RESERVED_BYTES))
        except PermissionError:
            raise InputError(
                Phrase(
                    "You have no right to read {database}, so the recorder's state is unknown. Run this "
                    "as the user who runs the bench.",
                    database=beside(database, "live"),
                )
            ) from None
        except (OSError, struct.error):
            return None
        if body and zlib.crc32(body) == checksum:
            return live_from_json(json.loads(body))
    return None


def is_alive(live: Live | None) -> bool:
    return live is not None and not live["stopped"] and 0 <= uptime() - live["uptime_s"] < SILENT_AFTER_S


def is_of_another_release(live: Live) -> bool:
    """A recorder that does not name its boot is older than format 3, whatever number it gives itself."""
    return live.get("software") != software() or "boot" not in live


def is_unsaved(live: Live) -> bool:
    """Return whether the recorder had readings that it could not save."""
    return any(alarm["key"] == UNSAVED and alarm["active"] for alarm in live["alarms"])


@contextmanager
def noting_refusal(database: Path) -> Iterator[None]:
    """Leaves why a recorder failed for whoever started it in the background, and so made its `.start`."""
    try:
        yield
    except Exception as error:
        why = message_of(error) if isinstance(error, InputError) else repr(error)
        with suppress(OSError):
            if beside(database, "start").exists():
                beside(database, "refusal").write_text(json.dumps([encode(why), why]))
        raise


def read_refusal(database: Path, since_utc_s: float) -> str:
    """Return why a recorder has failed since that time, or an empty text."""
    with suppress(OSError, ValueError):
        if (note := beside(database, "refusal")).stat().st_mtime >= since_utc_s:
            return decode(*json.loads(note.read_bytes()))
    return ""
