"""Apparatus is registered, named and put right through the screens at 80x24."""

from asyncio import to_thread
from random import Random

import pytest

from daq.access.stored import find_tests, reduce_stored
from daq.core.events import Loaded
from daq.station.load import load_station
from tests.lab import CYLINDER, open_lab, restart
from tests.registered import CLAY, change_station, hang, register, start_with
from tests.tui.driver import drive_lab
from tui.messages import Navigate
from tui.screens.field_forms import worksheet_form

RIGHT = ("R50", "F1", "metric")
# Each has what is really there, and the boxes that say so.
SLIPS = {
    "ring": ({"diameter_mm": 63.5}, {"ring": "R63"}),
    "lever": ({"ratio": 9.0}, {"lever ratio": "9"}),
    "weight set": ({"kg_per_mark": 0.45359237}, {"weight set": "pounds"}),
}


async def put(user, values):
    for name, text in values.items():
        await user.go_to(name)
        row = user.app.screen.rows[name]
        if not row.entry.choices:
            await user.fill({name: text})
        for _ in row.entry.choices:
            if row.text != text:
                await user.press("right")
        assert row.text == text


async def keep(user, *shown):
    await user.press("ctrl+s")
    await user.sees("Keep the changes", *shown)
    await user.fill({"name": "Ayşe", "reason": "as it is marked"})
    await user.press("ctrl+s")
    await user.sees("Keep the changes", gone=True)


def mend(lab, test, values, *shown):
    async def script(user):
        await user.open_test(test)
        await user.press("i")
        await put(user, values)
        await keep(user, *shown)

    drive_lab(lab, script)


def oedometer_run(lab, seed, names, fields, stresses_kPa=None, **truth):
    """With `stresses_kPa`, the plan asks for those, which the same weights make on the right apparatus."""
    lab.keep_only("oed-1")
    register(lab)
    first = Random(seed).choice((50, 60, 75))
    loads = " ".join(f"{s:.2f}" for s in stresses_kPa or [first * 2**n for n in range(6)])
    test = start_with(lab, "oed-1", names, CLAY | fields, loads=loads, hold=2.0)
    made = [hang(lab, test, **truth) for _ in loads.split()]
    lab.do(test, "finished")
    return test, made


@pytest.mark.long
@pytest.mark.parametrize(("seed", "slip"), enumerate(SLIPS))
def test_one_mend_gives_the_result_of_the_right_run(tmp_path, seed, slip):
    truth, boxes = SLIPS[slip]
    for folder in ("wrong", "right"):
        (tmp_path / folder).mkdir()
    with open_lab(tmp_path / "wrong") as lab:
        test, made = oedometer_run(lab, seed, RIGHT, {}, **truth)
        wrong = lab.result(test)
        mend(lab, test, boxes, "pc ", "Stress kPa  no. 1: ")
        mended = lab.result(test)
    with open_lab(tmp_path / "right") as lab:
        names = [boxes.get("ring", "R50"), "F1", boxes.get("weight set", "metric")]
        test, _ = oedometer_run(lab, seed, names, {"lever ratio": truth.get("ratio", 10.0)}, made, **truth)
        right = lab.result(test)
    assert wrong["pc_kPa"] != pytest.approx(right["pc_kPa"], rel=0.05)
    assert [each["stress_kPa"] for each in mended["increments"]] == pytest.approx(made, rel=1e-4)
    for key in ("pc_kPa", "Cc"):
        assert mended[key] == pytest.approx(right[key], rel=0.01)


def by_eye(station):
    calibration = {"unit": "N", "factor": 1.0}
    station["channels"]["ring"] = {"instrument": "by-eye", "unit": "div", "calibrations": [calibration]}
    station["rigs"]["hand"] = {"kind": "unconfined", "channels": {"dial": "dial-manual", "load": "ring"}}


