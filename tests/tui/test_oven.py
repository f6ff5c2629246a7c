"""Tins on their way through the oven."""

import asyncio

import pytest

from daq.access.oven import look_in_oven
from daq.core.events import FROM_BALANCE
from tests.tui.driver import drive_lab

HOUR_S = 3600


def in_the_oven(lab, *numbers, weighed=True):
    test = lab.client.start_worksheet("water content", {"fields": {"sample": f"S{numbers[0]}"}})
    for row, number in enumerate(numbers):
        cells = {"tin number": number, "tin": 15.1, "wet": 75.1}
        lab.do(test, "cells", row=row, cells=cells, origins={"wet": FROM_BALANCE} if weighed else {})
    return test


def topics(lab, test):
    return [finding.topic for finding in lab.record(test).findings]


async def weigh(user, mass_g, keys):
    """The lab's clock stands still, so it is stepped until the balance has been read."""
    await user.put_on_balance(mass_g)
    pressed = asyncio.create_task(user.type(keys))
    while not pressed.done():
        await user.wait(user.lab.clock.speed / 4)
    await pressed


@pytest.mark.long
def test_twelve_tins_of_six_samples_go_through_the_oven(lab):
    lab.keep_only()
    tins = [f"A{number}" for number in range(1, 13)]
    wet_g = {tin: 75.1 + index for index, tin in enumerate(tins)}
    dry_g = {tin: round(15.1 + (wet_g[tin] - 15.1) / 1.25, 2) for tin in tins}
    counts = []

    async def script(user):
        await user.sees("logging 0 of 0")
        for sample in range(6):
            await user.press("w")
            await user.sees("Which test?")
            await user.press("enter")
            await user.sees("New water content test")
            await user.type(f"S{sample}" if sample else "P1\nBH1\nS0")
            await user.press("ctrl+s")
            for row, tin in enumerate(tins[2 * sample : 2 * sample + 2], 1):
                await user.sees(f"Row {row}, tin number")
                await user.type(f"{tin}\n")
                for name, mass_g in (("tin (g)", 15.1), ("wet", wet_g[tin])):
                    await user.sees(f"Row {row}, {name}")
                    await user.put_on_balance(mass_g)
                    await user.press("space")
                    await user.wait(lab.clock.speed)
            await user.sees("Row 3, tin number", "15.10")
            await user.press("escape")
        counts.append(user.count)
        await user.sees("Oven: 12 in since", "open index tests: 6")
        await user.wait(17 * HOUR_S)
        await user.sees("12 due out")
        await user.press("o")
        await user.sees("The oven", "A12")
        for tin in tins[::-2] + tins[::2]:
            await weigh(user, dry_g[tin], f"{tin}\n")
        assert user.screen.count(" 25.0") == 12
        await user.press("f")
        await user.sees("1, 2, 3, 4, 5, 6")
        await user.press("y")
        await user.sees("No index test is open")
        counts.append(user.count - counts[0])

    drive_lab(lab, script)
    print("Keys and words in, and out:", counts)
    assert counts[1] <= 2 * len(tins) + 4
    for test in range(1, 7):
        assert lab.procedure(test).status == "finished"
        assert lab.result(test)["water_content_pct"] == pytest.approx(25, abs=0.02)
        assert lab.result(test)["warnings"] == []


@pytest.mark.long
def test_a_dry_mass_taken_too_soon_is_queried_until_it_is_constant(lab):
    lab.keep_only()
    test = in_the_oven(lab, "A1", "A2")
    lab.wait(2 * HOUR_S)

    async def type_mass(user, text):
        await user.press("home", "m")
        await user.type(f"{text}\n")

    async def script(user):
        await user.sees("Oven: 2 in since")
        await user.press("o")
        await user.sees("A2")
        await type_mass(user, "66.1")
        await user.sees("only 2.0 h")
        await user.press("y")
        await user.sees("66.10", "! 17.6")
        assert topics(lab, test) == ["drying time"]
        await user.wait(HOUR_S + 1)
        await user.sees("weigh again")
        await type_mass(user, "65.1")
        await user.sees("changed by 1.00 g")
        assert topics(lab, test) == ["constant mass"]
        await user.wait(HOUR_S + 1)
        await type_mass(user, "65.08")
        await user.sees("65.08", "constant", "Oven: 1 in")
        assert topics(lab, test) == []
        await user.press("u")
        await user.press("y")
        await user.sees("65.10", "Oven: 2 in")
        await user.type("B7\n")
        await user.is_told("No open test has tin B7")
        await user.press("down", "m")
        await user.type("80\n")
        await user.sees("does not fit")

    drive_lab(lab, script)


@pytest.mark.long
def test_a_sheet_is_typed_across_each_row_and_its_times_are_not_doubted(lab):
    lab.keep_only()
    test = lab.client.start_worksheet("water content", {"fields": {}})

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, tin number")
        await user.type("A1\n15.1\n75.1\n65.1\nA2\n15.2\n75.2\n\n\n")
        await user.sees("15.10", "20.0", "Row 3, tin number")
        await user.type("A3\n15\n75\n")
        await user.sees("Row 4, tin number")

    drive_lab(lab, script)
    assert topics(lab, test) == []
    assert [tin.number for tin in look_in_oven(lab.client).inside] == ["A2", "A3"]


def test_a_number_that_is_in_use_again_finds_the_tin_that_is_not_yet_dry(lab):
    first, second = in_the_oven(lab, "A1", weighed=False), in_the_oven(lab, "a1", weighed=False)
    assert len(look_in_oven(lab.client).find("A1")) == 2
    lab.do(first, "cells", row=0, cells={"dry": 65.1})
    oven = look_in_oven(lab.client)
    assert [tin.test.info.id for tin in oven.find("A1")] == [second]
    assert [test.info.id for test in oven.finishable] == [first]
