"""Slips of the hand and of the station, none of which may give a wrong number quietly, or a false alarm."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from daq.access.upkeep import back_up
from daq.core.errors import InputError
from daq.core.events import Rewired, Thinned
from daq.recorder import housekeeping
from daq.station.model import Backups
from daq.store.spare import Spare
from tests.lab import CYLINDER, OEDOMETER, edit_station, open_lab, restart

WEIGHED = OEDOMETER | {"ring mass": 70.0, "ring and wet soil": 141.0, "ring and dry soil": 120.5}


def unplug(lab, name, gone=True):
    """A fault that is answered at once, so that no real time-out is waited for."""
    lab.servers[name].faults.overload = gone


def test_zero_is_taken_from_the_load_as_it_is_now(tmp_path):
    with open_lab(tmp_path, glance_s=1) as lab:
        lab.keep_only("press-1")
        frame = lab.rigs["press-1"]
        test = lab.start("press-1", CYLINDER)
        frame.start()
        lab.wait(16)
        frame.stop()
        lab.wait(10)
        frame.new_specimen()  # the platen is backed clear, and the screen shows no load
        lab.wait(2)
        lab.do(test, "zeroed")
        frame.start()
        lab.wait(330)
        lab.do(test, "finished")
        result = lab.result(test)
        assert result["qu_kPa"] == pytest.approx(frame.truth.qu_kPa, rel=0.01)


def two_loads(lab):
    test = lab.start("oed-1", WEIGHED, loads="200 400", hold=1.0)
    lab.load(test)
    lab.wait(1200)
    return test, lab.rigs["oed-1"]


def outcome(lab, test, wait_s=1200):
    lab.wait(wait_s)
    lab.do(test, "finished")
    return lab.result(test)


def test_time_zero_is_not_put_at_the_start_of_a_link_loss(watched):
    lab = watched
    test, cell = two_loads(lab)
    lab.do(test, "armed")
    lab.wait(20)
    unplug(lab, "mux-1")
    lab.wait(60)
    cell.load(400)
    landed_s = lab.elapsed_s(test)
    lab.wait(5)
    unplug(lab, "mux-1", False)
    lab.wait(5)
    assert "time zero may be up to 65 s early" in " ".join(outcome(lab, test, 3000)["warnings"])
    shift_s = lab.procedure(test).increments[1].start_s - landed_s
    lab.do(test, "retimed", increment=2, reason="by the wall clock", **{"earlier by": shift_s})
    result = lab.result(test)
    assert not any("time zero" in each for each in result["warnings"])
    assert result["increments"][1]["cv_m2_yr"] == pytest.approx(4.0, rel=0.05)


def test_a_load_that_went_on_while_the_recorder_was_off_is_noticed(watched):
    lab = watched
    test, cell = two_loads(lab)
    lab.do(test, "armed")
    lab.wait(20)
    restart(lab, 20, lambda: cell.load(400))
    lab.wait(30)
    if lab.procedure(test).armed:
        lab.do(test, "loaded")
    assert any("before 400 kPa was marked" in each for each in outcome(lab, test)["warnings"])


def test_arming_just_after_the_weight_has_landed(watched):
    lab = watched
    test, cell = two_loads(lab)
    cell.load(400)
    landed_s = lab.elapsed_s(test)
    lab.wait(1)
    lab.do(test, "armed")
    lab.wait(19)
    if lab.procedure(test).armed:
        lab.do(test, "loaded")
    lab.do(
        test,
        "retimed",
        increment=2,
        reason="armed late",
        **{"earlier by": lab.procedure(test).stage_start_s() - landed_s},
    )
    outcome(lab, test)
    table = lab.record(test).columns
    assert np.count_nonzero((table["stress"] == 400) & (table["time"] < 2)) > 20


def test_a_press_and_a_cylinder_carry_on_after_a_restart(lab):
    stem = {"dry mass": 50.0, "specific gravity": 2.7, "hydrometer": "152H", "composite correction": 4.0}
    cylinder, press = lab.start("cyl-1", stem), lab.start("press-1", CYLINDER)
    lab.do(cylinder, "mixed")
    lab.do(press, "zeroed")
    lab.rigs["press-1"].start()
    lab.wait(60)
    lab.do(cylinder, "typed", value=40.0)
    restart(lab, 20)
    assert lab.view(cylinder)["due_in_s"] == pytest.approx(40, abs=0.01)
    result = outcome(lab, press, 250)
    assert result["qu_kPa"] == pytest.approx(lab.rigs["press-1"].truth.qu_kPa, rel=0.01)
    assert any("Gaps in logging" in warning for warning in result["warnings"])


def test_a_forgotten_re_seat_invents_no_settlement(watched):
    lab = watched
    test, cell = two_loads(lab)
    lab.load(test)
    lab.wait(240)
    lab.do(test, "reseating")
    cell.reseat_dial(1.0)
    lab.wait(1800)
    assert any("overdue: Re-seat" in alarm for alarm in lab.alarms())
    lab.do(test, "reseated")
    result = outcome(lab, test, 1500)
    dial_mm = lab.record(test).columns["dial"]
    assert dial_mm[-1] - dial_mm[0] == pytest.approx(cell._movement_mm(), abs=0.03)
    assert any("was re-seated" in each for each in result["warnings"])


def test_arming_late_is_warned_of(watched):
    test, cell = two_loads(watched)
    cell.load(400)
    watched.wait(10)
    watched.do(test, "armed")
    watched.wait(60)
    if watched.procedure(test).armed:
        watched.do(test, "loaded")
    assert any("before 400 kPa was marked" in each for each in outcome(watched, test)["warnings"])


def test_a_channel_rescaled_under_a_running_test_is_warned_of(lab):
    test = lab.start("cyl-1", {"dry mass": 50.0, "specific gravity": 2.7, "hydrometer": "152H"})
    lab.wait(120)
    edit_station(lab, "scale = 0.1", "scale = 0.125")
    lab.client.ask("reload")
    lab.wait(120)
    assert any("settings for probe were changed" in each for each in lab.result(test)["warnings"])


def test_a_poll_in_flight_at_a_reload_keeps_its_unit(watched):
    test = watched.start_oedometer()
    recorder = watched.bench.recorder
    edit_station(watched, 'unit = "mm"\nrange = [0, 12.7]', 'unit = "in"\nrange = [0, 0.5]')
    watched.do(test, "armed")
    watched.wait(1)
    watched.clock.advance_to(watched.clock.now() + 0.1)
    recorder.ports.poll_due()  # as the port's thread does, between `take_polls` and the commands
    recorder._reload()
    in_flight_s = watched.elapsed_s(test)
    watched.wait(1)
    assert watched.log(test).until(in_flight_s + 0.01).streams["dial"].raw.max() < 1.1
    assert watched.procedure(test).last(Rewired)


@pytest.mark.long
def test_readings_thinned_before_a_stop_are_owned_up_to(lab, monkeypatch):
    lab.keep_only("press-1")
    monkeypatch.setattr("daq.recorder.outbox.MOST_ROWS", 200)
    test = lab.start("press-1", CYLINDER)
    lab.do(test, "zeroed")
    with closing(sqlite3.connect(lab.db)) as other:
        other.execute("BEGIN IMMEDIATE")
        for _ in range(6):
            lab.wait(10)
        restart(lab, 10, other.rollback)
    assert lab.procedure(test).last(Thinned)


@pytest.mark.long
def test_a_restored_backup_is_given_the_unsaved_readings(lab, tmp_path):
    lab.keep_only("oed-1")
    back_up(lab.db, tmp_path / "backup.db", None)
    test = lab.start_oedometer()

    def restore():
        other.close()
        for name in ("lab.db", "lab.db-wal", "lab.db-shm"):
            (tmp_path / name).unlink(missing_ok=True)
        (tmp_path / "backup.db").rename(lab.db)

    other = sqlite3.connect(lab.db)
    other.execute("BEGIN IMMEDIATE")
    lab.wait(120)
    restart(lab, 10, restore)
    assert "has made good test 1" in lab.alarms()[0]
    assert lab.log(test).streams["dial"].elapsed_s[:3] == pytest.approx([0, 60, 120], abs=1)


def test_a_test_that_failed_to_resume_keeps_its_rig_and_can_be_ended(watched, monkeypatch):
    test = watched.start_oedometer()
    with monkeypatch.context() as patched:
        patched.setattr("daq.recorder.bench.last_entry", lambda *_: 1 / 0)
        restart(watched, 10)
    with pytest.raises(InputError, match="in use by test 1"):
        watched.start_oedometer()
    watched.do(test, "abandoned", reason="it did not resume")
    assert watched.start_oedometer() == 2


def test_a_re_seat_during_slow_creep_is_no_stuck_dial(watched):
    cell = watched.rigs["oed-1"]
    cell._read = lambda mm, *_: round(mm, 2)  # a quiet 0.01 mm gauge
    test = watched.start_oedometer(loads="100", hold=24.0)
    watched.load(test)
    watched.wait(3000)
    assert watched.alarms() == []
    watched.do(test, "reseating")
    cell.reseat_dial(2.0)
    watched.wait(10)
    watched.do(test, "reseated")
    watched.wait(100)
    assert watched.alarms() == []


def test_correcting_a_calibration_is_no_movement(watched):
    test = watched.start_oedometer()
    watched.do(test, "armed")
    watched.wait(10)
    watched.do(test, "recalibrated", role="dial", calibration={"unit": "mm", "factor": 1.01}, reason="new")
    watched.wait(5)
    assert watched.procedure(test).increments == []


def test_turning_backups_off_ends_their_alarm(lab):
    keeper = housekeeping.Housekeeping(lab.db, Backups(folder=lab.station / "no folder"), Spare(lab.database))
    keeper.make_round()
    assert "are not there" in keeper.troubles["folder"]
    keeper.backups = Backups(keep=0)
    keeper.make_round()
    assert keeper.troubles == {}


def test_a_load_put_on_without_the_last_hand_reading_is_warned_of(lab):
    test = lab.start_oedometer("oed-manual")
    for value, wait_s in ((1.0, 3600), (1.5, 3600), (None, 0)):
        if value:
            lab.do(test, "typed", value=value)
        lab.do(test, "loaded")
        lab.wait(wait_s)
    (warning,) = lab.record(test).findings
    assert "last read 60 min before increment 3" in warning.text


def test_a_typed_temperature_is_asked_for_in_its_thermometers_unit(lab):
    with lab.station.open("a") as station:
        station.write(
            '\n[channels.fahrenheit]\ninstrument = "by-eye"\nunit = "degF"\n'
            '[rigs.hand]\nkind = "hydrometer"\nchannels = { temperature = "fahrenheit" }\n'
        )
    lab.client.ask("reload")
    test = lab.start("hand", {"dry mass": 50.0, "specific gravity": 2.7, "hydrometer": "152H"})
    (asked,) = (action.inputs[0] for action in lab.procedure(test).actions() if action.name == "temperature")
    assert asked.unit == "degF"
    lab.do(test, "mixed")
    lab.do(test, "temperature", temperature=71.6)
    lab.wait(30)
    lab.do(test, "typed", value=45)
    assert lab.record(test).columns["temperature"] == pytest.approx([22.0])


def test_a_spare_that_is_held_for_a_moment_is_no_alarm(lab, monkeypatch):
    def refuse():
        raise PermissionError("held by a backup program")

    keeper = housekeeping.Housekeeping(lab.db, Backups(keep=0), spare := Spare(lab.database))
    monkeypatch.setattr(spare, "flush", refuse)
    keeper.flush_spare()
    assert keeper.troubles == {}
    keeper.flush_spare()
    assert "no spare copy" in keeper.troubles["spare"]
