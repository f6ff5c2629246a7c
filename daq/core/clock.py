"""The station's one clock."""

import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

if sys.platform == "win32":
    uptime = time.perf_counter
else:
    _UPTIME = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)

    def uptime() -> float:
        """Real seconds that nobody can set, shared by processes. Unlike time.monotonic, it counts sleep."""
        return time.clock_gettime(_UPTIME)


@cache
def boot_id() -> str:
    """Return a text that is new at each boot, whatever is done to the clock. It is empty if there is none."""
    with suppress(OSError):
        if sys.platform == "win32":
            import winreg

            place = r"SYSTEM\CurrentControlSet\Control\Session Manager\Memory Management\PrefetchParameters"
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
                return str(winreg.QueryValueEx(key, "BootId")[0])
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""


class Clock:
    """Real time, or real time sped up for the demo. `now` never steps; `utc` is the wall clock and may."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        # However fast the clock runs, a wire carries only so many polls.
        self.finest_s = 0.02 * speed
        self._started = uptime()

    def now(self) -> float:
        return self.at(uptime())

    def at(self, uptime_s: float) -> float:
        """What `now` was at a real moment, such as a key press in another process."""
        return self._started + (uptime_s - self._started) * self.speed

    def utc(self) -> float:
        return time.time() + (uptime() - self._started) * (self.speed - 1)


class SteppedClock(Clock):
    """Stands still until moved, so that a run does not depend on how busy the machine is.

    `speed` only sets how often idle channels are looked at.
    """

    def __init__(self, speed: float = 1.0, utc_s: float | None = None) -> None:
        super().__init__(speed)
        self.finest_s = 0.0
        self._now = 0.0
        self._utc_at_zero = time.time() if utc_s is None else utc_s

    def at(self, uptime_s: float) -> float:
        return self._now

    def utc(self) -> float:
        return self._utc_at_zero + self._now

    def advance_to(self, moment: float) -> None:
        self._now = max(self._now, moment)

    def step_wall_clock(self, seconds: float) -> None:
        self._utc_at_zero += seconds
