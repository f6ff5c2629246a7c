"""Whole jobs, done from the keyboard at 80x24."""

import pytest

from daq.access import tins
from daq.core.events import CellsEntered
from daq.kinds import find_kind
from daq.station.load import load_station
from simulators.balances import Ohaus
from simulators.server import serve
from tests.lab import CYLINDER
from tests.processes import RealStation, soilbench
from tests.tui.driver import drive, drive_lab
from tui.app import SoilbenchApp
from tui.launcher import Launcher


def test_an_oedometer_test_from_the_form_to_its_result(lab):
    lab.keep_only("oed-1")
    cell = lab.rigs["oed-1"]
    truth, loads = cell.truth, [25, 50, 100, 200, 400, 800, 200]

    async def script(user):
        await user.sees("oed-1", "free")
        await user.press("enter")
        await user.sees("New oedometer test on oed-1")
        await user.type("Harbour\nBH-2\n[red]U/1\n4,5\nAyşe\n")
        await user.fill({"loads": " ".join(map(str, loads)), "hold": "2", "specific gravity": "2.7"})
        await user.fill({"ring mass": str(truth.ring_mass_g), "ring and wet soil": "999"})
        await user.press("ctrl+s")
        await user.sees("impossible")
        await user.put_on_balance(round(truth.ring_mass_g + truth.wet_mass_g, 2))
        await user.press("f2")
        await user.until(lambda: user.app.focused.value == "139.48")
        await user.press("ctrl+s")
        await user.sees("Harbour / BH-2 / [red]U/1 / 4.50 m", "SIMULATED", "For 25 kPa: Put on 0.501 kg")
        for number, stress in enumerate(loads, 1):
            await user.press("a")
            await user.sees(f"armed: {stress}")
            await user.wait(3)
            cell.load(stress)
            await user.wait(7200)
            await user.sees(
                f"{number}/7 {stress} kPa", f"Increment {number}: root time", "a Arm" * (number < 7)
            )
        await user.press("n")
        await user.fill({"text": "grey clay\n"})
        await user.sees("Finish, then weigh")
        await user.press("f")
        await user.sees("Finish this test?")
        await user.press("enter")
        await user.press("y")
        await user.sees("masses and details")
        await user.put_on_balance(round(truth.ring_mass_g + cell.final_wet_mass_g(), 2))
        await user.press("f2")
        await user.until(lambda: user.app.focused.value)
        await user.fill({"ring and dry soil": f"{truth.ring_mass_g + truth.dry_mass_g:.2f}"})
        await user.press("ctrl+s")
        await user.sees("e0 1.100", "Compression curve", "Cc 0.3", "pc 1")
        await user.press("right", "right", "right")
        await user.sees("cv log t", "cv root t", "mv")
        await user.press("right")
        await user.sees("grey clay  Ada", "(from the")

    drive_lab(lab, script)
    result = lab.result(1)
    assert (result["status"], result["operator"], result["warnings"]) == ("finished", "Ayşe", [])
    assert [each["cv_m2_yr"] for each in result["increments"]] == pytest.approx(
        [truth.cv_m2_yr] * 7, rel=0.05
    )


def test_a_mechanical_dial_rings_takes_a_comma_and_queries_a_slip(lab):
    lab.keep_only("oed-manual")
    test = lab.start_oedometer("oed-manual")

    async def script(user):
        rings = []
        user.app.bell = lambda: rings.append(True)
        await user.sees("Type the dial's")
        await user.press("enter")
        await user.sees("dial ▏")
        await user.type("1,000\n")
        await user.sees("Load 100 kPa")
        await user.press("space")
        await user.sees("in 0:15 · Read the dial")
        assert not rings
        await user.wait(14)
        await user.until(lambda: rings)
        await user.type("9.150\n")
        await user.sees("far more than expected")
        await user.press("y")
        await user.fill({"dial": "1.150\n"})
        await user.sees("in 0:16 · Read the dial", "dial ▏")
        await user.press("u")
        await user.sees("Typed dial 9.15 → Typed dial 1.15")
        await user.press("n")

    drive_lab(lab, script)
    assert lab.record(test).columns["dial"].tolist() == [1.0, 1.15]
    assert lab.record(test).columns["time"][1] == pytest.approx(14 / 60)


