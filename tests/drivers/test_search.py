"""Searches find what is on a port whose settings they were not told, and never make up a value."""

import sys
from contextlib import closing
from random import Random

import pytest

from drivers.catalog import open_instrument
from drivers.info import SerialSettings
from drivers.readings import Reading
from drivers.search import listening
from drivers.search.asking import MAKES, ask_kind
from drivers.search.bus_scan import scan_bus
from drivers.search.listening import as_text, listen, offers_in
from drivers.search.steps import BAUD_RATES, Offer
from drivers.settings import Connection, Point
from simulators import balances, gauges, meters, registers
from simulators.modbus import ModbusRtu, ModbusTcp
from simulators.server import serve
from tests.drivers.line_tables import LAYOUTS, line_for

on_a_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")


def read_by(offers):
    return {
        (offer.connection.driver, point.input): getattr(outcome, "value", None)
        for offer in offers
        for point, outcome in offer.values
    }


def offers_of(steps):
    return [step for step in steps if isinstance(step, Offer)]


def first_device(steps):
    with closing(steps):
        for step in steps:
            if isinstance(step, Offer):
                yield step
                if not step.values:
                    return


@pytest.mark.parametrize("driver", LAYOUTS)
def test_each_dialect_is_offered_for_its_own_lines_and_all_offers_agree(driver):
    values = read_by(offers_in("COM1", line_for(driver, -148.62) * 2, None))
    assert (driver, 1) in values
    assert set(values.values()) == {-148.62}


def test_a_line_that_was_joined_midway_is_not_read():
    assert offers_in("COM1", b"   148.62 g  \r\n", None)
    assert not offers_in("COM1", b"   148.62 g  \r\n", None, torn=True)


def test_a_printout_gives_its_net_weight():
    printout = b"N     +    15.00 g  \r\nT     +     5.00 g  \r\nG#    +    20.00 g  \r\n"
    assert read_by(offers_in("COM1", printout, None)) == {("sartorius-sbi", 1): 15}


@pytest.mark.parametrize("line", [b"Err 8.3\r\n", b"S +\r\n", b"T     +     5.00 g  \r\n"])
def test_an_error_or_a_tare_is_no_value(line):
    assert not offers_in("COM1", line * 3, None)


@on_a_pty
def test_no_dialect_at_a_wrong_baud_rate_and_no_noise_gives_an_offer():
    from simulators.pseudo_terminal import received_at

    random = Random(1)
    heard = [random.randbytes(random.randrange(1, 200)) for _ in range(2000)]
    heard += [
        received_at(line_for(driver, random.uniform(-99, 99)) * 2, sent, rate)
        for driver in LAYOUTS
        for sent in BAUD_RATES
        for rate in BAUD_RATES
        if rate != sent
    ]
    readable = filter(None, (as_text(data, SerialSettings()) for data in heard))
    assert [text for text in readable if offers_in("COM1", *text)] == []


@on_a_pty
def test_a_simulator_is_not_understood_at_another_rate():
    with serve(balances.MtSics(lambda: 5.0), "pty", baudrate=2400) as server:
        for rate in (1200, 2400, 9600):
            connection = Connection(driver="mt-sics", port=server.port, baudrate=rate, timeout_s=0.4)
            with closing(open_instrument(connection)) as balance:
                assert isinstance(balance.read([Point()])[0], Reading) == (rate == 2400)


@on_a_pty
def test_listening_finds_the_rate_and_sends_nothing():
    balance = balances.AAndD(lambda: -12.5)
    balance.streaming = True
    heard = []
    balance.take_request = lambda inbox: heard.append(bytes(inbox))
    with serve(balance, "pty", baudrate=1200) as server:
        [offer] = offers_of(listen(server.port))
    assert (read_by([offer]), offer.connection.baudrate, heard) == ({("and", 1): -12.5}, 1200, [])


@on_a_pty
def test_listening_tells_seven_bits_from_the_bytes():
    balance = balances.SartoriusSbi22(lambda: 7.25)
    balance.streaming = balance.faults.wrong_parity = True
    with serve(balance, "pty", baudrate=9600) as server:
        [offer] = offers_of(listen(server.port))
    assert (read_by([offer]), str(offer.settings)) == ({("sartorius-sbi", 1): 7.25}, "9600 7O1")


