"""A calculation's form, from the keyboard, at 80 by 24."""

import pytest

from daq.access.imports import import_records
from daq.access.stored import find_tests, reduce_stored
from daq.kinds import CALCULATION_NAMES, find_kind
from tests.daq.export.examples import EXAMPLES, example, example_record
from tests.daq.jobs.files import U, ags4, register
from tests.tui.driver import drive_lab
from tui.screens.calculation import CalculationScreen


async def begin(user, name):
    await user.sees("Calculate")
    await user.press("c")
    await user.sees("Which calculation?")
    await user.press(*["down"] * CALCULATION_NAMES.index(name), "enter")
    await user.sees(f"Calculation · {find_kind(name).title}")


@pytest.mark.long
def test_the_result_follows_the_typing_and_nothing_is_stored_until_it_is_saved(lab):
    lab.keep_only()

    async def script(user):
        await begin(user, "ground stress")
        await user.type("5\n2\n\n\n\n2\n18\n\n\n6\n20")
        await user.sees("Effective stress 66.6 kPa", "Stress (kPa)")
        await user.type("x")
        await user.sees("Row 2: unit weight")
        assert "66.6" not in user.screen and not find_tests(lab.database)
        await user.press("backspace", "up", "ctrl+u", "1", "6")
        await user.sees("Effective stress 62.6 kPa")
        await user.press("ctrl+s")
        await user.sees("Calculation 1 ", "Work it again")

    drive_lab(lab, script)
    assert reduce_stored(lab.database, 1).result["total_kPa"] == 92


@pytest.mark.long
def test_a_sample_fills_the_blank_boxes_until_they_are_typed_in(lab):
    lab.keep_only()
    import_records(lab.database, [(EXAMPLES, example("specific-gravity").record)])

    async def script(user):
        await begin(user, "phases")
        await user.press("f3")
        await user.sees("P1 / BH1")
        await user.press("enter")
        await user.sees("from test 1, specific gravity", "2 more would settle it")
        await user.type("-")
        await user.sees("3 more would settle it")
        await user.press("ctrl+s")
        await user.sees("no result to save")
        await user.press("backspace")
        await user.type("\n20\n1.9")
        await user.sees("Solids", "= 1.583")
        await user.press("ctrl+s")
        await user.sees("Work it again")
        await user.press("w")
        await user.sees("from test 1, specific gravity")
        await user.type("2.7")
        await user.sees("= 0.7053")
        assert "from test 1" not in user.screen

    drive_lab(lab, script)
    assert reduce_stored(lab.database, 2).result["sources"][0]["origin"] == "test 1, specific gravity"


@pytest.mark.long
def test_the_oedometers_form_takes_the_ground_stress_with_its_origin(lab):
    lab.keep_only("oed-1")
    import_records(lab.database, [(EXAMPLES, example("ground-stress", depth=6.0).record)])

    async def script(user):
        await user.sees("oed-1", "free")
        await user.press("enter")
        await user.fill({"sample": "U2", "depth": "5.8", "height": "20", "diameter": "75", "loads": "25 50"})
        await user.go_to("in-situ stress")
        await user.sees("76.66 from calculation 1, ground stress at 6 m")
        await user.press("f3", "ctrl+s")
        await user.sees("For 25 kPa")

    drive_lab(lab, script)
    assert "in-situ stress 76.66 (calculation 1, ground" in reduce_stored(lab.database, 2).history[0].text


@pytest.mark.long
def test_a_sum_may_name_a_sample_that_is_only_scheduled_and_its_test_begins_after_the_keys(lab):
    lab.keep_only("oed-1")
    register(lab.database, ags4([U], [[*U, "Oedometer"]]))

    async def script(user):
        await user.sees("oed-1", "free")
        await user.press("c")
        await user.sees("Which calculation?")
        await user.press("enter")
        await user.sees("F3")
        await user.press("f3")
        await user.sees("Which sample?", U[0])
        await user.press("escape")
        await user.sees("F3")
        await user.press("escape")
        await user.sees("oed-1", "free")
        await user.press("j")
        await user.sees("waiting")
        await user.press("enter")
        await user.sees("New oedometer test")
        await user.type("Ann")
        await user.sees("Operator Ann")

    drive_lab(lab, script)


@pytest.mark.long
def test_every_example_shows_its_answer_and_its_figure(lab):
    lab.keep_only()

    async def script(user):
        await user.sees("Calculate")
        for name in CALCULATION_NAMES:
            kind, stem = find_kind(name), name.replace(" ", "-")
            await user.app.push_screen(
                screen := CalculationScreen(user.app.session, kind, example_record(stem))
            )
            await user.until(lambda: user.app.screen.view.result, name)
            await user.sees(kind.layout.headline[0].label)
            first = kind.layout.headline[0]
            assert first.value(screen.view.result) == first.value(example(stem).result)
            await user.sees(*(figure.title[:12] for figure in screen.view.figures[:1]))
            await user.press("escape")

    drive_lab(lab, script)