@pytest.mark.long
def test_a_sample_from_the_balance_to_its_uscs_name(lab):
    lab.keep_only()

    async def choose(user, title):
        await user.sees("Which test?")
        while user.app.screen.table.contents[user.app.screen.table.cursor_row][0] != title:
            await user.press("down")
        await user.press("enter")
        await user.sees("Project")

    async def weigh(user, mass_g, then):
        await user.put_on_balance(mass_g)
        await user.press("space")
        await user.sees(then)

    async def script(user):
        await user.sees("Index test")
        await user.press("w")
        await choose(user, "Atterberg limits")
        await user.fill({"sample": "B-7"})
        await user.press("ctrl+s")
        # Z. Kaya, laboratory notes, Erciyes University, 2019
        cups = {1: (35, 15.26, 29.3, 25.84), 2: (23, 17.01, 31.58, 27.72), 3: (17, 15.17, 31.45, 26.96)}
        rows = cups | {5: (None, 13.33, 23.86, 22.27)}
        for number, (blows, tin, wet, _) in rows.items():
            if blows:
                await user.sees(f"Row {number}, blows")
                await user.type(f"{blows}\n")
            # The fourth cup is not used.
            await user.press(*([] if blows else ["down", "right", "right"]))
            await user.sees(f"Row {number}, tin number")
            await user.type(f"{10 + number}\n")
            await weigh(user, tin, f"Row {number}, wet")
            await weigh(user, wet, f"Row {number + 1}, ")
        await user.sees("Row 6, tin number")
        await user.press("escape")
        await user.sees("Index test")
        await user.wait(16 * 3600)
        await user.press("t")
        await user.fill({"tin number": "11\n"})
        await user.sees("Row 1, dry")
        await weigh(user, 30.0, "the dry mass is more than the wet")
        await user.press("up")
        for *_, dry in rows.values():
            await weigh(user, dry, f" {dry}  ")
        await user.sees("Liquid limit 35 %", "Plastic limit 18 %")
        await user.press("g")
        await user.sees("Sample", "atterberg", "sieve")
        await user.press("w")
        await choose(user, "Sieve analysis")
        await user.fill({"dry mass": "500"})
        await user.press("ctrl+s")
        await user.sees("Row 1, retained")
        retained = {4.75: 20.0, 0.425: 150.0, 0.075: 180.0, "pan": 150.0}
        for number, row in enumerate(find_kind("sieve").first_rows, 1):
            await user.sees(f"Row {number}, retained")
            if row["size"] in retained:
                await weigh(user, retained[row["size"]], f"Row {number + 1}, ")
            else:
                await user.type("0\n")
        await user.press("escape")
        await user.sees("Clayey sand", "SC", "SIMULATED")

    drive_lab(lab, script)


