import pytest

from drivers.catalog import DRIVERS
from drivers.dialects.dialect import Dialect
from drivers.settings import Point
from tests.drivers.line_tables import LAYOUTS, LINES, line_for, toledo
from tests.drivers.wire import STREAMING, in_turn, point_for, read_once, summary, wired

POLLED = [driver for driver in LINES if driver not in STREAMING]


def test_every_dialect_has_a_table_and_a_layout():
    assert set(LINES) == set(LAYOUTS) == {name for name in DRIVERS if isinstance(DRIVERS[name], Dialect)}


@pytest.mark.parametrize("split", [False, True], ids=["whole", "split"])
@pytest.mark.parametrize("driver", LINES)
def test_lines(driver, split):
    assert {line: summary(read_once(driver, line, split)) for line in LINES[driver]} == LINES[driver]


@pytest.mark.parametrize(
    ("driver", "keys", "sent"),
    [
        ("mt-sics", {}, [b"SI\r\n"] * 2),
        ("kern-kcp", {}, [b"SI\r\n"] * 2),
        ("kern-classic", {}, [b"w"] * 2),
        ("sartorius-sbi", {}, [b"\x1bP\r\n"] * 2),
        ("ohaus", {}, [b"IP\r\n"] * 2),
        ("ohaus", {"variant": "scout"}, [b"0S\r\n", b"P\r\n", b"P\r\n"]),
        ("and", {}, [b"Q\r\n"] * 2),
        ("generic", {}, []),
        ("mitutoyo", {}, [b"1\r"] * 2),
        ("mitutoyo", {"variant": "bare"}, [b"1"] * 2),
        ("opto-rs", {}, [b"?\r", b"?\r", b"UNI?\r", b"?\r"]),
        ("radwag", {}, [b"SI\r\n"] * 2),
        ("shimadzu", {}, [b"D07\r"] * 2),
        ("vibra", {}, [b"O8\r\n"] * 2),
        ("dcon", {}, [b"#010\r", b"$012\r", b"#010\r"]),
        ("dcon", {"variant": "single"}, [b"#01\r", b"$012\r", b"#01\r"]),
        ("scpi", {}, [b"READ?\n"] * 3),
        ("scpi", {"request": "MEAS? (@10{input})", "setup": ["*CLS"]}, [b"*CLS\n", *[b"MEAS? (@101)\n"] * 3]),
        ("text", {}, []),
        ("text", {"request": r"R\r"}, [b"R\r"] * 2),
    ],
)
def test_two_polls_send_only_the_documented_bytes(driver, keys, sent):
    with wired(driver, lambda request: line_for(driver, 1.5) * (request != b"*CLS\n"), **keys) as (
        instrument,
        wire,
    ):
        instrument.read([point_for(driver)])
        instrument.read([point_for(driver)])
    assert wire.sent == sent


@pytest.mark.parametrize(
    ("driver", "name", "sent", "reply", "code"),
    [
        ("mt-sics", "tare", b"T\r\n", [(3.0, b"T S      31.07 g\r\n")], None),
        ("mt-sics", "tare", b"T\r\n", b"T I\r\n", "busy"),
        ("mt-sics", "tare", b"T\r\n", b"S S      31.07 g\r\n", "silent"),
        ("mt-sics", "zero", b"Z\r\n", b"Z A\r\n", None),
        ("mt-sics", "zero", b"Z\r\n", b"Z +\r\n", "overload"),
        ("kern-kcp", "tare", b"T\r\n", b"T A\r\n", None),
        ("kern-classic", "tare", b"t", b"", None),
        ("sartorius-sbi", "tare", b"\x1bT\r\n", b"", None),
        ("sartorius-sbi", "zero", b"\x1bV\r\n", b"", None),
        ("ohaus", "tare", b"T\r\n", b"OK!\r\n", None),
        ("ohaus", "zero", b"Z\r\n", b"ES\r\n", "syntax"),
        ("and", "tare", b"T\r\n", b"\x06", None),
        ("and", "zero", b"Z\r\n", b"\x06\r\nEC,E11\r\n", "busy"),
    ],
)
def test_tare_and_zero(driver, name, sent, reply, code):
    with wired(driver, in_turn(reply, line_for(driver, 0))) as (instrument, wire):
        fault = instrument.command(name, Point())
        assert (wire.sent, fault and fault.code) == ([sent], code)
        assert instrument.read([Point()])[0].value == 0


