"""However a sheet was saved or laid out, it reads as the clean one does."""

import pytest

from daq.sheets.reader import read_sheet
from tests.daq.sheets.samples import UNCONFINED, contents, read, save

TURKISH = (
    "DENEY;SERBEST BASINÇ DENEYİ\nNUMUNE;Şile\nYÜKSEKLİK (MM);110\nÇAP (CM);5,5\n"
    "SAAT KATSAYISI (MM/DİV);0,01\nRİNG FAKTÖRÜ (KG/DİV);0,125\n;\n"
    "SAAT OKUMASI (DİV);YÜK HALKASI OKUMASI (DİV)\n0;0\n25;6\n200;26,5\n400;20\n"
)
LINES = UNCONFINED.splitlines()
FORMS = {
    "mark": UNCONFINED.encode("utf-8-sig"),
    "utf-16 with tabs": UNCONFINED.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": UNCONFINED.encode("utf-16-be"),
    "turkish capitals": TURKISH.encode("cp1254"),
    "turkish with tabs": TURKISH.replace(";", "\t"),
    "old mac line ends": UNCONFINED.replace("\n", "\r"),
    "doubled line ends": UNCONFINED.replace("\n", "\r\r\n"),
    "semicolons with points": UNCONFINED.replace(",", ";").replace("0.125", "0.1250"),
    "separator line": "sep=;\n" + TURKISH,
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '", "') + '"' for line in TURKISH.splitlines()
    ),
    "padding": "\n".join(f",{line.replace(',', ' , ')}\xa0,," for line in LINES),
    "no blank row": UNCONFINED.replace("\n\n", "\n"),
    "titles": "Soil laboratory\nDial and ring\nTest no,12\nDept,Civil\nTime,10:30\n\n" + UNCONFINED,
    "test row last": UNCONFINED.replace("test,unconfined\n", "").replace("\n\n", "\nTest: Unconfined\n"),
    "colons": UNCONFINED.replace("height (mm),", "Height (mm): ").replace("(cm)", "(cm):"),
    "units apart": UNCONFINED.replace(" (mm),110", ",110,mm").replace(" (cm),5.5", ",[cm],5.5"),
    "unit in the cell": UNCONFINED.replace(" (mm),110", ",11 cm"),
    "unbracketed units": UNCONFINED.replace("height (mm)", "height_mm").replace("dial (div)", "dial / div"),
    "row of units": UNCONFINED.replace("dial (div),ring (div)", "dial,ring\n(div),(div)"),
    "longer names": UNCONFINED.replace("height", "Specimen height").replace("dial (", "Dial gauge reading ("),
    "fields side by side": UNCONFINED.replace("110\n", "110,,").replace("(cm),", "(cm),,"),
    "extra columns": "\n".join([*LINES[:7], f"No,{LINES[7]},Remarks", *(f"7,{x},ok" for x in LINES[8:])]),
    "repeated headings": UNCONFINED.replace("200,", "\ndial (div),ring (div)\n# page two\n200,"),
    "footer": UNCONFINED.replace("sample,Şile\n", "") + "Total,52.5\n\nChecked by,AB\nsample,Şile\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_sheet(tmp_path, form):
    assert contents(read(tmp_path, FORMS[form])) == contents(read(tmp_path, UNCONFINED))


def test_values_are_in_the_declared_units(tmp_path):
    record = read(tmp_path, UNCONFINED.replace("height (mm),110", "height (in),4"))
    assert record.fields["height"] == pytest.approx(101.6)
    assert record.fields["ring factor"] == pytest.approx(0.125 * 9.80665)
    assert (record.units, record.columns["dial"].tolist()) == ({"dial": "div"}, [0, 25, 200, 400])


def test_a_dial_may_be_in_steps_of_a_length(tmp_path):
    record = read(tmp_path, UNCONFINED.replace("dial (div)", "dial (x0.01 mm)"))
    assert (record.units, record.columns["dial"].tolist()) == ({}, [0, 0.25, 2, 4])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Işıklı Çağ", "cp1254"), ("Þórður", "cp1252"), ("São João Müller", "cp1252")]
)
def test_windows_code_pages(tmp_path, name, encoding):
    assert read(tmp_path, UNCONFINED.replace("Şile", name).encode(encoding)).fields["sample"] == name


