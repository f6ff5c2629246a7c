import json
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from typer.testing import CliRunner

from daq.core.errors import InputError
from daq.recorder.port_claim import PortClaim
from drivers.catalog import DRIVERS
from drivers.modbus.presets import PRESETS
from drivers.ports import PortInfo
from drivers.settings import Connection
from simulators.balances import MtSics
from simulators.gauges import Mitutoyo
from simulators.meters import ScpiScanner
from simulators.modbus import ModbusTcp
from simulators.registers import Register, Registers
from simulators.server import serve
from tests.processes import in_this_process
from tui.cli import app


def run(*args, typed=None):
    result = CliRunner().invoke(app, list(map(str, args)), input=typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def read(server, driver, *args):
    return run("read", "--driver", driver, "--port", server.port, "--every", 0, "--timeout", 10, *args)


def json_lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.fixture
def balance():
    with serve(MtSics(lambda: 148.62)) as server:
        yield server


def test_each_poll_is_a_line(balance):
    assert read(balance, "mt-sics", "--count", 2).stdout == "148.62 g stable\n" * 2


def test_a_fault_is_a_line_too(balance):
    balance.faults.overload = True
    assert read(balance, "mt-sics", "--count", 1).stdout.startswith("overload: the load is above")
    assert json_lines(read(balance, "mt-sics", "--count", 2, "--json")) == [{"fault": "overload"}] * 2


def test_raw_bytes_stay_out_of_the_json(balance):
    result = read(balance, "mt-sics", "--count", 1, "--json", "--raw")
    assert json_lines(result) == [{"value": 148.62, "unit": "g", "stable": True}]
    assert result.stderr.splitlines() == [r"sent     'SI\r\n'", r"received 'S S     148.62 g\r\n'"]


def test_db_stores_what_it_prints(balance, tmp_path):
    result = read(balance, "mt-sics", "--count", 3, "--json", "--db", tmp_path / "log.db")
    with closing(sqlite3.connect(tmp_path / "log.db")) as database:
        stored = [value for (value,) in database.execute("SELECT raw FROM readings")]
    assert stored == [line["value"] for line in json_lines(result)] == [148.62] * 3


def test_a_multiplexer_input():
    with serve(Mitutoyo([lambda: 1.0, lambda: 2.5])) as server:
        result = read(server, "mitutoyo", "--input", 2, "--unit", "mm", "--count", 1, "--json")
    assert json_lines(result) == [{"value": 2.5, "unit": "mm", "stable": None}]


def test_modbus_options():
    node = Registers({4: Register(lambda: 2), 5: Register(lambda: -1.25, "int32", 0.01, "little")}, [4])
    options = (
        "--device-id 3 --function 4 --address 5 --type int32 --word-order little --scale 0.01 --unit mm "
        "--status-address 4 --fault-bits 0 --fault-bits 2 --stable-bit 1 --count 1 --raw"
    )
    with serve(ModbusTcp({3: node})) as server:
        result = read(server, "modbus", *options.split())
    assert result.stdout == "-1.25 mm stable\n"
    assert "03 04 00 04 00 03" in result.stderr


def test_typed_values():
    result = run("read", "--driver", "manual", "--unit", "mm", "--json", typed="1,25\t2.5\nabc\n")
    assert [line.get("value") or line["fault"] for line in json_lines(result)] == [1.25, 2.5, "garbled"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--driver mettler --port P", "--driver: there is no driver"),
        ("--driver and", "needs a port"),
        ("--driver and --port no-such-port", "does not exist"),
        ("--driver and --port P --parity x", "--parity"),
        ("--driver and --port P --timeout 0", "--timeout:"),
        ("--driver and --port P --every nan", "--every"),
        ("--driver and --port P --count 0", "--count"),
        ("--driver mitutoyo --port P", "unit"),
        ("--driver modbus --port P", "address"),
        ("--driver modbus --port P --address 0 --word-order middle", "--word-order"),
        ("--driver manual --db log.db", "--db"),
    ],
)
def test_bad_input(options, named):
    with pytest.raises(InputError, match=named):
        run("read", *options.split())


def test_help_names_every_driver_and_preset():
    text = "".join(run("read", "--help").stdout.split())
    assert [name for name in [*DRIVERS, *PRESETS] if name not in text] == []


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_it_outlasts_replugging_and_ends_cleanly_on_ctrl_c(balance):
    # A test run that was started in the background ignores SIGINT, and a child would inherit that.
    start = "import signal, tui.cli; signal.signal(signal.SIGINT, signal.default_int_handler); tui.cli.main()"
    options = ["read", "--driver", "mt-sics", "--port", balance.port, "--every", "0.01", "--json"]
    with subprocess.Popen(
        [sys.executable, "-c", start, *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            lines = map(json.loads, process.stdout)
            assert any("value" in line for line in lines)
            balance.unplug()
            assert {"fault": "no_link"} in lines
            balance.replug()
            assert any("value" in line for line in lines)
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=30)[1], process.returncode) == (b"", 0)
        finally:
            process.kill()


def test_ports(monkeypatch):
    found = [PortInfo("COM3", "FT232R\x1b", "usb:A1")]
    monkeypatch.setattr("drivers.ports.list_ports", lambda: found)
    assert run("ports").stdout.splitlines()[1].split() == ["COM3", "usb:A1", "FT232R?"]
    assert json_lines(run("ports", "--json"))[0][0]["stable"] == "usb:A1"
    found.clear()
    assert run("ports").stdout.startswith("No serial ports")


def test_read_refuses_a_value_of_another_quantity():
    meter = ScpiScanner([lambda: 120.0])
    meter.all_elements, meter.unit = True, "OHM"
    with serve(meter) as server:
        options = ["--driver", "scpi", "--port", server.port, "--unit", "V", "--count", "1"]
        assert in_this_process("read", *options).stdout == "wrong_unit: it sends ohm; set it to V\n"


def test_listening_lists_what_could_be_there_and_sends_nothing(balance):
    balance.device.streaming = True
    assert json.loads(run("ports", "--listen", balance.port, "--json").stdout) == [
        {"driver": driver, "value": 148.62, "unit": "g"} for driver in ("mt-sics", "kern-kcp")
    ]
    assert "mt-sics   148.62 g" in run("ports", "--listen", balance.port).stdout
    assert not balance.device.requests


def test_listening_to_noise_lists_nothing_and_says_what_to_do(balance):
    balance.faults.babble = True
    result = run("ports", "--listen", balance.port, "--json")
    assert json.loads(result.stdout) == []
    assert "Only noise came. Check the cable" in result.stderr


def test_listening_keeps_off_a_port_that_the_recorder_has(balance):
    claim = PortClaim(Connection(driver="mt-sics", port=balance.port))
    claim.take()
    with pytest.raises(InputError, match="the recorder is using"):
        run("ports", "--listen", balance.port)
    claim.release()


@pytest.mark.parametrize(("port", "told"), [("", "needs a port"), ("socket://", "needs a host")])
def test_listening_to_no_port_is_refused(port, told):
    with pytest.raises(InputError, match=told):
        run("ports", "--listen", port)
