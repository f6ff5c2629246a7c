"""The demo's made-up job, and what its screens say to try."""

import sys
from importlib import import_module

import pytest

from daq.access.imports import import_records
from daq.access.jobs import list_samples
from daq.access.stored import find_tests
from daq.sheets.reader import read_sheet
from daq.store.opening import open_database
from tests.files import SHEET
from tests.lab import CYLINDER
from tests.processes import SOILBENCH
from tests.terminal import Terminal
from tui.demo.job import progress, register_job, store_finished_tests
from tui.demo.tour import TIPS
from tui.screens.base import BaseScreen


def test_the_finished_tests_are_sound_and_meet_their_lines(lab):
    assert register_job(lab.client)
    to_sign = store_finished_tests(lab.database)
    lines = [line for sample in list_samples(lab.database) for line in sample.lines]
    assert [test.id for test in lines[0].tests] == [to_sign]
    assert [line.status for line in lines if line.tests] == ["to be checked"] * 3
    results = [lab.result(test.id) for test in find_tests(lab.database)]
    assert [(result["warnings"], result["simulated"]) for result in results] == [([], True)] * 3
    assert (results[0]["Cc"], results[0]["pc_kPa"]) == pytest.approx((0.36, 140), rel=0.05)
    assert progress(lab.database, to_sign) == ("check", to_sign)
    # As when F9 starts the demo's recorder again.
    assert register_job(lab.client)
    assert store_finished_tests(lab.database) == to_sign
    assert len(find_tests(lab.database)) == 3


def test_no_schedule_goes_into_a_database_with_real_work(lab):
    import_records(lab.database, [(SHEET, read_sheet(SHEET))])
    assert not register_job(lab.client)
    assert not any(sample.lines for sample in list_samples(lab.database))


@pytest.mark.long
def test_the_triaxial_cell_is_filled_and_driven_for_the_user(lab):
    lab.keep_only("triaxial-1")
    test = lab.start("triaxial-1", CYLINDER | {"cell pressure": 150.0, "membrane thickness": 0.25})
    lab.bench.operator.react()
    lab.wait(5)
    lab.do(test, "zeroed")
    lab.bench.operator.react()
    lab.wait(440)
    result = lab.result(test)
    assert result["deviator_kPa"] == pytest.approx(lab.rigs["triaxial-1"].truth.qu_kPa, rel=0.02)
    assert (result["warnings"], lab.alarms()) == ([], [])


def test_each_tip_is_for_a_screen_that_exists():
    def names(screen):
        return {screen.__name__}.union(*map(names, screen.__subclasses__()))

    import_module("tui.app")
    import_module("tui.navigation")
    assert {screen for tips in TIPS.values() for screen in tips} <= names(BaseScreen)


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_doing_as_the_tips_say_signs_a_report_and_starts_a_scheduled_test(tmp_path):
    steps = [
        ("Press j", "j"),
        ("Open the first line", "\r"),
        ("Then s signs", "s"),
        ("Press c", "c"),
        ("not authenticated", "Demo engineer\x13"),
        ("Approve it likewise", "a"),
        ("not authenticated", "Demo engineer\x13"),
        ("The report is issued", "\x1b"),
        ("to start a test of your own", "\x1b"),
        ("Start the oedometer test", "\x1b[B\r"),
        ("Where?", "\r"),
        ("New oedometer test on oed-2", "\x13"),
        ("Press a to arm", "a"),
        ("put right on the timeline", "h"),
    ]
    with Terminal([*SOILBENCH, "demo", "--db", tmp_path / "demo.db"]) as terminal:
        for words, keys in steps:
            terminal.wait_for(words)
            terminal.idle(1.5)
            terminal.press(keys)
        terminal.wait_for("Choose the load")
    with open_database(tmp_path / "demo.db") as database:
        oedometers = find_tests(database, kind="oedometer")
    assert [(test.sample_id, test.requested, test.status, test.report) for test in oedometers] == [
        ("DEMO-003", "Oedometer", "open", "draft"),
        ("DEMO-001", "Oedometer", "finished", "approved"),
        ("DEMO-002", "Oedometer", "open", "draft"),
    ]
