"""A plain sheet raises a live test's questions, and an answer's remedy gives the true result."""

from dataclasses import replace

import numpy as np
import pytest

from daq.core.finding import Answer
from daq.kinds import find_kind
from tests.daq.kinds.logs import QU_KPA, compression_log, sinker_log
from tests.daq.kinds.records import example, notes, record, reduce, topics
from tests.daq.kinds.test_unconfined import SPECIMEN, by_eye


def answered(made, topic, remedy=True):
    (question,) = find_kind(made.kind).questions(made)
    assert question.topic == topic and topics(reduce(made)) == [topic]
    answer = Answer(topic, question.place, question.remedies[0].name if remedy else "")
    return reduce(replace(made, answers=(*made.answers, answer)))


def changed(made, name, change):
    values = made.columns[name]
    return replace(made, columns=made.columns | {name: change(values, np.arange(len(values)))})


@pytest.mark.parametrize(
    ("column", "change", "topic", "declined"),
    [
        ("load", lambda N, row: N + 25, "begun under load", False),
        ("load", lambda N, row: N - 25, "wrong zero", False),
        ("load", lambda N, row: N - N[60] * (row >= 60), "load tared", True),
        ("dial", lambda mm, row: mm + 5 * (row >= 200), "dial jumped", True),
        ("dial", lambda mm, row: mm - 0.5 * (row >= 200), "dial jumped", False),
        ("dial", lambda mm, row: 20 - mm, "reversed dial", True),
        ("dial", lambda mm, row: mm + 4, "wrong contact", False),
    ],
)
def test_a_slip_in_a_logged_sheet(column, change, topic, declined):
    made = changed(compression_log("rounded", noise_N=0.2, to_pct=10, rate_hz=1, spikes=0), column, change)
    assert (reduce(made)["qu_kPa"] is None) == declined
    mended = answered(made, topic)
    assert mended["qu_kPa"] == pytest.approx(QU_KPA, rel=0.01) and mended["warnings"] == []
    assert notes(mended, "as answered")
    assert topic not in topics(answered(made, topic, remedy=False))


def by_hand(dial, load, **more):
    return record("unconfined", **SPECIMEN, dial=dial, load=load, **more)


def test_a_missed_step_keeps_its_numbers_until_it_is_moved():
    dial, load = by_eye("rounded", 0.25)
    made = by_hand(dial[:-1], np.delete(load, 10), time=np.delete(dial, 10))
    true_pct = reduce(by_hand(dial, load))["strain_at_failure_pct"]
    assert reduce(made)["qu_kPa"] == answered(made, "step missed", remedy=False)["qu_kPa"] > 0
    assert answered(made, "step missed", remedy=False)["warnings"] == []
    assert answered(made, "step missed")["strain_at_failure_pct"] == pytest.approx(true_pct)


def test_a_wild_reading_counts_only_once_it_is_said_to_be_right():
    dial, load = by_eye("rounded")
    load[15] += 30
    made = by_hand(dial, load)
    left_out, kept = answered(made, "wild reading"), answered(made, "wild reading", remedy=False)
    assert left_out["qu_kPa"] == reduce(made)["qu_kPa"] == pytest.approx(QU_KPA, rel=0.01)
    assert kept["qu_kPa"] > 1.2 * QU_KPA and kept["warnings"] == left_out["warnings"] == []


def test_travel_before_the_load_rises():
    dial, load = by_eye("rounded")
    made = by_hand(dial, np.append(np.zeros(5), load[:-5]))
    assert answered(made, "wrong contact")["qu_kPa"] == pytest.approx(QU_KPA, rel=0.005)
    assert topics(reduce(replace(made, fields=made.fields | {"seating correction": "yes"}))) == []


def test_a_mistyped_temperature():
    sound = example("hydrometer")
    sound = replace(sound, columns=sound.columns | {"temperature": np.full(sound.rows, 22.0)})
    made = changed(sound, "temperature", lambda C, row: C - 3 * (row == 2))
    assert answered(made, "wild temperature")["points"] == reduce(sound)["points"]
    assert topics(reduce(replace(made, fields=made.fields | {"from station log": "yes"}))) == []


def test_a_sinker_that_was_settling_before_time_zero():
    sound = sinker_log(noise_g=0.0003)
    mended = answered(changed(sound, "time", lambda minutes, row: minutes - 1), "time zero")
    assert mended["points"][-1]["time_min"] == pytest.approx(reduce(sound)["points"][-1]["time_min"], abs=20)
    assert mended["points"][5]["passing_pct"] == pytest.approx(
        reduce(sound)["points"][5]["passing_pct"], abs=3
    )
