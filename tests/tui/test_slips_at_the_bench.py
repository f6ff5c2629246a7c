"""Slips that the screens query, or keep from happening."""

import pytest

from daq.access.station import load_station, save_sections
from daq.core.errors import InputError
from tests.tui.driver import drive_lab
from tests.tui.test_oven import in_the_oven
from tests.tui.test_short_forms import cursor
from tui.screens.station_forms import rig_form


def test_a_height_in_cm_is_queried_at_the_start(lab):
    lab.keep_only("oed-1")

    async def script(user):
        await user.sees("Enter starts a test")
        await user.press("enter")
        await user.fill({"height": "2.0", "diameter": "50", "loads": "25 50"})
        await user.press("ctrl+s")
        await user.sees("'height' is 2 mm", "Start all the same")
        await user.press("n")
        await user.until(lambda: cursor(user) == "height")

    drive_lab(lab, script)


def test_a_shared_dial_is_named_with_the_rig_that_is_using_it(lab):
    lab.keep_only("oed-1", "oed-2")
    dial = load_station(lab.station).rigs["oed-1"].channels["dial"]
    save_sections(lab.station, {("rigs", "oed-2"): {"channels": {"dial": dial}}})
    lab.client.ask("reload")
    lab.start_oedometer()
    with pytest.raises(InputError, match=f"oed-2 shares {dial} with oed-1, where test 1"):
        lab.start_oedometer("oed-2")


def test_giving_a_rig_the_dial_of_another_asks_first(lab):
    lab.keep_only("oed-1")

    async def script(user):
        await user.sees("Enter starts a test")
        session = user.app.screen.session
        user.app.push_screen(rig_form(session, load_station(lab.station), "oedometer", None))
        await user.sees("A new rig")
        await user.fill({"lever ratio": "10"})
        await user.press("ctrl+s")
        await user.sees("oed-1 has", "Save all the same")
        assert list(load_station(lab.station).rigs) == ["oed-1"]
        await user.press("y")
        await user.until(lambda: "rig-2" in load_station(lab.station).rigs)

    drive_lab(lab, script)


def test_a_tin_that_is_in_the_oven_is_queried_in_another_test(lab):
    lab.keep_only()
    in_the_oven(lab, "A1")
    test = lab.client.start_worksheet("water content", {"fields": {}})

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, tin number")
        await user.type("A1\n")
        await user.sees("Tin A1 is in the oven for test 1")
        await user.press("n")
        await user.type("A2\n")
        await user.sees("Row 1, tin (g)")

    drive_lab(lab, script)


@pytest.mark.parametrize(("cells", "lands_on"), [({}, "tin (g)"), ({"tin": 15.1}, "wet")])
def test_finding_a_tin_lands_on_its_first_blank_mass(lab, cells, lands_on):
    lab.keep_only()
    test = in_the_oven(lab, "A1")
    lab.do(test, "cells", row=1, cells={"tin number": "A2", **cells})

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, dry")
        await user.press("t")
        await user.sees("Find a tin")
        await user.type("A2")
        await user.press("ctrl+s")
        await user.sees(f"Row 2, {lands_on}")

    drive_lab(lab, script)


def test_a_converted_mass_fits_the_ovens_table(lab):
    lab.keep_only()
    lab.do(in_the_oven(lab, "A1"), "cells", row=0, cells={"wet": 70.11971})

    async def script(user):
        await user.sees("Oven: 1 in")
        await user.press("o")
        await user.sees("70.1197 ")

    drive_lab(lab, script)
