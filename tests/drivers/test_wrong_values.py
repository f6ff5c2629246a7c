"""Instruments that are slow, reset or set up awkwardly, through real sockets."""

import json
import sys
import time
from contextlib import closing, contextmanager
from itertools import product
from random import Random

import pytest

from drivers.catalog import open_instrument
from drivers.readings import LinkError, Reading
from drivers.settings import Connection, Point
from simulators import balances, gauges, meters, scales
from simulators.modbus import ModbusRtu, ModbusTcp
from simulators.registers import Register, Registers
from simulators.server import serve
from tests.drivers.wire import in_turn, summary, wired

MM = Point(unit="mm")


def opened(driver, server, timeout_s=10, **keys):
    return closing(open_instrument(Connection(driver=driver, port=server.port, timeout_s=timeout_s, **keys)))


@contextmanager
def reading(driver, device, over="socket", **keys):
    with serve(device, over) as server, opened(driver, server, **keys) as instrument:
        yield lambda *points: [brief(outcome) for outcome in instrument.read(points or [Point()])]


def brief(outcome):
    return outcome.value if isinstance(outcome, Reading) else outcome.code


def tared(kind, **settings):
    balance = kind(lambda: 150.0)
    vars(balance).update({"tare_g": 50.0, "prints_all": True, **settings})
    return balance


def test_a_stream_of_gross_tare_and_net_is_net_whenever_it_is_read():
    with reading("generic", tared(scales.HeaderScale, stream_every_s=0.02)) as read:
        assert [read() for _ in range(8)] == [[100]] * 8


def test_one_stream_can_serve_a_net_channel_and_a_gross_one():
    with reading("generic", tared(scales.HeaderScale, stream_every_s=0.005)) as read:
        assert read(Point(weight="gross"), Point(weight="net")) == [150, 100]


@pytest.mark.parametrize(
    ("driver", "kind"), [("sartorius-sbi", balances.SartoriusSbi22), ("ohaus", balances.Ohaus)]
)
def test_a_slow_printout_is_net(driver, kind):
    balance = tared(kind)
    balance.faults.line_gap_s = 0.07
    with reading(driver, balance) as read:
        assert [read() for _ in range(3)] == [[100]] * 3


@pytest.mark.parametrize("gap_s", [0.01, 0.4, 0.7, 1.5, 4])
def test_no_delay_makes_a_printout_gross(gap_s):
    lines = [b"G#    +   150.00 g  \r\n", b"T     +    50.00 g  \r\n", b"N     +   100.00 g  \r\n"]
    printout = [(number * gap_s, line) for number, line in enumerate(lines)]
    with wired("sartorius-sbi", lambda request: printout if b"P" in request else b"") as (balance, wire):
        outcomes = []
        for _ in range(30):
            outcomes += balance.read([Point()])
            wire.sleep(0.3)
    values = {outcome.value for outcome in outcomes if isinstance(outcome, Reading)}
    assert values == {100} or (gap_s > 0.5 and not values)


@pytest.mark.parametrize(("first", "then"), [(b"GS", b"NT"), (b"NT", b"GS")])
@pytest.mark.parametrize(("weight", "expected"), [(None, "weight_changed"), ("shown", 100)])
def test_a_channel_keeps_its_weight_across_a_restart(first, then, weight, expected):
    point = Point(weight=weight)
    with wired("and", lambda _: b"ST,%b,+0150.00 g\r\n" % first, variant="indicator") as (scale, _):
        assert scale.read([point])[0].value == 150
        memory = json.loads(json.dumps(scale.memory(point)))
    with wired("and", lambda _: b"ST,%b,+0100.00 g\r\n" % then, variant="indicator") as (scale, _):
        scale.recall(point, memory)
        assert brief(scale.read([point])[0]) == expected


def test_an_unstable_weight_keeps_its_unit_across_a_restart():
    with wired("sartorius-sbi", in_turn(b"+    1.200 kg \r\n")) as (balance, _):
        balance.read([Point()])
        memory = json.loads(json.dumps(balance.memory(Point())))
    with wired("sartorius-sbi", in_turn(b"+    1.300    \r\n")) as (balance, _):
        balance.recall(Point(), memory)
        assert balance.read([Point()]) == [Reading(1.3, "kg", False)]


