import pytest

from tests.daq.sheets.samples import read, refusal


def log(heading, cells):
    return f"test;log\n{heading};value\n" + "".join(f"{cell};1\n" for cell in cells.split("|"))


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("time", "0:00:15|0:30:00|48:00:00", [15, 1800, 172800]),
        ("time (min)", "0:00:00,5|2|1 h", [0.5, 120, 3600]),
        ("time (h:mm)", "0:30|24:00", [1800, 86400]),
        ("time (mm:ss)", "0:30|90:00", [30, 5400]),
        ("time (h:mm:ss)", "1:00:00|2:00:00", [3600, 7200]),
        ("time", "2024-02-28T23:59:59.5|2024-03-01 00:00:00|2024-03-02", [0, 86400.5, 172800.5]),
        ("Timestamp", "2024-03-31T00:30:00Z|2024-03-31T03:30:00+02:00", [0, 3600]),
        ("zaman", "03.04.2024 09:00|04.04.2024 09:00", [0, 86400]),
        ("time", "4/12/2024 11:00:00 PM|4/13/2024 12:00:00 AM", [0, 3600]),
        ("time", "03/04/2024 09:00|03/04/2024 09:01", [0, 60]),
        ("time", "31 Jan 2024 09:00|1 Feb 2024 09:00", [0, 86400]),
        ("date;time", "2024-01-01;23:59:00|;23:59:30|2024-01-02;00:00:00", [0, 30, 60]),
    ],
)
def test_times(tmp_path, heading, cells, seconds):
    record = read(tmp_path, log(heading, cells))
    assert (record.columns["time"].tolist(), record.findings) == (seconds, ())


def test_clock_times_without_dates_are_read_with_a_warning(tmp_path):
    record = read(tmp_path, log("time", "09:00:00|09:00:15"))
    assert record.columns["time"].tolist() == [0, 15]
    assert "add the dates" in record.findings[0].text


@pytest.mark.parametrize(("order", "days"), [("dmy", 1), ("mdy", 31)])
def test_the_order_of_day_and_month_is_asked_for(tmp_path, order, days):
    sheet = log("time", "03/04/2024 09:00|04/04/2024 09:00")
    assert "--date-order" in refusal(tmp_path, sheet)
    assert read(tmp_path, sheet, date_order=order).columns["time"][1] == days * 86400


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("time (min)", "0|1:30", "hours and minutes, or minutes and seconds"),
        ("time (h:mm:ss)", "0:00:00|15", "not a time"),
        ("time", "0:00:00|0:61:00", "not a number"),
        ("time", "2024-01-02 09:00|2024-01-01 09:00", "earlier"),
        ("time", "2024-01-02 09:00|2024-02-30 09:00", "no date"),
        ("time", "2024-01-02 09:00|10:00:00", "no date"),
        ("time", "2024-01-02 09:00|2024-01-02 10:00Z", "time zone"),
        ("time", "2024-01-02 09:00|soon", "'soon'"),
    ],
)
def test_doubtful_times_are_refused(tmp_path, heading, cells, words):
    message = refusal(tmp_path, log(heading, cells))
    assert "line 4, column A" in message
    assert words in message


def test_stamps_run_from_each_load(tmp_path):
    rows = [
        ("25", "09:00"),
        ("25", "09:04"),
        ("50", "10:00"),
        ("", "10:01"),
        ("50", "10:08"),
        ("25", "11:00"),
    ]
    sheet = "test,oedometer\ntime,stress (kPa),dial (mm)\n" + "".join(
        f"2024-01-01 {t},{p},1\n" for p, t in rows
    )
    assert read(tmp_path, sheet).columns["time"].tolist() == [0, 4, 0, 1, 8, 0]


def test_stamps_run_on_beside_a_measured_stress(tmp_path):
    rows = (f"2024-01-01 09:{minute:02},{100 + minute % 3 / 10},1\n" for minute in range(20))
    sheet = "test,oedometer\ntime,stress (kPa),dial (mm)\n" + "".join(rows)
    assert read(tmp_path, sheet).columns["time"].tolist() == list(range(20))


def test_a_sedimentation_is_not_quietly_timed_from_its_first_reading(tmp_path):
    sheet = (
        "test,hydrometer\ntime,reading,temperature (C)\n{}2024-01-20 09:01,40,20\n2024-01-20 09:02,35,20\n"
    )
    assert "every diameter is too large" in read(tmp_path, sheet.format("")).findings[0].text
    record = read(tmp_path, sheet.format("2024-01-20 09:00,,20\n"))
    assert (record.columns["time"].tolist(), record.findings) == ([0, 1, 2], ())
