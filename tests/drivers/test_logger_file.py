"""Following a file that another logger appends to."""

import json
import os
from datetime import UTC, datetime
from itertools import count
from random import Random
from zoneinfo import ZoneInfo

import pytest

from drivers.catalog import open_instrument
from drivers.readings import LinkError, Reading
from drivers.settings import Connection, Point
from simulators.logger_file import LoggerFile

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC).timestamp()


class Follower:
    """Is restarted before every poll, with only what JSON has kept."""

    def __init__(self, path, point=None, **keys):
        self.connection = Connection(driver="file", port=str(path), **{"time_zone": "UTC", **keys})
        self.point, self.kept = point or Point(), "{}"

    def opened(self):
        instrument = open_instrument(self.connection)
        instrument.recall(self.point, json.loads(self.kept))
        return instrument

    def rows(self):
        instrument = self.opened()
        [rows] = instrument.rows([self.point])
        self.kept = json.dumps(instrument.memory(self.point))
        return [(row.utc_s, brief(row.outcome)) for row in rows]

    def newest(self):
        return brief(self.opened().read([self.point])[0])


def brief(outcome):
    return outcome.value if isinstance(outcome, Reading) else outcome.code


def counting(tmp_path, **keys):
    return LoggerFile(tmp_path / "rigs.dat", {"dial": count().__next__, "load": lambda: None}, **keys)


def log(logger, *times):
    for utc_s in times:
        logger.scan(utc_s)
    logger.collect()


@pytest.mark.parametrize("toa5", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_each_row_comes_once_whatever_befalls_the_file(tmp_path, seed, toa5):
    random, zone = Random(seed), "Europe/Berlin"
    logger = counting(tmp_path, toa5=toa5, zone=ZoneInfo(zone))
    follower = Follower(logger.path, time_zone=zone)
    # Through the night on which the clocks go back.
    times = count(datetime(2026, 10, 24, 22, tzinfo=UTC).timestamp(), random.choice([300, 600, 3600]))
    written, got = [], []
    for turn in range(40):
        for _ in range(random.randrange(4)):
            written.append(next(times))
            logger.scan(written[-1])
        mishap = random.choice(["none", "half line", "rotation", "truncation", "copy", "unwatched"])
        logger.collect(random.randrange(1, 9) if mishap == "half line" else 0)
        os.utime(logger.path, (turn, turn))  # Here many hours pass within one tick of the disk's clock.
        if mishap == "rotation" and got:
            logger.rotate()
        elif mishap == "truncation":
            got += follower.rows()
            logger.truncate()
        elif mishap == "copy":
            got += follower.rows()
            whole = logger.path.read_bytes()
            logger.path.write_bytes(whole[: random.randrange(len(whole))])
            got += follower.rows()
            logger.path.write_bytes(whole)
            os.utime(logger.path, (turn, turn))
        if mishap != "unwatched":
            got += follower.rows()
    logger.collect()
    assert got + follower.rows() == [(utc_s, number) for number, utc_s in enumerate(written)]


def test_several_rotations_while_the_station_was_off(tmp_path):
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    log(logger, NOON)
    follower.rows()
    for minute in (1, 2, 3):
        log(logger, NOON + 60 * minute)
        os.utime(logger.path, (minute, minute))
        logger.rotate()
    assert [value for _, value in follower.rows()] == [1, 2, 3]


def test_a_clock_set_back_loses_no_row_and_rows_collected_twice_come_once(tmp_path):
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    log(logger, NOON, NOON + 60, NOON + 30, NOON + 30)
    whole = logger.path.read_bytes()
    logger.path.write_bytes(whole + b"".join(whole.splitlines(keepends=True)[-3:]))
    assert follower.rows() == [(NOON, 0), (NOON + 60, 1), (NOON + 30, 2), (NOON + 30, 3)]


def test_one_wild_stamp_does_not_make_later_files_old(tmp_path):
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    log(logger, NOON + 1e8, NOON)
    follower.rows()
    logger.truncate()
    log(logger, NOON + 1)
    assert follower.rows() == [(NOON + 1, 2)]


def test_a_new_file_of_older_rows_is_a_fault(tmp_path):
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    log(logger, NOON)
    follower.rows()
    logger.truncate()
    log(logger, NOON - 9999)
    assert (follower.rows(), follower.newest()) == ([], "old_rows")


@pytest.mark.parametrize(
    ("point", "unit", "expected"),
    [
        (Point(), "mm", "column_changed"),
        (Point(column="dial"), "mm", 1),
        (Point(column="dial"), "in", "column_changed"),
    ],
)
def test_a_new_program_cannot_put_another_column_into_a_channel(tmp_path, point, unit, expected):
    logger = counting(tmp_path)
    follower = Follower(logger.path, point)
    log(logger, NOON)
    follower.rows()
    logger.columns, logger.unit = {"battery": lambda: 12.6, **logger.columns}, unit
    logger.rotate()
    log(logger, NOON + 1)
    assert follower.rows() == [(NOON + 1, expected)]


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("2026-03-02T15:00:00+03:00,1.5\n", {}, 1.5),
        ("2026-03-02 15:00:00,1.5\n", {"time_zone": "+03:00"}, 1.5),
        (f"{NOON:.0f}\t1.5\n", {}, 1.5),
        ("\ufeffTarih;Saat;Oturma\r\n02.03.2026;12:00:00;1,5\r\n", {"time_format": "%d.%m.%Y %H:%M:%S"}, 1.5),
        ("scan,time,dial\n17,2026/03/02 12:00,1.5\n", {"time_column": 2}, 1.5),
        ("time,a,b\n2026-03-02 12:00:00,NAN,2\n", {}, "no_value"),
        ("time,a,b\n2026-03-02 12:00:00,,2\n", {}, "no_value"),
        ("time,a\n2026-03-02 12:00:00,1_0\n", {}, "garbled"),
        ("time,a,b\n2026-03-02 12:00:00,1,250,7,500\n", {}, "garbled"),
        ("time,a,b\n2026-03-02 12:00:00,2\n", {}, "garbled"),
        ("time,a,b\n2026-03-02 12:00:00,1.5,2,\n", {}, 1.5),
        ("time,a,b,\n2026-03-02 12:00:00,1.5,2\n", {}, 1.5),
        ("Serial,1234\n2026-03-02 12:00:00,1.5,2\n", {}, 1.5),
        ("time,a\n2026-03-02 12:00:00,9.99999999e+37\n", {}, "no_value"),
        ('"TOACI1","lab","rigs"\n"TMSTAMP","RECNBR","a"\n"2026-03-02 12:00:00",17,1.5\n', {}, 1.5),
        ('"TOACI1","lab","rigs"\n"TMSTAMP","RECNBR","a"\n"2026-03-02 12:00:00",17,-7999\n', {}, "no_value"),
    ],
)
def test_layouts(tmp_path, text, keys, expected):
    (tmp_path / "log.csv").write_bytes(text.encode())
    follower = Follower(tmp_path / "log.csv", **keys)
    assert (follower.newest(), follower.rows()) == (expected, [(NOON, expected)])


