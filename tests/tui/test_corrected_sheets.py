"""A corrected sheet is offered as a correction, by the command and on the screen."""

import json
from pathlib import Path

from tests.daq.export.examples import EXAMPLES
from tests.tui.test_people import last_by, on_screen
from tests.tui.test_signing_by_hand import run, states  # noqa: F401
from tui.screens.importing.sheet import SheetScreen

SHEET = Path("sieve.csv")


def write_sheet(mass):
    text = (EXAMPLES / SHEET).read_text(encoding="utf-8-sig")
    SHEET.write_text(text.replace("4.76,9.3", f"4.76,{mass}"), "utf-8")


def test_a_script_corrects_a_test_only_if_it_says_so(run):  # noqa: F811
    write_sheet(9.3)
    run("import", SHEET)
    write_sheet(9.8)
    assert run("import", SHEET, "--corrects", 5)[0] == 1
    assert (
        "not imported from a sieve sheet"
        in run("import", SHEET, "--corrects", 1, "--reason", "x", "--by", "Cy")[1]
    )
    assert (
        "correction of test 5" in run("import", SHEET, "--corrects", 5, "--reason", "a slip", "--by", "Cy")[1]
    )
    assert json.loads(run("show", 5, "--json")[1])["points"][1]["retained_g"] == 9.8 and last_by(5) == "Cy"
    assert json.loads(run("import", SHEET, "--json")[1])[0]["known"] and len(states()) == 5
    write_sheet(9.9)
    code, said = run("import", SHEET)
    assert code == 0 and "Row 2: retained 9.8 → 9.9" in said and "stored as test 6" in said


def test_the_screen_offers_the_correction(run):  # noqa: F811
    write_sheet(9.3)
    run("import", SHEET)
    write_sheet(9.8)

    async def script(user):
        user.app.session.person = "Cy"
        user.app.push_screen(SheetScreen(user.app.session, SHEET))
        await user.sees("Fines 33.")
        await user.press("ctrl+s")
        await user.sees("looks like a correction of test 5", "Store a new test")
        await user.press("y")
        await user.fill({"reason": "a slip"})
        await user.press("ctrl+s")
        await user.sees("Test 5 ")

    on_screen(script)
    assert last_by(5) == "Cy" and len(states()) == 5
