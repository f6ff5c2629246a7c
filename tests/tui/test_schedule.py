"""The schedule screen, as a lab manager and a barcode reader use it."""

import pytest

from daq.access.jobs import list_samples
from tests.daq.jobs.files import TICKED, register
from tests.tui.driver import drive_lab


@pytest.mark.long
def test_a_scanned_sample_is_started_on_a_rig_and_as_a_worksheet(lab):
    lab.keep_only("oed-1")
    register(lab.client._database, TICKED.read_text(), "job.csv")

    async def script(user):
        await user.sees("oed-1", "free")
        # On the bench, q would quit.
        await user.type("Q204-0003\n")
        await user.sees("Schedule · 4 waiting", "Firm grey CLAY", "Load to 800 kPa")
        await user.press("down", "down")
        await user.pilot.pause(0.1)
        await user.press("enter")
        await user.sees("New oedometer test on oed-1", "Q-204")
        await user.fill({"loads": "50 100"})
        await user.press("ctrl+s")
        await user.sees("Q-204 / BH1 / 02 U / 3.00 m")
        await user.press("escape")
        await user.sees("3 waiting, 1 running")
        await user.type("Q204-000\n")
        await user.sees("No sample has the id 'Q204-000'")
        await user.type("q204-0005\n\n")
        await user.sees("Schedule · 2 waiting", "Grey silty SAND")
        await user.pilot.pause(0.1)
        await user.press("enter")
        await user.sees("New water content test")
        await user.press("ctrl+s", "escape")
        await user.sees("1 waiting, 1 running")

    drive_lab(lab, script)
    assert [lab.result(1)[key] for key in ("client", "requested", "sample_id")] == [
        "Example Water Ltd",
        "Oedometer",
        "Q204-0003",
    ]
    assert (lab.result(2)["sample"], lab.result(2)["location"]) == (None, "BH2")


def test_a_name_is_corrected_on_screen(lab):
    register(lab.client._database, TICKED.read_text().replace(",pH,", ",Suite A,"), "job.csv")

    async def script(user):
        await user.press("j")
        await user.sees("9 waiting, 1 not run")
        await user.click("Suite A", times=2)
        await user.is_told("is not run here")
        await user.press("f6")
        await user.sees("What does 'Suite A' mean?")
        user.app.screen.rows["test"].put("atterberg")
        await user.press("ctrl+s")
        await user.sees("Schedule · 10 waiting")

    drive_lab(lab, script)
    assert list_samples(lab.client._database)[0].lines[1].kinds == ("atterberg",)
