"""A finding has one owner, an answer binds the reduction, and both travel with a test's sheet."""

from dataclasses import replace

import pytest

from daq.access.stored import reduce_log
from daq.core.events import LoggingGap
from daq.core.log import TestLog
from daq.procedures.worksheet.procedure import Worksheet, imported_events
from daq.sheets.reader import read_sheet, reduce_record
from daq.sheets.writer import sheet_bytes
from tests.slips.oedometer_runs import Run, declined
from tests.slips.other_soils import Cell

HOLD_S = 6000
LOADS = "25 50 100 200 400 800"


def through_csv(rig, tmp_path):
    (path := tmp_path / "test.csv").write_bytes(sheet_bytes(rig.procedure.record(rig.log())))
    return read_sheet(path)


def imported(record):
    events = tuple(imported_events(record, "test.csv", 0.0))
    return Worksheet(events), TestLog(2, events)


def run(slip=None, at_kPa=200, **cell):
    """`slip` puts that one load on, in place of the careful way."""
    cell = Cell("clay", LOADS, **cell)
    for stress_kPa in cell.loads_kPa:
        if slip and stress_kPa == at_kPa:
            slip(cell)
        else:
            cell.load(stress_kPa, hold_s=HOLD_S)
    cell.rig.do("finished")
    return cell.rig


def early_key(cell):
    cell.rig.do("loaded")
    cell.wait(372)
    cell.put_on(200)
    cell.wait(HOLD_S)


def knock(cell):
    cell.load(200, hold_s=300)
    cell.offset_mm += 0.15
    cell.wait(HOLD_S - 300)


@pytest.mark.parametrize("late_s", [0.0, 1.0])
def test_a_clean_test_has_nothing_to_say_of_its_time_zeros(late_s):
    cell = Cell("clay", LOADS)
    for stress_kPa in cell.loads_kPa:
        cell.rig.wait(20)
        cell.rig.do("loaded")
        cell.rig.wait(late_s + 0.3)
        cell.put_on(stress_kPa)
        cell.wait(HOLD_S)
    result = cell.rig.result()
    assert not [each for each in result["warnings"] + result["notes"] if "before the load" in each]


@pytest.mark.parametrize("slip", [early_key, knock])
def test_right_as_it_is_binds_the_reduction_and_its_sheet(slip, tmp_path):
    rig = run(slip)
    (question,) = rig.questions()
    rig.submit(question.answer(None))
    sheet = through_csv(rig, tmp_path)
    for result in (rig.result(), reduce_record(sheet).result):
        fourth = result["increments"][3]
        assert (fourth["time_zero_shift_s"], fourth["knocks"], result["warnings"]) == (0, [], [])
        # Such readings are no curve of consolidation, so a cv from them would be wrong.
        assert fourth["cv_m2_yr"] is None
    worksheet, log = imported(sheet)
    assert not worksheet.questions(log)


def test_an_open_question_hides_only_the_doubts_about_what_it_spoils():
    rig = run(knock)
    rig.do("fields", fields={"ring mass": 80.0, "ring and wet soil": 140.0, "ring and dry soil": 160.0})
    doubts = rig.result()["warnings"]
    assert any("dry" in doubt and "wet" in doubt for doubt in doubts)
    assert sum("knocked" in doubt for doubt in doubts) == 1


def test_an_open_question_travels_in_a_sheet_and_can_be_answered_there(tmp_path):
    live = Run(2, {"no key": 3}).rig
    worksheet, log = imported(through_csv(live, tmp_path))
    assert declined(reduce_log(log).result) == declined(live.result()) >= {"pc_kPa", "Cc"}
    (question,) = worksheet.questions(log)
    answered = replace(log, events=(*log.events, question.answer(None).stamped(1.0, 1.0, "Ada")))
    assert not Worksheet(answered.events).questions(answered)
    assert reduce_log(answered).result["pc_kPa"]


