import json

import pytest

from daq.access.signing import to_sign
from daq.access.stored import reduce_stored
from daq.core.errors import InputError
from daq.store.opening import open_database
from tests.daq.sheets.samples import UNCONFINED, save
from tui.cli import main


@pytest.fixture
def soilbench(monkeypatch, capsys, tmp_path):
    """Runs the command, and gives what it ended with (0 or its message), its output and its notes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("daq.sheets.mappings.saved.database_path", lambda _: tmp_path / "data" / "lab.db")

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["soilbench", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_reduce_keeps_notes_out_of_the_json(soilbench, tmp_path):
    save(tmp_path, "Courier,Acme\n" + UNCONFINED)
    code, output, notes = soilbench("reduce", "sheet.csv", "--json")
    area_mm2 = 3.14159265 * 55**2 / 4 / (1 - 2 / 110)
    assert code == 0
    assert json.loads(output)["qu_kPa"] == pytest.approx(1000 * 26.5 * 0.125 * 9.80665 / area_mm2)
    assert "not used: 'Courier'" in notes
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


def logger_file(peak_kgf):
    return f"Rig,3\nSecs,Ch1,Ch2\n0,0,0\n30,100,{peak_kgf}\n60,200,1\n"


LOGGER = ["--test", "unconfined", "--column", "dial (div)=Ch1", "--column", "load (kgf)=Ch2"]
SPECIMEN = ["--field", "height (mm)=100", "--field", "diameter (mm)=50"]


@pytest.fixture
def folder(soilbench, tmp_path):
    """Of a logger's files, whose mapping has been saved."""
    (tmp_path / "logs").mkdir()
    for name, content in (("u2.csv", logger_file(20)), ("u10.csv", logger_file(30)), ("u2.pdf", "%PDF-1.7")):
        save(tmp_path / "logs", content, name)
    own = ["--field", "dial factor (mm/div)=0.01", "--field", "sample=U2", *SPECIMEN]
    code, _, notes = soilbench("reduce", "logs/u2.csv", *LOGGER, *own, "--save-mapping", "Rig 3")
    assert code == 0, notes
    return tmp_path / "logs"


def test_a_mapping_keeps_the_apparatus_and_asks_for_the_specimen(soilbench, folder):
    assert "own height, diameter must be given" in soilbench("reduce", "logs/u10.csv")[0]
    _, output, notes = soilbench("reduce", "logs/u10.csv", "--json", *SPECIMEN)
    result = json.loads(output)
    assert result["qu_kPa"] == pytest.approx(30 * 9.80665 * 0.99 / (3.14159265 * 25**2) * 1000)
    assert (result["mapping"], result["sample"]) == ("Rig 3", None)
    assert "mapping 'Rig 3'" in notes and "dial factor (mm/div) = 0.01" in notes
    assert "own sample must be given" in soilbench("import", "logs/u10.csv", "--db", "a.db", *SPECIMEN)[0]


def test_two_mappings_of_one_layout_are_not_chosen_between(soilbench, folder):
    own = ["--field", "dial factor (mm/div)=0.02", *SPECIMEN]
    assert soilbench("reduce", "logs/u2.csv", *LOGGER, *own, "--save-mapping", "Rig 4")[0] == 0
    assert "several mappings: 'Rig 3', 'Rig 4'" in soilbench("reduce", "logs/u2.csv", *SPECIMEN)[0]
    assert "= 0.02" in soilbench("reduce", "logs/u2.csv", *SPECIMEN, "--mapping", "Rig 4")[2]
    assert "Use one of: 'Rig 3', 'Rig 4'" in soilbench("reduce", "logs/u2.csv", "--mapping", "Rig")[0]


def test_a_bad_file_does_not_stop_a_folder_and_none_is_stored_twice(soilbench, folder):
    save(folder, logger_file("2O"), "u3.csv")

    def imported(*options):
        code, output, _ = soilbench("import", "logs", "--db", "a.db", "--json", *options)
        return code, [(each["id"], each["known"], each.get("error", "")[-60:]) for each in json.loads(output)]

    code, outcomes = imported(*SPECIMEN, "--field", "sample=")
    assert "1 of 3" in code
    assert [each[:2] for each in outcomes] == [(1, False), (None, False), (2, False)]
    with open_database(folder.parent / "a.db") as database:
        assert "by the mapping Rig 3" in reduce_stored(database, 1).history[0].text
    (folder / "u3.csv").unlink()
    assert imported() == (0, [(1, True, ""), (2, True, "")])
    save(folder, logger_file(20) + "90,300,0\n", "u2.csv")
    assert "withdraw that test" in imported(*SPECIMEN, "--field", "sample=")[1][0][2]
    results = json.loads(soilbench("reduce", "logs", "--json", *SPECIMEN)[1])
    assert [(each["file"][5:], each["mapping"]) for each in results] == [
        ("u2.csv", "Rig 3"),
        ("u10.csv", "Rig 3"),
    ]


def test_the_log_names_the_mapping_of_a_registered_sample_too(soilbench, folder):
    save(folder.parent, "project,location,sample,depth,test\nP1,BH1,U2,3,UCS\n", "job.csv")
    keys = [
        word
        for field in ("project=P1", "location=BH1", "sample=U2", "depth (m)=3")
        for word in ("--field", field)
    ]
    assert soilbench("import", "job.csv", "--db", "a.db")[0] == 0
    assert soilbench("import", "logs/u2.csv", "--db", "a.db", *SPECIMEN, *keys)[0] == 0
    with open_database(folder.parent / "a.db") as database:
        stored = reduce_stored(database, 1)
    assert stored.result["requested"] == "UCS"
    assert "by the mapping Rig 3" in stored.history[0].text


def test_split_rows_are_reduced_stored_and_exported_as_several_tests(soilbench, tmp_path):
    save(tmp_path, "Notes\n\n,Ref,tin (g),wet (g),dry (g)\n,B,10,34,30\n,A,10,40,30\n")
    options = ("sheet.csv", "--test", "water content", "--table", "B3:E", "--split", "Ref")
    results = json.loads(soilbench("reduce", *options, "--json")[1])
    assert [(each["sample"], round(each["water_content_pct"])) for each in results] == [("B", 20), ("A", 50)]
    stored = json.loads(soilbench("import", *options, "--db", "lab.db", "--json")[1])
    assert [each["id"] for each in stored] == [1, 2]
    assert soilbench("export", *options, "--where", "Ref=A", "--output", "a.csv")[0] == 0
    assert json.loads(soilbench("reduce", "a.csv", "--json")[1])["water_content_pct"] == pytest.approx(50)


def test_a_question_on_an_unused_mass_stops_the_signer(soilbench, tmp_path):
    save(tmp_path, "test,sieve\nInitial weight,100\nsize (mm),retained (g)\n2,10\n0.075,15\npan,5\n")
    assert soilbench("import", "sheet.csv", "--db", "lab.db")[0] == 0
    with open_database(tmp_path / "lab.db") as database:
        assert reduce_stored(database, 1).result["fines_pct"] is None
        with pytest.raises(InputError, match="'Initial weight' is 100"):
            to_sign(database, 1, "approved")
