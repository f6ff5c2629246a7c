"""The commands' text follows the station's language and units; their JSON does not."""

import json

import pytest

from tests.daq.export.examples import EXAMPLES, NAMES
from tests.tui.english import english_in
from tui.cli import main

TURKISH = 'language = "tr"\nstress_unit = "kgf/cm2"'
US = 'stress_unit = "tsf"\nlength_unit = "in"'
IN_TONS = """\
test,oedometer
height (in),1
initial void ratio,1
stress (tsf),dial (in)
0,0
0.5,0.01
1,0.03
2,0.08
4,0.13
"""


@pytest.fixture
def soilbench(monkeypatch, capsys, tmp_path):
    """Runs the command at a station with these keys in its `[lab]`, and gives all that it said."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(lab, *arguments):
        (tmp_path / "lab.toml").write_text(f"[lab]\n{lab}")
        monkeypatch.setattr(
            "sys.argv", ["soilbench", "--station", "lab.toml", "--db", "a.db", *map(str, arguments)]
        )
        with pytest.raises(SystemExit) as ended:
            main()
        return "".join(capsys.readouterr()) + (ended.value.code if isinstance(ended.value.code, str) else "")

    return run


@pytest.mark.parametrize("name", NAMES)
def test_a_result_in_turkish_has_no_english_and_no_kpa(soilbench, name):
    sheet = EXAMPLES / f"{name}.csv"
    said = soilbench(TURKISH, "reduce", sheet)
    result = json.loads(soilbench(TURKISH, "reduce", sheet, "--json"))
    typed = [result[key] or "" for key in ("project", "location", "sample")]
    typed += [row["soil"] for row in result.get("soils", ())]
    assert not english_in(said, " ".join(typed))
    assert "kPa" not in said


def test_the_other_commands_have_no_english(soilbench, tmp_path):
    for command in (
        ["list"],
        ["import", EXAMPLES / "water-content.csv"],
        ["list"],
        ["show", 1],
        ["show", 2],
        ["check"],
        ["status"],
        ["export", 1, "--output", "b.xlsx"],
        ["export", 1, "--output", "b.xlsx"],
        ["withdraw", 1, "--reason", "x"],
        ["backup", "--output", "b.db"],
        ["restore", "b.db"],
        ["reduce", "b.db"],
        ["reduce", "lab.toml"],
    ):
        assert not english_in(
            soilbench(TURKISH, *command), f"{tmp_path} {EXAMPLES} Kaya water content lab.toml"
        ), command
    assert "Varsayılan: istasyonunki" in soilbench(TURKISH, "export", "--help")


def test_json_is_the_same_at_every_station(soilbench):
    command = ("reduce", EXAMPLES / "unconfined.csv", "--field", "height (mm)=50", "--json")
    assert json.loads(soilbench("", *command))["warnings"]
    assert soilbench("", *command) == soilbench(TURKISH, *command) == soilbench(US, *command)


def test_tons_and_inches_read_back_as_they_were_typed(soilbench, tmp_path):
    (tmp_path / "us.csv").write_text(IN_TONS)
    said = soilbench(US, "reduce", "us.csv")
    assert all(text in said for text in (" 0.500 ", " 4.000 ", "1.000 in", "Stress (tsf, log scale)"))
    assert "kPa" not in said


def test_a_mistake_in_the_station_file_does_not_stop_a_sheet(soilbench):
    assert "kPa" in soilbench('stress_unit = "stone"\nlanguage = [', "reduce", EXAMPLES / "unconfined.csv")
    assert "kPa" in soilbench('stress_unit = "stone"\nlanguage = []', "reduce", EXAMPLES / "unconfined.csv")
