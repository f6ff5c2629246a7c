import json

import pytest

from tests.daq.sheets.samples import UNCONFINED, save
from tui.cli import main


@pytest.fixture
def soilbench(monkeypatch, capsys, tmp_path):
    """Runs the command, and gives what it ended with (0 or its message), its output and its notes."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["soilbench", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_reduce_keeps_notes_out_of_the_json(soilbench, tmp_path):
    save(tmp_path, "Client,Acme\n" + UNCONFINED)
    code, output, notes = soilbench("reduce", "sheet.csv", "--json")
    area_mm2 = 3.14159265 * 55**2 / 4 / (1 - 2 / 110)
    assert code == 0
    assert json.loads(output)["qu_kPa"] == pytest.approx(1000 * 26.5 * 0.125 * 9.80665 / area_mm2)
    assert "not used: 'Client'" in notes
    assert "Şile" in soilbench("reduce", "sheet.csv")[1]


def test_reduce_takes_a_loggers_table(soilbench, tmp_path):
    save(tmp_path, "When\tCh1\n03/04/2024 09:00\t1.234\n04/04/2024 09:00\t2.345\n")
    options = [
        "--test",
        "log",
        "--column",
        "time=When",
        "--column",
        "value=Ch1",
        "--field",
        "unit=g",
        "--json",
    ]
    assert "--decimal" in soilbench("reduce", "sheet.csv", *options)[0]
    output = soilbench("reduce", "sheet.csv", *options, "--decimal", "comma", "--date-order", "dmy")[1]
    assert json.loads(output).items() >= {"last": 2345, "unit": "g"}.items()
    assert "has no '='" in soilbench("reduce", "sheet.csv", "--field", "unit")[0]


def test_a_failed_import_stores_nothing_and_a_second_says_so(soilbench, tmp_path):
    save(tmp_path, UNCONFINED, "good.csv")
    save(tmp_path, UNCONFINED.replace("height (mm),110\n", ""), "bad.csv")
    assert "bad.csv" in soilbench("import", "good.csv", "bad.csv", "--db", "lab.db")[0]
    assert soilbench("import", "good.csv", "--db", "lab.db")[:2] == (0, "good.csv: stored as test 1.\n")
    assert "already stored as test 1" in soilbench("import", "good.csv", "--db", "lab.db")[1]
    output = soilbench("import", "good.csv", "--db", "lab.db", "--again", "--json")[1]
    assert json.loads(output) == [{"file": "good.csv", "id": 2, "known": False}]


def test_template_prints_or_writes_and_never_overwrites_unasked(soilbench):
    assert soilbench("template", "serbest", "basınç")[1].startswith("test,unconfined\n")
    assert "Did you mean 'hydrometer'" in soilbench("template", "hydrometr")[0]
    assert ".csv or .xlsx" in soilbench("template", "log", "--output", "a.pdf")[0]
    assert soilbench("template", "log", "--output", "a.xlsx")[0] == 0
    assert "--force" in soilbench("template", "log", "--output", "a.xlsx")[0]
    assert soilbench("template", "log", "--output", "a.xlsx", "--force")[0] == 0
