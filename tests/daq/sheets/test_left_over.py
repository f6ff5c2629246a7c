"""Ranges, remarks, columns and fields that could change a result, and must not be passed over."""

import pytest

from daq.core.finding import Level
from tests.daq.sheets.samples import read, refusal, save
from tests.daq.sheets.test_pointing import workbook
from tui.screens.importing.files import _is_schedule

TINS = "test,water content\nTin No,tin (g),wet (g),dry (g),Remarks\nA,10,34,30\nB,10,39,30,{}\nC,10,35,30\n"
BY_POSITION = (("tin (g)", "2"), ("wet (g)", "3"), ("dry (g)", "4"))
SIEVES = "test,sieve\nsize (mm),retained (g),{}\n2,10,{}\n1,20,{}\npan,5,{}\n"
TIMES = "test,oedometer\ntime (min),dial (mm)\n"


def doubts(record):
    return " ".join(finding.text for finding in record.findings if finding.level != Level.NOTE)


@pytest.mark.parametrize("columns", [(), BY_POSITION])
def test_a_range_without_headings_goes_on_under_the_first(tmp_path, columns):
    record = read(tmp_path, TINS.format("void"), tables=("A2:D3", "A5:D5"), columns=columns)
    assert (record.columns["wet"].tolist(), doubts(record)) == ([34, 35], "")


def test_a_first_row_of_readings_may_begin_with_a_name(tmp_path):
    assert read(tmp_path, TINS.format(""), tables=("A3:D5",), columns=BY_POSITION).rows == 3


def test_a_further_range_takes_the_row_of_units_too(tmp_path):
    sheet = "test,unconfined\ndial,load\nmm,kN\n0,0\nPaused\n1,2\n"
    assert read(tmp_path, sheet, tables=("A2:B4", "A6:B6")).columns["load"].tolist() == [0, 2000]


def test_a_turned_range_without_headings_goes_on_beside_the_first(tmp_path):
    sheet = "test,water content\ntin (g),10,10,10,10\nwet (g),34,99,35,36\ndry (g),30,30,30,30\n"
    record = read(tmp_path, sheet, tables=("A2:B4", "D2:E4"), across=True)
    assert record.columns["wet"].tolist() == [34, 35, 36]


def test_a_range_that_gives_no_readings_is_refused(tmp_path):
    sheet = TINS.format("") + "Can,M1,M2,M3\nD,10,36,30\n"
    assert "A6:D7 gives no readings" in refusal(tmp_path, sheet, tables=("A2:D5", "A6:D7"))


@pytest.mark.parametrize("remark", ["VOID - spilt", "Do not use", "rejected", "İPTAL", "geçersiz"])
@pytest.mark.parametrize("tables", [(), ("A2:D5",)])
def test_a_remark_that_strikes_out_a_row_is_a_doubt(tmp_path, remark, tables):
    assert "line 4, column E" in doubts(read(tmp_path, TINS.format(remark), tables=tables))
    assert "line 4, column E" in doubts(read(tmp_path, TINS.format(remark).replace(",Remarks", "")))
    assert not doubts(read(tmp_path, TINS.format("void ratio is high"), tables=tables))


def test_a_column_named_like_a_used_one_is_a_doubt_unless_it_is_worked_out(tmp_path):
    assert "2nd portion" in doubts(read(tmp_path, SIEVES.format("Retained 2nd portion (g)", "", 15, "")))
    assert not doubts(read(tmp_path, SIEVES.format("Retained so far (g)", 10, 30, 35)))


def test_whole_numbers_in_the_next_column_need_not_be_decimals(tmp_path):
    assert "its decimals" in doubts(read(tmp_path, SIEVES.format("Lumps (g)", "", 15, "")))
    assert not doubts(read(tmp_path, SIEVES.format("Note", "", 15, ""), decimal="."))


