"""Tables, cells and rows that a person points at, and mappings that hold them."""

import pytest
from openpyxl import Workbook

from daq.core.errors import InputError
from daq.sheets.mappings.recognition import reduce_file, reduce_tests, save_options
from daq.sheets.mappings.saved import mappings_path
from daq.sheets.options import SheetOptions
from tests.daq.sheets.samples import read, refusal, save

TWO = """Form 12
Ht,76,,Ht,100
Dia,38,,Dia,50

Travel,Force,,Travel,Force
0,0,,0,0
1,30,,1,200
2,20,,2,150
Most,30,,Most,200
"""
SECOND = {
    "test": "unconfined",
    "tables": ("D5:E8",),
    "cells": (("height (mm)", "E2"), ("diameter (mm)", "E3")),
    "columns": (("dial (mm)", "Travel"), ("load (N)", "Force")),
}
SAMPLES = "Sample,depth (m),tin (g),wet (g),dry (g)\nB,3,10,34,30\n,,10,34,30\nA,5,10,40,30\nA,5,10,40,30\n"


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.sheets.mappings.saved.database_path", lambda _: tmp_path / "data" / "lab.db")


def workbook(folder, sheets, hidden=()):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for line in hidden:
            sheet.row_dimensions[line].hidden = True
    book.save(folder / "book.xlsx")
    return (folder / "book.xlsx").read_bytes()


def test_a_range_and_cells_take_one_of_two_specimens(tmp_path):
    record = read(tmp_path, TWO, **SECOND)
    assert (record.fields, record.findings) == ({"height": 100, "diameter": 50}, ())
    assert record.columns["load"].tolist() == [0, 200, 150]


def test_a_range_that_stops_short_is_doubted(tmp_path):
    (finding,) = read(tmp_path, TWO, **SECOND | {"tables": ("D5:E7",)}).findings
    assert "go on under the range D5:E7" in finding.text


def test_an_open_range_passes_blank_rows_and_ends_before_other_matter(tmp_path):
    sheet = ",dial (mm),load (N)\n,0,0\n\n,1,5\n\n,Second test\n,0,0\n"
    assert read(tmp_path, sheet, test="unconfined", tables=("B1:C",)).columns["load"].tolist() == [0, 5]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tables": ("E8:D5",)}, "top left cell first"),
        ({"tables": ("H5:K8",)}, "Line 5 has A5 'Travel', B5 'Force'"),
        ({"tables": ("A50:B60",)}, "runs from line 1 to line 9"),
        ({"cells": (("height (mm)", "C2"),)}, "cell C2 is empty. Line 2 has A2 'Ht', B2 '76'"),
        ({"cells": (("height (mm)", "D2"),)}, "cell D2 (height): 'Ht' is not a number"),
        ({"where": (("Travel", "7"),)}, "That column has: '0', '1', '2'"),
        ({"where": (("Rig", "7"),)}, "--where: no column is headed 'Rig'"),
    ],
)
def test_bad_pointing_is_refused_with_what_is_there(tmp_path, options, words):
    assert words in refusal(tmp_path, TWO, **SECOND | options)


def test_a_turned_range_may_have_numbers_for_its_first_row(tmp_path):
    sheet = "Sample,2,0.5,0.063\nS1,100,41,3\nS2,90,60,6\n"
    columns = (("size (mm)", "1"), ("passing (%)", "S2"))
    record = read(tmp_path, sheet, test="sieve", tables=("A1:D3",), across=True, columns=columns)
    assert [record.columns[name].tolist() for name in ("size", "passing")] == [[2, 0.5, 0.063], [90, 60, 6]]


def test_several_ranges_each_take_their_load(tmp_path):
    sheet = "P,50,,P,100\ntime (min),dial (mm),,time (min),dial (mm)\n0,0,,0,1\n9,1,,9,3\n"
    cells = (("stress (kPa)", "B1"), ("stress (kPa)", "E1"))
    record = read(tmp_path, sheet, test="oedometer", tables=("A2:B", "D2:E"), cells=cells)
    assert record.columns["stress"].tolist() == [50, 50, 100, 100]
    assert record.columns["dial"].tolist() == [0, 1, 1, 3]


def test_ranges_of_different_columns_go_side_by_side(tmp_path):
    sheet = "dial (mm),,,x\n0,,,load (N)\n1,,,0\n,,,7\n"
    record = read(tmp_path, sheet, test="unconfined", tables=("A1:A3", "D2:D4"))
    assert (record.columns["dial"].tolist(), record.columns["load"].tolist()) == ([0, 1], [0, 7])


