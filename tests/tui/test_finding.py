"""A station is set up from nothing, against instruments whose settings nobody has looked at."""

import asyncio
import os
import sys
import tomllib
from contextlib import ExitStack
from random import Random

import pytest
from serial.tools.list_ports_common import ListPortInfo

from daq.access.station import load_station
from daq.recorder.port_claim import PortClaim
from drivers.readings import Reading
from drivers.settings import Connection
from simulators import balances
from simulators.gauges import Mitutoyo
from simulators.modbus import ModbusRtu
from simulators.registers import Register, Registers
from simulators.server import serve
from tests.processes import soilbench
from tests.tui.driver import drive, drive_lab
from tui.app import SoilbenchApp
from tui.launcher import Launcher
from tui.text.finding import outcome_text

BALANCES = [balances.MtSics, balances.Ohaus, balances.AAndD, balances.Radwag, balances.SartoriusSbi]


@pytest.fixture
def plug(monkeypatch):
    """Makes a port appear among this computer's, as a USB adapter does."""
    ports = []
    monkeypatch.setattr("drivers.ports.comports", lambda: list(ports))
    return lambda server: ports.append(ListPortInfo(server.port, skip_link_detection=True))


async def open_port(user, plug, server):
    await user.press("i")
    await user.sees("Plug it in now")
    plug(server)
    await user.sees("has just appeared")
    await user.press("enter")


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ptys")
def test_an_empty_station_is_set_up_in_under_80_keys(tmp_path, plug):
    seed = int(os.environ.get("FINDING_SEED") or Random().randrange(10**6))
    print(f"FINDING_SEED={seed}")
    random, keys = Random(seed), []
    db, station = tmp_path / "lab.db", tmp_path / "station.toml"
    dials_mm = [round(random.uniform(1, 9), 3) for _ in range(8)]
    input_of_rig = random.sample(range(8), 8)
    balance = random.choice(BALANCES)(lambda: 148.62)
    multiplexer = Mitutoyo([lambda n=n: dials_mm[n] for n in range(8)])
    bus = ModbusRtu({random.randint(1, 10): Registers({40: Register(lambda: 251.3, scale=0.1)})})

    async def script(user):
        send = user._send

        async def counted(*inputs):
            keys.extend(inputs)
            await send(*inputs)

        user._send = counted
        await user.sees("Nothing is set up yet")

        await open_port(user, plug, servers[0])
        await user.sees("Press Print")
        assert not balance.requests
        await user.press("a", "enter")
        await user.sees("148.62 g")
        await user.press("enter")
        await user.sees("balance-1", "148.62 g ok")

        await open_port(user, plug, servers[1])
        await user.press("a", "down", "enter")
        await user.sees("(8 inputs)")
        await user.press("enter")
        await user.sees("sends no unit")
        await user.press("enter")
        await user.sees("dial-8")

        await open_port(user, plug, servers[2])
        await user.press("a", "down", "down", "enter")
        await user.sees("registers from its manual")
        await user.press("enter")
        await user.type("40\n0.1\nkPa")
        await user.press("f2")
        await user.sees("251.3 kPa")
        await user.press("ctrl+s")
        await user.sees("channel-1", "kPa ok")

        await user.press("r")
        await user.sees("A rig for which test?")
        await user.press("enter", "enter", "enter")
        await user.type("10")
        await user.press("ctrl+s")
        await user.sees("rig-1", "Copy")
        await user.press("d", "enter")
        await user.sees("Set-up", "rig-2")
        await user.press("t")
        for rig, touched in enumerate(input_of_rig, start=1):
            await user.sees(f"Touch the gauge of rig-{rig}")
            await user.sees("Wait: no value", gone=True)
            dials_mm[touched] += 1
            await user.sees(f"Touch the gauge of rig-{rig}", gone=True)
            dials_mm[touched] -= 1
        await user.press("enter")
        await user.sees("Set-up")

    with ExitStack() as stack:
        servers = [
            stack.enter_context(
                serve(device, "pty", baudrate=random.choice([1200, 2400, 4800, 9600, 19200, 38400]))
            )
            for device in (balance, multiplexer, bus)
        ]
        stack.callback(soilbench, "stop", "--db", db)
        drive(SoilbenchApp(Launcher(db, station)), script)
    made = load_station(station)
    assert [made.channels[rig.channels["dial"]].input - 1 for rig in made.rigs.values()] == input_of_rig
    assert {rig.lever_ratio for rig in made.rigs.values()} == {10}
    assert (made.lab.balance, len(made.channels)) == ("balance-1", 10)
    print(f"{len(keys)} keys")
    assert len(keys) < 80


