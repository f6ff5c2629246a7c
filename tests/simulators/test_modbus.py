import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.modbus import ModbusRtu, ModbusTcp, crc
from simulators.registers import Laumas, Register, Registers, Waveshare8, XyMd02
from tests.simulators.wire import talk

READ_TEMPERATURE = bytes.fromhex("01 04 00 01 00 01 60 0a")  # from the XY-MD02 manual, as is the reply
TEMPERATURE = bytes.fromhex("01 04 02 01 31 79 74")


def frame(text):
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


def words(bus, request):
    data = talk(bus, frame(request))[3:-2]
    return list(struct.unpack(f">{len(data) // 2}H", data))


def test_the_crc_check_value():
    assert crc(b"123456789") == (0x4B37).to_bytes(2, "little")


def test_xy_md02():
    assert talk(ModbusRtu({1: XyMd02(lambda: 30.5)}), READ_TEMPERATURE) == TEMPERATURE
    assert words(ModbusRtu({1: XyMd02(lambda: -20.5, lambda: 61.2)}), "01 04 0001 0002") == [0xFF33, 612]


@pytest.mark.parametrize(
    ("laumas", "registers"),
    [
        (Laumas(lambda: 40, unit="kg", decimals=2), [0x0800, 0, 4000, 0, 4000, 0, 4000, 0x000C]),
        (Laumas(lambda: -12.5, lambda: False), [0x0180, 0, 125, 0, 125, 0, 0, 0x0409]),
        (Laumas(lambda: 100, unit="kg", decimals=3), [0x0800, 1, 0x86A0, 1, 0x86A0, 1, 0x86A0, 0x000F]),
        (Laumas(lambda: 0), [0x1800, 0, 0, 0, 0, 0, 0, 0x0409]),
        (Laumas(lambda: None), [0x0001, 0, 0, 0, 0, 0, 0, 0x0409]),
        (Laumas(lambda: 2001), [0x0004, 0, 20010, 0, 20010, 0, 20010, 0x0409]),
    ],
)
def test_laumas_gives_magnitudes_and_a_status(laumas, registers):
    assert words(ModbusRtu({1: laumas}), "01 03 0006 0008") == registers


@pytest.mark.parametrize("zero", ["01 06 0005 0008", "01 10 0005 0001 02 0008", "00 06 0005 0008"])
def test_laumas_zeroes(zero):
    bus = ModbusRtu({1: Laumas(lambda: 7.5)})
    assert talk(bus, frame(zero)) == (frame(zero[:15]) if zero.startswith("01") else b"")
    assert words(bus, "01 03 0007 0002") == [0, 0]


def test_waveshare_gives_mv_or_ua_and_saturates():
    bus = ModbusRtu({1: Waveshare8([lambda: 1.234, lambda: 12.0, lambda: 12.0, lambda: -1.0])})
    talk(bus, frame("01 06 1001 0003"))
    assert words(bus, "01 03 1000 0002") == [0, 3]
    assert words(bus, "01 04 0000 0008") == [1234, 12000, 5000, 0, 0, 0, 0, 0]


def test_plain_registers_in_each_type_and_word_order():
    registers = {
        0: Register(lambda: -0.1, scale=0.1),
        1: Register(lambda: -2, "int32"),
        3: Register(lambda: 65538, "uint32", word_order="little"),
        5: Register(lambda: 1.5, "float32"),
    }
    assert words(ModbusRtu({1: Registers(registers)}), "01 03 0000 0007") == [
        *(0xFFFF, 0xFFFF, 0xFFFE, 2, 1, 0x3FC0, 0)
    ]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 04 0006 0001", "01 84 01"),
        ("01 01 0000 0001", "01 81 01"),
        ("01 11", "01 91 01"),
        ("01 03 000d 0002", "01 83 02"),
        ("01 06 0007 0001", "01 86 02"),
        ("01 03 0000 0021", "01 83 03"),
        ("01 03 0000 0000", "01 83 03"),
        ("02 03 0000 0001", "02 83 04"),
    ],
)
def test_exception_replies(request_, reply):
    bus = ModbusRtu({1: Laumas(lambda: 1), 2: Registers({0: Register(lambda: 40_000)})})
    assert talk(bus, frame(request_)) == frame(reply)


def test_overload_on_each_device():
    bus = ModbusRtu({1: Laumas(lambda: 1), 2: Waveshare8([lambda: 1]), 3: XyMd02(lambda: 1)})
    bus.faults.overload = True
    assert words(bus, "01 03 0006 0001") == [0x000C]
    assert words(bus, "02 04 0000 0001") == [5000]
    assert talk(bus, frame("03 04 0001 0001")) == frame("03 84 04")


def test_a_dead_or_absent_device_is_silent_and_the_others_answer():
    bus = ModbusRtu({1: XyMd02(lambda: 30.5), 2: XyMd02(lambda: 1)})
    bus.faults.dead_ids.add(2)
    assert talk(bus, frame("02 04 0001 0001") + frame("09 04 0001 0001") + READ_TEMPERATURE) == TEMPERATURE


def test_a_bad_crc_gets_no_reply():
    assert talk(ModbusRtu({1: XyMd02(lambda: 30.5)}), READ_TEMPERATURE[:-1] + b"\0") == b""


def test_tcp_framing():
    bus = ModbusTcp({1: XyMd02(lambda: 30.5), 2: XyMd02(lambda: 1)})
    bus.faults.dead_ids.add(2)
    requests = "beef 0000 0006 01 04 0001 0001 0002 0000 0006 02 04 0001 0001 0003 0000 0006 09 04 0001 0001"
    replies = "beef 0000 0005 01 04 02 0131 0003 0000 0003 09 84 0b"
    assert talk(bus, bytes.fromhex(requests)) == bytes.fromhex(replies)


@settings(derandomize=True, deadline=None)
@given(st.binary(max_size=40))
def test_an_rtu_bus_finds_the_request_after_any_noise(junk):
    assert talk(ModbusRtu({1: XyMd02(lambda: 30.5)}), junk + READ_TEMPERATURE).endswith(TEMPERATURE)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([3, 4, 6, 16, 43]), st.binary(max_size=12))
def test_every_tcp_request_gets_a_well_framed_reply(function, data):
    reply = talk(
        ModbusTcp({1: Laumas(lambda: 1)}), struct.pack(">3H2B", 7, 0, len(data) + 2, 1, function) + data
    )
    assert struct.unpack_from(">3HB", reply) == (7, 0, len(reply) - 6, 1)
    assert reply[7] & 0x7F == function