def test_rows_are_kept_by_a_value_under_a_row_of_units(tmp_path):
    sheet = "time,Channel,dial\ns,,mm\n0,1,5\n0,2.0,7\n6,1,6\n6,2.0,8\n"
    assert read(tmp_path, sheet, test="oedometer", where=(("Channel", "2"),)).columns["dial"].tolist() == [
        7,
        8,
    ]
    assert "--where" in refusal(tmp_path, sheet, test="oedometer")


def test_samples_are_not_pooled_and_each_remedy_works(tmp_path):
    path, options = save(tmp_path, SAMPLES), {"test": "water content"}
    assert "apart: 'B', 'A'" in refusal(tmp_path, SAMPLES, **options)
    results = [test.reduced.result for test in reduce_tests(path, SheetOptions(split="Sample", **options))]
    found = [(each["sample"], each["depth_m"], each["water_content_pct"]) for each in results]
    assert found == [("B", 3, pytest.approx(20)), ("A", 5, pytest.approx(50))]
    assert read(tmp_path, SAMPLES, fields=(("sample", "one"),), **options).rows == 4


def test_a_position_works_as_the_refusal_gives_it(tmp_path):
    sheet = "tin (g),10,11\nM,34,35\nM,30,31\n"
    options = {"test": "water content", "columns": (("wet (g)", "M"),)}
    assert "(2, 3), together with --table A1:C3 --across" in refusal(tmp_path, sheet, **options)
    options["columns"] = (("wet (g)", "2"), ("dry (g)", "3"))
    assert read(tmp_path, sheet, tables=("A1:C3",), across=True, **options).columns["dry"].tolist() == [
        30,
        31,
    ]


def test_a_mapping_follows_its_labels_in_a_longer_and_shifted_form(tmp_path):
    save_options("Form 12", save(tmp_path, TWO), SheetOptions(**SECOND))
    longer = TWO.replace("Most,30", "3,10,,3,90\nMost,30").replace("Ht,100", "Ht,98")
    shifted = "Lab\n\n" + "".join(f",{line}\n" for line in longer.splitlines())
    file = reduce_file(save(tmp_path, shifted), SheetOptions())
    record = file.reduced.record
    assert (file.mapping, record.fields["height"]) == ("Form 12", 98)
    assert record.columns["load"].tolist() == [0, 200, 150, 90]
    with pytest.raises(InputError, match="by the label 'Dia'"):
        reduce_file(save(tmp_path, TWO.replace("Dia", "Width")), SheetOptions(), "Form 12")


def test_a_mapping_of_the_released_format_still_reads(tmp_path):
    mappings_path().parent.mkdir()
    mappings_path().write_text(
        '[Press]\ntest = "unconfined"\nlayout.headings = ["A", "B"]\ncells = { "height (mm)" = "Ht" }\n'
        'columns = { "dial (mm)" = "A", "load (N)" = "B" }\nkept = { "diameter (mm)" = "38" }\n',
        "utf-8",
    )
    file = reduce_file(save(tmp_path, "Ht,76\nA,B\n0,0\n1,30\n2,20\n"), SheetOptions())
    assert (file.mapping, file.reduced.record.fields) == ("Press", {"height": 76, "diameter": 38})


def test_a_worksheet_for_each_load_goes_with_a_cover(tmp_path):
    table = [["time (min)", "dial (mm)"], [0, 0], [9, 1]]
    cover = [["test", "oedometer"], ["height (mm)", 20]]
    record = read(
        tmp_path, workbook(tmp_path, {"Cover": cover, "50 kPa": table, "Next": [["Load (kPa)", 100], *table]})
    )
    assert (record.fields["height"], record.columns["stress"].tolist()) == (20, [50, 50, 100, 100])


def test_hidden_rows_are_left_out_with_a_doubt(tmp_path):
    rows = [
        ["test", "water content"],
        ["tin (g)", "wet (g)", "dry (g)"],
        [10, 34, 30],
        [10, 99, 30],
        [10, 35, 30],
    ]
    record = read(tmp_path, workbook(tmp_path, {"Form": rows}, hidden=[4]))
    assert record.columns["wet"].tolist() == [34, 35]
    assert "from line 4" in record.findings[0].text


def test_a_column_gives_each_test_its_own_field(tmp_path):
    sheet = "Ref,H,dial (mm),load (N)\nA,76,0,0\nA,76,1,9\nB,100,0,0\nB,100,1,7\n"
    options = {"test": "unconfined", "columns": (("height (mm)", "H"),), "fields": (("diameter (mm)", "38"),)}
    tests = reduce_tests(save(tmp_path, sheet), SheetOptions(split="Ref", **options))
    assert [test.reduced.record.fields["height"] for test in tests] == [76, 100]
    assert "differs from '100'" in refusal(tmp_path, sheet.replace("B", "A"), **options)