def test_an_override_has_a_name_and_a_reason_and_can_be_undone(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer(loads="200")
    lab.load(test)
    lab.wait(7200)
    lab.do(test, "finished")
    automatic = lab.result(test)["increments"][0]["taylor"]["t90_min"]

    async def script(user):
        await user.sees("Stored")
        await user.press("b")
        await user.sees("1 of 1")
        await user.press("enter")
        await user.sees("v Review")
        await user.press("v")
        await user.sees("Review ·")
        await user.sees("Taylor line from", "Increment 1: root time")
        await user.press("down", "shift+right", "shift+right")
        await user.sees("(automatic")
        await user.press("enter")
        await user.fill({"name": "Deniz", "reason": "judged by eye\n"})
        await user.sees("u Undo", "(automatic")
        result = lab.result(test)
        assert [(each["by"], each["reason"]) for each in result["overrides"]] == [("Deniz", "judged by eye")]
        assert result["automatic"]["increments"][0]["taylor"]["t90_min"] == automatic
        assert result["increments"][0]["taylor"]["t90_min"] != automatic
        await user.press("u")
        await user.sees("Undo 'Override")
        await user.press("y")
        await user.sees("Taylor line from")
        await user.sees("(automatic", gone=True)

    drive_lab(lab, script)
    assert lab.result(test)["overrides"] == []


@pytest.mark.long
def test_search_replay_and_export_while_another_test_logs(lab, tmp_path):
    lab.keep_only("oed-1", "press-1")
    done = lab.start("press-1", CYLINDER | {"sample": "../x \x1b[2J"})
    lab.do(done, "zeroed")
    lab.rigs["press-1"].start()
    lab.wait(300)
    lab.do(done, "finished")
    lab.start_oedometer()
    events = lab.log(done).events

    async def script(user):
        await user.sees("Stored")
        await user.press("b")
        await user.sees("2 of 2")
        await user.press("/")
        await user.type("unconf")
        await user.sees("1 of 2")
        assert "\x1b" not in user.screen
        await user.press("enter", "p")
        await user.sees("REPLAY", "Pause")
        await user.press("space", "home", "n")
        await user.sees("compressing", "paused")
        assert "qu 240" not in user.screen
        await user.press("end")
        await user.sees("qu 240", "the end")
        await user.press("escape", "e")
        await user.fill({"folder": str(tmp_path / "out")})
        (tmp_path / "out").mkdir()
        await user.go_to("format")
        await user.press("right", "right", "ctrl+s")
        await user.is_told("Wrote")
        await user.press("e")
        await user.go_to("format")
        await user.press("right", "right", "ctrl+s")
        await user.sees("exists")

    drive_lab(lab, script)
    assert [path.suffix for path in (tmp_path / "out").iterdir()] == [".csv"]
    assert lab.log(done).events == events


def test_a_reduction_that_crashes_stops_neither_the_screen_nor_the_logging(lab, monkeypatch):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()
    monkeypatch.setattr("daq.core.kind.Kind.reduce", lambda *_: 1 / 0)

    async def script(user):
        await user.sees("not loaded")
        await user.press("enter")
        await user.sees("The reduction failed")
        await user.press("a")
        await user.sees("armed")
        await user.wait(10)

    drive_lab(lab, script)
    assert lab.log(test).readings > 100


def test_a_guided_calibration_is_stored_as_a_dated_version(lab):
    lab.keep_only("oed-manual")

    async def script(user):
        await user.sees("Set-up")
        await user.press("s")
        await user.sees("dial-manual")
        await user.press("down", "c")
        for count, (true, reading) in enumerate((("0", "0"), ("5", "5.05"), ("10", "10.02")), 1):
            await user.sees("Take a point")
            await user.press("space")
            await user.sees(f"Point {count}")
            await user.fill({"true value": true, "reading": f"{reading}\n"})
        await user.sees("Largest residual 0.0266 mm", "Residuals")
        await user.press("ctrl+s")
        await user.fill({"certificate": "K-17", "due": "soon\n"})
        await user.sees("due: ")
        await user.fill({"due": "2099-01-31\n"})
        await user.sees("Add an instrument")

    drive_lab(lab, script)
    calibration = load_station(lab.station).channels["dial-manual"].calibration
    assert (calibration.certificate, str(calibration.due), len(calibration.points)) == (
        "K-17",
        "2099-01-31",
        3,
    )
    assert calibration.apply(10.02) == pytest.approx(10, abs=0.02)


@pytest.mark.long
def test_a_first_run_gets_a_live_reading_and_leaves_the_recorder_running(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.ports.comports", list)
    db, station = tmp_path / "lab.db", tmp_path / "config/station.toml"
    balance = Ohaus(lambda: 12.73, lambda: True)

    async def script(user):
        await user.sees("Nothing is set up yet")
        await user.press("i")
        await user.sees("Another port")
        await user.type(f"\n{server.port}\nm")
        await user.sees("What make")
        await user.type("ohaus\n")
        await user.sees("Nothing is sent until you press F2")
        assert not balance.requests
        await user.press("f2")
        await user.sees("→ IP\\r\\n", "12.73 g stable")
        await user.press("ctrl+s")
        await user.sees("balance-1", "12.73 g ok")
        await user.press("escape", "q")
        await user.sees("Logging goes on")
        await user.press("y")

    with serve(balance) as server:
        try:
            drive(SoilbenchApp(Launcher(db, station)), script)
            assert soilbench("status", "--db", db).returncode == 0
        finally:
            stopped = soilbench("stop", "--db", db)
    assert "has stopped" in stopped.stdout
    assert set(balance.requests) == {b"IP"}
    assert load_station(station).lab.balance == "balance-1"


@pytest.mark.long
def test_a_dead_recorder_is_obvious_and_no_old_value_looks_live(tmp_path):
    async def script(user):
        await user.sees("1.000 mm ok")
        station.kill()
        await user.sees("THE RECORDER IS NOT RUNNING", "NOT LOGGING")
        assert "1.000 mm" not in user.screen
        station.launch()
        await user.sees("1.000 mm ok")
        await user.sees("THE RECORDER IS NOT RUNNING", gone=True)

    with RealStation(tmp_path, rigs=1) as station:
        station.run().start_logging()
        drive(SoilbenchApp(Launcher(station.db, station.station)), script)


def test_tins_typed_in_one_burst_bring_their_own_tares(lab):
    lab.keep_only()
    earlier, test = (lab.client.start_worksheet("water content", {"fields": {}}) for _ in range(2))

    async def script(user):
        await user.open_test(earlier)
        await user.sees("Row 1, tin number")
        await user.type("A12\n15\n40\n\n\nA21\n22\n50\n")
        await user.until(lambda: tins.remembered_tare(lab.database, "a21"))
        await user.sees("Row 3, tin number")
        for row in (0, 1):
            lab.do(earlier, "cells", row=row, cells={"dry": 35.0})
        await user.open_test(test)
        await user.sees("Row 1, tin number")
        await user.type("A12\n")
        await user.sees("(15.00)", "Row 1, wet")
        await user.press("left", "left")
        await user.type("A21\n45\n")
        await user.until(lambda: len(lab.procedure(test).of(CellsEntered)) == 3)
        await user.sees("(22.00)", "Row 1, dry")
        await user.press("u")
        await user.sees("Undo 'Row 1: wet 45")
        await user.press("y")
        await user.sees("Row 1, wet")

    drive_lab(lab, script)
    assert lab.record(earlier).columns["wet"].tolist() == [40, 50]
    assert (lab.record(test).columns["tin"][0], tins.remembered_tare(lab.database, "A12")) == (22, 15)
