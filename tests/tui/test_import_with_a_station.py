"""The import command copies the apparatus that a sheet names."""

from typer.testing import CliRunner

from tui.cli import app


def test_an_imported_sheet_is_held_against_the_station_file(tmp_path):
    station, sheet = tmp_path / "station.toml", tmp_path / "w.csv"
    station.write_text('[apparatus.B-1]\nsort = "balance"\ndue = 2021-01-01\n')
    sheet.write_text("test,water content\ninstruments,B-1\n\ntin (g),wet (g),dry (g)\n17.31,43.52,39.86\n")
    given = ["--db", str(tmp_path / "lab.db"), "--station", str(station)]
    assert CliRunner().invoke(app, [*given, "import", str(sheet)]).exit_code == 0
    assert "was due on 2021-01-01" in CliRunner().invoke(app, [*given, "show", "1", "--json"]).output
