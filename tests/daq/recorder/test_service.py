"""The recorder among the computer's own doings: sleep, logging off, and code pages."""

import ctypes
import json
import os
import subprocess
import sys

import pytest

from daq.core.live import read_live
from daq.core.paths import beside
from tests.files import SHEET
from tests.lab import until
from tests.processes import SOILBENCH
from tests.stand_ins import put_on_path
from tui.launcher import Launcher

windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
# Windows tells only an administrator who is keeping it awake, so the recorder notes what it has been granted.
NOTING_REQUESTS = """
import ctypes, pathlib, tui.cli
real = ctypes.windll.kernel32.SetThreadExecutionState

def request(flags):
    real(flags)
    note = pathlib.Path({note!r})
    note.touch() if real(flags) & 1 else note.unlink()

ctypes.windll.kernel32.SetThreadExecutionState = request
tui.cli.main()
"""


@pytest.mark.long
def test_the_computer_is_kept_awake_while_a_test_runs_and_only_then(station, tmp_path, monkeypatch):
    awake = tmp_path / "awake"
    if sys.platform == "win32":
        command = [sys.executable, "-c", NOTING_REQUESTS.format(note=str(awake))]
    else:
        inhibit = '[ "$1" = --what=sleep ] && shift 3 && touch "$0" && "$@"; rm "$0"'
        monkeypatch.setenv(
            "PATH", put_on_path(tmp_path / "bin", "systemd-inhibit", "sh", "-c", inhibit, awake)
        )
        command = SOILBENCH
    began_s = until(station.run(command).live)["uptime_s"]
    until(lambda: (live := station.live()) and live["uptime_s"] > began_s + 0.7)
    assert not awake.exists()
    test = station.start_logging()
    until(awake.exists)
    station.client.act(test, station.procedure(test), "abandoned", {"reason": "a trial"})
    until(lambda: not awake.exists())
    if sys.platform != "win32":
        station.start_logging()
        until(awake.exists)
        station.kill()
        until(lambda: not awake.exists())


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_refusal_to_stay_awake_is_an_alarm_until_sleep_is_switched_off(station, tmp_path, monkeypatch):
    (state := tmp_path / "sleep.target").write_text("static")
    put_on_path(tmp_path / "bin", "systemctl", "sh", "-c", 'cat "$0"', state)
    refuse = "echo 'Failed to inhibit: Access denied' >&2; exit 1"
    monkeypatch.setenv("PATH", put_on_path(tmp_path / "bin", "systemd-inhibit", "sh", "-c", refuse))
    hasty = "import daq.recorder.awake as a; a._ASK_AGAIN_S = 0.1; import tui.cli; tui.cli.main()"
    station.run([sys.executable, "-c", hasty]).start_logging()
    assert "Access denied" in until(lambda: station.alarm("mask sleep.target"))["text"]
    state.write_text("masked")
    until(lambda: not station.alarm("awake"))


def window_of(pid):
    user32, window, owner = ctypes.windll.user32, None, ctypes.c_ulong()
    while window := user32.FindWindowExW(None, window, None, "soilbench recorder"):
        user32.GetWindowThreadProcessId(window, ctypes.byref(owner))
        if owner.value == pid:
            return window
    return None


@windows
def test_at_a_log_off_it_saves_all_and_does_not_count_as_stopped_on_purpose(station):
    test = station.run().start_logging()
    window, end_session, log_off = until(lambda: window_of(station.live()["pid"])), 0x16, 0x80000000
    ctypes.windll.user32.SendMessageW(window, end_session, False, ctypes.c_uint(log_off))  # called off
    station.wait_for_readings(test)
    station.let_go()
    ctypes.windll.user32.SendMessageW(window, end_session, True, ctypes.c_uint(log_off))
    assert station.process.wait(30) == 1
    assert not station.db.with_name("real.db-wal").exists()
    assert not read_live(station.db)["stopped"]
    assert "log-off" in beside(station.db, "log").read_text("utf-8")


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "shown"), [("cp857", "Şişli Iğdır İ"), ("cp1254", "Şişli Iğdır İ"), ("cp1252", "Sisli Igdir I")]
)
def test_turkish_letters_in_paths_and_pipes(tmp_path, page, shown):
    def printed(*arguments):
        command = [*SOILBENCH, *arguments, "--db", tmp_path / "Şişli Iğdır İ" / "ölçüm.db"]
        return subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": page})

    printed("import", SHEET, "--field", "sample=Şişli Iğdır İ")
    told = printed("show", "1").decode(page)
    assert (shown in told, "?" in told) == (True, False)
    assert json.loads(printed("list", "--json").decode("ascii"))[0]["sample"] == "Şişli Iğdır İ"


def test_why_a_recorder_did_not_start_keeps_its_letters(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1254")
    (launcher := Launcher(tmp_path / "a.db", tmp_path / "Iğdır.toml")).start()
    assert "Iğdır.toml" in until(launcher.failure)