def test_the_wrong_proving_ring_is_mended_in_one_step(lab):
    lab.keep_only("oed-manual")
    change_station(lab, by_eye)
    register(lab)
    tests, random = [], Random(1)
    divisions = [
        round(190 * (n / 8) * 2.718 ** (1 - n / 8) + random.gauss(0, 0.3), 1) * bool(n) for n in range(14)
    ]
    for ring in ("PR1", "PR2"):
        tests.append(test := start_with(lab, "hand", [ring], CYLINDER, **{"reading step": 0.25}))
        for value in divisions:
            lab.do(test, "typed", value=value)
            lab.wait(15)
        lab.do(test, "finished")
    wrong, right = (lab.result(test)["qu_kPa"] for test in tests)
    assert right == pytest.approx(1.475 * wrong, rel=0.01)
    mend(lab, tests[0], {"load gauge": "PR2"}, f"{wrong:.0f} → {right:.0f}")
    assert lab.result(tests[0])["qu_kPa"] == pytest.approx(right, rel=0.01)


@pytest.mark.long
def test_a_piece_is_registered_fills_a_form_and_is_warned_of(lab):
    lab.keep_only("oed-1")

    async def script(user):
        await user.sees("oed-1")
        await user.press("s")
        await user.sees("Set-up")
        await user.press("p")
        await user.sees("Nothing is registered")
        await user.press("a")
        await user.sees("What sort")
        await user.press("enter")
        await user.fill(
            {"name": "R-7", "diameter": "63.5", "height": "19", "mass": "81.2", "due": "2026-02-01"}
        )
        await user.press("ctrl+s")
        await user.sees("expired", "diameter 63.5 mm")
        await user.press("a")
        await user.sees("What sort")
        await user.press("down", "down", "down", "enter")
        table = "0 0; 100 148; 200 269.5; 300 445; 400 593"
        await user.fill({"name": "PR", "read in": "div", "true unit": "N", "table": table})
        await user.press("ctrl+s")
        await user.sees("Point 3, 269.5 N", "296.5")
        await user.press("n")
        await user.sees("Correct that point")
        await user.fill({"table": table.replace("269", "296")})
        await user.press("ctrl+s")
        await user.sees("proving ring", "Add a piece")
        await user.press("escape")
        await user.sees("within 30 days (p): R-7")
        await user.press("e")
        await user.sees("Add a person")
        await user.press("enter")
        await put(user, {"name": "Ada", "role": "manager", "approves": "yes"})
        await user.press("ctrl+s")
        await user.sees("Set-up")
        await user.press("escape")
        await user.sees("Start a test")
        await user.press("enter")
        await put(user, {"ring": "R-7"})
        await user.sees("63.5")
        await user.press("ctrl+s")
        await user.sees("R-7 was due on 2026-02-01")
        await user.press("y")
        await user.sees("Test 1 ")

    drive_lab(lab, script)
    fields, station = lab.procedure(1).fields, load_station(lab.station)
    assert [fields[name] for name in ("instruments", "diameter", "height", "ring mass")] == [
        "R-7",
        63.5,
        19,
        81.2,
    ]
    assert any("R-7 was due" in doubt for doubt in lab.result(1)["warnings"])
    assert station.apparatus["PR"].calibration.table[2] == (200, 296.5)
    assert station.people["Ada"].approves


def test_the_weights_are_confirmed_or_corrected(lab):
    lab.keep_only("oed-1")
    register(lab)
    test = start_with(lab, "oed-1", RIGHT, loads="50 100 200", hold=0.2)
    hang(lab, test, hold_s=600)

    async def script(user):
        await user.open_test(test)
        await user.sees("Is this what hangs: 1 kg?")
        await user.press("y")
        await user.sees("Look at the hanger")
        await user.press("y")
        await user.sees("Is this what hangs", "Look at the hanger", gone=True)
        await to_thread(hang, lab, test, hold_s=600)
        await user.sees("Is this what hangs")
        await user.press("y")
        await user.sees("Look at the hanger")
        await user.press("n")
        await user.fill({"weights": "2 0.5"})
        await keep(user)

    drive_lab(lab, script)
    loads = lab.procedure(test).of(Loaded)
    assert [(load.weights, load.confirmed) for load in loads] == [((1,), True), ((2, 0.5), True)]
    assert loads[1].stress_kPa == pytest.approx(127.1, abs=0.05)


