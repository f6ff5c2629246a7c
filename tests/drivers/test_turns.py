"""Late replies and dead devices on a shared port."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.readings import Reading
from drivers.settings import Point
from tests.drivers.line_tables import line_for
from tests.drivers.wire import rtu_reply, summary, tcp_reply, wired

REGISTERS = [Point(address=0), Point(address=100), Point(address=0, device_id=2)]
# The driver and port, the points, a reply that holds a number, and the source that a request is for.
PORTS = {
    "balance": ("mt-sics", "socket://wire:1", [Point()], lambda _, n: line_for("mt-sics", n), None),
    "multiplexer": (
        "mitutoyo",
        "socket://wire:1",
        [Point(unit="mm", input=1), Point(unit="mm", input=2)],
        lambda request, n: b"0%cA+%08d\r" % (request[0], n),
        lambda request: int(request),
    ),
    "rtu": ("modbus", "socket://wire:1", REGISTERS, lambda r, n: rtu_reply(r, [n]), lambda r: r[0]),
    "tcp": ("modbus", "tcp://wire", REGISTERS, lambda r, n: tcp_reply(r, [n]), lambda r: r[6]),
}


def poll_with_delays(name, delay_of, every_s, polls):
    """Each reply holds the number of its request, so a reading must equal the count of requests sent."""
    driver, port, points, reply, _ = PORTS[name]
    with wired(driver, port=port, timeout_s=1) as (instrument, wire):
        wire.answer = lambda request: [(delay_of(len(wire.sent)), reply(request, len(wire.sent)))]
        for _ in range(polls):
            outcomes = []
            for point in points:
                outcomes += instrument.read([point])
                assert not isinstance(outcomes[-1], Reading) or outcomes[-1].value == len(wire.sent)
            wire.sleep(every_s)
    return outcomes


@pytest.mark.parametrize("name", PORTS)
@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(late=st.integers(1, 6), delay_s=st.floats(1.01, 12), every_s=st.sampled_from([0.6, 1.0, 2.5]))
def test_one_late_reply_is_never_taken_and_reading_resumes(name, late, delay_s, every_s):
    outcomes = poll_with_delays(
        name, lambda number: delay_s if number == late else 0.01, every_s, int(25 / every_s)
    )
    assert all(isinstance(outcome, Reading) for outcome in outcomes)


@pytest.mark.parametrize("name", PORTS)
@pytest.mark.parametrize("every_s", [0.07, 0.3, 1.0, 2.5])
def test_a_device_that_is_always_late_gives_no_reading(name, every_s):
    for tenths in range(11, 60, 5):
        outcomes = poll_with_delays(name, lambda _, tenths=tenths: tenths / 10 + 0.013, every_s, 60)
        assert not any(isinstance(outcome, Reading) for outcome in outcomes)


@pytest.mark.parametrize("name", ["multiplexer", "rtu", "tcp"])
def test_a_dead_source_takes_little_of_the_bus_and_is_found_again(name):
    driver, port, points, reply, source_of = PORTS[name]
    dead = {1}

    def answer(request):
        return b"" if source_of(request) in dead else reply(request, 7)

    with wired(driver, answer, port, timeout_s=1) as (instrument, wire):
        polls = 0
        while wire.now < 200:
            outcomes = instrument.read(points)
            assert (summary(outcomes[0]), outcomes[-1]) == ("silent", Reading(7))
            wire.sleep(0.1)
            polls += 1
        assert polls > 1800
        dead.clear()
        wire.sleep(16)
        assert instrument.read(points) == [Reading(7)] * len(points)


def test_an_instrument_alone_on_its_port_is_soon_tried_again():
    with wired("mt-sics", timeout_s=1) as (instrument, wire):
        for _ in range(20):
            instrument.read([Point()])
            wire.sleep(1.01)
    assert len(wire.sent) == 20


@pytest.mark.parametrize("name", ["multiplexer", "rtu", "tcp"])
def test_in_a_hurry_a_dead_source_is_not_waited_for_but_a_slow_one_is(name):
    driver, port, points, reply, source_of = PORTS[name]
    delays_s = {1: 0.01, 2: 0.01}

    def answer(request):
        delay_s = delays_s[source_of(request)]
        return [(delay_s, reply(request, 7))] if delay_s else b""

    with wired(driver, answer, port, timeout_s=1) as (instrument, wire):
        instrument.hurry_s, points = 0.1, [points[0], points[-1]]
        instrument.read(points)
        delays_s[1] = None
        while (began := wire.now) < 60:
            assert instrument.read(points)[1] == Reading(7)
            assert wire.now - began < 0.15
            wire.sleep(0.1)
        delays_s[1] = 0.6
        while wire.now < 80:
            outcomes = instrument.read(points)
            wire.sleep(0.1)
        assert outcomes == [Reading(7)] * 2
