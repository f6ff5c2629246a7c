"""The set-up screen offers every key of the station file, and changes under a test need a person's word."""

import tomllib

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daq.access.sheets import parse_entry
from daq.access.station import RIG_KINDS, Channel, load_station
from daq.core.rig import Rig
from drivers.catalog import DRIVERS
from drivers.settings import Connection
from simulators.gauges import Mitutoyo
from simulators.meters import NumberPrinter
from simulators.server import serve
from tests.tui.driver import drive_lab
from tui.screens.instrument import channel_settings
from tui.screens.settings import settings_of
from tui.text.plain import typed_form


def test_every_key_has_an_entry_for_some_driver_or_rig():
    link, point = ({each.key for name in DRIVERS for each in channel_settings(name)[side]} for side in (0, 1))
    # The rest have screens or keys of their own.
    assert set(Connection.model_fields) - link == {"driver"}
    assert set(Channel.model_fields) - point == {"instrument", "range", "calibrations"}
    assert set(Rig.model_fields) - {key for kind in RIG_KINDS.values() for key in kind.keys} == {
        "kind",
        "channels",
        "apparatus",
    }


def through_form(model, key, value):
    (setting,) = settings_of(model, [key])
    return setting.read(parse_entry(setting.entry, typed_form(setting.shown(value))))


@given(st.text(st.characters(max_codepoint=127), min_size=1))
@example("'0")
@example("-")
def test_a_request_comes_back_from_the_form_byte_for_byte(text):
    assert through_form(Connection, "request", text) == text


@pytest.mark.parametrize(
    ("model", "key", "value"),
    [
        (Connection, "setup", ["CONF:VOLT:DC (@101:103)", "FORM:ELEM READ"]),
        (Connection, "dtr", False),
        (Connection, "bytesize", 7),
        (Channel, "fault_bits", [0, 15]),
        (Channel, "no_value", [-9999, 0.5]),
        (Channel, "status_function", 2),
        (Channel, "address", 0),
    ],
)
def test_other_values_do_too(model, key, value):
    assert through_form(model, key, value) == value


@pytest.mark.long
def test_a_text_device_is_tried_and_saved_and_the_backups_are_set(lab):
    async def script(user):
        await user.press("s", "i")
        await user.click("Another port", times=2)
        await user.type(f"{server.port}\nm")
        await user.sees("What make")
        await user.type("printx")
        await user.sees("No make matches")
        await user.press("backspace", "s", "enter")
        await user.fill({"name": "lvdt", "pattern": "a={}; b={}", "unit": "mm", "input": "2"})
        await user.press("f2")
        await user.sees("2.5 mm")
        await user.press("ctrl+s")
        await user.sees("Set-up")
        await user.press("l")
        await user.fill({"backups kept": "0"})
        await user.press("ctrl+s")
        await user.until(lambda: load_station(lab.station).backups.keep == 0)

    with serve(NumberPrinter("a={}; b={}", [lambda: 1.5, lambda: 2.5])) as server:
        drive_lab(lab, script)
    saved = tomllib.loads(lab.station.read_text())
    assert saved["channels"]["lvdt"] == {"instrument": "text-1", "unit": "mm", "input": 2}
    assert saved["instruments"]["text-1"] == {"driver": "text", "port": server.port, "pattern": "a={}; b={}"}
    assert saved["simulated"] is True


def test_a_channel_moved_under_a_test_is_confirmed_on_its_screen(lab):
    lab.keep_only("oed-1")
    with serve(Mitutoyo([lambda: 2.0])) as server:
        with lab.station.open("a") as station:
            station.write(f'\n[instruments.spare]\ndriver = "mitutoyo"\nport = "{server.port}"\n')
        test = lab.start_oedometer()

        async def script(user):
            await user.press("s", "down", "m")
            await user.click("spare", times=2)
            await user.sees("dial-1 was changed")
            await user.press("escape", "enter")
            await user.sees("Confirm the wiring (w)")
            await user.press("w")
            await user.sees("Does it still measure")
            await user.press("y")
            await user.sees("Load 100 kPa")

        drive_lab(lab, script)
    assert lab.procedure(test).held_roles() == []


def test_a_test_is_withdrawn_from_the_list(lab):
    lab.client.start_worksheet("water content", {"fields": {}})

    async def script(user):
        await user.press("b")
        await user.sees("1 of 1")
        await user.type("xwrong tin\n")
        await user.sees("y Withdraw")
        await user.press("y")
        await user.sees("withdrawn")

    drive_lab(lab, script)
    assert "wrong tin" in lab.result(1)["warnings"][-1]