@pytest.mark.parametrize("driver", LINES)
@pytest.mark.parametrize("odd", [0, 1], ids=["even", "odd"])
def test_a_parity_bit_read_as_data_is_named(driver, odd):
    line = bytes(byte | (byte.bit_count() + odd) % 2 << 7 for byte in line_for(driver, 12.48))
    fault = read_once(driver, line)
    assert fault.code == "wrong_serial_settings"
    assert "parity" in fault.detail


@pytest.mark.parametrize("driver", LINES)
def test_bytes_at_the_wrong_baud_rate_are_named(driver):
    assert "baud" in read_once(driver, b"\x00\xf8\x80x\xfe\x00\x80\xf8").detail


def test_a_fault_shows_control_bytes_harmlessly():
    assert r"\x1b[2J" in read_once("mt-sics", b"welcome to \x1b[2J\r\n").detail


@pytest.mark.parametrize("driver", POLLED)
def test_a_line_that_began_before_the_request_is_not_its_answer(driver):
    old, new = line_for(driver, -11.11), line_for(driver, 22.22)
    for cut in range(1, len(old)):
        with wired(driver, in_turn(old[cut:] + new, new, new)) as (instrument, wire):
            wire.put(old[:cut])
            [outcome] = instrument.read([point_for(driver)])
            assert (
                outcome.code == "shared_line" if DRIVERS[driver].marks_on_opening else outcome.value == 22.22
            )


def test_an_unstable_value_keeps_the_unit_last_sent():
    lines = [b"+    1.200 kg ", b"+    1.300    ", b"+    1.300 xyz", b"+    1.400    ", b"+      9.0 g  "]
    with wired("sartorius-sbi", in_turn(*(line + b"\r\n" for line in lines))) as (instrument, _):
        outcomes = [summary(instrument.read([Point()])[0]) for _ in lines]
    assert outcomes == [(1.2, "kg", True), (1.3, "kg", False), "unknown_unit", "unknown_unit", (9, "g", True)]


@pytest.mark.parametrize(
    ("unit", "values", "expected"),
    [
        (
            "mm",
            ["0012.700", "00.50000", "00.50000", "0012.700"],
            [12.7, "unit_changed", "unit_changed", 12.7],
        ),
        ("in", ["00.50000", "0012.700", "00.50000"], [0.5, "unit_changed", 0.5]),
        ("mm", ["00012.70", "0012.700"], [12.7, 12.7]),
    ],
)
def test_a_gauge_switched_to_the_other_unit_is_a_fault(unit, values, expected):
    with wired("mitutoyo", in_turn(*(f"01A+{value}\r".encode() for value in values))) as (instrument, _):
        outcomes = [instrument.read([Point(unit=unit)])[0] for _ in values]
    assert [getattr(outcome, "code", None) or outcome.value for outcome in outcomes] == expected


def test_gap_keeps_requests_apart():
    with wired("mitutoyo", lambda request: b"01A+0012.486\r", gap_s=1) as (instrument, wire):
        instrument.read([Point(unit="mm")] * 3)
    assert wire.now == pytest.approx(2, abs=0.1)


def test_a_stream_gives_its_newest_line_and_never_its_first():
    with wired("generic") as (instrument, wire):
        wire.put(line_for("generic", -3)[1:])
        assert summary(instrument.read([Point()])[0]) == "silent"
        wire.put(line_for("generic", -3)[1:])
        for value in (4, 5):
            wire.put(line_for("generic", value))
        wire.put(line_for("generic", 6)[:-4])
        assert instrument.read([Point()])[0].value == 5


def test_a_stream_that_has_stopped_gives_no_old_line():
    with wired("generic") as (instrument, wire):
        wire.put(line_for("generic", 4) * 3)
        wire.sleep(60)
        assert summary(instrument.read([Point()])[0]) == "silent"


def test_lines_held_back_behind_a_full_buffer_are_old_too():
    with wired("generic") as (instrument, wire):
        wire.sleep(3600)
        wire.put(line_for("generic", 4) * 300)
        wire.put(line_for("generic", 5) * 300, after_s=0.01)
        wire.put(line_for("generic", 6) * 2, after_s=0.5)
        assert instrument.read([Point()])[0].value == 6


def test_a_toledo_checksum_may_be_any_byte():
    counts = [int("9" * (total // 9) + str(total % 9)) for total in range(45)]
    frames = {(a, n): toledo(2 | a, 0b10000, 0, b"%06d" % n, 0) for n in counts for a in (0, 24, 64, 88)}
    assert {frame[-1] for frame in frames.values()} >= set(b"\x02\r\n")
    for (_, count), frame in frames.items():
        assert summary(read_once("generic", frame, split=True)) == (count, "kg", True)
