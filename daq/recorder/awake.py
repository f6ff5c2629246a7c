"""Keeps the computer from going to sleep. The system takes the request back however the process ends."""

import ctypes
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from analysis.phrase import Phrase
from daq.core import children
from daq.core.clock import uptime

_LOOK_EVERY_S = 0.5
_ASK_AGAIN_S = 60.0
_ANSWERS_WITHIN_S = 10.0

# It returns an alarm if the request has been refused, an empty text if that does not matter, or else None.
Refusal = Callable[[], str | None]

if sys.platform == "win32":
    _ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
    _REFUSED = Phrase(
        "Windows refused to keep the computer awake, and nothing is logged while it sleeps. Set Sleep to "
        "Never in the power settings"
    )

    @contextmanager
    def _request() -> Iterator[Refusal]:
        """The request belongs to the thread. The screen may still go dark."""
        request = ctypes.windll.kernel32.SetThreadExecutionState
        granted = request(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)) != 0
        try:
            yield lambda: None if granted else _REFUSED
        finally:
            request(ctypes.c_uint(_ES_CONTINUOUS))

else:

    @contextmanager
    def _request() -> Iterator[Refusal]:
        if not (program := shutil.which("systemd-inhibit")):
            yield lambda: None
            return

        def refusal() -> str | None:
            if holder.poll() is None:
                return None
            why = " ".join(holder.communicate()[1].decode(errors="replace").split()).rstrip(".")
            if _never_sleeps(str(Path(program).with_name("systemctl"))):
                return ""
            return Phrase(
                "The system refused to keep the computer awake ({why}), and nothing is logged while it "
                "sleeps. Have an administrator run `sudo systemctl mask sleep.target`",
                why=why or holder.returncode,
            )

        # `cat` ends when the pipe to it closes, so it cannot be left behind.
        command = [program, "--what=sleep", "--who=soilbench", "--why=A test is being logged", "cat"]
        with children.start(command, stdin=children.PIPE, stderr=children.PIPE) as holder:
            yield refusal

    def _never_sleeps(systemctl: str) -> bool:
        """Return whether sleep is switched off, or systemd does not run this computer, as in a container."""
        for question, state in (
            (["is-enabled", "sleep.target"], b"masked"),
            (["is-system-running"], b"offline"),
        ):
            with suppress(OSError, children.TimeoutExpired):
                asked = children.start([systemctl, *question], stdout=children.PIPE)
                if children.finish(asked, _ANSWERS_WITHIN_S).output.startswith(state):
                    return True
        return False


@contextmanager
def awake_while(is_needed: Callable[[], bool], tell: Callable[[str | None], None]) -> Iterator[None]:
    """`tell` is given the alarm for a refusal, and nothing once that is over.

    It looks from a thread of its own, so that it delays no reading.
    """
    ended = threading.Event()

    def goes_on() -> bool:
        return not ended.wait(_LOOK_EVERY_S) and is_needed()

    def until_refused() -> str | None:
        # A refusal may take a while to come, and must not end the alarm only to raise it again.
        granted_at = uptime() + _ANSWERS_WITHIN_S
        with _request() as refusal:
            while goes_on():
                if (alarm := refusal()) is not None:
                    return alarm
                if uptime() > granted_at:
                    tell(None)
        return None

    def watch() -> None:
        while not ended.is_set():
            tell(alarm := until_refused() if goes_on() else None)
            again_at = uptime() + _ASK_AGAIN_S
            while alarm is not None and uptime() < again_at and goes_on():
                pass

    threading.Thread(target=watch, name="keep_awake", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
