"""A curve that no soil would give is doubted, whatever bent it, and sound soils seldom are."""

import numpy as np
import pytest

from tests.benchmarks.fault_families import FAMILIES
from tests.benchmarks.faults import DOUBTED, QUIET, Fault, tally
from tests.daq.kinds.logs import compression_log
from tests.daq.kinds.records import reduce, result, topics, warns
from tests.daq.kinds.test_sheet_questions import by_hand, changed
from tests.daq.kinds.test_unconfined import by_eye

TIMES_MIN = [0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440]
CLAY = [48, 46.5, 45, 43, 41, 39, 36.5, 34, 31.5, 29, 26.5, 23]


@pytest.mark.parametrize("logged", [False, True])
@pytest.mark.parametrize(
    ("kind", "at", "size", "words"),
    [
        ("step", 0.3, 0.1, "out of line"),
        ("step", 0.3, -0.15, "falls, and then rises"),
        ("drift", 0.6, 0.4, "steepens again"),
        ("stall", 0.15, 0.0, "stops dead"),
        ("sign", 0.6, -1, "below zero"),
    ],
)
def test_a_fault_of_the_load(logged, kind, at, size, words):
    made = (
        compression_log("ductile", noise_N=0.2, rate_hz=1, spikes=0)
        if logged
        else by_hand(*by_eye("ductile"))
    )
    fault = Fault(kind, "load", int(at * made.rows), made.rows, size)
    reduced = reduce(changed(made, "load", lambda values, row: fault.on(values)))
    assert reduce(made)["warnings"] == []
    assert (
        topics(reduced) == ["curve shape"] and warns(reduced, words) and warns(reduced, "not show the cause")
    )


def test_a_dial_that_slips_little_by_little():
    made = compression_log("ductile", noise_N=0.2, rate_hz=1, spikes=0)
    assert "uneven pace" in topics(reduce(changed(made, "dial", lambda mm, row: mm + 1.5 * (mm - 5).clip(0))))


def test_a_brittle_peak_between_two_readings():
    assert topics(reduce(by_hand([0, 0.5, 1, 1.5, 2], [0, 180, 290, 120, 110]))) == ["peak between readings"]
    assert topics(reduce(by_hand(*by_eye("brittle", 0.125)))) == []


@pytest.mark.parametrize(("last_N", "criterion"), [([41, 41, 41], "end of record"), ([41, 41, 40], "peak")])
def test_a_load_that_only_reads_the_same_is_no_peak(last_N, criterion):
    reduced = reduce(by_hand(0.25 * np.arange(11), [0, 11, 20, 27, 32, 36, 38, 40, *last_N]))
    assert reduced["failure_criterion"] == criterion and bool(reduced["warnings"]) == (criterion != "peak")


def suspension(reading, time=TIMES_MIN):
    fields = {"dry_mass": 50, "specific_gravity": 2.65, "temperature": 20, "composite_correction": 4}
    return result("hydrometer", hydrometer="152H", time=time, reading=reading, **fields)


@pytest.mark.parametrize(
    ("reading", "topic"),
    [
        ([*CLAY[:6], 34, 14, 6, 5, 5, 5], "flocculated"),
        ([*CLAY[:9], 26, 7, 5], "flocculated"),
        ([*CLAY[:6], *(each - 5 for each in CLAY[6:])], "curve shape"),
        ([*CLAY[:8], 34, 34, 34, 34], "settling stops"),
    ],
)
def test_a_suspension_that_no_grading_explains(reading, topic):
    assert topics(suspension(reading)) == [topic] and topics(suspension(CLAY)) == []


def test_a_uniform_silt_has_not_flocculated():
    assert topics(suspension([50, 44, 34, 23, 14, 9, 6.5, 5.5, 5, 4.75, 4.5, 4.5])) == []


def test_clay_that_depends_on_the_line_between_distant_readings():
    assert topics(suspension([50, 38, 22, 10], [2, 8, 30, 1440])) == ["clay between readings"]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_random_faults_are_seldom_quiet_and_sound_records_seldom_doubted(family):
    counted = tally(family, range(20, 45))
    (outcomes,) = counted.outcomes.values()
    assert counted.sound_doubted <= 5
    assert outcomes[QUIET] <= 4 < outcomes[DOUBTED]


def test_a_scale_error_on_a_whole_record_leaves_no_trace_but_one_on_half_of_it_does():
    case = FAMILIES[1].sound(np.random.default_rng(0))
    rows = case.record.rows
    whole, half = (Fault("scale", "load", first, rows, 0.2) for first in (0, rows // 2))
    assert not case.could_show(case.faulted(whole), whole)
    assert case.could_show(case.faulted(half), half)
