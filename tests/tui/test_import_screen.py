from dataclasses import replace

import pytest

from daq.access.sheets import Draft, load_mappings
from daq.access.stored import find_tests, reduce_stored
from tests.daq.sheets.samples import save
from tests.daq.sheets.test_layouts import TURNED, UNDER
from tests.daq.sheets.test_mappings import LOG, PRESS
from tests.daq.sheets.test_pointing import SAMPLES, TWO
from tests.tui.driver import drive_lab
from tui.screens.importing import replies as a
from tui.screens.importing.saving import is_worth_saving
from tui.screens.importing.trial import try_replies


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.sheets.mappings.saved.database_path", lambda _: tmp_path / "data" / "lab.db")
    (tmp_path / "logs").mkdir()
    monkeypatch.chdir(tmp_path / "logs")
    return tmp_path / "logs"


def test_each_step_says_what_is_wanted_next(folder):
    draft, answers = Draft(save(folder, LOG)), {}
    for row, answer, words in (
        ("test", ("unconfined",), "kind of test"),
        ("column dial", ("column:Ch1",), "column for: dial; ring / load"),
        ("column load", ("column:Ch2", "kgf"), "column for: ring / load"),
        ("column dial", ("column:Ch1", "0.01 mm"), "unit that the file has for 'dial'"),
        ("field height", ("cell:Ht",), "height, diameter"),
        ("field diameter", ("typed", "5 cm"), "specimen's diameter"),
    ):
        trial = try_replies(draft, answers)
        assert words in trial.problem and not trial.file
        assert trial.row == row.replace("load", "ring")
        answers[row] = a.Reply(*answer)
    trial = try_replies(draft, answers)
    assert trial.file.reduced.result["qu_kPa"] == pytest.approx(20 * 9806.65 * 0.99 / (3.14159265 * 25**2))
    assert (trial.mapping.kept, trial.mapping.asked) == ({}, ("diameter (mm)",))


def test_a_saved_mapping_comes_back_unchanged(folder):
    draft = Draft(save(folder, LOG, "BH1_U1.csv"))
    trial = try_replies(draft, a.answers_of(PRESS))
    saved = replace(PRESS, layout=trial.mapping.layout)
    assert trial.mapping == replace(saved, name="")
    assert not is_worth_saving(trial.mapping, saved, trial.outline)
    assert is_worth_saving(replace(trial.mapping, kept={}), saved, trial.outline)


@pytest.mark.parametrize(
    ("sheet", "test", "columns"),
    [
        (
            "M1,17.3,18.9\nM2,43.5,52.1\nM3,39.8,47.6\n",
            "water content",
            {"tin": "M1", "wet": "M2", "dry": "M3"},
        ),
        (TURNED.replace("wet (g)", "M2"), "water content", {"wet": "M2"}),
        ("time (min),25 kPa,50 kPa\n" + UNDER, "oedometer", {"dial": "each load"}),
        ("0\t1.5\n10\t2.5\n", "log", {"time": "1", "value": "2"}),
    ],
)
def test_the_columns_of_every_layout_are_offered(folder, sheet, test, columns):
    draft, answers = Draft(save(folder, sheet)), {"test": a.Reply(test)}
    offered = {
        each.row: [option.source for option in each.options]
        for each in try_replies(draft, answers).row_prompts
    }
    for name, title in columns.items():
        assert f"column:{title}" in offered[f"column {name}"]
        answers[f"column {name}"] = a.Reply(
            f"column:{title}", {"dial": "mm", "time": "s", "value": ""}.get(name, "g")
        )
    assert try_replies(draft, answers).problem == ""