def test_toledo_dummy_zeros_are_among_the_digits():
    scale = scales.ToledoScale(lambda: 200 * 453.59237, unit="lb", decimals=-3, capacity_g=1e6)
    scale.dummy_zeros, scale.stream_every_s = 1, 0.005
    with reading("generic", scale) as read:
        assert read() == [200]


def test_a_lone_n_is_newtons_only_where_the_channel_says_so():
    with wired("ohaus", lambda _: b"      14.57 N\r\n") as (balance, _):
        assert [summary(o) for o in balance.read([Point(), Point(unit="N")])] == [
            "unknown_unit",
            (14.57, "N", True),
        ]


def test_a_gauge_switched_to_inches_is_known_after_a_restart():
    gauge = gauges.Mitutoyo([lambda: 5.08])
    with serve(gauge) as server:
        with opened("mitutoyo", server) as before:
            assert (before.memory(MM), brief(before.read([MM])[0])) == ({}, 5.08)
            memory = before.memory(MM)
            before.read([MM])
            assert before.memory(MM) is memory
        gauge.inches = True
        with opened("mitutoyo", server) as after:
            after.recall(MM, json.loads(json.dumps(memory)))
            assert [brief(after.read([MM])[0]) for _ in range(2)] == ["unit_changed"] * 2
            gauge.inches = False
            assert (brief(after.read([MM])[0]), after.memory(MM)) == (5.08, memory)


def test_inches_with_only_one_more_decimal_are_noticed():
    with wired("mitutoyo", in_turn(b"01A+0005.080\r", b"01A+000.2000\r")) as (gauge, _):
        assert [brief(outcome) for outcome in gauge.read([MM, MM])] == [5.08, "unit_changed"]


def test_a_gauge_that_can_say_its_unit_is_asked():
    gauge = gauges.OptoRs(lambda: 5.08)
    gauge.inches = True
    with reading("opto-rs", gauge) as read:
        assert read(MM, MM) == ["unit_changed"] * 2
        gauge.inches = False
        assert read(MM) == [5.08]


@pytest.mark.parametrize("damaged", [b"+005.3\r", b"+05.083\r", b"+005.08\r"])
@pytest.mark.parametrize("place", range(4))
def test_a_line_with_lost_digits_is_neither_stored_nor_believed(damaged, place):
    lines = iter([*[b"+105.083\r"] * place, damaged, *[b"+105.083\r"] * 20])
    with wired("opto-rs", lambda request: next(lines) if request == b"?\r" else b"ERR1\r") as (gauge, _):
        assert [brief(outcome) for outcome in gauge.read([MM] * 5)] == [105.083] * 5


def test_nor_is_the_same_damage_twice_running():
    lines = iter([b"+005.083\r"] * 2 + [b"+005.3\r"] * 2 + [b"+005.083\r"])
    with wired("opto-rs", lambda request: next(lines) if request == b"?\r" else b"ERR1\r") as (gauge, _):
        assert [brief(outcome) for outcome in gauge.read([MM] * 3)] == [5.083, "garbled", 5.083]


def test_a_slow_scale_that_sends_only_gross_is_read_at_the_first_poll():
    with wired("generic") as (scale, wire):
        for second in range(4):
            wire.put(b"ST,GS,+ 150.00 g\r\n", second + 0.9)
        assert brief(scale.read([Point()])[0]) == 150


@pytest.mark.parametrize(("driver", "kind"), [("mt-sics", balances.MtSics), ("ohaus", balances.Ohaus)])
def test_a_balance_that_loses_a_digit_is_asked_again(driver, kind):
    balance = kind(lambda: 148.62)
    with reading(driver, balance) as read:
        assert read() == [148.62]
        balance.faults.lose_digits = 1
        assert read() == [148.62]


