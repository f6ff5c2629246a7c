"""Every dialect and preset against the simulators, which share no code with the drivers."""

import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import pytest

from drivers.catalog import DRIVERS, open_instrument
from drivers.modbus.presets import PRESETS
from drivers.readings import Fault, LinkError, Reading
from drivers.settings import Connection, Point, check_point
from simulators import balances, gauges, meters, registers, scales
from simulators.modbus import ModbusRtu, ModbusTcp
from simulators.server import serve
from tests.drivers.wire import summary

# What every simulator is given to measure.
VALUE = -12.5
# Only a test that waits out a timeout has the short one.
PATIENT_S, HASTY_S = 10, 0.02


@dataclass
class Case:
    driver: str
    make: Any
    expected: tuple
    overload: str | None = "overload"
    point: Point = field(default_factory=Point)
    keys: dict = field(default_factory=dict)


def balance(driver, kind, stable=True, overload="overload", keys=None, **settings):
    def make():
        device = kind(lambda: VALUE)
        vars(device).update(settings, stream_every_s=0.005)
        return device

    return Case(driver, make, (VALUE, "g", stable), overload, keys=keys or {})


def gauge(driver, make, overload, **keys):
    return Case(driver, make, (VALUE, None, None), overload, Point(unit="mm", **keys))


def meter(driver, make, overload, keys=None, **point_keys):
    return Case(driver, make, (VALUE, None, None), overload, Point(**point_keys), keys or {})


def configured(device, **settings):
    vars(device).update(settings)
    return device


def module(bus, node, expected, overload, **keys):
    return Case("modbus", lambda: bus({7: node}), expected, overload, Point(device_id=7, **keys))


LAUMAS = registers.Laumas(lambda: VALUE)
WAVESHARE = registers.Waveshare8([lambda: 4.0, lambda: 7.25], mode=3)
AIR = registers.XyMd02(lambda: VALUE, lambda: 61.5)
PLAIN = registers.Registers({55: registers.Register(lambda: VALUE, "int32", 0.001, "little")})
PLAIN_KEYS = {"address": 55, "type": "int32", "scale": 0.001, "word_order": "little"}
SWAPPED = registers.Registers({8: registers.Register(lambda: VALUE, "float32", byte_order="little")})
LABJACK = registers.LabJack([float, lambda: -1.4567])
TWO = [float, lambda: VALUE]
FAILURE = "modbus_exception_4"

