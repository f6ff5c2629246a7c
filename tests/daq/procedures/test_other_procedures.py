import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.access.samples import sample_offers
from daq.core.events import Typed
from daq.procedures.hydrometer.stagger import CLEARANCE_S, first_free_start
from daq.procedures.timetables import STANDARD_TIMES_S
from tests.lab import CYLINDER, open_lab


def suspension_fields(truth, **more):
    return {"dry mass": truth.dry_mass_g, "specific gravity": truth.specific_gravity, **more}


def stem_fields(truth):
    corrections = {"meniscus correction": truth.meniscus_correction}
    corrections["dispersant correction"] = truth.dispersant_correction
    return suspension_fields(truth, hydrometer="152H", **corrections)


def advice(lab, test):
    return lab.procedure(test).advice(lab.log(test), lab.elapsed_s(test))


@pytest.mark.long
def test_a_proving_ring_with_its_own_deflection_gives_qu_at_the_strain_limit(lab):
    frame = lab.rigs["press-2"]
    test = lab.start("press-2", CYLINDER)
    lab.do(test, "zeroed")
    frame.start()
    lab.wait(120)
    assert lab.procedure(test).contact.at_s == pytest.approx(1 + 0.1 / (0.012 * 76 / 60), abs=1.0)
    assert advice(lab, test).text.startswith("Strain rate 1.")
    assert not advice(lab, test).call
    lab.wait(680)
    assert advice(lab, test).call == "Strain limit: stop"
    lab.do(test, "finished")
    result = lab.result(test)
    assert result["qu_kPa"] == pytest.approx(frame.truth.qu_kPa, rel=0.01)
    assert result["strain_at_failure_pct"] == 15
    assert np.median(np.diff(lab.record(test).columns["time"])) * 60 == pytest.approx(0.1)


def test_a_brittle_peak_is_announced_and_winding_back_is_no_part_of_the_curve(lab):
    frame = lab.rigs["press-1"]
    test = lab.start("press-1", CYLINDER)
    lab.do(test, "zeroed")
    frame.start()
    lab.wait(180)
    assert not advice(lab, test).call
    lab.wait(150)
    assert advice(lab, test).call == "Peak passed: stop"
    frame.new_specimen()
    lab.wait(5)
    lab.do(test, "finished")
    assert lab.record(test).columns["dial"][-1] > 4
    assert lab.result(test)["qu_kPa"] == pytest.approx(frame.truth.qu_kPa, rel=0.01)


@pytest.mark.long
def test_a_remoulded_test_of_the_sample_is_offered_for_sensitivity(lab):
    for rig, condition in (("press-1", "undisturbed"), ("press-2", "remoulded")):
        test = lab.start(rig, CYLINDER | {"condition": condition})
        lab.do(test, "zeroed")
        lab.rigs[rig].start()
        lab.wait(300)
        lab.do(test, "finished")
    offer = sample_offers(lab.database, CYLINDER, own_id=1)["remoulded qu"]
    assert (offer.value, offer.origin) == (lab.result(2)["qu_kPa"], "test 2, unconfined (simulated)")
    lab.do(1, "fields", fields={"remoulded qu": offer.value})
    assert lab.result(1)["sensitivity"] == pytest.approx(lab.result(1)["qu_kPa"] / offer.value)


def test_the_ring_nearing_its_capacity_raises_an_alarm_first(lab):
    lab.station.write_text(lab.station.read_text().replace("[-100, 2000]", "[-10, 250]"))
    lab.client.ask("reload")
    test = lab.start("press-1", CYLINDER)
    lab.do(test, "zeroed")
    lab.rigs["press-1"].start()
    while not lab.alarms():
        lab.wait(2)
    assert "capacity: stop loading" in lab.alarms()[0]
    assert 220 < lab.rigs["press-1"].load_N() < 235


def test_ring_readings_typed_at_set_deformations(lab):
    with lab.station.open("a") as station:
        station.write(
            '\n[channels.ring-3]\ninstrument = "by-eye"\nunit = "div"\n'
            'calibrations = [{ unit = "kgf", factor = 0.1366 }]\n'
            '[rigs.hand]\nkind = "unconfined"\nchannels = { dial = "dial-manual", load = "ring-3" }\n'
        )
    lab.client.ask("reload")
    test = lab.start("hand", {"height": 110.0, "diameter": 55.0}, **{"reading step": 2.5})
    lab.do(test, "contact")
    # Z. Kaya, laboratory notes, Erciyes University, 2019, at every 2.5 mm.
    for number, divisions in enumerate((0, 30.5, 52, 67, 75, None, 67.5)):
        assert lab.view(test)["next_action"] == f"Type the ring at {2.5 * number:g} mm"
        lab.do(test, "skipped") if divisions is None else lab.do(test, "typed", value=divisions)
        lab.wait(120)
    lab.do(test, "finished")
    assert lab.record(test).columns["dial"].tolist() == [0, 2.5, 5, 7.5, 10, 15]
    assert lab.result(test)["qu_kPa"] == pytest.approx(38.44, rel=0.005)


