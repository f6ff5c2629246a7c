"""Who is at the screen, who may sign, and what rests on a test, as people meet them."""

import json
from pathlib import Path

from daq.access.client import Client
from daq.access.stored import load_events
from daq.core.clock import uptime
from tests.daq.test_reliance import approve, borrow, store
from tests.tui.driver import drive
from tests.tui.test_signing_by_hand import DB, report, run  # noqa: F401
from tui.app import SoilbenchApp
from tui.launcher import Launcher
from tui.messages import Navigate

STATION = Path("station.toml")
PEOPLE = """
[lab]
name = "First Lab"
[people.Ada]
checks = true
[people."Bo Lind"]
role = "lab manager"
approves = true
"""


def on_screen(script, station=""):
    STATION.write_text(station, "utf-8")

    async def as_nobody(user):
        user.app.session.person = ""
        await script(user)

    drive(SoilbenchApp(Launcher(DB, STATION)), as_nobody)


def last_by(test):
    with Client.open(DB) as client:
        return load_events(client, test)[-1].by


async def note(user, text):
    await user.press("n")
    await user.fill({"text": text})
    await user.press("ctrl+s")


def test_a_change_asks_for_a_name_when_it_is_unknown_or_stale(run, monkeypatch):  # noqa: F811
    async def script(user):
        await user.open_test(1)
        await user.sees("Who?")
        await note(user, "first")
        await user.sees("Who is at the screen?")
        await user.type("12.5\n")
        await user.sees("Give your name.")
        await user.fill({"name": "Cy"})
        await user.press("enter")
        await user.until(lambda: last_by(1) == "Cy")
        await user.sees("Test 1 ", " Cy\n")
        monkeypatch.setattr("tui.session.uptime", lambda: uptime() + 3600)
        await note(user, "an hour later")
        await user.sees("Who is at the screen?")
        await user.press("escape")
        await user.sees("Not done: a change needs the name")
        await user.press("f12")
        await user.fill({"name": "Di"})
        await user.press("enter")
        await user.sees("an hour later")
        await user.press("ctrl+s")
        await user.until(lambda: last_by(1) == "Di")

    on_screen(script)


def test_with_a_list_names_are_chosen(run):  # noqa: F811
    async def script(user):
        await user.open_test(1)
        await user.press("f12")
        await user.sees("lab manager")
        await user.press("down", "enter")
        await user.sees("Test 1 ", " Bo Lind\n")
        await user.press("s")
        for key, words in (("c", "to check"), ("a", "to approve")):
            await user.sees(words)
            await user.press(key)
            await user.sees("Name*")
            await user.press("right", "ctrl+s")
        await user.sees("Approved by Bo Lind (lab manager)", "Checked by Ada")

    on_screen(script, PEOPLE)


def test_the_commands_keep_to_the_list_and_warn_of_a_lab_with_no_name(run):  # noqa: F811
    STATION.write_text(PEOPLE, "utf-8")
    code, said = run("sign", 1, "--as", "checked", "--by", "Cy", "--station", STATION)
    assert code == 1 and "Cy may not check reports" in said
    assert run("sign", 1, "--as", "checked", "--by", "ada", "--station", STATION)[0] == 0
    code, said = run("sign", 1, "--as", "approved", "--by", "Bo")
    assert code == 0 and "no name for the laboratory" in said and report(run)["checked"]["by"] == "Ada"
    assert run("amend", 1, "--reason", "a slip", "--by", "Cy", "--station", STATION)[0] == 1


def test_what_rests_on_a_test_is_told_listed_and_shown(run):  # noqa: F811
    with Client.open(DB) as client:
        source = store(client, "specific-gravity", instruments="Oven 2")
        borrow(client, borrower := store(client, "bulk-density"))
        approve(client, borrower)
    assert f"These tests rest on it: {borrower}." in run("withdraw", source, "--reason", "wrong soil")[1]
    (found,) = json.loads(run("affected", "--test", source, "--json")[1])
    assert (found["id"], found["report"], found["number"]) == (
        borrower,
        "approved",
        report(run, borrower)["number"],
    )
    assert "to amend" in run("affected", "--test", source)[1] and "needs amending" in run("show", borrower)[1]
    assert "have been used: Oven 2" in run("affected", "--apparatus", "Oven 3")[1]
    assert run("affected")[0] == run("affected", "--test", 99)[0] == 1

    async def script(user):
        user.app.post_message(Navigate("browser"))
        await user.sees("Stored tests: 6")
        await user.press("down", "w")
        await user.sees(f"What rests on test {source}", found["number"], "to amend", "withdrawn or abandoned")
        await user.press("enter")
        await user.sees("needs amending")
        await user.press("escape")
        await user.sees("What rests on test")
        await user.press("a")
        await user.sees("Oven 2")
        await user.press("enter")
        await user.sees("What rests on Oven 2", "Tests that rest on it: 2.")

    on_screen(script)


def test_a_new_tests_operator_is_never_that_of_another_test(run):  # noqa: F811
    with Client.open(DB) as client:
        store(client, "sieve", operator="Somebody else")

    async def script(user):
        user.app.post_message(Navigate("index", kind="water content"))
        await user.go_to("operator")
        assert user.app.focused.value == ""
        await user.fill({"operator": "Cy"})
        await user.press("ctrl+s")
        await user.sees("Test 6 ", "Who?")
        user.app.session.person = "Di"
        user.app.post_message(Navigate("index", kind="water content"))
        await user.go_to("operator")
        assert user.app.focused.value == "Di"

    on_screen(script)
