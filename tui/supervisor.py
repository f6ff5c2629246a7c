"""`python -m tui.supervisor supervise|start|upgrade DB STATION`.

Installed services name it, so it must stay.
"""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from daq.core import children
from daq.core.errors import InputError
from daq.core.live import is_alive, noting_refusal, read_live, read_refusal
from tui.autostart.entry import Autostart
from tui.launcher import Launcher

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 30.0
_SERVICE_STARTS_WITHIN_S = 30.0


def supervise(launcher: Launcher) -> None:
    """Keeps a recorder running until one is stopped on purpose. One that is there already is left alone."""
    db, pause_s = launcher.db, _FIRST_PAUSE_S
    before = read_live(db)
    while True:
        live, began = read_live(db), time.monotonic()
        if live and live["stopped"] and live != before:
            return
        if live and is_alive(live):
            _wait_for_the_end_of(live["pid"])
        elif _record(launcher):
            return
        if time.monotonic() - began > _LONGEST_PAUSE_S:
            pause_s = _FIRST_PAUSE_S
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)


def _wait_for_the_end_of(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # The terminal that started it may not have collected it yet.
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_FIRST_PAUSE_S)


def _record(launcher: Launcher) -> bool:
    """Whether it was stopped on purpose."""
    try:
        recorder = launcher.spawn(launcher.record_command)
    except OSError as error:  # its disk may not be there yet
        print(error, file=sys.stderr)
        return False
    try:
        return recorder.wait() == 0
    finally:
        recorder.terminate()
        recorder.wait()


def start(launcher: Launcher) -> None:
    """Through the service. Should that give no recorder, this process becomes one, or says why it cannot."""
    manager, deadline = Autostart(launcher.db).manager, time.monotonic() + _SERVICE_STARTS_WITHIN_S
    before, began_s = read_live(launcher.db), time.time()
    with suppress(InputError):
        while time.monotonic() < deadline and not read_refusal(launcher.db, began_s):
            # Again and again, since a supervisor that is just ending still counts as running.
            manager.start()
            for _ in range(10):
                time.sleep(0.1)
                if read_live(launcher.db) not in (before, None):
                    return
    sys.exit(children.start(launcher.record_command, stdout=None, stderr=None).wait())


def upgrade(launcher: Launcher) -> None:
    """Take over from a recorder of another release. Closing the terminal does not end this process."""
    # Loaded while that recorder still logs, since this process may become the next.
    from daq.access.recorder import recorder_is_present, upgrade_database
    from tui.cli.station import record

    try:
        with noting_refusal(launcher.db):
            upgrade_database(launcher.db, lambda: signal.signal(signal.SIGTERM, lambda *signalled: None))
        if recorder_is_present(launcher.db):
            return  # another upgrade came first
        if Autostart(launcher.db).runs(launcher.station):
            start(launcher)
        else:
            record(str(launcher.db), launcher.station)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *signalled: sys.exit())
    job, db, station = sys.argv[1:]
    {"supervise": supervise, "start": start, "upgrade": upgrade}[job](Launcher(Path(db), Path(station)))