def test_a_device_that_ignores_the_address_is_read_as_a_fixed_block():
    node = Registers({n: Register(lambda n=n: 10 + n) for n in range(4)})
    node.ignores_address = True
    with reading("modbus", ModbusRtu({1: node})) as read:
        assert [read(Point(address=n, block_count=4)) for n in (3, 1)] == [[13], [11]]


@pytest.mark.parametrize("bus", [ModbusRtu, ModbusTcp])
def test_a_device_that_refuses_merged_reads_is_read_in_parts(bus):
    node = Registers({n: Register(lambda n=n: 10 + n) for n in (0, 1, 5, 7)})
    node.most_registers = 1
    device = bus({1: node})
    points = [
        Point(address=0),
        Point(address=1),
        Point(address=2),
        Point(address=5, status_address=7, fault_bits=[1]),
    ]
    with reading("modbus", device) as read:
        assert read(*points) == [10, 11, "modbus_exception_2", 15]
        device.requests.clear()
        assert (read(*points[:2]), len(device.requests)) == ([10, 11], 2)


@pytest.mark.parametrize(("function", "table"), [(1, "coils"), (2, "discrete_inputs")])
def test_status_in_bits(function, table):
    flags = {128 + n: lambda n=n: n == 9 for n in range(10)}
    node = Registers({0: Register(lambda: 7)}, **{table: flags})
    points = [
        Point(address=0, status_function=function, status_address=128, overload_bits=[n]) for n in (1, 9)
    ]
    with reading("modbus", ModbusRtu({1: node})) as read:
        assert read(*points) == [7, "overload"]


def test_a_scanner_that_was_reset_is_set_up_again():
    scanner = meters.ScpiScanner([lambda: 1.0, lambda: 2.0, lambda: 3.0])
    points = Point(input=1), Point(input=2)
    with reading("scpi", scanner, setup=["CONF:VOLT:DC (@102:103)"]) as read:
        assert read(*points) == [2, 3]
        scanner.reset()
        assert [read(*points), read(*points)] == [["scan_changed"] * 2, [2, 3]]


def test_a_frame_that_ends_in_etx():
    scale = scales.CheckedScale(lambda: -12.5)
    scale.stream_every_s = 0.005
    with reading("generic", scale) as read:
        assert read() == [-12.5]


@pytest.mark.parametrize(
    ("driver", "make", "point"),
    [
        ("mt-sics", lambda: balances.MtSics(lambda: 7.0), Point()),
        ("kern-classic", lambda: balances.KernClassic(lambda: 7.0), Point()),
        ("modbus", lambda: ModbusRtu({1: Registers({0: Register(lambda: 7)})}), Point(address=0)),
        ("modbus", lambda: ModbusTcp({1: Registers({0: Register(lambda: 7)})}), Point(address=0)),
    ],
)
def test_a_gateway_that_closes_idle_sockets_loses_no_poll(driver, make, point):
    device = make()
    with reading(driver, device) as read:
        for _ in range(2):
            assert read(point) == [7]
            device.faults.idle_close_s = 0.01
            time.sleep(0.3)
            device.faults.idle_close_s = 0
        assert read(point) == [7]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("mute", [False, True])
def test_an_rfc_2217_gateway_need_not_acknowledge_control_lines(mute):
    gauge = gauges.OptoRs(lambda: 5.08)
    gauge.faults.mute_control_lines = mute
    with reading("opto-rs", gauge, "rfc2217") as read:
        assert read(MM) == [5.08]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_gateway_that_does_not_speak_rfc_2217_is_told_from_one_that_is_absent():
    with serve(balances.MtSics(float)) as server:
        connection = Connection(
            driver="mt-sics", port=server.port.replace("socket", "rfc2217") + "?timeout=0.1"
        )
        with pytest.raises(LinkError, match="turn on RFC 2217"):
            open_instrument(connection)
        server.unplug()
        with pytest.raises(LinkError, match="cannot connect"):
            open_instrument(connection)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_the_port_checks_parity():
    import os
    import termios

    with serve(balances.AAndD(float), "pty") as server, opened("and", server):
        descriptor = os.open(server.port, os.O_RDONLY | os.O_NOCTTY)
        flags = termios.tcgetattr(descriptor)[0]
        os.close(descriptor)
    assert flags & (termios.INPCK | termios.IGNPAR | termios.PARMRK) == termios.INPCK


