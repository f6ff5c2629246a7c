"""Opening, finding and losing real ports."""

import errno
import socket
import subprocess
import sys
from contextlib import closing
from unittest.mock import patch

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from drivers import ports
from drivers.catalog import open_instrument
from drivers.readings import LinkError
from drivers.settings import Connection, Point
from simulators.balances import MtSics
from simulators.server import serve

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs ptys and symbolic links")


def adapter(device, serial_number=None, pid=1):
    port = ListPortInfo(str(device), skip_link_detection=True)
    port.vid, port.pid, port.serial_number = 0x0403, pid, serial_number
    return port


def open_balance(port):
    return closing(open_instrument(Connection(driver="mt-sics", port=str(port), timeout_s=10)))


@posix
def test_each_port_gets_the_name_that_will_last(tmp_path, monkeypatch):
    kinds = [("A1", 1), (None, 2), ("SAME", 3), ("SAME", 3), (None, 4), ("0001", 5), (None, 6)]
    found = [adapter(tmp_path / f"tty{index}", *kind) for index, kind in enumerate(kinds)]
    monkeypatch.setattr(ports, "comports", lambda: found)
    for name, indices in {"BY_ID": (0, 1, 3, 5, 6), "BY_PATH": (0, 1, 2, 3, 5)}.items():
        monkeypatch.setattr(ports, name, tmp_path / name)
        (tmp_path / name).mkdir()
        for index in indices:
            (tmp_path / name / str(index)).symlink_to(found[index].device)
    names = [port.stable.removeprefix(f"{tmp_path}/") for port in ports.list_ports()]
    assert names == ["usb:A1", "BY_PATH/1", "BY_PATH/2", "BY_PATH/3", "tty4", "BY_PATH/5", "BY_ID/6"]
    assert ports.find_device("usb:0001") == found[5].device
    with pytest.raises(LinkError, match=r"tty2 and .*tty3"):
        ports.find_device("usb:SAME")


@posix
def test_a_usb_name_follows_the_adapter_to_a_new_device(monkeypatch):
    for mass_g in (1.0, 2.0):
        with serve(MtSics(lambda mass_g=mass_g: mass_g), "pty") as server:
            monkeypatch.setattr(ports, "comports", lambda: [adapter(server.port, "A1")])
            with open_balance("usb:a1") as balance:
                assert balance.read([Point()])[0].value == mass_g
    monkeypatch.setattr(ports, "comports", list)
    with pytest.raises(LinkError, match="not plugged in"):
        open_balance("usb:A1")


@pytest.mark.parametrize(("name", "number"), [("A10K3XYZ", "A10K3XYZA"), ("A10K3XYZA", "A10K3XYZ")])
def test_an_ftdi_name_is_found_with_or_without_the_letter_that_windows_adds(monkeypatch, name, number):
    found = [adapter("COM3", number), adapter("COM4", "A10K3XYA")]
    monkeypatch.setattr(ports, "comports", lambda: found)
    assert ports.find_device(f"usb:{name}") == "COM3"
    found[0].vid = 0x10C4
    with pytest.raises(LinkError, match="not plugged in"):
        ports.find_device(f"usb:{name}")


@posix
def test_a_busy_port():
    with (
        serve(MtSics(lambda: 1.0), "pty") as server,
        open_balance(server.port),
        pytest.raises(LinkError, match="is busy; close the program"),
    ):
        open_balance(server.port)


@posix
def test_a_forbidden_port(tmp_path):
    # A file's mode would not do, since tests may run as root.
    refusal = PermissionError(errno.EACCES, "Permission denied")
    with patch("os.open", side_effect=refusal), pytest.raises(LinkError, match="no permission"):
        open_balance(tmp_path / "tty")


def test_a_missing_port_a_plain_file_and_an_unknown_scheme(tmp_path):
    (tmp_path / "file").touch()
    cases = {
        tmp_path / "tty": "does not exist",
        tmp_path / "file": "cannot open",
        "nothing://x": "cannot open",
    }
    for port, reason in cases.items():
        with pytest.raises(LinkError, match=reason):
            open_balance(port)


def test_a_refused_connection():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="cannot connect"):
            open_balance(f"socket://127.0.0.1:{unheard.getsockname()[1]}")


@pytest.fixture
def loop(monkeypatch):
    """pyserial's loop:// port, which keeps its settings and shows DTR as DSR."""
    opened, for_url = [], serial.serial_for_url
    monkeypatch.setattr(
        serial, "serial_for_url", lambda *a, **k: opened.append(for_url(*a, **k)) or opened[0]
    )
    return opened


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (4800, 7, "E", 2, True, False, False)),
        ({"variant": "simplex"}, (4800, 7, "E", 2, True, True, False)),
        (
            {"baudrate": 1200, "parity": "N", "dtr": False, "flow": "xonxoff"},
            (1200, 7, "N", 2, False, False, True),
        ),
    ],
)
def test_usual_settings_and_power_reach_the_port_unless_overridden(loop, keys, expected):
    with closing(open_instrument(Connection(driver="opto-rs", port="loop://", **keys))):
        [port] = loop
        settings = (
            port.baudrate,
            port.bytesize,
            port.parity,
            port.stopbits,
            port.dtr,
            port.rts,
            port.xonxoff,
        )
    assert settings == expected


def test_a_simplex_cable_is_asked_by_dropping_dtr(loop):
    connection = Connection(driver="opto-rs", port="loop://", variant="simplex", timeout_s=10)
    with closing(open_instrument(connection)) as gauge:
        [port] = loop
        port._update_dtr_state = lambda: port.dtr or port.write(b"+01.250\r")
        assert gauge.read([Point(unit="mm")])[0].value == 1.25
        assert port.dtr


def test_the_catalog_and_the_settings_load_without_pymodbus():
    check = "import sys, drivers.catalog, drivers.settings; sys.exit('pymodbus' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
