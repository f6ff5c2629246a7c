"""Signing as people do it: by the commands, and on the screens."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from daq.access.client import Client
from daq.access.stored import find_tests, load_events
from daq.core.layout import Layout
from daq.kinds import find_kind
from daq.procedures.catalogue import procedure_of
from daq.store.opening import open_database
from tests.daq.export.examples import EXAMPLES
from tests.tui.driver import drive
from tui.app import SoilbenchApp
from tui.cli import main
from tui.launcher import Launcher
from tui.messages import Navigate

DB = Path("lab.db")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit code and all that was printed. Tests 1 and 2 are sound; 3 has a doubt; 4 is open."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["soilbench", *map(str, arguments), "--db", str(DB)])
        with pytest.raises(SystemExit) as stop:
            main()
        code, said = stop.value.code or 0, "".join(capsys.readouterr())
        # A message in place of a code is printed, and the code is 1.
        code, said = (1, said + code) if isinstance(code, str) else (code, said)
        return code, " ".join(said.split())

    sheet = (EXAMPLES / "water-content.csv").read_text(encoding="utf-8-sig")
    doubts = "".join(f"warning,The oven failed on day {day}.\n" for day in range(1, 31))
    for number, more in enumerate(("client,Acme\n", "simulated,yes\n", doubts, "status,open\n"), 1):
        Path("w.csv").write_text(sheet.replace("\n", f"\nproject,P\n{more}", 1), "utf-8")
        assert run("import", "w.csv", "--field", f"sample=S{number}")[0] == 0
    return run


def approve(run, *tests, by="Bo"):
    assert run("sign", *tests, "--as", "checked", "--by", "Ada")[0] == 0
    assert run("sign", *tests, "--as", "approved", "--by", by)[0] == 0


def amend(run):
    assert run("amend", 1, "--reason", "A mass was mistyped", "--by", "Cy")[0] == 0
    with open_database(DB) as database:
        args = {"fields": {"description": "grey clay"}, "reason": "looked again"}
        Client(database).act(1, procedure_of(load_events(database, 1)), "fields", args, by="Cy")


def report(run, test=1):
    return json.loads(run("show", test, "--json")[1])["report"]


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def states():
    with open_database(DB) as database:
        return [test.report for test in find_tests(database)]


def test_one_refused_test_does_not_stop_the_others(run):
    code, said = run("sign", 1, 4, 3, 9, "--as", "checked", "--by", "Ada")
    assert code == 1 and "Test 4 cannot be signed" in said and "no test 9" in said
    assert said.index("The oven failed") < said.index("Test 1: Checked")
    assert run("sign", 1, "--as", "approved", "--by", " ")[0] == 1
    assert run("sign", 1, "--as", "seen", "--by", "Bo")[0] == 2
    assert run("sign", 1, 2, "--as", "approved", "--by", "Bo")[0] == 1
    assert states() == ["approved", "draft", "checked", "draft"]
    assert "approved" in run("list")[1]


@pytest.mark.long
def test_each_revision_names_itself_and_a_replaced_one_is_stamped(run):
    approve(run, 1, by="ada")
    run("export", 1, "--output", "first.pdf")
    number, (text,) = report(run)["number"], pages("first.pdf")
    for words in (f"{number}, revision 1", "One person both", "Acme", "only to the items", "End of report"):
        assert words in text
    assert report(run)["digest"][:16] in text.replace(" ", "") and "Draft" not in text
    assert "as it was issued (en)" in run("export", 1, "--output", "tr.pdf", "--language", "tr")[1]
    assert Path("tr.pdf").read_bytes() == Path("first.pdf").read_bytes()

    amend(run)
    assert "being amended" in run("export", 1, "--revision", 1, "--output", "old.json")[1]
    run("export", 1, "--output", "draft.pdf")
    assert all("Draft" in text and "revision 2" in text for text in pages("draft.pdf"))
    approve(run, 1)
    run("export", 1, "--output", "second.pdf")
    for words in (f"replaces report {number}, revision 1", "A mass was mistyped", "grey clay"):
        assert words in pages("second.pdf")[0]
    assert "Replaced" in run("export", 1, "--revision", 1, "--output", "old.pdf")[1]
    assert all("Replaced" in text for text in pages("old.pdf"))
    run("export", 1, "--revision", 1, "--as-issued", "--output", "old.pdf", "--force")
    assert Path("old.pdf").read_bytes() == Path("first.pdf").read_bytes()
    assert "replaced by revision 2" in run("show", 1, "--revision", 1)[1]
    assert (
        run("show", 1, "--revision", 3)[0]
        == run("export", 1, 2, "--revision", 1, "--output", "x.pdf")[0]
        == 1
    )

    run("withdraw", 1, "--reason", "wrong specimen")
    for name in ("gone.pdf", "gone.csv"):
        assert "Withdrawn" in run("export", 1, "--output", name)[1]
    assert all("Withdrawn" in text for text in pages("gone.pdf"))
    assert "wrong specimen" in Path("gone.csv").read_text(encoding="utf-8")


@pytest.mark.long
def test_a_project_is_one_report_of_its_issued_pages_and_drafts_follow_its_end(run):
    assert run("export", 1, 2, "--approved", "--output", "none.pdf")[0] == 1
    approve(run, 1, 2)
    for test in (1, 2):
        run("export", test, "--output", f"{test}.pdf")
    run("export", "--project", "P", "--approved", "--output", "signed.pdf")
    front, *issued, back = signed = pages("signed.pdf")
    assert issued == pages("1.pdf") + pages("2.pdf") and "Simulated" in front
    assert all(report(run, test)["number"] in text for test in (1, 2) for text in (front, back))
    assert "End of report" in back and f"Page {len(signed)} of {len(signed)}" in back
    code, said = run("export", "--project", "P", "--output", "all.pdf")
    assert code == 0 and "not approved: 2" in said
    assert pages("all.pdf")[: len(signed)] == signed
    assert all("Draft" in text for text in pages("all.pdf")[len(signed) :])


def later_release(monkeypatch):
    """It works out another number, and shows it under another name."""
    kind = find_kind("water content")
    layout = Layout((replace(kind.layout.headline[0], label="Moisture", decimals=0),))
    other = {"water_content_pct": 99.0, "warnings": ["The tins disagree."]}
    changed = replace(kind, layout=layout, compute=lambda record: kind.compute(record) | other)
    monkeypatch.setattr("daq.procedures.reports.find_kind", lambda name: changed)


def test_a_later_release_exports_what_was_signed_and_says_that_it_differs(run, monkeypatch):
    def exported():
        run("export", 1, "--output", "out.xlsx", "--force")
        cells = [(c.value, c.number_format) for s in load_workbook("out.xlsx") for row in s for c in row]
        return cells, json.loads(run("show", 1, "--json")[1])["water_content_pct"]

    approve(run, 1)
    before = exported()
    later_release(monkeypatch)
    assert exported() == before
    for command in (("show", 1), ("check",)):
        code, said = run(*command)
        assert code == 0 and "differs from what was signed" in said and "16.2 % → 99.0 %" in said
    assert report(run)["differences"][-1] == "Not in the signed report: The tins disagree."
    verdict = json.loads(run("check", "--json")[1])
    assert verdict["sound"] and verdict["tests"][0]["differences"] == report(run)["differences"] != []


def days(user):
    return re.findall(r"day \d+\.", user.screen)


def on_screen(script):
    with open_database(DB) as database:
        drive(SoilbenchApp(Launcher(DB, Path("station.toml")), Client(database)), script)


@pytest.mark.long
def test_a_signer_is_led_through_the_doubts_and_typing_signs_nothing(run):
    async def script(user):
        user.app.post_message(Navigate("browser"))
        await user.sees("4 of 4")
        await user.press("l")
        await user.sees("To be checked: 3")
        await user.type("clay and a cable\nyes\ny\n")
        await user.press("escape")
        await user.sees("To be checked: 3")
        await user.press("down")
        await user.press("space")
        await user.sees("To be checked: 2")
        await user.press("c")
        await user.sees("The oven failed on day 1.")
        while "day 30." not in (before := days(user)):
            await user.press("c")
            await user.until(lambda before=before: days(user) != before, "the next page")
            assert "Sign as checked: test" not in user.screen
        await user.click("Sign as checked")
        await user.sees("Sign as checked: test 1, 3?")
        await user.type("Ada\nyou know\n")
        assert states() == ["draft"] * 4
        await user.press("escape")
        await user.sees("Sign as checked: test 1, 3?")
        await user.fill({"name": "Ada"})
        await user.press("ctrl+s")
        await user.sees("To be approved: 2")

    on_screen(script)
    assert states() == ["checked", "draft", "checked", "draft"]


@pytest.mark.long
def test_an_approved_test_shows_what_was_signed_and_a_change_leads_to_amending(run, monkeypatch):
    approve(run, 1)
    later_release(monkeypatch)

    async def script(user):
        await user.open_test(1)
        await user.sees("Approved · Report", "Checked by Ada", "differs from what was signed", "16.2 %")
        await user.press("h")
        await user.sees("Timeline", "Approved as report")
        await user.press("a")
        await user.sees("open a new revision")
        await user.press("escape")
        await user.sees("Timeline")
        await user.press("escape")
        await user.sees("Checked by Ada")
        await user.press("m")
        await user.sees("open a new revision")
        await user.fill({"reason": "A mass was mistyped"})
        await user.press("ctrl+s")
        await user.sees("masses and details")
        await user.press("escape")
        await user.sees("Draft · Report", "revision 2")
        await user.press("e")
        await user.sees("Revision")

    on_screen(script)
    assert states()[0] == "draft"
