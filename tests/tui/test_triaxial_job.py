"""A set of three triaxial specimens, from the client's schedule to approved reports and an AGS file."""

import asyncio
from types import SimpleNamespace

import pytest

from daq.access.export import ExportOptions, export
from daq.access.jobs import list_samples
from daq.access.signing import sign, to_sign
from daq.access.stored import reduce_stored
from daq.samples.summary import summarise
from daq.sheets.reader import read_sheet, reduce_record
from tests.ags_checker import assert_passes_checker
from tests.daq.export.test_ags import parsed
from tests.daq.jobs.files import U, ags4, register
from tui.screens.schedule.acting import start_or_open
from tui.text.bench import value_in_test, value_text

WORDS = "UU triaxial, 38 mm, at 50/100/200 kPa"
SPECIMEN = {"height": 76.0, "diameter": 38.0, "membrane thickness": 0.25, "standard": "ISO 17892-8"}


def scheduled(lab):
    (sample,) = list_samples(lab.database)
    return sample, next(line for line in sample.lines if line.requested == WORDS)


def run_the_next_specimen(lab):
    session = SimpleNamespace(client=lab.client, live=lab.live())
    start = asyncio.run(start_or_open(session, scheduled(lab), ()))
    test, cell = lab.start(start.rig, start.fields | SPECIMEN), lab.rigs[start.rig]
    cell.new_specimen()
    cell.pressurise(start.fields["cell pressure"])
    lab.wait(20)
    cell.start()
    lab.wait(40)
    lab.do(test, "zeroed")
    lab.wait(450)
    assert "peak has been passed" in lab.procedure(test).advice(lab.log(test), 0).text
    cell.stop()
    lab.wait(15)
    cell.pressurise(0)
    lab.wait(15)
    lab.do(test, "finished")
    lab.do(test, "fields", fields={"failure mode": "brittle", "mass": 169.5, "water content": 25.0})
    return test


@pytest.mark.long
def test_from_the_schedule_to_the_client(lab, tmp_path, monkeypatch):
    async def the_first(*_):
        return 0

    monkeypatch.setattr("tui.screens.schedule.acting._choose", the_first)
    lab.keep_only("triaxial-1")
    register(lab.database, ags4([U], [[*U, WORDS], [*U, "CU triaxial"]]))
    tests = []
    while scheduled(lab)[1].status == "waiting":
        tests.append(run_the_next_specimen(lab))
    for test in tests:
        for role, by in (("checked", "Can"), ("approved", "Bo")):
            sign(lab.database, to_sign(lab.database, test, role).as_read(), by, ExportOptions(), unnamed=True)
    assert sorted(line.status for line in scheduled(lab)[0].lines) == ["approved", "not run"]
    reduced = [reduce_stored(lab.database, test) for test in tests]
    summary = summarise(reduced)
    assert (lab.alarms(), summary.result["warnings"], summary.result["deviations"]) == ([], [], [])
    (figure,) = summary.figures
    ends_kPa = [end for circle in figure.series for end in circle.x[[0, -1]]]
    assert ends_kPa == pytest.approx([50, 180, 100, 230, 200, 330], abs=1)
    for edition in ("4.1.1", "4.0.4"):
        export(reduced, "ags", path := tmp_path / f"{edition}.ags", ExportOptions(ags_edition=edition))
        assert_passes_checker(path)
        groups = parsed(path.read_text("ascii"))
        assert {(row["TRIG_TYPE"], row["SAMP_ID"]) for row in groups["TRIG"]} == {("UU", "X-3")}
        rows = [[row[name] for name in ("SPEC_REF", "TRIT_CELL", "TRIT_CU")] for row in groups["TRIT"]]
        assert rows == [["1", "50", "65"], ["2", "100", "65"], ["3", "200", "65"]]
    export(reduced, "pdf", path := tmp_path / "report.pdf", ExportOptions())
    assert path.read_bytes().startswith(b"%PDF")


@pytest.mark.long
def test_a_leak_rings_and_its_doubt_travels_with_its_sheet(lab, tmp_path):
    lab.keep_only("triaxial-1")
    test, cell = lab.start("triaxial-1", SPECIMEN | {"cell pressure": 100.0}), lab.rigs["triaxial-1"]
    cell.pressurise(100, 0.1)
    cell.start()
    lab.wait(30)
    lab.do(test, "zeroed")
    lab.wait(90)
    cell.pressurise(0, 300)
    lab.wait(40)
    (alarm,) = lab.alarms()
    assert alarm.startswith("triaxial-1: cell at 88 kPa, not 100 kPa")
    lab.do(test, "finished")
    reduced = reduce_stored(lab.database, test)
    export([reduced], "csv", path := tmp_path / "sheet.csv", ExportOptions())
    again = reduce_record(read_sheet(path)).result
    for key in ("deviator_kPa", "cell_pressure_kPa"):
        assert again[key] == pytest.approx(reduced.result[key])
    assert any("not held" in doubt for doubt in again["warnings"])


def test_a_logged_gauge_is_shown_in_the_unit_of_the_prompt():
    gauge = {"value": 0.997, "unit": "bar", "link": "ok"}
    assert (value_in_test(gauge), value_text(gauge)) == ("99.7 kPa", "0.997 bar")
