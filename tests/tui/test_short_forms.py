"""Forms show what is needed now, remember the last test, and lead to a slip."""

from tests.lab import OEDOMETER
from tests.tui.driver import drive_lab


def cursor(user):
    return user.app.screen.focused_row().entry.name


def test_a_second_oedometer_test_starts_in_under_15_keys_and_words(lab):
    lab.keep_only("oed-1")
    fields = OEDOMETER | {"project": "P1", "location": "BH1", "drainage": "single", "ring mass": 60.0}
    lab.do(lab.start("oed-1", fields, loads="50 100 200", hold=12.0), "abandoned", reason="cracked")

    async def script(user):
        await user.sees("Enter starts a test")
        await user.press("enter")
        await user.sees("50 100 200 kPa", "single", "as in test 1", "F6 More boxes")
        await user.sees("In-situ stress", gone=True)
        await user.type("U-2\n3.5\n")
        await user.press("ctrl+s")
        await user.sees("Test 2 ")
        print("Keys and words:", user.count)
        assert user.count < 15

    drive_lab(lab, script)
    second = lab.procedure(2)
    assert (second.opening.plan.loads_kPa, second.opening.plan.hold_h) == ((50, 100, 200), 12)
    assert [second.fields[name] for name in ("project", "sample", "depth")] == ["P1", "U-2", 3.5]
    assert (second.fields["drainage"], "ring mass" in second.fields) == ("single", False)


def test_an_error_puts_the_cursor_in_its_box_and_a_short_timetable_is_queried(lab):
    lab.keep_only("oed-manual")

    async def refused(user, values, words):
        await user.fill(values)
        await user.go_to("project")
        await user.press("ctrl+s")
        await user.sees(words)
        return cursor(user)

    async def script(user):
        await user.sees("Enter starts a test")
        await user.press("enter")
        assert await refused(user, {"height": "20", "diameter": "50", "loads": "25 x 9"}, "Loads:") == "loads"
        assert await refused(user, {"loads": "25 50", "flood under": "30"}, "give one of") == "flood under"
        slip = {"flood under": "", "ring and wet soil": "140"}
        assert await refused(user, slip, "Give the ring mass") == "ring mass"
        await user.fill({"ring mass": "60", "hold": "0.1"})
        await user.press("ctrl+s")
        await user.sees("only 6 times")
        await user.press("n")
        await user.until(lambda: cursor(user) == "hold")

    drive_lab(lab, script)


def test_the_reason_stays_in_view_and_gets_the_cursor_when_it_is_needed(lab):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()
    lab.do(test, "abandoned", reason="cracked")

    async def script(user):
        await user.open_test(test)
        await user.press("m")
        await user.sees("After the test", "Reason")
        await user.sees("Diameter", gone=True)
        await user.press("f6")
        await user.fill({"diameter": "63.5"})
        await user.sees("Diameter", "Reason")
        await user.press("ctrl+s")
        await user.sees("Give a reason")
        await user.type("misread\n")
        await user.until(lambda: lab.procedure(test).fields["diameter"] == 63.5)

    drive_lab(lab, script)