def test_a_stated_encoding(tmp_path):
    data = UNCONFINED.replace("Şile", "Глина").encode("cp1251")
    assert read(tmp_path, data, encoding="cp1251").fields["sample"] == "Глина"


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("1.234|2.5", {}, [1.234, 2.5]),
        ("1,234|2,5", {}, [1.234, 2.5]),
        ("1.234|1.234,5", {}, [1234, 1234.5]),
        ("1,234|1,234.5", {}, [1234, 1234.5]),
        ("1\xa0234,5|−2", {}, [1234.5, -2]),
        ("1.234|2", {"decimal": ","}, [1234, 2]),
        ("1.234|2", {"decimal": "."}, [1.234, 2]),
        ("1,5E-03|2", {}, [0.0015, 2]),
    ],
)
def test_decimal_marks(tmp_path, cells, options, expected):
    sheet = "test\tlog\nvalue\n" + cells.replace("|", "\n")
    assert read(tmp_path, sheet, **options).columns["value"].tolist() == expected


def test_a_column_settles_its_own_marks(tmp_path):
    thousands = UNCONFINED.replace("400,", '"1,600",')
    assert read(tmp_path, thousands).columns["dial"].tolist() == [0, 25, 200, 1600]
    mixed = UNCONFINED.replace("26.5", '"26,5"').replace("400,20", '400,"1,375"')
    assert read(tmp_path, mixed).columns["ring"].tolist() == [0, 6, 26.5, 1.375]


def test_bounds_settle_a_mark(tmp_path):
    assert read(tmp_path, "test\tunconfined\nspecific gravity\t2,686\n").fields == {"specific gravity": 2.686}


def test_a_long_column_with_a_few_odd_cells(tmp_path):
    cells = [str(row) for row in range(5000)]
    cells[2500], cells[4999] = "2.5 kN", "-"
    load = read(tmp_path, "test,unconfined\nload (N)\n" + "\n".join(cells)).columns["load"]
    assert (len(load), load[:-1].tolist()) == (5000, list(range(4999)))


@pytest.mark.parametrize(
    ("typed", "held"),
    [
        ("03.04.2024", "2024-04-03"),
        ("4/23/24", "2024-04-23"),
        ("3 Nisan 2024", "2024-04-03"),
        ("03/04/2024", "03/04/2024"),
        ("spring", "spring"),
    ],
)
def test_a_date_is_made_iso_only_when_certain(tmp_path, typed, held):
    assert read(tmp_path, f"date,{typed}\n{UNCONFINED}").fields["date"] == held


def test_what_is_not_used_is_told(tmp_path):
    told = []
    sheet = "Courier,Acme\n" + FORMS["extra columns"] + ",stray"
    assert read_sheet(save(tmp_path, sheet), tell=told.append).findings == ()
    assert all(text in told[0] for text in ("'Courier' (line 1)", "'Remarks' (line 9, column D)", "'stray'"))


@pytest.mark.parametrize(
    ("row", "words"),
    [("cell pressure (kPa),50", "no such field"), ("upper strain limit,20", "'strain limit'")],
)
def test_an_unused_field_that_may_matter_is_a_warning(tmp_path, row, words):
    (warning,) = read(tmp_path, f"{row}\n{UNCONFINED}").findings
    assert words in warning.text


def test_a_loggers_own_table(tmp_path):
    table = "Logger 7\nStarted;10:30\n\nRecord;Secs;Ch1 [mm];Ch2\n1;0;0,5;10\n2;30;0,75;20\n"
    columns = (("time (s)", "secs"), ("dial", "Ch1"), ("load (kgf)", "Ch2"))
    record = read(tmp_path, table, test="unconfined", columns=columns, fields=(("height (cm)", "7,6"),))
    assert record.fields == {"height": 76}
    assert {name: column.tolist() for name, column in record.columns.items()} == {
        "time": [0, 0.5],
        "dial": [0.5, 0.75],
        "load": pytest.approx([98.0665, 196.133]),
    }


def test_other_spellings_of_a_name(tmp_path):
    record = read(
        tmp_path, 'test,compaction\nMold weight (lb),1\nMold + soil (g),"Water content, w (%)"\n900,9\n'
    )
    assert (record.fields, list(record.columns)) == (
        {"mould mass": 453.59237},
        ["mould and soil", "water content"],
    )


def test_a_stated_field_replaces_the_sheets(tmp_path):
    assert read(tmp_path, UNCONFINED, fields=(("height", "10 cm"),)).fields["height"] == 100


def test_turkish_choices_and_a_column_in_place_of_a_field(tmp_path):
    sheet = (
        "deney;hidrometre\nhidrometre;152 h\n\nzaman (dk);hidrometre okuması;sıcaklık (°F)\n1;40;68\n2;-;77\n"
    )
    record = read(tmp_path, sheet)
    assert record.fields == {"hydrometer": "152H"}
    assert record.columns["temperature"] == pytest.approx([20, 25])
    assert contents(record)[2]["reading"][1] == [40, None]