@pytest.mark.parametrize("all_elements", [False, True])
def test_an_overflow_anywhere_in_a_scan_leaves_the_others_in_their_places(all_elements):
    held = [1.0, 2.0, 3.0]
    scanner = meters.ScpiScanner([lambda n=n: held[n] for n in range(3)])
    scanner.all_elements = all_elements
    for held[:] in product((1.0, None), (2.0, None), (3.0, None)):
        with reading("scpi", scanner, setup=["CONF:VOLT:DC (@101:103)"]) as read:
            assert read(*(Point(input=n) for n in (1, 2, 3))) == [value or "overload" for value in held]


@pytest.mark.parametrize(
    ("line", "second"),
    [
        (b"1.5,+9.9E37,2.5\n", "overload"),
        (b"1.5,2.5,+9.9E37\n", 2.5),
        (b"1.5,2E-05,3E-05\n", "garbled"),
        (b"2E-05,1.5,3E-05\n", "garbled"),
        (b"+1.0E+00VDC,+2.0E-03SECS,+3.0E+00VDC\n", "garbled"),
        (b"+9.9E+37,0.017,1003,+9.9E+37,0.031,1004\n", "overload"),
    ],
)
def test_no_other_number_takes_the_place_of_a_measurement(line, second):
    with wired("scpi", lambda _: line) as (meter, _):
        assert brief(meter.read([Point(input=2)])[0]) == second


def test_a_meter_names_its_unit_in_the_channels_spelling():
    scanner = meters.ScpiScanner([lambda: 120.0])
    scanner.all_elements, scanner.unit = True, "OHM"
    with serve(scanner) as server, opened("scpi", server) as meter:
        assert [each.unit for each in meter.read([Point(unit="V"), Point(unit="Ohms")])] == ["ohm", "Ohms"]


@pytest.mark.parametrize("checksum", [False, True])
def test_a_module_in_per_cent_or_on_another_range_gives_no_volts(checksum, monkeypatch):
    bus, volts = meters.DconBus({1: [lambda: 1.0]}), Point(unit="V")
    bus.checksum, bus.per_cent = checksum, True
    with reading("dcon", bus, checksum=checksum) as read:
        assert read(volts, volts) == ["unknown_unit"] * 2
        monkeypatch.setattr("drivers.line_instruments._SETUP_KEPT_S", 0)
        bus.per_cent = False
        assert read(volts) == [1]
        bus.range_code = 0x0B
        assert read(volts, Point(unit="mV")) == ["wrong_unit", 1]


@pytest.mark.parametrize(
    ("middle", "scatter", "decimals"), [(0, 0.02, 2), (-0.4, 0.3, 2), (10, 0.05, 2), (0, 150, 0)]
)
def test_a_printed_value_that_wavers_across_a_change_of_width_is_not_biased(middle, scatter, decimals):
    random, printed = Random(1), []

    def signal():
        printed.append(round(random.gauss(middle, scatter), decimals))
        return printed[-1]

    with reading(
        "text", meters.NumberPrinter("{}", [signal], request=b"r", decimals=decimals), request="r"
    ) as read:
        taken = [read()[0] for _ in range(300)]
    assert len(printed) <= 304
    assert sum(taken) / 300 == pytest.approx(sum(printed) / len(printed), abs=scatter / 50)


@pytest.mark.parametrize("damaged", [b"-5.37\n", b"15.37\n", b"-15.3\n", b"-1537\n"])
def test_a_printed_value_that_has_lost_a_character_is_still_asked_for_again(damaged):
    lines = [b"-15.3%d\n" % (5 + n % 3) for n in range(12)]
    with wired("text", in_turn(*lines, damaged, b"-15.37\n"), request="r") as (printer, _):
        assert [printer.read([Point()])[0].value for _ in range(13)][-1] == -15.37