def test_one_press_of_print_offers_the_makes_and_nothing_is_sent_before_one_is_chosen(lab, plug):
    balance = balances.Radwag(lambda: 31.07)

    async def script(user):
        await user.press("s")
        await open_port(user, plug, server)
        await user.sees("Press Print")
        await asyncio.sleep(0.5)
        server.send(balance.weigh())
        await user.sees("31.07 g", "Radwag")
        assert not balance.requests
        await user.press("enter")
        await user.until(lambda: balance.requests)
        await user.sees("31.07 g", "It has answered")
        await user.press("enter")
        await user.sees("Set-up")
        await user.until(lambda: user.app.screen._channel == "balance-1", "the cursor")

    with serve(balance) as server:
        drive_lab(lab, script)
    assert tomllib.loads(lab.station.read_text())["instruments"]["radwag-1"] == {
        "driver": "radwag",
        "port": server.port,
    }


def test_noise_gives_a_next_step_and_a_scan_can_be_stopped(lab, plug):
    async def script(user):
        await user.press("s")
        await open_port(user, plug, server)
        await user.sees("Only noise has come")
        server.faults.babble = False
        await user.press("a", "down", "down", "enter")
        await user.sees("Asking…", "of 247")
        await user.press("escape")
        await user.sees("Stopped.")
        await asyncio.sleep(0.1)
        asked = len(server.device.requests)
        await asyncio.sleep(0.3)
        assert 0 < asked == len(server.device.requests)
        assert "Take it" not in user.screen

    with serve(ModbusRtu({})) as server:
        server.faults.babble = True
        drive_lab(lab, script)


def test_a_port_that_a_recorder_has_is_left_alone(lab, plug):
    async def script(user):
        await user.press("s")
        await open_port(user, plug, server)
        await user.sees("the recorder is using")
        await user.press("a", "enter")
        await user.sees("the recorder is using")

    with serve(balances.MtSics(lambda: 1.0)) as server:
        claim = PortClaim(Connection(driver="mt-sics", port=server.port))
        claim.take()
        drive_lab(lab, script)
        claim.release()
    assert not server.device.requests


def test_rare_modbus_keys_are_folded_away_and_one_that_is_set_is_kept(lab):
    lab.keep_only()
    with serve(ModbusRtu({1: Registers({0: Register(lambda: 1.0)})})) as server:
        with lab.station.open("a") as station:
            station.write(
                f'\n[instruments.bus]\ndriver = "modbus"\nport = "{server.port}"\n'
                '[channels.cell]\ninstrument = "bus"\naddress = 0\nunit = "kPa"\nbyte_order = "little"\n'
            )

        async def script(user):
            await user.press("s")
            await user.click("cell", times=2)
            await user.sees("More boxes")
            rows = user.app.screen.rows
            assert (rows["byte order"].display, rows["fault bits"].display) == (True, False)
            await user.fill({"scale": "2"})
            await user.press("ctrl+s")
            await user.sees("Set-up")
            await user.press("enter")
            await user.sees("More boxes")
            await user.press("f6")
            await user.sees("Merge")

        drive_lab(lab, script)
    cell = load_station(lab.station).channels["cell"]
    assert (cell.byte_order, cell.scale) == ("little", 2)


def test_a_value_has_the_zeros_of_a_display_and_loses_no_digit():
    readings = Reading(1.0, "mm"), Reading(15.1, "g"), Reading(15.1234, "g"), Reading(250.0, "kPa")
    assert [outcome_text(each) for each in readings] == ["1.000 mm", "15.10 g", "15.1234 g", "250 kPa"]
    assert outcome_text(Reading(1.0), "mm") == "1.000"