@pytest.mark.long
def test_a_loggers_file_is_mapped_once_and_the_rest_need_only_their_own_values(lab, folder):
    save(folder, LOG, "U1.csv")
    save(folder, LOG.replace("Ht:,100", "Ht:,98"), "U2.csv")
    save(folder, TURNED, "w.csv")

    async def script(user):
        await user.sees("Import")
        await user.press("i")
        await user.sees("new layout", "ready: water content")
        await user.click("U1.csv", times=2)
        await user.sees("Choose the kind of test")
        await user.press("right", "right", "f3", "right", "right")
        await user.type("0.01 mm\n")
        await user.press("down", "left")
        await user.type("kgf\n")
        await user.sees("As read")
        await user.press("enter")
        await user.click("Ht: 100")
        await user.press("down")
        await user.type("50\n")
        await user.sees("qu 98.9 kPa")
        await user.press("ctrl+s")
        await user.sees("asked for: diameter")
        await user.type("Press\n")
        await user.sees("Test 1 ")
        await user.press("escape")
        await user.sees("stored as test 1", "give its diameter")
        await user.press("down", "enter")
        await user.sees("with the mapping 'Press'", "Give this specimen's diameter")
        await user.type("38")
        await user.press("ctrl+s")
        await user.sees("looks like a correction of test 1")
        await user.press("n")
        await user.sees("Test 2 ")
        await user.press("escape")
        await user.press("a")
        await user.sees("Import every file")
        await user.press("y")
        await user.is_told("New tests stored: 1.")

    drive_lab(lab, script)
    assert (list(load_mappings()), len(find_tests(lab.database))) == (["Press"], 3)
    assert reduce_stored(lab.database, 2).record.fields.items() >= {"height": 98, "diameter": 38}.items()


def test_a_column_that_is_chosen_twice_is_pointed_to(folder):
    answers = {
        "test": a.Reply("unconfined"),
        "column dial": a.Reply("column:Ch1", "mm"),
        "column load": a.Reply("column:Ch1", "N"),
    }
    trial = try_replies(Draft(save(folder, LOG)), answers)
    assert (trial.row, trial.problem) == (
        "column load",
        "One column is chosen for both 'dial' and 'load'. Change one.",
    )


def test_a_doubt_about_a_field_leads_to_its_row(folder):
    draft = Draft(save(folder, "height (mm),20\nstress (kPa),dial (mm)\n0,9\n50,8.8\n100,8.5\n200,8\n"))
    trial = try_replies(draft, {"test": a.Reply("oedometer")})
    assert trial.file and trial.row == "field dial direction"


@pytest.mark.long
def test_a_table_and_its_fields_are_pointed_at_by_mouse_and_by_key(lab, folder):
    save(folder, TWO, "two.csv")

    async def use_as(user, words):
        await user.sees("Use ", words)
        row = next(y for y, line in enumerate(user.screen.splitlines()) if words in line)
        await user.press(*["down"] * (row - 2), "enter")
        await user.sees("Import two.csv")

    def place(user, text):
        return next((line.rindex(text), y) for y, line in enumerate(user.screen.splitlines()) if text in line)

    async def script(user):
        await user.sees("Import")
        await user.press("i")
        await user.click("two.csv", times=2)
        await user.sees("Choose the kind of test")
        await user.press("right", "right", "f4")
        await user.sees("Most")
        await user.drag(place(user, "Travel"), place(user, "150"))
        await use_as(user, "D5:E8, with its headings on top")
        await user.press("enter")
        await use_as(user, "Readings of load")
        await user.press("home", "down", "enter")
        await use_as(user, "The field height")
        await user.type("mm")
        await user.press("f4", "down", "enter")
        await use_as(user, "The field diameter")
        for _ in range(3):
            await user.until(lambda: "Type the unit" in user.screen)
            await user.press("f3")
            await user.type("N" if "for 'load'" in user.screen else "mm")
            await user.press("f3")
        await user.sees("qu 101 kPa")

    drive_lab(lab, script)


def test_split_rows_give_several_tests_and_a_mapping_that_comes_back(folder):
    draft, answers = Draft(save(folder, SAMPLES)), {"test": a.Reply("water content")}
    assert try_replies(draft, answers).row == a.SPLIT
    trial = try_replies(draft, answers | {a.SPLIT: a.Reply("column:Sample")})
    assert [test.reduced.result["sample"] for test in trial.tests] == ["B", "A"]
    assert try_replies(draft, a.answers_of(trial.mapping)).mapping == trial.mapping
