"""A real recorder on a port that it shares: with other programs, and with devices that are dead."""

import socket
import subprocess
import time
from random import Random

import numpy as np
import psutil
import pytest

from daq.core.events import Missed
from drivers.link import socket_address
from drivers.settings import Connection, Point
from simulators.meters import DconBus
from simulators.server import serve
from tests.benchmarks.shared_bus import describe_bus
from tests.lab import until
from tests.processes import SOILBENCH, RealStation, in_this_process
from tests.tui.driver import drive_lab
from tui.probe import Probe


@pytest.fixture
def gateway(tmp_path):
    """A rig reads 1 mm from the first input of a module, whose second input has 2."""
    module = DconBus({1: [lambda: 1.0, lambda: 2.0]})
    module.range_code, module.faults.shares_replies, module.faults.answer_s = 0, True, 0.04
    with serve(module) as server, RealStation(tmp_path, rigs=0) as station:
        station.station.write_text(
            f'[instruments.g]\ndriver = "dcon"\nport = "{server.port}"\ntimeout_s = 0.3\n'
            '[channels.d0]\ninstrument = "g"\nunit = "mm"\n'
            '[rigs.r0]\nkind = "oedometer"\nlever_ratio = 10\nchannels = { dial = "d0" }\n',
            "utf-8",
        )
        yield station, server


def link(station):
    return (station.live() or {"channels": {"d0": {"link": None}}})["channels"]["d0"]["link"]


@pytest.mark.long
def test_our_own_commands_keep_off_the_recorders_port(gateway, tmp_path):
    station, server = gateway
    read = ["read", "--driver", "dcon", "--input", "2", "--port"]
    with subprocess.Popen(
        [*SOILBENCH, *read, server.port], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as earlier:
        station.callback(earlier.kill)
        assert earlier.stdout.readline() == "2\n"
        station.run()
        assert "the recorder is using" in earlier.communicate(timeout=40)[1].lower()
    until(lambda: link(station) == "ok")
    server.device.requests.clear()

    refused = in_this_process(*read, server.port.replace("127.0.0.1", "localhost"), "--count", "1")
    assert refused.returncode != 0 and "soilbench status" in refused.stderr
    probe = Probe(Connection(driver="dcon", port=server.port), Point(input=2))
    assert "the recorder is using" in until(lambda: probe.outcome).detail
    probe.close()
    assert b"#011" not in server.device.requests

    (tmp_path / "second").mkdir()
    with RealStation(tmp_path / "second", rigs=0) as second:
        second.station.write_bytes(station.station.read_bytes())
        second.run()
        until(lambda: link(second) == "no_link")
        assert "another recorder" in second.live()["channels"]["d0"]["detail"]
    station.kill()
    assert in_this_process(*read, server.port, "--count", "1").stdout == "2\n"


@pytest.mark.long
def test_another_programs_replies_are_not_stored_and_what_they_cost_is_counted(gateway):
    station, server = gateway
    test, random = station.run().start_logging(), Random(1)
    with socket.create_connection(socket_address(server.port)) as stranger:
        for _ in range(4):
            time.sleep(random.uniform(0, 0.1))
            stranger.sendall(b"#011\r")
            until(lambda: link(station) == "shared_line")
            until(lambda: link(station) == "ok")
    station.wait_for_readings(test)
    station.client.act(test, station.procedure(test), "finished")
    assert set(station.log(test).streams["dial"].raw) == {1.0}
    missed = station.procedure(test).of(Missed)
    assert sum(event.count for event in missed) >= 4 * 5
    assert any(event.matters for event in missed)
    assert any("readings of dial were missed" in entry.text for entry in station.procedure(test).history())


@pytest.mark.long
def test_a_pause_of_the_computer_is_counted_against_the_test_and_not_blamed_on_the_port(station):
    test, recorder = station.run().start_logging(), psutil.Process(station.process.pid)
    processes = [recorder, *recorder.children()]
    for _ in range(2):
        for step, seconds in ((psutil.Process.suspend, 1.5), (psutil.Process.resume, 0.5)):
            list(map(step, processes))
            time.sleep(seconds)
    until(lambda: station.procedure(test).of(Missed))
    [missed, *_], times_s = station.procedure(test).of(Missed), station.times_s(test)
    slots = np.unique((times_s[(times_s >= missed.at_s) & (times_s <= missed.to_s + 0.001)] * 10 + 1e-3) // 1)
    assert missed.count == pytest.approx(slots[-1] - round(10 * missed.at_s) + 1 - len(slots), abs=3)
    assert missed.count >= 25
    assert not station.alarm("baud rate")


@pytest.mark.long
def test_dead_dials_leave_no_long_holes_in_an_armed_dials_log(tmp_path):
    with RealStation(tmp_path, rigs=0) as station:
        bus = describe_bus(station)
        # So long that a single wait for it would show, however busy this computer is.
        text = station.station.read_text().replace('driver = "modbus"', 'driver = "modbus"\ntimeout_s = 3')
        station.station.write_text(text)
        station.run()
        until(lambda: {channel["link"] for channel in station.live()["channels"].values()} == {"ok"})
        test = station.start_logging(1)
        bus.faults.dead_ids, before = {7, 8, 30}, len(station.times_s(test))
        until(lambda: all(station.live()["channels"][f"d{n}"]["link"] == "silent" for n in (7, 8, 30)))
        station.wait_for_readings(test, 100)
        assert np.diff(station.times_s(test)[before:]).max() < 1.5
        bus.faults.dead_ids = set()
        until(lambda: {channel["link"] for channel in station.live()["channels"].values()} == {"ok"}, 90)


def test_starting_a_test_does_not_poll_the_dials_of_the_others(lab):
    lab.keep_only("oed-1", "oed-2")
    first = lab.start_oedometer("oed-1")
    polls = lab.bench.recorder.bench.tests[first].feeds["dial"].recent
    before = list(polls)
    lab.start_oedometer("oed-2")
    assert list(polls) == before != []


def test_many_missed_readings_reach_the_result_and_a_few_do_not(watched):
    test = watched.start_oedometer()
    watched.load(test)
    watched.do(test, "armed")
    for away_s, doubted in ((0.5, False), (3.5, True)):
        watched.wait(1)
        watched.clock.advance_to(watched.clock.now() + away_s)
        watched.wait(22)
        assert watched.procedure(test).last(Missed).count == pytest.approx(10 * away_s, abs=1)
        assert any("were missed" in warning for warning in watched.result(test)["warnings"]) == doubted

    async def script(user):
        await user.open_test(test)
        await user.sees(f"{sum(event.count for event in watched.procedure(test).of(Missed))} missed")

    drive_lab(watched, script)
