"""A pad's lines do not name their channels, so no slip may give one channel another's count."""

from contextlib import closing

import pytest

from drivers.catalog import open_instrument
from drivers.readings import Fault, Reading
from drivers.settings import Connection, Point
from simulators.meters import GdsSerialPad
from simulators.server import serve

COUNTS = [1100, -2200, 3300, 4400, 5500, 6600, 7700, 8800]
POINTS = [Point(input=number) for number in range(1, 9)]


@pytest.mark.parametrize(
    "slip",
    [
        lambda reply: reply.partition(b"\n")[2],
        lambda reply: b"8800\r\n" + reply,
        lambda reply: reply.replace(b"3300", b"33.0"),
        lambda reply: reply.replace(b"3300", b"330"),
    ],
    ids=["a line is lost", "a line is left over", "no whole number", "a digit is lost"],
)
def test_a_slip_gives_a_fault_or_the_true_counts(slip):
    pad = GdsSerialPad([lambda count=count: count for count in COUNTS])
    true, answer, slips = [Reading(count, "counts") for count in COUNTS], pad.answer, []
    pad.answer = lambda request: (slips.pop() if slips else bytes)(answer(request))
    with (
        serve(pad) as server,
        closing(open_instrument(Connection(driver="gds-pad", port=server.port, timeout_s=0.3))) as instrument,
    ):
        assert instrument.read(POINTS) == true
        slips.append(slip)
        outcomes = instrument.read(POINTS)
        assert outcomes == true or all(isinstance(outcome, Fault) for outcome in outcomes)
        assert instrument.read(POINTS) == true
    assert set(pad.requests) == {b"SS"}
