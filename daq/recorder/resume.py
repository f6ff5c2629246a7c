"""How long the recorder was away."""

from typing import NamedTuple

# The wall clock is nudged a little all the time.
_AGREEMENT_S = 2.0
# A clock put forward by more than this may be making up for time that the computer did not count.
DOUBTFUL_STEP_S = 60.0


class ClockTimes(NamedTuple):
    """One moment of a test by its clocks. `uptime_s` is unknown if the mark comes from the log alone."""

    elapsed_s: float
    utc_s: float
    uptime_s: float | None = None
    # Empty if it is not known.
    boot: str = ""


class Resumption(NamedTuple):
    elapsed_s: float
    uncertain: bool


def resume(
    logged: ClockTimes, heartbeat: ClockTimes | None, utc_s: float, uptime_s: float, boot: str
) -> Resumption:
    """Return the test's elapsed time now. It is never earlier than what has been logged.

    Only the wall clock spans a reboot, and only uptime is safe from being set, so each checks the other.
    """
    mark = heartbeat or logged
    by_wall_s = utc_s - mark.utc_s
    if mark.uptime_s is None:
        away_s, uncertain = by_wall_s, by_wall_s < 0
    elif abs((by_uptime_s := uptime_s - mark.uptime_s) - by_wall_s) <= _AGREEMENT_S + 1e-4 * abs(by_wall_s):
        away_s, uncertain = by_uptime_s, False
    elif by_uptime_s >= 0 and boot and boot == mark.boot:
        # The clock was set.
        away_s, uncertain = by_uptime_s, by_wall_s - by_uptime_s > DOUBTFUL_STEP_S
    else:
        has_booted = by_uptime_s < 0 or bool(boot and mark.boot)
        if by_wall_s >= uptime_s:
            # Unless a boot is known of, a clock that was put forward this far would look the same.
            away_s, uncertain = by_wall_s, not has_booted
        else:
            # The clock was set, or has no battery. After a boot the gap is at least the time since then.
            away_s, uncertain = uptime_s if has_booted else by_uptime_s, True
    return Resumption(max(mark.elapsed_s + max(away_s, 0.0), logged.elapsed_s + 1e-3), uncertain)