def test_the_hydrometer_clock_rings_ahead_and_carries_on_past_a_missed_reading(lab):
    cylinder = lab.rigs["cyl-1"]
    test = lab.start("cyl-1", stem_fields(cylinder.truth))
    lab.do(test, "mixed")
    cylinder.start()
    for _ in range(4):
        lab.wait(lab.view(test)["due_in_s"] + 1)
        lab.do(test, "typed", value=cylinder.hydrometer_reading())
    assert (lab.view(test)["due_in_s"], lab.view(test)["lead_s"]) == pytest.approx((119, 30))
    lab.wait(90)
    assert lab.view(test)["next_action"] == "Put the hydrometer in"
    lab.wait(90)
    assert lab.alarms() == ["cyl-1: overdue: Read the hydrometer"]
    lab.wait(179)
    assert lab.view(test)["due_in_s"] == pytest.approx(0, abs=1e-6)
    lab.do(test, "typed", value=cylinder.hydrometer_reading())
    assert (lab.record(test).columns["time"] * 60).round().tolist() == [16, 31, 61, 121, 480]


def test_a_queried_reading_is_corrected_with_the_first_value_kept(lab):
    test = lab.start("cyl-1", stem_fields(lab.rigs["cyl-1"].truth))
    lab.do(test, "mixed")
    for reading in (45, 43, 40, 73):
        lab.wait(lab.view(test)["due_in_s"])
        key = lab.do(test, "typed", value=reading)
        doubt = lab.procedure(test).query(lab.procedure(test).last(Typed))
        assert bool(doubt) == (reading == 73)
    lab.do(
        test, "edited", edits=[{"event": key, "sets": {"typed": {"reading": 37.0}}}], reason="digits swapped"
    )
    assert lab.record(test).columns["reading"].tolist() == [45, 43, 40, 37]
    assert lab.log(test).events[-2].typed == {"reading": 73}


def test_a_second_cylinder_is_offered_a_start_that_does_not_clash(lab):
    first, second = (lab.start(rig, stem_fields(lab.rigs[rig].truth)) for rig in ("cyl-1", "cyl-2"))
    lab.do(first, "mixed")
    wait_s = lab.view(second)["due_in_s"]
    assert 120 < wait_s < 1200
    apart_s = np.abs(np.subtract.outer(wait_s + np.array(STANDARD_TIMES_S), STANDARD_TIMES_S))
    assert apart_s.min() >= CLEARANCE_S - 1e-6


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 90_000), max_size=60))
def test_a_suggested_start_never_clashes(busy_s):
    start_s = first_free_start(0.0, busy_s)
    assert all(abs(start_s + due - busy) >= CLEARANCE_S - 1e-6 for due in STANDARD_TIMES_S for busy in busy_s)


def test_a_sinker_logged_for_a_day_gives_the_grading(tmp_path):
    with open_lab(tmp_path, glance_s=7200) as lab:
        truth = lab.rigs["sinker-1"].truth
        sinker = {"sinker volume": truth.sinker_volume_cm3, "sinker depth": truth.sinker_depth_cm}
        sinker |= {"sinker blank": truth.sinker_blank_g, "blank temperature": truth.blank_temperature_C}
        test = lab.start("sinker-1", suspension_fields(truth, hydrometer="sinker", **sinker))
        lab.do(test, "mixed")
        lab.rigs["sinker-1"].start()
        lab.wait(86_400)
        lab.do(test, "finished")
        result = lab.result(test)
    used = [point for point in result["points"] if point["used"]]
    assert len(used) > 20
    for point in used:
        assert point["passing_pct"] == pytest.approx(truth.passing_pct(point["diameter_mm"]), abs=1.5)
    assert any("not a standard method" in note for note in result["notes"])


def test_constant_head_outflow_is_logged_from_the_balance(lab):
    truth = lab.rigs["perm-1"].truth
    size = {"length": truth.length_mm, "diameter": truth.diameter_mm, "head": truth.head_mm}
    test = lab.start("perm-1", size | {"temperature": 20.0})
    lab.rigs["perm-1"].start()
    lab.wait(20)
    lab.do(test, "flowing")
    lab.wait(60)
    assert advice(lab, test).text == "The flow is steady"
    lab.do(test, "finished")
    assert lab.result(test)["k_m_s"] == pytest.approx(truth.k_m_s, rel=0.01)