CASES = {
    "mt-sics": balance("mt-sics", balances.MtSics),
    "kern-kcp": balance("kern-kcp", balances.KernKcp),
    "kern-classic": balance("kern-classic", balances.KernClassic, overload="device_error"),
    "sbi-16": balance("sartorius-sbi", balances.SartoriusSbi),
    "sbi-22": balance("sartorius-sbi", balances.SartoriusSbi22),
    "ohaus": balance("ohaus", balances.Ohaus, overload="device_error"),
    "scout": balance("ohaus", balances.OhausScoutPro, overload="device_error", keys={"variant": "scout"}),
    "and": balance("and", balances.AAndD, acknowledges=True),
    "and-comma": balance("and", balances.AAndD, decimal_comma=True),
    "indicator": balance("and", balances.AAndDIndicator, keys={"variant": "indicator"}),
    "radwag": balance("radwag", balances.Radwag),
    "radwag-wide": balance("radwag", balances.Radwag, mark_column=5),
    "shimadzu": balance("shimadzu", balances.Shimadzu),
    "vibra": balance("vibra", balances.Vibra, overload="out_of_range"),
    "yaohua": balance("generic", scales.YaohuaScale, stable=None),
    "toledo-short": balance("generic", scales.ToledoScale, short=True),
    "dcon": meter("dcon", lambda: meters.DconBus({0x1A: TWO}), "overload", device_id=0x1A, input=2),
    "dcon-checksum": meter(
        "dcon",
        lambda: configured(meters.DconBus({1: TWO}), checksum=True),
        "overload",
        {"checksum": True},
        input=2,
    ),
    "scpi": Case(
        "scpi",
        lambda: configured(meters.ScpiScanner(TWO), all_elements=True),
        (VALUE, "V", None),
        point=Point(input=2),
        keys={"setup": ["CONF:VOLT:DC (@101:102)"]},
    ),
    "scpi-meas": meter(
        "scpi",
        lambda: meters.ScpiScanner(TWO),
        "overload",
        {"request": "MEAS:VOLT:DC? (@{input})"},
        input=102,
    ),
    "text": meter(
        "text",
        lambda: configured(meters.NumberPrinter("{} °C; dial: {}", TWO), stream_every_s=0.005),
        "no_value",
        {"pattern": "{} °C; dial: {}"},
        input=2,
    ),
    "text-asked": meter(
        "text",
        lambda: meters.NumberPrinter("{},{}", TWO, request=b"r"),
        "no_value",
        {"pattern": "{},{}", "request": "r"},
        input=2,
    ),
    "gds-pad": Case(
        "gds-pad",
        lambda: meters.GdsSerialPad([float, lambda: -125]),
        (-125, "counts", None),
        "garbled",
        Point(input=2),
    ),
    "mux-12": gauge("mitutoyo", lambda: gauges.Mitutoyo(TWO * 6), "bad_gauge_data", input=12),
    "mux-unit": Case(
        "mitutoyo",
        lambda: gauges.UnitMultiplexer(TWO),
        (VALUE, "mm", None),
        "no_gauge_data",
        Point(unit="mm", input=2),
    ),
    "mux-bare": Case(
        "mitutoyo",
        lambda: gauges.MetroMultiplexer(TWO),
        (VALUE, "mm", None),
        "device_error",
        Point(unit="mm", input=2),
        {"variant": "bare"},
    ),
    "labjack": module(ModbusTcp, LABJACK, (-1.4567, "V", None), FAILURE, preset="labjack", input=2),
    "swapped": module(
        ModbusRtu, SWAPPED, (VALUE, None, None), FAILURE, address=8, type="float32", byte_order="little"
    ),
    "headers": balance("generic", scales.HeaderScale),
    "bare": balance("generic", scales.BareScale, stable=None),
    "toledo": balance("generic", scales.ToledoScale),
    "toledo-checksum": balance("generic", scales.ToledoScale, checksum=True),
    "mitutoyo": gauge("mitutoyo", lambda: gauges.Mitutoyo([float, lambda: VALUE]), "bad_gauge_data", input=2),
    "opto-rs": gauge("opto-rs", lambda: gauges.OptoRs(lambda: VALUE), "out_of_range"),
    "laumas": module(ModbusRtu, LAUMAS, (VALUE, "N", True), "overload", preset="laumas"),
    "waveshare": module(ModbusRtu, WAVESHARE, (7.25, "mA", None), None, preset="waveshare-ai8", input=2),
    "xy-md02": module(ModbusRtu, AIR, (VALUE, "degC", None), FAILURE, preset="xy-md02"),
    "humidity": module(ModbusRtu, AIR, (61.5, "%", None), FAILURE, preset="xy-md02-humidity"),
    "tcp": module(ModbusTcp, PLAIN, (VALUE, None, None), FAILURE, **PLAIN_KEYS),
}
CABLES = ["socket"] if sys.platform == "win32" else ["socket", "pty"]
# A cable makes no odds to a layout, so one case of each driver goes over a pty too.
ON_PTY = {case.driver: name for name, case in CASES.items() if name != "tcp"}.values()
each_case_and_cable = pytest.mark.parametrize(
    ("name", "over"), [(name, over) for name in CASES for over in CABLES if over != "pty" or name in ON_PTY]
)


@pytest.fixture(autouse=True)
def no_wait_for_power(monkeypatch):
    monkeypatch.setattr("drivers.catalog._OPENING_S", 0)


@contextmanager
def opened(case, server, timeout_s=PATIENT_S, tap=None, **keys):
    connection = Connection(driver=case.driver, port=server.port, timeout_s=timeout_s, **case.keys, **keys)
    check_point(connection, case.point)
    with closing(open_instrument(connection, tap)) as instrument:
        yield instrument


def poll_until(instrument, point, wanted):
    """The outcomes up to and including the first whose summary is among `wanted`."""
    outcomes = []
    deadline = time.monotonic() + 30
    while not outcomes or summary(outcomes[-1]) not in wanted:
        assert time.monotonic() < deadline, outcomes[-1]
        time.sleep(0.002)
        outcomes += instrument.read([point])
    return outcomes


def test_every_driver_and_preset_has_a_case():
    assert {case.driver for case in CASES.values()} == set(DRIVERS) - {"manual", "file"}
    assert {case.point.preset for case in CASES.values()} >= set(PRESETS)