def test_unknown_lines_are_offered_as_a_pattern_that_reads_them():
    with serve(meters.NumberPrinter("load: {} N, ch2 {}", [lambda: -1.5, lambda: 2.5])) as server:
        [offer] = offers_of(listen(server.port))
        with closing(open_instrument(offer.connection)) as printer:
            assert printer.read([point for point, _ in offer.values]) == [Reading(-1.5), Reading(2.5)]
    assert read_by([offer]) == {("text", 1): -1.5, ("text", 2): 2.5}


@pytest.mark.parametrize(("fault", "heard"), [("silence", "nothing"), ("babble", "noise")])
def test_silence_and_noise_end_with_no_offer(fault, heard, monkeypatch):
    monkeypatch.setattr(listening, "_AGAIN_S", 0.5)
    with serve(balances.MtSics(lambda: 5.0)) as server:
        setattr(server.faults, fault, True)
        steps = list(listen(server.port))
    assert (offers_of(steps), steps[-1].heard) == ([], heard)


BALANCES = {
    "shimadzu": balances.Shimadzu,
    "vibra": balances.Vibra,
    "mt-sics": balances.MtSics,
    "kern-kcp": balances.KernKcp,
    "radwag": balances.Radwag,
    "ohaus": balances.Ohaus,
    "sartorius-sbi": balances.SartoriusSbi,
    "kern-classic": balances.KernClassic,
    "and": balances.AAndD,
}


@pytest.mark.parametrize(
    "make",
    [make if make == "mt-sics" else pytest.param(make, marks=pytest.mark.long) for make in MAKES["balance"]],
)
def test_each_balance_is_found_by_asking_and_is_not_tared(make):
    balance = BALANCES[make](lambda: 12.5)
    with serve(balance) as server:
        values = read_by(offers_of(ask_kind(server.port, "balance")))
    assert values[make, 1] == 12.5
    assert set(values.values()) == {12.5}
    assert balance.display().digits == "12.50"


@pytest.mark.parametrize("overload", [False, True])
def test_a_shimadzu_is_never_sent_the_request_that_puts_it_on_standby(overload):
    balance = balances.Shimadzu(lambda: 12.5)
    balance.faults.overload = overload
    with serve(balance) as server:
        values = read_by(offers_of(ask_kind(server.port, "balance")))
    assert values["shimadzu", 1] == (None if overload else 12.5)
    assert not any(b"Q" in request for request in balance.requests)


@on_a_pty
def test_a_multiplexer_gives_the_inputs_that_have_a_gauge():
    dials = {2: 2.5, 3: 3.5, 10: 10.5}
    multiplexer = gauges.Mitutoyo([lambda n=n: dials.get(n) for n in range(1, 13)])
    with serve(multiplexer, "pty", baudrate=2400) as server:
        [offer] = offers_of(ask_kind(server.port, "gauge"))
    assert read_by([offer]) == {("mitutoyo", n): value for n, value in dials.items()}
    assert offer.connection.baudrate == 2400


@on_a_pty
def test_a_bus_is_scanned_with_reads_only():
    bus = ModbusRtu({4: registers.Laumas(lambda: 31.5)})
    with serve(bus, "pty", baudrate=19200) as server:
        preset, bare = first_device(scan_bus(server.port))
    assert preset.values == ((Point(device_id=4, preset="laumas"), Reading(31.5, "N", True)),)
    assert (bare.device_id, bare.connection.baudrate, bare.values) == (4, 19200, ())
    assert {request[1] for request in bus.requests} <= {3, 4}


def test_a_scan_goes_on_to_the_next_device():
    plain = registers.Registers({55: registers.Register(lambda: 1.0)})
    with serve(ModbusRtu({2: plain, 13: plain})) as server, closing(scan_bus(server.port)) as steps:
        offers = (step for step in steps if isinstance(step, Offer))
        assert [next(offers).device_id, next(offers).device_id] == [2, 13]


def test_a_device_on_the_network_is_found():
    with serve(ModbusTcp({1: registers.LabJack([lambda: 1.25])})) as server:
        offers = list(first_device(scan_bus(server.port)))
    assert [o.values[0][1] for o in offers if o.values and o.values[0][0].preset == "labjack"] == [
        Reading(1.25, "V")
    ]
