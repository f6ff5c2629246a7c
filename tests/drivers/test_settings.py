import pytest

from drivers.manual import parse_typed
from drivers.readings import Reading
from drivers.settings import Connection, Point, check_point, usual_unit


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"driver": "mettler"}, "choose from mt-sics"),
        ({"port": ""}, "needs a port"),
        ({"port": "tcp://gateway:4001"}, "socket://"),
        ({"port": "socket://gateway"}, "port number"),
        ({"port": "socket://gateway:99999"}, "port number"),
        ({"variant": "pioneer"}, "choose scout"),
        ({"parity": "even"}, "parity"),
        ({"timeout_s": 0}, "timeout_s"),
        ({"baud": 9600}, "baud"),
    ],
)
def test_a_bad_connection_is_refused(keys, named):
    with pytest.raises(ValueError, match=named):
        Connection(**{"driver": "ohaus", "port": "COM3", **keys})


@pytest.mark.parametrize(
    ("driver", "keys", "named"),
    [
        ("mitutoyo", {}, "set unit to mm or in"),
        ("opto-rs", {"unit": "g"}, "set unit to mm or in"),
        ("mitutoyo", {"unit": "mm", "input": 10}, "choose 1 to 9"),
        ("mt-sics", {"input": 2}, "no input 2"),
        ("mt-sics", {"scale": 2}, "scale is for the modbus driver"),
        ("modbus", {}, "address, or a preset"),
        ("modbus", {"preset": "adam"}, "choose from laumas"),
        ("modbus", {"preset": "laumas", "scale": 10}, "settles scale"),
        ("modbus", {"preset": "waveshare-ai8", "input": 9}, "choose 1 to 8"),
        ("modbus", {"address": 0, "device_id": 0}, "1 to 247"),
        ("modbus", {"address": 65535, "type": "int32"}, "past the last register"),
        ("modbus", {"address": 0, "scale": 0}, "scale"),
        ("modbus", {"address": 0, "scale": float("nan")}, "scale"),
        ("modbus", {"address": 0, "stable_bit": 0}, "needs status_address"),
        ("modbus", {"address": 0, "status_address": 1}, "does nothing alone"),
    ],
)
def test_a_point_that_does_not_fit_is_refused(driver, keys, named):
    with pytest.raises(ValueError, match=named):
        check_point(Connection(driver=driver, port="COM3"), Point(**keys))


@pytest.mark.parametrize(
    ("driver", "keys", "unit"),
    [
        ("and", {}, "g"),
        ("and", {"unit": "kg"}, "kg"),
        ("modbus", {"preset": "xy-md02"}, "degC"),
        ("modbus", {"address": 0}, None),
        ("manual", {}, None),
    ],
)
def test_usual_unit(driver, keys, unit):
    connection, point = Connection(driver=driver, port="COM3"), Point(**keys)
    check_point(connection, point)
    assert usual_unit(connection, point) == unit


@pytest.mark.parametrize(
    ("text", "value"), [("12.34", 12.34), ("12,34\t", 12.34), (" -0,5\r\n", -0.5), ("+007", 7), (",5", 0.5)]
)
def test_typed_values(text, value):
    assert parse_typed(text) == Reading(value)


@pytest.mark.parametrize("text", ["", "-", "1,234.5", "1.2.3", "12 34", "1e3", "nan", "1_0", "١٢", "9" * 400])
def test_typing_that_is_not_one_number(text):
    assert parse_typed(text).code == "garbled"
