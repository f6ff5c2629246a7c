"""A test's standard, instruments and picture, from the keyboard."""

import datetime
from pathlib import Path

import pytest
from PIL import Image

from daq.access.stored import reduce_stored
from daq.core.calibration import Calibration
from daq.core.events import FROM_BALANCE
from daq.station.edit import add_calibration, save_sections
from daq.station.load import load_station
from tests.tui.driver import drive_lab


def station_file(lab):
    return Path(lab.live()["station"])


@pytest.mark.long
def test_the_form_warns_before_the_specimen_is_spent_and_lets_one_go_on(lab, tmp_path):
    lab.keep_only("oed-1")
    save_sections(station_file(lab), {("standards",): {"oedometer": "ASTM D2435"}})
    Image.new("RGB", (40, 30)).save(tmp_path / "ring.png")
    sample = {"project": "P", "location": "BH1", "sample": "U1", "depth": 2.0}
    gs = lab.client.start_worksheet("specific gravity", {"fields": sample | {"temperature": 20.0}})
    masses = {"dry mass": 27.0, "pycnometer and water": 150.0, "pycnometer soil and water": 167.0}
    lab.do(gs, "cells", row=0, cells=masses)

    async def script(user):
        await user.sees("oed-1", "free")
        await user.press("enter")
        await user.sees("New oedometer test")
        assert "orientation" not in user.app.screen.rows
        await user.type("U1\n2\n")
        await user.fill({"height": "30", "diameter": "50", "loads": "25 50 200"})
        await user.go_to("specific gravity")
        await user.sees("F3 takes it")
        await user.press("f3", "ctrl+s")
        await user.sees("diameter over height: 1.7", "before it: 4", "Start all the same")
        await user.press("n")
        await user.sees("See the field 'height'")
        await user.fill({"height": "20"})
        await user.press("ctrl+s")
        await user.sees("before it: 4")
        await user.press("y")
        await user.sees("For 25 kPa")
        assert lab.result(2)["specific_gravity_source"] == "measured"
        await user.press("m")
        await user.sees("masses and details")
        await user.fill({"picture file": f"'{tmp_path / 'ring.png'}'", "specific gravity": "2.6"})
        await user.press("ctrl+s")
        await user.sees("For 25 kPa")

    drive_lab(lab, script)
    save_sections(station_file(lab), {("standards",): {"oedometer": "ISO 17892-5"}})
    reduced = reduce_stored(lab.database, 2)
    assert (reduced.result["standard"], reduced.result["specific_gravity_source"]) == ("ASTM D2435", None)
    assert len(reduced.pictures) == 1


@pytest.mark.long
def test_a_mass_is_traced_to_the_balance_and_its_calibration_as_it_then_was(lab):
    lab.keep_only()
    path = station_file(lab)
    balance, dates = (
        load_station(path).lab.balance,
        {"date": datetime.date(2001, 1, 1), "due": datetime.date(2002, 1, 1)},
    )
    add_calibration(path, balance, Calibration(unit="g", factor=1, certificate="K-17", **dates))
    test = lab.client.start_worksheet("water content", {"fields": {}})
    lab.do(test, "cells", row=0, cells={"tin number": "A8"})

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, tin (g)")
        await user.put_on_balance(15.2)
        await user.press("space")
        await user.wait(lab.clock.speed)
        await user.sees("Row 1, wet", "was due on 2002-01-01")
        await user.press("m")
        await user.fill({"instruments": f"oven 2, {balance}"})
        await user.press("ctrl+s")
        await user.sees("Row 1, wet")

    drive_lab(lab, script)
    add_calibration(
        path, balance, Calibration(unit="g", factor=1, certificate="K-18", date=datetime.date.max)
    )
    uses = reduce_stored(lab.database, test).instruments
    assert [(use.role, use.channel, "K-17" in use.calibration) for use in uses] == [
        ("tin", balance, True),
        ("typed values", balance, True),
        ("typed values", "oven 2", False),
    ]
    lab.do(test, "cells", row=0, cells={"tin": 15.3})
    lab.do(test, "fields", fields={"instruments": None})
    reduced = reduce_stored(lab.database, test)
    assert not reduced.instruments and not any("due" in doubt for doubt in reduced.result["warnings"])


def test_a_weighing_of_format_1_says_that_its_balance_was_not_recorded(lab):
    test = lab.client.start_worksheet("water content", {"fields": {}})
    lab.do(test, "cells", row=0, cells={"tin": 15.2}, origins={"tin": FROM_BALANCE})
    (use,) = reduce_stored(lab.database, test).instruments
    assert (use.role, use.channel) == ("tin", "") and "not recorded" in use.calibration