def test_a_row_cut_short_by_a_crash_and_a_header_written_again(tmp_path):
    path = tmp_path / "log.csv"
    follower = Follower(path, Point(column="b"))
    path.write_text("time,a,b\n2026-03-02 12:00:00,1,2\n2026-03-02 12:00:01,1,2026-03-02 12:00:05,1,2\n")
    assert follower.rows() == [(NOON, 2), (NOON + 1, "garbled")]
    for more in ("time,b,a\n", "2026-03-02 12:00:09,3,1\n"):
        assert follower.rows() == []
        path.write_text(path.read_text() + more)
    assert (follower.newest(), follower.rows()) == (3, [(NOON + 9, 3)])


def test_read_gives_the_newest_row_while_the_logger_lives(tmp_path):
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    assert follower.newest() == "silent"
    log(logger, NOON, NOON + 1)
    assert follower.newest() == 1
    os.utime(logger.path, (1, 1))
    assert follower.newest() == "silent"
    logger.path.unlink()
    with pytest.raises(LinkError, match="check the path"):
        follower.newest()


def test_a_long_backlog_comes_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers._logger_file.follower._MOST_ROWS", 4)
    logger = counting(tmp_path)
    follower = Follower(logger.path)
    log(logger, *(NOON + second for second in range(10)))
    assert [len(follower.rows()) for _ in range(4)] == [4, 4, 2, 0]


@pytest.mark.parametrize(("said", "unit"), [("mV", "mV"), ("Volts", "V"), ("Deg C", "degC"), ("arb", None)])
def test_a_reading_has_the_unit_that_the_file_names(tmp_path, said, unit):
    logger = counting(tmp_path, unit=said)
    log(logger, NOON)
    assert Follower(logger.path).opened().read([Point(unit="V")]) == [Reading(0, unit)]