@each_case_and_cable
def test_the_common_rules(name, over):
    case, heard = CASES[name], []
    info = DRIVERS[case.driver]
    assert info.title and info.hint.isprintable() and set(info.commands) <= {"tare", "zero"}
    with serve(case.make(), over) as server:
        with opened(case, server, tap=lambda direction, data: heard.append(direction)) as instrument:
            assert "sent" not in heard
            assert instrument.read([]) == instrument.requests([]) == []
            points = [case.point] * 2
            assert sorted(index for group in instrument.requests(points) for index in group) == [0, 1]
            assert [summary(outcome) for outcome in instrument.read(points)] == [case.expected] * 2
            assert set(heard) == ({"received"} if server.device.unasked_every_s() else {"sent", "received"})
            for command in {"tare", "zero", "calibrate"} - set(info.commands):
                assert instrument.command(command, case.point).code == "unsupported"

            server.unplug()
            with pytest.raises(LinkError, match=r"^.* is gone .*; check .*$"):
                poll_until(instrument, case.point, [])
            instrument.close()
        with pytest.raises(LinkError), opened(case, server):
            pass

        server.replug()
        with opened(case, server) as instrument:
            assert summary(instrument.read([case.point])[0]) == case.expected


@each_case_and_cable
@pytest.mark.parametrize("fault", [{"split": True}, {"echo": True}, {"delay_s": 0.02}], ids=lambda f: min(f))
def test_faults_that_do_no_harm(name, over, fault):
    case = CASES[name]
    device = case.make()
    switch(device, fault)
    with serve(device, over) as server, opened(case, server, echo="echo" in fault) as instrument:
        assert summary(instrument.read([case.point])[0]) == case.expected


@each_case_and_cable
def test_overload(name, over):
    case = CASES[name]
    device = case.make()
    device.faults.overload = True
    if isinstance(device, scales.ToledoScale):
        device.tare_g = 2 * VALUE  # It has one bit for both ends of its range, and the sign says which.
    with serve(device, over) as server, opened(case, server) as instrument:
        # The Waveshare module has no flag for it, and gives its full scale.
        assert summary(instrument.read([case.point])[0]) == (case.overload or (20, "mA", None))


@each_case_and_cable
@pytest.mark.parametrize("fault", ["silence", "garbage", "babble", "wrong_parity"])
def test_faults_give_no_value_and_reading_resumes(name, over, fault):
    case = CASES[name]
    codes = {
        "silence": ["silent"],
        "wrong_parity": ["silent", "garbled"] if case.driver == "modbus" else ["wrong_serial_settings"],
    }.get(fault, ["garbled", "wrong_serial_settings"])
    device = case.make()
    switch(device, {fault: True})
    with serve(device, over) as server, opened(case, server, HASTY_S) as instrument:
        assert all(isinstance(outcome, Fault) for outcome in poll_until(instrument, case.point, codes))
        switch(device, {fault: False})
        *before, _ = poll_until(instrument, case.point, [case.expected])
        assert all(isinstance(outcome, Fault) for outcome in before)


def switch(device, fault):
    for name, value in fault.items():
        setattr(device.faults, name, value)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        (name, command)
        for name, case in CASES.items()
        for command in DRIVERS[case.driver].commands
        if (name, command) != ("scout", "zero")
    ],
)
def test_tare_and_zero(name, command, monkeypatch):
    monkeypatch.setattr("drivers.line_instruments._REFUSAL_S", 0.01)
    case = CASES[name]
    with serve(case.make()) as server, opened(case, server) as instrument:
        assert instrument.command(command, case.point) is None
        assert instrument.read([case.point]) == [Reading(0, "g", True)]


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.expected[1:] == ("g", True)])
def test_an_unsettled_balance_is_unstable(name):
    case = CASES[name]
    with serve(type(case.make())(lambda: VALUE, lambda: False)) as server, opened(case, server) as instrument:
        [reading] = instrument.read([case.point])
    assert (reading.value, reading.stable) == (VALUE, False)


@pytest.mark.parametrize("over", CABLES)
@pytest.mark.parametrize("driver", ["mitutoyo", "modbus"])
def test_late_and_dead_sources_leave_each_channel_its_own_value(driver, over):
    if driver == "mitutoyo":
        device = gauges.Mitutoyo([lambda: 1, lambda: 2, lambda: 3])
        points = [Point(unit="mm", input=number) for number in (1, 2, 3)]
    else:
        node = registers.Registers({10 * n: registers.Register(lambda n=n: n) for n in (1, 2, 3)})
        device = ModbusRtu({1: node, 3: node})
        points = [Point(address=10), Point(address=20), Point(address=30, device_id=3)]
    switch(device, {"delay_s": 0.15, "dead_ids": {3}})
    with serve(device, over) as server, opened(Case(driver, None, (), point=points[0]), server, 0.1) as bus:
        for point, value in zip(points[:2], (1, 2), strict=True):
            assert summary(bus.read([point])[0]) in ("silent", (value, None, None))
            device.faults.delay_s = 0
        for point, value in zip(points[:2], (1, 2), strict=True):
            *before, _ = poll_until(bus, point, [(value, None, None)])
            assert all(isinstance(outcome, Fault) for outcome in before)
            assert summary(bus.read([points[2]])[0]) == "silent"