def test_a_plain_sheet_is_asked_about_an_unmarked_load_too():
    live = Run(2, {"no key": 3}).rig
    record = live.procedure.record(live.log())
    fields = {name: value for name, value in record.fields.items() if name != "from station log"}
    worksheet, log = imported(replace(record, fields=fields, findings=()))
    assert [question.topic for question in worksheet.questions(log)] == ["movement"]
    assert reduce_log(log).result["pc_kPa"] is None


def test_a_dial_that_stops_dead_never_invites_the_next_load():
    cell = Cell("clay", LOADS, travel_mm=2.1)
    for stress_kPa in cell.loads_kPa[:3]:
        cell.load(stress_kPa, hold_s=HOLD_S)
    cell.load(200, hold_s=120)
    calls = set()
    for _ in range(12):
        cell.wait(400)
        calls.add(cell.rig.procedure.guidance(cell.rig.log(), cell.rig.now_s).call)
    assert calls - {""} == {"Dial stopped dead"}
    result = cell.rig.result()
    assert result["increments"][3]["cv_m2_yr"] is None
    assert any("stopped dead" in doubt for doubt in result["warnings"])


@pytest.mark.parametrize("key", ["loaded", "armed"])
@pytest.mark.parametrize("before_s", [4, 12, 25, 45, 100])
def test_a_re_zero_shortly_before_a_load_is_mended_rightly_or_doubted(before_s, key):
    def re_zero(cell):
        if key == "armed" and before_s < 20:
            cell.rig.wait(20)
        cell.offset_mm -= cell.dial_mm()
        cell.rig.wait(before_s - 2)
        if key == "armed":
            cell.rig.do(key)
        cell.rig.wait(2)
        cell.put_on(400)
        cell.rig.wait(1 if key == "loaded" else 8)
        if cell.rig.procedure.stress_kPa != 400:
            cell.rig.do("loaded")
        cell.wait(HOLD_S)

    rig, right = run(re_zero, 400), run().result()
    for _ in range(3):
        if questions := rig.questions():
            rig.submit(questions[0].answer(questions[0].mends[0]))
    result = rig.result()
    moved_mm = [each["increments"][4]["settlement_mm"] for each in (result, right)]
    assert moved_mm[0] == pytest.approx(moved_mm[1], abs=0.02)
    assert result["Cc"] == pytest.approx(right["Cc"], rel=0.03)


@pytest.mark.parametrize("key_late_s", [0, 3000])
def test_a_first_load_that_went_on_unlogged_keeps_its_settlement(key_late_s):
    cell = Cell("clay", LOADS)
    off_s = cell.rig.now_s
    cell.clock.advance_to(cell.clock.now() + 300)
    cell.put_on(25)
    cell.clock.advance_to(cell.clock.now() + 3000)
    gap = LoggingGap(from_s=off_s, to_s=cell.rig.now_s, cause="stopped", uncertain=False)
    cell.rig.test.append(gap)
    cell.wait(key_late_s + 5)
    cell.rig.do("loaded")
    cell.wait(HOLD_S)
    for stress_kPa in cell.loads_kPa[1:]:
        cell.load(stress_kPa, hold_s=HOLD_S)
    for _ in range(3):
        if questions := cell.rig.questions():
            cell.rig.submit(questions[0].answer(questions[0].mends[0]))
    result, right = cell.rig.result(), run().result()
    assert result["increments"][0]["settlement_mm"] == pytest.approx(
        right["increments"][0]["settlement_mm"], abs=0.02
    )
    assert any("was not seen" in doubt for doubt in result["warnings"])


def test_a_dial_that_stuck_is_not_asked_about_as_a_knock():
    def sticks(cell):
        cell.load(400, hold_s=60)
        stuck_mm = cell.dial_mm()
        cell.rig.gauges["dial"] = lambda: stuck_mm
        cell.wait(300)
        cell.rig.gauges["dial"] = cell.dial_mm
        cell.wait(HOLD_S - 360)

    rig, right = run(sticks, 400), run().result()
    assert not rig.questions()
    (doubt,) = rig.result()["warnings"]
    assert "stuck" in doubt
    assert rig.result()["Cc"] == pytest.approx(right["Cc"], rel=0.01)
