"""A balance that is tared with the tin on it."""

import pytest

from daq.access import tins
from daq.core.events import CellsEntered, PanEmptied
from tests.tui.driver import drive_lab


def sheet(lab, **cells):
    test = lab.client.start_worksheet("water content", {"fields": {}})
    key = lab.do(test, "cells", row=0, cells={"tin number": "A8", **cells})
    return test, key


async def weigh(user):
    await user.press("space")
    await user.wait(user.lab.clock.speed)


def test_a_tare_of_nothing_is_never_remembered(lab):
    sheet(lab, tin=15.2)
    sheet(lab, tin=0.01)
    assert tins.remembered_tare(lab.database, "A8") == 15.2


def test_a_tare_from_a_balance_left_tared_is_doubted_until_it_is_entered_again(lab):
    test, key = sheet(lab, tin=4.8)
    emptied = PanEmptied(of=key, row=0, name="tin", reads_g=-15.2)
    lab.client.act(test, lab.procedure(test), emptied.type, emptied.data())
    assert tins.remembered_tare(lab.database, "A8") is None
    assert any(
        f["name"] == "tin" and "type 20.00 g" in f["warning"] for f in lab.result(test)["flagged_cells"]
    )
    lab.do(test, "cells", row=0, cells={"tin": 20.0})
    assert tins.remembered_tare(lab.database, "A8") == 20
    assert not any("tared" in warning for warning in lab.result(test)["warnings"])


def test_a_tin_that_is_tared_away_is_queried_at_the_balance(lab):
    lab.keep_only()
    test, _ = sheet(lab)

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, tin (g)")
        await user.put_on_balance(15.2)
        await user.press("f4")
        await user.sees("Is that a tin?")
        await user.press("n")
        await user.sees("15.20 g stable", "Row 1, tin (g)")
        lab.servers["mettler"].device.tare()
        await user.wait(user.lab.clock.speed)
        await user.sees("0.00 g stable")
        await weigh(user)
        await user.is_told("Was it tared with the tin on it?")
        await user.type("15.2\n")
        await user.sees("Row 1, wet")
        lab.pan.place(65.2)
        await user.wait(user.lab.clock.speed)
        await user.sees("50.00 g stable")
        await weigh(user)
        await user.sees("Row 2, tin number")
        lab.pan.place(0)
        await user.wait(user.lab.clock.speed)
        await user.sees("Left tared?", "Row 1, wet: the balance read -15.20 g")

    drive_lab(lab, script)
    assert "type 65.20 g" in lab.record(test).findings[0].text


@pytest.mark.parametrize(("answer", "kept_g"), [("y", [17.3]), ("n", [])])
def test_a_tare_that_differs_from_the_remembered_one_is_queried(lab, answer, kept_g):
    lab.keep_only()
    sheet(lab, tin=15.2)
    test, _ = sheet(lab)

    async def script(user):
        await user.open_test(test)
        await user.sees("Row 1, tin (g)")
        await user.type("17.3\n")
        await user.sees("weighed 15.20 g last time")
        await user.press(answer)
        await user.sees("Row 1, wet" if kept_g else "Row 1, tin (g)")

    drive_lab(lab, script)
    assert [event.cells["tin"] for event in lab.procedure(test).of(CellsEntered)[1:]] == kept_g
