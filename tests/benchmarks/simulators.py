"""What the simulators cost, so that they are never what another benchmark measures.

python -m tests.benchmarks.simulators
"""

import time
from contextlib import ExitStack

from simulators.gauges import Mitutoyo
from simulators.server import serve
from simulators.soil import OedometerCell
from tests.simulators.wire import connect

INPUTS = 8


def multiplexer():
    cells = [OedometerCell(time.monotonic, seed) for seed in range(INPUTS)]
    for cell in cells:
        for doubling in range(8):
            cell.load(12.5 * 2**doubling)
    return serve(Mitutoyo([cell.dial_mm for cell in cells]))


def poll(client, number):
    client.send(b"%d\r" % (1 + number % INPUTS))
    assert len(client.read(13)) == 13


def seconds_for_polls(count):
    with multiplexer() as server, connect(server.port) as client:
        start = time.perf_counter()
        for number in range(count):
            poll(client, number)
        return time.perf_counter() - start


def core_share_pct(channels, rate_hz, seconds):
    """The CPU time of the serving threads alone."""
    with ExitStack() as stack:
        servers = [stack.enter_context(multiplexer()) for _ in range(channels // INPUTS)]
        clients = [stack.enter_context(connect(server.port)) for server in servers]
        start, cpu_before = time.perf_counter(), time.process_time() - time.thread_time()
        for tick in range(1, rate_hz * seconds + 1):
            for number in range(channels):
                poll(clients[number // INPUTS], number)
            time.sleep(max(0, start + tick / rate_hz - time.perf_counter()))
        return 100 * (time.process_time() - time.thread_time() - cpu_before) / (time.perf_counter() - start)


if __name__ == "__main__":
    print(f"{'':32}{'measured':>10}  target")
    print(f"{'10,000 polls in turn, s':32}{seconds_for_polls(10_000):10.2f}  under 10")
    print(f"{'64 channels at 10 Hz, % of core':32}{core_share_pct(64, 10, 10):10.1f}  under 10")