def test_a_measurement_between_two_ranges_is_a_doubt_until_it_is_given(tmp_path):
    sheet = "test,sieve\nsize (mm),retained (g)\n10,90\n5,80\nRiffled to 50 g\n2,10\npan,5\n"
    tables, fields = ("A2:B4", "A6:B7"), (("split sieve (mm)", "5"), ("subsample mass (g)", "50"))
    assert "'subsample mass'" in doubts(read(tmp_path, sheet, tables=tables))
    assert not doubts(read(tmp_path, sheet, tables=tables, fields=fields))


def test_one_value_in_place_of_several_is_a_doubt(tmp_path):
    sheet = "test,proctor\nmould mass (g),4250\nmould mass (g),4190\n"
    fields = (("mould mass (g)", "4250"),)
    assert "bulk density" in refusal(tmp_path, sheet)
    assert "'4250', '4190'" in doubts(read(tmp_path, sheet, fields=fields))
    assert not doubts(read(tmp_path, sheet.replace("4190", "4250.0"), fields=fields))


def test_ditto_marks_repeat_and_hours_and_minutes_are_added(tmp_path):
    sheet = 'test,hydrometer\nTime,,Reading,Temperature\nh,min,,C\n0,2,40,20\n〃,30,35,""""\n1,15,30,do.\n'
    record = read(tmp_path, sheet)
    assert record.columns["time"].tolist() == pytest.approx([2, 30, 75])
    assert record.columns["temperature"].tolist() == [20, 20, 20]
    twice = "test,oedometer\nTime,,dial\nh,min,mm\n0,0,0\n1,60,1\n"
    assert read(tmp_path, twice).columns["time"].tolist() == [0, 60]


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        ("0,6 s,30,1 min,2,1 h,2,24,0,1", [0, 0.1, 0.5, 1, 2, 60, 120, 1440, 0, 1]),
        ("0,30 s,1,2,1 h,120,24 h,0,30 s", [0, 0.5, 1, 2, 60, 120, 1440, 0, 0.5]),
    ],
)
def test_a_unit_of_time_is_carried_down_where_time_would_go_back(tmp_path, cells, minutes):
    record = read(tmp_path, TIMES + "".join(f"{cell},1\n" for cell in cells.split(",")))
    assert record.columns["time"].tolist() == pytest.approx(minutes)


def test_a_title_spans_its_trials_in_a_pointed_table(tmp_path):
    sheet = "test,atterberg\n,Liquid limit,,Plastic limit,\nblows,30,20\nwater content (%),40,44,20,21\n"
    record = read(tmp_path, sheet, tables=("A2:E4",), across=True)
    assert record.columns["limit"].tolist() == ["LL", "LL", "PL", "PL"]


def test_a_hidden_row_of_a_turned_table_is_a_doubt(tmp_path):
    rows = [["test", "water content"], ["tin (g)", 10, 10], ["wet (g)", 34, 35], ["dry (g)", 30, 30]]
    assert "Line 3 is hidden" in doubts(read(tmp_path, workbook(tmp_path, {"Form": rows}, hidden=[3])))


def test_a_column_that_is_switched_off_is_no_doubt(tmp_path):
    assert not doubts(read(tmp_path, TINS.format(""), columns=(("tin number", ""),)))


def test_words_in_the_first_column_suggest_pointing(tmp_path):
    assert "--table" in refusal(tmp_path, TIMES + "0,0\nPaused,\n1,1\n")


def test_a_lone_remark_under_a_turned_table_is_a_doubt(tmp_path):
    sheet = "test,water content\ntin (g),10,10\nwet (g),34,39\ndry (g),30,30\nRemarks,,void\n"
    assert "'void' at line 5" in doubts(read(tmp_path, sheet))


def test_a_program_is_not_listed_as_a_schedule(tmp_path):
    text = "location,sample,depth (m),tests\nBH1,U1,2,oedometer\n"
    assert [_is_schedule(save(tmp_path, text, name)) for name in ("job.csv", "make.py")] == [True, False]