def test_a_mould_fills_a_worksheet_and_two_samples_are_swapped(lab):
    lab.keep_only("oed-1")
    register(lab)
    other = lab.client.start_worksheet("proctor", {"fields": {"sample": "B-1"}})

    async def script(user):
        await user.sees("oed-1")
        user.app.push_screen(await worksheet_form(user.app.session, "proctor", {"sample": "B-2"}))
        await put(user, {"mould used": "M1"})
        await user.press("ctrl+s")
        await user.sees("M1 was due")
        await user.press("y")
        await user.sees("Start a test")
        user.app.post_message(Navigate("results", other))
        await user.sees(f"Test {other} ")
        await user.press("j")
        await user.sees("Which test has", "B-2")
        await user.press("enter")
        await user.fill({"reason": "the labels were crossed"})
        await user.press("ctrl+s")
        await user.sees("Swap the samples", gone=True)

    drive_lab(lab, script)
    first, second = (lab.procedure(test).fields for test in (other, other + 1))
    assert (first["sample"], second["sample"], second["mould volume"]) == ("B-2", "B-1", 944)


def move(lab, test, since):
    async def script(user):
        await user.open_test(test)
        await user.sees("saved")
        await user.press("j")
        await user.sees("Move it to another rig")
        await user.press("enter")
        await user.sees("To which rig?")
        await user.press("enter")
        await put(user, {"there since": since})
        await keep(user, "oed-2")

    drive_lab(lab, script)


def two_frames(lab):
    lab.keep_only("oed-1", "oed-2")
    change_station(lab, lambda s: s["rigs"]["oed-2"].update(lever_ratio=8, dial_direction="increasing"))
    return lab.start_oedometer(loads="50 100 200")


def test_a_test_goes_on_at_another_rig_with_its_readings(lab):
    test = two_frames(lab)
    for _ in range(2):
        lab.load(test)
        lab.wait(3600)
    before = [each["strain_pct"] for each in lab.result(test)["increments"]]
    move(lab, test, "now")
    assert lab.view(test)["next_action"].startswith("Hang 2.503 kg on the new frame")
    # The other rig's own clay stands in for the specimen, once it has come to rest under that stress.
    lab.rigs["oed-2"].load(100)
    lab.wait(4 * 3600)
    lab.do(test, "reseated")
    restart(lab, 10)
    lab.wait(600)
    lab.load(test, "oed-2")
    lab.wait(3600)
    result = reduce_stored(lab.database, test)
    increments = result.result["increments"]
    assert [each["stress_kPa"] for each in increments] == [50, 100, 200]
    assert increments[0]["strain_pct"] == before[0]
    # The creep of the four hours between the rigs is estimated, and the result says so.
    assert before[1] <= increments[1]["strain_pct"] < before[1] + 0.5
    assert any("was estimated" in doubt for doubt in result.result["warnings"])
    assert increments[2]["strain_pct"] > increments[1]["strain_pct"] + 0.5
    assert {"oed-1", "oed-2", "dial-1", "dial-2"} <= {each.channel for each in result.instruments}
    assert [each.rig for each in find_tests(lab.database)] == ["oed-2"]
    assert lab.procedure(lab.start_oedometer()).rig_name == "oed-1"


def test_a_test_that_was_begun_on_the_wrong_rig_takes_the_right_ones_lever(lab):
    test = two_frames(lab)
    lab.do(test, "loaded")
    lab.wait(120)
    move(lab, test, "the start")
    moved_s = lab.elapsed_s(test)
    lab.wait(120)
    procedure = lab.procedure(test)
    assert (procedure.rig_name, procedure.stress_kPa) == ("oed-2", 40)
    assert procedure.series(lab.log(test), "dial")[0].min() >= moved_s


def test_the_apparatus_key_works_on_a_worksheets_table(tmp_path):
    with open_lab(tmp_path) as lab:
        register(lab)
        test = lab.client.start_worksheet("proctor", {"fields": {}, "plan": {}})

        async def script(user):
            user.app.screen.post_message(Navigate("weighing", test))
            await user.sees("Results")
            await user.press("i")
            await user.sees("the apparatus that was really used")

        drive_lab(lab, script)
