"""A gateway that sends every reply to all of its clients."""

import socket
import time
from contextlib import closing, contextmanager

import pytest

from drivers.catalog import open_instrument
from drivers.link import socket_address
from drivers.readings import Reading
from drivers.settings import Connection, Point
from simulators import meters
from simulators.server import serve
from tests.drivers.test_late_replies import PROVABLE
from tests.drivers.wire import rtu, summary
from tests.lab import until

# What another client sends, to ask for the second of two values.
REQUESTS = {"rtu": rtu(1, 3, 0, 2, 0, 1), "dcon": b"#020\r", "scpi": b"MEAS:VOLT:DC? (@102)\n", "mux": b"2\r"}


@contextmanager
def shared(device, driver, **keys):
    """Yield our instrument, and a function that sends another client's request and sees it arrive."""
    device.faults.shares_replies = True
    with serve(device) as server, socket.create_connection(socket_address(server.port)) as stranger:

        def ask(request):
            heard = len(device.requests)
            stranger.sendall(request)
            until(lambda: len(device.requests) > heard)

        with closing(open_instrument(Connection(driver=driver, port=server.port, **keys))) as instrument:
            yield instrument, ask


@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.parametrize("ahead_s", [0, 0.15], ids=["just-ahead-of-ours", "between-polls"])
def test_another_clients_reply_is_never_our_value(name, ahead_s):
    driver, keys, make, point_keys = PROVABLE[name]
    device, ours = make(lambda: 1.0, lambda: 2.0), [Point(**point_keys[0])]
    device.faults.answer_s = 0.07
    with shared(device, driver, timeout_s=0.4, **keys) as (instrument, ask):
        assert instrument.read(ours) == [Reading(1)]
        ask(REQUESTS[name])
        time.sleep(ahead_s)
        # A multiplexer names the input in its reply, so nothing is in doubt there.
        assert summary(instrument.read(ours)[0]) == ((1, None, None) if name == "mux" else "shared_line")
        assert until(lambda: isinstance(outcome := instrument.read(ours)[0], Reading) and outcome).value == 1


def test_nothing_is_asked_or_trusted_until_the_line_is_quiet():
    bus = meters.DconBus({1: [lambda: 1.0], 2: [lambda: 2.0]})
    with shared(bus, "dcon", timeout_s=1) as (instrument, ask):
        instrument.read([Point()])
        ask(REQUESTS["dcon"])
        until(lambda: summary(instrument.read([Point()])[0]) == "shared_line")
        bus.requests.clear()
        for _ in range(5):
            ask(REQUESTS["dcon"])
            assert summary(instrument.read([Point()])[0]) == "shared_line"
        assert set(bus.requests) == {b"#020"}


def test_a_caller_that_confirms_later_hears_of_the_doubt_then():
    driver, keys, make, point_keys = PROVABLE["rtu"]
    device, ours = make(lambda: 1.0, lambda: 2.0), [Point(**point_keys[0])]
    device.faults.answer_s = 0.1
    with shared(device, driver, **keys) as (instrument, ask):
        instrument.confirms_later = True
        assert (instrument.read(ours), instrument.confirm(), instrument.quiet_s) == ([Reading(1)], None, 0)
        ask(REQUESTS["rtu"])
        instrument.read(ours)
        assert instrument.confirm().code == "shared_line"
